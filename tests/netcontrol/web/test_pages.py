"""The pages in Chromium: live updates, lost links, and access for everyone."""

from axe_playwright_python.sync_playwright import Axe
from playwright.sync_api import expect

from tests.netcontrol import busy
from tests.netcontrol.station import PASSWORD, Sender, Station, sign_in, write_settings
from tests.netcontrol.web.dispatcher import look, press
from tests.rig import until

LOAD = {"unit": "Medic 1", "patients": {"red": 1}, "destination": "UCMC"}
COUNT_CHIMES = (
    "window.chimes = 0; OscillatorNode.prototype.start = () => chimes++; OscillatorNode.prototype.stop = () => {}"
)


def test_an_update_disturbs_neither_a_half_typed_form_nor_the_focus(station, wire, page):
    net = station.api.open(sectors=["central"])
    first, second = (station.api(f"nets/{net}/transports", LOAD | {"destination": "CHRI"})["id"] for _ in "12")
    page.goto(f"/nets/{net}")
    page.get_by_role("button", name="Arrived: T2").focus()
    Sender(wire, "CHRI").deliver("heard", net, transport=first, revision=1)  # the one that is not heard moves up
    expect(page.locator("#moving li").first).to_have_id(f"trip-{second}")
    expect(page.get_by_role("button", name="Arrived: T2")).to_be_focused()

    page.keyboard.type("tMedi")
    Sender(wire).deliver("capacity", net, red=7, yellow=0, green=0)
    expect(page.locator("#row-UCMC .room.red")).to_have_text("7 of 7")
    page.keyboard.type("c 4")
    form = page.get_by_role("dialog")
    form.get_by_label("Destination").fill("UCMC")
    form.get_by_role("button", name="Send").click()
    expect(form.get_by_role("alert")).to_contain_text("Patients: must be filled in")
    expect(form.get_by_label("Red", exact=True)).to_be_focused()
    page.keyboard.press("Escape")
    page.keyboard.type("t")
    form.get_by_role("button", name="Restore last entry").click()
    expect(form.get_by_label("Ambulance")).to_have_value("Medic 4")


def test_a_proposal_in_another_net_chimes_and_is_agreed_in_three_keys(station, page):
    crash, beds = station.api.open(), station.api.open(kind="ndms")
    page.add_init_script(COUNT_CHIMES)
    page.goto(f"/nets/{beds}")
    page.get_by_role("heading", level=1).click()
    station.api(f"nets/{beds}/broadcasts", {"text": "Count staffed beds only"})
    expect(page.locator("#broadcasts")).to_be_visible()
    for chimes in (1, 0):  # from the other net, then from its own table of hospitals
        station.acting_as("scene")(f"nets/{crash}/transports", LOAD)
        expect(page.get_by_role("link", name="1 proposed")).to_be_visible()
        assert page.evaluate("chimes") >= chimes
        page.keyboard.press("p")
        page.wait_for_url("**#proposed")
        look(page)
        page.keyboard.press("Tab")
        page.keyboard.press("Enter")
        expect(page.locator("#proposed")).to_have_count(0)
        page.goto(f"/nets/{crash}")
    assert [one["status"] for one in station.api(f"nets/{crash}")["transports"]] == ["en_route"] * 2


def test_a_monthly_test_by_keyboard_ends_in_the_record_of_tests(station, page):
    net = station.api.open(test=True, hospitals=["MFAI"])
    page.goto(f"/nets/{net}")
    page.keyboard.type("rMercy Fair")
    page.get_by_role("dialog").get_by_label("Closed", exact=True).check()  # which needs no counts
    page.keyboard.press("Enter")
    expect(page.locator("#row-MFAI")).to_contain_text("CLOSED")
    page.get_by_role("button", name="Close or call off").click()
    look(page)
    page.keyboard.press("Enter")
    expect(page.locator("#heading")).to_contain_text("CLOSED")
    assert [(one["hospital"], one["in_time"]) for one in station.api("tests")] == [("MFAI", True)]


def test_a_silent_region_leaves_the_first_report_in_sight_and_the_table_its_width(station, wire, page):
    net = station.api.open()
    Sender(wire, "ATRI").deliver("capacity", net, red=2, yellow=4, green=9, black=1)
    station.pass_time(700)
    page.set_viewport_size({"width": 1440, "height": 900})
    page.goto(f"/nets/{net}")
    expect(page.locator("#silent li")).to_have_count(34)
    expect(page.locator("#row-ATRI")).to_be_in_viewport()
    assert page.locator("#capacities").bounding_box()["width"] > 1350
    station.api(f"nets/{net}/transports", LOAD)
    expect(page.locator("#moving")).to_be_visible()
    assert page.locator("#row-ATRI th").bounding_box()["width"] >= 160
    assert page.evaluate("document.documentElement.scrollWidth") <= 1440


