"""Decodes what phones and browsers record, with PyAV, or else the ffmpeg program. A unit may have neither."""

import importlib.util
import io
import re
import shutil
import subprocess
import tempfile
from collections.abc import Iterator
from typing import Any

import numpy as np

from firmware.drivers.audio_formats import wav
from firmware.drivers.audio_formats.pieces import DecodedSound, FileSpan, Pieces, UnreadSound, after_tags, finite
from firmware.radio.spectra import Floats

# No playlists, which would have FFmpeg open other files and addresses.
_FORMATS = "mov,matroska,aac,loas,amr,asf,flv,mpeg,mpegts,ogg,caf,wav,w64,aiff,au,ac3,eac3,wv,ape"
_NOT_AUDIO = UnreadSound(
    "damaged, or not audio",
    "If it is bare samples, give it a header, as with: ffmpeg -f s16le -ar 8000 -i FILE out.wav",
)
_NO_TRACK = UnreadSound("there is no sound track in it", "Record it again.")


def read(span: FileSpan, name: str) -> Pieces:
    """`name` is its format, or empty if that isn't known. Several sound tracks are read one after another."""
    unopened = UnreadSound(f"a damaged or unfinished {name} file", "Copy it again.") if name else _NOT_AUDIO
    if importlib.util.find_spec("av"):
        yield from _with_pyav(span.cut(0), unopened)
    elif program := shutil.which("ffmpeg"):
        yield from _with_program(program, span, unopened)
    elif name:
        cure = "Install one with `sudo apt install ffmpeg` or `pip install av`, or save the recording as WAV."
        yield UnreadSound(f"this {name} file needs a decoder that is not installed", cure)
    else:
        yield unopened


def read_mp4(span: FileSpan, name: str) -> Pieces:
    """FFmpeg takes a broken chain of boxes for the end of the file."""
    yield from read(span, name)
    at = 0
    while box := re.match(rb"(.{4})[ -~]{4}(.{0,8})", span.peek(at, 16), re.DOTALL):
        size = int.from_bytes(box[1])
        at += max(8, int.from_bytes(box[2]) if size == 1 else size or span.size - at)
    notes = span.peek(span.size - 4, 4) == b"SEFT"  # Samsung's phones add them after the last box
    if not notes and (at > span.size or after_tags(span, at) < span.size - 1024):
        yield UnreadSound()


def _with_pyav(span: FileSpan, unopened: UnreadSound) -> Pieces:
    import av

    av.logging.set_level(av.logging.ERROR)
    av.logging.set_skip_repeated(False)
    # Before version 19, a title that isn't UTF-8 is an error unless this is given; since, giving it is one.
    lenient: dict[str, Any] = {"metadata_errors": "ignore"} if int(av.__version__.split(".")[0]) < 19 else {}
    track, tracks = 0, 1
    while track < tracks:
        span.seek(0)
        with av.logging.Capture() as errors:  # much damage is only logged
            try:
                container = av.open(span, "r", options={"format_whitelist": _FORMATS}, **lenient)
            except av.FFmpegError:
                yield unopened
                return
            with container:
                if not (tracks := len(container.streams.audio)):
                    yield _NO_TRACK
                    return
                errors[:] = [error for error in errors if error[1] == container.format.name]  # not a picture's
                total_s = container.duration / av.time_base if container.duration and tracks == 1 else None
                yield from _in_blocks(_frames(container, track, errors), total_s)
        track += 1


def _frames(container: Any, track: int, errors: list[Any]) -> Iterator[Any]:
    """Each decoded frame, or None where something was lost."""
    import av

    opening = len(errors)  # those came from reading ahead, and their place isn't known
    try:
        for packet in container.demux(container.streams.audio[track]):
            try:
                frames = packet.decode()
            except av.FFmpegError:
                frames = [None]
            if packet.is_corrupt or len(errors) > opening:
                del errors[opening:]
                yield None
            yield from frames
    except (av.FFmpegError, IndexError):  # PyAV's IndexError is a stream that appeared midway
        yield None
    if errors:
        yield None


def _in_blocks(frames: Iterator[Any], total_s: float | None) -> Pieces:
    held: list[Floats] = []
    rate = 0
    for frame in frames:
        block = _floats(frame) if frame is not None else None
        if held and (block is None or (frame.sample_rate, len(block)) != (rate, len(held[0])) or len(held) > 100):
            yield DecodedSound(finite(np.hstack(held)), rate, total_s)
            held = []
        if block is None:
            yield UnreadSound()
        else:
            held.append(block)
            rate = frame.sample_rate
    if held:
        yield DecodedSound(finite(np.hstack(held)), rate, total_s)


def _floats(frame: Any) -> Floats:
    samples = frame.to_ndarray()
    if not frame.format.is_planar:
        samples = samples.reshape(frame.samples, -1).T
    full = 1 if samples.dtype.kind == "f" else 2 ** (frame.format.bits - 1)
    block: Floats = samples.astype(np.float32) / np.float32(full) - np.float32(samples.dtype.kind == "u")
    return block


def _with_program(program: str, span: FileSpan, unopened: UnreadSound) -> Pieces:
    command = [
        program,
        "-nostdin",
        "-hide_banner",
        "-protocol_whitelist",
        "file,subfile",
        "-format_whitelist",
        _FORMATS,
    ]
    command += ["-i", f"subfile,,start,{span.start},end,{span.end},,:file:{span.file.name}"]
    listing = subprocess.run(command, capture_output=True).stderr
    tracks = re.findall(rb"(?m)^ *Stream #0:\d+\S*: Audio: .*", listing)
    if not tracks:
        yield _NO_TRACK if b"Input #0" in listing else unopened
    for track in range(len(tracks)):
        # It keeps the first number of channels throughout, and mixing two into one could cancel the alert.
        stereo = ["-ac", "2"] if b"mono" in tracks[track] and re.search(rb"Input #0, (aac|mpegts)", listing) else []
        output = ["-v", "level+warning", "-map", f"0:a:{track}", *stereo, "-c:a", "pcm_f32le", "-f", "wav", "-"]
        with (
            tempfile.TemporaryFile() as log,
            subprocess.Popen([*command, *output], stdout=subprocess.PIPE, stderr=log) as process,
        ):
            assert isinstance(process.stdout, io.BufferedReader)
            try:
                yield from wav.read_pipe(process.stdout.read(wav.HEAD_BYTES), process.stdout)
            except BaseException:
                process.kill()
                raise
            process.stdout.close()
            failed = process.wait()
            log.seek(0)
            if failed or any(re.search(rb"\[(error|fatal)\]|corrupt", line) for line in log):
                yield UnreadSound()
