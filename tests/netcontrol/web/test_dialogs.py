"""A dialog opens with what stands, and with nothing from its last use."""

import pytest
from playwright.sync_api import expect

from tests.netcontrol.station import Sender
from tests.netcontrol.web.dispatcher import keys, look
from tests.netcontrol.web.test_picker import reported
from tests.rig import until

LOAD = {"unit": "Medic 1", "patients": {"red": 2}, "destination": "UCMC"}
ROOM = {"red": 3, "yellow": 5, "green": 9}
FIRE = {"red": 0, "yellow": 0, "green": 0, "closed": True, "closed_reason": "Fire"}
UNIVERSITY = ("rUni", "Tab", "6", "Tab", "10", "Tab", "20", "Enter")
VALUES = """form => [...form.querySelectorAll("input, select, textarea")]
    .map((one) => [one.type === "checkbox" ? one.checked : one.value, one === document.activeElement])"""


@pytest.fixture
def net(station, page):
    net = station.api.open()
    page.goto(f"/nets/{net}")
    return net


@pytest.fixture
def form(page):
    return page.get_by_role("dialog")


def save(page, *strokes):
    """Returns what was posted."""
    with page.expect_response(lambda one: one.request.method == "POST" and "suggestions" not in one.url) as reply:
        keys(page, *strokes)
    expect(page.get_by_role("dialog")).to_have_count(0)
    return reply.value.request.post_data_json


def hold_saves(page):
    held = []
    page.route("**/capacity", lambda route: held.append(route))
    return held


def test_an_abandoned_report_gives_nothing_to_the_next(station, page, net):
    save(page, "rChri", "Tab", "1", "Escape", *UNIVERSITY)
    assert reported(station, net) == {"UCMC": [6, 10, 20]}
    assert station.api.row(net)["capacity"]["black"] is None


def test_every_dialog_opens_the_second_time_as_it_did_the_first(station, page, net, form):
    station.api(f"nets/{net}/transports", LOAD)
    tried = set()
    for leaf in ("", "/transports", "/end", "/hospitals/UCMC"):
        page.goto(f"/nets/{net}{leaf}")
        for dialog in (
            set(page.eval_on_selector_all("[data-dialog]", "all => all.map((one) => one.dataset.dialog)")) - tried
        ):
            opener = page.locator(f"[data-dialog={dialog}]").first
            opener.click()
            fresh = form.evaluate(VALUES)
            keys(page, *["1", "Tab"] * 4, "Escape")
            opener.click()
            assert form.evaluate(VALUES) == fresh, dialog
            keys(page, "Escape")
            tried.add(dialog)
    assert len(tried) == 12


def test_what_was_abandoned_comes_back_only_when_asked_for(station, page, net, form):
    keys(page, "rChri", "Tab", "1", "Tab", "2", "Escape", "r")
    form.get_by_role("button", name="Restore last entry").click()
    form.get_by_label("Green").fill("3")
    save(page, "Enter")
    assert reported(station, net) == {"CHRI": [1, 2, 3]}


def test_a_report_typed_while_the_last_is_being_saved_is_its_own_and_a_failure_loses_nothing(station, page, net, form):
    held = hold_saves(page)
    keys(page, "rChri", "Tab", "1", "Tab", "2", "Tab", "3", "Enter", *UNIVERSITY)
    until("both are sent", lambda: page.evaluate("1") and len(held) == 2)
    held[0].abort()
    held[1].continue_()
    expect(page.locator("#unsaved")).to_contain_text("NOT SAVED. Capacity: green form, side 1: Christ Hospital")
    expect(form).to_have_count(0)
    page.unroute("**/capacity")
    page.get_by_role("button", name="Open it again").click()
    look(page)
    save(page, "Enter")
    assert reported(station, net) == {"CHRI": [1, 2, 3], "UCMC": [6, 10, 20]}


def test_a_slow_save_does_not_close_the_next_use_of_its_dialog(page, net, form):
    held = hold_saves(page)
    keys(page, *UNIVERSITY, "Escape", "rChri", "Tab", "1")
    until("it is sent", lambda: page.evaluate("1") and held)
    held[0].continue_()
    expect(page.locator("#toast")).to_contain_text("University Hospital")
    expect(form.get_by_label("Red", exact=True)).to_have_value("1")


def test_words_typed_after_n_open_no_dialog_on_the_page_that_is_being_left(page, net):
    page.route("**/open", lambda route: route.fulfill(status=204))  # the browser stays, as while it waits
    keys(page, "nBus crash")
    assert page.locator("dialog[open]").count() == 0


