"""Rules 1, 3 and 5: what has to sound, what an ACK answers, and who is left in peace."""

import re
from collections import defaultdict
from math import inf

from msgspec import Struct

from bench.people.judge.truth import TOGETHER_S, TrueNet
from bench.people.stand_ins import WORLD
from bench.people.story import WITH_UNITS

_CLOCK = re.compile(r"(\d+):(\d\d)")
_REPORT_S = 600


class TrueAlert(Struct, eq=False):
    at: float
    about: str  # the net that the dispatcher announced, which the unit can't know
    one_with: TrueNet | None = None  # the notice with which it may make one alarm
    answered: bool = False
    explained: bool = False  # a person has said what it was
    put_to_her: bool = False  # she has had her chance to say so
    reported: bool = False


class AlarmRules:
    def __init__(self, truth):
        self.truth, self.check = truth, truth.check
        self.alerts = defaultdict(list)
        self.known = defaultdict(dict)  # when each alerted net, for whomever, first came to a unit
        self.called = defaultdict(dict)  # when each net first came to a unit and called it
        self.over = defaultdict(set)  # and those that it has been told are closed
        self.owed = defaultdict(list)  # the nets and alerts that no person has answered
        self.may_have_answered, self.answered = set(), {}  # by (hospital, net)
        self.standing_by = {}  # since when a hospital has had nothing to do
        self.voice_ids = set()
        self.edited = {}  # a real net's numbers are changed and not sent
        self.took_a_test = set()
        self.reported = set()

    def radio_alerted(self, hospital, about):
        alert = TrueAlert(WORLD.now, about)
        self.alerts[hospital].append(alert)
        self.standing_by.pop(hospital, None)
        alert.one_with = next((net for net in self.called[hospital] if self._surely(hospital, net, alert)), None)
        if not alert.one_with or alert.one_with in self.owed[hospital]:
            self.owed[hospital].append(alert)
        else:
            alert.answered = True

    def nets_came(self, hospital, message):
        ids = {listed["id"] for listed in message["open"]}
        self.over[hospital] |= {net for net in self.known[hospital] if not net.open and net.id not in ids}
        for listed in message["open"]:
            if (net := self.truth.by_id.get(listed["id"])) and listed["stage"] == "alert":
                self.known[hospital].setdefault(net, WORLD.now)
        for listed in message["open"]:
            net = self.truth.by_id.get(listed["id"])
            if net and net.open and listed["stage"] == "alert" and hospital.upper() in listed["hospitals"]:
                self._called(hospital, net)

    def _called(self, hospital, net):
        if net in self.called[hospital]:
            return
        self.called[hospital][net] = WORLD.now
        self.standing_by.pop(hospital, None)
        self.may_have_answered.discard((hospital, net, "notification"))
        alerts = [alert for alert in self.alerts[hospital] if self._surely(hospital, net, alert)]
        for alert in alerts:
            alert.one_with = net
            self.truth.at[hospital].joined.add(net.name)
        if any(alert.answered for alert in alerts):
            self.may_have_answered.add((hospital, net))
        else:
            self.owed[hospital].append(net)

    def _surely(self, hospital, net, alert):
        """Rule 5, word for word."""
        rivals = (
            other
            for other in self.known[hospital]
            if other is not net and other.open and abs(other.alerted_at - alert.at) <= TOGETHER_S
        )
        return (
            net not in self.over[hospital]
            and self._could_be_one(hospital, net, alert)
            and abs(self.called[hospital][net] - alert.at) <= TOGETHER_S
            and not any(other.one_with is net for other in self.alerts[hospital])
            and not any(rivals)
        )

    def _could_be_one(self, hospital, net, alert):
        from_the_opening = net.listed[hospital] <= net.alerted_at
        return not (net.test or alert.explained or alert.one_with) and net.asks_room and from_the_opening

    def pressed(self, press):
        hospital, owed = press.at.name, self.owed[press.at.name]
        acks = [entry for entry in press.made("ack") if entry.event.by == "staff"]
        nets = {net for entry in acks if (net := self.truth.by_id.get(entry.net))}
        if acks:
            self.check("3: one ACK answers two nets", len(nets) <= 1, hospital)
        if press.sight.name == "alert" and press.sight.nets and nets:
            self.check("3: ACK answers another net than it shows", {n.name for n in nets} <= press.sight.nets, hospital)
        by_radio = any(entry.net is None for entry in acks)
        for alert in self.alerts[hospital]:
            if not alert.answered and press.sight.name == "alert" and (by_radio or alert.one_with in nets):
                alert.answered = True
                if alert.one_with:
                    self.may_have_answered.add((hospital, alert.one_with))
        for net in nets:
            if net in self.called[hospital] or not net.alerted_at or press.sight.name == "alert":
                self.may_have_answered.add((hospital, net) if net.alerted_at else (hospital, net, "notification"))
                self.answered[hospital, net] = WORLD.now
            if net.test and press.sight.name == "alert":
                self.took_a_test.add(hospital)
        owed[:] = [each for each in owed if not self._is_answered(hospital, each)]
        if press.made("standby", "marked", "ended") and self.alerts[hospital]:
            self.alerts[hospital][-1].explained = True
        if press.made("capacity") and self.alerts[hospital]:
            self.alerts[hospital][-1].reported = True
        for entry in press.made("capacity", "beds", "joined"):
            self.may_have_answered.add((hospital, self.truth.by_id.get(entry.net)))
            self.reported.add((hospital, self.truth.by_id.get(entry.net)))
        if press.made("capacity", "ended", "marked"):
            self.edited.pop(hospital, None)
        elif (
            press.button.endswith(("_up", "surgery", "ob", "pediatric")) and press.sight.counts and not press.sight.test
        ):
            self.edited[hospital] = press.sight.nets
        if press.button != "ack":
            self.standing_by.pop(hospital, None)

    def orders_came(self, hospital, message):
        """A new report by voice may replace what she had left unsent."""
        if ids := {(hospital, report["id"]) for report in message.get("reports", ())} - self.voice_ids:
            self.voice_ids |= ids
            self.edited.pop(hospital, None)

    def _is_answered(self, hospital, owed):
        return owed.answered if isinstance(owed, TrueAlert) else (hospital, owed) in self.may_have_answered

    def told_by_voice(self, hospital, net, event):
        self.may_have_answered.add((hospital, net, "by voice"))
        if event.type != "arrival":
            self.answered[hospital, net] = WORLD.now
            self.reported.add((hospital, net))

    def looked(self, at):
        hospital, sight, owed = at.name, at.sight, self.owed[at.name]
        owed[:] = [each for each in owed if not (net := getattr(each, "one_with", each)) or net.open]
        for each in owed:
            if isinstance(each, TrueAlert):
                self.check("5: a radio alert is silent, or stops with no ACK", at.sounding, hospital)
            else:
                self.check("5: a net's call is silent, or stops with no ACK", at.sounding, f"{each.name} at {hospital}")
        if at.since != WORLD.now:
            return
        if at.sounding:
            self.check("1: the alarm sounds with no OPEN NET", sight.name == "alert", hospital)
            self._sounds_anew(at)
            for alert in self.alerts[hospital]:  # a unit may keep the two apart, and then a later alert may be the one
                if alert.answered and (net := alert.one_with) and net.name in sight.nets and net not in owed:
                    alert.one_with = None
                    self.may_have_answered.discard((hospital, net))
                    owed.append(net)
        if sight.says("mute the radio") and not sight.says("not mute"):
            self.check("5: 'Mute the radio' in a real net", not self._in_a_real_net(hospital), hospital)
        if hospital in self.took_a_test and not at.sounding:
            self.took_a_test.discard(hospital)
            if (nets := self.edited.get(hospital)) is not None and all(self.truth.nets[name].open for name in nets):
                holds = not (sight.test and sight.numbers) or not self._in_a_real_net(hospital)
                self.check("5: a TEST takes the panel from unsent numbers", holds, hospital)
        if sight.name == "received" and self._not_called(hospital) and self.alerts[hospital][0].answered:
            said_so = sight.says("no net", "not called", "volunt") or not self.alerts[hospital][0].put_to_her
            self.check("2: 'Received by Net Control' for a net that hasn't called", said_so, hospital)
        if sight.counts and len(sight.nets) == 1:
            self._check_deadline(at, self.truth.nets[next(iter(sight.nets))])

    def _sounds_anew(self, at):
        alerts, called = self.alerts[at.name], self.called[at.name]
        if len(alerts) == len(self.truth.nets) == 1 and alerts[0].one_with and at.restarted_at == -inf:
            on_time = all(net.opened_at == net.alerted_at >= came - 1 for net, came in called.items())
            near = all(
                abs(net.opened_at - alerts[0].at) < TOGETHER_S - 1 for net in called
            )  # the wire has whole seconds
            if on_time and near and self.truth.record_whole:
                self.check("5: one event needs two ACKs", self.owed[at.name], at.name)

    def _in_a_real_net(self, hospital):
        """By what its unit has been told."""
        if any(net.open and not net.test and net.asks_room for net in self.called[hospital]):
            return True
        # Of an alert that came with no net at all, nobody but a person can say that it is over.
        return any(
            not (alert.explained or alert.one_with)
            and all(net.test or net.asks_beds for net in self.truth.nets.values())
            for alert in self.alerts[hospital][-1:]
        )

    def _check_deadline(self, at, net):
        clock = next(filter(None, map(_CLOCK.fullmatch, at.sight.lines)), None)
        if not clock or at.name not in net.listed or not net.alerted_at or (at.name, net) in self.reported:
            return
        if net.asked_again or self.alerts[at.name] or not self.truth.record_whole:
            return
        left = max(net.listed[at.name], net.alerted_at) + _REPORT_S - WORLD.now
        shown = int(clock[1]) * 60 + int(clock[2])
        self.check("2: the unit allows less time than the board", shown >= left - 3, f"{shown} s of {left:.0f}")

    def _not_called(self, hospital):
        """The one net, if the unit's one alert was for it, and the unit has been told that it calls others only."""
        alerts, nets = self.alerts[hospital], list(self.truth.nets.values())
        if not (len(alerts) == len(nets) == 1 and self.truth.record_whole):
            return None
        alert, net = alerts[0], nets[0]
        theirs = alert.about == net.name and net.open and net.asks_room and not net.test and hospital not in net.listed
        told = abs(self.known[hospital].get(net, inf) - alert.at) <= TOGETHER_S
        return net if theirs and told and self.truth.at[hospital].restarted_at == -inf else None

    def attended(self, hospital, began):
        if (net := self._not_called(hospital)) and self.known[hospital][net] < began and hospital not in self.edited:
            alert = self.alerts[hospital][0]
            if alert.answered and alert.at < began and not alert.reported:
                self.standing_by[hospital], alert.put_to_her = WORLD.now, True
                self.check("5: not called, and no way to stand by", alert.explained, hospital)

    def played(self, hospital, sound):
        if sound == "reminder" and hospital in self.standing_by:
            self.check("5: nagged in standby", False, hospital)

    def reviewed(self, pages, boards):
        truth = self.truth
        for hospital in self.standing_by:
            self.check("5: nagged in standby", True)
            if truth.reaches(hospital) and truth.record_whole and next(iter(truth.nets.values())).open:
                urged = any(one.hospital == hospital.upper() and one.joins for one in pages.condition.hearings)
                self.check("5: the board says 'Open a net' for a hospital in standby", not urged, hospital)
        for name, page in pages.open.items():
            net = truth.nets[name]
            for row in page.hospitals.values() if page.stage == "alert" and net.alerted_at else ():
                self._check_roll_call(row, net)
                if row.name in WITH_UNITS and truth.reaches(row.name) and net.open and not pages.doubt:
                    self.check("9: an open net doesn't reach the unit", net in self.called[row.name], row.name)

    def _check_roll_call(self, row, net):
        hospital, says_answered = row.name, row.roll_call not in ("none", "unit")
        detail = f"{net.name} at {hospital}"
        if says_answered or (not row.next_step and row.waited_s > 130):
            holds = (
                (hospital, net) in self.may_have_answered
                or (hospital, net, "by voice") in self.may_have_answered
                or any(self._board_may_join(hospital, net, alert) for alert in self.alerts[hospital])
            )
            self.check("3: the board says that a person answered, and none did", holds, detail)
        answered = self.answered.get((hospital, net), -inf) >= net.alerted_at
        if answered and self.truth.reaches(hospital) and self.truth.record_whole and not net.asked_again:
            self.check("3: a person answered, and the board doesn't say so", says_answered, detail)

    def _board_may_join(self, hospital, net, alert):
        """The unit may be cut off from the notice, so the board goes by the time at which the net was opened."""
        by_then = max(net.alerted_at, alert.at)
        rivals = (
            other
            for other in self.truth.nets.values()
            if other is not net
            and other.open
            and other.alerted_at
            and alert.at - TOGETHER_S <= other.alerted_at < by_then
        )
        near = abs(net.alerted_at - alert.at) <= TOGETHER_S
        return alert.answered and near and self._could_be_one(hospital, net, alert) and not any(rivals)
