"""The unit's link to Net Control.

It holds a connection to every broker at once and publishes on all of them, so when one dies, or is cut off from Net
Control, there is nothing to fail over: the others are already carrying the traffic.
"""

import logging
import secrets
import threading
from collections import deque
from collections.abc import Callable, Iterator
from math import inf

from msgspec import Struct
from msgspec.structs import replace

from firmware.core.signals import PartHealth
from firmware.core.state import StateVersion
from firmware.core.updates import LinkChanged, NetsListed, OrdersGiven, PlanGiven
from firmware.protocol import messages
from firmware.protocol.brokers import Broker, Mqtt
from firmware.protocol.connection import Connection, Down, Message, News, Taken, Ticket, Up
from firmware.protocol.messages import (
    ControlStatus,
    Orders,
    Receipt,
    Refused,
    Stamped,
    Topics,
    UnitStatus,
    decode,
    encode,
)
from firmware.protocol.vocabulary import LocalPlan

_log = logging.getLogger(__name__)

STATUS_S = 15
BACKLOG = 256  # unread messages; beyond it only the newest of each topic is kept
BACKLOG_BYTES = 4_000_000
_CLONE_S = 60
_LATE_S = 60  # longer than any broker can hold a message and still be connected
_LOG_EVERY_S = 60

LinkUpdate = LinkChanged | NetsListed | OrdersGiven | PlanGiven | Receipt | PartHealth


class _Path(Struct):
    """What is known of one broker."""

    connection: Connection
    up: bool | None = None  # None: the first attempt isn't over
    detail: str = "connecting"
    control: bool | None = None  # Net Control is there; None: it hasn't said
    control_until: float = inf
    current: bool = False  # Net Control was heard live here, so the retained state is its present one
    doubted: bool = False  # state came this way that was taken for an old copy of another record
    publishes: bool = False  # Net Control has said that its nets and orders are there to be read
    unlisted: bool = False  # or that there are none yet; the plan then has to prove the way
    has_plan: bool = False
    has_nets: bool = False  # since this connection was made
    has_orders: bool = False

    def hears_control(self, now: float) -> bool:
        return bool(self.up and self.control and now < self.control_until)

    @property
    def carries_nets(self) -> bool:
        """A broker's access list can withhold a topic and say nothing, so only a message proves the way."""
        return (self.unlisted and self.has_plan) or (self.has_nets and (self.has_orders or not self.publishes))


