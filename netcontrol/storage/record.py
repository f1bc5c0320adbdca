"""The record: every entry that was ever made, in order. Nothing in it is changed or erased."""

import contextlib
import logging
import sqlite3
import zlib
from collections.abc import Iterable, Sequence
from pathlib import Path

import msgspec

from firmware.protocol.files.safe_writes import write_mark
from firmware.protocol.files.sqlite_files import SQLITE_ERRORS, read_only, shows_damage
from firmware.protocol.messages import Envelope
from netcontrol.rules.entries import Doubted, Entry, NewTransport, UnitEvent
from netcontrol.storage import database
from netcontrol.storage.clock import BoardClock
from netcontrol.storage.lasting import lasting_ids

FILE = "record.db"
MARK = "record.db-mark"  # the store's id and its last entry's: SQLite drops a damaged log's commits without a word
NEW_STORE_ID = "UPDATE store SET id = lower(hex(randomblob(8)))"
SCHEMA = f"""
CREATE TABLE store (id TEXT NOT NULL, probes INTEGER NOT NULL);
INSERT INTO store VALUES ('', 0); {NEW_STORE_ID};
CREATE TABLE entries (
    id INTEGER PRIMARY KEY, steady REAL NOT NULL, net TEXT, hospital TEXT, kind TEXT NOT NULL,
    journal TEXT, seq INTEGER, nonce TEXT, entry BLOB NOT NULL
);
CREATE INDEX by_event ON entries (hospital, journal, seq, nonce) WHERE journal IS NOT NULL;
CREATE INDEX by_net ON entries (net, kind, hospital);
CREATE INDEX by_time ON entries (steady, net);
CREATE INDEX landmarks ON entries (kind, net) WHERE kind IN ('open', 'close', 'late')
"""
_LANDMARK = "SELECT net FROM entries WHERE kind IN ('open', 'close', 'late') AND kind ="
_STANDING = 8  # of a hospital's latest self-tests and diversions; the newest by seq is among them
_CRC = b'{"crc":"'
_decode = msgspec.json.Decoder(Entry).decode
_log = logging.getLogger(__name__)


class Record:
    """One caller at a time, except for `of_net` and `openings`. Its methods raise sqlite3.Error when the disk fails."""

    def __init__(self, folder: Path, damaged: bool = False) -> None:
        self._path, self._mark = folder / FILE, folder / MARK
        marked_store, marked_id = _mark(folder)
        damaged = damaged or _is_spoilt(self._path, marked_store, marked_id)
        self.damage = database.prepare(self._path, SCHEMA, "entries", damaged, _is_intact)
        self.unreadable = 0
        self._db = database.connect(self._path)
        self.store_id: str = self._db.execute("SELECT id FROM store").fetchone()[0]
        self.former_store = marked_store if marked_store and marked_store != self.store_id else ""
        kept = max(folder.glob("record.damaged-*.db"), key=lambda path: path.stat().st_ctime, default=None)
        if kept and not self.damage and marked_store not in (None, self.store_id):  # it stopped before it could say so
            self.damage = f"{FILE} was damaged and is kept as {kept.name}. Entries may be lost."

    def close(self) -> None:
        self._db.close()

    def append(self, entries: Sequence[Entry], store_id: str | None = None) -> None:
        """One synced commit, which may also give the store a new id."""
        with self._db:
            self._db.executemany("INSERT INTO entries VALUES (?,?,?,?,?,?,?,?,?)", map(_row, entries))
            if self._db.execute("PRAGMA user_version").fetchone()[0] < database.FORMAT:
                self._db.execute(f"PRAGMA user_version = {database.FORMAT}")  # an older release would skip entries
            if store_id:
                self._db.execute("UPDATE store SET id = ?", (store_id,))
        self.store_id = store_id or self.store_id
        self._write_mark(entries)

    def restored(self, store_id: str) -> None:
        """Marks the record as a backup that was put back. Versions go back, so it needs a new id."""
        newest = self.newest()
        what = Doubted(why="This board's record was restored from a backup.", former_store=self.store_id)
        self.append(
            [Entry(id=self.last_id() + 1, time=newest.time if newest else BoardClock(None).now(), what=what)], store_id
        )

    def retry(self) -> None:
        """Proves that the disk takes writes again. A connection that met a read-only disk stays read-only."""
        self._db.close()  # first, or the next would share its read-only index
        self._db = database.connect(self._path)
        with self._db:
            self._db.execute("UPDATE store SET probes = probes + 1")
        self.store_id = self._db.execute("SELECT id FROM store").fetchone()[0]  # a failed commit may have changed it

    def nonces(self, hospital: str, envelope: Envelope) -> list[str | None]:
        """Of the stored events with this journal and seq."""
        query = "SELECT nonce FROM entries WHERE hospital = ? AND journal = ? AND seq = ?"
        return [row[0] for row in self._db.execute(query, (hospital, envelope.journal, envelope.seq))]

    def last_id(self) -> int:
        return int(self._db.execute("SELECT coalesce(max(id), 0) FROM entries").fetchone()[0])

    def newest(self) -> Entry | None:
        return next(iter(self._read(self._db, "ORDER BY id DESC LIMIT 5")), None)

    def after(self, entry_id: int) -> list[Entry]:
        return self._read(self._db, "WHERE id > ? ORDER BY id", entry_id)

    def net_ids(self) -> set[str]:
        return {row[0] for row in self._db.execute(f"{_LANDMARK} 'open'")}

    def current(self, since: float, hospitals: Iterable[str]) -> list[Entry]:
        """What a starting board needs, so that years of closed nets and daily self-tests cost it nothing."""
        live = f"{_LANDMARK} 'open' EXCEPT {_LANDMARK} 'close' UNION {_LANDMARK} 'late'"
        recent = "FROM entries INDEXED BY by_time WHERE steady >= ?1"
        found = self._read(self._db, f"WHERE net IN ({live} UNION SELECT net {recent})", since)
        found += self._read(self._db, f"WHERE id IN (SELECT id {recent} AND net IS NULL)", since)
        found += self._read(self._db, "WHERE net IS NULL AND kind IN ('noted', 'dismiss')")  # a notice has no end date
        found += self._read(self._db, "WHERE net IS NULL AND kind IN ('doubted', 'in_charge')")
        lasting = lasting_ids(self._db) - {entry.id for entry in found}
        found += self._read(self._db, "WHERE id IN (SELECT value FROM json_each(?))", str(list(lasting)))
        latest = f"WHERE net IS NULL AND kind = ? AND hospital = ? ORDER BY id DESC LIMIT {_STANDING}"
        for hospital in hospitals:
            for kind in ("selftest", "diversion"):
                found += self._read(self._db, latest, kind, hospital)
        return sorted({entry.id: entry for entry in found}.values(), key=lambda entry: entry.id)

    def of_net(self, net: str) -> list[Entry]:
        with self._reader() as db:
            return self._read(db, "WHERE net = ? ORDER BY id", net)

    def openings(self) -> list[Entry]:
        """The opening and the close of every net, oldest first."""
        with self._reader() as db:
            return self._read(db, "WHERE kind IN ('open', 'close', 'late') AND kind != 'late' ORDER BY +id")

    def _write_mark(self, entries: Sequence[Entry]) -> None:
        write_mark(self._mark, f"{self.store_id} {max((entry.id for entry in entries), default=0):20}".encode())

    def _reader(self) -> contextlib.AbstractContextManager[sqlite3.Connection]:
        return contextlib.closing(database.connect(self._path))

    def _read(self, db: sqlite3.Connection, where: str, *values: object) -> list[Entry]:
        entries = []
        for entry_id, stored in db.execute(f"SELECT id, entry FROM entries {where}", values):
            try:
                entries.append(_decode(stored))
            except (ValueError, TypeError):
                self.unreadable += 1
                _log.error("%s: entry %d can't be read", self._path, entry_id)
        return entries


