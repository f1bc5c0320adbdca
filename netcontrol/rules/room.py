"""A hospital's room and beds, which all real nets share. A test has its own, and a closed net keeps what it had.

A report says how many more a hospital can take now. So it already allows for everyone who had come through the door
when it was made, and they are not taken off again. Those still on the road are, and so is everyone who came after it.

One kind of report doesn't allow for them: a draft that was sent again untouched, by a unit that hadn't lowered it. The
first edition never lowers its draft, and no unit can for an arrival that it hasn't been told of.
"""

import itertools
import math
import operator
from collections import Counter, defaultdict
from functools import cached_property, reduce
from typing import Any

from msgspec import Struct
from msgspec.structs import asdict, replace

from firmware.protocol.events import Beds, Capacity
from firmware.protocol.vocabulary import BED_CATEGORIES, COLOURS, Form
from netcontrol.rules.alerts import JOINS_WITHIN_S, RadioNet, nearness
from netcontrol.rules.beds import beds_taken
from netcontrol.rules.net import HospitalInNet, NetState, TransportState
from netcontrol.rules.ordering import Latest, Origin, Said, is_newer
from netcontrol.rules.region import Region, is_real

_LIVE_S = 10  # a report that came sooner than this was made by a unit that was hearing the board
_RESENT = 20  # how far back a draft is followed
_Source = tuple[Latest[Any], str | None, bool, str]  # reports, and the last three fields of their `SharedReport`


class SharedReport(Struct, frozen=True):
    """The report that stands, wherever it was made. Counts are by colour or by bed category."""

    value: Any  # Capacity or Beds
    stamp: Origin
    net: str | None  # none: it was made on the radio's alert
    volunteered: bool = False  # by a hospital that the net hadn't called
    doubt: str = ""  # why it may not be the hospital's real room, as the end of "its report …"


class Room(Struct, frozen=True):
    """One hospital, for one form."""

    report: SharedReport | None = None
    come: dict[Any, int] = {}  # whom the report doesn't allow for; with no report, all who have come
    on_the_road: dict[Any, int] = {}
    other_nets: dict[Any, int] = {}  # the part of those two that isn't this net's


class _Inflow(Struct, frozen=True):
    """One ambulance, or one count of walk-ins: how many of them had come, over time."""

    counts: Latest[Counter[str]]
    own: bool
    walk_ins: bool = False
    told: Origin | None = None  # the unit has been told that it arrived
    lowers: bool = True  # a unit can take it off its draft


