"""One hospital's unit: the real `App`, with its link, outbox, rules and pages, stepped by hand and with no parts."""

from collections import deque
from functools import cache
from math import inf
from types import SimpleNamespace

import msgspec

from bench.people.stand_ins import MQTT, WORLD, VirtualDate
from firmware import app
from firmware.core.state import Site
from firmware.core.turn import Play
from firmware.core.updates import Tick
from firmware.storage import unit_clock, unit_storage
from firmware.storage.journal import JournalEntry, Snapshot
from firmware.storage.journal_writer import Committed, Opened
from firmware.ui import font


def _nothing(*_, **__):
    return None


class AbsentPart:
    recorded_s = 0

    def __init__(self, *_):
        pass

    def __getattr__(self, name):
        setattr(self, name, _nothing)
        return _nothing


class MemoryCard:
    """Stands in for the journal and its thread. All that outlives a restart goes through JSON."""

    problem = None

    def __init__(self, on_event):
        self.on_event, self.post = on_event, None
        self._entries, self._delivered, self._snapshot = {}, set(), None

    def write(self, entries, delivered, snapshot):
        self._snapshot = snapshot or self._snapshot
        self._delivered.update(delivered)
        for entry in entries:
            self._entries[entry.key] = entry
            self.on_event(entry)
        if entries:
            self.post(Committed(tuple(entry.key for entry in entries)))

    def read(self):
        entries = msgspec.json.decode(msgspec.json.encode(list(self._entries.values())), type=list[JournalEntry])
        return Opened(
            self._snapshot and msgspec.json.decode(self._snapshot, type=Snapshot),
            tuple(entry for entry in entries if entry.key not in self._delivered),
            tuple(entry for entry in entries if entry.key in self._delivered),
        )


_PARTS = ("Oled", "AudioLine", "SelfTestService", "TaughtTones", "Examiner", "Lessons")  # the last two are 0.1.0's
STAND_INS = (
    *((app, name, AbsentPart) for name in _PARTS if name in vars(app)),
    (app, "Outputs", lambda panel, *_: panel),
    (unit_storage, "Recorder" if "Recorder" in vars(unit_storage) else "JournalWriter", lambda card, _post: card),
    (unit_clock, "datetime", VirtualDate),
    *((font, name, cache(getattr(font, name))) for name in ("plain", "fit", "wrap", "width")),  # pure, and much used
)


class VirtualUnit:
    """It is also the panel and the display that the `App` writes to. `witness` is told all that it shows and says."""

    def __init__(self, hospital, region, witness):
        self.hospital, self._region, self._witness = hospital, region, witness
        self.screen, self.sounding = None, False
        self._card = MemoryCard(lambda entry: witness.recorded(hospital, entry))
        self._app = None

    def start(self, clock_is_set=True):
        """Also a restart. With no clock, it can't tell how long it was away."""
        if self._app:
            self._app._link.close()
        WORLD.site, self._queue, self.sounding, self.screen = self.hospital, deque(), False, None
        self._card.post = self.put = self._queue.append
        config = SimpleNamespace(
            site=Site(hospital=self.hospital.upper(), name=self.hospital, has_audio=False), mqtt=MQTT, display=None,
            hospital=SimpleNamespace(region=self._region, id=self.hospital.upper()),
            radio=SimpleNamespace(tones=()), storage=SimpleNamespace(dir=self._card),
        )  # fmt: skip
        hardware = SimpleNamespace(display_bus=None, line_in=None, line_out=None, clock_is_set=lambda: clock_is_set)
        self._app = app.App(config, hardware, SimpleNamespace(queue=self, panel=self))
        (vars(self._app).get("_clock") or self._app._timeline)._boot = WORLD.token_hex(4)
        self.put(self._card.read())
        self.ticked, self._drawn = -inf, False

    def step(self, tick=False):
        """One pass of the loop over all that waits. The screen is left for `draw` while a receipt may be coming."""
        running, now, link = self._app, WORLD.now, self._app._link
        if not (self._queue or tick):
            return False
        changed = tick
        while self._queue:
            if (signal := self._queue.popleft()) is not None:
                running._guarded(signal)
                changed = True
        while link.unread or tick:
            for heard in link.read(now):
                running._guarded(heard)
                changed = True
            if tick and not link.unread:
                self.ticked, tick = now, False
                running._guarded(Tick())
        if changed:
            self._follow(inf)
        return True

    def draw(self):
        if not self._drawn:
            self._follow(-inf)

    def _follow(self, draw_at):
        self._app._draw_at, self._drawn = draw_at, False
        self._app._follow(self._app._turn(WORLD.now), WORLD.now)

    def alarm(self, on):
        self.sounding = on

    def carry_out(self, effect, _turn):
        if isinstance(effect, Play):
            self._witness.played(self.hospital, effect.sound)

    def follow(self, _turn):
        pass

    def show(self, screen):
        self.screen, self._drawn = screen, True
        return False
