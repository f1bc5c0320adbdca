"""Finds the table of hospitals in a CSV file or an Excel workbook, however it was saved."""

import csv
import io
import re
import unicodedata
import warnings
from collections.abc import Iterable, Iterator
from datetime import date, time
from itertools import islice
from pathlib import Path
from typing import Any

from msgspec import Struct

from firmware.protocol.files.tomlfile import read_text
from netcontrol.plans import headings

DATE, UNCALCULATED = "\0a date", "\0a formula with no saved value"  # in place of a workbook's cell
_TITLE_ROWS = 50  # the headings are looked for this far down
_MOST_BYTES = 50_000_000  # ten times HIFLD's list of the whole country
_NO_HEADINGS = "no row of headings was found. Put one above the hospitals, with at least a column headed name."

_Row = tuple[int, list[str]]  # with the line on which it starts


class RosterSheet(Struct, frozen=True):
    headings: list[str]
    rows: list[_Row]  # none is empty
    warnings: list[str]
    is_csv: bool = True


def read(path: Path, sheet: str | None) -> RosterSheet:
    """Raises ValueError, or SettingsError for a file that can't be read."""
    start = b""
    if path.is_file():
        with path.open("rb") as file:
            start = file.read(4)
    if start == b"PK\3\4" and path.suffix.lower() not in (".ods", ".numbers", ".zip"):
        return _from_workbook(path, sheet)
    if start in (b"PK\3\4", b"\xd0\xcf\x11\xe0"):
        raise ValueError("not a kind of file that is read. Save it as .xlsx, with no password, or as CSV UTF-8.")
    if sheet:
        raise ValueError("a CSV file has no sheets. Leave out --sheet.")
    return _from_csv(path)


def _clean(cell: str) -> str:
    """Without the invisible characters of pasted text, or the wrapping that makes a spreadsheet keep a cell as text."""
    cell = " ".join(unicodedata.normalize("NFC", cell).split())
    if not cell.isprintable():
        cell = "".join(letter for letter in cell if letter.isprintable()).strip()
    return re.sub(r"""^="(.*)"$|^'(?=[-+(\d])""", r"\1", cell).strip() if cell.startswith(("=", "'")) else cell


def _heading_row(rows: Iterable[_Row]) -> tuple[int, int]:
    """How many columns the likeliest row of headings names, or 0 if none has a name, and its line."""
    scored = [
        (len(known), sum(map(bool, cells)), -line) for line, cells in rows if "name" in (known := headings.known(cells))
    ]
    count, _, line = max(scored, default=(0, 0, 0))
    return count, -line


def _from_csv(path: Path) -> RosterSheet:
    text = read_text(path, _MOST_BYTES)
    top = "\n".join(text.split("\n", _TITLE_ROWS)[:_TITLE_ROWS])
    found = {separator: _heading_row(_csv_rows(top, separator, strict=False)) for separator in ",;\t|"}
    separator = max(found, key=lambda separator: found[separator][0])
    if not (line := found[separator][1]):
        raise ValueError(_NO_HEADINGS)
    below = "\n" * (line - 1) + text.split("\n", line - 1)[-1]  # a title needn't be valid CSV
    (_, titles), *rows = _csv_rows(below, separator, strict=True)
    odd = next((line for line in text.split("\n") if not line.isascii()), None)
    if odd and path.is_file() and odd.encode("cp1252", "replace") in path.read_bytes():
        guess = f"Not UTF-8, so read as Windows-1252. If this is garbled, save it as CSV UTF-8: {odd[:80]!r}"
        return RosterSheet(titles, rows, [guess])
    return RosterSheet(titles, rows, [])


def _csv_rows(text: str, separator: str, strict: bool) -> Iterator[_Row]:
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


def _from_workbook(path: Path, wanted: str | None) -> RosterSheet:
    book = _open(path, values=False)
    shown = [sheet for sheet in book.worksheets if wanted or sheet.sheet_state == "visible"]
    sheets = [sheet for sheet in shown if not wanted or sheet.title.strip().casefold() == wanted.strip().casefold()]
    if wanted and not sheets:
        raise ValueError(f"no sheet is named {wanted!r}. Use one of: {', '.join(book.sheetnames)}.")
    has_formulas = any(cell.data_type == "f" for sheet in sheets for cell in sheet._cells.values())
    values = _open(path, values=True) if has_formulas else book
    tables = {sheet.title: _sheet_rows(sheet, values[sheet.title]) for sheet in sheets}
    found = {title: best for title, rows in tables.items() if (best := _heading_row(islice(rows, _TITLE_ROWS)))[0]}
    if not found:
        raise ValueError(_NO_HEADINGS)
    title = max(found, key=lambda title: found[title][0])
    (_, titles), *rows = (row for row in tables[title] if row[0] >= found[title][1])
    said = []
    if others := [repr(other) for other, rows in tables.items() if rows and other != title]:
        said.append(f"Read the sheet {title!r}, and not {', '.join(others)}. Choose another with --sheet.")
    if hidden := sum(book[title].row_dimensions[line].hidden for line, _ in rows):
        said.append(f"Rows that the workbook hides were read too: {hidden}.")
    return RosterSheet(titles, rows, said, is_csv=False)


def _open(path: Path, values: bool) -> Any:
    import openpyxl

    try:
        with warnings.catch_warnings(action="ignore"), path.open("rb") as file:  # of styles that it doesn't know
            return openpyxl.load_workbook(file, data_only=values)
    except Exception:  # openpyxl passes on whatever its zip and XML readers raise
        raise ValueError("a damaged workbook, or not one. Save it again as .xlsx, or as CSV UTF-8.") from None


def _sheet_rows(sheet: Any, values: Any) -> list[_Row]:
    """From the cells that exist: one stray cell far below would have `sheet.rows` make millions."""
    rows: dict[int, dict[int, str]] = {}
    for (line, column), cell in sorted(sheet._cells.items()):
        saved = values.cell(line, column)
        lost = cell.data_type == "f" and saved.value is None and saved.data_type == "n"
        if text := UNCALCULATED if lost else _shown(saved):
            rows.setdefault(line, {})[column] = text
    for merged in sheet.merged_cells.ranges:  # such as a sector written once beside all its hospitals
        if text := rows.get(merged.min_row, {}).get(merged.min_col, ""):
            for line in rows.keys() & range(merged.min_row, merged.max_row + 1):
                rows[line][merged.min_col] = text
    return [(line, [cells.get(at + 1, "") for at in range(max(cells))]) for line, cells in rows.items()]


def _shown(cell: Any) -> str:
    """As the spreadsheet shows it, where that matters: 7 formatted as 000 is the id 007."""
    value = cell.value
    if isinstance(value, date | time):
        return DATE
    if isinstance(value, float) and value.is_integer():
        value = int(value)
    if type(value) is int and re.fullmatch("0+", cell.number_format):
        return str(value).zfill(len(cell.number_format))
    return "" if value is None else _clean(str(value))
