"""What goes with each transition in firmware.core.phases: the events, the deadlines, the notices and diversion."""

from typing import Literal

from firmware.core import listed_nets, phases, reports, room
from firmware.core.phases import CALLED
from firmware.core.phases import ONE_NET_S as ONE_NET_S
from firmware.core.state import Incident, State
from firmware.core.turn import Alerted, Turn
from firmware.protocol.events import Ack, Alert, Diversion, Ended, Joined, Marked, SelfPresented, Standby
from firmware.protocol.vocabulary import KINDS, Form, Kind

Source = Literal["light", "audio", "control"]

HANDSET_S = 20  # how long the prompt stays when only the audio could tell that the radio hasn't been reset
_REMEMBERED = 32


def begin(turn: Turn) -> Incident:
    wall = turn.wall.timestamp() if turn.wall else None
    incident = Incident(number=turn.state.seq + 1, opened=turn.now, opened_wall=wall, touched=turn.now)
    turn.state.incidents.append(incident)
    return incident


def answer(turn: Turn, incident: Incident, source: Source, undated: bool = False) -> None:
    """Tells Net Control of the alert, and answers roll call as the machine."""
    turn.record(Alert(source, undated), incident)
    turn.record(Ack("unit", _round(incident)), incident)


def alarm(turn: Turn, incident: Incident, source: Source, elapsed_s: float = 0, undated: bool = False) -> None:
    """Sounds until ACK. A self-test or a lesson gives way."""
    was_called = incident.phase in CALLED
    phases.move(incident, "call" if incident.net else "alert")
    incident.touched = turn.now
    turn.live.guided = turn.live.radio_test = None
    turn.state.notices[:] = [each for each in turn.state.notices if each.kind != "closed"]  # "mute the radio" is over
    turn.withdraw(incident, "still_open")
    turn.effects.append(Alerted(by_radio=source != "control"))
    answer(turn, incident, source, undated)
    if not was_called:
        ask(turn, incident, turn.now - elapsed_s)
    settle_diversion(turn, incident)


def allowed_s(turn: Turn, incident: Incident, form: Form) -> float:
    if incident.net:
        return incident.net.report_within_s
    return turn.state.plan.beds_within_s if form == "beds" else turn.state.plan.capacity_within_s


def ask(turn: Turn, incident: Incident, since: float, again: bool = False) -> None:
    """Starts the clock on each report that the net wants and hasn't had, or with `again`, on all of them."""
    owed = incident.forms if incident.phase in CALLED else ()
    wanted = [form for form in owed if again or form not in incident.sent or form in incident.due]
    incident.due = {sheet: at for sheet, at in incident.due.items() if sheet == "totals"}
    for form in wanted:
        incident.due[form] = since + allowed_s(turn, incident, form)
    if wanted and not again and incident.at_hand not in wanted:
        incident.at_hand, incident.editing = wanted[0], True
    elif incident.at_hand in ("capacity", "beds") and incident.at_hand not in incident.forms and incident.forms:
        incident.at_hand = incident.forms[0]


def ask_anew(turn: Turn, incident: Incident) -> None:
    """What was sent may be out of date: the draft comes up again, and any report that was made is due again."""
    earlier = dict(incident.due)
    ask(turn, incident, turn.now, again=True)
    if incident.timed:
        incident.due |= earlier
    incident.at_hand, incident.editing, incident.timed = incident.forms[0], True, True


def forget_reports(incident: Incident) -> None:
    """They were for a test."""
    incident.sent, incident.due, incident.correction = {}, {}, {}
    incident.drafts, incident.unedited, incident.come = {}, {}, {}


def sounding_first(state: State) -> Incident | None:
    """The net that the alarm's screen shows, and that ACK answers."""
    return min((each for each in state.incidents if each.sounding), key=lambda each: each.urgency, default=None)


