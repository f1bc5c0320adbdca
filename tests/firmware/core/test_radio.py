"""One alert on the radio is one alarm, however it comes and however long it goes on."""

from datetime import timedelta

from firmware.core import health
from firmware.core.signals import AudioLevel, Learnt
from firmware.core.tones import Step, Tone
from firmware.core.turn import Teach
from firmware.protocol.events import Ack, Alert, Ended, Joined
from tests.firmware.nurse import START, Nurse, net

BEEPS = Tone(steps=(Step(hz=1010, ms=270), Step(ms=230)), repeat=4)


def suspects(nurse):
    return [fault.part for fault in health.faults(nurse.turn()) if fault.suspect]


def test_a_light_that_still_flashes_and_the_repeat_only_prompt():
    nurse = Nurse().light().tones().press("ack")
    for _ in range(3):
        assert not nurse.flashes(60).tones().sounding
    nurse.light().sees("Lift and replace handset")
    assert nurse.events("alert") == [Alert("light"), Alert("audio")]
    for _ in range(8):
        assert "handset" not in nurse.light(False).wait(3).text


def test_with_audio_alone_the_repeat_prompts_and_a_later_alert_sounds():
    nurse = Nurse().tones().press("ack").wait(60).tones()
    assert not nurse.sounding
    nurse.sees("Lift and replace handset")
    assert nurse.wait(80).tones().sounding


def test_a_fresh_alert_after_the_reset_sounds_again_and_keeps_the_draft():
    nurse = Nurse().light().press("ack", "red_up", "red_up").light(False).wait(3).light()
    assert nurse.sounding
    assert nurse.press("ack", "send").events("capacity")[0].red == 2


def test_tones_soon_after_a_reset_are_a_fresh_alert():
    assert Nurse().light().tones().press("ack").light(False).wait(3).tones().sounding


def test_a_light_stuck_on_does_not_hide_later_tones():
    assert Nurse().light().press("ack").wait(600).tones().sounding


def test_a_light_stuck_on_becomes_a_fault():
    nurse = Nurse().light().press("ack").wait(1900)
    assert "radio" in nurse.live.faults


def test_an_alert_long_after_a_forgotten_net_starts_from_zero():
    nurse = Nurse().tones().press("ack", "red_up", "send").wait(7200).tones().press("ack", "green_up", "send")
    assert [(report.red, report.green) for report in nurse.events("capacity")] == [(1, 0), (0, 1)]


def test_a_brief_restart_does_not_sound_again_for_the_same_flashing_but_a_long_one_does():
    assert not Nurse().light().press("ack").restart(5).light().sounding
    assert Nurse().light().press("ack").restart(600).light().sounding
    assert Nurse().light().press("ack").restart(None).light().sounding


def test_an_alert_by_only_one_part_marks_the_other_as_suspect_until_it_works():
    nurse = Nurse().light().press("ack").wait(16)
    assert suspects(nurse) == ["audio"]
    assert suspects(nurse.light(False).wait(5).tones().wait(16)) == ["light"]
    assert suspects(nurse.wait(100).light().tones().wait(16)) == []
    assert suspects(Nurse(has_audio=False).light().wait(16)) == []


def test_a_month_of_silence_is_no_fault():
    assert health.faults(Nurse().wait(30 * 86_400).turn()) == []


def test_the_notice_after_the_radio_joins_it_with_one_alarm_and_the_draft():
    nurse = Nurse().tones().press("ack", "red_up").wait(200).nets(net())
    assert not nurse.sounding
    nurse.shows("capacity", "Bus crash").press("send")
    assert [(each.event, each.net) for each in nurse.records("joined", "ack")][-3:] == [
        (Joined(), "n1"), (Ack("staff"), "n1"), (Ack("unit"), "n1"),
    ]  # fmt: skip
    assert (nurse.records("capacity")[0].net, nurse.events("capacity")[0].red) == ("n1", 1)
    assert len({each.incident for each in nurse.records()}) == 1


def test_the_radio_after_the_notice_joins_it_too():
    nurse = Nurse().nets(net()).press("ack", "red_up").wait(200).light()
    assert not nurse.sounding
    assert [each.net for each in nurse.records("alert")] == ["n1", "n1"]


def test_further_apart_they_are_two_and_the_second_alarms():
    for nurse in (
        Nurse().tones().press("ack").wait(400).nets(net()),
        Nurse().nets(net()).press("ack").wait(400).tones(),
    ):
        assert nurse.sounding
        assert len(nurse.state.incidents) == 2


def test_a_notice_held_up_by_an_outage_joins_by_its_date_and_alarms():
    nurse = Nurse().tones().press("ack", "red_up", "send").wait(1500).nets(net(opened_at=START + timedelta(seconds=30)))
    assert nurse.sounding
    assert len(nurse.state.incidents) == 1


