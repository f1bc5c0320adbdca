"""Deep noise, a voice over the alert, music, and a voice codec."""

import shutil
import subprocess
import sys

import numpy as np
import pytest

from bench import radio_sounds as sounds
from bench.radio_lessons import taught_by
from bench.radio_sounds import RATE, beeps, digitised, dtmf, heard, noisy, padded, play, tone
from firmware.radio.listener import Listener

PAGE = [(800, 1000), (1350, 3000)]


@pytest.mark.parametrize(
    ("steps", "other", "snr_db"),
    [
        (PAGE, [(800, 1000), (1450, 3000)], -14),
        (PAGE, [(1350, 4000)], -14),
        (beeps(900, 150, 150, 5), [(900, 3000)], -13),
    ],
)
def test_deep_in_noise_the_alert_is_heard_and_its_neighbour_is_not(steps, other, snr_db):
    rng = np.random.default_rng(1)
    found = [
        [len(heard(noisy(padded(play(each)), RATE, rng, snr_db), [tone(steps)])) for _ in "1234"]
        for each in (steps, other)
    ]
    assert found == [[1] * 4, [0] * 4]


def test_dtmf_is_heard_at_minus_10_db_and_a_wrong_digit_is_refused_at_minus_6():
    rng, pattern = np.random.default_rng(1), tone(dtmf("19735", 80, 70))
    assert all(heard(noisy(padded(play(dtmf("19735", 80, 70))), RATE, rng, -10), [pattern]) for _ in range(6))
    assert not any(heard(noisy(padded(play(dtmf("19835", 80, 70))), RATE, rng, -6), [pattern]) for _ in range(6))


def test_hiss_that_falls_steeply_is_no_faint_tone():
    hiss = np.convolve(np.random.default_rng(1).normal(0, 0.002, 40 * RATE), np.hanning(9), "same")
    assert not heard(hiss, [tone(beeps(2280, 170, 120), 5), tone([(2473, 2200)]), tone([(1400, 2000)])])


@pytest.mark.parametrize("name", ["pulsed 640", "warble 440", "two-tone 330", "quick call I"])
def test_an_untaught_unit_hears_an_alert_that_is_talked_over_however_the_blocks_fall(name):
    steps, _, sent = sounds.PATTERNS[name]
    samples = sounds.talked_over(padded(play(steps * sent)), RATE, np.random.default_rng(1))
    listener = Listener([], RATE)
    live = [alert for block in np.array_split(digitised(samples), 70) for alert in listener.feed(block)]
    assert len(live) == 1
    assert live == heard(samples)


@pytest.mark.parametrize("kind", sounds.bystanders(910))
def test_a_bystander_that_is_talked_over_is_still_no_alert(kind):
    assert not heard(sounds.talked_over(padded(sounds.bystanders(910)[kind]), RATE, np.random.default_rng(1)))


def test_a_note_held_over_a_bass_line_is_music_but_a_generators_tone_over_it_is_the_alert():
    bass = play([(440, 1500), (524, 1500), (392, 1500), (440, 1500)], pitch=0.25)
    level = padded(play([(523, 3000)]), RATE, 1.5, 1.5)
    wavering = level * (1 + 0.2 * np.sin(2 * np.pi * 1.3 * np.arange(len(level)) / RATE))
    assert [len(heard(each, [tone([(523, 2200)])])) for each in (wavering, level + bass, wavering + bass)] == [1, 1, 0]


@pytest.mark.skipif(not shutil.which("c2enc"), reason="needs Debian's codec2")
def test_two_swelling_notes_over_a_soft_chord_are_music_but_level_ones_are_a_page():
    notes = padded(play([(587, 1000), (466, 2500)]))
    chord = 0.35 * padded(play([((294, 880), 1000), ((349, 698), 2500)]))
    swell = 1 + 0.075 * np.sin(2 * np.pi * 2 * np.arange(len(notes)) / RATE)
    assert not heard(notes * swell + chord)
    assert len(heard(notes + chord)) == 1


def test_a_clipped_page_of_pairs_is_no_music():
    page = padded(play([((334.5, 656.1), 1000), (None, 200), ((513, 960), 1000)]))
    assert len(heard(np.clip(100 * page, -1, 1))) == 1


def test_the_tops_of_a_sirens_sweeps_are_no_rough_beeps():
    sweep = np.interp(np.arange(2800), [0, 100, 550, 1000, 1800, 2800], [400, 1060, 1110, 1060, 600, 400])
    hz = np.tile(sweep, 12)
    assert not heard(padded(sounds.LEVEL * np.sin(2 * np.pi * hz.cumsum() / RATE)))


def test_the_turns_of_a_sirens_sweeps_are_no_digits():
    assert not heard(padded(sounds.siren(0.2, 817.3, 1268.2, seconds=4)))
    assert not heard(padded(play(beeps((682, 1364), 25, 275, 6))))


def test_a_chord_and_its_echoes_are_no_keypad_digits():
    assert not heard(padded(np.concatenate([0.8**echo * play(beeps((784, 1480), 25, 80)) for echo in range(4)])))


def test_beeps_through_a_voice_codec_are_heard_and_learnt_and_other_beeps_are_not():
    clean, pattern = padded(play(beeps(1800, 270, 230, 8))), tone(beeps(1800, 270, 230), 4)
    coded = sounds.codec2(clean)
    assert len(heard(coded)) == len(heard(coded, [pattern])) == len(heard(clean, [taught_by(coded).tone])) == 1
    for other in (beeps(1600, 270, 230, 8), beeps(1800, 150, 150, 14), [(1800, 4000)]):
        assert not heard(sounds.codec2(padded(play(other))), [pattern])


def test_describing_a_pattern_does_not_load_numpy_while_the_unit_starts():
    program = "import sys, firmware.storage.taught_tones; sys.exit('numpy' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", program], check=False).returncode == 0
