"""Room belongs to the hospital: real nets share it, and a test has its own."""

import re

import pytest

from firmware.protocol.events import Alert, Arrival, Beds, Capacity, Ended, Heard, Marked, SelfPresented, Told, Totals
from firmware.protocol.vocabulary import Patients
from netcontrol.exports import downloads
from netcontrol.rules import retained_state
from netcontrol.rules.entries import Close, Redirect
from tests.netcontrol.desk import FIRST_EDITION, SECOND_EDITION, Desk


def red(count, **flags):
    return Capacity(count, 0, 0, **flags)


def room(desk, net=None, hospital="UCMC"):
    return desk.row(hospital, net).tally.room.get("red")


def voice_reports(desk):
    own = retained_state.orders(desk.region).get("UCMC")
    return list(own.reports) if own else []


def test_two_nets_spend_the_same_room_and_each_owes_its_own_report(desk):
    first = desk.open()
    desk.unit(red(9))
    desk.send(red=2)
    desk.unit(Arrival(desk.send(red=1)))
    desk.unit(SelfPresented(Patients(red=1)))
    second = desk.open()
    desk.send(red=3)
    row = desk.row()
    assert (room(desk, first), room(desk), row.tally.other_nets.red, row.tally.can_still_take["red"]) == (2, 2, 4, 7)
    assert (row.capacity["net"], row.capacity["own"], row.report_due_s, row.roll_call) == (first, False, 600, "none")
    assert desk.suggestions(red=3)[0].suggested is False
    desk.unit(red(6))
    assert (room(desk, first), room(desk), desk.row(net=first).capacity["net"]) == (1, 1, second)


def test_a_report_goes_on_standing_when_its_net_closes_but_not_in_a_later_net(desk):
    first, second = desk.open(), desk.open()
    desk.unit(red(9), net=first)
    desk.unit(red(2))
    desk.do(Close())
    assert room(desk, first) == 2
    desk.net = first
    desk.do(Close())
    desk.open()
    assert (desk.row().capacity, room(desk), room(desk, first), room(desk, second)) == (None, None, 9, 2)


def test_a_weeks_bed_count_does_not_carry_a_finished_incidents_room_into_the_next(desk):
    desk.open(kind="ndms")
    desk.open()
    desk.unit(red(9))
    desk.do(Close())
    desk.open()
    assert desk.row().capacity is None


def test_a_closed_nets_ambulance_takes_room_until_a_report_allows_for_it():
    desk = Desk("marin")
    desk.open()
    desk.voice(Arrival(desk.send("MMC", red=1)), "MMC")
    desk.voice(SelfPresented(Patients(red=1)), "MMC")
    transport = desk.send("MMC", red=2)
    desk.do(Close(cancelled=True))
    desk.open()
    assert room(desk, hospital="MMC") == 1, "the first wave, less those on the road"
    desk.unit(red(5), "MMC")
    desk.unit(Arrival(transport), "MMC")
    assert room(desk, hospital="MMC") == 3
    desk.unit(red(4), "MMC")
    assert room(desk, hospital="MMC") == 4


def test_a_test_and_a_real_net_do_not_touch_each_others_room(desk):
    real = desk.open()
    desk.unit(red(5))
    desk.send(red=1)
    desk.unit(Capacity(7, 0, 0), "CHRI", net=None, incident=4)
    desk.open(test=True)
    assert (desk.row().capacity, desk.row("CHRI").capacity) == (None, None)
    desk.unit(red(9))
    desk.send(red=2)
    desk.unit(SelfPresented(Patients(red=3)))
    assert (room(desk, real), room(desk)) == (4, 4)


@pytest.mark.parametrize("withdrawal", [Marked("mci", True), Ended("false_alarm")])
def test_a_report_on_the_radios_alert_is_room_until_it_is_withdrawn(desk, withdrawal):
    desk.open()
    desk.unit(red(5), **SECOND_EDITION)
    desk.wait(900)
    for event in (Alert("light"), red(3), SelfPresented(Patients(red=1))):
        desk.unit(event, net=None, **SECOND_EDITION | {"incident": 2})
    assert (room(desk), desk.row().capacity["volunteered"]) == (2, False)
    desk.unit(withdrawal, net=None, **SECOND_EDITION | {"incident": 2})
    assert room(desk) == 5


@pytest.mark.parametrize(("before_s", "ended", "left"), [(1799, False, 3), (1801, False, None), (400, True, None)])
def test_a_report_on_the_radios_alert_is_room_only_if_recent_and_not_over(desk, before_s, ended, left):
    for event in (red(3), Ended("staff"))[: 1 + ended]:
        desk.unit(event, net=None, **SECOND_EDITION)
    desk.wait(before_s)
    desk.open()
    assert room(desk) == left


def test_an_old_units_draft_sent_again_brings_no_room_back(desk):
    desk.open()
    desk.unit(Capacity(3, 5, 5), **FIRST_EDITION)
    desk.unit(Arrival(desk.send(red=3, yellow=1)), **FIRST_EDITION)
    desk.unit(SelfPresented(Patients(green=2)), **FIRST_EDITION)
    for flags in ({"pediatric": True}, {"pediatric": False}):
        desk.unit(Capacity(3, 5, 5, **flags), **FIRST_EDITION)
        assert desk.row().tally.room == {"red": 0, "yellow": 4, "green": 3}
    desk.unit(Capacity(2, 5, 5), **FIRST_EDITION)
    assert desk.row().tally.room == {"red": 2, "yellow": 4, "green": 3}, "a count that a person changed is believed"


