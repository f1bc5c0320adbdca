"""Picks out tones that a digital voice channel or a room has left too rough to pass for steady notes.

Such a tone wavers in level and pitch from frame to frame, but it has the line to itself, and its average pitch holds.
"""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from firmware.radio.notes import Note
from firmware.radio.spectra import COARSE_HZ, FRAME_MS, Floats

_BASS, _LOWEST = 5, 11  # bins: 125 and 275 Hz
_BAND = np.arange(-5, 6)  # 125 Hz each way
_BRIDGE, _LEAST, _HELD, _MOST = 4, 8, 50, 3000  # frames


class RoughNotes:
    """Takes the short window's coarse spectra."""

    def __init__(self) -> None:
        self._run: list[tuple[int, float, float, float]] = []  # frame, Hz, amplitude, share of the frame's power
        self._hz = 0.0
        self._frames = 0

    def feed(self, spectra: Floats) -> list[Note]:
        notes: list[Note] = []
        bins = _LOWEST + spectra[:, _LOWEST : -_BAND[-1]].argmax(axis=1)[:, None] + _BAND
        band = np.take_along_axis(spectra, bins, axis=1) + 1e-20
        power = band.sum(axis=1)
        pitches = (band * bins).sum(axis=1) / power * COARSE_HZ
        shares = power / (spectra[:, _BASS:].sum(axis=1) + 1e-9)
        for hz, amplitude, share in zip(pitches.tolist(), np.sqrt(power / 1.5).tolist(), shares.tolist(), strict=True):
            run = self._run
            if run and (self._frames - run[-1][0] > _BRIDGE or len(run) >= _MOST):
                notes += _notes(np.array(run)) if len(run) >= _LEAST else ()
                self._run = run = []
            if share > 0.6 and (not run or abs(hz - self._hz) < 80):
                run.append((self._frames, hz, amplitude, share))
                self._hz += (hz - self._hz) / min(len(run), 10)
            self._frames += 1
        if len(self._run) >= _HELD:
            notes.append(_note(np.array(self._run), over=False))
        return notes


def _notes(run: NDArray[np.float64]) -> Iterator[Note]:
    """The run is cut where its pitch steps, and where its level drops away."""
    count = len(run)
    if count >= 2 * _HELD:
        before = np.arange(1, count)
        at = 1 + int((np.abs((run[:-1, 1] - run[:, 1].mean()).cumsum()) / np.sqrt(before * (count - before))).argmax())
        one, other = run[:at, 1], run[at:, 1]
        if min(at, count - at) > _HELD / 2 and abs(one.mean() - other.mean()) > 12 + one.std() + other.std():
            yield from _notes(run[:at])
            yield from _notes(run[at:])
            return
    loud = run[run[:, 2] > 0.35 * np.quantile(run[:, 2], 0.6)]
    for part in np.split(loud, 1 + np.flatnonzero(np.diff(loud[:, 0]) > _BRIDGE)):
        if len(part) >= _LEAST:
            thirds = [np.median(third) for third in np.array_split(part[:, 1], 3)]
            jitter = np.abs(np.diff(part[:, 1])).mean()  # a voice glides smoothly, and a codec's tone jumps about
            if np.ptp(thirds) < 4 + 3 * jitter:
                yield _note(part, over=True)


def _note(run: NDArray[np.float64], *, over: bool) -> Note:
    _, hz, amplitude, purity = np.median(run, axis=0).tolist()
    start, end = max(0, int((run[0, 0] - 0.5) * FRAME_MS)), int((run[-1, 0] + 0.5) * FRAME_MS)
    return Note((hz,), start, end, amplitude, purity, min(float(run[:, 1].std()) / 25, 0.8), end, over)
