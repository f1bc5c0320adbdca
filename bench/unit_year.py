"""A year of monthly tests and a two-week activation, on the whole unit and a real broker.

    python -m bench.unit_year [YEARS]

The unit's own clock is moved on a day at a time. Net Control sends no receipt from day 150 to day 210.
"""

import sys
import tempfile
from pathlib import Path

import psutil
from msgspec.structs import replace

from bench.table import show
from firmware.storage import journal
from tests.firmware.running import TONES, Running
from tests.rig import Mosquitto, Wire, until

ACTIVATION = range(250, 264)
OUTAGE = range(150, 210)
FLAT = 1.02


def year(folder, years):
    broker = Mosquitto(folder)
    wire, receipted, day = Wire(broker), bytearray(10_000 * years), 0  # a set would grow, and be measured

    def control(topic, body):
        wire.heard.clear()
        if topic == "unit/UCMC/event" and day not in OUTAGE:
            receipted[body["seq"]] = True
            wire.send("control/to/UCMC/receipt", {"journal": body["journal"], "seq": body["seq"]})
        elif topic == "unit/UCMC/ping":
            wire.send("control/to/UCMC/pong", body)

    def nets(*kinds):
        listed = [
            {"id": f"{kind}{day}", "kind": kind, "test": day not in ACTIVATION, "hospitals": ["UCMC"]} for kind in kinds
        ]
        wire.send("control/nets", {"open": listed}, retain=True)

    def report():
        until("the report", lambda: unit.app.view.screen in ("capacity", "beds") or not unit.press("ack"))
        unit.press("green_up", "send").shows(*(["sending"] if day in OUTAGE else ["received"]))

    def close():
        nets()
        unit.shows("closed")
        until("rest", lambda: unit.app.view.screen == "idle" or not unit.press("ack"))

    wire.on_message = control
    wire.send("control/status", {"online": True}, retain=True)
    nets()
    resident, most_owed = {}, 0
    try:
        with Running(folder / "unit", f'[mqtt]\nbrokers = ["{broker.url}"]\n{TONES}') as unit:
            storage = unit.shows("idle").app._storage
            for day in range(1, 365 * years + 1):
                seq = storage.state.seq
                unit.app._clock._offset += 86_400
                until("the daily self-test", lambda: storage.state.seq > seq, 60)  # noqa: B023
                if day == ACTIVATION[0]:
                    nets("ndms")
                    unit.shows("alert")
                    report()
                elif day in ACTIVATION:
                    wire.send("control/to/UCMC/orders", {"requests": [{"net": f"ndms{ACTIVATION[0]}", "update": day}]})
                    unit.shows("update")
                    report()
                elif day == ACTIVATION[-1] + 1:
                    close()
                elif day % 30 == 5:
                    nets(("mci", "ndms")[day // 30 % 2])
                    unit.shows("alert")
                    report()
                    close()
                most_owed = max(most_owed, len(storage.outbox))
                if day % 365 in (0, 90):
                    until("all is delivered", lambda: not len(storage.outbox))
                    resident[day] = psutil.Process().memory_info().rss / 1e6
    finally:
        wire.close()
        broker.kill()
    before = ", ".join(f"day {day}: {megabytes:.1f}" for day, megabytes in list(resident.items())[:-1])
    yield f"resident memory on day {day}", f"{resident[day]:.1f} MB", before, resident[day] < resident[90] * FLAT
    lost = [seq for seq in range(1, storage.state.seq + 1) if not receipted[seq]]
    yield "events never delivered", f"{len(lost)} of {storage.state.seq}", f"{most_owed} waited in the outage", not lost
    yield from bound(folder / "unit/state")


def bound(folder):
    """Goes on filling the year's journal with its own events, far past what it keeps, leaving some undelivered."""
    year_size, entries = (folder / journal.FILE).stat().st_size, [entry for entry, _ in journal.scan(folder)]
    store, sizes, seq, owed = journal.Journal(folder), [], len(entries), set()
    for _ in range(5):
        for _ in range(journal.KEPT // len(entries) + 1):
            batch = [replace(entry, seq=seq + 1 + at) for at, entry in enumerate(entries)]
            store.commit(batch, [entry.key for entry in batch[1:]], None)
            seq += len(batch)
            owed.add(batch[0].seq)
        sizes.append(store.path.stat().st_size)
    store.close()
    kept = {entry.seq for entry, delivered in journal.scan(folder) if not delivered}
    figure = f"{sizes[-1] / 1e6:.1f} MB, with {len(kept)} of {len(owed)} undelivered events kept"
    steps = ", ".join(f"{size / 1e6:.1f}" for size in sizes)
    floor = f"{year_size / 1e6:.1f} MB after the year; {steps} MB after each {seq // 5:,}"
    yield f"journal after {seq:,} events", figure, floor, sizes[-1] < sizes[2] * 1.01 and kept == owed


def measure(years=1):
    with tempfile.TemporaryDirectory() as folder:
        yield from year(Path(folder), years)


if __name__ == "__main__":
    sys.exit(show(measure(*map(int, sys.argv[1:2]))))
