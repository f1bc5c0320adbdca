"""A full disk, a damaged file, a file from a later release, and one from the first."""

import resource
import sqlite3
import subprocess
import sys
import threading
from contextlib import closing
from pathlib import Path

import pytest

from tests.netcontrol.station import PASSWORD, Api, Process, Sender, Station, netcontrol, write_settings
from tests.rig import until

REPORT = {"red": 3, "yellow": 5, "green": 10}


def test_a_disk_that_takes_no_writes_means_no_receipt_and_mends_unaided(tmp_path, broker, wire):
    settings = write_settings(tmp_path, [broker])
    netcontrol(settings, "user", "ann", "--role", "controller", typed=PASSWORD)
    board, unit = Process(settings), Sender(wire)
    try:
        api, net = board.api, board.api.open()
        resource.prlimit(board.child.pid, resource.RLIMIT_FSIZE, (0, -1))  # the kernel now refuses every write
        event = unit.send("capacity", net, **REPORT)
        until("the board says so", lambda: api("board")["storage_failure"])
        refusal = api.http.post(f"/api/nets/{net}/close", json={})
        assert (refusal.status_code, refusal.json()["error"][:9]) == (503, "Not saved")
        assert not api.http.get("/healthz").json()["ok"]
        browser = Api(board.url, "").http
        del browser.headers["authorization"]
        page = browser.post("/login", data={"name": "ann", "password": PASSWORD}, follow_redirects=True)
        assert "NOTHING CAN BE SAVED" in page.text
        assert not unit.receipts(event) and api.row(net)["capacity"] is None and api(f"nets/{net}")["open"]

        resource.prlimit(board.child.pid, resource.RLIMIT_FSIZE, (-1, -1))
        until("it recovers", lambda: not api("board")["storage_failure"])
        unit.deliver(**event)
        assert api.row(net)["capacity"]["red"] == 3
    finally:
        board.kill()


STARTS_UNWRITABLE = """
import contextlib, subprocess, sys
from pathlib import Path
from tests.netcontrol.station import Station
from tests.rig import until

settings, fault = Path(sys.argv[1]), sys.argv[2]
disk, station = settings.with_name("state"), Station(settings)
subprocess.run(["mount", "-t", "tmpfs", "-o", "size=2m", "small", disk], check=True)
with station:
    net = station.api.open()
if fault == "full":
    with contextlib.suppress(OSError):
        (disk / "ballast").write_bytes(bytes(3_000_000))
else:
    subprocess.run(["mount", "-o", "remount,ro,bind", disk], check=True)
with station:
    assert station.api(f"nets/{net}")["open"] and "NOTHING CAN BE SAVED" in station.api.http.get("/").text
    subprocess.run(["mount", "-o", "remount,rw,bind", disk], check=True)
    (disk / "ballast").unlink(missing_ok=True)
    until("it recovers", lambda: not station.api("board")["storage_failure"])
    station.api(f"nets/{net}/close", {})
    station.acting_as("viewer")("board")
"""


@pytest.mark.parametrize("fault", ["full", "read-only"])
def test_a_stopped_board_starts_on_a_disk_that_takes_no_writes_and_says_so(tmp_path, broker, fault):
    (tmp_path / "state").mkdir()
    apart = ["unshare", "--map-root-user", "--mount"]
    if subprocess.run([*apart, "mount", "-t", "tmpfs", "small", tmp_path], capture_output=True).returncode:
        pytest.skip("this user can't mount a disk in a namespace of its own")
    command = [*apart, sys.executable, "-c", STARTS_UNWRITABLE, write_settings(tmp_path, [broker]), fault]
    done = subprocess.run(command, capture_output=True, text=True, cwd=Path(__file__).parents[3], timeout=120)
    assert done.returncode == 0, done.stderr


def test_a_stalled_disk_holds_back_the_receipt_and_not_the_pages(station, wire):
    unit, net, record = Sender(wire), station.api.open(), station.board.storage.record
    stalled, freed, append = threading.Event(), threading.Event(), record.append
    record.append = lambda entries: (stalled.set(), freed.wait(30), append(entries))
    event = unit.send("capacity", net, **REPORT)
    assert stalled.wait(20)
    assert station.api.row(net)["capacity"] is None and not unit.receipts(event)
    freed.set()
    until("the receipt", lambda: unit.receipts(event))


def spoil_a_page(file):
    content = bytearray(file.read_bytes())
    page = content.rindex(b'"seq":100,') // 4096 * 4096
    content[page : page + 4096] = bytes(4096)
    file.write_bytes(content)


