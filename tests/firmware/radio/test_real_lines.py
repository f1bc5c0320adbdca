"""Tilted lines, quick codes and rooms: what is heard through them, and what a lesson may claim."""

import numpy as np
import pytest

from bench import radio_sounds as sounds
from bench.radio_lessons import taught_by, trial
from bench.radio_sounds import RATE, beeps, dtmf, five_tone, heard, padded, play, tone
from firmware.radio.proof import trials

PAGE = [(800, 1000), (2700, 3000)]
BEEPS = beeps(1010, 270, 230, 8)


def pitches(steps):
    return [pytest.approx(step.pitches, rel=0.008) for step in tone(steps).steps if step.pitches]


def proved(samples, steps):
    learnt = taught_by(samples)
    assert learnt.tone and not learnt.doubts, learnt
    assert [step.pitches for step in learnt.tone.steps if step.pitches] == pitches(steps)
    return learnt.tone


@pytest.mark.parametrize("tilt_db", [-20, 20])
def test_a_tilted_page_is_heard_and_learnt_whole_and_a_neighbours_is_refused(tilt_db):
    page = padded(play(PAGE, tilt_db=tilt_db))
    pattern = proved(page, PAGE)
    assert len(heard(page)) == len(heard(page, [pattern])) == len(heard(padded(play(PAGE)), [pattern])) == 1
    for neighbour in ([(800, 1000), (2300, 3000)], [(950, 1000), (2700, 3000)], [(800, 4000)], [(2700, 4000)]):
        assert not heard(padded(play(neighbour, tilt_db=tilt_db)), [pattern])


@pytest.mark.parametrize(
    ("steps", "other", "colour"),
    [
        (dtmf("1234", 40, 40), dtmf("1235", 40, 40), {}),
        (dtmf("1111", 40, 40), dtmf("1121", 40, 40), {}),
        (dtmf("0***633*", 40, 40), dtmf("0***623*", 40, 40), {"twist_db": 8}),
        (dtmf("111129", 100, 100), dtmf("111128", 100, 100), {"twist_db": -8}),
        (five_tone("22234", "ZVEI"), five_tone("22235", "ZVEI"), {"tilt_db": -20}),
        (five_tone("12344", "CCIR"), five_tone("12244", "CCIR"), {}),
        (five_tone("78959", "EEA"), five_tone("78958", "EEA"), {"tilt_db": 20}),
        (five_tone("90817", "EEA"), five_tone("90827", "EEA"), {}),
        (five_tone("11582", "ZVEI", 40, 40), five_tone("11682", "ZVEI", 40, 40), {}),
    ],
)
def test_a_quick_code_is_heard_and_learnt_with_every_digit(steps, other, colour):
    code = padded(play(steps, **colour))
    pattern = proved(code, steps)
    assert len(heard(code)) == len(heard(code, [pattern])) == 1
    assert not heard(padded(play(other, **colour)), [pattern])


def test_a_code_may_hold_its_first_tone_or_be_sent_twice():
    call, keys = five_tone("12345", "ZVEI"), dtmf("1234", 50, 50)
    held = padded(play([(1060, 700), *call[1:]]))
    assert len(heard(held)) == len(heard(held, [proved(held, call)])) == 1
    proved(padded(play([*keys, (None, 500)] * 2)), keys)


@pytest.mark.parametrize(
    "steps", [[(372, 141), (1306, 141), (317, 141)] * 9, [((322, 404), 1000), (None, 200), ((894, 1466), 1000)]]
)
def test_close_tones_on_a_clean_line_are_not_taken_for_an_echo(steps):
    proved(padded(play(steps)), steps[:3])


def test_a_code_is_described_by_its_digits():
    assert taught_by(padded(play(dtmf("19#A", 50, 50)))).detail.startswith("DTMF 19#A, digits of ")


@pytest.mark.parametrize("seed", range(6))
def test_beeps_in_a_room_are_learnt_with_their_true_timing_or_refused_for_the_echo(seed):
    learnt = taught_by(sounds.in_room(padded(play(BEEPS)), RATE, np.random.default_rng(seed)))
    if learnt.tone:
        assert [step.ms for step in learnt.tone.steps] == pytest.approx([270, 230], abs=30)
    else:
        assert "echo" in learnt.detail


def test_beeps_that_a_room_runs_together_are_not_learnt_as_one_tone():
    for seed in range(4):
        example = sounds.in_room(padded(play(beeps(974, 200, 70, 14))), RATE, np.random.default_rng(seed))
        pattern = taught_by(example).tone
        assert not pattern or len(pattern.steps) == 2


def test_beeps_that_run_together_only_once_the_room_has_filled_are_not_learnt_as_one_tone():
    example, outcome = trial("beeps, room", np.random.default_rng([8, 18, 5]))
    assert outcome.get("learnt") and taught_by(example).tone.repeat > 3


def test_a_code_in_a_room_is_not_proved_since_the_echo_may_hide_a_digit():
    example, _ = trial("DTMF, room", np.random.default_rng([2612, 20, 9]))
    assert "echo" in " ".join(taught_by(example).doubts)


def test_one_loud_echo_is_not_learnt_as_a_longer_beep():
    direct = padded(play(beeps(1000, 270, 230, 8)))
    assert "echo" in taught_by(direct + 0.9 * np.roll(direct, 802)).detail


def test_a_late_echo_is_not_learnt_as_a_second_beep():
    direct = padded(play(beeps(2540, 110, 290, 10)))
    assert "echo" in taught_by(direct + 0.55 * np.roll(direct, 1440)).detail


