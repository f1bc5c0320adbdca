"""The guided self-test: a person is the instrument for what the unit can't sense."""

from functools import partial

from firmware.core import health, radio
from firmware.core.signals import BUTTONS, Button
from firmware.core.state import Guided, RadioTest
from firmware.core.turn import Turn
from firmware.core.vocabulary import Check
from firmware.ui import lesson
from firmware.ui.page import Cursor, Keys, Page, asking, both, question, reader
from firmware.ui.screen import HEIGHT, WIDTH, Box, Item, Screen, centred, title_bar

ABANDONED_S = 180
_BUTTONS_S = 20  # with no new button for this long, the rest are taken for dead
_PATTERN_S = 1.5
_OUTPUT_S = 45  # an output that is left running would be taken for an alarm
_BOTH_S = 10  # the slowest tones are recognised this long after the light
_STEPS = ("buttons", "pixels", "sounder", "lamp", "contact", "radio")
_CONFIRMED = "the radio's TEST"  # kept among the buttons pressed
_OUTPUTS = {  # the question, and what to check
    "sounder": ("Is the sounder loud and clear?", "Not heard. Check its wires and its driver transistor."),
    "lamp": ("Is the lamp flashing?", "Not lit. Check its wires, its polarity and its driver transistor."),
    "contact": (
        "Did the relay click, and the remote strobe, if any, come on?",
        "No signal. Check the relay and its wiring.",
    ),
}
_LEGEND = ("▲", "▲", "▲", "Surg", "OB", "Ped", "▼", "▼", "▼", "ACK", "SEND", "MENU")
_EDGES = (0, 13, 26, 39, 67, 97, 129)  # of its six columns


def page(turn: Turn, cursor: Cursor, guided: Guided) -> Page:
    if guided.step == "buttons":
        return _buttons(turn, guided)
    if guided.step == "pixels":
        return _pixels(turn, guided)
    if guided.step in _OUTPUTS:
        ask, cure = _OUTPUTS[guided.step]
        keys = _verdicts(turn, guided, cure)
        return question(
            "selftest_output", f"Self-test: {guided.step}", f"{ask}\nSEND skips this.", "ACK yes    MENU no", keys
        )
    if guided.step == "radio" and (test := turn.live.radio_test):
        return _radio(turn, guided, test)
    if guided.step == "checks":
        cursor.home()  # the result opens at its first leaf
        return question(
            "selftest_checks", "Self-test", "Checking the other parts and the network...", "Press nothing yet", {}
        )
    leave = both(partial(setattr, turn.live, "guided", None), cursor.home)
    failed = [check for check in guided.checks if check.ok is False]
    untested = [check for check in guided.checks if check.ok is None]
    passed = len(guided.checks) - len(failed) - len(untested)
    parts = [f"{passed} passed, {len(failed)} failed,\n{len(untested)} not tested."]
    if _CONFIRMED in guided.pressed:
        parts[0] += "\nLift and replace handset.\nMute the radio."
    parts += [
        f"{'FAILED' if check in failed else 'Not tested'}: {check.name}. {check.detail}" for check in failed + untested
    ]
    title = "Self-test FAILED" if failed else "Test incomplete" if untested else "Self-test passed"
    result = reader(cursor, "selftest_result", title, "\f".join(parts), leave)
    return Page(result.screen, {**result.keys, "menu": leave})


def tick(turn: Turn, cursor: Cursor, guided: Guided) -> None:
    idle_s = turn.now - guided.step_at
    test = turn.live.radio_test
    if not health.may_guide(turn):
        radio.end_test(turn, confirmed=False)
        turn.live.guided = None
    elif test and test.caught_at:  # unconfirmed, the radio's own rule makes an alert of it
        if _CONFIRMED in guided.pressed:
            _confirm(turn, guided, test)
    elif guided.step == "buttons" and idle_s > _BUTTONS_S and guided.pressed:
        _judge_buttons(turn, guided)
    elif guided.step not in _STEPS:
        if min(idle_s, turn.now - cursor.pressed_at) > ABANDONED_S:
            turn.live.guided = None
            cursor.home()
    elif idle_s > (_OUTPUT_S if guided.step in _OUTPUTS else ABANDONED_S):
        if guided.step == "pixels" and not guided.checks[0].ok:  # the tester had gone: those buttons may be sound
            guided.checks[0] = Check("buttons", None, f"Nobody answered, after {len(guided.pressed)} of the twelve.")
        _finish(turn, guided, "Nobody answered.")


def _advance(turn: Turn, guided: Guided, *checks: Check) -> None:
    guided.checks += checks
    steps = _STEPS[: None if turn.site.has_light or turn.site.has_audio else -1]
    if guided.step == steps[-1]:
        _finish(turn, guided, "")
        return
    guided.step, guided.step_at = steps[steps.index(guided.step) + 1], turn.now
    if guided.step == "radio":
        radio.begin_test(turn, learn=False)


