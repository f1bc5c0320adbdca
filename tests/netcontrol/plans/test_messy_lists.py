"""Lists as hurried people keep them. Each gives the right value, says its doubt, or is refused."""

import re

import openpyxl
import pytest

from firmware.protocol.files.tomlfile import SettingsError
from netcontrol import cli
from netcontrol.plans import plan, roster

PHONES = {"Alder": "555-0100", "Birch": "555-0101"}
SITE, MERCY = "name,city,phone,lat,long\n", "Mercy,Ames,555-0100,42,-93"


@pytest.fixture
def read(tmp_path):
    def read(text, **options):
        (tmp_path / "list.csv").write_text(text)
        return roster.read(tmp_path / "list.csv", **options)

    return read


def phones(listed):
    return {one.name: one.phone for one in listed.hospitals}


def said(listed):
    return "\n".join(listed.warnings)


@pytest.mark.parametrize(
    "cell",
    [
        "Level II, Adult; Level I, Pediatric",
        "Level I, Pediatric, Level II, Adult",
        "Level II Adult Level I Pediatric",
        "Adult Level II Pediatric Level I",
        "Pediatric: Level I; Adult: Level II",
        "Pediatric, Level I, Adult, Level II",
        "Adult Level II, Level I Pediatric",
        "Adult/Pediatric Level II",
        "Pediatric & Adult Level 2",
        "Level II (Adult, Pediatric)",
        "Level II (Adult), Level I (Pediatric)",
        "Level I (Peds) Level II (Adult)",
        "Level II (Level I Pediatric)",
        "Level II (Pediatric Level I)",
        "Level II (Peds: I)",
        "Level II, Pediatric Level I",
        "Level II / Level I Pediatric",
        "ACS-verified Level II Adult Trauma Center and Level I Children's Trauma Center",
        "Adult-L2/Peds-L1",
        "Adult Ⅱ, Pediatric Level One",
        "Level II Adult, Level I Pediatric, Level I Burn",
    ],
)
def test_the_adult_level_is_found_wherever_its_word_stands(read, cell):
    listed = read(f'ID,NAME,TRAUMA\nA,Alder,"{cell}"')
    assert (listed.hospitals[0].trauma_level, listed.hospitals[0].pediatric, listed.warnings) == (2, True, ())


@pytest.mark.parametrize(
    "cell",
    [
        "Level I, Pediatric",
        "Level I (Pediatric)",
        "Level I / Pediatric only",
        "Pediatric/Level I",
        "Level II Pediatric Level I",
        "Level II, Pediatric, Level I",
        "Adult/Pediatric Level II/I",
        "Level I/II Pediatric",
        "Pediatric I/II",
        "Level I, Level II",
        "Level II, pending",
        "Level III (pursuing Level II)",
        "Level I Burn",
        "Level I, Burn",
        "Level II?",
        "Adult: -; Pediatric: Level I",
    ],
)
def test_a_level_that_may_not_be_for_adults_is_left_unknown_and_said(read, cell):
    listed = read(f'ID,NAME,TRAUMA\nA,Alder,"{cell}"')
    assert listed.hospitals[0].trauma_level is None and cell in said(listed)


def test_a_level_that_is_shared_with_children_by_a_slash_is_said(read):
    assert "is for adults too (1): Alder" in said(read("ID,NAME,TRAUMA\nA,Alder,LEVEL II / PEDIATRIC"))


