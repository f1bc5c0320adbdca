"""Picks the notes out of a stream of spectra: stretches in which one pitch, or a pair, holds steady and level.

This is how the unit hears what it was never taught. A voice glides and an instrument decays, so most of either
leaves no note.
"""

from collections.abc import Iterator

import numpy as np
from msgspec import Struct

from firmware.radio.spectra import BIN_HZ, BINS, FRAME_MS, VOICE_BIN, Floats, totals

_LOBE = np.arange(-2, 3)  # the bins that one tone fills
_NOW_AND_BEFORE = np.array([[1], [0]])
_PEAKS = 3  # followed in each frame: a pair and a guard tone. The fourth stands for the noise.
_BRIDGE = 5  # frames: a track survives a 30 ms dropout, and not a 50 ms gap
_LEAST = 4  # frames
_HELD = 150  # frames: a note this long is announced without waiting for its end
_MOST = 3000  # frames: a track is cut here, so that endless hum takes no more memory
_STEP_EVERY, _STEP_HZ = 25, 6  # frames between looks for a step in pitch; standard paging tones may be 8 Hz apart
_PARTNER_SLACK = 3  # a codec or an echo roughens one tone of a pair, and the other vouches for it
_GUARD_HZ, _GUARD_SLACK_HZ = 2175, 10  # a console's guard tone, which lies under all that it sends


class Note(Struct, frozen=True):
    pitches: tuple[float, ...]
    start_ms: int
    end_ms: int
    amplitude: float  # of its louder pitch; full scale is 1
    purity: float  # its share of the power in the strongest peaks, noise aside
    noise: float  # amplitude, as a share of the note's
    known_ms: int  # the frame at which it became known
    over: bool = True  # else it is still sounding, and will be told again

    @property
    def ms(self) -> int:
        return self.end_ms - self.start_ms

    @property
    def is_guard(self) -> bool:
        return all(abs(hz - _GUARD_HZ) < _GUARD_SLACK_HZ for hz in self.pitches)


# Frame, Hz, amplitude, power of the frame's strongest peaks, amplitude of its noise. A plain tuple, for speed.
_Point = tuple[int, float, float, float, float]


class _Track(Struct):
    hz: float
    level: float
    last: int
    points: list[_Point]


