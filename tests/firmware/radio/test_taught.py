import numpy as np
import pytest

from bench import radio_sounds as sounds
from bench.optional_data import RECORDINGS, how_to_get
from bench.radio_sounds import PATTERNS, RATE, beeps, digitised, heard, padded, play, tone
from firmware.radio.listener import Channels, Listener

BEEP = beeps(1010, 270, 230)
PULSED = tone(BEEP, 3)
SOME = ["pulsed 300", "warble 1900", "two-tone 1122", "steady 750", "dtmf"]


def example(name):
    steps, least, sent = PATTERNS[name]
    return tone(steps, least), padded(play(steps * sent))


@pytest.mark.parametrize("name", PATTERNS)
def test_an_alert_is_found_once_as_its_least_pattern_ends(name):
    pattern, samples = example(name)
    (alert,) = heard(samples, [pattern])
    assert alert.start == pytest.approx(1, abs=0.06)
    assert alert.decided == pytest.approx(1 + sum(step.ms for step in pattern.steps) * pattern.repeat / 1000, abs=0.15)


@pytest.mark.parametrize("name", SOME)
def test_it_is_found_in_noise_and_on_every_bad_line(name):
    pattern, samples = example(name)
    rng = np.random.default_rng(1)
    spoilt = {damage: spoil(samples, RATE, rng) for damage, spoil in sounds.BAD_LINES.items()}
    spoilt["noise"] = sounds.noisy(samples, RATE, rng, -5 if name == "dtmf" else -10)
    assert {damage: len(heard(each, [pattern])) for damage, each in spoilt.items()} == dict.fromkeys(spoilt, 1)


@pytest.mark.parametrize("name", SOME)
def test_near_misses_sirens_and_the_sounder_are_refused(name):
    pattern, _ = example(name)
    impostors = sounds.near_misses(*PATTERNS[name]) | {"sounder": sounds.sounder(pattern.steps[0].pitches[0])}
    impostors |= {kind: sounds.siren(*sweep, seconds=5) for kind, sweep in sounds.SIRENS.items()}
    assert [kind for kind, samples in impostors.items() if heard(padded(samples), [pattern])] == []


@pytest.mark.skipif(not RECORDINGS.is_dir(), reason=how_to_get(RECORDINGS))
@pytest.mark.parametrize("name", sounds.REAL)
def test_an_off_air_alert_matches_its_own_pattern_and_no_other(name):
    samples, rate = sounds.recording(name)
    patterns = [tone(steps, least, each) for each, (steps, least, _) in sounds.REAL.items()]
    assert [alert.name for alert in heard(samples, patterns, rate)] == [name]


@pytest.mark.parametrize("folder", [sounds.SPEECH, sounds.MUSIC], ids=["speech", "music"])
def test_real_speech_and_music_raise_no_alarm(folder):
    assert heard(sounds.corpus(folder)[: 120 * RATE], [PULSED, example("pulsed 300")[0]]) == []


@pytest.mark.parametrize("shift", [-31, 31])
def test_a_digital_voice_channel_may_move_the_pitch(shift):
    assert heard(play(beeps(700, 250, 250, 4), shift_hz=shift), [tone(beeps(700, 250, 250), 4)])


def test_the_quickest_dtmf_is_found_and_one_wrong_digit_is_not():
    pattern = tone(sounds.dtmf("1590", 40, 40))
    assert heard(padded(play(sounds.dtmf("1590", 40, 40))), [pattern])
    assert not heard(padded(play(sounds.dtmf("1580", 40, 40))), [pattern])


def test_quick_beeps_are_told_from_shorter_ones_at_the_same_pace():
    assert not heard(padded(play(beeps(910, 28, 112, 20))), [tone(beeps(910, 80, 60), 9)])


@pytest.mark.parametrize("seed", [23, 77, 98])
def test_dropouts_at_the_edges_of_a_page_do_not_hide_it(seed):
    pattern, samples = example("two-tone 330")
    assert heard(sounds.BAD_LINES["30 ms dropouts"](samples, RATE, np.random.default_rng(seed)), [pattern])


def test_a_recording_may_end_with_the_last_beep():
    assert heard(play((BEEP * 3)[:-1]), [PULSED])


def test_a_guard_tone_at_the_taught_pitch_is_no_endless_alert():
    assert len(heard(play([(2175, 20_000)]), [tone([(2175, 2000)])])) == 1


@pytest.mark.parametrize("tones", [[PULSED], [PULSED, tone(BEEP, 5, "twin")], []], ids=["one", "twins", "untaught"])
def test_a_long_alert_is_one_and_its_repeat_is_another(tones):
    samples = np.concatenate([play(BEEP * 40), np.zeros(10 * RATE), play(BEEP * 8)])
    assert [round(alert.start) for alert in heard(samples, tones)] == [0, 30]


@pytest.mark.parametrize("rate", [8000, 11025, 22050, 44100, 48000])
@pytest.mark.parametrize("tones", [[PULSED], []], ids=["taught", "untaught"])
def test_the_result_does_not_depend_on_the_blocks(rate, tones):
    rng = np.random.default_rng(rate)
    samples = sounds.noisy(padded(play(BEEP * 5, rate), rate, 0.3, 0.3), rate, rng, 0)
    listener = Listener(tones, rate)
    cuts = np.sort([0, 0, 1, 2, *rng.integers(len(samples), size=200)])
    in_pieces = [alert for block in np.split(digitised(samples), cuts) for alert in listener.feed(block)]
    assert len(in_pieces) == 1
    assert in_pieces == heard(samples, tones, rate)


@pytest.mark.parametrize("gains", [(1, 0), (0, 1), (1, 1), (1, -1)])
def test_an_alert_on_either_channel_or_both_is_one(gains):
    channels = Channels([PULSED], RATE)
    stereo = digitised(np.outer(gains, padded(play(BEEP * 6))))
    found = [alert for block in np.array_split(stereo, 9, axis=1) for alert in channels.feed(block)]
    assert [round(alert.start, 1) for alert in found] == [1.0]


def test_a_steady_tone_may_break_once_but_long_beeps_are_not_it():
    pattern = tone([(1004, 3000)])
    broken = play([(1004, 3000)])
    broken[RATE : RATE + RATE // 10] = 0
    assert heard(padded(broken), [pattern])
    assert not heard(padded(play(beeps(1004, 900, 100, 6))), [pattern])


def test_noise_through_a_limiter_is_not_the_start_of_a_steady_tone():
    rng = np.random.default_rng(0)
    bursts = [
        np.clip(200 * sounds.noisy(padded(play([(1004, 1100)]), RATE, 2, 0), RATE, rng, 10), -1, 1) for _ in "1234"
    ]
    assert not heard(np.concatenate([padded(burst, RATE, 2, 1) for burst in bursts]), [tone([(1004, 3000)])])


def test_hum_that_clips_the_card_does_not_hide_the_alert_or_blur_its_pitch():
    def count(pitch):
        spoil = sounds.WORSE_LINES["hum, clipped"]
        return len(heard(spoil(padded(play(BEEP * 6, pitch=pitch)), RATE, np.random.default_rng(1)), [PULSED]))

    assert [count(pitch) for pitch in (0.9, 0.94, 1, 1.06, 1.1)] == [0, 0, 1, 0, 0]


def test_a_held_note_that_swells_in_the_cadence_is_not_beeps():
    swelling = 0.55 * play([(1010, 4000)]) + 0.45 * play([(1010, 4000)]) * (np.arange(4 * RATE) % 4000 < 2160)
    assert not heard(padded(swelling), [PULSED])