@pytest.mark.parametrize(
    ("old", "new", "pairs", "doubt"),
    [
        ("name\nAlder", "name,city\nAlder,Ames", {0: 0}, ""),
        ("name,city\nAlder,Ames", "name\nAlder", {0: 0}, ""),
        ("id,name\nMARY,St. Mary's", "name,city\nSAINT MARYS,Ames", {0: 0}, ""),
        ("id,name\nA,Alder", "CCN,name\n360001,Alder", {0: 0}, "A and not 360001"),
        ("ID,name\n1,Alder\n2,Birch", "ID,name\n1,Acer\n2,Alder\n3,Birch", {1: 0, 2: 1}, "Not found.*Acer"),
        ("name,phone\nMercy,555-0100", "name,phone\nMercy,555-0101\nMercy,555-0100", {1: 0}, "Not found"),
        ("name,phone\nMercy,555-0100\nMercy,555-0101", "name,phone\nMercy,555-0101", {0: 1}, "not found in this"),
        ("name,city\nMercy,Ames\nMercy,Clay", "name,city\nMercy,Clay\nMercy,Ames", {0: 1, 1: 0}, ""),
        ("name,city\nMercy,Ames", "name,city\nMercy,Clay", {}, "Not found.*Mercy"),
        ("name,phone\nAlder,555-0100", "name,phone\nAlder Health,555-0100", {0: 0}, "check.*Alder Health has"),
        ("name,phone\nAlder,555-0100", "name,phone\nAlder,555-0199", {0: 0}, "check.*Alder has"),
        ("name,phone\nAlder,555-0100\nBirch,555-0101", "name,phone\nAlder,555-0101", {0: 0}, "check.*Alder has"),
        ("name,phone\nMercy,555-0100", "name,phone\nMercy,555-0101\nMercy,555-0102", {}, "not found in this"),
        ("id,name\nA,Alder", "id,name\nB,Alder", {}, "enrol.*Alder, A to B"),
        ("id,name\nA,Alder\nB,Birch", "id,name\nB,Alder\nA,Birch", {0: 1, 1: 0}, "enrol.*A to B; Birch, B to A"),
        (
            "name,city,address,phone\nMercy,Ames,1 Elm,555-0100\nMercy,Ames,2 Oak,555-0101",
            "name,city,address,phone\nMercy,Ames,2 Oak,555-0101\nMercy,Ames,1 Elm,555-0199",
            {0: 1, 1: 0},
            r"check.*\(1\): Mercy has.*another phone",
        ),
        (
            SITE + MERCY,
            SITE + "Mercy Health,Ames,555-0100,42,-93\nMercy,Ames,555-0101,42.1,-93",
            {0: 0},
            "another name",
        ),
        (SITE + MERCY, SITE + "Mercy Health,Ames,555-0100,,\nMercy,Ames,555-0101,,", {}, "not found in this"),
        (SITE + MERCY, SITE + "Mercy,Ames,555-0101,42.1,-93", {}, "not found in this"),
        (SITE + MERCY, SITE + "Mercy,Ames,555-0101,42,-93", {0: 0}, "another phone"),
        (SITE + MERCY, SITE + "Mercy,Ames,555-0100,42.1,-93", {0: 0}, "another position"),
        (SITE + MERCY, SITE + "Mercy,Clay,555-0100,42,-93", {0: 0}, "another town"),
        (SITE + MERCY, SITE + "Mercy,Ames,555 0100,42.001,-93", {0: 0}, ""),
        (
            "name,city,phone\nEast,Ames,555-0100\nWest,Ames,555-0101",
            "name,city,phone\nEast,Ames,555-0101\nWest,Ames,555-0100",
            {0: 0, 1: 1},
            "East has.*another phone.*West has.*another phone",
        ),
        (f"ID,{SITE}2,{MERCY}", f"ID,{SITE}2,Mercy,Clay,555-0101,,", {}, "not found in this list.*Mercy, 2"),
        (f"CCN,{SITE}360001,{MERCY}", f"CCN,{SITE}360001,Mercy,Ames,555-0101,,", {0: 0}, "another phone"),
    ],
)
def test_a_newer_list_keeps_the_ids_of_the_earlier_plan_and_says_each_doubt(read, old, new, pairs, doubt):
    earlier = read(old).hospitals
    listed = read(new, earlier=earlier)
    ids = [one.id for one in earlier]
    assert {at: ids.index(one.id) for at, one in enumerate(listed.hospitals) if one.id in ids} == pairs
    assert re.search(doubt, said(listed)) if doubt else not re.search("earlier|check", said(listed))


@pytest.mark.parametrize(
    ("cells", "level", "pediatric", "doubt"),
    [
        ("Children,None,Level I,", 1, True, ""),
        ("Children,,Level I,", 1, True, ""),
        ("Children,Adult: none; Pediatric: I,,", 1, True, ""),
        ("General,II,I,Designated", 2, True, ""),
        ("General,II,None,", 2, None, ""),
        ("General,None,None,Not designated", 0, None, ""),
        ("General,None,I,", None, True, "No trauma level for adults.*Alder"),
        ("General,II,pending,", 2, None, "not understood.*Alder"),
        ("General,II,,Expired", None, None, "in force.*Alder"),
        ("Children,,I,Applicant", None, True, "in force.*Alder"),
        ("Women's and Children's,,I,", None, True, "set children_only.*Alder"),
    ],
)
def test_the_columns_about_trauma_are_read_together(read, cells, level, pediatric, doubt):
    listed = read(f"id,name,Type,Adult Trauma Level,Pediatric Trauma Level,Trauma Status\nA,Alder,{cells}")
    assert (listed.hospitals[0].trauma_level, listed.hospitals[0].pediatric) == (level, pediatric)
    assert re.search(doubt, said(listed)) if doubt else not listed.warnings


