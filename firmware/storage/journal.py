"""The unit's store: every event, whether it was delivered, and the state of the net in progress. One SQLite file."""

import logging
import sqlite3
import zlib
from collections.abc import Collection, Iterator
from contextlib import closing
from datetime import datetime
from pathlib import Path
from typing import TypeVar

import msgspec
from msgspec import Struct

from firmware.core.state import State
from firmware.protocol.events import Event
from firmware.protocol.files.safe_writes import sync_folder, write_mark
from firmware.protocol.files.sqlite_files import read_only, shows_damage
from firmware.storage import migration
from firmware.storage.unit_clock import ClockReading

__all__ = ["Damaged", "JournalEntry", "TooNew", "scan"]

_log = logging.getLogger(__name__)

T = TypeVar("T")
Key = tuple[str, int]  # journal and seq

FILE = "journal.db"
SUCCESSOR = "journal.rescued"  # what could be read of a damaged journal, until it takes that one's place
_MARK, _MARK_BYTES = "-mark", 256
SIDE_FILES = ("-wal", "-shm", _MARK)
FORMAT = 2
KEPT = 20_000  # delivered events; one that isn't delivered is never pruned
RECENT = 500  # delivered events that are at hand, in case Net Control loses them
_SMALL_CACHE = "PRAGMA cache_size = 32"  # pages. By default SQLite would grow with the file, by up to 2 MB.
_SCHEMA = f"""
    CREATE TABLE events (
        id INTEGER PRIMARY KEY, journal TEXT NOT NULL, seq INTEGER NOT NULL, delivered INTEGER NOT NULL DEFAULT 0,
        entry BLOB NOT NULL, crc INTEGER NOT NULL, UNIQUE (journal, seq)
    );
    CREATE INDEX undelivered ON events (id) WHERE NOT delivered;
    CREATE TABLE state (id INTEGER PRIMARY KEY CHECK (id = 1), snapshot BLOB NOT NULL, crc INTEGER NOT NULL);
    PRAGMA user_version = {FORMAT};
"""


class JournalEntry(Struct, frozen=True, kw_only=True):
    journal: str
    seq: int
    event: Event
    net: str | None = None
    incident: int | None = None
    test: bool = False
    nonce: str
    at: datetime | None = None
    made: float  # on the unit's own clock, in `era`
    era: str

    @property
    def key(self) -> Key:
        return self.journal, self.seq


class Snapshot(Struct, frozen=True):
    state: State
    moment: ClockReading
    kept: str = ""  # the damaged journal that this one replaced, until the state has taken note of it


class Contents(Struct, frozen=True):
    snapshot: Snapshot | None = None
    undelivered: tuple[JournalEntry, ...] = ()
    delivered: tuple[JournalEntry, ...] = ()  # the RECENT ones


class Damaged(Exception):
    """The file isn't a whole journal."""


class TooNew(Exception):
    """A later release wrote the file, so this one leaves it alone."""


class Mark(Struct, frozen=True, array_like=True):
    """The newest event, noted beside the journal. SQLite drops a damaged log's commits and reports nothing."""

    row: int
    journal: str
    seq: int
    nonce: str


class Journal:
    """For the holder of the folder's lock. Raises Damaged, TooNew, OSError or sqlite3.Error."""

    def __init__(self, folder: Path) -> None:
        self.path, self._mark = folder / FILE, folder / (FILE + _MARK)
        if (folder / SUCCESSOR).exists():
            raise Damaged("it has yet to be replaced")
        if self.path.exists():
            inspect(folder)
        else:
            for leftover in SIDE_FILES:
                Path(f"{self.path}{leftover}").unlink(missing_ok=True)
            create(self.path)
        self._inode = self.path.stat().st_ino
        self._db = sqlite3.connect(self.path, timeout=2)
        try:
            self._db.execute("PRAGMA journal_mode = WAL")
            self._db.execute("PRAGMA synchronous = FULL")  # NORMAL doesn't sync each commit
            self._db.execute("PRAGMA wal_autocheckpoint = 100")
            self._db.execute(_SMALL_CACHE)
            if self._db.execute("PRAGMA user_version").fetchone()[0] < FORMAT:  # an older release would misread it now
                self._db.execute(f"PRAGMA user_version = {FORMAT}")
        except BaseException:
            self.close()
            raise

    def snapshot(self) -> Snapshot | None:
        return _snapshot(self._db)

    def commit(self, entries: Collection[JournalEntry], delivered: Collection[Key], snapshot: bytes | None) -> None:
        """All or nothing, and on the disk when it returns."""
        if self.path.stat().st_ino != self._inode:  # SQLite would go on writing to a file that has no name
            raise FileNotFoundError(2, "the journal was replaced")
        _write(self._db, entries, delivered, snapshot)
        if entries:
            row, newest = self._db.execute("SELECT max(id) FROM events").fetchone()[0], list(entries)[-1]
            mark = msgspec.json.encode(Mark(row, newest.journal, newest.seq, newest.nonce))
            write_mark(self._mark, mark.ljust(_MARK_BYTES))

    def close(self) -> None:
        self._db.close()


def is_damage(error: Exception) -> bool:
    """As against a full, read-only or busy disk, which may mend."""
    return isinstance(error, Damaged) or shows_damage(error)


