"""A net as it stands now: what the API returns and the pages show. It shares nothing that can still change."""

from collections.abc import Callable
from datetime import datetime
from typing import Any, Literal

from msgspec import Struct
from msgspec.structs import asdict

from firmware.protocol.vocabulary import BedCategory, Form, Patients
from netcontrol.plans.plan import Hospital, Plan, stand_in
from netcontrol.rules import retained_state, scheduled_requests
from netcontrol.rules.beds import beds_taken
from netcontrol.rules.cautions import LiveTags, transport_cautions
from netcontrol.rules.entries import Moment
from netcontrol.rules.net import HospitalInNet, NetState, TransportState
from netcontrol.rules.ordering import Origin, Said
from netcontrol.rules.presence import UnitHealth
from netcontrol.rules.region import Region, is_real
from netcontrol.rules.room import Rooms, SharedReport
from netcontrol.rules.tally import Position, Reconciliation, Tally, positions, reconcile

ShownReport = dict[
    str, Any
]  # its own fields, with source, by, at, age_s and stale; capacity and beds also say where from
Attention = Literal["silent", "overdue", "stale", "zero", "closed", "below_first_wave", "over", "diversion"]
RollCall = Literal["none", "unit", "staff", "radio", "phone"]
_ANSWERED_BY: dict[str, RollCall] = {
    "unit": "staff",
    "web": "staff",
    "radio": "radio",
    "phone": "phone",
    "fax": "phone",
}


class HospitalStanding(Struct, frozen=True, kw_only=True):
    name: str
    phone: str
    note: str
    roll_call: RollCall
    next_step: Literal["radio", "phone"] | None  # how to chase it now
    no_answer: tuple[str, ...]
    waited_s: float  # since the first call that is unanswered
    report_due_s: float | None  # negative when overdue; none when it owes nothing
    attention: tuple[Attention, ...]
    capacity: ShownReport | None
    beds: ShownReport | None
    self_presented: ShownReport | None
    totals: ShownReport | None
    tally: Tally
    unit: UnitHealth
    unit_answered_s: float | None  # these three: from its call, for the review
    answered_s: float | None
    reported_s: float | None
    closed: bool = False  # with or without a report in this net
    closed_reason: str = ""


class NotCalled(Struct, frozen=True, kw_only=True):
    """A hospital that heard the radio's alert for this net, which hasn't called it."""

    name: str
    staff: bool  # a person pressed ACK
    standby: bool  # and confirmed that they are standing by
    capacity: ShownReport | None  # volunteered
    beds: ShownReport | None


class TransportStanding(Struct, frozen=True, kw_only=True):
    id: str
    number: int
    status: str  # proposed, en_route, arrived or cancelled
    revision: int
    unit: str
    scene: str
    patients: Patients
    contaminated: bool
    needs: str
    tags: tuple[str, ...]
    late: bool
    destination: str
    proposed_to: str  # what the scene asked for, if Net Control named another
    reason: str
    overruled_s: float | None  # since Net Control cancelled it or named another hospital
    heard: bool  # by its destination, in this revision
    left: dict[str, int]  # earlier destinations, each with the revision that told it so
    unheard: tuple[str, ...]  # hospitals that haven't heard that it is no longer coming to them
    arrived_at: str | None
    ambulance: str | None
    eta_at: datetime | None
    eta_s: float | None  # negative when it is late
    entered_at: datetime
    age_s: float
    by: str
    bed: BedCategory | None = None  # as entered
    beds: dict[BedCategory, int] = {}  # that its patients take
    cautions: tuple[str, ...] = ()


class BroadcastStanding(Struct, frozen=True):
    id: str
    topic: str
    text: str
    at: datetime
    read: tuple[str, ...]
    unread: tuple[str, ...]


class Standing(Struct, frozen=True, kw_only=True):
    id: str
    kind: str
    test: bool
    nature: str
    stage: str
    level: str
    estimate: Patients | None
    suggested_level: str | None
    sectors: tuple[str, ...]
    forms: tuple[Form, ...]
    bed_categories: tuple[BedCategory, ...]
    report_within_s: int | None
    repeat_every_s: int
    next_request_s: float | None
    primary: str
    verified: bool
    scene_cleared: bool
    totals_wanted: bool
    open: bool
    cancelled: bool
    opened_at: datetime
    closed_at: datetime | None
    lasted_s: float
    hospitals: dict[str, HospitalStanding]  # in the order of roll call
    transports: list[TransportStanding]
    broadcasts: list[BroadcastStanding]
    counts: Reconciliation
    not_called: dict[str, NotCalled] = {}

    @property
    def answered(self) -> int:
        return sum(one.roll_call not in ("none", "unit") for one in self.hospitals.values())

    @property
    def reported(self) -> int:
        return sum(
            bool(getattr(one, self.forms[0])) and one.reported_s is not None and one.report_due_s is None
            for one in self.hospitals.values()
        )

    @property
    def under_way(self) -> int:
        return sum(one.status in ("proposed", "en_route") for one in self.transports)

    @property
    def counts_patients(self) -> bool:
        """False for a bed count or a notification, unless patients have come in it."""
        is_incident = self.stage == "alert" and "capacity" in self.forms
        return is_incident or self.totals_wanted or bool(self.transports or self.counts.by_hospital)


