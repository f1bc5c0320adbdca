"""An ambulance stays until it has arrived or its cancellation has been seen, whatever becomes of its net."""

from firmware.core.state import StateVersion
from firmware.protocol.events import Arrival, Heard
from firmware.protocol.vocabulary import Patients
from tests.firmware.nurse import Nurse, net, transport


def reported(**fields):
    return Nurse().nets(net(**fields)).press("ack", "red_up", "send").receipt().wait(7)


def heard(*transports):
    return reported().orders(*transports).press(*["ack"] * len(transports))


def test_the_close_of_its_net_does_not_erase_an_unheard_ambulance():
    nurse = reported().orders(transport()).nets().orders().restart().wait(7200).shows("transport", "Medic 7")
    assert "1 ambulance STILL DUE" in nurse.press("ack").shows("closed").read_on()
    nurse.wait(7200).shows("idle", "ACK: 1 ambulance due").press("ack", "send").shows("idle", "Press MENU")
    assert [(each.net, each.event) for each in nurse.records("heard", "arrival")] == [
        ("n1", Heard("t1", 1)), ("n1", Arrival("t1")),
    ]  # fmt: skip


def test_an_arrival_after_the_close_can_be_undone_for_an_hour():
    nurse = heard(transport()).nets().press("ack").wait(1).press("ack").shows("idle").press("ack", "send")
    assert nurse.orders(finished={"t1": "arrived"}).wait(3500).state.incoming
    nurse.menu("Ambulances", "✓ Medic 7", "Undo").orders(finished={"t1": "arrived"}).wait(7200).shows("idle", "1 ambu")
    assert not nurse.press("ack", "send").wait(3700).state.incoming


def test_what_became_of_it_while_the_unit_was_away_is_learnt():
    nurse = heard(transport(), transport("t2", unit="Squad 41")).orders(finished={"t1": "arrived", "t2": "called_off"})
    nurse.shows("transport", "Squad 41 is NOT coming").press("ack").shows("received", "Now 0 Red")
    assert "due" not in nurse.text


def test_a_cancellation_stays_until_it_has_been_seen():
    nurse = heard(transport()).orders(transport(status="cancelled", revision=2)).nets().orders().wait(7200)
    nurse.shows("closed").press("ack").shows("transport", "NOT coming")


def test_staff_may_give_up_only_one_that_net_control_no_longer_lists():
    assert "not coming" not in heard(transport()).menu("Ambulances", "Medic 7").press("red_up").text
    nurse = heard(transport()).orders().menu("Ambulances", "Medic 7", "It is not coming").press("menu")
    assert "due" not in nurse.text and nurse.events("arrival") == []


def test_a_tests_ambulance_ends_with_it():
    assert not reported(test=True).orders(transport(test=True)).orders().nets().wait(1).state.incoming
    assert reported(test=True).orders(transport(test=True)).orders().wait(1).state.incoming


def test_a_change_under_the_same_revision_has_to_be_heard_again():
    heard(transport()).orders(transport(patients=Patients(red=9))).shows("transport", "9 Red")
    heard(transport()).orders(transport(scene="North ramp")).shows("received")


def test_contamination_is_read_about_even_when_the_board_has_marked_the_arrival():
    reported().orders(transport(contaminated=True, status="arrived")).shows("transport", "CONTAMINATED", "is here")
    nurse = reported().orders(transport(contaminated=True)).orders(transport(contaminated=True, status="arrived"))
    nurse.shows("transport").read_on()
    nurse.orders(transport(contaminated=True, status="arrived", revision=2)).shows("received")
    heard(transport()).orders(transport(contaminated=True, status="arrived", revision=2)).shows("transport")
    reported().orders(transport(status="arrived")).shows("received")


def test_orders_that_seem_old_add_a_new_ambulance_and_take_nothing_away():
    nurse = reported().orders(transport(revision=2), stamp=StateVersion("s", 9)).press("ack")
    nurse.orders(transport(patients=Patients(1)), stamp=StateVersion("s", 3)).shows("received", "1 ambulance")
    nurse.orders(transport("t2", unit="Squad 41"), stamp=StateVersion("s", 3)).shows("transport", "Squad 41").press(
        "ack"
    )
    nurse.orders(transport(revision=3, status="cancelled"), stamp=StateVersion("s", 4)).shows("transport", "NOT coming")


def test_old_orders_do_not_bring_back_one_that_is_over():
    nurse = reported().orders(transport(status="arrived")).nets().orders(stamp=StateVersion("s", 9)).wait(4000)
    assert not nurse.orders(transport(), stamp=StateVersion("s", 3)).state.incoming


def test_those_due_show_on_the_home_page_and_each_of_three_arrives_in_three_presses():
    three = [transport(f"t{eta}", unit=f"Medic {eta}", eta_min=eta) for eta in (20, 5, 10)]
    for presses, id in ((["ack"], "t5"), (["ack", "red_down"], "t10"), (["ack", "red_up"], "t20")):
        nurse = heard(*three).shows("received", "ACK: 3 ambulances due").press(*presses, "send")
        assert nurse.shows("received", "2 ambulances").events("arrival") == [Arrival(id)]


def test_from_the_counts_it_takes_three_by_the_menu():
    nurse = heard(transport()).press("red_up").sees("1 ambulance due: MENU").press("menu", "ack", "send")
    assert nurse.events("arrival") == [Arrival("t1")]


def test_a_plan_that_wants_the_ambulances_status_asks_for_it_in_the_third_press():
    nurse = heard(transport()).plan(ambulance_status=True).press("ack", "send", "ack").shows("received")
    assert nurse.events("arrival") == [Arrival("t1", True, "returning")]


def test_no_run_of_acks_and_no_report_marks_an_arrival():
    nurse = heard(transport()).press(*["ack"] * 9, "red_up", "send")
    assert nurse.events("arrival") == []
    assert nurse.receipt().press("ack").shows("ambulance").wait(21).shows("received")


def test_totals_say_that_an_ambulance_is_still_due_and_ask_first():
    nurse = heard(transport()).menu("Totals").shows("totals", "1 ambulance due").press("send").shows("confirm_totals")
    assert nurse.events("totals") == []
    nurse.press("ack", "send").shows("totals").press("send")
    assert nurse.events("totals")[0].patients == Patients(2, 1)
