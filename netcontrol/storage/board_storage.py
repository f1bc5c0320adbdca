"""The state and the record, kept in step: an entry is applied only once it is on the disk."""

import logging
import sqlite3
import threading
import time
from collections.abc import Sequence
from pathlib import Path

from msgspec.structs import replace

from firmware.protocol.files.sqlite_files import is_corrupt
from firmware.protocol.files.tomlfile import SettingsError
from netcontrol.plans.plan import Plan
from netcontrol.rules import evidence, net, region
from netcontrol.rules.entries import Doubted, Entry, InCharge, Noted
from netcontrol.rules.evidence import Charge
from netcontrol.rules.net import NetState
from netcontrol.rules.region import RECENT_S, Region
from netcontrol.storage.clock import BoardClock, TimeSource
from netcontrol.storage.record import Record, unreadable

Requests = dict[str, tuple[str, str | None]]  # by Idempotency-Key: the request, and the id of what it made

_SLOW_S = 5
_REMEMBERED_KEYS = 10_000
_log = logging.getLogger(__name__)


class Unreadable(ValueError):
    """An entry that the record would take, and lose at the next start."""


class BoardStorage:
    """One writer at a time. Other threads hold `reading` to look at `region`, and never wait for the disk."""

    def __init__(self, folder: Path, plan: Plan, record: Record | None = None, times: TimeSource | None = None) -> None:
        self.reading = threading.RLock()
        self._folder, self._plan = folder, plan
        self._failure: str | None = None
        self._damaged = False
        self._writing_since: float | None = None
        self._unsaid: list[Noted | Doubted] = []
        self.record = record or Record(folder)
        try:
            newest = self.record.newest()
            self.clock = BoardClock(newest.time if newest else None, times)
            self._load()
        except sqlite3.Error as error:
            raise SettingsError(f"{folder}: the record can't be read: {error}. Restore a backup.") from None
        try:
            self.record.retry()  # so that a disk which takes no writes is known before the first report needs it
        except sqlite3.Error as error:
            self.fail(error)

    @property
    def failure(self) -> str | None:
        """Why nothing can be saved now."""
        since = self._writing_since
        return self._failure or ("the disk is not answering" if since and time.monotonic() - since > _SLOW_S else None)

    def commit(self, entries: Sequence[Entry], store_id: str | None = None) -> bool:
        """False if the disk failed. Raises Unreadable, and then writes none. `store_id` is a new id for the store."""
        if self._failure:
            return False
        numbered = [replace(entry, id=id) for id, entry in enumerate(entries, self.region.version + 1)]
        if why := next(filter(None, map(unreadable, numbered)), None):
            raise Unreadable(why)
        self._writing_since = time.monotonic()
        try:
            self.record.append(numbered, store_id) if store_id else self.record.append(numbered)
        except sqlite3.Error as error:
            self.fail(error)
            return False
        finally:
            self._writing_since = None
        self._apply(numbered)
        return True

    def fail(self, error: sqlite3.Error) -> None:
        if self._failure != str(error):
            _log.error("%s: nothing can be saved, so no report is receipted: %s", self._folder, error)
        self._failure, self._damaged = str(error), self._damaged or is_corrupt(error)

    def note(self, text: str, loss: bool = False) -> None:
        """Puts a notice on the board at the next `mend`, or as soon after as the disk allows."""
        _log.warning("%s", text)
        self._unsaid.append(Noted(text=text, loss=loss))

    def doubt(self, why: str, firm: bool = True, published: int = 0, former_store: str = "") -> None:
        """Holds at once, and is stored as soon as the disk allows."""
        what = Doubted(why=why, firm=firm, published=published, former_store=former_store)
        entry = Entry(time=self.clock.now(), what=what)
        if not (firm and self.commit([entry])):
            self._unsaid.append(what)
            with self.reading:
                evidence.follow(self.charge, entry)

    def mend(self) -> bool:
        """Tries a failed disk again. True if anything changed."""
        failed = bool(self._failure)
        if failed:
            try:
                if self._damaged:
                    self.record.close()
                    self.record, self._damaged = Record(self._folder, damaged=True), False
                    self._load()
                self.record.retry()
                self._apply(self.record.after(self.region.version))  # a commit can fail and still be on the disk
            except sqlite3.Error as error:
                self.fail(error)
                return False
            except SettingsError as error:
                self._failure = str(error)
                return False
            self._failure = None
            _log.warning("the disk takes writes again")
        now = self.clock.now()
        if self._unsaid and self.commit([Entry(time=now, what=noted) for noted in self._unsaid]):
            self._unsaid.clear()
            return True
        return failed

    def find(self, net_id: str) -> NetState | None:
        """From memory, or from the record if it closed long ago."""
        if found := self.region.nets.get(net_id):
            return found
        return net.fold(self.record.of_net(net_id)) if net_id in self.region.known else None

    def recall(self, net_id: str) -> NetState | None:
        """The same, for the writer, who is about to add to it."""
        if found := self.find(net_id):
            with self.reading:
                self.region.nets[net_id] = found
        return found

    def _load(self) -> None:
        state = Region(self._plan, self.record.net_ids())
        charge, requests = Charge(blind=not state.known), Requests()
        for entry in self.record.current(self.clock.now().steady - RECENT_S, self._plan.by_id):
            _fold(state, charge, requests, entry)
        state.version = self.record.last_id()
        with self.reading:
            self.region, self.charge, self.requests = state, charge, requests
        if self.record.damage or (state.in_doubt and not (charge.replaced or charge.unchecked)):
            why = "This board's record was damaged, and may have lost entries."
            self.doubt(why, firm=False, former_store=self.record.former_store if self.record.damage else "")
        if self.record.damage:
            cure = "Check that no net or ambulance is missing here, and ask the hospitals to report again."
            self.note(f"{self.record.damage} {cure}", loss=True)
        if self.record.unreadable:
            self.note(f"{self.record.unreadable} entries of the record are damaged and were left out.")

    def _apply(self, entries: Sequence[Entry]) -> None:
        with self.reading:
            for entry in entries:
                _fold(self.region, self.charge, self.requests, entry)
                if isinstance(entry.what, InCharge):
                    self._unsaid = [what for what in self._unsaid if not isinstance(what, Doubted)]


def _fold(state: Region, charge: Charge, requests: Requests, entry: Entry) -> None:
    region.apply(state, entry)
    evidence.follow(charge, entry)
    if entry.request:
        remember(requests, entry.request, entry.made)


def remember(requests: Requests, request: tuple[str, str], made: str | None) -> None:
    requests[request[0]] = request[1], made
    if len(requests) > _REMEMBERED_KEYS:
        del requests[next(iter(requests))]
