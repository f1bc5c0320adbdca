"""Decodes with libsndfile, which every unit has."""

import contextlib
import os
import re
import sys
import threading
from collections.abc import Iterator

import soundfile

from firmware.drivers.audio_formats import ffmpeg
from firmware.drivers.audio_formats.pieces import (
    MOST_SAMPLES,
    DecodedSound,
    FileSpan,
    Pieces,
    UnreadSound,
    finite,
    only_labels,
)

_BLOCK_S = 2  # a decoder that meets damage loses the whole block
_UNKNOWN = 0x7FFF0000  # a length this great was written by a recorder that didn't yet know it
_SLACK_S = 0.2
_HUSH = threading.Lock()


@contextlib.contextmanager
def _hushed() -> Iterator[None]:
    """The MP3 decoder writes its complaints straight to standard error."""
    with _HUSH:
        sys.stderr.flush()
        saved, nowhere = os.dup(2), os.open(os.devnull, os.O_WRONLY)
        os.dup2(nowhere, 2)
        try:
            yield
        finally:
            os.dup2(saved, 2)
            os.close(saved)
            os.close(nowhere)


def read(span: FileSpan, name: str, stated_s: float | None = None) -> Pieces:
    """What libsndfile can't open goes to FFmpeg. `stated_s` is the least sound that there should be."""
    try:
        with _hushed():
            sound = soundfile.SoundFile(span)
    except soundfile.SoundFileError:
        yield from ffmpeg.read(span, name) if stated_s is None else [UnreadSound()]
        return
    with sound:
        rate, count = sound.samplerate, 0
        total_s = sound.frames / rate if sound.frames < _UNKNOWN else stated_s
        sound.seekable = lambda: False  # or soundfile seeks after each read, and an MP3 loses some milliseconds there
        while True:
            try:
                with _hushed():
                    block = sound.read(min(_BLOCK_S * rate, MOST_SAMPLES), "float32", always_2d=True)
            except soundfile.SoundFileError:
                yield UnreadSound()
                return
            if not block.size:
                break
            count += len(block)
            yield DecodedSound(finite(block.T), rate, total_s)
        sizes = re.search(
            r"^\s*(?:data|SSND|riff|Data Size) *: (\d+) \(should be (\d+)\)", sound.extra_info, re.MULTILINE
        )
        if count / rate < max(total_s or 0, stated_s or 0) - _SLACK_S or (
            sizes and int(sizes[2]) + rate // 10 < int(sizes[1]) < _UNKNOWN
        ):
            yield UnreadSound()
        elif sound.format != "OGG" and span.size - span.tell() > 2048 and not only_labels(span, span.tell(), "big"):
            yield UnreadSound("longer than its header says", "Convert it with: ffmpeg -i FILE out.wav")


def read_flac(span: FileSpan, name: str) -> Pieces:
    """libsndfile stops at the length in the header, so it is told that the length is unknown."""
    head = span.peek(0, 26)
    facts = int.from_bytes(head[18:])
    rate, length = facts >> 44, facts & (1 << 36) - 1
    end = span.size - 128 * (span.peek(max(0, span.size - 128), 3) == b"TAG")
    yield from read(span.cut(26, end, head[:18] + (facts - length).to_bytes(8)), name, length / (rate or 1))
