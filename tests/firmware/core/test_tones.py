"""A tone pattern, as the settings give it."""

import pytest

from firmware.core.tones import Step, Tone, dtmf_key


def test_a_step_is_silence_one_pitch_or_two():
    assert [Step(hz=hz, ms=100).pitches for hz in (None, 700, (700, 900))] == [(), (700,), (700, 900)]


def test_a_pattern_of_silence_or_of_over_a_minute_is_refused():
    with pytest.raises(ValueError, match=r"^steps: all are silence"):
        Tone(steps=(Step(ms=100),))
    assert Tone(steps=(Step(hz=700, ms=20_000),), repeat=3).repeat == 3
    with pytest.raises(ValueError, match=r"^repeat: the pattern lasts over 60 s"):
        Tone(steps=(Step(hz=700, ms=15_000), Step(ms=5000.25)), repeat=3)


def test_two_pitches_are_a_key_of_the_keypad_if_each_is_within_two_and_a_half_percent():
    keys = {(697, 1209): "1", (941, 1633): "D", (852, 1336): "8", (714, 1209): "1", (715, 1209): "", (697, 1250): ""}
    keys |= {(770, 1477): "6", (697,): "", (697, 1209, 1336): ""}
    assert {pitches: dtmf_key(pitches) for pitches in keys} == keys
