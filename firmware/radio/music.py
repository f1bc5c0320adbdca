"""Tells music from speech, which is what tells a note among other notes from a tone that is talked over."""

from collections.abc import Iterable

import numpy as np

from firmware.radio.spectra import Floats

_EVERY, _HELD = 4, 7  # a sound is held if it is there at 7 looks in a row, 4 frames apart: a quarter of a second
_MAINS_FRAMES = 10  # whole cycles of 50 Hz and of 60 Hz, over which a buzz is level


def accompaniment(spectra: Floats, bin_hz: float, pitches: Iterable[float], since: int) -> float:
    """The usual power, from frame `since` on, of the loudest held sound that is none of these pitches.

    A voice seldom holds a pitch for so long, and music nearly always holds one. Hum and a guard tone don't count: they
    are there throughout, and level.
    """
    looks = spectra[(len(spectra) - 1) % _EVERY :: _EVERY, : round(2800 / bin_hz)]
    held = looks[_HELD - 1 :].copy()
    for back in range(1, _HELD):
        np.minimum(held, looks[_HELD - 1 - back : -back], out=held)
    cycles = spectra[len(spectra) % _MAINS_FRAMES :, : looks.shape[1]].reshape(-1, _MAINS_FRAMES, looks.shape[1])
    ranked = np.sort(cycles.sum(axis=1), axis=0) / _MAINS_FRAMES
    low, high = ranked[len(ranked) // 5], ranked[len(ranked) * 3 // 5]
    held -= np.where(high < 1.25 * low, 3 * high, 0)
    held[:, : round(40 / bin_hz)] = 0
    for hz in pitches:
        held[:, max(0, round((hz - 45) / bin_hz)) : round((hz + 45) / bin_hz) + 1] = 0
    loudest = np.sort(held[max(0, min(since // _EVERY - _HELD // 2, len(held) - 1)) :].max(axis=1))
    return float(loudest[len(loudest) // 2])
