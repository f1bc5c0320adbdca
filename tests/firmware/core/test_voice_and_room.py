"""Word taken by voice against what staff are entering, and room that several nets share."""

import pytest

from firmware.core import incidents, reports, room
from firmware.core.updates import Delivered
from firmware.protocol.events import Beds, Capacity, Closure, SelfPresented, Totals, VoiceReport
from firmware.protocol.vocabulary import Patients
from tests.firmware.core.clerk import Clerk
from tests.firmware.nurse import net, transport


def answered(**fields):
    return Clerk().nets(net(**fields)).ack().forget()


def by_voice(clerk, report, id="v1"):
    return clerk.orders(reports=(VoiceReport(id=id, net="n1", report=report),))


def draft(clerk, sheet="capacity", incident=None):
    return reports.draft(clerk.turn(), incident or clerk.last, sheet)


def unsent(clerk):
    return reports.unsent(clerk.turn(), clerk.last)


def beside_a_net():
    """A radio alert with a walk-in, which therefore stays on the panel, and a real net."""
    return Clerk().alert().ack().walk_in(1).at(2000).nets(net()).ack()


def test_a_closing_or_a_reopening_by_phone_chimes_and_a_new_reason_does_not():
    clerk, words = Clerk(), [(True, ""), (True, "Fire"), (False, "")]
    assert [
        (clerk.orders(closure=Closure(id=f"c{n}", closed=closed, reason=reason)).sounds(), clerk.state.closed_reason)
        for n, (closed, reason) in enumerate(words)
    ] == [(["notice"], "No reason given"), ([], "Fire"), (["notice"], "")]


@pytest.mark.parametrize(("after_s", "red", "waiting"), [(29.5, 1, ["capacity"]), (30, 4, [])])
def test_counts_that_were_changed_in_the_last_thirty_seconds_stay_and_are_still_unsent(after_s, red, waiting):
    clerk = by_voice(answered().steps("red", 1).at(1000 + after_s), Capacity(4, 0, 0))
    assert (draft(clerk).red, unsent(clerk)) == (red, waiting)


def test_so_do_beds_and_a_closing_that_waits_for_send_loses_no_counts():
    clerk = answered(kind="ndms")
    by_voice(clerk.does(reports.step_beds, clerk.last, "burn", 2), Beds(burn=7))
    assert (draft(clerk, "beds"), unsent(clerk)) == (Beds(burn=2), ["beds"])
    clerk = answered().steps("red", 3)
    by_voice(clerk.does(reports.set_closed, clerk.last, "Fire"), Capacity(4, 0, 0))
    assert draft(clerk.does(reports.set_closed, clerk.last, None)) == Capacity(3, 0, 0)


@pytest.mark.parametrize("test", [False, True])
def test_closed_in_a_report_by_voice_closes_a_test_but_never_the_hospital(test):
    clerk = by_voice(answered(test=test), Capacity(0, 0, 0, closed=True, closed_reason="Drill"))
    assert (bool(draft(clerk).closed), clerk.state.closed_reason) == (test, "")


@pytest.mark.parametrize(("sent", "red"), [(False, 3), (True, 1)])
def test_walk_ins_by_voice_replace_those_that_were_sent_but_never_lower_an_unsent_count(sent, red):
    clerk = answered().walk_in(3)
    if sent:
        clerk.send("self_presented").receipt()
    assert draft(by_voice(clerk, SelfPresented(Patients(1, 2))), "self_presented").patients == Patients(red, 2)


def test_totals_by_voice_stand_whatever_the_unit_had_counted_and_each_sheet_has_one_notice():
    clerk = by_voice(answered(), SelfPresented(Patients(2)))
    by_voice(by_voice(clerk, Totals(Patients(4)), "v2"), Totals(Patients(5)), "v3")
    assert draft(clerk, "totals") == Totals(Patients(5))
    assert [each.title for each in clerk.state.notices] == ["self_presented", "totals"]


def test_a_report_by_voice_is_no_event_of_the_units_and_is_kept_only_until_its_net_comes():
    clerk = by_voice(Clerk(), Capacity(4, 0, 0)).nets(net())
    assert (clerk.state.voice_reports, reports.is_saved(clerk.turn(), clerk.last.sent["capacity"])) == ((), True)


def test_a_report_that_she_sends_outranks_one_by_voice_that_waits_for_its_net():
    clerk = by_voice(Clerk().alert().ack(), Capacity(4, 0, 0)).steps("red", 1).send().happens(Delivered(4))
    assert draft(clerk.nets(net())).red == 1


def test_walk_ins_take_room_in_every_real_net_and_give_it_back_if_theirs_was_a_test():
    clerk = beside_a_net().steps("red", 5).send()
    assert draft(clerk.send("self_presented", clerk.first)).red == 4
    assert draft(clerk.does(incidents.mark, clerk.first, "mci", True)).red == 5


