"""`opennet learn`: prints the [[radio.tones]] entry for the first whole alert in a recording, and only that."""

import argparse
import contextlib
import os
import sys
from pathlib import Path


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("audio", type=Path, help="a recording of the alert, such as WAV, MP3 or M4A")
    parser.add_argument("--name", type=_name, default="open-net", help="what to call it (default: %(default)s)")
    parser.epilog = "Exit status: 0 learnt, 1 nothing to learn in the recording, 2 the file can't be read."


def _name(text: str) -> str:
    if not (1 <= len(text.strip()) <= 64 and text.isprintable()):
        raise argparse.ArgumentTypeError("give 1 to 64 printable characters")
    return text.strip()


def run(args: argparse.Namespace) -> int:
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # read as numpy loads; its idle threads only slow the start
    from firmware.drivers.audio_file import Recording, RecordingError
    from firmware.radio.lesson import learn
    from firmware.radio.notation import to_toml

    try:
        with contextlib.closing(Recording(args.audio)) as recording:
            learnt, proof = learn(recording.blocks(), recording.rate, args.name)
    except RecordingError as error:
        print(error, file=sys.stderr)
        return 2
    if not (learnt.tone and proof):
        print(f"{args.audio}: nothing learnt. {learnt.detail}", file=sys.stderr)
        return 1
    print(to_toml(learnt.tone), end="", flush=True)
    print(f"Learnt {learnt.detail}.", file=sys.stderr)
    if learnt.doubts:
        verdict = "".join(f"Warning: {doubt}\n" for doubt in learnt.doubts)
        verdict += "Check the entry before you add it to unit.toml, or learn from a better recording."
    else:
        verdict = (
            f"Proved: with it, the alert at {proof.start:.2f} s in the recording "
            f"is recognised by {proof.decided:.2f} s.\n"
            "It also hears the pattern clean and with an echo, and refuses its near misses.\n"
            "Add the entry to unit.toml, and restart the unit."
        )
    print(verdict, file=sys.stderr)
    return 0
