import sqlite3
from contextlib import closing
from datetime import datetime

import pytest

from firmware import __version__
from firmware.core.updates import ChecksDone
from firmware.protocol.vocabulary import Check, Patients, Words
from firmware.storage.journal import Journal
from tests import libreoffice
from tests.firmware.nurse import Nurse, net, transport
from tests.firmware.paper.desk import minute_of
from tests.libreoffice import TEXTS


def in_a_net(**fields):
    return Nurse().nets(net(**fields)).press("ack", "red_up", "send").receipt()


def hears(nurse, *transports):
    nurse.orders(*transports).wait(7)
    while nurse.screen.name == "transport":
        nurse.read_on()
        nurse.wait(7)
    return nurse


def marks(nurse, unit, choice):
    return nurse.menu("Ambulances", unit, choice).press("menu")


def columns(rows, *names):
    return [tuple(row[name] for name in names) for row in rows]


def local(record):
    return f"2026-03-02 03:{minute_of(record):%M}:00-05:00"


def test_the_record_has_every_event_and_says_which_were_delivered(desk):
    nurse = Nurse().tones().press("ack", "red_up", "red_up", "ob", "ob", "send").nets(net())
    nurse.happens(ChecksDone((Check("clock", True, "Set."), Check("power", None, "No sensor."))))
    rows = desk.keep(nurse, delivered=[1]).table()
    assert columns(rows, "seq", "type") == [(str(each.seq), each.event.type) for each in nurse.records()]
    assert columns(rows[:2], "time", "net", "delivered", "details") == [
        ("2026-03-02 03:16:00-05:00", "n1", "yes", "source: audio; undated: no"),
        ("2026-03-02 03:17:00-05:00", "n1", "no", "by: unit; roll_call: 0; notification: no"),
    ]
    report = [row for row in rows if row["type"] == "capacity"]
    assert columns(report, "red", "yellow", "black", "details") == [("2", "0", "", "ob: no")]
    assert (
        rows[-1]["details"]
        == f"ok: no; guided: no; release: {__version__}; clock: pass; power: not tested (No sensor.)"
    )


@pytest.mark.parametrize("closed", [False, True])
def test_the_sheet_follows_corrections_redirects_and_undone_arrivals(desk, closed):
    one, two, three = (transport(f"t{n}", unit=f"Medic {n}", patients=Patients(red=1)) for n in (1, 2, 3))
    nurse = hears(in_a_net().plan(words=Words("Immediate", "Delayed")), one, two, three)
    one = transport("t1", unit="Medic 1", patients=Patients(red=1, yellow=2), revision=2, tags=("7", "8", "9"))
    two = transport("t2", unit="Medic 2", patients=Patients(red=1), revision=2, status="redirected")
    marks(nurse, "Medic 2", "Arrived")
    hears(nurse, one, two, three)
    marks(marks(nurse, "Medic 3", "Arrived"), "✓ Medic 3", "Undo")
    arrival = marks(nurse, "Medic 1", "Arrived").records("arrival")[-1]
    marks(nurse, "✓ Medic 1", "Arrived; unit returning")
    if closed:
        nurse.nets().orders()
    rows = desk.keep(nurse).table("--tracking")
    assert columns(rows, "unit", "category", "status", "received", "arrived_at", "ambulance") == [
        ("Medic 1", "Immediate", "arrived", "1", local(arrival), "returning"),
        *[("Medic 1", "Delayed", "arrived", "1", local(arrival), "returning")] * 2,
        ("Medic 2", "Immediate", "redirected", "0", "", ""),
        ("Medic 3", "Immediate", "expected", "0", "", ""),
    ]
    assert columns(rows[:1], "tag", "tags_on_board", "told_at") == [("", "#7 #8 #9", local(nurse.records("told")[0]))]


def test_after_the_close_the_sheet_has_what_nobody_acknowledged(desk):
    greens = transport("t2", patients=Patients(green=2), tags=("007", "008"), status="arrived")
    nurse = in_a_net().orders(transport(patients=Patients(red=1)), greens).nets().orders()
    rows = desk.keep(nurse).table("--tracking")
    assert columns(rows, "status", "tag") == [("expected", ""), ("arrived", "#007"), ("arrived", "#008")]


def test_self_presented_patients_are_counted_once_and_a_slip_is_taken_back(desk):
    nurse = Nurse().tones().press("ack").menu("Self-presented").press("green_up", "red_up", "send")
    nurse.receipt().wait(4).nets(net(test=True)).press("ack", "ack", "send")
    nurse.menu("Self-presented").press("green_up", "red_down", "send")
    first, second = nurse.records("self_presented")
    assert columns(desk.keep(nurse).table("--tracking"), "net", "test", "colour", "arrived_at") == [
        ("n1", "yes", "green", local(first)),
        ("n1", "yes", "green", local(second)),
    ]


