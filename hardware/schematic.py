"""The schematic's four sheets. Only positions are here: values and pins come from the circuit."""

from typing import Any

from schemdraw import elements

from firmware.config import Display, Polarity
from hardware.circuit import GPIO, PARTS, SWITCHES
from hardware.sheet import Point, SchematicSheet

_elm: Any = elements  # Schemdraw's elements are only partly typed


def _light() -> SchematicSheet:
    s = SchematicSheet("1. Call light: the optical pickup Q1, or the optocoupler U1", (-1.5, 12.6))
    s.rail("3V3", (13, 10.5))
    s.part("R1", (13, 10.5), (13, 8))
    q1 = s.symbol("Q1", _elm.NpnPhoto().theta(0).anchor("collector").at((13, 7)), C="collector", E="emitter")
    s.caption("Q1", (13.6, 6.3))
    s.note((13.6, 7.1), "In the hood, on the radio")
    s.note((13.3, 8), "FEED")
    s.wire((13, 8), q1["C"])
    s.wire(q1["E"], (13, 4.5))

    opto = _elm.Optocoupler().theta(0).anchor("anode").at((5.5, 7))
    u1 = s.symbol("U1", opto, in1="anode", in2="cathode", C="collector", E="emitter")
    s.caption("U1", (9.1, 6.3))
    for pin, ref, end, y, side in (("1", "R5", "in1", 8, 1), ("2", "R6", "in2", 4.5, -1)):
        s.contact("TB2", pin, (1, y), f"TB2.{pin}", -1)
        s.part(ref, (1, y), (4.5, y), side)
        s.wire((4.5, y), (4.5, u1[end][1]), u1[end])
    s.wire(u1["C"], (8.8, u1["C"][1]), (8.8, 8), (13, 8))
    s.wire(u1["E"], (8.8, u1["E"][1]), (8.8, 4.5), (13, 4.5), (16, 4.5))
    middle = (5.5 + u1["C"][0]) / 2
    s.outline((middle, 10.8), (middle, 7.6), barrier=True)
    s.outline((middle, 5), (middle, -0.5), barrier=True)
    s.note((middle - 0.3, 10.5), "RADIO'S SIDE: isolated", "right")
    s.note((middle + 0.3, 10.5), "PI'S SIDE")
    s.note((-1, 6.3), "Only where the pickup\nwon't do: 4.5 to 28 V DC\nwhen lit, either polarity")
    s.note((-1, 1.8), "U1 has two LEDs, back to back;\none is drawn.")

    s.part("R2", (13, 4.5), (13, 2.3))
    wiper = s.part("RV1", (13, 2.3), (13, 0))["wiper"]
    s.wire(wiper, (wiper[0], 0), (13, 0))
    s.rail("GND", (13, 0))
    s.note((11.8, 1), "Clockwise: more sensitive.\nSet for 1.5 V at SENSE, lit.", "right")
    s.note((13.3, 4.85), "SENSE")
    s.part("R3", (16, 4.5), (19, 4.5))
    s.part("C1", (19, 4.5), (19, 0), -1)
    s.rail("GND", (19, 0))
    q2 = s.npn("Q2", (20.5, 4.5))
    s.wire((19, 4.5), q2["B"])
    x = q2["C"][0]
    s.wire(q2["E"], (x, 0))
    s.rail("GND", (x, 0))
    s.rail("3V3", (x, 10.5))
    s.part("R4", (x, 10.5), (x, 7))
    s.wire(q2["C"], (x, 7), (x + 1, 7))
    s.name(GPIO["call_light"], (x + 1, 7), 1, header=True)
    s.note((x + 1.15, 6.5), f"{Polarity().call_light} when lit")
    s.dots((13, 8), (13, 4.5), (13, 0), (19, 4.5), (x, 7))
    return s


