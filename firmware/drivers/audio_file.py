"""Reads a recording a few seconds at a time, to its end, or says how much of it was read."""

import contextlib
import itertools
import os
import shutil
import stat
import tempfile
from collections.abc import Generator, Iterator
from pathlib import Path
from typing import IO

import numpy as np

from firmware.drivers.audio_formats import parts, wav
from firmware.drivers.audio_formats.pieces import DecodedSound, FileSpan, UnreadSound
from firmware.drivers.audio_formats.resample import resampled
from firmware.radio.spectra import LEAST_RATE, Floats

_LEAST_RESAMPLED, _MOST_RATE = 4000, 384_000
_MOST_CHANNELS = 8


class RecordingError(Exception):
    """Its text is one line: the file, what is wrong, and what to do."""


class Recording:
    """Raises RecordingError: on opening, or for damage further in, after the blocks that could be read.

    Every block has the same rate and channels, even where the file's change. The rate is `rate`, or the first one.
    """

    def __init__(self, path: Path, rate: int | None = None) -> None:
        self._path, self._open = path, contextlib.ExitStack()
        self._least_rate = _LEAST_RESAMPLED if rate else LEAST_RATE
        self._joined = False
        self._read_s = 0.0
        self._unread: tuple[UnreadSound, float] | None = None  # the first loss, and the sound before it
        self._pieces = self._open.enter_context(contextlib.closing(self._decode()))
        first = next(self._sounds(past_damage=True), None)
        if first is None:
            self.close()
            raise self._error()
        self._first = first
        self.rate: int = rate or first.rate
        self.channels: int = max(len(first.samples), 2 if self._joined else 1)
        self.seconds: float | None = None if self._joined else first.total_s

    def blocks(self, past_damage: bool = False) -> Iterator[Floats]:
        """Each is [channel, sample], with full scale at 1. With `past_damage`, what follows damage is given too."""
        sounds = itertools.chain([self._first], self._sounds(past_damage))
        for rate, run in itertools.groupby(sounds, lambda sound: sound.rate):
            blocks = (self._fitted(sound.samples) for sound in run)
            yield from blocks if rate == self.rate else resampled(blocks, rate, self.rate, self.channels)
        self.check()

    def check(self) -> None:
        """Raises RecordingError if any sound has been lost so far."""
        if self._unread:
            raise self._error()

    def close(self) -> None:
        self._open.close()

    def _decode(self) -> Generator[DecodedSound | UnreadSound]:
        try:
            with self._path.open("rb") as file:
                if stat.S_ISREG(os.fstat(file.fileno()).st_mode):
                    yield from self._decode_file(file)
                    return
                head = wav.pipe_header(first := file.read(wav.HEAD_BYTES))
                if head and head.is_plain and not head.size:  # a recorder that is still running
                    yield from wav.read_pipe(first, file)
                    return
                with tempfile.NamedTemporaryFile() as copy:
                    copy.write(first)
                    shutil.copyfileobj(file, copy)
                    yield from self._decode_file(copy)
        except OSError as error:
            yield UnreadSound(str(error.strerror), "Check the path, and who may read the file.")

    def _decode_file(self, file: IO[bytes]) -> Iterator[DecodedSound | UnreadSound]:
        if not (size := file.seek(0, os.SEEK_END)):
            yield UnreadSound("the file is empty", "Record it again.")
        for span in parts.split(FileSpan(file, 0, size)):
            self._joined = span.end < size or parts.may_change(span)
            yield from parts.read(span)

    def _sounds(self, past_damage: bool) -> Iterator[DecodedSound]:
        for piece in self._pieces:
            if isinstance(piece, DecodedSound):
                piece = self._unusable(piece) or piece
            if isinstance(piece, UnreadSound):
                self._unread = self._unread or (piece, self._read_s)
                if not past_damage:
                    return
            elif piece.samples.size:
                self._read_s += piece.samples.shape[1] / piece.rate
                yield piece

    def _unusable(self, sound: DecodedSound) -> UnreadSound | None:
        channels, least = len(sound.samples), _LEAST_RESAMPLED if self._read_s else self._least_rate
        if least <= sound.rate <= _MOST_RATE and channels <= _MOST_CHANNELS:
            return None
        shape = f"{sound.rate} Hz, {channels} channel{'s' * (channels > 1)}"
        return UnreadSound(f"can't use {shape}", f"Save it as mono or stereo at {LEAST_RATE} to {_MOST_RATE} Hz.")

    def _fitted(self, block: Floats) -> Floats:
        """Missing channels are copies of the first, and extra ones are added to those that there are."""
        if len(block) == self.channels:
            return block
        rows = [
            block[channel :: self.channels] if channel < len(block) else block[:1] for channel in range(self.channels)
        ]
        return np.stack([row.sum(axis=0) for row in rows])

    def _error(self) -> RecordingError:
        unread, before_s = self._unread or (UnreadSound("there is no sound in it", "Record it again."), 0)
        if self._read_s > before_s:
            amount = f" Only {self._read_s:.1f} s could be read, with a gap at {before_s:.1f} s."
        else:
            amount = f" Only the first {before_s:.1f} s were read." if before_s else ""
        return RecordingError(f"{self._path}: {unread.problem}.{amount} {unread.cure}")