@pytest.mark.parametrize("rows", ["Duty nurse,Alder Hospital", "Alder Hospital,Main building"])
def test_of_name_and_facility_the_one_with_hospitals_is_taken_and_said(read, rows):
    listed = read(f"Name,Facility\n{rows}")
    assert listed.hospitals[0].name == "Alder Hospital" and "names were taken from" in said(listed)


def test_a_campus_tells_namesakes_apart(read):
    listed = read("name,campus,city\nMercy,East,Ames\nMercy,West,Ames")
    assert list(phones(listed)) == ["Mercy (East)", "Mercy (West)"]


def test_like_keeps_ids_within_a_region_only(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "old.csv").write_text("id,name\nA,Alder")
    (tmp_path / "new.csv").write_text("name,city\nAlder,Ames")
    assert cli.main(["roster", "old.csv", "--output", "old.toml"]) == 0
    assert cli.main(["roster", "new.csv", "--like", "old.toml", "--output", "new.toml"]) == 0
    assert cli.main(["roster", "new.csv", "--like", "old.toml", "--region", "lake", "--output", "lake.toml"]) == 0
    assert ["A" in plan.load(name, tmp_path).by_id for name in ("new.toml", "lake.toml")] == [True, False]


@pytest.mark.parametrize(
    ("text", "reason"),
    [
        ('name,phone\n"Alder,555-0100\nBirch",555-0101', "line 2: a quotation mark joins the rows down to line 3"),
        ('name, phone\n"Alder, 555-0100\nBirch", 555-0101', "line 2: a quotation mark joins"),
        ('name,remark\nAlder,"new wing\nBirch,\nCedar,door 36"', "line 2: a quotation mark joins"),
        ('name;sector\nAlder;north\nBirch;"\nCedar;"', "line 3: a quotation mark joins"),
        ("name,sector\nAlder,north\nBirch,ditto", "line 3: sectors: 'ditto' points to another row"),
        ("name,phone\nAlder,555-0100\nSite,Fax,Phone\nBirch,1,2", "line 3: another table starts here"),
        ("name,phone,fax\nAlder,555-0100,\nSite,Fax,Desk\nBirch,1,2", "line 3: another table starts here"),
    ],
)
def test_rows_that_run_together_are_refused(read, text, reason):
    with pytest.raises(SettingsError, match=reason):
        read(text)


@pytest.mark.parametrize(
    ("text", "doubt"),
    [
        ('name,phone,note\nAlder,555-0100,"new\nBirch,555-0101"', "join lines 2 to 3"),
        ('name\n"Alder\nBirch"', "join lines 2 to 3"),
        ('name,phone\n"Alder,555-0100"', "Check the name"),
        ("Alder,555-0100\nname,phone\nBirch,555-0101", "Check for hospitals on: 1"),
        ("name,phone,note\nAlder,555-0100,\nBirch, Inc.,555-0101,", "Longer than the headings.*line 3"),
        ("name,,phone\nAlder,555-0199,555-0100", "no heading.*'555-0199' on line 2"),
        *(
            (f"name,phone\nAlder,{number}", "Check the phone.*Alder")
            for number in ("555-010", "513-555-010", "513 555 01000", "x4411", "000-000-0000", "ask", "45202")
        ),
        ("name,phone\nAlder,555-0100\nname;fax;phone\nBirch;555-0199;555-0101", "Check for hospitals on: 2"),
        ("name,city,phone,fax\nAlder,555-0100,555-0199", "Check the city.*Alder"),
        ("name,phone\nAlder,555-0100 (fax)", "may be a fax.*Alder"),
        ("name,status\nAlder,Not operating", "check that each is open.*Alder"),
        ("name,trauma\nAlder Children's,Level I", "set children_only.*Alder"),
        ("name,trauma level,trauma type\nAlder,I,Pediatric", "No trauma level for adults.*Alder"),
        ("name,notes\nAlder,Closed March 2024", "check that each is open.*Alder"),
        ("name,comments\nAlder,ED closing in May", "check that each is open.*Alder"),
        ("name,trauma,notes\nAlder,I,Pediatric only", "set children_only.*Alder"),
        ("Closed facilities\nname,city\nAlder,Ames", "under 'Closed facilities'.*Alder"),
        ("name,city\nAlder,Ames\n\nPediatric Centers\nname,city\nBirch,Clay", r"Centers' \(1\): Birch"),
        ("name,city\nClosed\nAlder,Ames\nOpen\nBirch,Clay", r"under 'Closed' \(1\): Alder"),
        ("Name,Employer\nDuty nurse,Alder Hospital", "from Name, and not from Employer"),
        ("name,lat,long\nAlder,-84.5,39.1", "position.*Alder"),
        ("name,lat,long\nAlder,39.1,0", "position.*Alder"),
        ("name,state,lat,long\nAlder,Ohio,39.1,84.5", "position.*Alder"),
        ("name,lat,long\nAlder,39,-84\nBirch,39,84\nCedar,39,-85", r"position.*\(1\): Birch"),
        ('name,coordinates\nAlder,"-104.5, 39.1"', "not understood.*line 2"),
    ],
)
def test_what_is_unlikely_to_be_right_is_said(read, text, doubt):
    assert re.search(doubt, said(read(text)))


