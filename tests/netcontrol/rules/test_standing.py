"""A net as the API and the pages show it."""

import pytest

from firmware.protocol.events import Ack, Alert, Arrival, Beds, Capacity, Heard, Read, SelfPresented, Standby, Totals
from firmware.protocol.vocabulary import Patients
from netcontrol.rules import entries as do
from netcontrol.rules import standing, tally
from tests.netcontrol.desk import SCENE, SECOND_EDITION
from tests.netcontrol.rules.small import SmallDesk, wall

WAVE = {"first_wave": {"red": 2, "yellow": 3, "green": 4}}


def test_only_a_person_counts_as_an_answer_and_only_a_report_that_is_not_owed_again_as_reported():
    desk = SmallDesk().opened()
    desk.unit(Ack("unit"), "CHRI")
    desk.unit(Capacity(1, 1, 1))
    assert (desk.standing().answered, desk.standing().reported) == (1, 1)
    desk.at(1010).do(do.Ask())
    assert (desk.standing().answered, desk.standing().reported) == (1, 0)


@pytest.mark.parametrize(("via", "shown"), [("web", "staff"), ("radio", "radio"), ("phone", "phone"), ("fax", "phone")])
def test_roll_call_shows_how_a_person_answered(via, shown):
    desk = SmallDesk().opened()
    desk.voice(Ack("staff"), via=via)
    assert desk.row().roll_call == shown


def test_a_silent_hospital_is_called_by_radio_after_two_minutes_and_then_by_phone_until_the_close():
    desk = SmallDesk(JEWI={"radio": False}).opened()
    assert (desk.at(1120).row().next_step, desk.row("JEWI").next_step) == (None, "phone")
    assert (desk.at(1120.26).row().next_step, desk.row().attention, desk.row().waited_s) == (
        "radio",
        ("silent",),
        120.3,
    )
    desk.do(do.NoAnswer(hospital=" ucmc", via="radio"))
    assert (desk.row().next_step, desk.row().no_answer, desk.log[-1].hospital) == ("phone", ("radio",), "UCMC")
    desk.do(do.Close())
    row = desk.at(5000).row()
    assert (row.next_step, row.report_due_s, row.attention) == (None, None, ())
    assert (desk.standing().closed_at, desk.standing().lasted_s) == (wall(1120), 120.3)


def test_a_new_roll_call_or_an_upgrade_forgets_earlier_tries_and_needs_an_answer_of_its_own():
    desk = SmallDesk(procedure={"notifications": True}).opened(stage="notification")
    desk.do(do.NoAnswer(hospital="UCMC", via="radio"))
    desk.at(1100).do(do.Change(stage="alert"))
    desk.unit(Ack("staff"), age_s=50)
    desk.unit(Capacity(1, 1, 1), age_s=40)
    assert (desk.row().roll_call, desk.row().no_answer, desk.row().answered_s) == ("none", (), None)
    desk.do(do.NoAnswer(hospital="UCMC", via="phone"))
    desk.at(1200).do(do.Ask(what="roll_call"))
    desk.unit(Ack("staff", 1), age_s=None)
    assert desk.row().roll_call == "staff"
    desk.at(1300).do(do.Ask(what="roll_call"))
    assert (desk.row().roll_call, desk.row().no_answer, desk.state.rows["UCMC"].roll_call) == ("none", (), 2)


def test_the_review_times_the_earliest_answer_and_report_however_late_they_come():
    desk = SmallDesk().opened(kind="evacuation")
    desk.at(1100).unit(Capacity(1, 1, 1))
    desk.unit(Beds(1), age_s=30)
    desk.unit(Ack("staff"), age_s=79.74)
    desk.voice(Ack("staff"), age_s=79.74)
    assert (desk.row().answered_s, desk.row().reported_s) == (20.3, 70)
    assert desk.state.rows["UCMC"].first_answer.source == "unit", "of two at once, the first to be known"
    desk.unit(Ack("staff"), "CHRI", age_s=150)
    assert desk.row("CHRI").answered_s == 0, "it answered the radio before the net was opened"


def test_a_report_is_overdue_once_its_time_has_passed():
    desk = SmallDesk().opened()
    desk.unit(Ack("staff"))
    assert [(desk.at(now).row().attention, desk.row().report_due_s) for now in (1600, 1600.26)] == [
        ((), 0), (("overdue",), -0.3),
    ]  # fmt: skip


def test_a_report_says_where_it_came_from_and_how_old_it_is():
    desk = SmallDesk().opened()
    desk.at(1100).voice(Capacity(1, 2, 3), via="fax", age_s=40)
    desk.unit(Capacity(1, 2, 3), "CHRI")
    assert desk.at(1200.26).row().capacity.items() >= {
        "red": 1, "source": "fax", "by": "dispatch", "at": wall(1060), "age_s": 140.3, "stale": False, "net": desk.net,
        "own": True, "volunteered": False,
    }.items()  # fmt: skip
    assert (desk.row("CHRI").capacity["at"], desk.row().tally.basis, desk.row().closed_reason) == (
        wall(1100),
        "report",
        "",
    )


