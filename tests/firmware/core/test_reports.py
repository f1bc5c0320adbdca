"""Drafts and their limits, and what becomes of a report after SEND."""

import pytest

from firmware.core import reports
from firmware.core.updates import Delivered, LinkChanged, Saved
from firmware.protocol.events import Beds, Capacity, GreenForm, SelfPresented, Totals
from firmware.protocol.vocabulary import Patients
from tests.firmware.core.clerk import Clerk
from tests.firmware.nurse import net, transport


def answered(link="up", **fields):
    return Clerk(link).nets(net(**fields)).ack().forget()


def draft(clerk, sheet="capacity"):
    return reports.draft(clerk.turn(), clerk.last, sheet)


def unsent(clerk):
    return reports.unsent(clerk.turn(), clerk.last)


@pytest.mark.parametrize(("black", "reported"), [(0, None), (5, 0)])
def test_a_closed_hospital_reports_no_room_and_gets_its_counts_back_when_it_reopens(black, reported):
    clerk = answered().steps("red", 1).steps("yellow", 2).steps("green", 3)
    if black:
        clerk.steps("black", black)
    entered = draft(clerk)
    clerk.does(reports.set_closed, clerk.last, "Fire").steps("red", 1).send()
    assert clerk.events() == [Capacity(0, 0, 0, black=reported, closed=True, closed_reason="Fire")]
    clerk.does(reports.set_closed, clerk.last, None).send()
    assert clerk.events()[-1] == Capacity(1, 2, 3, black=entered.black, closed=False)
    assert clerk.send().events()[-1].closed is None


@pytest.mark.parametrize(("test", "closed"), [(False, None), (True, False)])
def test_a_closing_that_is_taken_back_before_send_says_nothing_in_a_real_net(test, closed):
    clerk = answered(test=test)
    clerk.does(reports.set_closed, clerk.last, "Fire").does(reports.set_closed, clerk.last, None)
    assert draft(clerk) == Capacity(0, 0, 0, closed=closed)


def test_counts_stop_at_their_ends_and_black_has_a_stop_for_unanswered():
    clerk = answered()
    assert [draft(clerk.steps("black", by)).black for by in (1, 1, -1, -1, -1, 500)] == [0, 1, 0, None, None, 99]
    assert [draft(clerk.steps("red", by)).red for by in (-1, 500, -1)] == [0, 99, 98]
    assert [draft(clerk.walk_in(by), "self_presented").patients.red for by in (-1, 5000, -1)] == [0, 999, 998]


def test_a_count_stops_at_what_is_left_of_the_first_wave():
    clerk = answered().plan(first_wave=Patients(red=3, green=500))
    assert draft(clerk.steps("red", -1)) == Capacity(3, 0, 99)
    clerk.walk_in(1).send("self_presented").steps("red", 4)
    assert draft(clerk.steps("red", -9)).red == 2


def test_a_step_that_would_take_beds_past_either_end_is_not_taken():
    clerk = answered(kind="ndms")
    steps = (-1, 1, -10, -1, 999, 1)
    counts = [draft(clerk.does(reports.step_beds, clerk.last, "burn", by), "beds").burn for by in steps]
    assert counts == [0, 1, 1, 0, 999, 999]
    assert (unsent(clerk), clerk.last.at_hand) == (["beds"], "beds")
    assert (clerk.send("beds").events(), unsent(clerk)) == ([Beds(burn=999)], [])


def test_totals_are_this_nets_arrivals_and_walk_ins_with_her_correction():
    clerk = answered().walk_in(1).send("self_presented")
    clerk.orders(
        transport(status="arrived"),
        transport("t2"),
        transport("t3", net="other", status="arrived"),
        transport("t4", net="other"),
    )
    assert (draft(clerk, "totals"), unsent(clerk)) == (Totals(Patients(3, 1)), [])
    assert reports.ambulances_due(clerk.turn(), clerk.last) == 1
    for by, red in ((-1, 2), (-9, 0), (5000, 999), (-1, 998)):
        assert draft(clerk.does(reports.step_patients, clerk.last, "totals", "red", by), "totals").patients.red == red
    assert unsent(clerk) == ["totals"] and unsent(clerk.send("totals")) == []