@pytest.mark.parametrize(
    ("example", "missing"),
    [
        (lambda: play(PAGE, tilt_db=-28), "800 Hz before"),
        (lambda: play(PAGE, tilt_db=35), "800 Hz before"),
        (lambda: play([(600, 1000), (None, 800), (900, 3000)]), "600 Hz before"),
        (lambda: play([(1000, 100), (None, 100), *dtmf("4192", 100, 100)]), "1000 Hz before"),
        (lambda: play([*dtmf("911", 100, 100), (None, 800), *dtmf("427", 100, 100)]), "after"),
        (lambda: play([*PAGE, (None, 200), (600, 1000), (900, 3000)]), "600 Hz after"),
        (lambda: play([(600, 1500), (None, 200), *BEEPS]), "1010 Hz after"),
        (lambda: play([*dtmf("123", 60, 60), (None, 300), *dtmf("4", 60, 60)]), "after"),
        (lambda: play([((600, 950), 3000)], twist_db=-18), "950 Hz that sounds with 600 Hz"),
    ],
)
def test_a_lesson_that_left_a_tone_out_says_so(example, missing):
    (doubt,) = taught_by(padded(example())).doubts
    assert doubt.startswith("It left out") and missing in doubt


def test_a_tone_that_a_room_all_but_cancels_is_not_proved_to_be_a_gap():
    faint = play([(None, 250), (1680, 125)] * 11) / 20
    ringing = play([(None, 250), (765, 125)] * 11) / 100
    example = play([(950, 125), (765, 125), (None, 125)] * 11) + faint + ringing
    assert "left out a tone of 16" in " ".join(taught_by(padded(example)).doubts)


def test_a_pattern_that_its_near_misses_match_fails_its_trials():
    assert list(trials(tone(beeps(1010, 270, 230), 4))) == []
    assert "lone tone" in " ".join(trials(tone([(1000, 1000), (1004, 2000)])))


def test_a_page_is_learnt_whole_through_gsm():
    page = [(2574, 1000), (2260, 3000)]
    proved(sounds.WORSE_LINES["GSM"](padded(play(page)), RATE, None), page)


CLOSE_PAGES = [(330.5, 349), (349, 330.5), (288.5, 304.7), (288.5, 296.5), (349, 358.6), (600.9, 617.4), (832.5, 847.5)]


@pytest.mark.parametrize("first_ms", [700, 1000, 1130, 1400])
@pytest.mark.parametrize(("first", "second"), CLOSE_PAGES)
def test_a_page_of_two_close_tones_is_heard_untaught_and_learnt_whole(first, second, first_ms):
    page = padded(play([(first, first_ms), (second, 3000)]))
    assert [alert.name for alert in heard(page)] == ["two-tone"]
    pattern = taught_by(page).tone
    assert [step.hz for step in pattern.steps] == pytest.approx([first, second], abs=1.5)
    assert len(heard(page, [pattern])) == 1
    assert not heard(padded(play([(1500, first_ms), (second, 3000)])), [pattern])


def test_a_page_is_not_taken_for_one_whose_first_tone_lies_between_its_two():
    pattern = taught_by(padded(play([(330.5, 1000), (349, 3000)]))).tone
    for before in np.arange(1, 1.02, 0.002):
        assert not heard(padded(play([(313, 1000), (349, 3000)]), before=before), [pattern])
        assert len(heard(padded(play([(330.5, 1000), (349, 3000)], pitch=0.98), before=before), [pattern])) == 1


def test_a_tone_that_drifts_is_no_page():
    hz = np.linspace(600, 618, 4 * RATE)
    assert not heard(padded(0.2 * np.sin(2 * np.pi * hz.cumsum() / RATE)))


def test_close_tones_are_heard_off_pitch_but_not_in_the_other_order():
    pattern = taught_by(padded(play([(1153.4, 1000), (1185.2, 3000)]))).tone
    pages = (1133, 1165), (1156.25, 1187.5), (1185.2, 1153.4)
    assert [len(heard(padded(play([(a, 1000), (b, 3000)])), [pattern])) for a, b in pages] == [1, 1, 0]


@pytest.mark.parametrize("gain", [0.8, 1.5])
def test_a_small_speakers_overtone_is_not_proved_as_part_of_the_page(gain):
    overtone = gain * play([(3 * 330.5, 1000), (0, 3000)])
    learnt = taught_by(padded((play([(330.5, 1000), (389, 3000)]) + overtone) / 2))
    assert any("overtone of 33" in doubt for doubt in learnt.doubts)


@pytest.mark.parametrize("ms", [200, 500])
def test_unbroken_beeps_are_not_taken_for_bursts_of_them(ms):
    beep = [(1000, ms), (0, ms)]
    bursts = padded(play([*beep * 3, (0, 2 * ms)] * 3))
    pattern = taught_by(bursts).tone
    assert len(heard(bursts, [pattern])) == 1
    assert not heard(padded(play(beep * 16), after=3), [pattern])


@pytest.mark.parametrize(("on_ms", "off_ms"), [(40, 40), (50, 50), (55, 45), (100, 50), (200, 50)])
def test_beeps_with_brief_gaps_are_learnt_as_beeps_and_not_as_a_steady_tone(on_ms, off_ms):
    alert = play(sounds.beeps(1000, on_ms, off_ms, 30))
    pattern = taught_by(padded(alert)).tone
    assert [step.ms for step in pattern.steps] == pytest.approx([on_ms, off_ms], abs=8)
    assert all(len(heard(padded(alert, before=1 + ms / 1000), [pattern])) == 1 for ms in range(0, 10, 3))
    assert not heard(padded(play([(1000, 4000)])), [pattern])