@pytest.mark.parametrize("unit", [SECOND_EDITION, {}, {"incident": 1}, {"nonce": "n"}])
def test_any_other_unit_that_reports_the_same_again_means_it(desk, unit):
    desk.open()
    desk.unit(red(3), **unit)
    desk.unit(Arrival(desk.send(red=3)), **unit)
    desk.unit(red(3), **unit)
    assert room(desk) == 3


@pytest.mark.parametrize(("told", "count", "left"), [(False, 4, 1), (True, 4, 4), (True, 1, 1), (False, 2, 2)])
def test_a_report_that_crossed_an_arrival_marked_at_the_board(desk, told, count, left):
    desk.open()
    desk.unit(red(5), **SECOND_EDITION)
    desk.unit(SelfPresented(Patients(red=1)), **SECOND_EDITION)
    transport = desk.send(red=3)
    desk.voice(Arrival(transport))
    if told:
        desk.unit(Told(transport, 1, status="arrived"), **SECOND_EDITION)
    desk.unit(red(count), **SECOND_EDITION)
    assert room(desk) == left


@pytest.mark.parametrize(("age_s", "left"), [(10, 5), (11, 3)])
def test_a_report_from_an_offline_unit_does_not_allow_for_walk_ins_taken_by_phone(desk, age_s, left):
    desk.open()
    desk.unit(red(5), **SECOND_EDITION)
    desk.voice(SelfPresented(Patients(red=2)))
    desk.wait(60)
    desk.unit(red(5), age_s=age_s, **SECOND_EDITION)
    assert room(desk) == left


def test_orders_carry_each_voice_report_while_it_stands(desk):
    first = desk.open(kind="evacuation")
    desk.unit(red(9), seq=7)
    assert voice_reports(desk) == []
    for event in (red(5, decon=False), Beds(med_surg=4), Totals(Patients(red=1))):
        desk.voice(event)
    ids = [one.id for one in voice_reports(desk)]
    desk.send(red=1)
    desk.unit(Arrival(desk.send(red=2, green=1)), seq=8)
    desk.unit(red(9), seq=6, age_s=50)
    reports = voice_reports(desk)
    assert [one.report for one in reports] == [red(3, decon=False), Beds(med_surg=3), Totals(Patients(red=1))]
    assert ([one.id for one in reports], len(set(ids))) == (ids, 3)
    assert {(one.net, one.journal, one.seq) for one in reports} == {(first, "j1", 8)}
    desk.open()
    desk.voice(SelfPresented(Patients(green=1)))
    desk.unit(red(1), journal="new", seq=2)
    assert [(one.report.type, one.net == first, one.journal, one.seq) for one in voice_reports(desk)] == [
        ("beds", True, "new", 2), ("totals", True, "new", 2), ("self_presented", False, "new", 2)
    ]  # fmt: skip


def test_only_an_event_that_can_change_orders_asks_for_them_again(desk):
    def changes(event, hospital="UCMC"):
        desk.unit(event, hospital)
        return retained_state.may_change(desk.region, desk.log[-1])

    desk.open()
    assert retained_state.may_change(desk.region, desk.log[-1])
    assert [changes(red(1)), changes(Arrival("T1")), changes(red(0, closed=True), "CHRI")] == [False, True, True]
    desk.voice(red(2))
    assert [changes(Alert("light")), changes(Totals(Patients())), changes(red(1), "GSAM")] == [False, True, False]


def test_the_have_export_of_an_open_net_offers_no_room_that_patients_have_taken():
    desk = Desk()
    desk.open(hospitals=("UCMC",))
    desk.unit(Capacity(3, 5, 10))
    desk.unit(SelfPresented(Patients(red=4, yellow=1)))
    document = downloads.have_xml(desk.region.plan, desk.standing()).decode()
    assert re.findall(r"Quantity>(\d+)", document.partition("</EMSCapacity>")[0]) == ["0", "4", "10"]


def test_a_report_on_an_alert_that_came_with_a_test_is_room_in_doubt():
    desk = Desk()
    desk.unit(Alert("light"), net=None, **SECOND_EDITION)
    desk.unit(red(9), net=None, **SECOND_EDITION)
    desk.open(hospitals=("UCMC",), test=True)
    desk.do(Close())
    desk.open(hospitals=("UCMC",))
    assert desk.suggestions(red=1)[0].cautions == ("its report may have been for the TEST",)
    desk.unit(red(2), **SECOND_EDITION | {"incident": 9})
    assert (room(desk), desk.suggestions(red=1)[0].cautions) == (2, ())


def test_an_ambulance_that_reached_another_hospital_is_called_off_at_the_one_that_expects_it():
    desk = Desk()
    desk.open(hospitals=("UCMC", "CHRI"))
    id = desk.send("CHRI", red=2)
    desk.do(Redirect(transport=id, destination="UCMC", reason="Nearer"))
    desk.unit(Heard(id, 2))
    desk.unit(Arrival(id), "CHRI")
    (told,) = retained_state.orders(desk.region)["UCMC"].transports
    assert (told.status, told.redirected_to, told.revision) == ("redirected", "Christ Hospital", 3)
    assert desk.standing().transports[0].unheard == ("UCMC",)
    desk.unit(Arrival(id, False), "CHRI")
    (told,) = retained_state.orders(desk.region)["UCMC"].transports
    assert (told.status, told.revision, desk.standing().transports[0].heard) == ("en_route", 4, False)
