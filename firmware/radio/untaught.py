"""What is clearly an alert, to a unit that was taught nothing: a table of rules over the newest notes."""

from collections import deque
from collections.abc import Sequence
from itertools import pairwise, product

import numpy as np

from firmware.core.sounds import RHYTHMS
from firmware.radio.digits import Digits, dial, is_five_tone, key
from firmware.radio.evidence import Detection
from firmware.radio.notes import Note, Notes
from firmware.radio.spectra import FRAME_MS, SHORT_MS, Floats

TILT = 14  # of amplitude, 23 dB: how unequal a line may make the tones of one alert
_BATCH = 50  # frames: codes are looked for twice a second, since a live block costs by the call and not by its size
_BLAST_MS, _ALARM_MS = RHYTHMS["alarm"][0][0], sum(map(sum, RHYTHMS["alarm"]))


class AnyAlert:
    window_ms = SHORT_MS
    looks_back = 0

    def __init__(self) -> None:
        self._notes = Notes(self.window_ms)
        self._recent: deque[Note] = deque(maxlen=24)
        self._low: Note | None = None  # the last that lay wholly on harmonics of the mains
        self._digits = Digits()
        self._dialled: deque[Note] = deque(maxlen=5)
        self._waiting: list[Floats] = []  # less than a batch

    def feed(self, spectra: Floats) -> list[Detection]:
        sightings = self._plain(spectra)
        self._waiting.append(spectra)
        if whole := sum(map(len, self._waiting)) // _BATCH * _BATCH:
            waiting = np.concatenate(self._waiting)
            self._waiting = [waiting[whole:]]
            sightings += self._codes(waiting[:whole])
        return sightings

    def _codes(self, spectra: Floats) -> list[Detection]:
        sightings, batch_ms = [], _BATCH * FRAME_MS
        for digit in self._digits.feed(spectra):
            if not dial(self._dialled, digit):
                continue
            for name, rule in _CODE_RULES.items():
                if count := rule(list(self._dialled)):
                    decided_ms = -(-digit.known_ms // batch_ms) * batch_ms + self.window_ms / 2
                    sightings.append(Detection(name, self._dialled[-count].start_ms / 1000, decided_ms / 1000))
        return sightings

    def _plain(self, spectra: Floats) -> list[Detection]:
        sightings = []
        for note in self._notes.feed(spectra):
            if self._is_hum(note):
                continue
            if note.purity < 0.4:
                if note.over and note.ms >= 150:  # an accompaniment: it breaks the run, unless it is faint
                    self._recent.append(note)
                continue
            faint = note.amplitude / 4
            runs = [[*[old for old in self._recent if old.amplitude > faint], note]]
            if note.purity > 0.9:  # a faint note that had the line to itself may be the weak tone of a tilted alert
                faintest = note.amplitude / TILT
                weak = [old for old in self._recent if old.amplitude > (faintest if old.purity > 0.9 else faint)]
                runs += [[*weak, note]] if len(weak) >= len(runs[0]) else []
            if note.over:
                self._recent.append(note)
            for run, (name, rule) in product(runs, _RULES.items()):
                if count := rule(run):
                    decided_ms = note.known_ms + self.window_ms / 2
                    sightings.append(Detection(name, run[-count].start_ms / 1000, decided_ms / 1000))
                    break
        return sightings

    def _is_hum(self, note: Note) -> bool:
        """It was there before a louder note, and shows again in the pause. A page's tone may lie on the mains too."""
        if not all(map(_on_mains, note.pitches)):
            return False
        before = self._low
        if note.over:
            self._low = note
        if not (before and self._recent and note.start_ms - before.end_ms < 4000 and _share_hum(before, note)):
            return False
        return self._recent[-1].start_ms > before.start_ms and note.amplitude < 0.6 * self._recent[-1].amplitude


def same_pitch(one: Note, other: Note) -> bool:
    return len(one.pitches) == len(other.pitches) and all(
        abs(a - b) < 3 + 0.004 * a + 20 * (one.noise + other.noise)
        for a, b in zip(one.pitches, other.pitches, strict=True)
    )


def same_length(one_ms: float, other_ms: float) -> bool:
    return abs(one_ms - other_ms) <= 30 + 0.08 * min(one_ms, other_ms)


def repeats(notes: Sequence[Note], size: int) -> bool:
    """Every note is like the one `size` before it, and follows it after the same time."""
    if abs(notes[-1].pitches[0] - notes[-1 - size].pitches[0]) > 50:  # most runs end here, and cheaply
        return False
    pairs = list(zip(notes, notes[size:], strict=False))
    if not all(
        same_pitch(a, b) and same_length(a.ms, b.ms) and 0.6 < a.amplitude / b.amplitude < 1.67 for a, b in pairs
    ):
        return False
    periods = [b.start_ms - a.start_ms for a, b in pairs]
    return max(periods) - min(periods) <= 40 + 0.03 * min(periods)


def is_dtmf(note: Note) -> bool:
    return bool(key(note.pitches))


def _on_mains(hz: float) -> bool:
    return hz < 800 and any(abs(hz - round(hz / mains) * mains) < 2 for mains in (50, 60))


def _share_hum(one: Note, other: Note) -> bool:
    return any(abs(a - b) < 3 and _on_mains(a) for a in one.pitches for b in other.pitches)


def _gaps(notes: Sequence[Note]) -> list[int]:
    return [after.start_ms - before.end_ms for before, after in pairwise(notes)]


def _duty(notes: Sequence[Note], size: int) -> float:
    return sum(note.ms for note in notes[:size]) / max(1, notes[size].start_ms - notes[0].start_ms)


# Each rule gives the number of notes, at the end of the run, that make its alert; or 0.


def _pulsed(run: list[Note]) -> int:
    """Four even beeps: one more than the talk-permit tone or a patient monitor's burst."""
    if len(run) < 4 or not run[-1].over or run[-1].ms > 1600:
        return 0
    count = 4 if run[-1].start_ms - run[-4].start_ms > 3 * 145 else 10  # the unit's own sounder rattles 8 times
    beeps = run[-count:]
    if same_length(beeps[-1].ms, _BLAST_MS) and abs(beeps[-1].start_ms - beeps[-2].start_ms - _ALARM_MS) < 80:
        return 0  # its own alarm, with the rattle lost in noise or echo
    if len(beeps) < count or not repeats(beeps, 1) or _duty(beeps, 1) < 0.18:  # a heartbeat's beeps are brief
        return 0
    levels = [beep.amplitude for beep in beeps]
    fading = min(beep.purity for beep in beeps) > 0.95 and max(levels) > levels[0]
    return count if fading or max(levels) / min(levels) < 1.25 + beeps[-1].noise else 0  # not a note and its echoes


def _warble(run: list[Note]) -> int:
    """A figure of two to four unlike notes, three times over with hardly a pause."""
    for size in (2, 3, 4):
        notes = run[-3 * size :]
        if len(notes) == 3 * size and run[-1].over and repeats(notes, size):
            unlike = any(not same_pitch(a, b) or not same_length(a.ms, b.ms) for a, b in pairwise(notes))
            if unlike and _duty(notes, size) > 0.5 and min(_gaps(notes)) > -40:
                return len(notes)
    return 0


def _two_tone(run: list[Note]) -> int:
    """Quick Call II: about a second of one tone, then a longer one. Quick Call I: two pairs of about a second."""
    if len(run) < 2:
        return 0
    first, second = run[-2:]
    pairs = len(first.pitches) == len(second.pitches) == 2
    long_enough = second.ms >= 700 if pairs and second.over else not second.over
    tilt = TILT if min(first.purity, second.purity) > 0.9 else 4
    follows = -60 < second.start_ms - first.end_ms < 320 and 1 / tilt < first.amplitude / second.amplitude < tilt
    hum = _share_hum(first, second) and any(all(map(_on_mains, note.pitches)) for note in (first, second))
    unlike = not same_pitch(first, second) and not hum
    return 2 if long_enough and follows and 550 <= first.ms <= 3500 and unlike else 0


def _dtmf(run: list[Note]) -> int:
    """Four digits at a machine's even pace."""
    digits = run[-4:]
    if len(digits) < 4 or not all(is_dtmf(note) and same_length(note.ms, digits[0].ms) for note in digits):
        return 0
    gaps = _gaps(digits)
    return 4 if max(gaps) < 500 and same_length(min(gaps), max(gaps)) else 0


def _quick_dtmf(run: list[Note]) -> int:
    """Four digits that are too brief to show that they are steady, so they must be clear, level and in step."""
    digits = run[-4:]
    if len(digits[0].pitches) < 2 or not _dtmf(digits) or min(_gaps(digits)) < 0:
        return 0
    levels = [digit.amplitude for digit in digits]
    clear = sum(digit.purity for digit in digits) > 4 * 0.7 and max(levels) < 2.5 * min(levels)
    return 4 if clear and _in_step(digits) and min(digit.ms for digit in digits) >= 24 else 0


def _five_tone(run: list[Note]) -> int:
    """Five tones of one standard, in step. None follows itself, since a repeated digit is sent as the repeat tone."""
    if len(run) < 5 or not 120 <= run[-1].start_ms - run[0].start_ms <= 880 or not _in_step(run):
        return 0
    levels = [note.amplitude for note in run]
    clear = sum(note.purity for note in run) > 5 * 0.75 and max(levels) < TILT * min(levels)
    unlike = not any(same_pitch(one, other) for one, other in pairwise(run))
    return 5 if clear and unlike and max(_gaps(run)) <= min(note.ms for note in run) + 30 and is_five_tone(run) else 0


def _in_step(notes: Sequence[Note]) -> bool:
    paces = [(b.start_ms + b.end_ms - a.start_ms - a.end_ms) / 2 for a, b in pairwise(notes)]
    return max(paces) - min(paces) <= 22 + 0.05 * min(paces)


_CODE_RULES = {"dtmf": _quick_dtmf, "five-tone": _five_tone}
_RULES = {"dtmf": _dtmf, "pulsed": _pulsed, "warble": _warble, "two-tone": _two_tone}
