"""A controller at the board. He acts on the nets and ambulances that he has had on his pages, and may be refused."""

from functools import cached_property

from bench.people.stand_ins import WORLD
from bench.people.story import SECTORS, SORTS
from firmware.protocol import events
from firmware.protocol.vocabulary import Patients
from netcontrol import views
from netcontrol.rules import entries
from netcontrol.rules.decide import Refusal
from netcontrol.rules.suggest import Need

CONTROLLER, SCENE = entries.Person("dispatch", "controller"), entries.Person("medic", "scene")
_REFUSED = object()


class BoardPages:
    """The values that the board's pages are rendered from, at one moment."""

    def __init__(self, board):
        self._board = board
        self.condition = views.condition(board, CONTROLLER)
        self.doubt = getattr(self.condition, "doubt", None)
        self.other_board = getattr(self.condition, "other_board", None)

    @cached_property
    def open(self):
        return {net.nature: self.net(net.id) for net in self.condition.open_nets}

    def net(self, net_id):
        try:
            return views.net(self._board, CONTROLLER, net_id)
        except Refusal:
            return None

    def suggestions(self, net_id, red, needs=""):
        ranked = views.suggestions(self._board, CONTROLLER, net_id, Need(patients=Patients(red=red), needs=needs))
        return {one.name: one for one in ranked}

    def cautions(self, net_id, transport_id):
        listed = (t for t in self.net(net_id).transports if t.id == transport_id)
        on_its_card = [caution for transport in listed for caution in getattr(transport, "cautions", ())]
        return [*views.cautions(self._board, CONTROLLER, net_id).get(transport_id, ()), *on_its_card]


class VirtualDispatcher:
    """Each step returns False if it didn't happen."""

    def __init__(self, region):
        self._region, self._judge, self._truth = region, region.judge, region.truth

    def pages(self):
        return BoardPages(self._region.desk.board)

    def opens(self, net, sort, sector):
        sectors = () if sector == "everyone" else (sector,)
        if net in self._truth.nets:
            return False
        made = self._act(None, entries.Open(nature=net, sectors=sectors, **SORTS[sort]))
        return made is not _REFUSED and self._truth.opened(net, made, sort, SECTORS[sector])

    def adds(self, hospital, net):
        if not (known := self._open(net)) or hospital in known.listed:
            return False
        return self._did(known, entries.Change(hospitals=(hospital,))) and known.add(hospital)

    def upgrades(self, net):
        if not (known := self._open(net)) or known.alerted_at:
            return False
        return self._did(known, entries.Change(stage="alert")) and known.upgrade()

    def closes(self, net):
        return bool(known := self._open(net)) and self._did(known, entries.Close()) and self._truth.closed(known)

    def asks(self, net, what):
        action = {"an update": entries.Ask(), "roll call": entries.Ask(what="roll_call"), "totals": entries.AskTotals()}
        if not ((known := self._open(net)) and known.alerted_at and self._did(known, action[what])):
            return False
        known.asked_again = True
        return True

    def broadcasts(self, net):
        return bool(known := self._open(net)) and self._did(known, entries.Announce(text="Smoke."))

    def sends(self, ambulance, hospital, net, red, state):
        known = self._open(net)
        if ambulance in self._truth.ambulances or not (known and known.alerted_at and hospital in known.listed):
            return False
        action = entries.NewTransport(
            unit=ambulance, patients=Patients(red=red), destination=hospital, contaminated=state == "contaminated",
            eta_min=12, tags=(f"tag{ambulance[5:]}",), needs="critical care" * known.asks_beds,
        )  # fmt: skip
        made = self._act(known, action)
        return made is not _REFUSED and self._truth.sent(ambulance, made, known, hospital, red, action.contaminated)

    def corrects(self, ambulance, red, state):
        dirty = state == "contaminated"
        if not (known := self._on_the_road(ambulance)) or (known.red, known.contaminated) == (red, dirty):
            return False
        action = entries.Correct(transport=known.id, patients=Patients(red=red), contaminated=dirty)
        return self._did(known.net, action) and known.change(red=red, contaminated=dirty)

    def redirects(self, ambulance, hospital):
        known = self._on_the_road(ambulance)
        if not known or known.to == hospital or hospital not in known.net.listed:
            return False
        action = entries.Redirect(transport=known.id, destination=hospital, reason="Nearer")
        return self._did(known.net, action) and known.change(to=hospital)

    def cancels(self, ambulance):
        if not (known := self._on_the_road(ambulance)):
            return False
        return self._did(known.net, entries.CancelTransport(transport=known.id)) and known.change(to=None)

    def reuses_tag(self, ambulance):
        """The proposal is withdrawn at once."""
        if not ((known := self._on_the_road(ambulance)) and known.net.open):
            return False
        tags = (f"tag{ambulance[5:]}",)
        action = entries.NewTransport(unit="Squad", patients=Patients(green=1), destination=known.to, tags=tags)
        if (made := self._act(known.net, action, SCENE)) is _REFUSED:
            return False
        self._judge.tag_reused(tags[0], self.pages().cautions(known.net.id, made))
        return self._did(known.net, entries.CancelTransport(transport=made))

    def phones_answer(self, hospital, net):
        return self._by_phone(hospital, self._open(net), events.Ack("staff"))

    def phones_room(self, hospital, red, yellow, net):
        known = self._open(net)
        return bool(known and known.asks_room) and self._by_phone(hospital, known, events.Capacity(red, yellow, 0))

    def phones_beds(self, hospital, psychiatric, critical, net):
        known, beds = self._open(net), events.Beds(psychiatric=psychiatric, critical_care=critical)
        return bool(known and known.asks_beds) and self._by_phone(hospital, known, beds)

    def phones_closed(self, hospital, net, state):
        known, closed = self._open(net), state == "closed"
        said = events.Capacity(0, 0, 0, closed=True, closed_reason="Damage or fire")
        said = said if closed else events.Capacity(1, 1, 1, closed=False)
        return bool(known and known.asks_room) and self._by_phone(hospital, known, said)

    def phones_arrival(self, ambulance):
        known = self._on_the_road(ambulance)
        return bool(known) and self._by_phone(known.to, known.net, events.Arrival(known.id))

    def takes_over(self):
        if not (self.pages().doubt and self._did(None, entries.TakeOver())):
            return False
        self._judge.taken_over(self.pages())
        self._region.let_it_listen()
        return True

    def _by_phone(self, hospital, net, event):
        if not (net and net.alerted_at and hospital in net.listed):
            return False
        if done := self._did(net, entries.VoiceEvent(hospital=hospital, event=event, via="phone")):
            self._judge.told_by_voice(hospital, net, event)
        return done

    def _open(self, name):
        net = self._truth.nets.get(name)
        return net if net and net.open else None

    def _on_the_road(self, name):
        """By his own page: an arrival that was marked on a unit may not have reached it."""
        ambulance = self._truth.ambulances.get(name)
        if not ambulance or ambulance.ended_with_its_test or not (page := self.pages().net(ambulance.net.id)):
            return None
        there = any(t.id == ambulance.id and t.status == "en_route" for t in page.transports)
        return ambulance if there and ambulance.to else None

    def _did(self, net, action):
        return self._act(net, action) is not _REFUSED

    def _act(self, net, action, by=CONTROLLER):
        WORLD.now += 0.001
        try:
            made = self._region.desk.board.act(net and net.id, action, by)
        except Refusal as refusal:
            self._judge.refused(str(refusal))
            return _REFUSED
        self._judge.accepted()
        return made
