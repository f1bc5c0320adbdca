"""A press counts only for what was seen."""

import pytest
from playwright.sync_api import expect

from tests.netcontrol.station import Sender
from tests.netcontrol.web.dispatcher import centre, keys, look, press
from tests.rig import until

LOAD = {"unit": "Medic 1", "patients": {"red": 1}, "destination": "UCMC"}
IGNORED = "A press was ignored"
# The page's clock is stopped, so that a busy machine can't stretch the time between two presses.
STOP_TIME = """() => { const at = performance.now();
    performance.now = () => at;
    Object.defineProperty(Event.prototype, "timeStamp", { get: () => at, configurable: true });
    window.pass = (ms) => { const later = performance.now() + ms;
        performance.now = () => later;
        Object.defineProperty(Event.prototype, "timeStamp", { get: () => later }); }; }"""


def visit(page, path, seen=True):
    """Returns what the page posts from now on."""
    posted = []
    page.on("request", lambda one: one.method == "POST" and "suggestions" not in one.url and posted.append(one.url))
    page.add_init_script(f"({STOP_TIME})()")
    page.goto(path)
    wait(page, 1000 if seen else 0)
    return posted


def wait(page, ms):
    page.evaluate(f"pass({ms})")


def send(station, net, count, role="controller"):
    api = station.acting_as(role)
    return [api(f"nets/{net}/transports", LOAD | {"unit": f"Medic {n}"})["id"] for n in range(1, count + 1)]


@pytest.mark.parametrize("words", ["Heard:", "Agree:", "Arrived:", "Answered:", "No answer:", "Dismiss"])
def test_two_clicks_300_ms_apart_act_once(station, page, words):
    net = station.api.open(sectors=["central"])
    send(station, net, 3, "scene" if words == "Agree:" else "controller")
    station.pass_time(130)
    for number in range(3):
        station.board.storage.note(f"Notice {number}.")
    until("the notices are up", lambda: len(station.api("board")["notices"]) >= 3)
    posted = visit(page, f"/nets/{net}")
    button = page.get_by_role("button", name=words).first
    point, pressed = centre(button), button.element_handle()
    meaning = pressed.get_attribute("data-body")
    page.mouse.click(*point)
    page.wait_for_function("([one, was]) => !one.isConnected || one.dataset.body !== was", arg=[pressed, meaning])
    assert page.evaluate("([x, y]) => 'post' in document.elementFromPoint(x, y).dataset", point), "another is there"
    wait(page, 300)
    page.mouse.click(*point)
    expect(page.locator("#toast")).to_contain_text(IGNORED)
    assert len(posted) == 1
    wait(page, 450)
    page.mouse.click(*point)
    until("a press after 0.7 s counts", lambda: page.evaluate("1") and len(posted) == 2)


def test_a_click_on_a_row_that_has_not_moved_is_not_delayed(station, page):
    net = station.api.open(sectors=["central"])
    send(station, net, 3)
    visit(page, f"/nets/{net}")
    page.get_by_role("button", name="Arrived: T3").click()
    expect(page.locator("#moving li")).to_have_count(2)
    page.get_by_role("button", name="Arrived: T1").click()
    expect(page.locator("#moving li")).to_have_count(1)
    assert [one["status"] for one in station.api(f"nets/{net}")["transports"]] == ["arrived", "en_route", "arrived"]


def test_a_banner_that_pushes_another_row_under_the_pointer_stops_the_click(station, wire, page):
    net = station.api.open(sectors=["central"])
    station.pass_time(130)
    posted = visit(page, f"/nets/{net}")
    Sender(wire, "NOBODY").send("ack", net, by="staff")
    expect(page.locator("#notices")).to_contain_text("Not in the plan")
    page.locator("#silent").get_by_role("button", name="Answered").first.click()
    expect(page.locator("#toast")).to_contain_text(IGNORED)
    assert posted == []


@pytest.mark.parametrize("key", ["Enter", "Space"])
@pytest.mark.parametrize("words", ["Heard:", "Arrived:"])
def test_a_key_does_not_answer_for_a_revision_that_has_just_come(station, page, words, key):
    net = station.api.open(sectors=["central"])
    (transport,) = send(station, net, 1)
    posted = visit(page, f"/nets/{net}")
    page.get_by_role("button", name=words).focus()
    station.api(f"nets/{net}/transports/{transport}/correct", {"contaminated": True})
    expect(page.locator("#moving")).to_contain_text("CONTAMINATED")
    keys(page, key)
    expect(page.locator("#toast")).to_contain_text(IGNORED)
    assert posted == []


