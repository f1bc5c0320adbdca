"""The unit's own clock: seconds that never jump, and that go on counting across a restart where that can be known."""

import secrets
import time
from collections.abc import Callable
from datetime import datetime
from pathlib import Path

from msgspec import Struct


class ClockReading(Struct, frozen=True):
    """One instant by every clock there is, stored so that the next start can tell how long it was away."""

    now: float
    era: str  # changes when a gap was unknown: times of different eras can't be compared
    monotonic: float
    boot: str  # the kernel's, within which `monotonic` holds
    wall: float | None


class UnitClock:
    def __init__(self, clock_is_set: Callable[[], bool]) -> None:
        self._clock_is_set = clock_is_set
        self._offset = 1 - time.monotonic()  # never 0, which would read as "not yet"
        self.era = secrets.token_hex(4)
        try:
            self._boot = Path("/proc/sys/kernel/random/boot_id").read_text().strip()
        except OSError:
            self._boot = self.era

    def now(self, monotonic: float | None = None) -> float:
        return self._offset + (time.monotonic() if monotonic is None else monotonic)

    def wall(self) -> datetime | None:
        return datetime.now().astimezone() if self._clock_is_set() else None

    def moment(self) -> ClockReading:
        monotonic, wall = time.monotonic(), self.wall()
        return ClockReading(self.now(monotonic), self.era, monotonic, self._boot, wall.timestamp() if wall else None)

    def resume(self, then: ClockReading) -> float | None:
        """Carries on from a stored moment, and returns the seconds since it, if they are known."""
        here, gap = self.moment(), None
        if here.boot == then.boot and here.monotonic >= then.monotonic:
            gap = here.monotonic - then.monotonic
        elif here.wall and then.wall and here.wall >= then.wall:
            gap = here.wall - then.wall
        self._offset = then.now + (gap or 0) - here.monotonic
        if gap is not None:
            self.era = then.era
        return gap