def test_all_zero_is_asked_only_of_room_and_beds_with_nothing_in_them():
    zero = [Capacity(0, 0, 0, surgery=True, black=4), Beds(), Beds(burn=0)]
    some = [Capacity(1, 0, 0), Capacity(0, 1, 0), Capacity(0, 0, 1), Capacity(0, 0, 0, closed=True), Beds(ob=1)]
    assert all(map(reports.all_zero, zero)) and not any(map(reports.all_zero, [*some, SelfPresented(Patients())]))


def test_leaving_a_count_of_patients_goes_back_to_the_report_which_is_open_only_if_it_is_owed_or_changed():
    clerk = answered()
    for before, editing in ((clerk.forget, True), (clerk.send, False), (lambda: clerk.steps("red", 1), True)):
        reports.put_down(before().walk_in(1).last)
        assert (clerk.last.at_hand, clerk.last.editing) == ("capacity", editing)


def test_saved_and_received_are_two_states_and_a_receipt_in_time_makes_no_sound():
    clerk = answered().at(1020).send()
    sent = clerk.last.sent["capacity"]
    assert (sent.seq, sent.at, sent.clock, clerk.last.editing, clerk.last.touched) == (4, 1020, "08:32", False, 1020)
    assert [reports.is_saved(clerk.happens(Saved(seq)).turn(), sent) for seq in (3, 4, 2)] == [False, True, True]
    assert (clerk.happens(Delivered(3)).state.room_seq, sent.delivered) == (4, False)
    assert (clerk.at(1029.9, tick=True).happens(Delivered(4)).state.room_seq, sent.delivered) == (0, True)
    assert (clerk.at(1040, tick=True).sounds(), sent.on_paper) == ([], False)


def test_with_no_receipt_in_ten_seconds_it_calls_her_to_the_green_form_and_a_late_receipt_chimes_once():
    clerk = answered().send()
    sent = clerk.last.sent["capacity"]
    assert (clerk.at(1010, tick=True).sounds(), sent.unheard) == (["reminder"], True)
    assert clerk.at(1011, tick=True).sounds() == []
    assert (clerk.happens(Delivered(4), Delivered(4)).sounds(), sent.unheard) == (["notice"], False)


def test_a_link_that_is_down_or_goes_down_brings_the_green_form_at_once():
    clerk = answered("down")
    clerk.clock_set = False
    sent = clerk.send().last.sent["capacity"]
    assert (sent.on_paper, sent.clock) == (True, "")
    clerk.forget().does(reports.answer_heard, clerk.last, sent, False)
    assert (clerk.told(), sent.unheard) == ([(GreenForm(False), "n1")], False)
    clerk = answered().send().happens(LinkChanged("down")).at(1001, tick=True)
    assert clerk.last.sent["capacity"].on_paper


def test_send_shows_what_became_of_the_sheet_that_was_sent():
    clerk = answered(kind="evacuation").send("beds")
    assert (clerk.last.at_hand, clerk.last.editing, list(clerk.last.due)) == ("beds", False, ["capacity"])


def test_putting_down_leaves_a_report_that_the_net_asked_for_in_hand():
    clerk = answered(kind="evacuation").send("beds")
    reports.put_down(clerk.last)
    assert clerk.last.at_hand == "beds"


def test_totals_that_were_stepped_to_their_end_come_down_at_once_when_an_arrival_is_undone():
    clerk = answered().walk_in(1)
    clerk.does(reports.step_patients, clerk.last, "totals", "red", 5000).walk_in(-1)
    assert draft(clerk, "totals").patients.red == 998


def test_black_counts_from_unanswered_through_zero():
    assert [draft(answered().steps("black", by)).black for by in (0, 1, 2)] == [0, 0, 1]
