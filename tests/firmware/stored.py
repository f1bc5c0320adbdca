"""Events and journals, made to order."""

import shutil
from contextlib import closing

import msgspec

from firmware.core.state import State
from firmware.protocol.events import Ack, Capacity
from firmware.storage.journal import Journal, JournalEntry, Snapshot
from firmware.storage.unit_clock import ClockReading

MOMENT = ClockReading(now=50, era="era", monotonic=50, boot="boot", wall=None)


def entry(seq, event=None, **fields):
    return JournalEntry(
        **{"journal": "j", "nonce": "n", "made": seq, "era": "era"} | fields, seq=seq, event=event or Ack("unit")
    )


def report(seq, **fields):
    return entry(seq, Capacity(seq % 100, 0, 0), **fields)


def snapshot(**state):
    return msgspec.json.encode(Snapshot(State(**{"journal": "j"} | state), MOMENT))


def written(folder, last, killed=False, delivered=0, **state):
    """A journal of one commit for each report up to `last`. `killed` leaves the newest in SQLite's log."""
    live = folder / "live" if killed else folder
    live.mkdir(parents=True, exist_ok=True)
    with closing(Journal(live)) as book:
        for seq in range(1, last + 1):
            book.commit([report(seq)], [("j", seq)] * (seq <= delivered), snapshot(seq=seq, **state))
        if killed:
            shutil.copytree(live, folder, dirs_exist_ok=True, ignore=shutil.ignore_patterns("*-shm"))
    if killed:
        shutil.rmtree(live)


def files(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}
