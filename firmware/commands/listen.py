"""`opennet listen`: finds alerts in a recording, or on the live line, as the unit would."""

from __future__ import annotations

import argparse
import contextlib
import gc
import json
import math
import os
import re
import sys
import time
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import TYPE_CHECKING

from msgspec import Struct
from msgspec.structs import replace

from firmware import config
from firmware.protocol.files import tomlfile

if TYPE_CHECKING:  # numpy is loaded by `run`, once it has been told to start no threads
    from firmware.drivers.sound_card import Capture
    from firmware.radio.evidence import Detection
    from firmware.radio.plot import Plot
    from firmware.radio.spectra import Floats

_STALL_S = 4.0


class _Settings(Struct, frozen=True):
    """All that listening needs, so that the output of `opennet learn` can be tried by itself."""

    radio: config.RadioSettings = config.RadioSettings()
    audio: config.Audio = config.Audio()


class _Status:
    """A line on standard error that is redrawn on a terminal. Elsewhere it is added to, but seldom."""

    def __init__(self) -> None:
        self._terminal = sys.stderr.isatty()
        self._due = time.monotonic() + (0 if self._terminal else 2)

    def show(self, text: str) -> None:
        if time.monotonic() >= self._due:
            print(f"\r{text}\x1b[K" if self._terminal else f"{text}\n", end="", file=sys.stderr, flush=True)
            self._due = time.monotonic() + (0.1 if self._terminal else 2)

    def clear(self) -> None:
        if self._terminal:
            print("\r\x1b[K", end="", file=sys.stderr, flush=True)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "audio", type=Path, nargs="?", help="a recording, such as WAV, MP3 or M4A (default: the live line)"
    )
    parser.add_argument("--config", type=Path, help="unit.toml, or just its tones (default: any alert-like pattern)")
    parser.add_argument("--json", action="store_true", help='print {"name", "start", "decided"} for each alert')
    parser.add_argument("--plot", type=Path, metavar="PNG", nargs="?", const=Path("spectrogram.png"),
                        help="draw a spectrogram with the alerts marked (default: %(const)s)")  # fmt: skip
    parser.add_argument("--device", metavar="NAME", help="the live line's sound card, in place of audio.device")
    parser.add_argument("--seconds", type=_seconds, default=math.inf, help="stop after this much sound")
    parser.epilog = "Exit status: 0 listened to the end, 2 a file or the sound card can't be used, or not to its end."


def _seconds(text: str) -> float:
    with contextlib.suppress(ValueError):
        if float(text) > 0:
            return float(text)
    raise argparse.ArgumentTypeError("give a number above 0")


def run(args: argparse.Namespace) -> int:
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # read as numpy loads; its idle threads only slow the start
    from firmware.drivers.audio_file import Recording, RecordingError

    settings, status = _settings(args.config), _Status()
    if args.plot and (args.plot.suffix.lower() != ".png" or not args.plot.absolute().parent.is_dir()):
        print(f"--plot {args.plot}: give a name that ends in .png, in a folder that exists.", file=sys.stderr)
        return 2
    try:
        if args.audio:
            with contextlib.closing(Recording(args.audio)) as recording:
                blocks = _with_progress(recording.blocks(past_damage=True), recording.rate, recording.seconds, status)
                _listen(args, settings, blocks, recording.rate, status, recording.check)
        else:
            from firmware.drivers.sound_card import open_capture

            audio = replace(settings.audio, device=args.device or settings.audio.device)
            with contextlib.closing(open_capture(audio)) as capture:
                print(f"Listening to {audio.device!r} at {capture.rate} Hz. Ctrl-C stops.", file=sys.stderr)
                _listen(args, settings, _with_meter(capture, status), capture.rate, status)
    except BrokenPipeError:
        raise
    except (RecordingError, OSError) as error:
        status.clear()
        print(error, *getattr(error, "__notes__", ()), file=sys.stderr)
        if not args.audio:
            print("A running unit holds its sound card: `sudo systemctl stop opennet` frees it.", file=sys.stderr)
        return 2
    return 0


