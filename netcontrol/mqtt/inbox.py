"""Messages from the brokers, waiting for the board. Units take turns, so that a flood from one holds up no other."""

import logging
import threading
from collections import deque

from msgspec import Struct, field

from firmware.protocol.connection import Down, Message, News, Up
from firmware.protocol.messages import UNIT_BYTES, Topics
from netcontrol.plans.plan import Plan
from netcontrol.rules.entries import Moment
from netcontrol.storage.clock import BoardClock

# A message costs one, and one more for each kB. What is dropped gets no receipt, so its unit sends it again.
BURST = 10_000
PER_SECOND = 20
_WAITING = 100_000  # for all units together: it bounds memory while the disk stalls
_BATCH = 500
_TURN = 25
_STRANGERS = 20
_LOGGED_A_MINUTE = 10
_log = logging.getLogger(__name__)


class InboxMessage(Struct, frozen=True):
    hospital: str  # from the topic, which the broker's access list vouches for
    leaf: str  # event, status or ping; or from a board: control/status, control/nets, control/board or control/orders
    message: Message
    received: Moment


class _UnitQueue(Struct):
    filled: float
    allowance: float = BURST
    items: deque[InboxMessage] = field(default_factory=deque)


class Inbox:
    """Safe from any thread."""

    def __init__(self, plan: Plan, clock: BoardClock) -> None:
        self.refused = 0
        self.strangers: dict[str, float] = {}  # ids that aren't in the plan, and when each was last heard
        self._hospitals, self._topics, self._clock = plan.by_id, Topics(plan.region), clock
        self._ready = threading.Condition()
        self._links: list[Up | Down | InboxMessage] = []
        self._links_cost = 0
        self._queues: dict[str, _UnitQueue] = {}
        self._turns: deque[_UnitQueue] = deque()
        self._waiting = 0
        self._refusals: dict[str, tuple[int, str]] = {}
        self._minute, self._logged = 0.0, 0

    def put(self, news: News) -> None:
        if isinstance(news, Message):
            with self._ready:
                self._sort(news)
        elif isinstance(news, Up | Down):
            with self._ready:
                self._links.append(news)
                self._ready.notify()

    def take(self, timeout_s: float) -> tuple[list[Up | Down | InboxMessage], list[InboxMessage]]:
        """Returns as soon as anything waits. What came during the last commit makes the next batch.

        The first list is in the order of arrival: news of the links, what boards publish, and retained statuses.
        """
        with self._ready:
            if timeout_s and not (self._links or self._turns):
                self._ready.wait(timeout_s)
            links, self._links, self._links_cost, items = self._links, [], 0, list[InboxMessage]()
            for _ in range(len(self._turns)):
                queue = self._turns.popleft()
                items += [queue.items.popleft() for _ in range(min(len(queue.items), _TURN))]
                if queue.items:
                    self._turns.append(queue)
                if len(items) >= _BATCH:
                    break
            self._waiting -= sum(_cost(item.message) for item in items)
            return links, items

    def wake(self) -> None:
        with self._ready:
            self._ready.notify()

    def refuse(self, hospital: str, why: str) -> None:
        with self._ready:
            self.refused += 1
            if hospital in self._hospitals:
                self._refusals[hospital] = self._refusals.get(hospital, (0, ""))[0] + 1, why
            now = self._clock.now().steady
            if now - self._minute > 60:
                self._minute, self._logged = now, 0
            self._logged += 1
            if self._logged <= _LOGGED_A_MINUTE:
                _log.warning("refused a message from %.32r: %r (%d refused in all)", hospital, why, self.refused)

    def refusals(self) -> dict[str, tuple[int, str]]:
        """For each hospital, how many since this was last asked, and the last reason."""
        with self._ready:
            refusals, self._refusals = self._refusals, {}
            return refusals

    def _sort(self, message: Message) -> None:
        *_, hospital, leaf = "", *message.topic.split("/")
        if message.topic == self._topics.control(leaf) and leaf in ("status", "nets", "board"):
            self._queue_in_order(InboxMessage("", f"control/{leaf}", message, self._clock.now()))
        elif message.topic == self._topics.to(hospital, "orders") and hospital in self._hospitals:
            self._queue_in_order(InboxMessage(hospital, "control/orders", message, self._clock.now()))
        if message.topic != self._topics.unit(hospital, leaf) or leaf not in ("event", "status", "ping"):
            return  # from a newer unit, or from a broker that sends more than was asked for
        if leaf == "status" and not message.payload:
            return  # someone cleared a retained status
        now = self._clock.now()
        if hospital not in self._hospitals:
            if not message.retained:
                others = [item for item in self.strangers.items() if item[0] != hospital[:32]]
                self.strangers = dict([*others[1 - _STRANGERS :], (hospital[:32], now.steady)])
            self.refuse(hospital, "its id is not in the plan")
        elif len(message.payload) > UNIT_BYTES:
            self.refuse(hospital, f"{len(message.payload)} bytes, and the limit is {UNIT_BYTES}")
        elif leaf == "status" and message.retained:
            self._queue_in_order(InboxMessage(hospital, leaf, message, now))
        else:
            self._queue(InboxMessage(hospital, leaf, message, now))

    def _queue_in_order(self, item: InboxMessage) -> None:
        if item.message.payload and self._links_cost < _WAITING:
            self._links_cost += _cost(item.message)
            self._links.append(item)
            self._ready.notify()

    def _queue(self, item: InboxMessage) -> None:
        hospital, message, now = item.hospital, item.message, item.received
        queue = self._queues.get(hospital) or self._queues.setdefault(hospital, _UnitQueue(now.steady))
        queue.allowance, queue.filled = (
            min(queue.allowance + (now.steady - queue.filled) * PER_SECOND, BURST),
            now.steady,
        )
        if queue.allowance < _cost(message) or (self._waiting > _WAITING and len(queue.items) >= _TURN):
            self.refuse(hospital, "too many messages")
            return
        queue.allowance -= _cost(message)
        self._waiting += _cost(message)
        if not queue.items:
            self._turns.append(queue)
        queue.items.append(item)
        self._ready.notify()


def _cost(message: Message) -> int:
    return 1 + len(message.payload) // 1024
