"""The whole region: its nets, and what units say outside any net."""

from collections import Counter

from msgspec import Struct, field

from firmware.protocol import events
from netcontrol.plans.plan import Plan
from netcontrol.rules import entries, net
from netcontrol.rules.alerts import RadioKey, RadioNet, explanation, made
from netcontrol.rules.closure import ClosureLog, word_in
from netcontrol.rules.entries import Adopted, Entry, UnitEvent
from netcontrol.rules.net import NetState
from netcontrol.rules.ordering import Latest, Origin, Said, said_in

RECENT_S = 30 * 86_400  # a closed net stays in memory this long, for the events that come late
ABOUT_ROOM = (events.Capacity, events.Beds, events.SelfPresented, events.Totals, events.Arrival, events.Reopened)
_AT_REST = (events.SelfTest, events.Diversion, events.Reopened)
_KEPT_AT_REST = 8
_MOST_INCIDENTS = 50  # in memory, of what a unit says outside any net: the newest


class Region(Struct):
    plan: Plan
    known: set[str] = field(default_factory=set)  # every net in the record, in memory or not
    nets: dict[str, NetState] = field(default_factory=dict)
    radio: dict[RadioKey, RadioNet] = field(default_factory=dict)
    unsettled: set[RadioKey] = field(default_factory=set)  # to be looked at for adoption
    selftests: dict[str, Latest[events.SelfTest]] = field(default_factory=dict)
    diversions: dict[str, Latest[events.Diversion]] = field(default_factory=dict)
    last_event: dict[str, float] = field(default_factory=dict)
    reused: dict[str, float] = field(default_factory=dict)  # when each unit last reused a seq
    notices: dict[int, Entry] = field(default_factory=dict)
    in_doubt: bool = False  # since a loss, no person has said which nets are open
    version: int = 0  # the last entry
    incidents: dict[str, list[RadioKey]] = field(default_factory=dict)  # the keys of `radio`, by hospital
    closures: dict[str, ClosureLog] = field(default_factory=dict)
    room_events: dict[str, tuple[str, int]] = field(default_factory=dict)  # each unit's latest: journal and seq

    @property
    def open_nets(self) -> list[NetState]:
        return [one for one in self.nets.values() if not one.closed]

    def is_diverting(self, hospital: str) -> bool:
        diversion = self.diversions.get(hospital)
        return bool(diversion and diversion.value and diversion.value.on)

    def why_closed(self, hospital: str) -> str | None:
        """The reason, which may be empty. None if the hospital isn't closed."""
        said = self.closures[hospital].standing if hospital in self.closures else None
        return said.value.reason if said and said.value.closed else None


def is_real(region: Region, radio: RadioNet) -> bool:
    """A radio alert is real until a person says otherwise."""
    standby = None if radio.claimed else radio.about
    marked, about = radio.marked.value, region.nets.get(standby or radio.named or "")
    return not (radio.is_false or (marked and marked.test) or (about and about.terms.test))


def net_for(region: Region, hospital: str, delivered: UnitEvent) -> str | None:
    """The net that a unit's event is filed under. None if we don't know that net, or it doesn't list the hospital."""
    event = delivered.event
    if isinstance(event, _AT_REST):
        return None
    if isinstance(event, events.Heard | events.Arrival):  # a late victim comes when the unit is in no net
        for one in region.nets.values():
            if event.transport in one.trips and hospital in one.rows:
                return one.id
    named = region.nets.get(delivered.envelope.net or "")
    return named.id if named and hospital in named.rows else None


def apply(region: Region, entry: Entry) -> None:
    region.version = max(region.version, entry.id)
    what, hospital = entry.what, entry.hospital or ""
    if isinstance(what, UnitEvent):
        region.last_event[hospital] = entry.time.steady
        if what.reused:
            region.reused[hospital] = entry.time.steady
        if isinstance(what.event, ABOUT_ROOM):
            place, last = (what.envelope.journal, what.envelope.seq), region.room_events.get(hospital)
            region.room_events[hospital] = max(place, last) if last and last[0] == place[0] else place
    if isinstance(what, entries.Open | entries.Close | entries.Dismiss):
        region.in_doubt = False
    if entry.net:
        _in_net(region, entry)
    elif isinstance(what, entries.Noted):
        region.notices[entry.id] = entry
        region.in_doubt |= what.loss
    elif isinstance(what, entries.Dismiss):
        region.notices.pop(what.notice, None)
    elif said := said_in(entry):
        _outside(region, entry, *said)


def forget(region: Region, now: float) -> None:
    """Keeps memory flat over the years. The record still has all of it."""
    for one in list(region.nets.values()):
        if one.closed and not one.awaits_late_victim() and now - one.log[-1].time.steady > RECENT_S:
            del region.nets[one.id]
    kept = Counter[str]()
    for key, radio in sorted(region.radio.items(), key=lambda item: -item[1].touched):
        kept[radio.hospital] += 1
        if now - radio.touched > RECENT_S or kept[radio.hospital] > _MOST_INCIDENTS:
            del region.radio[key]
            region.incidents[radio.hospital].remove(key)
    region.unsettled &= region.radio.keys()


