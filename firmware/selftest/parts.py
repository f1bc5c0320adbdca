"""The display, the sound card and the pins, judged by what their drivers say. Saying nothing is no pass."""

import time
from collections.abc import Iterator, Mapping
from contextlib import ExitStack, contextmanager

from firmware.config import UnitConfig
from firmware.core.signals import BUTTONS, PartHealth, Signal
from firmware.drivers.audio_line import AudioLine
from firmware.drivers.gpio import GpioPanel
from firmware.drivers.hardware import Hardware
from firmware.drivers.oled import Oled
from firmware.drivers.sounder import OUTPUTS
from firmware.protocol.vocabulary import Check
from firmware.ui import pixels

DriverReports = Mapping[str, str | None]  # each part that has reported, and its problem

_REPORT_S = 15  # a sound card may take 7 s to open and 4 s more to prove stalled
_STUCK_S = 2.5  # a button that is down at the start is called stuck after 2 s


def display(config: UnitConfig, said: DriverReports) -> Check:
    hung = said.get("worker") or ""
    if "display" in hung:
        return Check("display", False, hung)
    check = _judge("display", ["display"], said, f"Answers at I2C address {config.display.i2c_address:#04x}.")
    if check.ok and config.display.bus == "spi":
        return Check("display", None, "SPI can't tell if a display is there. The guided test can.")
    return check


def sound_card(said: DriverReports) -> Check:
    hung = said.get("worker") or ""
    if "audio" in hung:
        return Check("sound card", False, hung)
    return _judge("sound card", ["audio"], said, "Samples are arriving.")


def pins(config: UnitConfig, said: DriverReports) -> Check:
    wanted = [*OUTPUTS, *["light"] * config.radio.light, *(f"button {button}" for button in BUTTONS)]
    return _judge("pins", wanted, said, f"All {len(wanted)} are ours, and no button is stuck.")


def _judge(name: str, parts: list[str], said: DriverReports, well: str) -> Check:
    give_up = time.monotonic() + _REPORT_S
    while (silent := [part for part in parts if part not in said]) and time.monotonic() < give_up:
        time.sleep(0.05)
    if problems := dict.fromkeys(problem for part in parts if (problem := said.get(part))):
        return Check(name, False, " ".join(problems))
    if silent:
        return Check(name, None, f"No word from the driver of: {', '.join(silent)}. Test again.")
    return Check(name, True, well)


@contextmanager
def borrowed(config: UnitConfig, hardware: Hardware) -> Iterator[DriverReports]:
    """Runs the drivers of a unit that is stopped. Its display and its contact go on saying so."""
    said: dict[str, str | None] = {}

    def post(signal: Signal) -> None:
        if isinstance(signal, PartHealth):
            said[signal.part] = signal.problem

    panel, oled = GpioPanel(config, hardware.pins, post), Oled(config.display, hardware.display_bus, post)
    panel.exercise("contact")
    oled.show(pixels.out_of_service, False)
    drivers: list[GpioPanel | Oled | AudioLine] = [panel, oled]
    if config.audio.enabled:
        drivers.append(AudioLine(config.radio.tones, hardware.line_in, None, post))
    with ExitStack() as running:
        for driver in drivers:
            driver.start()
            running.callback(driver.close)
        pins(config, said)
        time.sleep(_STUCK_S)
        yield said
