"""The board on real Mosquitto: receipts, retained state, several brokers, bad messages."""

import json
import logging
import random
import time

import pytest

from netcontrol.storage import clock
from tests.netcontrol.station import Process, Sender, Station, write_settings
from tests.rig import Mosquitto, Wire, until

REPORT = {"red": 3, "yellow": 5, "green": 10}


def lines(api, net, words):
    return [line for line in api(f"nets/{net}/timeline") if words in line["text"]]


def test_an_event_is_applied_once_and_receipted_each_time(station, wire):
    unit, net = Sender(wire), station.api.open()
    event = unit.deliver("capacity", net, **REPORT, nonce="n1", hospital="CHRI", from_a_newer_unit=[1])
    unit.send(**event)
    until("a second receipt", lambda: len(unit.receipts(event)) == 2)
    assert len(lines(station.api, net, "Can take")) == 1
    assert station.api.row(net)["capacity"].items() >= (REPORT | {"surgery": None}).items()
    assert station.api.row(net, "CHRI")["capacity"] is None, "a unit is who its topic says"


def test_a_reused_seq_with_another_nonce_is_applied_and_flagged(station, wire):
    unit, net = Sender(wire), station.api.open()
    unit.deliver("capacity", net, **REPORT, seq=5, nonce="a")
    unit.deliver("capacity", net, **REPORT | {"red": 1}, seq=5, nonce="b")
    row = station.api.row(net)
    assert row["capacity"]["red"] == 1
    assert "cloned or restored" in row["unit"]["problems"][0]


def test_an_unknown_type_and_an_unknown_net_are_stored_and_receipted(station, wire):
    unit, net = Sender(wire), station.api.open(hospitals=["CHRI"])
    unit.deliver("capacity", "from-a-lost-store", **REPORT)
    assert station.api("board")["hearings"][0]["capacity"]["red"] == 3
    Sender(wire, "CHRI").deliver("teleport", net, where="moon")
    station.restart()
    assert lines(station.api, net, "teleport")


def test_bad_messages_are_refused_counted_logged_sparingly_and_block_nothing(station, wire, caplog):
    unit, net = Sender(wire), station.api.open()
    luck, good = random.Random(1), {"journal": "j1", "type": "capacity", "net": net, **REPORT}
    impossible = [{"red": -1}, {"red": 100}, {"red": "3"}, {"seq": 0}, {"journal": ""}, {"age_s": -5}, {"at": "noon"}]
    bad = [json.dumps(good | {"seq": 900} | fault).encode() for fault in impossible]
    bad += [b"", b"[]", b"null", b"\xff\xfe", b'{"x":' + b"[" * 15_000 + b"]" * 15_000 + b"}", b" " * 2_000_000]
    bad += [luck.randbytes(40) for _ in range(200)]
    with caplog.at_level(logging.WARNING):
        for payload in bad:
            wire.send("unit/UCMC/event", payload)
        wire.send("unit/UCMC/status", b"{")
        stranger = Sender(wire, "NOBODY").send("capacity", net, **REPORT)
        event = unit.deliver("capacity", net, **REPORT)
    assert wire.on("control/to/UCMC/receipt") == unit.receipts(event)
    assert not Sender(wire, "NOBODY").receipts(stranger)
    board = station.api("board")
    assert (board["refused"], board["strangers"], len(board["open_nets"])) == (len(bad) + 2, ["NOBODY"], 1)
    assert len(caplog.records) == 10
    until("the unit is flagged", lambda: station.api("units")["UCMC"]["refused"] == len(bad) + 1)


@pytest.mark.parametrize("at", ["0001-01-01T00:00:00+23:00", "9999-12-31T23:59:59-23:00", "1970-01-01T00:00:00"])
def test_the_wildest_valid_times_break_no_page(station, wire, at):
    unit, net = Sender(wire), station.api.open()
    unit.deliver("capacity", None, **REPORT, at=at, age_s=None)
    unit.deliver("capacity", net, **REPORT, at=at, age_s=1e10)
    station.restart()
    for path in (
        "/",
        f"/nets/{net}",
        f"/nets/{net}/review",
        f"/api/nets/{net}/have.xml",
        f"/api/nets/{net}/timeline.csv",
    ):
        assert station.api.http.get(path).status_code == 200


def test_a_ping_is_answered_and_each_unit_gets_its_plan(station, wire):
    wire.send("unit/UCMC/ping", {"nonce": "p1"})
    until("the pong", lambda: wire.on("control/to/UCMC/pong", nonce="p1"))
    until("the plan", lambda: wire.on("control/to/UCMC/plan", phone="555-0100"))
    until("the status", lambda: wire.on("control/status", online=True, every_s=10))
    station.close()
    until("it says offline first", lambda: wire.on("control/status")[-1] == {"online": False})


