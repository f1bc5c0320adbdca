"""One GPIO pin each: claimed by itself, named when it fails, and tried again."""

import logging
import time
from collections.abc import Callable
from contextlib import suppress
from math import inf
from typing import Any

from firmware.config import Active
from firmware.core.signals import PartHealth, Post

_log = logging.getLogger(__name__)

_IN_FLIGHT_S = 0.4  # a level that no edge has told of for this long was missed


class GpioLine:
    """A back end raises errors of its own, with no common base, so any error is taken for a fault of this pin."""

    def __init__(self, part: str, number: int, active: Active, post: Post) -> None:
        self.part, self.number = part, number
        self._active_high, self._post = active == "high", post
        self._pin: Any = None
        self._told: PartHealth | None = None

    @property
    def claimed(self) -> bool:
        return self._pin is not None

    def tell(self, problem: str | None, error: Exception | None = None) -> None:
        health = PartHealth(self.part, problem)
        if health != self._told:
            if problem:
                _log.warning("%s: %s (%s)", self.part, problem, repr(error))
            self._told = health
            self._post(health)

    def close(self) -> None:
        pin, self._pin = self._pin, None
        if pin is not None:
            with suppress(Exception):
                pin.when_changed = None
            with suppress(Exception):
                pin.close()

    def _fail(self, error: Exception) -> None:
        self.close()
        self.tell(f"Can't use GPIO {self.number}. Check what else has that pin.", error)


class OutputLine(GpioLine):
    _on = False

    def claim(self, factory: Any, on: bool) -> None:
        try:
            self._pin = factory.pin(self.number)
            self._pin.output_with_state(on == self._active_high)
        except Exception as error:
            self._fail(error)
        else:
            self._on = on
            self.tell(None)

    def set(self, on: bool) -> None:
        if self.claimed and on != self._on:
            try:
                self._pin.state, self._on = on == self._active_high, on
            except Exception as error:
                self._fail(error)


class InputLine(GpioLine):
    """Follows the pin by its edges, and checks them against its level. While edges don't come, it is `polled`."""

    def __init__(
        self,
        part: str,
        number: int,
        active: Active,
        post: Post,
        enqueue: Callable[[tuple["InputLine", bool, float]], None],
    ) -> None:
        super().__init__(part, number, active, post)
        self._enqueue = enqueue
        self.level = self.polled = False
        self._sampled_at = -inf
        self._differs_since = inf

    def claim(self, factory: Any) -> None:
        problem, cause = None, None
        try:
            self._pin = factory.pin(self.number)
            self._pin.input_with_pull("down" if self._active_high else "up")
            self._pin.bounce, self._pin.edges = None, "both"
            try:
                self._pin.when_changed = self._changed
            except RuntimeError as error:  # RPi.GPIO, on kernel 6.6 and later
                problem, cause = 'The pin gives no edges. Set gpio.backend to "lgpio".', error
            self._sampled_at, self._differs_since = time.monotonic(), inf
            self.level, self.polled = self._read(), bool(problem)  # a line that is already active fires nothing
        except Exception as error:
            self._fail(error)
        else:
            self.tell(problem if self.part == "light" else None, cause)  # polling misses only a dimmed light

    def accept(self, level: bool, at: float) -> bool:
        """Takes an edge off the queue. False: a reading of the level has overtaken it."""
        if not self.claimed or at < self._sampled_at:
            return False
        self.level, self.polled, self._differs_since = level, False, inf
        return True

    @property
    def in_doubt(self) -> bool:
        """The last `sample` found a level whose edge is still on its way."""
        return self.claimed and self._differs_since < inf

    def sample(self, now: float) -> bool:
        """Reads the pin. True: `level` has changed, with no edge."""
        try:
            differs = self.claimed and self._read() != self.level
        except Exception as error:
            self._fail(error)
            return False
        self._differs_since = min(self._differs_since, now) if differs else inf
        if not differs or not (self.polled or now - self._differs_since >= _IN_FLIGHT_S):
            return False
        if not self.polled:
            _log.warning("%s: GPIO %d changed with no edge, so it is polled until one comes", self.part, self.number)
        self.level, self.polled, self._sampled_at, self._differs_since = not self.level, True, now, inf
        return True

    def _read(self) -> bool:
        return bool(self._pin.state) == self._active_high

    def _changed(self, ticks: float, state: int) -> None:
        """Runs on the back end's thread, where one exception would end the edges of every pin."""
        now = time.monotonic()
        if not -1 < now - ticks < 60:  # some kernels and builds of lgpio stamp edges with the wall clock
            ticks += now - time.time()
        self._enqueue((self, bool(state) == self._active_high, min(ticks, now) if now - ticks < 60 else now))
