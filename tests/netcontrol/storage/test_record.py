"""The damage that SQLite's own check passes, and a disk that was read-only at the start."""

import shutil
import subprocess
import sys
import time
from contextlib import closing

import pytest

from netcontrol.plans import plan
from netcontrol.rules.entries import Dismiss, Entry, Moment, Noted
from netcontrol.storage.board_storage import BoardStorage
from netcontrol.storage.record import Record


def note(number):
    return Entry(id=number, time=Moment(number, number), what=Noted(text=f"note {number}"))


@pytest.fixture
def killed(tmp_path):
    """A record of nine commits, as a kill leaves it, and its id."""
    with closing(Record(tmp_path / "live")) as record:
        for number in range(1, 10):
            record.append([note(number)])
        shutil.copytree(tmp_path / "live", tmp_path / "state", ignore=shutil.ignore_patterns("*-shm"))
    return tmp_path / "state", record.store_id


def test_a_kill_alone_is_no_damage(killed):
    with closing(Record(killed[0])) as record:
        assert (record.damage, record.store_id, record.last_id()) == (None, killed[1], 9)


def test_commits_lost_with_a_damaged_log_are_said_until_that_is_recorded_and_the_log_is_kept(killed):
    folder, store = killed
    log = (folder / "record.db-wal").read_bytes()[:90_000]
    (folder / "record.db-wal").write_bytes(log)
    for _ in range(2):  # the first start ends before it has said anything
        with closing(Record(folder)) as record:
            (kept,) = folder.glob("record.damaged-*.db")
            assert kept.name in record.damage and record.store_id != store and 0 < record.last_id() < 9
    assert kept.with_suffix(".db-wal").read_bytes() == log
    with closing(Record(folder)) as record:
        record.append([note(99)])
    with closing(Record(folder)) as record:
        assert not record.damage


def test_a_changed_digit_is_damage_and_costs_only_its_entry(killed):
    Record(killed[0]).close()
    file = killed[0] / "record.db"
    file.write_bytes(file.read_bytes().replace(b"note 3", b"note 7"))
    with closing(Record(killed[0])) as record:
        assert record.damage and record.after(0) == [note(number) for number in range(1, 10) if number != 3]


AFTER_READ_ONLY = """
import shutil, subprocess, sys
from pathlib import Path
from netcontrol.storage.record import Record

folder = Path(sys.argv[1])
live = Record(folder / "live")
live.retry()
shutil.copytree(folder / "live", folder / "state")
live.close()
subprocess.run(["mount", "-o", "remount,ro,bind", folder], check=True)
record = Record(folder / "state")
subprocess.run(["mount", "-o", "remount,rw,bind", folder], check=True)
record.retry()
"""


def test_a_record_opened_on_a_read_only_disk_takes_writes_once_the_disk_does(tmp_path):
    mounted = ["unshare", "--map-root-user", "--mount", "sh", "-c", 'mount -t tmpfs small "$0" && exec "$@"', tmp_path]
    if subprocess.run([*mounted, "true"], capture_output=True).returncode:
        pytest.skip("this user can't mount a disk in a namespace of its own")
    done = subprocess.run([*mounted, sys.executable, "-c", AFTER_READ_ONLY, tmp_path], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr


def test_a_notice_outlives_a_restart_however_old_until_it_is_dismissed(tmp_path):
    long_ago = Moment(*[time.time() - 400 * 86_400] * 2)
    said = [Noted(text="Read"), Noted(text="Entries may be lost", loss=True), Dismiss(notice=1)]
    with closing(Record(tmp_path)) as record:
        record.append([Entry(id=id, time=long_ago, what=what) for id, what in enumerate(said, 1)])
    storage = BoardStorage(tmp_path, plan.load("cincinnati", tmp_path))
    storage.record.close()
    assert [entry.what for entry in storage.region.notices.values()] == [said[1]]
