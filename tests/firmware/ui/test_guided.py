"""The guided self-test, as the technician's story."""

import pytest

from firmware.core import health
from firmware.core.signals import BUTTONS, AudioLevel, ChordHeld, PartHealth
from firmware.core.updates import ChecksDone, SelfTestAsked
from firmware.protocol.vocabulary import Check
from tests.firmware.nurse import Nurse, net, transport
from tests.firmware.ui import layout

STEPS = ("buttons", "pixels", "sounder", "lamp", "contact", "radio")


@pytest.fixture(autouse=True)
def every_screen_is_legible(monkeypatch):
    seen = set()
    monkeypatch.setattr(Nurse, "on_screen", staticmethod(seen.add))
    yield
    ours = {screen.text: screen for screen in seen if screen.name.startswith("selftest")}
    assert [fault for screen in ours.values() for fault in layout.faults(screen)] == []


def radio_test(nurse, dbfs=-20):
    return nurse.flashes(1).happens(AudioLevel(dbfs)).tones()


def passes(nurse, step):
    if step == "buttons":
        return nurse.press(*BUTTONS)
    if step == "radio":
        return radio_test(nurse).press("ack")
    return nurse.wait(9 * (step == "pixels"), 1.5).press("ack")


def at(step, nurse=None):
    nurse = (nurse or Nurse()).happens(ChordHeld())
    for each in STEPS[: STEPS.index(step)]:
        passes(nurse, each)
    return nurse


def ends(nurse):
    """Passes the steps that are left, and gives the checks that didn't pass."""
    while nurse.live.guided.step in STEPS:
        passes(nurse, nurse.live.guided.step)
    nurse.shows("selftest_checks").happens(ChecksDone((Check("clock", True, "Set."),)))
    result = nurse.events("selftest")[-1]
    unwell = {check.name: check.ok for check in result.checks if not check.ok}
    assert result.guided and result.ok == (not unwell)
    return unwell


def test_a_good_unit_passes_and_the_radios_test_is_never_an_alert():
    nurse = Nurse().shows("idle", "Self-test due").menu("Self-test").shows("selftest_buttons")
    assert ends(nurse) == {}
    nurse.shows("selftest_result", "Self-test passed", "8 passed", "Mute the radio").flashes(60).tones().press("ack")
    assert not nurse.sounding and [event.type for event in nurse.events()] == ["selftest"]
    assert "due" not in nurse.wait(5).shows("idle").text
    assert nurse.light().sounding, "the next alert is real"


def test_the_test_falls_due_again_after_a_month():
    nurse = at("radio")
    ends(nurse)
    assert "due" not in nurse.press("ack").wait(30 * health.DAY_S, health.DAY_S).restart().text
    nurse.wait(2 * health.DAY_S, health.DAY_S).shows("idle", "Self-test due")


@pytest.mark.parametrize("dead", BUTTONS)
def test_a_dead_button_is_named(dead):
    nurse = at("buttons").press(*(button for button in BUTTONS if button != dead)).wait(21, 7)
    assert ends(nurse) == {"buttons": False}
    assert f"Dead: {dead.replace('_', ' ').upper()}. Check" in nurse.shows("selftest_result", "FAILED").read_on()


def test_a_stuck_button_is_named():
    nurse = at("buttons").press("ob").happens(PartHealth("button ob", "OB is stuck."))
    assert ends(nurse) == {"buttons": False} and "Stuck: OB." in nurse.read_on()


def test_the_display_cannot_be_passed_before_its_patterns_are_seen():
    nurse, patterns = at("pixels"), set()
    for _ in range(4):
        patterns.add(nurse.press("ack").wait(1.5, 1.5).screen.items)
        assert nurse.live.guided.step == "pixels"
    assert len(patterns | {nurse.wait(0.5, 0.5).screen.items}) >= 3