def acknowledge(turn: Turn) -> Incident | None:
    """ACK: a person answers one net's roll call. Returns the net whose counts are now wanted."""
    if not (incident := sounding_first(turn.state)):
        return None
    phases.move(incident, "ack")
    answer_roll_call(turn, incident)
    if turn.state.episode and not turn.state.episode.light:
        turn.live.handset_until = turn.now + HANDSET_S
    turn.live.nagged["reminder"] = turn.now
    front = turn.state.of_net(incident.about or "")
    if not (front and front.net and front.wants_room and hide(turn, incident, front)):
        return incident
    if front.radio_at is None and phases.is_this_net(turn.state, front.net.id, listed_nets.alerts(incident)):
        hand_over(turn, incident, front)
    ask_anew(turn, front)
    return front


def answer_roll_call(turn: Turn, incident: Incident) -> None:
    incident.touched = turn.now
    turn.withdraw(incident, "roll_call")
    turn.record(Ack("staff", _round(incident), notification=incident.phase == "notified"), incident)


def hide(turn: Turn, alert: Incident, front: Incident) -> bool:
    """A real net takes the place of a radio alert on the panel, unless patients were counted under that alert."""
    if alert.net or not (alert.wants_room and front.net) or reports.self_presented(alert).total:
        return False
    alert.about = front.net.id
    if alert.sounding:  # it still needs its own ACK
        return False
    phases.move(alert, "hide")
    alert.due = {}
    front.was_diverting, alert.was_diverting = front.was_diverting or alert.was_diverting, False
    turn.withdraw(alert, "still_open")
    return True


def behind(state: State, front: Incident) -> list[Incident]:
    return [each for each in state.incidents if each.phase == "behind" and front.net and each.about == front.net.id]


def release(incident: Incident) -> None:
    """The radio's fresh alert wasn't about this net after all, so the reports that it brought up are not due."""
    incident.due = {sheet: at for sheet, at in incident.due.items() if sheet not in incident.sent}
    incident.editing = incident.at_hand not in incident.sent


def split(turn: Turn, incident: Incident) -> Incident:
    """A person says that the alert which waits behind this net is a net of its own."""
    alert = max(behind(turn.state, incident), key=lambda each: each.radio_at or 0, default=None)
    if not alert:
        return incident
    phases.move(alert, "show")
    alert.about, alert.touched = None, turn.now
    ask_anew(turn, alert)
    return alert


def hand_over(turn: Turn, alert: Incident, to: Incident) -> None:
    """The alert was this net's. Its ACK and its room stay behind, and the patients that were counted go along."""
    to.radio_at, to.was_diverting = alert.radio_at, to.was_diverting or alert.was_diverting
    if (walked_in := reports.self_presented(alert)).total:
        to.drafts["self_presented"] = SelfPresented(room.plus(walked_in, reports.self_presented(to)))
    _remove(turn, alert, "control")


def say_which(turn: Turn, alert: Incident, net_id: str) -> Incident:
    """A person says which of Net Control's nets the radio's alert was for. Returns the net to put on the panel."""
    said, ours = turn.state.listed_nets[net_id], turn.state.of_net(net_id)
    kind: Kind = next((each for each in KINDS if each == said.kind), "mci")
    if not said.wants_room or alert.test:
        _set_kind(turn, alert, kind, said.test)
    if ours and ours.phase in CALLED:
        _merge(turn, alert, ours)
        return ours
    phases.move(alert, "not_called")
    turn.record(Standby(net_id), alert)
    turn.withdraw(alert, "still_open")
    alert.about, alert.due, alert.editing, alert.touched = net_id, {}, False, turn.now
    alert.drafts |= alert.unedited  # nobody asked for them
    alert.unedited = {}
    settle_diversion(turn, alert)
    return alert


def mark(turn: Turn, incident: Incident, kind: Kind, test: bool) -> None:
    """Staff say what a radio-only net is. A call for beds while one is open is that one's next request."""
    _set_kind(turn, incident, kind, test)
    for other in turn.state.incidents:
        if (
            other is not incident
            and other.phase in CALLED
            and (other.kind, other.test) == (kind, test) == ("ndms", False)
        ):
            _remove(turn, incident, "staff")
            other.radio_at, other.touched = incident.radio_at, turn.now
            turn.withdraw(other, "still_open")
            ask_anew(turn, other)
            return


def end_as_a_test(turn: Turn, alert: Incident) -> None:
    _set_kind(turn, alert, next(each for each in KINDS if each == alert.kind), True)
    end(turn, alert, "staff")


