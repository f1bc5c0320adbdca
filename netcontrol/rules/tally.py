"""Counts patients: the room that each hospital has left, and the three counts at the end."""

from collections import defaultdict
from typing import Any, Literal

from msgspec import Struct

from firmware.protocol.vocabulary import COLOURS, BedCategory, Colour, Patients
from netcontrol.plans.plan import Plan
from netcontrol.rules.net import NetState, TransportState
from netcontrol.rules.room import Room, Rooms, SharedReport, counts_in, still_free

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


class Position(Struct, frozen=True):
    """All that is known of one hospital's room."""

    tally: Tally
    capacity: SharedReport | None
    beds: SharedReport | None
    closed: str | None  # why, if it is


def tallies(plan: Plan, net: NetState, rooms: Rooms | None = None) -> dict[str, Tally]:
    """With no `rooms`, as if it were the only net."""
    return {id: one.tally for id, one in positions(plan, net, rooms or Rooms(None, net)).items()}


def positions(plan: Plan, net: NetState, rooms: Rooms) -> dict[str, Position]:
    trips = defaultdict(list)
    for trip in net.trips.values():
        trips[trip.arrived_at or trip.details.destination].append(trip)
    waves = {one.id: one.first_wave for one in plan.hospitals} if "capacity" in net.forms else {}
    found = {}
    for id, row in net.rows.items():
        room, beds, closed = rooms.room(id, "capacity"), rooms.room(id, "beds"), rooms.closed(id)
        tally = _tally(room, beds, closed is not None, trips.get(id, []), row.self_presented.value, waves.get(id))
        found[id] = Position(tally, room.report, beds.report, closed)
    return found


def _tally(
    room: Room,
    beds: Room,
    closed: bool,
    trips: list[TransportState],
    walk_ins: Patients | None,
    first_wave: Patients | None,
) -> Tally:
    by_status = dict.fromkeys(("proposed", "en_route", "arrived", "cancelled"), _NOBODY)
    for trip in trips:
        by_status[trip.status] += trip.details.patients
    can_take: Counts = {}
    if room.report:
        can_take = counts_in(room.report.value)
    elif first_wave:
        can_take = {colour: first_wave[colour] for colour in COLOURS[:3]}
    staffed = counts_in(beds.report.value) if beds.report else {}
    if closed:
        can_take, staffed = dict.fromkeys(can_take, 0), dict.fromkeys(staffed, 0)
    return Tally(
        "report" if room.report else "first_wave" if first_wave else None,
        can_take,
        by_status["proposed"],
        by_status["en_route"],
        by_status["arrived"],
        walk_ins or _NOBODY,
        _left(can_take, room),
        Patients(**room.other_nets) if room.other_nets else _NOBODY,
        _left(staffed, beds),
        still_free(room),
        still_free(beds),
    )


def _left(offered: dict[Any, int], room: Room) -> dict[Any, int]:
    return {name: count - room.come.get(name, 0) - room.on_the_road.get(name, 0) for name, count in offered.items()}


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
