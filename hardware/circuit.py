"""Every part and the net on each of its pins: the one source of the drawings, the lists and the simulations.

GPIO numbers are the firmware's defaults. Pins are named by what they do, since packages number them differently.
"""

from collections.abc import Mapping

from msgspec import Struct
from msgspec.structs import asdict

from firmware.config import Pins
from firmware.core.signals import BUTTONS
from hardware import catalogue as buy
from hardware.catalogue import CatalogueItem, resistor, trimmer


class Part(Struct, frozen=True):
    ref: str
    item: CatalogueItem
    nets: Mapping[str, str]  # pin -> net


# The Pi's header: BCM number -> physical pin.
HEADER = {
    2: 3, 3: 5, 4: 7, 5: 29, 6: 31, 7: 26, 8: 24, 9: 21, 10: 19, 11: 23, 12: 32, 13: 33, 14: 8,
    15: 10, 16: 36, 17: 11, 18: 12, 19: 35, 20: 38, 21: 40, 22: 15, 23: 16, 24: 18, 25: 22, 26: 37, 27: 13,
}  # fmt: skip
_BCM: dict[str, int] = asdict(Pins())
GPIO = {job: f"GPIO{number}" for job, number in _BCM.items()}  # a field of Pins -> its net
PI_PINS = {"3V3": 1, "5V": 2, "SDA": HEADER[2], "SCL": HEADER[3], "GND": 6} | {
    GPIO[job]: HEADER[number] for job, number in _BCM.items()
}


def _between(ref: str, item: CatalogueItem, a: str, b: str) -> Part:
    return Part(ref, item, {"a": a, "b": b})


def _switch(n: int, job: str, load: str) -> tuple[Part, ...]:
    """A low-side driver. Its base resistor to ground holds it off even against a pin's internal pull-up."""
    base = f"Q{n}_BASE"
    return (
        _between(f"R{2 * n + 5}", resistor(1000), GPIO[job], base),
        _between(f"R{2 * n + 6}", resistor(3300), base, "GND"),
        Part(f"Q{n}", buy.NPN, {"B": base, "C": load, "E": "GND"}),
    )


# Q1's current, or U1's, makes a voltage at SENSE, which turns Q2 on. R1 limits a short in the pickup's cable.
LIGHT = (
    _between("R1", resistor(220), "3V3", "FEED"),
    Part("Q1", buy.PHOTOTRANSISTOR, {"C": "FEED", "E": "SENSE"}),
    _between("R2", resistor(470), "SENSE", "TRIM"),
    Part("RV1", trimmer(100_000), {"ccw": "TRIM", "wiper": "GND", "cw": "GND"}),
    _between("R3", resistor(47_000), "SENSE", "Q2_BASE"),
    _between("C1", buy.CERAMIC_10N, "Q2_BASE", "GND"),
    Part("Q2", buy.NPN, {"B": "Q2_BASE", "C": GPIO["call_light"], "E": "GND"}),
    _between("R4", resistor(22_000), "3V3", GPIO["call_light"]),
    Part("TB2", buy.TERMINALS_2, {"1": "LIGHT_A", "2": "LIGHT_B"}),
    _between("R5", resistor(2200), "LIGHT_A", "OPTO_A"),
    _between("R6", resistor(2200), "LIGHT_B", "OPTO_B"),
    Part("U1", buy.OPTOCOUPLER, {"in1": "OPTO_A", "in2": "OPTO_B", "C": "FEED", "E": "SENSE"}),
)

# A capacitor in each leg, so that one can fail short and there is still no DC path to pull a keying line down.
# The clamp follows the trimmer, so that a loud line can be turned down without distortion.
AUDIO = (
    Part("TB1", buy.TERMINALS_2, {"1": "LINE_A", "2": "LINE_B"}),
    _between("C2", buy.FILM_1U, "LINE_A", "LEG_A"),
    _between("C3", buy.FILM_1U, "LINE_B", "LEG_B"),
    _between("R7", resistor(3900), "LEG_A", "PRIMARY_A"),
    _between("R8", resistor(3900), "LEG_B", "PRIMARY_B"),
    Part("T1", buy.TRANSFORMER, {"p1": "PRIMARY_A", "p2": "PRIMARY_B", "s1": "SECONDARY", "s2": "GND"}),
    Part("RV2", trimmer(1000), {"ccw": "GND", "wiper": "LEVEL", "cw": "SECONDARY"}),
    Part("D1", buy.DIODE, {"A": "LEVEL", "K": "GND"}),
    Part("D2", buy.DIODE, {"A": "GND", "K": "LEVEL"}),
    _between("R9", resistor(470), "LEVEL", "OUT"),
    _between("C4", buy.FILM_1U, "OUT", "MIC"),
    Part("P1", buy.PLUG, {"tip": "MIC", "sleeve": "GND"}),
)

OUTPUTS = (
    *_switch(3, "sounder", "SOUNDER_LOW"),
    Part("BZ1", buy.SOUNDER, {"+": "5V", "-": "SOUNDER_LOW"}),
    *_switch(4, "lamp", "LAMP_LOW"),
    _between("R10", resistor(150), "5V", "LAMP_HIGH"),
    Part("D3", buy.LED, {"A": "LAMP_HIGH", "K": "LAMP_LOW"}),
    *_switch(5, "contact", "COIL_LOW"),
    Part("K1", buy.RELAY, {"coil1": "5V", "coil2": "COIL_LOW", "COM": "COMMON", "NC": "SIGNAL", "NO": "WELL"}),
    Part("D4", buy.DIODE, {"A": "COIL_LOW", "K": "5V"}),
    Part("TB3", buy.TERMINALS_3, {"1": "SIGNAL", "2": "COMMON", "3": "WELL"}),
)

SWITCHES = {button: _between(f"SW{n}", buy.BUTTON, GPIO[button], "GND") for n, button in enumerate(BUTTONS, start=1)}

# DC low gives the display the address 0x3C. No pin resets it on I2C, so R17 and C5 do, at power-up.
PANEL = (
    Part("J1", buy.BOX_HEADER, {str(pin): net for net, pin in sorted(PI_PINS.items(), key=lambda pair: pair[1])}),
    Part(
        "A1",
        buy.OLED,
        {"VCC": "3V3", "GND": "GND", "DIN": "SDA", "CLK": "SCL", "CS": "GND", "DC": "GND", "RST": "RESET"},
    ),
    _between("R17", resistor(47_000), "3V3", "RESET"),
    _between("C5", buy.FILM_1U, "RESET", "GND"),
    Part("A2", buy.CLOCK, {"VIN": "3V3", "GND": "GND", "SCL": "SCL", "SDA": "SDA"}),
    *SWITCHES.values(),
)

PARTS = {part.ref: part for part in (*LIGHT, *AUDIO, *OUTPUTS, *PANEL)}

# Parts with two sides that no conductor joins: the pins of the side that faces away from the Pi.
_FAR_SIDE = {"transformer": {"p1", "p2"}, "optocoupler": {"in1", "in2"}, "relay": {"COM", "NC", "NO"}}


def island(net: str, parts: Mapping[str, Part] = PARTS) -> set[str]:
    """Every net that current could reach from this one, even if each part on the way failed short."""
    sides = [
        {on for pin, on in part.nets.items() if (pin in _FAR_SIDE.get(part.item.symbol, ())) == far}
        for part in parts.values()
        for far in (False, True)
    ]
    reached = {net}
    while more := {on for side in sides if side & reached for on in side} - reached:
        reached |= more
    return reached
