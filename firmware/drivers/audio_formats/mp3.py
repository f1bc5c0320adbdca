"""MP3 and MP2. A decoder believes the length in the first frame, or guesses one, so the frames are counted here."""

from collections.abc import Iterator
from functools import lru_cache

from msgspec import Struct

from firmware.drivers.audio_formats import sndfile
from firmware.drivers.audio_formats.pieces import FileSpan, Pieces, UnreadSound, after_tags

_KBPS = {
    (1, 2): (32, 48, 56, 64, 80, 96, 112, 128, 160, 192, 224, 256, 320, 384),  # MPEG-1, layer II
    (1, 3): (32, 40, 48, 56, 64, 80, 96, 112, 128, 160, 192, 224, 256, 320),
}
_LOW_KBPS = (8, 16, 24, 32, 40, 48, 56, 64, 80, 96, 112, 128, 144, 160)  # MPEG-2 and 2.5
_IN_A_ROW = 4  # so many frames don't follow each other by chance
_TORN = 1500  # bytes: a captured stream may begin or end with part of one frame


class _MpegFrame(Struct, frozen=True):
    size: int
    seconds: float
    kind: tuple[int, int, bool]  # the layer, the rate, and whether it is mono
    tag_at: int  # where a Xing tag would be


@lru_cache(maxsize=1024)
def _frame(head: bytes) -> _MpegFrame | None:
    if len(head) < 4 or head[0] != 0xFF or head[1] < 0xE0:
        return None
    divisor, layer = (4, 0, 2, 1)[head[1] >> 3 & 3], 4 - (head[1] >> 1 & 3)
    speed, rate, mono = head[2] >> 4, (44100, 48000, 32000, 0)[head[2] >> 2 & 3], head[3] >> 6 == 3
    if not (divisor and rate and layer in (2, 3) and 0 < speed < 15):
        return None
    rate, samples = rate // divisor, 576 if layer == 3 and divisor > 1 else 1152
    size = samples * 125 * _KBPS.get((divisor, layer), _LOW_KBPS)[speed - 1] // rate + (head[2] >> 1 & 1)
    return _MpegFrame(size, samples / rate, (layer, rate, mono), 4 + ((32, 17), (17, 9))[divisor > 1][mono])


def next_frame(span: FileSpan, start: int) -> int:
    """Where frames begin again, or the end."""
    for at in span.find(b"\xff", start=start):
        following = at
        kinds: list[tuple[int, int, bool]] = []
        while len(kinds) < _IN_A_ROW and (frame := _frame(span.peek(following, 4))):
            following += frame.size
            kinds.append(frame.kind)
        if len(kinds) == _IN_A_ROW and len(set(kinds)) == 1:
            return at
    return span.size


def _promised(data: bytes, frame: _MpegFrame) -> int | None:
    """The frames that an encoder's tag says will follow it: 0 if it doesn't say, and None for a frame of sound."""
    tag = data[frame.tag_at : frame.tag_at + 12]
    if tag[:4] in (b"Xing", b"Info"):
        return int.from_bytes(tag[8:]) if int.from_bytes(tag[4:8]) & 1 else 0
    return int.from_bytes(data[50:54]) if data[36:40] == b"VBRI" else None


def _run(span: FileSpan, at: int, first: _MpegFrame) -> Iterator[int]:
    """The end of each whole frame, for as long as they are of one recording."""
    while (frame := _frame((data := span.peek(at, 54))[:4])) and frame.kind == first.kind:
        at += frame.size
        if at > span.size or _promised(data, frame) is not None:
            return
        yield at


def _past_junk(span: FileSpan, start: int) -> tuple[int, bool]:
    """The next frame, and whether sound was lost on the way to it."""
    at = next_frame(span, tagged := after_tags(span, start))
    if at - tagged <= _TORN or (tagged > start and not span.peek(tagged, min(at - tagged, 1 << 20)).strip(b"\0")):
        return at, False  # a tag may be padded with zeros
    tags = span.cut(tagged, tagged + _TORN).find(b"ID3", b"TAG")
    return at, not any(after_tags(span, tagged + place) + _TORN >= at for place in tags)


def read(span: FileSpan, name: str) -> Pieces:
    at = owed = 0
    while True:
        at, lost = _past_junk(span, at)
        first = _frame((data := span.peek(at, 54))[:4])
        promised = _promised(data, first) if first else 0
        if lost or (promised is not None and owed > 2):
            yield UnreadSound()
        if not first:
            return
        start = end = at if promised is None else at + first.size
        count = 0
        for end in _run(span, start, first):  # noqa: B007
            count += 1
        owed = (owed if promised is None else promised) - count
        if promised == count and data[36:40] != b"VBRI":
            run = span.cut(at, end)  # its own tag also says how much silence the encoder added
        else:
            run = span.cut(start, end, _tag(data, count) if first.kind[0] == 3 else b"")
        if count > 1:
            yield from sndfile.read(run, name, (count - 4) * first.seconds)
        at = max(end, at + 1)


def _tag(like: bytes, count: int) -> bytes:
    """A Xing frame that states the true length."""
    head = bytes([0xFF, like[1] | 1, like[2] & 0x0C | 0xE0, like[3]])
    frame = _frame(head)
    assert frame
    return (head.ljust(frame.tag_at, b"\0") + b"Xing\0\0\0\1" + count.to_bytes(4)).ljust(frame.size, b"\0")
