"""The ambulances on their way here, and marking them as arrived."""

from functools import partial
from math import inf

from msgspec.structs import replace

from firmware.core import answers
from firmware.core.state import Incoming
from firmware.core.turn import Turn
from firmware.ui import font, wording
from firmware.ui.page import (
    Builder,
    Choice,
    Cursor,
    Offer,
    Page,
    any_arrow,
    asking,
    both,
    chooser,
    message,
    over_the_counts,
    question,
    reader,
)
from firmware.ui.screen import BODY_LINES, BODY_Y, LINE, WIDTH, Screen, Text, body, folio, title_bar
from firmware.ui.seen import Stake

_TITLE_WIDTH = 104  # beside a corner such as 1/2


def announcement(turn: Turn, incoming: Incoming) -> tuple[str, str, str]:
    """Its title, the title's corner, and its text."""
    transport = incoming.transport
    say = f'Say: "{turn.site.name} is clear."'
    load = f"{transport.unit}: {wording.patients(turn, transport.patients)}"
    if transport.status == "redirected":
        return (
            "Redirected",
            "",
            f"{transport.unit} is NOT coming. It goes to {transport.redirected_to or 'another hospital'}.\n{say}",
        )
    if transport.status == "cancelled":
        return "Cancelled", "", f"{transport.unit} is NOT coming.\n{say}"
    title = "Updated" if incoming.revised else "Incoming"
    corner = "is here" if incoming.arrived else _eta(turn, incoming)
    return title, corner, "\n".join((_contamination(turn, incoming), load, transport.needs, say))


def page(turn: Turn, cursor: Cursor, incoming: Incoming) -> Page:
    """The announcement, which has to be read before anything else is said of the ambulance."""
    title, corner, text = announcement(turn, incoming)
    bar, hear = title_bar(title, corner, incoming.transport.test, "loud"), partial(answers.hear, turn, incoming)
    return message(turn, cursor, "transport", bar, text, Offer("ACK heard", hear, Stake(incoming.transport)))


def expected(turn: Turn) -> list[Incoming]:
    """Those still to come are first, and then those that have come, with the latest sent first."""
    ours = [each for each in turn.state.incoming.values() if each.transport.status in ("en_route", "arrived")]
    return [*(each for each in ours if not each.arrived), *(each for each in reversed(ours) if each.arrived)]


def due(turn: Turn) -> list[Incoming]:
    return [each for each in turn.state.incoming.values() if each.is_due]


def offer(turn: Turn, cursor: Cursor) -> Offer | None:
    count = len(due(turn))
    return Offer(f"ACK: {wording.ambulances(count)} due", partial(open_due, turn, cursor)) if count else None


def open_due(turn: Turn, cursor: Cursor) -> None:
    """Real ones come first, and the soonest of those. The order then holds, so that none slides under a finger."""
    soonest = sorted(due(turn), key=lambda each: inf if (left := _left_s(turn, each)) is None else left)
    soonest.sort(key=lambda each: each.transport.test)
    cursor.open(partial(_due, tuple(each.transport.id for each in soonest)))


def _due(ids: tuple[str, ...], turn: Turn, cursor: Cursor) -> Page | None:
    """One ambulance, with all that tells it from the others. SEND marks it, so no run of ACKs can."""
    at = cursor.index % len(ids)
    if not (incoming := turn.state.incoming.get(ids[at])) or not incoming.is_due:
        return None
    if not incoming.heard:
        return page(turn, cursor, incoming)
    transport = incoming.transport
    said = (_contamination(turn, incoming), wording.patients(turn, transport.patients), _eta(turn, incoming))
    lines = [line for text in said for line in font.wrap(text, WIDTH)][: BODY_LINES - 1]
    items = *title_bar(_name(turn, incoming), folio(at, len(ids)), transport.test), *body(lines)
    keys = any_arrow(lambda by: cursor.turn_to(at - by)) if len(ids) > 1 else over_the_counts(cursor)
    keys["send"] = both(partial(answers.arrive, turn, incoming, True), cursor.home)
    if turn.state.plan.ambulance_status:
        keys["send"] = partial(cursor.open, partial(_one, transport.id, False, None))
    below = Text(0, BODY_Y + LINE * (BODY_LINES - 1), "▲▼ others   MENU back" if len(ids) > 1 else "MENU back")
    screen = Screen(
        "ambulance",
        (*items, below),
        "REAL one. Arrived? SEND" if _is_beside_a_test(turn, incoming) else "Arrived? Press SEND",
    )
    return Page(screen, keys, repeats=False, stakes=asking(keys, transport))


