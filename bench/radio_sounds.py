"""Alerts, impostors and bad lines, made to order for the radio's benchmark and tests."""

import functools
import io
import subprocess
from pathlib import Path

import numpy as np
import soundfile

from bench.optional_data import RECORDINGS
from firmware.core.sounds import RHYTHMS
from firmware.core.tones import Step, Tone
from firmware.radio.listener import Listener

RATE = 8000
LEVEL = 0.1  # a tone's amplitude
SPEECH = Path("/usr/share/asterisk/sounds/en_US_f_Allison")  # Debian's asterisk-core-sounds-en-wav
MUSIC = Path("/usr/share/asterisk/moh")  # asterisk-moh-opsound-wav


def tone(steps, repeat=1, name="open-net"):
    """`steps` are (hz, ms); hz may be a pair, or None for silence."""
    return Tone(name=name, steps=tuple(Step(hz=hz, ms=ms) for hz, ms in steps), repeat=repeat)


def beeps(hz, on_ms, off_ms, count=1):
    return [(hz, on_ms), (None, off_ms)] * count


def dtmf(digits, on_ms, off_ms):
    rows, columns = (697, 770, 852, 941), (1209, 1336, 1477, 1633)
    keys = {key: (rows[at // 4], columns[at % 4]) for at, key in enumerate("123A456B789C*0#D")}
    return [step for digit in digits for step in beeps(keys[digit], on_ms, off_ms)]


# standard: (a tone's ms, the digits 0 to 9 and then the repeat tone)
FIVE_TONE = {
    "ZVEI": (70, (2400, 1060, 1160, 1270, 1400, 1530, 1670, 1830, 2000, 2200, 2600)),
    "CCIR": (100, (1981, 1124, 1197, 1275, 1358, 1446, 1540, 1640, 1747, 1860, 2110)),
    "EEA": (40, (1981, 1124, 1197, 1275, 1358, 1446, 1540, 1640, 1747, 1860, 2110)),
    "EIA": (33, (600, 741, 882, 1023, 1164, 1305, 1446, 1587, 1728, 1869, 459)),
}


def five_tone(digits, standard, ms=None, off_ms=0):
    usual_ms, table = FIVE_TONE[standard]
    sent = []
    for digit in digits:
        sent.append(table[10 if sent and sent[-1] == table[int(digit)] else int(digit)])
    return [step for hz in sent for step in beeps(hz, ms or usual_ms, off_ms) if step[1]]


# name: (steps, the least repeats, the repeats that the radio sends)
PATTERNS = {
    "pulsed 300": (beeps(300, 250, 250), 4, 8),
    "pulsed 640": (beeps(640, 500, 300), 3, 6),
    "pulsed 1400": (beeps(1400, 100, 100), 6, 14),
    "pulsed 2600": (beeps(2600, 150, 350), 4, 8),
    "warble 440": ([(440, 200), (554, 200)], 3, 8),
    "warble 1900": ([(1900, 100), (2400, 100)], 6, 14),
    "two-tone 330": ([(330.5, 1000), (569.1, 3000)], 1, 1),
    "two-tone 1122": ([(1122.5, 1000), (1185.2, 3000)], 1, 1),
    "steady 750": ([(750, 3000)], 1, 2),
    "steady 2300": ([(2300, 2000)], 1, 2),
    "quick call I": ([((398.1, 716.1), 1000), (None, 200), ((524.8, 881), 1000)], 1, 1),
    "dtmf": (dtmf("19735", 120, 80), 1, 1),
}
# The off-air recordings: (steps, the least repeats, where they start in seconds)
REAL = {
    "pulsed": (beeps(1010, 270, 230), 3, 0.07),
    "warble": ([(807, 250), (1506, 250)], 3, 0.06),
    "two-tone": ([(2574, 1000), (2260, 3000)], 1, 0.92),
    "steady": ([(1004, 2500)], 1, 0.10),
}


def _any_hz(rng, count=1):
    """Pitches from 300 to 2600 Hz that are 8% and 50 Hz from each other, and clear of the guard tone."""
    while True:
        hz = np.exp(rng.uniform(np.log(300), np.log(2600), count)).round(1)
        rising = np.sort(hz)
        if (np.diff(rising) > np.maximum(50, 0.08 * rising[:-1])).all() and (abs(hz - 2175) > 60).all():
            return hz.tolist()


def any_pattern(kind, rng):
    """(steps, the repeats that the radio sends) for an alert of this kind that nobody chose."""
    hz, (on, off) = _any_hz(rng, 4), np.exp(rng.uniform(np.log(70), np.log(600), 2)).round().tolist()
    steps = {
        "pulsed": beeps(hz[0], on, min(off, 3 * on)),
        "warble": [(each, on) for each in hz[: rng.choice([2, 2, 3])]],
        "bursts": [*beeps(hz[0], min(on, 200), min(off, 150), rng.integers(2, 5)), (None, 300 + off)],
        "two-tone": [(hz[0], 1000), (hz[1], 3000)],
        "steady": [(hz[0], 2500 + 5 * on)],
        "pairs": [(tuple(sorted(hz[:2])), 1000), (None, 200), (tuple(sorted(hz[2:])), 1000)],
        "dtmf": dtmf(rng.choice(list("0123456789*#"), rng.integers(4, 8)), 60 + on // 5, 50 + off // 6),
    }[kind]
    return steps, max(5, round(4000 / sum(ms for _, ms in steps))) if kind in KINDS[:3] else 1


KINDS = "pulsed", "warble", "bursts", "two-tone", "steady", "pairs", "dtmf"


def play(steps, rate=RATE, pitch=1.0, tempo=1.0, shift_hz=0.0, tilt_db=0.0, twist_db=0.0):
    """A pair has the power of a single tone. Phase runs on across steps, as an oscillator's does.

    The highest pitch is `tilt_db` louder than the lowest, and the second of a pair `twist_db` louder than the first.
    """
    counts = np.diff(np.rint(np.cumsum([0] + [ms for _, ms in steps]) * rate / 1000 / tempo)).astype(int)
    kinds = [Step(hz=hz, ms=ms).pitches for hz, ms in steps]
    samples, every = np.zeros(counts.sum()), [hz for kind in kinds for hz in kind]
    for voice in (0, 1):
        hz = np.repeat([kind[voice] * pitch + shift_hz if len(kind) > voice else 0 for kind in kinds], counts)
        gain = np.repeat([LEVEL / len(kind) ** 0.5 if len(kind) > voice else 0 for kind in kinds], counts)
        slope = np.interp(np.log(np.maximum(hz, 1)), np.log([min(every), max(every) + 1]), [0, tilt_db])
        gain = gain * 10 ** ((slope - max(tilt_db, 0) + voice * twist_db - max(twist_db, 0)) / 20)
        samples += gain * np.sin(2 * np.pi * hz.cumsum() / rate)
    return samples


def padded(samples, rate=RATE, before=1.0, after=1.0):
    return np.pad(samples, (round(before * rate), round(after * rate)))


def recording(name):
    """An off-air alert and its rate, with its tones scaled to LEVEL."""
    samples, rate = soundfile.read(RECORDINGS / f"{name}.wav")
    power = (samples[: len(samples) // 160 * 160].reshape(-1, 160) ** 2).mean(axis=1)
    return samples * LEVEL / (2 * np.quantile(power, 0.7)) ** 0.5, rate


@functools.cache
def corpus(folder):
    """Every WAV in a folder, end to end, at 8 kHz."""
    return np.concatenate([soundfile.read(file, dtype="float32")[0] for file in sorted(folder.rglob("*.wav"))])


def heard(samples, tones=(), rate=RATE):
    """The alerts in these samples, after a 16-bit sound card."""
    listener = Listener(tones, rate)
    return listener.feed(digitised(samples)) + listener.finish()


def digitised(samples):
    return (np.rint(np.clip(samples, -1, 1) * 32767) / 32768).astype(np.float32)


def noisy(samples, rate, rng, snr_db):
    """White noise; the ratio is of the tone's power to the noise's in 300-3400 Hz."""
    power = LEVEL**2 / 2 / 10 ** (snr_db / 10) * (rate / 2) / 3100
    return 0.5 * (samples + rng.normal(0, power**0.5, len(samples)))


def _sine(hz, samples, rate):
    return np.sin(2 * np.pi * hz * np.arange(len(samples)) / rate)


def _hum(samples, rate, rng):
    mains = rng.choice([50, 60])
    return samples + sum(4 * LEVEL / n**1.5 * _sine(n * mains, samples, rate) for n in (1, 2, 3, 5, 7, 9))


def talked_over(samples, rate, rng, folder=SPEECH):
    return under(samples, rate, rng, corpus(folder))


def under(samples, rate, rng, voice):
    """Speech whose power, with its pauses left out, equals the tone's."""
    count = len(samples) * RATE // rate
    at = rng.integers(len(voice) - count)
    speech = voice[at : at + count]
    power = (speech[: count // 160 * 160].reshape(-1, 160) ** 2).mean(axis=1)
    speech = speech * LEVEL / (2 * power[power > power.max() / 1000].mean() + 1e-9) ** 0.5
    return samples + np.fft.irfft(np.fft.rfft(speech), len(samples)) * len(samples) / count


def _dropouts(samples, rate, rng):
    samples = samples.copy()
    for at in rng.uniform(0.2, 0.6, len(samples) * 5 // rate).cumsum():
        samples[round(at * rate) : round((at + 0.03) * rate)] = 0
    return samples


def _at_speed(speed):
    """Pitch and tempo together, as a wrong clock makes them."""
    return lambda samples, rate, rng: np.fft.irfft(np.fft.rfft(samples), round(len(samples) / speed)) / speed


# name: (samples, rate, rng) -> samples
BAD_LINES = {
    "peak -55 dBFS": lambda samples, rate, rng: samples / np.abs(samples).max() * 10 ** (-55 / 20),
    "hard clipping": lambda samples, rate, rng: np.clip(samples * 100, -1, 1),
    "DC offset": lambda samples, rate, rng: samples + 0.5,
    "hum 12 dB over": _hum,
    "guard tone": lambda samples, rate, rng: samples + LEVEL / 2 * _sine(2175, samples, rate),
    "speech as loud": talked_over,
    "30 ms dropouts": _dropouts,
    "2% fast": _at_speed(1.02),
    "2% slow": _at_speed(0.98),
}


def _coded(form, subtype, **quality):
    def code(samples, rate, rng):
        file = io.BytesIO()
        soundfile.write(file, samples, rate, subtype, format=form, **quality)
        file.seek(0)
        with soundfile.SoundFile(file) as coded:
            return coded.read(coded.frames)

    return code


def codec2(samples, rate=RATE, rng=None, mode="3200"):
    """Through Debian's codec2, a voice codec of the kind that digital trunked radio uses. It takes 8 kHz only."""
    stream = (digitised(3 * samples) * 32768).astype("<i2").tobytes()
    for program in ("c2enc", "c2dec"):
        stream = subprocess.run([program, mode, "-", "-"], input=stream, capture_output=True, check=True).stdout
    return np.frombuffer(stream, "<i2") / 32768


def in_room(samples, rate, rng):
    """As a phone hears a speaker: the direct sound, then a reverberation of 0.2 to 0.8 s and up to twice its power."""
    seconds = np.arange(rate) / rate
    response = rng.normal(size=rate) * 1000 ** (-seconds / rng.uniform(0.2, 0.8)) * (seconds > 0.005)
    response *= (rng.uniform(0.1, 2) / (response**2).sum()) ** 0.5
    response[0], size = 1, len(samples) + rate
    return np.fft.irfft(np.fft.rfft(samples, size) * np.fft.rfft(response, size), size)


def _buzz(samples, rate, rng):
    """A ground loop's: every harmonic of the mains, which is a little off its nominal pitch."""
    mains = rng.choice([50, 60]) + rng.uniform(-0.1, 0.1)
    return samples + sum(2 * LEVEL / n * _sine(n * mains, samples, rate) for n in range(1, 40))


def _fading(samples, rate, rng):
    return samples * (1 + 0.3 * _sine(rng.uniform(0.3, 2), samples, rate))


def _echo(samples, rate, rng):
    return samples + 0.3 * np.roll(samples, round(rng.uniform(0.01, 0.08) * rate))


# Beyond the targets.
WORSE_LINES = {
    "MP3": _coded("MP3", "MPEG_LAYER_III", compression_level=0.9),
    "Ogg": _coded("OGG", "VORBIS", compression_level=1),
    "GSM": _coded("WAV", "GSM610"),
    "buzz": _buzz,
    "fading": _fading,
    "echo": _echo,
    "hum, clipped": lambda samples, rate, rng: np.clip(4 * _hum(samples, rate, rng), -1, 1),
    "hum, clipped hard": lambda samples, rate, rng: np.clip(10 * _hum(samples, rate, rng), -1, 1),
}


def siren(period_s, low_hz, high_hz, seconds=12):
    sweep = (1 - np.cos(2 * np.pi * np.arange(seconds * RATE) / RATE / period_s)) / 2
    phase = 2 * np.pi * (low_hz + (high_hz - low_hz) * sweep).cumsum() / RATE
    return LEVEL * (np.sin(phase) + np.sin(2 * phase) / 4)


def sounder(hz, sound="alarm"):
    rhythm = [step for on, off in RHYTHMS[sound] for step in beeps(hz, on, off)]
    return play(rhythm * (4 if sound == "alarm" else 1))


def bystanders(hz):
    """Sounds of a radio and a ward that are no alert, at this pitch."""
    burst = beeps(hz, 150, 100, 3)
    return {
        "talk-permit": play(beeps(hz, 80, 60, 3)),
        "private call": play(beeps(hz, 250, 250, 2)),
        "monitor, 3": play([*burst, (None, 3000)] * 3),
        "monitor, 3 + 2": play([*burst, (None, 250), *burst[:4], (None, 600)] * 2 + [(None, 2500)]),
        "heartbeat": play(beeps(hz, 80, 720, 10)),
        **{f"sounder, {sound}": sounder(hz, sound) for sound in RHYTHMS},
    }


SIRENS = {"wail": (4.8, 600, 1500), "yelp": (0.3, 650, 1600), "fast yelp": (0.1, 700, 1500), "slow": (12, 300, 1300)}


def near_misses(steps, least, sent):
    """What must not be taken for this pattern."""
    whole = steps * sent
    misses = {"6% sharp": play(whole, pitch=1.06), "6% flat": play(whole, pitch=0.94)}
    if least > 1:
        misses["too few"] = play(steps * (least - 1))
        misses["twice as fast"] = play(whole * 2, tempo=2)
        misses["a third slower"] = play(whole, tempo=0.67)
        misses["a fifth slower"] = play(whole, tempo=0.8)
        misses["a quarter faster"] = play(whole, tempo=1.25)
        misses["unbroken"] = play([(steps[0][0], 6000)])
        if len(steps) == 2:
            (first, first_ms), (second, second_ms) = steps
            misses["long and short"] = play([(first, first_ms + 0.7 * second_ms), (second, 0.3 * second_ms)] * sent)
            misses["short and long"] = play([(first, 0.35 * first_ms), (second, second_ms + 0.65 * first_ms)] * sent)
    else:
        misses["cut short"] = play(steps)[: round(0.6 * len(play(steps)))]
        misses["chopped"] = play(whole) * (np.arange(len(play(whole))) % 3200 < 1600)
        if len(steps) > 1:
            sounded = [hz for hz, _ in steps if hz]
            misses["wrong order"] = play([(hz and sounded.pop(), ms) for hz, ms in steps])
    return misses
