"""A board that is new, restored or rolled back: what it notices, what it leaves alone, and how it is taken over."""

import contextlib
import random

import pytest

from firmware.protocol import events
from netcontrol.rules import entries
from netcontrol.rules.decide import Refusal
from netcontrol.rules.entries import Person
from tests.netcontrol.virtual import VirtualRegion

ORDERS = "control/to/UCMC/orders"
REPORT = {"red": 3, "yellow": 5, "green": 10}


@pytest.fixture
def world():
    return VirtualRegion()


def content(world):
    """What units are sent, without its stamp."""
    held = {topic: world.broker.held(f"control/to/{topic}/orders") for topic in world.plan.by_id}
    asked = {
        id: ([one for one in orders["requests"] if one["update"] or one["roll_call"]], orders["transports"])
        for id, orders in held.items()
    }
    return world.broker.held("control/nets")["open"], asked


def suggested(board):
    doubt = board.condition.doubt
    return {one.id: one.keep for one in (*doubt.nets, *doubt.transports)}


def open_ids(world):
    return [net["id"] for net in world.broker.held("control/nets")["open"]]


def test_a_first_board_and_a_restarted_one_are_in_charge_at_once_and_say_nothing_of_it(world):
    first = world.start(wait_s=0)
    assert world.broker.held("control/status") == {"online": True, "every_s": 10, "store": first.record.store_id}
    net, store = first.open(), first.record.store_id
    for broker_lost_it in (False, True):
        first.kill()
        if broker_lost_it:
            world.broker.retained.clear()
        first = world.start(first.record, wait_s=0)
        assert (first.condition.doubt, first.condition.notices, open_ids(world)) == (None, [], [net])
        assert world.broker.held("control/status")["store"] == store
    first.act(net, entries.Close())
    assert world.broker.held("control/nets")["closed"] == [net]


def test_a_new_board_changes_nothing_and_its_takeover_publishes_what_the_units_already_hold(world):
    old = world.start()
    finished, net = old.open(), old.open(sectors=("central",), level="Level 2")
    old.act(finished, entries.Close())
    world.pass_time(100)
    old.act(net, entries.Change(sectors=("east",)))
    old.act(net, entries.Announce(text="Chlorine"))
    old.act(net, entries.Ask())
    due, moved, gone, here = (old.send(net, unit=name, tags=[name], contaminated=True) for name in "ABCD")
    old.act(net, entries.Correct(transport=due, eta_min=3))
    old.act(net, entries.Redirect(transport=moved, destination="CHRI", reason="Full"))
    old.act(net, entries.CancelTransport(transport=gone))
    world.event(1, "arrival", net, transport=here)
    before, store = content(world), old.record.store_id
    old.kill()
    mark, new = len(world.broker.log), world.start()

    world.event(2, "capacity", net, **REPORT)
    world.broker.send("unit/UCMC/ping", {"nonce": "x"})
    world.pass_time(30)
    with pytest.raises(Refusal, match=r"in doubt.*record is new") as refusal:
        new.open()
    with pytest.raises(Refusal, match="may not"):
        new.board.act(None, entries.TakeOver(), Person("sam", "scene"))
    assert refusal.value.status == 409 and suggested(new) == {net: True, due: True, moved: True}
    assert {one.id: one.revision for one in new.condition.doubt.transports} == {due: 2, moved: 2}
    new.kill()
    assert world.broker.said_since(mark) == [], "no state, no receipt, no pong, no status and no will"

    new = world.start(new.record)
    new.take_over()
    assert new.condition.doubt is None and content(world) == before
    assert world.broker.held("control/nets")["closed"] == [finished]
    assert world.broker.held("control/status")["store"] == new.record.store_id != store
    new.kill()
    new = world.start(new.record)
    assert new.condition.doubt is None and content(world) == before
    new.act(net, entries.Correct(transport=due, needs="burn"))
    new.act(net, entries.Ask())
    assert world.broker.held(ORDERS)["requests"] == [{"net": net, "update": 2, "roll_call": 0}]
    assert {one["id"]: one["revision"] for one in world.broker.held(ORDERS)["transports"]}[due] == 3


