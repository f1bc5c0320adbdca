"""Tilted lines, quick codes, rooms and digital voice channels: what is learnt and heard through them."""

from collections import Counter

import numpy as np

from bench import radio_sounds as sounds
from bench.radio_peer import peer_finds
from bench.radio_sounds import RATE, digitised, heard, padded, play
from firmware.radio.lesson import learn


def taught_by(samples):
    return learn([digitised(samples)[None]], RATE, "open-net")[0]


def neighbour(steps, rng):
    """Another station's alert, which differs in one tone: a digit is the next key, and a tone is 7 to 30% off."""
    old = steps[rng.choice([at for at, (hz, _) in enumerate(steps) if hz])][0]
    if isinstance(old, tuple):
        new = (old[0], {1209: 1336, 1336: 1477, 1477: 1336}.get(old[1], old[1] * 1.1))
    else:
        new = old * rng.uniform(1.07, 1.3) ** (-1 if old > 2000 else 1 if old < 400 else rng.choice([-1, 1]))
    at = [hz for hz, _ in steps].index(old)
    return [*steps[:at], (new, steps[at][1]), *steps[at + 1 :]]


def _digits(rng, keys, count):
    """Every third digit or so repeats the one before."""
    digits = [rng.choice(list(keys))]
    while len(digits) < count:
        digits.append(digits[-1] if rng.random() < 0.3 else rng.choice(list(keys)))
    return digits


def case(row, rng):
    """(steps, the repeats that the radio sends, how `play` colours them, what then spoils them)"""
    sign, clean = rng.choice([-1, 1]), lambda samples, rate, rng: samples + rng.normal(0, 0.0003, len(samples))
    subject, _, line = row.partition(", ")
    kinds = {"pages": ["two-tone"], "warbles": ["warble"], "beeps": ["pulsed"], "pairs": ["pairs"]}
    if subject.startswith("DTMF"):
        on, off = (40, 40) if "40" in subject else rng.integers(45, 120, 2).tolist()
        steps, sent = sounds.dtmf(_digits(rng, "0123456789*#", rng.integers(4, 11)), on, off), 1
    elif subject == "five-tone":
        timing = (40, 40) if rng.random() < 0.2 else ()
        steps, sent = sounds.five_tone(_digits(rng, "0123456789", 5), rng.choice(list(sounds.FIVE_TONE)), *timing), 1
    else:
        steps, sent = sounds.any_pattern(rng.choice(kinds[subject]), rng)
    colour = {"tilt 20 dB": {"tilt_db": 20 * sign}, "twist 8 dB": {"twist_db": 8 * sign}}.get(line, {})
    spoil = {"GSM": sounds.WORSE_LINES["GSM"], "codec2": sounds.codec2, "room": sounds.in_room}.get(line, clean)
    return steps, sent, colour, spoil


ROWS = [
    *(f"{subject}, tilt 20 dB" for subject in ("pages", "warbles", "five-tone", "pairs")),
    *("DTMF 40/40", "DTMF 40/40, twist 8 dB", "DTMF, twist 8 dB", "five-tone"),
    *(f"{subject}, GSM" for subject in ("pages", "beeps", "warbles", "DTMF", "five-tone")),
    *(f"{subject}, {line}" for line in ("codec2", "room") for subject in ("pages", "beeps", "warbles", "DTMF")),
]
COLUMNS = "untaught", "taught", "learnt", "warned", "refused", "wrong", "neighbour"
_LIMITS = "codec2", "room", "GSM"  # lines on which a missed alert is a limit to state, and no missed target


def trial(row, rng):
    """One random alert as the line spoils it, and which of COLUMNS hold for it.

    It is heard once `untaught`, and once when `taught` from a clean example. A lesson from the spoilt example is
    `learnt` if it is proved, hears the alert again and refuses a neighbour; it is `wrong` if it is proved and doesn't.
    """
    steps, sent, colour, spoil = case(row, rng)

    def send(steps, spoil=spoil):
        samples = padded(play(steps * sent, **colour), RATE, rng.uniform(1, 2))
        return spoil(samples, RATE, rng) if spoil else samples

    example, other = send(steps), neighbour(steps, rng)
    clean, learnt = taught_by(padded(play(steps * sent))).tone, taught_by(example)
    again = spoil if spoil is not sounds.in_room else None  # a unit hears its own line, whatever room it learnt from
    right = learnt.tone and len(heard(send(steps, again), [learnt.tone])) == 1
    right = right and not heard(send(other, again), [learnt.tone])
    return example, {
        "untaught": len(heard(example)) == 1,
        "taught": bool(clean) and len(heard(example, [clean])) == 1,
        "refused" if not learnt.tone else "warned" if learnt.doubts else "learnt" if right else "wrong": True,
        "neighbour": bool(clean and heard(send(other), [clean])),
    }


def lessons(args):
    met = True
    print(f"{'of ' + str(args.trials):24}", *(f"{column:>9}" for column in (*COLUMNS, "peer")))
    for at, row in enumerate(ROWS):
        tried = [trial(row, np.random.default_rng([args.seed, at, index])) for index in range(args.trials)]
        counts = Counter(column for _, holds in tried for column in holds if holds[column])
        theirs = peer_finds(args, [example for example, _ in tried], dtmf="DTMF" in row)
        print(f"{row:24}", *(f"{counts[column]:9}" for column in COLUMNS), f"{theirs:9}", flush=True)
        if not row.endswith(_LIMITS):
            met &= counts["untaught"] == counts["taught"] == args.trials and not counts["neighbour"]
        met &= not counts["wrong"] or row.endswith("codec2")
    return met
