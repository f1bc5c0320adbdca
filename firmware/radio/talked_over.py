"""Finds an alert that nobody taught, under a voice that breaks its notes into scraps.

A generator's tone comes back at exactly one pitch and one level whenever the voice leaves it room, and no voice does
that. Once such a tone is known, each frame shows it present, shows it absent, or is masked and shows nothing.
"""

from collections.abc import Iterator
from itertools import combinations, permutations

import numpy as np
from msgspec import Struct
from numpy.typing import NDArray

from firmware.radio.music import accompaniment
from firmware.radio.notes import Note
from firmware.radio.spectra import COARSE_HZ, FRAME_MS, Floats, highest, summit

BATCH = 50  # frames: it looks twice a second, since a live block costs by the call and not by its size
MEMORY = 800  # frames: four of the slowest beeps
_LOWEST, _HIGHEST = 11, 124  # bins
_MOST_CELLS = 12


class _ExactTone(Struct, frozen=True):
    hz: float
    amplitude: float
    present: NDArray[np.bool_]  # in each frame
    absent: NDArray[np.bool_]


class _Stretch(Struct, frozen=True):
    """The newest time that a tone sounded: surely from `first` to `last`, and at most from `earliest` to `latest`."""

    tone: _ExactTone
    earliest: int
    first: int
    last: int
    latest: int


class TalkedOver:
    """Takes the short window's coarse spectra, in whole batches, after the MEMORY frames that came before them."""

    def __init__(self) -> None:
        self._points = np.zeros((3, 0))  # where a peak held still for 40 ms: frame, Hz, log of the amplitude
        self._frames = 0

    def feed(self, spectra: Floats) -> Iterator[tuple[str, list[Note]]]:
        """Each alert's kind, and its notes as they would be without the voice."""
        began, self._frames = self._frames, self._frames + len(spectra) - MEMORY
        kept = self._points[:, self._points[0] >= began - MEMORY]
        self._points = points = np.concatenate((kept, _still(spectra[MEMORY - 4 :], began - 4)), axis=1)
        nows = np.arange(began + BATCH, self._frames + 1, BATCH)
        spans = np.searchsorted(points[0], nows[:, None] - [MEMORY, 2 * BATCH, 3]).tolist()
        for now, (old, new, end) in zip(nows.tolist(), spans, strict=True):
            if end - new < 3 or end - old < 8:
                continue
            recent = spectra[now - began : now - began + MEMORY]
            tones = _tones(points[:, old:end], recent, now - MEMORY)
            if tones and (found := _beeps(tones) or _page(tones)):
                name, spans_heard = found
                since, loudest = spans_heard[0][1], max(tone.amplitude for tone, _, _ in spans_heard)
                if (
                    accompaniment(
                        recent[max(0, since - 100) :], COARSE_HZ, [tone.hz for tone in tones], min(since, 100)
                    )
                    < 0.02 * loudest**2
                ):
                    yield name, [_note(*each, now) for each in spans_heard]


def _note(tone: _ExactTone, first: int, last: int, now: int) -> Note:
    start, end = (max(0, frame + now - MEMORY) * FRAME_MS for frame in (first, last))
    return Note((tone.hz,), start, end, tone.amplitude, 1, 0, now * FRAME_MS)


def _still(spectra: Floats, first: int) -> NDArray[np.float64]:
    band = spectra[::2, _LOWEST:_HIGHEST].copy()
    middle, changes = band[1:-1], np.abs(band[1:] - band[:-1])
    still = changes[:-1] + changes[1:] < 0.14 * middle
    rows, bins = np.divmod(np.flatnonzero(still & (middle > highest(middle)[:, None] / 200 + 1e-9)), middle.shape[1])
    frames, bins = 2 * rows + 2, bins + _LOWEST
    power = spectra[frames, bins]
    peak = (power > spectra[frames, bins - 1]) & (power >= spectra[frames, bins + 1])
    peak &= power > 10 * np.minimum(spectra[frames, bins - 3], spectra[frames, bins + 3])
    frames, bins = frames[peak], bins[peak]
    (before, _), (after, amplitude) = summit(spectra, frames - 2, bins), summit(spectra, frames + 2, bins)
    points: NDArray[np.float64] = np.array([frames + first, after * COARSE_HZ, np.log(amplitude)])
    return points[:, np.abs(after - before) * COARSE_HZ < 1.5]