class Rooms:
    """As one net sees them. With `live`, even a closed net sees them as they are now."""

    def __init__(self, region: Region | None, net: NetState, live: bool = False) -> None:
        self._region, self._net = region, net
        self._is_shared = bool(region and not net.terms.test and (live or not net.closed))
        self._nets = sharing(region, net) if region and self._is_shared else [net]
        self._shows_now = self._is_shared or net.awaits_late_victim()
        self._trips: dict[str, list[tuple[NetState, TransportState]]] = defaultdict(list)
        for one in self._nets:
            for trip in one.trips.values():
                self._trips[trip.arrived_at or trip.details.destination].append((one, trip))

    @cached_property
    def in_closed_nets(self) -> set[str]:
        """The hospitals whose room may depend on what happened in a net that is over."""
        return {hospital for one in self._nets if one.closed for hospital in one.rows}

    def closed(self, hospital: str) -> str | None:
        """Why it is closed, which may be empty. None if it isn't."""
        net = self._net
        log = self._region.closures.get(hospital) if self._region and not net.terms.test else None
        word = log and (log.at(net.closed.steady) if net.closed and not self._shows_now else log.standing)
        if word:
            return word.value.reason if word.value.closed else None
        said = net.rows[hospital].capacity.value if hospital in net.rows and not self._is_shared else None
        return said.closed_reason or "" if said and said.closed else None

    def room(self, hospital: str, form: Form) -> Room:
        net = self._net
        if form not in net.forms and not net.rows[hospital].report(form).said:
            return Room()
        rows = [(one, one.rows[hospital]) for one in self._nets if hospital in one.rows]
        # What was said in a net that finished before this moment is no longer the hospital's room.
        since = min(row.listed for one, row in rows if one is net or (not one.closed and form in one.forms))
        radios = self._radios(hospital, since)
        sources: list[_Source] = [
            (latest, one.id, False, "")
            for one, row in rows
            if (said := (latest := row.report(form)).said) and (one.was_open_after(since) or said.stamp.since(since))
        ]
        for borrowed in (row.borrowed[form] for one, row in rows if form in row.borrowed and one.was_open_after(since)):
            facts = borrowed.history[-1].stamp.carried
            sources.append((borrowed, facts.made_in if facts else None, False, ""))
        for radio in radios:
            latest = radio.capacity if form == "capacity" else radio.beds
            if latest.said and latest.said.stamp.since(since - JOINS_WITHIN_S):
                sources.append((latest, None, self._is_volunteered(radio), self._doubt(radio)))
        reports = _newest_first(sources)
        if reports and not reports[0].stamp.since(net.unsure_before) and net.unsure_before > -math.inf:
            reports[0] = replace(reports[0], doubt="is from before the takeover")
        carried = Counter(reports[0].stamp.carried.come if reports and reports[0].stamp.carried else {})
        is_quiet = hospital not in self._trips and not (radios or any(row.self_presented.history for _, row in rows))
        if is_quiet and len(reports) <= 1:  # as most hospitals of a large region are
            return Room(reports[0] if reports else None, carried)
        floor = min([since, *(report.stamp.made_by for report in reports[:1])])
        on_the_road, other_nets, inflows = self._transports(hospital, form, floor)
        if form == "capacity":
            inflows += self._walk_ins(rows, radios, floor)
        history = [said for latest, *_ in sources for said in latest.history] if inflows else []
        report = reports[0] if reports else None
        come = _come(report, history, inflows) + carried
        other_nets += _come(report, history, [inflow for inflow in inflows if not inflow.own])
        for older in reports[1:] if form == "beds" else ():  # nets may count different categories
            assert report
            gaps = {name: n for name, n in counts_in(older.value).items() if getattr(report.value, name) is None}
            report, since_older = replace(report, value=replace(report.value, **gaps)), _come(older, history, inflows)
            for name in gaps:
                come[name] = since_older[name]
        return Room(report, come, on_the_road, other_nets)

    def _radios(self, hospital: str, since: float) -> list[RadioNet]:
        """The hospital's real radio alerts that aren't over."""
        region, net = self._region, self._net
        if not region or net.terms.test or hospital not in region.incidents:
            return []
        found = []
        for radio in (region.radio[key] for key in region.incidents[hospital]):
            cause = region.nets.get(radio.explained_by or "")
            is_over = (cause and not cause.was_open_after(since)) or (radio.ended and radio.ended.stamp.made_by < since)
            may_be_a_test = radio.named and not cause
            if (
                is_real(region, radio)
                and not (is_over or may_be_a_test)
                and (self._is_shared or radio.explained_by == net.id)
            ):
                found.append(radio)
        return found

    def _is_volunteered(self, radio: RadioNet) -> bool:
        cause = self._region.nets.get(radio.explained_by or "") if self._region else None
        row = cause.rows.get(radio.hospital) if cause else None
        return bool(cause and (not row or row.added is not None))

    def _doubt(self, radio: RadioNet) -> str:
        """An alert that came with a test passes for real until a person says otherwise, and nobody may have."""
        nets = self._region.nets.values() if self._region and not (radio.about or radio.claimed) else ()
        tested = any(net.terms.test and net.is_alert and nearness(radio, net) is not None for net in nets)
        return "may have been for the TEST" if tested else ""

    def _transports(self, hospital: str, form: Form, floor: float) -> tuple[Counter[str], Counter[str], list[_Inflow]]:
        on_the_road, other_nets, inflows = Counter[str](), Counter[str](), []
        for one, trip in self._trips.get(hospital, ()):
            load = Counter[Any](asdict(trip.details.patients) if form == "capacity" else beds_taken(one, trip.details))
            own = one is self._net
            if trip.status == "en_route" and (own or not one.closed or one.outlives_close(trip)):
                on_the_road += load
                other_nets += Counter() if own else load
            elif trip.status == "arrived" and self._still_counts(one, marks := trip.arrivals[hospital], floor):
                counts = Latest([Said(load if said.value.arrived else Counter(), said.stamp) for said in marks.history])
                lowers = form == "capacity" or len(load) == 1
                inflows.append(_Inflow(counts, own, told=trip.told_arrived.get(hospital), lowers=lowers))
        return on_the_road, other_nets, inflows

    def _walk_ins(
        self, rows: list[tuple[NetState, HospitalInNet]], radios: list[RadioNet], floor: float
    ) -> list[_Inflow]:
        totals = [
            (row.self_presented, one is self._net)
            for one, row in rows
            if self._still_counts(one, row.self_presented, floor)
        ]
        for radio in radios:
            if (said := radio.self_presented.said) and said.stamp.since(floor - JOINS_WITHIN_S):
                totals.append((radio.self_presented, False))
        return [
            _Inflow(Latest([Said(Counter(asdict(said.value)), said.stamp) for said in total.history]), own, True)
            for total, own in totals
        ]

    def _still_counts(self, net: NetState, latest: Latest[Any], floor: float) -> bool:
        return bool(latest.said and (net is self._net or not net.closed or latest.said.stamp.made_by > floor))


