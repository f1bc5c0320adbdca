"""One net: the fold of its entries."""

import math

from msgspec import Struct, field
from msgspec.structs import asdict, replace

from firmware.protocol import events
from firmware.protocol.vocabulary import Broadcast, Form, Patients, forms_for
from netcontrol.rules import entries
from netcontrol.rules.entries import Entry, Moment, UnitEvent
from netcontrol.rules.ordering import Latest, Origin, said_in
from netcontrol.rules.resume import date_arrival, resume


class HospitalInNet(Struct):
    """One hospital in one net. Times are steady."""

    listed: float
    called: float  # listed, or alerted by an upgrade
    calling_since: float  # the first call that is still unanswered
    asking_since: float  # the first request for a report that is
    prompted: float  # the last call or request of any kind
    roll_call: int = 0
    update: int = 0
    answers_from: float = -math.inf  # a person's earlier answer was to an earlier call,
    answers_round: int = 0  # unless it names this roll call or a later one
    reports_from: float = -math.inf
    unit_answer: Origin | None = None
    answer: Origin | None = None  # a person's, to the current call
    first_answer: Origin | None = None
    no_answer: list[str] = field(default_factory=list)
    capacity: Latest[events.Capacity] = field(default_factory=Latest)
    beds: Latest[events.Beds] = field(default_factory=Latest)
    self_presented: Latest[Patients] = field(default_factory=Latest)
    totals: Latest[Patients] = field(default_factory=Latest)
    read: set[str] = field(default_factory=set)
    incidents: set[tuple[str, int]] = field(default_factory=set)  # the unit's own numbers for this net
    adopted: set[tuple[str, int]] = field(default_factory=set)  # and those of its radio alerts that were taken in
    added: float | None = None  # by the wall clock, if it was listed after the opening
    answers: list[tuple[Origin, int]] = field(default_factory=list)  # each, with the roll call that it names
    by_voice: bool = False  # a person has taken down one of its reports, or another board had
    borrowed: dict[str, Latest[events.Event]] = field(default_factory=dict)  # by form: taken over, and no answer here
    # A unit of the first edition follows `joined` with an ACK by staff that nobody pressed. By journal and seq:
    after_joined: set[tuple[str | None, int]] = field(default_factory=set)
    acks: dict[tuple[str | None, int], Entry] = field(default_factory=dict)

    def report(self, form: Form) -> Latest[events.Capacity] | Latest[events.Beds]:
        return self.capacity if form == "capacity" else self.beds

    def owes(self, form: Form) -> bool:
        said = self.report(form).said
        return not said or not (self.reports_from == -math.inf or said.stamp.since(self.reports_from))


class TransportState(Struct):
    """One transport."""

    id: str
    number: int
    details: entries.NewTransport
    entered: Moment
    eta_from: Moment
    by: str
    agreed: bool
    cancelled: bool = False
    revision: int = 1
    reason: str = ""
    proposed_to: str = ""
    overruled: float | None = None  # when Net Control last cancelled it or named another hospital
    left: dict[str, tuple[entries.NewTransport, int]] = field(default_factory=dict)  # as each old destination was told
    heard: dict[str, int] = field(default_factory=dict)  # the highest revision, by hospital
    arrivals: dict[str, Latest[events.Arrival]] = field(default_factory=dict)
    told_arrived: dict[str, Origin] = field(default_factory=dict)  # when each unit first knew that it had arrived

    @property
    def arrived_at(self) -> str | None:
        """Where it is, which need not be where it was sent."""
        places = [hospital for hospital, arrival in self.arrivals.items() if arrival.value and arrival.value.arrived]
        return self.details.destination if self.details.destination in places else next(iter(places), None)

    @property
    def arrived_instead(self) -> str | None:
        """The hospital that it has reached, if it was last sent to another."""
        return None if self.arrived_at == self.details.destination else self.arrived_at

    @property
    def status(self) -> str:
        if self.arrived_at:
            return "arrived"
        return "cancelled" if self.cancelled else "en_route" if self.agreed else "proposed"

    def concerns(self, hospital: str) -> bool:
        return self.agreed and (hospital == self.details.destination or hospital in self.left)

    @property
    def unheard(self) -> tuple[str, ...]:
        """The hospitals that haven't heard that it is no longer coming to them."""
        called_off = {hospital: revision for hospital, (_, revision) in self.left.items()}
        if self.agreed and (self.cancelled or self.arrived_instead):
            called_off[self.details.destination] = self.revision
        here = self.arrived_at
        return tuple(id for id, revision in called_off.items() if self.heard.get(id, 0) < revision and id != here)

    def is_awaited(self, hospital: str | None = None) -> bool:
        """Whether that hospital still expects it, or with none, whether anybody waits for it or for an answer."""
        if hospital:
            return (self.status == "en_route" and hospital == self.details.destination) or hospital in self.unheard
        return self.status in ("proposed", "en_route") or bool(self.unheard)