def _in_net(region: Region, entry: Entry) -> None:
    what = entry.what
    if state := region.nets.get(str(entry.net)):
        net.apply(state, entry)
        if isinstance(what, entries.Disowned):
            net.refold(state, str(entry.hospital))
    elif state := net.begin(entry):
        region.nets[state.id] = state
        region.known.add(state.id)
    if not state:
        return
    if isinstance(what, entries.Open | entries.Change):
        for key, radio in region.radio.items():
            if radio.waiting:
                _review(region, key)
    elif isinstance(what, entries.NewTransport | entries.Agree | entries.Redirect):  # it may have listed the hospital
        for key in region.incidents.get(what.destination, ()):
            _review(region, key)
    elif isinstance(what, Adopted | entries.Disowned):
        _move(region, entry, what)
    elif said := said_in(entry):
        if not state.terms.test:
            _close_or_reopen(region, str(entry.hospital), *said)
        if isinstance(what, UnitEvent):
            _named(region, entry, what, *said)


def _named(region: Region, entry: Entry, delivered: UnitEvent, event: events.Event, stamp: Origin) -> None:
    """What a unit says under a net's id may settle whether its radio alert was about that net."""
    hospital = str(entry.hospital)
    if isinstance(event, events.Joined) and stamp.incident is not None:
        radio = _radio_net(region, entry, delivered)
        radio.claimed, radio.joined = entry.net, stamp
    for key in region.incidents.get(hospital, ()):
        radio = region.radio[key]
        if entry.net in (radio.claimed, radio.home):
            if isinstance(event, events.Ended) and key == _key(entry, delivered):
                radio.ended = Said(event, stamp)
            _review(region, key)


def _move(region: Region, entry: Entry, what: Adopted | entries.Disowned) -> None:
    if isinstance(what, Adopted):
        radio = _radio_net(region, entry, what.delivered)
        source = Entry(id=what.source, time=what.received, hospital=entry.hospital, what=what.delivered)
        is_unseen = what.source not in radio.waiting and what.source not in radio.adopted  # older than memory goes
        if is_unseen and not what.delivered.envelope.net and (said := said_in(source)):
            radio.hear(source, *said)
        radio.waiting.pop(what.source, None)
        radio.home, radio.adopted[what.source] = entry.net, (source, str(entry.net))
        radio.recount()
        return
    for key in region.incidents.get(str(entry.hospital), ()):
        radio = region.radio[key]
        if what.source in radio.adopted:
            radio.waiting[what.source] = radio.adopted.pop(what.source)[0]
            radio.home = radio.home if radio.adopted else None
            radio.recount()


def _outside(region: Region, entry: Entry, event: events.Event, stamp: Origin) -> None:
    hospital = str(entry.hospital)
    if isinstance(event, events.SelfTest):
        tests = region.selftests.setdefault(hospital, Latest())
        tests.offer(event, stamp)
        del tests.history[:-1]
    elif isinstance(event, events.Diversion):
        diversion = region.diversions.setdefault(hospital, Latest())
        diversion.offer(event, stamp)
        del diversion.history[:-_KEPT_AT_REST]
    elif isinstance(event, events.Reopened) or isinstance(entry.what, entries.VoiceEvent):
        named = region.nets.get(entry.what.envelope.net or "") if isinstance(entry.what, UnitEvent) else None
        if not (named and named.terms.test):
            _close_or_reopen(region, hospital, event, stamp)
    elif isinstance(entry.what, UnitEvent):
        key = _key(entry, entry.what)
        if key[2] is None and key in region.radio and _begins_anew(region, region.radio[key], entry, event):
            region.radio[key] = RadioNet(hospital)
        radio = _radio_net(region, entry, entry.what)
        radio.hear(entry, event, stamp)
        _close_or_reopen(region, hospital, event, stamp, radio)
        _review(region, key)


def _begins_anew(region: Region, radio: RadioNet, entry: Entry, event: events.Event) -> bool:
    """For a unit that numbers no incidents, where nothing says that one has ended and the next begun."""
    if isinstance(entry.what, UnitEvent) and entry.what.envelope.net != radio.named:
        return True
    cause, when = region.nets.get(radio.home or radio.explained_by or ""), made(entry)
    if cause and when is not None and not cause.was_open_after(when):
        return isinstance(event, events.Alert | events.Ack | events.Capacity | events.Beds)
    return isinstance(event, events.Alert) and bool(radio.ended or radio.marked.value or radio.about)


def _close_or_reopen(
    region: Region, hospital: str, event: events.Event, stamp: Origin, radio: RadioNet | None = None
) -> None:
    if word := word_in(event, stamp):
        region.closures.setdefault(hospital, ClosureLog()).add(word, stamp)
        if radio:
            radio.words.append(word)


def _review(region: Region, key: RadioKey) -> None:
    """More is known about a radio alert."""
    radio = region.radio[key]
    region.unsettled.add(key)
    radio.explained_by = explanation(radio, region.nets)
    if radio.words:
        void = not is_real(region, radio)
        for word in radio.words:
            word.void = void
        region.closures[radio.hospital].settle()


def _radio_net(region: Region, entry: Entry, delivered: UnitEvent) -> RadioNet:
    key = _key(entry, delivered)
    if key not in region.radio:
        region.radio[key] = RadioNet(key[0])
        region.incidents.setdefault(key[0], []).append(key)
    region.radio[key].touched = entry.time.steady
    region.unsettled.add(key)
    return region.radio[key]


def _key(entry: Entry, delivered: UnitEvent) -> RadioKey:
    return str(entry.hospital), delivered.envelope.journal, delivered.envelope.incident
