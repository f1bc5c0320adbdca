"""Examples that begin late, stop early or are played again: the whole alert is learnt, or nothing is proved."""

import numpy as np
import pytest

from bench.radio_lessons import taught_by
from bench.radio_sounds import RATE, beeps, digitised, dtmf, five_tone, heard, padded, play
from firmware.radio.lesson import Lesson, learn

PAGE = play([(600.9, 1000), (928.1, 3000)])
CODE = play(dtmf("419276", 100, 100))
CALL = play(five_tone("28745", "ZVEI"))
BEEPS = play(beeps(1010, 270, 230, 8))


def at_the_panel(samples):
    lesson = Lesson(RATE)
    return lesson.feed(digitised(samples)) or lesson.finish()


def cut(samples, start_s=0, end_s=60):
    return samples[round(start_s * RATE) : round(end_s * RATE)]


def then(part, gap_s, whole):
    return np.concatenate([part, padded(whole, before=gap_s)])


def is_the_page(pattern):
    other = play([(788.5, 1000), (928.1, 3000)])
    return len(heard(padded(PAGE), [pattern])) == 1 and not heard(padded(other), [pattern])


@pytest.mark.parametrize("teach", [taught_by, at_the_panel])
@pytest.mark.parametrize(("start_s", "gap_s"), [(3.2, 0.2), (3.5, 0.3), (2, 0.2), (2, 2), (0.7, 1)])
def test_the_whole_page_is_proved_after_the_tail_of_another(teach, start_s, gap_s):
    learnt = teach(then(cut(PAGE, start_s), gap_s, PAGE))
    assert is_the_page(learnt.tone) and not learnt.doubts


@pytest.mark.parametrize("teach", [taught_by, at_the_panel])
@pytest.mark.parametrize("gap_s", [0, 0.3, 1])
def test_a_page_that_is_broken_off_and_played_again_is_learnt_whole(teach, gap_s):
    learnt = teach(then(padded(cut(PAGE, 0, 1.5), after=0), gap_s, PAGE))
    assert [step.ms for step in learnt.tone.steps] == pytest.approx([850, 2250], abs=30)
    assert "broken-off" in learnt.doubts[0]


@pytest.mark.parametrize("part", [cut(CODE, 0.33), padded(cut(CODE, 0, 0.6))])
def test_a_recording_is_read_on_for_the_whole_code(part):
    assert taught_by(then(part, 8, CODE)).detail.startswith("DTMF 419276,")


def test_a_code_that_falls_out_of_step_and_starts_again_is_not_proved():
    assert "joined" in taught_by(then(padded(cut(CODE, 0, 0.76), after=0), 0, CODE)).doubts[0]


@pytest.mark.parametrize("teach", [taught_by, at_the_panel])
@pytest.mark.parametrize("part", [cut(PAGE, 1.2), cut(PAGE, 0.7), cut(CODE, 0.33), cut(CODE, 0.4), BEEPS])
def test_tones_at_the_very_start_are_not_proved(teach, part):
    assert "start may be missing" in teach(padded(part, before=0)).doubts[0]


@pytest.mark.parametrize("part", [cut(PAGE, 0, 1.4), cut(CODE, 0, 0.98), cut(CODE, 0, 0.86)])
def test_tones_at_the_very_end_are_not_proved(part):
    assert "end may be missing" in taught_by(padded(part, after=0)).doubts[0]


@pytest.mark.parametrize("alert", [PAGE, CODE, CALL, BEEPS])
def test_a_tightly_trimmed_alert_is_still_learnt(alert):
    assert len(heard(padded(alert), [taught_by(alert).tone])) == 1


def test_a_trimmed_page_does_not_give_way_to_another_stations():
    assert is_the_page(taught_by(then(PAGE, 3, play([(788.5, 1000), (928.1, 3000)]))).tone)


def test_the_first_channel_to_hold_an_alert_is_the_one_that_is_learnt():
    both = digitised(np.array([padded(PAGE, after=9), 2 * padded(BEEPS, before=9)]))
    assert is_the_page(learn(np.split(both, 14, axis=1), RATE, "open-net")[0].tone)


def test_two_short_pages_that_run_together_are_not_proved():
    page = play([(600.9, 1000), (None, 200), (928.1, 1000)])
    assert taught_by(then(cut(page, 0.47), 0, page)).doubts


def test_four_tones_of_a_five_tone_call_are_refused_as_too_short():
    assert taught_by(padded(cut(CALL, 0.08), before=0)).detail.startswith("Too short")


@pytest.mark.parametrize("end_s", [1.3, 1.45, 1.6, 1.7])
def test_beeps_that_are_cut_off_before_the_fourth_ends_are_not_proved(end_s):
    learnt = taught_by(padded(cut(BEEPS, 0, end_s), after=0))
    assert "end may be missing" in learnt.doubts[0]


