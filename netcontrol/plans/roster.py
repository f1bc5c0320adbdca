"""Reads a region's hospitals from a list as it comes, and says what it guessed or left out, or which cell is wrong."""

import re
from collections import defaultdict
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

import msgspec
from msgspec import Struct
from msgspec.structs import replace

from firmware.protocol.files.tomlfile import SettingsError
from netcontrol.plans import areas, cells, doubts, headings, ids, sheets, tables, trauma
from netcontrol.plans.headings import COLUMNS, FIRST_WAVE
from netcontrol.plans.plan import Hospital, namesakes, qualified

_MOST_PROBLEMS, _MOST_NAMED = 10, 20
_LEVELS = ("trauma_level", "pediatric_trauma_level")
_CLOSED = "Left out as closed"
_NOWHERE = "Left out, since the list doesn't clearly give their state or county"
_NO_EMERGENCY = "No emergency department, so not suggested until they report room"
_BY_TYPE = "Taken from their type to have no emergency department, so not suggested until they report room"


class Roster(Struct, frozen=True):
    hospitals: tuple[Hospital, ...]
    warnings: tuple[str, ...]  # sentences for the person who imports it
    columns: tuple[tuple[str, str], ...] = ()  # each heading that isn't ours, and what it was read as


class _ListedHospital(Struct):
    line: int
    cells: dict[str, str]  # by our name for the column, without the unknown ones
    titles: dict[str, str]  # the heading over each
    surplus: bool = False  # it has more cells than there are headings
    remarks: list[tuple[str, str]] = []  # to be said if it is picked


def read(
    path: Path,
    states: Sequence[str] = (),
    counties: Sequence[str] = (),
    sheet: str | None = None,
    earlier: Sequence[Hospital] = (),
) -> Roster:
    """Raises SettingsError, with a line for each row that is wrong. No row is ever skipped for being unreadable.

    A hospital that is among the `earlier` ones keeps its id.
    """
    remarks: dict[str, list[str]] = defaultdict(list)  # the hospitals or cells to which each applies
    try:
        source = sheets.read(path, sheet)
        found, layout = tables.split(source.rows, source.first)
        rows = _picked(
            [row for table in found for row in _without_ticks(list(_rows(table, source.is_csv)))],
            states,
            counties,
            remarks,
        )
    except ValueError as error:
        raise SettingsError(f"{path}: {error}") from None
    except OSError as error:
        raise SettingsError(f"{path}: {error.strerror}. Check the path, and who may read the file.") from None
    ids.make([row.cells for row in rows if "id" not in row.titles])
    hospitals, problems = _hospitals(rows, remarks)
    if len(problems) > _MOST_PROBLEMS:
        problems[_MOST_PROBLEMS:] = [f"and {len(problems) - _MOST_PROBLEMS} more."]
    if problems or not hospitals:
        raise SettingsError("\n".join(f"{path}: {one}" for one in problems or [_why_none(remarks, counties or states)]))
    of_ids: dict[str, list[str]] = defaultdict(list)  # never cut short, since each may need a unit enrolled
    if earlier:
        listed = [
            ids.NewHospital(one, row.cells, row.titles.get("id", "")) for one, row in zip(hospitals, rows, strict=True)
        ]
        hospitals = [replace(one, id=id) for one, id in zip(hospitals, ids.kept(listed, earlier, of_ids), strict=True)]
    hospitals = _told_apart(hospitals, rows, remarks)
    for remark, name in doubts.of(hospitals, [row.cells for row in rows]):
        remarks[remark].append(name)
    made = [one.id for one, row in zip(hospitals, rows, strict=True) if "id" not in row.titles]
    used = {"status", "type", "trauma_for", "pediatric_trauma_level", *COLUMNS}
    if any(row.titles.keys() & _LEVELS for row in rows):
        used.add("trauma_status")
    if any(one.name.endswith(f"({row.cells.get('campus')})") for one, row in zip(hospitals, rows, strict=True)):
        used.add("campus")
    used |= {column for column, asked in (("state", states or counties), ("county", counties), ("city", made)) if asked}
    if any(one.latitude and "latitude" not in row.titles for one, row in zip(hospitals, rows, strict=True)):
        used.add("point")
    columns = {title: column for row in rows for column, title in row.titles.items() if column in used}
    warnings = _unused([title for table in found for title in table.headings], columns)
    if made and not earlier:
        warnings.append(f"No column of ids, so each was made from the name and town, such as {made[0]}.")
    if len(spanned := {areas.state_code(row.cells.get("state", "")) for row in rows} - {""}) > 3 and not (
        counties or states
    ):
        warnings.append(f"The hospitals are in {len(spanned)} states. Pick your own with --state or --county.")
    warnings += [f"{remark} ({len(names)}): {_some(names)}." for remark, names in remarks.items()]
    warnings += [f"{remark} ({len(names)}): {'; '.join(names)}." for remark, names in of_ids.items()]
    foreign = [(title, column) for title, column in columns.items() if not _is_ours(title, column)]
    return Roster(tuple(hospitals), (*warnings, *layout, *source.warnings), tuple(foreign))


