"""What every format's reader takes and gives: a span of a file in, sound and word of damage out."""

import io
import re
from collections.abc import Iterator
from typing import IO, Literal

import numpy as np
from msgspec import Struct

from firmware.radio.spectra import Floats

BLOCK_S, MOST_SAMPLES = 16, 400_000  # the limits of one block; longer is quicker


class DecodedSound(Struct, frozen=True):
    samples: Floats  # [channel, sample], with full scale at 1
    rate: int
    total_s: float | None = None  # of its span, if that is known


class UnreadSound(Struct, frozen=True):
    """Some of the recording was not read at this point. More sound may follow."""

    problem: str = "damaged or cut short"
    cure: str = "Copy it again."


Pieces = Iterator[DecodedSound | UnreadSound]


def finite(samples: Floats) -> Floats:
    """Floating-point samples can hold anything."""
    return np.nan_to_num(np.ascontiguousarray(samples), posinf=0, neginf=0).clip(-32768, 32768)


class FileSpan(io.RawIOBase):
    """Some bytes of a file, after a header of our own, as a file for a decoder."""

    def __init__(self, file: IO[bytes], start: int, end: int, header: bytes = b"") -> None:
        self.file, self.start, self.end, self._header, self._at = file, start, end, header, 0
        self.size = len(header) + end - start

    def cut(self, start: int, end: int | None = None, header: bytes = b"") -> "FileSpan":
        last = self.end if end is None else min(self.end, self.start + end)
        return FileSpan(self.file, min(self.start + start, last), last, header)

    def peek(self, at: int, count: int) -> bytes:
        head, first = self._header[at : at + count], self.start + max(0, at - len(self._header))
        if first >= self.end:
            return head
        self.file.seek(first)
        return head + self.file.read(min(count - len(head), self.end - first))

    def find(self, *marks: bytes, start: int = 0) -> Iterator[int]:
        """Each place where one of the marks begins, in order."""
        step = 1 << 18
        for at in range(start, self.size, step):
            data = self.peek(at, step + max(map(len, marks)))
            found = sorted(match.start() for mark in marks for match in re.finditer(re.escape(mark), data))
            yield from (at + offset for offset in found if offset < step)

    def read(self, size: int = -1, /) -> bytes:
        data = self.peek(self._at, self.size if size < 0 else size)
        self._at += len(data)
        return data

    def readinto(self, buffer: memoryview, /) -> int:  # type: ignore[override]
        data = self.read(len(buffer))
        buffer[: len(data)] = data
        return len(data)

    def seek(self, offset: int, whence: int = 0, /) -> int:
        self._at = max(0, offset + (0, self._at, self.size)[whence])
        return self._at

    def readable(self) -> bool:
        return True

    def seekable(self) -> bool:
        return True


def after_tags(span: FileSpan, at: int) -> int:
    """Past the ID3, APE and Lyrics3 tags at this place, which hold titles and pictures."""
    while True:
        head = span.peek(at, 32)
        if re.match(rb"ID3[\2-\4]\0.[\0-\x7f]{4}", head, re.DOTALL):
            at += 10 + sum(byte << 7 * (3 - place) for place, byte in enumerate(head[6:10])) + (head[5] >> 4 & 1) * 10
        elif head.startswith(b"APETAGEX") and len(head) == 32:
            at += 32 + (int.from_bytes(head[12:16], "little") if head[23] & 0x20 else 0)
        elif head.startswith(b"LYRICSBEGIN") and (end := span.peek(at, 1 << 16).find(b"LYRICS200")) > 0:
            at += end + 9
        elif head.startswith(b"TAG"):
            at += 128
        else:
            return at


def only_labels(span: FileSpan, at: int, order: Literal["little", "big"]) -> bool:
    """Whether all that follows this place is chunks and tags, such as WAV and AIFF keep beside their sound."""
    while (at := after_tags(span, at)) < span.size - 8:
        if not (chunk := re.match(rb"\0?([\w ]{4})(.{4})", span.peek(at, 9), re.DOTALL)) or chunk[1] == b"data":
            return False
        at += chunk.end() + int.from_bytes(chunk[2], order)
    return at <= span.size