def standing(
    plan: Plan, net: NetState, health: Callable[[str], UnitHealth], now: Moment, region: Region | None = None
) -> Standing:
    """With no `region`, as if it were the only net."""
    terms, rooms, tags = net.terms, Rooms(region, net), LiveTags(region, net)
    position = positions(plan, net, rooms)
    roster = [one for one in plan.hospitals if one.id in net.rows]
    roster += [stand_in(id) for id in net.rows if id not in plan.by_id]
    due, estimate = scheduled_requests.next_request(plan, net), terms.estimate
    suggested = plan.suggest_level(terms.kind, estimate.total, estimate.red) if estimate else None
    as_opened = {name: value for name, value in asdict(terms).items() if name not in ("hospitals", "repeat_every_s")}
    return Standing(
        **as_opened,
        id=net.id,
        suggested_level=suggested.name if suggested else None,
        repeat_every_s=scheduled_requests.repeat_every_s(plan, net),
        next_request_s=None if due is None else round(due - now.steady, 1),
        scene_cleared=net.scene_cleared,
        totals_wanted=net.totals_wanted,
        open=not net.closed,
        cancelled=net.cancelled,
        opened_at=retained_state.utc(net.opened.wall),
        closed_at=retained_state.utc(net.closed.wall) if net.closed else None,
        lasted_s=round((net.closed or now).steady - net.opened.steady, 1),
        hospitals={one.id: _hospital(plan, net, one, position[one.id], health(one.id), now.steady) for one in roster},
        transports=[
            _transport(net, trip, transport_cautions(net, trip, rooms, tags), now.steady) for trip in net.trips.values()
        ],
        broadcasts=[
            BroadcastStanding(
                one.id,
                one.topic,
                one.text,
                retained_state.utc(entry.time.wall),
                tuple(hospital.id for hospital in roster if one.id in net.rows[hospital.id].read),
                tuple(hospital.id for hospital in roster if one.id not in net.rows[hospital.id].read),
            )
            for one, entry in net.broadcasts
        ],
        counts=reconcile(net, {id: one.tally for id, one in position.items()}),
        not_called=_not_called(region, net, now.steady) if region else {},
    )


def unanswered(plan: Plan, net: NetState, now: float) -> list[str]:
    """The hospitals that are to be chased now."""
    rows = net.rows if net.is_alert and not net.closed else {}
    return [one.id for one in plan.hospitals if one.id in rows and _next_step(plan, one, rows[one.id], now)]


def _not_called(region: Region, net: NetState, now: float) -> dict[str, NotCalled]:
    calling = [net, *(one for one in region.open_nets if one.is_incident and not net.closed)]
    found: dict[str, NotCalled] = {}
    for radio in region.radio.values():
        id = radio.hospital
        if radio.explained_by != net.id or any(id in one.rows for one in calling):
            continue
        if net.terms.test or is_real(region, radio):
            volunteered = {"net": None, "own": False, "volunteered": True}
            capacity, beds = (_report(said, now) for said in (radio.capacity.said, radio.beds.said))
            earlier = found.get(id)  # the radio may have alerted twice
            found[id] = NotCalled(
                name=region.plan.by_id[id].name if id in region.plan.by_id else id,
                staff=bool(radio.staff or radio.about or capacity or beds or (earlier and earlier.staff)),
                standby=radio.about == net.id or bool(earlier and earlier.standby),
                capacity=capacity | volunteered if capacity else earlier.capacity if earlier else None,
                beds=beds | volunteered if beds else earlier.beds if earlier else None,
            )
    return dict(sorted(found.items(), key=lambda item: item[1].name.casefold()))