def test_a_false_alarm_undoes_every_closing_that_was_reported_in_it():
    clerk = Clerk().alert().ack()
    for reason in ("Fire", "Flood"):
        clerk.does(reports.set_closed, clerk.last, reason).send()
    assert clerk.does(incidents.end, clerk.last, "false_alarm").state.closed_reason == ""


def test_no_reason_is_left_on_a_report_once_the_hospital_has_been_reopened():
    clerk = answered()
    clerk.does(reports.set_closed, clerk.last, "Fire").send()
    clerk.state.closed_reason = ""
    assert draft(clerk) == Capacity(0, 0, 0)
    assert draft(clerk.does(reports.set_closed, clerk.last, "Fire").does(room.reopen)) == Capacity(0, 0, 0)


def test_a_tests_ambulance_takes_no_room_even_when_its_net_is_unknown():
    clerk = answered().steps("red", 5).orders(transport(net="unknown", test=True, status="arrived"))
    assert draft(clerk).red == 5


def test_no_count_goes_past_what_a_report_can_hold():
    clerk = answered().walk_in(999).orders(transport(status="arrived"))
    assert draft(clerk, "totals").patients.red == 999
    assert draft(clerk.does(reports.step_patients, clerk.last, "totals", "red", -1), "totals").patients.red == 998
    assert room.plus(Patients(999), Patients(1)) == Patients(999)
    clerk = answered().does(lambda turn: reports.step_patients(turn, turn.state.incidents[0], "totals", "red", 999))
    assert draft(clerk.walk_in(1), "totals").patients.red == 999


def test_an_alert_that_is_joined_to_a_net_brings_its_unsent_counts_less_those_who_have_come():
    clerk = Clerk().alert().ack().steps("red", 5).walk_in(1).send("self_presented").at(2000).nets(net()).ack()
    assert reports.ambulances_due(clerk.orders(transport()).turn(), clerk.first) == 0
    clerk.does(incidents.say_which, clerk.first, "n1")
    assert (draft(clerk).red, unsent(clerk)) == (4, ["capacity"])


def test_counts_that_were_begun_while_standing_by_and_never_sent_are_dropped_after_five_minutes():
    clerk = Clerk().alert().ack().nets(net(hospitals=("CHRIST",)))
    clerk.does(incidents.say_which, clerk.last, "n1").steps("red", 2)
    assert [draft(clerk.at(now, tick=True)).red for now in (1299.5, 1300)] == [2, 0]


@pytest.mark.parametrize("test", [False, True])
def test_dropping_a_change_leaves_a_test_closed_and_a_real_net_following_the_hospital(test):
    clerk = answered(test=test)
    clerk.does(reports.set_closed, clerk.last, "Fire").send().does(reports.toggle, clerk.last, "ob")
    reports.drop_edits(clerk.last, "capacity")
    clerk.state.closed_reason = ""
    assert draft(clerk) == (Capacity(0, 0, 0, closed=True, closed_reason="Fire") if test else Capacity(0, 0, 0))


def test_dropping_a_change_of_beds_leaves_her_looking_at_what_became_of_another_report():
    clerk = answered(kind="evacuation")
    reports.drop_edits(clerk.does(reports.step_beds, clerk.last, "burn", 2).send().last, "beds")
    assert (draft(clerk, "beds"), clerk.last.editing) == (Beds(), False)


def two_counts(test=False):
    """The first has reported 5 burn and 7 critical-care beds, and 2 burn patients have come since."""
    first, second = net(forms=("beds",)), net("n2", forms=("beds",), test=test)
    clerk = Clerk().nets(first).ack()
    clerk.does(reports.step_beds, clerk.first, "burn", 5).does(reports.step_beds, clerk.first, "critical_care", 7)
    clerk.send("beds").happens(Delivered(clerk.state.seq))
    return clerk.orders(transport(bed="burn", patients=Patients(red=2), status="arrived")).nets(first, second).ack()


@pytest.mark.parametrize("test", [False, True])
@pytest.mark.parametrize("spoken", [False, True])
def test_the_newest_real_count_of_beds_replaces_those_categories_in_every_real_net(test, spoken):
    clerk = two_counts(test)
    assert (draft(clerk, "beds", clerk.first), draft(clerk, "beds")) == (Beds(burn=3, critical_care=7), Beds())
    if spoken:
        clerk.orders(reports=(VoiceReport(id="v1", net="n2", report=Beds(burn=1)),))
    else:
        clerk.does(reports.step_beds, clerk.last, "burn", 1).send("beds")
    assert draft(clerk, "beds", clerk.first) == Beds(burn=3 if test else 1, critical_care=7)
    assert not reports.unsent(clerk.turn(), clerk.first)


