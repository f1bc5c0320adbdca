"""Watches what the brokers, the units and other boards say, and lets the link speak only while this board may."""

import logging
from collections.abc import Callable
from math import inf

import msgspec
from msgspec import Struct
from msgspec.structs import replace

from firmware.protocol.brokers import Broker
from firmware.protocol.connection import Down, Up
from firmware.protocol.events import Ended, Event
from firmware.protocol.messages import (
    BoardHello,
    ControlStatus,
    Envelope,
    Nets,
    Orders,
    UnitStatus,
    decode,
    decode_nets,
)
from netcontrol.mqtt.inbox import InboxMessage
from netcontrol.mqtt.link import STATUS_EVERY_S, BoardLink
from netcontrol.rules import doubt, evidence, retained_state, takeover
from netcontrol.rules.entries import Entry, InCharge, Noted, Person, TakeOver
from netcontrol.rules.evidence import FoundState, OwnRecord
from netcontrol.rules.ignored_orders import FIRST_RELEASE, IgnoredOrders
from netcontrol.storage.board_storage import BoardStorage

CHECK_S = 2  # how long the brokers that have been read wait for one that hasn't answered
_ANSWER_S = 0.5  # for another board to answer a hello, where a broker says that this store is online already
_ENDED_S = 2  # for a unit to say that a net which the record lacks is over
_RIVAL_S = 2.5 * STATUS_EVERY_S
_MOST_PAUSE_S = 30  # between two attempts to put the state right
_ANOTHER = "Another board is in charge of this region."
_log = logging.getLogger(__name__)


class _Holdings(Struct):
    nets: msgspec.Raw = msgspec.Raw()  # a unit of the first release leaves it out


