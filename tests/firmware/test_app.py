"""The whole unit: real libraries on virtual parts, real SQLite and real Mosquitto."""

import socket
import sqlite3
import threading
from contextlib import closing
from pathlib import Path

import msgspec

from firmware import config
from firmware.app import App
from firmware.core import room, rules
from firmware.core.signals import PartHealth
from firmware.drivers.early_alarm import EarlyAlarm
from firmware.storage import journal
from firmware.ui import pixels
from simulator.parts import Parts
from tests.firmware.running import TONES, Running
from tests.rig import free_port, until

NET = {"id": "n1", "kind": "mci", "test": False, "nature": "Bus crash", "hospitals": ["UCMC"], "report_within_s": 600}


def mqtt(broker, more=""):
    return f'[mqtt]\nbrokers = ["{broker.url}"]\n{more}\n'


def events(wire, **fields):
    return wire.on("unit/UCMC/event", **fields)


def receipt_all(wire, nets=()):
    def on_message(topic, body):
        if topic == "unit/UCMC/event":
            wire.send("control/to/UCMC/receipt", {"journal": body["journal"], "seq": body["seq"]})

    wire.on_message = on_message
    wire.send("control/status", {"online": True}, retain=True)
    wire.send("control/nets", {"open": nets}, retain=True)


def test_from_the_radios_alert_to_the_receipt(tmp_path, broker, wire):
    receipt_all(wire)
    with Running(tmp_path, mqtt(broker) + TONES) as unit:
        unit.shows("idle", "Link OK")
        assert not unit.parts.outputs().contact
        unit.parts.radio.alert()
        unit.shows("alert", "OPEN NET")
        until(
            "sounder, lamp and contact",
            lambda: (o := unit.parts.outputs()).sounder_pulses > 1 < o.lamp_flashes and o.contact,
        )
        until("both parts caught it", lambda: events(wire, source="light") and events(wire, source="audio"))
        until("the board knows", lambda: wire.on("unit/UCMC/status", alerting=True) and events(wire, by="unit"))
        assert not events(wire, by="staff")
        unit.press("ack").shows("capacity", "handset")
        until("silence", lambda: not unit.parts.outputs().contact and not unit.app.view.sounding)
        unit.press("red_up", "red_up", "green_up", "ob", "send").shows("received")
        (report, *_) = events(wire, type="capacity")
    assert report.items() >= {"red": 2, "yellow": 0, "green": 1, "surgery": None, "ob": True, "net": None}.items()
    assert report["at"].endswith("Z")
    assert sorted({event["seq"] for event in events(wire)}) == list(range(1, report["seq"] + 1))
    until("it says offline", lambda: wire.on("unit/UCMC/status", online=False))
    assert unit.parts.display.picture().tobytes() == pixels.out_of_service().tobytes()
    assert [
        entry.event.red for entry, done in journal.scan(tmp_path / "state") if done and entry.event.type == "capacity"
    ] == [2]


def test_it_alarms_from_boot_with_no_network_display_or_sound_card_and_a_light_already_lit(tmp_path):
    def break_things(parts):
        parts.set_broken("display", True)
        parts.set_broken("audio", True)
        parts.shine(True)

    with Running(tmp_path, f'[mqtt]\nbrokers = ["mqtt://127.0.0.1:{free_port()}"]\n', before=break_things) as unit:
        until("the sounder", lambda: unit.parts.outputs().sounder_pulses > 2)
        unit.shows("alert").press("ack", "red_up", "send").shows("green_form", "Saved")


def test_the_call_light_sounds_before_the_rest_of_the_unit_has_loaded(tmp_path):
    settings = config.UnitConfig(
        hospital=config.HospitalSettings("UCMC", "U", "cincinnati"), storage=config.StorageSettings(tmp_path)
    )
    parts = Parts(settings)
    parts.shine(True)
    lookout = EarlyAlarm(settings, parts.hardware)
    lookout.start()
    until("the sounder", lambda: parts.outputs().sounder_pulses)
    parts.shine(False)
    app = App(settings, parts.hardware, lookout)
    threading.Thread(target=app.run, daemon=True).start()
    until("the rules have the alarm", lambda: app.view.screen == "alert")
    assert parts.outputs().contact
    app.stop()


