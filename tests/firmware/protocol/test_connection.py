"""One connection against real Mosquitto, and against ports that only look like one."""

import signal
import socket
import subprocess
import threading
from datetime import UTC, datetime, timedelta

import pytest

from firmware.protocol import connection
from firmware.protocol.brokers import Mqtt
from firmware.protocol.connection import Connection, Down, Message, Taken, Up
from netcontrol.provision import certificates
from tests.rig import Mosquitto, Wire, free_port, until

ROOT = "opennet/v1/cincinnati/"
LONG_AGO, FAR_OFF = datetime.now(UTC) - timedelta(days=9), datetime.now(UTC) + timedelta(days=9)


class End:
    def __init__(self, url, **settings):
        self.news, mqtt = [], Mqtt(brokers=(url,), **settings)
        self.connection = Connection(
            mqtt.addresses[0], mqtt, client_id="end", topics=[ROOT + "in"], tell=self.news.append,
            will=(ROOT + "status", b'{"online": false}'),
        )  # fmt: skip
        self.connection.start()

    def of(self, kind):
        return [each for each in list(self.news) if isinstance(each, kind)]

    def verdict(self):
        return until("an attempt ends", lambda: self.of(Up | Down))[0]

    def subscribed(self):
        """A broker answers in order."""
        ticket = until("it is up", lambda: self.connection.publish(ROOT + "out", b"0"))
        until("the broker answers", lambda: Taken(ticket) in self.news)


@pytest.fixture
def connect():
    ends = []
    yield lambda url, **settings: ends.append(End(url, **settings)) or ends[-1]
    for end in ends:
        end.connection.stop()


@pytest.fixture
def serve(tmp_path):
    brokers = []
    yield lambda settings: brokers.append(Mosquitto(tmp_path, settings)) or brokers[-1]
    for broker in brokers:
        broker.kill()


def test_it_subscribes_again_after_a_restart_and_what_was_refused_meanwhile_never_comes(broker, connect):
    end = connect(broker.url)
    end.subscribed()
    assert end.connection._live[0].socket().getsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY)
    broker.kill()
    until("it is down", lambda: end.of(Down))
    assert end.connection.publish(ROOT + "in", b"offline", retain=True) is None
    broker.start()
    until("it is up again", lambda: len(end.of(Up)) == 2)
    end.connection.publish(ROOT + "in", b"online")
    assert [message.payload for message in until("it hears itself", lambda: end.of(Message))] == [b"online"]


@pytest.mark.parametrize("cleanly", [True, False])
def test_offline_is_said_and_retained_however_it_ends(broker, wire, connect, cleanly):
    end = connect(broker.url)
    end.subscribed()
    end.connection.stop() if cleanly else end.connection._live[0].socket().shutdown(socket.SHUT_RDWR)
    until("offline", lambda: wire.on("status", online=False))
    later = Wire(broker)
    until("it is retained", lambda: later.on("status", online=False))
    later.close()


def test_a_frozen_broker_is_noticed_blocks_no_publication_and_is_used_again(broker, connect, monkeypatch):
    monkeypatch.setattr(connection, "KEEPALIVE_S", 1)
    end = connect(broker.url)
    end.subscribed()
    broker.process.send_signal(signal.SIGSTOP)
    for _ in range(400):  # more than the socket holds
        end.connection.publish(ROOT + "out", bytes(30_000))
    until("it is noticed", lambda: end.of(Down))
    broker.process.send_signal(signal.SIGCONT)
    until("it is up again", lambda: len(end.of(Up)) > 1)


def test_an_exception_in_the_callers_callback_does_not_end_the_connection(broker, wire, connect):
    end = connect(broker.url)
    end.subscribed()
    end.connection._tell = lambda news: (end.news.append(news), 1 / 0)
    wire.send("in", 1)
    wire.send("in", 2)
    until("both come", lambda: len(end.of(Message)) == 2)


def test_a_closed_port_and_a_missing_file_are_named(connect, tmp_path):
    url = f"mqtt://127.0.0.1:{free_port()}"
    assert connect(url).verdict().cause == "refused"
    verdict = connect(url, username="unit", password_file=tmp_path / "absent").verdict()
    assert verdict.cause == "settings" and "absent" in verdict.detail


def test_a_name_that_is_not_found_is_named_and_tried_again(broker, connect, monkeypatch):
    def not_found(*_):
        raise socket.gaierror(socket.EAI_NONAME, "Name or service not known")

    with monkeypatch.context() as patch:
        patch.setattr(socket, "getaddrinfo", not_found)
        end = connect(broker.url)
        assert end.verdict().cause == "dns"
    until("it is up", lambda: end.of(Up))


@pytest.mark.parametrize("answer", [b"", b"HTTP/1.1 400 Bad Request\r\n\r\n", b"\x20\x02\x00\x00\x30\x01\x00\xff\xff"])
def test_a_port_that_is_silent_or_talks_nonsense_is_given_up_and_tried_again(connect, monkeypatch, answer):
    monkeypatch.setattr(connection, "ANSWER_S", 0.3)
    with socket.create_server(("127.0.0.1", 0)) as server:
        server.settimeout(20)
        end = connect(f"mqtt://127.0.0.1:{server.getsockname()[1]}")
        with server.accept()[0] as first:
            first.sendall(answer)
            server.accept()[0].close()
    assert end.of(Down)[0].cause == ("lost" if end.of(Up) else "silent")


