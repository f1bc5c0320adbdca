"""Learns an alert from one example, and says whether the pattern stood up to `firmware.radio.proof`."""

import math
from collections import deque
from collections.abc import Iterable, Sequence
from itertools import chain

import numpy as np

from firmware.core.signals import Learnt
from firmware.core.tones import Tone
from firmware.radio.digits import Digits, dial
from firmware.radio.echo import Echo
from firmware.radio.evidence import Detection
from firmware.radio.fragment import gives_way, is_tail, lacks_a_tone, margin_ms, restarts, seems_joined, starts_late
from firmware.radio.hum import Hum
from firmware.radio.listener import Listener
from firmware.radio.notation import describe
from firmware.radio.notes import Note, Notes
from firmware.radio.proof import left_out, trials
from firmware.radio.rough_notes import RoughNotes
from firmware.radio.shortest_pattern import Reading, codes, holds_like_notes, readings
from firmware.radio.spectra import BIN_HZ, FRAME_MS, LONG_MS, SHORT_MS, Decimator, Floats, Spectrogram
from firmware.radio.untaught import same_pitch

_PIECE_MS = 500
_KEEP_MS = 40_000  # of samples and notes
_QUIET_MS = 2500  # with no note for this long, the example is over
_ENOUGH_MS = 12_000  # of an example that goes on
_REPLAY_MS = 60_000  # how long a patient lesson waits for the alert to come again
_ENDLESS_MS = 20_000  # a note this long is a guard tone or a whine
_QUICK_BEEPS = 8  # so many even breaks are no dropouts
_FAINTEST = 10 ** (-57 / 20)  # amplitude: any less leaves no margin over a cheap card's own noise
_SILENT = 10 ** (-75 / 20)
_LOWEST_BIN = 10  # 125 Hz: a voice gives itself away below the lowest tone
_FULL_SCALE = 0.98
_ECHO = "An echo blurs the timing. Record through a cable, not in a room."
_LATE = "The example starts with tones, so the alert's start may be missing."
_EARLY = "The example ends with tones, so the alert's end may be missing."
_JOINED = "Its first tone comes again, so it may be two sendings joined."
_FOUR = "It has only four tones of a five-tone call, so one may be missing."
_UNEVEN = "The tones are unevenly paced. Play the alert whole."
_PASSED = "It left out earlier tones that seemed to be a broken-off alert."

_Found = tuple[Reading, Tone, Detection]  # a reading, its pattern, and where that was recognised


