"""Each step on the way to Net Control, broken in turn. Every address is this machine's."""

import socket

import pytest
from msgspec.structs import replace

from firmware.selftest import network
from netcontrol import config as board_config
from netcontrol.board import Board
from netcontrol.plans import plan
from netcontrol.provision.certificates import new_authority
from tests.netcontrol.provision.site import Site
from tests.rig import Mosquitto, until


def walk(bench, **mqtt):
    config = replace(bench.config, mqtt=replace(bench.config.mqtt, **mqtt))
    checks = list(network.walk(config, config.mqtt.addresses[0], bench.parts.hardware.sysfs))
    bench.details = {check.name: check.detail for check in checks}
    return {check.name: check.ok for check in checks}


@pytest.fixture
def names(monkeypatch):
    """A resolver that knows only what the test tells it."""
    known, real = {"127.0.0.1": "127.0.0.1"}, socket.getaddrinfo

    def look_up(host, *rest, **options):
        if host not in known:
            raise socket.gaierror(socket.EAI_NONAME, "Name or service not known")
        return real(known[host], *rest, **options)

    monkeypatch.setattr(socket, "getaddrinfo", look_up)
    return known


def test_link_dns_and_tcp(bench, broker, net_control, names):
    site = {"brokers": (f"mqtt://broker.test:{broker.port}",), "allow_plaintext": True}
    assert walk(bench, **site) == {"link": True, "DNS": False, "TCP": None, "login": None, "round trip": None}
    names["broker.test"] = "127.0.0.1"
    assert walk(bench, **site) == dict.fromkeys(["link", "DNS", "TCP", "login", "round trip"], True)
    broker.kill()
    assert walk(bench, **site) == {"link": True, "DNS": True, "TCP": False, "login": None, "round trip": None}
    assert "Nothing listens" in bench.details["TCP"] and f"broker.test:{broker.port}" in bench.details["TCP"]
    (bench.parts.hardware.sysfs / "class/net/eth0/carrier").write_text("0\n")
    (bench.parts.hardware.sysfs / "class/net/lo").mkdir()
    (bench.parts.hardware.sysfs / "class/net/lo/carrier").write_text("1\n")
    assert walk(bench, **site) == {"link": False} | dict.fromkeys(["DNS", "TCP", "login", "round trip"])


def test_a_refused_login_fails_and_shows_no_password(bench, tmp_path):
    broker = Mosquitto(tmp_path, "allow_anonymous false")
    try:
        verdicts = walk(bench, brokers=(broker.url,), username="UCMC", password="sesame")
    finally:
        broker.kill()
    assert verdicts == {"TCP": True, "login": False, "round trip": None}
    assert "refused the login" in bench.details["login"] and "sesame" not in str(bench.details)


def test_only_the_answer_to_this_ping_is_a_round_trip_and_the_test_says_nothing_else(bench, broker, wire):
    wire.send("control/to/UCMC/pong", {"nonce": "old"}, retain=True)
    wire.on_message = lambda topic, _: topic == "unit/UCMC/ping" and wire.send("control/to/UCMC/pong", b"{")
    assert walk(bench, brokers=(broker.url,)) == {"TCP": True, "login": True, "round trip": False}
    assert {topic for topic, _ in wire.heard} == {"unit/UCMC/ping", "control/to/UCMC/pong"}
    assert walk(bench, brokers=(broker.url,), final="broker") == {"TCP": True, "login": True}


def test_an_enrolled_unit_reaches_the_real_board_and_tls_fails_apart_from_login(bench, tmp_path):
    site = Site(tmp_path)
    bench.config = replace(bench.config, mqtt=site.unit("UCMC"))
    (tmp_path / "other.pem").write_text((stranger := new_authority("elsewhere")).secret_pem)
    (tmp_path / "other-ca.pem").write_text(stranger.public_pem)
    board = Board(board_config.load(site.config), plan.load("cincinnati", tmp_path))
    site.start()
    board.start()
    try:
        until("the board is on its broker", lambda: not board.link.down)
        assert walk(bench) == dict.fromkeys(["DNS", "TCP", "TLS", "login", "round trip"], True)
        assert list(walk(bench, ca_file=tmp_path / "other-ca.pem").values()) == [True, True, False, None, None]
        assert "not trusted" in bench.details["TLS"]
        assert walk(bench, ca_file=tmp_path / "absent.pem")["TLS"] is False and "ca_file" in bench.details["TLS"]
        assert list(walk(bench, cert_file=tmp_path / "other.pem").values()) == [True, True, True, False, None]
    finally:
        board.stop()
        site.close()
