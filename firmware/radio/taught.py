"""Finds a taught pattern in a stream of spectra.

Every frame is tried as the pattern's end, at several tempos. A cheap sieve of running sums asks whether each pitch is
louder in each of its steps than elsewhere; the few frames that pass go to `firmware.radio.evidence` for a close look.
"""

import numpy as np
from numpy.typing import NDArray

from firmware.core.tones import Tone
from firmware.radio.evidence import Detection, examine
from firmware.radio.spectra import BINS, FRAME_MS, VOICE_BIN, Floats, History
from firmware.radio.template import LEAD_IN, Indexes, Pitch, lay_out

_CONTRAST = 1.15  # in the fourth root of power, which a burst of speech or a dropout moves little
_REST_FRAMES = 30  # after a sighting: the next only has to show that the alert goes on
_LONG_FRAMES, _END_FRAMES = 45, 15  # the two ends of a long step are sieved too
_FLANK_BINS = 4  # between a pitch's band and the bands beside it


class Matcher:
    def __init__(self, tone: Tone) -> None:
        self._name = tone.name
        self._template = template = lay_out(tone)
        self.window_ms = template.window_ms
        self.looks_back = LEAD_IN - int(template.begins.min())  # frames
        self.closing_s = 0 if template.kinds[-1] else -int(template.firsts[-1, -1]) * FRAME_MS / 1000  # of silence
        pitches = template.pitches
        bands = [band for pitch in pitches for band in _bands(pitch)]
        self._bins, self._band_starts = np.concatenate(bands), np.cumsum([0, *map(len, bands[:-1])])
        self._loudness = History(self.looks_back, len(bands))
        frames = template.stops - template.firsts
        self._spans = [
            (pitch, frames[:, pitch.on], frames[:, pitch.far].sum(axis=1), pitch.on[frames[0, pitch.on] > _LONG_FRAMES])
            for pitch in pitches
        ]
        self._contrast = _CONTRAST if len(pitches) <= 4 else 1.04  # among many, noise will dim one
        self._sounded = np.array([(3 * at, step) for at, pitch in enumerate(pitches) for step in pitch.on]).T
        looks = frames[0, self._sounded[1]].sum() * FRAME_MS / (template.window_ms / 2) + self._sounded.shape[1] / 2
        self._faint_contrast = 1.1 + 0.4 / looks**0.5
        self._frames = 0
        self._seen = -(10**9)

    def feed(self, spectra: Floats) -> list[Detection]:
        """`spectra` holds `looks_back` old frames, then the new ones."""
        new = spectra[self.looks_back :]
        peaks = np.sqrt(np.sqrt(np.maximum.reduceat(new[:, self._bins], self._band_starts, axis=1)))
        sums = self._loudness.extend(peaks).cumsum(axis=0, dtype=np.float64).T
        sightings = []
        stride = self._template.stride
        rows = np.arange(self.looks_back + -self._frames % stride, len(spectra), stride)
        for row, tempo in sorted(dict(self._sieve(sums, rows) + self._sieve_hiss(sums, rows, spectra)).items()):
            frame = self._frames + row - self.looks_back
            if frame < self._seen + _REST_FRAMES:
                continue
            begin = examine(self._template, tempo, spectra[: row + 1], going_on=frame < self._seen + LEAD_IN)
            if begin is not None:
                self._seen = frame
                start_ms, decided_ms = max(0, frame + begin) * FRAME_MS, frame * FRAME_MS + self.window_ms / 2
                sightings.append(Detection(self._name, start_ms / 1000, decided_ms / 1000))
        self._frames += len(new)
        return sightings

    def _sieve(self, sums: NDArray[np.float64], rows: Indexes) -> list[tuple[int, int]]:
        """The rows at which the pattern may end, each with its likeliest tempo."""
        template = self._template
        fit = np.zeros((len(rows), len(template.begins)))
        for index, (pitch, on_frames, far_frames, long) in enumerate(self._spans):
            before = rows[:, None, None] - 1
            stops, firsts = before + template.stops, before + template.firsts
            own = sums[3 * index]
            steps = own[stops] - own[firsts]
            on = steps[:, :, pitch.on] / on_frames
            if len(pitch.far):
                elsewhere = steps[:, :, pitch.far].sum(axis=2) / far_frames
            else:
                flanks = (sums[3 * index + 1] + sums[3 * index + 2]) / 2
                elsewhere = (flanks[stops[:, :, -1]] - flanks[firsts[:, :, 0]]) / (1 - template.firsts[:, 0])
            least = on.min(axis=2)
            if len(long):
                heads = own[firsts[:, :, long] + _END_FRAMES] - own[firsts[:, :, long]]
                tails = own[stops[:, :, long]] - own[stops[:, :, long] - _END_FRAMES]
                least = np.minimum(least, np.minimum(heads, tails).min(axis=2) / _END_FRAMES)
            passed = least > self._contrast * elsewhere + 1e-4
            if not np.count_nonzero(passed):
                return []
            fit += np.where(passed, on.mean(axis=2) - elsewhere, -np.inf)
            alive = fit.max(axis=1) > 0
            rows, fit = rows[alive], fit[alive]
        return list(zip(rows.tolist(), fit.argmax(axis=1).tolist(), strict=True))

    def _sieve_hiss(self, sums: NDArray[np.float64], rows: Indexes, spectra: Floats) -> list[tuple[int, int]]:
        """The same for a line that carries even hiss, which may dim any one step: the steps are weighed together."""
        template, (bands, steps), before = self._template, self._sounded, rows[:, None, None] - 1
        stops, firsts = template.stops[:, steps], template.firsts[:, steps]
        on = (sums[bands, before + stops] - sums[bands, before + firsts]).sum(axis=2) / (stops - firsts).sum(axis=1)
        flanks = (sums[:, rows] - sums[:, rows - LEAD_IN]).reshape(len(self._spans), 3, len(rows))[:, 1:] / LEAD_IN
        hiss = np.sort(flanks.min(axis=1), axis=0)[len(flanks) // 2]
        best = on.max(axis=1)
        (passed,) = ((best > self._faint_contrast * hiss + 1e-4) & (best < 2.2 * hiss)).nonzero()
        if not len(passed):
            return []
        totals = spectra[rows[passed, None] + np.linspace(template.begins.max(), 0, 8).astype(int)].sum(axis=2)
        passed = passed[totals.max(axis=1) < 1.6 * totals.min(axis=1)]
        return list(zip(rows[passed].tolist(), on[passed].argmax(axis=1).tolist(), strict=True))


def _bands(pitch: Pitch) -> list[Indexes]:
    """The pitch's bins, and as many on each side of them; at an end of the voice band, the inner side twice."""
    own = np.arange(pitch.band.start, pitch.band.stop)
    below, above = own - len(own) - _FLANK_BINS, own + len(own) + _FLANK_BINS
    return [own, below if below[0] >= VOICE_BIN else above, above if above[-1] < BINS else below]
