"""What the drivers put on the loop's queue."""

from collections.abc import Callable
from typing import Literal, get_args

from msgspec import Struct

from firmware.core.tones import Tone

FlagButton = Literal["surgery", "ob", "pediatric"]  # each is named after the flag that it answers
Button = Literal[
    "red_up", "yellow_up", "green_up", FlagButton,
    "red_down", "yellow_down", "green_down", "ack", "send", "menu",
]  # fmt: skip
BUTTONS: tuple[Button, ...] = get_args(Button)  # in the panel's order: two rows of six


class Pressed(Struct, frozen=True):
    """A button went down, or with `repeat`, one of the six arrows is being held."""

    button: Button
    repeat: bool = False


class ChordHeld(Struct, frozen=True):
    """SURGERY and PEDIATRIC have been held together for three seconds."""


class LightChanged(Struct, frozen=True):
    """One flash of the call light began or ended. Glitches are left out, and flicker counts as lit."""

    lit: bool


class ToneHeard(Struct, frozen=True):
    """The alert came down the audio line: one signal for each alert, however long it lasts."""

    name: str


class AudioLevel(Struct, frozen=True):
    """The audio line's peak over the last quarter of a second, sent only while a lesson is on."""

    dbfs: float


class Learnt(Struct, frozen=True):
    """A lesson's outcome: the pattern and its description, or with no pattern, the reason."""

    tone: Tone | None
    detail: str
    doubts: tuple[str, ...] = ()  # why the pattern is not proved, a sentence each


class PartHealth(Struct, frozen=True):
    """A part failed, with what to check, or with no `problem` is well.

    The parts are "display", "audio", "light", "sounder", "lamp", "contact", "speaker", "storage", "power", "link",
    "clone", and "button NAME" for each button.
    """

    part: str
    problem: str | None = None


Signal = Pressed | ChordHeld | LightChanged | ToneHeard | AudioLevel | Learnt | PartHealth
Post = Callable[[Signal], None]
