"""The edges of the board's reckoning of room, beds and Closed."""

import pytest

from firmware.protocol.events import (
    Alert,
    Arrival,
    Beds,
    Capacity,
    Ended,
    Marked,
    Reopened,
    SelfPresented,
    Standby,
    Told,
)  # fmt: skip
from firmware.protocol.vocabulary import Patients
from netcontrol.rules import entries as do
from netcontrol.rules import retained_state, tally
from netcontrol.rules.beds import mentions
from netcontrol.rules.entries import Moment
from netcontrol.rules.ordering import Latest, Origin
from tests.netcontrol.desk import FIRST_EDITION, SCENE, SECOND_EDITION
from tests.netcontrol.rules.small import SmallDesk

FIRE = Capacity(0, 0, 0, closed=True, closed_reason="Fire")


def red(count, **flags):
    return Capacity(count, 0, 0, **flags)


def says(desk, *events, **envelope):
    """One second apart."""
    for event in events:
        desk.wait(1)
        desk.unit(event, **SECOND_EDITION | envelope)
    return desk


def close(desk, net=...):
    desk.wait(1)
    desk.do(do.Close(), net=net)
    desk.wait(1)
    return desk


def room(desk, net=None):
    return desk.row(net=net).tally.room.get("red")


def voice_reports(desk):
    return [each.report for each in retained_state.orders(desk.region)["UCMC"].reports]


def test_special_needs_name_the_scarcest_bed_by_the_beginnings_of_words():
    assert [mentions(needs, ("icu", "ob")) for needs in ("to/ICUs", "(OB)", "obese", "picu")] == [
        True,
        True,
        False,
        False,
    ]
    desk = SmallDesk().opened(kind="evacuation")
    desk.send(green=1, needs="burn, child, ventilated")
    desk.open()
    desk.send(red=1)
    assert [desk.standing(id).transports[0].beds for id in desk.region.nets] == [{"critical_care": 1}, {}]


def test_a_closed_net_shows_closed_as_it_stood_at_its_close_unless_it_still_awaits_an_ambulance():
    desk = SmallDesk().opened()
    quiet, awaiting = desk.net, desk.open()
    desk.send(red=1)
    desk.at(1100).voice(FIRE, net=None)
    for net in (quiet, awaiting):
        desk.do(do.Close(), net=net)
    desk.at(1200).voice(Reopened(), net=None)
    assert (desk.row(net=quiet).closed_reason, desk.row(net=awaiting).closed) == ("Fire", False)


@pytest.mark.parametrize(("reason", "shown"), [("Drill", "Drill"), (None, "")])
@pytest.mark.parametrize("test", [False, True])
def test_closed_shows_with_its_reason_and_a_tests_only_in_the_test(test, reason, shown):
    desk = says(SmallDesk().opened(test=test), Capacity(0, 0, 0, closed=True, closed_reason=reason))
    assert (desk.row().closed, desk.row().closed_reason) == (True, shown)
    assert (desk.opened().row().closed, desk.opened(test=True).row().closed) == (not test, False)


def test_a_net_with_no_region_is_reckoned_alone():
    desk = says(SmallDesk(), Alert("light"), red(9), net=None).at(2000).opened()
    assert (room(desk), tally.tallies(desk.region.plan, desk.state)["UCMC"].room) == (9, {})


def test_a_closing_outlasts_any_number_of_reports_that_say_nothing_of_it_in_bounded_memory():
    desk = SmallDesk().opened()
    desk.voice(FIRE)
    says(desk, *(red(count) for count in range(70)), edition=1)
    kept = desk.region.closures["UCMC"].words.history
    assert (desk.row().closed, len(kept), kept[1].stamp.seq) == (True, 64, 8)


def test_a_withdrawn_word_does_not_hide_a_later_one():
    desk = says(SmallDesk(), FIRE, Marked("mci", True), net=None)
    assert says(desk, FIRE, net=None, incident=2).region.why_closed("UCMC") == "Fire"


def test_an_old_unit_reopens_by_saying_so_and_by_saying_nothing_only_until_someone_else_closes():
    desk = SmallDesk().opened()
    desk.voice(FIRE)
    assert not says(desk, red(1, closed=False), edition=1).row().closed
    says(desk, FIRE, red(1), edition=1).wait(1)
    desk.voice(FIRE)
    assert says(desk, red(1), edition=1).row().closed


def test_a_person_or_a_new_unit_who_says_open_is_passed_on_even_if_the_board_never_knew_it_closed():
    by_voice, by_unit = SmallDesk().opened(), says(SmallDesk().opened(), red(1, closed=False))
    by_voice.voice(red(1, closed=False))
    assert [retained_state.orders(desk.region)["UCMC"].closure.closed for desk in (by_voice, by_unit)] == [False, False]


