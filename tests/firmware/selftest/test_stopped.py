"""`opennet selftest` on a unit that isn't running."""

import fcntl
import os
import tempfile
from pathlib import Path

import pypdf
import pytest

from firmware import __version__
from firmware.commands import selftest
from firmware.storage import journal
from tests.firmware.selftest.bench import unwell
from tests.rig import until

NOBODY = 65534


def test_the_result_is_stored_printed_and_sent_when_the_unit_next_runs(bench, broker, net_control, tmp_path):
    bench.settle(f'[mqtt]\nbrokers = ["{broker.url}"]')
    assert unwell(bench.verdicts()) == {} and "round trip" in bench.details
    assert bench.parts.header.rises[bench.config.pins.contact] == 0, "the contact went on signalling a dead unit"
    assert bench.parts.outputs().sounder_pulses == 0
    status, text, _ = bench.run("--last", "--pdf", tmp_path / "record.pdf")
    printed = pypdf.PdfReader(tmp_path / "record.pdf").pages[0].extract_text()
    date = f"{next(journal.scan(bench.config.storage.dir))[0].at.astimezone():%Y-%m-%d %H:%M}"
    for word in (
        "Hôpital Nord (UCMC)",
        date,
        __version__,
        "PASSED",
        "unattended checks only",
        "Signature",
        *bench.details,
    ):
        assert word in text and word in printed
    assert status == 0 and not net_control.on("unit/UCMC/event")
    with bench.running():
        assert until("it is sent", lambda: net_control.on("unit/UCMC/event", type="selftest", ok=True, seq=1, net=None))


def test_each_driver_fails_with_its_part_and_the_unit_shows_that_when_it_runs(bench):
    for part in ("display", "audio", "lamp"):
        bench.parts.set_broken(part, True)
    bench.parts.hold("send", True)
    assert unwell(bench.verdicts()) == {"display": False, "sound card": False, "pins": False}
    assert "GPIO 12" in bench.details["pins"] and "SEND is stuck" in bench.details["pins"]
    assert "cable" in bench.details["display"] and "USB plug" in bench.details["sound card"]
    bench.settle()
    with bench.running():
        bench.shows("idle", "FAULT")
        assert unwell(bench.verdicts()) == {}
        bench.shows("idle", "Press MENU")
    assert [entry.seq for entry, _ in journal.scan(bench.config.storage.dir)] == [1, 2]


def test_a_card_that_cannot_be_written_still_gives_a_result(bench):
    bench.config.storage.dir.write_text("a file in the folder's place")
    status, out, err = bench.run()
    assert status == 1 and "FAIL        storage" in out and "not stored" in err


@pytest.mark.skipif(os.geteuid() != 0, reason="only root can leave a file to another user")
def test_root_leaves_nothing_that_the_service_cannot_write(bench):
    with tempfile.TemporaryDirectory() as folder:
        os.chown(folder, NOBODY, NOBODY)
        bench.settle(f'[storage]\ndir = "{folder}"')
        assert bench.verdicts() == bench.verdicts("--last")
        assert {(file.stat().st_uid, file.stat().st_gid) for file in Path(folder).iterdir()} == {(NOBODY, NOBODY)}
    assert os.geteuid() == 0


def test_what_needs_a_running_unit_or_a_stored_result_says_so(bench):
    assert bench.run("--guided")[::2] == (
        2,
        "The guided test needs the running unit. Start it: sudo systemctl start opennet\n",
    )
    bench.config.storage.dir.mkdir()
    journal.Journal(bench.config.storage.dir).close()
    status, _, err = bench.run("--last")
    assert status == 2 and "No self-test is stored" in err


def test_a_unit_that_runs_but_does_not_answer_keeps_its_pins(bench, monkeypatch):
    monkeypatch.setattr(selftest, "_STARTING_S", 0)
    bench.config.storage.dir.mkdir()
    with (bench.config.storage.dir / "journal.lock").open("ab") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        status, _, err = bench.run()
    assert status == 2 and "doesn't answer" in err and bench.parts.display.bytes_sent == 0
