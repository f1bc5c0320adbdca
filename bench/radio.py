"""The radio's targets, measured beside icad-tone-detection: python -m bench.radio [SECTION...]

Needs Debian's asterisk-core-sounds-en-wav, asterisk-moh-opsound-wav, codec2, espeak-ng, flite, ffmpeg, pulseaudio and
libasound2-plugins, and says how to install them. The peer, and the sound for `hours` and `unheard` (1.5 GB to
download), are fetched once into ~/.cache/opennet. The off-air recordings are used when OPENNET_TEST_DATA has them
(docs/test-data.md). Exit status 1 means that a target was missed.
"""

import os

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import argparse
import shutil
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import soundfile

from bench import radio_sounds as sounds
from bench.radio_fresh import examined, faint, hours, talked_over, unheard
from bench.radio_lessons import lessons
from bench.radio_peer import peer, peer_command
from bench.radio_sounds import RATE, heard, padded, play
from firmware.config import Audio
from firmware.core.signals import PartHealth
from firmware.drivers.audio_line import AudioLine
from firmware.drivers.sound_card import open_capture
from tests.pulse import Pulse
from tests.rig import until

# A child's peak memory starts from its parent's, so the parent must be small.
TIMER = """
import os, subprocess, sys, time
began = time.monotonic()
child = subprocess.Popen(sys.argv[1:], stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
_, status, used = os.wait4(child.pid, 0)
print(time.monotonic() - began, used.ru_utime + used.ru_stime, used.ru_maxrss * 1024 / 1e6)
sys.exit(bool(status))
"""


def alerts():
    """(name, pattern, samples, rate, the second at which the least pattern ends)"""
    for name, (steps, least, sent) in sounds.PATTERNS.items():
        yield name, sounds.tone(steps, least, name), padded(play(steps * sent)), RATE, 1 + least * _seconds(steps)
    for name, (steps, least, start) in sounds.REAL.items() if sounds.RECORDINGS.is_dir() else ():
        samples, rate = sounds.recording(name)
        tone = sounds.tone(steps, least, f"real {name}")
        yield tone.name, tone, padded(samples, rate), rate, 1 + start + least * _seconds(steps)


def _seconds(steps):
    return sum(ms for _, ms in steps) / 1000


def noise(args):
    rng, levels = np.random.default_rng(args.seed), (-5, -10, -13)
    found, clips = {snr: [] for snr in levels}, {snr: [] for snr in levels}
    print(f"{'found once, of ' + str(args.trials):18}", *(f"{snr:4} dB" for snr in levels))
    for name, tone, samples, rate, _ in alerts():
        for snr in levels:
            trials = [sounds.noisy(samples, rate, rng, snr) for _ in range(args.trials)]
            found[snr].append(sum(len(heard(trial, [tone], rate)) == 1 for trial in trials))
            if name.startswith("real") or (not sounds.RECORDINGS.is_dir() and name.endswith("0")):
                clips[snr] += [(trial, rate) for trial in trials[:2]]
        print(f"{name:18}", *(f"{found[snr][-1]:7}" for snr in levels))
    shares = {snr: np.mean(found[snr]) / args.trials for snr in levels}
    print(f"{'all':18}", *(f"{shares[snr]:7.1%}" for snr in levels))
    theirs = [sum(any(kinds.values()) for kinds in peer(args, clips[snr])) for snr in levels]
    print(f"{'peer, of ' + str(len(clips[-5])):18}", *(f"{count:7}" for count in theirs), " (untaught, any report)")
    return shares[-5] == 1 and shares[-10] >= 0.95


def lines(args):
    rng, met = np.random.default_rng(args.seed), True
    for damage, spoil in sounds.BAD_LINES.items():
        trials = args.trials if damage.startswith(("speech", "30 ms")) else 1  # only these two are random
        runs = [
            (name, len(heard(spoil(samples, rate, rng), [tone], rate)))
            for name, tone, samples, rate, _ in alerts()
            for _ in range(trials)
        ]
        wrong = [f"{name} ({count})" for name, count in runs if count != 1]
        print(f"{damage:18} {len(runs) - len(wrong)} of {len(runs)} found once", *wrong)
        met &= not wrong
    return met


