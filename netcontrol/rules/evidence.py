"""What a board has found on the brokers and the units, and whether its own record allows it to publish."""

import re
from typing import Literal

from msgspec import Struct, field
from msgspec.structs import replace

from firmware.protocol import events
from firmware.protocol.messages import BoardHello, Envelope, Orders
from firmware.protocol.vocabulary import Net, Transport
from netcontrol.rules.entries import Doubted, Entry, InCharge, NetResumed, Open
from netcontrol.rules.net import NetState
from netcontrol.rules.region import Region

MOST_CLOSED = 200  # ids of closed nets that units are sent
_LIVE_S = 3600  # an older event is part of a backlog, and says nothing of what is open now
_NET_ID, _TRANSPORT_ID = re.compile(r"\d{8}-\d{4}-[0-9a-f]{4}"), re.compile(r"T\d+-[0-9a-f]{8}")  # as boards make them


class Charge(Struct):
    """The fold of the record's `Doubted` and `InCharge` entries."""

    doubt: Entry | None = None
    unchecked: Entry | None = None  # the record was restored or salvaged, and has met no broker since
    blind: bool = True  # neither a person nor another board's list has said what is open
    term: int = 0
    replaced: dict[str, int] = field(default_factory=dict)  # earlier stores, each with the highest version seen
    listed: dict[str, int] = field(default_factory=dict)  # the same, of their lists of nets
    confirmed: set[str] = field(default_factory=set)  # the stores that a controller took over from
    closed: list[str] = field(default_factory=list)  # finished nets that units have to be told of
    passed: set[str] = field(default_factory=set)  # nets and transports that the record lacks, and knows that it does
    resumed: set[str] = field(default_factory=set)  # nets that were taken in from elsewhere
    former: set[str] = field(default_factory=set)  # the ids that this record had before it was restored or salvaged


class FoundState(Struct, frozen=True, kw_only=True):
    """A broker's list of nets, its orders for one hospital, a unit's status, or what a unit's events have named."""

    kind: Literal["list", "orders", "unit", "events"]
    hospital: str = ""
    store: str = ""
    version: int = 0
    nets: tuple[Net, ...] = ()
    closed: tuple[str, ...] = ()
    orders: Orders = field(default_factory=Orders)
    unnamed: tuple[str, ...] = ()  # transports of which only the id is known


class OwnRecord(Struct, frozen=True):
    """What each state that is found on a broker or a unit is held against."""

    region: Region
    charge: Charge
    store: str
    published: int  # a later entry was made by a person here, and can't have reached anyone yet
    speaking: bool = False  # some broker has this record's state
    sent: int | None = None  # the highest version that it can have published, if that isn't the record's own

    def is_behind(self, seen: FoundState) -> bool:
        """The state that was found comes from a record that this one doesn't contain."""
        if not seen.store and seen.kind in ("unit", "events"):
            return False
        ours = self.region.version if self.sent is None else self.sent
        return seen.version > (ours if seen.store == self.store else self.replaced(seen))

    def predates(self, seen: FoundState, entry_id: int) -> bool:
        """The state was published from this record before it had that entry, so its silence about it means nothing."""
        return seen.store in self.charge.former and seen.version < entry_id

    def unsent(self, net: NetState) -> list[object]:
        """What was done in the net since this record last published."""
        return [entry.what for entry in net.log if entry.id > self.published]

    def replaced(self, seen: FoundState) -> int:
        return self.charge.replaced.get(seen.store, -1)

    def lacks(self, transport: Transport) -> bool:
        """A net that has left memory has been over for a month, and so have its transports."""
        net = self.region.nets.get(transport.net)
        if trip := net and net.trips.get(transport.id):
            return transport.revision > trip.revision or not (trip.agreed or trip.cancelled)
        return transport.id not in self.charge.passed and bool(net or transport.net not in self.region.known)

    def lacks_net(self, net_id: str) -> bool:
        return not (net_id in self.region.known or net_id in self.charge.passed or net_id in self.charge.closed)

    def explains(self, seen: FoundState) -> bool:
        """The quick test, which nearly every status passes."""
        nets = self.region.nets
        listed = (one.id in nets and seen.hospital in nets[one.id].rows for one in seen.nets)
        return not self.is_behind(seen) and all(listed) and not any(map(self.lacks, seen.orders.transports))