def _hospital(
    plan: Plan, net: NetState, hospital: Hospital, position: Position, unit: UnitHealth, now: float
) -> HospitalStanding:
    row, live = net.rows[hospital.id], net.is_alert and not net.closed
    owes = live and any(map(row.owes, net.forms))
    due_s = row.asking_since + (net.terms.report_within_s or 0) - now if owes else None
    beds_keep_s = max(
        scheduled_requests.repeat_every_s(plan, net) or plan.deadlines.repeat_every_s, plan.deadlines.stale_s
    )
    tally, closed = position.tally, position.closed is not None
    capacity = _shared(net, position.capacity, now, plan.deadlines.stale_s if live else None)
    if capacity and (closed or capacity["closed"]):
        capacity |= {"closed": closed, "closed_reason": position.closed or None}
    beds = _shared(net, position.beds, now, beds_keep_s + plan.deadlines.beds_s if live else None)
    step = _next_step(plan, hospital, row, now) if live else None
    said, wave = position.capacity and position.capacity.value, hospital.first_wave
    first = bool(said and wave and not closed and position.capacity and position.capacity.net == net.id)
    first = first and not (tally.en_route + tally.arrived + tally.other_nets).total
    checks: dict[Attention, object] = {
        "closed": closed,
        "silent": step,
        "overdue": due_s is not None and due_s < 0,
        "over": any(count < 0 for count in (*tally.room.values(), *tally.beds_left.values())),
        "zero": (said and not (closed or said.red or said.yellow or said.green))
        or (position.beds and not any(asdict(position.beds.value).values())),
        "below_first_wave": first and wave and any(count < wave[colour] for colour, count in tally.can_take.items()),
        "stale": any(report and report["stale"] for report in (capacity, beds)),
        "diversion": unit.diversion,
    }
    reports = [history[0].stamp for form in net.forms if (history := row.report(form).history)]
    return HospitalStanding(
        name=hospital.name,
        phone=hospital.phone,
        note=hospital.note,
        roll_call=_ANSWERED_BY[row.answer.source] if row.answer else "unit" if row.unit_answer else "none",
        next_step=step,
        no_answer=tuple(row.no_answer),
        waited_s=round(now - row.calling_since, 1),
        report_due_s=None if due_s is None else round(due_s, 1),
        attention=tuple(name for name, holds in checks.items() if holds),
        capacity=capacity,
        beds=beds,
        self_presented=_report(row.self_presented.said, now),
        totals=_report(row.totals.said, now),
        tally=tally,
        unit=unit,
        unit_answered_s=_after(row.listed, row.unit_answer),
        answered_s=_after(row.called, row.first_answer),
        reported_s=_after(row.called, min(reports, key=lambda stamp: stamp.made_by, default=None)),
        closed=closed,
        closed_reason=position.closed or "",
    )


def _next_step(plan: Plan, hospital: Hospital, row: HospitalInNet, now: float) -> Literal["radio", "phone"] | None:
    if row.answer:
        return None
    if row.no_answer or not hospital.radio:
        return "phone"
    return "radio" if now - row.calling_since > plan.deadlines.roll_call_s else None


def _shared(net: NetState, said: SharedReport | None, now: float, keeps_s: float | None) -> ShownReport | None:
    if not (said and (report := _report(said, now, keeps_s))):
        return None
    return report | {"net": said.net, "own": said.net == net.id, "volunteered": said.volunteered, "doubt": said.doubt}


def _report(said: Said[Any] | SharedReport | None, now: float, keeps_s: float | None = None) -> ShownReport | None:
    if not said:
        return None
    stamp = said.stamp
    age_s = None if stamp.made is None else round(now - stamp.made + stamp.older_s, 1)
    at = retained_state.utc(stamp.wall)
    stale = keeps_s is not None and (age_s is None or age_s > keeps_s)
    return asdict(said.value) | {"source": stamp.source, "by": stamp.by, "at": at, "age_s": age_s, "stale": stale}


def _after(called: float, stamp: Origin | None) -> float | None:
    """Zero for a hospital that answered the radio before the net was opened here."""
    return round(max(stamp.made_by - called, 0), 1) if stamp else None


def _transport(net: NetState, trip: TransportState, cautions: tuple[str, ...], now: float) -> TransportStanding:
    details, arrived_at = asdict(trip.details), trip.arrived_at
    eta_min, arrival = details.pop("eta_min"), trip.arrivals[arrived_at].value if arrived_at else None
    left = {hospital: revision for hospital, (_, revision) in trip.left.items()}
    destination = trip.details.destination
    return TransportStanding(
        **details,
        id=trip.id,
        number=trip.number,
        status=trip.status,
        revision=trip.revision,
        proposed_to=trip.proposed_to,
        reason=trip.reason,
        overruled_s=None if trip.overruled is None else round(now - trip.overruled, 1),
        heard=trip.heard.get(destination, 0) >= trip.revision or arrived_at == destination,
        left=left,
        unheard=trip.unheard,
        arrived_at=arrived_at,
        ambulance=arrival.ambulance if arrival else None,
        eta_at=retained_state.eta(trip),
        eta_s=None if eta_min is None else round(trip.eta_from.steady + 60 * eta_min - now, 1),
        entered_at=retained_state.utc(trip.entered.wall),
        age_s=round(now - trip.entered.steady, 1),
        by=trip.by,
        beds=beds_taken(net, trip.details),
        cautions=cautions,
    )
