"""300 patients, ten units as processes, the real board and real Mosquitto. The nurses have only buttons and screens."""

import random
import re
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack

import pytest

from tests.netcontrol.station import Station, write_settings
from tests.rig import until
from tests.simulator.programs import Program

HOSPITALS = ("ATRI", "BNOR", "CHMC", "CHRI", "DEAR", "GSAM", "JEWI", "MAND", "STES", "UCMC")
COLOURS = ("red", "yellow", "green", "black")
PATIENCE_S = 60


class Nurse:
    def __init__(self, unit):
        self.unit = unit

    def look(self):
        view = self.unit.get("screen")
        return view["screen"], view["text"][:-1]  # the last line takes turns with warnings

    def shows(self, *names):
        until(f"the screen {names}", lambda: self.look()[0] in names, PATIENCE_S)
        return " ".join(self.look()[1])

    def press(self, *buttons):
        for button in buttons:
            self.unit.post("press", button=button, ms=35)

    def turn(self, button):
        """The unit takes no answer to what has only just come up, so she presses until it does."""
        before = self.look()
        until(f"an answer to {button} on {before}", lambda: self.look() != before or self.press(button), PATIENCE_S)

    def menu(self, rows_down):
        self.press("menu", *["red_down"] * rows_down, "ack")

    def mark_arrivals(self, expected, slip):
        for _ in range(expected):
            self.shows("received")
            self.turn("ack")
            self.shows("ambulance")
            self.turn("send")
        if slip:
            self.shows("received")
            self.menu(1)
            for undoes in (True, False):  # the first row: undone, and then marked again
                self.shows("incoming")
                self.turn("ack")
                self.shows("arrival")
                if undoes:
                    self.turn("red_down")  # past Details
                self.turn("ack")
            self.press("menu")

    def count_self_presented(self, counts):
        self.shows("received")
        self.menu(2)
        self.shows("self_presented")
        self.press("red_up", "red_down", *(f"{colour}_up" for colour in counts.elements()), "send")
        self.shows("received")


def unit_settings(folder, hospital, broker):
    file = folder / f"{hospital}.toml"
    file.write_text(
        f'[hospital]\nid = "{hospital}"\nname = "{hospital}"\nregion = "cincinnati"\n'
        f'[mqtt]\nbrokers = ["{broker.url}"]\n'
        f'[storage]\ndir = "{hospital}"\n[audio]\nenabled = false\n'
    )
    return file


@pytest.mark.timeout(400)
def test_300_patients_reconcile_to_zero_difference(tmp_path, broker):
    chance = random.Random(300)
    with ExitStack() as stack, ThreadPoolExecutor(len(HOSPITALS)) as pool:
        station = stack.enter_context(Station(write_settings(tmp_path, [broker])))
        units = [Program("unit", "--config", unit_settings(tmp_path, each, broker)) for each in HOSPITALS]
        nurses = {each: Nurse(stack.enter_context(unit)) for each, unit in zip(HOSPITALS, units, strict=True)}
        control, scene = station.api, station.acting_as("scene")
        net = f"nets/{control.open(hospitals=HOSPITALS)}"

        def everywhere(work):
            list(pool.map(lambda each: work(each, nurses[each]), HOSPITALS))

        def report(_, nurse):
            nurse.shows("alert")
            nurse.press("ack", "red_up", "yellow_up", "green_up", "send")
            nurse.shows("received")

        everywhere(report)

        trips = {}  # what really happened, kept apart from the board's count
        for number in range(45):
            load = Counter(chance.choices(COLOURS, (2, 3, 6, 0.3), k=6))
            to = HOSPITALS[number % 10]
            trip = scene(f"{net}/transports", {"unit": f"Medic {number}", "patients": load, "destination": to})["id"]
            control(f"{net}/transports/{trip}/agree", {})
            trips[trip] = to, load

        def hear_all(hospital, nurse):
            def heard():
                listed = control(net)["transports"]
                return not any(
                    hospital in each["unheard"] or (each["destination"] == hospital and not each["heard"])
                    for each in listed
                )

            while not heard():
                until("a transport", lambda: nurse.look()[0] == "transport" or heard(), PATIENCE_S)
                if nurse.look()[0] == "transport":
                    nurse.turn("ack")

        everywhere(hear_all)
        for trip in chance.sample(sorted(trips), 4):
            to = chance.choice([each for each in HOSPITALS if each != trips[trip][0]])
            control(f"{net}/transports/{trip}/redirect", {"destination": to, "reason": "Road closed"})
            trips[trip] = to, trips[trip][1]
        for trip in chance.sample(sorted(trips), 3):
            load = Counter(red=3, yellow=3)
            control(f"{net}/transports/{trip}/correct", {"patients": load})
            trips[trip] = trips[trip][0], load
        everywhere(hear_all)

        broker.kill()  # the arrivals are marked in an outage
        everywhere(lambda each, nurse: nurse.mark_arrivals(sum(to == each for to, _ in trips.values()), each == "UCMC"))
        broker.start()
        until(
            "every arrival", lambda: all(each["status"] == "arrived" for each in control(net)["transports"]), PATIENCE_S
        )
        walked = {each: Counter(chance.choices(COLOURS[:3], k=3)) for each in HOSPITALS}
        everywhere(lambda each, nurse: nurse.count_self_presented(walked[each]))

        scene(f"{net}/scene-count", {"patients": sum((load for _, load in trips.values()), Counter())})
        control(f"{net}/ask-totals", {})

        def send_totals(_, nurse):
            until("totals are asked for", lambda: re.search("wanted", nurse.shows("totals", "received")), PATIENCE_S)
            nurse.turn("ack")
            nurse.press("send")

        everywhere(send_totals)
        standing = until("all totals", lambda: not (now := control(net))["counts"]["awaited"] and now, PATIENCE_S)
        control(f"{net}/close", {})
        everywhere(lambda _, nurse: nurse.shows("closed"))

    counts = standing["counts"]
    assert counts["agrees"]
    assert counts["scene_difference"] == counts["hospitals_difference"] == dict.fromkeys(COLOURS, 0)
    truth = {each: sum((load for to, load in trips.values() if to == each), walked[each]) for each in HOSPITALS}
    assert {each: +Counter(counts["by_hospital"][each]["totals"]) for each in HOSPITALS} == truth
    assert sum(each.total() for each in truth.values()) == 300
