"""What is clearly an alert, to a unit that was taught nothing: a table of rules over the newest notes."""

import math
from collections import deque
from collections.abc import Iterator, Sequence
from itertools import chain, pairwise, product

from msgspec.structs import replace

from firmware.core.sounds import RHYTHMS
from firmware.core.tones import dtmf_key
from firmware.radio.digits import Digits, dial, is_five_tone
from firmware.radio.evidence import Detection
from firmware.radio.lookalikes import is_lookalike
from firmware.radio.notes import Note, Notes
from firmware.radio.rough_notes import RoughNotes
from firmware.radio.spectra import BIN_HZ, BINS, COARSE_HZ, FRAME_MS, SHORT_MS, Floats, History
from firmware.radio.talked_over import BATCH, MEMORY, TalkedOver

TILT = 14  # of amplitude, 23 dB: how unequal a line may make the tones of one alert
_BLAST_MS, _ALARM_MS = RHYTHMS["alarm"][0][0], sum(map(sum, RHYTHMS["alarm"]))


class AnyAlert:
    window_ms = SHORT_MS
    looks_back = 0

    def __init__(self) -> None:
        self._notes = Notes(self.window_ms)
        self._recent: deque[Note] = deque(maxlen=24)
        self._low: Note | None = None  # the last that lay wholly on harmonics of the mains
        self._digits = Digits()
        self._dialled: deque[Note] = deque(maxlen=10)
        self._rough = RoughNotes(least_hz=550, least_share=0.8)  # lower down, a voice has such sounds
        self._rebuilt: deque[Note] = deque(maxlen=12)
        self._talked_over = TalkedOver()
        self._history = History(MEMORY + BATCH, round(BINS * BIN_HZ / COARSE_HZ))
        self._frames = 0

    def feed(self, spectra: Floats) -> list[Detection]:
        known = self._history.extend(spectra)
        unread, self._frames = self._frames % BATCH, self._frames + len(spectra)
        found, masked = list(self._plain(spectra)), []
        if whole := (unread + len(spectra)) // BATCH * BATCH:
            batches = known[BATCH - unread :][: MEMORY + whole]
            found += chain(self._codes(batches[MEMORY:]), self._coded(batches[MEMORY:]))
            masked = [
                (name, notes) for name, notes in self._talked_over.feed(batches) if name == "two-tone" or _pulsed(notes)
            ]
        dropped = self._frames - len(known)
        found = [
            each for each in found if not is_lookalike(each[1], known[: each[1][-1].known_ms // FRAME_MS - dropped])
        ]
        return [
            Detection(name, notes[0].start_ms / 1000, (notes[-1].known_ms + self.window_ms / 2) / 1000)
            for name, notes in found + masked
        ]

    def _codes(self, spectra: Floats) -> Iterator[tuple[str, list[Note]]]:
        for digit in self._digits.feed(spectra):
            if dial(self._dialled, digit):
                if len(digit.pitches) == 2:
                    name, run = "dtmf", [each for each in self._dialled if len(each.pitches) == 2]
                    count = _quick_dtmf(run)
                else:
                    name, run = "five-tone", list(self._dialled)[-5:]
                    count = _five_tone(run)
                if count:
                    yield name, [*run[-count:-1], _batched(digit)]

    def _coded(self, spectra: Floats) -> Iterator[tuple[str, list[Note]]]:
        """Alerts that a digital voice channel has roughened. Smooth notes must pass the stricter rules of `_plain`."""
        for note in self._rough.feed(spectra):
            run = [*self._rebuilt, note]
            if note.over:
                self._rebuilt.append(note)
            rough = any(each.noise > 0.2 for each in run[-2:])
            slightly = any(each.noise > 0.06 and each.pitches[0] > 1800 for each in run[-2:])  # as through GSM
            for name in ("pulsed", "warble", "two-tone") if rough else ("two-tone",) if slightly else ():
                if (count := _RULES[name](run)) and min(each.ms for each in run[-count:]) >= 100:  # not a siren's turns
                    yield name, [*run[-count:-1], _batched(note)]

    def _plain(self, spectra: Floats) -> Iterator[tuple[str, list[Note]]]:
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
                    yield name, run[-count:]
                    break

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


def _batched(note: Note) -> Note:
    """It is known only when its batch is complete."""
    return replace(note, known_ms=math.ceil(note.known_ms / (BATCH * FRAME_MS)) * BATCH * FRAME_MS)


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
    return bool(dtmf_key(note.pitches))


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
    held_on = not pairs and any(abs(a - b) < 5 for a in first.pitches for b in second.pitches)
    unlike = not (same_pitch(first, second) or held_on or hum)
    return 2 if long_enough and follows and 550 <= first.ms <= 3500 and unlike else 0


def _dtmf(run: list[Note]) -> int:
    """Four digits at a machine's even pace."""
    digits = run[-4:]
    if len(digits) < 4 or not all(is_dtmf(note) and same_length(note.ms, digits[0].ms) for note in digits):
        return 0
    gaps = _gaps(digits)
    return 4 if max(gaps) < 500 and same_length(min(gaps), max(gaps)) else 0


def _quick_dtmf(run: list[Note]) -> int:
    """Four digits that are too brief to show that they are steady, so they must be in step, and clear or exact."""
    digits = run[-4:]
    if not _dtmf(digits) or min(_gaps(digits)) < 0:
        return 0
    if all(abs(digit.pitches[1] / digit.pitches[0] - 2) < 0.01 for digit in digits):
        return 0  # a siren and its overtone, at the foot of each sweep: no key's tones are an octave apart
    levels = [digit.amplitude for digit in digits]
    if levels[0] > 1.6 * levels[-1] and all(same_pitch(digit, digits[0]) for digit in digits):
        return 0  # a chord and its echoes
    spread = max(levels) / min(levels)
    clear = spread < 2.5 and all(digit.purity > 0.55 and dtmf_key(digit.pitches, 0.022) for digit in digits)
    exact = spread < 1.4 and all(dtmf_key(digit.pitches, 0.008) for digit in digits)  # though talked over
    return 4 if (clear or exact) and _in_step(digits) and min(digit.ms for digit in digits) >= 24 else 0


def _five_tone(run: list[Note]) -> int:
    """Five tones of one standard, in step, of which the first may be held. Few send one tone twice running."""
    if len(run) < 5:
        return 0
    run = [replace(run[0], start_ms=run[0].end_ms - run[1].ms), *run[1:]] if run[0].ms > 2 * run[1].ms else run
    if not 120 <= run[-1].start_ms - run[0].start_ms <= 880 or not _in_step(run):
        return 0
    levels = [note.amplitude for note in run]
    clear = sum(note.purity for note in run) > 5 * 0.75 and max(levels) < TILT * min(levels)
    unlike = sum(abs(a.pitches[0] - b.pitches[0]) < 35 for a, b in pairwise(run)) <= (2 if min(_gaps(run)) > 20 else 0)
    return 5 if clear and unlike and max(_gaps(run)) <= min(note.ms for note in run) + 30 and is_five_tone(run) else 0


def _in_step(notes: Sequence[Note]) -> bool:
    """By their middles, or by their ends, since a codec may be slow to start a tone."""
    middles = [(b.start_ms + b.end_ms - a.start_ms - a.end_ms) / 2 for a, b in pairwise(notes)]
    ends = [b.end_ms - a.end_ms for a, b in pairwise(notes)]
    return max(middles) - min(middles) <= 22 + 0.05 * min(middles) or max(ends) - min(ends) <= 12 + 0.05 * min(ends)


_RULES = {"dtmf": _dtmf, "pulsed": _pulsed, "warble": _warble, "two-tone": _two_tone}
