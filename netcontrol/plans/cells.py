"""What one cell of a list of hospitals means. Each reader raises ValueError with the cure."""

import re
from contextlib import suppress
from typing import Any

from netcontrol.plans.headings import FIRST_WAVE, YES_OR_NO
from netcontrol.plans.trauma import CHILDREN

_UNKNOWN = re.compile(
    r"[-–—?.]*|unk(nown)?|#?n/?a|n\.a\.|null|nan|tbd|not (available|applicable|known|reported|provided|listed)"  # noqa: RUF001
    r"|unavailable|no data|-9{3,4}(\.0+)?"  # HIFLD writes -999
)
_ANSWERS = dict.fromkeys(("yes", "y", "true", "t", "1", "x", "✓", "✔"), True) | dict.fromkeys(
    ("no", "n", "false", "f", "0", "none"), False
)
_NO_EMERGENCY = r"psychiatric|rehabilitation|long[ -]term|chronic"
_NUMBER = r"[-+]?\d+(?:\.\d+)?"


def is_unknown(cell: str) -> bool:
    return bool(_UNKNOWN.fullmatch(cell.lower()))


def is_closed(status: str) -> bool:
    return bool(re.match(r"(permanently |temporarily )?closed|inactive", status.lower()))


def of_type(cell: str) -> dict[str, Any]:
    """What a hospital's type implies, where no column says otherwise."""
    if re.search("general|critical access|(?<!term )acute|emergency", cell.lower()):
        return {}
    if re.search(_NO_EMERGENCY, cell.lower()):
        return {"emergency": False}
    if not re.search(CHILDREN, cell.lower()):
        return {}
    others = re.sub(rf"{CHILDREN}|hospitals?|medical|cent(er|re)|facility|specialty|care|only|\W", "", cell.lower())
    return {"pediatric": True, "children_only": not others}  # "Women's and Children's" takes adults too


def point(cell: str) -> dict[str, float]:
    """As POINT (longitude latitude), or as latitude, longitude. A column of this name may hold only an address."""
    if match := re.search(rf"POINT ?\(({_NUMBER}) ({_NUMBER})\)", cell, re.IGNORECASE):
        longitude, latitude = map(float, match.groups())
    elif match := re.search(r"(?<![\d.])(-?\d+\.\d+)[,;] ?(-?\d+\.\d+)\)?$", cell):
        latitude, longitude = map(float, match.groups())
    elif pair := _pair(cell.lower().strip("() ")):
        latitude, longitude = pair
    elif re.search(r"\d[.,]\d{2}|[°º]", cell):
        raise ValueError("Write latitude, longitude")
    else:
        return {}
    if abs(latitude) > 90 or abs(longitude) > 180:
        raise ValueError("Write latitude, longitude")
    return {"latitude": latitude, "longitude": longitude}


def _pair(text: str) -> tuple[float, float] | None:
    """Two coordinates in any form that their own columns take, if there is just one way to part them."""
    found = set()
    for gap in re.finditer(r"[,;/ ]+" if re.search(r"\d[.,]\d|[°º]", text) else "$^", text):
        with suppress(ValueError):
            found.add((_degrees(text[: gap.start()], 90, "ns"), _degrees(text[gap.end() :], 180, "ew")))
    return found.pop() if len(found) == 1 else None


def value(column: str, cell: str) -> object:
    word = _plain(cell)
    if column in YES_OR_NO:
        if word not in _ANSWERS:
            raise ValueError("Write yes or no")
        return _ANSWERS[word]
    if column in FIRST_WAVE:
        if not re.fullmatch(r"0*[0-9]{1,2}", word):
            raise ValueError("Write a number from 0 to 99")
        return int(word)
    if column in ("latitude", "longitude"):
        return _degrees(word, *((90, "ns") if column == "latitude" else (180, "ew")))
    if column == "sectors":
        return [name for part in re.split(r"[,;|/]", cell) if (name := part.strip())]
    if column in ("phone", "fax") and word in ("none", "no", "0"):
        return ""
    return re.sub(r"^(\d+)\.0$", r"\1", cell) if column in ("id", "phone", "fax") else cell


def _plain(cell: str) -> str:
    return re.sub(r"^(\d+)[.,]00?$", r"\1", cell.lower())  # a spreadsheet may write 3 as 3.0; 3.000 may be thousands


def _degrees(text: str, most: int, sides: str) -> float:
    """Decimal, or with minutes and seconds; signed, or with the letter of its side of the globe."""
    text = text.replace(",", ".").replace("\N{MINUS SIGN}", "-")
    part = r"(\d+(?:\.\d+)?(?:e[-+]\d\d?)?)"
    form = rf"([-+{sides}]?) ?{part}(?:[°º] ?(?:{part}['\u2032] ?(?:{part}[\"\u2033])?)?)? ?([{sides}]?)"
    if match := re.fullmatch(form, text):
        degrees = sum(float(match[2 + place] or 0) / 60**place for place in range(3))
        if degrees <= most:
            return round(-degrees if {match[1], match[5]} & {"-", sides[1]} else degrees, 6)
    raise ValueError(f"Write degrees from -{most} to {most}")
