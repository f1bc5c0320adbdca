"""The close look: is this stretch of spectra the taught pattern, at this tempo?

Every measure is a ratio, so the line's level doesn't matter. In each frame a pitch is sounding, is silent, or is
masked by something else that is loud, such as a voice. A masked frame counts neither for the pattern nor against it,
but enough frames must be clear, and in those the tone must be level: music and speech fail there.
What this look refuses may still be the pattern deep in hiss (`faint`), or rebuilt by a voice codec (`rough`).
"""

from itertools import pairwise

import numpy as np
from msgspec import Struct
from numpy.typing import NDArray

from firmware.radio.faint import is_in_hiss, is_replaced
from firmware.radio.music import accompaniment
from firmware.radio.rough import is_rebuilt
from firmware.radio.spectra import BIN_HZ, FRAME_MS, VOICE_BIN, Floats
from firmware.radio.template import LEAD_IN, Indexes, Pitch, Template, tolerance_hz

Booleans = NDArray[np.bool_]

_DROPOUT_FRAMES = 5  # what a 30 ms dropout leaves, once the window has smeared it
_BEEP_FRAMES = 11  # of a beep in a pause: longer than a voice holds one pitch and level
_LEAST_APART_HZ = 6  # closer pitches are one tone, measured twice
_NEAR_BINS = 24  # each way: where a pitch's noise floor is measured
_TILT = 200  # of power, 23 dB: how unequal a line may make the pitches of one pattern
_MAINS = slice(4, 6)  # 50 and 60 Hz
_BASS = slice(8, 18)  # 100 to 220 Hz
_GUARD = slice(170, 179)  # the 2175 Hz guard tone


class Detection(Struct, frozen=True):
    """A pattern was heard. Times are seconds into the stream."""

    name: str
    start: float
    decided: float


class _Line(Struct, frozen=True):
    """One pitch as it was found."""

    bin: int
    hz: float
    amplitude: Floats  # in each frame, as a share of its usual amplitude
    power: float  # usual
    noise: float  # power beside it, as a share of that


def examine(template: Template, tempo: int, spectra: Floats, *, going_on: bool) -> int | None:
    """The frame at which the pattern began, counted back from the last of `spectra`, or None if it isn't there."""
    back = LEAD_IN - int(template.begins[tempo])
    spectra = spectra[-back - 1 :]
    steps = [np.arange(*edges) + back for edges in zip(template.firsts[tempo], template.stops[tempo], strict=True)]
    begin = _among_sounds(template, steps, spectra, going_on=going_on)
    if begin is None and any(look(template, steps, spectra, going_on=going_on) for look in (is_in_hiss, is_rebuilt)):
        begin = LEAD_IN
    return None if begin is None else begin - back


