import pytest

from firmware.protocol.events import Ack, Beds, Capacity, Read
from netcontrol.rules import retained_state
from netcontrol.rules.decide import Refusal
from netcontrol.rules.entries import Announce, Ask, Change, Close, NoAnswer, Open
from tests.netcontrol.desk import Desk


def test_a_machines_answer_is_not_a_persons_and_the_silent_are_chased(desk):
    desk.open()
    assert (desk.row().roll_call, desk.row().next_step) == ("none", None)
    assert desk.row("ADAM").next_step == "phone", "it has no radio"
    desk.unit(Ack("unit"))
    desk.wait(121)
    assert (desk.row().roll_call, desk.row().next_step) == ("unit", "radio")
    desk.do(NoAnswer(hospital="ucmc", via="radio"))
    assert desk.row().next_step == "phone"
    desk.unit(Ack("staff"))
    desk.unit(Ack("unit"))
    assert (desk.row().roll_call, desk.row().next_step) == ("staff", None)
    assert round(desk.row().answered_s) == 121


def test_a_report_by_phone_answers_roll_call(desk):
    desk.open()
    desk.voice(Capacity(1, 2, 3), "ADAM", via="phone")
    assert (desk.row("ADAM").roll_call, desk.row("ADAM").capacity["by"]) == ("phone", "dispatch")


def test_a_new_roll_call_needs_a_new_answer(desk):
    desk.open()
    desk.unit(Ack("staff"))
    desk.wait(100)
    desk.do(Ask(what="roll_call", hospitals=("UCMC",)))
    desk.unit(Ack("staff", roll_call=0), age_s=50)
    assert desk.row().roll_call == "none"
    assert retained_state.orders(desk.region)["UCMC"].requests[0].roll_call == 1
    desk.unit(Ack("staff", roll_call=1), age_s=None)
    assert desk.row().roll_call == "staff"


def test_an_answer_from_before_the_roll_was_called_again_does_not_count_however_late_it_is_entered(desk):
    desk.open()
    desk.wait(100)
    desk.do(Ask(what="roll_call"))
    desk.voice(Capacity(1, 1, 1), age_s=60)
    desk.unit(Ack("staff", roll_call=0), age_s=50)
    assert (desk.row().roll_call, desk.row().capacity["red"]) == ("none", 1)
    desk.voice(Ack("staff"))
    assert desk.row().roll_call == "radio"


def test_calling_a_silent_hospital_again_does_not_set_aside_its_late_answer(desk):
    desk.open()
    desk.wait(100)
    desk.do(Ask(what="roll_call", hospitals=("UCMC",)))
    desk.unit(Ack("staff", roll_call=0), age_s=50)
    assert desk.row().roll_call == "staff"


def test_overdue_stale_zero_and_closed_stand_out(desk):
    desk.open()
    desk.voice(Capacity(0, 0, 0), "CHRI")
    desk.voice(Capacity(4, 4, 4, closed=True), "GSAM")
    desk.voice(Ack("staff"))
    desk.wait(601)
    assert [desk.row(id).attention for id in ("CHRI", "GSAM", "UCMC")] == [("zero",), ("closed",), ("overdue",)]
    assert desk.row("GSAM").tally.room["red"] == 0
    desk.do(Ask())
    assert desk.row().attention == ("overdue",), "asking again forgives nobody"
    assert desk.row("CHRI").report_due_s == 600
    desk.wait(1200)
    assert desk.row("CHRI").attention == ("overdue", "zero", "stale")
    desk.voice(Capacity(1, 0, 0), "CHRI")
    assert desk.row("CHRI").attention == ()


def test_a_notification_asks_for_nothing_until_it_is_upgraded():
    desk = Desk("hamilton")
    desk.open(stage="notification")
    hospital = next(iter(desk.standing().hospitals))
    desk.unit(Ack("staff"), hospital)
    desk.wait(3600)
    assert desk.row(hospital).attention == ()
    with pytest.raises(Refusal, match="Upgrade"):
        desk.do(Ask())
    desk.do(Change(stage="alert"))
    assert (desk.row(hospital).roll_call, desk.row(hospital).report_due_s) == ("none", 600)


def test_an_answer_to_a_notification_is_none_to_the_alert_even_if_it_is_made_after_the_upgrade():
    desk = Desk("hamilton")
    desk.open(stage="notification")
    hospital = next(iter(desk.standing().hospitals))
    desk.unit(Ack("staff", notification=True), hospital)
    assert desk.row(hospital).roll_call == "staff"
    desk.do(Change(stage="alert"))
    desk.wait(10)
    desk.unit(Ack("staff", notification=True), hospital)
    assert desk.row(hospital).roll_call == "none"
    desk.unit(Ack("staff"), hospital)
    assert desk.row(hospital).roll_call == "staff"


def test_an_added_hospital_has_a_clock_of_its_own(desk):
    desk.open(hospitals=("UCMC",))
    desk.wait(500)
    desk.do(Change(hospitals=("chri", "UCMC")))
    assert {id: one.report_due_s for id, one in desk.standing().hospitals.items()} == {"CHRI": 600, "UCMC": 100}


def test_ndms_asks_again_each_day_for_two_weeks_and_a_test_never(desk):
    test = desk.open(kind="ndms", test=True)
    real = desk.open(kind="ndms")
    for _hour in range(20 * 24):
        desk.unit(Beds(burn=1))
        desk.wait(3600)
    assert {one.net: one.update for one in retained_state.orders(desk.region)["UCMC"].requests} == {real: 14}
    assert desk.standing(test).next_request_s is None


def test_a_broadcast_knows_who_has_read_it(desk):
    desk.open(hospitals=("UCMC", "CHRI"))
    desk.unit(Read(desk.do(Announce(text="Chlorine"))))
    assert (desk.standing().broadcasts[0].read, desk.standing().broadcasts[0].unread) == (("UCMC",), ("CHRI",))


def test_broadcasts_can_never_make_the_list_of_nets_too_long_for_a_unit(desk):
    desk.open()
    with pytest.raises(Refusal, match="more text"):
        for _ in range(200):
            desk.do(Announce(text="\U0001f691" * 2000))
    assert desk.open(), "there is still room for the next incident"


@pytest.mark.parametrize(
    ("action", "words"),
    [
        (Open(sectors=("centrl",)), "Did you mean central"),
        (Open(hospitals=("NOPE",)), "no hospital 'NOPE'"),
        (Open(stage="notification"), "no notifications"),
        (Ask(hospitals=("ADAM",)), "not in this net"),
        (Change(hospitals=("UCMC",)), "changes nothing"),
    ],
)
def test_a_refusal_says_why_and_stores_nothing(desk, action, words):
    desk.open(sectors=("central",))
    with pytest.raises(Refusal, match=words):
        desk.do(action)
    assert len(desk.log) == 1


def test_closing_twice_is_closing_once_and_a_late_report_is_still_kept(desk):
    desk.open()
    desk.do(Close())
    desk.do(Close(cancelled=True))
    desk.unit(Capacity(1, 1, 1), age_s=30)
    assert (desk.standing().cancelled, desk.row().capacity["red"], desk.region.open_nets) == (False, 1, [])
