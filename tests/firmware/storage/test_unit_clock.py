import pytest
from msgspec.structs import replace

from firmware.storage.unit_clock import UnitClock


def stored(away_s, rebooted=False, wall_moved_s=0):
    """A moment of an earlier start."""
    now = UnitClock(lambda: True).moment()
    boot, wall = "another" if rebooted else now.boot, now.wall - away_s - wall_moved_s
    return replace(now, now=500, era="then", monotonic=now.monotonic - away_s, boot=boot, wall=wall)


@pytest.mark.parametrize("then", [{"wall_moved_s": 9e5}, {"wall_moved_s": -9e5}, {"rebooted": True}])
def test_time_goes_on_by_the_monotonic_clock_within_a_boot_and_by_the_wall_across_one(then):
    timeline = UnitClock(lambda: True)
    assert timeline.resume(stored(300, **then)) == pytest.approx(300, abs=20)
    assert (timeline.era, timeline.now()) == ("then", pytest.approx(800, abs=20))


@pytest.mark.parametrize(("clock_is_set", "wall_moved_s"), [(False, 0), (True, -9e5)])
def test_after_a_reboot_with_an_unset_or_backward_clock_the_gap_is_unknown_and_time_never_goes_back(
    clock_is_set, wall_moved_s
):
    timeline = UnitClock(lambda: clock_is_set)
    assert timeline.resume(stored(300, True, wall_moved_s)) is None
    assert timeline.era != "then" and 500 <= timeline.now() < 520
