"""Picks out the digits of a DTMF or five-tone code, which may be too brief to be seen holding steady.

A digit of 40 ms fills three frames. So each frame is named by its strongest peaks alone, and a digit is a run of frames
with one name. Speech and music make such runs too: only their order and pace show that they are a code.
"""

from collections.abc import Iterator, MutableSequence, Sequence

import numpy as np

from firmware.core.tones import COLUMNS_HZ, ROWS_HZ
from firmware.radio.notes import Note
from firmware.radio.spectra import COARSE_HZ, FRAME_MS, Floats, highest, summit, totals

# The digits 0 to 9, then the repeat tone and the group and special tones, with those of each standard's variants.
FIVE_TONE_HZ = {
    "ZVEI": (2400, 1060, 1160, 1270, 1400, 1530, 1670, 1830, 2000, 2200, 2600, 2800, 970, 886, 825, 810, 740, 680),
    "CCIR, EEA": (1981, 1124, 1197, 1275, 1358, 1446, 1540, 1640, 1747, 1860, 2110, 2400, 2247, 1055, 991, 930),
    "EIA": (600, 741, 882, 1023, 1164, 1305, 1446, 1587, 1728, 1869, 459, 2151, 2433, 2010, 2292),
    "NATEL": (1633, 631, 697, 770, 852, 941, 1040, 1209, 1336, 1477, 1805, 1995, 1300, 1700),
    "MODAT": (637.5, 787.5, 937.5, 1087.5, 1237.5, 1387.5, 1537.5, 1687.5, 1837.5, 1987.5, 487.5),
}
FIVE_TONE_MS = 33, 40, 70, 100
_BASS, _LOWEST, _HIGHEST = 5, 17, 118  # bins: 125 Hz, where a voice gives itself away; then 425 to 2950 Hz
_GROUPS = (26, 40), (46, 69)  # the bins of the rows, and of the columns
_LOBE = np.arange(-2, 3)[:, None]
_TWIST = 4.5  # of amplitude, 13 dB
_MOST = 400  # frames in a run

# Frame, its pitch or pair (0 for none), its amplitude, and the tones' share of the frame's power.
_Frame = tuple[int, float, float, float, float]


class Digits:
    """Takes the short window's coarse spectra."""

    def __init__(self) -> None:
        self._run: list[_Frame] = []
        self._loudest: _Frame = (0, 0, 0, 0, 0)
        self._before = 0.0  # the amplitude of the run that this one followed closely
        self._frames = 0

    def feed(self, spectra: Floats) -> list[Note]:
        notes: list[Note] = []
        for frame in self._named(spectra):
            run, loudest = self._run, self._loudest
            if run and (
                frame[0] - run[-1][0] > 2
                or abs(frame[1] - loudest[1]) > 32.0
                or abs(frame[2] - loudest[2]) > 45.0
                or len(run) >= _MOST
            ):
                # Between two far louder digits, a brief one shows in a single frame.
                squeezed = loudest[4] > 0.8 and 3 * loudest[3] < self._before and frame[0] - loudest[0] <= 3
                notes += _digits(run, 1 if squeezed and len(run) == 1 else 2) if squeezed or len(run) > 1 else ()
                self._before = loudest[3] if frame[0] - run[-1][0] <= 3 else 0
                self._run = run = []
            if not run or frame[3] > loudest[3]:
                self._loudest = frame
            run.append(frame)
        self._frames += len(spectra)
        if self._run and self._frames - self._run[-1][0] > 3:
            notes += _digits(self._run, 2)
            self._run, self._before = [], 0
        return notes

    def _named(self, spectra: Floats) -> Iterator[_Frame]:
        total = totals(spectra[:, _BASS:]) / 1.5  # a sine's power summed over bins, against its peak
        top = _LOWEST + spectra[:, _LOWEST:_HIGHEST].argmax(axis=1)
        alone = spectra[np.arange(len(top)), top] > 0.3 * total + 1e-9
        column = highest(spectra[:, slice(*_GROUPS[1])]) > total / 40 + 1e-9
        (frames,) = (alone | column).nonzero()
        if not len(frames):
            return iter(())
        hz, amplitude = summit(spectra, frames, top[frames])
        hz, second, power = hz * COARSE_HZ, np.zeros(len(frames)), amplitude**2
        named = power > 0.55 * total[frames]
        (maybe,) = column[frames].nonzero()
        row_hz, row, is_row = _strongest(spectra, frames[maybe], _GROUPS[0], ROWS_HZ)
        column_hz, other, is_column = _strongest(spectra, frames[maybe], _GROUPS[1], COLUMNS_HZ)
        pair = is_row & is_column & (row < _TWIST * other) & (other < _TWIST * row)
        at = maybe[pair]
        hz[at], second[at], power[at], named[at] = row_hz[pair], column_hz[pair], (row**2 + other**2)[pair], True
        amplitude[at] = np.maximum(row, other)[pair]
        columns = frames + self._frames, hz, second, amplitude, power / total[frames]
        return zip(*(each[named].tolist() for each in columns), strict=True)


