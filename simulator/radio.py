"""The desk radio beside the unit: its call light, its alert tones and its handset."""

import threading
import time
from collections.abc import Callable
from functools import cache
from importlib.resources import files
from math import inf
from typing import Literal

from firmware.core.tones import Step, Tone
from simulator import sound

LightMode = Literal["off", "on", "flash", "dim"]

USUAL_TONE = Tone(steps=(Step(hz=1010, ms=270), Step(ms=230)), repeat=3)
_CYCLES_S = {"flash": (0.5, 0.5), "dim": (0.001, 0.009)}  # lit and dark; a dimmed LED is 10% of 100 Hz
_ALERT_S = 3.0  # at least


class DeskRadio:
    def __init__(
        self, tone: Tone, repeat_s: float, card: sound.SoundCard, pickup: Callable[[bool], None],
        changed: Callable[[], None] = lambda: None,
    ) -> None:  # fmt: skip
        self.mode: LightMode = "off"
        self.alerting = False
        self._tone, self._repeat_s, self._card, self._pickup, self._changed = tone, repeat_s, card, pickup, changed
        self._lit = False
        self._light_at = self._tones_at = inf
        self._turn = threading.Condition()
        self._running = False

    def light(self, mode: LightMode) -> None:
        """The call light alone. Its first edge is on the pin before this returns."""
        with self._turn:
            self.mode = mode
            self._shine(mode != "off")
            if not self._running:
                self._running = True
                threading.Thread(target=self._run, name="virtual radio", daemon=True).start()
            self._turn.notify()
        self._changed()

    def alert(self) -> None:
        """Dispatch opens the net: the light flashes, the tones come again and again, and a voice says why."""
        with self._turn:
            self.alerting, self._tones_at = True, time.monotonic() + self._repeat_s
            self.light("flash")
        self._card.play(_samples(self._tone) + _announcement(), cut_in=True)

    def lift_handset(self) -> None:
        """Lifted and replaced, which resets the radio."""
        with self._turn:
            self.alerting, self._tones_at = False, inf
            self.light("off")

    def _shine(self, lit: bool) -> None:
        self._lit = lit
        self._pickup(lit)
        cycle = _CYCLES_S.get(self.mode)
        self._light_at = time.monotonic() + cycle[not lit] if cycle else inf

    def _run(self) -> None:
        with self._turn:
            while (due := min(self._light_at, self._tones_at)) < inf:
                if self._turn.wait(due - time.monotonic()):
                    continue
                if time.monotonic() >= self._light_at:
                    self._shine(not self._lit)
                if time.monotonic() >= self._tones_at:
                    self._tones_at += self._repeat_s
                    self._card.play(_samples(self._tone), cut_in=True)
            self._running = False


@cache
def _samples(tone: Tone) -> bytes:
    import numpy as np

    steps = []
    for step in tone.steps:
        seconds = np.arange(round(step.ms * sound.RATE / 1000)) / sound.RATE
        waves = sum((np.sin(2 * np.pi * hz * seconds) for hz in step.pitches), np.zeros_like(seconds))
        steps.append(waves * 8000 / max(1, len(step.pitches)))
    once = np.concatenate(steps).astype("<i2")
    return bytes(once.tobytes() * max(tone.repeat + (tone.repeat > 1), int(_ALERT_S * sound.RATE / len(once))))


@cache
def _announcement() -> bytes:
    return bytes(2 * sound.RATE) + sound.decode((files("simulator") / "announcement.ogg").read_bytes())