def test_one_net_can_be_chosen(desk):
    nurse = hears(in_a_net(), transport()).nets(net("n2")).orders().press("ack")
    desk.keep(nurse)
    assert {row["net"] for row in desk.table("--net", "last")} == {"n2"}
    assert (len(desk.table("--tracking", "--net", "n1")), desk.table("--tracking", "--net", "n2")) == (3, [])
    status, _, err = desk.run("log", "--net", "n3")
    assert status == 2 and "n2, n1" in err


@pytest.mark.parametrize("text", ["=1+1", "+1", "-1", "@SUM(A1)", "\t=1", "\r\n =1", "\0=1"])
def test_no_cell_is_a_formula(desk, text):
    nurse = hears(in_a_net(), transport(unit=text, scene=text, needs=text, tags=(text,)))
    desk.keep(nurse)
    rows = desk.table("--tracking")
    assert rows[0]["unit"].startswith("'")
    assert not any(cell[:1] in tuple("=+-@\t\r\n ") for row in rows + desk.table() for cell in row.values())


def test_a_file_is_marked_as_utf_8_and_the_unit_may_be_writing(desk):
    desk.keep(hears(in_a_net(), transport(unit='Médic "7", süd')))
    with closing(Journal(desk.state)), closing(sqlite3.connect(desk.state / "journal.db")) as writer:
        writer.execute("DELETE FROM events")  # not committed
        assert desk.run("log", "--tracking", "-o", desk.folder / "sheet.csv") == (0, "", "")
    sheet = (desk.folder / "sheet.csv").read_bytes()
    assert sheet.startswith(b"\xef\xbb\xbfnet,") and sheet.count('"Médic ""7"", süd"'.encode()) == 3


@pytest.mark.parametrize(
    ("harm", "said"),
    [
        ("PRAGMA user_version = 99", "newer OpenNet"),
        ("DROP TABLE events", "damaged"),
        (b"rubbish" * 999, "damaged"),
        (b"", "damaged"),
        (None, "no journal"),
    ],
    ids=lambda each: repr(each)[:20],
)
def test_a_journal_that_cannot_be_read_is_named_and_left_alone(desk, harm, said):
    path = desk.keep(in_a_net()).state / "journal.db"
    if isinstance(harm, str):
        with closing(sqlite3.connect(path)) as db, db:
            db.execute(harm)
    else:
        path.unlink() if harm is None else path.write_bytes(harm)
    before = path.exists() and path.read_bytes()
    status, out, err = desk.run("log")
    assert (status, out) == (2, "") and said in err and str(path) in err
    assert before == (path.exists() and path.read_bytes())


def test_a_damaged_event_is_said_and_the_rest_are_exported_and_only_a_later_report_fills_a_form(desk, tmp_path):
    path = desk.keep(in_a_net().press("red_up", "send")).state / "journal.db"
    whole = desk.run("log")[1].splitlines()
    with closing(sqlite3.connect(path)) as db, db:
        db.execute("UPDATE events SET crc = 0 WHERE seq = 2")
    status, out, err = desk.run("log")
    assert (status, out.splitlines()) == (1, whole[:2] + whole[3:]) and f"1 of {len(whole) - 1} events" in err
    assert desk.run("green-form", "--filled", "-o", str(tmp_path / "later.pdf"))[0] == 0
    with closing(sqlite3.connect(path)) as db, db:
        db.execute("UPDATE events SET crc = 0 WHERE id = (SELECT max(id) FROM events)")
    status, _, err = desk.run("green-form", "--filled", "-o", str(tmp_path / "form.pdf"))
    assert status == 2 and "damaged" in err and not (tmp_path / "form.pdf").exists()


@libreoffice.needed
def test_a_spreadsheet_keeps_the_units_text_and_times(desk, tmp_path):
    trips = [transport(f"t{at}", unit=text, tags=(text,), patients=Patients(red=1)) for at, text in enumerate(TEXTS)]
    desk.keep(hears(in_a_net(), *trips))
    files = [desk.run("log", *words)[1].encode() for words in (["--tracking"], [])]
    sheet, record = libreoffice.opened(tmp_path, files, libreoffice.EAGER)
    assert {(row["unit"].strip(), row["tag"], row["received"]) for row in sheet} == {
        (text, f"#{text}", 0) for text in TEXTS
    }
    for row, column in ((sheet[0], "told_at"), (record[0], "time")):
        local = datetime.fromisoformat(row[column]).replace(tzinfo=None)
        assert row[f"{column}_excel"] == row[f"{column}_libreoffice"] == local
