"""Puts a lesson to the test. That a pattern matches the example it came from shows little, since both may be wrong."""

import math
from collections.abc import Iterator, Sequence
from itertools import pairwise

import numpy as np
from msgspec.structs import replace

from firmware.core.tones import Step, Tone, dtmf_key
from firmware.radio.listener import Listener
from firmware.radio.notes import Note
from firmware.radio.shortest_pattern import Reading, sure_rounds
from firmware.radio.spectra import BIN_HZ, LEAST_RATE, LONG_MS, VOICE_BIN, Floats, Spectrogram
from firmware.radio.untaught import is_dtmf, same_length, same_pitch

_BESIDE_MS = 700  # a tone this near to the alert may be a part of it
_PAUSE_MS = 1500  # and so may more DTMF digits, or the partner of a lone tone, that are this near
_STEADY_MS, _VOWEL_MS = 350, 500  # longer than a voice holds a note; and a low one
_GAP_MS = 100  # the long window fits inside a gap of this length
_ECHO = 0.3, 0.045  # its amplitude, and its delay in seconds


def _play(steps: Sequence[Step], tempo: float = 1) -> Floats:
    counts = np.diff(np.rint(np.cumsum([0, *(step.ms for step in steps)]) * LEAST_RATE / 1000 / tempo)).astype(int)
    samples = np.zeros(counts.sum())
    for voice in (0, 1):
        hz = np.repeat([(*step.pitches, 0, 0)[voice] for step in steps], counts)
        samples += 0.1 * (hz > 0) * np.sin(2 * np.pi / LEAST_RATE * hz.cumsum())
    return np.pad(samples, LEAST_RATE // 4).astype(np.float32)


def _hears(tone: Tone, samples: Floats) -> bool:
    listener = Listener([tone], LEAST_RATE)
    return bool(listener.feed(samples) + listener.finish())


def trials(tone: Tone) -> Iterator[str]:
    """What goes wrong when the pattern is played clean, with an echo, and as each of its near misses."""
    steps = tone.steps * tone.repeat
    clean = _play(steps)
    if not _hears(tone, clean):
        yield "It misses the same tones on a clean line."
    if not _hears(tone, clean + np.float32(_ECHO[0]) * np.roll(clean, round(_ECHO[1] * LEAST_RATE))):
        yield "It misses the same tones with an echo."
    kinds = list(dict.fromkeys(step.pitches for step in steps if step.pitches))
    for kind in dict.fromkeys((kinds[0], kinds[len(kinds) // 2], kinds[-1])):
        other = (*kind[:-1], kind[-1] * 0.92)
        if _hears(tone, _play([replace(step, hz=other) if step.pitches == kind else step for step in steps])):
            yield f"It also alarms with {other[-1]:.0f} Hz in place of {kind[-1]:.0f} Hz."
    if _hears(tone, _play([Step(hz=kinds[-1], ms=sum(step.ms for step in steps) * (1 if len(steps) > 1 else 0.6))])):
        yield f"It also alarms on a lone tone of {kinds[-1][-1]:.0f} Hz."
    for low, high in (kind for kind in kinds if len(kind) == 2):
        if abs(high / low / round(high / low) - 1) < 0.006 and not dtmf_key((low, high)):
            yield f"{high:.0f} Hz may be only an overtone of {low:.0f} Hz. Record through a cable."
            break
    if len(steps) > 3 and _hears(tone, _play(steps, tempo=0.67)):
        yield "It also alarms on the same tones played a third slower."


def left_out(reading: Reading, notes: Sequence[Note], samples: Floats, rate: float, begin_ms: int) -> Iterator[str]:
    """The steady tones beside the alert, or under it, that the pattern lacks. `samples` start at `begin_ms`."""
    first, last = reading.notes[0], reading.notes[-1]
    own = [hz for note in reading.notes for hz in note.pitches]
    pace = (last.start_ms - first.start_ms) / max(1, len(reading.notes) - 1)
    again_ms = _sent_again(reading.notes[:16], notes)
    for note in notes:
        if note.end_ms > again_ms + 20:
            continue
        apart = max(first.start_ms - note.end_ms, note.start_ms - last.end_ms)
        new = any(all(abs(hz - its) > 25 + 0.01 * hz + 100 * first.noise for hz in own) for its in note.pitches)
        new = new and not any(_is_blend(note, each) for each in reading.notes)
        digit = reading.is_code and note.purity > 0.8 and note.ms >= 0.6 * first.ms and is_dtmf(note) == is_dtmf(first)
        digit = digit and -15 < apart < (_PAUSE_MS if is_dtmf(note) else pace + 20)
        among = first.end_ms - 30 < note.start_ms < last.start_ms and note.purity > 0.8
        pure = note.purity > 0.97 and note.noise < 0.02
        least_ms = 50 if among else _VOWEL_MS if note.pitches[-1] < 500 else 80 if pure else _STEADY_MS
        near_ms = _PAUSE_MS if len(reading.notes) == 1 and note.ms >= _VOWEL_MS else _BESIDE_MS
        steady = note.ms >= least_ms and new and apart < near_ms and not note.is_guard
        throughout = note.start_ms < first.start_ms - _BESIDE_MS and note.end_ms > first.end_ms
        most = 4 if digit else 12 if note.ms < _STEADY_MS else 300 if _stands_alone(note, reading, notes) else 40
        if (digit or steady) and not throughout and note.amplitude > first.amplitude / most:
            where = "before" if note.start_ms < first.start_ms else "after" if apart > -60 else "within"
            yield f"It left out a tone of {'+'.join(f'{hz:.0f}' for hz in note.pitches)} Hz {where} the alert."
            return
    if _is_broken(reading, notes):
        yield "A tone breaks off and goes on, so it may be learnt too short."
        return
    if _lost_a_round(reading, notes):
        yield "A tone is missing among the others, so it learnt too few."
        return
    if again_ms == math.inf and _another_follows(reading, notes):
        yield "It left out a second, different alert that follows at once."
        return
    spectra = Spectrogram(rate, LONG_MS).feed(samples)
    always = np.quantile(spectra, 0.15, axis=0)
    for note in reading.notes[:4]:
        if note.ms >= 2 * _STEADY_MS and note.noise < 0.2:
            frames = slice(max(0, note.start_ms - begin_ms) // 10 + 10, (note.end_ms - begin_ms) // 10)
            held = np.quantile(spectra[frames], 0.2, axis=0)
            if hz := _other_tone(held, always, note.pitches, rate, note.amplitude**2 / 300):
                yield f"It left out a tone of {hz:.0f} Hz that sounds with {note.pitches[0]:.0f} Hz."
                return
    gaps = [(a.end_ms + b.start_ms) // 2 for a, b in pairwise(reading.notes[:16]) if b.start_ms - a.end_ms >= _GAP_MS]
    if gaps and not all(step.pitches for step in reading.steps):
        pauses = spectra[(np.array(gaps) - begin_ms) // 10]
        usual = np.quantile(pauses, 0.3, axis=0)
        if len(gaps) > 2 and (hz := _other_tone(usual, always, own, rate, first.amplitude**2 / 1000)):
            yield f"It left out a tone of {hz:.0f} Hz within the alert."
        elif any(_other_tone(pause, always, (), rate, first.amplitude**2 / 4) for pause in pauses):
            yield "It learnt a gap where the example has sound."


def _is_broken(reading: Reading, notes: Sequence[Note]) -> bool:
    """A dropout has cut a piece off a page's first tone or its last."""
    first, last = reading.notes[0], reading.notes[-1]
    return (reading.repeat == 1 and not reading.is_code) and any(
        -20 < apart < _BESIDE_MS and same_pitch(note, own) and note.amplitude > own.amplitude / 2
        for note in notes
        if note.ms >= max(_STEADY_MS, min(first.ms, last.ms) / 4)
        for own, apart in ((first, first.start_ms - note.end_ms), (last, note.start_ms - last.end_ms))
    )


def _lost_a_round(reading: Reading, notes: Sequence[Note]) -> bool:
    """Beeps or a warble were too few to be sure of, and more of them lie just beyond a dropout."""
    first, last = reading.notes[0], reading.notes[-1]
    period_ms = sum(step.ms for step in reading.steps)
    return 1 < reading.repeat < sure_rounds(reading.steps) and any(
        100 < max(first.start_ms - note.end_ms, note.start_ms - last.end_ms) < 2.5 * period_ms
        and note.amplitude > first.amplitude / 2
        and any(same_pitch(note, own) and same_length(note.ms, own.ms) for own in reading.notes)
        for note in notes
    )


def _another_follows(reading: Reading, notes: Sequence[Note]) -> bool:
    """What follows begins with one of the alert's own tones, and yet is not the alert again."""
    own = reading.notes
    least_ms = min(0.6 * min(note.ms for note in own), _STEADY_MS)
    run = [own[-1]]
    for note in sorted(notes, key=lambda note: note.start_ms) if reading.repeat == 1 else ():
        clear = note.ms >= least_ms and note.purity > 0.9 and note.amplitude > own[0].amplitude / 12
        may_be_a_voice = (len(run) == 1 or note.ms < _VOWEL_MS) and not any(same_pitch(note, each) for each in own)
        if clear and not (may_be_a_voice or note.is_guard) and -60 < note.start_ms - run[-1].end_ms < _BESIDE_MS:
            run.append(note)
    after, again = (_changes(each)[1:] for each in (run, [own[-1], *own]))
    return len(run) > 2 * reading.is_code and not all(map(same_pitch, after, again))


def _changes(notes: Sequence[Note]) -> list[Note]:
    return [notes[0], *(note for before, note in pairwise(notes) if not same_pitch(before, note))]


def _stands_alone(note: Note, reading: Reading, notes: Sequence[Note]) -> bool:
    """It has the line to itself on one side of the alert. A whine that the alert only masked is on both sides."""
    start_ms, end_ms = reading.notes[0].start_ms, reading.notes[-1].end_ms
    alike = [each for each in notes if same_pitch(each, note)]
    one_side = all(each.end_ms < start_ms + 60 for each in alike) or all(each.start_ms > end_ms - 60 for each in alike)
    return one_side and note.purity > 0.9


def _other_tone(power: Floats, always: Floats, own: Sequence[float], rate: float, least: float) -> float:
    """The pitch of the strongest peak above `least` that is no noise, buzz or overtone of these pitches, or 0."""
    power = np.where((power < 10 * always) | (power < 30 * np.median(power)), 0, power)
    overtones = np.outer(own, range(1, 8)).ravel()
    for at in (np.abs(overtones - rate * np.rint(overtones / rate)) / BIN_HZ).astype(int):
        power[max(0, at - 4) : at + 6] = 0
    at = VOICE_BIN + int(power[VOICE_BIN:].argmax())
    return at * BIN_HZ if power[at] > least else 0


def _sent_again(own: Sequence[Note], notes: Sequence[Note]) -> float:
    """When a code begins again, after a pause, if it does."""
    for start_ms in sorted(note.start_ms for note in notes if len(own) > 2 and note.start_ms > own[-1].end_ms + 150):
        later = start_ms - own[0].start_ms
        if all(any(abs(b.start_ms - later - a.start_ms) < 25 and same_pitch(a, b) for b in notes) for a in own):
            return start_ms
    return math.inf


def _is_blend(note: Note, own: Note) -> bool:
    """It is only the average of a close pair."""
    return (
        note.start_ms < own.end_ms and own.start_ms < note.end_ms and own.pitches[0] < note.pitches[0] < own.pitches[-1]
    )
