"""A page is what is on the screen together with what each button does there, so the two can't drift apart."""

from collections.abc import Callable, Mapping, Sequence
from functools import partial
from math import inf
from typing import ClassVar

from msgspec import Struct

from firmware.core import answers, reports
from firmware.core.old_fields import TakesRetired
from firmware.core.signals import Button
from firmware.core.state import Incident, Incoming, Notice
from firmware.core.turn import Turn
from firmware.protocol.vocabulary import COLOURS, Colour
from firmware.ui import font
from firmware.ui.screen import BODY_LINES, BODY_Y, LINE, WIDTH, Box, Item, Screen, Text, body, folio, leaves, title_bar
from firmware.ui.seen import Seen, Stake

ButtonAction = Callable[[], object]
Keys = dict[Button, ButtonAction]
Builder = Callable[[Turn, "Cursor"], "Page | None"]  # None: its subject has gone, so the unit goes home

_FRESH_S = 120  # a radio net that is overdue is still being worked on for this long after its ACK
ARROWS: dict[Button, tuple[Colour, int]] = {
    "red_up": (COLOURS[0], 1), "yellow_up": (COLOURS[1], 1), "green_up": (COLOURS[2], 1),
    "red_down": (COLOURS[0], -1), "yellow_down": (COLOURS[1], -1), "green_down": (COLOURS[2], -1),
}  # fmt: skip


class Page(Struct, frozen=True):
    """MENU leads home unless `keys` says otherwise."""

    screen: Screen
    keys: Mapping[Button, ButtonAction]
    repeats: bool = True  # a held arrow counts
    stakes: Mapping[str, Stake] = {}  # for each button that answers, confirms or sends here, what it would act on
    again: Builder | None = None  # builds this page from now on, if it has to remember something


class Offer(Struct, frozen=True):
    """What ACK does on a home page that has no use of its own for it."""

    hint: str
    action: ButtonAction
    stake: Stake | None = None


class Cursor(Struct, kw_only=True, metaclass=TakesRetired):
    """Where the person is. It isn't stored: after a restart the unit shows the home page of the net in hand."""

    opened: Builder | None = None  # None: home
    index: int = 0  # the row or leaf of that page
    focus: int | None = None  # the incident in hand
    bed: int = 0
    showing: Incoming | Notice | None = None
    leaf: int = 0  # of a message
    leaf_of: Stake | None = None  # that message. One that has changed is read from its start.
    pressed_at: float = 0
    busy_until: float = 0  # notices wait until then
    reflex_until: float = 0  # a press before then was meant for the page under the notice
    seen: Seen = Seen()
    seen_beneath: Seen = Seen()  # of the page that the notice covered
    aside_at: float = -inf  # when she last dealt with what the capacity page doesn't show
    asked_behind: int | None = None  # a test or bed count that asked for a report, while a graver net kept the panel
    was_entering: bool = False  # she was in the middle of that net's numbers then
    waited_for_ack: bool = False  # the page last shown had a use for ACK
    last_screen: str = ""  # its name

    RETIRED: ClassVar = ("edited_at", "unread_until")

    def open(self, builder: Builder | None, index: int = 0) -> None:
        self.opened, self.index, self.leaf = builder, index, 0

    def home(self) -> None:
        self.open(None)

    def turn_to(self, index: int) -> None:
        self.index = index

    def take(self, incident: Incident) -> None:
        """Puts a net in hand, at its home page."""
        self.focus, self.bed, self.asked_behind = incident.number, 0, None
        self.home()


class Choice(Struct, frozen=True):
    label: str
    action: ButtonAction
    decides: bool = False  # picking it does more than open a page


def in_hand(turn: Turn, cursor: Cursor) -> Incident | None:
    """The net that the buttons work on. It stays until she chooses another, or a new alarm is acknowledged."""
    if (incident := turn.state.incident(cursor.focus)) and incident.on_the_panel:
        return incident
    return min(
        (each for each in turn.state.incidents if each.on_the_panel), key=lambda each: each.urgency, default=None
    )


