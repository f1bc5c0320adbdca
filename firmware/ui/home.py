"""The home page: the net in hand or the idle screen, what ACK leads to from there, and its warnings."""

from functools import partial

from msgspec.structs import replace

from firmware.core import answers, health, radio, reminders, reports
from firmware.core.reminders import UNSENT_S
from firmware.core.state import Incident, Sheet
from firmware.core.turn import Turn
from firmware.ui import delivery, font, radio_net, resting, sheets, transports, wording
from firmware.ui.page import Cursor, Offer, Page, in_hand
from firmware.ui.screen import WIDTH, Screen

# A count of patients is put down after this long untouched, or the next person would take it for the report.
PUT_DOWN_S: dict[Sheet, float] = {"self_presented": 20, "totals": 60}
RECEIPT_SHOWN_S = 3
_OFFER_S = 4


def page(turn: Turn, cursor: Cursor) -> Page:
    if not (incident := in_hand(turn, cursor)):
        idle = resting.idle(turn)
        return idle if idle.keys else _offering(idle, transports.offer(turn, cursor))
    sent = incident.sent.get(incident.at_hand)
    if incident.phase == "standby" and not (incident.editing or sent):
        return _offering(radio_net.standing_by(turn, incident), transports.offer(turn, cursor))
    if incident.editing or not sent:
        sheet = sheets.page(turn, cursor, incident, incident.at_hand)
        return sheet if "ack" in sheet.keys else _offering(sheet, radio_net.offer(turn, cursor, incident))
    result = delivery.page(turn, cursor, incident, sent)
    return result if "ack" in result.keys else _offering(result, _next(turn, cursor, incident))


def with_warnings(turn: Turn, cursor: Cursor, incident: Incident, shown: Screen) -> Screen:
    """In a net, the hint's line takes turns with any warning, once an offer that one press accepts has been read."""
    slot = int((turn.now - cursor.pressed_at) / 2)
    if not slot % 2 or cursor.seen.is_new("ack", turn.now, _OFFER_S):
        return shown
    waiting, due = len(answers.waiting(turn.state)), len(transports.due(turn))
    others = [each for each in turn.state.incidents if each is not incident]
    own = reminders.reminder(turn, incident)
    in_sight = incident.editing and incident.at_hand in (incident.due or reports.unsent(turn, incident))
    faults = [fault for fault in health.faults(turn) if reminders.matters_in_a_net(fault)]
    warnings = [
        text
        for holds, text in (
            (radio.needs_reset(turn), "Lift and replace handset"),
            (own and own != "Green form", f"{own}: {'press SEND' if in_sight else 'see MENU'}"),
            (any(each.due or reminders.reminder(turn, each) for each in others), "Other net waits: MENU"),
            (waiting, f"{waiting} waiting for you"),
            (due and "due" not in shown.hint, f"{wording.ambulances(due)} due: MENU"),
            (faults, font.fit(f"Fault: {', '.join(fault.part for fault in faults)}", WIDTH)),
        )
        if holds
    ]
    return replace(shown, hint=warnings[slot // 2 % len(warnings)], warning=True) if warnings else shown


def tick(turn: Turn, cursor: Cursor) -> None:
    """A panel that has been left goes back to what the next person will expect: the gravest net, and its report."""
    if not (incident := in_hand(turn, cursor)):
        return
    idle_s, sheet = turn.now - max(cursor.pressed_at, incident.touched), incident.at_hand
    sent = None if incident.editing else incident.sent.get(sheet)
    if sent and not sent.delivered and sent.heard is None:
        return
    if sheet in PUT_DOWN_S and idle_s >= (RECEIPT_SHOWN_S if sent and sent.delivered else PUT_DOWN_S[sheet]):
        reports.put_down(incident)
    if idle_s >= UNSENT_S and not incident.due and not reports.unsent(turn, incident):
        incident.editing &= incident.phase != "standby"
        cursor.focus = min([incident, *turn.state.incidents], key=lambda each: each.rank).number


def _next(turn: Turn, cursor: Cursor, incident: Incident) -> Offer | None:
    """The most pressing thing to do once a report has gone."""
    if sheet := next(iter([*incident.due, *reports.unsent(turn, incident)]), None):
        return Offer(f"ACK: now the {wording.SHEETS[sheet]}", partial(reports.take_up, turn, incident, sheet))
    if incident.at_hand not in incident.forms:
        return Offer("ACK done", partial(reports.put_down, incident))
    if offer := radio_net.offer(turn, cursor, incident):
        return offer
    if other := min((each for each in turn.state.incidents if each.due), key=lambda each: each.urgency, default=None):
        return Offer("ACK: the other net", partial(cursor.take, other))
    return transports.offer(turn, cursor) or radio_net.offer_from(turn, cursor, incident)


def _offering(page: Page, offer: Offer | None) -> Page:
    if not offer:
        return page
    screen = replace(page.screen, hint=offer.hint) if page.screen.hint else page.screen
    stakes = {**page.stakes, "ack": offer.stake} if offer.stake else page.stakes
    return replace(page, screen=screen, keys={**page.keys, "ack": offer.action}, stakes=stakes)
