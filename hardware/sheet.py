"""A Schemdraw sheet that remembers where each pin and wire lies, so that it can be checked against the circuit."""

from itertools import pairwise
from typing import Any

import schemdraw
from schemdraw import elements

from hardware.circuit import PARTS, PI_PINS

Point = tuple[float, float]

_elm: Any = elements  # Schemdraw's elements are only partly typed
_TWO_ENDED = {
    "resistor": _elm.Resistor,
    "capacitor": _elm.Capacitor,
    "diode": _elm.Diode,
    "led": _elm.LED,
    "button": _elm.Button,
    "sounder": _elm.RBox,
    "trimmer": _elm.Potentiometer,
}
_NOTE, _BARRIER = "#1a4f8b", "#b3261e"


def _snap(point: Point) -> Point:
    return round(point[0], 2), round(point[1], 2)


class SchematicSheet:
    def __init__(self, title: str, at: Point) -> None:
        self.pins: dict[tuple[str, str], Point] = {}
        self.wires: list[tuple[Point, Point]] = []
        self.names: list[tuple[Point, str]] = []  # points of one name are joined
        self._drawing: Any = schemdraw.Drawing(canvas="svg", show=False)
        self._drawing.config(
            fontsize=11, font="Liberation Sans, Arial, sans-serif", bgcolor="white", margin=0.6, lw=1.5
        )
        self.text(at, title, size=17)

    def text(self, at: Point, words: str, align: str = "left", size: int = 11, colour: str = "black") -> None:
        label = _elm.Label().at((at[0], at[1] - 0.12)).theta(0)  # Schemdraw centres text a little high
        self._drawing.add(label.label(words, ofst=(0, 0), halign=align, valign="center", fontsize=size, color=colour))

    def note(self, at: Point, words: str, align: str = "left") -> None:
        self.text(at, words, align, colour=_NOTE)

    def caption(self, ref: str, at: Point, align: str = "left") -> None:
        self.text(at, f"{ref}\n{PARTS[ref].item.marking}", align)

    def symbol(self, ref: str, element: Any, **anchors: str) -> dict[str, Point]:
        """Draws the element, and returns where the part's pins fell. `anchors` maps each pin to Schemdraw's name."""
        placed = self._drawing.add(element)
        points = {pin: _snap(placed.absanchors[anchor]) for pin, anchor in anchors.items()}
        self.pins |= {(ref, pin): point for pin, point in points.items()}
        return points

    def part(self, ref: str, start: Point, end: Point, side: int = 1, caption: bool = True) -> dict[str, Point]:
        """A part that runs from its first pin to its last, with its caption above or right (1), or opposite (-1)."""
        first, *wiper, last = PARTS[ref].nets
        element = _TWO_ENDED[PARTS[ref].item.symbol]().endpoints(start, end)
        anchors = {first: "start", last: "end"} | dict.fromkeys(wiper, "tap")
        points = self.symbol(ref, element.flip() if wiper else element, **anchors)
        x, y = (start[0] + end[0]) / 2, (start[1] + end[1]) / 2
        if caption and start[1] == end[1]:
            self.caption(ref, (x, y + 0.9 * side), "center")
        elif caption:
            self.caption(ref, (x + 0.5 * side, y), "left" if side > 0 else "right")
        return points

    def npn(self, ref: str, base: Point) -> dict[str, Point]:
        self.caption(ref, (base[0] + 1.3, base[1]))
        return self.symbol(ref, _elm.BjtNpn(circle=True).at(base).theta(0), B="base", C="collector", E="emitter")

    def contact(self, ref: str, pin: str, at: Point, words: str, side: int) -> None:
        """One pin of a connector, with words to its right (1) or left (-1)."""
        self.symbol(ref, _elm.Dot(open=True, radius=0.12).at(at), **{pin: "center"})
        self.text((at[0] + 0.3 * side, at[1]), words, "left" if side > 0 else "right")

    def wire(self, *points: Point) -> None:
        for start, end in pairwise(points):
            self._drawing.add(_elm.Line().endpoints(start, end))
            self.wires.append((_snap(start), _snap(end)))

    def dots(self, *points: Point) -> None:
        for point in points:
            self._drawing.add(_elm.Dot().at(point))

    def rail(self, net: str, at: Point) -> None:
        self._drawing.add((_elm.Ground() if net == "GND" else _elm.Vdd().label(net)).at(at).theta(0))
        self.names.append((_snap(at), net))

    def name(self, net: str, at: Point, side: int, header: bool = False) -> None:
        """Ends a wire in its net's name, and with `header`, in the pin of J1 where that net is found."""
        words = f"{net}, J1 pin {PI_PINS[net]}" if header else net
        self.text((at[0] + 0.15 * side, at[1]), words, "left" if side > 0 else "right")
        self.names.append((_snap(at), net))

    def outline(self, *points: Point, barrier: bool = False) -> None:
        """A line that is no wire: a module's edge, or with `barrier`, the isolation."""
        for start, end in pairwise(points):
            line = _elm.Line().endpoints(start, end)
            self._drawing.add(line.linestyle("--").color(_BARRIER) if barrier else line.color("gray"))

    def svg(self) -> str:
        picture: bytes = self._drawing.get_imagedata("svg")
        return picture.decode() + "\n"
