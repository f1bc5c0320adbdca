"""Boards on brokers in memory and on virtual time. A unit is only what a test says for it."""

import json
import random
from pathlib import Path

import msgspec
from paho.mqtt.client import topic_matches_sub

from firmware.protocol.brokers import Mqtt
from firmware.protocol.connection import Down, Message, Up
from netcontrol import views
from netcontrol.board import Board
from netcontrol.config import BoardConfig
from netcontrol.plans import plan
from netcontrol.rules import entries
from netcontrol.rules.entries import Person
from netcontrol.storage.memory import MemoryRecord

ROOT = "opennet/v1/cincinnati/"
ANN = Person("ann", "controller")


class MemoryBroker:
    """Like RabbitMQ, it gives no retained message to a wildcard."""

    def __init__(self):
        self.retained, self.log, self.clients, self.denies = {}, [], [], False

    def publish(self, topic, payload, retain=False):
        if self.denies:
            return
        self.log.append((topic.removeprefix(ROOT), json.loads(payload or "null")))
        if retain:
            self.retained[topic] = payload
        for client in self.clients:
            if any(topic_matches_sub(wanted, topic) for wanted in client.topics):
                client.tell(Message(client.name, topic, payload, False))

    def send(self, topic, body, retain=False):
        self.publish(ROOT + topic, json.dumps(body).encode(), retain)

    def held(self, topic):
        return json.loads(self.retained.get(ROOT + topic) or "null")

    def said_since(self, mark):
        """All that boards have published for units."""
        return [item for item in self.log[mark:] if item[0].startswith("control/") and item[0] != "control/board"]


class MemoryConnection:
    def __init__(self, broker, name, *, topics, once, tell, will, **_):
        self.broker, self.name, self.topics, self.once, self.tell, self.will = broker, name, topics, once, tell, will
        self.cut = False

    def start(self):
        if self.cut:
            return self.tell(Down(self.name, "refused", "nothing listens"))
        if self not in self.broker.clients:
            self.broker.clients.append(self)
        self.tell(Up(self.name))
        return self.subscribe()

    def subscribe(self):
        for topic in (*self.topics, *self.once):
            if self.broker.retained.get(topic) and not self.broker.denies:
                self.tell(Message(self.name, topic, self.broker.retained[topic], True))

    def publish(self, topic, payload, retain=False):
        if self in self.broker.clients:
            self.broker.publish(topic, payload, retain)

    def set_will(self, will, reconnect):
        self.will = will
        if reconnect and self in self.broker.clients:
            self.start()

    def stop(self):
        if self in self.broker.clients:
            self.broker.clients.remove(self)
            self.tell(Down(self.name, "lost", "the connection was lost"))
            if self.will:
                self.broker.publish(*self.will, True)


class VirtualBoard:
    def __init__(self, world, record, cut):
        self.world, self.record, self.connections = world, record, []
        urls = tuple(f"mqtt://127.0.0.1:{port}" for port in range(1, len(world.brokers) + 1))
        config = BoardConfig(region="cincinnati", mqtt=Mqtt(brokers=urls))
        self.board = Board(config, world.plan, record=record, times=world, connect=self._connect, fresh=world.fresh)
        for index in cut:
            self.connections[index].cut = True
        self.board.begin()

    def _connect(self, name, _settings, **options):
        self.connections.append(MemoryConnection(self.world.brokers[name.port - 1], name, **options))
        return self.connections[-1]

    @property
    def condition(self):
        return views.condition(self.board, ANN)

    def net(self, net):
        return views.net(self.board, ANN, net)

    def act(self, net, action, key=""):
        made = self.board.act(net, action, ANN, key)
        self.world.settle()
        return made

    def open(self, **fields):
        return self.act(None, entries.Open(**{"nature": "Bus crash"} | fields))

    def send(self, net, **fields):
        given = {"unit": "Medic 7", "patients": {"red": 2}, "destination": "UCMC", "eta_min": 12} | fields
        return self.act(net, msgspec.convert(given, entries.NewTransport))

    def take_over(self, **ticks):
        self.act(None, entries.TakeOver(**ticks))
        self.world.pass_time(1)

    def cut(self):
        for connection in self.connections:
            connection.stop()
        self.world.settle()

    def mend(self):
        for connection in self.connections:
            if connection not in connection.broker.clients:
                connection.cut = False
                connection.start()
        self.world.pass_time(1)

    def kill(self):
        self.world.boards.remove(self)
        self.cut()


class VirtualRegion:
    def __init__(self, brokers=1):
        self.brokers, self.boards = [MemoryBroker() for _ in range(brokers)], []
        self.broker, self.plan = self.brokers[0], plan.load("cincinnati", Path())
        self._now, self._dice = 0.0, random.Random(1)

    def time(self):
        return 1_800_000_000 + self._now

    def monotonic(self):
        return self._now

    def fresh(self, size):
        return self._dice.randbytes(size).hex()

    def start(self, record=None, cut=(), wait_s=1):
        """With no record, a new board. `cut` lists the brokers that it can't reach."""
        self.boards.append(board := VirtualBoard(self, record or MemoryRecord(self.fresh(8)), cut))
        self.pass_time(wait_s)
        return board

    def settle(self):
        for _ in range(100):
            if not any([one.board.step() for one in self.boards]):  # noqa: C419 - each has to step
                return
        raise AssertionError("the boards never stop publishing")

    def pass_time(self, seconds):
        self.settle()
        for _ in range(round(2 * seconds)):
            self._now += 0.5
            self.settle()

    def unit_now(self, hospital="UCMC"):
        """The status of a unit that holds what the broker has."""
        nets, orders = self.broker.held("control/nets"), self.broker.held(f"control/to/{hospital}/orders")
        held = [
            net | {"hospitals": [hospital], "broadcasts": []} for net in nets["open"] if hospital in net["hospitals"]
        ]
        due = [one for one in orders["transports"] if one["status"] == "en_route"]
        version = max(nets["version"], orders["version"])
        return {"online": True, "store": nets["store"], "version": version, "nets": held, "transports": due}

    def status(self, status, hospital="UCMC"):
        self.broker.send(f"unit/{hospital}/status", status, retain=True)
        self.settle()

    def event(self, seq, type, net, hospital="UCMC", **fields):
        event = {"journal": "j1", "seq": seq, "type": type, "net": net, "age_s": 0} | fields
        self.broker.send(f"unit/{hospital}/event", event)
        self.settle()

    def receipted(self, seq, hospital="UCMC"):
        return (f"control/to/{hospital}/receipt", {"journal": "j1", "seq": seq}) in self.broker.log
