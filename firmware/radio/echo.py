"""Tells when an example was recorded in a room, whose echo makes tones seem longer and fills the gaps between them."""

from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from firmware.radio.shortest_pattern import Reading
from firmware.radio.spectra import Floats
from firmware.radio.untaught import same_pitch

_MARGIN_MS = 500


class Echo:
    """Follows the pitch of a reading's first tone, through samples that start at `begin_ms`."""

    def __init__(self, reading: Reading, samples: Floats, rate: float, begin_ms: int) -> None:
        self._reading, first = reading, reading.notes[0]
        hz = first.pitches[-1]
        others = [abs(each - hz) for step in reading.steps for each in step.pitches if abs(each - hz) > 20]
        window = np.hanning(round(rate * np.clip(2.2 / min(others, default=1000), 0.016, 0.05)))  # shuts the others out
        turned = np.convolve(samples * np.exp(-2j * np.pi * hz / rate * np.arange(len(samples))), window, "same")
        each_ms = turned[np.arange(0, len(samples) - 1, rate / 1000).astype(int)]
        envelope = np.pad(each_ms, (_MARGIN_MS, first.ms + _MARGIN_MS))
        alike = [note for note in reading.notes[:16] if abs(note.pitches[-1] - hz) < 20 + 50 * note.noise]
        starts = [max(0, note.start_ms - begin_ms) + _MARGIN_MS for note in alike]
        span = min([first.ms + 400, *(after - before - 20 for before, after in pairwise(starts))])
        self._tones: NDArray[np.complex128] = np.array([envelope[start - 30 : start + span] for start in starts])
        level, end = np.median(np.abs(self._tones[:, 30 : 30 + first.ms])), starts[-1] + alike[-1].ms
        earlier = range(starts[0] - 450, _MARGIN_MS, -300)  # the first tones may have been missed
        before = min(np.median(np.abs(envelope[at : at + 120])) for at in (starts[0] - 150, *earlier))
        self._quiet = before < 0.05 * level  # else hum or noise may beat with the tone
        self.rings = bool(np.median(np.abs(envelope[end + 20 : end + 80])) > max(0.08 * level, 2.5 * before))

    def blurs(self) -> bool:
        """Whether the reading's timing is not to be trusted.

        Whatever a room does to a tone's start, it does again, inverted, to its end. So the tone's true length is the
        delay at which the changes in its envelope repeat. An example that rings needs that second opinion to agree.
        """
        reading, first = self._reading, self._reading.notes[0]
        if reading.is_code and all(step.pitches for step in reading.steps):
            return False  # its timing is its pace, which no echo changes
        size = sum(bool(step.pitches) for step in reading.steps)
        fainter = [same_pitch(a, b) and b.amplitude < 0.75 * a.amplitude for a, b in pairwise(reading.notes)]
        if size > 1 and any(len(each := fainter[place::size]) > 1 and all(each) for place in range(size)):
            return True  # a tone's echo was taken for the next tone, every time round
        seams = zip(reading.steps, reading.steps[1:], reading.steps[2:], strict=False)
        if self.rings and not reading.is_code and any(not b.hz and b.ms < 120 and a.hz != c.hz for a, b, c in seams):
            return True  # a tone may only be slow to fill the room
        changes = self._tones[:, 8:] - self._tones[:, :-8]
        repeated = np.abs(np.fft.ifft(np.abs(np.fft.fft(changes, 2 * changes.shape[1])) ** 2).sum(axis=0))
        if len(reading.steps) <= 2 and reading.repeat == 1:  # a page may run on, but beeps may have run together
            beat = repeated[80 : first.ms // 2].max(initial=0)
            low, high = np.quantile(np.abs(self._tones[0, first.ms // 2 : first.ms]), [0.1, 0.9])
            return bool(
                self._quiet and high > 1.5 * low and beat > max(0.45 * repeated[0], 1.2 * repeated[20:80].max())
            )
        least, ms = max(20, first.ms // 3), reading.steps[0].ms if first.ms < 800 else first.ms
        true_ms = least + int(repeated[least : max(least + 1, changes.shape[1])].argmax())
        if abs(true_ms - ms) <= 18 + 0.04 * ms:
            return False
        return self.rings or bool(self._quiet and true_ms < ms and repeated[true_ms] > 0.3 * repeated[0])
