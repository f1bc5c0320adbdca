"""Lays a taught pattern out in frames and bins: where each pitch must sound, and where it must not."""

import itertools

import numpy as np
from msgspec import Struct
from msgspec.structs import replace
from numpy.typing import NDArray

from firmware.core.tones import Step, Tone, dtmf_key
from firmware.radio.spectra import BIN_HZ, BINS, FRAME_MS, LONG_MS, SHORT_MS

Indexes = NDArray[np.intp]

_TEMPO = 0.025  # either way
_MOST_TEMPOS = 15
_PAGE_MS, _DROPOUT_MS = 200, 420  # the shortest tone and the longest gap that a lesson takes for a page's
_GAP_MS = 200  # with the slack of the tones beside it, this fits gaps of up to 300 ms
LEAD_IN = 100  # frames before the pattern, in which a pitch that never pauses must be seen to begin


def tolerance_hz(hz: float) -> float:
    """Room for a digital voice channel's 31 Hz, but never for a pitch 6% off, and always for one 2% off."""
    return min(max(35.0, 0.026 * hz), 0.045 * hz)


class Pitch(Struct, frozen=True):
    hz: float
    band: slice  # the bins in which its peak may lie
    on: Indexes  # the steps in which it sounds
    off: Indexes  # the steps in which neither it nor a pitch too close to tell from it sounds
    far: Indexes  # those in which nothing could stray into its band


class Template(Struct, frozen=True):
    """Frames count back from the newest, which is 0. A step's edges are left out, as slack for cadence."""

    window_ms: int
    pitches: tuple[Pitch, ...]
    kinds: tuple[tuple[float, ...], ...]  # each step's pitches
    firsts: Indexes  # [tempo, step]: the step's first frame
    stops: Indexes  # [tempo, step]: one past its last
    begins: Indexes  # [tempo]: the pattern's first frame, edge included
    stride: int = 1  # frames: with this much slack, the pattern need be tried only at every other one


def renditions(tone: Tone) -> list[Tone]:
    """The pattern, and what a page becomes if the example or the alert has a dropout where its tone changes."""
    steps = tone.steps
    is_page = tone.repeat == 1 and all(len(step.pitches) == 1 and step.ms >= _PAGE_MS for step in steps if step.pitches)
    if is_page and len(steps) == len({step.pitches for step in steps if step.pitches}) == 2:
        first, second = (replace(step, ms=max(step.ms - _GAP_MS / 2, 0.8 * step.ms)) for step in steps)
        return [tone, replace(tone, steps=(first, Step(ms=_GAP_MS), second))]
    gaps = [at for at, step in enumerate(steps) if not step.pitches]
    if not is_page or len(gaps) != 1 or not 0 < gaps[0] < len(steps) - 1:
        return [tone]
    at = gaps[0]
    before, gap, after = steps[at - 1 : at + 2]
    if gap.ms > _DROPOUT_MS or before.pitches == after.pitches:
        return [tone]
    found = [steps]
    for left in (0, gap.ms // 2 if gap.ms >= _DROPOUT_MS // 2 else 0):
        for lost in (0, (gap.ms - left) // 2, gap.ms - left):  # by the tone before. The first and last may run on.
            whole = (
                replace(before, ms=before.ms + lost * (at > 1)),
                *([replace(gap, ms=left)] if left else []),
                replace(after, ms=after.ms + (gap.ms - left - lost) * (at < len(steps) - 2)),
            )
            found.append((*steps[: at - 1], *whole, *steps[at + 2 :]))
    return [replace(tone, steps=each) for each in dict.fromkeys(found)]


def lay_out(tone: Tone) -> Template:
    runs = itertools.groupby(tone.steps * tone.repeat, lambda step: tuple(sorted(set(step.pitches))))
    steps = [(kind, sum(step.ms for step in run)) for kind, run in runs]
    if not steps[0][0]:  # whatever came before the first tone is no part of the alert
        del steps[0]
    kinds, ms = tuple(kind for kind, _ in steps), np.array([length for _, length in steps])
    # A keypad's digits are told by pitch, and in noise they need the long window more than they need sharp edges.
    keyed = all((dtmf_key(kind) and length >= 70) if kind else length >= 55 for kind, length in steps)
    window_ms = LONG_MS if ms.min() >= 75 or keyed else SHORT_MS
    slack = np.minimum(np.clip(0.13 * ms, 15, 60), (ms - FRAME_MS) / 2)
    closing = np.append(slack[:-1], min(slack[-1], window_ms / 2))
    edges = np.append(0, ms.cumsum()) - ms.sum()
    each_way = min(int(np.ceil(_TEMPO * ms.sum() / slack.min())), _MOST_TEMPOS // 2)
    tempos = 1 + np.linspace(-_TEMPO, _TEMPO, 2 * each_way + 1)[:, None]
    firsts = np.rint((tempos * edges[:-1] + slack + closing[-1]) / FRAME_MS).astype(np.intp)
    lasts = np.rint((tempos * edges[1:] - closing + closing[-1]) / FRAME_MS).astype(np.intp)
    begins = np.rint((tempos[:, 0] * edges[0] + closing[-1]) / FRAME_MS).astype(np.intp)
    pitches = tuple(_pitch(hz, kinds, window_ms) for hz in sorted({hz for kind in kinds for hz in kind}))
    return Template(
        window_ms, pitches, kinds, np.minimum(firsts, lasts), lasts + 1, begins, 2 if slack.min() >= 26 else 1
    )


def _pitch(hz: float, kinds: tuple[tuple[float, ...], ...], window_ms: int) -> Pitch:
    reach = tolerance_hz(hz)
    band = slice(round((hz - reach) / BIN_HZ), min(round((hz + reach) / BIN_HZ) + 1, BINS - 1))
    apart = 1500 / window_ms  # Hz: a tone this far away leaks in at a sixth of its amplitude
    on = np.flatnonzero([hz in kind for kind in kinds])
    off = np.flatnonzero([all(abs(other - hz) > apart for other in kind) for kind in kinds])
    far = np.flatnonzero([all(abs(other - hz) > 2 * (reach + apart) for other in kind) for kind in kinds])
    return Pitch(hz, band, on, off, far)