@pytest.mark.parametrize(
    ("terms", "report", "keeps_s"),
    [
        ({}, Capacity(1, 1, 1), 1800),
        ({"kind": "ndms", "repeat_every_s": 0}, Beds(1), 86_400 + 900),
        ({"kind": "ndms", "repeat_every_s": 20 * 86_400}, Beds(1), 20 * 86_400 + 900),
    ],
)
def test_capacity_is_stale_after_half_an_hour_and_beds_when_the_next_count_is_late(terms, report, keeps_s):
    desk = SmallDesk().opened(**terms)
    desk.unit(report)
    assert [desk.at(1000 + age_s).row().attention for age_s in (keeps_s, keeps_s + 0.5)] == [(), ("stale",)]
    desk.do(do.Close())
    assert desk.row().attention == ()


@pytest.mark.parametrize(
    ("report", "attention"),
    [
        (Capacity(0, 0, 0), ("zero",)),
        (Capacity(1, 0, 0), ()),
        (Capacity(0, 1, 0), ()),
        (Capacity(0, 0, 1), ()),
        (Capacity(0, 0, 0, closed=True), ("closed",)),
        (Beds(0, burn=0), ("zero",)),
        (Beds(0, burn=1), ()),
    ],
)
def test_a_report_of_nothing_at_all_draws_attention(report, attention):
    desk = SmallDesk().opened(kind="evacuation")
    desk.unit(report)
    assert desk.row().attention == attention


def test_a_hospital_is_over_once_more_are_sent_than_it_offered():
    desk = SmallDesk().opened()
    desk.unit(Capacity(1, 0, 0))
    desk.send(red=1)
    assert desk.row().attention == ()
    desk.send(red=1)
    assert (desk.row().attention, desk.row().tally.en_route) == (("over",), Patients(2))


def test_only_a_first_report_in_this_net_by_an_open_hospital_is_held_against_its_first_wave():
    desk = SmallDesk(UCMC=WAVE).opened()
    assert (desk.row().tally.basis, desk.row().tally.room) == ("first_wave", {"red": 2, "yellow": 3, "green": 4})
    for report, attention in (
        (Capacity(2, 3, 4), ()),
        (Capacity(0, 0, 0, closed=True), ("closed",)),
        (Capacity(1, 3, 4, closed=False), ("below_first_wave",)),
    ):
        desk.unit(report, **SECOND_EDITION)
        assert desk.row().attention == attention
    first = desk.net
    assert desk.opened().row().attention == ()
    desk.send(green=1)
    assert desk.row(net=first).attention == ()


def test_a_report_shows_the_closing_that_stands_now_and_not_its_own():
    desk = SmallDesk().opened(kind="evacuation")
    desk.unit(Capacity(3, 0, 0))
    desk.unit(Beds(5))
    desk.at(1010).voice(Capacity(0, 0, 0, closed=True, closed_reason="Fire"), net=None)
    row = desk.row()
    assert (row.capacity["closed"], row.capacity["closed_reason"], row.tally.beds_left) == (
        True,
        "Fire",
        {"med_surg": 0},
    )
    assert (row.unit.closed, row.unit.closed_reason, row.unit.closure_id) == (True, "Fire", "4-1800000010000")


def test_a_transports_times_and_what_became_of_its_ambulance():
    desk = SmallDesk().opened()
    id = desk.at(1100).do(do.NewTransport(unit="M", patients=Patients(1), destination="UCMC", eta_min=10, tags=("A1",)))
    desk.at(1200).do(do.Redirect(transport=id, destination="CHRI", reason="Full"))
    desk.send(by=SCENE, red=1, tags=("a 1",))
    shown = desk.at(1300.26).standing().transports[0]
    assert (shown.number, shown.eta_s, shown.age_s, shown.overruled_s) == (1, 399.7, 200.3, 100.3)
    assert (shown.cautions, desk.standing().under_way) == (("tag A1 is also on T2 (Medic 1)",), 2)
    desk.unit(Arrival(id, True, "returning"), "CHRI")
    assert (desk.standing().transports[0].ambulance, desk.standing().under_way) == ("returning", 1)


def test_heard_needs_a_word_from_that_hospital_for_a_revision_that_exists():
    desk = SmallDesk().opened()
    id = desk.send(red=1)
    for early in (Heard("unknown", 1), Heard(id, 2), Heard(id, 0)):
        desk.unit(early)
        assert not desk.standing().transports[0].heard
    desk.unit(Heard(id, 1))
    assert desk.standing().transports[0].heard


def test_an_ambulance_that_two_hospitals_mark_as_arrived_is_at_its_destination():
    desk = SmallDesk().opened()
    id = desk.send(red=1)
    desk.do(do.Redirect(transport=id, destination="CHRI", reason="Full"))
    desk.unit(Arrival(id))
    desk.unit(Arrival(id), "CHRI")
    assert desk.standing().transports[0].arrived_at == "CHRI"