def inspect(folder: Path) -> Contents:
    """Checks the journal and reads it, without writing."""
    if not (folder / FILE).exists():
        return Contents()
    with closing(untouched(folder / FILE)) as db:
        _check_format(db)
        if (verdict := db.execute("PRAGMA integrity_check(1)").fetchone()[0]) != "ok":
            raise Damaged(verdict)
        newest = db.execute("SELECT coalesce(max(id), 0) FROM events").fetchone()[0]
        if (last := mark(folder)) and last.row > newest:
            raise Damaged(f"its newest {last.row - newest} events are gone")
        owed = _entries(db, "NOT delivered ORDER BY id")
        return Contents(_snapshot(db), owed, _entries(db, f"delivered AND id > {newest - RECENT} ORDER BY id"))


def mark(folder: Path) -> Mark | None:
    try:
        return msgspec.json.decode((folder / (FILE + _MARK)).read_bytes(), type=Mark)
    except (OSError, ValueError, msgspec.DecodeError):
        return None


def untouched(path: Path) -> sqlite3.Connection:
    """Reads on a full or read-only disk too, since it makes no index file and takes no lock. No writer may be open."""
    how = "mode=ro&vfs=unix-none" if Path(f"{path}-wal").exists() else "immutable=1"
    db = sqlite3.connect(f"{path.absolute().as_uri()}?{how}", uri=True)
    db.execute("PRAGMA locking_mode = EXCLUSIVE")
    return db


def scan(folder: Path) -> Iterator[tuple[JournalEntry, bool] | Damaged]:
    """Every event, oldest first, with whether it was delivered, in constant memory. Safe while the unit runs."""
    with closing(read_only(folder / FILE, timeout_s=2)) as db:
        _check_format(db)
        db.execute(_SMALL_CACHE)
        for entry, crc, delivered in db.execute("SELECT entry, crc, delivered FROM events ORDER BY id"):
            try:
                yield unsealed(entry, crc, kind=JournalEntry), bool(delivered)
            except Damaged as damage:
                yield damage


def read_state(folder: Path) -> State | None:
    """Safe while the unit runs."""
    with closing(read_only(folder / FILE, timeout_s=2)) as db:
        _check_format(db)
        snapshot = _snapshot(db)
        return snapshot.state if snapshot else None


def create(path: Path, entries: Collection[JournalEntry] = (), snapshot: bytes | None = None) -> None:
    """Made under another name first, so that a journal with no tables can only be a damaged one."""
    fresh = path.with_name("journal.new")
    for leftover in (fresh, f"{fresh}-journal"):
        Path(leftover).unlink(missing_ok=True)
    with closing(sqlite3.connect(fresh)) as db:
        db.executescript(f"BEGIN; {_SCHEMA} COMMIT;")
        _write(db, entries, (), snapshot)
        db.execute("PRAGMA journal_mode = WAL")
    fresh.rename(path)
    sync_folder(path.parent)


def _write(
    db: sqlite3.Connection, entries: Collection[JournalEntry], delivered: Collection[Key], snapshot: bytes | None
) -> None:
    with db:
        encoded = ((entry.key, msgspec.json.encode(entry)) for entry in entries)
        rows = [(*key, *_sealed(blob)) for key, blob in encoded if _reads_back(blob, JournalEntry)]
        db.executemany("INSERT OR IGNORE INTO events (journal, seq, entry, crc) VALUES (?, ?, ?, ?)", rows)
        db.executemany("UPDATE events SET delivered = 1 WHERE journal = ? AND seq = ?", delivered)
        if delivered:
            db.execute("DELETE FROM events WHERE delivered AND id <= (SELECT max(id) FROM events) - ?", (KEPT,))
        if snapshot and _reads_back(snapshot, Snapshot):
            db.execute("REPLACE INTO state VALUES (1, ?, ?)", _sealed(snapshot))


def _reads_back(blob: bytes, kind: type) -> bool:
    """Limits are checked only on decoding, and one record that fails them would make the whole journal damaged."""
    try:
        msgspec.json.decode(blob, type=kind)
    except msgspec.DecodeError as error:
        _log.error("Software error: a %s was not saved, since it could not be read again: %s", kind.__name__, error)
        return False
    return True


def _check_format(db: sqlite3.Connection) -> None:
    found = db.execute("PRAGMA user_version").fetchone()[0]
    if found > FORMAT:
        raise TooNew(f"its format is {found}, and this release reads up to {FORMAT}")
    if found < 1:
        raise Damaged("it has no format version")


def _snapshot(db: sqlite3.Connection) -> Snapshot | None:
    row = db.execute("SELECT snapshot, crc FROM state").fetchone()
    return unsealed(row[0], row[1], kind=Snapshot) if row else None


def _entries(db: sqlite3.Connection, where: str) -> tuple[JournalEntry, ...]:
    return tuple(
        unsealed(*row, kind=JournalEntry) for row in db.execute(f"SELECT entry, crc FROM events WHERE {where}")
    )


def _sealed(blob: bytes) -> tuple[bytes, int]:
    """SQLite has no checksum, and a worn card could turn a 3 into a 7."""
    return blob, zlib.crc32(blob)


def unsealed(blob: object, crc: object, *, kind: type[T]) -> T:
    if not isinstance(blob, bytes) or zlib.crc32(blob) != crc:
        raise Damaged("a record fails its checksum")
    try:
        if kind is Snapshot:
            return msgspec.convert(migration.upgraded(msgspec.json.decode(blob)), kind)
        return msgspec.json.decode(blob, type=kind)
    except msgspec.DecodeError as error:
        raise Damaged(str(error)) from None
