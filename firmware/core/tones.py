"""An alert's tone pattern, as written in [[radio.tones]]."""

from collections.abc import Sequence
from typing import Annotated

from msgspec import Meta, Struct

Hertz = Annotated[float, Meta(ge=250, le=3400)]
ROWS_HZ, COLUMNS_HZ = (697, 770, 852, 941), (1209, 1336, 1477, 1633)  # of a DTMF keypad


def dtmf_key(pitches: Sequence[float], slack: float = 0.025) -> str:
    """The key that makes these pitches, if any does."""
    if len(pitches) != 2:
        return ""
    rows = [at for at, hz in enumerate(ROWS_HZ) if abs(pitches[0] / hz - 1) < slack]
    columns = [at for at, hz in enumerate(COLUMNS_HZ) if abs(pitches[1] / hz - 1) < slack]
    return "123A456B789C*0#D"[4 * rows[0] + columns[0]] if rows and columns else ""


class Step(Struct, frozen=True, kw_only=True, omit_defaults=True):
    """One tone, two at once, or with no `hz`, silence."""

    hz: Hertz | Annotated[tuple[Hertz, ...], Meta(min_length=1, max_length=2)] | None = None
    ms: Annotated[float, Meta(ge=30, le=20_000)]

    @property
    def pitches(self) -> tuple[float, ...]:
        return self.hz if isinstance(self.hz, tuple) else (self.hz,) if self.hz else ()


class Tone(Struct, frozen=True, kw_only=True):
    """`steps` times `repeat` is the least that must be heard."""

    name: Annotated[str, Meta(min_length=1, max_length=64)] = "open-net"
    steps: Annotated[tuple[Step, ...], Meta(min_length=1, max_length=32)]
    repeat: Annotated[int, Meta(ge=1, le=32)] = 1

    def __post_init__(self) -> None:
        if not any(step.pitches for step in self.steps):
            raise ValueError("steps: all are silence. Give at least one an hz, or run opennet learn.")
        if sum(step.ms for step in self.steps) * self.repeat > 60_000:
            raise ValueError("repeat: the pattern lasts over 60 s. Give the least that must be heard, not all of it.")
