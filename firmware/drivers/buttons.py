"""Turns the twelve buttons' edges into presses.

gpiozero's `bounce_time` loses short presses, differently on each back end, so the bounce is taken out here, from the
edges' own timestamps: a busy machine makes a press late, never lost or doubled. One touch lasts from the contact's
first closing until it has stayed open, and counts as soon as it has been closed for longer than a spike could be.
"""

from dataclasses import dataclass
from math import inf

from firmware.core.signals import Button, ChordHeld, PartHealth, Pressed, Signal

_CLOSED_S = 0.002  # in all, however it bounces; static on the wire lasts microseconds
_ACK_CLOSED_S = 0.005  # a false ACK would end an alarm, which no later press can mend
_OPEN_S = 0.015  # unbroken: longer than any one bounce, shorter than any finger's pause
_HOLD_S = 0.5
_REPEAT_S = 0.1
_STUCK_S = 15.0  # a held arrow runs from 0 to 99 in under 11 s
_STUCK_AT_START_S = 2.0
_CHORD_S = 3.0
_CHORD: tuple[Button, ...] = ("surgery", "pediatric")


@dataclass
class _Touch:
    changed_at: float
    stuck_at: float
    closed: bool = True
    short_s: float = _CLOSED_S  # how much longer it had to be closed, at `changed_at`
    believed: bool = True
    pressed_at: float = inf
    repeat_at: float = inf
    stuck: bool = False

    @property
    def counts_at(self) -> float:
        waiting = self.closed and self.believed and self.pressed_at == inf
        return self.changed_at + self.short_s if waiting else inf

    @property
    def due(self) -> float:
        return min(self.counts_at, self.repeat_at, self.stuck_at) if self.closed else self.changed_at + _OPEN_S


class Buttons:
    """Times are seconds on one monotonic clock."""

    def __init__(self) -> None:
        self._touches: dict[Button, _Touch] = {}
        self._chord_told = -inf

    @property
    def due(self) -> float:
        """When `tick` will have something to do, if no edge comes first."""
        return min([self._chord_at, *(touch.due for touch in self._touches.values())])

    def found_down(self, button: Button, at: float) -> None:
        """The button was already down when its pin was claimed, so nobody is known to have pressed it."""
        self._touches[button] = _Touch(at, stuck_at=at + _STUCK_AT_START_S, believed=False)

    def forget(self, button: Button) -> None:
        """The button's pin was lost."""
        self._touches.pop(button, None)

    def edge(self, button: Button, closed: bool, at: float) -> list[Signal]:
        signals = self._presses(at)
        touch = self._touches.get(button)
        if touch and not touch.closed and at >= touch.due:
            signals += self._release(button)
            touch = None
        if touch and touch.closed != closed:
            touch.short_s -= max(0.0, at - touch.changed_at) if touch.closed else 0.0
            touch.closed, touch.changed_at = closed, at
        elif not touch and closed:
            short_s = _ACK_CLOSED_S if button == "ack" else _CLOSED_S
            self._touches[button] = _Touch(at, stuck_at=at + _STUCK_S, short_s=short_s)
        return signals

    def tick(self, now: float) -> list[Signal]:
        """Call only when every edge up to `now` has been handed over."""
        signals = self._presses(now)
        for button, touch in list(self._touches.items()):
            if now < touch.due:
                continue
            if not touch.closed:
                signals += self._release(button)
            elif now >= touch.stuck_at:
                touch.stuck, touch.believed, touch.stuck_at, touch.repeat_at = True, False, inf, inf
                signals.append(PartHealth(f"button {button}", f"{label(button)} is stuck. Free it or check its wire."))
            else:
                touch.repeat_at = now + _REPEAT_S  # from now: a stall must not end in a burst
                signals.append(Pressed(button, repeat=True))
        if now >= self._chord_at:
            self._chord_told = now
            signals.append(ChordHeld())
        return signals

    def _presses(self, until: float) -> list[Signal]:
        ready = sorted((touch.counts_at, button) for button, touch in self._touches.items() if touch.counts_at <= until)
        for at, button in ready:
            self._touches[button].pressed_at = at
            if button.endswith(("_up", "_down")):
                self._touches[button].repeat_at = at + _HOLD_S
        return [Pressed(button) for _, button in ready]

    def _release(self, button: Button) -> list[Signal]:
        return [PartHealth(f"button {button}")] if self._touches.pop(button).stuck else []

    @property
    def _chord_at(self) -> float:
        held = [touch for button in _CHORD if (touch := self._touches.get(button)) and touch.closed and touch.believed]
        since = max(touch.pressed_at for touch in held) if len(held) == len(_CHORD) else inf
        return since + _CHORD_S if since > self._chord_told else inf


def label(button: Button) -> str:
    """As printed on the panel."""
    return button.replace("_", " ").upper()
