"""The real driver and luma's real device classes, on an emulated controller."""

import gc
import random
import threading

import luma.oled.device
import pytest
from luma.core.error import DeviceNotFoundError, DevicePermissionError
from PIL import Image

from firmware.config import Display
from firmware.core.signals import PartHealth
from firmware.drivers import oled
from simulator.display import Controller
from tests.rig import until


def noise(seed):
    return Image.frombytes("1", (128, 64), random.Random(seed).randbytes(1024))


class Bench:
    def __init__(self, display):
        self.glass, self.told = Controller(display), []
        self.bus = lambda: self.glass
        self.oled = oled.Oled(display, lambda: self.bus(), self.told.append)

    def show(self, seed, dim=False):
        self.oled.show(lambda: noise(seed), dim)
        self.shows(seed)

    def shows(self, seed):
        until(f"picture {seed}", lambda: self.glass.picture().tobytes() == noise(seed).tobytes())

    def problem(self):
        return until("a fault", lambda: self.told and self.told[-1].problem)

    def is_well(self):
        until("the display is well", lambda: self.told[-1:] == [PartHealth("display")])


@pytest.fixture
def bench(request, monkeypatch):
    monkeypatch.setattr(oled, "_PROBE_S", 0.02)
    bench = Bench(getattr(request, "param", Display()))
    bench.oled.start()
    bench.is_well()
    yield bench
    bench.oled.close()


KINDS = [Display(driver=d, upside_down=u) for d in ("ssd1309", "ssd1306", "sh1106") for u in (False, True)]


@pytest.mark.parametrize("bench", KINDS, indirect=True)
def test_every_pixel_reaches_the_glass_and_the_idle_screen_is_dim(bench):
    assert bench.glass.picture().getbbox() is None
    bench.show(1, dim=True)
    dim = bench.glass.contrast
    bench.show(2)
    assert dim < bench.glass.contrast / 8


def test_the_newest_picture_wins_and_the_caller_never_waits(bench):
    drawing, go, drawn = threading.Event(), threading.Event(), []
    bench.oled.show(lambda: (drawing.set(), go.wait(), noise(0))[-1], False)
    drawing.wait()
    for seed in range(1, 50):
        bench.oled.show(lambda seed=seed: drawn.append(seed) or noise(seed), False)
    go.set()
    bench.shows(49)
    assert drawn == [49]


def test_an_unchanged_picture_is_not_sent_again(bench):
    bench.show(1)
    until("the frame is counted", lambda: bench.glass.frames == 2)
    sent = bench.glass.bytes_sent
    bench.show(1)
    until("three probes", lambda: bench.glass.bytes_sent >= sent + 3)
    assert bench.glass.frames == 2


def test_a_display_that_goes_is_noticed_with_no_new_picture_and_is_set_up_when_back(bench):
    bench.show(1)
    bench.glass.plug(False)
    assert bench.problem() == "No display at I2C address 0x3c. Check its cable."
    bench.glass.plug(True)
    bench.shows(1)
    bench.is_well()
    assert len(bench.told) == 3


@pytest.mark.parametrize(
    "error, words",
    [(DeviceNotFoundError, "cable"), (OSError, "cable"), (DevicePermissionError, "access"), (ImportError, "library")],
)
def test_a_bus_that_cannot_be_opened_is_explained(bench, error, words):
    def refuse():
        raise error()

    bench.bus = refuse
    bench.glass.plug(False)
    until("the reason", lambda: words in bench.problem())


def test_a_panel_that_lost_power_unnoticed_is_lit_again_at_an_alert(bench):
    bench.show(1)
    bench.glass.lose_power()
    assert bench.glass.picture().getbbox() is None
    bench.oled.wake()
    bench.shows(1)


def test_and_by_itself_in_time(bench, monkeypatch):
    monkeypatch.setattr(oled, "_REFRESH_S", 0.05)
    bench.oled.wake()
    bench.show(1)
    bench.glass.lose_power()
    bench.shows(1)


def test_retries_and_wakes_build_no_more_devices_and_close_each_bus(bench, monkeypatch):
    """Each of luma's devices is 324 kB that is never freed."""

    def devices():
        return sum(type(thing) is luma.oled.device.ssd1309 for thing in gc.get_objects())

    before, opened, closed = devices(), [], []
    monkeypatch.setattr(oled, "_PROBE_S", 0.001)
    bench.bus = lambda: opened.append(1) or bench.glass
    bench.glass.cleanup = lambda: closed.append(1)
    bench.glass.plug(False)
    until("100 retries", lambda: len(opened) > 100)
    bench.glass.plug(True)
    for seed in range(5):
        bench.oled.wake()
        bench.show(seed)
    assert (devices(), len(closed)) == (before, len(opened))


@pytest.mark.parametrize("draw", [lambda: 1 / 0, lambda: Image.new("RGB", (10, 10))])
def test_a_screen_that_cannot_be_drawn_is_a_fault_and_not_the_old_picture(bench, draw):
    bench.show(1)
    bench.oled.show(draw, False)
    assert "could not be drawn" in bench.problem()
    assert bench.glass.picture().getbbox() is None
    bench.show(2)
    bench.is_well()


def test_the_last_picture_is_sent_and_stays_after_the_close(bench):
    bench.oled.show(lambda: noise(9), False)
    bench.oled.close()
    bench.oled._device.cleanup()  # as luma does at exit
    assert bench.glass.picture().tobytes() == noise(9).tobytes()