def _tones(points: NDArray[np.float64], spectra: Floats, first: int) -> list[_ExactTone]:
    """The pitches and levels at which many of the points lie, if those are most of the loud ones."""
    frames, hz, level = points
    cells = np.rint(hz / 4) * 1000 + np.rint(level / 0.08)
    ordered = np.sort(cells)
    if not np.count_nonzero(ordered[4:] == ordered[:-4]):
        return []
    _, examples, counts = np.unique(cells, return_index=True, return_counts=True)
    found, free = [], np.ones(len(hz), bool)
    for cell in np.argsort(-counts, kind="stable")[:_MOST_CELLS].tolist():
        at = examples[cell]
        if counts[cell] >= 3 and free[at]:
            near = (np.abs(hz - hz[at]) < 4) & (np.abs(level - level[at]) < 0.3)
            levels = np.sort(level[near])
            free &= ~near
            if levels[len(levels) * 3 // 4] - levels[len(levels) // 4] < 0.04:
                found.append((near, float(hz[near].mean()), float(levels[len(levels) // 2])))
            elif not found:
                return []
    if not found or np.count_nonzero(free & (level > found[0][2] - 1)) > 10 + 0.5 * np.count_nonzero(~free):
        return []
    tones = []
    for near, pitch, loudness in found:
        power = spectra[:, round(pitch / COARSE_HZ)]
        share = power / np.sort(power[frames[near].astype(int) - first])[np.count_nonzero(near) // 2]
        level_here = np.abs(share - 1) < 0.2
        present = level_here & np.roll(level_here, 1) & np.roll(level_here, -1)
        present[[0, -1]] = False
        if present.any() and abs(pitch - 2175) > 10:  # the guard tone
            tones.append(_ExactTone(pitch, float(np.exp(loudness)), present, share < 0.16))
    return tones


def _beeps(tones: list[_ExactTone]) -> tuple[str, list[tuple[_ExactTone, int, int]]] | None:
    """One tone that comes and goes evenly. It is a warble's if another fills its pauses."""
    for tone in tones:
        heard = np.flatnonzero(tone.present)
        end = int(heard[-1] + tone.absent[heard[-1] :].argmax()) + 1
        if not tone.absent[end - 1] or end < MEMORY - 2 * BATCH or not (period := _period(tone, heard)):
            continue
        count = 4 if period > 14.5 else 10
        frames = np.rint(end - period * np.arange(count, 0, -1)).astype(int)[:, None] + np.arange(int(period))
        if frames[0, 0] < 0:
            continue
        present, absent = tone.present[frames], tone.absent[frames]
        ons, offs = present.sum(axis=0), absent.sum(axis=0)
        (on,) = (ons > offs).nonzero()
        if not (len(on) and present[:, on].any(axis=1).all() and np.count_nonzero(absent.any(axis=1)) >= count - 1):
            continue
        wrong = offs[on[0] : on[-1] + 1].sum() + ons[ons <= offs].sum()
        if wrong <= 0.05 * ons.sum() and np.count_nonzero(offs > ons) >= 3:
            filled = any(other.present[frames[:, offs > ons]].mean() > 0.1 for other in tones if other is not tone)
            return "warble" if filled else "pulsed", [
                (tone, int(row[on[0]]) - 2, int(row[on[-1]]) + 2) for row in frames
            ]
    return None


def _period(tone: _ExactTone, heard: NDArray[np.intp]) -> float:
    """In frames, or 0."""
    span = slice(heard[0], heard[-1] + 1)
    present, absent = tone.present[span], tone.absent[span]
    if np.count_nonzero(absent) < 8 or len(present) < 40:
        return 0
    signs = present / np.count_nonzero(present) - absent / np.count_nonzero(absent)
    alike = np.fft.irfft(np.abs(np.fft.rfft(signs, 2048)) ** 2)[: len(signs) // 3 + 6]
    dip = int((alike < 0).argmax())
    at = dip + int(alike[dip:-1].argmax())
    if not dip or at < 8 or alike[at] < 0.2 * alike[0]:
        return 0
    before, top, after = alike[at - 1 : at + 2].tolist()
    return float(at + np.clip((after - before) / max(2 * (2 * top - before - after), 1e-12), -0.5, 0.5))


def _stretch(tone: _ExactTone) -> _Stretch:
    heard = np.flatnonzero(tone.present)
    silences = np.flatnonzero(np.convolve(tone.absent, np.ones(5), "same") == 5)
    parts = np.searchsorted(silences, heard)
    (long,) = (np.bincount(parts) >= 15).nonzero()  # a voice may match it by chance, but only briefly
    heard = heard[parts == (long[-1] if len(long) else parts[-1])]
    before, after = silences[silences < heard[0]], silences[silences > heard[-1]]
    return _Stretch(tone, int(before.max(initial=0)), int(heard[0]), int(heard[-1]), int(after.min(initial=MEMORY)))


def _page(tones: list[_ExactTone]) -> tuple[str, list[tuple[_ExactTone, int, int]]] | None:
    """One long tone and then another, or two pairs."""
    stretches = [each for each in map(_stretch, tones if len(tones) > 1 else ()) if each.last - each.first >= 30]
    paired = any(_sound_together(one, other) for one, other in combinations(stretches, 2))
    for one, other in permutations(stretches, 2):
        follows = one.last - 6 < other.first and other.earliest - one.latest < 36 and other.first - one.last < 100
        if not (follows and one.earliest and one.latest - one.earliest >= 60 and one.last - one.first <= 350):
            continue
        apart = one.tone.absent[other.first : other.last].mean() > 0.2 < other.tone.absent[one.first : one.last].mean()
        length = other.last - max(other.earliest, one.last)
        if apart and other.last > MEMORY - 2 * BATCH and length >= (70 if paired else 150):
            return "two-tone", [(each.tone, each.first, each.last) for each in (one, other)]
    return None


def _sound_together(one: _Stretch, other: _Stretch) -> bool:
    """As a pair, and not as a tone and its overtone."""
    ratio = max(one.tone.hz, other.tone.hz) / min(one.tone.hz, other.tone.hz)
    within = all(a.earliest - 5 <= b.first and b.last <= a.latest + 5 for a, b in ((one, other), (other, one)))
    return within and abs(ratio - round(ratio)) > 0.015