def _audio() -> SchematicSheet:
    s = SchematicSheet("2. Radio audio: transformer, attenuator and clamp", (-1.5, 8.6))
    coils = _elm.Transformer(t1=5, t2=5).theta(0).anchor("p1").at((8, 3.5))
    t1 = s.symbol("T1", coils, p1="p1", p2="p2", s1="s1", s2="s2")
    for pin, capacitor, resistor, end, y, side in (("1", "C2", "R7", "p1", 5, 1), ("2", "C3", "R8", "p2", 0, -1)):
        s.contact("TB1", pin, (1, y), f"TB1.{pin}", -1)
        s.part(capacitor, (1, y), (4, y), side)
        s.part(resistor, (4, y), (8, y), side)
        s.wire((8, y), t1[end])
    x = t1["s1"][0]
    middle = (8 + x) / 2
    s.caption("T1", (7.6, 2.5), "right")
    s.outline((middle, 7.3), (middle, 3.8), barrier=True)
    s.outline((middle, 1.2), (middle, -1.8), barrier=True)
    s.note((middle - 0.3, 7), "RADIO'S SIDE: isolated", "right")
    s.note((middle + 0.3, 7), "PI'S SIDE")
    s.note((-1, 2.5), "Receive audio only:\n0.25 to 5 V rms,\neither way round")
    s.wire(t1["s1"], (x, 5), (12.5, 5))
    s.wire(t1["s2"], (x, 0), (12.5, 0), (14.5, 0), (17.5, 0), (24, 0))
    wiper = s.part("RV2", (12.5, 0), (12.5, 5), -1)["wiper"]
    s.note((12.8, 4.3), "Clockwise: louder")
    s.wire(wiper, (14.5, 2.5), (17.5, 2.5))
    s.part("D1", (14.5, 2.5), (14.5, 0))
    s.part("D2", (17.5, 0), (17.5, 2.5))
    s.part("R9", (17.5, 2.5), (21, 2.5))
    s.part("C4", (21, 2.5), (24, 2.5))
    s.contact("P1", "tip", (24, 2.5), "P1 tip", 1)
    s.contact("P1", "sleeve", (24, 0), "P1 sleeve", 1)
    s.note((22, 1.25), "To the sound card's MIC jack.\nInsulate the ring's wire.")
    s.rail("GND", (12.5, 0))
    s.dots((12.5, 0), (14.5, 0), (17.5, 0), (14.5, 2.5), (17.5, 2.5))
    return s


def _driver(s: SchematicSheet, n: int, job: str, x: float, y: float, meaning: str) -> Point:
    """Returns the transistor's collector."""
    s.name(GPIO[job], (x, y), -1, header=True)
    s.note((x - 0.15, y - 0.9), meaning, "right")
    s.part(f"R{2 * n + 5}", (x, y), (x + 2.5, y))
    s.part(f"R{2 * n + 6}", (x + 2.5, y), (x + 2.5, y - 2.5), -1)
    q = s.npn(f"Q{n}", (x + 3.5, y))
    s.wire((x + 2.5, y), q["B"])
    s.wire(q["E"], (q["E"][0], y - 2.5))
    s.rail("GND", (x + 2.5, y - 2.5))
    s.rail("GND", (q["E"][0], y - 2.5))
    s.dots((x + 2.5, y))
    return q["C"]