def test_a_change_of_beds_that_waits_in_another_net_survives_only_in_the_categories_left_alone():
    clerk = two_counts()
    clerk.does(reports.step_beds, clerk.first, "burn", 1).does(reports.step_beds, clerk.first, "critical_care", 1)
    clerk.does(reports.step_beds, clerk.last, "burn", 1).send("beds")
    assert draft(clerk, "beds", clerk.first) == Beds(burn=1, critical_care=8)
    reports.drop_edits(clerk.first, "beds")
    assert draft(clerk, "beds", clerk.first) == Beds(burn=1, critical_care=7)


def test_a_net_that_has_had_no_count_of_beds_takes_none_from_another():
    clerk = two_counts()
    assert draft(clerk.send("beds", clerk.first), "beds") == Beds()


def test_beds_that_came_from_a_false_alarm_are_asked_for_again():
    clerk = two_counts()
    clerk.does(reports.step_beds, clerk.last, "burn", 1).send("beds").does(incidents.end, clerk.last, "false_alarm")
    assert (draft(clerk, "beds"), list(clerk.first.due)) == (Beds(), ["beds"])


@pytest.mark.parametrize("now", [1000, 1100])
def test_beds_by_phone_leave_her_change_of_a_category_that_their_net_does_not_count(now):
    nets = (net(id, forms=("beds",), bed_categories=(name,)) for id, name in (("n1", "ob"), ("n2", "burn")))
    clerk = Clerk().nets(*nets).ack().ack()
    clerk.does(reports.step_beds, clerk.first, "ob", 4).send("beds", clerk.first).happens(Delivered(clerk.state.seq))
    clerk.does(reports.step_beds, clerk.first, "ob", -4).at(now)
    clerk.orders(reports=(VoiceReport(id="v1", net="n2", report=Beds(burn=2, ob=4)),)).accept()
    assert (draft(clerk, "beds", clerk.first), reports.unsent(clerk.turn(), clerk.first)) == (Beds(ob=0), ["beds"])


def test_a_first_count_of_beds_that_is_not_yet_sent_is_left_alone_by_another_nets_report():
    clerk = two_counts()
    clerk.does(reports.step_beds, clerk.last, "burn", 1).send("beds", clerk.first)
    assert (draft(clerk, "beds"), unsent(clerk)) == (Beds(burn=1), ["beds"])


def test_patients_who_have_come_still_take_their_beds_after_another_net_counts_a_different_category():
    clerk = two_counts()
    clerk.does(reports.step_beds, clerk.last, "critical_care", 1).send("beds")
    assert draft(clerk, "beds", clerk.first) == Beds(burn=3, critical_care=1)


def test_beds_by_phone_for_one_net_leave_the_count_that_she_is_entering_in_another_and_say_so():
    clerk = two_counts()
    clerk.does(reports.step_beds, clerk.first, "burn", 1)
    clerk.orders(reports=(VoiceReport(id="v1", net="n2", report=Beds(burn=1)),))
    assert draft(clerk, "beds", clerk.first) == Beds(burn=4, critical_care=7)
    assert [(each.kind, each.incident) for each in clerk.state.notices] == [("by_voice", clerk.first.number)]


def test_a_false_alarm_asks_again_in_every_net_that_took_its_room_and_moves_no_other_deadline():
    clerk = Clerk().nets(net(), net("n2"), net("n3"), net("false")).ack().ack().ack().ack()
    for id in ("n1", "n2", "false"):
        clerk.send("capacity", clerk.state.of_net(id))
    clerk.at(1100).does(incidents.end, clerk.last, "false_alarm")
    assert [each.due for each in clerk.state.incidents] == [{"capacity": 1700}, {"capacity": 1700}, {"capacity": 1600}]


@pytest.mark.parametrize(("by", "elsewhere"), [(-1, 0), (0, 0), (1, 3)])
def test_another_nets_patients_are_pointed_out_only_when_she_has_added_to_the_totals_by_hand(by, elsewhere):
    clerk = Clerk().nets(net(), net("n2")).ack().ack()
    clerk.walk_in(3, clerk.first).walk_in(2).does(reports.step_patients, clerk.last, "totals", "red", by)
    counts = [reports.counted_elsewhere(clerk.turn(), clerk.last, sheet) for sheet in ("totals", "capacity")]
    assert counts == [elsewhere, 0]


def test_a_stored_correction_of_zero_adds_nobody_to_the_totals():
    clerk = Clerk().nets(net(), net("n2")).ack().ack()
    clerk.walk_in(3, clerk.first).last.correction = {"red": 0}
    assert reports.counted_elsewhere(clerk.restart().turn(), clerk.last, "totals") == 0
