"""Two boards in one region, and a broker that drops what it is given."""

import pytest

from netcontrol.rules import entries
from netcontrol.rules.decide import Refusal
from tests.netcontrol.virtual import VirtualRegion


def in_charge(*boards):
    return [board.condition.doubt is None for board in boards]


@pytest.mark.parametrize("busy", [True, False])
@pytest.mark.parametrize("cloned", [True, False])
def test_both_say_so_the_first_goes_on_and_each_stands_down_for_the_others_takeover(cloned, busy):
    world = VirtualRegion()
    first = world.start()
    nets = [first.open()] if busy else []
    second = world.start(first.record.copy() if cloned else None)
    world.pass_time(60)
    assert in_charge(first, second) == [True, False]
    assert "is not in charge" in first.condition.other_board and "is in charge" in second.condition.other_board
    for taking, yielding in ((second, first), (first, second)):
        nets.append(yielding.open())
        mark = len(world.broker.log)
        taking.take_over()
        world.pass_time(60)
        assert in_charge(taking, yielding) == [True, False] and "took over" in yielding.condition.doubt.why
        lists = [body for topic, body in world.broker.said_since(mark) if topic == "control/nets"]
        assert [{net["id"] for net in one["open"]} for one in lists] == [set(nets)]
        with pytest.raises(Refusal, match="in doubt"):
            yielding.open()
    second.kill()
    world.pass_time(30)
    assert ("control/status", {"online": False}) not in world.broker.log and first.condition.other_board is None


def test_a_board_that_comes_back_after_a_takeover_changes_nothing():
    world = VirtualRegion()
    old = world.start()
    net = old.open()
    old.cut()
    new = world.start()
    new.take_over()
    new.act(net, entries.Close())
    old.mend()
    assert in_charge(old, new) == [False, True] and world.broker.held("control/nets")["open"] == []


def test_boards_that_each_had_a_broker_of_their_own_leave_one_in_charge_when_they_meet():
    world = VirtualRegion(brokers=2)
    first, second = world.start(cut=[1]), world.start(cut=[0])
    net = first.open()
    second.mend(), first.mend()
    assert in_charge(first, second) == [True, False]
    assert [broker.held("control/nets")["open"][0]["id"] for broker in world.brokers] == [net, net]


def test_state_that_keeps_being_overwritten_is_put_right_ever_more_slowly():
    world = VirtualRegion()
    board = world.start()
    net, stores = board.open(), set()
    stale = {"open": [{"id": "20270115-0100-cd34", "hospitals": ["UCMC"], "nature": "Fire"}], "store": "old"}
    for _ in range(120):
        world.broker.send("control/nets", stale, retain=True)
        world.status({"online": True, "store": "old", "nets": stale["open"]})
        world.pass_time(0.5)
        stores.add(board.record.store_id)
    world.pass_time(30)
    assert 2 <= len(stores) <= 8 and [one["id"] for one in world.broker.held("control/nets")["open"]] == [net]
    assert board.condition.doubt is None and ["Fire" in one.text for one in board.condition.notices] == [True]
    world.broker.send("control/status", {"online": False}, retain=True)
    world.settle()
    assert world.broker.held("control/status")["online"], "the other board's will is put right too"


def test_an_idle_board_does_not_overwrite_a_net_that_it_never_knew():
    world = VirtualRegion()
    board, live = world.start(), {"open": [{"id": "n1", "hospitals": ["UCMC"]}], "store": "old", "version": 4}
    world.broker.send("control/nets", live, retain=True)
    world.pass_time(5)
    assert [net.id for net in board.condition.doubt.nets] == ["n1"] and world.broker.held("control/nets") == live


def test_a_broker_that_begins_to_drop_what_the_board_publishes_is_down_until_it_stops():
    world = VirtualRegion()
    board = world.start()
    world.broker.denies = True
    net = board.open()
    world.pass_time(32)
    assert not board.condition.connected and "access list" in board.condition.brokers_down["127.0.0.1:1"]
    world.broker.denies = False
    world.pass_time(2)
    assert board.condition.connected and world.broker.held("control/nets")["open"][0]["id"] == net
