"""The promises hold whatever happens, in whatever order."""

import itertools

import msgspec
from hypothesis import example, given, settings
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, invariant, rule

from firmware.core.signals import BUTTONS, ChordHeld, LightChanged, PartHealth, Pressed, ToneHeard
from firmware.core.state import State
from firmware.core.turn import RecordEvent
from firmware.core.updates import ChecksDone, Delivered, LinkChanged, NetsListed, OrdersGiven, PlanGiven, Saved
from firmware.protocol.events import Ack, Ended, Report
from firmware.protocol.vocabulary import KINDS, Broadcast, LocalPlan, Patients, Request
from firmware.ui.page import in_hand
from tests.firmware.nurse import Nurse, net, transport
from tests.firmware.ui import layout

NETS = st.builds(
    net,
    id=st.sampled_from(["n1", "n2"]),
    hospitals=st.sampled_from([("UCMC",), ("UCMC",), ("CHRI",)]),
    kind=st.sampled_from([*KINDS, "flood"]),
    test=st.booleans(),
    stage=st.sampled_from(["alert", "alert", "notification"]),
    totals_wanted=st.booleans(),
    broadcasts=st.sampled_from([(), (Broadcast("b", "Chlorine. " * 20),)]),
)
TRANSPORTS = st.builds(
    transport,
    id=st.sampled_from(["t1", "t2"]),
    revision=st.integers(1, 2),
    status=st.sampled_from(["en_route", "arrived", "redirected"]),
)
REQUESTS = st.builds(Request, st.just("n1"), st.integers(0, 2), st.integers(0, 2))
OUTSIDE = st.one_of(
    st.builds(NetsListed, st.lists(NETS, max_size=2).map(tuple)),
    st.builds(OrdersGiven, st.tuples(REQUESTS), st.lists(TRANSPORTS, max_size=2).map(tuple)),
    st.builds(LinkChanged, st.sampled_from(["up", "down"])),
    st.builds(LightChanged, st.booleans()),
    st.sampled_from(
        [ToneHeard("x"), ChordHeld(), ChecksDone(()), PartHealth("audio", "Gone."), PartHealth("audio"),
         PlanGiven(LocalPlan(first_wave=Patients(1, 2, 3), diversion=True))]
    ),
)  # fmt: skip
PRESSES = st.lists(st.sampled_from([*BUTTONS, "ack", "ack", "ack", "send", "send", "menu", "red_down"]), max_size=8)


class Unit(RuleBasedStateMachine):
    def __init__(self):
        super().__init__()
        self.nurse, self.receipted = Nurse(), set()

    def happens(self, signal):
        nurse = self.nurse
        nurse.now += 0.4
        ringing = {each.number for each in nurse.state.incidents if each.alarm}
        nurse.effects.clear()
        nurse.wait(signal, step=signal) if isinstance(signal, float) else nurse.happens(signal)
        records = [each for each in nurse.effects if isinstance(each, RecordEvent)]
        if signal != Pressed("send"):
            assert not [each for each in records if isinstance(each.event, Report)], "a report without SEND"
        if signal != Pressed("ack"):
            assert Ack("staff") not in [each.event for each in records if each.incident in ringing]
        for number in ringing - {each.number for each in nurse.state.incidents if each.alarm}:
            own = [each.event for each in records if each.incident == number]
            answered = signal == Pressed("ack") and any(isinstance(event, Ack) and event.by == "staff" for event in own)
            handed_on = nurse.sounding and any(each.event.type == "alert" for each in records)
            missed = Ended("missed") in own and any(notice.kind == "missed" for notice in nurse.state.notices)
            assert answered or handed_on or missed, "an alarm ended unacknowledged and unrecorded"
        self.received_only_with_a_receipt()

    @rule(buttons=PRESSES)
    def press(self, buttons):
        for button in buttons:
            self.happens(Pressed(button))

    @rule(signal=OUTSIDE)
    def outside(self, signal):
        self.happens(signal)

    @rule(seconds=st.sampled_from([0.25, 3.0, 11.0, 61.0, 400.0, 90_000.0]))
    def wait(self, seconds):
        self.happens(seconds)

    @rule(back=st.integers(0, 3))
    def receipt(self, back):
        self.receipted.add(seq := self.nurse.state.seq - back)
        self.happens(Delivered(seq))

    @rule()
    def commit(self):
        self.happens(Saved(self.nurse.state.seq))

    @rule(gap_s=st.sampled_from([None, 2, 5000]))
    def restart(self, gap_s):
        sounding = self.nurse.sounding
        assert self.nurse.restart(gap_s).sounding == sounding

    def received_only_with_a_receipt(self):
        if self.nurse.screen.name == "received":
            incident = in_hand(self.nurse.turn(), self.nurse.cursor)
            assert incident.sent[incident.at_hand].seq in self.receipted

    @invariant()
    def the_state_can_be_read_back(self):
        assert msgspec.json.decode(msgspec.json.encode(self.nurse.state), type=State) == self.nurse.state

    @invariant()
    def the_alarm_and_its_screen_go_together(self):
        assert self.nurse.sounding == (self.nurse.screen.name == "alert")

    def teardown(self):
        assert layout.faults(self.nurse.screen) == []


