"""Teaching the unit on the panel, while the radio's TEST mode plays."""

from functools import partial

from firmware.core import radio
from firmware.core.radio import CONFIRM_S
from firmware.core.signals import Learnt
from firmware.core.state import RadioTest
from firmware.core.turn import Turn
from firmware.ui.page import Cursor, Keys, Page, asking, both, reader
from firmware.ui.screen import Screen, body, title_bar


def listening(turn: Turn, test: RadioTest, name: str, title: str, keys: Keys) -> Page:
    """Waits for the radio's TEST mode, then for a person to confirm that it was that."""
    level = radio.level_advice(max(test.levels, default=None)) if turn.site.has_audio else ""
    lines: tuple[str, ...] = ("On the radio, press the", "down mode button until", "it shows TEST.", level)
    hint, corner = "MENU cancel" if test.learn else "SEND skip   MENU fails", ""
    if test.caught_at:
        seen = f"Light: {'seen' if test.light else '...'}   Tones: {'heard' if test.tone else '...'}"
        if test.learn:
            seen = seen.replace("heard", _outcome(test.learnt))
        lines = (seen, level, "Was that your TEST? If", "not, it is a real alert.")
        hint, corner = "ACK my test   MENU real", f"{max(0, CONFIRM_S - (turn.now - test.caught_at)):.0f} s"
        keys = {"ack": keys["ack"], "menu": partial(radio.end_test, turn, False)}
    else:
        keys = {button: action for button, action in keys.items() if button != "ack"}
    return Page(
        Screen(name, (*title_bar(title, corner), *body(lines)), hint), keys, stakes=asking(keys, (name, test.caught_at))
    )


def _outcome(learnt: Learnt | None) -> str:
    if not learnt:
        return "wait"
    return "failed" if not learnt.tone else "unsure" if learnt.doubts else "Learnt"


def page(turn: Turn, cursor: Cursor, test: RadioTest) -> Page:
    leave = partial(radio.end_test, turn, False)
    if test.learnt and not test.caught_at:
        refusal = reader(cursor, "lesson_result", "Nothing learnt", test.learnt.detail, both(leave, cursor.home))
        return Page(refusal.screen, {**refusal.keys, "menu": both(leave, cursor.home)})
    keys: Keys = {"ack": partial(_keep, turn, cursor, test), "menu": leave}
    return listening(turn, test, "lesson", "Teach the alert", keys)


def _keep(turn: Turn, cursor: Cursor, test: RadioTest) -> None:
    taught = radio.keep_lesson(turn, test)
    tone, gap = taught.tone, taught.light_gap_s
    unheard = test.learnt.detail if test.learnt else "Let it play longer, or check the audio lead."
    tones = f"Learnt: {test.learnt.detail}" if test.learnt and tone else f"No tones learnt. {unheard}"
    if tone and test.learnt and test.learnt.doubts:
        warning = " ".join(test.learnt.doubts)
        tones = f"Kept, but not proved. {warning}\f{tones}\fIf that is not the whole alert, teach it again."
    light = (
        f"Light: dark for up to {test.longest_dark_s:.1f} s."
        if gap
        else "Light: steady."
        if test.light
        else "Light: not seen."
    )
    text = f"{tones}\f{light}\nNow lift and replace the handset, and mute the radio."
    cursor.open(lambda _, at: reader(at, "lesson_result", "Lesson", text))
