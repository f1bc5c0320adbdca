"""Rules 2 and 9: a screen claims no more than is known, and only a person opens or closes a net."""

from collections import defaultdict
from math import inf

from bench.people.stand_ins import WORLD

_REPORTS = ("capacity", "beds", "self_presented", "totals")
_HEARTBEATS_S = 30


class BoardRules:
    def __init__(self, truth):
        self.truth, self.check = truth, truth.check
        self.just_sent = {}  # the seq of the report whose fate each unit is showing
        self.came = defaultdict(set)  # the seq of each unit's events that the broker has handed to a board
        self.holds = defaultdict(set)  # the nets that each unit has said it is in
        self.ended = defaultdict(set)  # and those that it has been told are closed
        self.not_ok_since = {}

    def event_came(self, hospital, message):
        self.came[hospital].add(message["seq"])

    def said(self, hospital, entry, press):
        event, net = entry.event, self.truth.by_id.get(entry.net)
        if event.type == "ended" and net:
            self.holds[hospital].discard(net)
            if not press:
                self.check("9: a net ends on a unit, and nobody closed it", not net.open, f"{net.name} at {hospital}")
                self.ended[hospital].add(net)
        if event.type == "alert" and event.source == "control" and net:
            self.holds[hospital].add(net)
            finished = net in self.ended[hospital] and not net.open
            self.check("9: a finished net sounds again", not finished, f"{net.name} at {hospital}")

    def pressed(self, press):
        if reports := press.made(*_REPORTS):
            self.just_sent[press.at.name] = reports[-1]

    def looked(self, at):
        truth, sight, hospital = self.truth, at.sight, at.name
        if sight.name not in ("sending", "green_form") and (sent := self.just_sent.pop(hospital, None)):
            is_put_down = sent.event.type in ("self_presented", "totals") and not sight.says("presented", "totals")
            holds = sight.name != "received" or sent.seq in self.came[hospital] or sight.says("voice") or is_put_down
            self.check("2: 'Received' before a board has it", holds, hospital)
        ok, not_ok = (sight.name == "idle" and sight.says(*words) for words in (["link ok"], ["link down", "link ?"]))
        if ok:
            heard = at.linked and not at.denied and truth.any_board_linked
            self.check("2: 'Link OK', and a net would not be heard", heard, hospital)
        if not_ok and truth.reaches(hospital):
            waited_s = WORLD.now - self.not_ok_since.setdefault(hospital, WORLD.now)
            self.check("2: the link is sound, and the unit says not", waited_s < _HEARTBEATS_S, hospital)
        else:
            self.not_ok_since.pop(hospital, None)

    def refused(self, reason):
        truth = self.truth
        excused = not (truth.record_whole and truth.board_linked)
        self.check("9: a sound board refuses a sound action", excused and reason, reason)

    def accepted(self):
        """By a board that was never in doubt, since it had nothing to doubt: it has to answer for this."""
        self.truth.in_charge = True

    def confirmed(self, pages):
        """His word stands, even against a close that only the lost board knew of."""
        for net in self.truth.nets.values():
            if net.name in pages.open and not net.open:
                seen = any(net in ended for ended in self.ended.values())
                self.check("9: a takeover opens a finished net", not seen or self.truth.broker_forgot, net.name)
                net.closed_at = None

    def reviewed(self, pages, boards):
        truth = self.truth
        for net in truth.nets.values():
            if truth.record_whole:
                self.check("9: the board forgets what is open", (net.name in pages.open) == net.open, net.name)
            for hospital, held in self.holds.items():
                at = truth.at[hospital]
                if net not in held or not (truth.board_linked and at.linked) or at.denied:
                    continue
                detail = f"{net.name} at {hospital}"
                if net.open:
                    noticed = net.name in pages.open or pages.doubt or pages.other_board
                    self.check("9: a board lacks an open net, and doesn't say so", noticed, detail)
                elif truth.in_charge and not pages.doubt and net.closed_at > truth.board_changed_at:
                    self.check("9: a closed net stays open on a unit", False, detail)
        if boards > 1 and not WORLD.broker.cut and truth.board_changed_at > -inf:
            self.check("9: two boards run, and this one doesn't say so", pages.doubt or pages.other_board)
