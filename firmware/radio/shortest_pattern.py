"""From an example's notes to its least pattern: enough to be sure of, and no more to wait for."""

import math
from collections.abc import Iterator, Sequence
from itertools import pairwise
from statistics import mean, median, median_high

from msgspec import Struct
from msgspec.structs import replace

from firmware.core.tones import Step
from firmware.radio.digits import FIVE_TONE_MS, is_five_tone
from firmware.radio.notes import Note
from firmware.radio.untaught import TILT, is_dtmf, repeats, same_length, same_pitch

_SURE_MS = 1200  # of a repeating pattern: longer than the rattle of the unit's own sounder
_SURE_NOTES = 4  # one more than the talk-permit tone
_SURE_STEPS = 6  # the first and last may run on, so it takes the four between them to fix the tempo
PAGE_END_MS = 1800  # a tone this long ends a page
_MOST_DIGITS = 12  # more of one figure is an alert that goes on, and no code
_MOST_NOTES = 16  # with their gaps, as many steps as a pattern may have


class Reading(Struct, frozen=True):
    """One way to read the notes."""

    steps: tuple[Step, ...]
    repeat: int
    notes: Sequence[Note]  # all that it accounts for
    is_code: bool = False  # DTMF or five-tone, of which every digit counts


def readings(notes: Sequence[Note]) -> Iterator[Reading]:
    """The patterns that the notes may hold: the earliest regular one first, irregular ones last."""
    runs = [(_run(notes, first, 4), _run(notes, first, TILT)) for first in range(len(notes))]
    for level, tilted in runs:
        found = [reading for run in (level, tilted) if (reading := _regular(run))]
        yield from sorted(found[: 1 + (level != tilted)], key=lambda reading: -len(reading.notes))
    for level, _ in runs:
        if reading := _tune(level):
            yield reading


def codes(digits: Sequence[Note]) -> Iterator[Reading]:
    """The DTMF and five-tone codes among these digits."""
    for first in range(len(digits)):
        if (reading := _regular(_run(digits, first, TILT))) and reading.is_code:
            yield reading


def holds_like_notes(notes: Sequence[Note]) -> bool:
    """Four in a row came from one generator, whatever their pace."""
    return any(
        all(
            note.purity > 0.97 and note.ms >= 100 and _alike(note, first) and same_length(note.ms, first.ms)
            for note in notes[at : at + _SURE_NOTES]
        )
        for at, first in enumerate(notes[: 1 - _SURE_NOTES])
    )


def _regular(run: list[Note]) -> Reading | None:
    """A code may begin with a repeated digit, and is then more than the cycle that it begins with."""
    cycle, code = _cycle(run), _code(run) or _long_first(run)
    if cycle and code:
        short = is_dtmf(run[0]) and len(code.notes) <= _MOST_DIGITS
        once = 2 * len(code.notes) <= len(cycle.notes) and len(code.notes) == sum(bool(s.pitches) for s in cycle.steps)
        return code if once or len(code.notes) + short > len(cycle.notes) else cycle
    return cycle or _page(run) or code


def _run(notes: Sequence[Note], first: int, tilt: float) -> list[Note]:
    """The notes that follow this one closely, and no more than `tilt` times as loud or as faint."""
    run = [notes[first]]
    for note in notes[first + 1 :]:
        last, gain = run[-1], note.amplitude / run[0].amplitude
        if note.start_ms - last.end_ms > 2400 or gain > tilt:
            break
        echo = same_pitch(note, last) and note.amplitude < last.amplitude / 2 and note.start_ms - last.end_ms < 60
        if gain < 1 / tilt or echo or (not 0.25 < gain < 4 and note.purity < 0.8):
            continue
        if note.start_ms > last.end_ms - 60:
            run.append(note)
        elif note.start_ms > last.end_ms - min(note.ms, last.ms) / 3:  # a room holds the last note on
            run[-1:] = replace(last, end_ms=note.start_ms), note
    return run


