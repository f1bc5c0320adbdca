"""Each check of the machine, with its part broken. The drivers' own are in test_stopped.py and test_service.py."""

import os
import shutil
import sqlite3
import threading
from contextlib import closing
from datetime import UTC, datetime, timedelta

import pytest
from msgspec.structs import replace

from firmware import config
from firmware.core.signals import BUTTONS
from firmware.protocol.brokers import Mqtt
from firmware.protocol.events import SelfTest
from firmware.protocol.messages import Envelope, decode_event, encode_event
from firmware.selftest import certificates, parts, unattended
from firmware.selftest.supply import Supply
from firmware.storage.journal import Journal
from netcontrol.provision.certificates import for_client, new_authority
from tests.firmware.selftest.bench import unwell
from tests.rig import free_port

WELL = dict.fromkeys(["display", "audio", "light", "sounder", "lamp", "contact", *(f"button {b}" for b in BUTTONS)])


def examine(bench, said=WELL, **hardware):
    bench.config.storage.dir.mkdir(exist_ok=True)
    supply = Supply(bench.parts.hardware.sysfs)
    supply.poll()
    checks = unattended.run(bench.config, replace(bench.parts.hardware, **hardware), said, supply.low)
    bench.details = {check.name: check.detail for check in checks}
    return unwell({check.name: check.ok for check in checks})


def test_parts_that_are_switched_off_are_left_out(bench):
    assert examine(bench) == {}
    assert list(bench.details) == ["display", "sound card", "pins", "storage", "clock", "power", "temperature"]
    bench.settle("[audio]\nenabled = false")
    assert examine(bench) == {} and "sound card" not in bench.details
    bench.settle("[radio]\nlight = false")
    assert examine(bench, {part: None for part in WELL if part != "light"}) == {}


def test_a_unit_as_the_installer_leaves_it_fails(bench, request):
    installed = config.load(request.config.rootpath / "systemd/unit.toml")
    bench.config = replace(installed, storage=bench.config.storage)
    assert examine(bench) == {"enrolment": False}


def test_what_cannot_be_tested_is_no_pass(bench, monkeypatch):
    monkeypatch.setattr(parts, "_REPORT_S", 0.1)
    bench.settle('[display]\nbus = "spi"')
    shutil.rmtree(bench.parts.hardware.sysfs / "class")
    assert examine(bench, {"display": None}) == dict.fromkeys(["display", "sound card", "pins", "power", "temperature"])


@pytest.mark.parametrize(("part", "check"), [("display", "display"), ("audio", "sound card")])
def test_a_hung_driver_fails_though_it_last_said_all_was_well(bench, part, check):
    assert examine(bench, WELL | {"worker": f"The {part} has hung."}) == {check: False}


@pytest.mark.parametrize("part", ["clock", "power"])
def test_a_broken_part_fails(bench, part):
    bench.parts.set_broken(part, True)
    assert examine(bench) == {part: False} and "Check" in bench.details[part]


@pytest.mark.parametrize(
    ("reading", "verdict"), [("79999", {}), ("80000", {"temperature": False}), ("", {"temperature": None})]
)
def test_temperature(bench, reading, verdict):
    (bench.parts.hardware.sysfs / "class/thermal/thermal_zone0/temp").write_text(reading)
    assert examine(bench) == verdict


def test_a_full_card_fails(bench, monkeypatch):
    usage = shutil.disk_usage(bench.file)._replace(free=9_000_000)
    monkeypatch.setattr(shutil, "disk_usage", lambda _: usage)
    assert examine(bench) == {"storage": False} and "9 MB" in bench.details["storage"]


def test_a_card_that_changes_what_is_written_fails(bench, monkeypatch):
    monkeypatch.setattr(os, "pread", lambda _file, size, _at: bytes(size))
    assert examine(bench) == {"storage": False} and "changed" in bench.details["storage"]


@pytest.mark.parametrize(
    ("harm", "said"),
    [("PRAGMA user_version = 9", "newer"), ("INSERT INTO events VALUES (1, 'j', 1, 1, x'00', 0)", "SD")],
)
def test_a_bad_journal_fails(bench, harm, said):
    assert examine(bench) == {}
    Journal(bench.config.storage.dir).close()
    with closing(sqlite3.connect(bench.config.storage.dir / "journal.db")) as db, db:
        db.execute(harm)
    assert examine(bench) == {"storage": False} and said in bench.details["storage"]


def test_a_check_that_hangs_or_breaks_is_no_pass_and_the_rest_go_on(bench, monkeypatch):
    freed = threading.Event()
    assert examine(bench, clock_is_set=lambda: 1 / 0) == {"clock": None}
    monkeypatch.setattr(unattended, "_LIMIT_S", 2)
    assert examine(bench, clock_is_set=freed.wait)["clock"] is False and bench.details["temperature"] == "45 °C."
    freed.set()


def test_the_result_for_any_number_of_brokers_fits_one_message(bench):
    bench.settle(f"[mqtt]\nbrokers = {[f'mqtts://localhost:{port}' for port in {free_port() for _ in range(14)}]}")
    checks = unattended.run(bench.config, bench.parts.hardware, WELL, False)
    result = SelfTest(False, False, checks)
    assert decode_event(encode_event(Envelope(journal="j", seq=1, type="selftest"), result))[1] == result
    assert (checks[-1].name, checks[-1].ok) == ("other brokers", None)


@pytest.mark.parametrize(
    ("days", "clock_is_set", "verdict", "said"),
    [
        (31, True, True, "unit's"),
        (29, True, False, "expires"),
        (-0.01, True, False, "expired"),
        (400, False, None, "clock"),
    ],
)
def test_certificate_expiry(tmp_path, days, clock_is_set, verdict, said):
    authority, ends = new_authority("cincinnati"), datetime.now(UTC) + timedelta(days)
    (tmp_path / "ca.pem").write_text(authority.public_pem)
    (tmp_path / "unit.pem").write_text(for_client(authority, "cincinnati", "UCMC", ends).secret_pem)
    check = certificates.expiry(Mqtt(ca_file=tmp_path / "ca.pem", cert_file=tmp_path / "unit.pem"), clock_is_set)
    assert check.ok is verdict and said in check.detail and f"{ends:%Y-%m-%d}" in check.detail
    assert f"{authority.expires:%Y-%m-%d}" in certificates.expiry(Mqtt(ca_file=tmp_path / "ca.pem"), True).detail


def test_a_date_after_2049_is_read_and_a_bad_file_fails(tmp_path):
    file = tmp_path / "unit.pem"
    assert certificates.expiry(Mqtt(cert_file=file), True).ok is False
    unit = for_client(new_authority("x"), "x", "UCMC", datetime(2061, 2, 3, tzinfo=UTC))
    file.write_text(unit.public_pem)
    assert f"{unit.expires:%Y-%m-%d}" in certificates.expiry(Mqtt(cert_file=file), True).detail
    lines = unit.public_pem.splitlines(keepends=True)
    for text in ("", "".join(lines[:3] + lines[-1:])):
        file.write_text(text)
        assert certificates.expiry(Mqtt(cert_file=file), True).ok is False