TestUnit = Unit.TestCase
TestUnit.settings = settings(max_examples=120, stateful_step_count=40)

HISTORIES = st.lists(OUTSIDE | PRESSES | st.sampled_from([3.0, 11.0, 400.0]), max_size=14)


def after(history, nurse):
    for step in history:
        if isinstance(step, list):
            nurse.press(*step)
        elif isinstance(step, float):
            nurse.wait(step, step=step / 2)
        else:
            nurse.happens(step)
    return nurse


def sounds_and_leads_to_a_report(nurse):
    assert nurse.shows("alert").sounding
    if nurse.answers().cursor.showing:
        nurse.press("menu")
    assert nurse.screen.name in ("capacity", "beds", "self_presented", "totals", "sending", "received", "green_form")


def is_the_only(nurse, found):
    return len(found) == 1 and not [each for each in nurse.state.listed_nets.values() if each.closed_at is None][1:]


@settings(max_examples=100)
@given(HISTORIES)
def test_from_any_screen_a_new_net_sounds(history):
    nurse = after(history, Nurse())
    alerts = [each for each in nurse.state.incidents if not each.net and not each.test and each.kind != "ndms"]
    nurse.nets(net("new"), whole=False)
    if not (is_the_only(nurse, alerts) and nurse.now - alerts[0].radio_at <= 300):
        sounds_and_leads_to_a_report(nurse)


@settings(max_examples=100)
@given(HISTORIES)
@example([NetsListed((net(test=True),)), ["ack"]])
@example([NetsListed((net(kind="ndms"),)), ["ack"]])
def test_from_any_screen_a_new_alert_on_the_radio_sounds(history):
    nurse = after(history, Nurse())
    real = [each for each in nurse.state.incidents if each.net and not each.test and each.kind != "ndms"]
    may_be_one_event = is_the_only(nurse, real) and not real[0].radio_at and nurse.now - real[0].opened <= 300
    nurse.state.episode = None  # the radio was reset
    nurse.light(False).light()
    if nurse.live.radio_test:  # someone said to expect the radio's TEST, and doesn't confirm it
        nurse.wait(46, step=2)
    if not may_be_one_event:
        sounds_and_leads_to_a_report(nurse)


DEEP = ["menu", *["red_down"] * 2, "ack", "red_up"]  # self-presented patients are in hand


@settings(max_examples=100)
@given(HISTORIES)
@example([DEEP, ["menu", "red_up", "red_up", "ack", "ack"]])
@example([DEEP, 11.0, OrdersGiven(transports=(transport(), transport("t2"), transport("t3")))])
def test_from_any_screen_the_report_is_at_most_two_presses_away(history):
    def start():
        return after(history, Nurse().nets(net()).press("ack")).answers().wait(1)  # ACK is counted apart

    def at_the_report(nurse):
        return nurse.screen.name in ("capacity", "beds")

    nurse = start()
    if any(each.active for each in nurse.state.incidents):
        paths = itertools.chain([()], *(itertools.product(("menu", "ack", "red_up"), repeat=n) for n in (1, 2)))
        assert any(at_the_report(start().press(*path)) for path in paths), nurse.text
