"""The retained state that units are sent."""

from collections import defaultdict
from datetime import UTC, datetime
from typing import Any, Literal

from msgspec.structs import replace

from firmware.protocol import events
from firmware.protocol.messages import Orders
from firmware.protocol.vocabulary import Net, Request, Transport
from netcontrol.plans.plan import Plan
from netcontrol.rules.beds import beds_taken
from netcontrol.rules.entries import Adopted, Entry, UnitEvent
from netcontrol.rules.net import HospitalInNet, NetState, TransportState
from netcontrol.rules.ordering import Origin
from netcontrol.rules.region import ABOUT_ROOM, Region
from netcontrol.rules.room import Rooms, still_free

_MOST_FINISHED = 200  # for each hospital


def notice(net: NetState) -> Net:
    terms = net.terms
    return Net(
        id=net.id,
        hospitals=tuple(net.rows),
        kind=terms.kind,
        test=terms.test,
        nature=terms.nature,
        opened_at=utc(net.opened.wall),
        report_within_s=terms.report_within_s or 0,
        stage=terms.stage,
        level=terms.level,
        forms=terms.forms,
        bed_categories=terms.bed_categories,
        broadcasts=tuple(broadcast for broadcast, _ in net.broadcasts),
        scene_cleared=net.scene_cleared,
        totals_wanted=net.totals_wanted,
        alerted_at=utc(net.upgraded.wall) if net.upgraded else None,
        added={id: utc(row.added) for id, row in net.rows.items() if row.added is not None},
    )


def orders(region: Region) -> dict[str, Orders]:
    """For each hospital that has any."""
    requests, transports = defaultdict(list), defaultdict(list)
    reports: dict[str, list[events.VoiceReport]] = defaultdict(list)
    finished: dict[str, list[tuple[str, Literal["arrived", "called_off"]]]] = defaultdict(list)
    for net in region.open_nets:
        rooms = Rooms(region, net)
        for hospital, row in net.rows.items():
            if row.update or row.roll_call:
                requests[hospital].append(Request(net.id, row.update, row.roll_call))
            if row.by_voice:
                reports[hospital] += _voice_reports(region, net, hospital, row, rooms)
    for net in region.nets.values():
        for trip in net.trips.values():
            for hospital in (trip.details.destination, *trip.left) if trip.agreed else ():
                if not net.closed or (net.outlives_close(trip) and trip.is_awaited(hospital)):
                    transports[hospital].append(_transport(region.plan, net, trip, hospital))
                else:
                    finished[hospital].append((trip.id, "arrived" if trip.arrived_at == hospital else "called_off"))
    closures = {
        hospital: events.Closure(
            id=said.stamp.id, closed=bool(said.value.closed), reason=said.value.reason, **_weighed(region, hospital)
        )
        for hospital, log in region.closures.items()
        if (said := log.standing)
    }
    return {
        hospital: Orders(
            requests=tuple(requests[hospital]),
            transports=tuple(transports[hospital]),
            finished=dict(finished[hospital][-_MOST_FINISHED:]),
            reports=tuple(reports[hospital]),
            closure=closures.get(hospital),
        )
        for hospital in {*requests, *transports, *finished, *reports, *closures}
    }


def may_change(region: Region, entry: Entry) -> bool:
    """Whether the nets or any orders may differ, now that this entry is applied. Most events change none."""
    what = entry.what.delivered if isinstance(entry.what, Adopted) else entry.what
    if not isinstance(what, UnitEvent) or isinstance(what.event, events.Arrival | events.Heard):
        return True
    if not isinstance(what.event, (*ABOUT_ROOM, events.Marked, events.Ended, events.Standby)):
        return False
    hospital = str(entry.hospital)
    log = region.closures.get(hospital)
    if log and (log.standing or any(said.value.closed for said in log.words.history)):
        return True
    return any(net.rows[hospital].by_voice for net in region.open_nets if hospital in net.rows)


def utc(wall: float) -> datetime:
    return datetime.fromtimestamp(int(wall), UTC)


def eta(trip: TransportState) -> datetime | None:
    return None if trip.details.eta_min is None else utc(trip.eta_from.wall + 60 * trip.details.eta_min)


def _weighed(region: Region, hospital: str) -> dict[str, Any]:
    journal, seq = region.room_events.get(hospital, (None, 0))
    return {"journal": journal, "seq": seq}


def _voice_reports(
    region: Region, net: NetState, hospital: str, row: HospitalInNet, rooms: Rooms
) -> list[events.VoiceReport]:
    standing: list[tuple[Origin, events.Report]] = []
    for form in ("capacity", "beds"):
        room = rooms.room(hospital, form)
        if room.report and room.report.net == net.id:
            report = replace(room.report.value, **still_free(room))
            if form == "capacity":
                why = rooms.closed(hospital)
                report = replace(report, closed=None if why is None else True, closed_reason=why or None)
            standing.append((room.report.stamp, report))
    if said := row.self_presented.said:
        standing.append((said.stamp, events.SelfPresented(said.value)))
    if said := row.totals.said:
        standing.append((said.stamp, events.Totals(said.value)))
    return [
        events.VoiceReport(id=stamp.id, net=net.id, report=report, **_weighed(region, hospital))
        for stamp, report in standing
        if stamp.source != "unit"
    ]


def _transport(plan: Plan, net: NetState, trip: TransportState, hospital: str) -> Transport:
    """As that hospital is told of it."""
    details, revision = trip.left.get(hospital, (trip.details, trip.revision))
    elsewhere, place = details.destination != hospital, plan.by_id.get(details.destination)
    here, beds = trip.arrived_at == hospital, beds_taken(net, details)
    return Transport(
        id=trip.id,
        net=net.id,
        unit=details.unit,
        patients=details.patients,
        revision=revision,
        status="arrived" if here else "redirected" if elsewhere else "cancelled" if trip.cancelled else "en_route",
        redirected_to=(place.name if place else details.destination) if elsewhere else "",
        test=net.terms.test,
        scene=details.scene,
        contaminated=details.contaminated,
        needs=details.needs,
        tags=details.tags,
        eta_min=details.eta_min,
        eta_at=eta(trip),
        bed=next(iter(beds)) if len(beds) == 1 else None,
    )
