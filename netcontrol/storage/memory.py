"""The record with no disk, for running a board in a simulation. Its rows and queries are the real ones."""

import contextlib
import sqlite3
from collections.abc import Sequence

from netcontrol.rules.entries import Entry
from netcontrol.storage.record import SCHEMA, Record


class MemoryRecord(Record):
    """It outlives `close`, so a board that is given it again has restarted."""

    def __init__(self, store_id: str) -> None:
        self.damage, self.unreadable = None, 0
        self._db = sqlite3.connect(":memory:", check_same_thread=False)
        self._db.executescript(SCHEMA)
        self.store_id = store_id
        self.append([], store_id)

    def copy(self) -> "MemoryRecord":
        """As a copy of the files would be: it has the same store id."""
        other = MemoryRecord(self.store_id)
        self._db.backup(other._db)
        return other

    def close(self) -> None:
        pass

    def retry(self) -> None:
        pass

    def _write_mark(self, entries: Sequence[Entry]) -> None:
        pass

    def _reader(self) -> contextlib.AbstractContextManager[sqlite3.Connection]:
        return contextlib.nullcontext(self._db)
