"""Whether the wall clock can be believed. A Pi boots with the time at which it last stopped, which looks plausible."""

import threading
import time
from collections.abc import Callable
from contextlib import suppress
from datetime import UTC, datetime
from math import inf
from pathlib import Path

_RELEASED = datetime(2026, 12, 20, tzinfo=UTC).timestamp()  # no true time is earlier
_AGREE_S = 5
_ASK_EVERY_S = 10
_TIME_ERROR = 5  # adjtimex(2): not synchronised


def _kernel_is_synced() -> bool:
    import ctypes

    timex = ctypes.create_string_buffer(512)  # larger than struct timex anywhere; all zero asks and sets nothing
    return bool(0 <= ctypes.CDLL(None).adjtimex(timex) < _TIME_ERROR)


class WallClock:
    """Set means synchronised by NTP, or in agreement with a battery clock, at some time since the start.

    Agreement is asked for because a Pi 5 has a clock even with no battery in it, which then restarts from 1970.
    """

    def __init__(self, rtcs: Path = Path("/sys/class/rtc"), synced: Callable[[], bool] = _kernel_is_synced) -> None:
        self._rtcs, self._synced = rtcs, synced
        self._vouched = False
        self._ask_at = -inf
        self.is_set()

    def is_set(self) -> bool:
        """Never blocks: a battery clock is on the I2C bus, so it is read on a thread, for a later call."""
        if not self._vouched and time.monotonic() >= self._ask_at:
            self._ask_at = inf
            threading.Thread(target=self._ask, name="clock", daemon=True).start()
        return self._vouched and time.time() >= _RELEASED

    def _ask(self) -> None:
        vouched = False
        with suppress(OSError, AttributeError):  # no adjtimex off Linux
            vouched = self._synced()
        for rtc in () if vouched else self._rtcs.glob("*/since_epoch"):
            with suppress(OSError, ValueError):  # a clock whose battery ran out refuses to be read
                vouched |= abs(int(rtc.read_text()) - time.time()) <= _AGREE_S
        self._vouched = vouched and time.time() >= _RELEASED
        self._ask_at = time.monotonic() + _ASK_EVERY_S