class Notes:
    """Takes coarse spectra."""

    def __init__(self, window_ms: int) -> None:
        self._bin_hz = 1000 / window_ms
        self._lowest = round(VOICE_BIN * BIN_HZ / self._bin_hz)
        self._newest = np.zeros((1, round(BINS * BIN_HZ / self._bin_hz)), np.float32)
        self._ramp = window_ms // 2 // FRAME_MS  # frames at each end of a note that the window smears
        self._tracks: list[_Track] = []
        self._frames = 0
        self._due = 0  # no track can end, or have been held, before this frame is complete

    def feed(self, spectra: Floats) -> list[Note]:
        notes: list[Note] = []
        if not len(spectra):
            return notes
        for point in self._points(spectra):
            frame, hz, amplitude, _, _ = point
            if frame > self._due:
                self._advance(frame, notes)
            low, high = hz - 20.0, hz + 20.0  # floats throughout: mixed with ints, this loop takes far longer
            for track in self._tracks:
                if low < track.hz < high:
                    level = track.level
                    if amplitude > 3.0 * level:  # what came before was only this note's onset, or hum
                        track.hz, track.level, track.last, track.points = hz, amplitude, frame, [point]
                    elif amplitude > 0.45 * level:
                        track.points.append(point)
                        track.last, count = frame, len(track.points)
                        weight = 1 / count if count < 10 else 0.1
                        track.hz += (hz - track.hz) * weight
                        track.level = level + (amplitude - level) * weight
                        if count >= 3 * _STEP_EVERY:
                            if not count % _STEP_EVERY and (at := _step(track.points)):
                                notes += self._split(track, at)
                            elif count in (_HELD, _MOST):
                                self._due = frame
                    break
            else:
                self._tracks.append(_Track(hz, amplitude, frame, [point]))
        self._frames += len(spectra)
        if self._frames > self._due:
            self._advance(self._frames, notes)
        return notes

    def _points(self, spectra: Floats) -> Iterator[_Point]:
        """Each frame's strongest peaks, where they stand clear of the rest and were there in the frame before."""
        count, width = spectra.shape
        left = np.zeros((count, width + 2), np.float32)
        left[:, self._lowest : width - 1] = spectra[:, self._lowest : -1]
        flat, rows = left.reshape(-1), np.arange(count) * (width + 2)
        bins, powers = np.empty((count, _PEAKS + 1), np.intp), np.empty((count, _PEAKS + 1), np.float32)
        for rank in range(_PEAKS + 1):
            bins[:, rank] = found = left.argmax(axis=1)
            found += rows
            powers[:, rank] = flat[found]
            if rank < _PEAKS:
                flat[found[:, None] + _LOBE] = 0
        floor = powers[:, _PEAKS]
        frames, ranks = (powers > np.maximum(2.2 * floor, powers[:, 0] / 20 + 1e-9)[:, None]).nonzero()
        newest, self._newest = self._newest, spectra[-1:]
        if not len(frames):
            return iter(())
        at = bins[frames, ranks]
        around = np.concatenate((newest, spectra))[frames + _NOW_AND_BEFORE, at + _LOBE[1:-1, None, None]]
        before, top, after = np.log(around + np.float32(1e-20))
        slope = after - before
        offset, former = slope / np.maximum(2 * (2 * top - before - after), 1e-6)
        gain = np.exp(np.minimum(slope[0] * offset, 20) / 4)  # peaks fall between bins, and so read low
        power, floor = around[1, 0] * gain, floor[frames]
        hz, amplitude, noise = (at + offset) * self._bin_hz, np.sqrt(power), np.sqrt(floor / 6)
        held = np.abs(offset - former) * self._bin_hz < 1.5 + 0.001 * hz + 70 * noise / amplitude
        total = totals(np.maximum(powers[frames], 2 * floor[:, None])) - 2 * _PEAKS * floor
        # A guard tone spoils no other note, and is followed under them: in pieces it would pass for part of a tune.
        guard = np.abs(hz - _GUARD_HZ) < _GUARD_SLACK_HZ
        if np.count_nonzero(guard):
            total -= np.bincount(frames, guard * np.maximum(around[1, 0] - 2 * floor, 0), count)[frames] * ~guard
        total *= gain
        kept = ((guard | held & (power > total / 8)) & (np.abs(offset) <= 0.5)).nonzero()
        columns = frames + self._frames, hz, amplitude, total, noise
        return zip(*(column[kept].tolist() for column in columns), strict=True)

    def _advance(self, frame: int, notes: list[Note]) -> None:
        """Every frame before this one is complete: tells the notes that were held long enough, or ended, in them."""
        ended, oldest = [], frame
        for track in self._tracks:
            count, last = len(track.points), track.last
            if count == _HELD and last == self._due:
                notes += _note(track, self._partner(track), self._ramp, last, over=False)
            if frame - last > _BRIDGE or count >= _MOST:
                ended.append(track)
            elif last < oldest:
                oldest = last
        if len(ended) > 1:
            ended.sort(key=lambda track: track.last)
        for track in ended:
            if len(track.points) >= _LEAST:  # none, if it went with its partner
                partner = self._partner(track)
                known = track.last + (_BRIDGE if len(track.points) < _MOST else 0)
                notes += _note(track, partner, self._ramp, known, over=True)
                if partner:
                    partner.points = []
            track.points = []
        if ended:
            self._tracks = [track for track in self._tracks if track.points]
        self._due = oldest + _BRIDGE

    def _split(self, track: _Track, at: int) -> list[Note]:
        """The track has followed one tone into a close one. Tells the first, and keeps the second."""
        first = _Track(track.hz, track.level, track.points[at - 1][0], track.points[:at])
        del track.points[:at]
        return _note(first, None, self._ramp, track.last, over=True)

    def _partner(self, track: _Track) -> _Track | None:
        """The track that began and ended with this one."""
        slack = len(track.points) // 10
        for other in self._tracks:
            if (
                other is not track
                and len(other.points) >= _LEAST
                and abs(other.last - track.last) <= 3 + slack
                and abs(other.points[0][0] - track.points[0][0]) <= 4 + slack
                and 0.25 < other.level / track.level < 4
            ):
                return other
        return None


