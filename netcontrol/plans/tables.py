"""Finds the tables among the rows of a sheet: their headings, in one row or two, and the hospitals under each."""

import re
from collections.abc import Sequence
from itertools import takewhile, zip_longest

from msgspec import Struct

from netcontrol.plans import headings

TITLE_ROWS = 50  # the first headings are looked for this far down
NO_HEADINGS = "no row of headings was found. Put one above the hospitals, with at least a column headed name."
_NEVER_VALUES = {"id", "phone", "fax", "latitude", "longitude", "address", "trauma_level"}
_HOSPITAL = r"(?i)\b(hosp|medical|health|memorial|regional|general|clinic\b|cent(er|re)\b)"

Row = tuple[int, list[str]]  # with the line on which it starts


class Table(Struct, frozen=True):
    headings: list[str]
    places: dict[str, list[int]]  # of each column, the best first
    rows: list[Row]
    title: str = ""  # what stands alone on the lines above its headings


def first_headings(rows: Sequence[Row]) -> tuple[int, int]:
    """How many columns the first row of headings names, or 0 if none has a name, and its line."""
    named = [(line, cells) for line, cells in rows[:TITLE_ROWS] if "name" in headings.known(cells)]
    best = max(named, key=lambda row: (len(headings.known(row[1])), sum(map(bool, row[1]))), default=(0, []))
    line, cells = next((row for row in named if row[0] < best[0] and _is_headings(row[1])), best)
    return len(headings.known(cells)), line


def split(rows: list[Row], first: int) -> tuple[list[Table], list[str]]:
    """The tables from the headings on line `first` down, and what to say of them. Raises ValueError."""
    above = [row for row in rows if row[0] < first]
    rest = rows[len(above) :][::-1]
    tables: list[Table] = []
    said = []
    while rest:
        line, cells = rest.pop()
        if tables and not _starts_table(cells, tables[-1]):
            above.append((line, cells))
            continue
        if rest and rest[-1][0] == line + 1 and _is_lower_half(cells, rest[-1][1]):
            cells = _joined(cells, rest.pop()[1])
            said.append(f"The headings at line {line} take two rows, and were read as: {_listed(cells)}.")
        elif above and above[-1][0] == line - 1 and _is_upper_half(above[-1][1], cells):
            cells = _joined(above.pop()[1], cells)
            said.append(f"The headings at line {line - 1} take two rows, and were read as: {_listed(cells)}.")
        if "name" not in headings.known(cells):
            raise ValueError(f"line {line}: another table starts here, with no column headed name. Head one so.")
        alone = takewhile(lambda row: len(_keys(row[1])) == 1, reversed(above))
        title = ", ".join(_listed(row) for _, row in reversed(list(alone)))
        if not tables:
            if lost := [str(at) for at, row in above if _is_like_data(row, cells)]:
                said.append(f"Lines above the headings were not read. Check for hospitals on: {', '.join(lost)}.")
        else:
            if _ends_in_title(above, tables[-1]):
                said.append(f"Line {above[-1][0]} was taken for a title, and left out: {_listed(above.pop()[1])}.")
            if _keys(cells) != _keys(tables[-1].headings):
                said.append(f"Another table starts at line {line}, and was read by its own headings.")
        tables.append(Table(cells, headings.places(cells), above := [], title))
    tables = [table for table in tables if table.rows]
    return tables, said + list(dict.fromkeys(filter(None, map(_choose_names, tables))))


def _choose_names(table: Table) -> str:
    """A column headed only Name may hold people. Puts the likeliest column first, and returns any doubt."""
    first, *others = places = table.places["name"]
    if headings.key(table.headings[first]) != "name":
        return ""

    def hospitals(at: int) -> int:
        cells = {row[at] for _, row in table.rows if at < len(row)}
        return sum(" " in cell and bool(re.search(_HOSPITAL, cell)) for cell in cells)

    if others:
        places[:] = sorted([*others, first], key=hospitals, reverse=True)
        rivals = places[1:]
    else:
        unread = [at for at in _keys(table.headings) if not headings.known([table.headings[at]])]
        rivals = [] if hospitals(first) else [at for at in unread if 2 * hospitals(at) >= len(table.rows)]
    taken, left = table.headings[places[0]], _listed([table.headings[at] for at in rivals])
    cure = "If that is wrong, head the right column Hospital Name."
    return f"The hospitals' names were taken from {taken}, and not from {left}. {cure}" if rivals else ""