def _among_sounds(template: Template, steps: list[Indexes], spectra: Floats, *, going_on: bool) -> int | None:
    sounded = sum(len(step) * len(kind) for step, kind in zip(steps, template.kinds, strict=True))
    looks = sounded * FRAME_MS / (template.window_ms / 2)  # independent ones: the more, the less noise can pass
    lines, ons = [], [_join(steps, pitch.on) for pitch in template.pitches]
    for pitch, frames in zip(template.pitches, ons, strict=True):
        line = _find(pitch, spectra, frames)
        if line is None or 1 / line.noise < 1.9 + 5 / looks**0.5:
            return None
        if min(_share(line.amplitude[steps[step]] > 0.3) for step in pitch.on) < 0.4:
            return None
        if len(pitch.on) == len(steps) and not going_on and _share(line.amplitude[:LEAD_IN] < 0.5) < 0.2:
            return None  # hum or a guard tone: it was there all along
        lines.append(line)
    if _is_out_of_order(template, lines) or _straddles(template, lines, spectra, ons):
        return None
    loudest = max(line.power for line in lines)
    noise = sum(line.noise for line in lines) / len(lines)
    if min(line.power for line in lines) < loudest / _TILT or noise > looks**0.5 / 12:
        return None
    clipped = _middle(spectra[LEAD_IN:, _MAINS].max(axis=1)) > 0.8  # by hum at full scale
    if (not clipped and _is_music(spectra, steps, template, lines)) or _has_rival(template, spectra, steps):
        return None
    typical = float(_middle(np.array([line.power for line in lines], np.float32)))
    if (
        noise > 0.06
        and len(lines) > 2
        and any(
            is_replaced(template, pitch, steps, spectra, line.bin, typical, line.noise * line.power)
            for pitch, line in zip(template.pitches, lines, strict=True)
        )
    ):
        return None
    lobe = 120 / template.window_ms  # a sine's power summed over bins, against its peak
    total = spectra[:, VOICE_BIN:].sum(axis=1)
    soundings = []
    for pitch, line, frames in zip(template.pitches, lines, ons, strict=True):
        peak = spectra[:, pitch.band].max(axis=1)
        alone = (peak * lobe > 0.7 * total) & (peak > 0.1 * line.power)  # faded or wavering, but nothing else is there
        soundings.append((line.amplitude > 0.5) | alone)
        if _share(soundings[-1][frames]) < (0.68 if len(frames) > 20 else 0.5):
            return None  # most speech ends here, before the costly part
    others, hiss = _clutter(template, spectra, steps, lines)
    others /= lobe * loudest * max(map(len, template.kinds))
    bass = spectra[:, _BASS].max(axis=1)  # a voice's second harmonic can pass for a low tone, but not without its first
    voiced = bass - 3 * np.sort(bass[LEAD_IN:])[(len(bass) - LEAD_IN) // 10] > 0.2 * loudest
    begin = int(steps[0][-1])
    edges: list[Booleans] = []
    for pitch, line, frames, sounding in zip(template.pitches, lines, ons, soundings, strict=True):
        missing = ~sounding & (others < 0.5) & (line.amplitude < 0.5 - 0.4 * line.noise**0.5)
        edges += [missing[steps[step][[0, -1]]] for step in pitch.on]
        if not _sounds([steps[step] for step in pitch.on], line, sounding, missing):
            return None
        if line.noise > 0.04 and _share(line.amplitude[frames] > 2) > 0.2:
            return None  # a shorter tone, far above the noise that was taken for the rest of it
        if _share((line.amplitude[frames] > 3) & (others[frames] < 0.3)) > 0.2:
            return None  # it sounds in only some of its steps, and what was taken for it is a neighbour's splatter
        if not _pauses([steps[step] for step in pitch.off], line, (others > 0.3) | voiced):
            return None
        if pitch.on[0] == 0:
            begin = min(begin, LEAD_IN + int(sounding[LEAD_IN:].argmax()))
    if np.mean(edges, axis=0).max() >= 0.5:  # a dropout may take one edge; a wrong cadence takes them all
        return None
    on = np.concatenate([line.amplitude[frames] for line, frames in zip(lines, ons, strict=True)])
    off = np.concatenate([line.amplitude[_join(steps, p.off)] for line, p in zip(lines, template.pitches, strict=True)])
    hiss_share = float(np.mean([min(hiss / line.power, line.noise) for line in lines]))
    if clipped:
        others /= 3  # clipping chops the tones at its pace, so their own sidebands are most of the clutter
    return begin if _is_made(on, off, others[np.concatenate(ons)], noise**0.5, hiss_share**0.5) else None


def _is_out_of_order(template: Template, lines: list[_Line]) -> bool:
    """Two pitches of a page are so close that either passes for the other, and they weren't found that far apart."""
    return any(
        _LEAST_APART_HZ <= high.hz - low.hz < 2 * tolerance_hz(high.hz)
        and all(len(template.kinds[step]) == 1 for step in (*low.on, *high.on))
        and max(below.noise, above.noise) < 0.04
        and above.hz - below.hz < min((high.hz - low.hz) / 2, 12)
        for (low, below), (high, above) in pairwise(zip(template.pitches, lines, strict=True))
        if len(low.on) == len(high.on) == 1 and len(template.kinds) <= 4
    )


def _straddles(template: Template, lines: list[_Line], spectra: Floats, ons: list[Indexes]) -> bool:
    """A long step lies across another page's change of tone, and its pitch is only the mean of that page's two."""
    return any(
        _find(pitch, spectra, third) is None
        for pitch, line, frames in zip(template.pitches, lines, ons, strict=True)
        if len(pitch.on) == 1 and len(frames) > 45 and line.noise < 0.04 and not len(pitch.off)
        if len(template.pitches) > 1 and all(len(kind) == 1 for kind in template.kinds)
        for third in np.array_split(frames, 3)[::2]
    )


def _is_music(spectra: Floats, steps: list[Indexes], template: Template, lines: list[_Line]) -> bool:
    """Other notes are held beside it, and it is not as level as a generator's."""
    on = [line.amplitude[_join(steps, pitch.on)] for line, pitch in zip(lines, template.pitches, strict=True)]
    if _middle(np.abs(np.concatenate(on) - 1)) < 0.03:
        return False
    loudest = max(line.power for line in lines)
    held = accompaniment(spectra, BIN_HZ, [line.bin * BIN_HZ for line in lines], LEAD_IN) / loudest
    hiss = float(_middle(spectra[-1, VOICE_BIN:240])) / loudest
    return held > 0.012 + min(5 * hiss, 0.1)


def _join(steps: list[Indexes], chosen: Indexes) -> Indexes:
    return np.concatenate([steps[step] for step in chosen]) if len(chosen) else chosen


def _share(flags: Booleans) -> float:
    return np.count_nonzero(flags) / len(flags)


def _middle(values: Floats) -> Floats:
    """The median along the first axis, at a fraction of np.median's cost."""
    middle: Floats = np.sort(values, axis=0)[len(values) // 2]
    return middle


def _find(pitch: Pitch, spectra: Floats, on: Indexes) -> _Line | None:
    """The spectral peak that is within tolerance of the pitch."""
    low = max(pitch.band.start - _NEAR_BINS, min(VOICE_BIN, pitch.band.start - 1))
    usual = _middle(spectra[on[:: 1 + len(on) // 100], low : pitch.band.stop + _NEAR_BINS]) + np.float32(1e-20)
    at = pitch.band.start - low + int(usual[pitch.band.start - low : pitch.band.stop - low].argmax())
    before, top, after = np.log(usual[at - 1 : at + 2]).tolist()
    if top <= (before + after) / 2:
        return None
    offset = (after - before) / (2 * (2 * top - before - after))
    hz = (low + at + offset) * BIN_HZ
    if abs(offset) > 1 or abs(hz - pitch.hz) > tolerance_hz(pitch.hz):
        return None
    power = float(usual[at])
    sides = [np.sort(side) for side in (usual[: max(0, at - 2)], usual[at + 3 :]) if len(side) >= 8]
    noise = max(float(side[len(side) // 3]) for side in sides) / 0.6  # that quantile of noise, against its mean
    return _Line(low + at, hz, np.sqrt(spectra[:, low + at] / power), power, noise / power) if power > 1e-9 else None


def _has_rival(template: Template, spectra: Floats, steps: list[Indexes]) -> bool:
    """In some brief step, what was taken for a pitch is the splatter of a far louder one beside it."""
    for pitch in template.pitches:
        for step in pitch.on:
            if len(steps[step]) < 10:
                power = spectra[steps[step]].min(axis=0)
                own = power[pitch.band].max()
                for partner in template.kinds[step]:
                    power[round(partner / BIN_HZ) - 4 : round(partner / BIN_HZ) + 5] = 0
                if power[max(VOICE_BIN, pitch.band.start - 14) : pitch.band.stop + 14].max(initial=0) > 10 * own:
                    return True
    return False


def _clutter(template: Template, spectra: Floats, steps: list[Indexes], lines: list[_Line]) -> tuple[Floats, float]:
    """Each frame's power that is neither the pattern, nor hiss, nor there throughout like hum; and the hiss's."""
    kinds: dict[tuple[float, ...], list[Indexes]] = {}
    for kind, step in zip(template.kinds, steps, strict=True):
        kinds.setdefault(kind, []).append(step)
    groups = [np.concatenate(group) for group in kinds.values()]
    usual = np.min([_middle(spectra[group[:: 1 + len(group) // 24]]) for group in groups], axis=0)
    hiss = np.repeat(_middle(usual.reshape(-1, 28).T), 28)
    if len(groups) == 1:
        usual = np.minimum(usual, _middle(spectra[LEAD_IN // 2 : LEAD_IN : 3]))
    excess = np.maximum(spectra - np.maximum(9 * hiss, 3 * usual), 0)
    excess[:, _GUARD] = 0
    reach = 160 // template.window_ms
    for line in lines:
        excess[:, line.bin - reach : line.bin + reach + 1] = 0
    return excess[:, VOICE_BIN:].sum(axis=1), float(_middle(hiss)) / 0.6


def _sounds(steps: list[Indexes], line: _Line, sounding: Booleans, missing: Booleans) -> bool:
    """The pitch fills each of its steps, but for dropouts."""
    for step in steps:
        gaps = np.diff(np.flatnonzero(np.concatenate(([True], ~missing[step], [True])))) - 1
        if _share(sounding[step]) < 0.4 or gaps.max() > max(_DROPOUT_FRAMES, len(step) // 16):
            return False
        if np.count_nonzero(gaps > _DROPOUT_FRAMES + 2) > 1:  # a long tone may break once; more is a cadence
            return False
    frames = np.concatenate(steps)
    holes = np.append(0, (missing[frames] & (line.amplitude[frames] < 0.25)).cumsum())
    return len(frames) <= 70 or bool((holes[70:] - holes[:-70]).max() <= 14)  # else a rattle, not dropouts


def _pauses(steps: list[Indexes], line: _Line, masked: Booleans) -> bool:
    """The pitch is absent from the other steps, as far as can be told."""
    if not steps:
        return True
    loud = line.amplitude > 0.7
    intruding = loud & ~masked & (line.amplitude < 1.4 + 2 * line.noise**0.5)
    by_chance = 2 * float(np.exp(-0.49 / line.noise))
    frames = np.concatenate(steps)
    exact = intruding & (np.abs(line.amplitude - 1) < 0.1)
    if any(
        np.convolve(exact[step[3:]], np.ones(_BEEP_FRAMES)).max() >= _BEEP_FRAMES for step in steps if len(step) > 30
    ):
        return False  # one more beep from the same generator, where the pattern has a long pause
    return (
        _share(loud[frames]) < 0.6
        and _share(intruding[frames]) <= 0.12 + by_chance
        and all(np.count_nonzero(intruding[step]) <= 1 + (0.4 + by_chance) * len(step) for step in steps)
    )


def _is_made(on: Floats, off: Floats, others: Floats, noise: float, hiss: float) -> bool:
    """Tells a generator's tones from music that happens to have their pitch and rhythm.

    With nothing else on the line, the tones may fade and echo. Among other sounds they must be level in their clearest
    frames and gone in their pauses, as tones under a voice are, and notes among other notes are not.
    `on` and `off` are amplitudes; `others` is the clutter in each frame of `on`; the last two are amplitudes too.
    """
    order = others.argsort(kind="stable")
    least, usual = others[order[len(order) * 3 // 20]], others[order[len(order) // 2]]
    noise = min(noise, 2.5 * hiss)  # as much as pink noise has at 300 Hz: more is a chord's other notes, and no excuse
    wavering, lingering = float(_middle(np.abs(on - 1))), float(_middle(off)) if len(off) else 0
    if wavering > 0.45 or lingering > 0.5:  # a plucked note, or a held one that only swells
        return False
    if usual < 0.015:
        return wavering < max(0.35, 0.2 + 0.6 * noise)
    if usual < 0.08 + 0.4 * noise**2:
        return wavering < 0.15 + 0.6 * noise and lingering < 0.3 + 0.3 * noise
    clearest = on[others <= others[order[len(order) * 3 // 10]]]
    unevenness = min(wavering, float(_middle(np.abs(clearest - 1)))) - 0.6 * hiss
    ringing = float(np.sort(off)[len(off) // 4]) - 0.7 * hiss if len(off) else 0
    return bool(max(unevenness, 0) / 0.1 + max(ringing, 0) / 0.35 + least / 0.8 + usual / 6 < 1)
