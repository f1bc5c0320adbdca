"""What the unit says of itself: its health, and what it holds of Net Control's state."""

from msgspec.structs import replace

from firmware import __version__
from firmware.core import health
from firmware.core.turn import Turn
from firmware.protocol.messages import UnitStatus


def of_unit(turn: Turn) -> UnitStatus:
    state, live, hospitals = turn.state, turn.live, (turn.site.hospital,)
    stamps = (stamp for stamp in (state.nets_stamp, state.orders_stamp) if stamp.store == state.nets_stamp.store)
    return UnitStatus(
        online=True,
        release=__version__,
        alerting=state.alarming,
        testing=bool(live.guided or live.radio_test),
        waiting=live.waiting,
        faults=tuple(sorted(health.faults(turn), key=lambda fault: fault.part)[:32]),
        store=state.nets_stamp.store,
        version=max(0, *(stamp.version for stamp in stamps)),
        nets=tuple(replace(each.net, hospitals=hospitals, broadcasts=()) for each in state.incidents if each.net),
        transports=tuple(each.transport for each in state.incoming.values() if each.is_due),
    )
