"""Runs histories, and shrinks one that breaks a rule to a short story."""

from collections import Counter

from msgspec.structs import replace

from bench.people import chance, stand_ins, unit
from bench.people.region import VirtualRegion
from bench.people.story import THEN

_PLAINER = {"manner": "calmly", "sort": "a real net", "clock": "with", "state": "clean", "yellow": 0}


def play(steps, trace=None):
    """The rules that these steps break, each with where and when."""
    with stand_ins.in_place(*unit.STAND_INS):
        return VirtualRegion(Counter(), trace).play(steps)


def run(seeds):
    """How often each thing happened or was checked, and for each kind of broken rule, the seeds that break it."""
    tally, failures = Counter(), {}
    with stand_ins.in_place(*unit.STAND_INS):
        for seed in seeds:
            for kind in VirtualRegion(tally).play(chance.history(seed)):
                failures.setdefault(kind, []).append(seed)
    return tally, failures


def shrink(steps, kind):
    """Drops steps and makes the rest plainer, for as long as that same rule is broken."""
    with stand_ins.in_place(*unit.STAND_INS):
        while simpler := next((each for each in _simpler(steps) if kind in VirtualRegion(Counter()).play(each)), None):
            steps = simpler
    return steps


def _simpler(steps):
    for size in (len(steps) // 2, 2, 1):
        for at in reversed(range(0, len(steps) - size + 1, size if size > 2 else 1)) if size else ():
            yield steps[:at] + steps[at + size :]
    for at, step in enumerate(steps):
        plainer = [replace(step, when=THEN)] if step.when != THEN else []
        for name, plain in _PLAINER.items():
            if step.details.get(name, plain) != plain and step.kind != "phones_closed":
                plainer.append(replace(step, details=step.details | {name: plain}))
        for each in plainer:
            yield [*steps[:at], each, *steps[at + 1 :]]
