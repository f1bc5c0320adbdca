"""The board's side of MQTT: it is on every broker at once, and keeps the same retained state on each."""

import logging
import secrets
from collections.abc import Callable

from msgspec.structs import replace

from firmware.net.brokers import Broker, Mqtt
from firmware.net.connection import Connection, Down, News, Up
from firmware.net.messages import ControlStatus, Nets, Orders, Topics, encode
from netcontrol.plan import Plan

STATUS_EVERY_S = 10
_log = logging.getLogger(__name__)


class Link:
    """One caller at a time."""

    def __init__(
        self, settings: Mqtt, plan: Plan, tell: Callable[[News], None], connect: Callable[..., Connection] = Connection
    ) -> None:
        self._plan, self._topics = plan, Topics(plan.region)
        self.down: dict[Broker, str] = dict.fromkeys(settings.addresses, "not connected yet")
        self._nets: Nets | None = None
        self._orders: dict[str, Orders] = {}
        self._connections = {
            broker: connect(
                broker,
                settings,
                client_id=f"netcontrol-{secrets.token_hex(6)}",  # two names for one broker mustn't evict each other
                topics=[self._topics.unit("+", "+")],
                qos=0,  # at 1, Mosquitto drops all past its queue of 1,000; only our receipt counts anyway
                tell=tell,
                will=(self._topics.control("status"), encode(ControlStatus(online=False))),
            )
            for broker in settings.addresses
        }

    @property
    def connected(self) -> bool:
        return len(self.down) < len(self._connections)

    def start(self) -> None:
        for connection in self._connections.values():
            connection.start()

    def stop(self) -> None:
        for connection in self._connections.values():
            connection.stop()

    def follow(self, news: Up | Down) -> None:
        """A broker may have lost its retained state, so all of it goes again, the most urgent first."""
        if isinstance(news, Down):
            if self.down.get(news.broker) != news.detail:
                _log.warning("broker %s: %s", news.broker, news.detail)
            self.down = self.down | {news.broker: news.detail}
            return
        _log.info("broker %s: connected", news.broker)
        self.down = {broker: why for broker, why in self.down.items() if broker != news.broker}
        publish = self._connections[news.broker].publish
        if self._nets:
            publish(self._topics.control("nets"), encode(self._nets), True)
        self.say_online()
        for hospital in self._plan.by_id:
            if self._nets:
                publish(self._topics.to(hospital, "orders"), self._stamped(hospital, self._nets), True)
            publish(self._topics.to(hospital, "plan"), encode(self._plan.for_unit(hospital)), True)

    def say_online(self) -> None:
        self._retain(self._topics.control("status"), encode(ControlStatus(online=True, every_s=STATUS_EVERY_S)))

    def set_state(self, nets: Nets, orders: dict[str, Orders]) -> None:
        """Publishes what differs from the last time. The orders take the stamp of `nets`."""
        old_nets, old_orders, self._nets, self._orders = self._nets, self._orders, nets, orders
        new_store = not old_nets or old_nets.store != nets.store
        if new_store or (old_nets and old_nets.open != nets.open):
            self._retain(self._topics.control("nets"), encode(nets))
        for hospital in self._plan.by_id if new_store else old_orders.keys() | orders.keys():
            if new_store or old_orders.get(hospital) != orders.get(hospital):
                self._retain(self._topics.to(hospital, "orders"), self._stamped(hospital, nets))

    def answer(self, broker: Broker, hospital: str, leaf: str, message: object) -> None:
        """By the broker that brought the question, which the unit is known to be on."""
        self._connections[broker].publish(self._topics.to(hospital, leaf), encode(message))

    def _stamped(self, hospital: str, nets: Nets) -> bytes:
        orders = self._orders.get(hospital) or Orders()
        return encode(replace(orders, store=nets.store, version=nets.version))

    def _retain(self, topic: str, payload: bytes) -> None:
        for connection in self._connections.values():
            connection.publish(topic, payload, True)
