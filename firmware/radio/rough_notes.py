"""Picks out tones that a digital voice channel or a room has left too rough to pass for steady notes.

Such a tone wavers in level and pitch from frame to frame, but it has the line to itself, and its average pitch holds.
"""

from collections.abc import Iterator
from statistics import median

import numpy as np
from msgspec.structs import replace
from numpy.typing import NDArray

from firmware.radio.notes import Note
from firmware.radio.spectra import COARSE_HZ, FRAME_MS, Floats, totals

_BASS, _LOWEST = 5, 11  # bins: 125 and 275 Hz
_BAND = np.arange(-5, 6)  # 125 Hz each way
_BRIDGE, _LEAST, _HELD, _MOST = 4, 8, 150, 3000  # frames
_Point = tuple[int, float, float, float]  # frame, Hz, amplitude, share of the frame's power


class RoughNotes:
    """Takes the short window's coarse spectra."""

    def __init__(self, least_hz: float = 0, least_share: float = 0.6) -> None:
        self._least_hz, self._least_share = least_hz, least_share
        self._run: list[_Point] = []
        self._foreign: list[_Point] = []  # at another pitch, since the run's last
        self._hz = 0.0
        self._frames = 0

    def feed(self, spectra: Floats) -> list[Note]:
        notes: list[Note] = []
        top = _LOWEST + spectra[:, _LOWEST : -_BAND[-1]].argmax(axis=1)
        (frames,) = (top > self._least_hz / COARSE_HZ).nonzero()
        bins = top[frames, None] + _BAND
        band = spectra[frames[:, None], bins] + 1e-20
        power = totals(band)
        shares = power / (totals(spectra[:, _BASS:])[frames] + 1e-9)
        columns = (
            frames + self._frames,
            np.einsum("ij,ij->i", band, bins) / power * COARSE_HZ,
            np.sqrt(power / 1.5),
            shares,
        )
        for point in zip(*(each[shares > self._least_share].tolist() for each in columns), strict=True):
            notes += self._end(point[0])
            notes += self._add(point)
        self._frames += len(spectra)
        return notes + self._end(self._frames)

    def _add(self, point: _Point) -> list[Note]:
        if self._run and abs(point[1] - self._hz) > 80:
            self._foreign.append(point)
            return []
        self._foreign = []
        self._run.append(point)
        self._hz += (point[1] - self._hz) / min(len(self._run), 10)
        return [_note(np.array(self._run), over=False)] if len(self._run) == _HELD else []

    def _end(self, frame: int) -> list[Note]:
        run = self._run
        if not run or (frame - run[-1][0] <= _BRIDGE and len(run) < _MOST):
            return []
        foreign, self._run = self._foreign, []
        for point in foreign:  # the next note began with these
            if abs(point[1] - foreign[-1][1]) < 80:
                self._add(point)
        known_ms = (run[-1][0] + _BRIDGE + 1) * FRAME_MS
        notes = [replace(note, known_ms=known_ms) for note in _notes(np.array(run))] if len(run) >= _LEAST else []
        return notes + self._end(frame)


def _notes(run: NDArray[np.float64]) -> Iterator[Note]:
    """The run is cut where its pitch steps, and where its level drops away."""
    count = len(run)
    if count >= 100:
        before = np.arange(1, count)
        at = 1 + int((np.abs((run[:-1, 1] - run[:, 1].mean()).cumsum()) / np.sqrt(before * (count - before))).argmax())
        one, other = run[:at, 1], run[at:, 1]
        if min(at, count - at) > 25 and abs(one.mean() - other.mean()) > 12 + one.std() + other.std():
            yield from _notes(run[:at])
            yield from _notes(run[at:])
            return
    loud = run[run[:, 2] > 0.35 * np.interp(0.6 * (count - 1), np.arange(count), np.sort(run[:, 2]))]
    for part in np.split(loud, 1 + np.flatnonzero(np.diff(loud[:, 0]) > _BRIDGE)):
        if len(part) >= _LEAST:
            thirds = [median(third.tolist()) for third in np.array_split(part[:, 1], 3)]
            jitter = np.abs(np.diff(part[:, 1])).mean()  # a voice glides smoothly, and a codec's tone jumps about
            turns = np.abs(np.diff(part[:, 1], 3)).mean() < 0.3 * jitter > 0.6  # as a siren does, at the end of a sweep
            if np.ptp(thirds) < 4 + 3 * jitter and not turns:
                yield _note(part, over=True)


def _note(run: NDArray[np.float64], *, over: bool) -> Note:
    _, hz, amplitude, purity = map(median, run.T.tolist())
    start, end = max(0, int((run[0, 0] - 0.5) * FRAME_MS)), int((run[-1, 0] + 0.5) * FRAME_MS)
    return Note((hz,), start, end, amplitude, purity, min(float(run[:, 1].std()) / 25, 0.8), end, over)
