"""The OLED, through luma.oled, on a thread of its own: a frame takes 23 ms of I2C."""

from __future__ import annotations

import logging
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from math import inf
from typing import TYPE_CHECKING, Any

from firmware.config import Display
from firmware.core.signals import PartHealth, Post

if TYPE_CHECKING:
    from PIL.Image import Image

_log = logging.getLogger(__name__)

_PROBE_S = 1.0  # also the pause between retries
_REFRESH_S = 30.0  # a panel that lost power for a moment is dark, and neither bus can tell
_NO_OPERATION, _DISPLAY_OFF = 0xE3, 0xAE  # the same on all three controllers
_BRIGHT, _DIM = 0xFF, 0x10


class _Socket:
    """What luma's device is plugged into.

    Each device that luma builds, or fails to, stays in memory for good behind an atexit hook, and sends its set-up only
    once. So one is built, on no bus at all; its set-up is kept here, and buses come and go underneath it.
    """

    def __init__(self) -> None:
        self.bus: Any = None
        self.set_up: tuple[int, ...] = ()

    def command(self, *command: int) -> None:
        if self.bus is not None:
            self.bus.command(*command)
        elif not self.set_up:
            self.set_up = command[1:] if command[0] == _DISPLAY_OFF else command  # so that resending it can't blink

    def data(self, data: list[int]) -> None:
        if self.bus is not None:
            self.bus.data(data)

    def cleanup(self) -> None:
        bus, self.bus = self.bus, None
        with suppress(Exception):
            bus.cleanup()


class Oled:
    """`display_bus` gives a luma serial interface, and may raise."""

    def __init__(self, display: Display, display_bus: Callable[[], Any], post: Post) -> None:
        self.progress = time.monotonic()
        self._display, self._open_bus, self._post = display, display_bus, post
        self._socket = _Socket()
        self._device: Any = None
        self._wanted: tuple[Callable[[], Image], bool] | None = None
        self._drawn: tuple[Callable[[], Image], bool] | None = None
        self._image: Image | None = None
        self._dim = self._undrawable = self._woken = self._closing = False
        self._sent_pixels: bytes | None = None
        self._sent_dim: bool | None = None
        self._refresh_at = -inf
        self._told: PartHealth | None = None
        self._work = threading.Event()
        self._thread = threading.Thread(target=self._run, name="oled", daemon=True)

    def start(self) -> None:
        self._thread.start()

    def close(self) -> None:
        """Sends the newest picture first, and leaves it on the panel."""
        self._closing = True
        self._work.set()
        if self._thread.is_alive():
            self._thread.join(5)

    def show(self, draw: Callable[[], Image], dim: bool) -> None:
        """`draw` runs on the display's thread, unless a newer one comes first. It gives 128x64 pixels in mode "1"."""
        self._wanted = (draw, dim)
        self._work.set()

    def wake(self) -> None:
        """Sends the set-up again, in case the panel lost power."""
        self._woken = True
        self._work.set()

    def _run(self) -> None:
        while True:
            self._work.clear()
            last = self._closing
            self.progress = time.monotonic()
            try:
                self._update()
            except Exception as error:  # luma's own errors, OSError, and for SPI whatever the GPIO library raises
                self._socket.cleanup()
                self._tell(self._problem(error), error)
            else:
                self._tell("A screen could not be drawn. See the log." if self._undrawable else None)
            if last:
                self._socket.cleanup()
                return
            self._work.wait(_PROBE_S)

    def _update(self) -> None:
        if self._device is None:
            import luma.oled.device

            kind = getattr(luma.oled.device, self._display.driver)
            self._device = kind(self._socket, rotate=2 if self._display.upside_down else 0)
            self._device.persist = True
        if self._socket.bus is None:
            self._socket.bus, self._woken = self._open_bus(), True
        self._draw()
        set_up = self._woken or self.progress >= self._refresh_at
        if set_up:
            self._woken, self._refresh_at = False, self.progress + _REFRESH_S
            self._sent_pixels = self._sent_dim = None
        self._device.command(*(self._socket.set_up if set_up else (_NO_OPERATION,)))
        if self._dim != self._sent_dim:
            self._device.contrast(_DIM if self._dim else _BRIGHT)
            self._sent_dim = self._dim
        pixels = b"" if self._image is None else self._image.tobytes()
        if pixels != self._sent_pixels:
            if self._image is None:
                self._device.clear()
            else:
                self._device.display(self._image)
            self._sent_pixels = pixels
        if set_up:
            self._device.show()

    def _draw(self) -> None:
        wanted = self._wanted
        if wanted is None or wanted is self._drawn:
            return
        self._drawn = wanted
        draw, self._dim = wanted
        try:
            image = draw()
            if (image.mode, image.size) != (self._device.mode, self._device.size):
                raise ValueError(f"the picture is {image.size} in mode {image.mode}")
        except Exception:
            if not self._undrawable:
                _log.exception("display: a screen could not be drawn")
            self._image, self._undrawable = None, True  # blank: the picture before it is no longer true
        else:
            self._image, self._undrawable = image, False

    def _problem(self, error: Exception) -> str:
        if isinstance(error, ImportError):
            return "A display library is missing. Run the installer again."
        bus = self._display.bus.upper()
        if isinstance(error, PermissionError) or type(error).__name__ == "DevicePermissionError":
            return f"No access to the {bus} bus. Run the installer again."
        where = f"at I2C address {self._display.i2c_address:#04x}" if bus == "I2C" else "on SPI"
        return f"No display {where}. Check its cable."

    def _tell(self, problem: str | None, error: Exception | None = None) -> None:
        health = PartHealth("display", problem)
        if health != self._told:
            if error:
                _log.warning("display: %s (%s)", problem, repr(error))
            self._told = health
            self._post(health)
