"""Replaces a damaged journal with one that holds whatever can still be read, and keeps the damaged files as found."""

import secrets
from collections.abc import Iterator
from contextlib import suppress
from itertools import count
from pathlib import Path
from typing import TypeVar

import msgspec

from firmware.core.state import State
from firmware.protocol.files.safe_writes import sync_folder
from firmware.protocol.files.sqlite_files import move_aside, readable_rows
from firmware.storage import journal
from firmware.storage.journal import FILE, SIDE_FILES, SUCCESSOR, Contents, Damaged, JournalEntry, Snapshot
from firmware.storage.unit_clock import ClockReading

T = TypeVar("T")

SEQ_GAP = 1000  # past any event that was sent and then lost, so that Net Control sees no number twice
_GIVE_UP = 1000  # unreadable rows in a row; few, since nothing is saved until the salvage has ended
_UNKNOWN = ClockReading(now=1, era="", monotonic=0, boot="", wall=None)


def salvage(folder: Path) -> Contents:
    """Writes nothing. The journal's id lives on if any trace of it does: only within one id is order certain."""
    path, last = folder / FILE, journal.mark(folder)
    snapshot = next(_readable(path, Snapshot, "state", "snapshot, crc"), None)
    owed = {
        entry.key: entry
        for where in ("NOT delivered", "1")  # the damage may be in the index, or in rows that it skips
        for entry in _readable(path, JournalEntry, "events", "iif(delivered, NULL, entry), crc", where)
    }
    newest = list(_readable(path, JournalEntry, "events", "entry, crc", "id > (SELECT max(id) FROM events) - 10"))
    known = [*([(last.journal, last.seq)] if last else []), *(entry.key for entry in newest[::-1]), *reversed(owed)]
    if not snapshot:
        snapshot = Snapshot(State(journal=known[0][0] if known else secrets.token_hex(8)), _UNKNOWN)
    state = snapshot.state
    state.seq = max([state.seq, *(seq for name, seq in known if name == state.journal)]) + SEQ_GAP
    for entry in _reports_in(snapshot, last.nonce if last else secrets.token_hex(4)):
        owed.setdefault(entry.key, entry)
    return Contents(Snapshot(state, snapshot.moment, _kept(folder).name), tuple(owed.values()))


def replace(folder: Path, rescued: Contents) -> None:
    """The new journal is whole before the damaged one is moved, so a crash at any point loses nothing more."""
    journal.create(folder / SUCCESSOR, rescued.undelivered, msgspec.json.encode(rescued.snapshot))
    finish(folder)


def finish(folder: Path) -> None:
    """Completes a replacement, if one was begun."""
    if (folder / SUCCESSOR).exists():
        move_aside(folder / FILE, _kept(folder), SIDE_FILES)
        (folder / SUCCESSOR).rename(folder / FILE)
        sync_folder(folder)


def _kept(folder: Path) -> Path:
    return next(path for number in count(1) if not (path := folder / f"journal.damaged-{number}.db").exists())


def _readable(path: Path, kind: type[T], table: str, columns: str, where: str = "1") -> Iterator[T]:
    for blob, crc in readable_rows(lambda: journal.untouched(path), table, columns, where, _GIVE_UP):
        with suppress(Damaged):
            yield journal.unsealed(blob, crc, kind=kind)


def _reports_in(snapshot: Snapshot, nonce: str) -> Iterator[JournalEntry]:
    """The state holds a second copy of each report that the screen still calls saved."""
    for incident in snapshot.state.incidents:
        for sent in incident.sent.values():
            if not sent.delivered:
                yield JournalEntry(
                    journal=snapshot.state.journal, seq=sent.seq, event=sent.report, incident=incident.number,
                    net=incident.net.id if incident.net else None, test=incident.test, nonce=nonce, made=sent.at,
                    era=snapshot.moment.era,
                )  # fmt: skip
