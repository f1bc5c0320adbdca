"""A press counts only for what was seen, and what is left on the screen misleads nobody."""

import pytest
from msgspec.structs import replace

from firmware.core import reports
from firmware.core.signals import BUTTONS, PartHealth
from firmware.core.updates import LinkChanged
from firmware.protocol.events import Beds, Capacity, Heard, VoiceReport
from firmware.protocol.vocabulary import BED_CATEGORIES, Broadcast, Patients, Request
from tests.firmware.nurse import Nurse, net, transport

NDMS = net(kind="ndms")


def reported():
    return Nurse().nets(net()).press("ack", "red_up", "send").receipt().wait(7)


@pytest.mark.parametrize(("after_s", "heard"), [(0.1, ["t1"]), (0.69, ["t1"]), (0.71, ["t1", "t2"])])
def test_two_quick_acks_hear_one_ambulance(after_s, heard):
    nurse = reported().orders(transport(), transport("t2")).wait(1).jabs("ack", "ack", after_s=after_s)
    assert [event.transport for event in nurse.events("heard")] == heard


def test_a_double_ack_does_not_answer_the_leaf_that_it_turned_to():
    nurse = reported().nets(net(broadcasts=(Broadcast("b", "Chlorine. " * 16),))).wait(1).jabs("ack", "ack")
    assert nurse.events("read") == [] and nurse.shows("broadcast", "ACK read")


def test_an_ack_from_rest_and_the_counts_and_send_after_it_are_never_delayed():
    for nurse in (Nurse(), Nurse().happens(PartHealth("audio", "Gone.")), reported()):
        nurse.nets(net(), net("n2")) if nurse.state.incidents else nurse.tones()
        assert nurse.jabs("ack", "green_up", "send", after_s=0.01).events("capacity")[-1] == Capacity(0, 0, 1)


@pytest.mark.parametrize("waiting", [lambda: reported().orders(transport()), lambda: reported().press("menu")])
def test_an_alarm_over_a_page_that_waited_for_ack_takes_no_ack_at_once(waiting):
    nurse = waiting().wait(1).nets(net(), net("n2")).jabs("ack")
    assert nurse.sounding and not nurse.jabs("ack", after_s=0.6).sounding and nurse.events("heard") == []


def test_a_double_ack_answers_one_of_two_alarms():
    assert Nurse().nets(net(), net("n2")).jabs("ack", "ack").sounding


def test_an_ambulance_that_comes_under_the_cursor_is_read_before_anything_is_said_of_it():
    nurse = reported().menu("Ambulances").orders(transport(contaminated=True)).shows("incoming", "NEW Medic 7")
    nurse.jabs("ack", "ack", "ack").shows("transport", "CONTAMINATED")
    assert nurse.events("heard", "arrival") == []
    nurse.read_on()
    assert nurse.shows("arrival").jabs("ack").events("heard", "arrival") == [Heard("t1", 1)]


def test_a_menu_row_that_slides_into_place_is_not_picked():
    nurse = reported().press("menu", "red_down").orders(transport()).shows("menu")
    nurse.jabs("ack").shows("menu").jabs("ack", after_s=0.6).shows("capacity")


def test_a_double_send_does_not_defeat_all_zero():
    nurse = Nurse().tones().press("ack").jabs("send", "send", "send").shows("confirm_zero")
    assert nurse.events("capacity") == [] and nurse.jabs("send", after_s=0.4).events("capacity") == [Capacity(0, 0, 0)]


def test_a_confirmation_takes_no_press_at_once_from_any_button():
    assert Nurse().tones().press("ack").menu("Close this net").jabs("send").events("ended") == []


def test_send_does_nothing_just_after_the_numbers_changed_by_themselves():
    nurse = reported().orders(reports=(VoiceReport(id="v", net="n1", report=Capacity(9, 9, 9)),)).jabs("send")
    assert len(nurse.events("capacity")) == 1


def test_a_press_just_as_a_notice_covers_the_counts_goes_to_the_counts():
    nurse = Nurse().nets(net()).press("ack", "red_up").wait(7).orders(transport()).jabs("red_up", "send")
    assert nurse.events("capacity") == [Capacity(2, 0, 0)] and nurse.events("heard") == []
    assert Nurse().nets(net()).press("ack", "red_up").wait(7).orders(transport()).jabs("send").events("capacity")


