"""The close look for a pattern that a digital voice channel has rebuilt as if it were a voice.

Each tone comes out as a band of hiss, or as a few harmonics, around its pitch. Little is left to check, so the pattern
must have the line to itself.
"""

import numpy as np

from firmware.radio.music import accompaniment
from firmware.radio.spectra import BIN_HZ, VOICE_BIN, Floats
from firmware.radio.template import LEAD_IN, Indexes, Template, tolerance_hz

_REACH = 12  # bins each way: 150 Hz
_BASS = 6  # 75 Hz


def is_rebuilt(template: Template, steps: list[Indexes], spectra: Floats, *, going_on: bool) -> bool:
    at, sample = round(template.kinds[0][0] / BIN_HZ), spectra[steps[0][:: 1 + len(steps[0]) // 8], _BASS:]
    if (
        sample[:, max(0, at - _BASS - _REACH) : at - _BASS + _REACH].sum()
        < 0.6 / len(template.kinds[0]) ** 3 * sample.sum()
    ):
        return False  # most sounds end here, and cheaply
    total = spectra[:, _BASS:].sum(axis=1) + 1e-9
    own, flutter, bands = np.zeros(len(total)), [], []
    for pitch in template.pitches:
        at = round(pitch.hz / BIN_HZ)
        bins = np.arange(max(at - _REACH, VOICE_BIN - 2), min(at + _REACH + 1, spectra.shape[1]))
        power, frames = spectra[:, bins].sum(axis=1) + 1e-20, np.concatenate([steps[step] for step in pitch.on])
        own[frames] += power[frames]
        if (power[frames] / total[frames]).mean() < (0.7 if len(template.kinds[pitch.on[0]]) == 1 else 0.1):
            return False
        bands.append((pitch, bins, power, frames))
    for pitch, bins, power, frames in bands:
        hz, loudness = (spectra[:, bins] * bins).sum(axis=1) / power * BIN_HZ, np.sqrt(power / np.median(power[frames]))
        if abs(np.median(hz[frames]) - pitch.hz) > tolerance_hz(pitch.hz) or np.median(own[frames] / total[frames]) < (
            0.8 if pitch.hz > 500 else 0.97
        ):
            return False
        on = [steps[step] for step in pitch.on]
        off = [steps[step] for step in pitch.off if all(abs(each - pitch.hz) > 250 for each in template.kinds[step])]
        thirds = [np.concatenate([step[len(step) * at // 3 :][: 1 + len(step) // 3] for step in on]) for at in range(3)]
        levels = [np.median(loudness[third]) for third in thirds]
        if (
            max(levels) > 1.8 * min(levels)
            or np.ptp([np.median(hz[third]) for third in thirds]) > 10 + 0.015 * pitch.hz
        ):
            return False  # it dies away, or glides
        if any(
            np.mean(loudness[step] < 0.3) > 0.1 or abs(np.median(hz[step]) - pitch.hz) > 25 + 0.025 * pitch.hz
            for step in on
        ):
            return False
        if off and np.mean([np.mean(loudness[step[min(2, len(step) // 2) :]] > 0.3) for step in off]) > 0.2:
            return False
        if len(on) == len(steps) and not going_on and np.mean(loudness[:LEAD_IN] < 0.2) < 0.1:
            return False
        flutter.append(
            np.median(np.abs(np.diff(hz)[frames - 1])) / 3 + np.median(np.abs(np.diff(loudness)[frames - 1])) / 0.06
        )
    pitches = [pitch.hz + aside for pitch in template.pitches for aside in (-90, 0, 90)]
    if accompaniment(spectra, BIN_HZ, pitches, LEAD_IN) > 0.01 * np.median(own[own > 0]):
        return False
    return bool(max(flutter) > 1)  # a smooth sound was not rebuilt, and must pass the stricter look
