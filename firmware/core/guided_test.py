"""The steps of the guided self-test, in which a person judges what the unit can't sense. firmware.ui draws them."""

from firmware.core import health, radio
from firmware.core.signals import BUTTONS, Button
from firmware.core.state import Guided, RadioTest
from firmware.core.turn import Turn
from firmware.protocol.vocabulary import Check

ABANDONED_S = 180
OUTPUTS = ("sounder", "lamp", "contact")
_STEPS = ("buttons", "pixels", *OUTPUTS, "radio")  # then "checks", which need no person, and "result"
_CURES = {
    "pixels": "Missing or stuck pixels. Check its cable, or replace the display.",
    "sounder": "Not heard. Check its wires and its driver transistor.",
    "lamp": "Not lit. Check its wires, its polarity and its driver transistor.",
    "contact": "No signal. Check the relay and its wiring.",
}
_BUTTONS_S = 20  # with no new button for this long, the rest are taken for dead
_OUTPUT_S = 45  # an output that is left running would be taken for an alarm
_BOTH_S = 10  # the slowest tones are recognised this long after the light
_CONFIRMED = "the radio's TEST"  # kept among the buttons pressed


def tick(turn: Turn, guided: Guided, pressed_at: float) -> None:
    """`pressed_at` is when any button was last pressed."""
    idle_s, test = turn.now - guided.step_at, turn.live.radio_test
    if not health.may_guide(turn):
        radio.end_test(turn, confirmed=False)
        leave(turn)
    elif test and test.caught_at:  # unconfirmed, the radio's own rule makes an alert of it
        if is_confirmed(guided):
            confirm(turn, guided, test)
    elif guided.step == "buttons" and idle_s > _BUTTONS_S and guided.pressed:
        _judge_buttons(turn, guided)
    elif guided.step not in _STEPS:
        if min(idle_s, turn.now - pressed_at) > ABANDONED_S:
            leave(turn)
    elif idle_s > (_OUTPUT_S if guided.step in OUTPUTS else ABANDONED_S):
        if guided.step == "pixels" and not guided.checks[0].ok:  # the tester had gone: those buttons may be sound
            guided.checks[0] = Check("buttons", None, f"Nobody answered, after {len(guided.pressed)} of the twelve.")
        finish(turn, guided, "Nobody answered.")


def leave(turn: Turn) -> None:
    turn.live.guided = None


def press(turn: Turn, guided: Guided, button: Button) -> None:
    """A second MENU quits."""
    if button == "menu" and button in guided.pressed:
        leave(turn)
    elif button not in guided.pressed:
        guided.pressed.add(button)
        guided.step_at = turn.now
        if len(guided.pressed) == len(BUTTONS):
            _judge_buttons(turn, guided)


def judge(turn: Turn, guided: Guided, ok: bool | None) -> None:
    """The tester's verdict on the display or an output. None skips it."""
    detail = "Skipped." if ok is None else "Confirmed by the tester." if ok else _CURES[guided.step]
    _advance(turn, guided, Check(guided.step, ok, detail))


def is_confirmed(guided: Guided) -> bool:
    """The tester has said that the radio's alert was its TEST."""
    return _CONFIRMED in guided.pressed


def confirm(turn: Turn, guided: Guided, test: RadioTest) -> None:
    """A quick ACK must not fail the slower of the two pickups, nor leave it to raise an alarm."""
    guided.pressed.add(_CONFIRMED)
    whole = test.light >= turn.site.has_light and test.tone >= turn.site.has_audio
    if whole or turn.now - (test.caught_at or 0) > _BOTH_S:
        judge_radio(turn, guided, test)


def judge_radio(turn: Turn, guided: Guided, test: RadioTest) -> None:
    checks = []
    if turn.site.has_light:
        seen = "Seen." if test.light else "Not seen. Check that the pickup sits on the light, and its lead."
        checks.append(Check("call light", test.light, seen))
    if turn.site.has_audio:
        level = test.tone_dbfs if test.tone else max(test.levels, default=None)
        usable = level is not None and radio.QUIET_DBFS <= level <= radio.LOUD_DBFS
        heard = "Recognised." if test.tone else "Not recognised. Check the audio lead, or teach the alert."
        checks.append(Check("alert tones", test.tone and usable, f"{heard} {radio.level_advice(level)}."))
    radio.end_test(turn, confirmed=True)
    _advance(turn, guided, *checks)


def finish(turn: Turn, guided: Guided, why_not: str) -> None:
    """Whatever is left is recorded as not tested."""
    absent = {"call light": not turn.site.has_light, "alert tones": not turn.site.has_audio}
    done = {check.name for check in guided.checks}
    left = [name for name in health.GUIDED_CHECKS if name not in done and not absent.get(name)]
    guided.checks += [Check(name, None, why_not) for name in left]
    guided.step, guided.step_at, turn.live.radio_test = "checks", turn.now, None
    health.examine(turn)


def _advance(turn: Turn, guided: Guided, *checks: Check) -> None:
    guided.checks += checks
    steps = _STEPS[: None if turn.site.has_light or turn.site.has_audio else -1]
    if guided.step == steps[-1]:
        finish(turn, guided, "")
        return
    guided.step, guided.step_at = steps[steps.index(guided.step) + 1], turn.now
    if guided.step == "radio":
        radio.begin_test(turn, learn=False)


def _judge_buttons(turn: Turn, guided: Guided) -> None:
    stuck = [button for button in BUTTONS if f"button {button}" in turn.live.faults]
    dead = [button for button in BUTTONS if button not in guided.pressed and button not in stuck]
    problems = [
        f"{what}: {', '.join(which).replace('_', ' ').upper()}."
        for what, which in (("Stuck", stuck), ("Dead", dead))
        if which
    ]
    detail = " ".join([*problems, "Check each switch and its two wires."]) if problems else "All twelve answered."
    _advance(turn, guided, Check("buttons", not problems, detail))
