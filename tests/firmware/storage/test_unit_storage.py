"""What a running unit does about its own damaged store, and about the board's."""

import threading

import pytest

from firmware import app
from firmware.storage import journal
from tests.firmware.running import Running
from tests.firmware.test_app import NET, events, mqtt, receipt_all
from tests.rig import until


def list_net(wire, store, nets=(NET,)):
    wire.send("control/nets", {"open": nets, "store": store, "version": 1}, retain=True)


@pytest.mark.parametrize("nets", [[NET], []], ids=["it has the net", "it lacks the net"])
def test_what_an_open_net_had_receipted_is_sent_again_to_a_restored_board(tmp_path, broker, wire, nets):
    receipt_all(wire)
    list_net(wire, "first")
    with Running(tmp_path, mqtt(broker)) as unit:
        unit.shows("alert").press("ack", "red_up", "send").shows("received")
        until("all is delivered", lambda: all(delivered for _, delivered in journal.scan(tmp_path / "state")))
    before = {(event["seq"], event["nonce"]) for event in events(wire)}
    wire.heard.clear()
    with Running(tmp_path, mqtt(broker)) as unit:
        until("it is subscribed", lambda: wire.on("unit/UCMC/status", online=True))
        assert not events(wire)
        list_net(wire, "restored", nets)
        until("all come again", lambda: {(event["seq"], event["nonce"]) for event in events(wire)} >= before)


def test_after_damage_it_says_so_for_good_and_its_reports_still_sort_after_the_old_ones(tmp_path, broker, wire):
    receipt_all(wire)
    list_net(wire, "first")
    with Running(tmp_path, mqtt(broker)) as unit:
        unit.shows("alert").press("ack", "red_up", "send").shows("received")
    (tmp_path / "state" / journal.FILE).write_bytes(bytes(8192))
    with Running(tmp_path, mqtt(broker)) as unit:
        unit.shows("alert").press("ack", "green_up", "send").shows("received")
    old, new = events(wire, red=1)[0], events(wire, green=1)[0]
    assert old["journal"] == new["journal"] and old["seq"] < new["seq"]
    assert "journal.damaged-1.db" in journal.read_state(tmp_path / "state").findings["journal"].detail


@pytest.fixture
def slow_journal(monkeypatch):
    """It opens only while the event is set."""
    ready, inspect = threading.Event(), journal.inspect
    ready.set()
    monkeypatch.setattr(journal, "inspect", lambda folder: ready.wait() and inspect(folder))
    yield ready
    ready.set()


def test_an_ack_before_the_journal_opens_answers_only_the_alarm(tmp_path, slow_journal, monkeypatch):
    monkeypatch.setattr(app, "PATIENCE_S", 60)
    with Running(tmp_path) as unit:
        unit.shows("idle").parts.shine(True)
        unit.shows("alert").press("ack", "red_up", "send").shows("green_form")
        until("the question", lambda: "hear you" in unit.text or not unit.press("ack"))
    slow_journal.clear()
    with Running(tmp_path, before=lambda parts: parts.shine(True)) as unit:
        unit.shows("alert").press("ack").shows("starting").press("ack")
        slow_journal.set()
        unit.shows("green_form", "hear you")
    assert "green_form" not in [entry.event.type for entry, _ in journal.scan(tmp_path / "state")]


def test_a_net_missed_before_a_late_journal_opens_is_still_said(tmp_path, broker, wire, slow_journal, monkeypatch):
    monkeypatch.setattr(app, "PATIENCE_S", 0.1)
    with Running(tmp_path, mqtt(broker)) as unit:
        unit.shows("idle").parts.shine(True)
        unit.shows("alert").press("ack", "red_up").shows("capacity")
    slow_journal.clear()
    with Running(tmp_path, mqtt(broker)) as unit:
        list_net(wire, "first")
        unit.shows("alert")
        list_net(wire, "first", [])
        unit.shows("missed")
        slow_journal.set()
        until("the stored net is back", lambda: unit.app._storage.state.incidents)
        assert [each.kind for each in unit.app._storage.state.notices] == ["missed", "recovered"]
