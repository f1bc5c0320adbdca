"""The pages of the guided self-test. Its steps are in firmware.core.guided_test."""

from functools import partial

from msgspec.structs import replace

from firmware.core import guided_test
from firmware.core.signals import BUTTONS
from firmware.core.state import Guided, RadioTest
from firmware.core.turn import Turn
from firmware.ui import lesson
from firmware.ui.page import Cursor, Keys, Page, asking, both, question, reader
from firmware.ui.screen import HEIGHT, WIDTH, Box, Item, Screen, centred, title_bar

_PATTERN_S = 1.5
_QUESTIONS = {
    "sounder": "Is the sounder loud and clear?",
    "lamp": "Is the lamp flashing?",
    "contact": "Did the relay click, and the remote strobe, if any, come on?",
}
_LEGEND = ("▲", "▲", "▲", "Surg", "OB", "Ped", "▼", "▼", "▼", "ACK", "SEND", "MENU")
_EDGES = (0, 13, 26, 39, 67, 97, 129)  # of its six columns


def page(turn: Turn, cursor: Cursor, guided: Guided) -> Page:
    if guided.step == "buttons":
        return _buttons(turn, guided)
    if guided.step == "pixels":
        return _pixels(turn, guided)
    if guided.step in _QUESTIONS:
        text, keys = f"{_QUESTIONS[guided.step]}\nSEND skips this.", _verdicts(turn, guided)
        return question("selftest_output", f"Self-test: {guided.step}", text, "ACK yes    MENU no", keys)
    if guided.step == "radio" and (test := turn.live.radio_test):
        return _radio(turn, guided, test)
    if guided.step == "checks":
        return question(
            "selftest_checks", "Self-test", "Checking the other parts and the network...", "Press nothing yet", {}
        )
    leave = both(partial(guided_test.leave, turn), cursor.home)
    failed = [check for check in guided.checks if check.ok is False]
    untested = [check for check in guided.checks if check.ok is None]
    passed = len(guided.checks) - len(failed) - len(untested)
    parts = [f"{passed} passed, {len(failed)} failed,\n{len(untested)} not tested."]
    if guided_test.is_confirmed(guided):
        parts[0] += "\nLift and replace handset.\nMute the radio."
    parts += [
        f"{'FAILED' if check in failed else 'Not tested'}: {check.name}. {check.detail}" for check in failed + untested
    ]
    title = "Self-test FAILED" if failed else "Test incomplete" if untested else "Self-test passed"
    result = reader(cursor, "selftest_result", title, "\f".join(parts), leave)
    return Page(result.screen, {**result.keys, "menu": leave})


def tick(turn: Turn, cursor: Cursor, guided: Guided) -> None:
    guided_test.tick(turn, guided, cursor.pressed_at)
    if guided.step != "result":  # the result opens at its first leaf
        cursor.home()


def _verdicts(turn: Turn, guided: Guided) -> Keys:
    judge = partial(guided_test.judge, turn, guided)
    return {"ack": partial(judge, True), "menu": partial(judge, False), "send": partial(judge, None)}


def _buttons(turn: Turn, guided: Guided) -> Page:
    items = title_bar("Self-test: buttons", f"{len(guided.pressed)}/12")
    for at, (button, legend) in enumerate(zip(BUTTONS, _LEGEND, strict=True)):
        x, y, done = _EDGES[at % 6], 15 + at // 6 * 18, button in guided.pressed
        width = _EDGES[at % 6 + 1] - x - 1
        items += [Box(x, y, width * done, 16), centred(x + width // 2, y + 3, legend, dark=done)]
    hint = "Press each. MENU quits" if "menu" in guided.pressed else "Press each button once"
    keys: Keys = {each: partial(guided_test.press, turn, guided, each) for each in BUTTONS}
    return Page(Screen("selftest_buttons", tuple(items), hint), keys, repeats=False)


def _pixels(turn: Turn, guided: Guided) -> Page:
    patterns: list[list[Item]] = [
        [Box(0, 0, WIDTH, HEIGHT)],
        [Box(x, 0, 1, HEIGHT) for x in range(0, WIDTH, 2)],
        [Box(0, y, WIDTH, 1) for y in range(1, HEIGHT, 2)],
    ]
    keys = _verdicts(turn, guided)
    stakes, shown = asking(keys, guided.step), int((turn.now - guided.step_at) / _PATTERN_S)
    at = shown % 6
    if shown < 6:  # not all have been seen yet
        del keys["ack"]
    if at >= 3:  # the question and the patterns take turns, so that the patterns can cover every pixel
        return Page(Screen("selftest_pattern", tuple(patterns[at - 3])), keys, stakes=stakes)
    hint = "ACK yes    MENU no" if "ack" in keys else "Watch. MENU fails it"
    text = "Three patterns follow. Are they even, with no gaps?\nSEND skips this."
    return replace(question("selftest_pixels", "Self-test: display", text, hint, keys), stakes=stakes)


def _radio(turn: Turn, guided: Guided, test: RadioTest) -> Page:
    if guided_test.is_confirmed(guided):
        awaited = "tones" if test.light else "call light"
        return question(
            "selftest_radio",
            "Self-test: radio",
            f"Waiting for the {awaited}...\nLeave TEST running.",
            "Press nothing yet",
            {},
        )
    keys: Keys = {
        "ack": partial(guided_test.confirm, turn, guided, test),
        "menu": partial(guided_test.judge_radio, turn, guided, test),
        "send": partial(guided_test.finish, turn, guided, "Skipped."),
    }
    return lesson.listening(turn, test, "selftest_radio", "Self-test: radio", keys)