def test_on_a_slow_link_no_button_is_offered_before_it_works(station, page):
    held = []
    page.route("**/forms.js", lambda route: held.append(route))
    page.goto(f"/nets/{station.api.open()}", wait_until="commit")
    page.wait_for_selector("#toolbar", state="attached")
    page.evaluate("requestAnimationFrame(() => window.drawn = true)")
    page.wait_for_timeout(500)
    assert not page.evaluate("window.drawn")
    held[0].continue_()
    page.get_by_role("button", name="Broadcast").click()
    expect(page.get_by_role("dialog")).to_be_visible()


def test_the_page_says_when_it_has_lost_the_broker_or_the_server_and_recovers(station, broker, page):
    page.goto(f"/nets/{station.api.open()}")
    broker.kill()
    expect(page.get_by_role("alert").filter(has_text="NO BROKER")).to_be_in_viewport()
    broker.start()
    expect(page.get_by_text("NO BROKER")).to_have_count(0)

    page.keyboard.type("bStay upwind")
    station.close()
    expect(page.locator("#lost")).to_contain_text("NO CONNECTION TO THE SERVER")
    expect(page.locator("#lost")).to_contain_text(f"since {page.locator('#now').inner_text()}.")
    page.get_by_role("dialog").get_by_role("button", name="Broadcast").click()
    expect(page.get_by_role("dialog").get_by_role("alert")).to_contain_text("may not be saved")
    station.__enter__()
    expect(page.locator("#lost")).to_be_hidden()
    page.get_by_role("dialog").get_by_role("button", name="Broadcast").click()
    expect(page.locator("#broadcasts")).to_contain_text("Stay upwind")

    station.server.accounts.remove_user("dispatch")
    expect(page.locator("#lost")).to_contain_text("SIGNED OUT")


def test_a_hospital_with_a_dead_unit_does_its_job_in_the_browser(station, browser):
    net = station.api.open(kind="evacuation")
    transport = station.api(f"nets/{net}/transports", LOAD)["id"]
    station.server.accounts.set_user("nurse", PASSWORD, "hospital", "UCMC")
    page = sign_in(browser, station.url, "nurse")
    page.add_init_script(COUNT_CHIMES)
    page.locator("#overview").get_by_role("link", name="Bus crash").click()
    page.get_by_role("button", name="Report beds").click()
    page.get_by_role("dialog").get_by_label("Rehab").fill("012")
    page.keyboard.press("Enter")
    expect(page.locator("#bed-report")).to_contain_text("Rehab 12")
    press(page.get_by_role("button", name="Heard"))
    expect(page.locator("#coming .badge")).to_have_text("Heard")
    station.api(f"nets/{net}/ask-totals", {})
    until("it chimes for the request", lambda: page.evaluate("chimes") == 1)
    station.api.open(nature="Gas leak")
    until("and for a second net", lambda: page.evaluate("chimes") == 2)
    station.api(f"nets/{net}/ask", {"what": "roll_call"})
    until("and for roll call", lambda: page.evaluate("chimes") == 3)
    press(page.get_by_role("button", name="Answer roll call"))
    station.api(f"nets/{net}/transports/{transport}/cancel", {})
    until("and for a transport that is called off", lambda: page.evaluate("chimes") == 4)
    press(page.locator("#called-off").get_by_role("button", name="Heard"))
    expect(page.locator("#done")).to_contain_text("CANCELLED")
    page.context.close()
    assert station.api.row(net)["roll_call"] == "staff"


def test_the_scene_hears_and_sees_a_refusal_and_a_hazard(station, browser):
    net = station.api.open()
    station.server.accounts.set_user("medic", PASSWORD, "scene")
    page = sign_in(browser, station.url, "medic", viewport={"width": 360, "height": 640}, is_mobile=True)
    page.add_init_script(COUNT_CHIMES)
    scene = station.acting_as("scene")
    first, second = (scene(f"nets/{net}/transports", LOAD | {"unit": unit})["id"] for unit in ("Medic 1", "Medic 2"))
    page.goto(f"/nets/{net}")
    page.get_by_role("button", name="New transport").click()
    expect(page.get_by_role("button", name="Propose")).to_be_in_viewport(ratio=1)
    page.get_by_role("button", name="Back").click()
    news = (
        (f"transports/{first}/cancel", {"reason": "Hold"}, "Medic 1: CANCELLED by Net Control. Hold"),
        (f"transports/{second}/agree", {"destination": "CHRI", "reason": "Full"}, "Medic 2: now goes to Christ"),
        ("broadcasts", {"text": "Stay upwind"}, "Stay upwind"),
    )
    for chimes, (path, body, words) in enumerate(news, 1):
        station.api(f"nets/{net}/{path}", body)
        expect(page.get_by_text(words)).to_be_in_viewport()
        assert page.evaluate("chimes") == chimes
    page.context.close()


