"""Everything on the GPIO header: buttons, call light, sounder, lamp and contact.

One thread owns the pins. The back end's callbacks and the methods here only enqueue, so neither can block or fail.
"""

import logging
import threading
import time
from collections import deque
from collections.abc import Callable, Iterable
from contextlib import suppress
from math import inf
from queue import Empty, SimpleQueue
from typing import Any

from firmware.config import UnitConfig
from firmware.core.signals import BUTTONS, Button, Post, Signal
from firmware.core.sounds import Sound
from firmware.drivers.buttons import Buttons
from firmware.drivers.lines import InputLine, OutputLine
from firmware.drivers.sounder import OUTPUTS, Annunciator, Output
from firmware.radio.light import Flashes

_log = logging.getLogger(__name__)

_REST_S = 0.5  # levels are checked against edges this often
_POLL_S = 0.01  # and this often, when a pin gives no edges
_RETRY_S = 2.0
_DOUBT_S = 0.002
_STALL_S = 0.05  # woken this late, the back end's thread was held up too, and is given time to hand over its edges
_BATCH = 200  # edges between two looks at the outputs: a flickering light must not hold up the sounder


class GpioPanel:
    """`pins` gives a gpiozero pin factory, and may raise."""

    def __init__(self, config: UnitConfig, pins: Callable[[], Any], post: Post) -> None:
        self.progress = time.monotonic()
        self._open_factory, self._post = pins, post
        self._factory: Any = None
        self._edges: SimpleQueue[tuple[InputLine, bool, float] | None] = SimpleQueue()  # None only wakes the thread
        self._orders: deque[Callable[[], None]] = deque()
        self._buttons, self._flashes, self._annunciator = Buttons(), Flashes(), Annunciator()
        self._outputs = _output_lines(config, post)
        self._inputs: dict[InputLine, Button | None] = {}  # None: the call light, which is claimed first
        if config.radio.light:
            light = InputLine("light", config.pins.call_light, config.polarity.call_light, post, self._edges.put)
            self._inputs[light] = None
        for button in BUTTONS:
            number = getattr(config.pins, button)
            self._inputs[InputLine(f"button {button}", number, config.polarity.buttons, post, self._edges.put)] = button
        self._closing = False
        self._thread = threading.Thread(target=self._run, name="panel", daemon=True)

    def start(self) -> None:
        self._thread.start()

    def close(self) -> None:
        """Leaves the sounder and the lamp off, and the contact signalling a unit that is out of service."""
        self._closing = True
        self._edges.put(None)
        if self._thread.is_alive():
            self._thread.join(2)

    def alarm(self, on: bool) -> None:
        """The alarm's rhythm, the flashing lamp and the contact, until turned off."""
        self._order(lambda: self._annunciator.alarm(on))

    def play(self, sound: Sound) -> None:
        """Once, after any sound that is playing; not at all during the alarm."""
        self._order(lambda: self._annunciator.play(sound))

    def attention(self, on: bool) -> None:
        """A steady lamp, while something waits for a person."""
        self._order(lambda: self._annunciator.attention(on))

    def exercise(self, part: Output | None) -> None:
        """Drives one output as the alarm would, for the self-test."""
        self._order(lambda: self._annunciator.exercise(part))

    def _order(self, order: Callable[[], None]) -> None:
        self._orders.append(order)
        self._edges.put(None)

    def _run(self) -> None:
        claim_at = sample_at = calm_at = -inf
        while not self._closing:
            now = self.progress = time.monotonic()
            while self._orders:
                self._orders.popleft()()
            levels = self._annunciator.levels(now)
            for part, line in self._outputs.items():
                line.set(levels[part])
            if now >= claim_at:
                self._claim(levels)
                claim_at = now + _RETRY_S
            due = max(min(sample_at, self._buttons.due, self._flashes.due), calm_at)
            if now >= due:
                self._sample(now)
                sample_at = now + (_POLL_S if any(line.polled for line in self._inputs) else _REST_S)
                due = max(min(sample_at, self._buttons.due, self._flashes.due), now + _DOUBT_S)
            wake_at = now if self._orders or self._closing else min(due, self._annunciator.due)
            self._take_edges(wake_at)
            if time.monotonic() > max(wake_at, now) + _STALL_S and now >= calm_at + _STALL_S:
                calm_at = time.monotonic() + _STALL_S / 2
        for part, line in self._outputs.items():
            line.set(part == "contact")
        for any_line in (*self._inputs, *self._outputs.values()):
            any_line.close()
        with suppress(Exception):
            self._factory.close()

    def _claim(self, levels: dict[Output, bool]) -> None:
        if self._factory is None:
            try:
                self._factory = self._open_factory()
            except Exception as error:
                for any_line in (*self._inputs, *self._outputs.values()):
                    any_line.tell(_why_no_pins(error), error)
                return
        for line, button in self._inputs.items():
            if not line.claimed:
                line.claim(self._factory)
                if line.claimed and line.level and button:
                    self._buttons.found_down(button, time.monotonic())
                elif line.claimed and line.level:
                    self._edge(line, time.monotonic())
        for part, output in self._outputs.items():
            if not output.claimed:
                output.claim(self._factory, levels[part])

    def _take_edges(self, wait_until: float) -> bool:
        """Waits for the first only. True: none is left."""
        for _ in range(_BATCH):
            try:
                edge = self._edges.get(timeout=max(0.0, wait_until - time.monotonic()))
            except Empty:
                return True
            wait_until = -inf
            if edge and edge[0].accept(edge[1], edge[2]):
                self._edge(edge[0], edge[2])
        return False

    def _sample(self, now: float) -> None:
        """Time passes for the buttons and the light only when the pins' levels bear out the edges seen so far."""
        caught_up = self._take_edges(now)
        for line, button in self._inputs.items():
            claimed = line.claimed
            if line.sample(now):
                self._edge(line, now)
            elif claimed and not line.claimed and button:
                self._buttons.forget(button)
            elif claimed and not line.claimed and line.level:
                self._tell(self._flashes.edge(False, now))
        if caught_up:
            doubts = {button for line, button in self._inputs.items() if line.in_doubt}
            if None not in doubts:
                self._tell(self._flashes.tick(now))
            if doubts <= {None}:
                self._tell(self._buttons.tick(now))

    def _edge(self, line: InputLine, at: float) -> None:
        button = self._inputs[line]
        self._tell(self._buttons.edge(button, line.level, at) if button else self._flashes.edge(line.level, at))

    def _tell(self, signals: Iterable[Signal]) -> None:
        for signal in signals:
            self._post(signal)


def release(config: UnitConfig, pins: Callable[[], Any]) -> None:
    """Silences the sounder, puts out the lamp and signals on the contact: a killed process leaves them as they were."""
    try:
        factory = pins()
    except Exception as error:
        _log.warning("%s (%r)", _why_no_pins(error), error)
        return
    for part, line in _output_lines(config, lambda _: None).items():
        line.claim(factory, part == "contact")
        line.close()


def _output_lines(config: UnitConfig, post: Post) -> dict[Output, OutputLine]:
    return {
        part: OutputLine(part, getattr(config.pins, part), getattr(config.polarity, part), post) for part in OUTPUTS
    }


def _why_no_pins(error: Exception) -> str:
    if isinstance(error, ImportError):
        return "No GPIO library. Run the installer again."
    return "Can't open the GPIO pins. Check access to gpiochip."