class UnitLink:
    """Only `wake` is called on other threads. Times are the caller's monotonic ones."""

    def __init__(self, settings: Mqtt, region: str, hospital: str, receipts: bool, wake: Callable[[], None]) -> None:
        self.boot = secrets.token_hex(4)
        self.refused = 0
        self.store: str | None = None  # the board's record, which has a new id after a restore
        self._former_store: str | None = None
        self._receipts, self._wake = receipts, wake
        topics = Topics(region)
        self._status_topic, self._event_topic = topics.unit(hospital, "status"), topics.unit(hospital, "event")
        self._readers: dict[str, Callable[[Message, float], LinkUpdate | None]] = {
            topics.to(hospital, "plan"): self._read_plan,
            topics.control("status"): self._read_control,
            topics.control("nets"): self._read_nets,
            topics.to(hospital, "orders"): self._read_orders,
            topics.to(hospital, "receipt"): lambda message, _: decode(message.payload, Receipt),
            self._status_topic: self._read_own_status,
        }
        will = self._status_topic, encode({"online": False, "boot": self.boot})
        # The id is new at each start: two units with one id would evict each other for ever, and both miss alerts.
        client_id = f"opennet-{hospital}-{self.boot}"
        self._paths: dict[Broker, _Path] = {
            broker: _Path(
                Connection(broker, settings, client_id=client_id, topics=list(self._readers), tell=self._put, will=will)
            )
            for broker in settings.addresses
        }
        self._lock = threading.Lock()
        self._inbox: deque[News] = deque()
        self._inbox_bytes = 0
        self._tickets: dict[Ticket, Receipt] = {}
        self._told: LinkChanged | None = None
        self._status: UnitStatus | None = None
        self._status_due = self._clone_until = self._log_due = self._former_until = -inf

    def start(self) -> None:
        for path in self._paths.values():
            path.connection.start()

    def close(self) -> None:
        for path in self._paths.values():
            path.connection.stop()

    def repeat(self) -> None:
        """Has the brokers send Net Control's retained state again."""
        for path in self._paths.values():
            path.connection.subscribe()

    @property
    def connected(self) -> bool:
        return any(path.up for path in self._paths.values())

    @property
    def unread(self) -> bool:
        return bool(self._inbox)

    def send(self, payload: bytes, receipt: Receipt) -> None:
        """`receipt` is what the broker's acknowledgement stands for, where the site takes that as final."""
        for path in self._paths.values():
            if (ticket := path.connection.publish(self._event_topic, payload)) and not self._receipts:
                self._tickets[ticket] = receipt

    def report(self, status: UnitStatus, now: float) -> None:
        """Publishes the status when it has changed, and every STATUS_S."""
        status = replace(status, boot=self.boot, every_s=STATUS_S, refused=self.refused)
        same = self._status and status == replace(self._status, waiting=status.waiting, refused=status.refused)
        if not same or now >= self._status_due:
            self._status, self._status_due = status, now + STATUS_S
            for path in self._paths.values():
                path.connection.publish(self._status_topic, _fitted(status), retain=True)

    def read(self, now: float) -> Iterator[LinkUpdate]:
        """Reads one waiting message at the most, so that a flood can't hold up the caller."""
        with self._lock:
            news = self._inbox.popleft() if self._inbox else None
            self._inbox_bytes -= len(news.payload) if isinstance(news, Message) else 0
        if isinstance(news, Message):
            try:
                if news.payload and (reader := self._readers.get(news.topic)) and (heard := reader(news, now)):
                    yield heard
            except Refused as refusal:
                self._refuse(news, refusal, now)
        elif isinstance(news, Taken):
            if receipt := self._tickets.pop(news.ticket, None):
                yield receipt
        elif news:
            self._changed(news)
        if -inf < self._clone_until < now:
            self._clone_until = -inf
            yield PartHealth("clone")
        if (verdict := self._verdict(now)) != self._told:
            self._told = verdict
            yield verdict

    def _put(self, news: News) -> None:
        with self._lock:
            if isinstance(news, Taken) and self._receipts:
                return
            if isinstance(news, Message):
                news = replace(news, payload=news.payload[: messages.CONTROL_BYTES + 1])
                if len(self._inbox) >= BACKLOG or self._inbox_bytes >= BACKLOG_BYTES:
                    same = [
                        old
                        for old in self._inbox
                        if isinstance(old, Message) and (old.broker, old.topic) == (news.broker, news.topic)
                    ]
                    if len(same) > 1:  # state is whole and receipts come again, so the older can go
                        self._inbox.remove(same[-1])
                        self._inbox_bytes -= len(same[-1].payload)
                self._inbox_bytes += len(news.payload)
            idle = not self._inbox
            self._inbox.append(news)
        if idle:
            self._wake()

    def _changed(self, news: Up | Down) -> None:
        path = self._paths[news.broker]
        detail = news.detail if isinstance(news, Down) else ""
        if detail != path.detail:
            _log.log(logging.WARNING if detail else logging.INFO, "%s: %s", news.broker, detail or "connected")
        path.up, path.detail, path.control, path.control_until, path.current = not detail, detail, None, inf, False
        path.has_nets = path.has_orders = path.has_plan = False
        self._tickets = {ticket: receipt for ticket, receipt in self._tickets.items() if ticket[0] != news.broker}
        if path.up:
            self._status_due, self._told = -inf, None

    def _verdict(self, now: float) -> LinkChanged:
        paths = self._paths.values()
        there = [path for path in paths if path.hears_control(now)]
        if any(path.up and not self._receipts for path in paths) or any(path.carries_nets for path in there):
            return LinkChanged("up")
        if there:
            answers = not any(path.publishes for path in there)  # another dashboard may keep no list
            return LinkChanged("unknown", "Net Control's nets have not reached us", answers)
        if any(path.up and path.control is None for path in paths):
            return LinkChanged("unknown", "Net Control has not spoken")
        if any(path.up for path in paths):
            return LinkChanged("down", "Net Control is offline")
        if any(path.up is None for path in paths):
            return LinkChanged("unknown", "connecting")
        return LinkChanged("down", next((path.detail for path in paths), "no broker is set"))

    def _read_control(self, message: Message, now: float) -> None:
        status, path = decode(message.payload, ControlStatus), self._paths[message.broker]
        path.control, path.control_until = status.online, now + 2.5 * status.every_s if status.every_s else inf
        path.publishes, path.unlisted = bool(status.store), status.unlisted
        path.current = status.online and (path.current or not message.retained)
        if path.current and not message.retained and path.doubted:
            path.doubted = False
            path.connection.subscribe()  # what was doubted comes again, and is believed

    def _read_plan(self, message: Message, _now: float) -> PlanGiven:
        self._paths[message.broker].has_plan = True
        return PlanGiven(decode(message.payload, LocalPlan))

    def _read_nets(self, message: Message, now: float) -> NetsListed:
        nets, refusal = messages.decode_nets(message.payload)
        if refusal:
            self._refuse(message, refusal, now)
        self._paths[message.broker].has_nets = True
        return NetsListed(nets.open, self._stamp(message, nets, now), not refusal, nets.closed, message.retained)

    def _read_orders(self, message: Message, now: float) -> OrdersGiven:
        orders = decode(message.payload, Orders)
        self._paths[message.broker].has_orders, stamp = True, self._stamp(message, orders, now)
        return OrdersGiven(orders.requests, orders.transports, stamp, orders.finished, orders.reports, orders.closure)

    def _stamp(self, message: Message, state: Stamped, now: float) -> StateVersion:
        """Versions of two records can't be compared, and a broker that was cut off during a restore holds the old one.

        So another record's state counts as an old copy, which closes nothing, until it is known to be the present one.
        """
        path = self._paths[message.broker]
        if state.store and self.store not in (None, state.store):
            late = state.store == self._former_store and now < self._former_until
            if late or (message.retained and not path.current):
                path.doubted = True
                return StateVersion(state.store, -1)
            self._former_store, self._former_until = self.store, now + _LATE_S
        self.store = state.store
        return StateVersion(state.store, state.version)

    def _read_own_status(self, message: Message, now: float) -> PartHealth | None:
        status = decode(message.payload, UnitStatus)
        if not status.online and not message.retained:  # the will of an earlier connection, which came late
            self._status_due = min(self._status_due, now + 0.25)
        elif status.online and not message.retained and status.boot not in (None, self.boot):
            if now > self._clone_until:
                self._status_due = -inf  # so that the other one knows too
            self._clone_until = now + _CLONE_S
            return PartHealth("clone", "Another unit has this hospital's id: a cloned SD card?")
        return None

    def _refuse(self, message: Message, refusal: Refused, now: float) -> None:
        self.refused += 1
        if now >= self._log_due:
            self._log_due = now + _LOG_EVERY_S
            _log.warning("Refused a message on %s: %s (%d refused so far)", message.topic, refusal, self.refused)


def _fitted(status: UnitStatus) -> bytes:
    """The board refuses a longer message. Ambulances are left out before nets are."""
    while len(payload := encode(status)) > messages.UNIT_BYTES and (status.transports or status.nets):
        kept = status.transports[: len(status.transports) * 3 // 4]
        status = replace(status, transports=kept, nets=status.nets if status.transports else status.nets[:-1])
    return payload
