"""Applies `NetResumed` to a net."""

from typing import TYPE_CHECKING

from firmware.protocol.events import Arrival, Told
from netcontrol.rules.entries import Moment, NetResumed
from netcontrol.rules.ordering import Latest, Origin, is_newer

if TYPE_CHECKING:
    from netcontrol.rules.net import NetState, TransportState

UNDATED = "takeover"  # the source of an arrival that was taken over from another board


def resume(net: "NetState", what: NetResumed, now: Moment) -> None:
    net.scheduled = now.steady
    if what.partial:
        net.unsure_before = now.steady - what.age_s
    for hospital, row in net.rows.items():
        row.prompted = now.steady  # units are about to send their answers again, so nobody is chased yet
        if request := what.requests.get(hospital):
            if request.roll_call > row.roll_call:  # the roll was called again, and nothing tells when
                row.answers_round, row.answers_from, row.calling_since = request.roll_call, now.steady + 1, now.steady
                row.answer = next((stamp for stamp, call in row.answers if call >= request.roll_call), None)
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
        if one.unarrived:
            trip.arrivals.clear()
        # An arrival is dated as late as it can have been, so that it takes room from any report that may be older.
        if one.arrived_at and not trip.arrived_at:
            trip.arrivals[one.arrived_at] = arrival = Latest[Arrival]()
            arrival.offer(Arrival(one.id), Origin(UNDATED, now, what.age_s))


def date_arrival(trip: "TransportState", hospital: str, told: Told, stamp: Origin) -> None:
    """The unit's own events show which of its reports came after an arrival that was taken over."""
    marks = trip.arrivals.get(hospital)
    if marks and any(said.stamp.source == UNDATED and is_newer(said.stamp, stamp) for said in marks.history):
        marks.offer(Arrival(trip.id, told.status == "arrived"), stamp)
