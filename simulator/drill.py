"""A whole net, played through the buttons and the board's API. A step is printed only once it has been seen."""

import time
from collections.abc import Callable
from typing import Any

from msgspec.structs import replace

from firmware.protocol.vocabulary import COLOURS, Patients
from firmware.ui.seen import GLANCE_S
from simulator.region import Api, DemoRegion, Failure

_PATIENCE_S = 30
_MOST_PAGES = 12


class _Drill:
    def __init__(self, region: DemoRegion) -> None:
        self.region, self.board = region, replace(region.board, token=region.token("drill"))
        self.id, self.unit = list(region.units.items())[-1]  # the hospital that the story follows
        self.net = ""
        self._began = time.monotonic()

    def say(self, step: str) -> None:
        print(f"{time.monotonic() - self._began:5.1f} s  {step}", flush=True)

    def wait(self, what: str, probe: Callable[[], Any]) -> Any:
        give_up = time.monotonic() + _PATIENCE_S
        while not (answer := probe()):
            self.region.check()
            if time.monotonic() > give_up:
                shown = "".join(f"\n  {unit.name}: {_text(unit)}" for unit in self.region.units.values())
                raise Failure(f"The drill failed. Not seen within {_PATIENCE_S} s: {what}{shown}")
            time.sleep(0.05)
        return answer

    def see(self, step: str, probe: Callable[[], Any]) -> None:
        self.wait(step, probe)
        self.say(step)

    def shows(self, unit: Api, screen: str, *words: str) -> str:
        def probe() -> str | None:
            view = unit("/api/screen")
            text = " | ".join(view["text"])
            return text if view["screen"] == screen and all(word in text for word in words) else None

        return f"[{self.wait(f'the screen {screen} at {unit.name}', probe)}]"

    def press_to_change(self, unit: Api, button: str) -> None:
        """The last line is left out: hints take turns there by themselves."""
        before = unit("/api/screen")["text"][:-1]
        time.sleep(GLANCE_S)  # she reads it first, or the unit would not count the press
        _press(unit, button)
        self.wait(f"an answer to {button} at {unit.name}", lambda: unit("/api/screen")["text"][:-1] != before)

    def standing(self) -> Any:
        return self.board(self.net)

    def row(self, id: str = "") -> Any:
        return self.standing()["hospitals"][id or self.id]

    def has(self, id: str, red: int, yellow: int, green: int) -> str:
        """Waits for the board to have these counts, over any first wave that the unit began with."""
        counts = Patients(red, yellow, green) + (self.region.plan.for_unit(id).first_wave or Patients())
        words = ", ".join(f"{counts[colour]} {colour}" for colour in COLOURS[:3])
        self.wait(
            f"{words} on the board",
            lambda: (report := self.row(id)["capacity"]) and all(report[c] == counts[c] for c in COLOURS[:3]),
        )
        return words


def _text(unit: Api) -> str:
    return " | ".join(unit("/api/screen")["text"])


def _press(unit: Api, *buttons: str) -> None:
    for button in buttons:
        unit("/api/press", {"button": button, "ms": 40})


def play(region: DemoRegion) -> None:
    """Raises Failure at the first step that isn't seen."""
    drill = _Drill(region)
    for act in (_alert, _reports, _outage, _transport, _close_out):
        act(drill)
    print("The drill passed.")


def _alert(drill: _Drill) -> None:
    units, unit = drill.region.units, drill.unit
    drill.see(
        f"The board sees {len(units)} units, all well.",
        lambda: all(drill.board("/api/units")[id]["state"] == "ok" for id in units),
    )
    unit("/api/radio", {"action": "alert"})
    drill.say(f"The radio alerts at {unit.name}: {drill.shows(unit, 'alert', 'OPEN NET')}")
    drill.see("The sounder's pin pulses.", lambda: unit("/api/outputs")["sounder_pulses"])
    opened = drill.board("/api/nets", {"kind": "mci", "nature": "Bus crash", "hospitals": list(units)})
    drill.net = f"/api/nets/{opened['id']}"
    drill.see(
        "Net Control opens the net. Every unit alarms, and answers roll call by itself.",
        lambda: all(drill.row(id)["roll_call"] == "unit" and units[id]("/api/screen")["sounding"] for id in units),
    )
    _press(unit, "ack")
    unit("/api/radio", {"action": "handset"})
    drill.see(
        "A nurse presses ACK: silence, and the board knows that a person is there.",
        lambda: not unit("/api/outputs")["contact"] and drill.row()["roll_call"] == "staff",
    )


