import os
import threading
import time

import pytest

from firmware.drivers import clock
from tests.rig import until


@pytest.fixture(autouse=True)
def released_yesterday(monkeypatch):
    monkeypatch.setattr(clock, "_RELEASED", time.time() - 86_400)
    monkeypatch.setattr(clock, "_ASK_EVERY_S", 0)


def verdict(rtcs, synced):
    asked = []
    wall = clock.WallClock(rtcs, lambda: asked.append(1) or synced)
    until("a verdict", lambda: wall.is_set() or len(asked) > 1)
    return wall.is_set()


@pytest.mark.parametrize("behind_s, believed", [(0, True), (3600, False), (1.7e9, False), (None, False)])
def test_a_battery_clock_vouches_only_for_a_time_that_it_agrees_with(tmp_path, behind_s, believed):
    (tmp_path / "rtc0").mkdir()
    (tmp_path / "rtc0/since_epoch").write_text("" if behind_s is None else f"{time.time() - behind_s:.0f}\n")
    assert verdict(tmp_path, synced=False) == believed


def test_with_no_battery_clock_it_takes_ntp(tmp_path):
    assert (verdict(tmp_path, synced=False), verdict(tmp_path, synced=True)) == (False, True)


def test_a_time_before_the_release_is_never_believed(tmp_path, monkeypatch):
    monkeypatch.setattr(clock, "_RELEASED", time.time() + 86_400)
    assert not verdict(tmp_path, synced=True)


def test_a_battery_clock_that_hangs_holds_nobody_up(tmp_path):
    (tmp_path / "rtc0").mkdir()
    os.mkfifo(tmp_path / "rtc0/since_epoch")
    threads = threading.active_count()
    wall = clock.WallClock(tmp_path, lambda: False)
    assert not any(wall.is_set() for _ in range(100))
    assert threading.active_count() <= threads + 1
    (tmp_path / "rtc0/since_epoch").write_text(f"{time.time():.0f}")
    until("its answer", wall.is_set)