def test_a_missing_part_is_named_on_the_screen_and_to_the_board_and_recovers(tmp_path, broker, wire):
    def faults():
        return [fault["part"] for status in wire.on("unit/UCMC/status", online=True)[-1:] for fault in status["faults"]]

    with Running(tmp_path, mqtt(broker)) as unit:
        unit.parts.set_broken("audio", True)
        unit.shows("idle", "FAULT", "sound card")
        until("the board is told", lambda: faults() == ["audio"])
        unit.parts.set_broken("audio", False)
        unit.shows("idle", "Radio OK")
        until("the board is told", lambda: faults() == [])


def test_a_report_survives_a_restart_and_is_delivered_when_the_link_returns(tmp_path, broker, wire):
    receipt_all(wire)
    wire.send("control/nets", {"open": [NET]}, retain=True)
    with Running(tmp_path, mqtt(broker)) as unit:
        unit.shows("alert").press("ack", "yellow_up")
        broker.kill()
        unit.press("send").shows("green_form", "Saved")
    with Running(tmp_path, mqtt(broker)) as unit:
        unit.shows("green_form", "Saved")
        broker.start()
        unit.shows("received", "link is back")
    (report, *_) = events(wire, type="capacity", yellow=1, net="n1")
    assert report["age_s"] > 0
    assert len({event["journal"] for event in events(wire)}) == 1


def test_an_event_is_in_the_journal_before_it_is_on_the_wire(tmp_path, broker, wire):
    found = []

    def look(topic, body):
        if topic == "unit/UCMC/event":
            found.append(
                body["age_s"] >= 1 or body["seq"] in [entry.seq for entry, _ in journal.scan(tmp_path / "state")]
            )

    wire.on_message = look
    with Running(tmp_path, mqtt(broker)) as unit:
        unit.shows("idle").parts.shine(True)
        unit.shows("alert").press("ack", "red_up", "send")
        until("four events", lambda: len(found) >= 4)
    assert all(found)


def test_with_the_broker_as_final_it_says_sent(tmp_path, broker, wire):
    with Running(tmp_path, mqtt(broker, 'final = "broker"')) as unit:
        unit.shows("idle", "Link OK").parts.shine(True)
        unit.shows("alert").press("ack", "red_up", "send").shows("sent", "Sent")
        until("the dashboard has it", lambda: events(wire, type="capacity", red=1))


def test_an_unset_clock_gives_events_no_time(tmp_path, broker, wire):
    with Running(tmp_path, mqtt(broker), before=lambda parts: parts.set_broken("clock", True)) as unit:
        unit.shows("idle", "--:--").parts.shine(True)
        assert until("the alert", lambda: events(wire, type="alert"))[0]["at"] is None


def test_bad_messages_are_counted_close_no_net_and_block_nothing(tmp_path, broker, wire):
    with Running(tmp_path, mqtt(broker)) as unit:
        wire.send("control/nets", {"open": [NET | {"new_field": {"a": [1]}}]}, retain=True)
        unit.shows("alert").press("ack").shows("capacity")
        bad = [b"\xff", b"{}", b'{"open": null}', b'{"open": [{"id": 7}]}', b"[" * 100_000, b" " * 2_000_000]
        for payload in [b"", *bad]:
            wire.send("control/nets", payload)
        wire.send("control/nets", {"open": [{"id": None}, NET | {"id": "n2", "kind": "flood"}]})
        unit.shows("alert")
        until("they are counted", lambda: wire.on("unit/UCMC/status", refused=len(bad) + 1))
        assert not events(wire, type="ended")


