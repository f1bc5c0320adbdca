"""The audio line into the unit's sound card, and the speaker out of it. Samples are mono int16."""

import contextlib
import io
import random
import struct
import tempfile
import threading
import time
import wave
from collections import deque
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Literal

from msgspec import Struct

if TYPE_CHECKING:  # numpy is loaded only when a sound is played
    from firmware.radio.spectra import Floats

RATE = 48_000  # what cheap USB cards give
MOST_S = 600  # of sound waiting to be played
_BLOCK = RATE // 10
_HISS = struct.pack(f"<{RATE}h", *random.Random(0).choices(range(-6, 7), k=RATE))  # no real line is all zeros


class Clip(Struct, frozen=True):
    """Something that a person beside the unit would hear."""

    id: int
    source: Literal["radio", "speaker"]
    pcm: bytes
    rate: int
    ends_at: float  # time.monotonic()

    def wav(self) -> bytes:
        file = io.BytesIO()
        with wave.open(file, "wb") as writer:
            writer.setparams((1, 2, self.rate, 0, "NONE", ""))
            writer.writeframes(self.pcm)
        return file.getvalue()


def decode(file: bytes) -> bytes:
    """Any recording that `opennet listen` reads, as samples at RATE. Raises ValueError, also for one read in part."""
    from firmware.drivers.audio_file import Recording, RecordingError

    if not file:
        raise ValueError("The body is empty. Send a WAV or another recording, as with curl --data-binary @alert.wav.")
    pcm = bytearray()
    with tempfile.TemporaryDirectory() as folder:
        (path := Path(folder) / "body").write_bytes(file)
        try:
            with contextlib.closing(Recording(path, RATE)) as recording:
                for block in recording.blocks():
                    pcm += (_mono(block).clip(-1, 1) * 32767).astype("<i2").tobytes()
                    if len(pcm) > 2 * MOST_S * RATE:
                        raise ValueError(f"The sound is over {MOST_S} s long. Send it in parts.")
        except RecordingError as error:
            raise ValueError(str(error).replace(str(path), "The recording was not played", 1)) from None
    return bytes(pcm)


def _mono(block: "Floats") -> "Floats":
    """A channel that is wired the other way round would cancel the first, so it is turned over."""
    opposed = block @ block[0] < -0.5 * (block[0] @ block[0])
    mixed: Floats = (block * (1 - 2 * opposed[:, None])).mean(axis=0)
    return mixed


class SoundCard:
    """The line runs in real time whether or not anyone listens: what is played to an unplugged card is lost."""

    def __init__(self, changed: Callable[[], None] = lambda: None) -> None:
        self.plugged_in = self.speaker_works = True
        self.clips: deque[Clip] = deque(maxlen=16)
        self._changed = changed
        self._began = time.monotonic()
        self._playing: list[tuple[int, bytes]] = []  # each with the sample at which it starts
        self._unplugged = 0
        self._lock = threading.Lock()

    def play(self, pcm: bytes, cut_in: bool = False) -> float:
        """Plays samples into the line, after what is playing or in its place. Gives the seconds until they end."""
        with self._lock:
            now = self._now()
            kept = [(start, old) for start, old in self._playing if start + len(old) // 2 > now - 5 * RATE]
            if cut_in:
                kept = [(start, old[: (now - start) * 2]) for start, old in kept if start < now]
            start = max([now, *(start + len(old) // 2 for start, old in kept)])
            if start - now > MOST_S * RATE:
                raise ValueError(f"Over {MOST_S} s of sound is waiting. Send more when it has played.")
            self._playing = [*kept, (start, pcm)]
        seconds = (start - now + len(pcm) // 2) / RATE
        self._sound("radio", pcm, RATE, seconds)
        return seconds

    def plug(self, plugged_in: bool) -> None:
        self.plugged_in = plugged_in
        self._unplugged += not plugged_in

    def open(self) -> "_Capture":
        if not self.plugged_in:
            raise OSError("No sound card. Check its USB plug.")
        return _Capture(self)

    def speak(self, pcm: bytes, rate: int) -> None:
        if not self.speaker_works:
            raise OSError("No speaker. Check its USB plug.")
        self._sound("speaker", pcm, rate, len(pcm) / 2 / rate)
        time.sleep(len(pcm) / 2 / rate)

    def _sound(self, source: Literal["radio", "speaker"], pcm: bytes, rate: int, seconds: float) -> None:
        with self._lock:
            serial = self.clips[-1].id + 1 if self.clips else 1
            self.clips.append(Clip(serial, source, pcm, rate, time.monotonic() + seconds))
        self._changed()

    def _now(self) -> int:
        return int((time.monotonic() - self._began) * RATE)

    def _block(self, first: int) -> bytes:
        offset = first % (RATE - _BLOCK) * 2
        block = bytearray(_HISS[offset : offset + _BLOCK * 2])
        for start, pcm in self._playing:
            low, high = max(first, start), min(first + _BLOCK, start + len(pcm) // 2)
            if low < high:
                block[(low - first) * 2 : (high - first) * 2] = pcm[(low - start) * 2 : (high - start) * 2]
        return bytes(block)


class _Capture:
    """Like a real stream, it stalls for good when its card is pulled, and has to be opened again."""

    rate = RATE

    def __init__(self, card: SoundCard) -> None:
        self._card, self._unplugged, self._next = card, card._unplugged, card._now()

    def read(self, timeout_s: float) -> bytes:
        wait_s = (self._next + _BLOCK - self._card._now()) / RATE
        if self._unplugged != self._card._unplugged or wait_s > timeout_s:
            time.sleep(timeout_s)
            return b""
        time.sleep(max(0, wait_s))
        self._next += _BLOCK
        return self._card._block(self._next - _BLOCK)

    def close(self) -> None:
        """There is no device to give back."""
