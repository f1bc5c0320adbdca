"""Net Control, the link or the disk changes something while she is at the buttons."""

import pytest

from firmware.core.updates import LinkChanged, Recovered
from firmware.protocol.events import Arrival, Heard
from firmware.protocol.vocabulary import Patients
from tests.firmware.nurse import Nurse, net, transport


def reported():
    return Nurse().nets(net()).press("ack", "red_up", "send").receipt().wait(10)


@pytest.mark.parametrize("row", ["Self-presented", "Report capacity"])
def test_a_report_that_fails_behind_another_page_brings_up_its_green_form(row):
    nurse = Nurse().nets(net()).press("ack", "red_up", "send").menu(row).wait(19)
    assert nurse.screen.name != "green_form"
    nurse.wait(16).shows("green_form").sounds()
    assert "reminder" in nurse.wait(65).sounds()


def test_each_report_of_an_evacuation_gets_its_green_form():
    nurse = Nurse("down").nets(net(kind="evacuation")).press("ack", "red_up", "send").menu("Report beds")
    nurse.press("green_up", "send")
    while "ACK again" not in nurse.text:
        nurse.press("ack")
    nurse.wait(35).shows("green_form", "Take a GREEN FORM").press("ack").shows("green_form", "side 1", "1 Red")


def test_the_green_form_does_not_displace_numbers_that_are_not_sent():
    nurse = Nurse().nets(net()).press("ack", "red_up", "send").menu("Report capacity").press("red_up").wait(90)
    nurse.shows("capacity").sees("Not sent")


def test_a_transport_that_changes_under_her_finger_is_not_taken_for_heard():
    nurse = reported().orders(transport()).shows("transport").wait(2)
    nurse.orders(transport(revision=2, contaminated=True)).jabs("ack").shows("transport", "CONTAMINATED")
    assert not nurse.events("heard")
    nurse.wait(1).read_on()
    assert nurse.events("heard") == [Heard(transport().id, 2)]


@pytest.mark.parametrize("presses_before", [0, 1])
def test_an_arrival_marked_at_the_board_moves_no_row_under_the_cursor(presses_before):
    seven, nine = transport("T7"), transport("T9", unit="Medic 9")
    nurse = reported().orders(seven, nine)
    nurse.read_on(), nurse.read_on()
    nurse.menu("Ambulances").press(*["ack"] * presses_before)
    nurse.orders(transport("T7", status="arrived"), nine).press("ack")
    if presses_before:
        assert nurse.events("arrival") == [Arrival("T7", True)]
    else:
        nurse.shows("arrival", "Medic 7")


def test_patients_counted_and_not_sent_are_named_at_the_close():
    nurse = reported().menu("Self-presented").press("red_up").nets().shows("closed")
    assert "count of patients was NOT SENT" in nurse.read_on()
    assert "NOT SENT" not in reported().nets().shows("closed").read_on()


def closing(nurse):
    return nurse.menu("Closed, decon").press("ack", "ack", "red_up", "send").shows("capacity", "CLOSED")


def test_a_closing_or_a_reopening_that_was_not_sent_is_named_at_the_close():
    assert "Closed was NOT SENT" in closing(reported()).nets().shows("closed").read_on()
    assert "NOT SENT" not in closing(reported()).press("send").nets().shows("closed").read_on()
    assert "NOT SENT" not in reported().press("red_up", "red_up").nets().shows("closed").read_on()
    drill = Nurse().nets(net(test=True)).press("ack")
    assert "NOT SENT" not in closing(drill).nets().shows("closed").read_on()
    reopened = closing(reported()).press("send").receipt().menu("Reopen").press("send")
    assert "Reopening was NOT SENT" in reopened.nets().shows("closed").read_on()


def test_a_late_journal_brings_back_the_count_of_the_same_net():
    before = reported().menu("Self-presented").press(*["red_up"] * 5, "send").receipt()
    nurse = Nurse().nets(net()).press("ack").happens(Recovered(before.state)).wait(10)
    assert "5 had self-presented" in nurse.shows("recovered").read_on()
    nurse.shows("capacity").menu("Self-presented").press("red_up", "send")
    assert nurse.events("self_presented")[0].patients == Patients(red=6)


def test_a_late_journal_brings_back_another_net_its_alarm_and_the_plan_but_no_receipt():
    before = Nurse().plan(phone="555-0100").nets(net("beds", kind="ndms")).press("ack", "green_up", "send").receipt()
    before.nets(net("beds", kind="ndms"), net("unanswered"))
    nurse = Nurse("down").light().press("ack", "red_up").happens(Recovered(before.state), LinkChanged("down"))
    radio, beds, unanswered = nurse.state.incidents
    assert nurse.sounding and unanswered.alarm and len({radio.number, beds.number, unanswered.number}) == 3
    assert (radio.drafts["capacity"].red, beds.drafts["beds"].med_surg) == (1, 1)
    assert "beds" in beds.due and not beds.sent and nurse.state.plan.phone == "555-0100"


def test_a_change_is_sent_at_once_after_a_late_receipt_has_ended_the_green_form():
    nurse = Nurse().nets(net()).press("ack", "red_up", "send").wait(15).shows("green_form")
    nurse.receipt().shows("received").jabs("red_up", "send")
    assert [report.red for report in nurse.events("capacity")] == [1, 2]


@pytest.mark.parametrize("page", ["sending", "received"])
def test_a_change_is_sent_at_once_from_the_report_that_a_restart_brings_back(page):
    nurse = Nurse().nets(net()).press("ack", "red_up", "send")
    (nurse.receipt() if page == "received" else nurse).restart().shows(page).jabs("red_up", "send")
    assert [report.red for report in nurse.events("capacity")] == [1, 2]