def test_a_lesson_at_the_panel_is_kept_for_the_next_start(tmp_path):
    with Running(tmp_path) as unit:
        unit.shows("idle").press("menu", "red_up", "ack").shows("lesson")
        unit.parts.radio.alert()
        unit.shows("lesson", "Learnt", seconds=40).press("ack").shows("lesson_result", "Learnt")
        assert not unit.app.view.sounding
        taught = until("it is saved", lambda: config.load(unit.file).radio.tones)
    assert [tone.name for tone in taught] == ["taught"]
    assert config.load(unit.file).radio.light_gap_s != config.RadioSettings().light_gap_s


def test_a_mistake_in_one_rule_does_not_take_the_alarm_down(tmp_path, monkeypatch, caplog):
    def mistaken(turn, signal):
        if signal.part == "display":
            raise KeyError("on purpose")

    monkeypatch.setitem(rules._RULES, PartHealth, mistaken)
    with Running(tmp_path) as unit:
        until("the mistake is logged", lambda: "on purpose" in caplog.text)
        unit.parts.shine(True)
        unit.shows("alert")


def test_the_watchdog_is_fed_and_a_reload_waits_for_quiet(tmp_path, monkeypatch):
    address = f"opennet-test-{free_port()}"
    monkeypatch.setenv("NOTIFY_SOCKET", f"@{address}")
    with socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as systemd:
        systemd.bind(f"\0{address}")
        systemd.settimeout(20)
        with Running(tmp_path, before=lambda parts: parts.shine(True)) as unit:
            assert systemd.recv(99) == b"READY=1"
            unit.shows("alert").app.stop(when_quiet=True)
            assert [systemd.recv(99) for _ in range(12)] == [b"WATCHDOG=1"] * 12
            assert unit.thread.is_alive()
        with Running(tmp_path / "quiet") as unit:
            unit.shows("idle").app.stop(when_quiet=True)
            until("it stops", lambda: not unit.thread.is_alive())


def stored_in_format(version, folder):
    (folder / "state").mkdir()
    with closing(sqlite3.connect(folder / "state" / journal.FILE)) as db:
        db.executescript(Path(__file__).with_name(f"journal-format-{version}.sql").read_text())
    return list(journal.scan(folder / "state"))


def test_a_journal_of_format_2_opens_whole(tmp_path, broker, wire):
    owed = {entry.seq for entry, delivered in stored_in_format(2, tmp_path) if not delivered}
    state = journal.read_state(tmp_path / "state")
    assert ([each.phase for each in state.incidents], state.closed_reason) == (["standby", "open"], "Fire")
    assert room.lowered(state.incidents[1].drafts["beds"], state.incidents[1], "beds").burn == 1
    wire.send("control/status", {"online": True}, retain=True)
    with Running(tmp_path, mqtt(broker)) as unit:
        unit.shows("transport", "Squad 41", "CONTAMINATED")
        until("all that was owed", lambda: owed <= {event["seq"] for event in events(wire, journal="j")})
    assert len(owed) > 5 and events(wire, type="capacity", net="n2", red=4)


def test_a_journal_of_format_1_opens_whole(tmp_path, broker, wire):
    stored = stored_in_format(1, tmp_path)
    assert {entry.event.type for entry, _ in stored} >= {
        "alert", "ack", "capacity", "beds", "green_form", "joined", "marked", "ended", "told", "heard", "arrival",
        "self_presented", "totals", "read", "diversion", "selftest",
    }  # fmt: skip
    nets = [msgspec.to_builtins(each.net) for each in journal.read_state(tmp_path / "state").incidents]
    receipt_all(wire, [each | {"hospitals": ["UCMC"]} for each in nets])
    with Running(tmp_path, mqtt(broker)) as unit:
        unit.shows("transport", "Squad 41", "2 Immediate")
        until("the receipt", lambda: unit.app.view.screen != "transport" or not unit.press("ack"))
        unit.shows("received", "link is back")
        owed = {entry.seq for entry, delivered in stored if not delivered}
        until("all that was owed", lambda: owed <= {event["seq"] for event in events(wire, journal="f1f1f1f1f1f1f1f1")})
        assert events(wire, type="capacity", net="n1", red=4, yellow=4, green=8, surgery=True, age_s=None)
    assert len(owed) > 5