def test_beds_that_nobody_looked_at_go_out_unanswered_and_the_screen_says_so():
    nurse = Nurse().nets(NDMS).press("ack", "yellow_up", "ack").wait(1).jabs("ack", "ack").shows("beds", "BURN ?")
    assert nurse.wait(1).press("send").events("beds") == [Beds(10, 0, None, 0, None)]
    nurse.receipt().shows("received", "2 not counted")


def test_a_double_ack_at_the_alarm_stays_on_the_first_category():
    Nurse().nets(NDMS).jabs("ack", "ack").shows("beds", "Med/surg")


def test_no_beds_at_all_asks_first_and_answers_only_the_category_in_sight():
    assert Nurse().nets(NDMS).jabs("ack", "send").shows("confirm_zero").press("send").events("beds") == [Beds(0)]


def test_yesterdays_beds_that_are_out_of_sight_are_shown_before_they_go_again():
    nurse = Nurse().nets(net(kind="ndms", bed_categories=BED_CATEGORIES))
    nurse.press(*["ack", "green_up"] * 8, "send").receipt().wait(7).orders(requests=(Request("n1", update=1),))
    assert len(nurse.press("ack", "send").shows("confirm_beds", "LTAC 1").events("beds")) == 1
    assert nurse.press("send").events("beds") == [Beds(*[1] * 8)] * 2


@pytest.mark.parametrize(("presses", "decon"), [("down", False), ("up", True), ("up up", True), ("down down", False)])
def test_up_says_yes_to_decon_and_down_says_no(presses, decon):
    nurse = reported().menu("Closed").press("ack", *(f"red_{each}" for each in presses.split()), "send")
    assert nurse.events("capacity")[-1].decon is decon


@pytest.mark.parametrize("button", [each for each in BUTTONS if each not in ("ack", "menu")])
def test_no_slip_during_the_green_forms_steps_changes_a_count_or_leaves_the_script(button):
    nurse = Nurse("down").tones().press("ack", "red_up", "send", "ack").press(*[button] * 9).shows("green_form")
    assert nurse.events("capacity", "green_form") == [Capacity(1, 0, 0)]
    assert nurse.receipt().press("send").events("capacity") == [Capacity(1, 0, 0)] * 2


def test_a_double_ack_does_not_say_that_the_radio_heard():
    nurse = Nurse("down").tones().press("ack", "red_up", "send").jabs(*["ack"] * 5).shows("green_form", "hear you")
    assert nurse.events("green_form") == []


@pytest.mark.parametrize("sheet", ["Self-presented", "Totals"])
@pytest.mark.parametrize(("sent", "later_s"), [(True, 0.5), (True, 4), (False, 61)])
def test_the_next_nurses_report_invents_no_patients(sheet, sent, later_s):
    nurse = reported().menu(sheet).press(*["green_up", "send"] * sent).receipt().wait(later_s)
    nurse.press("red_up", "red_up", "send")
    assert [event.patients for event in nurse.events("self_presented", "totals")] == [Patients(green=1)] * sent
    assert nurse.events("capacity")[-1].red == (1 if later_s < 1 else 3)


def test_walk_ins_that_were_left_unsent_are_kept_and_asked_for():
    nurse = reported().menu("Self-presented").press("red_up").wait(19).shows("self_presented").wait(2)
    assert "reminder" in nurse.shows("received").wait(11).sees("ACK: now the walk-ins").sounds()
    assert nurse.press("ack", "send").events("self_presented")[0].patients == Patients(red=1)


@pytest.mark.parametrize("from_the_list", [False, True])
def test_a_message_that_changes_on_its_last_leaf_is_read_again_from_its_first(from_the_list):
    nurse, long = reported(), transport(needs="Burns and smoke. " * 3)
    (nurse.menu("Ambulances").orders(long).press("ack") if from_the_list else nurse.orders(long)).press("ack")
    assert "ACK heard" in nurse.text
    nurse.orders(replace(long, contaminated=True, revision=2)).shows("transport", "CONTAMINATED", "ACK more")


