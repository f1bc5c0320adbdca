"""Counts patients: the room that each hospital has left, and the three counts at the end.

A report says how many more a hospital can take now. So it already allows for everyone who had come through the door
when it was made, and they are not taken off again. Those still on the road are, and so is everyone who came after it.
"""

from collections import defaultdict
from typing import Literal

from msgspec import Struct

from firmware.core.vocabulary import COLOURS, BedCategory, Colour, Patients
from netcontrol.plan import Plan
from netcontrol.rules.net import NetState, Row, Trip

Counts = dict[Colour, int]  # unlike `Patients`, a count may be negative or unknown (left out)
_NOBODY = Patients()


class Tally(Struct, frozen=True):
    basis: Literal["report", "first_wave"] | None  # where `can_take` comes from
    can_take: Counts
    proposed: Patients
    en_route: Patients
    arrived: Patients
    self_presented: Patients
    room: Counts
    other_nets: Patients = _NOBODY  # who also take from `room`, and belong to no column here
    beds_left: dict[BedCategory, int] = {}  # of each category that was reported
    can_still_take: Counts = {}  # the report less those who have come since, which is what it would report now
    beds_still_free: dict[BedCategory, int] = {}  # the same for beds


class HospitalCounts(Struct, frozen=True):
    transported: Patients
    self_presented: Patients
    expected: Patients
    totals: Patients | None
    difference: Counts | None  # the hospital's count less Net Control's


class Reconciliation(Struct, frozen=True):
    """The three counts of the patients that left the scene by ambulance."""

    scene: Patients | None
    control: Patients
    hospitals: Counts  # their totals, less those who came on their own
    scene_difference: Counts | None
    hospitals_difference: Counts
    by_hospital: dict[str, HospitalCounts]
    awaited: tuple[str, ...]  # hospitals that have patients and have sent no totals
    agrees: bool


def tallies(plan: Plan, net: NetState) -> dict[str, Tally]:
    trips = defaultdict(list)
    for trip in net.trips.values():
        trips[trip.arrived_at or trip.details.destination].append(trip)
    waves = {one.id: one.first_wave for one in plan.hospitals} if "capacity" in net.forms else {}
    return {id: _tally(id, row, trips.get(id, []), waves.get(id)) for id, row in net.rows.items()}


def _tally(hospital: str, row: Row, trips: list[Trip], first_wave: Patients | None) -> Tally:
    report, walk_ins = row.capacity.said, row.self_presented.value or _NOBODY
    by_status: dict[str, Patients] = defaultdict(Patients)
    allowed_for = _NOBODY
    for trip in trips:
        by_status[trip.status] += trip.details.patients
        then = trip.arrivals[hospital].before(report.stamp) if report and trip.arrived_at else None
        if then and then.arrived:
            allowed_for += trip.details.patients

    offer = report.value if report else first_wave
    can_take = {colour: count for colour in COLOURS if (count := getattr(offer, colour, None)) is not None}
    if not report:
        can_take.pop("black", None)
    elif report.value.closed:
        can_take = dict.fromkeys(can_take, 0)
    earlier = (row.self_presented.before(report.stamp) if report else None) or _NOBODY
    sent = by_status["en_route"] + by_status["arrived"]
    room = {
        colour: count - (sent[colour] - allowed_for[colour]) - max(walk_ins[colour] - earlier[colour], 0)
        for colour, count in can_take.items()
    }
    basis: Literal["report", "first_wave"] | None = "report" if report else "first_wave" if first_wave else None
    return Tally(basis, can_take, by_status["proposed"], by_status["en_route"], by_status["arrived"], walk_ins, room)


def reconcile(net: NetState, tally: dict[str, Tally]) -> Reconciliation:
    by_hospital, control, counted = {}, _NOBODY, dict.fromkeys(COLOURS, 0)
    for hospital, one in tally.items():
        transported, totals = one.en_route + one.arrived, net.rows[hospital].totals.value
        expected = transported + one.self_presented
        control += transported
        for colour in COLOURS:
            counted[colour] += totals[colour] - one.self_presented[colour] if totals else 0
        if totals or expected.total:
            difference = _less(totals, expected) if totals else None
            by_hospital[hospital] = HospitalCounts(transported, one.self_presented, expected, totals, difference)
    scene = sum(net.scene_counts.values(), _NOBODY) if net.scene_counts else None
    awaited = tuple(hospital for hospital, counts in by_hospital.items() if not counts.totals)
    agrees = (scene or _NOBODY) == control and all(counts.totals == counts.expected for counts in by_hospital.values())
    scene_difference = _less(scene, control) if scene else None
    return Reconciliation(
        scene, control, counted, scene_difference, _less(counted, control), by_hospital, awaited, agrees
    )


def _less(one: Patients | Counts, other: Patients) -> Counts:
    return {colour: one[colour] - other[colour] for colour in COLOURS}
