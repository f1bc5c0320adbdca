"""The way to Net Control through one broker, step by step. The first step to fail names the cure."""

import ipaddress
import secrets
import socket
import ssl
import time
from collections.abc import Iterator
from contextlib import ExitStack, suppress
from pathlib import Path
from queue import Empty, SimpleQueue

from firmware.config import UnitConfig
from firmware.protocol.brokers import Broker, is_loopback
from firmware.protocol.connection import ANSWER_S, Connection, Down, Message, News, Up, diagnose, tls_context
from firmware.protocol.messages import Ping, Refused, Topics, decode, encode
from firmware.protocol.vocabulary import Check

_PING_EVERY_S = 1
_CURES = {
    "DNS": "Check the broker's name, and ask IT about DNS.",
    "TCP": "Ask IT to allow this port, and Net Control if it is up.",
    "TLS": "Check the clock and ca_file. Ask IT if TLS is inspected.",
    "login": "Check the password or bundle with Net Control.",
    "round trip": "Ask if the board is running, and check the id and region.",
}


def steps(config: UnitConfig, broker: Broker) -> list[str]:
    """Those that there are on this site."""
    wanted = {
        "link": not is_loopback(broker.host),
        "DNS": not _is_address(broker.host),
        "TCP": True,
        "TLS": broker.tls,
        "login": True,
        "round trip": config.mqtt.final == "receipt",
    }
    return [step for step, holds in wanted.items() if holds]


def walk(config: UnitConfig, broker: Broker, sysfs: Path) -> Iterator[Check]:
    """One check for each of `steps`, as it ends."""
    with ExitStack() as opened:
        path, failed = _Path(config, broker, opened), None
        take = {
            "DNS": path.look_up, "TCP": path.connect, "TLS": path.shake_hands, "login": path.log_in,
            "round trip": path.ping,
        }  # fmt: skip
        for step in steps(config, broker):
            if failed:
                check = Check(step, None, f"Not reached: {failed} failed. ({broker})")
            elif step == "link":
                check = _link(sysfs)
            else:
                try:
                    check = Check(step, True, f"{take[step]()} ({broker})")
                except (OSError, _Failed) as error:
                    why = str(error) if isinstance(error, _Failed) else diagnose(error)[1]
                    check = Check(step, False, f"{why[0].upper()}{why[1:].rstrip('.')}. {_CURES[step]} ({broker})")
            failed = step if check.ok is False else failed
            yield check


class _Failed(Exception):
    pass


class _Path:
    def __init__(self, config: UnitConfig, broker: Broker, opened: ExitStack) -> None:
        self._settings, self._broker, self._opened = config.mqtt, broker, opened
        topics, hospital = Topics(config.hospital.region), config.hospital.id
        self._ping, self._pong = topics.unit(hospital, "ping"), topics.to(hospital, "pong")
        self._news: SimpleQueue[News] = SimpleQueue()
        # An id of its own and no will: the unit's connection, and what the board knows of the unit, stay as they are.
        client_id = f"opennet-{hospital}-test-{secrets.token_hex(4)}"
        self._mqtt = Connection(broker, config.mqtt, client_id=client_id, topics=[self._pong], tell=self._news.put)

    def look_up(self) -> str:
        return f"Found at {socket.getaddrinfo(self._broker.host, None, type=socket.SOCK_STREAM)[0][4][0]}."

    def connect(self) -> str:
        self._socket = self._opened.enter_context(
            socket.create_connection((self._broker.host, self._broker.port), ANSWER_S)
        )
        return "The port is open."

    def shake_hands(self) -> str:
        if problem := self._settings.unreadable():
            raise _Failed(f"can't read {problem}")
        with tls_context(self._settings).wrap_socket(self._socket, server_hostname=self._broker.host) as secured:
            ends = ssl.cert_time_to_seconds(str((secured.getpeercert() or {})["notAfter"]))
            return f"{secured.version()}, and the broker is trusted until {time.strftime('%F', time.gmtime(ends))}."

    def log_in(self) -> str:
        self._socket.close()
        self._opened.callback(self._mqtt.stop)
        self._mqtt.start()
        for news in self._listen(2 * ANSWER_S + 1):
            if isinstance(news, Up):
                return "The broker let us in."
        raise _Failed("the broker didn't answer")

    def ping(self) -> str:
        """Sent again each second, since a broker may take the ping before the subscription."""
        sent: dict[Ping, float] = {}
        for _ in range(ANSWER_S // _PING_EVERY_S):
            ping = Ping(secrets.token_hex(8))
            sent[ping] = time.monotonic()
            self._mqtt.publish(self._ping, encode(ping))
            for news in self._listen(_PING_EVERY_S):
                with suppress(Refused, KeyError):
                    if isinstance(news, Message) and news.topic == self._pong:
                        took_s = time.monotonic() - sent[decode(news.payload, Ping)]
                        return f"Net Control answered in {took_s * 1000:.0f} ms."
        raise _Failed("Net Control didn't answer")

    def _listen(self, seconds: float) -> Iterator[News]:
        give_up = time.monotonic() + seconds
        with suppress(Empty):
            while (left := give_up - time.monotonic()) > 0:
                if isinstance(news := self._news.get(timeout=left), Down):
                    raise _Failed(news.detail)
                yield news


def _link(sysfs: Path) -> Check:
    if not (sysfs / "class/net").is_dir():
        return Check("link", None, "This system doesn't list its network interfaces.")
    live = []
    for carrier in sorted(sysfs.glob("class/net/*/carrier")):
        with suppress(OSError):  # an interface that is switched off refuses to be read
            if carrier.parent.name != "lo" and carrier.read_text().strip() == "1":
                live.append(carrier.parent.name)
    if not live:
        return Check("link", False, "No network. Check the cable or the Wi-Fi.")
    return Check("link", True, f"Connected: {', '.join(live)}.")


def _is_address(host: str) -> bool:
    try:
        return bool(ipaddress.ip_address(host))
    except ValueError:
        return False