class Lesson:
    """Feed it until it answers; at the end of the recording, `finish` always does.

    A `patient` lesson, which keeps nobody waiting, holds its answer back in case the alert comes again more fully.
    """

    def __init__(self, rate: int, name: str = "open-net", *, patient: bool = False) -> None:
        self.proof: Detection | None = None  # where the learnt pattern was recognised in the example
        self._rate, self._name, self._patient = rate, name, patient
        self._decimator = Decimator(rate)
        self._hum = Hum(self._decimator.rate)
        self._spectrograms = {ms: Spectrogram(self._decimator.rate, ms, coarse=True) for ms in (SHORT_MS, LONG_MS)}
        # Most exact first. Quick beeps need the short window; noise and close pairs need the long one.
        self._ears: list[tuple[int, Digits | Notes | RoughNotes]] = [
            (SHORT_MS, Digits()),
            (SHORT_MS, Notes(SHORT_MS)),
            (LONG_MS, Notes(LONG_MS)),
            (SHORT_MS, RoughNotes()),
        ]
        self._notes: list[list[Note]] = [[] for _ in self._ears]
        self._held = np.zeros(0, np.float32)
        self._pieces: deque[Floats] = deque(maxlen=_KEEP_MS // _PIECE_MS)  # as they came
        self._cleaned = self._pieces.copy()  # decimated, and without hum
        self._now_ms = 0
        self._since_ms: int | None = None  # the start of the first note not yet considered
        self._until_ms = 0
        self.peak = 0.0
        self._refusal = ""
        self._end_ms = math.inf  # of the example
        self._kept: tuple[Reading, Learnt] | None = None  # the answer that is held back

    def feed(self, samples: Floats) -> Learnt | None:
        self._held = np.concatenate((self._held, samples), dtype=np.float32)
        size = self._rate * _PIECE_MS // 1000
        while len(self._held) >= size:
            piece, self._held = self._held[:size].copy(), self._held[size:]
            self._take(piece)
            if self._kept and self._now_ms > self._kept[0].notes[-1].end_ms + _REPLAY_MS:
                return self._kept[1]
            if self._since_ms is None:
                continue
            late = self._since_ms < _PIECE_MS  # the example began with tones, so the whole alert may be yet to come
            over = self._now_ms - self._until_ms > _QUIET_MS * (2 if late else 1)
            if (over or self._until_ms - self._since_ms > _ENOUGH_MS) and (learnt := self._consider(over=over)):
                return learnt
        return None

    def finish(self) -> Learnt:
        peak = max(self.peak, float(np.ptp(self._held)) / 2 if len(self._held) else 0)
        self._end_ms = self._now_ms + 1000 * len(self._held) / self._rate
        if learnt := self.feed(np.zeros(self._rate, np.float32)) or self._consider(over=True):
            return learnt
        if self._kept:
            return self._kept[1]
        if peak < _SILENT:
            return Learnt(None, "Only silence. Check the cable and the radio's volume.")
        if peak < _FAINTEST:
            return _too_quiet(peak)
        return Learnt(None, self._refusal or "No alert tones, only speech or noise. Play the alert itself.")

    def _take(self, piece: Floats) -> None:
        self._pieces.append(piece)
        self._cleaned.append(self._hum.remove(self._decimator.feed(piece)))
        self._now_ms += _PIECE_MS
        self.peak = max(self.peak, float(np.ptp(piece)) / 2)
        spectra = {ms: spectrogram.feed(self._cleaned[-1]) for ms, spectrogram in self._spectrograms.items()}
        for (window_ms, ear), notes in zip(self._ears, self._notes, strict=True):
            for note in ear.feed(spectra[window_ms]):
                if note.purity < 0.55 or note.ms > _ENDLESS_MS:
                    continue
                if isinstance(ear, Digits):
                    dial(notes, note)
                    if note.purity < 0.7 or len(notes) < 3 or note.start_ms - notes[-3].end_ms > 900:
                        continue  # speech makes stray digits, which must not keep the lesson waiting
                elif note.over:
                    notes.append(note)
                if note.over:
                    self._since_ms = note.start_ms if self._since_ms is None else self._since_ms
                self._until_ms = max(self._until_ms, note.end_ms if note.over else note.end_ms + 1000)
            notes[:] = [note for note in notes if note.start_ms >= self._now_ms - _KEEP_MS]

    def _consider(self, *, over: bool) -> Learnt | None:
        best = self._best(self._kept[0].notes[-1].end_ms - 20 if self._kept else 0)
        self._since_ms = None
        if not best:
            if any(map(holds_like_notes, self._notes[:2])):
                self._refusal = self._refusal or _UNEVEN
            if any(
                sum(note.ms for note in notes if note.purity > 0.97) >= 120 and len(notes) <= 4
                for notes in self._notes[:3]
            ):
                self._refusal = self._refusal or "Too short for an alert. Play the whole alert."
            if over:
                self._notes = [[] for _ in self._ears]
            return None
        first = self._kept[0] if self._kept else best[0]
        while whole := self._whole(best[0]):
            best = whole
        reading, tone, proof = best
        if not over and reading.notes[0].start_ms > self._now_ms - _ENOUGH_MS / 2:
            self._since_ms = reading.notes[0].start_ms  # it has only just begun
            return None
        if self._kept and not gives_way(first, reading):
            return self._kept[1]
        learnt = self._judge(reading, tone, () if first is reading or is_tail(first, reading) else (_PASSED,))
        if self._kept and self.proof and not learnt.tone:
            return self._kept[1]
        self.proof = proof if learnt.tone else None
        if self._patient and (starts_late(reading) or (learnt.tone and reading.repeat == 1)):
            self._kept = reading, learnt
            return None
        return learnt

    def _best(self, from_ms: int) -> _Found | None:
        """The first alert from this time on, by the ear that gives the fullest account of it."""
        digits, *others = self._heard(from_ms)
        best = self._first(codes(digits))
        for notes in others:
            best = self._first(readings(notes), best and best[0]) or best
        if not best or len(best[0].notes) == 1:  # the other ears run quick beeps together
            quick = (each for each in readings(digits) if each.repeat > 1 and len(each.notes) >= _QUICK_BEEPS)
            return self._first(each for each in quick if not best or _overlap(each, best[0])) or best
        return best

    def _heard(self, from_ms: int = 0) -> list[list[Note]]:
        later = ([note for note in notes if note.start_ms >= from_ms] for notes in self._notes)
        return [sorted(notes, key=lambda note: note.start_ms) for notes in later]

    def _whole(self, part: Reading) -> _Found | None:
        """A later alert, of which this reading began with only a part."""
        later = filter(None, map(self._best, restarts(part)))
        return next((found for found in later if gives_way(part, found[0])), None)

    def _judge(self, reading: Reading, tone: Tone, passed: tuple[str, ...]) -> Learnt:
        """The pattern with every reason to doubt it, or a refusal."""
        digits, *others = self._heard()
        amplitude = float(np.median([note.amplitude for note in reading.notes]))
        if amplitude < _FAINTEST:
            return _too_quiet(amplitude)
        note = reading.notes[0]
        clipped = np.abs(self._cut(self._pieces, note.start_ms, note.end_ms)) >= _FULL_SCALE
        if np.mean(clipped) > 0.3:  # a full sine has 0.13
            return Learnt(None, "Too loud: the tones are clipped. Turn the level down.")
        around = self._around(reading)
        echo, doubts = Echo(reading, *around), tuple(left_out(reading, list(chain(*others, digits)), *around))
        if echo.blurs() or (echo.rings and doubts and reading.is_code):
            return Learnt(None, _ECHO)
        if echo.rings and reading.is_code:
            doubts = ("An echo may have hidden a digit. Check them all.",)
        late = (_LATE,) if starts_late(reading) else ()
        early = (_EARLY,) if self._end_ms - reading.notes[-1].end_ms < margin_ms(reading) else ()
        joined = (_JOINED,) if seems_joined(reading) else ()
        four = (_FOUR,) if lacks_a_tone(reading) else ()
        return Learnt(tone, describe(tone), (*late, *early, *joined, *four, *passed, *doubts, *trials(tone)))

    def _around(self, reading: Reading) -> tuple[Floats, float, int]:
        """The reading's samples and some on each side, their rate, and when they begin."""
        begin_ms = max(reading.notes[0].start_ms - 1500, self._now_ms - len(self._pieces) * _PIECE_MS)
        return self._cut(self._cleaned, begin_ms, reading.notes[:16][-1].end_ms + 1000), self._decimator.rate, begin_ms

    def _first(self, candidates: Iterable[Reading], rival: Reading | None = None) -> _Found | None:
        """The first reading whose pattern is then recognised where its notes were, if it betters the rival."""
        for reading in candidates:
            if len(reading.notes) == 1 and reading.notes[0].is_guard:
                self._refusal = self._refusal or "Only a guard tone. Play the alert itself."
                continue
            if self._share(reading.notes[:16]) < 0.75:  # a square wave has 0.85
                continue
            if rival and not _is_better(reading, rival):
                return None
            tone = Tone(name=self._name, steps=reading.steps, repeat=reading.repeat)
            begin_ms = max(reading.notes[0].start_ms - 1000, self._now_ms - len(self._pieces) * _PIECE_MS)
            listener = Listener([tone], self._rate)
            example = self._cut(self._pieces, begin_ms, reading.notes[-1].end_ms + 200)
            for seen in listener.feed(example) + listener.finish():
                return reading, tone, Detection(seen.name, seen.start + begin_ms / 1000, seen.decided + begin_ms / 1000)
            if self._refusal != _ECHO:
                echoes = Echo(reading, *self._around(reading)).rings
                self._refusal = _ECHO if echoes else "Only speech, or tones too noisy to learn. Try again."
        return None

    def _share(self, notes: Sequence[Note]) -> float:
        """How much of all that sounds from the first note to the last is the notes, hiss and a guard tone aside.

        A voice leaves notes too, but they are a few of its harmonics for a part of its time.
        """
        begin_ms = notes[0].start_ms
        samples = self._cut(self._cleaned, begin_ms, notes[-1].end_ms + SHORT_MS)
        spectra = Spectrogram(self._decimator.rate, SHORT_MS).feed(samples)
        own = np.zeros(spectra.shape, bool)
        for note in notes:
            frames = slice(max(0, (note.start_ms - begin_ms) // FRAME_MS - 2), (note.end_ms - begin_ms) // FRAME_MS + 3)
            for at in (round(hz / BIN_HZ) for hz in note.pitches):
                reach = 4 + round(10 * note.noise)
                own[frames, at - reach : at + reach + 1] = True
        always = np.quantile(spectra, 0.1, axis=0) * ~own.any(axis=0)
        excess = np.maximum(spectra - np.maximum(8 * np.median(spectra, axis=1, keepdims=True), 3 * always), 0)
        return float(excess[own].sum() / (excess[:, _LOWEST_BIN:].sum() + 1e-20))

    def _cut(self, pieces: Sequence[Floats], begin_ms: int, end_ms: int) -> Floats:
        samples, span_ms = np.concatenate(pieces), len(pieces) * _PIECE_MS
        begin, end = (max(0, ms - self._now_ms + span_ms) * len(samples) // span_ms for ms in (begin_ms, end_ms))
        return samples[begin:end]


def learn(blocks: Iterable[Floats], rate: int, name: str) -> tuple[Learnt, Detection | None]:
    """The first alert on any channel of a recording, with its proof. Each block is [channel, sample]."""
    channels: dict[Lesson, int] = {}
    outcomes: dict[Lesson, Learnt] = {}
    for block in blocks:
        channels = channels or {Lesson(rate, name, patient=True): channel for channel in range(len(block))}
        for lesson, channel in channels.items():
            if lesson not in outcomes and (learnt := lesson.feed(block[channel])):
                outcomes[lesson] = learnt
        channels = {lesson: channel for lesson, channel in channels.items() if lesson.proof} or channels
        if all(lesson in outcomes for lesson in channels):
            break
    outcomes = {lesson: outcomes.get(lesson) or lesson.finish() for lesson in channels or [Lesson(rate, name)]}
    best = max(outcomes, key=lambda lesson: (lesson.proof is not None, lesson.peak))
    return outcomes[best], best.proof


def _overlap(one: Reading, other: Reading) -> bool:
    return one.notes[0].start_ms < other.notes[-1].end_ms and other.notes[0].start_ms < one.notes[-1].end_ms


def _is_better(other: Reading, reading: Reading) -> bool:
    """It is an earlier alert, or a fuller account of the same one."""
    if other.notes[0].start_ms > reading.notes[-1].end_ms:
        return False
    if other.notes[-1].end_ms < reading.notes[0].start_ms - 500:
        return True
    if reading.is_code and sum(bool(step.pitches) for step in other.steps) == len(reading.notes):
        return False  # the same code, sent again
    alike = len(reading.notes) == len(other.notes) > 3
    if alike and all(map(same_pitch, other.notes, reading.notes)):
        return False  # the same beeps, with their echoes
    return _tone_ms(other) > 1.15 * _tone_ms(reading)


def _tone_ms(reading: Reading) -> int:
    return sum(note.ms * len(note.pitches) for note in reading.notes)


def _too_quiet(amplitude: float) -> Learnt:
    return Learnt(None, f"Too quiet: {20 * math.log10(amplitude):.0f} dBFS. Turn the level up.")
