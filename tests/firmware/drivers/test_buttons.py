import random

import pytest

from firmware.core.signals import BUTTONS, ChordHeld, PartHealth, Pressed
from firmware.drivers.buttons import Buttons


def touch(button, at, seconds, chance=None):
    """One press's edges. With `chance`, the contact bounces for up to 12 ms each way."""
    edges = []
    for start, closed in ((at, True), (at + seconds, False)):
        bounces = sorted(chance.uniform(0, 0.012) for _ in range(2 * chance.randint(0, 8))) if chance else []
        edges += [(start + after, button, closed == (n % 2 == 0)) for n, after in enumerate([0, *bounces])]
    return edges


def timed(edges, buttons=None, runs=lambda: True):
    """(time, signal). While `runs` is false, the machine is too busy for timers."""
    buttons, signals = buttons or Buttons(), []
    for at, button, closed in [*sorted(edges), (1e6, "menu", False)]:
        while (due := buttons.due) < at and (at == 1e6 or runs()):
            signals += [(due, signal) for signal in buttons.tick(due)]
        signals += [(at, signal) for signal in buttons.edge(button, closed, at)]
    return signals


def signals(*args, **options):
    return [signal for _, signal in timed(*args, **options)]


@pytest.mark.parametrize("busy", [0, 0.5, 1])
@pytest.mark.parametrize("among", [("red_up",), BUTTONS])
def test_eight_bouncing_presses_a_second_all_count_once_and_in_order(among, busy):
    chance = random.Random(7)
    pressed = [chance.choice(among) for _ in range(2000)]
    edges = [e for n, button in enumerate(pressed) for e in touch(button, n / 8, chance.uniform(0.02, 0.095), chance)]
    assert signals(edges, runs=lambda: chance.random() >= busy) == [Pressed(button) for button in pressed]


def test_overlapping_presses_keep_their_order_when_handed_over_late():
    edges = touch("send", 0.03, 0.02) + touch("red_up", 0, 0.2) + touch("ack", 0.032, 0.1)
    assert signals(edges, runs=lambda: False) == [Pressed("red_up"), Pressed("send"), Pressed("ack")]


@pytest.mark.parametrize(("button", "at"), [("send", 1.002), ("ack", 1.005)])
def test_a_press_is_told_as_soon_as_it_can_be_no_spike(button, at):
    assert timed(touch(button, 1, 0.3)) == [(pytest.approx(at), Pressed(button))]


@pytest.mark.parametrize(("button", "seconds"), [("send", 0.0015), ("ack", 0.0045)])
def test_spikes_press_nothing(button, seconds):
    assert signals([edge for n in range(100) for edge in touch(button, n / 50, seconds)]) == []


@pytest.mark.parametrize("button", BUTTONS)
def test_only_the_arrows_repeat(button):
    repeats = 15 if button.split("_")[0] in ("red", "yellow", "green") else 0
    assert signals(touch(button, 0, 2)) == [Pressed(button)] + [Pressed(button, repeat=True)] * repeats


def test_a_stall_does_not_end_in_a_burst_of_repeats():
    buttons = Buttons()
    buttons.edge("red_up", True, 0)
    assert buttons.tick(5) + buttons.tick(5.01) == [Pressed("red_up"), Pressed("red_up", repeat=True)]


def test_a_stuck_button_is_named_and_not_believed_until_released():
    told = timed(touch("red_up", 0, 100) + touch("ack", 50, 0.1) + touch("red_up", 101, 0.1))
    assert sum(signal == Pressed("red_up", repeat=True) for _, signal in told) > 99
    assert [signal for at, signal in told if at >= 15] == [
        PartHealth("button red_up", "RED UP is stuck. Free it or check its wire."),
        Pressed("ack"),
        PartHealth("button red_up"),
        Pressed("red_up"),
    ]


@pytest.mark.parametrize("released_at, faults", [(0.5, 0), (60, 2)])
def test_a_button_that_is_down_at_start_up_presses_nothing(released_at, faults):
    buttons = Buttons()
    buttons.found_down("send", 0)
    told = signals([(released_at, "send", False), *touch("send", 70, 0.1)], buttons)
    assert [type(signal) for signal in told] == [PartHealth] * faults + [Pressed]


def test_the_chord_is_told_once_for_each_hold_of_three_seconds():
    holds = [(0, 2.9), (10, 9), (30, 3.2)]
    edges = [e for at, s in holds for e in touch("surgery", at, s) + touch("pediatric", at + 0.1, s)]
    assert [round(at, 1) for at, signal in timed(edges) if signal == ChordHeld()] == [13.1, 33.1]


def test_a_stuck_button_is_no_half_of_the_chord():
    assert ChordHeld() not in signals(touch("surgery", 0, 100) + touch("pediatric", 20, 5))
