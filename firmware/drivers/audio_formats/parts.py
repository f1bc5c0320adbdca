"""Finds the recordings that were joined into one file, and the reader for each."""

import re
from collections.abc import Callable, Iterator

from firmware.drivers.audio_formats import aac, ffmpeg, mp3, ogg, sndfile, wav
from firmware.drivers.audio_formats.pieces import FileSpan, Pieces, UnreadSound, after_tags


def _read_wav(span: FileSpan, name: str) -> Pieces:
    if not (head := wav.header(span)):
        yield UnreadSound("its WAV header is damaged or cut short")
    elif head.is_plain:
        yield from wav.read(span, head)
    elif head.codec == wav.MP3:
        yield from mp3.read(
            span.cut(head.start, head.start + head.size if head.size and wav.is_whole(span, head) else None), name
        )
        if head.start + (head.size or 0) > span.size + 1:
            yield UnreadSound()
    else:
        yield from sndfile.read(span, name)


def _refuse(span: FileSpan, name: str) -> Pieces:
    """For a format in which FFmpeg passes over damage without a word."""
    yield UnreadSound(f"{name} is not read", "Convert it with: ffmpeg -i FILE out.wav")


# Each format's name, how a file of it begins, and its reader.
_FORMATS: dict[str, tuple[bytes, Callable[[FileSpan, str], Pieces]]] = {
    "WAV": (rb"(RIFF|RF64)....WAVE", _read_wav),
    "FLAC": (rb"fLaC[\0\x80]\0\0\x22", sndfile.read_flac),
    "Ogg": (rb"OggS\x00\x02", ogg.read),
    "M4A or MP4": (rb"\0\0\0.ftyp[ -~]{4}|....(moov|mdat|wide)", ffmpeg.read_mp4),
    "WebM or Matroska": (rb"\x1a\x45\xdf\xa3.{1,48}(webm|matroska)", ffmpeg.read),
    "AMR": (rb"#!AMR(-WB)?\n", ffmpeg.read),
    "AAC": (rb"\xff[\xf0\xf1\xf8\xf9]", aac.read),
    "WMA": (rb"\x30\x26\xb2\x75\x8e\x66", ffmpeg.read),
    "MPEG": (rb"G.{187}G.{187}G|\0\0\x01\xba", ffmpeg.read),
    "AVI": (rb"RIFF....AVI ", _refuse),
    "FLV": (rb"FLV\x01.\0\0\0\x09", ffmpeg.read),
    "AIFF": (rb"FORM....AIF[FC]", sndfile.read),
    "CAF": (rb"caff\0\x01\0\0desc", sndfile.read),
    "AU": (rb"\.snd\0\0", sndfile.read),
    "big-endian or 64-bit WAV": (rb"RIFX|riff", sndfile.read),
}
# What to search for where another file may begin, how far into that file it lies, and its format (none for MP3).
_MARKS = {
    b"WAVE": (8, "WAV"),
    b"fLaC": (0, "FLAC"),
    b"OggS\0\2": (0, "Ogg"),
    b"ftyp": (4, "M4A or MP4"),
    b"\x1a\x45\xdf\xa3": (0, "WebM or Matroska"),
    b"#!AMR": (0, "AMR"),
    b"FORM": (0, "AIFF"),
    b"caff": (0, "CAF"),
    b".snd": (0, "AU"),
    b"FLV\1": (0, "FLV"),
    b"\x30\x26\xb2\x75": (0, "WMA"),
    b"ID3": (0, ""),
}
_SEARCHED = 1 << 18  # bytes, for the first frames of a stream with no header


def _format(span: FileSpan, at: int = 0) -> str:
    head = span.peek(at, 400)
    return next((name for name, (start, _) in _FORMATS.items() if re.match(start, head, re.DOTALL)), "")


def split(whole: FileSpan) -> Iterator[FileSpan]:
    while whole.size:
        if 0 < (tagged := after_tags(whole, 0)) < whole.size and _format(whole, tagged):
            whole = whole.cut(tagged)
        end = _end(whole)
        if _format(whole) == "Ogg" and (pages := ogg.intact_bytes(whole.cut(0, end))):
            end = pages if _has_frames(whole.cut(pages, end), 1) else end
        yield whole.cut(0, end)
        whole = whole.cut(end)


def _end(span: FileSpan) -> int:
    name, start = _format(span), max(after_tags(span, 0), 9)
    if name == "WAV" and (head := wav.header(span)) and head.size:
        end = head.start + head.size
        stated = 8 + int.from_bytes(span.peek(4, 4), "little")
        if end <= stated < span.size and (_format(span, stated) or _has_frames(span.cut(stated), 1)):
            return stated
        if wav.is_whole(span, head):  # the usual file, which needs no search
            start = end
    if name == "Ogg":  # the first pages of all its streams come together
        start = next((at for at in span.find(b"OggS") if span.peek(at + 5, 1) != b"\2"), span.size)
    for at in span.find(*_MARKS, start=start):
        lead, found = next(entry for mark, entry in _MARKS.items() if span.peek(at, len(mark)) == mark)
        wrapped = found == "FLAC" and name not in ("FLAC", "WAV", "")  # FLAC keeps its header inside other formats
        if found and not wrapped and _format(span, at - lead) == found:
            return at - lead
        if not found and name and after_tags(span, at) > at and _has_frames(span.cut(at), 1):
            return at
    return span.size


def _has_frames(span: FileSpan, within: int) -> bool:
    start = after_tags(span, 0)
    first = span.cut(start, start + within + 8192)
    return mp3.next_frame(first, 0) < min(within, first.size)


def read(span: FileSpan) -> Pieces:
    if name := _format(span):
        return _FORMATS[name][1](span, name)
    first = span.cut(after_tags(span, 0)).cut(0, 8 * aac.TORN)
    if aac.next_frame(first, 0) < min(aac.TORN, first.size):
        return aac.read(span, "AAC")
    return mp3.read(span, "MP3") if _has_frames(span, _SEARCHED) else sndfile.read(span, "")


def may_change(span: FileSpan) -> bool:
    """Whether it is a stream of frames, which can go from mono to stereo with no new header."""
    return _format(span) in ("", "AAC", "MPEG")
