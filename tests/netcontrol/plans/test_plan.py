import codecs
import re
import tomllib
from datetime import UTC, datetime
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import netcontrol
from firmware.protocol import messages
from firmware.protocol.files.tomlfile import SettingsError
from firmware.protocol.vocabulary import LocalPlan, Patients
from netcontrol.plans.plan import load, shipped

SOURCE = Path(netcontrol.__file__).parent
PLANS = {name: load(name, Path()) for name in shipped()}
HEAD = 'region = "lake"\nname = "Lake County"\n'
HOSPITALS = """
[[hospitals]]
id = "STJO"
name = "St. José's"
sectors = ["north", "south"]

[[hospitals]]
id = "CITY"
name = "City Hospital"
sectors = ["south"]
ndms = false

[[hospitals]]
id = "HILL"
name = "hill clinic"
"""


def plan_of(folder, text=HEAD + HOSPITALS):
    (folder / "lake.toml").write_bytes(text if isinstance(text, bytes) else text.encode())
    return load("lake.toml", folder)


def test_five_plans_ship_as_examples_with_placeholder_numbers():
    assert list(PLANS) == ["cincinnati", "hamilton", "hems", "marin", "western-virginia"]
    for name, plan in PLANS.items():
        assert (plan.region, plan.example) == (name, True)
        numbers = [plan.dispatch.phone, *(hospital.phone for hospital in plan.hospitals)]
        assert all(re.fullmatch(r"555-01\d\d", number) for number in numbers)
        assert len(set(numbers)) == len(numbers)


def test_no_region_is_named_in_the_board():
    named = re.compile(r"\b(cincinnati|hamilton|hems|marin|western.virginia)\b", re.IGNORECASE)
    files = [path for path in SOURCE.rglob("*") if path.suffix in (".py", ".html", ".js")]
    assert files
    assert [path.name for path in files if named.search(path.read_text())] == []


@pytest.mark.parametrize(
    ("region", "kind", "edges"),
    [
        ("western-virginia", "mci", {0: None, 1: "4", 15: "4", 16: "3", 30: "3", 31: "2", 100: "2", 101: "1"}),
        ("western-virginia", "hazmat", {3: None, 4: "4", 10: "4", 11: "3", 20: "3", 21: "2", 40: "2", 41: "1"}),
        ("marin", "mci", {5: None, 6: "I", 10: "I", 11: "II", 35: "II", 36: "III", 900: "III"}),
        ("marin", "hazmat", {5: None, 6: "I", 36: "III"}),
        ("hamilton", "mci", {500: None}),
        ("cincinnati", "mci", {500: None}),
    ],
)
def test_a_level_is_suggested_at_each_edge(region, kind, edges):
    levels = {patients: PLANS[region].suggest_level(kind, patients) for patients in edges}
    assert {patients: level and level.name.split()[1] for patients, level in levels.items()} == edges


def test_immediate_patients_raise_the_level():
    levels = [PLANS["marin"].suggest_level("mci", count, immediate=count) for count in (3, 4, 5, 6, 36)]
    assert [level and level.name for level in levels] == [None, "Level I", "Level I", "Level II", "Level III"]
    assert PLANS["marin"].level(" extended").extended
    assert PLANS["marin"].level("Level IV") is None


def test_a_net_calls_sectors_and_named_hospitals_in_alphabetical_order(tmp_path):
    plan = plan_of(tmp_path)
    assert plan.sectors == ("north", "south")
    assert plan.called("mci") == ("CITY", "HILL", "STJO")
    assert plan.called("mci", ["South ", "north"]) == ("CITY", "STJO")
    assert plan.called("mci", ["north"], [" hill"]) == ("HILL", "STJO")
    assert PLANS["cincinnati"].called("mci", ["central"]) == ("CHMC", "CHRI", "GSAM", "UCMC", "VETS")
    with pytest.raises(ValueError, match=r"no sector 'nort'. Did you mean north"):
        plan.called("mci", ["nort"])
    with pytest.raises(ValueError, match="no hospital 'NOPE'"):
        plan.called("mci", hospitals=["nope"])