def _finish(turn: Turn, guided: Guided, why_not: str) -> None:
    """Whatever is left is recorded as not tested."""
    absent = {"call light": not turn.site.has_light, "alert tones": not turn.site.has_audio}
    done = {check.name for check in guided.checks}
    left = [name for name in health.GUIDED_CHECKS if name not in done and not absent.get(name)]
    guided.checks += [Check(name, None, why_not) for name in left]
    guided.step, guided.step_at, turn.live.radio_test = "checks", turn.now, None
    health.examine(turn)


def _verdicts(turn: Turn, guided: Guided, cure: str) -> Keys:
    verdicts: dict[Button, tuple[bool | None, str]] = {
        "ack": (True, "Confirmed by the tester."), "menu": (False, cure), "send": (None, "Skipped."),
    }  # fmt: skip
    return {button: partial(_advance, turn, guided, Check(guided.step, *said)) for button, said in verdicts.items()}


def _buttons(turn: Turn, guided: Guided) -> Page:
    items = title_bar("Self-test: buttons", f"{len(guided.pressed)}/12")
    for at, (button, legend) in enumerate(zip(BUTTONS, _LEGEND, strict=True)):
        x, y, done = _EDGES[at % 6], 15 + at // 6 * 18, button in guided.pressed
        width = _EDGES[at % 6 + 1] - x - 1
        items += [Box(x, y, width * done, 16), centred(x + width // 2, y + 3, legend, dark=done)]

    def press(button: Button) -> None:
        if button == "menu" and button in guided.pressed:
            turn.live.guided = None
        elif button not in guided.pressed:
            guided.pressed.add(button)
            guided.step_at = turn.now
            if len(guided.pressed) == len(BUTTONS):
                _judge_buttons(turn, guided)

    hint = "Press each. MENU quits" if "menu" in guided.pressed else "Press each button once"
    return Page(Screen("selftest_buttons", tuple(items), hint), {each: partial(press, each) for each in BUTTONS}, False)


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


def _pixels(turn: Turn, guided: Guided) -> Page:
    patterns: list[list[Item]] = [
        [Box(0, 0, WIDTH, HEIGHT)],
        [Box(x, 0, 1, HEIGHT) for x in range(0, WIDTH, 2)],
        [Box(0, y, WIDTH, 1) for y in range(1, HEIGHT, 2)],
    ]
    keys = _verdicts(turn, guided, "Missing or stuck pixels. Check its cable, or replace the display.")
    stakes, shown = asking(keys, guided.step), int((turn.now - guided.step_at) / _PATTERN_S)
    at = shown % 6
    if shown < 6:  # not all have been seen yet
        del keys["ack"]
    if at >= 3:  # the question and the patterns take turns, so that the patterns can cover every pixel
        return Page(Screen("selftest_pattern", tuple(patterns[at - 3])), keys, stakes=stakes)
    hint = "ACK yes    MENU no" if "ack" in keys else "Watch. MENU fails it"
    text = "Three patterns follow. Are they even, with no gaps?\nSEND skips this."
    return Page(question("selftest_pixels", "Self-test: display", text, hint, keys).screen, keys, stakes=stakes)


def _radio(turn: Turn, guided: Guided, test: RadioTest) -> Page:
    if _CONFIRMED in guided.pressed:
        awaited = "tones" if test.light else "call light"
        return question(
            "selftest_radio",
            "Self-test: radio",
            f"Waiting for the {awaited}...\nLeave TEST running.",
            "Press nothing yet",
            {},
        )
    keys: Keys = {
        "ack": partial(_confirm, turn, guided, test),
        "menu": partial(_judge_radio, turn, guided, test),
        "send": partial(_finish, turn, guided, "Skipped."),
    }
    return lesson.listening(turn, test, "selftest_radio", "Self-test: radio", keys)


def _confirm(turn: Turn, guided: Guided, test: RadioTest) -> None:
    """A quick ACK must not fail the slower of the two pickups, nor leave it to raise an alarm."""
    guided.pressed.add(_CONFIRMED)
    whole = test.light >= turn.site.has_light and test.tone >= turn.site.has_audio
    if whole or turn.now - (test.caught_at or 0) > _BOTH_S:
        _judge_radio(turn, guided, test)


def _judge_radio(turn: Turn, guided: Guided, test: RadioTest) -> None:
    checks = []
    if turn.site.has_light:
        checks.append(
            Check(
                "call light",
                test.light,
                "Seen." if test.light else "Not seen. Check that the pickup sits on the light, and its lead.",
            )
        )
    if turn.site.has_audio:
        level = test.tone_dbfs if test.tone else max(test.levels, default=None)
        usable = level is not None and lesson.QUIET_DBFS <= level <= lesson.LOUD_DBFS
        heard = "Recognised." if test.tone else "Not recognised. Check the audio lead, or teach the alert."
        checks.append(Check("alert tones", test.tone and usable, f"{heard} {lesson.level_advice(level)}."))
    radio.end_test(turn, confirmed=True)
    _advance(turn, guided, *checks)
