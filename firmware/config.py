"""unit.toml. docs/settings.md describes each key."""

import re
from contextlib import suppress
from pathlib import Path
from typing import Annotated, Any, Literal

import msgspec
from msgspec import Meta, Struct
from msgspec.structs import asdict, force_setattr, replace

from firmware.core.state import Site
from firmware.core.tones import Tone
from firmware.protocol.brokers import Mqtt
from firmware.protocol.events import FLAG_WORDS, Capacity
from firmware.protocol.files import tomlfile
from firmware.storage import taught_tones

__all__ = ["DEFAULT_PATH", "UnitConfig", "load"]

DEFAULT_PATH = Path("/etc/opennet/unit.toml")

Pin = Annotated[int, Meta(ge=2, le=27)]  # BCM numbers; 0 and 1 belong to the HAT EEPROM
Active = Literal["high", "low"]


class HospitalSettings(Struct, frozen=True):
    id: str
    name: Annotated[str, Meta(min_length=1, max_length=120)]
    region: str

    def __post_init__(self) -> None:
        force_setattr(self, "id", self.id.upper())
        force_setattr(self, "region", self.region.lower())
        if not re.fullmatch(r"[A-Z0-9][A-Z0-9_-]{0,15}", self.id):
            raise ValueError(f"id: {self.id!r} is not an id. Use the roster's: up to 16 letters, digits, - or _.")
        if not re.fullmatch(r"[a-z0-9][a-z0-9_-]{0,63}", self.region):
            raise ValueError(f'region: {self.region!r} is not a region. Use the board\'s, such as "cincinnati".')


NOT_ENROLLED = HospitalSettings("NEW", "Not enrolled", "none")  # as the installer leaves a unit


class UnitMqtt(Mqtt, frozen=True, kw_only=True):
    final: Literal["receipt", "broker"] = "receipt"  # "broker": for someone else's dashboard, which sends no receipts


class StorageSettings(Struct, frozen=True):
    dir: Path = Path("state")


class RadioSettings(Struct, frozen=True, kw_only=True):
    tones: Annotated[tuple[Tone, ...], Meta(max_length=32)] = ()  # none: any clearly alert-like pattern
    light: bool = True  # the call-light pickup is fitted
    light_gap_s: Annotated[float, Meta(ge=0.5, le=30)] = 2.5  # dark for this long, the light has stopped flashing
    repeat_s: Annotated[float, Meta(ge=5, le=600)] = 60  # the radio repeats its tones this often until it is reset


class Audio(Struct, frozen=True, kw_only=True):
    enabled: bool = True
    device: str = "USB"  # part of the sound card's name; exactly one card must match
    channel: Literal["left", "right", "both"] = "both"
    speaker: str | None = None  # the card that replays the announcement; none: no speaker is fitted


class Display(Struct, frozen=True, kw_only=True):
    driver: Literal["ssd1309", "ssd1306", "sh1106"] = "ssd1309"
    bus: Literal["i2c", "spi"] = "i2c"
    i2c_port: Annotated[int, Meta(ge=0, le=99)] = 1
    i2c_address: Annotated[int, Meta(ge=0x03, le=0x77)] = 0x3C
    spi_dc: Pin = 25
    spi_reset: Pin = 14
    upside_down: bool = False


class Gpio(Struct, frozen=True):
    backend: Literal["lgpio", "rpigpio"] = "lgpio"


class Pins(Struct, frozen=True, kw_only=True):
    """Outputs avoid pins 2 to 8, which are pulled high while the Pi boots."""

    red_up: Pin = 4
    yellow_up: Pin = 17
    green_up: Pin = 27
    red_down: Pin = 22
    yellow_down: Pin = 5
    green_down: Pin = 6
    surgery: Pin = 13
    ob: Pin = 19
    pediatric: Pin = 26
    ack: Pin = 16
    send: Pin = 20
    menu: Pin = 21
    call_light: Pin = 23
    sounder: Pin = 18
    lamp: Pin = 12
    contact: Pin = 24


class Polarity(Struct, frozen=True, kw_only=True):
    """The pin's level when the part is pressed, lit or signalling."""

    buttons: Active = "low"
    call_light: Active = "low"
    sounder: Active = "high"
    lamp: Active = "high"
    contact: Active = "low"  # the relay is held in while all is well, so a dead unit signals too


_Presets: Any = msgspec.defstruct(
    "_Presets", [(flag, bool | None, None) for flag in FLAG_WORDS], frozen=True, kw_only=True
)


class Flags(_Presets):  # type: ignore[misc]
    """Answers that never change at this hospital, with a field for each flag. The rest start unanswered."""


class Fallback(Struct, frozen=True, kw_only=True):
    """The green form's numbers, for a unit whose region sends none."""

    phone: Annotated[str, Meta(max_length=40)] = ""
    fax: Annotated[str, Meta(max_length=40)] = ""


class UnitConfig(Struct, frozen=True, kw_only=True):
    hospital: HospitalSettings
    mqtt: UnitMqtt = UnitMqtt()
    storage: StorageSettings = StorageSettings()
    radio: RadioSettings = RadioSettings()
    audio: Audio = Audio()
    display: Display = Display()
    gpio: Gpio = Gpio()
    pins: Pins = Pins()
    polarity: Polarity = Polarity()
    flags: Flags = Flags()
    green_form: Fallback = Fallback()

    def __post_init__(self) -> None:
        if not (self.radio.light or self.audio.enabled or self.mqtt.brokers):
            raise ValueError("radio.light: off, with no audio and no broker, so nothing can alert. Turn one on.")
        owners = {2: "the I2C bus", 3: "the I2C bus"}
        if self.display.bus == "spi":
            owners |= dict.fromkeys((7, 8, 9, 10, 11), "the SPI bus")
            owners |= {self.display.spi_dc: "display.spi_dc", self.display.spi_reset: "display.spi_reset"}
        for name, pin in asdict(self.pins).items():
            if pin in owners:
                raise ValueError(f"pins.{name}: GPIO {pin} is taken by {owners[pin]}. Give each its own pin.")
            owners[pin] = f"pins.{name}"

    @property
    def site(self) -> Site:
        return Site(
            hospital=self.hospital.id,
            name=self.hospital.name,
            presets=Capacity(0, 0, 0, **asdict(self.flags)),
            has_light=self.radio.light,
            has_audio=self.audio.enabled,
            has_speaker=self.audio.enabled and self.audio.speaker is not None,
            has_link=bool(self.mqtt.brokers),
            receipts=self.mqtt.final == "receipt",
            light_gap_s=self.radio.light_gap_s,
            repeat_s=self.radio.repeat_s,
            phone=self.green_form.phone,
            fax=self.green_form.fax,
        )


def load(path: Path) -> UnitConfig:
    """The file's settings, with what was taught at the panel. Raises SettingsError."""
    config = tomlfile.load(path, UnitConfig)
    folder, radio = path.absolute().parent / config.storage.dir, config.radio
    with suppress(tomlfile.SettingsError):  # the unit names a damaged lesson as a fault, and starts without it
        lesson = taught_tones.load(folder)
        radio = replace(radio, tones=lesson.added_to(radio.tones), light_gap_s=lesson.light_gap_s or radio.light_gap_s)
    return replace(config, storage=StorageSettings(folder), radio=radio)


def in_force(config: UnitConfig) -> dict[str, dict[str, object]]:
    """Every setting, defaults included, with no secret."""
    hidden = replace(config, mqtt=replace(config.mqtt, password=config.mqtt.password and "(hidden)"))
    tables: dict[str, dict[str, object]] = msgspec.to_builtins(hidden, enc_hook=str)
    return tables
