"""The running board: it takes units' messages and people's actions, commits them, and only then answers."""

import logging
import secrets
import sqlite3
import threading
from collections import OrderedDict, defaultdict
from collections.abc import Callable, Sequence

from firmware.core.events import Arrival, Heard
from firmware.net.connection import Connection, Down
from firmware.net.messages import Nets, Ping, Receipt, Refused, UnitStatus, decode, decode_event
from netcontrol.clock import TimeSource
from netcontrol.config import Config
from netcontrol.inbox import Inbox, Letter
from netcontrol.ledger import Ledger
from netcontrol.link import STATUS_EVERY_S, Link
from netcontrol.plan import Plan
from netcontrol.rules import duties, orders, presence, radio, region
from netcontrol.rules.decide import Refusal, decide
from netcontrol.rules.entries import Action, Delivered, Entry, Person
from netcontrol.rules.presence import Health, Presence
from netcontrol.rules.timeline import duration
from netcontrol.storage.record import Record

_TICK_S = 1
_REMEMBERED_KEYS = 1000
_log = logging.getLogger(__name__)


class Board:
    """`start` gives it a thread. A simulation gives it its own parts instead, and calls `begin` and then `step`."""

    def __init__(
        self,
        config: Config,
        plan: Plan,
        *,
        record: Record | None = None,
        times: TimeSource | None = None,
        connect: Callable[..., Connection] = Connection,
        fresh: Callable[[int], str] = secrets.token_hex,
    ) -> None:
        self.plan, self._fresh = plan, fresh
        self.ledger = Ledger(config.storage.dir, plan, record, times)
        self.inbox = Inbox(plan, self.ledger.clock)
        self.link = Link(config.mqtt, plan, self.inbox.put, connect)
        self.on_change: Callable[[], None] = lambda: None  # called on any thread, and must only enqueue
        self._presence: dict[str, Presence] = defaultdict(Presence)
        self._done: OrderedDict[tuple[Person, str], str | None] = OrderedDict()
        self._writing = threading.Lock()
        self._stopping = threading.Event()
        self._thread = threading.Thread(target=self._run, name="board", daemon=True)
        self._next_tick = self._next_status = 0.0

    def start(self) -> None:
        self.begin()
        self._thread.start()

    def begin(self) -> None:
        self.ledger.mend()
        self._publish()
        self.link.start()

    def stop(self) -> None:
        self._stopping.set()
        self.inbox.wake()
        if self._thread.is_alive():
            self._thread.join(5)
        self.link.stop()
        self.ledger.record.close()

    def health(self, hospital: str) -> Health:
        """Hold `ledger.reading`."""
        now = self.ledger.clock.now()
        return presence.health(self.ledger.region, hospital, self._presence.get(hospital), self.link.connected, now)

    def act(self, net_id: str | None, action: Action, by: Person, key: str = "") -> str | None:
        """Returns the id of what it made. A `key` that was used before does nothing again. Raises Refusal."""
        if not self._writing.acquire(timeout=15):
            raise Refusal("Not saved: the board's disk is not answering. Go on by voice and on paper.", status=503)
        try:
            if (by, key) in self._done:
                return self._done[by, key]
            net = self.ledger.recall(net_id) if net_id else None
            if net_id and not net:
                raise Refusal("There is no such net.", status=404)
            entries = decide(self.ledger.region, net, action, by, self.ledger.clock.now(), self._fresh(4))
            if entries and not self._commit(entries):
                raise Refusal(f"Not saved: {self.ledger.failure}. Go on by voice and on paper.", status=503)
            self._adopt()
            made = entries[0].made if entries else None
            if key:
                self._done[by, key] = made
                if len(self._done) > _REMEMBERED_KEYS:
                    self._done.popitem(last=False)
            return made
        finally:
            self._writing.release()
            self.on_change()

    def step(self, wait_s: float = 0) -> bool:
        """Handles one batch of what waits, and what is due. False if nothing was waiting."""
        links, letters = self.inbox.take(wait_s)
        changed = bool(links)
        with self._writing:
            try:
                for news in links:
                    self.link.follow(news)
                    if isinstance(news, Down):
                        with self.ledger.reading:
                            for one in self._presence.values():
                                one.brokers.discard(str(news.broker))
                changed |= self._read(letters)
                if self.ledger.clock.now().steady >= self._next_tick:
                    changed |= self._tick()
            except sqlite3.Error as error:
                self.ledger.fail(error)
        if changed:
            self.on_change()
        return bool(links or letters)

    def _run(self) -> None:
        while not self._stopping.is_set():
            try:
                self.step(min(max(self._next_tick - self.ledger.clock.now().steady, 0), _TICK_S))
            except Exception:  # units resend what got no receipt, so going on loses nothing
                _log.exception("a batch of messages failed")

    def _read(self, letters: list[Letter]) -> bool:
        """One commit for all the events. True if there is something new to show."""
        changed = False
        entries: list[Entry] = []
        receipts: list[tuple[Letter, Receipt]] = []
        batch: dict[tuple[str, str, int], list[str | None]] = {}
        for letter in letters:
            message = letter.message
            try:
                if letter.leaf == "status":
                    changed |= self._status(letter, decode(message.payload, UnitStatus))
                elif letter.leaf == "ping":
                    self.link.answer(message.broker, letter.hospital, "pong", decode(message.payload, Ping))
                else:
                    envelope, event = decode_event(message.payload)
                    if self.ledger.failure:
                        continue
                    key = letter.hospital, envelope.journal, envelope.seq
                    nonces = batch.get(key) or batch.setdefault(key, self.ledger.record.nonces(key[0], envelope))
                    if envelope.nonce not in nonces:
                        kept = b"" if event else message.payload
                        delivered = Delivered(envelope=envelope, event=event, payload=kept, reused=bool(nonces))
                        entries.append(self._file(letter, delivered))
                        nonces.append(envelope.nonce)
                    receipts.append((letter, Receipt(envelope.journal, envelope.seq, envelope.nonce)))
            except Refused as error:
                self.inbox.refuse(letter.hospital, str(error))
        if entries:
            if not self._commit(entries):
                return True
            self._adopt()
        for letter, receipt in receipts:
            self.link.answer(letter.message.broker, letter.hospital, "receipt", receipt)
        return changed or bool(entries)

    def _file(self, letter: Letter, delivered: Delivered) -> Entry:
        if delivered.envelope.net and delivered.envelope.net not in self.ledger.region.nets:
            self.ledger.recall(delivered.envelope.net)
        net = region.net_for(self.ledger.region, letter.hospital, delivered)
        return Entry(time=letter.received, net=net, hospital=letter.hospital, what=delivered)

    def _status(self, letter: Letter, status: UnitStatus) -> bool:
        message = letter.message
        if message.broker in self.link.down:  # it waited in the inbox while its broker went
            return False
        with self.ledger.reading:
            one = self._presence[letter.hospital]
            before = one.status, bool(one.brokers)
            presence.hear(one, str(message.broker), status, message.retained, letter.received.steady)
            return before != (one.status, bool(one.brokers))

    def _tick(self) -> bool:
        ledger, now = self.ledger, self.ledger.clock.now()
        self._next_tick = now.steady + _TICK_S
        if jump := ledger.clock.jump():
            way = "forward" if jump > 0 else "back"
            ledger.note(f"The server's clock jumped {way} by {duration(abs(jump))}. Ages and deadlines are unaffected.")
        if changed := ledger.mend():
            self._publish()
        if requests := list(duties.requests(ledger.region, now)):
            changed |= self._commit(requests)
        changed |= self._adopt()
        with ledger.reading:
            for hospital, (count, why) in self.inbox.refusals().items():
                self._presence[hospital].refused += count
                self._presence[hospital].refused_last = now.steady, why
        if now.steady >= self._next_status:
            self._next_status = now.steady + STATUS_EVERY_S - _TICK_S / 2  # the nearest tick
            self.link.say_online()
            with ledger.reading:
                region.forget(ledger.region, now.steady)
        return changed

    def _adopt(self) -> bool:
        adoptions = list(radio.adoptions(self.ledger.region, self.ledger.clock.now()))
        if not adoptions:  # otherwise look again: one adoption can settle where the rest of its incident belongs
            self.ledger.region.unsettled.clear()
        return bool(adoptions) and self._commit(adoptions)

    def _commit(self, entries: Sequence[Entry]) -> bool:
        if not self.ledger.commit(entries):
            return False
        if any(map(_may_change_orders, entries)):
            self._publish()
        return True

    def _publish(self) -> None:
        state = self.ledger.region
        if state.in_doubt and not state.open_nets:
            return  # an empty list would tell the hospitals that their incident is over
        notices = tuple(map(orders.notice, state.open_nets))
        nets = Nets(open=notices, store=self.ledger.record.store_id, version=state.version)
        self.link.set_state(nets, orders.orders(state))


def _may_change_orders(entry: Entry) -> bool:
    return not isinstance(entry.what, Delivered) or isinstance(entry.what.event, Arrival | Heard)
