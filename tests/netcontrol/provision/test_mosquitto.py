"""Each refusal stands beside something allowed, sent later by the same way, so that silence can't pass for it."""

import contextlib
import signal
import socket
import ssl
from datetime import UTC, datetime

import pytest
from msgspec.structs import replace

from firmware.protocol.connection import tls_context
from firmware.protocol.messages import CONTROL_BYTES
from netcontrol.provision import certificates
from tests.netcontrol.provision.site import ROOT, Site
from tests.rig import until

CONNECT = b"\x10\x0d\x00\x04MQTT\x04\x02\x00\x3c\x00\x01a"
ACCEPTED = b"\x20\x02\x00\x00"


@pytest.fixture(autouse=True)
def running(site):
    site.start()


def answer(site, context=None):
    with (
        contextlib.suppress(ConnectionError, ssl.SSLError),
        socket.create_connection(("127.0.0.1", site.port)) as raw,
        context.wrap_socket(raw, server_hostname="localhost") if context else raw as line,
    ):
        line.sendall(CONNECT)
        return line.recv(4)
    return b""


@pytest.mark.parametrize("broker", [0, 1], ids=["by name", "by address"])
def test_a_unit_and_the_board_say_all_that_they_need_to(site, broker):
    board = site.connect(site.board, "unit/+/+", broker=broker)
    topics = "control/status", "control/nets", "control/to/UCMC/#", "unit/UCMC/status"
    unit = site.connect(site.unit("UCMC"), *topics, broker=broker)
    for leaf in "status", "event", "ping":
        unit.send(f"unit/UCMC/{leaf}")
        assert board.hears(f"unit/UCMC/{leaf}")
    assert unit.hears("unit/UCMC/status")
    for leaf in "status", "nets", "to/UCMC/receipt", "to/UCMC/orders", "to/UCMC/plan", "to/UCMC/pong":
        board.send(f"control/{leaf}")
        assert unit.hears(f"control/{leaf}")


def test_anonymous_is_refused_with_tls_or_without(site):
    unit = site.unit("UCMC")
    assert answer(site, tls_context(unit)) == ACCEPTED
    assert answer(site, tls_context(replace(unit, cert_file=None))) != ACCEPTED
    assert answer(site) != ACCEPTED
    assert not site.connect(replace(unit, cert_file=None, username="UCMC", password="guess")).admitted


def test_another_authoritys_certificate_is_refused(site, tmp_path):
    unit, stranger = site.unit("UCMC"), Site(tmp_path / "elsewhere").unit("UCMC")
    assert site.connect(unit).admitted
    assert not site.connect(replace(unit, cert_file=stranger.cert_file)).admitted


def test_an_expired_certificate_is_refused(site, tmp_path):
    authority = certificates.Identity.parse((site.config.parent / "authority/authority.pem").read_text())
    for year, admitted in (2050, True), (2020, False):
        identity = certificates.for_client(authority, "cincinnati", "UCMC", datetime(year, 1, 1, tzinfo=UTC))
        (tmp_path / f"{year}.pem").write_text(identity.secret_pem)
        assert site.connect(replace(site.board, cert_file=tmp_path / f"{year}.pem")).admitted == admitted


def test_the_brokers_certificate_is_no_login(site):
    assert not site.connect(replace(site.board, cert_file=site.config.parent / "broker/broker.pem")).admitted


@pytest.mark.parametrize("claimed", [None, "CHRI", "net.control"])
def test_a_hospital_cannot_write_as_another_or_as_net_control(site, claimed):
    board = site.connect(site.board, "#")
    unit = site.connect(replace(site.unit("UCMC"), username=claimed))
    for topic in "unit/CHRI/event", "unit/CHRI/status", "control/nets", "control/status", "control/to/UCMC/receipt":
        unit.send(topic, retain=True)
    unit.send("unit/UCMC/event")
    board.hears("unit/UCMC/event")
    assert board.heard == [("unit/UCMC/event", b"x")]


@pytest.mark.parametrize(("will", "heard"), [("unit/UCMC/status", True), ("control/nets", False)])
def test_a_will_is_held_to_the_same_topics(site, will, heard):
    board, unit = site.connect(site.board, "#"), site.connect(site.unit("UCMC"), will=will)
    since = len(unit.news)
    socket.socket.shutdown(unit.connection._live[0].socket(), socket.SHUT_RDWR)
    assert unit.next_attempt(since)
    unit.send("unit/UCMC/event")
    board.hears("unit/UCMC/event")
    assert ((will, b"will") in board.heard) == heard


