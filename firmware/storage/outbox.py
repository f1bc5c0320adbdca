"""Which undelivered event goes on the wire next. Each is sent again until it is receipted."""

import heapq
from collections.abc import Iterable
from math import inf

from msgspec import Struct

from firmware.protocol.events import Report
from firmware.protocol.messages import Envelope, encode_event
from firmware.storage.journal import JournalEntry, Key

RESEND_S = 4
BURST = 64  # events at a time: a backlog must not bury the broker, or the report behind it
UNSAVED_S = 1  # an event waits this long for the disk; a report matters more than its record


class _Waiting(Struct):
    entry: JournalEntry
    due: float


class Outbox:
    """Times are the caller's monotonic ones."""

    def __init__(self) -> None:
        self._waiting: dict[Key, _Waiting] = {}  # oldest first
        self._unsaved: set[Key] = set()

    def __len__(self) -> int:
        return len(self._waiting)

    @property
    def unsaved(self) -> bool:
        """Whether a restart now would lose an event."""
        return bool(self._unsaved)

    def add(self, entry: JournalEntry, now: float) -> None:
        self._waiting[entry.key] = _Waiting(entry, now + UNSAVED_S)
        self._unsaved.add(entry.key)

    def restore(self, entries: Iterable[JournalEntry]) -> None:
        self._waiting = {entry.key: _Waiting(entry, -inf) for entry in entries} | self._waiting

    def saved(self, keys: Iterable[Key]) -> None:
        for key in keys:
            self._unsaved.discard(key)
            if waiting := self._waiting.get(key):
                waiting.due = -inf

    def hurry(self) -> None:
        """The link is back."""
        self.saved(self._waiting.keys() - self._unsaved)

    def settle(self, key: Key, nonce: str | None) -> JournalEntry | None:
        """A receipt with another nonce is for another unit's event: a clone of this one's."""
        waiting = self._waiting.get(key)
        if not waiting or nonce not in (None, waiting.entry.nonce):
            return None
        del self._waiting[key]
        self._unsaved.discard(key)
        return waiting.entry

    def take(self, now: float) -> list[JournalEntry]:
        """Those that are due. Behind a backlog, the newest report of each kind goes first."""
        due = [waiting for waiting in self._waiting.values() if waiting.due <= now]
        newest = {
            (each.entry.incident, each.entry.event.type): each for each in due if isinstance(each.entry.event, Report)
        }
        ahead = {each.entry.key for each in newest.values()}
        taken = heapq.nsmallest(BURST, due, key=lambda each: (each.entry.key not in ahead, each.due))
        for waiting in taken:
            waiting.due = now + RESEND_S
        return [waiting.entry for waiting in taken]


def payload(entry: JournalEntry, now: float, era: str) -> bytes:
    """`now` and `era` are the unit's own clock."""
    age = round(max(0, now - entry.made), 3) if era == entry.era else None
    envelope = Envelope(
        journal=entry.journal, seq=entry.seq, type=entry.event.type, net=entry.net, at=entry.at, age_s=age,
        incident=entry.incident, nonce=entry.nonce, edition=2,
    )  # fmt: skip
    return encode_event(envelope, entry.event)
