"""The real driver on gpiozero's mock pins."""

import threading
import time

import pytest
from gpiozero.pins.mock import MockPin

from firmware.config import HospitalSettings, Polarity, RadioSettings, UnitConfig
from firmware.core.signals import BUTTONS, LightChanged, PartHealth, Pressed
from firmware.drivers.gpio import GpioPanel, release
from simulator.parts import Parts
from tests.rig import until

INVERTED = Polarity(buttons="high", call_light="high", sounder="low", lamp="low", contact="high")


class Bench:
    def __init__(self, **settings):
        self.config = UnitConfig(hospital=HospitalSettings("UCMC", "University Hospital", "cincinnati"), **settings)
        self.parts, self.told, self.free = Parts(self.config), [], threading.Event()
        self.pins = self.parts.hardware.pins
        self.panel = GpioPanel(self.config, lambda: self.pins(), self._post)
        self.free.set()

    def _post(self, signal):
        self.told.append(signal)
        self.free.wait()

    def start(self):
        self.panel.start()
        until("every pin is tried", lambda: "contact" in self.health)

    @property
    def health(self):
        return {signal.part: signal.problem for signal in self.of(PartHealth)}

    @property
    def faults(self):
        return {part for part, problem in self.health.items() if problem}

    def of(self, kind):
        return [signal for signal in list(self.told) if isinstance(signal, kind)]

    def on(self):
        return {part for part in ("sounder", "lamp", "contact") if getattr(self.parts.outputs(), part)}


@pytest.fixture
def bench(request):
    bench = Bench(**getattr(request, "param", {}))
    yield bench
    bench.free.set()
    bench.panel.close()


@pytest.mark.parametrize("bench", [{}, {"polarity": INVERTED}], indirect=True)
def test_every_part_works_in_either_polarity(bench):
    bench.start()
    assert (len(bench.health), bench.faults, bench.on()) == (16, set(), set())
    for button in BUTTONS:
        bench.parts.press(button, 10)
    bench.parts.shine(True)
    until("the light", lambda: bench.of(LightChanged) == [LightChanged(True)])
    assert bench.of(Pressed) == [Pressed(button) for button in BUTTONS]
    bench.panel.alarm(True)
    until("the alarm", lambda: bench.on() == {"sounder", "lamp", "contact"})
    bench.panel.alarm(False)
    until("quiet", lambda: not bench.on())


def test_presses_made_while_the_thread_is_held_up_all_arrive_in_order(bench):
    bench.start()
    bench.free.clear()
    pressed = ["ack", *["red_up"] * 8, "green_up", "ob", "ob", "send"]
    for button in pressed:
        bench.parts.press(button, 10)
    assert len(bench.of(Pressed)) <= 1
    bench.free.set()
    until("SEND", lambda: Pressed("send") in bench.told)
    assert bench.of(Pressed) == [Pressed(button) for button in pressed]


def test_a_spike_whose_end_is_handed_over_late_is_no_press_and_no_flash(bench):
    bench.start()
    for number in (bench.config.pins.send, bench.config.pins.call_light):
        pin, began = bench.parts.header._pins[number], time.monotonic()
        pin.when_changed(began, False)  # by now the pin is back at rest
        until("the wait is over", lambda began=began: time.monotonic() > began + 0.06)
        pin.when_changed(began + 0.001, True)
    bench.parts.press("ack", 10)
    until("ACK", lambda: bench.of(Pressed))
    assert bench.of(Pressed | LightChanged) == [Pressed("ack")]


def test_edges_stamped_with_the_wall_clock_count_too(bench):
    bench.start()
    pin, began = bench.parts.header._pins[bench.config.pins.ob], time.time()
    until("the presses are in the past", lambda: time.time() > began + 0.3)
    for after, level in ((0, False), (0.05, True), (0.1, False), (0.15, True)):
        pin.when_changed(began + after, level)
    until("both presses", lambda: bench.of(Pressed) == [Pressed("ob")] * 2)


def test_a_light_lit_and_a_button_down_at_start_up(bench):
    bench.parts.shine(True)
    bench.parts.hold("ack", True)
    bench.start()
    until("the light", lambda: bench.of(LightChanged) == [LightChanged(True)])
    until("ACK is stuck", lambda: bench.faults == {"button ack"})
    bench.parts.hold("ack", False)
    until("ACK is free", lambda: not bench.faults)
    assert bench.of(Pressed) == []