def test_the_board_is_on_every_broker_and_refills_one_that_lost_its_state(tmp_path, broker, wire):
    second = Mosquitto(tmp_path)
    try:
        with Station(write_settings(tmp_path, [broker, second])) as station:
            net, other = station.api.open(), Wire(second)
            here, there = Sender(wire), Sender(other)
            here.status(), there.status()
            here.deliver("capacity", net, **REPORT), there.deliver("capacity", net, **REPORT)
            assert len(lines(station.api, net, "Can take")) == 1
            other.close()
            second.kill()
            until("the loss is shown", lambda: station.api("board")["brokers_down"])
            assert station.api("board")["connected"] and station.api("units")["UCMC"]["state"] == "ok"
            station.api(f"nets/{net}/ask", {})
            second.start()
            other = Wire(second)
            until("the net", lambda: [nets for nets in other.on("control/nets") if nets["open"]])
            until("the orders", lambda: [one for one in other.on("control/to/UCMC/orders") if one["requests"]])
            other.close()
    finally:
        second.kill()


def test_all_that_was_receipted_outlives_kill_9_and_the_version_never_falls(tmp_path, broker, wire):
    board, unit, luck = Process(write_settings(tmp_path, [broker])), Sender(wire), random.Random(2)
    try:
        net, sent = board.api.open(), []
        for _ in range(3):
            batch = [unit.send("capacity", net, **REPORT) for _ in range(80)]
            last = luck.choice(batch)
            until("some receipts", lambda last=last: unit.receipts(last))
            board.kill()
            sent += batch
            board.start()
            receipted = {receipt["seq"] for receipt in wire.on("control/to/UCMC/receipt")}
            assert len(receipted) <= len(lines(board.api, net, "Can take")) <= len(sent)
        for event in sent:
            unit.send(**event)
        unit.deliver("ack", net, by="staff", seq=1000)
        assert len(lines(board.api, net, "Can take")) == len(sent)
        copies = wire.on("control/nets")
        assert [one["version"] for one in copies] == sorted(one["version"] for one in copies)
        assert len({one["store"] for one in copies}) == 1 and all(one["open"] for one in copies[1:])
        board.child.terminate()
        assert board.child.wait(20) == 0
    finally:
        board.kill()


class _Wall:
    """The `time` module with its wall clock moved."""

    monotonic = staticmethod(time.monotonic)

    def __init__(self, seconds):
        self.time = lambda: time.time() + seconds


@pytest.mark.parametrize("days", [3, -3])
def test_a_clock_jump_is_said_and_moves_no_age_deadline_or_order(station, wire, monkeypatch, days):
    api, unit = station.api, Sender(wire)
    net = api.open(kind="ndms")
    api(f"nets/{net}/hospitals/UCMC/beds", {"burn": 2})
    monkeypatch.setattr(clock, "time", _Wall(days * 86_400))
    notice = until("the notice", lambda: api("board")["notices"])[0]
    assert "jumped" in notice["text"]
    station.restart()
    unit.deliver("beds", net, burn=9, age_s=3600)
    assert (api.row(net)["beds"]["burn"], api.row(net)["report_due_s"]) == (2, None)
    assert api.row(net)["beds"]["age_s"] < 600
    unit.deliver("beds", net, burn=5)
    assert api.row(net)["beds"]["burn"] == 5
    api("dismiss", {"notice": notice["id"]})
    assert api("board")["notices"] == []


def test_the_ndms_schedule_survives_a_restart(station, wire, monkeypatch):
    net = station.api.open(kind="ndms")
    station.close()
    monkeypatch.setattr(clock, "time", _Wall(3.5 * 86_400))
    station.__enter__()
    asked_once = [{"net": net, "update": 1, "roll_call": 0}]
    until("the missed request", lambda: wire.on("control/to/UCMC/orders", requests=asked_once))
    assert station.api(f"nets/{net}")["next_request_s"] == pytest.approx(43_200, abs=600)


def test_a_start_leaves_old_nets_on_the_disk_and_still_finds_them(station, wire):
    api, unit = station.api, Sender(wire)
    old, late = api.open(test=True), api.open()
    unit.deliver("selftest", None, ok=True, guided=True, checks=[])
    for net in (old, late):
        api(f"nets/{net}/close", {})
    api(f"nets/{late}/transports", {"unit": "M1", "patients": {"red": 1}, "destination": "UCMC", "late": True})
    still_open = api.open()
    station.pass_time(400 * 86_400)
    unit.deliver("diversion", None, on=False)
    station.restart()
    assert set(station.board.storage.region.nets) == {late, still_open}
    assert [one["id"] for one in api("nets")] == [still_open, late, old]
    assert api("units")["UCMC"]["selftest"]["guided"]
    unit.deliver("capacity", old, **REPORT)
    assert api.row(old)["capacity"]["red"] == 3
