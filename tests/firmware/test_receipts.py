"""What the unit takes for Net Control's receipt, and what it goes on owing. The wire is a list in memory."""

import json
from datetime import timedelta, timezone
from queue import SimpleQueue

import pytest

from firmware.core.state import StateVersion
from firmware.core.turn import RecordEvent
from firmware.core.updates import Delivered, Resumed, Saved
from firmware.net import link
from firmware.protocol.brokers import Mqtt
from firmware.protocol.connection import Taken, Up
from firmware.protocol.events import Ack, Capacity, Diversion, Heard
from firmware.protocol.messages import Receipt
from firmware.storage import journal
from firmware.storage.journal import Snapshot
from firmware.storage.journal_writer import Committed, Opened
from firmware.storage.unit_clock import UnitClock
from firmware.storage.unit_storage import UnitStorage
from tests.firmware.nurse import START, Nurse, net, transport
from tests.firmware.stored import entry, report


class StoredUnit:
    """The storage that follows a nurse's unit."""

    def __init__(self, folder, monkeypatch, receipts=True):
        self.folder, self.posted, self._wire, self._followed = folder, SimpleQueue(), [], 0
        monkeypatch.setattr(link, "Connection", self._connect)
        self.link = link.UnitLink(Mqtt(brokers=("mqtt://127.0.0.1:1",)), "cincinnati", "UCMC", receipts, lambda: None)
        self.clock, self.nurse = UnitClock(lambda: True), Nurse()
        self.storage = UnitStorage(folder, self.clock, self.link, self.posted.put)
        self.storage.state = self.nurse.state

    def _connect(self, broker, _settings, tell, **_):
        self.broker, self.tell = broker, tell
        return self

    def publish(self, _topic, payload):
        self._wire.append(json.loads(payload))
        return self.broker, len(self._wire)

    def link_up(self):
        self.tell(Up(self.broker))
        list(self.link.read(0))
        return self

    def follow(self):
        """Records what she has done since, and returns its keys."""
        new = self.nurse.records()[self._followed :]
        self._followed += len(new)
        for record in new:
            self.storage.record(record, self.nurse.turn())
        return tuple(("j", record.seq) for record in new)

    def sent(self):
        """What goes on the wire now."""
        before = len(self._wire)
        self.storage.publish()
        return self._wire[before:]

    def deliver(self):
        """Saves, sends and receipts what she has done since. Returns the seqs."""
        self.storage.committed(Committed(self.follow()))
        events = self.sent()
        for event in events:
            self.storage.receipted(Receipt(event["journal"], event["seq"], event["nonce"]))
        return sorted(event["seq"] for event in events)


@pytest.fixture
def unit(tmp_path, monkeypatch):
    return StoredUnit(tmp_path, monkeypatch)


def seqs(events):
    return sorted(event["seq"] for event in events)


def test_the_receipt_of_an_earlier_or_a_later_event_does_not_make_a_report_received():
    nurse = Nurse().nets(net()).press("ack", "red_up", "send").saved().shows("sending")
    (record,) = nurse.records("capacity")
    nurse.happens(Delivered(record.seq - 1), Delivered(record.seq + 1)).shows("sending")
    nurse.happens(Delivered(record.seq)).shows("received")


def test_a_receipt_for_an_older_journals_event_settles_it_and_says_nothing_of_this_journals(unit):
    unit.storage.outbox.restore([report(4, journal="old")])
    unit.nurse.nets(net()).press("ack", "red_up", "send")
    assert unit.follow()[-1] == ("j", 4)
    assert unit.storage.receipted(Receipt("old", 4, "n")) is None
    assert len(unit.storage.outbox) == 4
    assert unit.storage.receipted(Receipt("j", 4, unit.link.boot)) == Delivered(4)
    assert len(unit.storage.outbox) == 3


def test_a_receipt_for_a_clone_or_for_nothing_that_is_owed_says_nothing(unit):
    unit.nurse.nets(net())
    unit.follow()
    assert unit.storage.receipted(Receipt("j", 1, "the clone's")) is None
    assert unit.storage.receipted(Receipt("j", 9, unit.link.boot)) is None
    assert len(unit.storage.outbox) == 2


def test_saved_speaks_only_of_this_journal(unit):
    assert unit.storage.committed(Committed((("j", 2), ("old", 9), ("j", 3)))) == Saved(3)
    assert unit.storage.committed(Committed((("old", 9),))) == Saved(0)


def test_an_event_goes_out_when_it_is_saved_and_the_link_is_up_with_its_net_and_its_time_in_utc(unit):
    turn = unit.nurse.turn()
    turn.wall = (START + timedelta(seconds=0.75)).astimezone(timezone(timedelta(hours=-5)))
    unit.storage.record(RecordEvent(7, Ack("staff"), "n1", 3, False), turn)
    unit.storage.committed(Committed((("j", 7),)))
    assert unit.sent() == []
    (event,) = unit.link_up().sent()
    assert 0 <= event.pop("age_s") < 60
    assert event.items() >= {
        "journal": "j", "seq": 7, "type": "ack", "by": "staff", "net": "n1", "incident": 3, "nonce": unit.link.boot,
        "at": "2026-03-02T08:15:00Z", "edition": 2,
    }.items()  # fmt: skip
    assert unit.sent() == []


def test_with_the_clock_unset_an_event_has_no_time(unit):
    unit.nurse.clock_set = False
    unit.nurse.light()
    unit.storage.committed(Committed(unit.follow()))
    assert [event["at"] for event in unit.link_up().sent()] == [None, None]


