"""Whose answer is it? A person's ACK to one alert or net is no answer to another."""

import pytest

from firmware.protocol.events import Ack, Alert, Beds, Capacity, Ended, Joined, Marked, SelfPresented, Standby, Totals
from firmware.protocol.vocabulary import Patients
from netcontrol.rules import radio, retained_state
from netcontrol.rules.entries import Change, Close
from netcontrol.rules.standing import unanswered
from netcontrol.rules.timeline import timeline
from tests.netcontrol.desk import FIRST_EDITION, SECOND_EDITION, Desk


def acks_the_radio(desk, hospital="UCMC", unit=SECOND_EDITION, *then, **envelope):
    for event in (Alert("light"), Ack("unit"), Ack("staff"), *then):
        desk.unit(event, hospital, **unit | {"net": None} | envelope)


def joins_by_itself(desk, hospital="UCMC", order=(0, 1, 2, 3)):
    """What a unit of the first edition sends when a net lists it soon after an ACK."""
    said = Joined(), Ack("staff"), Alert("control"), Ack("unit")
    for index in order:
        desk.unit(said[index], hospital, seq=100 + index, **FIRST_EDITION)


def beside(desk):
    return {one.hospital: one.beside for one in radio.hearings(desk.region, desk.now) if one.joins}


def test_an_ack_to_an_undated_alert_answers_no_net(desk):
    for event in (Alert("light", undated=True), Ack("staff")):
        desk.unit(event, **SECOND_EDITION | {"net": None})
    desk.open()
    assert desk.row().roll_call == "none"


@pytest.mark.parametrize(("gap_s", "roll_call"), [(299, "staff"), (301, "none")])
@pytest.mark.parametrize("radio_first", [True, False])
def test_an_alert_and_a_net_are_one_event_within_five_minutes(desk, gap_s, roll_call, radio_first):
    steps = [lambda: acks_the_radio(desk, "UCMC", SECOND_EDITION, Capacity(3, 0, 0)), desk.open]
    first, second = steps if radio_first else reversed(steps)
    first(), desk.wait(gap_s), second()
    row = desk.row()
    assert (row.roll_call, row.capacity["own"], row.tally.room["red"]) == (roll_call, roll_call == "staff", 3)
    assert (row.report_due_s is None, desk.standing().reported) == (roll_call == "staff", roll_call == "staff")


@pytest.mark.parametrize("later", ["added", "second net"])
@pytest.mark.parametrize("order", [None, (0, 1, 2, 3), (1, 0, 2, 3), (0,)])
def test_a_hospital_called_later_has_not_answered_whatever_an_old_unit_says(desk, later, order):
    acks_the_radio(desk, "JEWI", FIRST_EDITION, Capacity(3, 0, 0))
    desk.open(sectors=("central",))
    desk.wait(100)
    desk.do(Change(sectors=("east",))) if later == "added" else desk.open(sectors=("east",))
    if order:
        joins_by_itself(desk, "JEWI", order)
    desk.wait(121)
    row = desk.row("JEWI")
    assert (row.roll_call != "staff", row.next_step, row.answered_s, row.tally.room["red"]) == (True, "radio", None, 3)
    desk.unit(Ack("staff"), "JEWI", seq=200, **FIRST_EDITION)
    assert desk.row("JEWI").roll_call == "staff"


@pytest.mark.parametrize("order", [(0, 1, 2, 3), (1, 0, 2, 3)])
@pytest.mark.parametrize("age_s", [0, None])
def test_an_old_units_claim_is_believed_where_the_net_is_surely_the_alerts(desk, order, age_s):
    acks_the_radio(desk, "UCMC", FIRST_EDITION, age_s=age_s)
    desk.open()
    joins_by_itself(desk, order=order)
    lines = [line.text.split(" (made")[0] for line in timeline(desk.region.plan, desk.region.nets[desk.net])]
    assert (desk.row().roll_call, lines.count("Roll call: staff answered (to the radio's alert)")) == ("staff", 1)


def test_an_old_unit_that_joins_an_upgraded_notification_has_answered():
    desk = Desk("hamilton")
    desk.open(stage="notification")
    desk.wait(1000)
    acks_the_radio(desk, "UCMC", FIRST_EDITION)
    assert desk.row().roll_call == "none"
    desk.do(Change(stage="alert"))
    joins_by_itself(desk)
    assert desk.row().roll_call == "staff"


@pytest.mark.parametrize("unit", [SECOND_EDITION, {"incident": 1}])
def test_a_new_unit_and_another_makers_are_taken_at_their_word(desk, unit):
    acks_the_radio(desk, "JEWI", unit, Capacity(3, 0, 0))
    desk.open(sectors=("central",))
    desk.do(Change(sectors=("east",)))
    desk.unit(Joined(), "JEWI", **unit)
    assert (desk.row("JEWI").roll_call, desk.row("JEWI").capacity["own"]) == ("staff", True)


