"""What counts as a sign that this board's record is not the newest, and what it remembers of each takeover."""

import pytest
from msgspec.structs import replace

from firmware.protocol.events import Ack, Heard, Told
from firmware.protocol.messages import BoardHello, Envelope, Orders
from firmware.protocol.vocabulary import Patients, Transport
from netcontrol.rules import entries as do
from netcontrol.rules import evidence, region, retained_state, takeover
from netcontrol.rules.entries import Entry, InCharge, Moment
from netcontrol.rules.evidence import Charge, FoundState
from tests.firmware.nurse import net, transport
from tests.netcontrol.desk import CONTROL
from tests.netcontrol.rules.found import own
from tests.netcontrol.rules.small import SmallDesk

NET, TRIP = "20270101-0000-abcd", "T1-0123abcd"
NOTHING = FoundState(kind="events", hospital="UCMC")


def following(*entries):
    charge = Charge()
    for what, by in entries:
        evidence.follow(charge, Entry(time=Moment(0, 0), by=by, what=what))
    return charge


def named_by(desk, event, net=NET, age_s=0, before=NOTHING, **fields):
    envelope = Envelope(journal="j", seq=1, type=event.type, net=net, age_s=age_s)
    return evidence.named_by(own(desk, **fields), before, envelope, event)


@pytest.mark.parametrize(
    ("kind", "store", "version", "sent", "behind"),
    [
        ("list", "ours", 1, None, False),
        ("list", "ours", 2, None, True),
        ("list", "ours", 1, 0, True),
        ("list", "theirs", 0, None, True),
        ("list", "", 0, None, True),
        ("unit", "", 0, None, False),
        ("events", "", 0, None, False),
    ],
)
def test_a_record_is_behind_what_it_cannot_have_published(kind, store, version, sent, behind):
    record = own(SmallDesk().opened(), sent=sent)
    assert record.is_behind(FoundState(kind=kind, store=store, version=version)) == behind


def test_a_status_is_explained_if_the_record_has_its_version_its_nets_and_its_transports():
    desk = SmallDesk().opened(sectors=("central",))
    status = FoundState(
        kind="unit", hospital="UCMC", store="ours", version=1, nets=(retained_state.notice(desk.state),)
    )
    strange = Orders(transports=(transport(),))
    changes = {}, {"version": 2}, {"hospital": "JEWI"}, {"orders": strange}
    assert [own(desk).explains(replace(status, **change)) for change in changes] == [True, False, False, False]
    assert own(desk, charge=Charge(passed={"t1"})).explains(replace(status, orders=strange))


def test_the_board_is_blind_until_a_person_or_another_boards_list_has_said_what_is_open():
    opened, restored = (do.Open(), CONTROL), (do.Doubted(why="Restored"), None)
    stories = [
        ([], True),
        ([opened], False),
        ([opened, restored], True),
        ([(InCharge(), None)], True),
        ([(InCharge(), CONTROL)], False),
        ([(InCharge(listed={"a": 1}), None)], False),
        ([opened, (InCharge(), None)], False),
    ]
    assert [following(*entries).blind for entries, _ in stories] == [blind for _, blind in stories]


def test_each_takeover_adds_to_what_the_last_accounted_for_and_only_a_person_confirms_one():
    charge = following(
        (InCharge(term=3, replaced={"a": 1}, listed={"a": 1}, passed=("n1",), closed=("old",)), CONTROL),
        (InCharge(replaced={"b": 2}, listed={"b": 2}, passed=("n2",), closed=tuple(map(str, range(200)))), None),
    )
    assert (charge.term, charge.confirmed, charge.passed) == (3, {"a"}, {"n1", "n2"})
    assert (charge.replaced, charge.listed, charge.closed[0]) == ({"a": 1, "b": 2}, {"a": 1, "b": 2}, "0")
    assert [own(SmallDesk(), charge=charge).lacks_net(id) for id in ("n1", "7", "new")] == [False, False, True]