def test_closed_and_what_was_taken_by_voice_are_taken_over(world):
    old = world.start()
    net = old.open()
    shut = events.Capacity(0, 0, 0, closed=True, closed_reason="Fire")
    old.act(net, entries.VoiceEvent(hospital="UCMC", event=shut, via="phone"))
    old.act(net, entries.VoiceEvent(hospital="CHRI", event=events.Capacity(4, 5, 6), via="phone"))
    old.kill()
    before = world.broker.held(ORDERS)["closure"], world.broker.held("control/to/CHRI/orders")["reports"]
    new = world.start()
    assert [(one.hospital, one.reason) for one in new.condition.doubt.closures] == [("UCMC", "Fire")]
    new.take_over()
    assert new.condition.closed == {"UCMC": "Fire"} and new.net(net).hospitals["CHRI"].capacity["red"] == 4
    assert (world.broker.held(ORDERS)["closure"], world.broker.held("control/to/CHRI/orders")["reports"]) == before


def test_the_doubt_outlives_a_restart_and_the_loss_of_what_caused_it(world):
    old = world.start()
    old.open(), old.kill()
    (new := world.start()).kill()
    world.broker.retained.clear()
    new = world.start(new.record)
    assert "record is new" in new.condition.doubt.why and not world.broker.retained


def test_a_new_board_in_an_idle_region_goes_on_by_itself_and_says_so(world):
    old = world.start()
    old.act(net := old.open(), entries.Close()), old.kill()
    new = world.start()
    assert new.condition.doubt is None and "went on by itself" in new.condition.notices[0].text
    assert world.broker.held("control/nets").items() >= {"closed": [net], "store": new.record.store_id}.items()


@pytest.mark.parametrize("restored", [True, False])
@pytest.mark.parametrize("witness", ["broker", "unit"])
def test_a_record_that_was_put_back_sounds_no_finished_net_and_keeps_the_live_one(world, restored, witness):
    old = world.start()
    finished = old.open()
    arrived, copy = old.send(finished), old.record.copy()
    world.event(1, "arrival", finished, transport=arrived)
    old.act(finished, entries.Close())
    due = old.send(live := old.open(hospitals=("UCMC",)))
    status = world.unit_now()
    old.kill()
    if witness == "unit":
        world.broker.retained.clear()
        world.status(status)
    if restored:
        copy.restored("restored")
    mark, back = len(world.broker.log), world.start(copy)
    assert suggested(back) == {finished: False, arrived: False, live: True, due: True}
    assert ("restored" if restored else "put back") in back.condition.doubt.why and not world.broker.said_since(mark)
    back.take_over()
    assert open_ids(world) == [live] and world.broker.held(ORDERS)["transports"] == status["transports"]
    assert world.broker.held("control/nets")["store"] not in (status["store"], "restored")
    assert back.condition.doubt is None


@pytest.mark.parametrize("witness", ["broker", "unit"])
def test_a_net_that_was_opened_with_no_broker_is_kept_when_its_backup_is_restored(world, witness):
    old = world.start()
    old.act(old.open(hospitals=("UCMC",)), entries.Close())
    status = world.unit_now()
    old.cut()
    due = old.send(net := old.open(hospitals=("UCMC",)))
    copy = old.record.copy()
    old.kill(), copy.restored("restored")
    if witness == "unit":
        world.broker.retained.clear()
        world.status(status)
    back = world.start(copy)
    assert suggested(back) == {net: True, due: True}
    back.take_over()
    assert open_ids(world) == [net] and world.broker.held(ORDERS)["transports"][0]["status"] == "en_route"


def test_a_restored_record_that_nothing_bears_out_waits_for_a_person(world):
    old = world.start()
    net, copy = old.open(), old.record.copy()
    old.kill(), world.broker.retained.clear(), copy.restored("restored")
    back = world.start(copy)
    assert suggested(back) == {net: True} and not world.broker.retained
    back.take_over(end=(net,))
    assert world.broker.held("control/nets").items() >= {"open": [], "closed": [net]}.items()


def test_a_snapshot_resumed_with_its_memory_is_noticed_though_its_version_has_caught_up(world):
    frozen = world.start()
    net, copy = frozen.open(), frozen.record.copy()
    frozen.kill()
    later = world.start(copy)
    unknown = later.send(net)
    later.kill()
    world.boards.append(frozen)
    unsent = [frozen.send(net, unit=name) for name in "ABC"]
    frozen.mend()
    assert suggested(frozen) == dict.fromkeys([net, unknown, *unsent], True)
    frozen.take_over()
    assert {one["id"] for one in world.broker.held(ORDERS)["transports"]} == {unknown, *unsent}


