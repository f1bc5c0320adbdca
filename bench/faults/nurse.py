"""A nurse and her radio. She knows only what the screen and the output pins tell her.

Each report of a drill has a higher green count than the last, so the count names the report and gives its order.
"""

import io
import math
import random
import re
import struct
import threading
import time
import wave
from contextlib import suppress
from functools import cache

from msgspec import Struct, field

from bench.faults.cell import LIGHT_GAP_S, REPEAT_S, TONE
from bench.faults.log import Log, within
from bench.faults.node import Away, Node

SOUNDS_WITHIN_S = {"light": 10, "tones": 25}  # of the unit running, and able to hear; bench.speed has the real figures
_LOOK_S = 0.3
_GLANCE_S = 0.8  # she reads a new screen before she answers it, and the unit ignores an answer that comes sooner
_MENU_ROWS = 4
_MOST_GREEN = 90
_DELIVERY = ("sending", "received", "green_form")
_LEFT_BY_MENU = ("menu", "self_presented", "totals", "black")  # a slip in the menu opens them, and ACK goes round
_FOLIO = re.compile(r"(\d+)/(\d+)")
_DRAFTED, _SENT = re.compile(r"Green (\d+)"), re.compile(r"(\d+) Green|\d+ / \d+ / (\d+)")


class Report(Struct):
    green: int
    sent_at: float
    life: int  # of the unit
    saved: bool = False
    received_at: float | None = None


class Shift(Struct):
    """Her part in one drill."""

    radio: str | None = None  # how it is alerting now
    dawdle_s: float = 0  # before she presses ACK
    heard_at: float | None = None
    acked: bool = False
    reports: list[Report] = field(default_factory=list)
    wanted: float = 0  # how many reports she is to make
    clearing: bool = False