def test_where_the_broker_is_final_its_acknowledgement_is_the_receipt(tmp_path, monkeypatch):
    unit = StoredUnit(tmp_path, monkeypatch, receipts=False).link_up()
    unit.nurse.light()
    unit.storage.committed(Committed(unit.follow()))
    unit.sent()
    unit.tell(Taken((unit.broker, 2)))
    assert [unit.storage.receipted(each) for each in unit.link.read(0)] == [Delivered(2)]


def test_events_their_receipts_and_the_state_all_reach_the_journal(unit):
    def stored():
        """Saves, and lets the journal's thread finish."""
        unit.storage.save()
        writer = unit.storage.writer
        writer.start()
        writer.close()
        unit.storage.writer = type(writer)(unit.folder, unit.posted.put)
        return [(each.seq, each.test, delivered) for each, delivered in journal.scan(unit.folder)]

    unit.nurse.nets(net(test=True))
    unit.follow()
    assert stored() == [(1, True, False), (2, True, False)]
    unit.storage.receipted(Receipt("j", 2, None))
    assert stored() == [(1, True, False), (2, True, True)]
    unit.nurse.plan(dispatch="Hamilton")
    stored()
    assert journal.read_state(unit.folder) == unit.nurse.state
    unit.storage.record(RecordEvent(3, Diversion(True), None, None, False), unit.nurse.turn())
    assert stored()[2:] == [(3, False, False)]


def test_at_rest_nothing_is_written(unit, monkeypatch):
    writes = []
    monkeypatch.setattr(unit.storage.writer, "write", lambda new, settled, _: writes.append((len(new), settled)))
    unit.nurse.light()
    unit.follow()
    unit.storage.receipted(Receipt("j", 1, None))
    unit.storage.save()
    unit.storage.save()
    assert writes == [(2, [("j", 1)])]


def test_a_unit_with_no_stored_state_begins_a_journal_of_its_own_and_is_not_due_a_self_test(unit):
    journals = set()
    for _ in range(2):
        assert unit.storage.restore(Opened()) is None
        journals.add(unit.storage.state.journal)
    assert len(journals - {"j"}) == 2 and {len(each) for each in journals} == {16}
    assert 1 <= unit.storage.state.examined_at <= unit.clock.now()


def test_a_board_with_a_new_record_is_sent_again_what_belongs_to_open_nets_and_awaited_ambulances(unit):
    nurse, first = unit.link_up().nurse, StateVersion("first", 1)
    nurse.nets(net("old"), net("awaited"), stamp=first).answers().orders(transport(net="awaited"))
    nurse.nets(net(), stamp=first)
    unit.deliver()
    unit.storage.record(RecordEvent(99, Diversion(True), None, None, False), nurse.turn())
    unit.storage.receipted(Receipt("j", 99, None))
    assert unit.sent() == []
    wanted = [record.seq for record in nurse.records() if record.net != "old"]
    nurse.nets(stamp=StateVersion("second", 1), closed=("n1",))
    assert seqs(unit.sent()) == wanted
    for seq in wanted:
        unit.storage.receipted(Receipt("j", seq, None))
    assert unit.sent() == []


def test_so_is_a_radio_alert_and_one_that_was_said_to_be_the_net(unit):
    nurse = unit.link_up().nurse.nets(stamp=StateVersion("first", 1)).light().press("ack", "red_up", "send")
    alone = unit.deliver()
    nurse.nets(stamp=StateVersion("second", 1))
    assert unit.deliver() == alone == [1, 2, 3, 4]
    nurse.state.incidents[0].number, nurse.state.incidents[0].merged = 50, [1]
    assert unit.sent() == []
    nurse.nets(stamp=StateVersion("third", 1))
    assert seqs(unit.sent()) == alone


def test_the_first_board_that_a_unit_meets_is_sent_nothing_twice(unit):
    unit.link_up().nurse.light()
    unit.deliver()
    unit.nurse.nets(stamp=StateVersion("first", 1))
    assert unit.sent() == []


def test_after_a_restart_it_still_knows_which_record_receipted_what(unit):
    nurse = unit.link_up().nurse.nets(net(), stamp=StateVersion("first", 1))
    delivered = [entry(1, Capacity(1, 0, 0), incident=1, net="n1"), entry(2, Heard("t1", 1), net="gone")]
    unit.storage.restore(Opened())
    resumed = unit.storage.restore(Opened(Snapshot(nurse.state, unit.clock.moment()), (), delivered))
    assert isinstance(resumed, Resumed) and 0 <= resumed.gap_s < 60
    assert (unit.storage.state, unit.link.store, unit.sent()) == (nurse.state, "first", [])
    nurse.nets(net(), stamp=StateVersion("second", 1))
    assert seqs(unit.sent()) == [1]


def test_until_its_journal_opens_a_unit_has_a_blank_state_that_can_be_saved(unit):
    storage = UnitStorage(unit.folder, unit.clock, unit.link, unit.posted.put)
    storage.save()
    storage.writer.start()
    storage.writer.close()
    assert journal.read_state(unit.folder) == storage.state and storage.state.incidents == []


def test_what_was_receipted_before_the_journal_opened_late_also_goes_to_a_new_record(unit):
    nurse = unit.link_up().nurse.nets(net(), stamp=StateVersion("first", 1))
    early = unit.deliver()
    unit.storage.restore(Opened(Snapshot(nurse.state, unit.clock.moment())))
    nurse.nets(net(), stamp=StateVersion("second", 1))
    assert seqs(unit.sent()) == early == [1, 2]
