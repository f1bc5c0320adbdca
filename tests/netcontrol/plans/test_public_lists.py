"""Lists that were not made for us. The headings are HIFLD's and CMS's; the hospitals are invented."""

import re
from datetime import date

import openpyxl
import pytest

from firmware.protocol.files.tomlfile import SettingsError
from netcontrol import cli
from netcontrol.plans import plan, roster
from netcontrol.plans.plan import Hospital

HIFLD = """X,Y,OBJECTID,ID,NAME,CITY,STATE,TELEPHONE,TYPE,STATUS,COUNTY,LATITUDE,LONGITUDE,STATE_ID,ALT_NAME,BEDS,TRAUMA
-9406497.1,4736018.2,1,0001,ALDER,AMES,OH,(555) 555-0100,GENERAL ACUTE CARE,OPEN,ST. CLAIR,39.1,-84.5,7,A,120,LEVEL II
1,1,2,0002,BIRCH,AMES,OH,NOT AVAILABLE,PSYCHIATRIC,OPEN,WARREN,-999,-999,8,B,-999,NOT AVAILABLE
1,1,3,0003,CEDAR,AMES,OH,NOT AVAILABLE,CHILDREN,OPEN,WARREN,0,0,9,C,40,LEVEL I PEDIATRIC
1,1,4,0004,DOGWOOD,AMES,OH,NOT AVAILABLE,CRITICAL ACCESS,CLOSED,WARREN,39,-84,10,D,40,NOT AVAILABLE
1,1,5,0005,ELM,AMES,KY,NOT AVAILABLE,CRITICAL ACCESS,OPEN,WARREN,37,-86,11,E,40,CTH
1,1,6,0006,FIR,AMES,KY,NOT AVAILABLE,MILITARY,OPEN,NOT AVAILABLE,37,-86,12,F,40,NOT DESIGNATED
"""
CMS = """Facility ID,Facility Name,City/Town,State,County/Parish,Telephone Number,Hospital Type,Emergency Services
010001,MEMORIAL HOSPITAL,AMES,OH,WARREN,(555) 555-0100,Psychiatric,Yes
01002F,MEMORIAL HOSPITAL,BOONE,OH,WARREN,Not Available,Acute Care Hospitals,No
"""


@pytest.fixture
def read(tmp_path):
    def read(text, **options):
        (tmp_path / "list.csv").write_text(text)
        return roster.read(tmp_path / "list.csv", **options)

    return read


def test_hiflds_list_is_read_as_it_comes_and_every_judgement_is_said(read):
    listed = read(HIFLD)
    assert listed.hospitals == (
        Hospital(id="0001", name="ALDER", phone="(555) 555-0100", trauma_level=2, latitude=39.1, longitude=-84.5),
        Hospital(id="0002", name="BIRCH", emergency=False),
        Hospital(id="0003", name="CEDAR", trauma_level=1, pediatric=True, children_only=True),
        Hospital(id="0005", name="ELM", latitude=37, longitude=-86),
        Hospital(id="0006", name="FIR", trauma_level=0, latitude=37, longitude=-86),
    )
    expected = ("not used: X, Y, OBJECTID.*BEDS", "closed.*DOGWOOD", "no emergency.*BIRCH", "TRAUMA.*'CTH' on line 6")
    assert all(re.search(*pair) for pair in zip(expected, listed.warnings, strict=True))


@pytest.mark.parametrize("edition", [CMS, CMS.replace("Facility ID,Facility", "Provider ID,Hospital")])
def test_cmss_list_is_read_as_it_comes(read, edition):
    assert read(edition).hospitals == (
        Hospital(id="010001", name="MEMORIAL HOSPITAL (AMES)", phone="(555) 555-0100"),
        Hospital(id="01002F", name="MEMORIAL HOSPITAL (BOONE)", emergency=False),
    )


@pytest.mark.parametrize(
    ("cell", "level", "pediatric"),
    [
        ("LEVEL II ADULT, LEVEL I PEDIATRIC", 2, True),
        ("LEVEL II / PEDIATRIC", 2, True),
        ("LEVEL III, LEVEL II PEDIATRIC, LEVEL I REHAB", 3, True),
        ("LEVEL I PEDIATRIC", None, True),
        ("LEVEL I PEDIATRIC REHAB", None, None),
        ("Level 4 Trauma Center", 4, None),
        ("Level I Adult and Pediatric", 1, True),
    ],
)
def test_only_an_adult_trauma_level_counts_in_a_general_hospital(read, cell, level, pediatric):
    (one,) = read(f'ID,NAME,TRAUMA\nA,Alder,"{cell}"').hospitals
    assert (one.trauma_level, one.pediatric) == (level, pediatric)


@pytest.mark.parametrize(
    "text",
    [
        "Name;Lat;Long\nAlder;39,5;-84,25",
        "Name\tLatitude\tLongitude\nAlder\t39° 30' N\t84.25 W",
        "Name,X,Y\nAlder,-8.425E+01,39.5",
        "Name,Location\nAlder,POINT (-84.25 39.5)",
        'Name,Location\nAlder,"1 Elm St\nAmes, OH 45000\n(39.5, -84.25)"',
    ],
)
def test_coordinates_are_read_however_they_are_written(read, text):
    (one,) = read(text).hospitals
    assert (one.latitude, one.longitude) == (39.5, -84.25)


