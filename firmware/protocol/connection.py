"""One MQTT connection that mends itself and says why it is down.

Each attempt has a new paho client, so nothing lingers in paho's queue: the caller's store is the outbox.
"""

import contextlib
import random
import socket
import ssl
import threading
import time
from collections.abc import Callable, Sequence
from typing import Any, Literal

import paho.mqtt.client as paho
from msgspec import Struct
from paho.mqtt.enums import CallbackAPIVersion

from firmware.protocol.brokers import Broker, Mqtt

KEEPALIVE_S = 8  # a dead link is noticed within twice this
ANSWER_S = 5
MOST_BACKOFF_S = 3
_DENIED = "the broker refused the subscription to {}: check the region and its access list"

Cause = Literal["settings", "dns", "refused", "unreachable", "tls", "clock", "password", "silent", "lost", "denied"]
Ticket = tuple[Broker, int, int]  # one publication: the broker, the attempt to connect, and MQTT's packet id


class Up(Struct, frozen=True):
    """Connected, with every subscription granted. Retained state has to be published again now."""

    broker: Broker


class Down(Struct, frozen=True):
    broker: Broker
    cause: Cause
    detail: str


class Message(Struct, frozen=True):
    broker: Broker
    topic: str
    payload: bytes
    retained: bool  # the broker's stored copy, not a live publication


class Taken(Struct, frozen=True):
    """The broker acknowledged a publication. It does so even for one that it denied or dropped."""

    ticket: Ticket


News = Up | Down | Message | Taken


class Connection:
    """`tell` is called on other threads, and must only enqueue."""

    def __init__(
        self,
        broker: Broker,
        settings: Mqtt,
        *,
        client_id: str,
        topics: Sequence[str],
        tell: Callable[[News], None],
        will: tuple[str, bytes] | None = None,
        qos: int = 1,
        once: Sequence[str] = (),
    ) -> None:
        """`qos` is that of the subscriptions. Of the topics in `once`, only the retained messages are wanted."""
        self._qos, self._once = qos, once
        self.broker = broker
        self._settings, self._client_id, self._topics, self._tell, self._will = settings, client_id, topics, tell, will
        self._live: tuple[paho.Client, int] | None = None
        self._stopping = threading.Event()
        self._changed = threading.Event()
        self._again = False  # the connection is being ended on purpose
        self._thread = threading.Thread(target=self._keep_up, name=f"mqtt {broker}", daemon=True)

    def start(self) -> None:
        self._thread.start()

    def publish(self, topic: str, payload: bytes, retain: bool = False) -> Ticket | None:
        """Never blocks. While the connection is down it sends nothing, now or later, and returns None."""
        if not (live := self._live):
            return None
        client, attempt = live
        return self.broker, attempt, client.publish(topic, payload, 1, retain).mid

    def subscribe(self) -> None:
        """Done at each connect; doing it again brings the retained messages again."""
        if live := self._live:
            self._subscribe(live[0])

    def set_will(self, will: tuple[str, bytes] | None, reconnect: bool) -> None:
        """A broker learns of it only by a new connection, which is told as Up with no Down before it."""
        self._will = will
        if reconnect:
            self._again = True
            self._changed.set()

    def stop(self) -> None:
        """Publishes the will, which a clean disconnect would not send."""
        if (live := self._live) and self._will:
            with contextlib.suppress(RuntimeError, ValueError):
                live[0].publish(*self._will, 1, True).wait_for_publish(1)
        self._stopping.set()
        self._changed.set()
        if live:
            self._thread.join(1)

    def _subscribe(self, client: paho.Client) -> None:
        if topics := [*self._topics, *self._once]:
            client.subscribe([(topic, self._qos) for topic in topics])
        if self._once:
            client.unsubscribe(list(self._once))

    def _keep_up(self) -> None:
        attempt, backoff = 0, 0.25
        while not self._stopping.is_set():
            attempt += 1
            began = time.monotonic()
            try:
                cause, detail = self._hold(attempt)
            except Exception as error:  # whatever it was, the next attempt must follow
                cause, detail = diagnose(error)
            if self._stopping.is_set():
                return
            if self._again:
                continue
            self._tell(Down(self.broker, cause, detail))
            backoff = 0.25 if time.monotonic() - began > 30 else min(backoff * 2, MOST_BACKOFF_S)
            self._stopping.wait(backoff * random.uniform(0.5, 1))

    def _hold(self, attempt: int) -> tuple[Cause, str]:
        """Connects, and returns when the connection has ended."""
        self._changed.clear()
        self._again = False
        if problem := self._settings.unreadable():
            return "settings", problem
        client = self._client()
        accepted, answered, ended = threading.Event(), threading.Event(), self._changed
        refusal: list[str] = []
        denied: list[str] = []
        early: list[Message] | None = []  # a broker may send these before it answers the subscription

        def on_connect(_client: Any, _data: Any, _flags: Any, reason: Any, _properties: Any) -> None:
            if reason.is_failure:
                refusal.append(str(reason))
            elif self._topics or self._once:
                accepted.set()
                self._subscribe(client)
            else:
                on_subscribe(client, None, 0, [], None)

        def on_subscribe(_client: Any, _data: Any, _mid: int, reasons: list[Any], _properties: Any) -> None:
            nonlocal early
            asked = zip([*self._topics, *self._once], reasons, strict=False)
            denied.extend(topic for topic, reason in asked if reason.is_failure)
            if denied:  # it stays a while, since the topics that were granted may bring an alert
                if self._live and self._will:
                    client.publish(*self._will, 1, True)
                self._live = None
                answered.clear()
                self._tell(Down(self.broker, "denied", _DENIED.format(denied[0])))
            elif not answered.is_set():
                self._live = client, attempt
                answered.set()
                self._tell(Up(self.broker))
            waiting, early = early or [], None
            for message in waiting:
                self._tell(message)

        def on_message(_client: Any, _data: Any, got: paho.MQTTMessage) -> None:
            message = Message(self.broker, got.topic, bytes(got.payload), got.retain)
            (self._tell if early is None else early.append)(message)

        client.on_connect, client.on_subscribe, client.on_message = on_connect, on_subscribe, on_message
        client.on_disconnect = lambda *_: ended.set()
        client.on_publish = lambda _c, _d, mid, *_: self._tell(Taken((self.broker, attempt, mid)))
        try:
            client.connect(self.broker.host, self.broker.port, KEEPALIVE_S)
            client.loop_start()
            thread = client._thread  # a malformed packet can end it while paho still says "connected"
            while not (ended.wait(ANSWER_S) or self._stopping.is_set()):
                if not (answered.is_set() and thread and thread.is_alive()):
                    break
            hung_up = ended.is_set()
        finally:
            self._live = None
            client.on_connect = client.on_disconnect = client.on_subscribe = None
            client.on_message = client.on_publish = None
            _release(client)
        if refusal:
            wrong_login = "authorized" in refusal[0] or "password" in refusal[0]
            return "password" if wrong_login else "refused", f"the broker refused the login: {refusal[0]}"
        if denied:
            return "denied", _DENIED.format(denied[0])
        if answered.is_set():
            return "lost", "the connection was lost"
        if accepted.is_set():  # some brokers refuse by hanging up
            return "silent", "the broker took the login but granted no subscription: check its access list"
        if hung_up and self.broker.tls:
            return "tls", "the broker hung up after TLS: our certificate may be missing, expired or revoked"
        return "silent", "the port is open, but no broker answers"

    def _client(self) -> paho.Client:
        settings = self._settings
        client = paho.Client(CallbackAPIVersion.VERSION2, self._client_id, reconnect_on_failure=False)
        client.suppress_exceptions = True
        client.connect_timeout = ANSWER_S
        client.max_inflight_messages = 0  # no limit: paho's own window costs quadratic time
        client.on_socket_open = _no_delay
        if self._will:
            client.will_set(*self._will, 1, True)
        if settings.username:
            secret = settings.password_file.read_text("utf-8-sig").strip() if settings.password_file else None
            client.username_pw_set(settings.username, secret or settings.password)
        if self.broker.tls:
            client.tls_set_context(tls_context(settings))
        return client