def follow(charge: Charge, entry: Entry) -> None:
    match what := entry.what:
        case Open():
            charge.blind = False
        case NetResumed():
            charge.resumed.add(str(entry.net))
        case Doubted(firm=True):
            charge.doubt = entry
        case Doubted():
            charge.unchecked, charge.blind = entry, True
            charge.former |= {what.former_store} - {""}
        case InCharge():
            charge.doubt = charge.unchecked = None
            charge.blind &= not (entry.by or what.listed)
            charge.term = max(charge.term, what.term)
            charge.replaced |= what.replaced
            charge.listed |= what.listed
            charge.confirmed |= set(what.replaced if entry.by else ())
            charge.closed = list(dict.fromkeys([*charge.closed, *what.closed]))[-MOST_CLOSED:]
            charge.passed |= set(what.passed)


def closed_nets(region: Region, charge: Charge) -> tuple[str, ...]:
    """For `Nets.closed`."""
    ours = sorted((net.closed.steady, net.id) for net in region.nets.values() if net.closed)[-MOST_CLOSED:]
    still_open = {net.id for net in region.open_nets}
    return tuple(id for id in dict.fromkeys([*charge.closed, *(id for _, id in ours)]) if id not in still_open)


def left_over(own: OwnRecord, seen: FoundState) -> tuple[str, ...]:
    """The nets that a unit still holds, because it was away when they were closed and is no longer told so."""
    missed = seen.version < own.charge.listed.get(seen.store, 0)
    over = [
        net.id
        for net in seen.nets
        if net.id not in own.region.nets and (net.id in own.region.known or (missed and own.lacks_net(net.id)))
    ]
    return tuple(id for id in over if id not in own.charge.closed)


def named_by(own: OwnRecord, before: FoundState, envelope: Envelope, event: events.Event | None) -> FoundState | None:
    """`before`, with what a recent event names that the record lacks. None if the event is no news."""
    net_id = envelope.net or ""
    if envelope.age_s is None or envelope.age_s > _LIVE_S or not _NET_ID.fullmatch(net_id):
        return None
    seen = None
    if own.lacks_net(net_id):
        others = (net for net in before.nets[-20:] if net.id != net_id)
        seen = before = replace(before, nets=(*others, Net(id=net_id, hospitals=(before.hospital,))))
    elif net_id not in own.region.nets or own.region.nets[net_id].closed:
        return None
    if not (
        isinstance(event, events.Told | events.Heard | events.Arrival) and _TRANSPORT_ID.fullmatch(event.transport)
    ):
        return seen
    if isinstance(event, events.Told):
        if not own.lacks(told := _told(net_id, event)):
            return seen
        rest = [one for one in before.orders.transports[-100:] if (one.id, one.revision) != (told.id, told.revision)]
        return replace(before, orders=Orders(transports=(*rest, told)))
    if event.transport in own.charge.passed or any(event.transport in net.trips for net in own.region.nets.values()):
        return seen
    return replace(before, unnamed=tuple(dict.fromkeys((*before.unnamed[-100:], event.transport))))


def yields_to(ours: BoardHello, theirs: BoardHello) -> bool:
    """Of two boards, the one that a controller confirmed last is in charge; then the one that was there first."""
    if not theirs.in_charge or theirs.term != ours.term:
        return theirs.in_charge and theirs.term > ours.term
    return not ours.in_charge or (theirs.version, theirs.store) >= (ours.version, ours.store)


def may_overwrite(own: OwnRecord, seen: FoundState) -> bool:
    """Whether to put right what another board has just published. An idle board ends no net that it never knew."""
    unknown = any(own.lacks_net(net.id) for net in seen.nets) or any(map(own.lacks, seen.orders.transports))
    return not unknown or bool(own.region.open_nets) or seen.store in own.charge.confirmed


def _told(net_id: str, told: events.Told) -> Transport:
    transport = Transport(
        id=told.transport,
        net=net_id,
        unit=told.unit,
        patients=told.patients,
        revision=told.revision,
        scene=told.scene,
        contaminated=told.contaminated,
        needs=told.needs,
        tags=told.tags,
    )
    return (
        replace(transport, status=told.status) if told.status in ("arrived", "redirected", "cancelled") else transport
    )