class Watch:
    """The caller is the one writer. Readers hold `storage.reading`."""

    def __init__(self, storage: BoardStorage, link: BoardLink, fresh: Callable[[int], str]) -> None:
        self._storage, self._link, self._fresh = storage, link, fresh
        self._seen: dict[tuple[str, str, Broker | None], FoundState] = {}  # by kind, hospital and broker
        self._online: dict[Broker, tuple[ControlStatus, float]] = {}  # said there before this board spoke
        self._untold: set[str] = set()  # the units that don't say what they hold
        self._named: dict[tuple[str, str], float] = {}  # since when a unit's events have named what the record lacks
        self._harmless: dict[tuple[str, str], None] = {}  # and those that proved to be no news of anything open
        self._ignored = IgnoredOrders()
        self._intruding: list[FoundState] = []
        self._rival: tuple[float, str] = -inf, ""
        self._hello_at = self._answered_at = -inf
        self._rival_term, self._rival_stores = 0, dict[str, int]()
        self._store, stored = storage.record.store_id, storage.charge.doubt
        # The record's version when it last heard its own state come back, and when it last gave any to a broker.
        self._published = self._sent = getattr(stored and stored.what, "published", storage.region.version)
        self._waiting_since: float | None = None
        self._unjudged, self._put_right_at, self._pause_s = False, -inf, 0.0
        link.hello = lambda: BoardHello(
            nonce="none", store=storage.record.store_id, version=storage.region.version, term=storage.charge.term
        )

    @property
    def why(self) -> str | None:
        """Why the board is in doubt, if it is."""
        entry = self._storage.charge.doubt
        return getattr(entry.what, "why", "") if entry else None

    @property
    def checking(self) -> bool:
        """It may be a moment away from being in charge, or in doubt."""
        paths = self._link.paths.values()
        return self.why is None and not self._link.speaking and any(path.awaited or path.read for path in paths)

    @property
    def reading(self) -> bool:
        """A broker may be about to show more of what is open."""
        return any(path.awaited for path in self._link.paths.values())

    @property
    def other_board(self) -> str | None:
        heard, words = self._rival
        return words if self._now() - heard < _RIVAL_S else None

    def survey(self) -> doubt.Survey:
        return doubt.survey(self._own(), self._seen.values())

    def follow(self, news: Up | Down) -> None:
        self._online.pop(news.broker, None)
        if isinstance(news, Up) and self.why is None:
            self._forget(lambda _kind, broker: broker == news.broker)
        self._link.follow(news)

    def hear_control(self, item: InboxMessage) -> bool:
        """True if there is something new to show. Raises Refused."""
        message, path = item.message, self._link.paths[item.message.broker]
        if not path.up:
            return False
        own = self._link.is_own(message)
        if item.leaf == "control/board":
            was_read, hello = path.read, decode(message.payload, BoardHello)
            if own:
                self._link.hear_own(message.broker, hello)
            elif not message.retained:
                self._hear_hello(message.broker, hello)
            return not (own and was_read)
        if item.leaf == "control/status":
            return not own and self._hear_status(item)
        key = "orders" if item.hospital else "list", item.hospital, message.broker
        if own and not message.retained:
            self._published = self._storage.region.version if path.speaking else self._published
            if item.hospital:
                with self._storage.reading:
                    self._seen.pop(key, None)
                return False
        if item.hospital:
            given = decode(message.payload, Orders)
            seen = FoundState(
                kind="orders", hospital=key[1], store=given.store or "", version=given.version, orders=given
            )
        else:
            nets, _ = decode_nets(message.payload)
            closed = nets.closed or ()
            seen = FoundState(kind="list", store=nets.store or "", version=nets.version, nets=nets.open, closed=closed)
        if path.speaking and not (own or message.retained) and evidence.may_overwrite(self._own(), seen):
            self._intruding.append(seen)
        else:
            self._see(key, seen, judge=not own or message.retained)
        return not own

    def hear_unit(self, item: InboxMessage, status: UnitStatus) -> bool:
        """True if there is something new to show."""
        hospital, own, message = item.hospital, self._own(), item.message
        is_silent = not decode(message.payload, _Holdings).nets
        if is_silent and not message.retained and self._link.paths[message.broker].speaking:
            is_idle = status.online and status.release == FIRST_RELEASE and not status.waiting
            if self._ignored.is_ignoring(hospital, is_idle, item.received.steady):
                cause = "This board's record may be older than what it had published."
                return self._doubt(f"The unit at {hospital} is ignoring new transports. {cause}", offline=True)
        if not status.online:
            return False
        if own.charge.blind and is_silent and hospital not in self._untold:
            self._untold.add(hospital)
            if len(self._untold) == 1:
                self.publish()
        held, store = Orders(transports=status.transports), status.store or ""
        seen = FoundState(
            kind="unit", hospital=hospital, store=store, version=status.version, nets=status.nets, orders=held
        )
        if seen == self._seen.get(("unit", hospital, None)):
            return False
        self._see(("unit", hospital, None), seen, judge=not own.explains(seen))
        return self.why is not None

    def admits(self, item: InboxMessage, envelope: Envelope, event: Event | None) -> bool:
        """Whether an event may be stored and receipted now."""
        hospital, net = item.hospital, envelope.net or ""
        key = "events", hospital, None
        self._ignored.hear_event(hospital, event)
        if isinstance(event, Ended) and self._own().lacks_net(net):
            self._let_in((hospital, net))
            if before := self._seen.get(key):
                self._see(key, replace(before, nets=tuple(one for one in before.nets if one.id != net)), judge=False)
        elif (hospital, net) not in self._harmless:
            before = self._seen.get(key) or FoundState(kind="events", hospital=hospital)
            if seen := evidence.named_by(self._own(), before, envelope, event):
                since = self._named.setdefault((hospital, net), item.received.steady)
                if self.why is not None or self._now() - since >= _ENDED_S:
                    self._named[hospital, net] = -inf  # the next judgement covers it
                    self._see(key, seen, judge=True)
                return False
        return self._link.paths[item.message.broker].speaking

    def decide(self) -> bool:
        """Acts on what has been heard. True if anything changed."""
        storage, link, now = self._storage, self._link, self._now()
        if self.why is not None:
            return False
        if storage.charge.unchecked and self._store != storage.record.store_id:  # salvaged while running
            self._store = storage.record.store_id
            for broker in link.paths:
                link.read_again(broker)
        due = [broker for broker, path in link.paths.items() if path.read and not path.speaking]
        due = [broker for broker in due if now - self._online.get(broker, (None, -inf))[1] >= _ANSWER_S]
        if not due:
            self._waiting_since = None
        elif not link.speaking and self.reading:
            self._waiting_since = self._waiting_since or now
            due = due if now - self._waiting_since >= CHECK_S else []
        if not link.speaking and any(map(self._is_anothers, link.paths)):
            return self._doubt(_ANOTHER, offline=False)
        changed = bool(self._intruding) and now >= self._put_right_at + self._pause_s and self._put_right()
        is_settled = link.speaking and not (self._intruding or self.reading)
        return (bool(due or (self._unjudged and is_settled)) and self._judge(due)) or changed

    def take_over(self, ticks: TakeOver, by: Person) -> bool:
        """False if the disk failed. Raises Refusal and Unreadable."""
        own, now = self._own(), self._storage.clock.now()
        entries = takeover.take_over(own, self.survey(), ticks, by, now)
        online = {status.store: 0 for status, _ in self._online.values() if status.store}
        rivals = [FoundState(kind="unit", store=id, version=at) for id, at in (online | self._rival_stores).items()]
        term = max(own.charge.term + 1, self._rival_term + 1, int(now.wall))  # the clock ranks boards that never met
        settled = takeover.in_charge(own, [*self._seen.values(), *rivals], term)
        if not self._renew([*entries, Entry(time=now, by=by, what=settled)]):
            return False
        _log.warning("%s took over on this board", by.name)
        self._link.stand_up()
        return True

    def publish(self) -> None:
        storage = self._storage
        state, charge = storage.region, storage.charge
        if charge.doubt or charge.unchecked:
            return
        given = takeover.with_requests(state, charge, retained_state.orders(state))
        if charge.blind and self._untold and not (state.open_nets or given):
            self._link.clear_state()  # an empty list would end whatever those units hold
            return
        notices, closed = tuple(map(retained_state.notice, state.open_nets)), evidence.closed_nets(state, charge)
        nets = Nets(open=notices, closed=closed, store=storage.record.store_id, version=state.version)
        self._ignored.publish(given, self._now())
        self._sent = state.version if self._link.speaking else self._sent
        self._link.set_state(nets, given)

    def _judge(self, due: list[Broker]) -> bool:
        own, found, now = self._own(), self.survey(), self._storage.clock.now()
        self._unjudged, why = False, doubt.reason(own, found)
        if found.differs:
            return self._doubt(why, offline=self.other_board is None)
        if found.newer or own.charge.unchecked:
            entries = takeover.take_over(own, found, TakeOver(), None, now)
            noted = Noted(text=doubt.went_on(own, found))
            settled = takeover.in_charge(own, list(self._seen.values()))
            if not self._renew([*entries, Entry(time=now, what=noted), Entry(time=now, what=settled)]):
                self._unjudged = True
                return False
        elif over := tuple(id for seen in self._seen.values() for id in evidence.left_over(own, seen)):
            self._storage.commit([Entry(time=now, what=InCharge(closed=over))])
        for key in [key for key, since in self._named.items() if since == -inf]:
            self._let_in(key)
        self.publish()
        for broker in due:
            self._online.pop(broker, None)
            self._ignored.wait_anew(now.steady)
            self._sent = own.region.version
            self._link.speak(broker)
        return True

    def _put_right(self) -> bool:
        """Under a new store id: for a minute, a unit takes the store that it has just left for an old copy."""
        own, now = self._own(), self._storage.clock.now()
        quiet = now.steady - self._put_right_at > 2 * _MOST_PAUSE_S
        self._put_right_at, self._pause_s = now.steady, 0.5 if quiet else min(2 * self._pause_s, _MOST_PAUSE_S)
        settled = takeover.in_charge(own, self._intruding, listed=False)
        whats: list[Noted | InCharge] = [replace(settled, closed=())]
        if quiet or settled.passed:
            whats.append(Noted(text=doubt.overwritten(own, self._intruding)))
        return self._renew([Entry(time=now, what=what) for what in whats])

    def _renew(self, entries: list[Entry]) -> bool:
        if not self._storage.commit(entries, self._fresh(8)):
            return False
        self._store, self._intruding, self._ignored = self._storage.record.store_id, [], IgnoredOrders()
        self._named.clear()
        self._harmless.clear()
        self._forget(lambda kind, _broker: kind != "unit")
        self.publish()
        return True

    def _doubt(self, why: str, offline: bool) -> bool:
        _log.error("in doubt: %s", why)
        self._storage.doubt(why, published=self._own().published)
        self._intruding = []
        self._link.stand_down(offline)
        return True

    def _hear_hello(self, broker: Broker, theirs: BoardHello) -> None:
        path = self._link.paths[broker]
        self._rival_term, self._hello_at = max(self._rival_term, theirs.term), self._now()
        if theirs.in_charge:
            self._rival_stores = {theirs.store: theirs.version}
        state = "is in charge" if theirs.in_charge else "is not in charge"
        self._rival = self._now(), f"Another board is running in this region, and {state}."
        if self.why is None and evidence.yields_to(replace(self._link.hello(), in_charge=self._link.speaking), theirs):
            took_over = theirs.term > self._storage.charge.term and self._link.speaking
            # A board that is first met on a new connection is on none of the brokers where this one has spoken.
            self._doubt(
                "A controller took over on another board." if took_over else _ANOTHER, not (path.speaking or took_over)
            )
        elif path.read and theirs.asking:
            self._link.greet(broker)

    def _hear_status(self, item: InboxMessage) -> bool:
        message, now = item.message, self._now()
        status, speaking = decode(message.payload, ControlStatus), self._link.paths[message.broker].speaking
        if status.online and not message.retained and now - self._hello_at > _RIVAL_S:
            self._rival = now, "A board of an earlier release is running in this region, and can't stand down."
        if not status.online:
            self._online.pop(message.broker, None)
        elif not speaking:
            self._online[message.broker] = status, self._online.get(message.broker, (None, now))[1]
        if speaking and (not status.online or (status.store and now - self._answered_at >= 1)):
            self._answered_at = now
            self._link.say_online()  # that was another board's will, or its last word
        return True

    def _is_anothers(self, broker: Broker) -> bool:
        """The broker says that a board is online whose store this record has never known."""
        if not (self._link.paths[broker].read and broker in self._online):
            return False
        listed = self._seen.get(("list", "", broker))
        store = self._online[broker][0].store or (listed and listed.store)
        return bool(store) and store != self._storage.record.store_id and store not in self._storage.charge.replaced

    def _let_in(self, key: tuple[str, str]) -> None:
        self._harmless = dict.fromkeys([*list(self._harmless)[-1000:], key])
        self._named.pop(key, None)

    def _see(self, key: tuple[str, str, Broker | None], seen: FoundState, judge: bool) -> None:
        with self._storage.reading:
            self._seen[key] = seen
        self._unjudged |= judge

    def _forget(self, which: Callable[[str, Broker | None], bool]) -> None:
        with self._storage.reading:
            self._seen = {key: seen for key, seen in self._seen.items() if not which(key[0], key[2])}

    def _own(self) -> OwnRecord:
        storage = self._storage
        unchecked = storage.charge.unchecked
        published = min(self._published, unchecked.id) if unchecked and unchecked.id else self._published
        return OwnRecord(
            storage.region, storage.charge, storage.record.store_id, published, self._link.speaking, self._sent
        )

    def _now(self) -> float:
        return self._storage.clock.now().steady
