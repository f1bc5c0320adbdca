"""A tone pattern, as the settings give it."""

import pytest

from firmware.core.tones import Step, Tone


def test_a_step_is_silence_one_pitch_or_two():
    assert [Step(hz=hz, ms=100).pitches for hz in (None, 700, (700, 900))] == [(), (700,), (700, 900)]


def test_a_pattern_of_silence_or_of_over_a_minute_is_refused():
    with pytest.raises(ValueError, match=r"^steps: all are silence"):
        Tone(steps=(Step(ms=100),))
    assert Tone(steps=(Step(hz=700, ms=20_000),), repeat=3).repeat == 3
    with pytest.raises(ValueError, match=r"^repeat: the pattern lasts over 60 s"):
        Tone(steps=(Step(hz=700, ms=15_000), Step(ms=5000.25)), repeat=3)
