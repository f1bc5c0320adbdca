"""A whole unit's virtual parts, wired as its settings say.

parts = Parts(config)
app = App(config, parts.hardware)
parts.radio.alert()
parts.press("ack")
"""

import shutil
import tempfile
import threading
import time
import weakref
from pathlib import Path

from msgspec import Struct
from msgspec.structs import asdict

from firmware.config import UnitConfig
from firmware.core.signals import BUTTONS, Button
from firmware.drivers.hardware import Hardware
from simulator.display import Controller
from simulator.header import Header
from simulator.radio import USUAL_TONE, DeskRadio
from simulator.sound import SoundCard

__all__ = ["OutputPins", "Parts"]

BREAKABLE = ("display", "audio", "speaker", "clock", "power", "call_light", "sounder", "lamp", "contact", *BUTTONS)
_FINGER_S = 0.03  # no finger is down, or up, for less
_BOUNCE_S = 0.0005
_UNDERVOLTAGE = "class/hwmon/hwmon0/in0_lcrit_alarm"
_SENSORS = {
    "class/hwmon/hwmon0/name": "rpi_volt",
    _UNDERVOLTAGE: "0",
    "class/thermal/thermal_zone0/temp": "45000",
    "class/net/eth0/carrier": "1",
}


class OutputPins(Struct, frozen=True):
    """What the output pins are doing. The contact is true while it signals, for an alarm or for a dead unit."""

    sounder: bool
    lamp: bool
    contact: bool
    sounder_pulses: int
    lamp_flashes: int


class Parts:
    """With `i2c_hz`, such as 400_000, the display's bus takes its real time."""

    def __init__(self, config: UnitConfig, i2c_hz: int | None = None) -> None:
        self.config = config
        self.changes = 0  # counts everything that can be seen or heard
        self.broken: frozenset[str] = frozenset()
        self.down: frozenset[Button] = frozenset()
        self._change = threading.Condition()
        self._fingers = {button: threading.RLock() for button in BUTTONS}
        self._moved_at = dict.fromkeys(BUTTONS, 0.0)
        self._pins: dict[str, int] = asdict(config.pins)
        self.header = Header(self._changed)
        self.display = Controller(config.display, i2c_hz, self._changed)
        self.card = SoundCard(self._changed)
        tone = config.radio.tones[0] if config.radio.tones else USUAL_TONE
        self.radio = DeskRadio(tone, config.radio.repeat_s, self.card, self.shine, self._changed)
        sysfs = Path(tempfile.mkdtemp(prefix="opennet-sys-"))
        weakref.finalize(self, shutil.rmtree, sysfs, ignore_errors=True)
        for name, reading in _SENSORS.items():
            (sysfs / name).parent.mkdir(parents=True, exist_ok=True)
            (sysfs / name).write_text(f"{reading}\n")
        self.hardware = Hardware(
            pins=self.header.factory,
            display_bus=lambda: self.display,
            line_in=self.card.open,
            line_out=self.card.speak,
            clock_is_set=lambda: "clock" not in self.broken,
            sysfs=sysfs,
        )

    @property
    def watched(self) -> bool:
        """The firmware has claimed the buttons. One that is pressed sooner is taken for stuck."""
        return all(self.header.is_watched(self._pins[button]) for button in BUTTONS if button not in self.broken)

    def shine(self, lit: bool) -> None:
        """One edge of the call light's pickup."""
        self.header.drive(self.config.pins.call_light, lit == (self.config.polarity.call_light == "high"))

    def press(self, button: Button, ms: float = 80, bounce_ms: float = 0) -> None:
        """Returns after the release. The contact chatters for `bounce_ms` as it closes and as it opens."""
        with self._fingers[button]:
            self.hold(button, True, bounce_ms)
            time.sleep(ms / 1000)
            self._move(button, False, bounce_ms)

    def hold(self, button: Button, down: bool, bounce_ms: float = 0) -> None:
        with self._fingers[button]:
            if down != (button in self.down):
                time.sleep(max(0, self._moved_at[button] + _FINGER_S - time.monotonic()))
                self._move(button, down, bounce_ms)

    def set_broken(self, part: str, broken: bool) -> None:
        """Unplugs a part, unsets the clock, sags the supply, or gives a pin to another program; or mends it."""
        if part not in BREAKABLE:
            raise ValueError(f"There is no part {part!r}. Use one of {', '.join(BREAKABLE)}.")
        with self._change:
            self.broken = self.broken | {part} if broken else self.broken - {part}
            self.header.taken = {self._pins[name] for name in self.broken if name in self._pins}
        if part == "display":
            self.display.plug(not broken)
        elif part == "audio":
            self.card.plug(not broken)
        elif part == "speaker":
            self.card.speaker_works = not broken
        elif part == "power":
            with (self.hardware.sysfs / _UNDERVOLTAGE).open("r+") as flag:  # never empty, as "w" would leave it
                flag.write(str(int(broken)))
        self._changed()

    def outputs(self) -> OutputPins:
        active_high = {part: active == "high" for part, active in asdict(self.config.polarity).items()}
        on = {
            part: self.header.is_high(self._pins[part]) == active_high[part] for part in ("sounder", "lamp", "contact")
        }
        pulses, flashes = (
            (self.header.rises if active_high[part] else self.header.falls)[self._pins[part]]
            for part in ("sounder", "lamp")
        )
        return OutputPins(**on, sounder_pulses=pulses, lamp_flashes=flashes)

    def wait(self, changes: int, timeout_s: float) -> int:
        """Waits until `self.changes` is no longer `changes`, and gives it."""
        with self._change:
            self._change.wait_for(lambda: self.changes != changes, timeout_s)
            return self.changes

    def _move(self, button: Button, down: bool, bounce_ms: float) -> None:
        number, high = self._pins[button], down == (self.config.polarity.buttons == "high")
        settles_at = time.monotonic() + bounce_ms / 1000
        self.header.drive(number, high)
        while time.monotonic() < settles_at:
            time.sleep(_BOUNCE_S)
            self.header.drive(number, not high)
            self.header.drive(number, high)
        self._moved_at[button] = time.monotonic()
        with self._change:
            self.down = self.down | {button} if down else self.down - {button}
        self._changed()

    def _changed(self) -> None:
        with self._change:
            self.changes += 1
            self._change.notify_all()
