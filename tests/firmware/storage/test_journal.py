import sqlite3
from contextlib import closing

import pytest

from firmware.storage import journal
from firmware.storage.journal import Damaged, Journal, TooNew
from tests.firmware.stored import entry, files, report, snapshot, written


def test_each_commit_is_synced(tmp_path):
    with closing(Journal(tmp_path)) as book:
        settings = [book._db.execute(f"PRAGMA {name}").fetchone()[0] for name in ("journal_mode", "synchronous")]
    assert settings == ["wal", 2]


@pytest.mark.parametrize("killed", [False, True])
def test_all_comes_back_and_looking_changes_no_file(tmp_path, killed):
    written(tmp_path, 5, killed, delivered=2)
    before, found = files(tmp_path), journal.inspect(tmp_path)
    assert found.snapshot.state.seq == 5
    assert (found.delivered, found.undelivered) == ((report(1), report(2)), (report(3), report(4), report(5)))
    assert files(tmp_path) == before


def test_a_commit_is_all_or_nothing(tmp_path):
    written(tmp_path, 1)
    with closing(Journal(tmp_path)) as book, pytest.raises(sqlite3.Error):
        book.commit([report(2)], [("j",)], snapshot(seq=2))
    assert list(journal.scan(tmp_path)) == [(report(1), False)] and journal.read_state(tmp_path).seq == 1


def test_an_event_committed_again_stays_one_and_stays_delivered(tmp_path):
    written(tmp_path, 1, delivered=1)
    with closing(Journal(tmp_path)) as book:
        book.commit([report(1)], (), None)
    assert list(journal.scan(tmp_path)) == [(report(1), True)]


def test_pruning_bounds_the_delivered_and_never_touches_the_undelivered(tmp_path):
    last, owed = journal.KEPT + 500, {1, 7, 499}
    with closing(Journal(tmp_path)) as book:
        book.commit(list(map(entry, range(1, last + 1))), (), None)
        book.commit((), [("j", seq) for seq in range(1, last + 1) if seq not in owed], None)
    stored = list(journal.scan(tmp_path))
    assert {each.seq for each, delivered in stored if not delivered} == owed
    assert len(stored) == journal.KEPT + len(owed)


def test_a_newer_format_is_refused_and_left_alone(tmp_path):
    written(tmp_path, 1)
    with closing(sqlite3.connect(tmp_path / journal.FILE)) as db:
        db.execute(f"PRAGMA user_version = {journal.FORMAT + 1}")
    before = (tmp_path / journal.FILE).read_bytes()
    for opener in (Journal, journal.inspect, lambda folder: list(journal.scan(folder)), journal.read_state):
        with pytest.raises(TooNew) as refusal:
            opener(tmp_path)
        assert not journal.is_damage(refusal.value)
    assert (tmp_path / journal.FILE).read_bytes() == before


def test_a_changed_digit_is_damage(tmp_path):
    written(tmp_path, 3)
    file = tmp_path / journal.FILE
    file.write_bytes(file.read_bytes().replace(b'"red":3', b'"red":7'))
    with pytest.raises(Damaged, match="checksum"):
        Journal(tmp_path)


@pytest.mark.parametrize("left", [0, 0.5])
def test_commits_lost_with_a_damaged_log_are_noticed_though_sqlite_reports_nothing(tmp_path, left):
    written(tmp_path, 8, killed=True)
    log = tmp_path / "journal.db-wal"
    log.write_bytes(log.read_bytes()[: int(log.stat().st_size * left)])
    with pytest.raises(Damaged, match="events are gone"):
        Journal(tmp_path)


@pytest.mark.parametrize("mark", [b"", b"\xff" * 256, b'[1,"j",1,"n"]'])
def test_a_mark_that_is_damaged_or_behind_condemns_nothing(tmp_path, mark):
    written(tmp_path, 3)
    (tmp_path / "journal.db-mark").write_bytes(mark)
    assert len(journal.inspect(tmp_path).undelivered) == 3


def test_a_journal_deleted_under_the_unit_takes_no_commit_and_a_new_one_starts_clean(tmp_path):
    with closing(Journal(tmp_path)) as book:
        book.commit([report(1)], (), None)
        (tmp_path / journal.FILE).unlink()
        with pytest.raises(FileNotFoundError):
            book.commit([report(2)], (), None)
    Journal(tmp_path).close()
    assert journal.inspect(tmp_path) == journal.Contents()