def test_a_rollback_that_lost_nothing_open_takes_a_new_store_by_itself(world):
    old = world.start()
    net, copy = old.open(), old.record.copy()
    old.act(old.open(test=True), entries.Close()), old.kill()
    back = world.start(copy)
    assert back.condition.doubt is None and "put back" in back.condition.notices[0].text
    assert open_ids(world) == [net] and world.broker.held("control/nets")["store"] != old.record.store_id


def test_a_net_run_by_radio_with_no_broker_is_published_when_one_comes_or_kept_beside_a_live_one(world):
    first = world.start(cut=[0])
    live = first.open()
    first.mend()
    assert first.condition.doubt is None and open_ids(world) == [live]
    first.kill()
    second = world.start(cut=[0])
    by_radio = second.open()
    second.mend()
    second.kill()
    second = world.start(second.record)
    assert suggested(second) == {live: True, by_radio: True}
    second.take_over()
    assert set(open_ids(world)) == {live, by_radio}


def test_a_unit_that_turns_up_late_with_a_live_net_puts_the_board_in_doubt(world):
    old = world.start()
    due = old.send(net := old.open(hospitals=("UCMC",)))
    status = world.unit_now()
    old.kill(), world.broker.retained.clear()
    new = world.start()
    assert new.condition.doubt is None
    world.status(status)
    assert suggested(new) == {net: True, due: True} and world.broker.held("control/status") == {"online": False}
    new.take_over()
    assert world.unit_now().items() >= {"nets": status["nets"], "transports": status["transports"]}.items()
    assert world.broker.held(ORDERS)["requests"] == [{"net": net, "update": 0, "roll_call": 0}]


def test_a_late_unit_with_a_net_that_the_last_board_had_closed_is_told_so(world):
    old = world.start()
    net, status = old.open(), world.unit_now()
    old.act(net, entries.Close()), old.kill()
    world.broker.send("control/nets", {"open": [], "store": status["store"], "version": 9}, retain=True)
    new = world.start()
    world.status(status)
    assert new.condition.doubt is None and world.broker.held("control/nets")["closed"] == [net]


def test_a_unit_that_can_not_say_what_it_holds_gets_no_empty_list_and_its_events_are_evidence(world):
    new, lost = world.start(), "20270115-0300-ab12"
    world.status({"online": True})
    assert world.broker.held("control/nets") is world.broker.held(ORDERS) is None
    world.event(1, "capacity", "20270115-0100-cd34", **REPORT)
    world.event(2, "ended", "20270115-0100-cd34", why="staff")
    world.pass_time(5)
    assert new.condition.doubt is None and world.receipted(1) and world.receipted(2), "that net is over"
    world.event(3, "told", lost, transport="T1-0123abcd", revision=2, unit="Medic 7", patients={"red": 2})
    world.event(4, "capacity", lost, **REPORT)
    world.pass_time(5)
    assert suggested(new) == {lost: True, "T1-0123abcd": True} and not world.receipted(4)
    new.take_over()
    assert world.receipted(4) and new.net(lost).hospitals["UCMC"].capacity["red"] == 3


@pytest.mark.parametrize("answers", [True, False])
def test_a_unit_of_the_first_release_that_ignores_a_transport_puts_the_board_in_doubt(world, answers):
    board, status = world.start(), {"online": True, "boot": "b1", "release": "0.1.0"}
    due = board.send(net := board.open())
    world.pass_time(20)
    world.status(status)
    assert board.condition.doubt is None, "it may only just have connected"
    if answers:
        world.event(1, "told", net, transport=due, revision=1)
    world.pass_time(15)
    world.status(status)
    assert (board.condition.doubt is None) == answers


def test_what_is_unticked_ends_where_the_units_can_see_it(world):
    old = world.start()
    kept, ended = old.open(), old.open()
    cancelled, due = old.send(kept), old.send(ended)
    old.kill()
    new = world.start()
    with pytest.raises(Refusal, match="Nothing with the id"):
        new.take_over(keep=("typo",))
    new.take_over(keep=(kept,), end=(kept, ended, cancelled))
    assert open_ids(world) == [kept] and world.broker.held("control/nets")["closed"] == [ended]
    told = {one["id"]: (one["status"], one["revision"]) for one in world.broker.held(ORDERS)["transports"]}
    assert told == {cancelled: ("cancelled", 2), due: ("en_route", 1)}