def _outputs() -> SchematicSheet:
    s = SchematicSheet("3. Sounder, lamp and contact", (-3.5, 17.3))
    active = Polarity()
    x, y = _driver(s, 3, "sounder", 0, 10, f"{active.sounder}: sounding")
    s.rail("5V", (x, 15.3))
    s.part("BZ1", (x, 15.3), (x, y))
    s.text((x - 0.3, 14), "+", "right", 15)
    s.note((x - 0.5, 13), "Sounder", "right")

    x, y = _driver(s, 4, "lamp", 13, 10, f"{active.lamp}: lit")
    s.rail("5V", (x, 15.3))
    s.part("R10", (x, 15.3), (x, 13))
    s.part("D3", (x, 13), (x, y), -1)
    s.note((x + 1.1, 11.8), "Lamp")

    x, y = _driver(s, 5, "contact", 0, -1, f"{active.contact}: signalling")
    s.rail("5V", (x, 4.5))
    s.part("D4", (x, 0.8), (x, 4.5), -1)
    s.symbol("K1", _elm.Inductor2().endpoints((7, 4.5), (7, 0.8)), coil1="start", coil2="end")
    s.caption("K1", (6.5, 2.65), "right")
    s.wire((x, 4.5), (7, 4.5))
    s.wire((x, y), (x, 0.8), (7, 0.8))
    s.dots((x, 4.5), (x, 0.8))
    k1 = s.symbol("K1", _elm.SwitchSpdt2().theta(0).anchor("a").at((10.5, 2.65)), COM="a", NC="b", NO="c")
    s.wire(k1["NC"], (k1["NC"][0], 4), (13, 4))
    s.wire(k1["NO"], (k1["NO"][0], 1.3), (13, 1.3))
    s.wire(k1["COM"], (9.8, 2.65), (9.8, 0), (13, 0))
    s.text((k1["NC"][0] + 0.25, k1["NC"][1]), "K1 NC")
    s.text((k1["NO"][0] + 0.25, k1["NO"][1]), "K1 NO")
    s.contact("TB3", "1", (13, 4), "TB3.1 SIGNAL: closed on an alarm, or if the unit is dead", 1)
    s.contact("TB3", "3", (13, 1.3), "TB3.3 WELL: closed while the unit runs with no alarm", 1)
    s.contact("TB3", "2", (13, 0), "TB3.2 COMMON", 1)
    s.outline((8.7, 5.8), (8.7, -3.5), barrier=True)
    s.note((9, 5.5), "DRY CONTACT: isolated. Drawn with no power.")
    s.note((9.8, -1.5), "At most 24 V DC and 1 A, from the strobe's own fused supply.\nNever connect TB3 to the radio.")
    return s


def _module(s: SchematicSheet, ref: str, title: str, x: float, top: float) -> None:
    """A box with each pin's net named on its right."""
    nets = PARTS[ref].nets
    bottom = top - 0.7 * (len(nets) + 1)
    s.text((x - 2, top + 0.7), f"{ref}\n{title}")
    s.outline((x, top), (x - 2, top), (x - 2, bottom), (x, bottom), (x, top))
    for row, (pin, net) in enumerate(nets.items(), start=1):
        y = top - 0.7 * row
        s.contact(ref, pin, (x, y), pin, -1)
        s.wire((x, y), (x + 0.8, y))
        s.name(net, (x + 0.8, y), 1)


def _panel() -> SchematicSheet:
    s = SchematicSheet("4. Header, buttons, display and clock. Wires of one name are joined.", (-2, 18))
    _module(s, "J1", "The Pi's header, pin for pin", 0, 15.8)
    s.note((4.5, 16.5), f"Buttons: {Polarity().buttons} when pressed.\nThe Pi's own pull-ups are used.")
    rows = [14.8 - 1.25 * row for row in range(len(SWITCHES))]
    for y, (button, part) in zip(rows, SWITCHES.items(), strict=True):
        s.name(GPIO[button], (6.5, y), -1)
        s.part(part.ref, (6.5, y), (9.5, y), caption=False)
        s.text((9.9, y), f"{part.ref} {button.replace('_', ' ').upper()}")
    s.wire(*((9.5, y) for y in rows))
    s.dots(*((9.5, y) for y in rows[1:]))
    s.rail("GND", (9.5, rows[-1]))
    _module(s, "A1", f"Display, set to I2C, at 0x{Display().i2c_address:02X}", 18, 15.8)
    _module(s, "A2", "Battery clock, at 0x68 (not on a Pi 5)", 18, 5.5)
    s.rail("3V3", (23, 15))
    s.part("R17", (23, 15), (23, 12.5))
    s.part("C5", (23, 12.5), (23, 10))
    s.rail("GND", (23, 10))
    s.wire((23, 12.5), (23.8, 12.5))
    s.name("RESET", (23.8, 12.5), 1)
    s.dots((23, 12.5))
    return s


def sheets() -> dict[str, SchematicSheet]:
    return {"light": _light(), "audio": _audio(), "outputs": _outputs(), "panel": _panel()}