def test_a_pasted_space_does_not_split_a_sector(tmp_path):
    text = (HEAD + HOSPITALS).replace('"south"', '"south\u00a0east"', 1).replace('"south"', '"south east"')
    assert plan_of(tmp_path, text).called("mci", ["south east"]) == ("CITY", "STJO")


def test_ndms_leaves_out_only_those_known_not_to_take_part(tmp_path):
    plan = plan_of(tmp_path)
    assert plan.called("ndms") == ("HILL", "STJO")
    assert plan.called("ndms", hospitals=["CITY"]) == ("CITY",)


def test_a_centre_that_polls_all_does_so_whatever_the_sector(tmp_path):
    plan = plan_of(tmp_path, f"{HEAD}[procedure]\npolls_all = true\n{HOSPITALS}")
    assert plan.called("mci", ["north"]) == ("CITY", "HILL", "STJO")
    assert plan.called("mci", hospitals=["HILL"]) == ("HILL",)


@pytest.mark.parametrize(
    ("month", "utc_hour", "shift"),
    [(1, 11, "Night"), (1, 12, "Day"), (7, 11, "Day"), (1, 20, "Evening"), (1, 3, "Evening"), (1, 4, "Night")],
)
def test_shifts_follow_the_local_clock(month, utc_hour, shift):
    assert PLANS["cincinnati"].shift_at(datetime(2026, month, 15, utc_hour, tzinfo=UTC)).name == shift


def test_a_unit_gets_its_own_part():
    waves = {name: PLANS["marin"].for_unit(name).first_wave for name in ("MMC", "KSR", "NCH")}
    assert waves == {"MMC": Patients(3, 4, 8), "KSR": Patients(2, 3, 6), "NCH": Patients(1, 2, 6)}
    local = PLANS["hems"].for_unit("HOSPA")
    assert (local.words.red, local.ambulance_status, local.air_note) == (
        "Priority 1",
        True,
        "No vital signs on the air.",
    )
    assert (local.dispatch, local.phone, local.first_wave, local.diversion) == ("HEMS", "555-0100", None, False)


@pytest.mark.parametrize(
    "save",
    [
        lambda text: text.encode("utf-8-sig"),
        lambda text: codecs.BOM_UTF16_LE + text.replace("\n", "\r\n").encode("utf-16-le"),
        lambda text: text.encode("cp1252"),
        lambda text: text.replace("City Hospital", "City\u00a0Hospital"),
        lambda text: text.replace('"CITY"', '" city "').replace('"lake"', '"Lake"').replace('"north"', '" North"'),
    ],
)
def test_a_plan_as_people_save_it_is_the_same_plan(tmp_path, save):
    assert plan_of(tmp_path, save(HEAD + HOSPITALS)) == plan_of(tmp_path)


