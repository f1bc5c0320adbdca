"""What lies underneath the drivers: a Raspberry Pi's parts here, virtual ones in the simulator."""

from __future__ import annotations

import contextlib
import os
import tempfile
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

from msgspec import Struct

from firmware.config import Audio, Display, UnitConfig
from firmware.drivers.clock import WallClock

__all__ = ["Hardware", "raspberry_pi"]

if TYPE_CHECKING:
    from firmware.drivers.sound_card import Capture

_MODEL = Path("/proc/device-tree/model")
_DEVICES = Path("/dev")
_HEADER_LABELS = ("pinctrl-bcm2835", "pinctrl-bcm2711", "pinctrl-rp1")  # Zero 2 W and 3; 4; 5


class Hardware(Struct, frozen=True, kw_only=True):
    """Each part is opened when its driver asks, on the driver's thread, and again after a failure."""

    pins: Callable[[], Any]  # a gpiozero pin factory; may raise
    display_bus: Callable[[], Any]  # a luma serial interface; may raise
    line_in: Callable[[], Capture]  # may raise OSError
    line_out: Callable[[bytes, int], None] | None  # plays mono int16 at a rate, blocking; None: no speaker
    clock_is_set: Callable[[], bool]
    sysfs: Path = Path("/sys")  # the supply's, the temperature's and the network's sensors


def is_raspberry_pi() -> bool:
    try:
        return _MODEL.read_bytes().startswith(b"Raspberry Pi")
    except OSError:
        return False


def raspberry_pi(config: UnitConfig) -> Hardware:
    """Opens nothing yet, and so never fails."""
    speaker = config.audio.speaker
    return Hardware(
        pins=_lgpio_pins if config.gpio.backend == "lgpio" else _rpigpio_pins,  # named: gpiozero would fall through
        display_bus=partial(_display_bus, config.display),
        line_in=partial(_line_in, config.audio),
        line_out=None if speaker is None else partial(_line_out, speaker),
        clock_is_set=WallClock().is_set,
    )


def _import_lgpio() -> Any:
    """The import makes a FIFO in the working directory, and fails if it can't."""
    with contextlib.ExitStack() as stack:
        if not os.access(".", os.W_OK):
            stack.enter_context(contextlib.chdir(stack.enter_context(tempfile.TemporaryDirectory())))
        import lgpio
    if not hasattr(lgpio, "gpiochip_open"):
        raise ImportError("this lgpio is the empty 0.0.0.2; 0.2.2 or later is needed")
    return lgpio


def _header_chip(lgpio: Any) -> int:
    """The header's gpiochip has a different number from one kernel to the next, but keeps its label."""
    found = []
    for number in sorted(int(path.name.removeprefix("gpiochip")) for path in _DEVICES.glob("gpiochip[0-9]*")):
        try:
            handle = lgpio.gpiochip_open(number)
            try:
                label = lgpio.gpio_get_chip_info(handle)[3]
            finally:
                lgpio.gpiochip_close(handle)
        except lgpio.error as error:
            label = str(error)
        if label in _HEADER_LABELS:
            return number
        found.append(f"gpiochip{number}: {label}")
    raise OSError(f"no gpiochip is a Raspberry Pi's header (found: {', '.join(found) or 'none'})")


def _lgpio_pins() -> Any:
    chip = _header_chip(_import_lgpio())
    from gpiozero.pins.lgpio import LGPIOFactory

    return LGPIOFactory(chip=chip)


def _rpigpio_pins() -> Any:
    from gpiozero.pins.rpigpio import RPiGPIOFactory

    return RPiGPIOFactory()


def _display_bus(display: Display) -> Any:
    from luma.core.interface.serial import i2c, spi

    if display.bus == "i2c":
        return i2c(port=display.i2c_port, address=display.i2c_address)
    with contextlib.suppress(ImportError):  # luma imports RPi.GPIO, which on most systems is lgpio underneath
        _import_lgpio()
    return spi(gpio_DC=display.spi_dc, gpio_RST=display.spi_reset, reset_hold_time=0.01, reset_release_time=0.1)


def _line_in(audio: Audio) -> Capture:
    from firmware.drivers.sound_card import open_capture

    return open_capture(audio)


def _line_out(speaker: str, pcm: bytes, rate: int) -> None:
    from firmware.drivers.sound_card import play

    play(speaker, pcm, rate)
