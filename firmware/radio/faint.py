"""The close look for a pattern deep in noise, where no one frame shows whether a tone is there.

When the line carries nothing but even hiss, chance is the only thing to be fooled by, and its odds are known. So power
is averaged over whole steps, and weighed as log-odds. A `look` is one independent measurement: half a window of sound.
"""

import math

import numpy as np

from firmware.radio.spectra import BIN_HZ, FRAME_MS, VOICE_BIN, Floats
from firmware.radio.template import LEAD_IN, Indexes, Pitch, Template, tolerance_hz

_SURE, _SURE_EACH = 22, 2  # log-odds for the whole, and more for each pitch: hiss reaches them less than once a year
_AGAINST = 6  # log-odds that one part is wrong
_PART, _SHIFTS = 20, 8  # frames
_PLAIN = 40  # times the noise's power: a tone above this is judged frame by frame


def is_in_hiss(template: Template, steps: list[Indexes], spectra: Floats, *, going_on: bool) -> bool:
    span = spectra[LEAD_IN:]
    sample = span[:: 1 + len(span) // 16]
    totals = sample[:, VOICE_BIN:].sum(axis=1)
    if (
        sample[:, 3:VOICE_BIN].sum() > totals.sum()
        or totals.max() > 2.5 * totals.min()
        or sample.max() > 0.4 * totals.max()
    ):
        return False
    usual, each_look = span.mean(axis=0), template.window_ms / 2 / FRAME_MS
    free = np.arange(len(usual)) >= VOICE_BIN
    for pitch in template.pitches:
        free[pitch.band.start - 3 : pitch.band.stop + 3] = False
    lines, odds = [], 0.0
    for pitch in template.pitches:
        below, above = (
            usual[: pitch.band.start][free[: pitch.band.start]],
            usual[pitch.band.stop :][free[pitch.band.stop :]],
        )
        noise = max(float(np.median(side)) for side in (below[-12:], above[:12]) if len(side)) + 1e-12  # hiss may slope
        on = spectra[np.concatenate([steps[step] for step in pitch.on])].mean(axis=0) / noise
        at = pitch.band.start + int(on[pitch.band].argmax())
        hz = np.average(np.arange(at - 1, at + 2), weights=on[at - 1 : at + 2] ** 2 + 1e-9) * BIN_HZ
        if not 1 < on[at] < _PLAIN or abs(hz - pitch.hz) > tolerance_hz(pitch.hz) + 3:
            return False
        looks = sum(1 + (len(steps[step]) - 1) / each_look for step in pitch.on)
        own_odds = looks * (on[at] - 1 - math.log(on[at]))
        if own_odds < min(_SURE / 2, looks) and len(template.pitches) <= 4:
            return False
        odds += own_odds
        lines.append((pitch, spectra[:, at] / noise, float(on[at]), noise, at))
    level = float(np.median([line[2] for line in lines]))
    if odds < _SURE + _SURE_EACH * len(lines) or level < 3:
        return False
    sounded = [(power, np.concatenate([steps[step] for step in pitch.on])) for pitch, power, *_ in lines]
    fits = [sum(float(power[frames - earlier].sum()) for power, frames in sounded) for earlier in range(_SHIFTS)]
    if len(steps) > 4 and not 0 < (earlier := int(np.argmax(fits))) < _SHIFTS - 1:
        return False  # out of step, every part is half right, and a wrong one would not show
    if len(steps) > 4:
        steps = [step - earlier for step in steps]
        level *= fits[earlier] / fits[0]
    smooth = np.median(np.lib.stride_tricks.sliding_window_view(np.pad(usual, 10, "reflect"), 21), axis=1)
    if np.count_nonzero((usual > smooth * (1.5 + 6 * (each_look / len(span)) ** 0.5))[free]):
        return False  # other tones stand in the hiss
    for pitch, power, own, noise, at in lines:
        on_steps, off_steps = [steps[step] for step in pitch.on], [steps[step] for step in pitch.off]
        brief = max(map(len, on_steps)) <= _PART
        own = level if brief and len(lines) > 4 else max(own, level / 2)  # a brief tone's own level is mostly luck
        if any(_odds(power[part], own, each_look) < -_AGAINST for part in _parts(on_steps)):
            return False
        if any(_odds(power[part], own, each_look) > _AGAINST for part in _parts(off_steps)):
            return False
        if len(on_steps) == len(steps) and not going_on and power[:LEAD_IN].reshape(4, -1).mean(axis=1).min() > own / 2:
            return False  # it was there all along
        if is_replaced(template, pitch, steps, spectra, at, own * noise, noise):
            return False
    return True


def is_replaced(
    template: Template, pitch: Pitch, steps: list[Indexes], spectra: Floats, at: int, level: float, noise: float
) -> bool:
    """In one of its steps the pitch, in bin `at`, is weak and a tone near it is strong: another digit was sent."""
    for step in pitch.on:
        power, kind = spectra[steps[step]].mean(axis=0), template.kinds[step]
        if (heard := float(power[at])) < 0.45 * level:
            for own in (round(hz / BIN_HZ) for hz in kind):
                power[own - 3 : own + 4] = 0
            near = power[max(VOICE_BIN, round(0.7 * kind[0] / BIN_HZ)) : round(1.4 * kind[-1] / BIN_HZ)]
            if near.max() > max(4.5 * noise, 2.5 * heard, 0.4 * level):
                return True
    return False


def _odds(power: Floats, level: float, each_look: float) -> float:
    """For a tone of this level in these frames, against hiss alone, whose power is 1."""
    heard = math.sqrt(power.mean())
    return (1 + (len(power) - 1) / each_look) * (max(heard - 1, 0) ** 2 - max(math.sqrt(level) - heard, 0) ** 2)


def _parts(steps: list[Indexes]) -> list[Indexes]:
    """Each step in short stretches; then all their heads, and all their tails, which show a wrong cadence."""
    parts = [part for step in steps for part in np.array_split(step, math.ceil(len(step) / _PART))]
    if len(steps) > 1:
        parts += [np.concatenate([step[: 1 + len(step) // 4] for step in steps])]
        parts += [np.concatenate([step[-1 - len(step) // 4 :] for step in steps])]
    if len(steps) > 3 and len(steps) % 2 == 0:  # the same place in both halves of a pattern that repeats
        parts += [np.concatenate(steps[at :: len(steps) // 2]) for at in range(len(steps) // 2)]
    return parts