def test_an_ack_straight_after_joining_withdraws_the_claim_unless_it_is_the_first(desk):
    desk.open(sectors=("central",))
    desk.do(Change(hospitals=("JEWI", "BNOR")))
    acks_the_radio(desk, "JEWI", {"incident": 1})
    desk.unit(Alert("light"), "BNOR", net=None, incident=1)
    for hospital in ("JEWI", "BNOR"):
        desk.unit(Joined(), hospital, incident=1)
        desk.unit(Ack("staff"), hospital, incident=1)
    assert (desk.row("JEWI").roll_call, desk.row("BNOR").roll_call) == ("none", "staff")


def test_an_ack_of_another_incident_is_not_adopted_for_ever(desk):
    desk.open()
    desk.unit(Joined(), incident=2)
    desk.unit(Ack("staff"), incident=1)
    assert [entry.kind for entry in desk.log] == ["open", "joined", "ack"]


def test_walk_ins_follow_a_doubtful_claim_so_that_they_count_once(desk):
    acks_the_radio(desk, "JEWI", FIRST_EDITION, Capacity(9, 0, 0), SelfPresented(Patients(red=2)))
    desk.open(sectors=("central",))
    desk.do(Change(hospitals=("JEWI",)))
    joins_by_itself(desk, "JEWI")
    desk.unit(SelfPresented(Patients(red=3)), "JEWI", seq=200, **FIRST_EDITION)
    assert desk.row("JEWI").tally.room["red"] == 6


@pytest.mark.parametrize("terms", [{"test": True}, {"kind": "ndms"}])
def test_a_test_or_a_bed_count_takes_no_radio_alert_without_a_persons_word(desk, terms):
    acks_the_radio(desk, "UCMC", FIRST_EDITION, Capacity(3, 0, 0))
    acks_the_radio(desk, "CHRI")
    acks_the_radio(desk, "GSAM")
    net = desk.open(**terms)
    joins_by_itself(desk)
    desk.unit(Marked(terms.get("kind", "mci"), "test" in terms), "CHRI", net=None, **SECOND_EDITION)
    desk.unit(Marked("ndms", "test" not in terms), "GSAM", net=None, **SECOND_EDITION)
    assert [desk.row(id).roll_call for id in ("UCMC", "CHRI", "GSAM")] == ["unit", "staff", "none"]
    assert (desk.row().capacity, beside(desk)["UCMC"], "CHRI" in beside(desk)) == (None, net, False)
    desk.unit(Ended("control"), seq=200, **FIRST_EDITION)
    assert "UCMC" not in beside(desk)


def test_an_alert_that_staff_called_a_bed_count_does_not_answer_an_incident(desk):
    acks_the_radio(desk, "UCMC", SECOND_EDITION, Marked("ndms", False))
    desk.open()
    assert desk.row().roll_call == "none"
    desk.open(kind="ndms")
    assert desk.row().roll_call == "staff"


@pytest.mark.parametrize(("other", "roll_call"), [({}, "none"), ({"test": True}, "none"), ({"kind": "ndms"}, "none")])
def test_an_alert_that_could_be_about_two_nets_answers_neither(desk, other, roll_call):
    desk.open(hospitals=("CHRI",), **other)
    desk.open()
    acks_the_radio(desk)
    assert desk.row().roll_call == roll_call


@pytest.mark.parametrize("other", ["long before", "closed", "later"])
def test_a_net_that_the_alert_cannot_be_about_raises_no_doubt(desk, other):
    if other != "later":
        desk.open()
        desk.wait(301) if other == "long before" else desk.do(Close())
    net = desk.open()
    acks_the_radio(desk)
    desk.open()
    assert (desk.row(net=net).roll_call, desk.row().roll_call) == ("staff", "none")


def test_an_answer_is_given_back_when_the_alert_proves_false(desk):
    desk.open()
    acks_the_radio(desk, "UCMC", SECOND_EDITION, Capacity(3, 0, 0))
    desk.unit(Ended("false_alarm"), net=None, **SECOND_EDITION)
    assert (desk.row().roll_call, desk.row().capacity, desk.hearings()) == ("none", None, {})


def test_a_unit_that_sounds_for_the_net_under_another_number_has_not_answered_it(desk):
    acks_the_radio(desk)
    desk.open()
    assert desk.row().roll_call == "staff"
    desk.unit(Ack("unit"), **SECOND_EDITION | {"incident": 2})
    assert desk.row().roll_call == "unit"
    desk.unit(Joined(), **SECOND_EDITION)
    assert desk.row().roll_call == "staff"


def test_an_old_units_second_alert_is_no_answer_but_its_totals_still_come_home(desk):
    desk.open()
    desk.unit(Alert("light"), net=None, **FIRST_EDITION)
    desk.wait(900)
    acks_the_radio(desk, "UCMC", FIRST_EDITION, Totals(Patients(red=2)))
    assert (desk.row().roll_call, desk.row().totals["red"], beside(desk)) == ("none", 2, {"UCMC": desk.net})


