import pytest

from firmware.protocol.events import Ack, Alert, Capacity, Ended, Joined, Marked, SelfTest
from firmware.protocol.vocabulary import Check
from netcontrol.rules.entries import Change, Close
from netcontrol.rules.region import forget


def hears(desk, hospital="UCMC", **envelope):
    for event in (Alert("light"), Ack("unit"), Ack("staff"), Capacity(3, 5, 10)):
        desk.unit(event, hospital, **{"net": None, "incident": 1} | envelope)


@pytest.mark.parametrize("incident", [1, None])
def test_what_units_said_on_the_radios_alert_joins_the_net_that_is_opened(desk, incident):
    hears(desk, incident=incident)
    hears(desk, "BNOR", incident=incident)
    assert (desk.hearings(), desk.region.nets) == ({"BNOR": True, "UCMC": True}, {})
    desk.wait(200)
    desk.open(sectors=("central",))
    assert (desk.row().roll_call, desk.row().capacity["green"], desk.row().answered_s) == ("staff", 10, 0)
    assert (desk.hearings(), list(desk.standing().not_called)) == ({}, ["BNOR"])
    desk.do(Change(hospitals=("BNOR",)))
    assert (desk.row("BNOR").capacity["red"], desk.row("BNOR").roll_call, desk.hearings()) == (3, "none", {})


@pytest.mark.parametrize("withdrawal", [Marked("mci", test=True), Ended("false_alarm")])
def test_a_test_of_the_radio_and_a_false_alarm_are_withdrawn(desk, withdrawal):
    hears(desk)
    desk.unit(withdrawal, net=None, incident=1)
    assert desk.hearings() == {}
    desk.open()
    assert (desk.row().roll_call, desk.row().capacity) == ("none", None)


@pytest.mark.parametrize("age_s", [3 * 3600, None])
def test_an_old_report_or_one_of_unknown_age_is_shown_and_joins_nothing(desk, age_s):
    desk.open()
    hears(desk, age_s=age_s)
    assert (desk.row().capacity, desk.hearings()) == (None, {"UCMC": False})


def test_the_next_net_does_not_inherit_the_last_ones_reports(desk):
    hears(desk)
    desk.open()
    desk.do(Close())
    desk.open()
    assert desk.row().capacity is None


@pytest.mark.parametrize("joined_first", [True, False])
def test_a_unit_claims_its_events_in_either_order_whatever_their_age(desk, joined_first):
    first = desk.open()
    desk.open(kind="hazmat")
    steps = [lambda: desk.unit(Joined(), net=first, incident=1), lambda: hears(desk, age_s=None)]
    for step in steps if joined_first else reversed(steps):
        step()
    assert (desk.row(net=first).capacity["own"], desk.row(net=first).roll_call) == (True, "staff")
    assert (desk.row().capacity["own"], desk.row().roll_call) == (False, "none")


def test_a_claim_takes_back_what_the_board_guessed_wrong(desk):
    first = desk.open()
    hears(desk)
    assert desk.row().roll_call == "staff"
    desk.open(kind="hazmat")
    desk.unit(Joined(), incident=1)
    assert (desk.row(net=first).capacity["own"], desk.row(net=first).roll_call) == (False, "none")
    assert (desk.row().capacity["own"], desk.row().roll_call) == (True, "staff")


def test_a_unit_that_was_offline_throughout_is_filed_under_the_closed_net(desk):
    desk.open()
    desk.wait(3600)
    desk.do(Close())
    desk.wait(7200)
    hears(desk, age_s=7200 + 3500)
    assert (desk.row().capacity["red"], round(desk.row().reported_s), desk.hearings()) == (3, 100, {})


def test_a_radio_alert_during_an_ndms_week_is_a_second_incident(desk):
    desk.open(kind="ndms")
    desk.unit(Ack("staff"), incident=1)
    desk.wait(86_400)
    hears(desk, incident=2)
    assert (desk.hearings(), desk.row().capacity) == ({"UCMC": True}, None)
    desk.open()
    assert desk.row().capacity["red"] == 3


def test_an_ack_to_the_radios_own_test_stops_counting_when_the_unit_sounds_again(desk):
    desk.unit(Ack("staff"), net=None, incident=1)
    desk.wait(900)
    desk.open()
    desk.unit(Ack("unit"), incident=2)
    assert desk.row().roll_call == "unit"


def test_a_babbling_unit_takes_bounded_memory_and_its_newest_report_still_joins(desk):
    for number in range(100):
        desk.unit(Alert("light"), net=None, incident=number)
    desk.unit(Capacity(3, 5, 10), net=None, incident=500, seq=9000)
    for _ in range(300):
        desk.unit(Capacity(1, 1, 1), net=None, incident=500)
    forget(desk.region, desk.now.steady)
    assert sum(len(radio.waiting) for radio in desk.region.radio.values()) == 49 + 200
    desk.open()
    assert desk.row().capacity["red"] == 3


def test_a_self_test_is_never_an_alert_and_its_failure_is_a_fault(desk):
    desk.open()
    desk.unit(SelfTest(False, True, (Check("sounder", False, "No sound"), Check("lamp", None, "Skipped"))))
    assert (desk.hearings(), desk.row().roll_call) == ({}, "none")
    assert desk.row().unit.problems == ("Its last self-test failed: sounder",)
