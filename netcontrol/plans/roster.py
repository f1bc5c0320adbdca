"""Reads a region's hospitals from a spreadsheet saved as CSV, however it was saved, or says which cell is wrong."""

import csv
import difflib
import io
import re
import unicodedata
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import msgspec
from msgspec import Struct

from firmware.protocol.files.tomlfile import SettingsError, read_text
from netcontrol.plans.plan import Hospital

_YES_OR_NO = ("radio", "ndms", "emergency", "burn", "ob", "pediatric", "children_only", "decon")
_FIRST_WAVE = ("first_wave_red", "first_wave_yellow", "first_wave_green")
COLUMNS = ("id", "name", "sectors", "phone", "fax", "trauma_level", *_YES_OR_NO, *_FIRST_WAVE, "note")

_HEADINGS = {column.replace("_", ""): column for column in COLUMNS} | {
    **dict.fromkeys(("hospitalid", "identifier", "radioid", "radioidentifier"), "id"),
    **dict.fromkeys(("hospital", "hospitalname", "facility", "facilityname"), "name"),
    **dict.fromkeys(("telephone", "phonenumber", "edphone"), "phone"),
    **dict.fromkeys(("pediatrics", "paediatric", "peds"), "pediatric"),
    "sector": "sectors",
    "faxnumber": "fax",
    "trauma": "trauma_level",
    "burns": "burn",
    "notes": "note",
}
_ANSWERS = dict.fromkeys(("yes", "y", "true", "t", "1", "x"), True) | dict.fromkeys(
    ("no", "n", "false", "f", "0"), False
)
_UNKNOWN = ("", "?", "-", "unknown", "n/a", "#n/a", "null")
_TRAUMA = {"no": 0, "none": 0, "i": 1, "ii": 2, "iii": 3, "iv": 4, "v": 5} | {str(level): level for level in range(6)}
_TITLE_ROWS = 50  # the headings are looked for this far down
_MOST_PROBLEMS = 10

_Rows = Iterator[tuple[int, list[str]]]


class Roster(Struct, frozen=True):
    hospitals: tuple[Hospital, ...]
    warnings: tuple[str, ...]  # sentences for the person who imports it


def read(path: Path) -> Roster:
    """Raises SettingsError, with a line for each row that is wrong. No row is ever skipped for being unreadable."""
    if path.suffix.lower() in (".xlsx", ".xls", ".ods", ".numbers"):
        raise SettingsError(f"{path}: a workbook, not CSV. Save its sheet as CSV UTF-8.")
    text = read_text(path)
    try:
        headings, rows = _find_headings(text)
        columns = _columns(headings)
        hospitals, problems = _hospitals(headings, columns, rows)
    except ValueError as error:
        raise SettingsError(f"{path}: {error}") from None
    if len(problems) > _MOST_PROBLEMS:
        problems[_MOST_PROBLEMS:] = [f"and {len(problems) - _MOST_PROBLEMS} more."]
    if problems or not hospitals:
        problems = problems or ["no hospitals under the headings. Add a row for each."]
        raise SettingsError("\n".join(f"{path}: {problem}" for problem in problems))
    warnings = []
    if unused := [heading for heading, column in zip(headings, columns, strict=True) if heading and not column]:
        warnings.append(f"Columns not used: {', '.join(unused)}.")
    if line := _guessed_line(path, text):
        warnings.append(f"Not UTF-8, so read as Windows-1252. If this is garbled, save it as CSV UTF-8: {line[:80]!r}")
    return Roster(hospitals, tuple(warnings))


def _guessed_line(path: Path, text: str) -> str | None:
    """A line that shows whether the code page was guessed rightly, if one had to be guessed."""
    if not path.is_file() or text.isascii():
        return None
    line = next(line for line in text.split("\n") if not line.isascii())
    return line if line.encode("cp1252", "replace") in path.read_bytes() else None


def _rows(text: str, separator: str, strict: bool) -> _Rows:
    """Each row that isn't empty, with the line on which it starts."""
    text = re.sub(f'" +(?=[{separator}\n]|$)', '"', text)
    reader = csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True, strict=strict)
    line = 1
    try:
        for row in reader:
            if any(cells := [_clean(cell) for cell in row]):
                yield line, cells
            line = reader.line_num + 1
    except csv.Error:
        raise ValueError(f'line {line}: a quotation mark has no partner. Close it, or write it twice: "".') from None


def _clean(cell: str) -> str:
    """Without the invisible characters of pasted text, or the wrapping that makes a spreadsheet keep a cell as text."""
    cell = " ".join(unicodedata.normalize("NFC", cell).split())
    cell = "".join(letter for letter in cell if letter.isprintable()).strip()
    return re.sub(r"""^="(.*)"$|^'(?=[-+(\d])""", r"\1", cell).strip()


