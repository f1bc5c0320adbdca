"""Values of a list that can be read, but are unlikely to be right."""

import re
from collections.abc import Iterator, Sequence
from statistics import median_low

from netcontrol.plans import areas
from netcontrol.plans.plan import Hospital
from netcontrol.plans.trauma import CHILDREN

_FAR = 8  # degrees from the middle of the list; the largest states but Alaska reach about 7
_CLOSED = r"\b(clos(ed|es|ing|ures?)|ceased|inactive|no longer|shut|defunct|not (open|operating))\b"
_NOT_IN_FORCE = (
    r"\b(former|expired|lapsed|pending|applicants?|provisional|pursuit|pursuing|proposed|planned|(down|up)graded)\b"
)


def is_warning_title(title: str) -> bool:
    """Whether it may change what the rows under it mean."""
    text = title.lower()
    return bool(re.search(f"{_CLOSED}|{_NOT_IN_FORCE}", text) or (re.search(CHILDREN, text) and "adult" not in text))


def is_phone(cell: str) -> bool:
    """Whether it holds a whole number: North American, local, or with a foreign prefix. Any words may go with it."""
    for number in re.findall(r"\+?\(?\d(?:[\d ().\N{HYPHEN}-\N{EM DASH}-]|(?<=\b\d{3})/)*", cell):
        digits = re.sub(r"\D", "", number)
        foreign = re.match(r"\+[2-9]|\(?0", number) and 9 <= len(digits) <= 15
        if len(set(digits)) > 1 and (foreign or re.fullmatch(r"(1?[2-9]\d\d)?[2-9]\d{6}", digits)):
            return True
    return False


def of(hospitals: Sequence[Hospital], rows: Sequence[dict[str, str]]) -> Iterator[tuple[str, str]]:
    """Each remark, with the hospital and the value to which it applies."""
    positions = [(one.latitude, one.longitude) for one in hospitals if one.latitude and one.longitude]
    middle = [median_low(degrees) for degrees in zip(*positions, strict=True)]
    states = [areas.state_code(row.get("state", "")) for row in rows]
    is_regional = len(set(states) - {""}) <= 3
    for one, row, state in zip(hospitals, rows, states, strict=True):
        yield from _of_words(one, row)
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


def _of_words(one: Hospital, row: dict[str, str]) -> Iterator[tuple[str, str]]:
    for kind, number in (("phone", one.phone), ("fax", one.fax)):
        if number and not is_phone(number):
            yield f"Check the {kind}, which doesn't look like a whole number", f"{one.name}, {number!r}"
    if "fax" in one.phone.lower():
        yield "Check the phone, which may be a fax", f"{one.name}, {one.phone!r}"
    if one.name.count('"') % 2:
        yield "Check the name, which holds a lone quotation mark", one.name
    for column in ("name", "sectors", "city", "county", "state", "type", "status"):
        if re.search(r"\d{3}[-. ]\d{4}", row.get(column, "")):
            yield f"Check the {column}, which holds a phone number, so cells may have slipped", one.name
    status = row.get("status", "")
    is_open = re.match(r"$|open|active|operat|licensed|current|in service|y(es)?$", status.lower())
    if not is_open or re.search(r"\bclosed\b", one.name.lower()):
        yield "Kept, but check that each is open", f"{one.name}, {status!r}" if status else one.name
    notes = " ".join(row[column] for column in ("note", "comment") if column in row)
    if re.search(_CLOSED, notes.lower()):
        yield "Kept, but check that each is open", f"{one.name}, {notes[:80]!r}"
    if one.trauma_level and re.search(_NOT_IN_FORCE, notes.lower()):
        yield "Check that the trauma level is in force", f"{one.name}, {notes[:80]!r}"
    is_age_group = re.fullmatch(r"pa?ediatrics?|peds", row.get("type", "").lower())  # perhaps only its trauma level's
    if is_age_group and one.trauma_level and not re.search(CHILDREN, one.name.lower()):
        yield "Check that it takes only children, as its type says", one.name
    if one.children_only or "children_only" in row:
        return
    if one.trauma_level and re.search(CHILDREN, f"{one.name} {row.get('type', '')} {notes}".lower()):
        yield "Its trauma level counts for adults. If it takes only children, set children_only", one.name
    elif one.emergency and re.search(rf"{CHILDREN} only|only {CHILDREN}", notes.lower()):
        yield "If it takes only children, set children_only", f"{one.name}, {notes[:80]!r}"
    elif one.emergency and re.search(CHILDREN, row.get("type", "").lower()):
        yield "If it takes only children, set children_only", f"{one.name}, {row['type']!r}"