def test_a_dimmed_light_is_lit(bench):
    bench.start()
    bench.parts.radio.light("dim")
    until("lit", lambda: bench.of(LightChanged))
    bench.parts.radio.light("off")
    until("dark", lambda: bench.of(LightChanged)[-1] == LightChanged(False))


@pytest.mark.parametrize("bench", [{"radio": RadioSettings(light=False)}], indirect=True)
def test_a_pickup_that_is_not_fitted_is_left_alone(bench):
    bench.start()
    assert "light" not in bench.health
    assert not bench.parts.header.is_watched(bench.config.pins.call_light)


def test_pins_that_cannot_be_claimed_are_named_and_retried_while_the_rest_go_on(bench):
    for part in ("menu", "sounder"):
        bench.parts.set_broken(part, True)
    bench.start()
    assert bench.faults == {"button menu", "sounder"}
    assert "GPIO 18" in bench.health["sounder"]
    bench.panel.alarm(True)
    bench.parts.press("ack", 10)
    until("the rest", lambda: bench.of(Pressed) and bench.on() == {"lamp", "contact"})
    for part in ("menu", "sounder"):
        bench.parts.set_broken(part, False)
    until("the sounder joins the alarm", lambda: "sounder" in bench.on() and not bench.faults)
    bench.parts.press("menu", 10)
    until("MENU", lambda: Pressed("menu") in bench.told)
    assert sum(signal.part == "sounder" for signal in bench.of(PartHealth)) == 2


def test_a_pin_that_is_lost_in_service_is_named_and_claimed_again(bench):
    bench.start()
    bench.parts.shine(True)
    until("lit", lambda: bench.of(LightChanged))
    bench.parts.set_broken("call_light", True)
    until("the fault", lambda: bench.faults == {"light"})
    bench.parts.set_broken("call_light", False)
    until("the light is seen again", lambda: [change.lit for change in bench.of(LightChanged)] == [True, False, True])
    assert not bench.faults


def test_with_no_gpio_at_all_nothing_raises_and_nothing_is_mocked(bench):
    working, bench.pins = bench.pins, lambda: __import__("no_such_gpio_library")
    bench.start()
    bench.panel.alarm(True)
    assert set(bench.health.values()) == {"No GPIO library. Run the installer again."}
    bench.pins = working
    until("the alarm", lambda: "sounder" in bench.on() and not bench.faults)


def test_when_the_back_end_stops_giving_edges_the_levels_still_tell(bench):
    bench.start()
    for pin in bench.parts.header._pins.values():
        pin.when_changed = None
    bench.parts.shine(True)
    until("the light", lambda: bench.of(LightChanged) == [LightChanged(True)])
    bench.parts.hold("ack", True)
    until("ACK", lambda: bench.of(Pressed) == [Pressed("ack")])


def test_a_back_end_that_refuses_edges_is_named_and_polled(bench, monkeypatch):
    def refuse(_):
        raise RuntimeError("Failed to add edge detection")

    monkeypatch.setattr(MockPin, "_enable_event_detect", refuse)
    monkeypatch.setattr(MockPin, "_call_when_changed", lambda _: None)
    bench.start()
    assert "lgpio" in bench.health["light"]
    bench.parts.hold("ack", True)
    until("ACK", lambda: bench.of(Pressed) == [Pressed("ack")])


def test_at_rest_it_wakes_twice_a_second_and_shows_progress(bench):
    bench.start()
    began, beats = time.monotonic(), set()
    until("four beats", lambda: beats.add(bench.panel.progress) or len(beats) == 5)
    assert time.monotonic() - began > 1


def test_a_unit_that_stops_goes_quiet_and_signals_on_the_contact(bench):
    bench.start()
    bench.panel.alarm(True)
    until("the alarm", lambda: "sounder" in bench.on())
    bench.panel.close()
    assert bench.on() == {"contact"}


def test_release_silences_what_a_killed_process_left_on(bench):
    factory = bench.pins()
    for part in ("sounder", "lamp", "contact"):
        factory.pin(getattr(bench.config.pins, part)).output_with_state(True)
    assert bench.on() == {"sounder", "lamp"}
    release(bench.config, lambda: factory)
    assert bench.on() == {"contact"}
