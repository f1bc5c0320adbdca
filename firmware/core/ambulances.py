"""Net Control's transports. One stays until it has arrived or its cancellation has been seen, whatever its net does."""

from typing import Literal

from msgspec.structs import replace

from firmware.core import room
from firmware.core.state import Incoming
from firmware.core.turn import Turn
from firmware.core.updates import OrdersGiven
from firmware.protocol.events import Told
from firmware.protocol.vocabulary import Transport

UNDO_S = 3600  # one that is over is kept this long, in case it was marked by mistake


def follow(turn: Turn, news: OrdersGiven) -> None:
    incoming, listed = turn.state.incoming, {transport.id for transport in news.transports}
    for transport in news.transports:
        _take(turn, transport).left = None
    for id, known in list(incoming.items()):
        why: Literal["arrived", "called_off", "unexplained"] = news.finished.get(id, "unexplained")
        if id in listed or why == known.left:
            continue
        if known.transport.test and not turn.state.of_net(known.transport.net):
            del incoming[id]
            continue
        if why != "unexplained" and known.is_due:
            known = _take(turn, replace(known.transport, status="arrived" if why == "arrived" else "cancelled"))
        known.left = why


def add_unknown(turn: Turn, transports: tuple[Transport, ...]) -> None:
    """Orders that seem old take nothing away. But a board that was rolled back may send a new ambulance in them."""
    for transport in transports:
        known = turn.state.incoming.get(transport.id)
        is_new = not known and transport.status == "en_route" and transport.id not in turn.state.acted_on
        if is_new or (known and transport.revision > known.transport.revision):
            _take(turn, transport).left = known.left if known else "unexplained"


def tick(turn: Turn) -> None:
    """A test's ambulances end with it. An arrived one is kept while its net's totals may be wanted."""
    state = turn.state
    for id, each in list(state.incoming.items()):
        ended = each.left is not None and not state.of_net(each.transport.net)
        if not ended or ((each.is_due or not each.heard) and not each.transport.test):
            each.over_at = None
        elif each.over_at is None and not each.transport.test:
            each.over_at = turn.now
        elif each.over_at is None or turn.now - each.over_at > UNDO_S:
            del state.incoming[id]
            state.remember(id)


def _take(turn: Turn, transport: Transport) -> Incoming:
    known = turn.state.incoming.get(transport.id)
    if known and known.transport == transport:
        return known
    told = Told(
        transport.id, transport.revision, transport.unit, transport.patients, transport.status, transport.scene,
        transport.needs, transport.contaminated, tuple(tag[:40] for tag in transport.tags[:100]),  # fits a message
    )  # fmt: skip
    turn.record(told, turn.state.of_net(transport.net), transport.net)
    new = turn.state.incoming[transport.id] = _revised(turn, known, transport)
    room.follow_ambulance(turn, known, new)
    if not new.heard:
        turn.play("transport")
    return new


def _revised(turn: Turn, known: Incoming | None, transport: Transport) -> Incoming:
    """Contamination is read about even when the ambulance is already at the door."""
    arrived = transport.status == "arrived"
    if known and _substance(known.transport) == _substance(transport):
        if known.transport.status == transport.status:
            arrived = known.arrived
        heard = known.heard or (arrived and not transport.contaminated)
        return replace(known, transport=transport, arrived=arrived, heard=heard)
    if known and known.arrived and _is_ours(transport):
        arrived = True  # staff have seen it arrive, which a correction doesn't undo
    warned = not transport.contaminated or bool(known and known.heard and known.transport.contaminated)
    ambulance = known.ambulance if known else None
    revised = bool(known and _is_ours(known.transport) and (known.heard or known.revised))
    heard = arrived and warned
    return Incoming(
        transport=transport, told_at=turn.now, heard=heard, arrived=arrived, ambulance=ambulance, revised=revised
    )


def _substance(transport: Transport) -> tuple[object, ...]:
    """What has to be heard again when it changes, even under the same revision."""
    details = transport.unit, transport.patients, transport.contaminated, transport.needs, transport.redirected_to
    return transport.revision, _is_ours(transport), *details


def _is_ours(transport: Transport) -> bool:
    return transport.status in ("en_route", "arrived")
