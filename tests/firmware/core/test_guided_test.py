"""What the guided self-test records for each step, and how long it waits for the tester."""

import pytest

from firmware.core import guided_test, health
from firmware.core.signals import BUTTONS, AudioLevel
from firmware.core.turn import RunChecks
from firmware.core.updates import ChecksDone, SelfTestAsked, StoreLost
from firmware.protocol.vocabulary import Check
from tests.firmware.core.clerk import Clerk
from tests.firmware.nurse import net, transport


class Technician(Clerk):
    def __init__(self):
        super().__init__()
        self.guided = self.happens(SelfTestAsked(guided=True)).live.guided

    def tries(self, *buttons):
        for button in buttons:
            self.does(guided_test.press, self.guided, button)
        return self

    def judges(self, *verdicts):
        for ok in verdicts:
            self.does(guided_test.judge, self.guided, ok)
        return self

    def waits_until(self, now, pressed_at=1000):
        return self.at(now).does(guided_test.tick, self.guided, pressed_at)

    def confirms(self):
        return self.does(guided_test.confirm, self.guided, self.live.radio_test)

    @property
    def found(self):
        return [(check.name, check.ok, check.detail) for check in self.guided.checks]


def at_the_radio():
    return Technician().tries(*BUTTONS).judges(True, True, True, True)


def passed():
    return at_the_radio().light().happens(AudioLevel(-20)).tones().confirms()


def test_a_good_unit_passes_every_step_and_then_runs_the_unattended_checks():
    tester = passed()
    assert tester.found == [
        ("buttons", True, "All twelve answered."),
        *((part, True, "Confirmed by the tester.") for part in ("pixels", "sounder", "lamp", "contact")),
        ("call light", True, "Seen."),
        ("alert tones", True, "Recognised. Level -20 dB: good."),
    ]
    assert (tester.others(), tester.sounding) == ([RunChecks()], False)


def test_each_failure_says_what_to_check_and_outlasts_an_unattended_pass():
    tester = Technician().tries(*BUTTONS[:-2]).waits_until(1021).judges(False, False, False, False)
    tester.happens(AudioLevel(-50)).does(guided_test.judge_radio, tester.guided, tester.live.radio_test)
    tester.happens(ChecksDone(()), ChecksDone(()))
    assert [fault.detail for fault in health.faults(tester.turn())] == [
        "Buttons: Dead: SEND, MENU. Check each switch and its two wires.",
        "Pixels: Missing or stuck pixels. Check its cable, or replace the display.",
        "Sounder: Not heard. Check its wires and its driver transistor.",
        "Lamp: Not lit. Check its wires, its polarity and its driver transistor.",
        "Contact: No signal. Check the relay and its wiring.",
        "Call light: Not seen. Check that the pickup sits on the light, and its lead.",
        "Alert tones: Not recognised. Check the audio lead, or teach the alert. Level -50 dB: turn it up.",
    ]
    assert [event.guided for event in tester.events("selftest")] == [True, False]


@pytest.mark.parametrize(("dbfs", "ok"), [(-41, False), (-40, True), (-3, True), (-2, False)])
def test_the_tones_pass_by_their_own_level_and_not_by_what_came_after(dbfs, ok):
    tester = at_the_radio().light().happens(AudioLevel(dbfs)).tones().happens(AudioLevel(0)).confirms()
    assert tester.found[-1][:2] == ("alert tones", ok)


def test_a_confirmed_test_waits_ten_seconds_for_the_tones_and_an_unconfirmed_one_is_not_judged():
    tester = at_the_radio().light().confirms()
    assert [tester.waits_until(now).guided.step for now in (1010, 1010.5)] == ["radio", "checks"]
    tester = at_the_radio().light().waits_until(1020)
    assert (tester.guided.step, tester.live.radio_test.learn) == ("radio", False)
    assert (tester.orders(transport()).waits_until(1021).sounding, tester.live.guided) == (True, None)


def test_the_buttons_get_twenty_seconds_from_the_last_new_one_and_a_tester_who_has_gone_proves_none_dead():
    tester = Technician().at(1010).tries("ack")
    assert [tester.waits_until(now).guided.step for now in (1030, 1031, 1211, 1212)] == [
        "buttons", "pixels", "pixels", "checks",
    ]  # fmt: skip
    assert tester.found[:2] == [
        ("buttons", None, "Nobody answered, after 1 of the twelve."),
        ("pixels", None, "Nobody answered."),
    ]


def test_an_output_is_not_left_running_for_over_forty_five_seconds():
    tester = Technician().tries(*BUTTONS).judges(None)
    assert [tester.waits_until(now).guided.step for now in (1045, 1045.5)] == ["sounder", "checks"]
    assert tester.found[1:3] == [("pixels", None, "Skipped."), ("sounder", None, "Nobody answered.")]


def test_the_result_stays_for_three_minutes_after_the_last_press():
    tester = passed().happens(ChecksDone(()))
    assert tester.waits_until(1280, pressed_at=1100).live.guided
    assert not tester.waits_until(1280.5, pressed_at=1100).live.guided


@pytest.mark.parametrize(("clock", "proven"), [(True, True), (None, True), (False, False)])
def test_a_pass_holds_for_thirty_one_days_and_clears_the_word_of_a_damaged_journal(clock, proven):
    tester = passed().happens(StoreLost("kept.db"), ChecksDone((Check("clock", clock, "x"),)))
    month_s = 31 * 86_400
    assert [health.guided_due(tester.at(1000 + s).turn()) for s in (month_s, month_s + 1)] == [not proven, True]
    assert "journal" not in tester.state.findings


def test_a_test_begins_again_from_its_result_but_not_in_its_middle_nor_in_a_net_nor_before_an_ambulance():
    again, tester = SelfTestAsked(guided=True), Technician().tries(*BUTTONS)
    assert tester.happens(again).live.guided.step == "pixels"
    assert [event.guided for event in tester.happens(ChecksDone(())).events()] == [False]
    assert passed().happens(ChecksDone(()), again).live.guided.step == "buttons"
    assert not Clerk().nets(net()).ack().happens(again).live.guided
    assert not Clerk().orders(transport()).happens(again).live.guided
