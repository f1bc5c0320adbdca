"""Room and Closed belong to the hospital: real nets share them, a test touches neither, and patients use room up."""

import pytest

from firmware.core import reports
from firmware.protocol.events import Beds, Capacity, Reopened
from firmware.protocol.vocabulary import Patients
from tests.firmware.nurse import Nurse, net, transport

FIRE, TEST = net("n2", nature="Fire"), net("drill", test=True)
REDS = transport(patients=Patients(red=3))


def reported(nurse=None):
    """Room for 3 red and 2 green."""
    return (nurse or Nurse().nets(net())).answers().press(*["red_up"] * 3, *["green_up"] * 2, "send").receipt().wait(7)


def closed(nurse):
    return nurse.menu("Closed").press("ack", "ack", "red_up").pick("Damage").press("send").receipt().wait(7)


def room(nurse, id="n1"):
    draft = reports.capacity(nurse.turn(), nurse.state.of_net(id))
    return "closed" if draft.closed else (draft.red, draft.yellow, draft.green)


def walk_in(nurse, *buttons):
    return nurse.menu("Self-presented").press(*buttons, "send").receipt().wait(7)


def test_an_arrival_marked_on_the_unit_visibly_lowers_the_draft():
    nurse = reported().orders(REDS).press("ack", "ack", "send").shows("received", "Now 0 Red", "2 Green")
    assert nurse.press("pediatric", "send").events("capacity")[-1] == Capacity(0, 0, 2, pediatric=True)


def test_so_does_one_marked_at_the_board_once_only_and_it_brings_no_reminder():
    arrived = transport(patients=Patients(red=1), status="arrived")
    nurse = reported().orders(arrived).orders(arrived).restart().orders(arrived)
    assert room(nurse) == (2, 0, 2) and nurse.wait(600).sounds() == []
    assert room(nurse.press("red_up", "send").orders(arrived)) == (3, 0, 2)


def test_an_arrival_marked_in_both_places_counts_once():
    one = transport(patients=Patients(red=1))
    nurse = reported().orders(one).press("ack", "ack", "send")
    assert room(nurse.orders(transport(patients=Patients(red=1), status="arrived"))) == (2, 0, 2)


def test_an_undo_gives_back_only_what_was_taken_and_a_correction_takes_the_difference():
    def arrived(id, red, **fields):
        return transport(id, patients=Patients(red=red), **{"status": "arrived"} | fields)

    nurse = reported().orders(arrived("a", 2), arrived("b", 2))
    assert room(nurse) == (0, 0, 2)
    assert room(nurse.orders(arrived("a", 2, status="en_route"), arrived("b", 2))) == (1, 0, 2)
    assert room(nurse.orders(arrived("a", 2, status="en_route"), arrived("b", 1, revision=2))) == (2, 0, 2)
    assert room(nurse.press("send").orders(arrived("b", 1, revision=2, status="en_route"))) == (2, 0, 2)


def test_walk_ins_lower_the_draft_by_what_is_new_in_the_running_total():
    nurse = walk_in(reported(), "green_up")
    assert room(nurse) == (3, 0, 1)
    assert room(walk_in(nurse, "red_up")) == (2, 0, 1)
    assert room(walk_in(nurse, "green_down")) == (2, 0, 2)


def test_the_first_wave_is_used_up_too():
    nurse = Nurse().plan(first_wave=Patients(3, 4, 8)).nets(net()).press("ack")
    nurse.orders(transport(patients=Patients(red=2), status="arrived"))
    assert room(nurse.press("red_down", "yellow_down")) == (1, 4, 8)
    assert room(nurse.press("red_up", "red_down", "red_down")) == (1, 4, 8)


def test_an_arrival_lowers_the_beds_of_its_category():
    nurse = Nurse().nets(net(kind="evacuation", forms=("beds",))).press("ack", "yellow_up", "send").receipt().wait(2)
    nurse.orders(transport(bed="med_surg", status="arrived"), transport("t2", bed="burn", status="arrived"))
    assert nurse.shows("received", "Now Med 7").press("send").events("beds")[-1] == Beds(7)


def test_a_second_real_net_starts_from_zero_and_then_both_show_the_newest_report():
    nurse = reported().nets(net(), FIRE).press("ack")
    assert (room(nurse), room(nurse, "n2")) == ((3, 0, 2), (0, 0, 0))
    nurse.press("red_up", "red_up", "send").receipt()
    assert (room(nurse), room(nurse, "n2")) == ((2, 0, 0), (2, 0, 0))
    nurse.orders(transport(patients=Patients(red=1), status="arrived"))
    assert (room(nurse), room(nurse, "n2")) == ((1, 0, 0), (1, 0, 0))
    assert nurse.wait(600).sounds().count("reminder") == 0


def test_a_test_neither_spends_the_real_room_nor_is_spent():
    nurse = walk_in(reported(reported().nets(net(), TEST)), "green_up")
    nurse.orders(transport(net="drill", test=True, patients=Patients(red=1), status="arrived"))
    assert (room(nurse), room(nurse, "drill")) == ((3, 0, 2), (2, 0, 1))
    nurse.orders(transport("t2", patients=Patients(red=3), status="arrived"))
    assert (room(nurse), room(nurse, "drill")) == ((0, 0, 2), (2, 0, 1))


def test_closed_holds_in_every_real_net_and_outlives_them():
    nurse = closed(reported()).nets(net(), FIRE).press("ack").shows("capacity", "CLOSED", "Damage")
    assert nurse.press("red_up", "send").events("capacity")[-1].closed
    nurse.nets().press("ack").restart().shows("idle", "HOSPITAL CLOSED")
    assert room(nurse.nets(TEST), "drill") == (0, 0, 0) and room(nurse.nets(net("n3")), "n3") == "closed"


def test_closed_in_a_test_closes_nothing():
    nurse = closed(reported(reported().nets(net(), TEST)))
    assert (room(nurse), room(nurse, "drill"), nurse.state.closed_reason) == ((3, 0, 2), "closed", "")


def test_a_hospital_is_reopened_at_rest_from_the_menu():
    nurse = closed(reported()).nets().press("ack").menu("Reopen").shows("confirm_reopen", "Damage").press("send")
    assert nurse.events()[-1] == Reopened() and "CLOSED" not in nurse.shows("idle").text


def test_reopening_counts_for_the_other_nets_only_once_it_is_sent():
    nurse = closed(reported(reported().nets(net(), FIRE))).menu("Reopen").press("send")
    assert (room(nurse), room(nurse, "n2")) == ("closed", (3, 0, 2))
    assert room(nurse.press("send")) == (3, 0, 2)


@pytest.mark.parametrize("steps", [("It is a test",), ("False alarm", "send")])
def test_what_passed_for_real_is_taken_back_when_it_was_not(steps):
    nurse = closed(reported().wait(4000).tones().press("ack", "green_up"))
    assert room(nurse) == "closed"
    nurse.menu("Kind", steps[0]).press(*steps[1:])
    assert (room(nurse), nurse.state.closed_reason) == ((0, 0, 0), "") and "capacity" in nurse.state.of_net("n1").due
