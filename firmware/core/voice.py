"""What Net Control took from this hospital by radio, phone or fax, so that the unit's next report doesn't undo it."""

from msgspec.structs import replace

from firmware.core import reports, room
from firmware.core.state import Incident, Sent, Sheet, State
from firmware.core.turn import Turn
from firmware.core.updates import OrdersGiven
from firmware.protocol.events import FLAG_WORDS, Beds, Capacity, Closure, Report, SelfPresented, Totals, VoiceReport
from firmware.protocol.vocabulary import COLOURS, Patients

ENTERING_S = 30  # changes that were made this lately are still being made, and are left alone
# Walk-ins come first, since the room that Net Control gives already allows for them.
_SHEETS: dict[type, Sheet] = {SelfPresented: "self_presented", Capacity: "capacity", Beds: "beds", Totals: "totals"}


def follow(turn: Turn, news: OrdersGiven) -> None:
    state, closure = turn.state, news.closure
    if closure and _has_weighed(state, closure) and state.remember(f"closure {closure.id}"):
        reason = (closure.reason or room.NO_REASON) if closure.closed else ""
        if bool(reason) != bool(state.closed_reason):
            turn.play("notice")
        if reason or state.closed_reason:  # a word of closing also outranks a reopening that was never sent
            room.set_closure(turn, reason)
    standing = (each for each in news.reports if _has_weighed(state, each))
    state.voice_reports = tuple(sorted(standing, key=lambda each: list(_SHEETS).index(type(each.report))))
    apply(turn)


def apply(turn: Turn) -> None:
    """Each report counts once, when its net has come."""
    state, waiting = turn.state, []
    for said in state.voice_reports:
        if not (incident := state.of_net(said.net)):
            waiting.append(said)
        elif state.remember(f"report {said.id}"):
            _take(turn, incident, said.report)
    state.voice_reports = tuple(waiting)


def _has_weighed(state: State, said: VoiceReport | Closure) -> bool:
    """Otherwise something that this unit has said, and that may be newer, is still on its way to Net Control."""
    return not state.room_seq or (said.journal == state.journal and said.seq >= state.room_seq)


def _take(turn: Turn, incident: Incident, report: Report) -> None:
    sheet = _SHEETS[type(report)]
    entering = _is_entering(turn, incident, sheet)
    hers, unedited = reports.draft(turn, incident, sheet), room.left(turn, incident)
    others = [each for each in room.sharing(turn, incident) if each is not incident and sheet in each.forms]
    elsewhere = [(each, _entered(turn, each, sheet)) for each in others if _is_entering(turn, each, sheet)]
    if isinstance(report, Beds):  # the board fills the other categories from older reports, which are no news
        report = Beds(**{name: getattr(report, name) for name in incident.categories})
    elif isinstance(report, Capacity):
        flags = {flag: getattr(unedited, flag) for flag in FLAG_WORDS if getattr(report, flag) is None}
        closure = {} if incident.test else {"closed": None, "closed_reason": None}  # that comes by itself
        room.report(turn, incident, replace(report, **flags, **closure))
    elif isinstance(report, Totals):
        reports.correct_totals(turn, incident, report.patients)
    elif isinstance(report, SelfPresented) and isinstance(hers, SelfPresented):
        kept = hers.patients if sheet in reports.unsent(turn, incident) else Patients()
        incident.drafts[sheet] = SelfPresented(Patients(*(max(kept[c], report.patients[c]) for c in COLOURS)))
    reports.settle(turn, incident, sheet, Sent(report=report, seq=0, at=turn.now, delivered=True, by_voice=True))
    if entering and sheet in incident.forms:
        _keep_edits(turn, incident, sheet, unedited if sheet == "capacity" else hers)
    overtaken = [(each, entered) for each, entered in elsewhere if _entered(turn, each, sheet) != entered]
    for each, entered in overtaken:
        _keep_edits(turn, each, sheet, entered)
        turn.notify("by_voice", each, title=sheet)
    may_be_covered = not overtaken and any(each.on_the_panel for each in turn.state.incidents if each is not incident)
    if not (entering or incident.sounding) and sheet in incident.forms:
        incident.editing = incident.editing and incident.at_hand != sheet
    if entering or may_be_covered or sheet not in incident.forms:
        turn.notify("by_voice", incident, title=sheet)
    elif not incident.sounding:
        turn.play("notice")


def _is_entering(turn: Turn, incident: Incident, sheet: Sheet) -> bool:
    return sheet in reports.unsent(turn, incident) and turn.now - incident.touched < ENTERING_S


def _entered(turn: Turn, incident: Incident, sheet: Sheet) -> Report:
    return room.left(turn, incident) if sheet == "capacity" else reports.beds(incident)


def _keep_edits(turn: Turn, incident: Incident, sheet: Sheet, entered: Report) -> None:
    """Her numbers stay on the page as unsent changes, until she accepts those that were taken by voice."""
    told = reports.draft(turn, incident, sheet)
    if isinstance(told, Beds) and isinstance(kept := incident.unedited.get(sheet), Beds):
        told = room.lowered(kept, incident, sheet)
    room.restart(incident, sheet, entered)
    incident.unedited[sheet] = told
