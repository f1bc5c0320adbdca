"""What can be bought. Prices are estimates, in US dollars, for one piece, before tax and shipping."""

from msgspec import Struct


class CatalogueItem(Struct, frozen=True):
    what: str
    maker: str
    number: str
    usd: float
    symbol: str = ""  # which symbol the schematic draws, and which model the simulation uses
    value: float = 0  # ohms or farads
    tolerance: float = 0
    watts: float = 0

    @property
    def marking(self) -> str:
        """What the schematic prints beside the part."""
        return _with_unit(self.value, "F" if self.symbol == "capacitor" else "Ω") if self.value else self.number


def _with_unit(value: float, unit: str) -> str:
    scale, prefix = next(step for step in ((1e3, "k"), (1, ""), (1e-6, "µ"), (1e-9, "n")) if value >= step[0])
    return f"{value / scale:g} {prefix}{unit}"


def resistor(ohms: int) -> CatalogueItem:
    code = f"{ohms}R" if ohms < 1000 else f"{ohms // 1000}K{ohms % 1000 // 100 or ''}"
    what = f"Resistor, {_with_unit(ohms, 'Ω')}, 1%, 0.25 W"
    return CatalogueItem(what, "Yageo", f"MFR-25FBF52-{code}", 0.10, "resistor", ohms, 0.01, 0.25)


def trimmer(ohms: int) -> CatalogueItem:
    code = f"{str(ohms)[:2]}{len(str(ohms)) - 2}"
    what = f"Trimmer, {_with_unit(ohms, 'Ω')}, 25 turns"
    return CatalogueItem(what, "Bourns", f"3296W-1-{code}LF", 2.50, "trimmer", ohms, 0.1, 0.5)


FILM_1U = CatalogueItem("Film capacitor, 1 µF, 10%, 63 V", "WIMA", "MKS2C041001F00KSSD", 0.70, "capacitor", 1e-6, 0.1)
CERAMIC_10N = CatalogueItem(
    "Ceramic capacitor, 10 nF, 10%, 50 V", "KEMET", "C315C103K5R5TA", 0.25, "capacitor", 1e-8, 0.1
)
DIODE = CatalogueItem("Signal diode", "onsemi", "1N4148", 0.10, "diode")
NPN = CatalogueItem("NPN transistor", "onsemi", "2N3904BU", 0.30, "npn")
PHOTOTRANSISTOR = CatalogueItem("Visible-light phototransistor, 5 mm", "Vishay", "TEPT5600", 0.70, "phototransistor")
OPTOCOUPLER = CatalogueItem("Optocoupler, either polarity", "Lite-On", "LTV-814", 0.50, "optocoupler")
TRANSFORMER = CatalogueItem("Line transformer, 600 Ω, 1:1", "Bourns", "LM-NP-1001-B1L", 2.50, "transformer")
RELAY = CatalogueItem("Relay, 5 V coil, changeover, 1 A at 24 V DC", "Omron", "G5V-1-DC5", 2.50, "relay")
SOUNDER = CatalogueItem(
    "Panel sounder, self-oscillating, loud, 3 to 7 V", "Mallory Sonalert", "SC307NR", 20.00, "sounder"
)
LED = CatalogueItem("High-brightness red LED, 5 mm", "Kingbright", "WP7113SEC/J3", 0.75, "led")
BUTTON = CatalogueItem("Momentary button, 16 mm, black", "Adafruit", "1505", 0.95, "button")
TERMINALS_2 = CatalogueItem("Screw terminals, 2-way", "Phoenix Contact", "1935161", 0.55, "connector")
TERMINALS_3 = CatalogueItem("Screw terminals, 3-way", "Phoenix Contact", "1935174", 0.80, "connector")
BOX_HEADER = CatalogueItem("Box header, 2 x 20", "Würth Elektronik", "61204021621", 1.20, "connector")
PLUG = CatalogueItem("3.5 mm plug on a lead", "Adafruit", "1700", 1.50, "connector")
OLED = CatalogueItem('OLED, 2.42", SSD1309, with its lead', "Waveshare", "2.42inch OLED Module", 15.00, "connector")
CLOCK = CatalogueItem("Battery clock, DS3231", "Adafruit", "5188", 13.95, "connector")

# What a unit needs besides the parts on the schematic, with how many.
UNWIRED: tuple[tuple[int, CatalogueItem], ...] = (
    (1, CatalogueItem("Raspberry Pi Zero 2 W", "Raspberry Pi", "SC0510", 15.00)),
    (1, CatalogueItem("Pin header for the Zero, 2 x 20", "Adafruit", "2822", 0.95)),
    (1, CatalogueItem("Power supply, 5 V 2.5 A, micro-USB", "Adafruit", "1995", 8.25)),
    (1, CatalogueItem("High-endurance microSD card, 32 GB", "SanDisk", "SDSQQNR-032G-GN6IA", 13.00)),
    (1, CatalogueItem("USB sound card with a microphone input", "Adafruit", "1475", 4.95)),
    (1, CatalogueItem("USB OTG lead for the Zero", "Adafruit", "1099", 2.50)),
    (1, CatalogueItem("Ribbon cable, 40-way", "Adafruit", "1988", 2.95)),
    (1, CatalogueItem("Coin cell for the clock", "Panasonic", "CR1220", 1.00)),
    (1, CatalogueItem("Pad-per-hole board, 100 x 80 mm", "BusBoard", "PAD2", 5.00)),
    (4, CatalogueItem("Shielded pair, by the metre", "Belden", "8451", 1.50)),
    (1, CatalogueItem("White PETG, about 400 g, and a little black", "any", "", 8.00)),
    (
        1,
        CatalogueItem(
            "Screws (4 of M3 x 12, 8 of M2.5 x 6), 26 AWG wire, sleeving, ties, foam tape, laminate", "any", "", 5.00
        ),
    ),
)

# Not in the total: when you would want it, and what.
OPTIONS: tuple[tuple[str, CatalogueItem], ...] = (
    ("No outlet that stays up while the generator starts", CatalogueItem("UPS, 425 VA", "APC", "BE425M", 60.00)),
    ("Replay of the announcement", CatalogueItem("USB-powered speakers", "Adafruit", "1363", 10.00)),
    (
        "A wired network on the Zero",
        CatalogueItem("Ethernet and USB hub, in place of the OTG lead", "Adafruit", "2992", 15.00),
    ),
    ("Pi 3", CatalogueItem("Raspberry Pi 3 Model B+", "Raspberry Pi", "SC0073", 40.00)),
    ("Pi 4", CatalogueItem("Raspberry Pi 4 Model B, 2 GB", "Raspberry Pi", "SC0193", 55.00)),
    ("Pi 4", CatalogueItem("15 W USB-C supply, US plug", "Raspberry Pi", "SC0218", 8.00)),
    ("Pi 5", CatalogueItem("Raspberry Pi 5, 2 GB", "Raspberry Pi", "SC1110", 65.00)),
    ("Pi 5", CatalogueItem("27 W USB-C supply, US plug", "Raspberry Pi", "SC1158", 12.00)),
    ("Pi 5", CatalogueItem("Battery for its own clock, in place of A2", "Raspberry Pi", "SC1163", 5.00)),
)
