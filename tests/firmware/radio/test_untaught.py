import numpy as np
import pytest

from bench import radio_sounds as sounds
from bench.optional_data import RECORDINGS, how_to_get
from bench.radio_sounds import PATTERNS, RATE, heard, padded, play


@pytest.mark.parametrize("name", [name for name in PATTERNS if "steady" not in name])
def test_any_clear_alert_is_found_once(name):
    steps, _, sent = PATTERNS[name]
    (alert,) = heard(sounds.noisy(padded(play(steps * sent)), RATE, np.random.default_rng(1), 6))
    assert alert.name == ("two-tone" if name == "quick call I" else name.split()[0])
    assert alert.start == pytest.approx(1, abs=0.05)


@pytest.mark.skipif(not RECORDINGS.is_dir(), reason=how_to_get(RECORDINGS))
@pytest.mark.parametrize("name", sounds.REAL)
def test_off_air_alerts_are_found_but_not_a_lone_steady_tone(name):
    samples, rate = sounds.recording(name)
    assert [alert.name for alert in heard(samples, (), rate)] == ([] if name == "steady" else [name])


@pytest.mark.parametrize("hz", [480, 910, 2048, 2730, 3300])
def test_the_sounds_of_a_radio_a_ward_and_the_unit_itself_are_no_alert(hz):
    others = sounds.bystanders(hz) | {"steady": play([(hz, 9000)])}
    rng = np.random.default_rng(hz)
    for kind, samples in others.items():
        assert heard(padded(samples)) == heard(sounds.noisy(padded(samples), RATE, rng, -3)) == [], kind


@pytest.mark.parametrize("kind", sounds.SIRENS)
def test_a_siren_is_no_alert(kind):
    assert heard(sounds.siren(*sounds.SIRENS[kind])) == []


@pytest.mark.parametrize("folder", [sounds.SPEECH, sounds.MUSIC], ids=["speech", "music"])
def test_real_speech_and_music_are_no_alert(folder):
    assert heard(sounds.corpus(folder)[: 800 * RATE]) == []


@pytest.mark.parametrize(("low_hz", "high_hz"), [(680, 1400), (700, 1290), (620, 1330)])
def test_the_turns_of_a_narrow_yelp_are_no_warble(low_hz, high_hz):
    assert heard(sounds.siren(0.3, low_hz, high_hz, seconds=4)) == []


def over(samples, *others):
    """With steady (Hz, share of the tones' amplitude) on the line throughout."""
    seconds = np.arange(len(samples)) / RATE
    return samples + sum(sounds.LEVEL * share * np.sin(2 * np.pi * hz * seconds) for hz, share in others)


UNDER = {"guard": [(2175, 0.3)], "loud guard": [(2175, 1)], "hum": [(60, 3), (180, 1), (300, 0.4), (420, 0.3)]}


@pytest.mark.parametrize("kind", UNDER)
def test_a_guard_tone_or_hum_neither_hides_an_alert_nor_makes_one(kind):
    def count(steps):
        return len(heard(over(padded(play(steps), RATE, 2.7, 2), *UNDER[kind])))

    assert count(sounds.beeps(1010, 270, 230, 8)) == count([(2574, 1000), (2260, 3000)]) == 1
    assert count(sounds.beeps(910, 60, 40, 3)) == count([(1004, 3000)]) == 0


@pytest.mark.parametrize("gains", [(1, 0.4), (0.4, 1)])
def test_a_page_on_harmonics_of_the_mains_is_no_hum(gains):
    samples = np.append(gains[0] * play([(349, 1000)]), gains[1] * play([(600.9, 3000)]))
    assert [alert.name for alert in heard(padded(samples))] == ["two-tone"]


def test_beeps_may_fade_but_a_note_and_its_echoes_are_no_alert():
    beep = play(sounds.beeps(900, 200, 200))
    assert heard(padded(np.concatenate([beep * gain for gain in (0.7, 1, 1.3, 1.4, 1.1, 0.8)])))
    assert not heard(padded(np.concatenate([beep * 0.75**echo for echo in range(8)])))


def test_a_page_may_fade_but_a_chime_is_no_page():
    page = play([(660, 1000), (523, 3000)])
    seconds = np.arange(len(page)) / RATE
    assert heard(padded(page * (1 + 0.4 * np.sin(2 * np.pi * 1.5 * seconds))))
    assert not heard(padded(page * np.exp(-0.6 * np.where(seconds < 1, seconds, seconds - 1))))


def test_a_low_chord_that_is_struck_evenly_is_no_alert_but_a_generators_beeps_are():
    def count(hz, decay):
        beep = play(sounds.beeps(hz, 110, 125))
        return len(heard(padded(np.tile(beep * np.exp(-decay * np.arange(len(beep)) / RATE), 8))))

    assert [count(hz, 2.5) for hz in ((294, 440), (294, 392), (294, 420), (800, 1200), 392)] == [0, 0, 1, 1, 1]
    assert count((294, 440), 0) == 1
