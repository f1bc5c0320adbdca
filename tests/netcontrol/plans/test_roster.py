import codecs
import csv
import io
import re

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from firmware.protocol.files.tomlfile import SettingsError
from firmware.protocol.vocabulary import Patients
from netcontrol import cli
from netcontrol.plans import plan, roster
from netcontrol.plans.plan import Hospital

CLEAN = """id,name,sectors,phone,trauma_level,burn,radio,first_wave_red
CITY,City Hospital,north/south,555-0110,1,yes,,3
STJO,St. José's,south,555-0111,,,no,
"""
EXPECTED = (
    Hospital(
        id="CITY",
        name="City Hospital",
        sectors=("north", "south"),
        phone="555-0110",
        trauma_level=1,
        burn=True,
        first_wave=Patients(red=3),
    ),
    Hospital(id="STJO", name="St. José's", sectors=("south",), phone="555-0111", radio=False),
)


def saved(folder, text):
    (path := folder / "Lake County.csv").write_bytes(text if isinstance(text, bytes) else text.encode())
    return path


AS_SAVED = {
    "clean": CLEAN,
    "BOM": CLEAN.encode("utf-8-sig"),
    "Excel's Unicode text": codecs.BOM_UTF16_LE + CLEAN.replace(",", "\t").replace("\n", "\r\n").encode("utf-16-le"),
    "Windows-1252": CLEAN.encode("cp1252"),
    "CR": CLEAN.replace("\n", "\r"),
    "semicolons": "sep=;\n" + CLEAN.replace(",", ";").replace("/", ", "),
    "title": '"Lake" hospitals, by name; 2026\n,,,\n\n' + CLEAN,
    "empty rows": CLEAN.replace("\n", "\n,,,,\n\n"),
    "empty margins": "".join(f",{line},,\n" for line in CLEAN.splitlines()),
    "spaces": CLEAN.replace(",", " , ")
    .replace("CITY", "\u00a0city\u200b")
    .replace("City Hospital", '"City\nHospital"'),
    "other headings": CLEAN.replace("id,name,sectors", "Radio ID,Hospital Name,SECTOR").replace("a_l", "a L"),
    "other words": CLEAN.replace(",1,yes,,3", ",Level I,TRUE,n/a,3.0").replace("555-0110", '="555-0110"'),
    "second page": CLEAN.replace("STJO", CLEAN.split("\n")[0] + "\nSTJO"),
}


@pytest.mark.parametrize("how", AS_SAVED)
def test_a_roster_as_people_save_it_is_the_same_roster(tmp_path, how):
    listed = roster.read(saved(tmp_path, AS_SAVED[how]))
    assert listed.hospitals == EXPECTED
    assert bool(listed.warnings) == (how == "Windows-1252")


def test_what_was_guessed_or_left_out_is_said(tmp_path):
    listed = roster.read(saved(tmp_path, "id,name,County\nA,San José,Lake\n".encode("mac-roman")))
    assert listed.warnings[0] == "Columns not used: County."
    assert re.search("Windows-1252.*San JosŽ", listed.warnings[1])


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ("", "no row of headings"),
        ("CITY,City Hospital\n", "no row of headings"),
        ("name,city\nAlder,Ames\nALDER,Ames", "line 3: ALDER is on line 2 too"),
        ("name,beds\nAlder,3\nTotal,3", "line 3: name: 'Total' is not a hospital"),
        ("id,name\n", "no hospitals under the headings"),
        ("id,name,latitude,longitude\nA,Alder,139,-84", "line 2: latitude: '139' is not understood"),
        ("id,name,phone,PHONE\nA,Alder,1,2", "two columns are headed 'phone'"),
        ("Title\n\nid,name\nA,Alder\n\n a ,Ash", "line 6: id: A is on line 4 too"),
        ("id,name\nA B,Alder", "line 2: id: 'A B' can't be an id"),
        ("id,name\n,Alder", "line 2: id: empty"),
        ("id,name\nA,Alder\nTotal,1", "line 3: name: '1' has no letters"),
        ("id,name\nA,Alder, Inc.", "line 2: more cells than headings"),
        ("id,name,\nA,Alder, Inc.", "line 2: more cells than headings"),
        ('id,name\nA,"Alder\nB,Birch\nC,Cedar', "line 2: a quotation mark has no partner"),
        ('id,name\nA,"Alder\nB,"Birch"', "line 2: a quotation mark has no partner"),
        ("id,name,burn\nA,Alder,maybe", "line 2: burn: 'maybe' is not understood. Write yes or no"),
        ("id,name,trauma_level\nA,Alder,yes", "line 2: trauma_level: 'yes' is not understood. Write 1 to 5"),
        ("id,name,first_wave_red\nA,Alder,100", "line 2: first_wave_red: '100' is not understood"),
        ("id,name,phone\nA,Alder,5.55E+06", "line 2: phone: the spreadsheet has rounded it"),
        ("id,name\n" + "A\n" * 13, "and 3 more."),
    ],
)
def test_a_mistake_is_named_with_its_line(tmp_path, text, said):
    with pytest.raises(SettingsError, match=f"County.csv: .*{re.escape(said)}"):
        roster.read(saved(tmp_path, text))


