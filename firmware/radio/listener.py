"""Samples in, alerts out: one for each alert, however long it lasts and however the samples are cut into blocks."""

import copy
import math
from collections.abc import Iterable, Sequence

import numpy as np

from firmware.core.tones import Tone
from firmware.radio.evidence import Detection
from firmware.radio.spectra import BINS, Decimator, Floats, History, Spectrogram
from firmware.radio.taught import Matcher
from firmware.radio.template import renditions
from firmware.radio.untaught import AnyAlert

_APART_S = 2.5  # a pattern that comes again within this of its last sighting is the same alert
_OVERLAP_S = 0.2  # two patterns that overlap by more are one alert
_TAUGHT_PIECE_S, _PIECE_S = 4, 16  # bound the memory that a long block takes, which is more when taught


class _Alerts:
    """Keeps the first sighting of each alert."""

    def __init__(self) -> None:
        self._last: dict[str, float] = {}

    def among(self, sightings: Iterable[Detection], *, one_kind: bool) -> list[Detection]:
        alerts = []
        for sighting in sorted(sightings, key=lambda each: each.decided):
            kind = "" if one_kind else sighting.name
            latest = max(self._last.values(), default=-math.inf)
            if sighting.start > max(self._last.get(kind, -math.inf) + _APART_S, latest - _OVERLAP_S):
                alerts.append(sighting)
            self._last[kind] = sighting.decided
        return alerts


class Listener:
    """Listens to one channel for `tones`, or with none, for any clearly alert-like pattern. Full scale is 1."""

    def __init__(self, tones: Sequence[Tone], rate: int) -> None:
        self._rate = rate
        self._taught = bool(tones)
        self._piece = rate * (_TAUGHT_PIECE_S if tones else _PIECE_S)
        self._decimator = Decimator(rate)
        self._finders: list[Matcher | AnyAlert] = [Matcher(each) for tone in tones for each in renditions(tone)]
        self._finders = self._finders or [AnyAlert()]
        self._windows = {}
        for window_ms in sorted({finder.window_ms for finder in self._finders}):
            keep = max(finder.looks_back for finder in self._finders if finder.window_ms == window_ms)
            spectrogram = Spectrogram(self._decimator.rate, window_ms, coarse=not tones)
            self._windows[window_ms] = spectrogram, History(keep, BINS)
        self._alerts = _Alerts()

    def feed(self, samples: Floats) -> list[Detection]:
        sightings = []
        for at in range(0, len(samples), self._piece):
            lowered = self._decimator.feed(samples[at : at + self._piece])
            for window_ms, (spectrogram, history) in self._windows.items():
                if not len(new := spectrogram.feed(lowered)):
                    continue
                spectra = history.extend(new) if self._taught else new
                for finder in self._finders:
                    if finder.window_ms == window_ms:
                        sightings += finder.feed(spectra[-len(new) - finder.looks_back :])
        return self._alerts.among(sightings, one_kind=not self._taught) if sightings else []

    def finish(self) -> list[Detection]:
        """The recording is over. What follows is silence, which may be all that a pattern still lacked."""
        seconds = 0.2 + max((each.closing_s for each in self._finders if isinstance(each, Matcher)), default=0.5)
        return self.feed(np.zeros(round(seconds * self._rate), np.float32))


class Channels:
    """Listens to each channel of a recording by itself, since mixing could cancel the alert or bury it."""

    def __init__(self, tones: Sequence[Tone], rate: int) -> None:
        self._listeners = {0: Listener(tones, rate)}
        self._taught = bool(tones)
        self._alerts = _Alerts()

    def feed(self, block: Floats) -> list[Detection]:
        """`block` is [channel, sample]. A channel costs nothing for as long as it is a copy of the first."""
        for channel in range(1, len(block)):
            if channel not in self._listeners and not np.array_equal(block[0], block[channel]):
                self._listeners[channel] = copy.deepcopy(self._listeners[0])
        return self._merge([listener.feed(block[channel]) for channel, listener in self._listeners.items()])

    def finish(self) -> list[Detection]:
        return self._merge([listener.finish() for listener in self._listeners.values()])

    def _merge(self, found: list[list[Detection]]) -> list[Detection]:
        return self._alerts.among((alert for alerts in found for alert in alerts), one_kind=not self._taught)
