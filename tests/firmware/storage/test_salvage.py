import random
from contextlib import closing
from pathlib import Path

import pytest

from bench.faults.kinds import SPOILS, spoil
from firmware.core.state import Incident, Sent
from firmware.protocol.events import Capacity
from firmware.storage import journal, salvage
from firmware.storage.journal import Journal
from tests.firmware.stored import files, report, snapshot, written


def is_damaged(folder):
    try:
        journal.inspect(folder)
    except Exception as error:
        assert journal.is_damage(error), repr(error)
        return True
    return False


@pytest.mark.parametrize("how", SPOILS)
@pytest.mark.parametrize("name", ["journal.db", "journal.db-wal"])
def test_damage_either_costs_nothing_or_is_found_kept_and_replaced(tmp_path, name, how):
    written(tmp_path / "whole", 60, killed=True)
    whole, found = files(tmp_path / "whole"), 0
    for seed in range(20):
        folder = tmp_path / str(seed)
        folder.mkdir()
        for each, content in whole.items():
            (folder / each).write_bytes(content)
        if name == "journal.db" and seed % 2:  # as after a clean stop
            Journal(folder).close()
        spoil(folder / name, how, random.Random(seed))
        if not is_damaged(folder):
            assert journal.inspect(folder).undelivered == tuple(map(report, range(1, 61)))
            continue
        found, spoilt = found + 1, files(folder)
        salvage.replace(folder, salvage.salvage(folder))
        rescued = journal.inspect(folder)
        assert all(each == report(each.seq) for each in rescued.undelivered), "nothing is made up"
        assert (rescued.snapshot.state.journal, rescued.snapshot.kept) == ("j", "journal.damaged-1.db")
        assert rescued.snapshot.state.seq > 60, "no number is used twice"
        for each, content in spoilt.items():
            assert (folder / each.replace("journal", "journal.damaged-1")).read_bytes() == content
    assert found


def test_one_bad_record_costs_only_itself(tmp_path):
    written(tmp_path, 9, delivered=2)
    file = tmp_path / journal.FILE
    file.write_bytes(file.read_bytes().replace(b'"red":5', b'"red":7'))
    assert [each.seq for each in salvage.salvage(tmp_path).undelivered] == [3, 4, 6, 7, 8, 9]


def test_a_report_that_the_screen_calls_saved_is_rescued_from_the_state(tmp_path):
    sent = Sent(report=Capacity(4, 4, 4), seq=2, at=9)
    with closing(Journal(tmp_path)) as book:
        book.commit(
            [report(1)], [("j", 1)], snapshot(seq=2, incidents=[Incident(number=1, opened=0, sent={"capacity": sent})])
        )
    (rescued,) = salvage.salvage(tmp_path).undelivered
    assert (rescued.key, rescued.event, rescued.incident, rescued.nonce) == (("j", 2), sent.report, 1, "n")


@pytest.mark.parametrize("renames", range(6))
def test_a_crash_at_any_point_of_a_rescue_loses_nothing_more(tmp_path, monkeypatch, renames):
    written(tmp_path, 9, killed=True)
    (tmp_path / "journal.db-mark").write_text('[10,"j",10,"n"]')
    rename, left = Path.rename, iter(range(renames))

    def rename_or_die(path, target):
        if next(left, None) is None:
            raise SystemExit
        return rename(path, target)

    with monkeypatch.context() as patch, pytest.raises(SystemExit):
        patch.setattr(Path, "rename", rename_or_die)
        salvage.replace(tmp_path, salvage.salvage(tmp_path))
    salvage.finish(tmp_path)
    if is_damaged(tmp_path):
        salvage.replace(tmp_path, salvage.salvage(tmp_path))
    rescued = journal.inspect(tmp_path)
    assert len(rescued.undelivered) == 9 and (tmp_path / f"{rescued.snapshot.kept}-wal").exists()
