"""What the unit keeps of each ambulance as Net Control's orders change, and for how long."""

import pytest

from firmware.core import answers
from firmware.core.state import StateVersion
from firmware.protocol.events import Told
from firmware.protocol.vocabulary import Broadcast, Patients, Request
from tests.firmware.core.clerk import Clerk
from tests.firmware.nurse import net, transport

NOW, OLD = StateVersion("s", 5), StateVersion("s", 4)


def told_of(*transports):
    return Clerk().nets(net()).ack().forget().orders(*transports, stamp=NOW)


def ambulance(clerk, id="t1"):
    return clerk.state.incoming[id]


def test_each_new_or_changed_ambulance_is_recorded_once_with_as_many_tags_as_fit_a_message():
    sent = transport(tags=("x" * 41,) * 101, needs="burn", scene="North", contaminated=True)
    record = Told("t1", 1, "Medic 7", Patients(2, 1), "en_route", "North", "burn", True, ("x" * 40,) * 100)
    clerk = told_of(sent)
    assert (clerk.told(), clerk.sounds()) == ([(record, "n1")], ["transport"])
    assert (clerk.orders(sent, stamp=NOW).told(), clerk.sounds()) == ([], [])


def test_one_that_is_over_is_kept_for_an_hour_and_an_undo_starts_the_hour_again():
    clerk = told_of(transport(status="arrived")).nets().orders().at(2000, tick=True)
    clerk.does(answers.arrive, ambulance(clerk), False).at(2500, tick=True)
    clerk.does(answers.arrive, ambulance(clerk), True).at(3000, tick=True)
    assert list(clerk.at(6600, tick=True).state.incoming) == ["t1"]
    assert list(clerk.at(6600.5, tick=True).state.incoming) == []


def test_one_list_can_keep_one_ambulance_drop_a_finished_tests_and_bring_in_a_third():
    clerk = told_of(transport("kept"), transport("test", net="over", test=True), transport("here"))
    clerk.orders(transport("kept"), finished={"here": "arrived"})
    assert {id: each.arrived for id, each in clerk.state.incoming.items()} == {"kept": False, "here": True}


def test_old_orders_change_only_what_has_a_higher_revision_and_do_not_say_what_is_listed():
    clerk = told_of(transport()).orders(transport(unit="Old name"), transport("t2"), stamp=OLD)
    assert (ambulance(clerk).transport.unit, ambulance(clerk, "t2").left) == ("Medic 7", "unexplained")
    clerk.orders(transport(unit="New name", revision=2), stamp=OLD)
    assert (ambulance(clerk).transport.unit, ambulance(clerk).left) == ("New name", None)


def test_a_plain_ambulance_that_the_board_marks_as_arrived_no_longer_waits_to_be_heard():
    clerk = told_of(transport()).orders(transport(status="arrived", scene="North"))
    assert (ambulance(clerk).transport.scene, answers.waiting(clerk.state)) == ("North", [])


def test_one_that_staff_say_is_not_here_is_due_whatever_the_board_says():
    clerk = told_of(transport(status="arrived"))
    assert not ambulance(clerk).is_due
    assert ambulance(clerk.does(answers.arrive, ambulance(clerk), False)).is_due


@pytest.mark.parametrize(("change", "here"), [({"unit": "Medic 8"}, True), ({"status": "redirected"}, False)])
def test_a_correction_leaves_an_arrival_that_staff_saw_but_a_redirect_does_not(change, here):
    clerk = told_of(transport())
    clerk.does(answers.arrive, ambulance(clerk), True, "returning").orders(transport(revision=2, **change))
    assert (ambulance(clerk).arrived, ambulance(clerk).ambulance) == (here, "returning")


def test_one_that_staff_give_up_counts_as_cancelled():
    given_up = ambulance(told_of(transport()).orders())
    answers.give_up(given_up)
    assert (given_up.transport.status, given_up.is_due) == ("cancelled", False)


def test_a_hazard_waits_ahead_of_an_ambulance_and_that_ahead_of_a_request_each_once():
    clerk = Clerk().nets(net()).ack().orders(transport(), requests=(Request("n1", roll_call=1),))
    roll_call, hazard = clerk.nets(net(broadcasts=(Broadcast("b1", "Chlorine"),))).state.notices
    assert answers.waiting(clerk.state) == [hazard, ambulance(clerk), roll_call]
    assert clerk.at(1200).does(answers.accept, hazard).last.touched == 1200