def bring_up(turn: Turn, cursor: Cursor, incident: Incident) -> None:
    """A net that has just asked for a report takes the panel, unless a graver one is still being worked on."""

    def is_busy(other: Incident) -> bool:
        in_time = other.timed and max(other.due.values(), default=0) > turn.now
        just_answered = bool(other.due) and turn.now - other.touched < _FRESH_S
        return (
            in_time
            or bool(other.net and other.due)  # however late, Net Control is still waiting
            or just_answered
            or bool(reports.unsent(turn, other))
            or any(sent.unheard for sent in other.sent.values())
        )

    busy = sorted(filter(is_busy, turn.state.incidents), key=lambda each: each.number != cursor.focus)
    chosen = min([incident, *busy], key=lambda each: each.rank)
    if chosen is incident or chosen.number != cursor.focus:
        cursor.take(chosen)
    if not chosen.test and (incident.test or incident.rank[2] > chosen.rank[2]):
        cursor.asked_behind = incident.number
        cursor.was_entering = "capacity" in reports.unsent(turn, chosen) and turn.now - chosen.touched < _FRESH_S
    cursor.home()


def over_the_counts(cursor: Cursor) -> Keys:
    """For a question that ACK can bring up: any arrow leaves it, so that ▲ SEND never answers it."""
    return dict.fromkeys(ARROWS, cursor.home)


def both(*actions: ButtonAction) -> ButtonAction:
    return lambda: [action() for action in actions]


def any_arrow(step: Callable[[int], object]) -> Keys:
    """Every ▲ steps by 1, and every ▼ by -1."""
    return {button: partial(step, by) for button, (_, by) in ARROWS.items()}


def chooser(cursor: Cursor, name: str, title: str, choices: Sequence[Choice], test: bool = False) -> Page:
    chosen = min(cursor.index, len(choices) - 1)
    first = max(0, min(chosen - 2, len(choices) - BODY_LINES))
    items = title_bar(title, folio(chosen, len(choices)), test)
    for row, choice in enumerate(choices[first : first + BODY_LINES]):
        y, lit = BODY_Y + row * LINE, first + row == chosen
        items += [Box(0, y, WIDTH * lit, LINE), Text(2, y, font.fit(choice.label, WIDTH - 4), dark=lit)]
    keys = any_arrow(lambda by: cursor.turn_to((chosen - by) % len(choices)))
    keys["ack"], lit_choice = choices[chosen].action, choices[chosen]
    stakes = {"ack": Stake((title, lit_choice.label), expected=True)} if lit_choice.decides else {}
    return Page(Screen(name, tuple(items), "▲▼  ACK pick  MENU back"), keys, stakes=stakes)


def reader(cursor: Cursor, name: str, title: str, text: str, then: ButtonAction | None = None) -> Page:
    """Text of any length, a screenful at a time."""
    pages = leaves(text)
    at = min(cursor.index, len(pages) - 1)
    more = at + 1 < len(pages)
    items = *title_bar(title, folio(at, len(pages))), *body(pages[at])
    keys = any_arrow(lambda by: cursor.turn_to(max(0, at - by)))
    keys["ack"] = partial(cursor.turn_to, at + 1) if more else then or cursor.home
    return Page(Screen(name, items, "ACK more   MENU back" if more else "ACK done"), keys, repeats=False)


def message(turn: Turn, cursor: Cursor, name: str, bar: Sequence[Item], text: str, answer: Offer) -> Page:
    """Something that waits for ACK. ACK turns its leaves, and counts as the answer only on the last."""
    pages, queued = leaves(text), len(answers.waiting(turn.state)) - 1
    at = min(cursor.leaf, len(pages) - 1) if cursor.leaf_of == answer.stake else 0

    def turn_to(leaf: int) -> None:
        cursor.leaf, cursor.leaf_of = max(0, leaf), answer.stake

    keys = any_arrow(lambda by: turn_to(at - by)) if len(pages) > 1 else {}
    hint, keys["ack"] = answer.hint, answer.action
    if at + 1 < len(pages):
        hint, keys["ack"] = f"ACK more ({folio(at, len(pages))})", partial(turn_to, at + 1)
    longer = f"{hint}   +{queued} waiting" if queued else f"{hint}   MENU later"
    screen = Screen(name, (*bar, *body(pages[at])), longer if font.width(longer) <= WIDTH else hint)
    return Page(screen, keys, repeats=False, stakes=asking(keys, (answer.stake, at, pages[at])))


def question(name: str, title: str, text: str, hint: str, keys: Keys, test: bool = False) -> Page:
    """`text` is our own and fits one screen."""
    screen = Screen(name, (*title_bar(title, test=test), *body(font.wrap(text, WIDTH))), hint)
    return Page(screen, keys, repeats=False, stakes=asking(keys, (title, text)))


def asking(keys: Keys, subject: object) -> dict[str, Stake]:
    """The stakes of a page that asks something: each of ACK, SEND and MENU that has a use there is an answer."""
    return {button: Stake(subject) for button in ("ack", "send", "menu") if button in keys}
