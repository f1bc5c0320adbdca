"""A bare stream of AAC frames. FFmpeg may pass over a gap in silence, so it is given one unbroken run at a time."""

from firmware.drivers.audio_formats import ffmpeg
from firmware.drivers.audio_formats.pieces import FileSpan, Pieces, UnreadSound, after_tags

TORN = 2048  # bytes: a captured stream may begin with part of one frame
_SYNC = (b"\xff\xf0", b"\xff\xf1", b"\xff\xf8", b"\xff\xf9")
_IN_A_ROW = 4  # so many frames don't follow each other by chance


def _after_frame(span: FileSpan, at: int) -> int | None:
    head = span.peek(at, 6)
    size = int.from_bytes(head[3:]) >> 5 & 0x1FFF
    return at + size if len(head) == 6 and head[:2] in _SYNC and 7 < size <= span.size - at else None


def next_frame(span: FileSpan, start: int) -> int:
    """Where frames begin again, or the end."""
    for at in span.find(*_SYNC, start=start):
        end, count = at, 0
        while count < _IN_A_ROW and (following := _after_frame(span, end)):
            end, count = following, count + 1
        if count == _IN_A_ROW:
            return at
    return span.size


def read(span: FileSpan, name: str) -> Pieces:
    start = next_frame(span, after_tags(span, 0))
    if start == span.size or start - after_tags(span, 0) > TORN:
        yield UnreadSound()
    while start < span.size:
        end = start
        while following := _after_frame(span, after_tags(span, end)):
            end = following
        yield from ffmpeg.read(span.cut(start, end), name)
        if after_tags(span, end) < span.size:
            yield UnreadSound()
        start = next_frame(span, end)
