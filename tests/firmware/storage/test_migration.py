"""The state that the first release stored, with its flags, opens as phases."""

import sqlite3
import zlib
from contextlib import closing

import msgspec
import pytest

from firmware.protocol.events import Capacity
from firmware.protocol.vocabulary import Patients
from firmware.storage import journal
from tests.firmware.nurse import Nurse, net
from tests.firmware.stored import MOMENT, entry, report, snapshot, written

NET = msgspec.to_builtins(net(hospitals=()))
ONE_RED, TWO_RED = (msgspec.to_builtins(Capacity(red, 0, 0)) for red in (1, 2))
CLOSED = msgspec.to_builtins(Capacity(0, 0, 0, closed=True, closed_reason="Fire"))


def upgraded(**flags):
    incident = {"number": 1, "opened": 1, "active": True, "alarm": False, "acked": True, "radio_at": 1} | flags
    blob = msgspec.json.encode({"state": {"journal": "j", "seq": 9, "incidents": [incident]}, "moment": MOMENT})
    nurse = Nurse()
    nurse.state = journal.unsealed(blob, zlib.crc32(blob), kind=journal.Snapshot).state
    return nurse.restart()


def sent(report):
    return {"sent": {"capacity": {"report": report, "seq": 9, "at": 1, "delivered": True}}, "editing": False}


@pytest.mark.parametrize(
    ("flags", "phases", "screen"),
    [
        ({}, ["radio"], "capacity"),
        ({"alarm": True, "acked": False}, ["radio_alarm"], "alert"),
        ({"alarm": True, "again": True}, ["radio_alarm"], "alert"),
        ({"net": NET}, ["open"], "capacity"),
        ({"net": NET, "alarm": True, "acked": False}, ["alarm"], "alert"),
        ({"net": NET, "active": False}, ["notified"], "idle"),
        ({"net": NET, "again": True}, ["open", "behind"], "capacity"),
        ({"net": NET, "again": True, "alarm": True}, ["open", "radio_alarm"], "alert"),
        ({"net": NET, "again": True, "alarm": True, "acked": False}, ["alarm", "radio_alarm"], "alert"),
    ],
)
def test_each_set_of_flags_becomes_its_phase(flags, phases, screen):
    state = upgraded(**flags).shows(screen).state
    assert [each.phase for each in state.incidents] == phases
    assert len({each.number for each in state.incidents}) == len(phases)


def test_its_net_still_closes():
    upgraded(net=NET).nets().shows("closed")


def test_an_edit_that_was_not_sent_is_still_not_sent_and_one_that_was_is():
    assert "reminder" in upgraded(net=NET, drafts={"capacity": TWO_RED}, **sent(ONE_RED)).wait(40).sounds()
    assert upgraded(net=NET, drafts={"capacity": ONE_RED}, **sent(ONE_RED)).wait(40).sounds() == []


def test_closed_in_a_real_net_becomes_the_hospitals():
    nurse = upgraded(net=NET, drafts={"capacity": CLOSED}, **sent(CLOSED))
    assert nurse.wait(40).sounds() == []
    nurse.nets(net("n2")).press("ack").shows("capacity", "CLOSED", "Fire")
    assert upgraded(net=NET, test=True, drafts={"capacity": CLOSED}, **sent(CLOSED)).state.closed_reason == ""


def test_an_older_journal_takes_the_new_number_so_that_its_own_release_leaves_it_alone(tmp_path):
    written(tmp_path, 1)
    with closing(sqlite3.connect(tmp_path / journal.FILE)) as db:
        db.execute("PRAGMA user_version = 1")
    with closing(journal.Journal(tmp_path)) as book:
        assert book._db.execute("PRAGMA user_version").fetchone()[0] == journal.FORMAT == 2


def test_nothing_is_written_that_could_not_be_read_back(tmp_path, caplog):
    written(tmp_path, 1)
    with closing(journal.Journal(tmp_path)) as book:
        impossible = Nurse().plan(first_wave=Patients(red=1000)).state.plan
        book.commit([entry(2, Capacity(100, 0, 0)), report(3)], (), snapshot(seq=3, plan=impossible))
    found = journal.inspect(tmp_path)
    assert found.undelivered == (report(1), report(3)) and found.snapshot.state.seq == 1
    assert caplog.text.count("could not be read again") == 2