def _reports(drill: _Drill) -> None:
    unit = drill.unit
    drill.shows(unit, "capacity")
    _press(unit, *["red_up"] * 3, *["yellow_up"] * 5, *["green_up"] * 10, "surgery", "ob", "ob", "pediatric", "send")
    drill.say(f"She counts and presses SEND: {drill.shows(unit, 'received')}")
    drill.say(f"The board has {drill.has(drill.id, 3, 5, 10)}.")
    for id, other in drill.region.units.items():
        if id != drill.id:
            _press(other, "ack", "red_up", "green_up", "green_up", "send")
            drill.shows(other, "received")
            drill.say(f"{other.name} reports {drill.has(id, 1, 0, 2)}.")


def _outage(drill: _Drill) -> None:
    unit = drill.unit
    drill.region.network.cut(True)
    drill.see("The network is cut. The board misses the unit.", lambda: drill.row()["unit"]["state"] == "silent")
    _press(unit, "red_up", "send")
    drill.say(f"She sends one more red: {drill.shows(unit, 'green_form')}")
    for _ in range(_MOST_PAGES):
        drill.press_to_change(unit, "ack")
        drill.say(f"ACK: {(page := drill.shows(unit, 'green_form'))}")
        if "hear you?" in page:
            break
    drill.press_to_change(unit, "ack")
    drill.say(f"ACK: {drill.shows(unit, 'green_form')}")
    drill.say(f"The board still has {drill.has(drill.id, 3, 5, 10)}.")
    drill.region.network.cut(False)
    drill.say(f"The network is back: {drill.shows(unit, 'received')}")
    drill.say(f"The board has {drill.has(drill.id, 4, 5, 10)}.")


def _transport(drill: _Drill) -> None:
    unit, patients = drill.unit, {"red": 1, "yellow": 2}
    drill.board(
        f"{drill.net}/transports", {"unit": "Medic 7", "patients": patients, "destination": drill.id, "eta_min": 8}
    )
    drill.board(f"{drill.net}/scene-count", {"patients": patients})
    drill.say(f"Net Control sends an ambulance: {drill.shows(unit, 'transport', 'Medic 7')}")
    _page_through(drill, unit, "transport")
    drill.see("ACK: the board knows that it was heard.", lambda: drill.standing()["transports"][0]["heard"])
    drill.shows(unit, "received", "1 ambulance due")
    drill.press_to_change(unit, "ack")
    drill.shows(unit, "ambulance", "Medic 7")
    drill.press_to_change(unit, "send")
    drill.see("She marks it arrived.", lambda: drill.standing()["transports"][0]["status"] == "arrived")
    drill.say(f"Her room goes down by itself: {drill.shows(unit, 'received', 'Now')}")


def _close_out(drill: _Drill) -> None:
    unit = drill.unit
    drill.board(f"{drill.net}/clear-scene", {})
    drill.say(f"The last patient leaves the scene: {drill.shows(unit, 'scene_cleared')}")
    for each in drill.region.units.values():
        drill.shows(each, "scene_cleared")
        _page_through(drill, each, "scene_cleared")
    drill.board(f"{drill.net}/ask-totals", {})
    drill.shows(unit, "totals", "Totals wanted")
    drill.press_to_change(unit, "ack")
    _press(unit, "send")
    drill.see(
        "She sends her totals. The scene's, Net Control's and the hospitals' counts agree.",
        lambda: drill.row()["totals"] and drill.standing()["counts"]["agrees"],
    )
    drill.board(f"{drill.net}/close", {})
    drill.say(f"Net Control closes the net: {drill.shows(unit, 'closed')}")
    for each in drill.region.units.values():
        drill.shows(each, "closed")
        _page_through(drill, each, "closed")
        drill.shows(each, "idle")
    drill.say("Every unit is at rest again.")


def _page_through(drill: _Drill, unit: Api, screen: str) -> None:
    for _ in range(_MOST_PAGES):
        if unit("/api/screen")["screen"] == screen:
            drill.press_to_change(unit, "ack")
