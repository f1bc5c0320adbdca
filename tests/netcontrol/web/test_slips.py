"""A slip of the hand, or an answer that is lost on the way, saves nothing that wasn't meant."""

import re

import pytest
from playwright.sync_api import expect

from firmware.protocol.events import FLAG_WORDS
from tests.netcontrol.web.dispatcher import keys, look
from tests.netcontrol.web.test_dialogs import LOAD, ROOM, save
from tests.netcontrol.web.test_dialogs import form as form
from tests.netcontrol.web.test_dialogs import net as net
from tests.netcontrol.web.test_picker import reported


def test_a_click_on_the_count_that_has_the_focus_still_types_over_it(station, page, net, form):
    station.api(f"nets/{net}/hospitals/UCMC/capacity", ROOM)
    expect(page.locator("#row-UCMC .room.red")).to_contain_text("3")
    page.locator("#row-UCMC").get_by_role("button", name="Enter").click()
    for colour in ("red", "yellow", "green"):
        form.locator(f"[name={colour}]").click(position={"x": 14, "y": 12}, delay=80)
        page.evaluate("new Promise(requestAnimationFrame)")
        keys(page, "0")
    save(page, "Enter")
    assert reported(station, net) == {"UCMC": [0, 0, 0]}


@pytest.mark.parametrize(
    ("strokes", "said"),
    [
        (("1o", "Tab", "2", "Tab", "3"), "Red takes only digits, and left out “o”"),
        (("1", "Tab", "2", "Tab", "3", "Tab", "y", "Tab", "n"), "Black takes only digits, and left out “y”"),
    ],
)
def test_a_key_that_a_count_drops_stops_the_first_save(station, page, net, form, strokes, said):
    keys(page, "rUni", "Tab", *strokes, "Enter")
    expect(form.locator(".error")).to_contain_text(said)
    assert reported(station, net) == {}
    look(page)
    save(page, "Enter")
    assert reported(station, net) == {"UCMC": [1, 2, 3]}


def test_the_wheel_changes_no_count_and_r_works_beside_the_transports(station, page, net, form):
    page.goto(f"/nets/{net}/transports")
    keys(page, "rUni", "Tab", "6", "Tab", "10", "Tab", "20")
    form.locator("[name=green]").hover()
    page.mouse.wheel(0, -120)
    expect(form.locator("[name=green]")).not_to_be_focused()
    look(page)
    form.get_by_role("button", name="Save").click()
    expect(form).to_have_count(0)
    assert reported(station, net) == {"UCMC": [6, 10, 20]}


def test_tab_from_a_typed_destination_goes_to_the_reason(station, page, net, form):
    station.api(f"nets/{net}/transports", LOAD)
    page.goto(f"/nets/{net}/transports")
    page.get_by_role("button", name="Redirect").click()
    expect(form.locator("[data-choose]").first).to_be_visible()
    posted = save(page, "Chri", "Tab", "CT scanner down", "Enter")
    assert posted["reason"] == "CT scanner down"
    assert "Christ" in station.api.row(net, posted["destination"])["name"]
    expect(page.locator("#toast")).to_contain_text("Christ")


def test_a_closed_net_does_not_call_its_numbers_room(station, page, net):
    expect(page.locator("#capacities thead")).to_contain_text("room left")
    station.api(f"nets/{net}/close", {"cancelled": True})
    expect(page.locator("#as-it-was")).to_be_visible()
    expect(page.locator("#capacities thead")).not_to_contain_text("room left")


def lose_one_answer(page, reaches_the_board):
    page.route("**/transports", lambda route: (reaches_the_board and route.fetch(), route.abort()), times=1)