@pytest.mark.parametrize(
    "number", ["1 (513) 555-0100 x12", "513.555.0100", "+44 20 7946 0100", "555-0100 / 555-0101", "513/555-0100"]
)
def test_a_whole_phone_number_passes(read, number):
    assert not read(f"id,name,phone\nA,Alder,{number}").warnings


@pytest.mark.parametrize(
    "second",
    [
        "Name,Fax,Phone\nBirch,555-0199,555-0101",
        "\nSouth\nTelephone,Hospital\n555-0101,Birch",
        "ID,Facility Name,City,Fax,ED Phone,Burn\nB,Birch,Ames,555-0199,555-0101,no",
        "Hospital,Numbers,\n,Fax,Phone\nBirch,555-0199,555-0101",
    ],
)
def test_a_second_table_is_read_by_its_own_headings(read, second):
    listed = read(f"Name,Phone,Fax\nAlder,555-0100,555-0198\n{second}")
    assert phones(listed) == PHONES and "Another table starts" in said(listed)


def test_a_hospital_whose_cells_are_words_of_headings_starts_no_table(read):
    assert len(read("name,type,trauma,note\nAlder,Hospital,Trauma Center,Burn\nBirch,Hospital,,County").hospitals) == 2


def test_a_quotation_mark_in_a_title_swallows_nothing(read):
    assert phones(read('"Lake hospitals\nname,phone\nAlder,555-0100\n"Birch",555-0101')) == PHONES


@pytest.mark.parametrize(
    ("upper", "lower", "merges"),
    [
        (["Hospital", "Phone", None, "Trauma Level"], [None, "Main", "ED", "Pediatric", "Adult"], "A1:A2 B1:C1 D1:E1"),
        (["Hospital", "Phone", None, "Trauma"], [None, "Main", "ED", "Peds", "Adult"], ""),
        (["Hospital", "ED", None, "Pediatric", "Adult"], ["Name", "Fax", "Phone", "Trauma", "Trauma"], "B1:C1"),
        ([None, "Main", "ED", "Pediatric", "Adult"], ["Name", "Phone", "Phone", "Trauma Level", "Trauma Level"], ""),
        (["Hospital", "Contact", None, "Care"], [None, "Name", "Phone", "Floors", "Trauma"], "A1:A2 B1:C1 D1:E1"),
    ],
)
def test_headings_in_two_rows_are_read_together(tmp_path, upper, lower, merges):
    book = openpyxl.Workbook()
    for row in (upper, lower, ["Alder", "555-0199", "555-0100", "I", "III", "stray"]):
        book.active.append(row)
    for cells in merges.split():
        book.active.merge_cells(cells)
    book.save(tmp_path / "a.xlsx")
    listed = roster.read(tmp_path / "a.xlsx")
    assert [(one.name, one.phone, one.trauma_level) for one in listed.hospitals] == [("Alder", "555-0100", 3)]
    assert "take two rows" in said(listed) and "'stray' on line 3" in said(listed)


@pytest.mark.parametrize("lacking", ["", "n/a", "none", "x4411"])
def test_the_emergency_departments_phone_comes_first_and_the_next_fills_its_gaps(read, lacking):
    listed = read(f"Name,Phone,ED Phone\nAlder,555-0199,555-0100\nBirch,555-0101,{lacking}")
    assert phones(listed) == PHONES and "so Phone was taken (1): Birch" in said(listed)


def test_a_state_is_known_however_it_is_shortened_and_a_misspelt_one_is_said(read):
    listed = read("name,state\nA,IL\nB,Ill.\nC,illinois\nD,Ind.\nE,Ilinois\nF,N.Y.", states=["IL"])
    assert list(phones(listed)) == ["A", "B", "C"] and "county (1): E." in said(listed)
    listed = read("name,county\nA,Warren\nB,Waren\nC,Warren/Boone\nD,Boone", counties=["Warren"])
    assert "county (2): B; C." in said(listed)


