"""From the alert to the receipt, or the green form."""

import pytest

from firmware.core.signals import BUTTONS, PartHealth, Pressed
from firmware.core.updates import Delivered, LinkChanged
from firmware.protocol.events import Ack, Alert, Capacity, GreenForm
from tests.firmware.nurse import Nurse, net


def entered(**site):
    return Nurse(**site).tones().press("ack", "red_up", "red_up", "yellow_up", "surgery", "ob", "ob")


def test_the_main_story():
    nurse = Nurse().shows("idle", "University Hospital", "08:15", "Radio OK", "Link OK")
    assert nurse.light().shows("alert", "OPEN NET").sounding
    assert nurse.events() == [Alert("light"), Ack("unit")]
    assert not nurse.press("ack").shows("capacity", "10:00", "Surg ?").sounding
    assert nurse.events()[-1] == Ack("staff")
    nurse.press("red_up", "red_up", "yellow_up", "surgery", "ob", "ob", "send").shows("sending")
    assert nurse.events("capacity") == [Capacity(2, 1, 0, surgery=True, ob=False, pediatric=None)]
    assert "Saved" not in nurse.text
    nurse.saved().shows("sending", "Saved")
    nurse.receipt().shows("received", "2 Red, 1 Yellow, 0 Green")


def test_a_full_report_takes_under_20_seconds_at_three_presses_a_second():
    nurse = Nurse().nets(net())
    began = nurse.now
    nurse.press("ack", *["red_up"] * 3, *["yellow_up"] * 5, *["green_up"] * 10)
    nurse.press("surgery", "surgery", "ob", "ob", "pediatric", "pediatric", "send")
    assert nurse.events("capacity") == [Capacity(3, 5, 10, False, False, False)]
    assert nurse.now - began == pytest.approx(26 / 3)


def test_only_ack_stops_the_alarm():
    nurse = Nurse().light().light(False).press(*(button for button in BUTTONS if button != "ack")).wait(86_000)
    assert nurse.shows("alert").sounding
    assert nurse.events("capacity") == []


def test_a_second_ack_leaves_her_on_the_report():
    Nurse().light().press("ack", "ack", "ack").shows("capacity")


def test_counts_stop_at_the_ends_and_repeat_when_held():
    nurse = Nurse().tones().press("ack", "red_down").happens(*[Pressed("green_up", repeat=True)] * 120).press("send")
    assert nurse.events("capacity") == [Capacity(0, 0, 99)]


def test_a_flag_goes_yes_no_yes_and_a_site_may_preset_it():
    nurse = Nurse(presets=Capacity(0, 0, 0, ob=False)).tones().press("ack").shows("capacity", "Surg ?", "OB no")
    for answer in ("yes", "no", "yes"):
        nurse.press("surgery").shows("capacity", f"Surg {answer}")


def test_all_zero_asks_first_and_a_second_send_confirms():
    nurse = Nurse().tones().press("ack", "send").shows("confirm_zero", "at capacity")
    assert nurse.events("capacity") == []
    assert nurse.press("send").events("capacity") == [Capacity(0, 0, 0)]


def test_an_arrow_answers_all_zero_by_changing_it():
    assert Nurse().tones().press("ack", "send", "red_up", "send").events("capacity") == [Capacity(1, 0, 0)]


def test_a_mistake_is_mended_by_sending_again_and_the_old_receipt_does_not_count():
    nurse = entered().press("send")
    first = nurse.records("capacity")[0].seq
    nurse.press("red_up").shows("capacity").press("send").happens(Delivered(first)).shows("sending")
    assert [report.red for report in nurse.events("capacity")] == [2, 3]


def test_no_receipt_within_ten_seconds_means_the_green_form():
    nurse = entered().press("send").wait(9.5).shows("sending")
    nurse.sounds()
    assert nurse.wait(0.75).shows("green_form", "No answer").sounds() == ["reminder"]


def test_the_green_form_from_a_dead_link_to_delivery():
    nurse = entered(link="down", phone="513-555-0100", fax="513-555-0101").press("send")
    assert "Saved" not in nurse.shows("green_form", "Link down").text
    nurse.saved().shows("green_form", "Saved")
    nurse.press("ack").shows("green_form", "side 1", "08:15", "2 Red, 1 Yellow, 0 Green", "Surgery yes, OB no")
    nurse.press("ack").shows("green_form", "This is University Hospital", "We can take 2 Red, 1 Yellow, 0 Green")
    nurse.press("ack", "ack").shows("green_form", "Did they hear you?")
    nurse.press("menu").shows("green_form", "513-555-0100", "513-555-0101")
    nurse.press("ack", "ack", "ack", "ack", "ack", "ack").shows("green_form", "They heard it")
    assert nurse.events("green_form") == [GreenForm(heard=False), GreenForm(heard=True)]
    nurse.sounds()
    assert nurse.happens(LinkChanged("up")).receipt().shows("received", "no net has it").sounds() == ["notice"]
    nurse = Nurse("down").nets(net()).press("ack", "red_up", "send").happens(LinkChanged("up", ""))
    nurse.receipt().shows("received", "link is back")


def test_a_link_that_drops_while_sending_goes_to_the_green_form_at_once():
    entered().press("send").happens(LinkChanged("down")).wait(0.25).shows("green_form")


def test_with_the_broker_as_final_the_screen_says_sent():
    nurse = entered(receipts=False).press("send").receipt().shows("sent", "Sent")
    assert "received" not in nurse.text.lower()


def test_edits_that_were_not_sent_get_a_reminder():
    nurse = Nurse().nets(net()).press("ack", "red_up", "send").receipt().press("red_up")
    assert nurse.wait(29).sounds() == []
    assert nurse.wait(2).sees("Not sent: press SEND").sounds() == ["reminder"]
    assert nurse.press("red_down").wait(200).sounds() == []


def test_a_deadline_that_nears_and_passes_gets_a_reminder():
    nurse = Nurse().nets(net(report_within_s=280)).press("ack").happens(PartHealth("link"))
    assert nurse.wait(155).sounds() == []
    assert nurse.wait(6).sees("Due soon").sounds() == ["reminder"]
    assert "reminder" in nurse.wait(120).sees("Overdue").shows("capacity", "LATE").sounds()
    assert nurse.press("red_up", "send").receipt().wait(600).sounds() == []


def test_a_restart_resumes_the_alarm_the_draft_and_the_green_form():
    nurse = Nurse(link="down").tones().restart().shows("alert")
    nurse.press("ack", "red_up").restart(60).shows("capacity", "8:5")
    nurse.press("send", "ack").restart().shows("green_form", "1 Red")


def test_after_a_restart_of_unknown_length_the_time_left_is_not_claimed():
    assert ":" not in entered().restart(None).shows("capacity", "due").screen.text[0]


def test_an_unset_clock_is_not_shown_as_a_time():
    nurse = Nurse()
    nurse.clock_set = False
    nurse.wait(1).shows("idle", "--:--")


def test_a_fault_is_named_in_a_net_without_covering_the_report():
    entered().happens(PartHealth("storage", "Storage is full.")).sees("Fault: storage").shows("capacity")
