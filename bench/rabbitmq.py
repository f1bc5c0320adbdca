"""The main story on Debian's RabbitMQ with its MQTT plugin, and how that broker differs from Mosquitto.

Needs the package rabbitmq-server. Its own service is not used: this starts a broker on loopback, and stops it after.
"""

import os
import secrets
import signal
import subprocess
import sys
import tempfile
import time
from contextlib import ExitStack, suppress
from pathlib import Path

import httpx
import paho.mqtt.client as paho

from tests.netcontrol.station import BIN, Api, netcontrol
from tests.rig import Mosquitto, free_port, listening, until

SERVER = Path("/usr/lib/rabbitmq/bin/rabbitmq-server")
USER, PASSWORD = "opennet", secrets.token_hex(8)
_START_S = 240
_SILENCE_S = 3  # after which a message is taken not to be coming


class RabbitMq:
    def __init__(self, folder: Path) -> None:
        self.port, epmd_port = free_port(), free_port()
        self.url, self._folder = f"mqtt://127.0.0.1:{self.port}", folder
        (folder / "plugins").write_text("[rabbitmq_mqtt].\n")
        (folder / "rabbitmq.conf").write_text(
            f"listeners.tcp = none\nmqtt.listeners.tcp.1 = 127.0.0.1:{self.port}\n"
            "mqtt.tcp_listen_options.nodelay = true\nmqtt.allow_anonymous = false\n"
            f"default_user = {USER}\ndefault_pass = {PASSWORD}\ndistribution.listener.interface = 127.0.0.1\n"
        )
        self._environment = os.environ | {
            "HOME": str(folder),
            "ERL_EPMD_ADDRESS": "127.0.0.1",
            "ERL_EPMD_PORT": str(epmd_port),
            "RABBITMQ_NODENAME": "opennet@localhost",
            "RABBITMQ_DIST_PORT": str(free_port()),
            "RABBITMQ_CONF_ENV_FILE": os.devnull,
            "RABBITMQ_CONFIG_FILE": str(folder / "rabbitmq.conf"),
            "RABBITMQ_ENABLED_PLUGINS_FILE": str(folder / "plugins"),
            "RABBITMQ_MNESIA_BASE": str(folder / "mnesia"),
            "RABBITMQ_LOG_BASE": str(folder / "log"),
            "RABBITMQ_SERVER_ADDITIONAL_ERL_ARGS": "+sbwt none -start_epmd false",
        }
        self._epmd = subprocess.Popen(["epmd"], env=self._environment)  # else Erlang leaves a daemon behind
        self._server: subprocess.Popen[bytes] | None = None

    def start(self) -> None:
        with (self._folder / "output.log").open("ab") as log:
            self._server = subprocess.Popen(
                [SERVER], cwd=self._folder, env=self._environment, stdout=log, stderr=log, start_new_session=True
            )
        until("RabbitMQ listens", lambda: listening(self.port), _START_S)

    def kill(self) -> None:
        if server := self._server:
            with suppress(ProcessLookupError):
                os.killpg(server.pid, signal.SIGKILL)
            server.wait()
        self._server = None

    def close(self) -> None:
        self.kill()
        self._epmd.kill()
        self._epmd.wait()


class _Program:
    def __init__(self, port: int, log: Path, *command: object) -> None:
        self._port, self._log, self._command = port, log, [str(word) for word in command]

    def start(self) -> None:
        with self._log.open("ab") as log:
            self._process = subprocess.Popen(self._command, stdout=log, stderr=log)
        until(f"{self._command[0]} listens", lambda: listening(self._port), 60)

    def kill(self) -> None:
        self._process.kill()
        self._process.wait()


