"""Drafts, SEND, and what becomes of a report. Only `send` puts numbers in the journal."""

from typing import Any

from msgspec.structs import replace

from firmware.core import room
from firmware.core.state import Incident, Sent, Sheet
from firmware.core.turn import Turn
from firmware.core.updates import Delivered, Saved
from firmware.protocol.events import Beds, Capacity, GreenForm, Report, SelfPresented, Totals
from firmware.protocol.vocabulary import COLOURS, BedCategory, Colour, Patients

RECEIPT_S = 10
VOLUNTEERED_S = 300  # numbers that nobody asked for, and that were left unsent, are dropped after this
CLOSED_REASONS = (
    "Damage or fire",
    "No power or water",
    "Contaminated",
    "Security threat",
    "Evacuating",
    "Other emergency",
)


def capacity(turn: Turn, incident: Incident) -> Capacity:
    """A closed hospital reports no room. Its draft keeps the counts, so that reopening brings them back."""
    entered = room.left(turn, incident)
    if reason := room.closed_reason(turn, incident):
        return replace(entered, red=0, yellow=0, green=0, black=entered.black and 0, closed=True, closed_reason=reason)
    return entered


def beds(incident: Incident) -> Beds:
    """A category that nobody has looked at is None."""
    kept = incident.drafts.get("beds")
    entered = Beds(**{category: getattr(kept, category, None) for category in incident.categories})
    return room.lowered(entered, incident, "beds")


def self_presented(incident: Incident) -> Patients:
    kept = incident.drafts.get("self_presented")
    return kept.patients if isinstance(kept, SelfPresented) else Patients()


def totals(turn: Turn, incident: Incident) -> Patients:
    counted = _counted(turn, incident)
    return Patients(*(_within(counted[colour] + incident.correction.get(colour, 0), 999) for colour in COLOURS))


def draft(turn: Turn, incident: Incident, sheet: Sheet) -> Report:
    if sheet == "capacity":
        return capacity(turn, incident)
    if sheet == "beds":
        return beds(incident)
    return Totals(totals(turn, incident)) if sheet == "totals" else SelfPresented(self_presented(incident))


def unsent(turn: Turn, incident: Incident) -> list[Sheet]:
    """The sheets that staff have changed since Net Control was last told."""
    told: dict[Sheet, Report] = {form: incident.unedited[form] for form in incident.forms if form in incident.unedited}
    told |= {"self_presented": SelfPresented(Patients()), "totals": Totals(_counted(turn, incident))}
    told |= {sheet: sent.report for sheet, sent in incident.sent.items() if sheet in ("self_presented", "totals")}
    return [sheet for sheet, report in told.items() if draft(turn, incident, sheet) != report]


def ambulances_due(turn: Turn, incident: Incident) -> int:
    """Those that its totals still leave out."""
    net = incident.net.id if incident.net else None
    return sum(each.is_due and each.transport.net == net for each in turn.state.incoming.values())


def take_up(turn: Turn, incident: Incident, sheet: Sheet) -> None:
    incident.at_hand, incident.editing, incident.touched = sheet, True, turn.now


def put_down(incident: Incident) -> None:
    """Leaves a count of patients, for the report that the net asked for."""
    if incident.forms and incident.at_hand not in incident.forms:
        sheet = incident.at_hand = incident.forms[0]
        incident.editing = sheet in incident.due or sheet in incident.unedited


def step_count(turn: Turn, incident: Incident, colour: Colour, by: int) -> None:
    """Black has one more stop below zero: unanswered. The others stop at what is left of the first wave."""
    if room.closed_reason(turn, incident):
        return
    old = room.left(turn, incident)
    value = getattr(old, colour)
    stepped: int | None = _within((-1 if value is None else value) + by, 99)
    if colour == "black" and by < 0 and not value:
        stepped = None
    elif colour != "black":
        received = sum(_counted(turn, each)[colour] for each in room.sharing(turn, incident))
        stepped = max(stepped or 0, min(value, (turn.state.plan.first_wave or Patients())[colour] - received))
    _edit(turn, incident, "capacity", replace(old, **{colour: stepped}))