def _set_kind(turn: Turn, incident: Incident, kind: Kind, test: bool) -> None:
    was_test, incident.kind, incident.test = incident.test, kind, test
    turn.record(Marked(kind, test), incident)
    if test and not was_test:
        _take_back(turn, incident)
    elif was_test and not test:
        forget_reports(incident)
    ask(turn, incident, incident.opened)
    settle_diversion(turn, incident)


def _take_back(turn: Turn, incident: Incident) -> None:
    """It was no real net, so the real ones that followed its report ask for their own."""
    for other in room.take_back(turn, incident):
        ask(turn, other, turn.now)


def _merge(turn: Turn, alert: Incident, to: Incident) -> None:
    alert.net = to.net
    turn.record(Joined(), alert)
    walked_in = reports.self_presented(to)
    for sheet in (*to.forms, "self_presented"):
        if sheet in alert.drafts and sheet not in to.drafts:
            reports.carry(alert, to, sheet)
    if walked_in.total and (more := reports.self_presented(alert)).total:
        to.drafts["self_presented"] = SelfPresented(room.plus(walked_in, more))
    to.merged += [alert.number, *alert.merged]
    to.radio_at, to.touched, to.was_diverting = alert.radio_at, turn.now, to.was_diverting or alert.was_diverting
    to.editing = to.at_hand in to.due or to.at_hand not in to.sent
    _drop(turn, alert)


def end(turn: Turn, incident: Incident, why: Literal["control", "staff", "false_alarm"]) -> None:
    state, missed = turn.state, incident.sounding
    alerts, unsent = behind(state, incident), reports.unsent(turn, incident)
    named = incident.net.nature if incident.net else listed_nets.name_of(state, incident.about)
    closing = bool(room.closed_reason(turn, incident))
    if "capacity" in unsent and not incident.test and closing != bool(state.closed_reason):
        named += f"\n{'Closed' if closing else 'Reopening'} was NOT SENT. Phone it in."
    _remove(turn, incident, "missed" if missed else why)
    if why == "false_alarm":
        _take_back(turn, incident)
        settle_diversion(turn, incident, real=False)
        return
    state.notices[:] = [each for each in state.notices if each.kind != "closed"][-_REMEMBERED:]
    if "totals" in unsent or ("self_presented" in unsent and "totals" not in incident.sent):
        named += "\nYour last count of patients was NOT SENT. Phone it in."
    named += "\nThis net ended your diversion. MENU posts it again." * incident.was_diverting
    turn.notify("missed" if missed else "closed", incident, named, f"{turn.wall:%a %H:%M}" if turn.wall else "")
    for alert in alerts:
        phases.move(alert, "show")
        alert.about, alert.touched = None, turn.now
        hidden = any(hide(turn, alert, other) for other in state.incidents if other.net and other.wants_room)
        if not (hidden or listed_nets.likely(state, alert)):
            turn.notify("still_open", alert)


def _remove(turn: Turn, incident: Incident, why: Literal["control", "staff", "false_alarm", "missed"]) -> None:
    turn.record(Ended(why), incident)
    if incident.net:
        turn.state.closed = [*turn.state.closed, incident.net.id][-_REMEMBERED:]
    _drop(turn, incident)


def _drop(turn: Turn, incident: Incident) -> None:
    state = turn.state
    phases.move(incident, "end")
    state.incidents.remove(incident)
    # An unread broadcast outlives its net: a hazard may still be walking in.
    state.notices[:] = [each for each in state.notices if each.incident != incident.number or each.kind == "broadcast"]


def divert(turn: Turn, on: bool) -> None:
    turn.state.diversion = on
    turn.record(Diversion(on))


def settle_diversion(turn: Turn, incident: Incident, real: bool = True) -> None:
    """An incident cancels diversion. One that turns out to be a test, a bed count or a false alarm gives it back."""
    cancels = real and incident.wants_room
    if cancels and turn.state.diversion:
        incident.was_diverting = True
        divert(turn, False)
    elif not cancels and incident.was_diverting:
        incident.was_diverting = False
        if not any(other.wants_room for other in turn.state.incidents):
            divert(turn, True)


def _round(incident: Incident) -> int:
    return incident.request.roll_call if incident.request else 0