@pytest.mark.parametrize("part", ["pixels", "sounder", "lamp", "contact"])
def test_an_output_that_the_tester_fails_is_a_fault_until_it_passes(part):
    nurse = at(part).press("menu")
    assert ends(nurse) == {part: False} and nurse.state.proven_at is None
    nurse.press("menu").restart().shows("idle", "FAULT", part.capitalize(), "Check")
    nurse.happens(ChecksDone((Check("clock", True, "Set."),))).shows("idle", "FAULT")
    assert ends(at(part, nurse).press("send")) == {part: None}
    nurse.shows("selftest_result", "incomplete").press("menu").wait(5).shows("idle", "FAULT")
    assert ends(at(part, nurse)) == {} and "FAULT" not in nurse.press("menu").shows("idle").text


def test_a_blind_pickup_or_a_deaf_line_fails_without_an_alert():
    blind = (
        at("radio").happens(AudioLevel(-20)).tones().press("ack").shows("selftest_radio", "Waiting for the call light")
    )
    assert ends(blind.wait(11, 1)) == {"call light": False}
    deaf = at("radio").flashes(1).press("ack").flashes(11)
    assert ends(deaf) == {"alert tones": False} and "silent" in deaf.read_on()
    assert ends(at("radio").press("menu")) == {"call light": False, "alert tones": False}
    assert not blind.events("alert") and not deaf.events("alert")


def test_a_quick_ack_waits_for_slow_tones():
    nurse = at("radio").flashes(1).press("ack").flashes(4).happens(AudioLevel(-20)).tones().wait(0.25)
    assert ends(nurse) == {} and not nurse.events("alert")


@pytest.mark.parametrize(("dbfs", "advice"), [(-50, "turn it up"), (-1, "turn it down")])
def test_a_bad_level_fails_and_says_which_way_to_turn_it(dbfs, advice):
    nurse = radio_test(at("radio"), dbfs).shows("selftest_radio", advice).press("ack")
    assert ends(nurse) == {"alert tones": False} and advice in nurse.read_on()


def test_parts_that_are_switched_off_are_left_out():
    nurse = at("radio", Nurse(has_audio=False)).flashes(1).press("ack")
    assert ends(nurse) == {} and "alert tones" not in {check.name for check in nurse.events()[0].checks}
    assert ends(at("radio", Nurse(has_audio=False, has_light=False)).shows("selftest_checks")) == {}


@pytest.mark.parametrize("step", STEPS)
def test_a_real_alert_interrupts_any_step(step):
    alerts = [lambda nurse: nurse.nets(net())] + [Nurse.light, Nurse.tones] * (step != "radio")
    for alert in alerts:
        nurse = alert(at(step))
        assert nurse.sounding
        nurse.shows("alert").press("ack").shows("capacity")
        assert not nurse.events("selftest") and not nurse.live.guided and not nurse.live.radio_test


def test_an_alert_during_the_radio_step_is_real_unless_the_tester_owns_it():
    radio_test(at("radio")).press("menu").shows("alert")
    assert at("radio").wait(170, 10).flashes(46).shows("alert").events("alert")


def test_an_ambulance_interrupts_and_no_test_begins_in_a_net():
    at("lamp").orders(transport()).wait(7, 1).shows("transport")
    Nurse().nets(net()).press("ack").happens(ChordHeld(), SelfTestAsked(True)).shows("capacity")


@pytest.mark.parametrize(("step", "limit_s"), [("buttons", 180), ("pixels", 180), ("sounder", 45), ("radio", 180)])
def test_an_abandoned_test_times_out_and_is_no_pass(step, limit_s):
    nurse = at(step).wait(limit_s + 5, 5)
    unwell = ends(nurse)
    assert set(unwell.values()) == {None} and "call light" in unwell and not nurse.live.radio_test
    nurse.wait(185, 5).shows("idle", "Self-test due")


def test_buttons_that_nobody_stayed_to_press_are_not_called_dead():
    nurse = at("buttons").press("ack").wait(210, 5)
    assert ends(nurse)["buttons"] is None and not health.faults(nurse.turn())


def test_a_nurse_who_came_here_by_mistake_leaves_with_menu():
    assert not at("buttons").press("menu").shows("selftest_buttons", "MENU quits").press("menu").shows("idle").events()
