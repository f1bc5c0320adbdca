"""The running board: it takes units' messages and people's actions, commits them, and only then answers."""

import hashlib
import logging
import secrets
import sqlite3
import threading
from collections import defaultdict, deque
from collections.abc import Callable, Sequence

from msgspec.structs import replace

from firmware.protocol.connection import Connection, Down, Up
from firmware.protocol.messages import Ping, Receipt, Refused, UnitStatus, decode, decode_event
from netcontrol.config import BoardConfig
from netcontrol.mqtt.inbox import Inbox, InboxMessage
from netcontrol.mqtt.link import STATUS_EVERY_S, BoardLink
from netcontrol.mqtt.watch import CHECK_S, Watch
from netcontrol.plans.plan import Plan
from netcontrol.provision.mismatch import region_mismatch
from netcontrol.rules import adoption, presence, region, retained_state, scheduled_requests, wire_limits
from netcontrol.rules.decide import Refusal, decide
from netcontrol.rules.entries import Action, Dismiss, Entry, Person, TakeOver, UnitEvent
from netcontrol.rules.presence import Presence, UnitHealth
from netcontrol.rules.timeline import duration
from netcontrol.storage.board_storage import BoardStorage, Unreadable, remember
from netcontrol.storage.clock import TimeSource
from netcontrol.storage.record import Record, unreadable

_TICK_S = 1
_CHECKING_TICK_S = 0.05
_HELD, _HELD_S = 5000, 60  # events that wait until the board may receipt them; units send the rest again
_log = logging.getLogger(__name__)


