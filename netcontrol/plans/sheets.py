"""Reads the rows of a CSV file or an Excel workbook, however it was saved."""

import csv
import io
import re
import unicodedata
import warnings
from collections.abc import Iterator
from datetime import date, time
from pathlib import Path
from typing import Any

from msgspec import Struct

from firmware.protocol.files.tomlfile import read_text
from netcontrol.plans import tables
from netcontrol.plans.doubts import is_warning_title
from netcontrol.plans.tables import NO_HEADINGS, TITLE_ROWS, Row

DATE, UNCALCULATED = "\0a date", "\0a formula with no saved value"  # in place of a workbook's cell
_MOST_BYTES = 50_000_000  # ten times HIFLD's list of the whole country


class RosterSheet(Struct, frozen=True):
    rows: list[Row]  # none is empty
    first: int  # the line of the first headings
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


def _from_csv(path: Path) -> RosterSheet:
    text = read_text(path, _MOST_BYTES)
    lines = text.split("\n")
    found = {separator: _first_headings(lines[:TITLE_ROWS], separator) for separator in ",;\t|"}
    separator = max(found, key=lambda separator: found[separator][0])
    if not (first := found[separator][1]):
        raise ValueError(NO_HEADINGS + " Check that each quotation mark has a partner." * (text.count('"') % 2))
    rows = _line_by_line(lines[: first - 1], separator)  # a title needn't be valid CSV
    below = list(_csv_rows("\n" * (first - 1) + "\n".join(lines[first - 1 :]), separator, strict=True))
    rows += [(line, cells) for line, _, cells in below]
    said = _swallowed(below, lines, separator)
    odd = next((line for line in text.split("\n") if not line.isascii()), None)
    if odd and path.is_file() and odd.encode("cp1252", "replace") in path.read_bytes():
        said.append(f"Not UTF-8, so read as Windows-1252. If this is garbled, save it as CSV UTF-8: {odd[:80]!r}")
    return RosterSheet(rows, first, said)


def _first_headings(lines: list[str], separator: str) -> tuple[int, int]:
    """A heading may hold a line break, and a quotation mark in a title may swallow the headings."""
    whole = [(line, cells) for line, _, cells in _csv_rows("\n".join(lines), separator, strict=False)]
    found = tables.first_headings(whole)
    return found if found[0] else tables.first_headings(_line_by_line(lines, separator))


def _line_by_line(lines: list[str], separator: str) -> list[Row]:
    return [(at, cells) for at, line in enumerate(lines, 1) for _, _, cells in _csv_rows(line, separator, strict=False)]


def _swallowed(rows: list[tuple[int, int, list[str]]], lines: list[str], separator: str) -> list[str]:
    """Two stray quotation marks are valid CSV, and make one cell of all the hospitals between them."""
    start, _, titles = rows[0]
    width = max(at for at, title in enumerate(titles) if title) + 1
    mark = re.escape(separator) + ("" if f"{separator} " in lines[start - 1] else "(?! )")  # prose has a space there
    doubtful = []
    for first, last, cells in rows:
        full = sum(len(re.findall(mark, line)) >= width - 1 for line in lines[first - 1 : last])
        holds_cells = last > first and any(separator in cell for cell in cells)
        if full > 1 and holds_cells:
            raise ValueError(
                f"line {first}: a quotation mark joins the rows down to line {last} into one."
                " Remove both marks, or the line breaks if it is one hospital."
            )
        if holds_cells or full > 1:
            doubtful.append(f"{first} to {last}")
    some = ", ".join(doubtful[:20]) + f", and {len(doubtful) - 20} more" * (len(doubtful) > 20)
    return [f"Quotation marks join lines {some}. Check that each is one hospital."] if doubtful else []


def _csv_rows(text: str, separator: str, strict: bool) -> Iterator[tuple[int, int, list[str]]]:
    """Each row, after its first and last lines."""
    text = re.sub(f'" +(?=[{separator}\n]|$)', '"', text)
    reader = csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True, strict=strict)
    line = 1
    try:
        for row in reader:
            if any(cells := [_clean(cell) for cell in row]):
                yield line, reader.line_num, cells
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
    filled = {sheet.title: _sheet_rows(sheet, values[sheet.title]) for sheet in sheets}
    found = {title: best for title, rows in filled.items() if (best := tables.first_headings(rows))[0]}
    if not found:
        raise ValueError(NO_HEADINGS)
    title = max(found, key=lambda title: found[title][0])
    rows, first = filled[title], found[title][1]
    said = []
    if others := [repr(other) for other in filled if filled[other] and other != title]:
        said.append(f"Read the sheet {title!r}, and not {', '.join(others)}. Choose another with --sheet.")
    if unseen := [repr(sheet.title) for sheet in book.worksheets if sheet not in shown]:
        said.append(f"Hidden sheets were not read: {', '.join(unseen)}.")
    if is_warning_title(title):
        said.append(f"The sheet is named {title!r}. Its rows were kept as listed, so check their levels and status.")
    if struck := sorted({cell.row for cell in book[title]._cells.values() if cell.value and cell.font.strike}):
        said.append(f"Text that is struck through was read too. Check the lines: {', '.join(map(str, struck))}.")
    if hidden := sum(book[title].row_dimensions[line].hidden for line, _ in rows if line > first):
        said.append(f"Rows that the workbook hides were read too: {hidden}.")
    return RosterSheet(rows, first, said, is_csv=False)


def _open(path: Path, values: bool) -> Any:
    import openpyxl

    try:
        with warnings.catch_warnings(action="ignore"), path.open("rb") as file:  # of styles that it doesn't know
            return openpyxl.load_workbook(file, data_only=values)
    except Exception:  # openpyxl passes on whatever its zip and XML readers raise
        raise ValueError("a damaged workbook, or not one. Save it again as .xlsx, or as CSV UTF-8.") from None


def _sheet_rows(sheet: Any, values: Any) -> list[Row]:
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
