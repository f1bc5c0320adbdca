"""Reads a region's hospitals from a list as it comes, and says what it guessed or left out, or which cell is wrong."""

import base64
import hashlib
import re
import unicodedata
from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

import msgspec
from msgspec import Struct

from firmware.protocol.files.tomlfile import SettingsError
from netcontrol.plans import areas, cells, headings, sheets
from netcontrol.plans.headings import COLUMNS, FIRST_WAVE
from netcontrol.plans.plan import Hospital, namesakes, qualified

_MOST_PROBLEMS, _MOST_NAMED = 10, 20
_CLOSED = "Left out as closed"
_NOWHERE = "Left out, since the list doesn't give their state or county"
_NO_EMERGENCY = "No emergency department, so not suggested until they report room"
_BY_TYPE = "Taken from their type to have no emergency department, so not suggested until they report room"


class Roster(Struct, frozen=True):
    hospitals: tuple[Hospital, ...]
    warnings: tuple[str, ...]  # sentences for the person who imports it
    columns: tuple[tuple[str, str], ...] = ()  # each heading that isn't ours, and what it was read as


class _ListedHospital(Struct):
    line: int
    cells: dict[str, str]  # by our name for the column, without the unknown ones
    surplus: bool  # it has more cells than there are headings


def read(path: Path, states: Sequence[str] = (), counties: Sequence[str] = (), sheet: str | None = None) -> Roster:
    """Raises SettingsError, with a line for each row that is wrong. No row is ever skipped for being unreadable."""
    remarks: dict[str, list[str]] = defaultdict(list)  # the hospitals or cells to which each applies
    try:
        table = sheets.read(path, sheet)
        places = headings.places(table.headings)
        rows = _picked(list(_rows(table, places)), states, counties, remarks)
    except ValueError as error:
        raise SettingsError(f"{path}: {error}") from None
    except OSError as error:
        raise SettingsError(f"{path}: {error.strerror}. Check the path, and who may read the file.") from None
    titles = {column: table.headings[place] for column, place in places.items()}
    hospitals, problems = _hospitals(rows, titles, remarks)
    if len(problems) > _MOST_PROBLEMS:
        problems[_MOST_PROBLEMS:] = [f"and {len(problems) - _MOST_PROBLEMS} more."]
    if problems or not hospitals:
        none = "all its hospitals are closed." if _CLOSED in remarks else "no hospitals under the headings."
        raise SettingsError("\n".join(f"{path}: {one}" for one in problems or [f"{none} Add a row for each."]))
    used = {"status", "type", *COLUMNS}
    used |= {column for column, asked in (("state", states or counties), ("county", counties)) if asked}
    used |= {"point"} if "latitude" not in places and any(one.latitude for one in hospitals) else set()
    used |= {"city"} if "id" not in places else set()
    warnings = _unused(table.headings, {column: place for column, place in places.items() if column in used})
    if "id" not in places:
        warnings.append(f"No column of ids, so each was made from the name and town, such as {hospitals[0].id}.")
    if len(spanned := {areas.state_code(row.cells.get("state", "")) for row in rows} - {""}) > 3 and not (
        counties or states
    ):
        warnings.append(f"The hospitals are in {len(spanned)} states. Pick your own with --state or --county.")
    warnings += [f"{remark} ({len(names)}): {_some(names)}." for remark, names in remarks.items()]
    foreign = [(title, column) for column, title in titles.items() if column in used and not _is_ours(title, column)]
    return Roster(hospitals, (*warnings, *table.warnings), tuple(foreign))


def _is_ours(title: str, column: str) -> bool:
    return headings.key(title) == headings.key(column)


def _some(names: list[str]) -> str:
    return "; ".join(names[:_MOST_NAMED]) + (f"; and {len(names) - _MOST_NAMED} more" * (len(names) > _MOST_NAMED))


def _unused(titles: list[str], places: dict[str, int]) -> list[str]:
    unused = [
        title for place, title in enumerate(titles) if title.isprintable() and title and place not in places.values()
    ]
    hints = [
        f"If {title!r} is meant to be {column}, correct the heading and import again."
        for title in unused
        if (column := headings.misspelt(title, places))
    ]
    return [f"Columns not used: {', '.join(unused)}.", *hints] if unused else []


def _rows(table: sheets.RosterSheet, places: dict[str, int]) -> Iterable[_ListedHospital]:
    width = max(place for place, title in enumerate(table.headings) if title) + 1
    for line, row in table.rows:
        given = {column: row[place] for column, place in places.items() if place < len(row) and row[place]}
        if all(headings.key(given.get(one, "")) == headings.key(table.headings[at]) for one, at in places.items()):
            continue  # the headings again, on a second page
        known = {column: cell for column, cell in given.items() if column == "id" or not cells.is_unknown(cell)}
        yield _ListedHospital(line, known, table.is_csv and any(row[width:]))


def _picked(
    rows: list[_ListedHospital], states: Sequence[str], counties: Sequence[str], remarks: dict[str, list[str]]
) -> list[_ListedHospital]:
    places = [(row.cells.get("state", ""), row.cells.get("county", "")) for row in rows]
    wanted = areas.picked(places, states, counties)
    near = {state for (state, _), taken in zip(places, wanted, strict=True) if taken} | {""}
    kept = []
    for row, (state, county), taken in zip(rows, places, wanted, strict=True):
        name = row.cells.get("name", f"line {row.line}")
        if row.surplus:  # its cells may have slipped into the wrong columns
            kept.append(row)
        elif cells.is_closed(row.cells.get("status", "")):
            if taken:
                remarks[_CLOSED].append(name)
        elif taken:
            kept.append(row)
        elif state in near and not (state and county if counties else state):
            remarks[_NOWHERE].append(name)
    return kept


