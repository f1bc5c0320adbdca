"""Turns samples at any rate into spectra on one grid: a frame every 10 ms, a bin every 12.5 Hz.

Frame n is centred n x 10 ms into the stream, and each is computed from its own samples alone. That is why nothing
downstream depends on how the stream was cut into blocks. No BLAS is used, so numpy starts no busy threads.

A live block finds the processor's caches cold, so it costs by the number of numpy calls and not by their size.
"""

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float32]

LEAST_RATE = 8000
FRAME_MS = 10
BIN_HZ = 12.5
BINS = 280  # up to 3500 Hz
VOICE_BIN = 22  # 275 Hz: below lie DC, mains hum and squelch tones
SHORT_MS, LONG_MS = 40, 80  # windows: the short one for quick beeps, the long one for weak or close tones
COARSE_HZ = 1000 / SHORT_MS  # between the bins of the short window's coarse spectra
_AROUND = np.array([[-1], [0], [1]])


def _rows(samples: Floats, length: int, step: int) -> Floats:
    count = max(0, (len(samples) - length) // step + 1)
    return np.ndarray((count, length), np.float32, samples, 0, (step * samples.itemsize, samples.itemsize))


class Decimator:
    """Lowers the rate by a whole factor, to between 8 and 16 kHz."""

    def __init__(self, rate: int) -> None:
        if rate < LEAST_RATE:
            raise ValueError(f"{rate} samples a second is too few: tones need at least {LEAST_RATE}")
        most = rate // LEAST_RATE
        on_grid = [factor for factor in range(most // 2 + 1, most + 1) if (rate / factor / BIN_HZ).is_integer()]
        self._factor = max(on_grid, default=most)
        self.rate = rate / self._factor
        taps = 8 * self._factor  # what can fold onto a tone up to 2600 Hz is some 45 dB down
        kernel = np.sinc((np.arange(taps) - taps // 2) / self._factor) * np.kaiser(taps + 1, 4)[:-1]
        self._kernel = (kernel / kernel.sum()).astype(np.float32)
        self._held = np.zeros(taps // 2, np.float32)

    def feed(self, samples: Floats) -> Floats:
        if self._factor == 1:
            return samples
        held = np.concatenate((self._held, samples), dtype=np.float32)
        rows = _rows(held, len(self._kernel), self._factor)
        self._held = held[len(rows) * self._factor :]
        if self._factor == 2 and len(rows):  # einsum is slow over so few taps, and correlate quick
            used = held[: 2 * len(rows) + len(self._kernel) - 2]
            lowered: Floats = np.correlate(used[::2], self._kernel[::2])
            lowered += np.correlate(used[1::2], self._kernel[1::2])
        else:
            lowered = np.einsum("ij,j->i", rows, self._kernel)
        return lowered


class Spectrogram:
    """Power spectra of a decimated stream, in which a full-scale sine reads 1.

    `coarse` spaces the bins by 1 / window, which is all that the window resolves and may be half the work.
    """

    def __init__(self, rate: float, window_ms: int, *, coarse: bool = False) -> None:
        bin_hz = 1000 / window_ms if coarse else BIN_HZ
        self._bins = round(BINS * BIN_HZ / bin_hz)
        self._hop = round(rate * FRAME_MS * 1000), 1_000_000  # samples, as a fraction
        self._size = round(rate / bin_hz)
        window = np.hanning(round(rate * window_ms / 1000) + 1)[:-1]
        self._window = (window * 2 / window.sum() * self._size).astype(np.float32)
        self._held = np.zeros(len(window) // 2, np.float32)
        self._frames = 0

    def feed(self, samples: Floats) -> Floats:
        held = np.concatenate((self._held, samples), dtype=np.float32)
        rows = _rows(held, len(self._window), 1)
        hop, parts = self._hop
        first, dropped = self._frames, self._frames * hop // parts
        self._frames = -(-(dropped + len(rows)) * parts // hop)
        self._held = held[self._frames * hop // parts - dropped :]
        windowed = rows[np.arange(first * hop - dropped * parts, self._frames * hop - dropped * parts, hop) // parts]
        windowed *= self._window
        # With any other norm numpy takes the transform in double precision, at twice the cost.
        halves = np.fft.rfft(windowed, self._size, norm="forward").view(np.float32)
        halves *= halves
        power: Floats = halves[:, : 2 * self._bins : 2] + halves[:, 1 : 2 * self._bins : 2]
        return power


class History:
    """The newest rows of a stream. Before the stream began there was silence."""

    def __init__(self, keep: int, width: int) -> None:
        self._keep = self._end = keep
        self._rows = np.zeros((2 * keep, width), np.float32)

    def extend(self, rows: Floats) -> Floats:
        """The `keep` rows that came before these, and these. The view is good until the next call."""
        if self._end + len(rows) > len(self._rows):
            kept = self._rows[self._end - self._keep : self._end]
            if self._keep + len(rows) > len(self._rows):
                self._rows = np.zeros((2 * self._keep + len(rows), self._rows.shape[1]), np.float32)
            self._rows[: self._keep], self._end = kept, self._keep
        start, self._end = self._end, self._end + len(rows)
        self._rows[start : self._end] = rows
        return self._rows[start - self._keep : self._end]


def summit(spectra: Floats, frames: NDArray[np.intp], bins: NDArray[np.intp]) -> tuple[Floats, Floats]:
    """Where these peaks really lie, in bins, and their amplitudes: a peak between two bins reads low in both."""
    before, top, after = np.log(spectra[frames, bins + _AROUND] + np.float32(1e-20))
    offset = ((after - before) / np.maximum(2 * (2 * top - before - after), 1e-6)).clip(-1, 1)
    return bins + offset, np.exp(top / 2 + (after - before) * offset / 8)


def totals(rows: Floats) -> Floats:
    """Each row's sum, at a third of the cost of `sum`."""
    sums: Floats = np.einsum("ij->i", rows)
    return sums


def highest(rows: Floats) -> Floats:
    """Each row's highest value, at a fraction of the cost of `max`."""
    values: Floats = rows[np.arange(len(rows)), rows.argmax(axis=1)]
    return values