@pytest.mark.parametrize(
    ("text", "county", "reason"),
    [
        ("name,state\nAlder,OH", "Lake", "the list gives no counties"),
        ("name,county\nAlder,Lake", "OH:Lake", "the list gives no states"),
        ("name,state,county\nAlder,OH,Lake\nBirch,KY,Boone", "KY:Lake", "has 'Lake' in OH, and not in KY"),
        ("name,county,status\nAlder,Lake,Closed\nBirch,Boone,Open", "Lake", "hospitals in Lake are closed: Alder"),
    ],
)
def test_a_county_that_gives_nothing_is_refused_for_the_true_reason(read, text, county, reason):
    with pytest.raises(SettingsError, match=reason):
        read(text, counties=[county])


@pytest.mark.parametrize(
    "cell", ['40°45\'00.0""N 81°30\'00.0""W', "40.75° N, 81.5° W", "40.75 N 81.50 W", "40.75 -81.50", "40,75; -81,5"]
)
def test_one_column_takes_a_position_in_every_form_that_two_columns_do(read, cell):
    (one,) = read(f'Hospital,Coordinates\nAlder,"{cell}"').hospitals
    assert (one.latitude, one.longitude) == (40.75, -81.5)


def test_a_position_that_cannot_be_read_is_named_and_an_address_is_not(read):
    listed = read("Hospital,Location\nAlder,40.75 by 81.50\nBirch,12 14")
    assert "not understood, and is left unknown (1): Alder" in said(listed)
    assert [one.latitude for one in listed.hospitals] == [None, None]


@pytest.mark.parametrize("heading", ["Designation Type", "Type"])
def test_a_level_that_another_column_gives_to_children_is_named(read, heading):
    assert "Birch" in said(read(f"Hospital,Trauma Level,{heading}\nAlder,I,Adult\nBirch,I,Pediatric"))


def test_the_hospitals_phone_comes_before_a_contacts(read):
    assert phones(read("Hospital,Hospital Phone,Contact Name,Phone\nAlder,555-0100,Jo,555-0199")) == {
        "Alder": "555-0100"
    }


def test_a_sheet_whose_name_changes_what_its_rows_mean_is_named(tmp_path):
    book = openpyxl.Workbook()
    book.active.title = "Pediatric Trauma Centers"
    book.active.append(["Hospital", "Trauma Level"]), book.active.append(["Alder", "I"])
    book.save(tmp_path / "list.xlsx")
    assert "named 'Pediatric Trauma Centers'" in said(roster.read(tmp_path / "list.xlsx"))


@pytest.mark.parametrize(("heading", "level"), [("Trauma Center?", None), ("Trauma Level", 1)])
def test_a_column_of_ones_and_zeros_is_no_column_of_levels_unless_it_says_so(read, heading, level):
    listed = read(f"Hospital,{heading}\nAlder,1\nBirch,0")
    assert ([one.trauma_level for one in listed.hospitals], "Alder" in said(listed)) == ([level, 0], not level)


def test_a_county_that_is_written_with_more_or_fewer_words_is_named(read):
    text = "name,county\nA,Miami-Dade\nB,Dade\nC,County of Miami-Dade\nD,086 - Miami Dade Cnty\nE,Lee"
    assert "county (3): B; C; D." in said(read(text, counties=["Miami-Dade"]))


def test_a_row_that_is_struck_through_is_named(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["Hospital"]), book.active.append(["Alder"]), book.active.append(["Birch"])
    book.active["A3"].font = openpyxl.styles.Font(strike=True)
    book.save(tmp_path / "list.xlsx")
    assert "struck through was read too. Check the lines: 3." in said(roster.read(tmp_path / "list.xlsx"))


def test_a_coordinators_name_and_phone_under_two_rows_of_headings_are_not_the_hospitals(read):
    text = "Hospital,Main Phone,Coordinator,\n,,Name,Phone\nAlder,555-0100,Jo,555-0199\nBirch,555-0101,Al,555-0198"
    assert phones(read(text)) == PHONES


def test_a_level_whose_letters_have_come_apart_is_left_unknown(read):
    listed = read("Hospital,Trauma\nAlder,Level I I\nBirch,I I I")
    assert [one.trauma_level for one in listed.hospitals] == [None, None] and "not understood" in said(listed)
