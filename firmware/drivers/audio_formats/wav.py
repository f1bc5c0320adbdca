"""WAV, whose sizes are zero or too small when the recorder was stopped before it could write them."""

import io
import struct
from collections.abc import Callable
from typing import IO

import numpy as np
import soundfile
from msgspec import Struct

from firmware.drivers.audio_formats.pieces import (
    BLOCK_S,
    MOST_SAMPLES,
    DecodedSound,
    FileSpan,
    Pieces,
    UnreadSound,
    finite,
    only_labels,
)

PCM, MP3 = 1, 0x55
HEAD_BYTES = 1 << 14  # enough of a pipe to hold the header
_UNKNOWN = 0x7FFF0000  # a size this great was written by a recorder that didn't yet know it


class WavHeader(Struct, frozen=True):
    fmt: bytes  # the format chunk, which holds the next six
    codec: int
    channels: int
    rate: int
    bytes_per_s: int
    align: int  # the bytes that are decoded together
    bits: int
    start: int  # of the samples
    size: int | None

    @property
    def is_plain(self) -> bool:
        """Whether libsndfile decodes it: PCM, floating point, A-law, mu-law, two kinds of ADPCM, and GSM."""
        return self.codec in (PCM, 2, 3, 6, 7, 0x11, 0x31, 0xFFFE)


def header(span: FileSpan) -> WavHeader | None:
    at, fmt, long_size = 12, b"", None
    while len(chunk := span.peek(at, 8)) == 8 and any(chunk):
        name, size = struct.unpack("<4sI", chunk)
        if name == b"fmt ":
            fmt = span.peek(at + 8, min(size, 1024))
        elif name == b"ds64":
            long_size = int.from_bytes(span.peek(at + 16, 8), "little")
        elif name == b"data" and len(fmt) >= 16:
            codec, channels, rate, bytes_per_s, align, bits = struct.unpack("<HHIIHH", fmt[:16])
            if codec in (PCM, 3, 6, 7):
                align = channels * -(-bits // 8)
                bytes_per_s = align * rate
            bytes_per_s = bytes_per_s or rate * channels * max(bits, 1) // 8
            size = long_size or (size if size < _UNKNOWN else None)
            if codec == MP3 or (channels and rate and bytes_per_s and align):
                return WavHeader(fmt, codec, channels, rate, bytes_per_s, align, bits, at + 8, size)
        at += 8 + size + (size % 2 and span.peek(at + 8 + size, 1) == b"\0")  # some writers forget the padding
    return None


def is_whole(span: FileSpan, head: WavHeader) -> bool:
    return head.size is not None and only_labels(span, head.start + head.size, "little")


def read(span: FileSpan, head: WavHeader) -> Pieces:
    """Whatever follows the stated samples, and is not a label, is more samples."""
    samples = span.cut(head.start, head.start + (head.size or 0) if is_whole(span, head) else None)
    yield from _decode(samples.read, head, samples.size / head.bytes_per_s)
    if samples.size and samples.size + head.bytes_per_s // 20 < (head.size or 0):
        yield UnreadSound()


def pipe_header(first: bytes) -> WavHeader | None:
    return header(FileSpan(io.BytesIO(first), 0, len(first))) if first.startswith(b"RIFF") else None


def read_pipe(first: bytes, pipe: IO[bytes]) -> Pieces:
    """For as long as the pipe runs. `first` has already been taken from it."""
    if head := pipe_header(first):
        taken = io.BytesIO(first[head.start :])
        yield from _decode(lambda count: (data := taken.read(count)) + pipe.read(count - len(data)), head)


def _decode(take: Callable[[int], bytes], head: WavHeader, total_s: float | None = None) -> Pieces:
    seconds = min(BLOCK_S, MOST_SAMPLES / head.rate)
    step = max(1, int(min(seconds * head.bytes_per_s, 16 * MOST_SAMPLES) / head.align)) * head.align
    while len(data := take(step)) >= head.align:
        if (head.codec, head.bits) == (PCM, 16):  # numpy converts several times faster than libsndfile
            whole = np.frombuffer(data, "<i2", len(data) // head.align * head.channels).reshape(-1, head.channels)
            yield DecodedSound(np.multiply(whole.T, np.float32(1 / 32768), order="C"), head.rate, total_s)
            continue
        body = b"WAVEfmt " + struct.pack("<I", len(head.fmt)) + head.fmt + b"data" + struct.pack("<I", len(data))
        file = io.BytesIO(b"RIFF" + struct.pack("<I", len(body) + len(data)) + body + data)
        try:
            with soundfile.SoundFile(file) as sound:
                block = sound.read(sound.frames, "float32", always_2d=True)
        except soundfile.SoundFileError:
            yield UnreadSound()
            return
        yield DecodedSound(finite(block.T), head.rate, total_s)
