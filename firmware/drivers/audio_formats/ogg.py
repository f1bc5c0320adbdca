"""Ogg. A decoder passes over a damaged or missing page in silence, so the pages are checked here."""

import struct
import zlib

from firmware.drivers.audio_formats import ffmpeg, sndfile
from firmware.drivers.audio_formats.pieces import DecodedSound, FileSpan, Pieces, UnreadSound, after_tags

_MIRRORED = bytes(int(f"{byte:08b}"[::-1], 2) for byte in range(256))
_LAST = 4  # the flag on a stream's last page


def _is_intact(page: bytes) -> bool:
    """Ogg's checksum is zlib's with the bits in the other order."""
    mirrored = zlib.crc32((page[:22] + bytes(4) + page[26:]).translate(_MIRRORED), 0xFFFFFFFF) ^ 0xFFFFFFFF
    return page[:4] == b"OggS" and mirrored.to_bytes(4).translate(_MIRRORED) == page[22:26]


def _check(span: FileSpan) -> tuple[int, int, bool]:
    """How many streams it holds, where its first fault is or else its last page ends, and whether it is whole."""
    at = 0
    numbers: dict[int, int | None] = {}
    unended: set[int] = set()
    while len(head := span.peek(at, 27 + 255)) > 27:
        flags, position, stream, number, segments = struct.unpack_from("<5xBqII4xB", head)
        page = span.peek(at, 27 + segments + sum(head[27 : 27 + segments]))
        if not _is_intact(page) or numbers.get(stream) not in (None, number - 1):
            break
        numbers[stream] = number if position > 0 else None  # a captured broadcast jumps ahead after its headers
        unended = unended - {stream} if flags & _LAST else unended | {stream}
        at += len(page)
    return len(numbers), at, not unended and after_tags(span, at) >= span.size - 27


def intact_bytes(span: FileSpan) -> int:
    return _check(span)[1]


def read(span: FileSpan, name: str) -> Pieces:
    streams, good, whole = _check(span)
    decode = ffmpeg.read if streams > 1 else sndfile.read
    count = 0
    for piece in decode(span.cut(0, good), name):
        count += piece.samples.shape[1] if isinstance(piece, DecodedSound) else 0
        yield piece
    if whole:
        return
    yield UnreadSound()
    for piece in decode(span.cut(0), name):  # for what lies beyond the fault
        if isinstance(piece, DecodedSound):
            yield DecodedSound(piece.samples[:, count:], piece.rate)
            count = max(0, count - piece.samples.shape[1])
