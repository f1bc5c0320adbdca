"""The call light and the tones, to the second: one episode, the next alert, and the radio's own TEST."""

import pytest

from firmware.core import radio
from firmware.core.signals import AudioLevel, Learnt
from firmware.core.tones import Step, Tone
from firmware.core.turn import Alerted, Teach
from firmware.protocol.events import Alert
from firmware.protocol.vocabulary import Fault
from tests.firmware.core.clerk import Clerk
from tests.firmware.nurse import net, transport

BEEP = Tone(steps=(Step(hz=1000, ms=500),))


def sources(clerk):
    return [alert.source for alert in clerk.events("alert")]


def in_a_lesson():
    return Clerk().does(radio.begin_test, True)


def taught(clerk):
    clerk.does(radio.keep_lesson, clerk.live.radio_test)
    assert clerk.others() == ([clerk.result] if clerk.result != Teach(None, None) else [])
    return clerk.result


@pytest.mark.parametrize(("after_s", "phase"), [(15, "radio"), (15.5, "radio_alarm")])
def test_a_light_within_fifteen_seconds_of_the_tones_is_the_same_alert(after_s, phase):
    clerk = Clerk().tones().ack().at(1000 + after_s).light()
    assert (clerk.phases, sources(clerk)) == ([phase], ["audio", "light"])
    assert radio.needs_reset(clerk.at(1100, tick=True).turn()) and "light" not in clerk.state.findings


@pytest.mark.parametrize("ticks", [False, True])
@pytest.mark.parametrize(("after_s", "phase", "sounds"), [(75, "radio", ["reminder"]), (75.5, "radio_alarm", [])])
def test_tones_are_a_repeat_until_a_quarter_more_than_the_radios_period_after_the_last(after_s, phase, sounds, ticks):
    clerk = Clerk().tones().ack().at(1060).tones().at(1060 + after_s, tick=ticks)
    assert (clerk.state.episode is None) == (ticks and phase == "radio_alarm")
    assert (clerk.forget().tones().phases, clerk.sounds()) == ([phase], sounds)


def test_a_stuck_light_goes_on_asking_for_a_reset_through_later_tones_and_is_not_blamed_for_missing_them():
    clerk = Clerk().light().ack().at(1200).tones().ack().at(1230, tick=True)
    assert (sources(clerk), clerk.state.findings) == (["light", "audio"], {})
    assert radio.needs_reset(clerk.turn())


@pytest.mark.parametrize(("dark_s", "phase"), [(2.5, "radio"), (2.75, "radio_alarm")])
def test_only_a_gap_longer_than_the_lights_own_is_a_reset(dark_s, phase):
    assert Clerk().light().ack().light(False).at(1000 + dark_s, tick=True).light().phases == [phase]


@pytest.mark.parametrize(
    ("alert", "deaf"),
    [
        (Clerk.light, Fault("audio", "Audio missed the last alert. Check its lead and volume.", suspect=True)),
        (Clerk.tones, Fault("light", "Light pickup missed the last alert. Check its seat.", suspect=True)),
    ],
)
def test_the_part_that_missed_an_alert_is_named_once_after_fifteen_seconds(alert, deaf):
    clerk = alert(Clerk())
    assert clerk.at(1015, tick=True).state.findings == {}
    assert clerk.at(1015.5, tick=True).state.findings.pop(deaf.part) == deaf
    assert clerk.at(1016, tick=True).state.findings == {}


@pytest.mark.parametrize(("answered", "phase"), [(False, "alarm"), (True, "open")])
def test_the_alert_that_goes_with_a_notice_is_recorded_keeps_the_speech_and_asks_for_the_handset(answered, phase):
    clerk = Clerk().nets(net())
    (clerk.ack() if answered else clerk).at(1010).forget().tones()
    assert (clerk.phases, clerk.told(), clerk.sounds()) == ([phase], [(Alert("audio"), "n1")], ["reminder"])
    assert clerk.others() == [Alerted(by_radio=True)]
    assert [radio.needs_reset(clerk.at(now).turn()) for now in (1029.5, 1030)] == [True, False]


@pytest.mark.parametrize(("after_s", "phases"), [(3600, ["radio_alarm"]), (3600.5, ["radio", "radio_alarm"])])
def test_a_fresh_alert_within_the_hour_is_the_same_net_and_keeps_its_start(after_s, phases):
    clerk = Clerk().alert().ack().at(1000 + after_s).alert()
    assert (clerk.phases, clerk.first.opened) == (phases, 1000)