def _cycle(run: list[Note]) -> Reading | None:
    """A figure that repeats: beeps, a warble, or bursts of either."""
    size = count = 0
    for trial in range(1, min(_MOST_NOTES, len(run) // 2) + 1):
        length = 2 * trial
        while length <= len(run) and repeats(run[:length], trial):
            length += 1
        if length > 2 * trial and length - 1 > count + (trial if size else 0):
            size, count = trial, length - 1
    if not size or (size > 1 and any(note.ms >= PAGE_END_MS for note in run[:size])):
        return None
    notes = run[:count]
    period = median(after.start_ms - before.start_ms for before, after in zip(notes, notes[size:], strict=False))
    if count < _SURE_NOTES and (count < 3 or notes[0].ms < 250):  # a private call, or the talk-permit tone
        return None
    if size > 1 and count < 3 * size and sum(note.ms for note in notes) < 900:  # so little may repeat by chance
        return None
    if count // size * period < 380 or notes[0].ms >= 2 * PAGE_END_MS:
        return None
    places = [notes[place::size] for place in range(size)]
    gaps = [[b.start_ms - a.end_ms for a, b in list(pairwise(notes))[place::size]] for place in range(size)]
    steps = _steps(places, [median(gap) for gap in gaps])
    return Reading(steps, min(sure_rounds(steps), count // size), notes)


def sure_rounds(steps: Sequence[Step]) -> int:
    """How often a figure must be heard to be sure of it. Once is no cadence."""
    tones, period_ms = sum(bool(step.pitches) for step in steps), sum(step.ms for step in steps)
    return min(32, math.ceil(max(2, _SURE_NOTES / tones, _SURE_STEPS / len(steps), _SURE_MS / period_ms)))


def _page(run: list[Note]) -> Reading | None:
    """Long tones in a row, or one alone."""
    notes: list[Note] = []
    for note in run[:_MOST_NOTES]:
        least_ms = (
            200
            if not notes and len(run) > 1 and run[1].ms >= PAGE_END_MS and note.purity > 0.95 and note.pitches[0] > 500
            else 400
        )
        if note.ms < least_ms or (notes and (note.start_ms - notes[-1].end_ms > 400 or same_pitch(note, notes[-1]))):
            break
        notes.append(note)
        if note.ms >= PAGE_END_MS and len(notes) > 1:
            break
    return _once(notes) if sum(note.ms for note in notes) >= _SURE_MS else None


def _code(run: list[Note]) -> Reading | None:
    """Equal notes at an even pace: DTMF, or a five-tone call."""
    notes, keyed = run[:1], is_dtmf(run[0])
    for note in run[1:_MOST_NOTES]:
        pace = (_middle(notes[-1]) - _middle(run[0])) / (len(notes) - 1) if len(notes) > 1 else 0
        slack = 45 if keyed else 22  # no voice makes DTMF, so its pace and level need prove less
        even = not pace or abs(_middle(note) - _middle(notes[-1]) - pace) <= slack
        alike = is_dtmf(note) if keyed else _alike(note, run[0]) or is_five_tone([*notes, note])
        if not (
            even and alike and same_length(note.ms, run[0].ms) and note.start_ms - notes[-1].end_ms < 400 + 300 * keyed
        ):
            break
        notes.append(note)
    if len(notes) < (3 if keyed else _SURE_NOTES if run[0].ms >= 100 else 5):
        return None
    if not keyed and all(same_pitch(note, notes[0]) for note in notes):
        return None
    if run[0].ms >= 400:
        return _once(notes)
    # One machine sent them all, so the typical length and pace are truer than each digit's own.
    paces = [_middle(after) - _middle(before) for before, after in pairwise(notes)]
    pace = mean(each for each in paces if abs(each - median_high(paces)) <= 12)
    ms = round(median(note.ms for note in notes))
    if (spread := max(paces) - min(paces)) < 35:
        paces = [pace] * len(paces)
    if pace - ms < 22 and not keyed:
        if spread > 10:  # a codec has delayed some of them, so the standard's length is truer
            pace = next((usual for usual in FIVE_TONE_MS if abs(pace / usual - 1) < 0.15), pace)
        ms, paces = round(pace), [pace] * len(paces)
    elif pace >= 60:
        ms = min(max(ms, 30), int(pace) - 30)
    even_notes = [replace(note, start_ms=0, end_ms=ms) for note in notes]
    return Reading(_steps([[note] for note in even_notes], [each - ms for each in paces] + [0]), 1, notes, is_code=True)


def _long_first(run: list[Note]) -> Reading | None:
    """A code whose first digit is held, to give radios time to wake. A pattern's first step may always run on."""
    if len(run) < 4 or not (is_dtmf(run[0]) or is_five_tone(run[:5])) or run[0].ms <= run[1].ms:
        return None
    code = _code([replace(run[0], start_ms=run[0].end_ms - run[1].ms), *run[1:]])
    return code and replace(code, notes=[run[0], *code.notes[1:]])


def _middle(note: Note) -> float:
    return (note.start_ms + note.end_ms) / 2


def _tune(run: list[Note]) -> Reading | None:
    """Anything else, if it is too pure to be a voice and too long to be chance."""
    notes: list[Note] = []
    for note in run[:_MOST_NOTES]:
        if note.purity < 0.85 or not _alike(note, run[0]) or (notes and note.start_ms - notes[-1].end_ms > 400):
            break
        notes.append(note)
    plain = len(notes) < _SURE_NOTES and all(same_pitch(note, run[0]) for note in notes)
    long_enough = sum(note.ms for note in notes) >= 900 and median(note.ms for note in notes) >= 140
    return _once(notes) if long_enough and not plain else None


def _alike(one: Note, other: Note) -> bool:
    """As loud as one generator makes them."""
    most = 1.4 + one.noise + other.noise
    return len(one.pitches) == len(other.pitches) and 1 / most < one.amplitude / other.amplitude < most


def _once(notes: list[Note]) -> Reading:
    steps = list(_steps([[note] for note in notes], [b.start_ms - a.end_ms for a, b in pairwise(notes)] + [0]))
    if steps[-1].ms > _SURE_MS:  # no need to hear a long tone out
        steps[-1] = Step(hz=steps[-1].hz, ms=round(min(max(0.75 * steps[-1].ms, _SURE_MS), 6000), -1))
    if len(steps) > 1 and steps[0].ms >= 800:  # a radio may unmute late
        steps[0] = Step(hz=steps[0].hz, ms=round(min(0.85 * steps[0].ms, 6000), -1))
    return Reading(tuple(steps), 1, notes)


def _steps(places: list[list[Note]], gaps: Sequence[float]) -> tuple[Step, ...]:
    """For each place in the figure, the typical note, and then the gap after it unless that is only a seam."""
    steps = []
    for notes, gap, after in zip(places, gaps, places[1:] + places[:1], strict=True):
        pitches = [min(round(median(each)), 3400) for each in zip(*(note.pitches for note in notes), strict=True)]
        ms = median(note.ms for note in notes)
        seam = gap < 30 or (gap < min(45, ms / 6) and not same_pitch(notes[0], after[0]))  # a change of pitch blurs
        ms += gap if seam else 0
        steps.append(Step(hz=tuple(pitches) if len(pitches) > 1 else pitches[0], ms=min(max(round(ms), 30), 20_000)))
        if not seam:
            steps.append(Step(ms=round(gap)))
    return tuple(steps)
