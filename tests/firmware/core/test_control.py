"""What the unit makes of each change in Net Control's nets and requests."""

import pytest

from firmware.core import control, incidents
from firmware.core.state import StateVersion
from firmware.protocol.events import Ack, Alert, Joined, Read
from firmware.protocol.vocabulary import Broadcast, Request
from tests.firmware.core.clerk import Clerk
from tests.firmware.nurse import START, net

ANSWERED = [(Alert("control"), "n1"), (Ack("unit"), "n1")]
GAS, ROAD = Broadcast("b1", "Chlorine", "hazard"), Broadcast("b2", "I-71 is shut", "roads")
NOW, OLD = StateVersion("s", 5), StateVersion("s", 4)


def reported(**fields):
    return Clerk().nets(net(**fields), stamp=NOW).ack().send().at(1100).forget()


def test_a_notification_is_answered_by_the_machine_chimes_and_asks_for_nothing():
    clerk = Clerk().nets(net(stage="notification", level="Level 1"))
    assert (clerk.told(), clerk.sounds(), clerk.phases) == (ANSWERED, ["notice"], ["notified"])
    assert [(each.kind, each.text) for each in clerk.state.notices] == [("notification", "Level 1: Bus crash")]
    assert (clerk.last.forms, clerk.last.due, control.describe(clerk.last.net)) == ((), {}, "Level 1: Bus crash")
    assert clerk.accept().told() == [(Ack("staff", notification=True), "n1")]
    clerk.nets(net(stage="notification", level="Level 1", totals_wanted=True)).orders(requests=(Request("n1", 1),))
    assert (clerk.notices, clerk.last.due) == ([], {})


@pytest.mark.parametrize("stamp", [NOW, OLD])
def test_an_upgrade_sounds_even_from_a_doubtful_list_and_keeps_only_unread_broadcasts(stamp):
    clerk = Clerk().nets(net(stage="notification", broadcasts=(GAS,)), stamp=NOW).accept().accept()
    assert clerk.told()[-1] == (Read("b1"), "n1")
    clerk.nets(net(stage="notification", nature="Fire", broadcasts=(GAS, ROAD)), stamp=NOW)
    assert clerk.orders(requests=(Request("n1", roll_call=1),)).notices == ["changed", "broadcast", "roll_call"]
    clerk.nets(net(broadcasts=(GAS, ROAD)), stamp=stamp)
    assert clerk.phases == ["alarm"]
    assert [(each.text, each.title, each.broadcast) for each in clerk.state.notices] == [
        ("I-71 is shut", "roads", "b2")
    ]


def test_a_doubtful_list_opens_a_new_net_but_changes_no_open_one_and_reopens_no_closed_one():
    clerk = Clerk().nets(net(), net("over"), net("told", stage="notification"), stamp=NOW).ack().ack().accept()
    clerk.nets(net(), net("told", stage="notification"), stamp=NOW).accept()
    clerk.nets(net("over"), net(nature="Old"), net("told", stage="notification", nature="Old"), stamp=OLD)
    assert (clerk.phases, clerk.notices) == (["open", "notified"], [])
    clerk.nets(net("far", hospitals=("CHRIST",)), net("new"), stamp=OLD)
    assert (clerk.phases, set(clerk.state.listed_nets)) == (
        ["open", "notified", "alarm"],
        {"n1", "over", "told", "new"},
    )


def test_the_unit_keeps_only_its_own_hospital_of_a_net():
    clerk = Clerk().nets(net(hospitals=("CHRIST", "UCMC"), added={"CHRIST": START, "UCMC": START}), net("n2"))
    assert [(each.net.hospitals, each.net.added) for each in clerk.state.incidents] == [
        ((), {"UCMC": START}),
        ((), None),
    ]


def test_one_event_passes_on_her_ack_and_says_so_if_more_is_wanted_than_the_radio_implied():
    clerk = Clerk().alert().ack().at(1100).forget().nets(net(report_within_s=400))
    assert clerk.told() == [(Joined(), "n1"), (Ack("staff"), "n1"), *ANSWERED]
    assert (clerk.notices, clerk.last.due, clerk.last.noticed_at) == ([], {"capacity": 1400}, 1100)
    clerk = Clerk().alert().ack().nets(net(kind="evacuation"))
    assert [(each.kind, each.text) for each in clerk.state.notices] == [("changed", "Bus crash")]


