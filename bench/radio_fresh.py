"""The radio's targets on alerts that nobody chose, and on sound that it was never tuned on. `bench.radio` runs them."""

import functools
from collections import Counter
from itertools import cycle, islice

import numpy as np
from msgspec.structs import replace

from bench import radio_hours
from bench import radio_sounds as sounds
from bench.radio_lessons import neighbour, taught_by
from bench.radio_peer import peer, peer_finds
from bench.radio_sounds import RATE, heard, padded, play
from firmware.radio.notation import describe

_PIECE = 600 * RATE  # of the hours: each is heard with its own patterns, one of each kind
_UNTAUGHT_KINDS = "pulsed", "warble", "two-tone", "pairs", "dtmf"


@functools.cache
def _alerts(seed, count):
    """`count` random alerts of each kind in turn: (kind, its samples, the pattern learnt from a clean example)."""
    alerts = []
    for index, kind in enumerate(sounds.KINDS * count):
        steps, sent = sounds.any_pattern(kind, np.random.default_rng([seed, index]))
        samples = padded(play(steps * sent), before=1.5)
        tone = taught_by(samples).tone
        alerts.append((kind, samples, tone and replace(tone, name=f"{kind} {index}")))
    return alerts


def faint(args):
    rng, alerts, met = np.random.default_rng(args.seed), _alerts(args.seed, args.trials), True
    quick = [padded(play(sounds.dtmf(rng.choice(list("0123456789"), 6), 40, 40))) for _ in range(args.trials)]
    tones = [(samples, tone) for kind, samples, tone in alerts if kind != "dtmf"]
    codes = [(samples, tone) for kind, samples, tone in alerts if kind == "dtmf"]
    quickest = [(samples, taught_by(samples).tone) for samples in quick]
    for name, chosen, times, snr_db, target in (
        ("tones", tones, 2, -13, 0.95),
        ("tones", tones, 1, -16, 0),
        ("DTMF", codes, 8, -10, 0.95),
        ("DTMF", codes, 4, -13, 0),
        ("DTMF 40/40", quickest, 4, -5, 0),
        ("DTMF 40/40", quickest, 4, -10, 0),
    ):
        clips = [(sounds.noisy(samples, RATE, rng, snr_db), tone) for samples, tone in chosen * times]
        found = sum(bool(tone) and len(heard(clip, [tone])) == 1 for clip, tone in clips)
        shown = [clip for clip, _ in clips[:30]]
        theirs = peer_finds(args, shown, dtmf="DTMF" in name)
        print(f"{name} at {snr_db} dB: {found / len(clips):.1%} of {len(clips)}; the peer {theirs} of {len(shown)}")
        met &= found >= target * len(clips)
    steps = [sounds.any_pattern("dtmf", rng)[0] for _ in range(args.trials)]
    others = [(padded(play(neighbour(each, rng))), taught_by(padded(play(each))).tone) for each in steps] * 4
    for snr_db in (-5, -10):
        taken = sum(bool(heard(sounds.noisy(samples, RATE, rng, snr_db), [tone])) for samples, tone in others)
        print(f"DTMF with one wrong digit at {snr_db} dB: {taken} of {len(others)} taken for the alert")
    return met


def talked_over(args):
    rng, found, theirs, count = np.random.default_rng(args.seed), 0, 0, 4 * args.trials
    sources = (radio_hours.TUNED if args.tuned else radio_hours.EXAMINED)["speech"]
    voices = [radio_hours.hours(source)[:_PIECE].copy() for source in sources]
    for kind in _UNTAUGHT_KINDS:
        clips = []
        for voice in islice(cycle(voices), count):
            steps, sent = sounds.any_pattern(kind, rng)
            clips.append(sounds.under(padded(play(steps * sent)), RATE, rng, voice))
        ours, peers = sum(len(heard(clip)) == 1 for clip in clips), peer_finds(args, clips, dtmf=kind == "dtmf")
        print(f"{kind:9} untaught, found once: {ours} of {count}; the peer {peers}", flush=True)
        found, theirs = found + ours, theirs + peers
    count *= len(_UNTAUGHT_KINDS)
    print(f"all: {found / count:.1%}; the peer {theirs / count:.1%}")
    return found >= 0.8 * count


def hours(args):
    return _false_alarms(args, radio_hours.TUNED)


def examined(args):
    return _false_alarms(args, radio_hours.EXAMINED)


def unheard(args):
    return _false_alarms(args, radio_hours.UNHEARD)


def _false_alarms(args, material):
    patterns = cycle([tone for *_, tone in _alerts(args.seed, args.trials) if tone])
    every = Counter()
    for sort, sources in material.items():
        counts = Counter()
        for source in sources:
            samples = radio_hours.hours(source)
            pieces = np.split(samples, range(_PIECE, len(samples) - RATE, _PIECE))
            counts["hours"] += len(samples) / RATE / 3600
            counts["peer"] += sum(sum(kinds.values()) for kinds in peer(args, [(piece, RATE) for piece in pieces]))
            for index, piece in enumerate(pieces):
                tones = list(islice(patterns, len(sounds.KINDS)))
                described = {tone.name: describe(tone) for tone in tones}
                for mode, listened_for in (("untaught", []), ("taught", tones)):
                    for alert in heard(piece, listened_for):
                        counts[mode] += 1
                        at = index * _PIECE / RATE + alert.start
                        print(f"  {mode}, {source} at {at:.1f} s: {described.get(alert.name, alert.name)}", flush=True)
        _print_false(sort, counts)
        every.update(counts)
    _print_false("all", every)
    return not every["untaught"] + every["taught"]


def _print_false(sort, counts):
    print(
        f"{sort}, {counts['hours']:.1f} h: {counts['untaught']} false alarms untaught, "
        f"{counts['taught']} with {len(sounds.KINDS)} patterns taught; the peer {counts['peer']}",
        flush=True,
    )
