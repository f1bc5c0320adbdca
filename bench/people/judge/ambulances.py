"""Rule 8, and rule 6 for ambulances: each is announced, seen before it is heard, and stays until it is over."""

from math import inf

from msgspec import Struct

from bench.people.judge.truth import PUT_OFF_S, UNSEEN_S
from bench.people.sight import AMBULANCE_DUE
from bench.people.stand_ins import WORLD
from bench.people.story import WITH_UNITS

_MOST_PRESSES = 3


class TrueWord(Struct):
    """The newest that a unit has been told of one ambulance."""

    details: tuple  # whether it is coming, its red patients, and whether they are contaminated
    revision: int
    came_at: float
    expected: bool  # she had been shown it as coming, before this word
    shown_at: float = inf
    text: str = ""  # all that the screen has said of it since
    heard: bool = False


class AmbulanceRules:
    def __init__(self, truth):
        self.truth, self.check = truth, truth.check
        self.words = {hospital: {} for hospital in WITH_UNITS}
        self.sounded_at = dict.fromkeys(WITH_UNITS, -inf)
        self.reached = {}  # by (hospital, ambulance): the change that the board in charge has had its chance to send
        self.heard = {}  # by (hospital, ambulance): when

    def orders_came(self, hospital, message):
        for transport in message["transports"]:
            if not (ambulance := self.truth.by_id.get(transport["id"])):
                continue
            old = self.words[hospital].get(ambulance)
            coming = transport["status"] in ("en_route", "arrived")
            details = (coming, transport["patients"]["red"], transport["contaminated"]) if coming else (False,)
            if not old or (old.details, old.revision) != (details, transport["revision"]):
                expected = bool(old) and (old.expected or (old.details[0] and old.heard))
                self.words[hospital][ambulance] = TrueWord(details, transport["revision"], WORLD.now, expected)

    def played(self, hospital, sound):
        if sound == "transport":
            self.sounded_at[hospital] = WORLD.now

    def looked(self, at):
        for name in at.subject[3] if at.subject[0] in ("transport", "ambulance") else ():
            if word := self.words[at.name].get(self.truth.ambulances[name]):
                word.shown_at = min(word.shown_at, WORLD.now)
                if at.sight.body not in word.text:
                    word.text += at.sight.body

    def pressed(self, press):
        hospital = press.at.name
        for entry in press.made("heard"):
            ambulance = self.truth.by_id[entry.event.transport]
            word, detail = self.words[hospital][ambulance], f"{ambulance.name} at {hospital}"
            word.heard, self.heard[hospital, ambulance] = True, word.details
            if ambulance.uncertain:
                continue
            seen = WORLD.now - word.shown_at >= UNSEEN_S - 1e-6 and _tells(word)
            self.check("6: an ambulance is heard that wasn't seen", seen, detail)
        for entry in press.made("arrival"):
            name = self.truth.by_id[entry.event.transport].name
            self.check("6: another ambulance is marked than the one shown", name in press.sight.chosen, hospital)
        for entry in press.made("totals"):
            if due := [each for each in self._due(hospital) if each.net.id == entry.net]:
                warned = any(page.says(*AMBULANCE_DUE) for page in (press.sight, press.at.before))
                self.check("8: totals go out with no word of an ambulance due", warned, f"{due[0].name} at {hospital}")

    def _due(self, hospital, by=inf):
        """Those that its unit has to be holding."""
        return [
            each
            for each in self.truth.ambulances.values()
            if each.to == hospital and not (each.arrived or each.ended_with_its_test or each.uncertain)
            if self.reached.get((hospital, each), (None, inf))[0] == each.changed_at
            and self.reached[hospital, each][1] < by
        ]

    def attended(self, hospital, began):
        if self.truth.at[hospital].put_off_at > began - PUT_OFF_S:
            return
        for ambulance in self._due(hospital, began):
            word = self.words[hospital].get(ambulance)
            self.check("8: an ambulance is never shown", word and word.heard, f"{ambulance.name} at {hospital}")
        for ambulance, word in self.words[hospital].items():
            told = self.reached.get((hospital, ambulance), (None, inf))
            over = ambulance.arrived or ambulance.ended_with_its_test or ambulance.uncertain
            long_told = told[0] == ambulance.changed_at and told[1] < began
            expected = word.expected or (word.details[0] and word.heard)
            if ambulance.to != hospital and long_told and expected and not over:
                holds = word.heard and not word.details[0]
                self.check("8: a cancellation is never shown", holds, f"{ambulance.name} at {hospital}")

    def watched_home(self, hospital, began):
        at = self.truth.at[hospital]
        covered = at.sight.name == "alert" or at.sight.hint.endswith(("MENU later", "waiting"))
        watched = at.since < WORLD.now - 23 and not covered
        if self._due(hospital, began) and (watched or at.sight.says(*AMBULANCE_DUE)):
            self.check("8: the home page shows no ambulance due", at.sight.says(*AMBULANCE_DUE), hospital)

    def looked_for_ambulances(self, hospital, found, began):
        at = self.truth.at[hospital]
        if at.sight.name in ("menu", "incoming") and at.restarted_at < began:
            for ambulance in self._due(hospital, began):
                self.check(
                    "8: an ambulance that is due has gone", ambulance.name in found, f"{ambulance.name} at {hospital}"
                )

    def marked_arrival(self, hospital, name, presses):
        arrived = getattr(self.truth.ambulances.get(name), "arrived", {}).get(hospital) == WORLD.now
        if arrived and self.truth.at[hospital].sight.name != "alert":
            self.check(
                "8: an arrival takes more than three presses", presses <= _MOST_PRESSES, f"{presses} at {hospital}"
            )

    def record_lost(self):
        """A board that knows less can't be held to a change that only the lost one knew of."""
        for ambulance in self.truth.ambulances.values():
            told = [self.reached.get((name, ambulance), (None,))[0] == ambulance.changed_at for name in WITH_UNITS]
            ambulance.uncertain |= not all(told) or self.truth.broker_forgot or ambulance.to not in WITH_UNITS

    def reviewed(self, pages, boards):
        for ambulance in self.truth.ambulances.values():
            for hospital in WITH_UNITS:
                fresh = self.reached.get((hospital, ambulance), (None,))[0] != ambulance.changed_at
                if fresh and self.truth.reaches(hospital) and not ambulance.uncertain:
                    self.reached[hospital, ambulance] = ambulance.changed_at, WORLD.now
                    if ambulance.to == hospital and not (ambulance.arrived or ambulance.ended_with_its_test):
                        self._check_announced(hospital, ambulance)
        for page in pages.open.values():
            for card in page.transports:
                ambulance, hospital = self.truth.by_id.get(card.id), card.destination.title()
                if ambulance and card.status == "en_route" and not ambulance.uncertain and self.truth.in_charge:
                    heard = self.heard.get((hospital, ambulance)) == (True, card.patients.red, card.contaminated)
                    if card.heard:
                        self.check(
                            "3: the board says 'Heard', and nobody did", heard, f"{ambulance.name} at {hospital}"
                        )

    def _check_announced(self, hospital, ambulance):
        word = self.words[hospital].get(ambulance)
        came = bool(word) and word.details == (True, ambulance.red, ambulance.contaminated)
        sounded = came and (self.sounded_at[hospital] >= word.came_at or self.truth.at[hospital].sounding)
        self.check("9: an ambulance was accepted and is not announced", sounded, f"{ambulance.name} at {hospital}")


def _tells(word):
    if not word.details[0]:
        return "NOT coming" in word.text
    _, red, contaminated = word.details
    return f"{red} Red" in word.text and ("CONTAMINATED" in word.text or not contaminated)
