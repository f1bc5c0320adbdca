"""Takes the board's pictures, with 40 hospitals and 300 patients: python -m bench.board_pictures [FOLDER]

With no folder it writes the ones that the docs use to docs/pictures/.
"""

import shutil
import sys
import tempfile
from contextlib import ExitStack
from pathlib import Path

from playwright.sync_api import sync_playwright

from tests.netcontrol import busy
from tests.netcontrol.station import PASSWORD, Station, sign_in, write_settings
from tests.rig import Mosquitto, Wire

IN_THE_DOCS = {"net", "overview", "report", "scene", "wall", "end"}
_QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-quic", "--disable-sync"]


def pictures(station, wire, browser):
    api, accounts = station.api, station.server.accounts
    net, units = busy.run_incident(api, station.acting_as("scene"), wire, station.pass_time)
    accounts.set_user("dispatch", PASSWORD, "controller")
    accounts.set_user("scene", PASSWORD, "scene")
    desk = sign_in(browser, station.url, viewport={"width": 1600, "height": 1000})
    for name, path in (("overview", "/"), ("open", "/open"), ("net", f"/nets/{net}")):
        desk.goto(path)
        yield name, desk
    desk.keyboard.press("r")
    for typed in ("Univ", "3", "5", "10"):
        desk.keyboard.type(typed)
        desk.keyboard.press("Tab")
    yield "report", desk
    for leaf in ("transports", "review", "hospitals/UCMC"):
        desk.goto(f"/nets/{net}/{leaf}")
        yield leaf.split("/")[0], desk
    test = api.open(kind="ndms", test=True, nature="Monthly NDMS test", sectors=["central"])
    for id in ("UCMC", "CHRI", "GSAM"):
        units[id].deliver("ack", test, by="staff")
    units["UCMC"].deliver("beds", test, med_surg=40, psychiatric=3, burn=2, pediatric=0, critical_care=9)
    station.pass_time(130)
    desk.set_viewport_size({"width": 1920, "height": 1080})
    desk.goto("/wall")
    yield "wall", desk
    api(f"nets/{test}/close", {})

    phone = sign_in(browser, station.url, "scene", viewport={"width": 390, "height": 844}, is_mobile=True)
    for name, leaf in (("phone-net", "?board"), ("phone-transports", "/transports")):
        phone.goto(f"/nets/{net}{leaf}")
        yield name, phone
    phone.get_by_role("button", name="New transport").click()
    for name, text in (("unit", "Medic 7"), ("eta_min", "12"), ("patients.red", "1"), ("needs", "pediatric")):
        phone.fill(f"#transport [name='{name}']", text)
    phone.wait_for_selector(".suggestions :text('pediatrics')")
    phone.wait_for_timeout(800)  # a press on what has just appeared is ignored
    phone.locator(".suggestions button").first.click()
    phone.wait_for_selector(".suggestions [aria-pressed=true]")
    yield "scene", phone

    api(f"nets/{net}/clear-scene", {})
    api(f"nets/{net}/ask-totals", {})
    counts = api(f"nets/{net}")["counts"]
    api(f"nets/{net}/scene-count", {"patients": counts["control"]})
    for number, (id, one) in enumerate(counts["by_hospital"].items()):
        totals = one["expected"] | {"green": one["expected"]["green"] + (number == 2)}
        api(f"nets/{net}/hospitals/{id}/totals", {"patients": totals})
    desk.set_viewport_size({"width": 1200, "height": 800})
    desk.goto(f"/nets/{net}/end")
    yield "end", desk

    for id in ("BNOR", "ATRI"):
        units[id].deliver("alert", None, source="light", incident=7)
    desk.emulate_media(color_scheme="dark")
    for name, path in (("beds", f"/nets/{test}"), ("history", "/history")):
        desk.goto(path)
        yield name, desk


def main():
    target = Path(sys.argv[1]) if sys.argv[1:] else Path(__file__).parent.parent / "docs/pictures"
    target.mkdir(parents=True, exist_ok=True)
    with ExitStack() as stack:
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory()))
        broker = Mosquitto(folder)
        stack.callback(broker.kill)
        wire = Wire(broker)
        stack.callback(wire.close)
        station = stack.enter_context(Station(write_settings(folder, [broker], busy.write_plan(folder))))
        chromium = stack.enter_context(sync_playwright()).chromium
        browser = chromium.launch(executable_path=shutil.which("chromium"), args=_QUIET)
        for name, page in pictures(station, wire, browser):
            if sys.argv[1:] or name in IN_THE_DOCS:
                page.keyboard.press("F2")  # any key lets the page chime, and takes away its note that it can't
                page.screenshot(path=target / f"board-{name}.png")
                print(target / f"board-{name}.png")


if __name__ == "__main__":
    main()