def test_a_third_alert_sounds_the_one_that_waits_behind_the_net():
    clerk = Clerk().alert().nets(net()).ack().at(1400).alert().ack()
    assert (clerk.at(1800).alert().phases, clerk.ack().phases) == (["open", "radio_alarm"], ["open", "behind"])


def test_an_alert_in_a_test_calls_the_tester_back_every_ten_seconds_and_is_real_after_forty_five():
    clerk = in_a_lesson().light()
    chimes = [now for now in (1009.5, 1010, 1019.5, 1020, 1045) if "notice" in clerk.at(now, tick=True).sounds()]
    assert (chimes, clerk.phases) == ([1010, 1020, 1045], [])
    assert clerk.at(1045.5, tick=True).phases == ["radio_alarm"]


@pytest.mark.parametrize(
    ("caught", "source"),
    [(Clerk.light, "light"), (Clerk.tones, "audio"), (lambda clerk: clerk.happens(Learnt(BEEP, "")), "audio")],
)
def test_an_unconfirmed_test_is_an_alert_by_what_caught_it_and_blames_no_part(caught, source):
    clerk = caught(in_a_lesson().at(1001)).does(radio.end_test, False)
    episode = clerk.state.episode
    assert (sources(clerk), episode.began, episode.light) == ([source], 1001, source == "light")
    assert (episode.tone_at, clerk.at(1020, tick=True).state.findings) == (1001 if source == "audio" else None, {})


@pytest.mark.parametrize(("dark_s", "sounds"), [(2.5, False), (2.75, True)])
def test_after_a_confirmed_test_its_own_flashing_is_no_alert_and_the_pickup_is_cleared(dark_s, sounds):
    clerk = in_a_lesson()
    clerk.state.findings["light"] = Fault("light", "Missed", suspect=True)
    clerk.light().light(False).at(1000 + dark_s).does(radio.end_test, True)
    assert (dict(clerk.state.findings), clerk.light().sounding) == ({}, sounds)


def test_tones_just_after_a_confirmed_test_of_the_tones_are_an_alert():
    assert in_a_lesson().tones().does(radio.end_test, True).at(1030).tones().sounding


def test_a_lesson_is_given_up_when_no_test_comes_but_not_once_one_has():
    idle, caught = in_a_lesson(), in_a_lesson().tones()
    assert idle.at(1180).does(radio.abandon_test, idle.live.radio_test, 180).live.radio_test
    assert not idle.at(1180.5).does(radio.abandon_test, idle.live.radio_test, 180).live.radio_test
    assert caught.at(1180.5).does(radio.abandon_test, caught.live.radio_test, 180).live.radio_test
    assert caught.orders(transport()).does(radio.abandon_test, caught.live.radio_test, 180).sounding


@pytest.mark.parametrize(("dark_s", "gap_s"), [(0.125, 1), (1.0625, 2.6), (20, 30)])
def test_a_lesson_allows_the_light_twice_its_longest_gap_and_half_a_second(dark_s, gap_s):
    assert taught(in_a_lesson().light().light(False).at(1000 + dark_s).light()) == Teach(None, gap_s)


def test_a_lesson_keeps_the_tones_alone_or_nothing():
    assert taught(in_a_lesson().happens(Learnt(BEEP, "One beep"))) == Teach(BEEP, None)
    assert taught(in_a_lesson().light()) == Teach(None, None)


@pytest.mark.parametrize(("since", "level"), [(7, -5), (8, -50)])
def test_the_level_of_the_tones_is_the_peak_of_the_last_two_seconds(since, level):
    clerk = in_a_lesson().happens(*[AudioLevel(-50)] * 9, AudioLevel(-5), *[AudioLevel(-50)] * since).tones()
    assert clerk.live.radio_test.tone_dbfs == level


def test_the_advice_on_the_level():
    assert [radio.level_advice(dbfs) for dbfs in (None, -66, -65, -41, -40, -3, -2)] == [
        "Audio: silent", "Audio: silent", "Level -65 dB: turn it up", "Level -41 dB: turn it up",
        "Level -40 dB: good", "Level -3 dB: good", "Level -2 dB: turn it down",
    ]  # fmt: skip
