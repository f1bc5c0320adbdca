"""The questions that SEND may ask before numbers go out. Each is given the sheet's own page, which lies beneath it."""

from collections.abc import Callable
from functools import partial

from firmware.core import reports
from firmware.core.state import Incident, Sheet
from firmware.core.turn import Turn
from firmware.ui import font, transports, wording
from firmware.ui.page import Cursor, Keys, Page, both, question
from firmware.ui.screen import WIDTH

Question = Callable[[Turn, Cursor, Incident, Sheet, Page], Page | None]


def send_now(turn: Turn, cursor: Cursor, incident: Incident, sheet: Sheet) -> None:
    reports.send(turn, incident, sheet)
    cursor.home()
    cursor.asked_behind = None
    cursor.bed, cursor.busy_until = 0, turn.now + 1.5  # long enough to see the receipt


def answers(turn: Turn, cursor: Cursor, incident: Incident, sheet: Sheet, beneath: Page) -> Keys:
    """For a question about a sheet. Its own buttons lead back to it, and work."""
    keys: Keys = {button: both(cursor.home, act) for button, act in beneath.keys.items()}
    keys.pop("ack", None)
    return keys | {"send": partial(send_now, turn, cursor, incident, sheet)}


def asked_behind(turn: Turn, cursor: Cursor, incident: Incident) -> Incident | None:
    """The test or bed count that she may believe she is answering, while the buttons work on this real net.

    A radio alert may itself have been the test, so it has a question of its own, in `radio_net`.
    """
    other = turn.state.incident(cursor.asked_behind)
    return other if other and other.on_the_panel and incident.net and not incident.test else None


def comes_first(turn: Turn, cursor: Cursor, incident: Incident) -> str:
    other = asked_behind(turn, cursor, incident)
    return f"{'REAL' if other.test else 'This'} net first. ▲▼, SEND" if other else ""


def for_real(turn: Turn, cursor: Cursor, incident: Incident, sheet: Sheet, beneath: Page) -> Page | None:
    if not (other := asked_behind(turn, cursor, incident)):
        return None

    def agree() -> None:
        cursor.asked_behind = None
        cursor.home()
        beneath.keys["send"]()

    keys = answers(turn, cursor, incident, sheet, beneath)
    keys["send"], keys["ack"] = agree, both(partial(reports.drop_edits, incident, sheet), partial(cursor.take, other))
    name = font.fit(wording.name_of(incident), WIDTH)
    if not other.test:
        text = f"{name}\nis not the bed count. Are these patients, not beds?"
        return question("confirm_real", "Patients?", text, "SEND yes   ACK for beds", keys)
    text = f"{name}\nis REAL, not the TEST.\nAre your numbers real?"
    return question("confirm_real", "Real numbers?", text, "SEND real   ACK for test", keys)


def all_zero(turn: Turn, cursor: Cursor, incident: Incident, sheet: Sheet, beneath: Page) -> Page | None:
    if not reports.all_zero(reports.draft(turn, incident, sheet)):
        return None
    text = "No staffed beds? A category left at ? goes out as unanswered."
    if sheet == "capacity":
        text = 'You may not be "at capacity" in a net. If you are stricken, use MENU and report Closed.'
    keys: Keys = {**answers(turn, cursor, incident, sheet, beneath), "ack": cursor.home}
    return question("confirm_zero", "All zero?", text, "SEND zeros   ▲ change", keys, incident.test)


def twice(turn: Turn, cursor: Cursor, incident: Incident, sheet: Sheet, beneath: Page) -> Page | None:
    if not (both_ways := reports.maybe_twice(turn, incident)).total:
        return None

    def answer(same: bool) -> None:
        reports.settle_twice(turn, incident, same)
        reports.take_up(turn, incident, "totals")
        cursor.home()

    keys = answers(turn, cursor, incident, sheet, beneath)
    keys["ack"], keys["send"] = partial(answer, True), partial(answer, False)
    text = f"{both_ways.total} added by hand may be the same as those marked since. Are they?"
    return question("confirm_twice", "Counted twice?", text, "ACK same   SEND others", keys, incident.test)


def only_this_net(turn: Turn, cursor: Cursor, incident: Incident, sheet: Sheet, beneath: Page) -> Page | None:
    if not (count := reports.counted_elsewhere(turn, incident, sheet)):
        return None
    keys: Keys = {**answers(turn, cursor, incident, sheet, beneath), "ack": cursor.home}
    if sheet == "totals" and reports.ambulances_due(turn, incident):
        keys["send"] = partial(cursor.open, lambda then, at: too_soon(then, at, incident, sheet, beneath))
    text = f"{font.fit(wording.name_of(incident), WIDTH)}\nLeave out the {count} that are counted in another net."
    return question("confirm_net", "This net's only?", text, "SEND yes   ACK change", keys, incident.test)


def too_soon(turn: Turn, cursor: Cursor, incident: Incident, sheet: Sheet, beneath: Page) -> Page | None:
    if not (due := reports.ambulances_due(turn, incident)):
        return None
    text = f"{wording.ambulances(due)} still due. Mark each one that has come, and it is counted."
    keys: Keys = {**answers(turn, cursor, incident, sheet, beneath), "ack": partial(transports.open_due, turn, cursor)}
    return question("confirm_totals", "Not all are in", text, "ACK mark   SEND anyway", keys, incident.test)


def all_beds(turn: Turn, cursor: Cursor, incident: Incident, sheet: Sheet, beneath: Page) -> Page:
    text, keys = (
        wording.figures(turn, reports.beds(incident), brief=True),
        answers(turn, cursor, incident, sheet, beneath),
    )
    return question("confirm_beds", "Send all these?", text, "SEND yes    MENU no", keys, incident.test)
