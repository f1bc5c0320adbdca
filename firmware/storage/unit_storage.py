"""The unit's state together with its record: what is restored at the start, saved after each step, and still owed."""

import secrets
import time
from collections import deque
from collections.abc import Callable
from datetime import UTC
from pathlib import Path

import msgspec

from firmware.core.state import State
from firmware.core.turn import RecordEvent, Turn
from firmware.core.updates import Delivered, Resumed, Saved
from firmware.net.link import UnitLink
from firmware.protocol.messages import Receipt
from firmware.storage import outbox
from firmware.storage.journal import RECENT, JournalEntry, Key, Snapshot
from firmware.storage.journal_writer import Committed, JournalWriter, Opened
from firmware.storage.outbox import Outbox
from firmware.storage.unit_clock import UnitClock


class UnitStorage:
    def __init__(self, folder: Path, timeline: UnitClock, link: UnitLink, post: Callable[[object], None]) -> None:
        self._clock, self._link = timeline, link
        self.writer, self.outbox = JournalWriter(folder, post), Outbox()
        self.state = self._blank()
        self._new: list[JournalEntry] = []
        self._settled: list[Key] = []
        self._stored = b""
        self._received: deque[JournalEntry] = deque(maxlen=RECENT)
        self._received_by: str | None = None  # the board's record
        self._open: set[int | str] = set()  # incidents and nets

    def restore(self, opened: Opened) -> Resumed | None:
        """Takes up the stored state, or a blank one with a journal id of its own."""
        self.state = opened.snapshot.state if opened.snapshot else self._blank()
        self._link.store = self._received_by = self.state.nets_stamp.store
        self._received += opened.delivered
        return Resumed(self._clock.resume(opened.snapshot.moment)) if opened.snapshot else None

    def record(self, record: RecordEvent, turn: Turn) -> None:
        at = turn.wall.astimezone(UTC).replace(microsecond=0) if turn.wall else None
        entry = JournalEntry(
            journal=self.state.journal, seq=record.seq, event=record.event, net=record.net, incident=record.incident,
            test=record.test, nonce=self._link.boot, at=at, made=turn.now, era=self._clock.era,
        )  # fmt: skip
        self._new.append(entry)
        self.outbox.add(entry, time.monotonic())

    def committed(self, committed: Committed) -> Saved:
        self.outbox.saved(committed.keys)
        return Saved(max((seq for journal, seq in committed.keys if journal == self.state.journal), default=0))

    def receipted(self, receipt: Receipt) -> Delivered | None:
        key = receipt.journal, receipt.seq
        if not (entry := self.outbox.settle(key, receipt.nonce)):
            return None
        if entry.incident is not None or entry.net:
            self._received.append(entry)
        self._settled.append(key)
        return Delivered(receipt.seq) if receipt.journal == self.state.journal else None

    def save(self) -> None:
        """Events and the state that they led to go in one commit. At rest nothing changes, so nothing is written."""
        state = msgspec.json.encode(self.state)
        if self._new or self._settled or state != self._stored:
            snapshot = msgspec.json.encode(Snapshot(self.state, self._clock.moment()))
            self.writer.write(self._new, self._settled, snapshot)
            self._new, self._settled, self._stored = [], [], state

    def publish(self) -> None:
        self._repeat_for_a_new_record()
        if self._link.connected:
            for entry in self.outbox.take(time.monotonic()):
                payload = outbox.payload(entry, self._clock.now(), self._clock.era)
                self._link.send(payload, Receipt(entry.journal, entry.seq, entry.nonce))

    def _repeat_for_a_new_record(self) -> None:
        """A restored or rescued record may lack what it had receipted, and even the net, which has then just closed."""
        store, was_open = self.state.nets_stamp.store, self._open
        if self._received_by not in (None, store):
            self.outbox.restore(entry for entry in self._received if {entry.incident, entry.net} & was_open)
            self._received.clear()
        numbers = {number for each in self.state.incidents for number in (each.number, *each.merged)}
        awaited = {each.transport.net for each in self.state.incoming.values()}  # those nets may have closed
        self._received_by, self._open = store, {*numbers, *awaited}

    def _blank(self) -> State:
        return State(journal=secrets.token_hex(8), examined_at=self._clock.now())