@pytest.mark.parametrize("report", [Capacity(1, 0, 0), Beds(burn=1)])
@pytest.mark.parametrize("named", [True, False])
def test_a_report_with_no_ack_is_an_answer(desk, report, named):
    desk.open(kind="evacuation")
    desk.wait(900)
    desk.unit(report, net=desk.net if named else None)
    assert (desk.row().roll_call, desk.row().next_step) == ("staff", None)


def test_a_report_that_names_no_net_answers_neither_of_two(desk):
    first = desk.open()
    desk.open()
    desk.wait(900)
    desk.unit(Capacity(1, 0, 0), net=None)
    assert [(row.roll_call, row.tally.room["red"]) for row in (desk.row(), desk.row(net=first))] == [("none", 1)] * 2


def test_what_was_said_in_a_net_that_the_board_does_not_know_is_neither_answer_nor_room(desk):
    desk.open()
    acks_the_radio(desk, "UCMC", SECOND_EDITION, Capacity(3, 0, 0), net="elsewhere")
    assert (desk.row().roll_call, desk.row().capacity, desk.hearings()) == ("none", None, {"UCMC": True})


def test_hospitals_outside_the_sector_are_listed_calmly_also_after_the_close(desk):
    acks_the_radio(desk, "JEWI")
    acks_the_radio(desk, "BNOR")
    desk.unit(Alert("light"), "MAND", net=None, **SECOND_EDITION)
    assert beside(desk) == {"BNOR": None, "JEWI": None, "MAND": None}
    desk.wait(600)
    desk.open(sectors=("central",))
    desk.unit(Standby(desk.net), "JEWI", net=None, **SECOND_EDITION)
    desk.unit(Capacity(2, 0, 0), "JEWI", net=None, **SECOND_EDITION)
    for _ in ("open", "closed"):
        listed = desk.standing().not_called
        assert {id: (one.staff, one.standby) for id, one in listed.items()} == {
            "BNOR": (True, False), "JEWI": (True, True), "MAND": (False, False)
        }  # fmt: skip
        report = listed["JEWI"].capacity
        assert (report["red"], report["volunteered"], listed["BNOR"].capacity, desk.hearings()) == (2, True, None, {})
        desk.do(Close())
    desk.open()
    assert (desk.row("JEWI").capacity, desk.row("JEWI").roll_call, desk.standing().not_called) == (None, "none", {})


def test_a_volunteered_report_is_room_and_no_answer_once_the_hospital_is_called(desk):
    first = desk.open(sectors=("central",))
    acks_the_radio(desk, "JEWI", SECOND_EDITION, Standby(first), Capacity(2, 0, 0))
    desk.open(hospitals=("JEWI",))
    row = desk.row("JEWI")
    assert (row.roll_call, row.capacity["volunteered"], row.tally.room["red"]) == ("none", True, 2)
    assert desk.standing(first).not_called == {}


@pytest.mark.parametrize(("after_s", "shown"), [(299, False), (301, True)])
def test_a_later_alert_during_a_net_is_shown_beside_it(desk, after_s, shown):
    net = desk.open(sectors=("central",))
    desk.wait(after_s)
    acks_the_radio(desk, "JEWI")
    assert (beside(desk), "JEWI" in desk.standing().not_called) == ({"JEWI": net} if shown else {}, not shown)


def test_an_alert_after_the_close_is_explained_by_nothing(desk):
    desk.open(sectors=("central",))
    desk.do(Close())
    acks_the_radio(desk, "JEWI")
    assert beside(desk) == {"JEWI": None}
    desk.wait(1801)
    assert beside(desk) == {}


def test_the_notice_says_when_each_hospital_was_called():
    desk = Desk("hamilton")
    net = desk.region.nets[desk.open(stage="notification", hospitals=("UCMC",))]
    assert (retained_state.notice(net).added, retained_state.notice(net).alerted_at) == ({}, None)
    desk.wait(100)
    desk.do(Change(stage="alert"))
    desk.wait(570)
    desk.do(Change(hospitals=("GSAM", "UCMC")))
    desk.wait(10)
    desk.send("BNOR", red=1)
    notice = retained_state.notice(net)
    times = {"upgrade": notice.alerted_at} | notice.added
    after_s = {id: (at - notice.opened_at).seconds for id, at in times.items()}
    assert after_s == {
        "upgrade": 100,
        "GSAM": 670,
        "BNOR": 680,
    }


def test_the_hospitals_to_chase_are_those_with_no_answer_in_time(desk):
    net = desk.region.nets[desk.open(hospitals=("UCMC", "CHRI"))]
    desk.unit(Ack("staff"))
    assert unanswered(desk.region.plan, net, desk.now.steady) == []
    assert unanswered(desk.region.plan, net, desk.now.steady + 121) == ["CHRI"]
    desk.do(Close())
    assert unanswered(desk.region.plan, net, desk.now.steady + 121) == []