def taught(args):
    tones, false, count = [tone for _, tone, *_ in alerts()], [], 0
    for folder in (sounds.SPEECH, sounds.MUSIC, *args.also):
        found = heard(sounds.corpus(folder), tones)
        print(f"{folder.name}: {len(found)} in {len(sounds.corpus(folder)) / RATE / 60:.0f} min, {len(tones)} patterns")
        false += [f"{alert.name} at {alert.start} s in {folder.name}" for alert in found]
    for name, (steps, least, sent) in sounds.PATTERNS.items():
        tone = sounds.tone(steps, least)
        impostors = sounds.near_misses(steps, least, sent) | sounds.bystanders(tone.steps[0].pitches[0])
        impostors |= {kind: sounds.siren(*sweep) for kind, sweep in sounds.SIRENS.items()}
        false += [f"{name} on {kind}" for kind, samples in impostors.items() if heard(padded(samples), [tone])]
        count += len(impostors)
    print(f"{len(false)} false alarms in that and in {count} near misses, sirens and ward sounds", *false, sep="\n  ")
    return not false


def untaught(args):
    counts = {}
    for folder in (sounds.SPEECH, sounds.MUSIC, *args.also):
        samples = sounds.corpus(folder)
        counts[folder] = len(heard(samples)), sum(peer(args, [(samples, RATE)])[0].values())
        print(f"{folder.name}: {counts[folder][0]} in {len(samples) / RATE / 60:.0f} min; the peer {counts[folder][1]}")
    patterns = [(samples, rate) for name, _, samples, rate, _ in alerts() if "steady" not in name]
    found = sum(len(heard(samples, (), rate)) == 1 for samples, rate in patterns)
    print(f"alerts found once: {found} of {len(patterns)}")
    return found == len(patterns) and not counts[sounds.SPEECH][0] and counts[sounds.MUSIC][0] < counts[sounds.MUSIC][1]


def decision(args):
    late = [1000 * (heard(samples, [tone], rate)[0].decided - end) for _, tone, samples, rate, end in alerts()]
    print(
        f"from {min(late):+.0f} to {max(late):+.0f} ms after the least pattern's end; live, add up to one 100 ms block"
    )
    return max(map(abs, late)) <= 150


def speed(args):
    half, met = 600 * RATE, True
    source, file = args.scratch / "source.wav", args.scratch / "twenty-minutes.wav"
    soundfile.write(source, np.append(sounds.corpus(sounds.SPEECH)[:half], sounds.corpus(sounds.MUSIC)[:half]), RATE)
    # Both run from compiled bytecode, as installed programs do. The first run compiles it; the best of each counts.
    environment = os.environ | {"PYTHONDONTWRITEBYTECODE": "", "PYTHONPYCACHEPREFIX": str(args.scratch / "bytecode")}
    commands = [Path(sys.executable).with_name("opennet"), "listen", "--json", file], [*peer_command(args), file]
    for rate in (16000, 48000):
        subprocess.run(["ffmpeg", "-v", "error", "-y", "-i", source, "-ar", str(rate), file], check=True)
        runs = [
            subprocess.check_output([sys.executable, "-c", TIMER, *command], env=environment).split()
            for _ in range(5)
            for command in commands
        ]
        ours, theirs = np.array(runs, float).reshape(-1, 2, 3).min(axis=0)
        for who, (wall, cpu, megabytes) in (("opennet", ours), ("peer", theirs)):
            print(f"{rate} Hz, {who:8} {wall:5.2f} s, {cpu:5.2f} s of CPU, {megabytes:4.0f} MB")
        print(f"  {theirs[0] / ours[0]:.1f} times the peer's speed; by CPU time, {theirs[1] / ours[1]:.1f} times")
        met &= theirs[0] / ours[0] >= 3 and ours[2] < 150
    return met