def test_a_report_by_voice_reaches_the_unit_with_the_closing_that_stands_and_less_those_who_have_come():
    desk = SmallDesk().opened(kind="evacuation")
    desk.voice(Capacity(5, 6, 7))
    desk.voice(Beds(3))
    desk.at(1100).voice(Arrival(desk.send(green=1)))
    desk.at(1200).voice(FIRE, net=None)
    assert voice_reports(desk) == [Capacity(5, 6, 6, closed=True, closed_reason="Fire"), Beds(2)]
    assert {(each.journal, each.seq) for each in retained_state.orders(desk.region)["UCMC"].reports} == {(None, 0)}


def test_a_report_that_the_net_did_not_ask_for_is_shown_and_one_from_another_net_is_not():
    desk = says(SmallDesk().opened(), Beds(4))
    assert (desk.row().tally.beds_left, desk.opened().row().beds) == ({"med_surg": 4}, None)


def test_two_nets_that_count_different_beds_add_up_each_less_those_who_came_since_its_own_report():
    desk = says(SmallDesk().opened(kind="ndms"), Beds(5, burn=4))
    first = desk.net
    says(desk.opened(kind="ndms"), Beds(9))
    assert desk.row().tally.beds_left == {"med_surg": 9, "burn": 4}
    says(says(desk, Arrival(desk.send(green=1, bed="burn"))), Beds(8))
    assert desk.row(net=first).tally.beds_left == {"med_surg": 8, "burn": 3}


def test_black_that_a_newer_report_leaves_unanswered_is_not_filled_in_from_an_older():
    desk = says(says(SmallDesk().opened(), red(5, black=2)).opened(), red(4))
    assert desk.row().tally.can_take == {"red": 4, "yellow": 0, "green": 0}


@pytest.mark.parametrize(("hospitals", "volunteered"), [(("UCMC",), False), (("CHRI",), True)])
def test_a_report_on_the_radios_alert_is_volunteered_only_if_the_net_had_not_called_the_hospital(
    hospitals, volunteered
):
    desk = says(SmallDesk(), Alert("light"), red(9), SelfPresented(Patients(2)), net=None).at(1500)
    desk.opened(hospitals=hospitals).send(green=1)
    row = desk.row()
    assert (row.capacity["volunteered"], room(desk), row.tally.other_nets) == (volunteered, 7, Patients(2))


def test_a_closed_net_keeps_only_the_radio_alerts_that_it_explains_and_the_next_net_none_of_those():
    desk = says(SmallDesk(), Alert("light"), red(9), net=None).at(1500).opened()
    first = desk.net
    says(close(desk), Alert("light"), red(5), net=None, incident=2)
    says(desk.at(2000), Ended("staff"), net=None, incident=2)
    assert room(desk) == 9
    assert (room(desk.opened()), room(desk, first)) == (5, 9), "an alert that ends at this moment is not over yet"
    assert room(close(desk).opened()) is None


def test_a_test_takes_no_room_from_a_radio_alert():
    assert room(says(SmallDesk(), Alert("light"), red(9), net=None).opened(test=True)) is None


def test_each_ambulance_of_another_net_takes_room_also_after_that_net_has_closed():
    desk = SmallDesk().opened()
    desk.send(red=1)
    desk.send(red=2)
    says(close(desk).opened(), red(9))
    assert (room(desk), desk.row().tally.other_nets) == (6, Patients(3))


def test_a_finished_tests_own_ambulance_still_shows_against_its_room():
    desk = says(SmallDesk().opened(test=True), red(9))
    desk.send(red=2)
    assert room(close(desk)) == 7


def test_a_report_made_while_an_arrival_was_undone_does_not_allow_for_it():
    desk = SmallDesk().opened()
    id = desk.send(red=2)
    assert room(says(desk, Arrival(id), Arrival(id, False), red(9), Arrival(id))) == 7


def test_with_no_report_all_who_came_in_an_open_net_are_off_the_first_wave_and_none_of_a_finished_one():
    desk = says(SmallDesk(UCMC={"first_wave": {"red": 9}}).opened(), SelfPresented(Patients(1)))
    desk.do(do.Close())
    says(desk.opened(kind="ndms"), SelfPresented(Patients(2)))
    assert room(desk.at(9000).opened()) == 7
    desk = SmallDesk(UCMC={"first_wave": {"red": 9}}).opened()
    desk.unit(SelfPresented(Patients(1)))
    desk.do(do.Close())
    assert room(desk.opened()) == 9


@pytest.mark.parametrize(("opened", "left"), [(3800, 6), (3800.5, 9)])
def test_a_closed_net_counts_while_its_last_word_is_within_half_an_hour_of_the_next(opened, left):
    desk = SmallDesk().opened()
    desk.do(do.Announce(text="Gas"))
    close(desk).at(2000).unit(SelfPresented(Patients(3)))
    desk.at(opened).opened().voice(red(9), age_s=2000)
    assert room(desk) == left


def test_a_unit_cannot_lower_its_beds_for_an_ambulance_with_two_kinds_of_patient():
    desk = says(SmallDesk().opened(kind="ndms"), Beds(5, critical_care=5))
    says(desk, Arrival(desk.send(red=1, green=1)), Beds(5, critical_care=5))
    assert desk.row().tally.beds_left == {"med_surg": 4, "critical_care": 4}


