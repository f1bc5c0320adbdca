"""Values of a list that can be read, but are unlikely to be right."""

import re
from collections.abc import Iterator, Sequence
from statistics import median_low

from netcontrol.plans import areas
from netcontrol.plans.plan import Hospital

_FAR = 8  # degrees from the middle of the list; the largest states but Alaska reach about 7


def is_phone(cell: str) -> bool:
    """Whether it holds a whole number: North American, local, or with a foreign prefix. Any words may go with it."""
    for number in re.findall(r"\+?\(?\d(?:[\d ().\N{HYPHEN}-\N{EM DASH}-]|(?<=\b\d{3})/)*", cell):
        digits = re.sub(r"\D", "", number)
        foreign = re.match(r"\+[2-9]|\(?0", number) and 9 <= len(digits) <= 15
        if len(set(digits)) > 1 and (foreign or re.fullmatch(r"(1?[2-9]\d\d)?[2-9]\d{6}", digits)):
            return True
    return False


def of(hospitals: Sequence[Hospital], states: Sequence[str]) -> Iterator[tuple[str, str]]:
    """Each remark, with the hospital and the value to which it applies."""
    positions = [(one.latitude, one.longitude) for one in hospitals if one.latitude and one.longitude]
    middle = [median_low(degrees) for degrees in zip(*positions, strict=True)]
    is_regional = len(set(states) - {""}) <= 3
    for one, state in zip(hospitals, states, strict=True):
        for kind, number in (("phone", one.phone), ("fax", one.fax)):
            if number and not is_phone(number):
                yield f"Check the {kind}, which doesn't look like a whole number", f"{one.name}, {number!r}"
        if one.name.count('"') % 2 or re.search(r"\d{3}[-. ]\d{4}", one.name):
            yield "Check the name, which holds a lone quotation mark or a phone number", one.name
        if one.latitude is None or one.longitude is None:
            continue
        north, east = one.latitude, one.longitude
        is_western = areas.is_state(state) and state not in ("GU", "MP", "AS")
        if (
            not (north and east and -56 < north < 79)
            or (is_western and not (17 < north < 72 and -180 < east < -64))
            or (is_regional and state != "AK" and max(abs(north - middle[0]), abs(east - middle[1])) > _FAR)
        ):
            yield "Check the position for a lost sign or swapped columns", f"{one.name}, {north}, {east}"
