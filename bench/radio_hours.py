"""Hours of speech, music and ward sounds with no alert in them, fetched once and kept at 8 kHz in ~/.cache/opennet.

Debian's packages are downloaded and unpacked, not installed. The recogniser was tuned on TUNED, and on the false alarms
in EXAMINED, whose speech raised none. It was never tuned on UNHEARD. Whoever examines a source in UNHEARD must move
that source out, and choose a new one.
"""

import random
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
import soundfile

from bench import radio_sounds as sounds
from bench.radio_sounds import RATE
from firmware.radio.spectra import Decimator

CACHE = Path.home() / ".cache/opennet/hours"
# A source is a Debian package, or a maker below with its seed.
TUNED = {
    "speech": [
        *(f"asterisk-core-sounds-{language}-wav" for language in ("en", "ru", "fr", "it", "es")),
        *("fillets-ng-data-cs", "fillets-ng-data-nl", "ktuberling-data", "espeak-ng 1", "flite 2"),
    ],
    "music": [
        *("asterisk-moh-opsound-wav", "drascula-music", "singularity-music", "hyperrogue-music", "asc-music"),
        *("warzone2100-music", "wesnoth-1.16-music", "nexuiz-music", "colobot-common-sounds", "lincity-ng-data"),
        *("extremetuxracer-data", "frozen-bubble-data", "fillets-ng-data", "hedgewars-data"),
    ],
    "ward": ["ward 1", "ward 2"],
}
EXAMINED = {
    "speech": ["asterisk-prompt-it-menardi-wav", "festvox-ru", "espeak-ng 41", "flite 41"],
    "music": ["planetblupi-music-ogg", "supertux-data", "freedroidrpg-data"],
    "ward": ["ward 41"],
}
UNHEARD = {
    "speech": ["espeak-ng 42"],
    "music": ["btanks-data", "xmoto-data", "warmux-data", "ufoai-music"],
    "ward": ["ward 42"],
}
_MADE_S = 3600  # of each made source
_WORDS = (
    "all hospitals stand by for a roll call county dispatch medic engine rescue respond to a crash on the highway with "
    "one two three four five six seven eight nine ten red yellow green patients how many beds can you take we are "
    "leaving the scene now arriving in minutes copy that say again over emergency department trauma burn child adult"
)


def hours(source):
    """The source's samples. The first call fetches or makes them."""
    file = CACHE / f"{source.replace(' ', '-')}.s16"
    if not file.exists():
        print(f"Preparing {source} in {CACHE}", flush=True)
        CACHE.mkdir(parents=True, exist_ok=True)
        name, _, seed = source.partition(" ")
        with tempfile.TemporaryDirectory() as scratch, file.with_suffix(".part").open("wb") as part:
            for samples in _made(name, int(seed), Path(scratch)) if seed else _package(name, Path(scratch)):
                part.write(np.rint(np.clip(samples, -1, 1) * 32767).astype("<i2").tobytes())
        file.with_suffix(".part").rename(file)
    return np.fromfile(file, "<i2") * np.float32(1 / 32768)


def _package(name, scratch):
    subprocess.run(["apt-get", "-qq", "download", name], cwd=scratch, stderr=subprocess.DEVNULL, check=True)
    subprocess.run(["dpkg-deb", "-x", next(scratch.glob("*.deb")), scratch], check=True)
    for archive in list(scratch.rglob("*.pk3")):
        subprocess.run([sys.executable, "-m", "zipfile", "-e", archive, scratch / archive.stem], check=True)
    for file in sorted(scratch.rglob("*")):
        if file.suffix in (".wav", ".ogg", ".opus", ".mp3", ".flac") and not file.is_symlink():
            try:
                yield _read(file)
            except (soundfile.LibsndfileError, ValueError) as error:
                print(f"Left out {file.name}: {error}")


def _read(file):
    samples, rate = soundfile.read(file, dtype="float32", always_2d=True)
    samples = sum(samples.T) / samples.shape[1]
    if rate == RATE:
        return samples
    decimator = Decimator(rate)
    lowered = decimator.feed(samples)
    seconds = 4 * (1 + int(len(lowered) / decimator.rate / 4))
    resampled = np.fft.irfft(np.fft.rfft(lowered, round(seconds * decimator.rate)), seconds * RATE)
    return resampled[: len(samples) * RATE // rate] * RATE / decimator.rate


def _made(name, seed, scratch):
    count, rng = 0, np.random.default_rng(seed)
    while count < _MADE_S * RATE:
        samples = _ward(rng) if name == "ward" else _voice(name, random.Random(int(rng.integers(2**31))), scratch)
        count += len(samples)
        yield samples


def _voice(program, pick, scratch):
    text = ". ".join(" ".join(pick.choices(_WORDS.split(), k=pick.randint(3, 12))) for _ in range(20))
    file = scratch / "said.wav"
    if program == "flite":
        command = ["-voice", pick.choice(["kal16", "kal16", "slt", "rms", "awb"]), "-t", text, "-o", file]
    else:
        voice = f"{pick.choice(['en-us', 'en', 'es', 'de'])}+{pick.choice('mf')}{pick.randint(1, 5)}"
        command = ["-v", voice, "-p", str(pick.randint(20, 90)), "-s", str(pick.randint(110, 220)), "-w", file, text]
    subprocess.run([program, *command], check=True)
    return _read(file)


def _ward(rng):
    """A minute of monitors, chimes and sirens, now and then at once, over ventilation."""
    minute = np.convolve(rng.normal(0, rng.uniform(0.0002, 0.003), 60 * RATE), np.hanning(9), "same")
    for _ in range(5):
        hz, kind = rng.uniform(260, 1100), rng.integers(6)
        if kind == 0:
            sound = sounds.siren(rng.choice([0.1, 0.3, 4.8]), rng.uniform(500, 700), rng.uniform(1300, 1700))
        elif kind == 1:  # a door's or a lift's chime
            seconds = np.arange(2 * RATE) / RATE
            struck = [
                np.sin(2 * np.pi * each * seconds) * np.exp(-rng.uniform(1, 4) * seconds) for each in (1.26 * hz, hz)
            ]
            sound = sounds.LEVEL * (np.pad(struck[0], (0, RATE // 2)) + np.pad(struck[1], (RATE // 2, 0)))
        else:  # a monitor's tones have harmonics
            name = rng.choice(["monitor, 3", "monitor, 3 + 2", "heartbeat"])
            sound = sum(rng.uniform(0.2, 1) ** (n - 1) * sounds.bystanders(n * hz)[name] for n in (1, 2, 3))
        at = rng.integers(len(minute) - len(sound))
        minute[at : at + len(sound)] += sound * rng.uniform(0.1, 2)
    return minute