def _strongest(
    spectra: Floats, frames: np.ndarray, group: tuple[int, int], keys: Sequence[int]
) -> tuple[Floats, Floats, np.ndarray]:
    """The pitch and amplitude of the strongest peak among these bins, and whether it is a key's and stands clear."""
    band = spectra[frames, slice(*group)]
    at = band.argmax(axis=1)
    place, amplitude = summit(spectra, frames, at + group[0])
    band[np.arange(len(at)), (at + _LOBE).clip(0, band.shape[1] - 1)] = 0
    hz = place * COARSE_HZ
    on_key = np.abs(hz / np.array(keys)[:, None] - 1).min(axis=0) < 0.028
    return hz, amplitude, on_key & (amplitude**2 > 2.5 * highest(band))


def _digits(run: list[_Frame], least: int) -> Iterator[Note]:
    """One digit, or several where a digit is repeated and its level dips between them."""
    levels = sorted([frame[3] for frame in run])
    level = levels[len(levels) * 3 // 4]
    loud: list[_Frame] = []
    for frame in (*run, None):
        if frame and frame[3] > 0.55 * level:
            loud.append(frame)
            continue
        if len(loud) >= least:
            # The window takes 10 ms to go from half of a tone's level to nearly all of it.
            early, late = (min(2 * loud[at][3] / level - 1, 0.9) * FRAME_MS for at in (0, -1))
            start, end = max(0, round(loud[0][0] * FRAME_MS - early)), round(loud[-1][0] * FRAME_MS + late)
            inner = loud[1:-1] or loud
            first, second, amplitude, purity = (sorted(each)[len(inner) // 2] for each in list(zip(*inner))[1:])  # noqa: B905
            pitches = (first, second) if second else (first,)
            yield Note(pitches, start, end, amplitude, min(purity, 1), 0.15, (run[-1][0] + 4) * FRAME_MS)
        loud = []


def is_five_tone(notes: Sequence[Note]) -> bool:
    """All are tones of one standard."""
    return all(len(note.pitches) == 1 for note in notes) and any(
        all(any(abs(note.pitches[0] / hz - 1) < 0.012 for hz in table) for note in notes)
        for table in FIVE_TONE_HZ.values()
    )


def dial(digits: MutableSequence[Note], digit: Note) -> bool:
    """Adds the digit, unless it is a stray or the guard tone, and drops the one before if that was."""
    if digit.is_guard or (digits and _is_stray(digit, digits[-1])):
        return False
    if digits and _is_stray(digits[-1], digit):
        digits.pop()
    digits.append(digit)
    return True


def _is_stray(note: Note, beside: Note) -> bool:
    """An echo of the digit beside it, or the blur at its edge."""
    if max(note.start_ms - beside.end_ms, beside.start_ms - note.end_ms) > 30:
        return False
    shared = any(abs(one - other) < 32 for one in note.pitches for other in beside.pitches)
    return shared and note.amplitude * note.ms * len(note.pitches) < 0.5 * beside.amplitude * beside.ms * len(
        beside.pitches
    )