def _listed(cells: list[str]) -> str:
    return ", ".join(filter(None, cells))


def _keys(cells: list[str]) -> dict[int, str]:
    return {at: headings.key(cell) for at, cell in enumerate(cells) if cell}


def _has_number(cells: list[str]) -> bool:
    return any(re.search(r"\d{3}\W?\d{4}|^[-+\d.]+$", cell) for cell in cells)


def _is_headings(cells: list[str]) -> bool:
    """A hospital's row may hold such words as "Hospital" and "Burn" too."""
    if _has_number(cells):
        return False
    known = headings.known([cell for cell in cells if not re.fullmatch(r"trauma( cent(er|re))?", cell.lower())])
    is_all_headings = len(known) > 2 and len(known) == sum(map(bool, cells)) and "name" in headings.known(cells[:1])
    return is_all_headings or (
        len(known) > 1 and bool(known & _NEVER_VALUES) and 3 * len(known) >= sum(map(bool, cells))
    )


def _starts_table(cells: list[str], table: Table) -> bool:
    if _has_number(cells):
        return False
    under = {column: headings.known(cells[at[0] : at[0] + 1]) for column, at in table.places.items()}
    known, numbers = headings.known(cells), under.get("phone", set()) | under.get("fax", set())
    named = bool(under["name"] or numbers & {"phone", "fax", "name"})
    before = headings.known(table.headings)
    return named or _is_headings(cells) or ("name" in known and len(before) > 1 and known >= before)


def _is_like_data(row: list[str], titles: list[str]) -> bool:
    filled = sum(map(bool, row))
    is_wide = filled > 1 and (_has_number(row) or "name" in headings.known(row) or filled >= max(3, len(_keys(titles))))
    return is_wide or any(re.search(r"\d{3}[-. ]\d{4}", cell) for cell in row)


def _ends_in_title(rows: list[Row], table: Table) -> bool:
    """Whether the last row is one cell, set apart or in another column than the names."""
    if not rows or len(filled := _keys(rows[-1][1])) != 1:
        return False
    return table.places["name"][0] not in filled or (len(rows) > 1 and rows[-1][0] > rows[-2][0] + 1)


def _is_lower_half(upper: list[str], lower: list[str]) -> bool:
    """Under the heading of the names stands no hospital's name, and the two rows name what neither does alone."""
    under = [below for top, below in zip(upper, lower, strict=False) if below and "name" in headings.known([top])]
    if _has_number(lower) or not all(headings.known([below]) for below in under):
        return False
    joined = _joined(upper, lower)
    is_narrowed = any(
        title not in (*upper, *lower) and headings.known([below]) for title, below in zip(joined, lower, strict=False)
    )
    return is_narrowed or any(title not in upper and headings.known([title]) for title in joined)


def _is_upper_half(upper: list[str], lower: list[str]) -> bool:
    """It has a word that changes the meaning of one below, and is not a title in the first column."""
    if _has_number(upper) or _keys(upper).keys() <= {min(_keys(lower))}:
        return False
    joined = zip_longest(_joined(upper, lower), lower, fillvalue="")
    return any(title != below and headings.known([title, below]) for title, below in joined)


def _joined(upper: list[str], lower: list[str]) -> list[str]:
    """A merged heading is saved in its first column only, and covers the columns up to the next."""
    titles, group = [], ""
    for top, below in zip_longest(upper, lower, fillvalue=""):
        group = top or group
        if not below or below == top:
            titles.append(top)
            group = ""
        else:
            titles.append(headings.under(group, below))
    return titles
