"""Rules 4 and 6: a press counts only for what was seen, and what was seen and pressed does count."""

import re
from collections import defaultdict
from math import inf

from bench.people.judge.truth import UNSEEN_S
from bench.people.stand_ins import WORLD

_REPORTS = ("capacity", "beds", "self_presented", "totals")
_ANSWERS = (*_REPORTS, "heard", "arrival", "read", "standby", "ended", "marked", "reopened", "green_form", "diversion")
_BED_TITLES = {
    "Med/surg": "med_surg", "Psychiatric": "psychiatric", "Burn": "burn", "Pediatric": "pediatric",
    "Critical care": "critical_care", "OB": "ob", "Rehab": "rehab", "Long-term acute": "long_term_acute",
}  # fmt: skip
_ENTRY_PAGES = ("capacity", "beds", "self_presented", "totals", "more", "black")
_SPELT = re.compile(r"(\d+) Red, (\d+) Yellow, (\d+) Green")
_MARGIN_S = 0.05


class PressRules:
    def __init__(self, truth):
        self.truth, self.check = truth, truth.check
        self.counts = {}  # the three numbers that each unit last showed
        self.moved_at = defaultdict(lambda: -inf)  # when they last changed by themselves, in her sight
        self.flags = defaultdict(set)  # that anyone has pressed
        self.beds = defaultdict(set)  # the categories that have been on the screen, or given by voice
        self.alarmed = set()  # the hospitals that have answered their first alarm
        self.maybe_testing = (
            set()
        )  # the hospitals that have answered a test or a bed count, and have reported nothing since
        self.last = {}  # the press whose effect on the screen is yet to be seen

    def said(self, hospital, entry, press):
        if entry.event.type in _REPORTS:
            self.check("4: numbers go out with no SEND", press and press.button == "send", hospital)

    def told_by_voice(self, hospital, net, event):
        if event.type == "beds":
            self.beds[hospital] |= {"psychiatric", "critical_care"}

    def pressed(self, press):
        at, sight, hospital = press.at, press.sight, press.at.name
        self.last[hospital] = press
        if press.button in ("surgery", "ob", "pediatric"):
            self.flags[hospital].add(press.button)
        if sight.name == "more":
            self.flags[hospital].add("decon")
        answered = any(entry.event.by == "staff" for entry in press.made("ack"))
        if press.made("standby") and press.button == "ack":  # an offer on the last line, whatever page is above it
            self.check(
                "6: a press counts for an offer that had just come up", WORLD.now - at.hint[1] >= UNSEEN_S, hospital
            )
        elif (answered or press.made(*_ANSWERS)) and not self._may_come_at_once(press):
            detail = f"{press.button} at {hospital} on [{sight.text}], up for {press.seen_s:.2f} s"
            kind = "an alarm" if sight.name == "alert" else "a question" if "confirm" in sight.name else "a page"
            self.check(f"6: a press counts for {kind} that had just come up", press.seen_s >= UNSEEN_S - 1e-6, detail)
        prompt = (at.straight_through or press.seen_s > UNSEEN_S + _MARGIN_S) and sight is not at.before
        steady = WORLD.now - self.moved_at[hospital] > UNSEEN_S + _MARGIN_S
        if sight.name == "alert" and press.button == "ack" and prompt:
            self.check("6: an ACK that was due does nothing", answered, hospital)
        if sight.counts and any(sight.counts) and press.button == "send" and prompt and steady:
            may_ask = hospital in self.maybe_testing and not sight.test  # whether the numbers are real
            self.check("6: a SEND that was due does nothing", may_ask or press.made("capacity"), hospital)
        if press.made("capacity", "beds"):
            self.maybe_testing.discard(hospital)
        elif press.button == "ack" and sight.name in ("alert", "update", "totals"):
            is_lesser = sight.test or any(not self.truth.nets[name].asks_room for name in sight.nets)
            self.maybe_testing |= {hospital} if is_lesser else set()
        for entry in press.made("capacity"):
            self._check_capacity(press, entry.event)
        for entry in press.made("beds"):
            unseen = [
                n for n in _BED_TITLES.values() if getattr(entry.event, n) is not None and n not in self.beds[hospital]
            ]
            self.check("4: beds that nobody looked at go out as numbers", not unseen, f"{hospital}: {unseen}")
        if at.by_habit and press.button == "send":
            self.check("4: the next nurse's report goes out as walk-ins", not press.made("self_presented"), hospital)

    def _may_come_at_once(self, press):
        """An alarm over a page that wanted no ACK; numbers that she has brought up; a row that she has moved to."""
        at, sight = press.at, press.sight
        if sight is at.before:
            return True
        if sight.name == "alert":
            return not at.before or "ACK" not in at.before.text or at.before.name == "idle"
        if not at.by_her:
            return False
        if sight.lit and at.pressed_at > at.since and at.button.endswith(("_up", "_down")):
            return True
        entering = sight.name in (*_ENTRY_PAGES, "received", "sending", "green_form") and bool(press.made(*_REPORTS))
        return entering and not (at.before.name == "alert" and at.before.test != sight.test)

    def _check_capacity(self, press, report):
        hospital, sight = press.at.name, press.sight
        numbers = report.red, report.yellow, report.green
        if not report.closed:
            seen = numbers == sight.counts if sight.counts else numbers in self.counts.get(hospital, ())
            self.check("4: numbers go out that she hasn't seen", seen, f"{hospital}: {numbers} on [{sight.text}]")
            moved_s = WORLD.now - self.moved_at[hospital]
            self.check("6: SEND counts for numbers that had just changed", moved_s >= UNSEEN_S - 1e-6, hospital)
        flags = [name for name in ("surgery", "ob", "pediatric", "decon") if getattr(report, name) is not None]
        self.check("4: a flag that nobody pressed is answered", self.flags[hospital].issuperset(flags), hospital)

    def looked(self, at):
        hospital, sight, press = at.name, at.sight, self.last.pop(at.name, None)
        if spelt := _SPELT.search(sight.body):
            self.counts.setdefault(hospital, [None, None])[sight.test] = tuple(map(int, spelt.groups()))
        if sight.counts:
            last = self.counts.setdefault(hospital, [None, None])
            if last[sight.test] != sight.counts and not press and at.since < WORLD.now:
                self.moved_at[hospital] = WORLD.now
            last[sight.test] = sight.counts
        if sight.name == "beds":
            self.beds[hospital].update(_BED_TITLES[line] for line in sight.lines[:3] if line in _BED_TITLES)
        if not press:
            return
        was, arrow = press.sight, press.button.endswith(("_up", "_down"))
        if was.name == "green_form" and arrow and was.hint and "▲" not in was.hint:
            self.check("4: an arrow leaves the green form's steps", sight.name not in _ENTRY_PAGES, hospital)
        if was.lit.startswith("Can decontaminate") and press.button.endswith("_down") and sight.name == "more":
            self.check("4: ▼ on decon answers yes", not sight.lit.endswith("yes"), hospital)
        if was.name == "alert" and press.made("ack") and hospital not in self.alarmed:
            self.alarmed.add(hospital)
            if len(self.truth.nets) <= 1 and not self.truth.ambulances and not at.sounding:
                counts = sight.name in ("capacity", "beds") or sight.says("by voice", "by phone")
                self.check("5: something stands between ACK and the counts", counts, f"{hospital}: [{sight.text}]")