def with_dropout(samples, start_s, ms):
    spoilt = samples.copy()
    cut(spoilt, start_s, start_s + ms / 1000)[:] = 0
    return padded(spoilt)


@pytest.mark.parametrize("ms", [140, 380])
@pytest.mark.parametrize("before", [0, 0.5, 1])
@pytest.mark.parametrize(
    ("steps", "change_s"),
    [
        ([(600.9, 1000), (832.5, 3000)], 1),
        ([(349, 1000), (433.7, 3000)], 1),
        ([(953.7, 1000), (1122.5, 1000), (707.3, 1000), (1433.4, 1000)], 2),
    ],
)
def test_a_dropout_where_the_example_changes_tone_does_not_deafen_the_unit(steps, change_s, before, ms):
    learnt = taught_by(with_dropout(play(steps), change_s - before * ms / 1000, ms))
    assert len(heard(padded(play(steps)), [learnt.tone])) == 1
    assert not heard(padded(play([(788.5, 1000), *steps[1:]])), [learnt.tone])


@pytest.mark.parametrize("ms", [60, 120, 200])
def test_a_dropout_that_lengthens_a_real_gap_does_not_deafen_the_unit(ms):
    page = play([(600.9, 1000), (0, 180), (832.5, 3000)])
    assert len(heard(padded(page), [taught_by(with_dropout(page, 1.18, ms)).tone])) == 1


@pytest.mark.parametrize("lost_s", [0, 0.4])
def test_four_tones_of_a_five_tone_call_are_not_proved(lost_s):
    learnt = taught_by(with_dropout(play(five_tone("13579", "CCIR")), lost_s, 100))
    assert "only four tones" in learnt.doubts[0]


@pytest.mark.parametrize("teach", [taught_by, at_the_panel])
@pytest.mark.parametrize("gap_s", [0.05, 0.25, 0.6])
@pytest.mark.parametrize(
    ("first", "second"),
    [
        (PAGE, play([(600.9, 1000), (832.5, 3000)])),
        (PAGE, play([(928.1, 1000), (832.5, 3000)])),
        (CALL, play(five_tone("28754", "ZVEI"))),
    ],
    ids=["same first tone", "from the last tone", "same digits"],
)
def test_the_first_of_two_alerts_that_share_tones_is_not_proved(teach, first, second, gap_s):
    learnt = teach(then(padded(first, after=0), gap_s, second))
    assert learnt.doubts or not heard(padded(first), [learnt.tone])  # two calls with no pause are learnt as one


@pytest.mark.parametrize("alert", [PAGE, CALL, CODE], ids=["page", "call", "code"])
def test_an_alert_that_is_sent_twice_is_proved(alert):
    learnt = taught_by(then(padded(alert, after=0), 0.6, alert))
    assert learnt.tone and not learnt.doubts


@pytest.mark.parametrize("ms", [60, 100, 300])
@pytest.mark.parametrize("at_s", [1.5, 2.5, 4, 6])
def test_a_group_tone_with_a_dropout_is_not_proved_as_a_shorter_one(at_s, ms):
    learnt = taught_by(with_dropout(play([(928.1, 8000)]), at_s, ms))
    assert learnt.doubts or not heard(padded(PAGE), [learnt.tone])


def test_digits_at_an_uneven_pace_are_refused_for_that():
    keyed = [step for key, gap in zip("5824", (200, 320, 250, 100), strict=True) for step in dtmf(key, 160, gap)]
    assert "unevenly paced" in taught_by(padded(play(keyed))).detail


@pytest.mark.parametrize("ms", [120, 160, 220, 300])
def test_a_page_is_heard_with_a_gap_or_a_dropout_that_its_example_lacked(ms):
    pattern = taught_by(padded(PAGE)).tone
    for page in (padded(play([(600.9, 1000), (0, ms), (928.1, 3000)])), with_dropout(PAGE, 1 - ms / 2000, ms)):
        assert len(heard(page, [pattern])) == 1
    assert not heard(padded(play([(788.5, 1000), (0, ms), (928.1, 3000)])), [pattern])


@pytest.mark.parametrize(
    ("steps", "lost_s"),
    [(beeps(1010, 270, 230, 7), 1.48), (beeps(1010, 270, 230, 6), 0.98), ([(1500, 250), (800, 250)] * 4, 1.24)],
)
def test_beeps_or_a_warble_that_a_dropout_leaves_too_few_of_are_not_proved(steps, lost_s):
    assert "learnt too few" in taught_by(with_dropout(play(steps), lost_s, 300 - 40 * (len(steps) == 8))).doubts[0]
