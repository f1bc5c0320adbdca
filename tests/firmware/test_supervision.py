"""The watchdog is fed only while the pins are served, since without them no alert can sound."""

import socket
import time

import pytest

from firmware import config
from firmware.app import HUNG_S, App
from firmware.core.signals import LightChanged
from simulator.parts import Parts


@pytest.fixture
def supervised(tmp_path, monkeypatch):
    """A unit whose threads never start, and a function that supervises it and says whether the watchdog was fed."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("NOTIFY_SOCKET", "systemd")
    settings = config.UnitConfig(
        hospital=config.HospitalSettings("UCMC", "U", "cincinnati"), storage=config.StorageSettings(tmp_path)
    )
    app = App(settings, Parts(settings).hardware)

    def fed(pins_s=0, display_s=0):
        now = time.monotonic()
        app._panel.progress, app._oled.progress, app._audio.progress = now - pins_s, now - display_s, now
        app._supervise(now)
        try:
            return systemd.recv(99, socket.MSG_DONTWAIT) == b"WATCHDOG=1"
        except BlockingIOError:
            return False

    with socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as systemd:
        systemd.bind("systemd")
        yield app, fed


@pytest.mark.parametrize("alarming", [False, True])
def test_a_hung_pin_thread_starves_the_watchdog_even_during_an_alarm(supervised, alarming):
    app, fed = supervised
    app._handle(LightChanged(alarming), time.monotonic())
    assert [fed(pins_s=HUNG_S - 1), fed(pins_s=HUNG_S + 1), fed()] == [True, False, True]


def test_a_hung_display_restarts_a_unit_at_rest_but_not_one_that_is_sounding(supervised):
    app, fed = supervised
    assert not fed(display_s=HUNG_S + 1)
    app._handle(LightChanged(True), time.monotonic())
    assert fed(display_s=HUNG_S + 1)