def listing(turn: Turn, cursor: Cursor, shown: tuple[str, ...] = ()) -> Page:
    """A row keeps its place while the list is up, whatever Net Control says, or ACK could pick its neighbour."""
    ours = {each.transport.id: each for each in expected(turn)}
    rows = tuple(dict.fromkeys((*shown, *ours)))
    choices = [
        Choice(
            f"{'✓ ' if each.arrived else '' if each.heard else 'NEW '}{each.transport.unit}: "
            + wording.patients(turn, each.transport.patients),
            partial(cursor.open, partial(_one, each.transport.id, each.arrived, listing)),
        )
        if each
        else Choice("No longer coming", partial(cursor.open, listing))
        for each in map(ours.get, rows)
    ]
    if not choices:
        text = "Net Control has sent no ambulance here. Count any others under Totals."
        return question("incoming", "Ambulances", text, "ACK done", {"ack": cursor.home})
    return replace(chooser(cursor, "incoming", "Ambulances", choices), again=partial(listing, shown=rows))


def _one(transport_id: str, had_arrived: bool, then: Builder | None, turn: Turn, cursor: Cursor) -> Page | None:
    if not (incoming := next((each for each in expected(turn) if each.transport.id == transport_id), None)):
        return None
    if not incoming.heard:
        return page(turn, cursor, incoming)
    transport = incoming.transport
    done = partial(cursor.open, then)
    mark = partial(answers.arrive, turn, incoming)
    choices = [
        Choice("Arrived; unit returning", both(partial(mark, True, "returning"), done), decides=True),
        Choice("Arrived; out of service", both(partial(mark, True, "out_of_service"), done), decides=True),
    ]
    if had_arrived:
        choices.insert(0, Choice("Undo: has not arrived", both(partial(mark, False), done), decides=True))
    elif not turn.state.plan.ambulance_status:
        choices.insert(0, Choice("Arrived", both(partial(mark, True), done), decides=True))
    if incoming.left and incoming.is_due:  # Net Control can't call off what it no longer lists
        choices.append(Choice("It is not coming", both(partial(answers.give_up, incoming), done), decides=True))
    lines = (
        _contamination(turn, incoming),
        wording.patients(turn, transport.patients),
        transport.needs,
        "" if incoming.arrived else _eta(turn, incoming),
        transport.scene and f"From {transport.scene}",
        f"Tags {', '.join(transport.tags)}" if transport.tags else "",
    )
    back = partial(cursor.open, partial(_one, transport_id, had_arrived, then))
    details = partial(
        cursor.open, lambda _, at: reader(at, "transport_details", transport.unit, "\n".join(lines), back)
    )
    choices.insert(0 if had_arrived else len(choices), Choice("Details", details))  # no run of ACKs undoes an arrival
    return chooser(cursor, "arrival", _name(turn, incoming), choices, transport.test)


def _is_beside_a_test(turn: Turn, incoming: Incoming) -> bool:
    """Someone who is playing out a test could take this real ambulance for a part of it."""
    return not incoming.transport.test and any(each.test for each in turn.state.incidents)


def _name(turn: Turn, incoming: Incoming) -> str:
    marked = f"REAL: {incoming.transport.unit}"
    fits = font.width(font.plain(marked)) <= _TITLE_WIDTH  # the end of its name may be all that tells it from another
    return marked if fits and _is_beside_a_test(turn, incoming) else incoming.transport.unit


def _contamination(turn: Turn, incoming: Incoming) -> str:
    word = turn.state.plan.words.contaminated
    if not incoming.transport.contaminated:
        return ""
    return "CONTAMINATED" + ("" if word.lower() == "contaminated" else f" ({word})")


def _left_s(turn: Turn, incoming: Incoming) -> float | None:
    """The board's time of arrival is believed only if our clock makes it no later than the minutes first given."""
    transport = incoming.transport
    if transport.eta_min is None:
        return None
    if turn.wall and transport.eta_at and transport.eta_at.tzinfo:
        by_clock = (transport.eta_at - turn.wall).total_seconds()
        if -3600 < by_clock <= transport.eta_min * 60:
            return by_clock
    return None if incoming.told_at is None else transport.eta_min * 60 - (turn.now - incoming.told_at)


def _eta(turn: Turn, incoming: Incoming) -> str:
    if (left := _left_s(turn, incoming)) is None:
        return "ETA ?"
    return "ETA now" if left < 30 else f"ETA {round(left / 60)}{'m' if incoming.transport.test else ' min'}"
