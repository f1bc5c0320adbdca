"""A receipt says that an event would outlast a power cut, so each commit of the record has to be synced."""

from contextlib import closing

from netcontrol.storage.record import Record

FULL = 2  # SQLite's number for it. In WAL mode nothing less syncs each commit.


def test_the_record_syncs_each_commit_also_after_it_has_reconnected(tmp_path):
    def settings():
        return [record._db.execute(f"PRAGMA {name}").fetchone()[0] for name in ("journal_mode", "synchronous")]

    with closing(Record(tmp_path)) as record:
        assert settings() == ["wal", FULL]
        record.retry()
        assert settings() == ["wal", FULL]