def test_an_update_keeps_the_flags_and_offers_only_the_room_that_is_left(station, wire, page, net, form):
    unit = Sender(wire)
    unit.deliver("capacity", net, **ROOM, decon=False, surgery=True)
    arrived, _ = (station.api(f"nets/{net}/transports", LOAD | {"patients": {"red": red}})["id"] for red in (2, 1))
    unit.deliver("arrival", net, transport=arrived)
    expect(page.locator("#row-UCMC [data-label=Arrived]")).to_have_text("2")
    keys(page, "rUni")
    expect(form.get_by_label("Decon")).to_have_value("false")
    expect(form.get_by_label("Red", exact=True)).to_have_value("1")
    expect(form).to_contain_text("less those who have come since")
    keys(page, "Tab", "Tab", "7")
    unit.deliver("self_presented", net, patients={"yellow": 1, "green": 4})
    expect(form.get_by_label("Green")).to_have_value("5")
    look(page)
    save(page, "Enter")
    row = station.api.row(net)
    assert row["tally"]["room"] == {"red": 0, "yellow": 7, "green": 5}
    assert [row["capacity"][flag] for flag in ("decon", "surgery", "ob")] == [False, True, None]


def test_another_hospital_brings_its_own_values_and_a_click_then_types_over_them(station, page, net, form):
    station.api(f"nets/{net}/hospitals/UCMC/capacity", ROOM | {"decon": False, "black": 4})
    station.api(f"nets/{net}/hospitals/CHRI/capacity", {"red": 1, "yellow": 1, "green": 1, "ob": True})
    expect(page.locator("#row-CHRI .room.red")).to_have_text("1 of 1")
    page.get_by_role("button", name="Enter: University").click()
    expect(form.get_by_label("Black")).to_have_value("4")
    form.get_by_label("Hospital").click()
    keys(page, "Christ")
    form.get_by_label("Yellow").click()
    save(page, "8", "Enter")
    said = station.api.row(net, "CHRI")["capacity"]
    assert [said[name] for name in ("red", "yellow", "black", "decon", "ob")] == [1, 8, None, None, True]


def test_beds_walk_ins_and_totals_open_with_what_stands(station, page, form):
    net = station.api.open(kind="evacuation")
    there = f"nets/{net}/hospitals/UCMC"
    station.api(f"{there}/beds", {"burn": 4, "rehab": 0})
    station.api(f"{there}/self-presented", {"patients": {"green": 6}})
    station.api(f"{there}/totals", {"patients": {"green": 7}})
    page.goto(f"/{there}")
    for words in ("Report beds", "Self-presented", "Final totals"):
        page.get_by_role("button", name=words).click()
        save(page, "2", "Enter")
    row = station.api.row(net)
    assert [row["beds"][name] for name in ("med_surg", "burn", "rehab", "ob")] == [2, 4, 0, None]
    assert [(row[name]["red"], row[name]["green"]) for name in ("self_presented", "totals")] == [(2, 6), (2, 7)]


def test_closed_is_reopened_only_by_unticking_it(station, page, net, form):
    station.api(f"nets/{net}/hospitals/UCMC/capacity", FIRE)
    expect(page.locator("#row-UCMC")).to_contain_text("CLOSED")
    keys(page, *UNIVERSITY[:-1])
    expect(form.get_by_label("If closed, why")).to_have_value("Fire")
    assert "closed" not in save(page, "Enter")
    expect(page.locator("#row-UCMC")).to_contain_text("CLOSED: Fire")
    page.reload()
    keys(page, *UNIVERSITY[:-1])
    form.get_by_label("Closed", exact=True).uncheck()
    expect(form).to_contain_text("Saving this REOPENS it")
    assert save(page, "Enter")["closed"] == "false"
    expect(page.locator("#row-UCMC")).not_to_contain_text("CLOSED")


def test_a_hospital_that_closes_while_the_dialog_is_open_stays_closed(station, wire, page, net, form):
    keys(page, *UNIVERSITY[:-1])
    closed = form.get_by_label("Closed", exact=True)
    closed.focus()
    keys(page, "Space", "Space")
    Sender(wire).deliver("capacity", net, **FIRE)
    expect(closed).to_be_checked()
    look(page)
    assert "closed" not in save(page, "Enter")


def test_a_reopening_meant_for_one_hospital_does_not_pass_to_another(station, page, net, form):
    for id in ("UCMC", "CHRI"):
        station.api(f"nets/{net}/hospitals/{id}/capacity", FIRE)
    page.reload()
    keys(page, "rUni")
    form.get_by_label("Closed", exact=True).uncheck()
    form.get_by_label("Hospital").fill("Christ")
    expect(form.get_by_label("Closed", exact=True)).to_be_checked()


def test_a_correction_does_not_undo_one_that_came_while_it_was_typed(station, page, net, form):
    transport = station.api(f"nets/{net}/transports", LOAD)["id"]
    page.goto(f"/nets/{net}/transports")
    page.get_by_role("button", name="Correct").click()
    form.get_by_label("Special needs").fill("airway")
    station.api(f"nets/{net}/transports/{transport}/correct", {"contaminated": True})
    expect(form.get_by_label("Contaminated")).to_be_checked()
    look(page)
    save(page, "Enter")
    (now,) = station.api(f"nets/{net}")["transports"]
    assert (now["contaminated"], now["needs"]) == (True, "airway")
