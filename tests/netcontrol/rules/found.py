"""What a board finds on brokers and units, made from another desk's record."""

from netcontrol.rules import doubt, region, retained_state, takeover
from netcontrol.rules.entries import TakeOver
from netcontrol.rules.evidence import Charge, FoundState, OwnRecord, closed_nets
from tests.netcontrol.desk import CONTROL
from tests.netcontrol.rules.small import SmallDesk


def own(desk, **fields):
    usual = {"charge": Charge(), "store": "ours", "published": desk.region.version}
    return OwnRecord(desk.region, **usual | fields)


def copy_of(desk):
    """A board with the same record so far."""
    copy = SmallDesk()
    copy.region.plan, copy.now, copy.net, copy.log = desk.region.plan, desk.now, desk.net, list(desk.log)
    for entry in copy.log:
        region.apply(copy.region, entry)
    return copy


def published(desk, store="theirs"):
    """Its list of nets, and then each hospital's orders."""
    stamp = {"store": store, "version": desk.region.version}
    nets = tuple(map(retained_state.notice, desk.region.open_nets))
    return [
        FoundState(kind="list", nets=nets, closed=closed_nets(desk.region, Charge()), **stamp),
        *(
            FoundState(kind="orders", hospital=hospital, orders=orders, **stamp)
            for hospital, orders in sorted(retained_state.orders(desk.region).items())
        ),
    ]


def take_over(desk, states, keep=(), end=(), by=CONTROL, **fields):
    record = own(desk, **fields)
    desk._store(takeover.take_over(record, doubt.survey(record, states), TakeOver(keep=keep, end=end), by, desk.now))
    return desk
