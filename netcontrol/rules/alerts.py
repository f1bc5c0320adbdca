"""What a unit said on a radio alert, before it knew of any net, and which net explains that alert."""

from collections.abc import Iterable
from datetime import UTC

from msgspec import Struct, field

from firmware.protocol import events
from firmware.protocol.vocabulary import Patients, forms_for
from netcontrol.rules.closure import ClosureWord
from netcontrol.rules.entries import Entry, UnitEvent
from netcontrol.rules.net import NetState
from netcontrol.rules.ordering import Latest, Origin, Said, said_in

ONE_EVENT_S = 300  # a radio alert and a net may be one event when they come this close together
JOINS_WITHIN_S = 30 * 60  # a net explains an alert this long before it, and has the reports since then as room
_MOST_WAITING = 200

RadioKey = tuple[str, str, int | None]  # hospital, journal, incident


class RadioNet(Struct):
    """What one unit said in one incident that it knew by no id of ours."""

    hospital: str
    waiting: dict[int, Entry] = field(default_factory=dict)  # not adopted by any net
    adopted: dict[int, tuple[Entry, str]] = field(default_factory=dict)
    claimed: str | None = None  # the unit itself said which net this is
    home: str | None = None  # the net that last adopted any of it
    marked: Latest[events.Marked] = field(default_factory=Latest)
    ended: Said[events.Ended] | None = None
    touched: float = 0
    joined: Origin | None = None  # of the claim
    about: str | None = None  # staff are standing by for this net
    named: str | None = None  # it gave a net's id, which the board didn't know or which didn't list the hospital
    explained_by: str | None = None
    alerts: dict[int, float | None] = field(default_factory=dict)  # when each was made, by seq
    began: float | None = None  # its earliest event of known age
    staff: bool = False  # a person pressed ACK
    capacity: Latest[events.Capacity] = field(default_factory=Latest)  # these three: of what is waiting
    beds: Latest[events.Beds] = field(default_factory=Latest)
    self_presented: Latest[Patients] = field(default_factory=Latest)
    words: list[ClosureWord] = field(default_factory=list)

    @property
    def is_false(self) -> bool:
        return bool(self.ended and self.ended.value.why == "false_alarm")

    @property
    def alerted(self) -> float | None:
        """When the radio last alerted."""
        return self.alerts[max(self.alerts)] if self.alerts else self.began

    def could_be(self, net: NetState) -> bool:
        """Only a person may say that an alert was a test or a bed count."""
        if not (marked := self.marked.value):
            return net.is_incident
        asks_alike = any(form in net.forms for form in forms_for(marked.kind))
        return net.is_alert and marked.test == net.terms.test and (marked.test or asks_alike)

    def hear(self, entry: Entry, event: events.Event, stamp: Origin) -> None:
        self.waiting[entry.id] = entry
        if isinstance(entry.what, UnitEvent) and entry.what.envelope.net:
            self.named = entry.what.envelope.net
        self._offer(event, stamp)
        if len(self.waiting) > _MOST_WAITING:
            del self.waiting[min(self.waiting.values(), key=_seq).id]
            for kept in (self.capacity.history, self.beds.history, self.self_presented.history, self.words):
                del kept[:-_MOST_WAITING]
            self.alerts = dict(sorted(self.alerts.items())[-_MOST_WAITING:])
        if (when := made(entry)) is not None:
            self.began = when if self.began is None else min(self.began, when)
        match event:
            case events.Alert():
                self.alerts[stamp.seq] = None if event.undated else when
            case events.Ack(by="staff"):
                self.staff = True
            case events.Marked():
                self.marked.offer(event, stamp)
            case events.Joined() if stamp.incident is not None:
                self.claimed, self.joined = self.named, stamp
            case events.Standby():
                self.about = event.about
            case events.Ended():
                self.ended = Said(event, stamp)

    def recount(self) -> None:
        """After an event has left `waiting`, or come back."""
        self.capacity, self.beds, self.self_presented = Latest(), Latest(), Latest()
        for said in filter(None, map(said_in, self.waiting.values())):
            self._offer(*said)

    def _offer(self, event: events.Event, stamp: Origin) -> None:
        match event:
            case events.Capacity():
                self.capacity.offer(event, stamp)
            case events.Beds():
                self.beds.offer(event, stamp)
            case events.SelfPresented():
                self.self_presented.offer(event.patients, stamp)


def explanation(radio: RadioNet, nets: dict[str, NetState]) -> str | None:
    """The net that the latest alert was most likely about. That stills the banner; it answers no roll call."""
    claimed = nets.get(radio.claimed or "")
    if named := radio.about or radio.named:
        return named if named in nets else None
    if claimed and radio.could_be(claimed):
        return claimed.id
    near = [(gap, net.id) for net in nets.values() if radio.could_be(net) and (gap := nearness(radio, net)) is not None]
    return min(near)[1] if near else None


def nearness(radio: RadioNet, net: NetState) -> float | None:
    """The seconds between the latest alert and the net's call, if they are near enough to belong together."""
    if (alerted := radio.alerted) is None or not net.was_open_after(alerted):
        return None
    calls = (at for at in _calls(net, radio.hospital) if at - JOINS_WITHIN_S <= alerted <= at + ONE_EVENT_S)
    return min((abs(alerted - at) for at in calls), default=None)


def made(entry: Entry) -> float | None:
    """When a unit made an event: by its age, or failing that by the unit's clock."""
    assert isinstance(entry.what, UnitEvent)
    age_s, at = entry.what.envelope.age_s, entry.what.envelope.at
    if age_s is None and at:
        age_s = max(entry.time.wall - at.replace(tzinfo=at.tzinfo or UTC).timestamp(), 0)
    return None if age_s is None else entry.time.steady - age_s


def _calls(net: NetState, hospital: str) -> Iterable[float]:
    row = net.rows.get(hospital)
    return (net.alerted.steady, row.called) if row else (net.alerted.steady,)


def _seq(entry: Entry) -> int:
    return entry.what.envelope.seq if isinstance(entry.what, UnitEvent) else 0