def sharing(region: Region, net: NetState) -> list[NetState]:
    """The net, and the others that may spend the same room."""
    earliest = min(one.opened.steady for one in (net, *region.open_nets)) - JOINS_WITHIN_S
    others = (one for one in region.nets.values() if one.id != net.id and not (one.terms.test or net.terms.test))
    return [net, *(one for one in others if _has_news(one, earliest))]


def counts_in(report: Capacity | Beds) -> dict[Any, int]:
    names = COLOURS if isinstance(report, Capacity) else BED_CATEGORIES
    return {name: count for name in names if (count := getattr(report, name)) is not None}


def still_free(room: Room) -> dict[Any, int]:
    """The report less those who have come since: what the hospital would report now."""
    counts = counts_in(room.report.value) if room.report else {}
    return {name: max(count - room.come.get(name, 0), 0) for name, count in counts.items()}


def _has_news(net: NetState, since: float) -> bool:
    return not net.closed or net.log[-1].time.steady >= since or net.awaits_late_victim()


def _newest_first(sources: list[_Source]) -> list[SharedReport]:
    ordered = Latest[SharedReport]()
    for latest, net, volunteered, doubt in sorted(sources, key=lambda source: source[0].history[-1].stamp.entry):
        said = latest.history[-1]
        ordered.offer(SharedReport(said.value, said.stamp, net, volunteered, doubt), said.stamp)
    return [said.value for said in reversed(ordered.history)]


def _come(report: SharedReport | None, history: list[Said[Any]], inflows: list[_Inflow]) -> Counter[str]:
    """Those who have come, and whom the report doesn't allow for."""
    come = _overlooked(report, history, inflows) if report and inflows else Counter[str]()
    for inflow in inflows:
        come += (inflow.counts.value or Counter()) - (_allowed_for(inflow, report.stamp) if report else Counter())
    return come


def _allowed_for(inflow: _Inflow, report: Origin) -> Counter[str]:
    """Those who had come by then, less any whose arrival was later undone: if they come after all, they are new."""
    later = (said.value for said in inflow.counts.history if not is_newer(report, said.stamp))
    return reduce(operator.and_, later, _before(inflow, report))


def _before(inflow: _Inflow, stamp: Origin) -> Counter[str]:
    return inflow.counts.before(stamp) or Counter()


def _lowered(inflow: _Inflow, report: Origin) -> Counter[str]:
    """How many of them the unit had taken off its draft when it made this report."""
    if report.edition == 1 or not inflow.lowers:
        return Counter()
    is_live = (math.inf if report.age_s is None else report.age_s) <= _LIVE_S
    if (inflow.told and is_newer(report, inflow.told)) or (inflow.walk_ins and is_live):
        return _before(inflow, report)
    own = [said for said in inflow.counts.history if said.stamp.journal == report.journal]
    return Latest(own).before(report) or Counter()


def _overlooked(report: SharedReport, history: list[Said[Any]], inflows: list[_Inflow]) -> Counter[str]:
    """Those who had come before the report, and whom it doesn't allow for."""
    last = report.stamp
    if last.edition == 1 and not (last.nonce and last.incident is not None):  # a person, or another maker's unit
        return Counter()
    drafts = [
        said
        for said in history
        if said.stamp.journal == last.journal
        and said.stamp.seq <= last.seq
        and (last.edition > 1 or said.stamp.incident == last.incident)
    ]
    overlooked = Counter[str]()
    for old, new in itertools.pairwise(sorted(drafts, key=lambda said: said.stamp.seq)[-_RESENT:]):
        came, lowered = Counter[str](), Counter[str]()
        for inflow in inflows:
            came += _before(inflow, new.stamp) - _before(inflow, old.stamp)
            lowered += _lowered(inflow, new.stamp) - _lowered(inflow, old.stamp)
        was = counts_in(old.value)
        untouched = [name for name, count in counts_in(new.value).items() if count == was.get(name, 0) - lowered[name]]
        overlooked = +Counter({name: overlooked[name] + came[name] - lowered[name] for name in untouched})
    return overlooked & Counter(counts_in(report.value))