def _settings(path: Path | None) -> _Settings:
    if path is None:
        return _Settings()
    if not (text := tomlfile.read_text(path)).strip():  # as a refused lesson leaves it
        print(f"{path} is empty, so this listens as an untaught unit does.", file=sys.stderr)
    if re.search(r"(?m)^\s*\[?\s*(hospital|mqtt|storage)\b", text):
        whole = config.load(path)
        return _Settings(whole.radio, whole.audio)
    return tomlfile.load(path, _Settings)


def _listen(
    args: argparse.Namespace,
    settings: _Settings,
    blocks: Iterator[Floats],
    rate: int,
    status: _Status,
    check: Callable[[], None] = lambda: None,
) -> None:
    from firmware.drivers.audio_file import RecordingError
    from firmware.radio.listener import Channels

    listener = Channels(settings.radio.tones, rate)
    alerts: list[Detection] = []
    plot: Plot | None = None
    heard = 0
    unread: RecordingError | None = None

    def tell(found: list[Detection]) -> None:
        for alert in found:
            status.clear()
            line = {"name": alert.name, "start": round(alert.start, 3), "decided": round(alert.decided, 3)}
            words = f"{_clock(alert.start)}  {alert.name}, recognised at {_clock(alert.decided)}"
            print(json.dumps(line) if args.json else words, flush=True)
            alerts.append(alert)

    # Once it has freed a block this large, glibc keeps the memory of smaller ones, where it would map each afresh.
    bytes(16_000_000)
    gc.set_threshold(50_000)  # each block makes thousands of tuples, none of them in a cycle
    try:
        for whole in blocks:
            block = whole[:, : math.ceil(min(whole.shape[1], args.seconds * rate - heard))]
            tell(listener.feed(block))
            if args.plot:
                from firmware.radio.plot import Plot

                plot = plot or Plot(rate, len(block))
                plot.feed(block)
            heard += block.shape[1]
            if heard >= args.seconds * rate:
                break
        check()  # --seconds may have stopped it beyond a gap
    except KeyboardInterrupt:
        if args.audio:
            raise
    except RecordingError as error:  # the part that was read may end in an alert
        unread = error
    tell(listener.finish())
    status.clear()
    if plot:
        try:
            plot.draw(args.audio.name if args.audio else "The live line", alerts).save(args.plot)
        except OSError as error:
            raise OSError(f"{args.plot}: {error.strerror}. Choose another place for the plot.") from None
    if unread:
        raise unread
    if not args.json:
        names = ", ".join(dict.fromkeys(tone.name for tone in settings.radio.tones)) or "any alert-like pattern"
        found = f"{len(alerts) or 'No'} alert{'s' * (len(alerts) > 1)}"
        first = "the first " if args.audio and heard >= args.seconds * rate else ""
        print(f"{found} in {first}{_clock(heard / rate)}, listening for {names}.", file=sys.stderr)


def _with_progress(blocks: Iterator[Floats], rate: int, seconds: float | None, status: _Status) -> Iterator[Floats]:
    done = 0.0
    for block in blocks:
        yield block
        done += block.shape[1] / rate
        if done >= 60:
            status.show(f"{min(1, done / seconds):4.0%} of {_clock(seconds)}" if seconds else _clock(done))


def _with_meter(capture: Capture, status: _Status) -> Iterator[Floats]:
    import numpy as np

    peak = 0.0
    while pcm := capture.read(_STALL_S):
        samples = np.frombuffer(pcm, np.int16) * np.float32(1 / 32768)
        peak = max(float(samples.max() - samples.min()) / 2, peak * 0.8, 1 / 32768)  # falls back slowly
        dbfs = 20 * math.log10(peak)
        verdict = "too loud" if dbfs > -1 else "good" if dbfs > -40 else "faint" if dbfs > -57 else "silent"
        status.show(f"[{'#' * round(max(0, 40 + dbfs / 1.5)):<40}] {dbfs:4.0f} dBFS  {verdict}")
        yield samples[None]
    raise OSError("The sound card has stalled. Check its USB plug.")


def _clock(seconds: float) -> str:
    minutes, hundredths = divmod(round(seconds * 100), 6000)
    return f"{minutes}:{hundredths / 100:05.2f}"