def test_a_takeover_accounts_for_every_store_and_for_all_that_the_record_lacks():
    states = [
        FoundState(kind="list", store="a", version=0, nets=(net(),), closed=("over",)),
        FoundState(kind="list", store="ours", version=0),
        FoundState(kind="orders", version=4, orders=Orders(transports=(transport(),))),
        FoundState(kind="unit", store="b", version=7),
        FoundState(kind="events", version=99, unnamed=("t2",)),
    ]
    assert takeover.in_charge(own(SmallDesk()), states, 2) == InCharge(
        term=2,
        replaced={"ours": 0, "a": 0, "": 4, "b": 7},
        listed={"a": 0},
        closed=("over",),
        passed=("n1", "t1", "t2"),
    )
    old_board = [FoundState(kind="list", version=3)]
    assert takeover.in_charge(own(SmallDesk()), old_board, listed=False) == InCharge(replaced={"ours": 0, "": 3})


def test_a_unit_that_was_away_is_told_of_nets_that_ended_long_ago_or_under_the_last_board():
    desk = SmallDesk().opened()
    forgotten = desk.net
    desk.do(do.Close())
    region.forget(desk.region, 1e9)
    held = net(forgotten), net(desk.open()), net("theirs")
    record = own(desk, charge=Charge(listed={"a": 5}))
    assert [
        evidence.left_over(record, FoundState(kind="unit", store=store, version=version, nets=held))
        for store, version in (("a", 4), ("a", 5), ("b", 0))
    ] == [(forgotten, "theirs"), (forgotten,), (forgotten,)]


@pytest.mark.parametrize(
    ("net_id", "age_s", "news"), [(NET, 3600, True), (NET, 3600.5, False), (NET, None, False), ("n1", 0, False)]
)
def test_an_event_is_evidence_only_if_it_is_recent_and_names_a_net_as_boards_do(net_id, age_s, news):
    assert bool(named_by(SmallDesk(), Ack("unit"), net_id, age_s)) == news


@pytest.mark.parametrize("status", ["en_route", "arrived", "redirected", "cancelled", "airborne"])
def test_a_units_record_of_a_transport_gives_all_of_it_once(status):
    load = {
        "unit": "M",
        "patients": Patients(1),
        "scene": "North",
        "needs": "burn",
        "contaminated": True,
        "tags": ("A",),
    }
    desk, told = SmallDesk(), Told(TRIP, 2, status=status, **load)
    seen = named_by(desk, told, before=named_by(desk, told, before=named_by(desk, replace(told, revision=1))))
    expected = Transport(id=TRIP, net=NET, revision=2, status=status.replace("airborne", "en_route"), **load)
    assert ([each.id for each in seen.nets], seen.orders.transports) == (
        [NET],
        (replace(expected, revision=1), expected),
    )


def test_an_unknown_transport_is_news_only_in_an_open_net_and_only_once():
    desk, heard = SmallDesk().opened(), Heard(TRIP, 1)
    earlier = replace(NOTHING, unnamed=("T9",))
    assert named_by(desk, heard, desk.net, before=earlier).unnamed == ("T9", TRIP)
    assert named_by(desk, heard, desk.net, charge=Charge(passed={TRIP})) is None
    desk.do(do.Close())
    assert named_by(desk, heard, desk.net) is None


def test_what_a_babbling_unit_names_is_bounded():
    many = FoundState(
        kind="events", hospital="UCMC", nets=tuple(net(f"n{number}") for number in range(50)),
        unnamed=tuple(map(str, range(300))), orders=Orders(transports=(transport(),) * 300),
    )  # fmt: skip
    seen = named_by(SmallDesk(), Heard(TRIP, 1), before=named_by(SmallDesk(), Told(TRIP, 1), before=many))
    assert (len(seen.nets), len(seen.orders.transports), len(seen.unnamed)) == (20, 101, 101)


@pytest.mark.parametrize(
    ("ours", "theirs", "yields"),
    [
        ({"term": 1}, {"term": 2}, True),
        ({"term": 2}, {"term": 1}, False),
        ({"term": 1}, {"term": 2, "in_charge": False}, False),
        ({"version": 9, "in_charge": False}, {}, True),
        ({"version": 9}, {}, False),
        ({}, {}, True),
    ],
)
def test_of_two_boards_the_last_confirmed_leads_then_the_one_with_more_record_and_clones_both_yield(
    ours, theirs, yields
):
    hello = BoardHello(nonce="n", store="s", in_charge=True)
    assert evidence.yields_to(replace(hello, **ours), replace(hello, **theirs)) == yields