def _step(points: list[_Point]) -> int:
    """Where a pitch that was held exactly has lately stepped to another that is held exactly, or 0."""
    before, after = points[-3 * _STEP_EVERY + 5 : -2 * _STEP_EVERY + 5], points[-15:]
    old, new = sorted(point[1] for point in before), sorted(point[1] for point in after)
    old_hz, new_hz = _middle(old), _middle(new)
    spread = max(old[-5] - old[4], new[-3] - new[2])
    if abs(new_hz - old_hz) < max(_STEP_HZ, 4 * spread):
        return 0
    lately = [point[1] for point in points[-2 * _STEP_EVERY :]]
    if sum(min(abs(hz - old_hz), abs(hz - new_hz)) > abs(new_hz - old_hz) / 4 for hz in lately) > 8:
        return 0  # a glide
    return len(points) - sum(abs(hz - new_hz) < abs(hz - old_hz) for hz in lately)


def _note(track: _Track, partner: _Track | None, ramp: int, known: int, *, over: bool) -> list[Note]:
    """The note that a track makes, with its partner, if it makes one."""
    if partner and partner.level > track.level:
        track, partner = partner, track
    main = _steady(track.points, ramp)
    if main is None:
        return []
    hz, amplitude, noise, points = main
    pitches, power = [hz], amplitude**2
    if partner and (second := _steady(partner.points, ramp, _PARTNER_SLACK)):
        power += second[1] ** 2
        overtone = second[0] / hz
        if second[1] > 0.7 * amplitude or round(overtone) < 2 or abs(overtone - round(overtone)) > 0.015:
            pitches.append(second[0])
    purity = min(1.0, power / _middle([point[3] for point in points]))
    start, end = (points[0][0] - 0.5) * FRAME_MS, (points[-1][0] + 0.5) * FRAME_MS
    return [
        Note(tuple(sorted(pitches)), max(0, int(start)), int(end), amplitude, purity, noise, known * FRAME_MS, over)
    ]


def _steady(points: list[_Point], ramp: int, slack: int = 1) -> tuple[float, float, float, list[_Point]] | None:
    """A track's pitch, amplitude and noise, and its points at that amplitude, unless it glides or decays."""
    half = sorted([point[2] for point in points])[len(points) * 2 // 3] / 2
    points = [point for point in points if point[2] > half]
    if len(points) < _LEAST or len(points) < 0.6 * (points[-1][0] - points[0][0]):
        return None
    ramp = min(ramp, (len(points) - 2) // 2)
    inner = points[ramp:-ramp]
    pitches, amplitudes = sorted([point[1] for point in inner]), sorted([point[2] for point in inner])
    low, middle, high = len(pitches) // 4, len(pitches) // 2, -1 - len(pitches) // 4  # quartiles
    hz, amplitude = pitches[middle], amplitudes[middle]
    noise = _middle([point[4] for point in inner]) / amplitude
    if pitches[high] - pitches[low] > slack * (1.4 + 0.002 * hz) + 50 * noise:
        return None
    if (amplitudes[high] - amplitudes[low]) / amplitude > slack * 0.12 + 2 * noise and not _fades(inner):
        return None
    return hz, amplitude, noise, points


def _fades(points: list[_Point]) -> bool:
    """Alone on the line, and not loudest as it begins: a weak signal's tone, where a struck note only dies away."""
    levels = [point[2] for point in points]
    alone = _middle([point[2] ** 2 / point[3] for point in points]) > 0.95
    return alone and len(levels) >= 15 and max(levels[len(levels) // 2 :]) > 0.9 * max(levels)


def _middle(values: list[float]) -> float:
    return sorted(values)[len(values) // 2]