def story(folder: Path, broker: RabbitMq | Mosquitto, running: ExitStack) -> dict[str, str]:
    """Each step, with how long it took. A step that doesn't happen raises AssertionError."""
    web, port, took = free_port(), free_port(), {}
    mqtt = f'[mqtt]\nbrokers = ["{broker.url}"]\nusername = "{USER}"\npassword = "{PASSWORD}"\n'
    control, settings = folder / "control.toml", folder / "unit.toml"
    control.write_text(f'region = "cincinnati"\nweb.listen = "127.0.0.1:{web}"\nstorage.dir = "board"\n{mqtt}')
    settings.write_text(f'hospital = {{ id = "UCMC", name = "University Hospital", region = "cincinnati" }}\n{mqtt}')
    api = Api(f"http://127.0.0.1:{web}", netcontrol(control, "token", "bench", "--role", "controller").stdout.strip())
    board = _Program(web, folder / "board.log", BIN / "netcontrol", "serve", "--config", control)
    unit = _Program(port, folder / "unit.log", BIN / "opennet-sim", "unit", "--config", settings, "--port", port)
    panel = running.enter_context(httpx.Client(base_url=f"http://127.0.0.1:{port}/api", trust_env=False, timeout=30))
    for program in (board, unit):
        program.start()
        running.callback(program.kill)

    def step(what: str, probe) -> None:
        began = time.monotonic()
        until(what, probe, 60)
        took[what] = f"{time.monotonic() - began:.1f} s"

    def shows(name: str):
        return lambda: panel.get("screen").json()["screen"] == name

    def press(*buttons: str) -> None:
        for button in buttons:
            panel.post("press", json={"button": button})

    def state() -> str:
        return api("units")["UCMC"]["state"]

    until("the unit is on the board", lambda: state() == "ok", 60)
    net = api.open()
    step("a net opens: the unit alarms", shows("alert"))
    press("ack")
    step("ACK: the board shows staff", lambda: api.row(net)["roll_call"] == "staff")
    press("red_up", "red_up", "send")
    step("SEND: received", shows("received"))
    assert api.row(net)["capacity"]["red"] == 2
    unit.kill()
    step("the unit is killed: the board shows it silent", lambda: state() == "silent")
    api(f"nets/{net}/transports", {"unit": "Squad 41", "patients": {"red": 1}, "destination": "UCMC"})
    unit.start()
    step("it starts: it shows the transport that it missed", shows("transport"))
    time.sleep(0.8)  # the unit ignores an answer to what can't have been read yet
    press("ack")
    step("ACK: the board shows it heard", lambda: api(f"nets/{net}")["transports"][0]["heard"])
    board.kill()
    board.start()
    step("the board restarts: it knows that the unit is there", lambda: state() == "ok")
    broker.kill()
    press("red_up", "send")
    step("the broker is killed, then SEND: the green form", shows("green_form"))
    broker.start()
    step("the broker is back: received", shows("received"))
    assert api.row(net)["capacity"]["red"] == 3
    api(f"nets/{net}/close", {})
    step("the net closes on the unit", shows("closed"))
    return took


def habits(broker: RabbitMq | Mosquitto) -> dict[str, str]:
    """What the broker does with retained messages and wills, asked with paho alone."""

    def connect(will: str | None = None) -> paho.Client:
        client = paho.Client(paho.CallbackAPIVersion.VERSION2, secrets.token_hex(8), reconnect_on_failure=False)
        client.username_pw_set(USER, PASSWORD)
        if will:
            client.will_set(will, b"will", 1, True)
        client.connect("127.0.0.1", broker.port)
        client.loop_start()
        until("it connects", client.is_connected)
        return client

    def hears(topic: str, payload: bytes, times: int = 1) -> str:
        client, heard = connect(), []
        client.on_message = lambda _client, _data, message: heard.append(message.payload)
        for _ in range(times):
            client.subscribe(topic, 1)
        with suppress(AssertionError):
            until("it comes", lambda: heard.count(payload) >= times, _SILENCE_S)
        client.disconnect()
        return "yes" if heard.count(payload) >= times else "no"

    dying = connect(will="probe/will")
    dying.publish("probe/kept", b"kept", 1, True).wait_for_publish(20)
    dying.socket().shutdown(2)
    time.sleep(1)
    return {
        "a retained message reaches a new subscription": hears("probe/kept", b"kept"),
        "... and a repeated one": hears("probe/kept", b"kept", 2),
        "... and one with a wildcard": hears("probe/+", b"kept"),
        "a will is retained": hears("probe/will", b"will"),
    }


def main() -> int:
    if not SERVER.exists():
        print("RabbitMQ is not installed. Install Debian's rabbitmq-server.", file=sys.stderr)
        return 2
    columns = []
    for make in (Mosquitto, RabbitMq):
        with ExitStack() as running:
            folder = Path(running.enter_context(tempfile.TemporaryDirectory(prefix="opennet-")))
            broker = make(folder)
            running.callback(broker.close if isinstance(broker, RabbitMq) else broker.kill)
            if isinstance(broker, RabbitMq):
                broker.start()
            columns.append(habits(broker) | story(folder, broker, running))
    print(f"{'':56}{'Mosquitto':>10}{'RabbitMQ':>10}")
    for row in columns[0]:
        print(f"{row:56}{columns[0][row]:>10}{columns[1][row]:>10}")
    return 0


if __name__ == "__main__":
    sys.exit(main())