def toggle(turn: Turn, incident: Incident, flag: str) -> None:
    """Unanswered, yes, no, yes."""
    set_flag(turn, incident, flag, not getattr(room.left(turn, incident), flag))


def set_flag(turn: Turn, incident: Incident, flag: str, value: bool) -> None:
    _edit(turn, incident, "capacity", replace(room.left(turn, incident), **{flag: value}))


def set_closed(turn: Turn, incident: Incident, reason: str | None) -> None:
    """With no reason it reopens, which the next report says outright."""
    closed = True if reason else False if incident.test or turn.state.closed_reason else None
    _edit(turn, incident, "capacity", replace(room.left(turn, incident), closed=closed, closed_reason=reason))


def step_beds(turn: Turn, incident: Incident, category: BedCategory, by: int) -> None:
    """A step that would pass either end is not taken, so a slip on the hundreds leaves the other digits alone."""
    old = beds(incident)
    count = getattr(old, category) or 0
    _edit(turn, incident, "beds", replace(old, **{category: count + by if 0 <= count + by <= 999 else count}))


def step_patients(turn: Turn, incident: Incident, sheet: Sheet, colour: Colour, by: int) -> None:
    if sheet == "totals":
        stepped = _within(totals(turn, incident)[colour] + by, 999)
        correct_totals(turn, incident, replace(totals(turn, incident), **{colour: stepped}))
    else:
        old = self_presented(incident)
        incident.drafts[sheet] = SelfPresented(replace(old, **{colour: _within(old[colour] + by, 999)}))
    take_up(turn, incident, sheet)


def all_zero(report: Report) -> bool:
    if isinstance(report, Capacity):
        return not (report.red or report.yellow or report.green or report.closed)
    return isinstance(report, Beds) and not any(getattr(report, name) for name in report.__struct_fields__)


def send(turn: Turn, incident: Incident, sheet: Sheet) -> None:
    report = draft(turn, incident, sheet)
    clock = f"{turn.wall:%H:%M}" if turn.wall else ""
    seq = turn.record(report, incident)
    if isinstance(report, Capacity):
        room.report(turn, incident, room.left(turn, incident))
    turn.state.voice_reports = ()  # hers is newer
    settle(turn, incident, sheet, Sent(report=report, seq=seq, at=turn.now, clock=clock))
    incident.sent[sheet].on_paper = turn.live.link == "down"
    incident.at_hand, incident.editing, incident.touched = sheet, False, turn.now


def settle(turn: Turn, incident: Incident, sheet: Sheet, sent: Sent) -> None:
    """A report has been made, with SEND or by voice, and is no longer owed."""
    if isinstance(sent.report, SelfPresented):
        earlier = incident.sent[sheet].report if sheet in incident.sent else None
        room.follow_walk_ins(turn, incident, getattr(earlier, "patients", Patients()), sent.report.patients)
    elif isinstance(sent.report, Beds):
        room.report_beds(turn, incident, sent.report)
    incident.sent[sheet] = sent
    _withdraw_by_voice(turn, incident, sheet)
    incident.due.pop(sheet, None)
    if sheet == "totals":
        turn.withdraw(incident, "totals")
    elif not incident.due.keys() & set(incident.forms):
        turn.withdraw(incident, "update")


def drop_edits(incident: Incident, sheet: Sheet) -> None:
    """Goes back to what Net Control has."""
    if told := incident.unedited.pop(sheet, None):
        is_shared = isinstance(told, Capacity) and not incident.test
        incident.drafts[sheet] = replace(told, closed=None, closed_reason=None) if is_shared else told
        incident.editing &= incident.at_hand != sheet


def _withdraw_by_voice(turn: Turn, incident: Incident, sheet: Sheet) -> None:
    notices = turn.state.notices
    notices[:] = [one for one in notices if (one.kind, one.incident, one.title) != ("by_voice", incident.number, sheet)]