def tls_context(settings: Mqtt) -> ssl.SSLContext:
    context = ssl.create_default_context(cafile=settings.ca_file)
    if settings.cert_file:
        context.load_cert_chain(settings.cert_file, settings.key_file, password="")  # never prompt
    return context


def diagnose(error: Exception) -> tuple[Cause, str]:
    """Tells apart the failures that have different cures."""
    if isinstance(error, socket.gaierror):
        return "dns", "the broker's name was not found (DNS)"
    if isinstance(error, ConnectionRefusedError):
        return "refused", "nothing listens on the broker's port"
    if isinstance(error, ssl.SSLCertVerificationError):
        if "not yet valid" in error.verify_message:
            return "clock", "the broker's certificate is not yet valid: our clock is behind"
        if "expired" in error.verify_message:
            return "tls", "the broker's certificate has expired, or our clock is ahead"
        return "tls", f"the broker's certificate is not trusted: {error.verify_message}"
    if isinstance(error, ssl.SSLError):
        return "tls", f"TLS failed: {(error.reason or 'unreadable certificate or key').lower().replace('_', ' ')}"
    if isinstance(error, OSError):
        return "unreachable", f"the broker can't be reached: {error.strerror or error}"
    return "settings", f"the connection failed: {type(error).__name__}"


def _no_delay(_client: Any, _data: Any, sock: Any) -> None:
    sock.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)  # Nagle adds some 60 ms to a report and its receipt


def _release(client: paho.Client) -> None:
    """Ends paho's thread and closes its sockets, even when the broker has stopped reading."""
    sock: Any = client.socket()
    client.disconnect()
    if thread := client._thread:
        thread.join(0.5)
    if sock:
        with contextlib.suppress(OSError):
            socket.socket.shutdown(sock, socket.SHUT_RDWR)
    with contextlib.suppress(AttributeError):  # paho clears its thread as it ends, racing with this
        client.loop_stop()
    client._reset_sockets()
