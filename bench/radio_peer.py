"""Runs the radio's peer, icad-tone-detection, from a virtual environment of its own."""

import json
import subprocess
import sys

import soundfile

from bench import radio_sounds as sounds

PEER = "icad-tone-detection==2.9.0"
# Its MDC and DTMF decoders are off: they are outside programs that would make it about ten times slower.
# The DTMF decoder is turned on only for clips that hold DTMF.
PEER_PROGRAM = """
import json, sys
from icad_tone_detection import tone_detect
for file in sys.argv[2:]:
    found = tone_detect(file, detect_mdc=False, detect_dtmf=sys.argv[1] == "dtmf", long_tone_min_length=2.5)
    print(json.dumps({kind: len(hits) for kind, hits in vars(found).items()}))
"""


def peer_command(args, dtmf=False):
    python = args.peer / "bin" / "python"
    if not (args.peer / "installed").exists():
        print(f"Installing {PEER} in {args.peer}")
        subprocess.run([sys.executable, "-m", "venv", args.peer], check=True)
        subprocess.run([python, "-m", "pip", "install", "--quiet", PEER], check=True)
        (args.peer / "installed").touch()
    return [python, "-c", PEER_PROGRAM, "dtmf" if dtmf else "tones"]


def peer(args, clips, dtmf=False):
    """For each (samples, rate), how many of each kind of alert the peer reports."""
    files = [args.scratch / f"clip-{index}.wav" for index in range(len(clips))]
    for file, (samples, rate) in zip(files, clips, strict=True):
        soundfile.write(file, sounds.digitised(samples), rate)
    said = subprocess.run([*peer_command(args, dtmf), *files], check=True, stdout=subprocess.PIPE, text=True).stdout
    return [json.loads(line) for line in said.splitlines()]


def peer_finds(args, clips, dtmf=False):
    """In how many of these 8 kHz clips the peer reports anything at all."""
    return sum(any(kinds.values()) for kinds in peer(args, [(clip, sounds.RATE) for clip in clips], dtmf))
