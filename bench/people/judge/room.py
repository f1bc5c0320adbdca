"""Rule 7, and the end of rule 4: room and Closed belong to the hospital, and no room is shown that isn't there."""

from collections import defaultdict
from math import inf

from msgspec import Struct

from bench.people.judge.truth import PUT_OFF_S, TrueNet
from bench.people.stand_ins import WORLD
from bench.people.story import WITH_UNITS


class TrueReport(Struct):
    """Of red patients, or of critical-care beds: the ambulances of these histories carry no others."""

    count: int
    net: TrueNet
    at: float
    spread: bool  # both the unit and the board had it at once, so it has to outlast a change of board
    walked_in: int = 0  # since


class RoomRules:
    def __init__(self, truth):
        self.truth, self.check = truth, truth.check
        self.room, self.beds = {}, {}  # each hospital's newest real report, where the board must know it
        self.walk_ins = defaultdict(int)  # by (hospital, incident)
        self.closed = defaultdict(bool)  # None: either is defensible
        self.closure_spread = {}
        self.told_closed = {}  # whether the unit has been told that its hospital is closed, or that it isn't
        self.offered_reopening = set()
        self.alerts = defaultdict(int)  # how often each hospital's radio has alerted
        self.ceiling = defaultdict(dict)  # the most red that each of a unit's real drafts may show, by its title
        self.voice_ids = defaultdict(set)
        self.by_voice = {}  # the red and yellow that it has to show next
        self.counting = set()  # a walk-in is entered and not yet sent, so the draft may or may not allow for it
        self.raised = set()  # (hospital, whether on a TEST): anyone has put a number on that draft

    def pressed(self, press):
        hospital, sight = press.at.name, press.sight
        if press.button.endswith(("_up", "_down")) and sight.name not in ("menu", "alert"):
            self.by_voice.pop(hospital, None)
            self.raised.add((hospital, sight.test))
            if (sight.name in ("self_presented", "totals") and sight.numbers) or sight.says("self-presented"):
                self.counting.add(hospital)
                if press.button.endswith("_down"):
                    self.ceiling.pop(hospital, None)
            elif press.button == "red_up" and not sight.test:
                self._move_ceiling(hospital, lambda red: red + 1)
        if press.button == "ack" and sight.hint.startswith("ACK use"):  # she takes numbers that were given by voice
            self.ceiling.pop(hospital, None)
        if sight.name in ("alert", "menu") and self.alerts[hospital] > 1:  # another "Radio net" may come up
            self.ceiling[hospital].pop("Radio net", None)
        if _asks_to_reopen(press) and not press.made("reopened"):
            self.offered_reopening.add(hospital)
            self.ceiling.pop(hospital, None)

    def radio_alerted(self, hospital, _about):
        self.alerts[hospital] += 1

    def _move_ceiling(self, hospital, move):
        self.ceiling[hospital] = {title: move(red) for title, red in self.ceiling[hospital].items()}

    def said(self, hospital, entry, press):
        event, net = entry.event, self.truth.by_id.get(entry.net)
        if event.type in ("marked", "joined", "standby"):  # what was entered turns out to belong elsewhere
            self._forget_the_draft(hospital)
            self.raised |= {(hospital, True), (hospital, False)}
            if event.type == "marked" and self.closed[hospital] is not False:
                self.closed[hospital] = None
            if event.type != "joined":
                self.room.pop(hospital, None)
        elif event.type == "ended":
            self.by_voice.pop(hospital, None)
        elif event.type == "arrival":
            self._arrived(hospital, self.truth.by_id[event.transport], event.arrived, at_the_unit=True)
        elif entry.test:
            return
        elif event.type == "reopened":
            if press and _asks_to_reopen(press):
                self.offered_reopening.add(hospital)
            self._reopened(hospital, True)
        elif event.type == "capacity":
            self._reported(hospital, net, event)
            self.by_voice.pop(hospital, None)
            self._move_ceiling(hospital, lambda red: max(red, event.red))
            if event.closed:
                self._closes(hospital, True if net else None)
                self.told_closed[hospital] = True
            elif event.closed is False or hospital in self.offered_reopening:
                self._reopened(hospital, event.closed is False and bool(net))
        elif event.type == "beds":
            self._counted_beds(hospital, net, event)
        elif event.type == "self_presented":
            self._walked_in(hospital, entry, net)

    def told_by_voice(self, hospital, net, event):
        if event.type == "arrival":
            self._arrived(hospital, self.truth.by_id[event.transport], True, self.truth.reaches(hospital))
        elif net.test:
            self.raised.add((hospital, True))
        elif event.type == "capacity":
            self._reported(hospital, net, event)
            self.raised.add((hospital, False))
            self._forget_the_draft(hospital)
            reaches = self.truth.reaches(hospital)
            if event.closed is not None:
                self._closes(hospital, event.closed)
                self.told_closed[hospital] = event.closed if reaches else None
            elif reaches and self.closed[hospital] is False:
                self.by_voice[hospital] = event.red, event.yellow
        elif event.type == "beds":
            self._counted_beds(hospital, net, event)

    def _reported(self, hospital, net, event):
        self.room.pop(hospital, None)
        if net and not event.closed:
            self.room[hospital] = TrueReport(event.red, net, WORLD.now, self._spreads(hospital))

    def _spreads(self, hospital):
        return hospital in WITH_UNITS and self.truth.reaches(hospital)

    def _counted_beds(self, hospital, net, event):
        self.beds.pop(hospital, None)
        if net and event.critical_care is not None:
            self.beds[hospital] = TrueReport(event.critical_care, net, WORLD.now, self._spreads(hospital))

    def _closes(self, hospital, closed):
        self.closed[hospital], self.closure_spread[hospital] = closed, self._spreads(hospital)
        self.offered_reopening.discard(hospital)
        self._forget_the_draft(hospital)

    def _reopened(self, hospital, surely):
        if self.closed[hospital] is not False:
            self.check("7: a unit reopens with no deliberate act", hospital in self.offered_reopening, hospital)
            self._closes(hospital, False if surely else None)
            self.told_closed[hospital] = False

    def _walked_in(self, hospital, entry, net):
        more = entry.event.patients.red - self.walk_ins[hospital, entry.incident]
        self.walk_ins[hospital, entry.incident] += more
        if (report := self.room.get(hospital)) and net and net.asks_room and more >= 0:
            report.walked_in += more
        else:
            self.room.pop(hospital, None)
        if hospital in self.counting and more >= 0 and (not net or net.asks_room):
            self._lower(hospital, more)
        else:
            self._forget_the_draft(hospital)
        self.counting.discard(hospital)

    def _arrived(self, hospital, ambulance, arrived, at_the_unit):
        if not arrived:
            ambulance.arrived.pop(hospital, None)
            self.room.pop(hospital, None)
            self.beds.pop(hospital, None)
            self._forget_the_draft(hospital)
        elif hospital not in ambulance.arrived:
            ambulance.arrived[hospital] = WORLD.now
            self.by_voice.pop(hospital, None)
            if at_the_unit and ambulance.net.asks_room and not ambulance.net.test:
                self._lower(hospital, ambulance.red if self._unit_knows(hospital, ambulance) else 0)

    def _unit_knows(self, hospital, ambulance):
        return self.truth.reaches(hospital) and not ambulance.uncertain and ambulance.to == hospital

    def _lower(self, hospital, red):
        self.by_voice.pop(hospital, None)
        self._move_ceiling(hospital, lambda was: max(0, was - red))

    def _forget_the_draft(self, hospital):
        self.ceiling.pop(hospital, None)
        self.by_voice.pop(hospital, None)

    def orders_came(self, hospital, message):
        """A report by voice that an outage held up may raise the draft when it comes."""
        for report in message.get("reports", ()):
            if report["id"] not in self.voice_ids[hospital]:
                self.voice_ids[hospital].add(report["id"])
                self.ceiling.pop(hospital, None)

    def looked(self, at):
        hospital, sight = at.name, at.sight
        if (said := self.by_voice.get(hospital)) and not sight.test:
            spelt = sight.says("voice") and f"{said[0]} Red, {said[1]} Yellow" in sight.text
            if spelt or (sight.counts and sight.counts[:2] == said):
                self.check("7: a report by voice doesn't show on the unit", True)
                del self.by_voice[hospital]
        if sight.name != "capacity":
            return
        if sight.counts and (hospital, sight.test) not in self.raised:
            self.check("4: a net starts from another's counts", not any(sight.counts), f"{hospital}: [{sight.text}]")
        if sight.test:
            return
        if (closed := self.told_closed.get(hospital)) and hospital not in self.offered_reopening:
            self.check("7: the unit doesn't show that its hospital is closed", sight.says("closed"), hospital)
        if not sight.counts or closed:
            return
        red, ceiling = sight.counts[0], self.ceiling[hospital].get(sight.title)
        if ceiling is not None:
            detail = f"{hospital} shows {red} red, and has room for {ceiling}"
            self.check("7: the unit's draft offers room that is taken", red <= ceiling, detail)
        self.ceiling[hospital][sight.title] = red
        self.counting.discard(hospital)

    def attended(self, hospital, began):
        at = self.truth.at[hospital]
        in_view = at.sight.name in ("capacity", "received") and not at.sight.says("test", "self-presented", "totals")
        in_view &= at.put_off_at < began - PUT_OFF_S
        if in_view and hospital in self.by_voice and hospital in self.room and self.room[hospital].at < began:
            alone = [net for net in self.truth.nets.values() if hospital in net.listed] == [self.room[hospital].net]
            self.check("7: a report by voice doesn't show on the unit", not alone, hospital)

    def restarted(self, at):
        if not at.clock_set and not self.truth.reaches(at.name):  # the age of what it still owes can't be known
            self._unknown_to_the_board(at.name)

    def record_lost(self):
        for hospital in self.truth.at:
            reports = self.room.get(hospital), self.beds.get(hospital)
            if not (self.closure_spread.get(hospital, True) and all(each.spread for each in reports if each)):
                self._unknown_to_the_board(hospital)
                self._forget_the_draft(hospital)

    def _unknown_to_the_board(self, hospital):
        self.room.pop(hospital, None)
        self.beds.pop(hospital, None)
        if hospital in self.closure_spread:
            self.closed[hospital] = self.told_closed[hospital] = None

    def tag_reused(self, tag, cautions):
        self.check("7: one tag is on two ambulances with no caution", any(tag in each for each in cautions), tag)

    def reviewed(self, pages, boards):
        if pages.doubt or not self.truth.in_charge:
            return
        for name, page in pages.open.items():
            net = self.truth.nets[name]
            rows = [row for row in page.hospitals.values() if self.truth.reaches(row.name)]
            if net.test or page.stage != "alert":
                continue
            if any(self.closed[row.name] or row.name in self.closure_spread for row in rows):
                self._check_closed(pages.suggestions(net.id, 1), rows, net)
            if net.asks_room:
                for row in rows:
                    if (report := self.room.get(row.name)) and self.closed[row.name] is False:
                        self._check_room(row, net, report)
            elif net.sort == "an evacuation" and any(getattr(self.beds.get(r.name), "net", None) is net for r in rows):
                self._check_beds(pages.suggestions(net.id, 1, "critical care"), rows, net)

    def _check_closed(self, ranked, rows, net):
        for row in rows:
            one, closed = ranked[row.name], self.closed[row.name]
            if closed:
                self.check("7: a closed hospital is suggested", not one.suggested, f"{row.name} in {net.name}")
            if closed is not None:
                shown = any("closed" in caution.lower() for caution in one.cautions)
                self.check("7: the board is wrong about Closed", shown == closed, f"{row.name} in {net.name}")

    def _taken(self, hospital, report, beds):
        """By those on the road, and those who have arrived since the report."""
        return sum(
            each.red
            for each in self.truth.ambulances.values()
            if not (each.net.test or each.uncertain) and each.net.asks_beds == beds and each.to == hospital
            if each.arrived.get(hospital, -inf if each.arrived else inf) > report.at
        )

    def _check_room(self, row, net, report):
        left = report.count - report.walked_in - self._taken(row.name, report, beds=False)
        shown = row.tally.room.get("red")
        detail = f"{row.name} in {net.name} shows {shown} red, and has room for {left}"
        self.check("7: the board shows room that isn't there", shown is None or shown <= max(left, 0), detail)
        if report.net is net and report.at > self.truth.board_changed_at:
            newest = bool(row.capacity) and row.capacity["red"] == report.count
            self.check("2: the board doesn't show the newest report", newest, f"{row.name} in {net.name}")
            if not self.truth.ambulances and not any(self.walk_ins.values()):
                self.check("7: the board hides room that is there", shown == left, detail)

    def _check_beds(self, ranked, rows, net):
        order = list(ranked)
        reports = {
            row.name: self.beds[row.name] for row in rows if getattr(self.beds.get(row.name), "net", None) is net
        }
        left = {name: report.count - self._taken(name, report, beds=True) for name, report in reports.items()}
        for full in (name for name in left if left[name] < 1):
            self.check("7: a hospital with no such bed left is suggested", not ranked[full].suggested, full)
            for free in (name for name in left if left[name] > 0 and self.closed[name] is False):
                if not any(each.to == free or each.arrived for each in self.truth.ambulances.values()):
                    self.check("7: the wrong kind of bed ranks first", order.index(free) < order.index(full), full)


def _asks_to_reopen(press):
    """The screen said in so many words that this button would."""
    sight, button = press.sight, press.button
    if sight.test:
        return False
    if button.endswith("_up"):
        return sight.says("▲ to reopen")
    return (button, sight.says("reopen?")) == ("send", True) or (button, sight.lit) == ("ack", "Not closed")
