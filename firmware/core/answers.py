"""What staff say to transports and notices."""

from typing import Literal

from msgspec.structs import replace

from firmware.core import incidents, reports, room
from firmware.core.state import Incoming, Notice, State
from firmware.core.turn import Turn
from firmware.protocol.events import Arrival, Event, Heard, Read


def waiting(state: State) -> list[Incoming | Notice]:
    """All that waits for ACK, oldest first, but a hazard before the ambulances and those before the rest."""
    unheard = [each for each in state.incoming.values() if not each.heard]
    broadcasts = [each for each in state.notices if each.kind == "broadcast"]
    return [*broadcasts, *unheard, *(each for each in state.notices if each.kind != "broadcast")]


def hear(turn: Turn, incoming: Incoming) -> None:
    incoming.heard = True
    _record(turn, incoming, Heard(incoming.transport.id, incoming.transport.revision))


def arrive(
    turn: Turn, incoming: Incoming, arrived: bool, ambulance: Literal["returning", "out_of_service"] | None = None
) -> None:
    """An ambulance that nobody has read about goes on waiting for its ACK."""
    before = replace(incoming)
    incoming.arrived, incoming.ambulance = arrived, ambulance
    room.follow_ambulance(turn, before, incoming)
    _record(turn, incoming, Arrival(incoming.transport.id, arrived, ambulance))


def give_up(incoming: Incoming) -> None:
    """Staff have learnt that an ambulance which Net Control no longer lists is not coming."""
    incoming.transport = replace(incoming.transport, status="cancelled")


def accept(turn: Turn, notice: Notice) -> None:
    """ACK on a notice."""
    turn.state.notices.remove(notice)
    if not (incident := turn.state.incident(notice.incident)):
        return
    incident.touched = turn.now
    if notice.kind == "broadcast":
        turn.record(Read(notice.broadcast), incident)
    elif notice.kind in ("roll_call", "notification"):
        incidents.answer_roll_call(turn, incident)
    elif notice.kind == "update" and incident.forms:
        reports.take_up(turn, incident, incident.forms[0])
    elif notice.kind == "totals" and incident.forms:
        reports.take_up(turn, incident, "totals")
    elif notice.kind == "by_voice":  # she has read the newer numbers, and they replace what she had not sent
        for form in incident.forms:
            if form == notice.title:
                reports.drop_edits(incident, form)


def _record(turn: Turn, incoming: Incoming, event: Event) -> None:
    net = incoming.transport.net
    turn.record(event, turn.state.of_net(net), net)
