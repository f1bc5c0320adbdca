"""Music and sirens whose notes fit a rule of `firmware.radio.untaught`. What else is on the line gives them away."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from firmware.radio.music import accompaniment
from firmware.radio.notes import Note
from firmware.radio.spectra import COARSE_HZ, FRAME_MS, Floats
from firmware.radio.talked_over import MEMORY

_LOWEST = 11  # bins: 275 Hz
_INTERVALS = 6 / 5, 5 / 4, 4 / 3, 3 / 2  # the thirds, the fourth and the fifth
_CHORD_HZ = 450  # an accompaniment's chords lie below this


def is_lookalike(notes: Sequence[Note], spectra: Floats) -> bool:
    """The spectra are coarse, and end where the last note became known."""
    return _is_chord(notes) or _is_music(notes, spectra) or _is_siren(notes, spectra)


def _is_chord(notes: Sequence[Note]) -> bool:
    """What passed for beeps is one low chord, struck again and again. A page of pairs has only two notes."""
    if len(notes) < 4 or any(len(note.pitches) != 2 or note.pitches[1] > _CHORD_HZ for note in notes):
        return False
    ratios = np.array([note.pitches[1] / note.pitches[0] for note in notes])
    return any(np.abs(ratios / interval - 1).max() < 0.02 for interval in _INTERVALS)


def _is_music(notes: Sequence[Note], spectra: Floats) -> bool:
    """Other notes are held beside these."""
    if spectra[-20:, 2].min() > 0.4:
        return False  # hum at full scale, whose clipping makes held sounds of its own
    frames = min((notes[-1].known_ms - notes[0].start_ms) // FRAME_MS, MEMORY - 100)
    held = accompaniment(spectra[-frames - 100 :], COARSE_HZ, [hz for note in notes for hz in note.pitches], 100)
    share = held / max(note.amplitude for note in notes) ** 2
    if share > 0.15:  # a clipped tone's own overtones reach 0.11
        return True
    paired = all(len(note.pitches) == 2 for note in notes)  # a clipped pair beats with its own products
    return share > 0.03 and not paired and _wavering(notes, spectra) > 0.04


def _during(start_ms: int, end_ms: int, last: Note, spectra: Floats) -> Floats:
    """The frames between these times, or the oldest that is kept."""
    first, final = (max(0, len(spectra) + (ms - last.known_ms) // FRAME_MS) for ms in (start_ms, end_ms))
    return spectra[min(first, len(spectra) - 1) : max(first, final) + 1]


def _wavering(notes: Sequence[Note], spectra: Floats) -> float:
    """How far the least steady pitch usually strays from its level, as a share of it. A generator's hardly does."""
    levels: dict[int, list[Floats]] = {}
    for note in notes:
        edge = min(20, note.ms // 3)
        for at in (round(hz / COARSE_HZ) for hz in note.pitches):
            power = _during(note.start_ms + edge, note.end_ms - edge, notes[-1], spectra)[:, at]
            levels.setdefault(at, []).append(np.sqrt(power) + np.float32(1e-9))
    return max(float(np.median(np.abs(each / np.median(each) - 1))) for each in map(np.concatenate, levels.values()))


def _is_siren(notes: Sequence[Note], spectra: Floats) -> bool:
    """What passed for rough beeps or a five-tone call is the turn of each sweep: the line is loud between them too."""
    gap_ms = min(b.start_ms - a.end_ms for a, b in pairwise(notes))
    rough = gap_ms >= 100 and min(note.noise for note in notes) >= 0.5
    five_tone = len(notes) == 5 and gap_ms >= 25 and all(len(note.pitches) == 1 for note in notes)
    if not (rough or five_tone):
        return False
    edge = min(30, gap_ms // 2)
    gaps = np.concatenate([_during(a.end_ms + edge, b.start_ms - edge, notes[-1], spectra) for a, b in pairwise(notes)])
    between = np.median(gaps[:, _LOWEST:].sum(axis=1)) / max(note.amplitude for note in notes) ** 2
    return bool(between > (0.3 if rough else 1.2))  # a whole tone's power sums to 1.5
