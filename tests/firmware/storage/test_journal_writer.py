import shutil
import sqlite3
import subprocess
import sys
import threading
from contextlib import closing

import pytest

from firmware.protocol.vocabulary import Fault
from firmware.storage import journal, journal_writer
from firmware.storage.journal_writer import Committed, JournalWriter, Opened, SetAside
from tests.firmware.stored import report, snapshot, written
from tests.rig import until


@pytest.fixture
def start(tmp_path, monkeypatch):
    monkeypatch.setattr(journal_writer, "RETRY_S", 0.1)
    started = []

    def start():
        news = []
        started.append(JournalWriter(tmp_path, news.append))
        started[-1].start()
        until("the first attempt is over", lambda: any(isinstance(each, Opened) for each in news))
        return started[-1], news

    yield start
    for each in started:
        each.close()


def test_a_stalled_disk_holds_up_no_caller_is_named_and_is_not_called_saved(start, tmp_path, monkeypatch):
    monkeypatch.setattr(journal_writer, "SLOW_S", 0.1)
    (writer, news), freed, commit = start(), threading.Event(), journal.Journal.commit
    monkeypatch.setattr(journal.Journal, "commit", lambda *given: (freed.wait(30), commit(*given)))
    writer.write([report(1)], (), snapshot(seq=1))
    until("it is named", lambda: "slow" in (writer.problem or ""))
    writer.write([report(2)], (), snapshot(seq=2))
    assert news == [Opened()]
    freed.set()
    until("both are saved", lambda: any(("j", 2) in getattr(each, "keys", ()) for each in news) and not writer.problem)
    assert list(journal.scan(tmp_path)) == [(report(1), False), (report(2), False)]


def test_a_second_unit_keeps_out_of_the_folder_until_the_first_has_gone(start):
    first, _ = start()
    second, news = start()
    second.write([report(1)], (), None)
    until("it is named", lambda: "Another OpenNet" in (second.problem or ""))
    first.close()
    until("it takes over", lambda: Committed((("j", 1),)) in news)


def test_a_newer_journal_is_named_and_not_taken_for_damage(start, tmp_path):
    written(tmp_path, 1)
    with closing(sqlite3.connect(tmp_path / journal.FILE)) as db:
        db.execute("PRAGMA user_version = 99")
    writer, news = start()
    assert "newer release" in writer.problem and news == [Opened()] and not list(tmp_path.glob("*damaged*"))


def test_damage_is_told_at_each_start_until_a_saved_state_speaks_of_it(start, tmp_path):
    (tmp_path / journal.FILE).write_bytes(b"junk" * 999)
    aware = snapshot(findings={"journal": Fault("journal", "Kept as journal.damaged-1.db")})
    for told, state in ((True, None), (True, snapshot()), (True, aware), (False, None)):
        writer, news = start()
        writer.write((), (), state)
        writer.close()
        assert (SetAside("journal.damaged-1.db") in news) == told
    assert (tmp_path / "journal.damaged-1.db").read_bytes() == b"junk" * 999


def test_what_was_owed_goes_into_the_new_journal_when_the_old_is_deleted_in_use(start, tmp_path):
    written(tmp_path, 2, delivered=1)
    writer, news = start()
    writer.write([report(3)], (), None)
    until("it is saved", lambda: Committed((("j", 3),)) in news)
    (tmp_path / journal.FILE).unlink()
    writer.write([report(4)], (), None)
    until("it is saved", lambda: Committed((("j", 4),)) in news)
    assert [each.seq for each, _ in journal.scan(tmp_path)] == [2, 3, 4]


ON_A_BAD_DISK = """
import subprocess, sys, time
from pathlib import Path
from firmware.storage.journal_writer import Committed, JournalWriter
from tests.firmware.stored import report, written
from tests.rig import until

folder, fault, killed = Path(sys.argv[1]), sys.argv[2], sys.argv[3] == "True"
shell = lambda command: subprocess.run(command, shell=True, cwd=folder, capture_output=True)
written(folder, 3, killed)
(folder / "journal.lock").touch()
shell("cat /dev/zero > ballast" if fault == "full" else f"mount -o remount,ro,bind {folder}")
news = []
writer = JournalWriter(folder, news.append)
writer.start()
writer.write([report(4)], (), None)
print(until("it is named", lambda: writer.problem))
assert len(news) == 1 and news[0].snapshot.state.seq == 3 and len(news[0].undelivered) == 3, news
shell("rm ballast" if fault == "full" else f"mount -o remount,rw,bind {folder}")
until("it is saved", lambda: Committed((("j", 4),)) in news and not writer.problem)
"""


@pytest.mark.parametrize("killed", [False, True])
@pytest.mark.parametrize(("fault", "words"), [("full", "Storage is full"), ("read-only", "Can't write")])
def test_on_a_really_full_or_read_only_disk_the_state_comes_back_and_writing_resumes(
    tmp_path, request, fault, words, killed
):
    mounted = ["unshare", "--map-root-user", "--mount", "sh", "-c", 'mount -t tmpfs -o size=1m small "$0" && exec "$@"']
    if subprocess.run([*mounted, tmp_path, "true"], capture_output=True).returncode:
        pytest.skip("this user can't mount a small disk in a namespace of its own")
    command = [*mounted, tmp_path, sys.executable, "-c", ON_A_BAD_DISK, tmp_path, fault, str(killed)]
    done = subprocess.run(command, cwd=request.config.rootpath, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    assert words in done.stdout


def test_a_folder_that_is_removed_is_made_again_with_what_is_owed(start, tmp_path):
    writer, news = start()
    writer.write([report(1)], (), snapshot(seq=1))
    until("the first is saved", lambda: Committed((("j", 1),)) in news)
    shutil.rmtree(tmp_path)
    writer.write([report(2)], (), snapshot(seq=2))
    until("the second is saved", lambda: Committed((("j", 2),)) in news)
    assert [each.seq for each, _ in journal.scan(tmp_path)] == [1, 2]
