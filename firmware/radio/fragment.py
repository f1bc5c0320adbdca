"""Tells a whole alert from a part of one, where the example began late, stopped early, or was played again."""

from collections.abc import Sequence
from itertools import pairwise
from statistics import median

from firmware.radio.digits import is_five_tone
from firmware.radio.notes import Note
from firmware.radio.shortest_pattern import PAGE_END_MS, Reading, sure_rounds
from firmware.radio.untaught import is_dtmf, same_length, same_pitch

_TOUCHING_MS = 40
_UNSEEN_MS = 150  # a scrap of a tone, and the silence that an encoder adds
_PAGE_GAP_MS = 400


def margin_ms(reading: Reading) -> int:
    """How long the example must run on beside the alert, to show that no more of the alert was there."""
    notes = reading.notes
    gap_ms = max((b.start_ms - a.end_ms for a, b in pairwise(notes)), default=_PAGE_GAP_MS)
    if reading.repeat == 1 or is_dtmf(notes[0]):
        return _UNSEEN_MS + gap_ms
    if reading.repeat < sure_rounds(reading.steps):
        return _UNSEEN_MS + gap_ms + notes[0].ms  # the pattern is short of rounds, and a cut one would not have counted
    return _TOUCHING_MS  # one round more or less is the same pattern


def starts_late(reading: Reading) -> bool:
    return reading.notes[0].start_ms < margin_ms(reading)


def seems_joined(reading: Reading) -> bool:
    """It comes back to its first tone. A code may well do so, and is suspect only if it falls out of step there."""
    notes = reading.notes
    if not reading.is_code:
        return reading.repeat == 1 and any(same_pitch(notes[0], note) for note in notes[2:])
    paces = [after.start_ms - before.start_ms for before, after in pairwise(notes)]
    first = 1 if _as_long(notes[0], notes[1]) else 2  # a first digit may be held
    return any(
        abs(paces[at - 1] - median(paces)) > 20 and _twins(notes[:at], notes[at : 2 * at])
        for at in range(first, len(notes) - 2)
    )


def lacks_a_tone(reading: Reading) -> bool:
    """It is four fifths of a five-tone call, as a squelch that opens late leaves it."""
    notes = reading.notes
    return reading.is_code and len(notes) == 4 and not is_dtmf(notes[0]) and is_five_tone(notes)


def restarts(reading: Reading) -> list[int]:
    """The times from which to look for a whole alert, in case this one is a part, or a part joined to the whole."""
    notes = reading.notes
    joined = not reading.is_code and seems_joined(reading)  # to split a code might drop real digits
    return [note.start_ms - 20 for note in notes[1:] if joined] + [notes[-1].end_ms - 20]


def gives_way(first: Reading, later: Reading) -> bool:
    """What the first reading holds before the later one begins is only a part of the later one."""
    part = _before(first, later)
    if not part:
        return False
    twins = _twins(part, later.notes)
    if len(part) < len(first.notes):
        return bool(twins) and (part[-1].ms >= PAGE_END_MS or not all(map(_as_long, part, twins)))
    if starts_late(first):
        return bool(twins) or len(part) == 1  # a lone tone is most likely the end of some page
    if not twins or first.repeat > 1 or later.repeat > 1:
        return False
    return len(part) < len(later.notes) or (len(part) > 1 and part[-1].ms < min(PAGE_END_MS, twins[-1].ms / 1.5))


def is_tail(first: Reading, later: Reading) -> bool:
    """The example plainly began during one sending of the later alert. Any other part may be meant."""
    part = _before(first, later)
    apart = all(later.notes[0].start_ms - note.end_ms > 100 for note in part)
    return starts_late(first) and apart and bool(_twins(part, later.notes))


def _before(first: Reading, later: Reading) -> list[Note]:
    return [note for note in first.notes if note.start_ms + note.ms / 2 < later.notes[0].start_ms]


def _twins(part: Sequence[Note], whole: Sequence[Note]) -> Sequence[Note]:
    """The stretch of the whole that has the part's pitches, each for at least as long."""
    for at in range(len(whole) - len(part) + 1):
        twins = whole[at : at + len(part)]
        if all(same_pitch(a, b) and (a.ms < b.ms or _as_long(a, b)) for a, b in zip(part, twins, strict=True)):
            return twins
    return ()


def _as_long(one: Note, other: Note) -> bool:
    return same_length(one.ms, other.ms)
