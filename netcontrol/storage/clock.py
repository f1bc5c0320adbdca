"""The board's two times. See `Moment`."""

import time
from typing import Protocol

from netcontrol.rules.entries import Moment

_JUMP_S = 60


class TimeSource(Protocol):
    """The `time` module, or a simulation's stand-in for it."""

    def time(self) -> float: ...

    def monotonic(self) -> float: ...


class BoardClock:
    """Steady time goes on from the record's last entry; only while the board was stopped does it trust the wall."""

    def __init__(self, last: Moment | None, source: TimeSource | None = None) -> None:
        self._source = source
        wall = (source or time).time()
        steady = last.steady + max(wall - last.wall, 0.001) if last else wall
        self._origin = steady - (source or time).monotonic()
        self._offset = wall - steady

    def now(self) -> Moment:
        source = self._source or time
        return Moment(source.time(), self._origin + source.monotonic())

    def jump(self) -> float:
        """How far the wall clock has jumped since this was last asked; 0 for a mere drift."""
        now = self.now()
        moved, self._offset = now.wall - now.steady - self._offset, now.wall - now.steady
        return moved if abs(moved) > _JUMP_S else 0