def test_send_from_a_page_without_the_counts_shows_them_first_if_they_have_changed():
    nurse = reported().menu("Closed").orders(reports=(VoiceReport(id="v", net="n1", report=Capacity(9, 9, 9)),))
    assert len(nurse.wait(1).press("ack", "red_up", "send").shows("capacity").events("capacity")) == 1
    assert nurse.press("send").events("capacity")[-1] == Capacity(9, 9, 9, decon=True)


def test_an_arrow_does_not_make_a_page_seen_that_has_just_come_by_itself():
    nurse = reported().menu("Totals").wait(59.75)
    while nurse.screen.name == "totals":
        nurse.wait(0.25)
    assert len(nurse.jabs("red_up", "send").events("capacity")) == 1


def test_what_was_left_under_more_to_report_is_shown_before_it_goes_out():
    nurse = reported().menu("Closed").press("red_up", "red_up", "ack", "red_up").wait(40).shows("capacity")
    nurse.press("yellow_up", "send").shows("confirm_more", "Black 1", "Decon yes").jabs("send")
    assert len(nurse.events("capacity")) == 1
    report = nurse.press("send").events("capacity")[-1]
    assert (report.yellow, report.black, report.decon) == (1, 1, True)
    assert len(nurse.receipt().wait(40).press("red_up", "send").events("capacity")) == 3, "they are asked about once"


def test_she_is_not_asked_about_what_she_has_just_entered_there():
    nurse = reported().menu("Closed").press("ack", "red_down", "menu", "send")
    assert nurse.events("capacity")[-1].decon is False


def test_the_list_of_reasons_to_close_is_not_left_up_for_the_next_nurse():
    reported().menu("Closed").press("ack", "ack", "red_up").shows("closed_reason").wait(21).shows("received")


def test_received_does_not_speak_for_an_arrival_that_waits_for_the_link():
    nurse = reported().orders(transport()).wait(1).press("ack").happens(LinkChanged("down"))
    nurse.shows("received", "The link is down").press("ack", "send").shows("received", "Link down: radio arrivals")


def test_an_ambulance_is_called_updated_only_where_it_has_been_heard_of():
    nurse = reported().orders(transport(revision=2)).wait(1).shows("transport", "Incoming").press("ack").wait(7)
    nurse.orders(transport(revision=3, needs="Burns")).shows("transport", "Updated")


@pytest.mark.parametrize("closed_first", [False, True])
def test_a_nurse_who_reported_before_the_test_opened_is_asked_whether_the_alert_was_that_test(closed_first):
    nurse = Nurse().tones().press("ack", "red_up", "send").receipt().nets(net(test=True))
    nurse.press("ack", "red_up", "send").receipt()
    if closed_first:
        nurse.nets().wait(1).read_on()
    nurse.sees("Was it the TEST?" if closed_first else "Was the alert for this?").press("ack", "send")
    assert [event.test for event in nurse.events("marked")] == [True]
    assert not any(each.wants_room for each in nurse.state.incidents)


def test_numbers_that_were_volunteered_and_never_sent_stop_nagging():
    nurse = Nurse().tones().nets(net(hospitals=("CHRI",))).press("ack", "ack").shows("standby")
    assert "reminder" in nurse.press("red_up", "red_up").wait(301).sounds()
    assert nurse.wait(600).shows("standby").sounds() == []


def drill_over(real, kind="mci"):
    """She answers a TEST while a real net is still waiting for its report."""
    return Nurse().nets(real).press("ack").wait(60).nets(real, net("n2", kind=kind, test=True)).press("ack")


@pytest.mark.parametrize(("real", "kind"), [(net(), "mci"), (net(forms=("beds",)), "ndms")])
def test_numbers_that_may_be_for_a_test_go_to_no_real_net_unasked(real, kind):
    nurse = drill_over(real, kind)
    assert nurse.screen.hint.startswith("REAL net first")
    nurse.press("green_up", "send").shows("confirm_real", "Bus crash").jabs("send")
    assert "TEST" in nurse.press("ack").text and not nurse.events("capacity", "beds")
    assert not reports.unsent(nurse.turn(), nurse.state.incidents[0])
    nurse.press("green_up", "green_up", "send")
    assert [each.net for each in nurse.records("capacity", "beds")] == ["n2"]


def test_she_can_say_that_the_numbers_are_real():
    nurse = drill_over(net()).press("red_up", "send", "send")
    assert [(each.net, each.event.red) for each in nurse.records("capacity")] == [("n1", 1)]