class Nurse:
    def __init__(self, unit: Node, log: Log, dice: random.Random) -> None:
        self.unit, self.shift = unit, Shift()
        self.hands = threading.RLock()
        self.screen, self.text = "", ""
        self.broken: set[str] = set()
        self.stuck: str | None = None
        self.radio_quiet_at = 0.0  # from then, the unit takes an alert for a new one
        self._log, self._dice = log, dice
        self._life = 0
        self._lines: list[str] = []
        self._owed_since = self._tones_at = self._report_at = self._shown_at = 0.0
        log.spawn(self._work)

    def alert(self, radio: str) -> None:
        with self.hands:
            if self.shift.heard_at is None:
                self.shift.radio, self._life = radio, 0

    def look(self) -> None:
        life = self.unit.life
        view = self.unit.ask("/api/screen")
        shift, now = self.shift, time.monotonic()
        if view["screen"] != self.screen or (self.screen == "alert" and view["text"] != self._lines):
            self._shown_at = now
        self.screen, self._lines, self.text = view["screen"], view["text"], " ".join(view["text"])
        if view["sounding"] and shift.heard_at is None:
            pins = self.unit.ask("/api/outputs")
            if pins["sounder"] and pins["contact"] and pins["lamp_flashes"]:
                shift.heard_at = now
                after_s = round(now - self._owed_since, 2) if shift.radio else None
                self._log.note("alarm", who=self.unit.name, by=shift.radio or "net", after_s=after_s)
        if self.screen == "received":
            for report in shift.reports:
                if report.green == self._green and report.received_at is None:
                    report.received_at = now
                    self._log.note("received", who=self.unit.name, green=report.green)
        elif self.screen in _DELIVERY and "Saved" in self.text and shift.reports:
            last = shift.reports[-1]
            if not last.saved and last.life == life == self.unit.life:
                last.saved = True
                self._log.note("saved", who=self.unit.name, green=last.green)

    def press(self, button: str) -> None:
        if button != self.stuck:
            self.unit.ask("/api/press", {"button": button, "ms": 40})

    @property
    def _green(self) -> int | None:
        found = (_DRAFTED if self.screen == "capacity" else _SENT).search(self.text)
        return int(found[found.lastindex or 0]) if found else None

    def _work(self) -> None:
        while True:
            with self.hands:
                try:
                    self._wire_up()
                    self.look()
                    self._act(self.shift, time.monotonic())
                except Away:
                    self.screen, self._life = "", 0
            time.sleep(_LOOK_S)

    def _wire_up(self) -> None:
        """The virtual parts die with the unit's process, and the world around a real one does not."""
        if (life := self.unit.life) != self._life:
            for part in self.broken:
                self.unit.ask("/api/break", {"part": part})
            self.stuck = None if self.stuck == "ack" else self.stuck  # put down after the start, it would be a press
            if self.stuck:
                self.unit.ask("/api/down", {"button": self.stuck})
            self.unit.ask("/api/light", {"mode": "flash" if self.shift.radio == "light" else "off"})
            self._life, self._owed_since, self._tones_at = life, time.monotonic(), 0
            self.radio_quiet_at = max(self.radio_quiet_at, time.monotonic() + 2 * LIGHT_GAP_S)

    def _act(self, shift: Shift, now: float) -> None:
        self._run_radio(shift, now)
        if now - self._shown_at < _GLANCE_S:
            return
        if self.screen == "alert":  # each net that sounds gets its own ACK
            if shift.heard_at and now >= shift.heard_at + shift.dawdle_s and self.stuck != "ack":
                shift.acked = True
                self._log.note("ack", who=self.unit.name)
                self.press("ack")
        elif shift.clearing:
            self._clear_up()
        elif not shift.acked or self.screen in ("idle", "starting"):
            return
        elif self.screen not in ("capacity", *_DELIVERY):
            self.press("ack" if "ACK" in self.text and self.screen not in _LEFT_BY_MENU else "menu")
        elif now >= self._report_at and len(shift.reports) < min(shift.wanted, _MOST_GREEN):
            self._report(shift)
            self._report_at = time.monotonic() + self._dice.uniform(0.5, 5)

    def _run_radio(self, shift: Shift, now: float) -> None:
        if not shift.radio:
            return
        self.radio_quiet_at = now + (1.5 * REPEAT_S + 2 if shift.radio == "tones" else 2 * LIGHT_GAP_S)
        if shift.acked:
            shift.radio, self._life = None, 0
            return
        if shift.radio == "tones" and now >= self._tones_at:
            self._tones_at = now + REPEAT_S
            self.unit.ask("/api/audio", _tones())
        if shift.radio == "tones" and "audio" in self.broken:
            self._owed_since = now
        if shift.heard_at is None and now - self._owed_since > SOUNDS_WITHIN_S[shift.radio]:
            self._log.violation("every alert sounds", self.unit.name, f"no alarm for the {shift.radio}: {self.text}")
            shift.radio, self._life = None, 0

    def _report(self, shift: Shift) -> None:
        """A restart may have cost the draft its last changes, so she counts up from what the screen shows."""
        least, life = shift.reports[-1].green + 1 if shift.reports else 1, self.unit.life
        if self.screen == "green_form" and not (self._choose("Report capacity") and self._sees_screen("capacity")):
            return  # the arrows would only turn its pages
        while self.screen != "capacity" or (self._green or 0) < least:
            before = self.screen, self._green
            self.press("green_up")
            if not self._sees(lambda before=before: (self.screen, self._green) != before) or self.screen != "capacity":
                return
        time.sleep(0.15)  # on a starved machine a press can last long enough to repeat
        self.look()
        if self.unit.life == life and self.screen == "capacity" and (green := self._green or 0) >= least:
            shift.reports.append(Report(green, time.monotonic(), life=0))
            self._log.note("send", who=self.unit.name, green=green)
            self.press("send")
            if self._sees(lambda: self.screen != "capacity") and self.screen in _DELIVERY:
                ours = self.screen == "green_form" or self._green == green  # its first page shows no numbers
                shift.reports[-1].life = life if ours else 0  # only now may the screen's "Saved" be taken for it
                self.look()

    def _clear_up(self) -> None:
        """Back to the idle screen. A net that only the radio opened has to be closed by hand."""
        if self.screen in ("capacity", "standby", *_DELIVERY):
            if self._choose("Close this net", "green_up") and self._sees_screen("confirm_close"):
                time.sleep(_GLANCE_S)
                self.look()
                if self.screen == "confirm_close":
                    self._log.note("closed by hand", who=self.unit.name)
                    self.press("send")
        elif self.screen not in ("idle", "starting"):
            self.press("ack" if self.screen not in _LEFT_BY_MENU else "menu")

    def _choose(self, label: str, arrow: str = "green_down") -> bool:
        """From the menu. If it isn't there, or another screen comes up, the menu is left for her next look."""
        self.press("menu")
        self._sees_screen("menu")
        for _ in range(6):
            if self.screen != "menu":
                break
            if (lit := self._lit) == label:
                self.press("ack")
                return self.stuck != "ack"
            self.press(arrow)
            self._sees(lambda lit=lit: self.screen != "menu" or self._lit != lit)
        return False

    @property
    def _lit(self) -> str:
        """The menu's highlighted row, which is the third unless an end of the list is in sight."""
        place, count = map(int, next(filter(None, map(_FOLIO.fullmatch, self._lines))).groups())
        rows = self._lines[:-1][-min(count, _MENU_ROWS) :]
        return rows[place - 1 - max(0, min(place - 3, count - _MENU_ROWS))]

    def _sees_screen(self, name: str) -> bool:
        return self._sees(lambda: self.screen == name)

    def _sees(self, what) -> bool:
        with suppress(Away):
            return within(1.5, lambda: self.look() or what(), 0.03)
        return False


@cache
def _tones() -> bytes:
    rate, (beep, gap) = 8000, TONE["steps"]
    samples = [round(8000 * math.sin(2 * math.pi * beep["hz"] * n / rate)) for n in range(beep["ms"] * 8)]
    samples = (samples + [0] * gap["ms"] * 8) * 6
    with wave.open(file := io.BytesIO(), "wb") as writer:
        writer.setparams((1, 2, rate, 0, "NONE", ""))
        writer.writeframes(struct.pack(f"<{len(samples)}h", *samples))
    return file.getvalue()
