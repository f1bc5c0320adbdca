"""What the pages show when nets overlap, sectors leave hospitals out, and ambulances outlive their net."""

from playwright.sync_api import expect

from tests.netcontrol.station import Sender
from tests.netcontrol.web.dispatcher import confirm, keys, look, press

LOAD = {"unit": "Medic 1", "patients": {"red": 2}, "destination": "UCMC"}
ROOM = {"red": 6, "yellow": 5, "green": 9}


def test_hospitals_that_are_not_called_stand_by_calmly_and_can_be_added(station, wire, page):
    units = [Sender(wire, id) for id in ("JEWI", "BNOR")]
    for unit in units:
        unit.deliver("alert", None, source="light", incident=1)
        unit.deliver("ack", None, by="staff", incident=1)
    expect(page.locator("#radio-many")).to_be_visible()
    net = station.api.open(sectors=["central"])
    units[0].deliver("standby", None, about=net, incident=1)
    units[0].deliver("capacity", None, **ROOM, incident=1)
    page.goto(f"/nets/{net}")
    expect(page.locator("#not-called-JEWI")).to_contain_text("Standing by 6 Red 5 Yellow 9 Green")
    expect(page.locator("#not-called-JEWI")).to_contain_text("volunteered")
    expect(page.locator("#not-called-BNOR")).to_contain_text("Staff heard it")
    expect(page.locator("#notices .banner")).to_have_count(0)
    confirm(page.get_by_role("button", name="Add to the net: Jewish"))
    expect(page.locator("#row-JEWI")).to_be_visible()
    expect(page.locator("#not-called-JEWI")).to_have_count(0)


def test_closed_shows_in_the_next_net_and_on_the_overview_until_it_is_reopened(station, page):
    first = station.api.open()
    station.api(f"nets/{first}/hospitals/UCMC/capacity", ROOM | {"closed": True, "closed_reason": "Fire"})
    station.api(f"nets/{first}/close", {})
    expect(page.locator("#closed-UCMC")).to_contain_text("CLOSED: Fire")
    page.goto(f"/nets/{station.api.open()}")
    expect(page.locator("#row-UCMC")).to_contain_text("CLOSED: Fire")
    keys(page, "rUni")
    expect(page.get_by_label("If closed, why")).to_have_value("Fire")
    expect(page.get_by_role("dialog").get_by_label("Red", exact=True)).to_have_value("")
    keys(page, "Escape")
    confirm(page.get_by_role("button", name="Reopen: University"))
    expect(page.locator("#row-UCMC")).not_to_contain_text("CLOSED")
    assert station.api("board")["closed"] == {}


def test_two_real_nets_show_one_room_and_an_update_spends_nothing_twice(station, page):
    first, second = station.api.open(), station.api.open(nature="Gas leak")
    station.api(f"nets/{first}/hospitals/UCMC/capacity", ROOM | {"decon": False})
    arrived, _ = (station.api(f"nets/{first}/transports", LOAD)["id"] for _ in "12")
    station.api(f"nets/{first}/hospitals/UCMC/arrival", {"transport": arrived})
    page.goto(f"/nets/{second}")
    row = page.locator("#row-UCMC")
    expect(row.locator(".room.red")).to_have_text("2 of 6")
    expect(row).to_contain_text("Other nets take 4 Red")
    expect(row).to_contain_text("other net")
    keys(page, "rUni", "Tab", "Tab", "1", "Enter")
    expect(row.locator(".room.yellow")).to_have_text("1 of 1")
    expect(row.locator(".room.red")).to_have_text("2 of 4")
    expect(row.locator("[data-label=Decon]")).to_have_text("NO")


def test_every_page_names_the_silent_hospitals_of_another_net(station, page):
    shown, other = station.api.open(), station.api.open(nature="Gas leak", hospitals=["JEWI", "CHRI"])
    station.api(f"nets/{other}/hospitals/CHRI/ack", {})
    station.pass_time(130)
    for path in ("/", "/history", "/open", f"/nets/{shown}", f"/nets/{shown}/end", f"/nets/{other}/transports"):
        page.goto(path)
        expect(page.locator(f"#unanswered-{other}")).to_contain_text("no person has answered at Jewish Hospital.")


def test_an_evacuation_spends_the_kind_of_bed_that_is_chosen(station, page):
    net = station.api.open(kind="evacuation", forms=["beds"], hospitals=["UCMC", "CHRI"])
    station.api(f"nets/{net}/hospitals/UCMC/beds", {"critical_care": 4})
    station.api(f"nets/{net}/hospitals/CHRI/beds", {"psychiatric": 20, "critical_care": 0})
    page.goto(f"/nets/{net}")
    form = page.get_by_role("dialog")
    keys(page, "tMedic 1", "Tab", "Tab", "Tab", "3")
    form.get_by_label("Kind of bed").select_option("critical_care")
    expect(form.locator(".suggestions button").first).to_contain_text("University Hospital")
    press(form.locator(".suggestions button").first)
    form.get_by_role("button", name="Send").click()
    expect(page.locator("#moving .beds")).to_have_text("Beds: 3 Critical care")
    expect(page.locator("#beds-UCMC [data-label='Critical care']")).to_have_text("1 of 4")
    keys(page, "rUni")
    expect(form.get_by_label("Critical care")).to_have_value("4")  # they are still on the road
    station.api(f"nets/{net}/hospitals/UCMC/arrival", {"transport": station.api(f"nets/{net}")["transports"][0]["id"]})
    expect(form.get_by_label("Critical care")).to_have_value("1")


def test_a_tag_on_two_ambulances_is_cautioned_as_it_is_typed_and_on_both(station, page):
    net = station.api.open()
    station.api(f"nets/{net}/transports", LOAD | {"tags": ["A17"]})
    page.goto(f"/nets/{net}")
    form = page.get_by_role("dialog")
    keys(page, "tMedic 2", "Tab", "Tab", "1")
    form.get_by_label("Destination").fill("Christ")
    form.get_by_label("Tag numbers").fill("A17")
    expect(form.locator(".caution")).to_contain_text("A17")
    keys(page, "Enter")
    expect(page.locator("#moving .no", has_text="A17")).to_have_count(2)


def test_ambulances_outlive_the_close_of_their_net(station, page):
    net = station.api.open()
    station.api(f"nets/{net}/transports", LOAD)
    station.acting_as("scene")(f"nets/{net}/transports", LOAD | {"unit": "Medic 2"})
    page.goto(f"/nets/{net}")
    page.get_by_role("button", name="Close or call off").click()
    expect(page.get_by_role("dialog")).to_contain_text("Transports still under way: 2. Each stays")
    look(page)
    keys(page, "Enter")
    expect(page.locator("#nets")).to_contain_text("Closed, still under way: Bus crash")
    press(page.get_by_role("button", name="Agree: T2"))
    for number in (1, 2):
        press(page.get_by_role("button", name=f"Arrived: T{number}"))
    expect(page.locator("#nets a")).to_have_count(0)
