"""A region made by the real commands, and Mosquitto running the configuration that they wrote."""

import shutil
import subprocess
import uuid

from firmware import cli as opennet
from firmware import config as unit_config
from firmware.protocol.connection import Connection, Down, Message, Taken, Up
from netcontrol import cli as netcontrol
from netcontrol import config as board_config
from tests.rig import free_port, listening, until

ROOT = "opennet/v1/cincinnati/"


class Site:
    def __init__(self, folder, hosts=("localhost",)):
        self.folder, self.port = folder, free_port()
        self.config = folder / "net control" / "control.toml"
        self.process, self.clients = None, []
        brokers = [f"--broker={host}:{self.port}" for host in hosts]
        assert self.run("init", "--region", "cincinnati", "--bind", "127.0.0.1", *brokers) == 0

    def run(self, *words):
        return netcontrol.main([*map(str, words), "--config", str(self.config)])

    def bundle(self, hospital, *options):
        out = self.folder / uuid.uuid4().hex
        out.mkdir()
        assert self.run("enroll", hospital, "--out", out, *options) == 0
        return out / f"{hospital}.opennet"

    def unit(self, hospital):
        """The [mqtt] settings of a newly enrolled unit."""
        bundle = self.bundle(hospital)
        settings = bundle.with_name("unit.toml")
        assert opennet.main(["adopt", str(bundle), "--config", str(settings)]) == 0
        return unit_config.load(settings).mqtt

    @property
    def board(self):
        return board_config.load(self.config).mqtt

    def start(self):
        """Run by root, Mosquitto would become a user who can't read a test's folder."""
        outer = self.folder / "outer.conf"
        outer.write_text(f"user root\ninclude_dir {self.config.parent / 'broker'}\n")
        with (self.folder / "mosquitto.log").open("ab") as log:
            program = shutil.which("mosquitto") or "/usr/sbin/mosquitto"
            self.process = subprocess.Popen([program, "-c", outer], stdout=log, stderr=log)
        until("Mosquitto listens", lambda: listening(self.port))

    def restart(self):
        self.process.kill()
        self.process.wait()
        self.start()

    def connect(self, settings, *topics, will=None, broker=0):
        self.clients.append(Client(settings, topics, will, broker))
        return self.clients[-1]

    def close(self):
        for client in self.clients:
            client.connection.stop()
        if self.process:
            self.process.kill()
            self.process.wait()


class Client:
    """The product's own connection. Topics leave out the region's root."""

    def __init__(self, settings, topics, will, broker):
        self.news = []
        self.connection = Connection(
            settings.addresses[broker],
            settings,
            client_id=uuid.uuid4().hex,
            topics=[ROOT + topic for topic in topics],
            tell=self.news.append,
            will=will and (ROOT + will, b"will"),
        )
        self.connection.start()
        self.admitted = self.next_attempt(0)
        if self.admitted:
            self.send("nowhere")  # answered after the subscription

    def next_attempt(self, since):
        """Whether the broker let it in."""

        def verdicts():
            return [one for one in self.news[since:] if isinstance(one, Up) or _is_refusal(one)]

        return isinstance(until("the broker's verdict", verdicts)[0], Up)

    def send(self, topic, payload=b"x", retain=False):
        """Returns once the broker has dealt with it."""
        ticket = self.connection.publish(ROOT + topic, payload, retain)
        until("the broker acknowledges", lambda: Taken(ticket) in self.news)

    @property
    def heard(self):
        return [(one.topic.removeprefix(ROOT), one.payload) for one in list(self.news) if isinstance(one, Message)]

    def hears(self, topic, payload=b"x"):
        return until(f"{topic} is heard", lambda: (topic, payload) in self.heard)


def _is_refusal(news):
    return isinstance(news, Down) and news.cause in ("tls", "password")
