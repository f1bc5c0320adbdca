"""Virtual time, repeatable ids and a broker in memory, put in the place of the real ones while histories run."""

import logging
import random
import secrets
import sys
import time
from contextlib import ExitStack, contextmanager
from datetime import UTC, datetime
from functools import lru_cache
from unittest.mock import patch

from firmware.protocol.brokers import Mqtt
from firmware.protocol.connection import Connection, Down, Message, Up

MQTT = Mqtt(brokers=("mqtts://in-memory.invalid",))
EPOCH = datetime(2026, 3, 2, 8, 0, tzinfo=UTC).timestamp()


class Surroundings:
    """Stands in for the modules `time` and `secrets`. There is one, and each history begins it again."""

    strftime = staticmethod(time.strftime)

    def begin(self):
        self.now, self.broker, self.errors = 1000.0, MemoryBroker(), []
        self.site = None  # where the next connection is made from: a hospital, or a board's name
        self._ids = random.Random(0)

    def monotonic(self):
        return self.now

    def time(self):
        return EPOCH + self.now

    def token_hex(self, size):
        return self._ids.randbytes(size).hex()


WORLD = Surroundings()


class VirtualDate(datetime):
    @classmethod
    def now(cls, tz=UTC):
        return datetime.fromtimestamp(WORLD.time(), tz)


class MemoryBroker:
    """Retained messages, wills and wildcards. It delivers at once, to the receiver's own queue."""

    def __init__(self):
        self.retained, self.clients = {}, []
        self.cut = set()  # the sites whose network is down
        self.denied = set()  # (site, a topic's last word): the access list drops these without a word
        self.woken = set()  # the sites that have been told something, until they have looked
        self.on_delivery = lambda site, topic, payload: None

    def publish(self, topic, payload, retain):
        if retain:
            self.retained[topic] = payload
        for client in self.clients:
            if client.up:
                self.deliver(client, topic, payload, False)

    def deliver(self, client, topic, payload, retained):
        wanted = _matches(client.topics, topic) or (retained and _matches(client.once, topic))
        if wanted and (client.site, topic.rpartition("/")[2]) not in self.denied:
            self.on_delivery(client.site, topic, payload)
            client.tell(Message(client.broker, topic, payload, retained))

    def unplug(self, site):
        self.cut.add(site)
        for client in self.clients:
            if client.site == site:
                client.drop()

    def plug_in(self, site):
        self.cut.discard(site)
        for client in self.clients:
            if client.site == site and not client.up:
                client.connect()

    def restart(self):
        """It keeps nothing, and sends no wills."""
        self.retained = {}
        live = [client for client in self.clients if client.up]
        for client in live:
            client.up = False
            client.tell(Down(client.broker, "lost", "the connection was lost"))
        for client in live:
            client.connect()


class MemoryConnection:
    """Stands in for `Connection`."""

    def __init__(self, broker, settings, *, client_id, topics, tell, will=None, once=(), **_):
        self.broker, self.topics, self._tell, self.will = broker, tuple(topics), tell, will
        self.once = tuple(once)  # of these, only the retained messages are wanted
        self.site, self.up, self._hub = WORLD.site, False, WORLD.broker

    def start(self):
        self._hub.clients.append(self)
        if self.site in self._hub.cut:
            self.tell(Down(self.broker, "unreachable", "the broker can't be reached"))
        else:
            self.connect()

    def tell(self, news):
        self._hub.woken.add(self.site)
        self._tell(news)

    def set_will(self, will, reconnect):
        self.will = will
        if reconnect and self.up:
            self.connect()

    def connect(self):
        self.up = True
        self.tell(Up(self.broker))
        self.subscribe()

    def subscribe(self):
        for topic, payload in list(self._hub.retained.items()) if self.up else ():
            self._hub.deliver(self, topic, payload, True)

    def publish(self, topic, payload, retain=False):
        if not self.up:
            return None
        self._hub.publish(topic, payload, retain)
        return self.broker, 0, 0

    def drop(self):
        if self.up:
            self.up = False
            self.tell(Down(self.broker, "lost", "the connection was lost"))
            if self.will:
                self._hub.publish(*self.will, True)

    def stop(self):
        self.drop()
        self._hub.clients.remove(self)


@lru_cache(maxsize=1024)
def _matches(filters, topic):
    words = topic.split("/")
    split = (each.split("/") for each in filters)
    return any(len(f) == len(words) and all(a in ("+", b) for a, b in zip(f, words, strict=True)) for f in split)


class _ErrorCatcher(logging.Handler):
    """The product logs its own exceptions and goes on. Here each one is a failure."""

    def emit(self, record):
        if record.exc_info:
            WORLD.errors.append(record.exc_info[1])


@contextmanager
def in_place(*others):
    """`others` are further (module, name, stand-in). The product has to be imported already."""
    swaps = [("time", time, WORLD), ("secrets", secrets, WORLD), ("Connection", Connection, MemoryConnection)]
    with ExitStack() as stack:
        for name, module in list(sys.modules.items()):
            if name.startswith(("firmware.", "netcontrol.")) and name != Connection.__module__:
                for attribute, real, stand_in in swaps:
                    if getattr(module, attribute, None) is real:
                        stack.enter_context(patch.object(module, attribute, stand_in))
        for module, attribute, stand_in in others:
            stack.enter_context(patch.object(module, attribute, stand_in))
        for package in ("firmware", "netcontrol"):
            logger = logging.getLogger(package)
            stack.enter_context(patch.multiple(logger, handlers=[_ErrorCatcher()], propagate=False))
            stack.callback(logger.setLevel, logger.level)
            logger.setLevel(logging.ERROR)
        yield