class Board:
    """`start` gives it a thread. A simulation gives it its own parts instead, and calls `begin` and then `step`."""

    def __init__(
        self,
        config: BoardConfig,
        plan: Plan,
        *,
        record: Record | None = None,
        times: TimeSource | None = None,
        connect: Callable[..., Connection] | None = None,
        fresh: Callable[[int], str] | None = None,
    ) -> None:
        self.plan, self._fresh = plan, fresh or secrets.token_hex
        self.storage = BoardStorage(config.storage.dir, plan, record, times)
        self.inbox = Inbox(plan, self.storage.clock)
        self.link = BoardLink(config.mqtt, plan, self.inbox.put, connect, self._fresh)
        self.watch = Watch(self.storage, self.link, self._fresh)
        self.misconfigured = region_mismatch(config.mqtt.cert_file, plan.region)
        self.on_change: Callable[[], None] = lambda: None  # called on any thread, and must only enqueue
        self._presence: dict[str, Presence] = defaultdict(Presence)
        self._held: deque[InboxMessage] = deque(maxlen=_HELD)
        self._writing = threading.Lock()
        self._stepped = threading.Condition()
        self._stopping = threading.Event()
        self._thread = threading.Thread(target=self._run, name="board", daemon=True)
        self._next_tick = self._next_status = 0.0

    def start(self) -> None:
        self.begin()
        self._thread.start()

    def begin(self) -> None:
        if self.misconfigured:
            _log.error("%s", self.misconfigured)
        self.storage.mend()
        self.watch.publish()
        if self.watch.why is not None:
            self.link.stand_down(offline=False)
        self.link.start()

    def stop(self) -> None:
        self._stopping.set()
        self.inbox.wake()
        if self._thread.is_alive():
            self._thread.join(5)
        self.link.stop()
        self.storage.record.close()

    def health(self, hospital: str) -> UnitHealth:
        """Hold `storage.reading`."""
        now = self.storage.clock.now()
        return presence.health(self.storage.region, hospital, self._presence.get(hospital), self.link.connected, now)

    def act(self, net_id: str | None, action: Action | TakeOver, by: Person, key: str = "") -> str | None:
        """Returns the id of what it made. The same request with the same `key` does nothing again. Raises Refusal."""
        self._await_check(every_broker=isinstance(action, TakeOver))
        if not self._writing.acquire(timeout=15):
            raise Refusal("Not saved: the board's disk is not answering. Go on by voice and on paper.", status=503)
        try:
            request = (_digest(by, key), _digest(net_id, action)) if key else None
            if request and (done := self.storage.requests.get(request[0])):
                if done[0] != request[1]:
                    used = "That Idempotency-Key was used for another request. Send this one with a new key."
                    raise Refusal(used, "Idempotency-Key")
                return done[1]
            made = self._act(net_id, action, by, request)
            if request:
                remember(self.storage.requests, request, made)
        except (Unreadable, UnicodeEncodeError) as error:
            raise Refusal(f"Not saved, because the board could not read it back: {error}.") from None
        finally:
            self._writing.release()
            self.on_change()
        if isinstance(action, TakeOver):
            self._await_check()
        return made

    def step(self, wait_s: float = 0) -> bool:
        """Handles one batch of what waits, and what is due. False if nothing was waiting."""
        in_order, items = self.inbox.take(wait_s)
        changed, busy = False, bool(in_order or items)
        with self._writing:
            try:
                for news in in_order:
                    changed |= self._read([news]) if isinstance(news, InboxMessage) else self._follow(news)
                decided, now = self.watch.decide(), self.storage.clock.now().steady
                if (decided or now >= self._next_tick) and self.watch.why is None:
                    items = [*(one for one in self._held if now - one.received.steady < _HELD_S), *items]
                    self._held.clear()
                changed |= self._read(items) | decided | self.watch.decide()
                if now >= self._next_tick:
                    changed |= self._tick()
            except sqlite3.Error as error:
                self.storage.fail(error)
        with self._stepped:
            self._stepped.notify_all()
        if changed:
            self.on_change()
        return busy

    def _run(self) -> None:
        while not self._stopping.is_set():
            most_s = _CHECKING_TICK_S if self.watch.checking else _TICK_S
            try:
                self.step(min(max(self._next_tick - self.storage.clock.now().steady, 0), most_s))
            except Exception:  # units resend what got no receipt, so going on loses nothing
                _log.exception("a batch of messages failed")
                self._stopping.wait(_CHECKING_TICK_S)

    def _await_check(self, every_broker: bool = False) -> None:
        """After that, it acts as a board with no broker does."""
        if self._thread.is_alive():
            with self._stepped:
                watch = self.watch
                self._stepped.wait_for(lambda: not (watch.checking or (every_broker and watch.reading)), CHECK_S + 1)

    def _act(
        self, net_id: str | None, action: Action | TakeOver, by: Person, request: tuple[str, str] | None
    ) -> str | None:
        storage, why = self.storage, self.watch.why
        if isinstance(action, TakeOver):
            if by.role != "controller":
                raise Refusal(f"The role {by.role} may not do this. Ask Net Control.", status=403)
            if why is not None and not self.watch.take_over(action, by):
                raise Refusal(f"Not saved: {storage.failure}. Go on by voice and on paper.", status=503)
            return None
        if why is not None and not isinstance(action, Dismiss):
            raise Refusal(f"Not done: this board is in doubt. {why} A controller has to take over first.", status=409)
        net = storage.recall(net_id) if net_id else None
        if net_id and not net:
            raise Refusal("There is no such net.", status=404)
        if not (entries := decide(storage.region, net, action, by, storage.clock.now(), self._fresh(4))):
            return None
        wire_limits.check(storage.region, net, entries[0])
        if not self._commit([replace(entries[0], request=request), *entries[1:]]):
            raise Refusal(f"Not saved: {storage.failure}. Go on by voice and on paper.", status=503)
        self._adopt()
        return entries[0].made

    def _follow(self, news: Up | Down) -> bool:
        self.watch.follow(news)
        if isinstance(news, Down):
            with self.storage.reading:
                for one in self._presence.values():
                    one.brokers.discard(str(news.broker))
        return True

    def _read(self, items: list[InboxMessage]) -> bool:
        """One commit for all the events. True if there is something new to show."""
        changed = False
        entries: list[Entry] = []
        receipts: list[tuple[InboxMessage, Receipt]] = []
        batch: dict[tuple[str, str, int], list[str | None]] = {}
        for item in items:
            message = item.message
            try:
                if item.leaf.startswith("control/"):
                    changed |= self.watch.hear_control(item)
                elif item.leaf == "status":
                    changed |= self._status(item, decode(message.payload, UnitStatus))
                elif item.leaf == "ping":
                    if self.link.paths[message.broker].speaking:
                        self.link.answer(message.broker, item.hospital, "pong", decode(message.payload, Ping))
                    else:
                        self._held.append(item)
                else:
                    envelope, event = decode_event(message.payload)
                    if not self.watch.admits(item, envelope, event):
                        self._held.append(item)
                        changed |= self.watch.why is not None
                        continue
                    if self.storage.failure:
                        continue
                    key = item.hospital, envelope.journal, envelope.seq
                    nonces = batch.get(key) or batch.setdefault(key, self.storage.record.nonces(key[0], envelope))
                    if envelope.nonce not in nonces:
                        kept = b"" if event else message.payload
                        delivered = UnitEvent(envelope=envelope, event=event, payload=kept, reused=bool(nonces))
                        entries.append(self._file(item, delivered))
                        nonces.append(envelope.nonce)
                    receipts.append((item, Receipt(envelope.journal, envelope.seq, envelope.nonce)))
            except Refused as error:
                self.inbox.refuse(item.leaf if "/" in item.leaf else item.hospital, str(error))
        if entries:
            if not self._commit(entries):
                return True
            self._adopt()
        for item, receipt in receipts:
            self.link.answer(item.message.broker, item.hospital, "receipt", receipt)
        return changed or bool(entries)

    def _file(self, item: InboxMessage, delivered: UnitEvent) -> Entry:
        if delivered.envelope.net and delivered.envelope.net not in self.storage.region.nets:
            self.storage.recall(delivered.envelope.net)
        net = region.net_for(self.storage.region, item.hospital, delivered)
        entry = Entry(time=item.received, net=net, hospital=item.hospital, what=delivered)
        if why := unreadable(entry):
            raise Refused(f"it could not be read back: {why}")
        return entry

    def _status(self, item: InboxMessage, status: UnitStatus) -> bool:
        message = item.message
        if not self.link.paths[message.broker].up:  # it waited in the inbox while its broker went
            return False
        shown = self.watch.hear_unit(item, status)
        with self.storage.reading:
            one = self._presence[item.hospital]
            before = one.status, bool(one.brokers)
            presence.hear(one, str(message.broker), status, message.retained, item.received.steady)
            return shown or before != (one.status, bool(one.brokers))

    def _tick(self) -> bool:
        storage, now = self.storage, self.storage.clock.now()
        self._next_tick = now.steady + _TICK_S
        if jump := storage.clock.jump():
            way = "forward" if jump > 0 else "back"
            storage.note(
                f"The server's clock jumped {way} by {duration(abs(jump))}. Ages and deadlines are unaffected."
            )
        unfit, self.link.unfit = self.link.unfit, []
        for text in set(unfit) - {getattr(one.what, "text", "") for one in storage.region.notices.values()}:
            storage.note(text)
        if changed := storage.mend():
            self.watch.publish()
        changed |= self.link.listen()
        if self.watch.why is None and not self.watch.checking:
            if requests := list(scheduled_requests.requests(storage.region, now)):
                changed |= self._commit(requests)
            changed |= self._adopt()
        with storage.reading:
            for hospital, (count, why) in self.inbox.refusals().items():
                self._presence[hospital].refused += count
                self._presence[hospital].refused_last = now.steady, why
        if now.steady >= self._next_status:
            self._next_status = now.steady + STATUS_EVERY_S - _TICK_S / 2  # the nearest tick
            self.link.repeat()
            with storage.reading:
                region.forget(storage.region, now.steady)
        return changed

    def _adopt(self) -> bool:
        adoptions = list(adoption.adoptions(self.storage.region, self.storage.clock.now()))
        if not adoptions:  # otherwise look again: one adoption can settle where the rest of its incident belongs
            self.storage.region.unsettled.clear()
        return bool(adoptions) and self._commit(adoptions)

    def _commit(self, entries: Sequence[Entry]) -> bool:
        if not self.storage.commit(entries):
            return False
        if any(retained_state.may_change(self.storage.region, entry) for entry in entries):
            self.watch.publish()
        return True


def _digest(*parts: object) -> str:
    return hashlib.sha256(ascii(parts).encode()).hexdigest()[:32]