def test_an_empty_broker_gets_nothing_until_the_other_has_been_read():
    world = VirtualRegion(brokers=2)
    old = world.start()
    net = old.open()
    old.kill(), world.broker.retained.clear()
    assert suggested(world.start()) == {net: True} and not world.broker.retained


def test_a_hospital_closed_by_phone_with_no_broker_is_not_reopened_by_an_older_word(world):
    shut = entries.VoiceEvent(
        hospital="UCMC", event=events.Capacity(0, 0, 0, closed=True, closed_reason="Fire"), via="phone"
    )
    old = world.start()
    old.act(old.open(), shut)
    old.act(None, entries.VoiceEvent(hospital="UCMC", event=events.Reopened(), via="phone"))
    old.kill()
    new = world.start(cut=[0])
    new.act(new.open(), shut)
    new.mend()
    new.take_over()
    assert new.condition.closed == {"UCMC": "Fire"}


def test_those_who_arrived_after_a_report_still_take_its_room_after_a_takeover(world):
    old = world.start()
    net = old.open()
    old.act(net, entries.VoiceEvent(hospital="CHRI", event=events.Capacity(3, 0, 0), via="phone"))
    world.event(1, "capacity", net, **REPORT)
    world.pass_time(10)
    for hospital in ("UCMC", "CHRI"):
        arrival = events.Arrival(old.send(net, destination=hospital))
        old.act(net, entries.VoiceEvent(hospital=hospital, event=arrival, via="phone"))
    world.pass_time(10)
    old.kill()
    new = world.start()
    new.take_over()
    world.event(1, "capacity", net, **REPORT, age_s=22)
    assert [new.net(net).hospitals[hospital].tally.room["red"] for hospital in ("UCMC", "CHRI")] == [1, 1]


def _anything(board, dice, nets):
    net, hospital = dice.choice(nets), dice.choice(("UCMC", "CHRI", "JEWI"))
    trip = dice.choice([one.id for one in board.net(net).transports] or ["none"])
    told = (events.Arrival(trip), events.Heard(trip, 1), events.Capacity(1, 2, 3, closed=dice.random() < 0.5))
    actions = (
        entries.Change(hospitals=(hospital,)),
        entries.Change(nature=str(dice.random())),
        entries.Announce(text="Chlorine"),
        entries.Ask(what=dice.choice(("update", "roll_call"))),
        entries.Correct(transport=trip, eta_min=dice.randrange(30)),
        entries.Redirect(transport=trip, destination=hospital, reason="Full"),
        entries.CancelTransport(transport=trip),
        entries.AskTotals(),
        entries.Close(),
        *(entries.VoiceEvent(hospital=hospital, event=event, via="phone") for event in told),
    )
    with contextlib.suppress(Refusal):
        if (luck := dice.random()) < 0.1:
            nets.append(board.open(kind=dice.choice(("mci", "evacuation")), test=luck < 0.03, hospitals=(hospital,)))
        elif luck < 0.35:
            board.send(net, destination=hospital, late=True)
        else:
            board.act(net, dice.choice(actions))


def _live(world):
    nets, given = content(world)
    due = {id: [one for one in told if one["status"] == "en_route"] for id, (_, told) in given.items()}
    closures = {id: world.broker.held(f"control/to/{id}/orders")["closure"] for id in given}
    return (
        {net["id"]: net for net in nets},
        {id: sorted(asked, key=str) for id, (asked, _) in given.items()},
        {id: sorted(told, key=str) for id, told in due.items()},
        {id for id, closure in closures.items() if closure and closure["closed"]},
    )


@pytest.mark.parametrize("record", ["new", "put back", "restored"])
@pytest.mark.parametrize("seed", [*range(8), 95, 189, 247, 253])
def test_whatever_has_happened_the_next_board_publishes_what_was_live(world, seed, record):
    old, dice = world.start(), random.Random(seed)
    nets, copies = [old.open(hospitals=("UCMC", "CHRI"))], []
    for _ in range(dice.randrange(1, 40)):
        copies.append(old.record.copy())
        _anything(old, dice, nets)
        world.pass_time(1)
    before, copy = _live(world), dice.choice(copies[-dice.choice((2, 40)) :])
    old.kill()
    if record == "restored":
        copy.restored("restored")
    new = world.start(None if record == "new" else copy)
    new.take_over()
    assert new.condition.doubt is None and _live(world) == before
