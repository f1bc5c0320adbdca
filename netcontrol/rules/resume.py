"""Applies `NetResumed` to a net."""

from typing import TYPE_CHECKING

from firmware.protocol.events import Arrival
from netcontrol.rules.entries import Moment, NetResumed
from netcontrol.rules.ordering import Latest, Origin

if TYPE_CHECKING:
    from netcontrol.rules.net import NetState


def resume(net: "NetState", what: NetResumed, now: Moment) -> None:
    net.scheduled = now.steady
    for hospital, row in net.rows.items():
        row.prompted = now.steady  # units are about to send their answers again, so nobody is chased yet
        if request := what.requests.get(hospital):
            row.update, row.roll_call = request.update, request.roll_call
            row.answers_round = min(row.answers_round, row.roll_call + 1)
    for one in what.trips:
        if not (trip := net.trips.get(one.id)):
            continue
        trip.details, trip.revision, trip.cancelled = one.details, one.revision, one.cancelled
        trip.agreed, trip.left = not one.withdrawn, trip.left | one.left
        trip.left.pop(one.details.destination, None)
        if one.eta_at is not None:
            given = one.eta_at - 60 * (one.details.eta_min or 0)
            trip.eta_from = Moment(given, now.steady - (now.wall - given))
        # An arrival is dated as late as it can have been, so that it takes room from any report that may be older.
        if one.arrived_at and not trip.arrived_at:
            trip.arrivals[one.arrived_at] = arrival = Latest[Arrival]()
            arrival.offer(Arrival(one.id), Origin("web", now, what.age_s))
