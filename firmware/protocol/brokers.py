"""The [mqtt] settings of the unit and of the board."""

import ipaddress
import re
from pathlib import Path
from urllib.parse import urlsplit

from msgspec import Struct


class Broker(Struct, frozen=True):
    host: str
    port: int
    tls: bool

    @classmethod
    def parse(cls, url: str) -> "Broker":
        cure = 'Write it as "mqtts://host:8883".'
        if "@" in url:  # the address is not repeated, since it holds a password
            raise ValueError("brokers: an address holds a login. Use the settings username and password_file.")
        try:
            parts = urlsplit(url)
            host, port = parts.hostname or "", parts.port
            host.encode("idna")
        except ValueError:
            raise ValueError(f"brokers: {url!r} has a bad host or port. {cure}") from None
        named = re.fullmatch(r"[\w.:-]+", host) and port != 0 and parts.path in ("", "/")
        if parts.scheme not in ("mqtt", "mqtts") or not named:
            raise ValueError(f"brokers: {url!r} is not a broker's address. {cure}")
        tls = parts.scheme == "mqtts"
        return cls(host, port or (8883 if tls else 1883), tls)

    def __str__(self) -> str:
        return f"[{self.host}]:{self.port}" if ":" in self.host else f"{self.host}:{self.port}"


def is_loopback(host: str) -> bool:
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host == "localhost"


class Mqtt(Struct, frozen=True, kw_only=True):
    brokers: tuple[str, ...] = ()
    username: str | None = None
    password: str | None = None
    password_file: Path | None = None
    ca_file: Path | None = None  # none: the system's authorities
    cert_file: Path | None = None
    key_file: Path | None = None
    allow_plaintext: bool = False

    def __post_init__(self) -> None:
        for broker in self.addresses:
            if not (broker.tls or self.allow_plaintext or is_loopback(broker.host)):
                raise ValueError(f"brokers: {broker} is not encrypted. Use mqtts://, or set allow_plaintext = true.")
        if (self.password or self.password_file) and not self.username:
            raise ValueError("username: missing, and a password needs it. Add it.")
        if self.password and self.password_file:
            raise ValueError("password: set as well as password_file. Remove one.")
        if self.key_file and not self.cert_file:
            raise ValueError("cert_file: missing, and key_file needs it. Add it.")

    @property
    def addresses(self) -> tuple[Broker, ...]:
        return tuple(dict.fromkeys(map(Broker.parse, self.brokers)))

    def unreadable(self) -> str | None:
        """Names a file that can't be read. That is no reason not to start: the alarm needs none of them."""
        for key in ("password_file", "ca_file", "cert_file", "key_file"):
            if path := getattr(self, key):
                try:
                    path.open("rb").close()
                except OSError as error:
                    return f"mqtt.{key}: {path}: {error.strerror}. Put the file there, or change the setting."
        return None