def carry(source: Incident, to: Incident, sheet: Sheet) -> None:
    """One sheet moves to another net, with all that is known of it."""
    to.drafts[sheet] = source.drafts[sheet]
    to.come[sheet] = source.come.get(sheet, {})
    if sheet in source.unedited:
        to.unedited[sheet] = source.unedited[sheet]
    if sheet in source.sent:
        to.sent[sheet] = source.sent[sheet]
        to.due.pop(sheet, None)


def correct_totals(turn: Turn, incident: Incident, patients: Patients) -> None:
    counted = _counted(turn, incident)
    incident.correction = {colour: by for colour in COLOURS if (by := patients[colour] - counted[colour])}
    incident.corrected_from = counted


def counted_elsewhere(turn: Turn, incident: Incident, sheet: Sheet) -> int:
    """The patients of other real nets, whom she might add to this net's walk-ins or totals as well."""
    others = [each for each in room.sharing(turn, incident) if each is not incident]
    if sheet == "totals" and any(by > 0 for by in incident.correction.values()):
        return sum(totals(turn, each).total for each in others)
    return sum(self_presented(each).total for each in others) if sheet == "self_presented" else 0


def maybe_twice(turn: Turn, incident: Incident) -> Patients:
    """Patients whom staff added to the totals by hand, and who may be those that the unit has counted since."""
    counted = _counted(turn, incident)
    before = incident.corrected_from or counted
    return Patients(*(max(0, min(incident.correction.get(c, 0), counted[c] - before[c])) for c in COLOURS))


def settle_twice(turn: Turn, incident: Incident, same: bool) -> None:
    """She has said whether they are the same patients."""
    now, twice = totals(turn, incident), maybe_twice(turn, incident)
    correct_totals(turn, incident, Patients(*(now[colour] - twice[colour] * same for colour in COLOURS)))


def answer_heard(turn: Turn, incident: Incident, sent: Sent, heard: bool) -> None:
    sent.heard = heard
    turn.record(GreenForm(heard), incident)


def saved(turn: Turn, news: Saved) -> None:
    turn.live.saved = max(turn.live.saved, news.seq)


def is_saved(turn: Turn, sent: Sent) -> bool:
    return sent.seq <= turn.live.saved


def delivered(turn: Turn, news: Delivered) -> None:
    if news.seq == turn.state.room_seq:
        turn.state.room_seq = 0
    for sent in _all_sent(turn):
        if sent.seq == news.seq and not sent.delivered:
            sent.delivered = True
            if sent.on_paper:
                turn.play("notice")


def tick(turn: Turn) -> None:
    for incident in turn.state.incidents:
        if incident.phase == "standby" and turn.now - incident.touched >= VOLUNTEERED_S:
            for form in set(incident.forms) - incident.sent.keys():  # a change to a report that was sent is still owed
                drop_edits(incident, form)
    for sent in _all_sent(turn):
        if not (sent.delivered or sent.on_paper) and (turn.live.link == "down" or turn.now - sent.at >= RECEIPT_S):
            sent.on_paper = True
            turn.play("reminder")  # she may have walked away


def _all_sent(turn: Turn) -> list[Sent]:
    return [sent for incident in turn.state.incidents for sent in incident.sent.values()]


def _counted(turn: Turn, incident: Incident) -> Patients:
    net = incident.net.id if incident.net else None
    arrived = (each.transport for each in turn.state.incoming.values() if each.arrived)
    return room.plus(self_presented(incident), *(transport.patients for transport in arrived if transport.net == net))


def _edit(turn: Turn, incident: Incident, sheet: Sheet, new: Report) -> None:
    kept: Any = incident.unedited.get(sheet)
    unedited = room.lowered(kept, incident, sheet) if kept else draft(turn, incident, sheet)
    room.restart(incident, sheet, new)
    incident.unedited[sheet] = unedited
    take_up(turn, incident, sheet)


def _within(value: int, most: int) -> int:
    return max(0, min(most, value))