def test_a_tag_is_a_caution_across_real_nets_while_its_ambulance_is_on_the_road():
    desk = SmallDesk().opened(test=True)
    desk.send(red=1, tags=("A1",))
    desk.opened().do(do.CancelTransport(transport=desk.send(red=1, tags=("A1",))))
    desk.send(red=1, tags=("A1",))
    desk.do(do.Close())
    desk.opened().send(red=1, tags=("A1",))
    assert desk.standing().transports[0].cautions == ("tag A1 is also on T2 (Medic 1) of another net",)
    alone = standing.standing(desk.region.plan, desk.state, lambda id: desk.row(id).unit, desk.now)
    assert (alone.transports[0].cautions, alone.not_called) == ((), {})


def test_a_broadcast_shows_who_has_read_it_and_a_hospital_that_left_the_plan_keeps_its_row():
    desk = SmallDesk().opened()
    desk.voice(Read(desk.do(do.Announce(text="Gas"))))
    desk.region.plan = SmallDesk(JEWI={"id": "NEW"}).region.plan
    net = desk.standing()
    assert (net.broadcasts[0].read, net.broadcasts[0].unread, net.hospitals["JEWI"].name) == (
        ("UCMC",), ("CHRI", "JEWI"), "JEWI",
    )  # fmt: skip


@pytest.mark.parametrize(
    ("terms", "then", "counts"),
    [
        ({}, lambda desk: None, True),
        ({"stage": "notification"}, lambda desk: None, False),
        ({"kind": "ndms"}, lambda desk: None, False),
        ({"kind": "ndms"}, lambda desk: desk.do(do.AskTotals()), True),
        ({"kind": "ndms"}, lambda desk: desk.send(by=SCENE, red=1), True),
        ({"kind": "ndms"}, lambda desk: desk.unit(SelfPresented(Patients(1))), True),
    ],
)
def test_a_bed_count_or_a_notification_counts_patients_only_once_there_are_any(terms, then, counts):
    desk = SmallDesk(procedure={"notifications": True}).opened(**terms)
    then(desk)
    assert desk.standing().counts_patients == counts


@pytest.mark.parametrize("word", [Capacity(1, 2, 3), Beds(4), Ack("staff"), "standby", Ack("unit")])
def test_what_a_hospital_that_was_not_called_has_said_outlasts_a_second_alert(word):
    desk = SmallDesk().opened(sectors=("central",))
    desk.unit(Alert("light"), "JEWI", net=None, **SECOND_EDITION)
    desk.unit(Standby(desk.net) if word == "standby" else word, "JEWI", net=None, **SECOND_EDITION)
    for incident in (1, 2):
        desk.unit(Alert("light"), "JEWI", net=None, **SECOND_EDITION | {"incident": incident})
        shown = desk.standing().not_called["JEWI"]
        assert (shown.name, shown.staff, shown.standby) == ("Jewish", word != Ack("unit"), word == "standby")
        assert (bool(shown.capacity), bool(shown.beds)) == (isinstance(word, Capacity), isinstance(word, Beds))
        for report in filter(None, (shown.capacity, shown.beds)):
            assert (report["net"], report["own"], report["volunteered"]) == (None, False, True)


def test_those_not_called_are_in_order_of_name_and_a_bed_count_does_not_call_them():
    desk = SmallDesk(UCMC={"name": "all Saints"}).opened(kind="ndms")
    desk.open(hospitals=("CHRI",))
    for hospital in ("JEWI", "UCMC", "GONE"):
        desk.unit(Alert("light"), hospital, net=None, **SECOND_EDITION)
    assert [one.name for one in desk.standing().not_called.values()] == ["all Saints", "GONE", "Jewish"]


def test_the_three_counts_are_of_those_who_came_by_ambulance():
    desk = SmallDesk().opened()
    desk.send(red=2)
    desk.send("CHRI", red=1)
    desk.send("JEWI", green=1)
    assert desk.standing().counts.scene is None
    desk.unit(SelfPresented(Patients(red=1)))
    desk.unit(Totals(Patients(red=4)))
    desk.unit(Totals(Patients(red=1)), "CHRI")
    for scene, count in (("North", 9), ("north", 2), ("South", 3)):
        desk.do(do.SceneCount(patients=Patients(red=count), scene=scene))
    counts = desk.standing().counts
    assert (counts.scene, counts.control, counts.awaited) == (Patients(red=5), Patients(3, 0, 1), ("JEWI",))
    assert counts.hospitals == {"red": 4, "yellow": 0, "green": 0, "black": 0}
    assert counts.scene_difference == {"red": 2, "yellow": 0, "green": -1, "black": 0}
    assert tally.tallies(desk.region.plan, desk.state)["UCMC"] == desk.row().tally