def unreadable(entry: Entry) -> str | None:
    """Why an entry could not be read back once it was written."""
    try:
        _decode(msgspec.json.encode(entry))
    except (ValueError, TypeError, OverflowError, RecursionError) as error:
        return str(error)[:200]
    return None


def _row(entry: Entry) -> tuple[object, ...]:
    what = entry.what
    event = (what.envelope.journal, what.envelope.seq, what.envelope.nonce) if isinstance(what, UnitEvent) else ()
    kind = "late" if isinstance(what, NewTransport) and what.late else entry.kind
    place = entry.id, entry.time.steady, entry.net, entry.hospital, kind
    columns, fields = (*place, *(event or (None, None, None))), msgspec.json.encode(entry)[1:]
    return *columns, _checksum(columns, fields) + fields


def _checksum(columns: Sequence[object], fields: bytes) -> bytes:
    """The first field of a stored entry. SQLite has none, and a worn disk could turn a 3 into a 7."""
    exact = [columns[0], *columns[2:]]  # SQLite may hand `steady` back as another type
    return b'%s%08x",' % (_CRC, zlib.crc32(repr(exact).encode() + fields))


def _is_intact(row: Sequence[object]) -> bool:
    *columns, stored = row
    if not isinstance(stored, bytes) or len(columns) != 8:
        return False
    size = len(_CRC) + 10
    return not stored.startswith(_CRC) or stored[:size] == _checksum(columns, stored[size:])


def _mark(folder: Path) -> tuple[str | None, int]:
    try:
        store, last = (folder / MARK).read_text().split()
        return store, int(last)
    except (OSError, ValueError):
        return None, 0


def _is_spoilt(path: Path, marked_store: str | None, marked_id: int) -> bool:
    """The damage that SQLite's own quick check passes."""
    try:
        with contextlib.closing(read_only(path)) as db:
            if db.execute("PRAGMA user_version").fetchone()[0] > database.FORMAT:
                return False
            query = "SELECT id, probes, (SELECT coalesce(max(id), 0) FROM entries) FROM store"
            store, _, last = db.execute(query).fetchone() or (None, 0, 0)
            if not (isinstance(store, str) and store.isalnum()) or (store == marked_store and last < marked_id):
                return True
            sound = db.execute("PRAGMA integrity_check(1)").fetchone()[0] == "ok"
            return not (sound and all(map(_is_intact, db.execute("SELECT * FROM entries"))))
    except SQLITE_ERRORS as error:
        return shows_damage(error)