def test_send_on_a_reason_for_closing_picks_it_and_leaves_it_to_be_sent():
    nurse = Nurse().nets(net()).press("ack", "red_up", "send").receipt().menu("Closed, decon")
    nurse.press("ack", "ack", "red_up", "send").shows("capacity", "CLOSED")
    assert reports.unsent(nurse.turn(), nurse.state.incidents[0]) == ["capacity"]


def test_a_new_ambulance_puts_away_the_question_about_another():
    nurse = Nurse().nets(net()).press("ack", "red_up", "send").receipt().orders(transport()).wait(8).press("ack")
    nurse.wait(1).press("ack").shows("ambulance").orders(transport(), transport("t2", unit="Medic 9")).wait(8)
    assert not nurse.shows("transport", "Medic 9").press("ack", "send").events("arrival")


def test_a_report_by_phone_in_another_net_asks_before_it_replaces_what_she_is_entering():
    nets = net(), net("n2", nature="Fire")
    nurse = Nurse().nets(*nets).press("ack", "ack", "red_up", "send").receipt().wait(2).press("red_up")
    other = next(each.net.id for each in nurse.state.incidents if each.number != nurse.cursor.focus)
    nurse.orders(reports=(VoiceReport(id="v", net=other, report=Capacity(5, 0, 0)),)).wait(8)
    nurse.shows("by_voice", "5 Red", "edits differ").press("menu", "send")
    assert nurse.events("capacity")[-1].red == 2


def test_a_real_ambulance_is_offered_before_a_tests():
    drill = transport("t0", net="n2", unit="Drill 1", test=True, eta_min=1)
    nurse = Nurse().nets(net(), net("n2", test=True)).press("ack", "ack", "red_up", "send", "send").receipt()
    nurse.orders(drill, transport()).wait(8).press("ack", "ack").menu("An ambulance is here").shows(
        "ambulance", "REAL: Medic 7", "REAL one"
    )
    assert "REAL" not in nurse.press("red_down").shows("ambulance", "Drill 1", "Arrived?").text
    assert (
        "REAL"
        not in nurse.press("red_down")
        .orders(transport())
        .nets(net())
        .wait(5)
        .press("ack")
        .wait(5)
        .press("ack")
        .shows("ambulance")
        .text
    )


def test_standing_by_promises_no_alarm_while_the_link_is_down():
    nurse = Nurse().tones().press("ack").nets(net(hospitals=("CHRI",))).wait(30).press("ack").shows("standby", "sounds")
    assert "sounds" not in nurse.happens(LinkChanged("down", "no route")).shows("standby", "Link down", "Listen").text


@pytest.mark.parametrize(("answer", "red"), [("ack", 2), ("send", 4)])
def test_patients_who_were_added_to_the_totals_and_then_marked_are_asked_about(answer, red):
    nurse = Nurse().nets(net()).press("ack", "red_up", "send").receipt().orders(transport()).wait(8).press("ack")
    nurse.menu("Totals").press("red_up", "red_up", "send").shows("confirm_totals").press("ack", "send", "send")
    nurse.shows("confirm_twice", "2 added").press(answer, "send")
    assert [each.patients for each in nurse.events("totals")] == [Patients(red=red, yellow=1)]


def test_digits_for_a_bed_count_go_to_no_net_that_wants_patients_unasked():
    nurse = Nurse().nets(net()).press("ack").wait(60).nets(net(), net("n2", kind="ndms")).press("ack", "green_up")
    nurse.press("send").shows("confirm_real", "not beds").press("ack").shows("beds")
    assert not nurse.events("capacity")


@pytest.mark.parametrize("label", ["Self-presented", "Totals"])
def test_patients_of_another_net_are_not_counted_again_unasked(label):
    nurse = Nurse().nets(net()).press("ack").menu("Self-presented").press("red_up", "red_up", "send").receipt()
    nurse.nets(net(), net("n2", nature="Fire")).press("ack", "red_up", "send").receipt().menu(label)
    assert nurse.screen.hint == "SEND: only for Fire"
    nurse.press("red_up", "send").shows("confirm_net", "Fire", "the 2").press("send")
    assert [each.net for each in nurse.records("self_presented", "totals")] == ["n1", "n2"]