@pytest.mark.parametrize(
    ("text", "said"),
    [
        (HEAD, "hospitals: missing"),
        (HEAD + "hospitals = []", "hospitals: none are listed"),
        (HEAD + HOSPITALS + "trama_level = 1", "hospitals[2].trama_level: no such setting. Did you mean trauma_level?"),
        (HEAD + HOSPITALS + "trauma_level = 6", "hospitals[2].trauma_level: must be"),
        (HEAD + HOSPITALS + "first_wave = { red = 100 }", "hospitals[2].first_wave: a unit counts to 99"),
        (HEAD + HOSPITALS.replace("HILL", "city"), "two have the id 'CITY'"),
        (HEAD + HOSPITALS.replace("HILL", "A/#"), "hospitals[2].id: 'A/#' can't be an id"),
        (HEAD.replace("lake", "a/b") + HOSPITALS, "region: 'a/b' can't be a region"),
        (HEAD + 'time_zone = "Eastern"' + HOSPITALS, "time_zone: 'Eastern' is unknown"),
        (HEAD + 'time_zone = "America"' + HOSPITALS, "time_zone: 'America' is unknown"),
        (
            HEAD + 'sectors = ["north", "souht"]' + HOSPITALS,
            "CITY is in 'south', which isn't listed. Did you mean souht",
        ),
        (HEAD + 'sectors = ["north", "south", "east"]' + HOSPITALS, "no hospital is in 'east'"),
        (HEAD + 'shifts = [{ name = "Day", starts = "7am" }]' + HOSPITALS, "shifts[0].starts: '7am' is not a time"),
        (HEAD + 'levels = [{ name = "A", patients = 9 }, { name = "B", patients = 5 }]' + HOSPITALS, "must rise"),
        (HEAD + 'first_round = [{ patients = 2, colours = ["read"] }]' + HOSPITALS, "Did you mean red?"),
        (HEAD + "deadlines.repeat_for_s = 14" + HOSPITALS, "deadlines.repeat_for_s: shorter than repeat_every_s"),
    ],
    ids=lambda text: text[-24:],
)
def test_a_mistake_is_named(tmp_path, text, said):
    with pytest.raises(SettingsError, match=f"lake.toml: .*{re.escape(said)}"):
        plan_of(tmp_path, text)


def test_a_plan_is_found_by_name_or_said_to_be_missing(tmp_path):
    with pytest.raises(SettingsError, match="Did you mean marin"):
        load("Marin.", tmp_path)
    assert load(" Marin", tmp_path) == PLANS["marin"]
    with pytest.raises(SettingsError, match=r"no plan is named 'cincinatti'. Did you mean cincinnati?"):
        load("cincinatti", tmp_path)
    with pytest.raises(SettingsError, match=r"gone.toml: No such file"):
        load("gone.toml", tmp_path)


def usable_or_refused(folder, text):
    try:
        plan = plan_of(folder, text)
    except SettingsError as error:
        assert "lake.toml: " in str(error)
        return
    assert plan.called("mci") == tuple(plan.by_id)
    assert plan.shift_at(datetime(2026, 1, 1, tzinfo=UTC)) in plan.shifts
    assert plan.suggest_level("hazmat", 20, 5) in (None, *plan.levels)
    for name in plan.by_id:
        assert messages.decode(messages.encode(plan.for_unit(name)), LocalPlan) == plan.for_unit(name)


MARIN = (SOURCE / "plans/marin.toml").read_text()
VALUES = (
    st.integers().map(str)
    | st.text(st.characters(codec="utf-8", exclude_characters="'\n"), max_size=300).map("'{}'".format)
    | st.sampled_from(
        ["true", "[]", "{}", "[[]]", "nan", "1.5", "07:00:00", "2026-01-01", '"\\u0000"', '"../.."', '""']
    )
)


@settings(max_examples=200)
@given(st.sampled_from([line for line in MARIN.splitlines() if " = " in line]), VALUES)
def test_any_value_in_any_setting_gives_a_usable_plan_or_a_message(tmp_path, line, value):
    assert tomllib.loads(line)
    usable_or_refused(tmp_path, MARIN.replace(line, f"{line.partition(' = ')[0]} = {value}", 1))


@settings(max_examples=200)
@given(st.integers(0, len(MARIN)), st.integers(0, 200), st.binary(max_size=8))
def test_a_damaged_file_gives_a_usable_plan_or_a_message(tmp_path, at, lost, noise):
    usable_or_refused(tmp_path, MARIN.encode()[:at] + noise + MARIN.encode()[at + lost :])


@given(st.text(max_size=300) | st.sampled_from(["", ".", "a\0", "x" * 5000, "é" * 64]))
def test_any_region_setting_gives_a_message(tmp_path, name):
    with pytest.raises(SettingsError):
        load(name.replace("/", "_"), tmp_path)