def test_a_foreign_heading_is_mapped_or_listed_and_stops_nothing(read):
    listed = read("Hospitals\nName,Hospital Name,Main Phone,ED Phone #,ED Fax,sectros,BEDS\nAnn,Alder,1,2,3,x,4")
    assert [(one.name, one.phone, one.fax) for one in listed.hospitals] == [("Alder", "2", "3")]
    assert listed.warnings[0] == "Columns not used: Name, Main Phone, sectros, BEDS."
    assert "'sectros' is meant to be sectors" in listed.warnings[1] and "pediatric" not in str(listed.warnings)


@pytest.mark.parametrize(
    ("options", "names"),
    [
        ({"states": ["kentucky"]}, "ELM FIR"),
        ({"counties": ["Saint Clair County"]}, "ALDER"),
        ({"states": ["OH"], "counties": ["warren", "St Clair"]}, "ALDER BIRCH CEDAR"),
        ({"counties": ["St. Clair", "KY:Warren"]}, "ALDER ELM"),
    ],
)
def test_states_and_counties_are_picked(read, options, names):
    listed = read(HIFLD, **options)
    assert [one.name for one in listed.hospitals] == names.split()
    assert ("county (1): FIR" in str(listed.warnings)) == (names == "ALDER ELM")


@pytest.mark.parametrize(
    ("options", "said"),
    [
        ({"counties": ["Warren"]}, "KY, OH each have a 'Warren'"),
        ({"counties": ["St. Clair", "Waren"]}, "Did you mean warren?"),
        ({"states": ["OH", "IN"]}, "no hospital is in 'IN'"),
    ],
)
def test_an_area_that_is_unclear_or_empty_is_refused(read, options, said):
    with pytest.raises(SettingsError, match=re.escape(said)):
        read(HIFLD, **options)


def test_made_ids_are_short_and_survive_sorting_and_additions(read):
    rows = ["Memorial,Ames", "Memorial,Boone", "Mémoire,Ames", "中心医院,Ames"]
    first = read("\n".join(["name,city", *rows]))
    second = read("\n".join(["name,city", "Memorial,Clay", *rows[::-1]]))
    assert set(first.hospitals) < set(second.hospitals)
    assert max(len(one.id) for one in second.hospitals) == 8 and "No column of ids" in first.warnings[0]
    assert len(read("name,phone\nMemorial,1\nMemorial,2").hospitals) == 2


def workbook(path, *rows):
    book = openpyxl.Workbook()
    book.active.append(["Name", "of the coalition"])
    sheet = book.create_sheet("Roster")
    for row in (["Hospitals"], [], ["Sector", "ID", "Hospital", "Phone", "Burn", "Checked"], *rows):
        sheet.append(row)
    sheet.merge_cells("A4:A5")
    if sheet["B4"].value == 7:
        sheet["B4"].number_format = "000"
    book.save(path)
    return path


def test_a_workbook_is_read_as_it_shows(tmp_path):
    path = workbook(
        tmp_path / "a.xlsx", ["North", 7, "Alder", 5555550100, True, date(2026, 1, 2)], [None, "B", "Birch"]
    )
    listed = roster.read(path)
    assert listed.hospitals == (
        Hospital(id="007", name="Alder", sectors=("north",), phone="5555550100", burn=True),
        Hospital(id="B", name="Birch", sectors=("north",)),
    )
    assert "Read the sheet 'Roster', and not 'Sheet'" in listed.warnings[-1]
    with pytest.raises(SettingsError, match="Use one of: Sheet, Roster"):
        roster.read(path, sheet="List")
    path.write_bytes(path.read_bytes()[:900])
    with pytest.raises(SettingsError, match="a damaged workbook"):
        roster.read(path)


@pytest.mark.parametrize(("cell", "said"), [(date(2026, 1, 2), "made it a date"), ("=A1", "no saved value")])
def test_a_cell_that_the_workbook_has_lost_is_named(tmp_path, cell, said):
    with pytest.raises(SettingsError, match=f"line 4: id: .*{said}"):
        roster.read(workbook(tmp_path / "a.xlsx", ["North", cell, "Alder"]))


def test_the_command_writes_coordinates_and_says_how_it_read_the_columns(tmp_path, capsys):
    (tmp_path / "list.csv").write_text(HIFLD)
    assert cli.main(["roster", str(tmp_path / "list.csv"), "--state", "OH", "--output", str(tmp_path / "a.toml")]) == 0
    assert [one.latitude for one in plan.load("a.toml", tmp_path).hospitals] == [39.1, None, None]
    assert "TELEPHONE as phone" in capsys.readouterr().err


def test_hospitals_of_one_name_are_told_apart_in_a_plan_written_by_hand():
    names = {"A": "St. Mary's", "B": "SAINT MARYS", "C": "St. Mary's (A)", "D": "x" * 200, "E": "x" * 200, "F": "Fir"}
    made = plan.Plan(region="r", name="R", hospitals=tuple(Hospital(id=id, name=name) for id, name in names.items()))
    assert [made.by_id[id].name for id in "ABCF"] == ["St. Mary's (A)", "SAINT MARYS (B)", "St. Mary's (A) (C)", "Fir"]
    assert made.by_id["E"].name[:120].endswith("x (E)")
    assert plan.Plan(region="r", name="R", hospitals=made.hospitals) == made