@pytest.mark.parametrize(("was_saved", "red"), [(True, 1), (False, 2)])
def test_a_transport_that_is_changed_after_a_lost_answer_is_not_doubled(station, page, net, form, was_saved, red):
    lose_one_answer(page, was_saved)
    keys(page, "tMedic 6", "Tab", "8", "Tab", "1")
    form.get_by_role("combobox", name="Destination").fill("Christ")
    keys(page, "Enter")
    expect(form.locator(".error")).to_contain_text("may not be saved")
    form.locator("[name='patients.red']").fill("2")
    for _ in range(1 + was_saved):
        with page.expect_response("**/transports"):
            keys(page, "Enter")
        if was_saved:
            expect(form.locator(".error")).to_contain_text("Your first try WAS saved")
            expect(form.locator(".caution")).to_contain_text("Medic 6 already has T1")
    assert [one["patients"]["red"] for one in station.api(f"nets/{net}")["transports"]] == [red]


def test_a_report_from_a_while_ago_does_not_start_from_lowered_counts(station, page, net, form):
    station.api(f"nets/{net}/hospitals/UCMC/capacity", ROOM | {"age_s": 240})
    transport = station.api(f"nets/{net}/transports", LOAD)["id"]
    station.api(f"nets/{net}/hospitals/UCMC/arrival", {"transport": transport})
    page.reload()
    keys(page, "rUni", "Tab")
    red, yellow = form.locator("[name=red]"), form.locator("[name=yellow]")
    expect(red).to_have_value("1")
    form.get_by_label("When").select_option("300")
    expect(form.locator("[data-stands]")).to_contain_text("newer report")
    form.get_by_label("When").select_option("120")
    expect(form.locator("[data-stands]")).to_contain_text("as they were said")
    expect(red).to_have_value("")
    expect(yellow).to_have_value("5")
    red.fill("3")
    look(page)
    save(page, "Enter")
    assert station.api.row(net)["tally"]["can_still_take"]["red"] == 1


def test_a_transport_that_is_typed_afresh_after_a_lost_answer_is_not_doubled(station, page, net, form):
    def type_it():
        keys(page, "tMedic 6", "Tab", "8", "Tab", "1")
        form.get_by_role("combobox", name="Destination").fill("Christ")

    lose_one_answer(page, True)
    type_it()
    keys(page, "Enter")
    expect(form.locator(".error")).to_contain_text("may not be saved")
    keys(page, "Escape")
    expect(page.locator("#unsaved")).to_contain_text("PERHAPS NOT SAVED. New transport: Medic 6")
    for transports in (1, 2):  # the second is meant, since the board had answered
        type_it()
        save(page, "Enter")
        assert len(station.api(f"nets/{net}")["transports"]) == transports


COUNTS = ("rUni", "Tab", "5", "Tab", "5", "Tab", "5", "Tab", "Tab")
TO_CLOSED = (*COUNTS, *["Tab"] * len(FLAG_WORDS))


@pytest.mark.parametrize(("strokes", "surgery"), [(("yn",), False), (("no", "yes"), True), (("y", "Backspace"), None)])
def test_a_flag_takes_the_last_answer_however_soon_it_comes(station, page, net, strokes, surgery):
    save(page, *COUNTS, *strokes, "Enter")
    assert station.api.row(net)["capacity"]["surgery"] is surgery


@pytest.mark.parametrize(
    ("strokes", "closed"),
    [(("y",), True), (("yn",), False), (("Tab", "n", "Backspace"), False), (("Tab", "Fire"), True)],
)
def test_closed_takes_y_and_n_and_an_erased_reason_closes_nothing(station, page, net, strokes, closed):
    save(page, *TO_CLOSED, *strokes, "Enter")
    assert station.api.row(net)["closed"] is closed


@pytest.mark.parametrize(("strokes", "said"), [(("x",), "Closed takes y or n"), (("Tab", "no"), "This CLOSES")])
def test_a_stray_key_at_closed_stops_the_first_save(station, page, net, form, strokes, said):
    keys(page, *TO_CLOSED, *strokes, "Enter")
    expect(form.locator(".error")).to_contain_text(said)
    assert reported(station, net) == {}


def test_y_marks_a_transport_as_contaminated(station, page, net, form):
    keys(page, "tMedic 6", "Tab", "8", "Tab", "1")
    form.locator("[name=contaminated][type=checkbox]").focus()
    save(page, "y", "Tab", "Chri", "Enter")
    assert station.api(f"nets/{net}")["transports"][0]["contaminated"] is True