def test_a_new_page_takes_no_press_at_once(station, page):
    net = station.api.open(sectors=["central"])
    send(station, net, 1, "scene")
    posted = visit(page, f"/nets/{net}", seen=False)
    page.get_by_role("button", name="Agree").click()
    expect(page.locator("#toast")).to_contain_text(IGNORED)
    assert posted == []


@pytest.mark.parametrize("words", ["Close or call off", "Call the roll again"])
def test_a_second_enter_does_not_confirm_what_the_first_opened(station, page, words):
    posted = visit(page, f"/nets/{station.api.open()}")
    page.get_by_role("button", name=words).focus()
    keys(page, "Enter", "Enter")
    expect(page.get_by_role("dialog")).to_contain_text(IGNORED)
    assert posted == []
    wait(page, 750)
    keys(page, "Enter")
    expect(page.locator("#toast")).to_contain_text("Saved")


def test_a_second_enter_after_picking_a_hospital_does_not_open_the_net(page):
    posted = visit(page, "/open")
    page.get_by_label("REAL", exact=True).check()
    page.get_by_label("Single hospitals").focus()
    keys(page, "CHMC", "Enter", "Enter")
    expect(page.locator("form.form")).to_contain_text(IGNORED)
    assert posted == []


def test_counts_that_the_form_has_just_filled_in_are_not_sent_unread(station, page):
    net = station.api.open()
    station.api(f"nets/{net}/hospitals/UCMC/capacity", {"red": 3, "yellow": 5, "green": 9})
    posted = visit(page, f"/nets/{net}")
    keys(page, "rUCMC", "Enter")
    expect(page.get_by_role("dialog")).to_contain_text(IGNORED)
    assert posted == []
    keys(page, "Tab", "2", "Enter")
    expect(page.locator("#row-UCMC .room.red")).to_have_text("2 of 2")


@pytest.mark.parametrize(("words", "posts"), [("Ask: Christ", 1), ("Close or call off", 0), ("Ask all", 0)])
def test_a_held_key_is_one_press(station, page, words, posts):
    posted = visit(page, f"/nets/{station.api.open(sectors=['central'])}")
    page.get_by_role("button", name=words).focus()
    for _ in range(4):
        page.keyboard.down("Enter")
        page.wait_for_timeout(150)
        wait(page, 1000)
    assert len(posted) == posts


def test_a_second_click_on_save_does_not_reach_the_button_behind_the_dialog(station, page):
    net = station.api.open(sectors=["central"])
    station.pass_time(130)
    page.set_viewport_size({"width": 600, "height": 1400})  # the dialog covers the page
    posted = visit(page, f"/nets/{net}")
    keys(page, "bStay upwind", "Tab", "Enter")
    expect(page.get_by_role("dialog")).to_have_count(0)
    page.locator("#silent").get_by_role("button", name="Answered").first.click()
    expect(page.locator("#toast")).to_contain_text(IGNORED)
    assert len(posted) == 1


def test_a_tick_that_opens_under_a_still_pointer_is_not_ticked(station, page):
    visit(page, f"/nets/{station.api.open()}")
    closed = page.get_by_role("dialog").get_by_label("Closed", exact=True)
    keys(page, "r")
    point = centre(closed)
    keys(page, "Escape")
    page.mouse.move(*point)
    wait(page, 1000)
    keys(page, "r")
    page.mouse.click(*point)
    expect(closed).not_to_be_checked()
    wait(page, 750)
    page.mouse.click(*point)
    expect(closed).to_be_checked()


def test_on_the_real_clock_scrolling_delays_nothing(station, page):
    net = station.api.open()
    page.set_viewport_size({"width": 1400, "height": 500})
    page.goto(f"/nets/{net}")
    look(page)
    page.get_by_role("button", name="Ask: West Chester").click()
    expect(page.locator("#toast")).to_have_text("Saved. Ask: West Chester Medical Center, for an update")
    press(page.get_by_role("button", name="Ask: Adams"))
    expect(page.locator("#toast")).to_contain_text("Saved. Ask: Adams")