def test_a_hospital_cannot_read_anothers_reports_or_orders(site):
    board, other = site.connect(site.board), site.connect(site.unit("CHRI"))
    unit = site.connect(site.unit("UCMC"), "#")
    other.send("unit/CHRI/event")
    other.send("unit/CHRI/status")
    board.send("control/to/CHRI/orders")
    board.send("control/nets")
    unit.hears("control/nets")
    assert unit.heard == [("control/nets", b"x")]


def test_a_stolen_unit_is_cut_off_and_its_replacement_let_in(site):
    stolen, neighbour = site.connect(site.unit("UCMC")), site.connect(site.unit("CHRI"))
    assert stolen.admitted
    assert site.run("revoke", "ucmc") == 0
    replacement = site.unit("UCMC")
    marks = len(stolen.news), len(neighbour.news)
    site.restart()
    assert not stolen.next_attempt(marks[0])
    assert neighbour.next_attempt(marks[1])
    assert site.connect(replacement).admitted


def test_a_renewal_overlaps_until_the_older_certificate_is_revoked(site):
    old, new = site.unit("UCMC"), site.unit("UCMC")
    assert (answer(site, tls_context(old)), answer(site, tls_context(new))) == (ACCEPTED, ACCEPTED)
    assert site.run("revoke", "UCMC", "--older") == 0
    site.restart()
    assert answer(site, tls_context(old)) != ACCEPTED
    assert answer(site, tls_context(new)) == ACCEPTED


def test_a_second_init_keeps_the_enrolled_in_and_the_revoked_out(site):
    enrolled, revoked = site.unit("CHRI"), site.unit("UCMC")
    assert site.run("revoke", "UCMC") == site.run("init", "--broker", f"localhost:{site.port}") == 0
    site.restart()
    assert site.connect(enrolled).admitted
    assert site.connect(site.board).admitted
    assert not site.connect(revoked).admitted


def test_the_chain_passes_strict_verification(site):
    context = tls_context(site.unit("UCMC"))
    context.verify_flags |= ssl.VERIFY_X509_STRICT  # the default from Python 3.13
    assert answer(site, context) == ACCEPTED


def test_the_boards_largest_message_passes_and_a_larger_one_does_not(site):
    board, unit = site.connect(site.board), site.connect(site.unit("UCMC"), "control/nets")
    board.send("control/nets", bytes(CONTROL_BYTES))
    unit.hears("control/nets", bytes(CONTROL_BYTES))
    since = len(board.news)
    board.connection.publish(ROOT + "control/nets", bytes(2 * CONTROL_BYTES))
    assert board.next_attempt(since)
    board.send("control/nets")
    unit.hears("control/nets")
    assert len(unit.heard) == 2


def test_nothing_is_dropped_while_the_board_is_too_busy_to_read_4000_answers(site):
    board, unit = site.connect(site.board, "unit/+/event"), site.connect(site.unit("UCMC"))
    with board.connection._live[0]._in_callback_mutex:  # stalls its reader at the first message
        for number in range(3999):
            unit.connection.publish(ROOT + "unit/UCMC/event", b"%d" % number)
        unit.send("unit/UCMC/event")
        assert not board.heard
    until("all are heard", lambda: len(board.news) > 4000 and len(set(board.heard)) == 4000)


def test_no_key_is_in_any_output_or_log(site, capsys, caplog):
    unit = site.unit("UCMC")
    site.connect(unit).send("unit/UCMC/event")
    assert site.run("enroll", "--list") == site.run("revoke", "UCMC") == 0
    site.process.send_signal(signal.SIGTERM)
    site.process.wait()
    said = "".join((*capsys.readouterr(), caplog.text, (site.folder / "mosquitto.log").read_text()))
    said += (site.config.parent / "authority/register.json").read_text() + site.config.read_text()
    said += unit.cert_file.with_name("unit.toml").read_text()
    keys = [path.read_text() for path in site.folder.rglob("*.pem") if "PRIVATE" in path.read_text()]
    assert len(keys) == 4 and "UCMC" in said
    assert not [line for key in keys for line in key.splitlines()[1:4] if line in said]