def _why_none(remarks: dict[str, list[str]], areas_asked: Sequence[str]) -> str:
    if _CLOSED not in remarks:
        return "no hospitals under the headings. Add a row for each."
    where = f" in {', '.join(areas_asked)}" if areas_asked else ""
    return f"all its hospitals{where} are closed: {_some(remarks[_CLOSED])}. Check their status."


def _is_ours(title: str, column: str) -> bool:
    return headings.key(title) == headings.key(column)


def _some(names: list[str]) -> str:
    return "; ".join(names[:_MOST_NAMED]) + (f"; and {len(names) - _MOST_NAMED} more" * (len(names) > _MOST_NAMED))


def _unused(titles: list[str], columns: dict[str, str]) -> list[str]:
    unused = [title for title in dict.fromkeys(titles) if title.isprintable() and title and title not in columns]
    hints = [
        f"If {title!r} is meant to be {column}, correct the heading and import again."
        for title in unused
        if (column := headings.misspelt(title, columns.values()))
    ]
    return [f"Columns not used: {', '.join(unused)}.", *hints] if unused else []


def _rows(table: tables.Table, is_csv: bool) -> Iterable[_ListedHospital]:
    width = max(place for place, title in enumerate(table.headings) if title) + 1
    titles = {column: table.headings[places[0]] for column, places in table.places.items()}
    is_ragged = len({len(row) for _, row in table.rows}) > 1
    section = table.title
    for line, row in table.rows:
        one = _ListedHospital(line, {}, dict(titles), is_csv and any(row[width:]))
        for column, places in table.places.items():
            choices = places if column in ("phone", "fax") else places[:1]
            filled = [at for at in choices if at < len(row) and row[at]]
            known = [at for at in filled if column == "id" or not cells.is_unknown(row[at])]
            if known:
                at = next((at for at in known if doubts.is_phone(row[at])), known[0]) if known[1:] else known[0]
                one.cells[column], one.titles[column] = row[at], table.headings[at]
                if at != places[0]:
                    remark = f"No whole number under {titles[column]}, so {table.headings[at]} was taken"
                    one.remarks.append((remark, one.cells.get("name", "")))
        if len(titles) > 1 and sum(map(bool, row)) == 1:
            section = "".join(row)
        elif doubts.is_warning_title(section):
            one.remarks.append((f"Kept as listed, but check each under {section[:80]!r}", one.cells.get("name", "")))
        if loose := [cell for at, cell in enumerate(row) if cell and (at >= width or not table.headings[at])]:
            one.remarks.append(("Cells with no heading were not read", f"{loose[0][:40]!r} on line {line}"))
        elif is_csv and is_ragged and len(row) > len(table.headings):
            one.remarks.append(("Longer than the headings, so check that no cell has slipped", f"line {line}"))
        yield one


def _without_ticks(rows: list[_ListedHospital]) -> list[_ListedHospital]:
    """Under a heading such as Trauma Center, a 1 may only mean yes, and must not pass for the highest level."""
    given = [row for row in rows if "trauma_level" in row.cells and "level" not in row.titles["trauma_level"].lower()]
    values = {row.cells["trauma_level"].lower().removesuffix(".0") for row in given}
    for row in given if values <= {"0", "1"} else ():
        if row.cells["trauma_level"].startswith("1"):
            remark = f"Check that the 1 under {row.titles['trauma_level']} is a level, and not a yes"
            if "0" in values:
                remark = f"The 1 under {row.titles['trauma_level']} may only mean yes, so the level is left unknown"
                del row.cells["trauma_level"]
            row.remarks.append((remark, row.cells.get("name", "")))
    return rows


def _picked(
    rows: list[_ListedHospital], states: Sequence[str], counties: Sequence[str], remarks: dict[str, list[str]]
) -> list[_ListedHospital]:
    places = [(row.cells.get("state", ""), row.cells.get("county", "")) for row in rows]
    wanted = areas.picked(places, states, counties) if rows else []
    kept = []
    for row, taken, unsure in zip(rows, wanted, areas.unsure(places, wanted, bool(counties)), strict=True):
        name = row.cells.get("name", f"line {row.line}")
        if row.surplus:  # its cells may have slipped into the wrong columns
            kept.append(row)
        elif cells.is_closed(row.cells.get("status", "")):
            if taken:
                remarks[_CLOSED].append(name)
        elif taken:
            kept.append(row)
        elif unsure:
            remarks[_NOWHERE].append(name)
    return kept