@pytest.mark.parametrize("harm", [spoil_a_page, lambda f: f.write_bytes(b"junk" * 999), lambda f: f.write_bytes(b"")])
def test_a_damaged_record_is_kept_aside_and_said_and_what_can_be_read_is_saved(station, wire, tmp_path, harm):
    api, unit, net = station.api, Sender(wire), station.api.open()
    for _ in range(200):
        unit.send("ack", net, by="unit")
    unit.deliver("capacity", net, **REPORT)
    store = wire.on("control/nets")[-1]["store"]
    station.close()
    harm(tmp_path / "state/record.db")
    damaged = (tmp_path / "state/record.db").read_bytes()
    station.__enter__()
    [kept] = (tmp_path / "state").glob("record.damaged-*.db")
    assert kept.read_bytes() == damaged and kept.name in api("board")["notices"][0]["text"]
    assert bool(api("board")["doubt"]) == (harm is not spoil_a_page), "in doubt only if the net itself was lost"
    api("take-over", {})
    unit.deliver("capacity", net, **REPORT)
    assert wire.on("control/nets")[-1]["open"], "a lost record closes no net"
    if harm is spoil_a_page:
        assert api.row(net)["capacity"]["red"] == 3 and 180 < len(api(f"nets/{net}/timeline")) < 203
    else:
        assert api.row(net)["capacity"]["red"] == 3, "the net goes on under its own id"
    until("a new store id", lambda: wire.on("control/nets")[-1]["store"] != store)


@pytest.mark.parametrize(("name", "newer"), [("record.db", 3), ("accounts.db", 2)])
def test_a_newer_format_is_refused_and_left_alone(station, tmp_path, name, newer):
    station.close()
    with closing(sqlite3.connect(tmp_path / "state" / name)) as db:
        db.execute(f"PRAGMA user_version = {newer}")
    before = (tmp_path / "state" / name).read_bytes()
    done = netcontrol(station.settings, "serve")
    assert (done.returncode, "newer release" in done.stderr) == (2, True)
    assert (tmp_path / "state" / name).read_bytes() == before


def test_the_first_format_still_opens(tmp_path, broker):
    """The dumps were made by the first release, with every kind of entry. Never make them again."""
    (tmp_path / "state").mkdir()
    for name in ("record", "accounts"):
        with closing(sqlite3.connect(tmp_path / f"state/{name}.db")) as db:
            db.executescript(Path(__file__).with_name(f"format-1-{name}.sql").read_text())
    with Station(write_settings(tmp_path, [broker])) as station:
        api = Api(station.url, "onc_only-for-the-format-1-fixture")
        assert station.server.accounts.sign_in("ann", PASSWORD)
        assert (api("board")["notices"], station.board.storage.record.unreadable) == ([], 0)
        ndms, incident = (api(f"nets/{one['id']}") for one in api("nets"))
        assert (ndms["open"], ndms["hospitals"]["UCMC"]["beds"]["burn"]) == (True, 2)
        row = incident["hospitals"]["UCMC"]
        assert (row["roll_call"], row["capacity"]["red"], row["tally"]["room"]["red"]) == ("staff", 3, 1)
        assert [one["status"] for one in incident["transports"]] == ["arrived", "cancelled", "en_route"]
        assert api.http.get(f"/nets/{incident['id']}/review").status_code == 200
        api.open()
    for name, version in (("record", 2), ("accounts", 1)):
        with closing(sqlite3.connect(tmp_path / f"state/{name}.db")) as db:
            assert db.execute("PRAGMA user_version").fetchone()[0] == version


def test_the_second_format_of_the_record_still_opens(tmp_path, broker):
    (tmp_path / "state").mkdir()
    with closing(sqlite3.connect(tmp_path / "state/record.db")) as db:
        db.executescript(Path(__file__).with_name("format-2-record.sql").read_text())
    with Station(write_settings(tmp_path, [broker])) as station:
        api = station.api
        assert (api("board")["closed"], station.board.storage.record.unreadable) == ({"CHRI": "Fire"}, 0)
        nets = {one["open"]: one for one in (api(f"nets/{each['id']}") for each in api("nets"))}
        row = nets[True]["hospitals"]["UCMC"]
        assert (row["capacity"]["red"], row["tally"]["room"]["red"]) == (4, 1)
        assert [(one["status"], one["patients"]["yellow"]) for one in nets[False]["transports"]] == [("en_route", 2)]


def test_a_backup_of_a_live_board_is_restored_under_a_new_store_id(station, wire, tmp_path):
    api, unit, file = station.api, Sender(wire), tmp_path / "backup.zip"
    net = api.open()
    unit.deliver("capacity", net, **REPORT)
    assert netcontrol(station.settings, "backup", file).returncode == 0
    api(f"nets/{net}/close", {})
    store = wire.on("control/nets")[-1]["store"]
    assert "Stop it first" in netcontrol(station.settings, "restore", file).stderr
    station.close()
    (tmp_path / "cut.zip").write_bytes(file.read_bytes()[:-200])
    assert "can't be restored" in netcontrol(station.settings, "restore", tmp_path / "cut.zip").stderr
    assert not list((tmp_path / "state").glob("*before-restore*"))
    assert netcontrol(station.settings, "restore", file).returncode == 0
    station.__enter__()
    assert "restored from a backup" in api("board")["doubt"]["why"] and api.row(net)["capacity"]["green"] == 10
    api("take-over", {})
    assert not api(f"nets/{net}")["open"], "a finished net stays finished"
    assert len(list((tmp_path / "state").glob("*.before-restore-*.db"))) == 2
    until("a new store id", lambda: wire.on("control/nets")[-1]["store"] != store)