def test_the_wall_names_the_silent_and_overdue_of_a_second_net_and_still_fits(station, page):
    station.api.open()
    page.set_viewport_size({"width": 1920, "height": 1080})
    page.goto("/wall")
    beds = station.api.open(kind="ndms", nature="Airlift", hospitals=["UCMC", "CHRI", "GSAM"])
    station.api(f"nets/{beds}/hospitals/GSAM/beds", {"burn": 1})
    station.pass_time(1000)
    station.api(f"nets/{beds}/hospitals/CHRI/ack", {})
    other = page.locator(f"#other-{beds}")
    expect(other).to_contain_text("1 UNANSWERED University Hospital 1 OVERDUE Christ Hospital")
    expect(other).to_contain_text("2 of 3 answered, 1 reported")
    expect(other).to_be_in_viewport(ratio=1)
    expect(page.get_by_role("heading", level=1)).to_have_text("Bus crash")


def test_the_wall_shows_both_forms_of_an_evacuation(station, page):
    net = station.api.open(kind="evacuation", hospitals=["UCMC"])
    station.api(f"nets/{net}/hospitals/UCMC/capacity", {"red": 7, "yellow": 0, "green": 0})
    station.api(f"nets/{net}/hospitals/UCMC/beds", {"burn": 41})
    page.goto("/wall")
    expect(page.locator("#brick-UCMC b")).to_have_text(["7", "0", "0", "41"])


def test_blank_totals_are_not_sent_as_zeros(station, page):
    net = station.api.open()
    page.goto(f"/nets/{net}/hospitals/UCMC")
    page.get_by_role("button", name="Final totals").click()
    form = page.locator("dialog[open]")
    press(form.locator("button.primary"))
    expect(form.get_by_role("alert")).to_contain_text("must be filled in")
    assert station.api.row(net)["totals"] is None
    page.keyboard.type("0\n")
    expect(form).to_have_count(0)
    assert station.api.row(net)["totals"]["red"] == 0


def test_with_40_hospitals_and_300_patients_all_fits_and_axe_finds_nothing_serious(tmp_path, broker, wire, browser):
    with Station(write_settings(tmp_path, [broker], busy.write_plan(tmp_path))) as station:
        net, _ = busy.run_incident(station.api, station.acting_as("scene"), wire, station.pass_time)
        test = station.api.open(kind="ndms", test=True, sectors=["central"])
        station.server.accounts.set_user("dispatch", PASSWORD, "controller")
        page = sign_in(browser, station.url, bypass_csp=True)  # axe is injected
        at, wall, desk, phone = f"/nets/{net}", (1920, 1080), (1366, 768), (360, 740)
        visits = [(path, desk, "light", "") for path in ("/", "/open", "/history", f"{at}/end", f"/nets/{test}/review")]
        visits += [(at, desk, "light", ""), (at, phone, "dark", ""), (f"{at}/hospitals/UCMC", phone, "light", "r")]
        visits += [(f"/nets/{test}/transports", phone, "dark", "t"), ("/login", phone, "light", "")]
        for path, (width, height), scheme, key in [*visits, ("/wall", wall, "dark", "")]:
            page.set_viewport_size({"width": width, "height": height})
            page.emulate_media(color_scheme=scheme)
            page.goto(path)
            page.keyboard.type(key)
            found = Axe().run(page, options={"resultTypes": ["violations"]}).response["violations"]
            serious = [
                (one["id"], one["nodes"][0]["html"]) for one in found if one["impact"] in ("serious", "critical")
            ]
            assert serious == [], (path, width)
            assert page.evaluate("document.documentElement.scrollWidth") <= width, (path, width)
        assert page.locator(".bricks li").count() == 40
        assert page.evaluate("document.documentElement.scrollHeight") <= wall[1], "nobody can scroll a wall"
        page.context.close()