def test_a_false_alarm_is_recorded():
    nurse = Nurse().tones().press("ack").menu("Kind", "False alarm").shows("confirm_close").press("send").shows("idle")
    assert nurse.events("ended") == [Ended("false_alarm")]


def test_a_lesson_learns_the_tones_and_the_lights_cadence_and_is_no_alert():
    nurse = Nurse().menu("Teach").shows("lesson").happens(AudioLevel(-50)).shows("lesson", "turn it up")
    for _ in range(3):
        nurse.light().wait(0.25).light(False).wait(2)
    nurse.light().happens(Learnt(BEEPS, "1010 Hz beeps")).press("ack").shows("lesson_result", "1010 Hz beeps")
    assert Teach(BEEPS, 4.5) in nurse.effects
    assert not nurse.flashes(5).tones().sounding
    assert nurse.events() == []


def test_a_lesson_that_is_not_proved_says_why_at_the_panel():
    nurse = Nurse().menu("Teach").happens(Learnt(BEEPS, "1010 Hz beeps", ("It left out a tone.",)))
    nurse.shows("lesson", "unsure").press("ack").shows("lesson_result", "not proved")
    assert Teach(BEEPS, None) in nurse.effects


def test_a_refused_lesson_gives_the_reason_and_teaches_nothing():
    nurse = Nurse().menu("Teach").happens(Learnt(None, "Only speech was heard."))
    nurse.shows("lesson_result", "Only speech").press("ack").shows("idle")
    assert not any(isinstance(effect, Teach) for effect in nurse.effects)


def test_an_alert_in_a_lesson_that_nobody_confirms_is_real():
    assert Nurse().menu("Teach").light().wait(46).sounding
    assert Nurse().menu("Teach").tones().press("menu").sounding
    assert Nurse().menu("Teach").nets(net()).sounding
    assert Nurse().menu("Teach").wait(200).shows("idle").light().sounding


def in_a_net(**fields):
    return Nurse().light().nets(net(**fields)).answers().press("red_up", "send").receipt().light(False).wait(1800)


def test_what_staff_called_a_test_never_joins_a_real_net():
    nurse = Nurse().tones().press("ack").menu("Kind", "It is a test").press("red_up", "send").nets(net())
    assert nurse.sounding
    assert nurse.events("joined") == []


def test_a_fresh_alert_asks_for_the_report_again():
    in_a_net().light().press("ack").shows("capacity", "10:00", "Bus crash")


def test_a_fresh_alert_outlives_the_close_of_the_net_before_it():
    nurse = in_a_net().light().nets()
    assert nurse.sounding
    assert nurse.events("ended") == [Ended("control")]
    nurse.press("ack").wait(5).shows("closed", "do not mute").press("ack").shows("capacity", "Radio net")


def test_a_fresh_alert_after_net_controls_test_is_a_net_of_its_own():
    assert "TEST" not in in_a_net(test=True).light().press("ack").shows("capacity", "Radio net").text


def test_a_fresh_alert_is_given_up_to_the_net_that_it_turns_out_to_be():
    nurse = in_a_net().light().press("ack").nets(net(), net("n2", nature="Fire")).press("ack").shows("capacity", "Fire")
    assert nurse.state.of_net("n1").due == {} and len(nurse.state.incidents) == 2
    nurse = in_a_net().light().press("ack").menu("This alert is a new net").press("green_up", "send")
    assert (nurse.records("capacity")[-1].net, nurse.events("capacity")[-1].red) == (None, 0)


def test_a_notice_after_a_fresh_alert_does_not_claim_the_reports_from_long_before():
    nurse = Nurse().tones().press("ack", "red_up", "send").receipt().wait(2400).tones().press("ack").nets(net())
    assert nurse.sounding and nurse.events("joined") == []
    assert nurse.press("ack", "green_up", "send").events("capacity")[-1].red == 0


def test_a_power_cut_with_the_light_still_flashing_sounds_again_for_the_same_net():
    nurse = Nurse().light().nets(net()).press("ack", "red_up").restart(None).light()
    assert nurse.sounding
    report = nurse.press("ack", "send").records("capacity")[0]
    assert (report.net, report.event.red) == ("n1", 1)


def test_a_notification_then_the_radio_then_the_upgrade_is_one_alarm():
    for waited in (60, 900):
        nurse = Nurse().nets(net(stage="notification")).press("ack").wait(waited).tones().press("ack", "red_up")
        assert not nurse.wait(20).nets(net()).sounding
        report = nurse.press("send").records("capacity")[0]
        assert (report.net, report.event.red, len(nurse.state.incidents)) == ("n1", 1, 1)


def test_an_alert_in_a_lesson_calls_the_tester_back():
    assert Nurse().menu("Teach").light().wait(11).sounds() == ["notice"]