def _key(heading: str) -> str:
    return re.sub(r"[\W_]", "", heading.lower())


def _find_headings(text: str) -> tuple[list[str], _Rows]:
    """The first row that has both an id and a name, under whichever separator gives one, and the rows after it."""
    top = "\n".join(text.split("\n", _TITLE_ROWS)[:_TITLE_ROWS])
    nearest = "no row of headings was found. Put one above the hospitals, with at least id and name."
    for separator in ",;\t|":
        for line, cells in _rows(top, separator, strict=False):
            missing = {"id", "name"}.difference(_HEADINGS.get(_key(cell)) for cell in cells)
            if not missing:
                below = "\n" * (line - 1) + text.split("\n", line - 1)[-1]  # a title needn't be valid CSV
                rows = _rows(below, separator, strict=True)
                return next(rows, (line, cells))[1], rows
            if len(missing) == 1 and len(cells) > 1:
                nearest = f"line {line}: no column is headed {missing.pop()}. Add one, or mend its heading."
    raise ValueError(nearest)


def _columns(headings: list[str]) -> list[str | None]:
    columns = [_HEADINGS.get(_key(heading)) for heading in headings]
    for index, (heading, column) in enumerate(zip(headings, columns, strict=True)):
        if column and column in columns[:index]:
            first = headings[columns.index(column)]
            raise ValueError(f"the columns {first!r} and {heading!r} both give the {column}. Remove or rename one.")
        close = difflib.get_close_matches(_key(heading), _HEADINGS, 1, 0.75)
        if close and _HEADINGS[close[0]] not in columns:
            raise ValueError(f"no such column as {heading!r}. Did you mean {_HEADINGS[close[0]]}? If not, remove it.")
    return columns


def _hospitals(headings: list[str], columns: list[str | None], rows: _Rows) -> tuple[tuple[Hospital, ...], list[str]]:
    found: dict[str, tuple[int, Hospital]] = {}
    problems = []
    width = max(index for index, heading in enumerate(headings) if heading) + 1
    for line, cells in rows:
        if [_HEADINGS.get(_key(cell)) for cell in cells] == columns:  # the headings again, on a second page
            continue
        try:
            if any(cells[width:]):
                raise ValueError("more cells than headings. Put quotation marks round text that holds the separator.")
            hospital = _hospital(
                {column: cell for column, cell in zip(columns, cells, strict=False) if column and cell}
            )
            if hospital.id in found:
                raise ValueError(f"id: {hospital.id} is on line {found[hospital.id][0]} too. Change or remove one.")
            found[hospital.id] = line, hospital
        except ValueError as error:
            problems.append(f"line {line}: {error}")
    return tuple(hospital for _, hospital in found.values()), problems


def _hospital(cells: dict[str, str]) -> Hospital:
    for column in ("id", "name"):
        if column not in cells:
            raise ValueError(f"{column}: empty. Fill it in, or remove the row if it isn't a hospital.")
    if not any(letter.isalpha() for letter in cells["name"]):
        raise ValueError(f"name: {cells['name'][:40]!r} has no letters. Remove the row if it isn't a hospital.")
    fields: dict[str, Any] = {}
    for column, cell in cells.items():
        if len(cell) > 200:
            raise ValueError(f"{column}: longer than 200 characters. Shorten it.")
        if column in ("id", "name", "note") or cell.lower() not in _UNKNOWN:
            fields[column] = _value(column, cell)
    wave = {column.removeprefix("first_wave_"): fields.pop(column) for column in _FIRST_WAVE if column in fields}
    return msgspec.convert(fields | {"first_wave": wave or None}, Hospital)


def _value(column: str, cell: str) -> object:
    word = re.sub(r"^(\d+)[.,]00?$", r"\1", cell.lower())  # a spreadsheet may write 3 as 3.0; 3.000 may be thousands
    value: int | None
    if column in _YES_OR_NO:
        value, cure = _ANSWERS.get(word), "Write yes or no"
    elif column == "trauma_level":
        value, cure = _TRAUMA.get(word.removeprefix("level").strip()), "Write 1 to 5, or none"
    elif column in _FIRST_WAVE:
        value, cure = int(word) if re.fullmatch(r"0*[0-9]{1,2}", word) else None, "Write a number from 0 to 99"
    elif column == "sectors":
        return [name for part in re.split(r"[,;|/]", cell) if (name := part.strip())]
    elif column in ("id", "phone", "fax") and re.fullmatch(r"\d([.,]\d+)?e\+\d+", word):
        raise ValueError(
            f"{column}: the spreadsheet has rounded it to {cell}. Format the column as text and retype it."
        )
    else:
        return cell
    if value is None:
        raise ValueError(f"{column}: {cell!r} is not understood. {cure}, or leave it empty if it isn't known.")
    return value
