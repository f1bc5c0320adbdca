"""What the unit knows of every net that Net Control lists, and which of them a radio alert may have been for."""

from datetime import timedelta

import pytest

from firmware.core import incidents, listed_nets
from firmware.core.state import StateVersion
from firmware.protocol.events import Joined
from tests.firmware.core.clerk import Clerk
from tests.firmware.nurse import START, net

NOW, OLD = StateVersion("s", 5), StateVersion("s", 4)


def wall(now):
    return START + timedelta(seconds=now)


def elsewhere(id="far", **fields):
    return net(id, hospitals=("CHRIST",), **fields)


def answered():
    """The radio alerted at 1,000 s."""
    return Clerk().alert().ack().forget()


def standing_by():
    clerk = answered().nets(elsewhere(), stamp=NOW)
    return clerk.does(incidents.say_which, clerk.last, "far")


@pytest.mark.parametrize(("opened", "offered"), [(699, False), (700, True), (2800, True), (2801, False)])
def test_a_net_is_offered_with_a_chime_from_five_minutes_before_the_alert_to_half_an_hour_after(opened, offered):
    clerk = answered().at(3000).nets(elsewhere(opened_at=wall(opened)))
    assert (listed_nets.likely(clerk.state, clerk.last), clerk.sounds()) == (["far"] * offered, ["notice"] * offered)
    assert clerk.nets(elsewhere(opened_at=wall(opened))).sounds() == []


def test_the_nearest_net_comes_first_by_its_nearest_call_and_a_notification_is_never_offered():
    added_late = net("added", test=True, opened_at=wall(100), added={"UCMC": wall(1010)})
    nets = (
        elsewhere(opened_at=wall(1200)),
        elsewhere("near", opened_at=wall(950)),
        elsewhere("told", stage="notification"),
    )
    clerk = answered().at(1500).nets(*nets, added_late)
    assert listed_nets.possible(clerk.state, clerk.first) == ["added", "near", "far"]


@pytest.mark.parametrize(("opened", "closed", "over"), [(900, 1000, True), (900, 999, False), (100, 1000, False)])
def test_an_alert_may_be_over_if_a_net_that_was_near_it_has_closed_since(opened, closed, over):
    clerk = Clerk().at(opened).nets(elsewhere()).at(closed).nets().at(1000).alert().ack()
    assert bool(listed_nets.closed_since(clerk.state, clerk.last)) == over


def test_a_closed_net_is_remembered_for_an_hour_by_the_first_eighty_letters_of_its_name():
    clerk = Clerk().nets(elsewhere(nature="x" * 81)).nets()
    assert listed_nets.name_of(clerk.at(4600).nets().state, "far") == "x" * 80
    assert listed_nets.name_of(clerk.at(4600.5).nets().state, "far") == ""


def test_a_net_that_is_listed_again_after_its_close_is_a_new_call():
    clerk = Clerk().nets(net()).ack().nets().at(1400).nets(net())
    assert (clerk.last.due, clerk.alert().phases) == ({"capacity": 2000}, ["alarm"])


def test_a_repeat_of_the_list_does_not_bring_an_old_net_near_to_a_new_alert():
    clerk = Clerk().nets(net()).ack().at(2000).nets(net()).alert()
    assert clerk.phases == ["open", "radio_alarm"]


@pytest.mark.parametrize(("ago_s", "due"), [(599, 1001), (600, 1600), (-50, 1600)])
def test_the_time_to_report_runs_from_the_opening_only_if_the_two_clocks_make_that_believable(ago_s, due):
    assert Clerk().nets(net(opened_at=wall(1000 - ago_s))).last.due == {"capacity": due}


@pytest.mark.parametrize("stamp", [NOW, OLD])
def test_an_upgrade_has_its_whole_time_however_long_ago_the_notification_opened(stamp):
    clerk = Clerk().nets(net(stage="notification", opened_at=wall(1000)), stamp=NOW)
    assert clerk.at(1400).nets(net(opened_at=wall(1000)), stamp=stamp).last.due == {"capacity": 2000}


