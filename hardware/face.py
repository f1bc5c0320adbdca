"""The front of the unit: its holes and its printed legend, in millimetres from the bottom left corner.

Colour only repeats what words and positions say, so the legend also works printed in grey.
"""

import json
import math
from datetime import UTC, datetime

from fpdf import FPDF
from msgspec import Struct

from firmware.core.signals import BUTTONS, Button

WIDTH, HEIGHT = 210, 170
_COLUMNS, _ROWS = (25, 55, 85, 125, 155, 185), (68, 33)
BUTTON_AT = {button: (_COLUMNS[n % 6], _ROWS[n // 6]) for n, button in enumerate(BUTTONS)}
_LAMP_AT, _DISPLAY_AT, _SOUNDER_AT = (35, 138), (105, 138), (175, 138)
_SCREWS_AT = [(x, y) for x in (6, WIDTH - 6) for y in (6, HEIGHT - 6)]
_BUTTON_D, _DOME_D, _SOUNDER_D, _SCREW_D = 16.4, 26, 30.5, 3.4
_WINDOW = (58, 31)  # the lit area is 55 x 27.5

Ink = tuple[int, int, int]
_BLACK, _WHITE, _GREY = (0, 0, 0), (255, 255, 255), (225, 225, 225)
_TRIAGE = {
    "red": ((165, 15, 21), _WHITE, "Priority 1", "Immediate"),
    "yellow": ((255, 221, 51), _BLACK, "Priority 2", "Delayed"),
    "green": ((90, 195, 140), _BLACK, "Priority 3", "Minor"),
}
_HINTS: dict[Button, str] = {"ack": "I am here", "send": "the report", "menu": "more"}
_PT_PER_MM = 72 / 25.4


class Patch(Struct, frozen=True):
    corners: tuple[tuple[float, float], ...]
    colour: Ink


class Lettering(Struct, frozen=True):
    """Bold and centred on x, with the baseline at y."""

    text: str
    x: float
    y: float
    size: float  # the em
    colour: Ink = _BLACK


# x, y and diameter of whatever covers the legend: a button's bezel, the lamp's dome, the sounder's ring, a screw's head
COVERED = [(*at, 19) for at in BUTTON_AT.values()] + [(*_LAMP_AT, _DOME_D), (*_SOUNDER_AT, 37)]
COVERED += [(*at, 6) for at in _SCREWS_AT]


def _tile(x: float, bottom: float, top: float, colour: Ink) -> Patch:
    return Patch(((x - 14.4, bottom), (x + 14.4, bottom), (x + 14.4, top), (x - 14.4, top)), colour)


def legend() -> list[Patch | Lettering]:
    """In the order of painting."""
    marks: list[Patch | Lettering] = []
    for button, (x, y) in BUTTON_AT.items():
        name, _, arrow = button.partition("_")
        if arrow:
            paper, ink, priority, word = _TRIAGE[name]
            way = 1 if arrow == "up" else -1
            if arrow == "up":
                marks += [_tile(x, 13, 114, paper), Lettering(name.upper(), x, 106, 6, ink)]
                marks += [Lettering(priority, x, 99.5, 4.8, ink), Lettering(word, x, 93.5, 4.8, ink)]
            marks.append(Patch(((x - 6, y + 11 * way), (x + 6, y + 11 * way), (x, y + 18.5 * way)), ink))
        elif button in _HINTS:
            paper, ink = (_BLACK, _WHITE) if button == "ack" else (_GREY, _BLACK)
            marks += [_tile(x, 13, 54, paper), Lettering(name.upper(), x, 46.3, 8, ink)]
            if button == "ack":  # a white ring, or the black button is lost on its black tile
                turns = (math.tau * step / 36 for step in range(36))
                ring = tuple((round(x + 11 * math.cos(a), 2), round(y + 11 * math.sin(a), 2)) for a in turns)
                marks.append(Patch(ring, _WHITE))
            marks.append(Lettering(_HINTS[button], x, 16.5, 4.5, ink))
        else:
            marks += [_tile(x, 56, 94, _GREY), Lettering(name.upper(), x, 87, 4.9), Lettering("yes / no", x, 80.5, 4.5)]
    return [
        *marks,
        Lettering("OpenNet", 105, 159, 7),
        Lettering("ALARM: press ACK. Answer the radio.", 155, 107, 4.8),
        Lettering("Set the counts, then press SEND.", 155, 99.5, 4.8),
        Lettering("In a menu, the arrows move and ACK picks", 57, 6.5, 4),
        Lettering("Self-test: hold SURGERY + PEDIATRIC 3 s", 153, 6.5, 4),
    ]


def pdf() -> bytes:
    """The legend at full size, on a page that fits both Letter and A4."""
    page = FPDF(unit="mm", format=(279, 210))
    page.set_creation_date(datetime(2000, 1, 1, tzinfo=UTC))  # the same drawing makes the same file
    page.add_page()
    left, bottom = (page.w - WIDTH) / 2, HEIGHT + 12

    def write(words: Lettering) -> None:
        page.set_font("Helvetica", "B", words.size * _PT_PER_MM)
        page.set_text_color(*words.colour)
        page.text(left + words.x - page.get_string_width(words.text) / 2, bottom - words.y, words.text)

    for mark in legend():
        if isinstance(mark, Lettering):
            write(mark)
        else:
            page.set_fill_color(*mark.colour)
            page.polygon([(left + x, bottom - y) for x, y in mark.corners], style="F")
    page.set_fill_color(*_WHITE)
    page.rect(left, bottom - HEIGHT, WIDTH, HEIGHT)
    page.rect(left + _DISPLAY_AT[0] - _WINDOW[0] / 2, bottom - _DISPLAY_AT[1] - _WINDOW[1] / 2, *_WINDOW)
    holes = [(*at, _BUTTON_D) for at in BUTTON_AT.values()] + [(*at, _SCREW_D) for at in _SCREWS_AT]
    for x, y, across in (*holes, (*_LAMP_AT, _DOME_D), (*_SOUNDER_AT, _SOUNDER_D)):
        page.circle(left + x, bottom - y, across / 2, style="DF")
    page.rect(left + 55, bottom + 5, 100, 2)
    write(
        Lettering(
            "Print at actual size: the bar is 100 mm. Cut out every outline, the window before laminating.",
            105,
            -13,
            3.6,
        )
    )
    return bytes(page.output())


def scad() -> str:
    """The same measurements and legend, for enclosure.scad."""
    marks = legend()
    values = {
        "face": (WIDTH, HEIGHT),
        "buttons_at": list(BUTTON_AT.values()),
        "button_d": _BUTTON_D,
        "lamp_at": _LAMP_AT,
        "dome_d": _DOME_D,
        "display_at": _DISPLAY_AT,
        "window": _WINDOW,
        "sounder_at": _SOUNDER_AT,
        "sounder_d": _SOUNDER_D,
        "screws_at": _SCREWS_AT,
        "screw_d": _SCREW_D,
        "patches": [(mark.corners, mark.colour) for mark in marks if isinstance(mark, Patch)],
        "words": [
            (mark.text, (mark.x, mark.y), mark.size, mark.colour) for mark in marks if isinstance(mark, Lettering)
        ],
    }
    lines = (f"{name} = {json.dumps(value)};\n" for name, value in values.items())
    return "// Made by `python -m hardware`. Edit hardware/face.py.\n" + "".join(lines)