def test_a_draft_of_unknown_age_does_not_allow_for_walk_ins_that_were_taken_by_phone():
    desk = says(SmallDesk().opened(), red(9), age_s=None)
    desk.voice(SelfPresented(Patients(2)))
    says(desk, red(9), age_s=None)
    assert desk.row().capacity["doubt"] == ""
    assert room(desk) == 7


@pytest.mark.parametrize(("unit", "left"), [(SECOND_EDITION, 7), (FIRST_EDITION | {"edition": 1}, 9)])
def test_a_new_unit_carries_its_draft_from_net_to_net_and_an_old_one_does_not(unit, left):
    desk = says(SmallDesk().opened(), red(9), **unit)
    desk.wait(1)
    desk.voice(Arrival(desk.send(red=2)))
    assert room(says(desk.opened(), red(9), **unit | {"incident": 2})) == left


def test_a_draft_is_not_held_against_one_of_another_card():
    desk = says(SmallDesk().opened(), red(9), journal="old card")
    desk.wait(1)
    desk.voice(Arrival(desk.send(red=2)))
    assert room(says(desk, red(9))) == 9


def test_a_draft_that_was_lowered_once_is_not_expected_to_be_lowered_again():
    desk = says(SmallDesk().opened(), red(9))
    id = desk.send(red=2)
    says(desk, Told(id, 1, status="en_route"), Arrival(id), red(7)).wait(1)
    desk.voice(Arrival(desk.send(red=1)))
    assert room(says(desk, red(7))) == 6


@pytest.mark.parametrize(("times", "left"), [(19, 7), (20, 9)])
def test_a_draft_is_followed_back_through_twenty_reports(times, left):
    desk = says(SmallDesk().opened(), red(9), edition=1)
    assert room(says(desk, Arrival(desk.send(red=2)), *[red(9)] * times, edition=1)) == left


def test_a_colour_that_is_answered_for_the_first_time_is_no_untouched_draft():
    desk = says(SmallDesk().opened(), red(9), edition=1)
    says(desk, Arrival(desk.send(black=1)), red(9, black=1), edition=1)
    assert desk.row().tally.room["black"] == 1


def test_a_report_stands_only_until_one_that_is_newer_and_a_backlog_is_looked_through_two_hundred_deep():
    def by_unit(seq):
        return Origin("unit", Moment(0, 0), journal="j", seq=seq)

    latest = Latest()
    assert [latest.offer(seq, by_unit(seq)) for seq in (*range(2, 204), 1)] == [True] * 202 + [False]
    assert [said.value for said in latest.history[:4]] == [2, 3, 1, 4]
    assert not latest.offer("a repeat", by_unit(203))
    spoken = Origin("phone", Moment(0, 0))
    assert Latest().offer("first", spoken) and latest.offer("said at the same moment", spoken)


def test_an_alert_that_came_with_a_test_is_in_no_doubt_once_staff_have_said_which_net_it_was_for():
    desk = SmallDesk().opened(test=True)
    says(desk.opened(hospitals=("CHRI",)), Alert("light"), red(9), net=None).send(green=1)
    assert desk.row().capacity["doubt"] == "may have been for the TEST"
    assert says(desk, Standby(desk.net), net=None).row().capacity["doubt"] == ""


def test_beds_are_reckoned_apart_from_capacity():
    desk = says(SmallDesk().opened(kind="ndms"), Beds(5))
    assert (desk.row().tally.beds_left, desk.row().tally.room) == ({"med_surg": 5}, {})


def test_a_proposal_in_a_test_may_name_a_hospital_that_the_test_has_not_called():
    desk = SmallDesk().opened(test=True, sectors=("central",))
    desk.send("JEWI", by=SCENE, red=1)
    assert desk.standing().transports[0].cautions == ()


def test_a_first_report_in_a_new_net_is_meant_even_if_it_equals_that_of_a_net_which_has_closed():
    desk = says(SmallDesk().opened(), red(9))
    first = desk.net
    desk.at(1100).voice(Arrival(desk.send(red=2)))
    assert room(says(close(desk.at(1200).opened(), first), red(9), incident=2)) == 9


@pytest.mark.parametrize(
    ("other", "alerted"), [({"test": True}, 2000), ({"test": True, "stage": "notification"}, 1000)]
)
def test_a_test_casts_no_doubt_on_an_alert_that_came_long_after_it_or_if_it_only_notified(other, alerted):
    desk = SmallDesk(procedure={"notifications": True}).opened(**other).at(alerted)
    assert says(desk, Alert("light"), red(9), net=None).at(2500).opened().row().capacity["doubt"] == ""


def test_a_report_from_before_the_calendar_is_dated_at_its_start():
    assert says(SmallDesk().opened(), red(1), age_s=1e10).row().capacity["at"].timestamp() == 0