@pytest.mark.parametrize(
    ("said", "notice", "after_s", "joined"),
    [
        (("mci", True), {"test": True, "kind": "ndms"}, 300, True),
        (("mci", True), {"test": True}, 301, False),
        (("mci", True), {}, 10, False),
        (("ndms", False), {"kind": "ndms"}, 10, True),
        (("ndms", False), {}, 10, False),
    ],
)
def test_what_staff_called_a_test_or_a_bed_count_joins_only_a_net_of_that_sort_which_still_sounds(
    said, notice, after_s, joined
):
    clerk = Clerk().alert().ack()
    clerk.does(incidents.mark, clerk.last, *said).at(1000 + after_s).forget().nets(net(**notice))
    assert (clerk.phases, clerk.told()) == (
        (["alarm"], [(Joined(), "n1"), *ANSWERED]) if joined else (["radio", "alarm"], ANSWERED)
    )


def test_a_test_that_is_made_real_sounds_again_and_starts_from_nothing():
    clerk = reported(test=True).nets(net(), stamp=NOW)
    assert (clerk.phases, clerk.told(), clerk.last.sent) == (["alarm"], ANSWERED, {})
    assert (clerk.last.due, clerk.last.editing, clerk.last.noticed_at) == ({"capacity": 1700}, True, 1100)


def test_a_change_of_forms_asks_again_and_a_change_of_name_only_tells():
    clerk = reported().nets(net(nature="Fire"), stamp=NOW)
    assert ([(each.kind, each.text) for each in clerk.state.notices], clerk.last.due) == ([("changed", "Fire")], {})
    clerk.accept().nets(net(nature="Fire", kind="evacuation"), stamp=NOW)
    assert (clerk.notices, clerk.last.due) == (["update"], {"capacity": 1700, "beds": 1700})
    assert (clerk.at(1110).accept().last.at_hand, clerk.last.editing, clerk.last.touched) == ("capacity", True, 1110)
    assert (clerk.nets(net(kind="ndms"), stamp=NOW).last.at_hand, clerk.last.due) == ("beds", {"beds": 1710})


def test_the_call_for_totals_takes_the_place_of_scene_cleared_and_each_comes_once():
    clerk = reported().nets(net(scene_cleared=True), stamp=NOW)
    assert clerk.notices == ["scene_cleared"]
    clerk.nets(net(scene_cleared=True, totals_wanted=True), stamp=NOW)
    assert (clerk.notices, clerk.last.due) == (["totals"], {"totals": 1700})
    clerk.at(1200).orders(requests=(Request("n1", update=1),))
    assert (clerk.notices, clerk.last.due) == (["totals", "update"], {"totals": 1700, "capacity": 1800})
    assert clerk.send("totals").notices == ["update"] and clerk.send().notices == []
    assert clerk.nets(net(scene_cleared=True, totals_wanted=True, broadcasts=(GAS,)), stamp=NOW).notices == [
        "broadcast"
    ]
    assert clerk.nets().notices == ["broadcast", "closed"], "a hazard outlives its net"


def test_a_repeated_roll_call_is_answered_by_the_machine_and_then_by_a_person_with_its_number():
    clerk = reported().orders(requests=(Request("n1", roll_call=2),))
    assert (clerk.told(), clerk.notices) == ([(Ack("unit", 2), "n1")], ["roll_call"])
    assert clerk.accept().told() == [(Ack("staff", 2), "n1")]
    assert clerk.orders(requests=(Request("n1", roll_call=2),)).notices == []


def test_requests_that_came_before_their_net_add_no_notice_to_its_alarm_and_do_not_move_its_deadline():
    clerk = Clerk().alert().at(2000).orders(requests=(Request("n1", 1, 1),)).nets(net())
    assert (clerk.told()[-1], clerk.notices) == ((Ack("unit", 1), "n1"), [])
    assert clerk.at(2100).orders(requests=(Request("n1", 2, 1),)).last.due == {"capacity": 2600}


def test_a_request_for_an_update_starts_a_clock_even_after_a_restart_of_unknown_length():
    clerk = reported().restart(None).orders(requests=(Request("n1", update=1),))
    assert (clerk.last.timed, clerk.last.due, clerk.notices) == (True, {"capacity": 1700}, ["update"])


def test_a_standby_ends_when_its_own_net_calls_the_hospital_but_not_when_another_does():
    elsewhere = net(hospitals=("CHRIST",))
    clerk = Clerk().alert().ack().nets(elsewhere)
    clerk.does(incidents.say_which, clerk.last, "n1").nets(elsewhere, net("n2")).ack()
    assert clerk.phases == ["standby", "open"]
    assert clerk.nets(net(), net("n2")).phases == ["open", "alarm"]
