"""A whole incident in Chromium: a dispatcher at a desk, the scene on a phone, simulated units, real Mosquitto."""

import time
from contextlib import ExitStack

from playwright.sync_api import expect

from tests.netcontrol.station import PASSWORD, sign_in
from tests.netcontrol.web import dispatcher
from tests.netcontrol.web.dispatcher import confirm, keys
from tests.rig import free_port, until
from tests.simulator.programs import Program


def start_unit(folder, hospital, broker):
    file = folder / f"{hospital}.toml"
    file.write_text(
        f'hospital = {{ id = "{hospital}", name = "{hospital}", region = "cincinnati" }}\n'
        f'mqtt.brokers = ["{broker.url}"]\nstorage.dir = "{hospital}"\naudio.enabled = false\n'
    )
    return Program("unit", "--config", file, "--port", free_port())


def press(unit, *buttons):
    for button in buttons:
        unit.post("press", button=button, ms=60)


def page_through(unit, screen):
    """Returns all that the nurse read."""
    read = []
    view = unit.shows(screen)
    while view["screen"] == screen:
        read += (before := view["text"][:-1])  # hints take turns on the last line
        time.sleep(0.8)  # she reads it; a unit ignores a press on what has only just appeared
        press(unit, "ack")
        view = until("the next page", lambda before=before: (now := unit.get("screen"))["text"][:-1] != before and now)
    return " ".join(read)


def test_a_whole_incident(station, broker, browser, tmp_path):
    station.server.accounts.set_user("dispatch", PASSWORD, "controller")
    station.server.accounts.set_user("medic", PASSWORD, "scene")
    with ExitStack() as stack:
        university, christ = (stack.enter_context(start_unit(tmp_path, id, broker)) for id in ("UCMC", "CHRI"))
        desk, errors = sign_in(browser, station.url, viewport={"width": 1600, "height": 1000}), []
        stack.callback(desk.context.close)
        desk.on("pageerror", lambda error: errors.append(error))

        # The radio alerts first. One hospital could be a test; two are a net.
        university.post("light", mode="flash")
        expect(desk.locator("#notices")).to_contain_text("own TEST")
        christ.post("light", mode="flash")
        expect(desk.locator("#notices")).to_contain_text("2 hospitals hear")
        university.shows("alert")
        university.post("light", mode="off")
        press(university, "ack", "red_up", "red_up", "yellow_up", "yellow_up", "yellow_up", "surgery", "send")
        university.shows("received")
        keys(desk, "n")
        desk.get_by_label("What has happened").fill("Bus crash")
        desk.get_by_label("REAL", exact=True).check()
        desk.get_by_label("Central", exact=True).check()
        desk.get_by_role("button", name="Open the net").click()
        expect(desk.locator("#row-UCMC .room.yellow")).to_have_text("3 of 3")
        expect(desk.locator("#row-UCMC .roll")).to_have_text("Staff")
        expect(desk.locator("#row-CHRI .roll")).to_have_text("Unit only")

        # The silent are chased, and one reads its green form on the radio.
        station.pass_time(125)
        expect(desk.locator("#silent-GSAM")).to_contain_text("Call again by radio")
        dispatcher.press(desk.locator("#silent-GSAM").get_by_role("button", name="No answer"))
        expect(desk.locator("#silent-GSAM")).to_contain_text("Telephone 555-01")
        keys(desk, "r", "Good", "Tab", "1", "Tab", "2", "Tab", "8", "Tab", "Tab", "y", "Enter")
        expect(desk.locator("#row-GSAM")).to_contain_text("By radio")
        expect(desk.locator("#row-GSAM .room.green")).to_have_text("8 of 8")
        christ.post("light", mode="off")
        press(christ, "ack", "yellow_up", "send")
        expect(desk.locator("#row-CHRI .room.yellow")).to_have_text("1 of 1")
        expect(desk.locator("#silent-CHRI")).to_have_count(0)

        # The scene proposes against the board's advice, and Net Control names another.
        phone = sign_in(browser, station.url, "medic", viewport={"width": 390, "height": 844}, is_mobile=True)
        stack.callback(phone.context.close)
        phone.locator("#overview").get_by_role("link", name="Bus crash").click()
        phone.get_by_role("button", name="New transport").click()
        form = phone.get_by_role("dialog")
        form.get_by_label("Ambulance").fill("Medic <7>")
        form.get_by_label("Red", exact=True).fill("2")
        expect(form.locator(".suggestions button").first).to_contain_text("University Hospitalroom for 2 Red")
        form.get_by_label("Destination").fill("CHRI")
        expect(form.locator(".caution")).to_contain_text("room for only 0 Red")
        form.get_by_role("button", name="Propose").click()
        desk.get_by_role("button", name="Name another").click()
        desk.get_by_role("dialog").get_by_role("button", name="University Hospital").click()
        desk.get_by_role("dialog").get_by_label("Reason").fill("No red room")
        keys(desk, "Enter")
        expect(phone.locator("#en_route")).to_contain_text("Changed from Christ Hospital: No red room")
        expect(desk.locator("#moving")).to_contain_text("NOT HEARD")
        assert "Medic <7>" in page_through(university, "transport")
        expect(phone.locator("#en_route .badge")).to_have_text("Heard")
        dispatcher.press(desk.get_by_role("button", name="Arrived"))
        expect(phone.locator("#arrived")).to_contain_text("Medic <7>")

        keys(desk, "b", "Diesel on patients", "Tab", "Enter")
        for unit in (university, christ):
            assert "Diesel" in page_through(unit, "broadcast")
        expect(desk.locator("#broadcasts")).to_contain_text("read by 2 of 5")

        # The scene miscounts, and mends it.
        phone.get_by_role("link", name="Close-out").click()
        confirm(phone.get_by_role("button", name="Scene cleared"))
        page_through(university, "scene_cleared")
        desk.get_by_role("link", name="Close-out").click()
        confirm(desk.get_by_role("button", name="Ask for totals"))
        university.shows("totals")
        for button in ("ack", "send"):
            time.sleep(0.8)
            press(university, button)
        expect(desk.locator("#count-UCMC")).not_to_contain_text("NOT IN")
        for red, verdict in (("3", "+1"), ("2", "All agree")):
            phone.get_by_role("button", name="Enter the scene's count").click()
            form.get_by_label("Red", exact=True).fill(red)
            form.get_by_role("button", name="Save").click()
            expect(desk.locator("#three-counts")).to_contain_text(verdict)
        desk.get_by_role("button", name="Close the net").click()
        dispatcher.press(desk.get_by_role("button", name="Close it at every hospital"))
        page_through(university, "closed")

        desk.get_by_role("button", name="Late victim").click()
        late = desk.get_by_role("dialog", name="Late victim")
        late.get_by_label("Ambulance").fill("Medic 9")
        late.get_by_label("Green", exact=True).fill("1")
        late.get_by_label("Destination").fill("UCMC")
        late.get_by_role("button", name="Send").click()
        assert "Medic 9" in page_through(university, "transport")

        desk.get_by_role("link", name="Review").click()
        expect(desk.locator("#timeline tr", has_text="Proposed: T1")).to_contain_text("medic")
        expect(desk.locator("#times tr", has_text="Veterans")).to_contain_text("never")
        assert desk.pdf().startswith(b"%PDF") and errors == []
