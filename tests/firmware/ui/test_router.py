"""Which page is up, and where a press goes."""

import pytest

from firmware.core.signals import ChordHeld, PartHealth
from firmware.protocol.events import Capacity
from firmware.protocol.vocabulary import Broadcast
from firmware.ui import router
from firmware.ui.seen import Seen, Stake
from tests.firmware.nurse import Nurse, net, transport

LONG = Broadcast("b1", "Chlorine at the scene. " * 12)


def reported():
    return Nurse().nets(net()).press("ack", "red_up", "send").receipt().wait(7, step=7)


def test_a_thing_has_been_seen_after_seven_tenths_of_a_second():
    seen = Seen().after({"ack": Stake("an ambulance")}, 0)
    assert [seen.is_new("ack", now) for now in (0.69, 0.7)] == [True, False]


def test_drawing_gives_the_page_that_covers_home_and_otherwise_home():
    nurse = reported()
    assert router.draw(nurse.turn(), nurse.cursor).name == "received"
    assert router.draw(nurse.press("menu").turn(), nurse.cursor).name == "menu"


def test_menu_leads_home_from_a_page_and_a_button_with_no_use_there_does_nothing():
    reported().press("menu", "surgery").shows("menu").press("menu").shows("received")


def test_the_menu_is_left_after_two_minutes_and_opens_again_at_its_top():
    nurse = reported().press("menu", "red_down")
    nurse.wait(119.75, step=119.75).shows("menu").wait(0.5).shows("received")
    assert nurse.cursor.index == 0


@pytest.mark.parametrize("button", ["menu", "surgery"])
def test_a_button_with_no_use_on_a_notice_puts_it_off_for_thirty_seconds_and_leads_home(button):
    nurse = reported().press("menu").wait(7, step=7).orders(transport()).shows("transport").press(button)
    nurse.shows("received").wait(29.75, step=29.75).shows("received").wait(0.5).shows("transport")


@pytest.mark.parametrize(("button", "page"), [("menu", "received"), ("surgery", "self_presented")])
def test_only_menu_also_puts_down_a_count_of_patients_under_a_notice(button, page):
    nurse = reported().menu("Self-presented").press("red_up").wait(7, step=7).orders(transport())
    nurse.wait(1, step=1).shows("transport").press(button).shows(page)


@pytest.mark.parametrize(("answered", "notice"), [(True, "closed"), (False, "missed")])
def test_the_end_of_a_net_stays_up_through_presses_that_were_meant_for_it_until_menu(answered, notice):
    nurse = Nurse().nets(net())
    (nurse.press("ack") if answered else nurse).nets().jabs("surgery", "send").shows(notice)
    nurse.press("menu").shows("idle")


@pytest.mark.parametrize(("after_s", "red"), [(0.5, 1), (0.7, 0)])
def test_an_arrow_goes_to_the_counts_under_a_notice_only_while_that_is_new(after_s, red):
    nurse = Nurse().nets(net()).press("ack")
    nurse.now = 16
    nurse.orders(transport()).shows("transport").jabs("red_up", after_s=after_s).press("green_up", "send")
    assert nurse.events("capacity") == [Capacity(red, 0, 1)]


def test_menu_at_once_on_a_notice_over_the_counts_is_for_the_notice():
    Nurse().nets(net()).press("ack").wait(7, step=7).orders(transport()).jabs("menu").shows("capacity")


def test_an_alarm_closes_the_menu_and_a_new_net_starts_at_its_first_kind_of_bed():
    beds = net(kind="ndms")
    nurse = Nurse().nets(beds).press("ack", "ack", "menu", "red_down").nets(beds, net("n2", test=True))
    assert (nurse.cursor.opened, nurse.cursor.index, nurse.cursor.bed) == (None, 0, 1)
    assert nurse.press("ack").nets(net("n2", test=True)).cursor.bed == 0


def test_a_notice_waits_under_an_alarm_and_a_self_test():
    assert Nurse().orders(transport()).shows("transport").light().cursor.showing is None
    assert Nurse().happens(ChordHeld()).nets(net(stage="notification")).cursor.showing is None


def test_each_message_is_read_from_its_first_leaf():
    nurse = reported().nets(net(broadcasts=(LONG,))).press("ack").shows("broadcast", "(2/")
    nurse.press("menu").wait(31, step=31).shows("broadcast", "(1/")


def test_a_warning_takes_turns_with_the_hint_only_on_the_home_page():
    nurse = Nurse().light().press("ack").wait(2.5, step=2.5)
    assert nurse.screen.hint == "Lift and replace handset"
    assert not nurse.press("menu").wait(2.5, step=2.5).screen.warning
    assert not nurse.wait(4, step=4).orders(transport()).shows("transport").screen.warning


@pytest.mark.parametrize("reason", ["Contaminated", "Security threat", "Evacuating", "Other emergency"])
def test_the_reason_that_she_picks_for_closing_goes_out_in_its_own_words(reason):
    nurse = reported().menu("Closed").press("ack", "ack", "red_up").pick(reason).press("send")
    assert nurse.events("capacity")[-1].closed_reason == reason


def test_a_page_whose_subject_has_gone_does_not_come_back_with_it():
    nurse = reported().orders(transport(test=True, net="over")).press("ack").menu("Ambulances", "")
    nurse.orders().shows("received").orders(transport(test=True, net="over", status="arrived")).shows("received")


def test_ack_at_once_answers_an_alarm_over_a_page_with_no_use_for_ack_or_over_a_fault_at_rest():
    assert not Nurse().nets(net()).press("ack").wait(1).nets(net(), net("n2")).jabs("ack").sounding
    assert not Nurse().happens(PartHealth("lamp", "Dead")).wait(1).light().jabs("ack").sounding


def test_an_arrow_at_once_does_not_go_through_a_notice_to_a_page_on_which_she_was_not_entering_counts():
    reported().orders(transport()).jabs("red_up").shows("received")
    nurse = Nurse().nets(net()).press("ack", "menu").wait(7, step=7)
    nurse.orders(transport()).jabs("red_up").shows("capacity")
    nurse = Nurse().nets(net()).press("ack").wait(7, step=7).orders(transport(), transport("t2")).wait(1)
    nurse.orders(transport(status="arrived"), transport("t2")).jabs("red_up").shows("capacity")
    assert nurse.state.incidents[0].drafts == {}


def test_a_notice_comes_up_six_seconds_after_her_last_press():
    nurse = Nurse().nets(net()).jabs("ack", "red_up", after_s=1).orders(transport())
    nurse.wait(5.75, step=5.75).shows("capacity").wait(0.25).shows("transport")


def test_a_message_that_an_alarm_interrupted_is_read_again_from_its_first_leaf():
    told = net(broadcasts=(LONG,))
    reported().nets(told).press("ack").shows("broadcast", "(2/").nets(told, net("n2")).nets(told).shows(
        "broadcast", "(1/"
    )
