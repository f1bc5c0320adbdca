"""A history is a list of steps, and each step is one plain sentence, so that a story can be read and replayed."""

import re
from functools import cache

from msgspec import Struct

HOSPITALS = ("Ash", "Elm", "Oak")  # Oak has a unit of another make, which sends reports and nothing else
WITH_UNITS = HOSPITALS[:2]
SECTORS = {"everyone": HOSPITALS, "Central": ("Ash", "Oak"), "East": ("Elm", "Oak")}
NETS = ("Bus", "Rail", "Gas", "Mill")
SORTS = {  # how each is opened
    "a real net": {},
    "a TEST": {"test": True},
    "a bed count": {"kind": "ndms"},
    "an evacuation": {"kind": "evacuation", "forms": ("beds",)},
    "a notification": {"stage": "notification"},
}
MANNERS = ("calmly", "in a hurry", "pressing twice", "but is called away")

_NURSE = "{hospital}'s nurse"
SENTENCES = {
    "opens": "dispatch opens {net}, {sort}, for {sector}",
    "adds": "dispatch adds {hospital} to {net}",
    "upgrades": "dispatch upgrades {net} to an alert",
    "closes": "dispatch closes {net}",
    "asks": "dispatch asks everyone in {net} for {what}",
    "broadcasts": "dispatch broadcasts a hazard in {net}",
    "sends": "dispatch sends {ambulance} to {hospital} in {net} with {red} {state} red",
    "corrects": "dispatch corrects {ambulance} to {red} {state} red",
    "redirects": "dispatch redirects {ambulance} to {hospital}",
    "cancels": "dispatch cancels {ambulance}",
    "reuses_tag": "the scene proposes an ambulance with the tag that is on {ambulance}",
    "phones_answer": "{hospital} answers {net} by phone",
    "phones_room": "{hospital} phones in room for {red} red and {yellow} yellow in {net}",
    "phones_beds": "{hospital} phones in {psychiatric} psychiatric and {critical} critical-care beds in {net}",
    "phones_closed": "{hospital} phones in {net} to say that it is {state}",
    "phones_arrival": "a phone call says that {ambulance} has arrived",
    "takes_over": "dispatch confirms what is open, if the board asks",
    "changes_desk": "dispatch moves to the other board",
    "radio": "the radio alerts {who} about {net}",
    "other_make": "Oak's unit, of another make, reports {red} red in {net} with no ACK",
    "acks": _NURSE + " presses ACK, {manner}",
    "attends": _NURSE + " answers all that waits, {manner}",
    "reports": _NURSE + " reports {red} red and {yellow} yellow, {manner}",
    "edits": _NURSE + " sets {red} red and leaves without sending",
    "resends": _NURSE + " presses PEDIATRIC and SEND, {manner}",
    "counts_beds": _NURSE + " counts {categories} kinds of bed and sends, {manner}",
    "denies_decon": _NURSE + " presses down on decon and sends",
    "marks_arrived": _NURSE + " marks {ambulance} as arrived, {manner}",
    "counts_walk_in": _NURSE + " counts a red walk-in, {manner}",
    "sends_totals": _NURSE + " sends the totals, {manner}",
    "shuts": _NURSE + " reports the hospital closed, {manner}",
    "reopens": _NURSE + " reopens the hospital, {manner}",
    "looks_for_ambulances": _NURSE + " looks for the ambulances that are due",
    "by_habit": "the next nurse at {hospital} presses red up twice and SEND, by habit",
    "fumbles": _NURSE + " fumbles: {buttons}",
    "link_drops": "the link drops at {site}",
    "link_returns": "the link returns at {site}",
    "denied": "the broker begins to withhold the nets from {hospital}",
    "unit_restarts": "the unit at {hospital} restarts {clock} its clock",
    "broker_restarts": "the broker restarts and forgets everything",
    "board_restarts": "the board restarts",
    "long_deadline": "the plan is changed to allow two days for a bed count",
    "board_copied": "the board is backed up, and a snapshot is taken",
    "board_replaced": "the board is replaced by {what}",
    "board_returns": "the former board is switched on again",
    "all_mended": "every link is mended, and any second board is switched off",
}
THEN = ("then", 0)
_WHENS = {"then": "Then", "after": "After {n} s", "before": "Just before ACK or SEND number {n}"}


class StoryStep(Struct, frozen=True):
    """`when` is one of three.

    "then": once the nurses have finished. "after": so many seconds after the last step began, whoever is still busy.
    "before": 0.2 s before the nth press of ACK or SEND from now, when the finger is already on its way.
    """

    when: tuple[str, float]
    kind: str
    details: dict

    def __str__(self):
        how, n = self.when
        return f"{_WHENS[how].format(n=f'{n:g}')}, {SENTENCES[self.kind].format(**self.details)}."


def tell(steps):
    return "\n".join(map(str, steps))


def parse(text):
    """Lines that begin with # are remarks."""
    return [_step(line.strip()) for line in text.splitlines() if line.strip() and not line.strip().startswith("#")]


def read(path):
    """The stories in a file, by their titles. A blank line parts them, and each begins with a remark: its title."""
    paragraphs = [each.strip() for each in path.read_text().split("\n\n") if each.strip()]
    return {each.partition("\n")[0].removeprefix("# "): parse(each) for each in paragraphs}


def _step(line):
    lead, _, rest = line.removesuffix(".").partition(", ")
    for how, words in _WHENS.items():
        if timing := _pattern(words).fullmatch(lead):
            for kind, sentence in SENTENCES.items():
                if found := _pattern(sentence).fullmatch(rest):
                    details = {name: int(word) if word.isdigit() else word for name, word in found.groupdict().items()}
                    return StoryStep((how, float(timing.groupdict().get("n", 0))), kind, details)
    raise ValueError(f"No step reads {line!r}. The sentences are in bench/people/story.py.")


@cache
def _pattern(sentence):
    return re.compile(re.sub(r"\\\{(\w+)\\\}", r"(?P<\1>[^,]+?)", re.escape(sentence)))