class NetState(Struct):
    id: str
    terms: entries.Open  # as they now stand
    opened: Moment
    scheduled: float  # the schedule has been kept up to here
    rows: dict[str, HospitalInNet] = field(default_factory=dict)
    trips: dict[str, TransportState] = field(default_factory=dict)
    broadcasts: list[tuple[Broadcast, Entry]] = field(default_factory=list)
    scene_counts: dict[str, Patients] = field(default_factory=dict)
    scene_cleared: bool = False
    totals_wanted: bool = False
    closed: Moment | None = None
    cancelled: bool = False
    log: list[Entry] = field(default_factory=list)
    outdated: set[int] = field(default_factory=set)  # entries that came after something newer
    upgraded: Moment | None = None  # from a notification to an alert
    keeps_transports: bool = True  # false if the first release closed it
    unsure_before: float = -math.inf  # a takeover may have missed patients who came after an earlier report

    @property
    def forms(self) -> tuple[Form, ...]:
        return forms_for(self.terms.kind, self.terms.forms)

    @property
    def is_alert(self) -> bool:
        return self.terms.stage == "alert"

    @property
    def is_incident(self) -> bool:
        """A real alert that asks for capacity."""
        return self.is_alert and "capacity" in self.forms and not self.terms.test

    @property
    def alerted(self) -> Moment:
        return self.upgraded or self.opened

    def was_open_after(self, steady: float) -> bool:
        return not self.closed or self.closed.steady > steady

    def outlives_close(self, trip: TransportState) -> bool:
        """A test's transports end with it."""
        return trip.details.late or (self.keeps_transports and not self.terms.test)

    @property
    def has_scene(self) -> bool:
        """False for a bed count, a notification or a test, unless patients were moved in it."""
        return bool(self.trips) or self.is_incident

    def awaits_late_victim(self, hospital: str | None = None) -> bool:
        """Whether a transport keeps it on the board after its close."""
        return any(self.outlives_close(trip) and trip.is_awaited(hospital) for trip in self.trips.values())


def fold(log: list[Entry]) -> NetState | None:
    net = None
    disowned = {entry.what.source: entry.id for entry in log if isinstance(entry.what, entries.Disowned)}
    for entry in log:
        if net and isinstance(entry.what, entries.Adopted) and entry.id < disowned.get(entry.what.source, 0):
            net.log.append(entry)
        elif net:
            apply(net, entry)
        else:
            net = begin(entry)
    return net


def refold(net: NetState, hospital: str) -> None:
    """Makes one hospital's row anew, without what has been disowned."""
    first, *rest = (entry for entry in net.log if entry.hospital in (None, hospital))
    assert isinstance(first.what, entries.Open)
    opening = replace(first.what, hospitals=(hospital,) * (hospital in first.what.hospitals))
    if (anew := fold([replace(first, what=opening), *rest])) and hospital in anew.rows:
        net.rows[hospital] = anew.rows[hospital]


def begin(entry: Entry) -> NetState | None:
    if not (isinstance(entry.what, entries.Open) and entry.net):
        return None
    net = NetState(entry.net, entry.what, entry.time, entry.time.steady, log=[entry])
    _list(net, entry.what.hospitals, entry.time, at_opening=True)
    return net


