"""Follows docs/first-drill.md in the demo, and takes its pictures: python -m bench.drill_pictures [FOLDER]

With no folder it writes them to docs/pictures/. It fails at the first step that doesn't go as the page says.
"""

import io
import re
import shutil
import sys
from pathlib import Path

from PIL import Image
from playwright.sync_api import expect, sync_playwright

from tests.simulator.programs import Program

_QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-quic", "--disable-sync"]
_WINDOW = {"width": 1440, "height": 1040}
_READ_MS = 1000  # the unit and the board both ignore a press on what has just appeared


class Visitor:
    """Someone at the demo's page, who reads before each click."""

    def __init__(self, page, folder):
        self.page, self.folder = page, folder
        self.board = page.frame_locator("#board")
        self.unit = self.unit_at("University Hospital")

    def unit_at(self, hospital):
        return self.page.frame_locator(f"[title='{hospital}']")

    def scroll_to(self, link):
        self.page.get_by_role("link", name=link).click()

    def click(self, where, name, role="button"):
        if where is self.board:
            self.scroll_to("Board ↓")
        target = where.get_by_role(role, name=re.compile(f"^{name}")).first
        target.hover()
        self.page.wait_for_timeout(_READ_MS)
        target.click()

    def press(self, *buttons, unit=None):
        self.scroll_to("Units ↑")
        self.page.wait_for_timeout(_READ_MS)
        for button in buttons:
            (unit or self.unit).locator(f"[data-button={button}]").click(delay=60)
            self.page.wait_for_timeout(80)

    def reads(self, words):
        display = self.unit.locator("#oled")
        expect(display).to_have_attribute("alt", re.compile(words, re.DOTALL))
        print(" ", display.get_attribute("alt").replace("\n", " | "), flush=True)

    def pages(self, *expected):
        for words in expected:
            self.press("ack")
            self.reads(words)

    def dismiss(self, screen):
        """A notice may have several pages."""
        for _ in range(5):
            if self.unit.locator("body").get_attribute("data-screen") != screen:
                return
            self.press("ack")
            self.page.wait_for_timeout(_READ_MS)
            self.reads(".")
        raise AssertionError(f"ACK does not dismiss {screen}")

    def fill(self, form, **fields):
        for name, text in fields.items():
            self.board.locator(f"{form} [name='{name.replace('__', '.')}']").fill(text)

    def picture(self, name, part, **options):
        """With a palette of 256 colours, which makes the file about a third of the size."""
        self.page.wait_for_timeout(300)
        taken = Image.open(io.BytesIO(part.screenshot(**options))).convert("RGB")
        small = taken.quantize(method=Image.Quantize.MAXCOVERAGE, kmeans=2, dither=Image.Dither.NONE)
        small.save(self.folder / f"{name}.png", optimize=True)
        print(self.folder / f"{name}.png")

    def demo_picture(self):
        """The units and the board's table. In a narrow window the units take the page's whole width."""
        self.scroll_to("Units ↑")
        self.page.set_viewport_size({"width": 1200, "height": 1700})
        self.page.wait_for_timeout(_READ_MS)
        units, table = self.page.locator("#units").bounding_box(), self.board.locator("#capacities").bounding_box()
        clip = {"x": 0, "y": units["y"], "width": 1200, "height": table["y"] + table["height"] + 12 - units["y"]}
        self.page.locator(".caption p").evaluate("password => password.style.visibility = 'hidden'")
        self.picture("demo", self.page, clip=clip)
        self.page.set_viewport_size(_WINDOW)

    def unit_picture(self, name, words):
        self.scroll_to("Units ↑")
        self.reads(words)
        self.picture(f"drill-{name}", self.unit.locator(".unit"))

    def row(self):
        return self.board.locator("#row-UCMC")


def open_the_net(you):
    you.reads("Link OK")
    you.click(you.page, "Alert every radio")
    you.reads("OPEN NET")
    you.click(you.board, "Open a net", "link")
    you.fill("form", nature="Bus crash")
    you.click(you.board, "REAL", "radio")
    you.click(you.board, "Central", "checkbox")
    you.picture("drill-open", you.board.locator("form.form"))
    you.click(you.board, "Open the net")
    expect(you.row()).to_contain_text("Unit only")
    you.unit_picture("alert", "Press ACK: Bus crash")


