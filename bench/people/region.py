"""Plays one history: the clock, the machines and the radio. The people's own steps go to them."""

from itertools import count

from bench.people import server
from bench.people.dispatcher import VirtualDispatcher
from bench.people.judge import RegionJudge
from bench.people.nurse import VirtualNurse
from bench.people.stand_ins import WORLD
from bench.people.story import WITH_UNITS
from bench.people.unit import VirtualUnit
from firmware.core.signals import LightChanged, Pressed
from firmware.protocol.events import Capacity
from firmware.protocol.messages import Envelope, Topics, encode_event

PAUSE_S = 2  # between steps that don't overlap
FINGER_S = 0.2
TICK_S = 1  # a unit that is being worked is ticked this often,
HEARTBEAT_S = 20  # and everything this often, unless time jumps further
STARTING_S = 11  # after a board has started or been cut off, all are given one of its heartbeats to settle
_RESET_S = 4  # a call light has to be dark this long before a new alert can be told from the last
_MOST_PASSES = 100


class VirtualRegion:
    def __init__(self, tally, trace=None):
        WORLD.begin()
        self._plan = server.plan()
        self.judge, self._trace = RegionJudge(tally), trace
        self.truth, self._tally = self.judge.truth, tally
        WORLD.broker.on_delivery = self.judge.delivered
        self.units = {name: VirtualUnit(name, server.REGION, self.judge) for name in WITH_UNITS}
        self.nurses = {name: VirtualNurse(name, self) for name in WITH_UNITS}
        self.dispatcher = VirtualDispatcher(self)
        self.desk, self.former = server.new_server(), None  # the board that dispatch works at, and the one before
        self._dark_since = dict.fromkeys(WITH_UNITS, 0)  # None while that radio flashes
        self._stirred, self._beat, self._copy, self._seq = set(), 0, None, count(1)

    def play(self, steps):
        """Returns the broken rules: the first of each kind."""
        for unit in self.units.values():
            unit.start()
        self._start(self.desk)
        for step in steps:
            self._wait(*step.when)
            self._do(step)
        self._wait("then", 0)
        return self.truth.broken

    @property
    def servers(self):
        return [each for each in (self.desk, self.former) if each and each.board]

    def _do(self, step):
        if self._trace:
            self._trace(f"{WORLD.now - 1000:7.1f} {step}")
        details = dict(step.details)
        if hasattr(VirtualNurse, step.kind):
            self.settle([details["hospital"]])
            done = self.nurses[details.pop("hospital")].begin(step.kind, details)
        else:
            done = getattr(self.dispatcher if hasattr(VirtualDispatcher, step.kind) else self, step.kind)(**details)
        self._tally["happening", step.kind] += done is not False
        self.settle()

    def _wait(self, how, n):
        until = WORLD.now + n if how == "after" else None
        while busy := [nurse for nurse in self.nurses.values() if nurse.wakes_at is not None]:
            nurse = min(busy, key=lambda nurse: nurse.wakes_at)
            if how == "before" and nurse.finger in ("ack", "send") and (n := n - 1) < 1:
                self._advance(max(nurse.wakes_at - FINGER_S, WORLD.now + 0.01))
                return
            if until and nurse.wakes_at > until:
                break
            self._advance(nurse.wakes_at, nurse.hospital)
            nurse.go_on()
        self._review()
        self._advance(until or WORLD.now + PAUSE_S)

    def _advance(self, to, *at_hand):
        WORLD.now = max(to, WORLD.now + 0.001)
        if WORLD.now - self._beat >= HEARTBEAT_S:
            self._tick_all()
        elif due := [name for name in at_hand if WORLD.now - self.units[name].ticked >= TICK_S]:
            self.settle(due)

    def _tick_all(self):
        """The boards go first, since after a jump their heartbeat is the newest thing that a unit would have heard."""
        self._beat = WORLD.now
        for each in self.servers:
            each.step(tick=True)
        self.settle(WITH_UNITS)

    def settle(self, ticking=()):
        """Runs every machine until no message is left."""
        for _ in range(_MOST_PASSES):
            self.judge.catch_up()
            stepped = {name for name, unit in self.units.items() if unit.step(name in ticking)}
            self._stirred |= stepped
            ticking = ()
            if not (sum(each.step() for each in self.servers) or stepped):
                break
        else:
            self.truth.check("software: messages go round for ever", False)
        for name in sorted(self._stirred):
            unit = self.units[name]
            unit.draw()
            if self.judge.shown(name, unit.screen, unit.sounding) and self._trace:
                self._trace(
                    f"{'':12}{name}{' SOUNDS' * unit.sounding} [{unit.screen.name}] {self.truth.at[name].sight.text}"
                )
        self._stirred.clear()
        for error in WORLD.errors:
            self.truth.check("software: an exception", False, repr(error))
            if self._trace:
                raise error

    def _review(self):
        if self.desk.changed:
            self.desk.changed = False
            self.judge.review(self.dispatcher.pages(), len(self.servers))

    def press(self, hospital, button):
        if self._trace:
            self._trace(f"{WORLD.now - 1000:7.1f}   {hospital} presses {button.upper()}")
        unit = self.units[hospital]
        with self.judge.press(hospital, button):
            unit.put(Pressed(button))
            unit.step()
        self._stirred.add(hospital)
        self.settle()

    def lift_handset(self, hospital):
        if self._dark_since[hospital] is None:
            self._dark_since[hospital] = WORLD.now
            self.units[hospital].put(LightChanged(False))

    def radio(self, who, net):
        names = WITH_UNITS if who == "everyone" else (who,)
        ready = [n for n in names if (dark := self._dark_since[n]) is not None and WORLD.now - dark > _RESET_S]
        self.settle(ready)
        for name in ready:
            self._dark_since[name], self.nurses[name].announced = None, net
            self.judge.radio_alerted(name, net)
            self.units[name].put(LightChanged(True))
        return bool(ready)

    def other_make(self, red, net):
        known = self.truth.nets.get(net)
        if not (known and "Oak" in known.listed and known.open and known.asks_room and self.truth.board_hears):
            return False
        envelope = Envelope(journal="other", seq=next(self._seq), type="capacity", net=known.id, age_s=0)
        WORLD.broker.publish(
            Topics(server.REGION).unit("OAK", "event"), encode_event(envelope, Capacity(red, 0, 0)), False
        )
        self.judge.told_by_voice("Oak", known, Capacity(red, 0, 0))
        return True

    def link_drops(self, site):
        WORLD.broker.unplug(self.desk.name if site == "the board" else site)
        self._note_links()

    def link_returns(self, site):
        WORLD.broker.plug_in(self.desk.name if site == "the board" else site)
        self._note_links()
        if site == "the board" or not self.truth.record_whole:
            self.let_it_listen()

    def denied(self, hospital):
        WORLD.broker.denied.add((hospital, "nets"))
        self.link_drops(hospital)
        self.settle()
        self.link_returns(hospital)

    def all_mended(self):
        if not (WORLD.broker.cut or WORLD.broker.denied or len(self.servers) > 1):
            return False
        if self.former and self.former.board:
            self.former.stop()
        for hospital, _ in sorted(WORLD.broker.denied):
            WORLD.broker.unplug(hospital)
        WORLD.broker.denied.clear()
        for site in sorted(WORLD.broker.cut):
            WORLD.broker.plug_in(site)
        self._note_links()
        self.let_it_listen()
        return True

    def unit_restarts(self, hospital, clock):
        self.nurses[hospital].stop()
        self.settle([hospital])  # it has been ticking all along
        self.judge.unit_restarted(hospital, clock == "with")
        self.units[hospital].start(clock == "with")
        if self._dark_since[hospital] is None:
            self.units[hospital].put(LightChanged(True))
        elif WORLD.now - self._dark_since[hospital] <= _RESET_S:
            self._dark_since[hospital] = WORLD.now  # it has to see the whole of the dark spell again

    def broker_restarts(self):
        self.truth.broker_forgot = True
        WORLD.broker.restart()
        self.let_it_listen()

    def board_restarts(self):
        self.desk.stop()
        self.settle()
        self._start(self.desk)

    def long_deadline(self):
        self._plan = server.plan(beds_s=172_800)
        self.board_restarts()

    def board_copied(self):
        self._copy = self.desk.snapshot()

    def board_replaced(self, what):
        """`what` is an empty one, its backup or its snapshot."""
        if what != "an empty one" and not self._copy:
            return False
        for each in self.servers:
            each.stop()
        self.settle()
        self.former, self.desk = self.desk, server.new_server()
        if what != "an empty one":
            self.desk.put_back(self._copy, as_backup=what == "its backup")
        self.judge.board_changed()
        self._start(self.desk)
        return True

    def board_returns(self):
        if not self.former or self.former.board:
            return False
        self.judge.board_changed()
        self._start(self.former)
        return True

    def changes_desk(self):
        if len(self.servers) < 2:
            return False
        self.desk, self.former = self.former, self.desk
        self.desk.changed = True
        self.judge.board_changed()
        self._note_links()
        return True

    def _start(self, machine):
        machine.start(self._plan)
        self._note_links()
        self.let_it_listen()

    def let_it_listen(self):
        self.settle()
        WORLD.now += STARTING_S
        self._tick_all()
        self.desk.changed = True

    def _note_links(self):
        broker = WORLD.broker
        self.truth.board_linked = self.desk.name not in broker.cut
        self.truth.any_board_linked = any(each.name not in broker.cut for each in self.servers)
        for name, at in self.truth.at.items():
            at.linked, at.denied = name not in broker.cut, (name, "nets") in broker.denied
        self.desk.changed = True