def test_the_command_makes_a_plan_that_the_board_loads(tmp_path, capsys):
    command = ["roster", str(saved(tmp_path, CLEAN)), "--output", str(tmp_path / "lake.toml")]
    assert cli.main([*command, "--time-zone", "America/Chicago"]) == 0
    made = plan.load("lake.toml", tmp_path)
    assert (made.region, made.time_zone, made.hospitals) == ("lake-county", "America/Chicago", EXPECTED)
    assert "north (1), south (2)" in capsys.readouterr().err

    assert cli.main(command) == 2
    assert "already there" in capsys.readouterr().err
    assert plan.load("lake.toml", tmp_path) == made


@pytest.mark.parametrize(("option", "value"), [("--time-zone", "Central"), ("--region", "a/b"), ("--name", "x" * 201)])
def test_a_bad_option_is_named_and_nothing_is_written(tmp_path, capsys, option, value):
    assert cli.main(["roster", str(saved(tmp_path, CLEAN)), option, value]) == 2
    printed = capsys.readouterr()
    assert (printed.out, printed.err.partition(":")[0]) == ("", option)


def imported(folder, capsys, text, *options):
    code = cli.main(["roster", str(saved(folder, text)), *options])
    (folder / "made.toml").write_bytes(capsys.readouterr().out.encode())
    assert code in (0, 2)
    return plan.load("made.toml", folder) if code == 0 else None


@pytest.mark.parametrize("name", plan.shipped())
def test_another_plan_lends_its_procedure(tmp_path, capsys, name):
    model, made = plan.load(name, tmp_path), imported(tmp_path, capsys, CLEAN, "--like", name)
    different = {field for field in model.__struct_fields__ if getattr(model, field) != getattr(made, field)}
    assert different == {"hospitals", "sectors"}

    made = imported(tmp_path, capsys, CLEAN, "--like", name, "--region", "lake")
    assert (made.procedure, made.levels) == (model.procedure, model.levels)
    assert (made.name, made.dispatch.phone, made.example) == ("lake", "", False)


WORD = st.text("aZé中,;|\"'\\=#[]", max_size=8).map("W{}".format)


@settings(max_examples=40)
@given(st.lists(st.tuples(WORD, WORD), min_size=1, max_size=5), st.sampled_from(",;\t|"), st.sampled_from([0, 1]))
def test_any_names_come_through_unchanged(tmp_path, capsys, rows, separator, quoting):
    rows = [(f"{number}{name}", note) for number, (name, note) in enumerate(rows)]
    sheet = io.StringIO()
    csv.writer(sheet, delimiter=separator, quoting=quoting).writerows(
        [("id", "name", "note"), *((f"H{number}", *row) for number, row in enumerate(rows))]
    )
    made = imported(tmp_path, capsys, sheet.getvalue())
    assert {one.id: (one.name, one.note) for one in made.hospitals} == {f"H{n}": row for n, row in enumerate(rows)}


@settings(max_examples=150)
@given(st.integers(0, len(CLEAN)), st.integers(0, 20), st.binary(max_size=6) | st.text(max_size=6).map(str.encode))
def test_a_damaged_roster_gives_a_message_or_a_plan_that_loads(tmp_path, capsys, at, lost, noise):
    made = imported(tmp_path, capsys, CLEAN.encode()[:at] + noise + CLEAN.encode()[at + lost :])
    assert made is None or all(one.name.isprintable() for one in made.hospitals)
