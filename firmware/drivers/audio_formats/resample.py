"""Changes the rate of a sound that arrives in blocks."""

from collections.abc import Iterable, Iterator

import numpy as np

from firmware.radio.spectra import Floats


def resampled(blocks: Iterable[Floats], rate: int, wanted: int, channels: int) -> Iterator[Floats]:
    """Whole seconds keep the ratio exact. Each is transformed between its neighbours, so the joins are smooth."""
    held = np.zeros((channels, rate), np.float32)

    def middle(count: int) -> Floats:
        three = np.fft.irfft(np.fft.rfft(held[:, : 3 * rate], 3 * rate), 3 * wanted) * (wanted / rate)
        return three[:, wanted : wanted + count].astype(np.float32)

    for block in blocks:
        held = np.hstack([held, block])
        while held.shape[1] >= 3 * rate:
            yield middle(wanted)
            held = held[:, rate:]
    while count := min(wanted, max(0, held.shape[1] - rate) * wanted // rate):
        yield middle(count)
        held = held[:, rate:]