@pytest.mark.parametrize(
    ("before", "notice", "news", "listed"),
    [
        (Clerk, {}, {"retained": True}, "from_opening"),
        (answered, {}, {"retained": True}, "later"),
        (answered, {"added": {}}, {"retained": True}, "from_opening"),
        (answered, {}, {}, "from_opening"),
        (Clerk, {"added": {"UCMC": wall(1000)}}, {}, "later"),
    ],
)
def test_a_hospital_counts_as_listed_from_the_opening_unless_it_was_or_may_have_been_added(
    before, notice, news, listed
):
    assert before().nets(net(opened_at=wall(1000), **notice), **news).state.listed_nets["n1"].listed == listed


def test_a_stored_notice_with_no_date_takes_no_alert():
    assert Clerk().nets(net(), retained=True).ack().alert().phases == ["open", "radio_alarm"]


@pytest.mark.parametrize("then", [lambda clerk: clerk.nets(net()), Clerk.restart], ids=["a list", "a restart"])
def test_a_net_that_the_first_release_stored_is_never_surely_the_next_alerts(then):
    clerk = Clerk().nets(net()).ack()
    clerk.state.listed_nets.clear()
    seen = then(clerk.at(1100)).state.listed_nets["n1"]
    assert (seen.listed, seen.calls, clerk.alert().phases) == ("later", (1000,), ["open", "radio_alarm"])


def test_staff_may_close_a_net_whose_new_board_does_not_know_of_their_hospital():
    clerk = Clerk().nets(net(), stamp=NOW).ack()
    assert not clerk.does(listed_nets.closes_by_hand, clerk.last).result
    clerk.nets(elsewhere("n1"), stamp=StateVersion("another", 1))
    assert (clerk.does(listed_nets.closes_by_hand, clerk.last).result, clerk.phases) == (True, ["open"])


def test_a_board_that_never_knew_a_net_does_not_end_a_standby_for_it():
    clerk = standing_by().nets(stamp=StateVersion("another", 1), closed=())
    assert (clerk.does(listed_nets.closes_by_hand, clerk.last).result, clerk.phases) == (True, ["standby"])


def test_a_standby_for_one_net_outlasts_a_call_by_another():
    assert standing_by().nets(elsewhere(), net()).phases == ["standby", "alarm"]


def test_a_fresh_alert_during_a_standby_is_judged_by_its_own_time():
    clerk = standing_by().at(2000).nets(elsewhere(), stamp=NOW).alert().ack()
    assert (clerk.phases, listed_nets.alerts(clerk.last)) == (["radio"], (2000, 2000))


@pytest.mark.parametrize(("rival", "keeps"), [(None, True), ("closed", True), ("open", False)])
def test_a_notice_that_an_outage_held_up_sounds_and_keeps_her_report_only_if_it_is_the_one_open_net(rival, keeps):
    old = (elsewhere(opened_at=wall(100)),)
    clerk = answered().nets(*old * bool(rival)).send().at(2000)
    clerk.does(lambda turn: turn.notify("still_open", clerk.last))
    clerk.nets(*old * (rival == "open"), net(opened_at=wall(1000)))
    assert (clerk.phases, clerk.notices) == (["alarm"], [])
    assert ("capacity" in clerk.last.sent, Joined() in clerk.events()) == (keeps, keeps)


@pytest.mark.parametrize(("apart_s", "phases"), [(300, ["open"]), (300.5, ["open", "radio_alarm"])])
def test_five_minutes_to_the_second_is_still_one_event(apart_s, phases):
    assert Clerk().nets(net()).ack().at(1000 + apart_s).alert().phases == phases


def test_a_net_that_closes_at_the_moment_of_the_alert_is_still_a_rival():
    assert Clerk().nets(elsewhere()).nets().alert().ack().nets(net()).phases == ["behind", "alarm"]