def test_a_save_that_stalls_is_shown_and_follows_the_dispatcher_to_the_next_page(page, net, form):
    asked = []
    page.on("dialog", lambda question: (asked.append(question.type), question.accept()))
    page.route("**/api/nets/*/transports", lambda route: None)
    keys(page, "tMedic 30", "Tab", "5", "Tab", "1")
    form.get_by_role("combobox", name="Destination").fill("Christ")
    keys(page, "Enter", "Escape")
    bars = page.locator("#unsaved")
    expect(bars).to_contain_text("NOT SAVED YET. New transport: Medic 30 to Christ Hospital")
    for address in (f"/nets/{net}/transports", "/"):
        page.goto(address)
        expect(bars).to_contain_text("PERHAPS NOT SAVED. New transport: Medic 30 to Christ Hospital")
        expect(bars.locator("p")).to_have_count(1)
    assert asked == ["beforeunload"]
    look(page)
    bars.get_by_role("button", name="I have checked").click()
    page.reload()
    expect(bars).to_be_empty()


def test_a_name_that_is_typed_one_tab_too_far_still_chooses_that_hospital(station, page, net, form):
    keys(page, "tMedic 60", "Tab", "8", "Tab", "1")
    expect(form.locator("[data-choose]").first).to_be_visible()
    form.get_by_role("combobox", name="Destination").focus()
    assert save(page, "Tab", "christ hosp", "Enter")["destination"] == "CHRI"


def test_words_that_are_typed_on_a_button_do_not_press_it(station, page, net, form):
    keys(page, *COUNTS)
    form.get_by_role("button", name="Save").focus()
    keys(page, "no power here", "Enter")
    expect(form.locator(".error")).to_contain_text("was typed on a button")
    assert reported(station, net) == {}


def test_enter_in_place_of_tab_is_pointed_out(station, page, net):
    station.api(f"nets/{net}/hospitals/UCMC/capacity", ROOM)
    page.reload()
    save(page, "rUni", "Tab", "2", "Enter", "4", "Enter", "10")
    expect(page.locator("#unsaved p")).to_have_text([re.compile("CHECK THE NUMBERS.*University")])


def test_a_double_click_leaves_the_focus_in_the_first_count(station, page, net):
    page.locator("#row-UCMC").get_by_role("button", name="Enter").dblclick(delay=60)
    save(page, "4", "Tab", "5", "Tab", "6", "Enter")
    assert reported(station, net) == {"UCMC": [4, 5, 6]}


def test_an_enter_that_lands_as_the_form_closes_sends_nothing(station, page, net, form):
    keys(page, "tMedic 7", "Tab", "8", "Tab", "1")
    form.get_by_role("combobox", name="Destination").fill("Christ")
    posted = []
    page.on("request", lambda one: one.method == "POST" and one.url.endswith("/transports") and posted.append(one))
    save(page, "Enter")
    page.locator("#transport form").evaluate("form => form.requestSubmit()")
    save(page, *COUNTS, "Enter")
    assert len(posted) == len(station.api(f"nets/{net}")["transports"]) == 1


def test_a_transport_that_got_no_answer_keeps_its_bar_until_it_is_sent(station, page, net, form):
    bars = page.locator("#unsaved p")
    lose_one_answer(page, False)
    keys(page, "tMedic 50", "Tab", "8", "Tab", "1")
    form.get_by_role("combobox", name="Destination").fill("Christ")
    keys(page, "Enter")
    expect(form.locator(".error")).to_contain_text("may not be saved")
    keys(page, "Escape", "t", "Escape")
    for last_key in ("Escape", "Enter"):
        expect(bars).to_have_text([re.compile("PERHAPS NOT SAVED.*Medic 50")])
        bars.get_by_role("button").click()
        look(page)
        keys(page, last_key)
        expect(form).to_have_count(0)
    expect(bars).to_have_count(0)
    assert len(station.api(f"nets/{net}")["transports"]) == 1