def _hospitals(
    rows: list[_ListedHospital], titles: dict[str, str], remarks: dict[str, list[str]]
) -> tuple[tuple[Hospital, ...], list[str]]:
    if "id" not in titles:
        _make_ids(rows)
    found: dict[str, tuple[_ListedHospital, Hospital]] = {}
    problems = []
    for row in rows:
        try:
            hospital = _hospital(row, titles, remarks)
            if earlier := found.get(hospital.id):
                what = f"id: {hospital.id}" if "id" in titles else hospital.name
                raise ValueError(f"{what} is on line {earlier[0].line} too. Change or remove one.")
            found[hospital.id] = row, hospital
        except ValueError as error:
            problems.append(f"line {row.line}: {error}")
    hospitals = {id: hospital for id, (_, hospital) in found.items()}
    for group in namesakes(hospitals.values()):
        choices = (
            [found[one.id][0].cells.get(column, "") for one in group] for column in ("city", "address", "county")
        )
        apart = (
            each
            for each in choices
            if len({text.casefold() for text in each if text.isprintable()} - {""}) == len(group)
        )
        for one, mark in zip(group, next(apart, [one.id for one in group]), strict=True):
            hospitals[one.id] = qualified(one, mark)
            remarks["Renamed, to tell apart hospitals of one name"].append(hospitals[one.id].name)
    return tuple(hospitals.values()), problems


def _make_ids(rows: list[_ListedHospital]) -> None:
    """An id comes from the hospital's own row, so it stays the same when the list is sorted, cut or added to."""
    for columns, length in ((("name", "city"), 3), (("name", "city", "state", "address", "phone", "sectors"), 5)):
        counts = Counter(row.cells.get("id") for row in rows)
        for row in rows:
            if "id" not in row.cells or counts[row.cells["id"]] > 1:
                texts = (unicodedata.normalize("NFKD", row.cells.get(column, "")).upper() for column in columns)
                letters = [re.sub(r"[\W_]", "", text) for text in texts]
                digest = base64.b32encode(hashlib.sha256(" ".join(letters).encode()).digest()).decode()
                row.cells["id"] = f"{re.sub('[^A-Z]', '', letters[0])[:4] or 'H'}-{digest[:length]}"


def _hospital(row: _ListedHospital, titles: dict[str, str], remarks: dict[str, list[str]]) -> Hospital:
    _check(row)
    if "id" not in titles and len(titles) > 2 and row.cells.keys() == {"id", "name"}:
        remarks["Nothing but a name, so check that each is a hospital"].append(row.cells["name"])
    implied = cells.of_type(row.cells.get("type", "")) | cells.point(row.cells.get("point", ""))
    fields: dict[str, Any] = {}
    for column in sorted(row.cells.keys() & COLUMNS, key=lambda column: (column == "trauma_level", column)):
        cell = row.cells[column]
        try:
            if column == "trauma_level":
                fields = cells.trauma(cell, bool((implied | fields).get("children_only"))) | fields
            else:
                fields[column] = cells.value(column, cell)
        except ValueError as cure:
            # A public list has words of its own, such as each state's for trauma centres, and isn't ours to correct.
            if titles[column] == column or (column != "trauma_level" and _is_ours(titles[column], column)):
                raise ValueError(
                    f"{column}: {cell!r} is not understood. {cure}, or leave it empty if it isn't known."
                ) from None
            remarks[f"{titles[column]} was not understood, and is left unknown"].append(f"{cell!r} on line {row.line}")
    if fields.get("emergency") is False or ("emergency" in implied and "emergency" not in fields):
        remarks[_NO_EMERGENCY if "emergency" in fields else _BY_TYPE].append(fields["name"])
    fields = implied | fields
    position = [fields.pop(column, None) for column in ("latitude", "longitude")]
    if None not in position and any(position):  # 0, 0 is what a list writes for an address that wasn't found
        fields["latitude"], fields["longitude"] = position
    elif any(position):
        remarks["Only one coordinate, so none was kept"].append(fields["name"])
    wave = {column.removeprefix("first_wave_"): fields.pop(column) for column in FIRST_WAVE if column in fields}
    return msgspec.convert(fields | {"first_wave": wave or None}, Hospital)


def _check(row: _ListedHospital) -> None:
    if row.surplus:
        raise ValueError("more cells than headings. Put quotation marks round text that holds the separator.")
    for column in ("id", "name"):
        if column not in row.cells:
            raise ValueError(f"{column}: empty. Fill it in, or remove the row if it isn't a hospital.")
    for column in filter(row.cells.__contains__, COLUMNS):
        cell = row.cells[column]
        if cell == sheets.DATE:
            raise ValueError(f"{column}: the spreadsheet has made it a date. Format the column as text and retype it.")
        if cell == sheets.UNCALCULATED:
            raise ValueError(f"{column}: a formula with no saved value. Open the workbook, and save it again.")
        if column in ("id", "phone", "fax") and re.fullmatch(r"\d([.,]\d+)?e\+\d+", cell.lower()):
            cure = "Format the column as text and retype it."
            raise ValueError(f"{column}: the spreadsheet has rounded it to {cell}. {cure}")
        if len(cell) > 200:
            raise ValueError(f"{column}: longer than 200 characters. Shorten it.")
    name = row.cells["name"]
    if not any(letter.isalpha() for letter in name):
        raise ValueError(f"name: {name[:40]!r} has no letters. Remove the row if it isn't a hospital.")
    if re.fullmatch(r"(sub|grand )?totals?:?", name.lower()):
        raise ValueError(f"name: {name!r} is not a hospital. Remove the row.")