@pytest.mark.parametrize("granted", [True, False])
def test_it_is_up_only_once_the_subscription_is_granted_and_a_refusal_is_named(connect, granted):
    retained = b"\x31%c\x00%c%s1" % (len(ROOT) + 5, len(ROOT) + 2, ROOT.encode() + b"in")
    with socket.create_server(("127.0.0.1", 0)) as server:
        server.settimeout(20)
        end = connect(f"mqtt://127.0.0.1:{server.getsockname()[1]}")
        with server.accept()[0] as client:
            client.recv(1000)
            client.sendall(b"\x20\x02\x00\x00")
            packet_id = client.recv(1000)[2:4]
            assert not end.news and not end.connection.publish(ROOT + "out", b"0")
            client.sendall(retained + b"\x90\x03" + packet_id + (b"\x01" if granted else b"\x80"))
            until("what came early is passed on", lambda: end.of(Message))
            assert isinstance(end.news[0], Up if granted else Down)
            assert bool(end.connection.publish(ROOT + "out", b"0")) == granted
            assert granted or (end.news[0].cause == "denied" and ROOT + "in" in end.news[0].detail)


def test_a_change_of_will_connects_again_without_a_loss_and_without_the_old_will(broker, wire, connect):
    end = connect(broker.url)
    end.subscribed()
    end.connection.set_will((ROOT + "status", b'{"online": null}'), True)
    until("it is up again", lambda: len(end.of(Up)) == 2)
    assert not end.of(Down)
    end.connection._live[0].socket().shutdown(socket.SHUT_RDWR)
    assert until("the will", lambda: wire.on("status")) == [{"online": None}]


def test_failed_attempts_leave_no_thread_behind(broker, connect, monkeypatch):
    monkeypatch.setattr(connection, "MOST_BACKOFF_S", 0.01)
    end = connect(broker.url)
    for attempt in range(1, 11):
        until("it is up", lambda attempt=attempt: len(end.of(Up)) == attempt)
        end.connection._live[0].socket().shutdown(socket.SHUT_RDWR)
    until("one is left", lambda: sum(each.name.endswith("client-end") for each in threading.enumerate()) <= 1)


def test_a_wrong_password_is_named_without_being_shown_and_a_corrected_file_is_taken_up(tmp_path, serve, connect):
    subprocess.run(["mosquitto_passwd", "-c", "-b", tmp_path / "logins", "unit", "right one"], check=True)
    broker, file = serve(f"password_file {tmp_path / 'logins'}"), tmp_path / "password"
    file.write_text("wrong one")
    end = connect(broker.url, username="unit", password_file=file)
    assert end.verdict().cause == "password" and "wrong one" not in end.verdict().detail
    file.write_bytes(b"\xef\xbb\xbfright one\r\n")
    until("it is up", lambda: end.of(Up))


@pytest.mark.parametrize(
    ("flaw", "cause", "words"),
    [
        (None, None, ""),
        ("broker expired", "tls", "broker's certificate has expired"),
        ("broker not yet valid", "clock", "our clock is behind"),
        ("broker of another name", "tls", "not trusted"),
        ("broker of another authority", "tls", "not trusted"),
        ("unit expired", "tls", "expired"),
        ("unit unreadable", "tls", "unreadable"),
    ],
)
def test_each_flaw_of_tls_is_told_apart(tmp_path, serve, connect, monkeypatch, flaw, cause, words):
    authority = certificates.new_authority("region")
    issuer = certificates.new_authority("region") if flaw == "broker of another authority" else authority
    unit = certificates.for_client(authority, "region", "UCMC", LONG_AGO if flaw == "unit expired" else FAR_OFF)
    if flaw == "broker not yet valid":
        monkeypatch.setattr(certificates, "_VALID_FROM", FAR_OFF)
    if flaw == "broker expired":
        monkeypatch.setattr(certificates.Identity, "expires", LONG_AGO)
    server = certificates.for_broker(issuer, "region", ["other" if flaw == "broker of another name" else "127.0.0.1"])
    (tmp_path / "ca.pem").write_text(authority.public_pem)
    (tmp_path / "broker.pem").write_text(server.secret_pem)
    (tmp_path / "unit.pem").write_text("junk" if flaw == "unit unreadable" else unit.secret_pem)
    broker = serve(
        f"cafile {tmp_path}/ca.pem\ncertfile {tmp_path}/broker.pem\nkeyfile {tmp_path}/broker.pem\n"
        "require_certificate true\nuse_identity_as_username true"
    )
    end = connect(f"mqtts://127.0.0.1:{broker.port}", ca_file=tmp_path / "ca.pem", cert_file=tmp_path / "unit.pem")
    verdict = end.verdict()
    assert isinstance(verdict, Up) if not flaw else (verdict.cause, words in verdict.detail) == (cause, True), verdict
