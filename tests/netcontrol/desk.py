"""The board's rules with no disk, broker or clock, for tests that read as an incident."""

import itertools
from pathlib import Path

from msgspec.structs import replace

from firmware.protocol.messages import Envelope
from firmware.protocol.vocabulary import Patients
from netcontrol.plans import plan
from netcontrol.rules import adoption, entries, presence, radio, region, retained_state, scheduled_requests
from netcontrol.rules.decide import decide
from netcontrol.rules.entries import Entry, Moment, Person, UnitEvent
from netcontrol.rules.standing import standing
from netcontrol.rules.suggest import Need, suggest

CONTROL, SCENE = Person("dispatch", "controller"), Person("medic", "scene")
FIRST_EDITION = {"nonce": "n", "incident": 1}  # as our units fill in their envelopes
SECOND_EDITION = FIRST_EDITION | {"edition": 2}


class Desk:
    """Works on the net that was opened last, unless `net` is given."""

    def __init__(self, name="cincinnati"):
        self.region = region.Region(plan.load(name, Path()))
        self.now, self.net, self.log = Moment(1_800_000_000, 1000), None, []
        self._seq = itertools.count(1)

    def wait(self, seconds):
        self.now = Moment(self.now.wall + seconds, self.now.steady + seconds)
        self._store(scheduled_requests.requests(self.region, self.now))

    def do(self, action, by=CONTROL, net=...):
        net = None if isinstance(action, entries.Open) else self.region.nets.get(self.net if net is ... else net)
        made = decide(self.region, net, action, by, self.now, f"{len(self.log):04}")
        self._store(made)
        return made[0].made if made else None

    def open(self, **terms):
        self.net = self.do(entries.Open(**terms))
        return self.net

    def send(self, to="UCMC", by=CONTROL, late=False, needs="", bed=None, tags=(), **patients):
        load = {"patients": Patients(**patients), "needs": needs, "bed": bed, "tags": tags}
        return self.do(entries.NewTransport(unit="Medic 1", destination=to, late=late, **load), by)

    def voice(self, event, hospital="UCMC", via="radio", age_s=0, net=...):
        self.do(entries.VoiceEvent(hospital=hospital, event=event, via=via, age_s=age_s), net=net)

    def unit(self, event, hospital="UCMC", reused=False, **envelope):
        usual = {"journal": "j1", "seq": next(self._seq), "type": event.type, "net": self.net, "age_s": 0}
        delivered = UnitEvent(envelope=Envelope(**usual | envelope), event=event, reused=reused)
        net = region.net_for(self.region, hospital, delivered)
        self._store([Entry(time=self.now, net=net, hospital=hospital, what=delivered)])

    def standing(self, net=None):
        def health(hospital):
            return presence.health(self.region, hospital, None, True, self.now)

        return standing(self.region.plan, self.region.nets[net or self.net], health, self.now, self.region)

    def row(self, hospital="UCMC", net=None):
        return self.standing(net).hospitals[hospital]

    def told(self, hospital):
        """Each transport in the hospital's orders, as (status, revision)."""
        own = retained_state.orders(self.region).get(hospital)
        return [(one.status, one.revision) for one in own.transports] if own else []

    def suggestions(self, needs="", contaminated=False, transport=None, bed=None, **patients):
        need = Need(patients=Patients(**patients), bed=bed, needs=needs, contaminated=contaminated, transport=transport)
        return suggest(self.region, self.region.nets[self.net], need, self.now.steady)

    def hearings(self):
        return {one.hospital: one.joins for one in radio.hearings(self.region, self.now)}

    def _store(self, made):
        batch = list(made)
        while batch:
            for entry in batch:
                self.log.append(replace(entry, id=len(self.log) + 1))
                region.apply(self.region, self.log[-1])
            batch = list(adoption.adoptions(self.region, self.now))
            assert len(self.log) < 100_000, "adoption never settles"
        self.region.unsettled.clear()
        self.now = Moment(self.now.wall + 0.001, self.now.steady + 0.001)
