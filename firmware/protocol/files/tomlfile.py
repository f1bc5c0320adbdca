"""Reads a settings file as people save it, into a typed struct, or says what is wrong, where, and what to do."""

import codecs
import re
import tomllib
from pathlib import Path
from typing import Any, TypeVar

from firmware.protocol.conversion import InputMistake, Phrasing, convert, likely

__all__ = ["SettingsError"]

T = TypeVar("T")

MOST_BYTES = 4_000_000
_PLAIN = {
    "^missing$": "missing. Add it.",
    ".*of length >= 1$": "empty. Fill it in.",
    r" \| null": "",
    "^Expected (.*?)(, got.*)?$": r"must be \1. Change it.",
    "`str`": "text in quotes",
    "`int`": "a whole number without quotes",
    "`float`": "a number without quotes",
    "`bool`": "true or false without quotes",
    "`array`": "a list in [brackets]",
    "`object`": "a [table]",
    "`Path`": "a path in quotes",
}


class SettingsError(Exception):
    """Its text names the file, the key and the cure."""


def read_text(path: Path, most_bytes: int = MOST_BYTES) -> str:
    """Decodes UTF-8, UTF-16 and Windows-1252, which covers what Notepad and Excel save."""
    try:
        with path.open("rb") as file:
            raw = file.read(most_bytes + 1)
    except OSError as error:
        raise SettingsError(f"{path}: {error.strerror}. Check the path, and who may read the file.") from None
    if len(raw) > most_bytes:
        raise SettingsError(f"{path}: larger than {most_bytes // 1_000_000} MB. Check that it is the right file.")
    if raw.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        encodings = ["utf-16"]
    elif b"\0" in raw[:2]:
        encodings = ["utf-16-be" if raw[0] == 0 else "utf-16-le"]
    else:
        encodings = ["utf-8-sig", "cp1252"]
    for encoding in encodings:
        try:
            text = re.sub(r"\r\n?", "\n", raw.decode(encoding)).rstrip("\x1a")
        except UnicodeDecodeError as error:
            if encoding == "utf-8-sig" and not raw.decode(encoding, "ignore").isascii():
                line = raw.count(b"\n", 0, error.start) + 1
                raise SettingsError(f"{path}: line {line} is not UTF-8. Retype it, and save as UTF-8.") from None
            continue
        if not (encoding == "cp1252" and re.search("[\u00c0-\u00ff]{4}", text)):  # another alphabet's code page
            return text
    raise SettingsError(f"{path}: not text in a known encoding. Save it as UTF-8.")


def load(path: Path, kind: type[T]) -> T:
    """Text is trimmed, and a `Path` starts at the file's folder. A struct's `__post_init__` may raise ValueError."""
    text = read_text(path)
    try:
        table = tomllib.loads(text)
    except (ValueError, RecursionError) as error:
        raise SettingsError(f"{path}: not valid TOML: {error}. {_syntax_cure(text, str(error))}") from None

    def to_path(_kind: type, value: object) -> Path:
        if not isinstance(value, str) or "\0" in value:
            raise TypeError("Expected `Path`")
        return path.absolute().parent / value

    try:
        return convert(table, kind, Phrasing("setting", _in_any_case, _PLAIN), dec_hook=to_path)
    except InputMistake as mistake:
        joint = "." if re.match(r"\w+: ", mistake.problem) else ": "  # a __post_init__ names its own key
        raise SettingsError(f"{path}: {mistake.key}{joint if mistake.key else ''}{mistake.problem}") from None


def _in_any_case(value: Any, choices: tuple[Any, ...], key: str) -> Any:
    for choice in choices:
        if str(choice).lower() == str(value).strip().lower():
            return choice
    raise InputMistake(key, f"{value!r} is not a choice. {likely(str(value), map(str, choices))}")


def _syntax_cure(text: str, error: str) -> str:
    at = re.search(r"at line (\d+)", error)
    line = text.split("\n")[int(at[1]) - 1] if at else ""
    if re.search("[\u201c\u201d\u2018\u2019]", line):
        return 'That line has curly quotes: retype them as ".'
    if "\u00a0" in line:
        return "That line has a non-breaking space: retype its spaces."
    if line.startswith("```"):
        return "That line was copied with the example: delete it."
    if "\\" in line:
        return "Write a path with / in place of \\."
    return 'Write each setting once, as key = "text", key = 12 or key = true, under its [table].'
