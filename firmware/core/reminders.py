"""When the unit makes a sound to bring someone back to it."""

from firmware.core import answers, health, listed_nets, radio, reports
from firmware.core.sounds import Sound
from firmware.core.state import Incident, Incoming
from firmware.core.turn import Turn
from firmware.protocol.vocabulary import Fault

UNSENT_S = 30
NEAR_S = 120
STILL_OPEN_S = 4 * 3600
_QUIET_NOTICES = ("notification", "scene_cleared", "closed", "by_voice")  # these chime once


def reminder(turn: Turn, incident: Incident) -> str | None:
    """What this net is waiting for, if it has waited long enough to say so."""
    left = min(incident.due.values(), default=None)
    if left is not None and incident.timed and left - turn.now <= NEAR_S:
        return "Overdue" if left <= turn.now else "Due soon"
    if turn.now - incident.touched >= UNSENT_S and reports.unsent(turn, incident):
        return "Not sent"
    if left is not None and not incident.timed:
        return "Due"
    sent = None if incident.editing else incident.sent.get(incident.at_hand)
    if sent and sent.unheard:
        return "Green form" if turn.now - incident.touched >= UNSENT_S else None
    return None


def matters_in_a_net(fault: Fault) -> bool:
    """A suspect part can wait for the close, and a lost link has the green form."""
    return not fault.suspect and fault.part != "link"


def wants_someone(turn: Turn) -> bool:
    """The lamp is lit while this holds."""
    return bool(answers.waiting(turn.state)) or any(reminder(turn, each) for each in turn.state.incidents)


def tick(turn: Turn) -> None:
    state = turn.state
    if state.alarming or turn.live.guided:
        return
    for incident in state.incidents:
        _back_to_the_green_form(turn, incident)
        by_hand = incident.phase != "behind" and listed_nets.closes_by_hand(turn, incident)
        asked = any(each.kind == "still_open" and each.incident == incident.number for each in state.notices)
        hours = STILL_OPEN_S * (6 if "beds" in incident.forms else 1)  # a bed count runs for days
        if by_hand and not asked and turn.now - incident.touched >= hours:
            turn.notify("still_open", incident)
    waiting = answers.waiting(state)
    if any(isinstance(each, Incoming) for each in waiting):
        _every(turn, "transport", 15)
    elif any(each.kind not in _QUIET_NOTICES for each in state.notices):
        _every(turn, "notice", 30)
    reasons = {f"{each.number} {why}" for each in state.incidents if (why := reminder(turn, each))}
    if reasons - turn.live.reminded:
        turn.play("reminder")
    elif reasons or (radio.needs_reset(turn) and "radio" not in turn.live.faults):
        _every(turn, "reminder", 60)
    turn.live.reminded = reasons
    in_a_net = any(each.on_the_panel for each in state.incidents)
    chirping = [fault for fault in health.unanswered(turn) if not in_a_net or matters_in_a_net(fault)]
    if chirping and not any(each.due for each in state.incidents):
        _every(turn, "fault", 30)


def _back_to_the_green_form(turn: Turn, incident: Incident) -> None:
    """She may have gone on to another page before a report failed. It comes up once she has put that down."""
    owed = [sheet for sheet, sent in incident.sent.items() if sent.unheard and sheet not in incident.due]
    if owed and turn.now - incident.touched >= UNSENT_S and not reports.unsent(turn, incident):
        incident.editing = False
        if incident.at_hand not in owed:
            incident.at_hand = owed[0]


def _every(turn: Turn, sound: Sound, seconds: float) -> None:
    last = turn.live.nagged.get(sound)
    if last is None or turn.now - last >= seconds:
        turn.play(sound)
