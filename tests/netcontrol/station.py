"""A board on real brokers, with its API and protocol-level units, for tests and benchmarks."""

import itertools
import ssl
import subprocess
import sys
from contextlib import ExitStack
from pathlib import Path

import httpx

from netcontrol import config
from netcontrol.plans import plan
from netcontrol.rules.entries import Moment
from netcontrol.server import Server
from tests.rig import free_port, until

BIN = Path(sys.executable).parent
PASSWORD = "correct horse battery"
_TLS = ssl.create_default_context()  # making one for each client takes longer than most tests


def write_settings(folder, brokers, region="cincinnati", web=""):
    file = folder / "control.toml"
    urls = [broker.url for broker in brokers]
    listen = f"127.0.0.1:{free_port()}"
    file.write_text(f'region = "{region}"\n[mqtt]\nbrokers = {urls}\n[web]\nlisten = "{listen}"\n{web}\n')
    return file


def netcontrol(settings, *arguments, typed=None):
    command = [BIN / "netcontrol", *arguments, "--config", settings]
    return subprocess.run(command, input=typed, capture_output=True, text=True, timeout=60)


class Api:
    """`api(path)` gets and `api(path, body)` posts. Both insist on success, and `api.http` doesn't."""

    def __init__(self, url, token):
        self.url = url
        self.http = httpx.Client(
            base_url=url, headers={"Authorization": f"Bearer {token}"}, trust_env=False, verify=_TLS, timeout=30
        )

    def __call__(self, path, body=None):
        reply = self.http.get(f"/api/{path}") if body is None else self.http.post(f"/api/{path}", json=body)
        assert reply.is_success, f"{path}: {reply.status_code} {reply.text}"
        return reply.json()

    def open(self, **fields):
        return self("nets", {"nature": "Bus crash", **fields})["id"]

    def row(self, net, hospital="UCMC"):
        return self(f"nets/{net}")["hospitals"][hospital]


class Station(ExitStack):
    """The board in this process. It can be stopped and started on the same folder and port."""

    def __init__(self, settings):
        super().__init__()
        self.settings, self.config, self.api = settings, config.load(settings), None
        self.url = self.config.web.url

    def __enter__(self):
        self.server = self.enter_context(Server(self.config, plan.load(self.config.region, self.settings.parent)))
        self.board = self.server.board
        clock, self._ahead = self.board.storage.clock, 0
        real = clock.now
        clock.now = lambda: _later(real(), self._ahead)
        self.api = self.api or self.acting_as("controller")
        until("the board is on its brokers", lambda: not (self.board.link.down or self.board.watch.checking))
        return self

    def restart(self):
        self.close()
        self.__enter__()

    def acting_as(self, role, hospital=None):
        return Api(self.url, self.server.accounts.new_token(f"the {role}", role, hospital))

    def pass_time(self, seconds):
        """As if the board had run this much longer."""
        self._ahead += seconds


def _later(now, seconds):
    return Moment(now.wall + seconds, now.steady + seconds)


class Process:
    """The board as `netcontrol serve`, in the environment `env` if one is given."""

    def __init__(self, settings, env=None, wait=True):
        self.env = env
        self.settings, self.url = settings, config.load(settings).web.url
        self.api = Api(self.url, netcontrol(settings, "token", "rig", "--role", "controller").stdout.strip())
        self.log = settings.with_name("board.log")
        self.start(wait)

    def start(self, wait=True):
        with self.log.open("ab") as log:
            self.child = subprocess.Popen(
                [BIN / "netcontrol", "serve", "--config", self.settings], stderr=log, env=self.env
            )
        if wait:
            until("the board is on a broker", lambda: self.answers().get("broker"), 60)

    def answers(self):
        try:
            return self.api.http.get("/healthz").json()
        except httpx.TransportError:
            return {}

    def kill(self):
        self.child.kill()
        self.child.wait()


class Sender:
    """One unit's end of the wire, with the contract's fields only."""

    def __init__(self, wire, hospital="UCMC", journal="j1"):
        self.wire, self.hospital, self.journal, self._seq = wire, hospital, journal, itertools.count(1)

    def send(self, type, net, **fields):
        event = {"journal": self.journal, "seq": next(self._seq), "type": type, "net": net, "at": None, "age_s": 0}
        self.wire.send(f"unit/{self.hospital}/event", event | fields)
        return event | fields

    def deliver(self, type, net, **fields):
        event = self.send(type, net, **fields)
        until(f"a receipt for {event}", lambda: self.receipts(event))
        return event

    def receipts(self, event):
        names = [name for name in ("journal", "seq", "nonce") if name in event]
        return self.wire.on(f"control/to/{self.hospital}/receipt", **{name: event[name] for name in names})

    def status(self, **fields):
        self.wire.send(f"unit/{self.hospital}/status", {"online": True, **fields}, retain=True)


def sign_in(browser, url, name="dispatch", **options):
    page = browser.new_context(base_url=url, **options).new_page()
    page.goto("/")
    page.get_by_label("Name").fill(name)
    page.get_by_label("Password").fill(PASSWORD)
    page.keyboard.press("Enter")
    page.wait_for_selector("#overview")
    return page
