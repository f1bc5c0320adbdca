"""What the unit's journal and the board's record both do with an SQLite file that may be damaged."""

import sqlite3
from collections.abc import Callable, Iterable, Iterator
from contextlib import closing, suppress
from pathlib import Path
from typing import Any

SQLITE_ERRORS = (sqlite3.Error, UnicodeDecodeError)  # SQLite's complaint may quote the damaged bytes


def is_corrupt(error: Exception) -> bool:
    """SQLite itself says so. False for a full, locked or read-only disk, which is no reason to move a file aside."""
    return getattr(error, "sqlite_errorcode", 0) & 0xFF in (sqlite3.SQLITE_CORRUPT, sqlite3.SQLITE_NOTADB)


def shows_damage(error: Exception) -> bool:
    """The file is corrupt, lacks a table or column that it should have, or holds garbled text."""
    garbled = isinstance(error, UnicodeDecodeError) or "decode to UTF-8" in str(error)
    return garbled or is_corrupt(error) or getattr(error, "sqlite_errorcode", 0) & 0xFF == sqlite3.SQLITE_ERROR


def read_only(path: Path, timeout_s: float = 5) -> sqlite3.Connection:
    """Closing it leaves the log alone, so damaged files are kept as they were found."""
    return sqlite3.connect(f"{path.absolute().as_uri()}?mode=ro", uri=True, timeout=timeout_s)


def readable_rows(
    connect: Callable[[], sqlite3.Connection], table: str, columns: str = "*", where: str = "1", give_up: int = 100_000
) -> Iterator[tuple[Any, ...]]:
    """Steps over the pages that can't be read. After `give_up` unreadable rows, the table is taken to have ended."""
    query, last, misses = f"SELECT rowid, {columns} FROM {table} WHERE {where}", 0, 0
    with suppress(*SQLITE_ERRORS), closing(connect()) as db:
        db.execute("PRAGMA writable_schema = ON")  # or a file that was cut short is refused whole
        with suppress(*SQLITE_ERRORS):
            for row in db.execute(query):
                last = row[0]
                yield row[1:]
            return
        while misses < give_up:
            try:
                if not (row := db.execute(f"{query} AND rowid > ? LIMIT 1", (last,)).fetchone()):
                    return
            except SQLITE_ERRORS:
                last, misses = last + 1, misses + 1
            else:
                last, misses = max(row[0], last + 1), 0
                yield row[1:]


def move_aside(path: Path, kept: Path, side_files: Iterable[str] = ("-wal", "-shm")) -> None:
    """The database goes last, so that a crash never leaves its log for a new file to take as its own."""
    for suffix in (*side_files, ""):
        with suppress(FileNotFoundError):
            Path(f"{path}{suffix}").rename(f"{kept}{suffix}")
