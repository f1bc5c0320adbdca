"""Choosing a hospital."""

import pytest
from axe_playwright_python.sync_playwright import Axe
from playwright.sync_api import expect

from tests.netcontrol.station import PASSWORD, Station, sign_in, write_settings
from tests.netcontrol.web.dispatcher import keys, press


def reported(station, net):
    rows = station.api(f"nets/{net}")["hospitals"].items()
    return {id: [row["capacity"][c] for c in ("red", "yellow", "green")] for id, row in rows if row["capacity"]}


def test_any_part_of_a_name_or_id_finds_one_hospital_or_none(station, page):
    page.goto(f"/nets/{station.api.open(sectors=['central'])}")
    keys(page, "r")
    meant = {
        "Mercy West": "MWH", "west mercy": "MWH", "CHMC": "CHMC", "stef": "STEF", "steft": "STEFT", "Uni": "UCMC",
        "burn unit": "SHRI", "childrens lib": "CHML", "st eliz. grant": "STEG", "amarit": "GSAM", "hyde": "MCHY",
        "Mercy": "", "West": "", "Children": "", "Air": "", "Hospital": "", "Nowhere": "", "?": "", "None": "",
    }  # fmt: skip
    found = {}
    for text in meant:
        page.get_by_role("combobox", name="Hospital").fill(text)
        found[text] = page.locator("#capacity [name=hospital]").input_value()
    assert found == meant


def test_several_matches_are_refused_and_listed_and_the_counts_are_kept(station, page):
    net = station.api.open()
    page.goto(f"/nets/{net}")
    keys(page, "rBethesda", "Tab", "1", "Tab", "2", "Tab", "3", "Enter")
    form = page.get_by_role("dialog")
    expect(form.get_by_role("alert")).to_contain_text("Bethesda Arrow Springs, Bethesda North Hospital")
    assert reported(station, net) == {}
    keys(page, "ArrowDown", "ArrowDown", "Enter")
    name = form.locator(".chosen")
    expect(name).to_have_text("Bethesda North Hospital")
    assert name.evaluate("one => parseFloat(getComputedStyle(one).fontSize)") >= 24
    keys(page, "Enter")
    expect(page.locator("#toast")).to_contain_text("Bethesda North Hospital")
    assert reported(station, net) == {"BNOR": [1, 2, 3]}


def test_roll_call_transports_and_late_victims_use_the_picker(station, page):
    net = station.api.open()
    page.goto(f"/nets/{net}")
    form = page.get_by_role("dialog")
    keys(page, "aMercy West", "Enter")
    expect(page.locator("#row-MWH .roll")).to_have_text("By radio")
    keys(page, "tMedic 1", "Tab", "Tab", "2")
    form.get_by_label("Destination").fill("CHMC")
    keys(page, "Enter")
    expect(page.locator("#moving")).to_contain_text("to Children's Hospital Medical Center")
    page.get_by_role("button", name="Redirect").click()
    keys(page, "Mercy")
    form.get_by_role("option", name="Mt. Airy").click()
    form.get_by_label("Reason").fill("Full")
    keys(page, "Enter")
    expect(page.locator("#moving")).to_contain_text("to Mercy Hospital Mt. Airy")
    station.api(f"nets/{net}/close", {})
    page.get_by_role("button", name="Late victim").click()
    keys(page, "Medic 2", "Tab", "Tab", "1")
    form.get_by_label("Destination").fill("edgewood")
    keys(page, "Enter")
    expect(form).to_have_count(0)
    assert [one["destination"] for one in station.api(f"nets/{net}")["transports"]] == ["MMA", "STES"]


def test_single_hospitals_are_picked_one_by_one_and_a_doubtful_one_calls_nobody(station, page):
    page.goto("/open")
    page.get_by_label("REAL", exact=True).check()
    page.get_by_label("Single hospitals").focus()
    keys(page, "Mercy", "Enter")
    expect(page.locator("form.form").get_by_role("alert")).to_contain_text("matches 6 hospitals")
    page.get_by_label("Single hospitals").fill("mercy west")
    keys(page, "Enter", "CHMC", "Enter", "jewish")
    assert station.api("nets") == []
    page.get_by_role("button", name="Open the net").click()
    expect(page.locator("#capacities tbody tr")).to_have_count(3)
    page.get_by_role("button", name="Change or add").click()
    page.get_by_label("Add hospitals", exact=True).focus()
    keys(page, "drake", "Enter")
    press(page.get_by_role("button", name="Save"))
    expect(page.locator("#row-DRAK")).to_be_visible()
    assert set(station.api(f"nets/{station.api('nets')[0]['id']}")["hospitals"]) == {"MWH", "CHMC", "JEWI", "DRAK"}


@pytest.mark.parametrize("typed", ["None", ""])
def test_the_primary_receiver_can_be_none(tmp_path, broker, browser, typed):
    with Station(write_settings(tmp_path, [broker], "hems")) as station:
        first = station.board.plan.hospitals[0]
        net = station.api.open(primary=first.id)
        station.server.accounts.set_user("dispatch", PASSWORD, "controller")
        page = sign_in(browser, station.url)
        page.goto(f"/nets/{net}")
        page.get_by_role("button", name="Change or add").click()
        expect(page.get_by_label("Primary receiver")).to_have_value(first.name)
        page.get_by_label("Primary receiver").fill(typed)
        press(page.get_by_role("button", name="Save"))
        expect(page.locator("#heading")).not_to_contain_text("primary receiver")
        page.context.close()
        assert station.api(f"nets/{net}")["primary"] == ""


def test_axe_finds_nothing_in_the_picker_open_or_shut(station, browser):
    station.server.accounts.set_user("dispatch", PASSWORD, "controller")
    page = sign_in(browser, station.url, bypass_csp=True)  # axe is injected
    page.goto(f"/nets/{station.api.open(sectors=['central'])}")
    for strokes in (["r"], ["Hospital", "ArrowDown"], ["Enter"]):
        keys(page, *strokes)
        found = Axe().run(page, "dialog[open]", {"resultTypes": ["violations"]}).response["violations"]
        assert [(one["id"], one["nodes"][0]["html"]) for one in found] == []
    page.context.close()
