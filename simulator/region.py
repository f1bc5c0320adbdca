"""A whole region on loopback: the broker, and the board and three units, each the real program in its own process."""

import json
import os
import secrets
import subprocess
import sys
import tempfile
import time
import urllib.error
import urllib.request
from contextlib import ExitStack
from pathlib import Path
from typing import Any, Self

import tomlkit
from msgspec import Struct

from netcontrol.plans import plan
from simulator.network import Network, free_port

USER = "demo"
_FIRST_CHOICE = ("CHRI", "GSAM", "UCMC")  # Cincinnati's central sector
_START_S = 90  # a first run compiles every library
_DIRECT = urllib.request.build_opener(urllib.request.ProxyHandler({}))


class Failure(Exception):
    """A program didn't start, stopped, or didn't do what it should."""


class Api(Struct, frozen=True):
    """A unit's HTTP API, or the board's."""

    name: str
    url: str
    token: str = ""

    def __call__(self, route: str, body: object = None) -> Any:
        headers = {"Content-Type": "application/json"} | (
            {"Authorization": f"Bearer {self.token}"} if self.token else {}
        )
        request = urllib.request.Request(self.url + route, None if body is None else json.dumps(body).encode(), headers)
        try:
            with _DIRECT.open(request, timeout=20) as reply:
                answer = reply.read()
                return json.loads(answer) if answer and "json" in reply.headers.get_content_type() else None
        except urllib.error.HTTPError as refusal:
            raise Failure(f"{self.name} refused {route}: {refusal.read()[:300].decode(errors='replace')}") from None
        except OSError as error:
            raise Failure(f"{self.name} doesn't answer: {error}") from None


class DemoRegion(ExitStack):
    """Everything starts on entering, and on leaving stops and is deleted. `page` may show the board in a frame."""

    def __init__(self, plan_name: str, page: str, usual_ports: bool = False) -> None:
        super().__init__()
        self.plan = plan.load(plan_name, Path.cwd())
        self.password = secrets.token_urlsafe(15)
        self.units: dict[str, Api] = {}
        self._plan_name = plan_name if plan_name.strip().lower() in plan.shipped() else str(Path(plan_name).absolute())
        self._page, self._usual_ports = page, usual_ports
        self._children: dict[str, tuple[subprocess.Popen[bytes], Path]] = {}

    def __enter__(self) -> Self:
        try:
            self._folder = Path(self.enter_context(tempfile.TemporaryDirectory(prefix="opennet-demo-")))
            self.callback(self._stop)
            self.network = Network()
            self._start_board()
            likeliest = sorted(
                self.plan.hospitals, key=lambda h: (h.id not in _FIRST_CHOICE, not h.first_wave, not h.radio)
            )
            for number, hospital in enumerate(likeliest[:3], 1):
                self._start_unit(hospital, self._port(8100 + number))
            self._await(self.board, "/healthz")
            for unit in self.units.values():
                self._await(unit, "/api/screen")
        except BaseException:
            self.close()
            raise
        return self

    def check(self) -> None:
        """Raises Failure if a program has stopped."""
        for name, (child, log) in self._children.items():
            if child.poll() is not None:
                last_words = "\n".join(log.read_text(errors="replace").splitlines()[-12:])
                raise Failure(f"{name} stopped, with status {child.returncode}. The end of its log:\n{last_words}")

    def token(self, name: str) -> str:
        return self._netcontrol("token", name, "--role", "controller")

    def _port(self, usual: int) -> int:
        """Only one demo at a time may try the usual ports: they stay free until its programs have started."""
        return free_port(usual if self._usual_ports else 0)

    def _start_board(self) -> None:
        port = self._port(8080)
        self._write(
            "control.toml",
            region=self._plan_name,
            mqtt={"brokers": [f"mqtt://127.0.0.1:{self.network.broker_port}"]},
            web={"listen": f"127.0.0.1:{port}", "frame_ancestors": [self._page]},
        )
        self._netcontrol("user", USER, "--role", "controller", stdin=self.password)
        self.board = Api("The board", f"http://127.0.0.1:{port}")
        self._spawn(self.board.name, "netcontrol.cli", "serve", "--config", "control.toml")

    def _start_unit(self, hospital: plan.Hospital, port: int) -> None:
        self._write(
            f"{hospital.id}.toml",
            hospital={"id": hospital.id, "name": hospital.name, "region": self.plan.region},
            mqtt={"brokers": [f"mqtt://127.0.0.1:{self.network.units_port}"]},
            storage={"dir": f"{hospital.id}-state"},
            audio={"speaker": "virtual"},
        )
        self.units[hospital.id] = Api(hospital.name, f"http://127.0.0.1:{port}")
        self._spawn(hospital.name, "simulator.cli", "unit", "--config", f"{hospital.id}.toml", "--port", str(port))

    def _write(self, name: str, **settings: object) -> None:
        (self._folder / name).write_text(tomlkit.dumps(settings), "utf-8")

    def _netcontrol(self, *arguments: str, stdin: str = "") -> str:
        command = [sys.executable, "-c", "import netcontrol.cli as c; raise SystemExit(c.main())", *arguments]
        done = subprocess.run(
            [*command, "--config", "control.toml"], cwd=self._folder, input=stdin, capture_output=True, text=True
        )
        if done.returncode:
            raise Failure(f"netcontrol {arguments[0]} failed: {done.stderr.strip()}")
        return done.stdout.strip()

    def _spawn(self, name: str, *arguments: str) -> None:
        path = self._folder / f"{len(self._children)}.log"
        with path.open("wb") as log:
            self._children[name] = (
                subprocess.Popen(
                    [sys.executable, "-m", "simulator.child", *arguments],
                    cwd=self._folder,
                    env=os.environ | {"TZ": str(self.plan.zone)},  # so that the units' clocks agree with the board's
                    stdin=subprocess.PIPE,
                    stdout=log,
                    stderr=log,
                    start_new_session=True,  # Ctrl-C is for the demo, which then stops them
                ),
                path,
            )

    def _await(self, program: Api, route: str) -> None:
        give_up = time.monotonic() + _START_S
        while True:
            self.check()
            try:
                program(route)
                return
            except Failure:
                if time.monotonic() > give_up:
                    raise
                time.sleep(0.1)

    def _stop(self) -> None:
        for child, _ in self._children.values():
            if child.stdin:
                child.stdin.close()
        for child, _ in self._children.values():
            try:
                child.wait(10)
            except subprocess.TimeoutExpired:
                child.kill()
                child.wait()