def _cpu_s(but):
    """Of this process and its children, the sound server and its player aside."""
    children = {pid for file in Path("/proc/self/task").glob("*/children") for pid in file.read_text().split()}
    tasks = [task for pid in children - set(map(str, but)) for task in Path(f"/proc/{pid}/task").iterdir()]
    return np.array(
        [time.process_time(), sum(int((task / "schedstat").read_text().split()[0]) for task in tasks) / 1e9]
    )


def live(args):
    pulse, met = Pulse(args.scratch), True
    os.environ.update(pulse.environment)
    talk = args.scratch / "talk.wav"
    soundfile.write(talk, sounds.corpus(sounds.SPEECH)[: 60 * RATE], RATE)
    try:
        beeps, page = sounds.tone(sounds.beeps(1010, 270, 230), 4), sounds.tone([(601, 850), (928, 2250)], 1)
        for mode, tones in (("beeps", [beeps]), ("page", [page]), ("untaught", [])):
            signals = []
            line = AudioLine(tones, lambda: open_capture(Audio(device="pulse")), None, signals.append)
            line.start()
            until("capture", lambda signals=signals: PartHealth("audio") in signals)
            for sound in ("silence", "speech"):
                player = pulse.play(talk) if sound == "speech" else None
                time.sleep(1)
                others = {pulse.process.pid, player and player.pid}
                began, used = time.monotonic(), _cpu_s(others)
                time.sleep(8)
                ours, child = (_cpu_s(others) - used) / (time.monotonic() - began)
                print(f"{mode:9}{sound:8} {ours + child:.2%} of a core: listening {ours:.2%}, capture {child:.2%}")
                met &= ours + child < 0.02
                if player:
                    player.kill()
                    player.wait()
            line.close()
    finally:
        pulse.kill()
    return met


SECTIONS = {
    section.__name__: section
    for section in (
        *(noise, lines, taught, untaught, decision, speed, live),
        *(lessons, faint, talked_over, hours, examined, unheard),
    )
}
PACKAGES = {
    "asterisk-core-sounds-en-wav": sounds.SPEECH.is_dir(),
    "asterisk-moh-opsound-wav": sounds.MUSIC.is_dir(),
    "codec2": shutil.which("c2enc"),
    "pulseaudio pulseaudio-utils libasound2-plugins": shutil.which("pulseaudio"),
    **{program: shutil.which(program) for program in ("espeak-ng", "flite", "ffmpeg")},
}


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("sections", nargs="*", metavar="SECTION", help=f"{', '.join(SECTIONS)} (default: all)")
    parser.add_argument("--trials", type=int, default=10, help="for each alert and each random damage")
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--also", type=Path, action="append", default=[], help="a folder of 8 kHz WAVs with no alert")
    parser.add_argument("--peer", type=Path, default=Path.home() / ".cache/opennet/peer", help="its environment")
    parser.add_argument("--tuned", action="store_true", help="leave the unheard sound unheard, as when tuning")
    args = parser.parse_args()
    if unknown := set(args.sections) - set(SECTIONS):
        parser.error(f"no section {', '.join(unknown)}")
    if absent := [package for package, there in PACKAGES.items() if not there]:
        parser.error(f"first run: sudo apt install {' '.join(absent)}")
    missed = []
    with tempfile.TemporaryDirectory() as scratch:
        args.scratch = Path(scratch)
        for name in args.sections or [name for name in SECTIONS if name != "unheard" or not args.tuned]:
            print(f"\n== {name}", flush=True)
            missed += [] if SECTIONS[name](args) else [name]
    print(f"\nMissed: {', '.join(missed)}" if missed else "\nEvery target measured was met.")
    return bool(missed)


if __name__ == "__main__":
    sys.exit(main())
