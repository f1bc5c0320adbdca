"""CSV that a spreadsheet reads as it was meant, and a program can still parse.

A spreadsheet guesses each cell's type, whatever its quotation marks. It runs what begins like a formula, makes 7 of
007, and takes a time with an offset for text.
"""

import re
from collections.abc import Iterable, Sequence
from datetime import datetime

# Each takes only its own way of writing a time, and neither takes an offset.
_TIME_FORMS = {"excel": "%Y-%m-%d %H:%M:%S", "libreoffice": "%Y-%m-%dT%H:%M:%S"}
_MONTH = (
    "jan(uary)?|feb(ruary)?|mar(ch)?|apr(il)?|may|june?|july?|aug(ust)?|sep(t|tember)?|oct(ober)?|(nov|dec)(ember)?"
)
_WEEKDAY = "(mon|tues?|wed(nes)?|thu(rs)?|fri|sat(ur)?|sun)(day)?"
_IN_A_VALUE = re.compile(rf"{_MONTH}|{_WEEKDAY}|(?<=[\d.,]) *[et](?= *[-+\d])|(?<![a-z])[ap]m?$")  # 12E3, 3 PM
_CONSTANT = re.compile(r"true|false|#(n/a|name\?|[a-z/0]+!)")
# A short whole number shows as it was typed. Several with spaces between, and a net's id, are not converted.
_SAFE = re.compile(r"0|[1-9][0-9]{0,8}|[0-9]+( [0-9]+)+|[0-9]{8}-[0-9]{4}-\w+")


def without_formulas(text: str) -> str:
    """An apostrophe stops a formula, also where a spreadsheet that splits at semicolons would begin a cell."""
    return re.sub(r'(^|;)(?=[\s"]*[=+\-@])', r"\1'", re.sub(r"[\x00-\x1f]", " ", text))


def as_text(text: str) -> str:
    """A tab at the end stops a conversion. It doesn't show, and a program that trims or splits the cell loses it."""
    text = without_formulas(text)
    plain = text.strip().lower()
    numeric = re.search(r"\d", plain) and re.fullmatch(r"(?!['#])[\W\d]+", _IN_A_VALUE.sub("", plain))
    return f"{text}\t" if (numeric and not _SAFE.fullmatch(text)) or _CONSTANT.fullmatch(plain) else text


def time_columns(names: Iterable[str]) -> list[str]:
    """They go after a table's other columns, so that those keep their places."""
    return [f"{name}_{program}" for name in names for program in _TIME_FORMS]


def time_cells(times: Iterable[datetime | None]) -> list[str]:
    return [format(time, form) if time else "" for time in times for form in _TIME_FORMS.values()]


def table(rows: Iterable[Sequence[str]]) -> str:
    """Unlike Python's writer, this quotes tabs and semicolons too, since LibreOffice offers to split at them."""
    return "".join(",".join(map(_quoted, row)) + "\r\n" for row in rows)


def _quoted(cell: str) -> str:
    return '"' + cell.replace('"', '""') + '"' if re.search(r'[",;\t\r\n]', cell) else cell
