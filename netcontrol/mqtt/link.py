"""The board's side of MQTT: it is on every broker at once, and keeps the same retained state on each.

After connecting it says hello on `control/board`. A broker answers in order, so once the hello comes back, all that
was retained has come too. Nothing else is published there until the caller, having read that, calls `speak`.
"""

import logging
import secrets
from collections import deque
from collections.abc import Callable

from msgspec import Struct, field
from msgspec.structs import replace

from firmware.protocol.brokers import Broker, Mqtt
from firmware.protocol.connection import Connection, Down, Message, News, Up
from firmware.protocol.messages import BoardHello, ControlStatus, Nets, Orders, Refused, Topics, decode, encode
from netcontrol.plans.plan import Plan

STATUS_EVERY_S = 10
# A broker is taken to be dropping what it is given after this many hellos, a second apart. One that has worked gets
# longer, since a burst of events may be in the way.
_UNHEARD, _UNHEARD_LATER = 4, 20
_REMEMBERED = 6  # rounds of STATUS_EVERY_S in which a publication may still come back
_log = logging.getLogger(__name__)


class BrokerPath(Struct):
    """What is known of one broker."""

    connection: Connection
    awaited: bool = True  # it is being connected to or read, and hasn't failed
    up: bool = False
    read: bool = False  # all that was retained has come
    speaking: bool = False  # it has this board's state
    unheard: list[str] = field(default_factory=list)  # the nonces of the hellos that haven't come back
    missed: int = 0
    deaf: bool = False