def _hospitals(rows: list[_ListedHospital], remarks: dict[str, list[str]]) -> tuple[list[Hospital], list[str]]:
    lines: dict[str, int] = {}
    hospitals, problems = [], []
    for row in rows:
        for remark, name in row.remarks:
            remarks[remark].append(name)
        try:
            hospital = _hospital(row, remarks)
            if lines.setdefault(hospital.id, row.line) != row.line:
                what = f"id: {hospital.id}" if "id" in row.titles else hospital.name
                raise ValueError(f"{what} is on line {lines[hospital.id]} too. Change or remove one.")
            hospitals.append(hospital)
        except ValueError as error:
            problems.append(f"line {row.line}: {error}")
    return hospitals, problems


def _told_apart(listed: list[Hospital], rows: list[_ListedHospital], remarks: dict[str, list[str]]) -> list[Hospital]:
    hospitals = {one.id: one for one in listed}
    given = {one.id: row.cells for one, row in zip(listed, rows, strict=True)}
    for group in namesakes(listed):
        choices = ([given[one.id].get(column, "") for one in group] for column in ids.MARKS)
        apart = (
            each
            for each in choices
            if len({text.casefold() for text in each if text.isprintable()} - {""}) == len(group)
        )
        for one, mark in zip(group, next(apart, [one.id for one in group]), strict=True):
            hospitals[one.id] = qualified(one, mark)
            remarks["Renamed, to tell apart hospitals of one name"].append(hospitals[one.id].name)
    return list(hospitals.values())


def _hospital(row: _ListedHospital, remarks: dict[str, list[str]]) -> Hospital:
    _check(row)
    titles = row.titles
    if "id" not in titles and len(titles) > 1 and row.cells.keys() == {"id", "name"}:
        remarks["Nothing but a name, so check that each is a hospital"].append(row.cells["name"])
    implied = cells.of_type(row.cells.get("type", ""))
    fields: dict[str, Any] = {}
    child_level: frozenset[int] = frozenset()
    for column in sorted(row.cells.keys() & {*COLUMNS, *_LEVELS, "point"}, key=lambda one: (one in _LEVELS, one)):
        cell = row.cells[column]
        try:
            if column in _LEVELS:
                children_only = bool((implied | fields).get("children_only"))
                if column == "pediatric_trauma_level":
                    if not (child_level := trauma.for_children(cell)):
                        continue
                    implied["pediatric"] = True
                    if "trauma_level" in row.cells:  # which is read next, together with this
                        continue
                    level, doubt = trauma.read("none", children_only, child_level)
                else:
                    if re.search(trauma.CHILDREN, (whom := row.cells.get("trauma_for", "")).lower()):
                        cell = f"{cell} ({whom})"
                    level, doubt = trauma.read(cell, children_only, child_level)
                if level.get("trauma_level") and not trauma.is_in_force(status := row.cells.get("trauma_status", "")):
                    del level["trauma_level"]
                    cell, doubt = status, "The trauma level may not be in force, so it is left unknown"
                fields = level | fields
                if doubt:
                    remarks[doubt].append(f"{fields['name']}, {cell!r}")
            elif column == "point":
                implied |= cells.point(cell)
            else:
                fields[column] = cells.value(column, cell)
        except ValueError as cure:
            # A public list has words of its own, such as each state's for trauma centres, and isn't ours to correct.
            if titles[column] == column or (column not in _LEVELS and _is_ours(titles[column], column)):
                raise ValueError(
                    f"{column}: {cell!r} is not understood. {cure}, or leave it empty if it isn't known."
                ) from None
            remarks[f"{titles[column]} was not understood, and is left unknown"].append(
                f"{row.cells['name']}, {cell!r} on line {row.line}"
            )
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
        if re.fullmatch(r"[\"“”〃]|''|ditto|(same )?as above|same", cell.lower()):
            raise ValueError(f"{column}: {cell!r} points to another row. Write the value itself.")
        if len(cell) > 200:
            raise ValueError(f"{column}: longer than 200 characters. Shorten it.")
    name = row.cells["name"]
    if not any(letter.isalpha() for letter in name):
        raise ValueError(f"name: {name[:40]!r} has no letters. Remove the row if it isn't a hospital.")
    if re.fullmatch(r"(sub|grand )?totals?:?", name.lower()):
        raise ValueError(f"name: {name!r} is not a hospital. Remove the row.")