def apply(net: NetState, entry: Entry) -> None:
    """Never fails, since a salvaged record may lack the entry that this one builds on."""
    net.log.append(entry)
    now = entry.time.steady
    match what := entry.what:
        case entries.Change():
            _change(net, what, entry.time)
        case entries.Ask():
            _ask(net, what, now)
            net.scheduled = net.scheduled if entry.by or what.hospitals else now
        case entries.NoAnswer() if what.hospital in net.rows:
            net.rows[what.hospital].no_answer.append(what.via)
        case entries.Announce():
            net.broadcasts.append((Broadcast(str(entry.made), what.text, what.topic), entry))
        case entries.NewTransport() if entry.made and entry.by:
            agreed, number = entry.by.role == "controller", len(net.trips) + 1
            net.trips[entry.made] = TransportState(
                entry.made, number, what, entry.time, entry.time, entry.by.name, agreed
            )
            if agreed:  # a hospital that is sent patients is in the net from then on
                _list(net, (what.destination,), entry.time)
        case entries.Agree() | entries.Redirect() | entries.Correct() | entries.CancelTransport():
            if trip := net.trips.get(what.transport):
                before = trip.details.destination, trip.cancelled
                _revise(trip, what, entry.time)
                if before != (trip.details.destination, trip.cancelled):
                    trip.overruled = now if entry.by and entry.by.role == "controller" else None
                if trip.agreed:
                    _list(net, (trip.details.destination,), entry.time)
        case entries.NetResumed():
            resume(net, what, entry.time)
        case entries.SceneCount():
            net.scene_counts[what.scene.casefold()] = what.patients
        case entries.ClearScene():
            net.scene_cleared = True
        case entries.AskTotals():
            net.totals_wanted = True
        case entries.Close():
            net.closed, net.cancelled = entry.time, what.cancelled
            net.keeps_transports = entry.edition > 1
        case _ if (row := net.rows.get(entry.hospital or "")) and (said := said_in(entry)):
            if isinstance(what, UnitEvent | entries.Adopted):
                _number(row, entry, what)
            if not _hear(net, str(entry.hospital), *said):
                net.outdated.add(entry.id)


def _list(net: NetState, hospitals: tuple[str, ...], time: Moment, at_opening: bool = False) -> None:
    now = time.steady
    for hospital in hospitals:
        net.rows.setdefault(hospital, HospitalInNet(now, now, now, now, now, added=None if at_opening else time.wall))


def _number(row: HospitalInNet, entry: Entry, what: UnitEvent | entries.Adopted) -> None:
    envelope = what.envelope if isinstance(what, UnitEvent) else what.delivered.envelope
    if envelope.incident is None:
        return
    (row.incidents if isinstance(what, UnitEvent) else row.adopted).add((envelope.journal, envelope.incident))
    is_ack = isinstance(what, UnitEvent) and isinstance(what.event, events.Ack) and what.event.by == "staff"
    if is_ack and envelope.edition == 1:
        row.acks[envelope.journal, envelope.seq] = entry


def _change(net: NetState, change: entries.Change, time: Moment) -> None:
    now = time.steady
    if change.stage or change.level or change.repeat_every_s:
        net.scheduled = now
    if change.stage and not net.is_alert:
        net.upgraded = time
        for row in net.rows.values():
            row.called = row.calling_since = row.asking_since = row.prompted = row.answers_from = now
            row.answer = row.first_answer = None
            row.answers_round = row.roll_call + 1
            row.no_answer.clear()
    given = {name: value for name, value in asdict(change).items() if value is not None}
    given["sectors"] = tuple(dict.fromkeys(net.terms.sectors + change.sectors))
    del given["hospitals"]
    net.terms = replace(net.terms, **given)
    _list(net, change.hospitals, time)


def _ask(net: NetState, ask: entries.Ask, now: float) -> None:
    """Asking again never forgives a hospital that is already late: its clock runs on."""
    for row in filter(None, map(net.rows.get, ask.hospitals or net.rows)):
        row.prompted = now
        if ask.what == "update":
            row.update += 1
            if not any(map(row.owes, net.forms)):
                row.asking_since = row.reports_from = now
        else:
            row.roll_call += 1
            if row.answer or not ask.hospitals:  # an earlier answer that is yet to be entered is set aside too
                row.answers_round, row.answers_from = row.roll_call, now
            if row.answer:
                row.answer, row.calling_since = None, now
                row.no_answer.clear()


