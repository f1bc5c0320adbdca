"""The rules and the screens with no parts behind them: a flow reads as a story, and a fortnight takes no time."""

from datetime import UTC, datetime, timedelta

import msgspec

from firmware.core.signals import LightChanged, Pressed, ToneHeard
from firmware.core.state import Live, Site, State
from firmware.core.turn import Play, RecordEvent, Turn
from firmware.core.updates import Delivered, LinkChanged, NetsListed, OrdersGiven, PlanGiven, Resumed, Saved, Tick
from firmware.protocol.vocabulary import LocalPlan, Net, Patients, Transport
from firmware.ui import router
from firmware.ui.page import Cursor
from firmware.ui.screen import Text

START = datetime(2026, 3, 2, 8, 15, tzinfo=UTC)


def net(id="n1", **fields):
    return Net(**{"id": id, "hospitals": ("UCMC",), "nature": "Bus crash", **fields})


def transport(id="t1", **fields):
    usual = {"net": "n1", "unit": "Medic 7", "patients": Patients(red=2, yellow=1), "eta_min": 12}
    return Transport(id=id, **usual | fields)


class Nurse:
    """Every method returns the nurse. `on_screen`, if set, is called with each screen that she sees."""

    on_screen = None

    def __init__(self, link="up", **site):
        self.site = Site(**{"hospital": "UCMC", "name": "University Hospital", **site})
        self.state, self.live, self.cursor = State(journal="j"), Live(), Cursor()
        self.now, self.clock_set, self.effects = 1.0, True, []
        self.happens(LinkChanged(link, "" if link == "up" else "the broker can't be reached"))

    def turn(self):
        wall = START + timedelta(seconds=self.now) if self.clock_set else None
        return Turn(self.state, self.live, self.site, self.now, wall)

    def happens(self, *signals):
        for signal in signals:
            turn = self.turn()
            router.apply(turn, self.cursor, signal)
            self.effects += turn.effects
            self.screen = router.screen(self.turn(), self.cursor)
            if self.on_screen:
                self.on_screen(self.screen)
        return self

    def wait(self, seconds, step=None):
        """With no `step`, one tick comes at once and ten more at the most, since each draws a screen."""
        if not step and seconds > 2.5:
            return self.wait(0.25).wait(seconds - 0.25, (seconds - 0.25) / 10)
        step = step or 0.25
        for _ in range(max(1, round(seconds / step))):
            self.now += step
            self.happens(Tick())
        return self

    def press(self, *buttons):
        """Three presses a second, but she reads what has just come up before she answers it."""
        for button in buttons:
            self.now += 1 / 3
            if self.cursor.seen.is_new(button, self.now):
                self.now += 0.4
            self.happens(Pressed(button))
        return self

    def jabs(self, *buttons, after_s=0.2):
        """Presses with no look at the screen."""
        for button in buttons:
            self.now += after_s
            self.happens(Pressed(button))
        return self

    def answers(self):
        """Presses ACK until no net sounds."""
        while self.sounding:
            self.press("ack")
        return self

    def pick(self, label):
        """Moves down a menu to the row that begins so, and presses ACK."""
        for _ in range(40):
            if any(isinstance(item, Text) and item.dark and item.text.startswith(label) for item in self.screen.items):
                return self.press("ack")
            self.press("red_down")
        raise AssertionError(f"no row {label!r} on {self.screen.name}: {self.text}")

    def menu(self, *labels):
        self.press("menu").shows("menu")
        for label in labels:
            self.pick(label)
        return self

    def read_on(self):
        """Presses ACK to the end of what is showing, and returns all its text."""
        name, text = self.screen.name, self.text
        while self.screen.hint.startswith("ACK more"):
            text += " " + self.press("ack").shows(name).text
        self.press("ack")
        return text

    def light(self, lit=True):
        return self.happens(LightChanged(lit))

    def flashes(self, seconds):
        for _ in range(seconds):
            self.light(True).wait(0.5).light(False).wait(0.5)
        return self

    def tones(self):
        return self.happens(ToneHeard("open-net"))

    def nets(self, *nets, **fields):
        return self.happens(NetsListed(nets, **fields))

    def orders(self, *transports, requests=(), **fields):
        return self.happens(OrdersGiven(requests, transports, **fields))

    def plan(self, **fields):
        return self.happens(PlanGiven(LocalPlan(**fields)))

    def saved(self):
        return self.happens(Saved(self.state.seq))

    def receipt(self):
        """Net Control receipts all that was recorded."""
        return self.saved().happens(*(Delivered(record.seq) for record in self.records()[-12:]))

    def restart(self, gap_s=5):
        """Only what the journal holds survives. With no `gap_s`, the time away is unknown."""
        link = LinkChanged(self.live.link, self.live.link_detail)
        self.state = msgspec.json.decode(msgspec.json.encode(self.state), type=State)
        self.live, self.cursor = Live(), Cursor()
        self.now += gap_s or 0
        return self.happens(Resumed(gap_s), link)

    @property
    def text(self):
        return " ".join(self.screen.text)

    @property
    def sounding(self):
        return self.state.alarming

    def shows(self, name, *words):
        assert self.screen.name == name, f"shows {self.screen.name}, not {name}: {self.text}"
        for word in words:
            assert word in self.text, f"{word!r} is not on {name}: {self.text}"
        return self

    def sees(self, words, seconds=20):
        """The hint's line takes turns with the warnings."""
        for _ in range(seconds):
            if words in self.text:
                return self
            self.wait(1)
        raise AssertionError(f"never saw {words!r}: {self.text}")

    def records(self, *types):
        return [
            each for each in self.effects if isinstance(each, RecordEvent) and (not types or each.event.type in types)
        ]

    def events(self, *types):
        return [record.event for record in self.records(*types)]

    def sounds(self):
        """Those played since the last call."""
        played = [each.sound for each in self.effects if isinstance(each, Play)]
        self.effects = [each for each in self.effects if not isinstance(each, Play)]
        return played
