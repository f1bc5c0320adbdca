"""The journal's own thread. A slow, full or damaged disk holds up this thread and nothing else."""

import errno
import fcntl
import logging
import os
import shutil
import sqlite3
import threading
import time
from collections.abc import Callable, Iterable
from pathlib import Path

import msgspec
from msgspec import Struct
from msgspec.structs import replace

from firmware.storage import journal, salvage
from firmware.storage.journal import Contents, Journal, JournalEntry, Key, Snapshot

_log = logging.getLogger(__name__)

RETRY_S = 2
SLOW_S = 5


class Opened(Contents, frozen=True):
    """The first attempt to open the journal is over, or a later one worked."""


class Committed(Struct, frozen=True):
    keys: tuple[Key, ...]


class SetAside(Struct, frozen=True):
    """A damaged journal was kept under this name, and a new one begun."""

    name: str


class JournalWriter:
    def __init__(self, folder: Path, post: Callable[[Opened | Committed | SetAside], None]) -> None:
        self._folder, self._post = folder, post
        self._lock, self._wake = threading.Lock(), threading.Event()
        self._new: list[JournalEntry] = []  # these three wait for the next commit, under the lock
        self._delivered: list[Key] = []
        self._snapshot: bytes | None = None
        self._owed: dict[Key, JournalEntry] = {}  # committed and undelivered: a replacement journal needs them again
        self._last_snapshot: bytes | None = None
        self._journal: Journal | None = None
        self._claim: int | None = None
        self._kept = self._unsaid = ""  # the newest damaged file; the same, until a stored state speaks of it
        self._read = self._closing = False
        self._problem: str | None = None
        self._busy_since: float | None = None
        self._thread = threading.Thread(target=self._run, name="journal", daemon=True)

    def start(self) -> None:
        self._thread.start()

    def write(self, entries: Iterable[JournalEntry], delivered: Iterable[Key], snapshot: bytes | None) -> None:
        """Never blocks. What is given together is committed together."""
        with self._lock:
            self._new += entries
            self._delivered += delivered
            self._snapshot = snapshot or self._snapshot
        self._wake.set()

    @property
    def problem(self) -> str | None:
        since = self._busy_since
        slow = since is not None and time.monotonic() - since > SLOW_S
        return self._problem or ("Storage is very slow. Replace the SD card." if slow else None)

    def close(self) -> None:
        self._closing = True
        self._wake.set()
        if self._thread.is_alive():
            self._thread.join(3)

    def _run(self) -> None:
        first = True
        while True:
            self._wake.clear()
            last, self._busy_since = self._closing, time.monotonic()
            try:
                self._commit(self._journal or self._open())
                self._problem = None
            except Exception as error:
                self._failed(error)
                if first and not self._read:
                    self._post(Opened())
            first, self._busy_since = False, None
            if last:
                break
            if self._problem:
                time.sleep(RETRY_S / 10)
            self._wake.wait(RETRY_S if self._problem else None)
        if self._journal:
            self._journal.close()
        if self._claim is not None:
            os.close(self._claim)

    def _open(self) -> Journal:
        """Reads before it writes, so that the net in progress comes back on a full or read-only disk too."""
        if self._claim is not None and not os.fstat(self._claim).st_nlink:  # the folder was removed under us
            os.close(self._claim)
            self._claim = None
        if self._claim is None:
            self._folder.mkdir(parents=True, exist_ok=True)
            self._claim = os.open(self._folder / "journal.lock", os.O_RDONLY | os.O_CREAT, 0o644)
        fcntl.flock(self._claim, fcntl.LOCK_EX | fcntl.LOCK_NB)
        salvage.finish(self._folder)
        try:
            self._found(journal.inspect(self._folder))
        except Exception as error:
            if not journal.is_damage(error):
                raise
            rescued = salvage.salvage(self._folder)
            if self._found(rescued):
                said = "The journal is damaged (%s). It is kept as %s; %d undelivered events were rescued."
                _log.error(said, error, self._kept, len(rescued.undelivered))
            salvage.replace(self._folder, rescued)
        self._journal = Journal(self._folder)
        self._journal.commit(self._owed.values(), (), self._noting_damage(self._last_snapshot))
        return self._journal

    def _found(self, found: Contents) -> bool:
        """Whether it tells of new damage. The news goes both before and after the state, which it has to outlive."""
        snapshot = found.snapshot
        damage = SetAside(snapshot.kept) if snapshot and snapshot.kept not in ("", self._kept) else None
        if damage:
            self._kept = self._unsaid = damage.name
            self._post(damage)
        if not self._read:
            self._read, self._owed = True, {entry.key: entry for entry in found.undelivered}
            self._post(Opened(snapshot, found.undelivered, found.delivered))
            if damage:
                self._post(damage)
        return bool(damage)

    def _commit(self, store: Journal) -> None:
        with self._lock:
            new, delivered, snapshot = list(self._new), list(self._delivered), self._snapshot
        if not (new or delivered or snapshot):
            return
        store.commit(new, delivered, self._noting_damage(snapshot))
        if snapshot and self._unsaid.encode() in snapshot:
            self._unsaid = ""
        with self._lock:
            del self._new[: len(new)], self._delivered[: len(delivered)]
            if self._snapshot is snapshot:
                self._snapshot = None
        self._last_snapshot = snapshot or self._last_snapshot
        self._owed |= {entry.key: entry for entry in new}
        for key in delivered:
            self._owed.pop(key, None)
        if new:
            self._post(Committed(tuple(entry.key for entry in new)))

    def _noting_damage(self, snapshot: bytes | None) -> bytes | None:
        """A state from before the loop heard of the damage must not erase the only word of it."""
        if not snapshot or self._unsaid.encode() in snapshot:
            return snapshot
        return msgspec.json.encode(replace(msgspec.json.decode(snapshot, type=Snapshot), kept=self._unsaid))

    def _failed(self, error: Exception) -> None:
        """The journal is opened afresh for the next attempt, which is also when damage is dealt with."""
        self._drop()
        problem = _explain(error, self._folder)
        if problem != self._problem:
            _log.error("%s (%s: %s)", problem, self._folder, error)
        self._problem = problem

    def _drop(self) -> None:
        if self._journal:
            self._journal.close()
        self._journal = None


def _explain(error: Exception, folder: Path) -> str:
    code = getattr(error, "sqlite_errorcode", 0) & 0xFF
    if isinstance(error, journal.TooNew):
        return "The journal is from a newer release. Upgrade OpenNet."
    if isinstance(error, BlockingIOError):
        return "Another OpenNet is using this storage folder."
    if code == sqlite3.SQLITE_FULL or getattr(error, "errno", None) == errno.ENOSPC or _has_no_room(folder):
        return "Storage is full. Free some space on the SD card."
    return "Can't write to storage. Check the SD card."


def _has_no_room(folder: Path) -> bool:
    """SQLite calls it an I/O error when its index can't grow."""
    try:
        return shutil.disk_usage(folder).free < 65_536
    except OSError:
        return False