def _revise(trip: TransportState, what: entries.Revision, now: Moment) -> None:
    was = trip.details
    if not (isinstance(what, entries.Correct) and (trip.proposed_to or trip.left)):  # that reason is still shown
        trip.reason = what.reason
    if isinstance(what, entries.Agree):
        trip.agreed = True
        if what.destination and what.destination != was.destination:
            trip.proposed_to, trip.details = was.destination, replace(was, destination=what.destination)
        return
    trip.revision += 1
    if isinstance(what, entries.Redirect):
        trip.details = replace(was, destination=what.destination)
        trip.left[was.destination] = trip.details, trip.revision
        trip.left.pop(what.destination, None)
    elif isinstance(what, entries.Correct):
        given = {name: value for name, value in asdict(what).items() if value is not None and hasattr(was, name)}
        trip.details = replace(was, **given)
        trip.eta_from = trip.eta_from if what.eta_min is None else now
    else:
        trip.cancelled = True


def _hear(net: NetState, hospital: str, event: events.Event, stamp: Origin) -> bool:
    """False when something newer is already known."""
    row = net.rows[hospital]
    row.by_voice |= (stamp.source != "unit" or bool(stamp.carried)) and isinstance(event, events.Report)
    if stamp.carried and stamp.carried.made_in != net.id:
        return row.borrowed.setdefault(event.type, Latest()).offer(event, stamp)
    if isinstance(event, events.Capacity | events.Beds):
        _answer(row, stamp, 0)  # only a person sends a report
    match event:
        case events.Ack(by="unit"):
            row.unit_answer = row.unit_answer or stamp
        case events.Ack(notification=True) if net.is_alert:  # made before the upgrade had reached the unit
            pass
        case events.Ack() if stamp.adopted or (stamp.journal, stamp.seq) not in row.after_joined:
            _answer(row, stamp, event.roll_call)
        case events.Joined() if stamp.edition == 1 and stamp.incident is not None:
            _hold_back(row, (stamp.journal, stamp.seq + 1))
        case events.Told() if trip := net.trips.get(event.transport):
            date_arrival(trip, hospital, event, stamp)
            if event.status == "arrived":
                trip.told_arrived.setdefault(hospital, stamp)
        case events.Capacity():
            return row.capacity.offer(event, stamp)
        case events.Beds():
            return row.beds.offer(event, stamp)
        case events.SelfPresented():
            return row.self_presented.offer(event.patients, stamp)
        case events.Totals():
            return row.totals.offer(event.patients, stamp)
        case events.Read():
            row.read.add(event.broadcast)
        case events.Heard() if (trip := net.trips.get(event.transport)) and event.revision <= trip.revision:
            trip.heard[hospital] = max(event.revision, trip.heard.get(hospital, 0))
        case events.Arrival() if (trip := net.trips.get(event.transport)) and trip.concerns(hospital):
            was = trip.arrived_instead
            is_newest = trip.arrivals.setdefault(hospital, Latest()).offer(event, stamp)
            if was != trip.arrived_instead and not trip.cancelled:  # its destination has to hear of that
                trip.revision += 1
            return is_newest
    return True


def _hold_back(row: HospitalInNet, place: tuple[str | None, int]) -> None:
    row.after_joined.add(place)
    if place in row.acks:  # it overtook `joined`
        answers, row.answers, row.answer, row.first_answer = row.answers, [], None, None
        for stamp, roll_call in answers:
            if (stamp.journal, stamp.seq) != place:
                _answer(row, stamp, roll_call)


def _answer(row: HospitalInNet, stamp: Origin, roll_call: int) -> None:
    row.answers.append((stamp, roll_call))
    if roll_call >= row.answers_round or stamp.since(row.answers_from + stamp.older_s):
        row.answer = row.answer or stamp
    to_the_alert = row.called == row.listed or stamp.since(row.called)
    if to_the_alert and not (row.first_answer and row.first_answer.made_by <= stamp.made_by):
        row.first_answer = stamp