def report(you):
    you.press("ack")
    you.click(you.page, "Lift every handset")
    expect(you.row()).to_contain_text("Staff")
    you.press(*["red_up"] * 3, *["yellow_up"] * 5, *["green_up"] * 10, "surgery", "ob", "ob", "pediatric")
    you.unit_picture("counts", "then SEND")
    you.press("send")
    you.unit_picture("received", "Received")
    second = you.unit_at("Good Samaritan Hospital")
    you.press("ack", *["red_up"] * 2, *["yellow_up"] * 4, *["green_up"] * 7, "surgery", "ob", unit=second)
    expect(you.row()).to_contain_text("10 of 10")
    you.demo_picture()
    you.press("send", unit=second)
    you.press("ack", "red_up", "yellow_up", "green_up", "send", unit=you.unit_at("Christ Hospital"))
    expect(you.board.locator("#row-CHRI")).to_contain_text("1 of 1")
    you.click(you.board, "Enter report")
    expect(you.board.locator("#capacity [role=combobox]")).to_be_focused()
    for key in (*"vet", "Tab", "1", "Tab", "2", "Tab", "6", "Enter"):
        you.page.keyboard.press(key, delay=100)
    expect(you.board.locator("#capacities tr", has_text="Veterans")).to_contain_text("6 of 6")
    you.picture("drill-room", you.board.locator("#capacities"))


def lose_the_network(you):
    you.click(you.page, "Cut the network", "switch")
    you.press("red_up", "send")
    you.unit_picture("link-down", "GREEN FORM")
    you.pages("Write on side 1", "Say if called")
    you.unit_picture("say", "This is")
    you.pages("clear", "Did they hear you")
    you.press("ack")
    you.reads("They heard it")
    expect(you.row()).to_contain_text("3 of 3")
    you.click(you.page, "Cut the network", "switch")
    you.reads("the link is back")
    expect(you.row()).to_contain_text("4 of 4")


def send_an_ambulance(you):
    you.click(you.board, "Transport")
    you.fill("#transport", unit="Medic 7", eta_min="8", patients__red="1", patients__yellow="2")
    you.board.locator("#transport [data-picks=destination]").press_sequentially("Univ")
    expect(you.board.locator("#transport-chosen")).to_contain_text("University Hospital")
    you.page.wait_for_timeout(_READ_MS)
    you.picture("drill-transport", you.board.locator("#transport"))
    you.click(you.board, "Send, and tell the hospital")
    expect(you.board.locator("#moving")).to_contain_text("NOT HEARD")
    expect(you.row()).to_contain_text("3 of 4")
    you.unit_picture("incoming", "Incoming")
    you.press("ack")
    expect(you.board.locator("#moving .badge.good")).to_have_text("Heard")
    you.reads("1 ambulance due")
    you.press("ack")
    you.unit_picture("ambulance", "Medic 7.*SEND")
    you.press("send")
    you.unit_picture("room-left", "Now 3 Red, 3 Yellow")


def close_the_net(you):
    you.click(you.board, "Close-out", "link")
    you.click(you.board, "Scene cleared")
    you.click(you.board, "Yes")
    you.reads("Scene cleared")
    you.dismiss("scene_cleared")
    you.click(you.board, "Enter the scene's count")
    you.fill("#scene-count", patients__red="1", patients__yellow="2")
    you.click(you.board.locator("#scene-count"), "Save")
    you.click(you.board, "Ask for totals")
    you.click(you.board, "Yes")
    you.reads("Totals wanted")
    you.press("ack")
    you.reads("SEND")
    you.press("send")
    expect(you.board.locator("#end")).to_contain_text("none is missing")
    you.picture("drill-close-out", you.board.locator("#end"))
    you.click(you.board, "Close the net")
    you.click(you.board, "Close it at every hospital")
    you.reads("Net closed")
    you.dismiss("closed")
    you.reads("Link OK")
    you.click(you.board, "Review", "link")
    expect(you.board.locator("#timeline")).to_contain_text("Medic 7")


def main():
    folder = Path(sys.argv[1]) if sys.argv[1:] else Path(__file__).parent.parent / "docs/pictures"
    folder.mkdir(parents=True, exist_ok=True)
    expect.set_options(timeout=30_000)
    with Program("demo", "--no-browser", "--port", 0) as demo, sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"), args=_QUIET)
        page = browser.new_page(viewport=_WINDOW)
        page.goto(demo.url)
        you = Visitor(page, folder)
        for step in (open_the_net, report, lose_the_network, send_an_ambulance, close_the_net):
            step(you)


if __name__ == "__main__":
    main()