class BoardLink:
    """One caller at a time."""

    def __init__(
        self,
        settings: Mqtt,
        plan: Plan,
        tell: Callable[[News], None],
        connect: Callable[..., Connection] | None = None,
        fresh: Callable[[int], str] | None = None,
    ) -> None:
        self._plan, self._topics, self._fresh = plan, Topics(plan.region), fresh or secrets.token_hex
        self.down: dict[Broker, str] = dict.fromkeys(settings.addresses, "not connected yet")
        self.hello: Callable[[], BoardHello] = lambda: BoardHello(nonce="none", store="none")  # the caller's facts
        self.unfit: list[str] = []  # why something was not published; for the caller to say and clear
        self._nets: Nets | None = None
        self._orders: dict[str, Orders] = {}
        self._sent: deque[set[int]] = deque([set()], _REMEMBERED)
        topics = self._topics
        self._will = topics.control("status"), encode(ControlStatus(online=False))
        self.paths = {
            broker: BrokerPath(
                (connect or Connection)(
                    broker,
                    settings,
                    client_id=f"netcontrol-{self._fresh(6)}",  # two names for one broker mustn't evict each other
                    topics=[
                        *map(topics.control, ("status", "nets", "board")),
                        topics.to("+", "orders"),
                        topics.unit("+", "+"),
                    ],
                    # RabbitMQ gives no retained message to a wildcard.
                    once=[name for id in plan.by_id for name in (topics.to(id, "orders"), topics.unit(id, "status"))],
                    qos=0,  # at 1, Mosquitto drops all past its queue of 1,000; only our receipt counts anyway
                    tell=tell,
                    will=self._will,
                )
            )
            for broker in settings.addresses
        }

    @property
    def connected(self) -> bool:
        return len(self.down) < len(self.paths)

    @property
    def speaking(self) -> bool:
        return any(path.speaking for path in self.paths.values())

    def start(self) -> None:
        for path in self.paths.values():
            path.connection.start()

    def stop(self) -> None:
        for path in self.paths.values():
            if not path.speaking:
                path.connection.set_will(None, False)
            path.connection.stop()

    def follow(self, news: Up | Down) -> None:
        path = self.paths[news.broker]
        path.up = path.awaited = isinstance(news, Up)
        path.read, path.speaking, path.deaf, path.unheard, path.missed = False, False, False, [], 0
        if isinstance(news, Down):
            self._fail(news.broker, news.detail)
        else:
            self._greet(path, asking=True)

    def read_again(self, broker: Broker) -> None:
        if self.paths[broker].up:
            self.paths[broker].connection.subscribe()
            self.follow(Up(broker))

    def is_own(self, message: Message) -> bool:
        key = hash((message.topic, message.payload))
        return any(key in sent for sent in self._sent)

    def hear_own(self, broker: Broker, hello: BoardHello) -> None:
        path = self.paths[broker]
        if hello.nonce not in path.unheard:
            return
        if path.deaf:  # it works again, but what was retained may have been withheld too
            self.read_again(broker)
            return
        path.read, path.awaited, path.unheard, path.missed = True, False, [], 0
        if broker in self.down:
            _log.info("broker %s: connected", broker)
            self.down = {other: why for other, why in self.down.items() if other != broker}

    def listen(self) -> bool:
        """To be called each second. True if a broker has just been found to drop what it is given."""
        before = self.down
        for broker, path in self.paths.items():
            path.missed += bool(path.unheard)
            if path.missed > (_UNHEARD_LATER if path.read else _UNHEARD):
                path.read, path.speaking, path.awaited, path.deaf = False, False, False, True
                cure = "The plan's region must be the one in the broker's access list and the certificates"
                self._fail(broker, f"it passes on nothing that this board publishes for {self._plan.region}. {cure}")
            if path.missed:
                self._greet(path, asking=not path.read)
        return before != self.down

    def greet(self, broker: Broker) -> None:
        self._greet(self.paths[broker])

    def repeat(self) -> None:
        """To be called every STATUS_EVERY_S."""
        self._sent.append(set())
        for path in self.paths.values():
            if path.read:
                self._greet(path)
        self.say_online()

    def speak(self, broker: Broker) -> None:
        """A broker may have lost its retained state, so all of it goes again, the most urgent first."""
        path = self.paths[broker]
        path.speaking = True
        self._greet(path)  # first, so that a board which has to stand down does so before it sees this state
        if nets := self._nets:
            self._retain(self._topics.control("nets"), nets, path)
            for hospital in self._plan.by_id:
                self._retain(self._topics.to(hospital, "orders"), self._stamped(hospital, nets), path)
        self.say_online()
        for hospital in self._plan.by_id:
            self._retain(self._topics.to(hospital, "plan"), self._plan.for_unit(hospital), path)

    def stand_down(self, offline: bool) -> None:
        """Connects again with no will, which would otherwise say that the board in charge has gone."""
        for path in self.paths.values():
            if offline and path.speaking:
                path.connection.publish(*self._will, True)
        self._connect_again(None)

    def stand_up(self) -> None:
        self._connect_again(self._will)

    def say_online(self) -> None:
        store = self._nets.store if self._nets else None
        status = ControlStatus(online=True, every_s=STATUS_EVERY_S, store=store, unlisted=not store)
        self._retain(self._topics.control("status"), status)

    def set_state(self, nets: Nets, orders: dict[str, Orders]) -> None:
        """Publishes what differs from the last time. The orders take the stamp of `nets`."""
        old_nets, old_orders, self._nets, self._orders = self._nets, self._orders, nets, orders
        new_store = not old_nets or old_nets.store != nets.store
        if new_store or (old_nets and (old_nets.open, old_nets.closed) != (nets.open, nets.closed)):
            self._retain(self._topics.control("nets"), nets)
        for hospital in self._plan.by_id if new_store else sorted(old_orders.keys() | orders.keys()):
            if hospital in self._plan.by_id and (new_store or old_orders.get(hospital) != orders.get(hospital)):
                self._retain(self._topics.to(hospital, "orders"), self._stamped(hospital, nets))
        if new_store:
            self.say_online()

    def clear_state(self) -> None:
        """Says nothing of what is open, and takes back what was said. An empty payload closes nothing."""
        if self._nets:
            self._nets, self._orders = None, {}
            self._retain(self._topics.control("nets"), None)
            for hospital in self._plan.by_id:
                self._retain(self._topics.to(hospital, "orders"), None)
            self.say_online()

    def answer(self, broker: Broker, hospital: str, leaf: str, message: object) -> None:
        """By the broker that brought the question, which the unit is known to be on."""
        self.paths[broker].connection.publish(self._topics.to(hospital, leaf), encode(message))

    def _connect_again(self, will: tuple[str, bytes] | None) -> None:
        for path in self.paths.values():
            path.awaited |= path.read
            path.up, path.read, path.speaking, path.unheard, path.missed = False, False, False, [], 0
            path.connection.set_will(will, True)

    def _fail(self, broker: Broker, why: str) -> None:
        if self.down.get(broker) != why:
            _log.warning("broker %s: %s", broker, why)
            self.down = self.down | {broker: why}

    def _greet(self, path: BrokerPath, asking: bool = False) -> None:
        hello = replace(self.hello(), nonce=self._fresh(8), in_charge=self.speaking, asking=asking)
        topic, payload = self._topics.control("board"), encode(hello)
        self._sent[-1].add(hash((topic, payload)))
        path.unheard = [*path.unheard[-_UNHEARD_LATER:], hello.nonce]
        path.connection.publish(topic, payload)

    def _stamped(self, hospital: str, nets: Nets) -> Orders:
        return replace(self._orders.get(hospital) or Orders(), store=nets.store, version=nets.version)

    def _retain(self, topic: str, message: object, only: BrokerPath | None = None) -> None:
        if not (paths := [only] if only else [path for path in self.paths.values() if path.speaking]):
            return
        payload = b"" if message is None else encode(message)
        try:
            if payload:
                decode(payload, type(message))
        except Refused as error:
            self.unfit.append(f"Nothing was published on {topic}, because a unit could not read it: {error}.")
            return
        self._sent[-1].add(hash((topic, payload)))
        for path in paths:
            path.connection.publish(topic, payload, True)
