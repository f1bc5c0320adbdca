"""The retained state that units are sent."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from datetime import UTC, datetime
from typing import Any, Literal, cast

from msgspec.structs import replace

from firmware.protocol import events
from firmware.protocol.messages import Orders
from firmware.protocol.vocabulary import Net, Request, Transport
from netcontrol.plans.plan import Plan
from netcontrol.rules.beds import beds_taken
from netcontrol.rules.entries import Adopted, Entry, UnitEvent
from netcontrol.rules.net import NetState, TransportState
from netcontrol.rules.ordering import Origin
from netcontrol.rules.region import ABOUT_ROOM, Region
from netcontrol.rules.room import Rooms, sharing, still_free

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
    standing: dict[str, list[events.StandingReport]] = defaultdict(list)
    finished: dict[str, list[tuple[str, Literal["arrived", "called_off"]]]] = defaultdict(list)
    for net in region.open_nets:
        rooms = Rooms(region, net)
        for hospital, row in net.rows.items():
            if row.update or row.roll_call:
                requests[hospital].append(Request(net.id, row.update, row.roll_call))
            if row.by_voice or hospital in rooms.in_closed_nets:
                for voice, kept in _known_only_here(region, net, hospital, rooms):
                    reports[hospital] += [voice] if voice else []
                    standing[hospital].append(kept)
    for net in region.nets.values():
        for trip in net.trips.values():
            for hospital in (trip.details.destination, *trip.left) if trip.agreed else ():
                if not net.closed or (net.outlives_close(trip) and trip.is_awaited(hospital)):
                    transports[hospital].append(_transport(region.plan, net, trip, hospital))
                else:
                    finished[hospital].append((trip.id, "arrived" if trip.arrived_at == hospital else "called_off"))
    closures = {
        hospital: events.Closure(
            closed=bool(said.value.closed), reason=said.value.reason, **_known(region, hospital, said.stamp)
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
            standing=tuple(standing[hospital]),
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
    nets = [net for net in region.open_nets if hospital in net.rows]
    return any(net.rows[hospital].by_voice or _follows_a_close(region, net, hospital) for net in nets)


def _follows_a_close(region: Region, net: NetState, hospital: str) -> bool:
    return any(one.closed and hospital in one.rows for one in sharing(region, net))


def utc(wall: float) -> datetime:
    return datetime.fromtimestamp(int(wall), UTC)


def eta(trip: TransportState) -> datetime | None:
    return None if trip.details.eta_min is None else utc(trip.eta_from.wall + 60 * trip.details.eta_min)


def _known(region: Region, hospital: str, stamp: Origin) -> dict[str, Any]:
    journal, seq = region.room_events.get(hospital, (None, 0))
    return {"id": stamp.id, "journal": journal, "seq": seq, "at": None if stamp.age_s is None else utc(stamp.wall)}


def _known_only_here(
    region: Region, net: NetState, hospital: str, rooms: Rooms
) -> Iterator[tuple[events.VoiceReport | None, events.StandingReport]]:
    """Each report as the unit is told of it, if it came by voice, and as a board that takes over would need it."""
    row = net.rows[hospital]
    found: list[tuple[Origin, events.Report, events.Report, dict[str, int], str | None]] = []
    for form in ("capacity", "beds"):
        room = rooms.room(hospital, form)
        if not (said := room.report):
            continue
        made, now = said.value, replace(said.value, **still_free(room))
        if form == "capacity":
            why = rooms.closed(hospital)
            closure = {"closed": None if why is None else True, "closed_reason": why or None}
            made, now = replace(made, **closure), replace(now, **closure)
        is_rebuilt = said.stamp.source == "unit" and not said.stamp.carried  # from the events that the unit repeats
        if not is_rebuilt or (hospital in rooms.in_closed_nets and (room.come or said.net != net.id)):
            found.append((said.stamp, made, now, dict(+Counter(room.come)), said.net))
    for latest, kind in ((row.self_presented, events.SelfPresented), (row.totals, events.Totals)):
        if latest.said and latest.said.stamp.source != "unit":
            found.append((latest.said.stamp, kind(latest.said.value), kind(latest.said.value), {}, net.id))
    for stamp, made, now, come, made_in in found:
        known, source = _known(region, hospital, stamp), cast(Any, stamp.source)
        is_told = made_in == net.id and source != "unit"
        yield (
            events.VoiceReport(net=net.id, report=now, **known) if is_told else None,
            events.StandingReport(net=net.id, report=made, come=come, source=source, made_in=made_in, **known),
        )


def _transport(plan: Plan, net: NetState, trip: TransportState, hospital: str) -> Transport:
    """As that hospital is told of it."""
    details, revision = trip.left.get(hospital, (trip.details, trip.revision))
    goes_to = trip.arrived_instead if trip.arrived_instead and hospital == details.destination else details.destination
    elsewhere, place = goes_to != hospital, plan.by_id.get(goes_to)
    here, beds = trip.arrived_at == hospital, beds_taken(net, details)
    return Transport(
        id=trip.id,
        net=net.id,
        unit=details.unit,
        patients=details.patients,
        revision=revision,
        status="arrived" if here else "redirected" if elsewhere else "cancelled" if trip.cancelled else "en_route",
        redirected_to=(place.name if place else goes_to) if elsewhere else "",
        test=net.terms.test,
        scene=details.scene,
        contaminated=details.contaminated,
        needs=details.needs,
        tags=details.tags,
        eta_min=details.eta_min,
        eta_at=eta(trip),
        bed=next(iter(beds)) if len(beds) == 1 else None,
    )
