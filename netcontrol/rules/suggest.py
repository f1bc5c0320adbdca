"""Ranks the hospitals for a transport, and says why. The board has no map, and a person decides."""

import math

from msgspec import Struct
from msgspec.structs import replace

from firmware.protocol.events import BED_WORDS, FLAG_WORDS, Capacity
from firmware.protocol.vocabulary import COLOURS, BedCategory, Id, Patients, ShortText
from netcontrol.plans.plan import Allotment, Hospital, Plan
from netcontrol.rules.beds import beds_needed, mentions
from netcontrol.rules.cautions import LiveTags, same_ambulance, transport_cautions
from netcontrol.rules.net import NetState
from netcontrol.rules.region import Region
from netcontrol.rules.room import Rooms
from netcontrol.rules.tally import Position, Tally, positions
from netcontrol.rules.timeline import BEDS

_ABILITIES = {  # its name, and the words in "special needs" that ask for it
    "burn": ("burn care", BED_WORDS["burn"].needs),  # no flag reports it, but a plan may list it
    **{flag: (words.noun or words.label.lower(), words.needs) for flag, words in FLAG_WORDS.items()},
}


class Need(Struct, frozen=True, kw_only=True):
    """Ranks the net's hospitals for these patients. `transport` is to be moved, so its hospital is left out."""

    patients: Patients = Patients()
    contaminated: bool = False
    needs: str = ""  # trauma, and the words for each flag and each kind of bed, are understood
    transport: Id | None = None
    bed: BedCategory | None = None
    tags: tuple[ShortText, ...] = ()
    unit: str = ""  # the ambulance


class Suggestion(Struct, frozen=True):
    hospital: str
    name: str
    suggested: bool  # nothing that is known speaks against it
    reasons: tuple[str, ...]
    cautions: tuple[str, ...]


def suggest(region: Region, net: NetState, need: Need, now: float) -> list[Suggestion]:
    """Best first."""
    moved = net.trips.get(need.transport or "")
    others = net.rows.keys() - {moved.details.destination if moved else None}
    ranked = _ranked(region, net, positions(region.plan, net, Rooms(region, net, live=True)), need, others, now)
    in_use = LiveTags(region, net).cautions(need.tags, need.transport) if need.tags else ()
    in_use += same_ambulance(net, need.unit, need.transport)
    return [replace(one, cautions=one.cautions + in_use) for one in ranked]


def cautions(region: Region, net: NetState, now: float) -> dict[str, tuple[str, ...]]:
    """By transport, what is wrong with it. For a proposal, also what speaks against its destination."""
    rooms, tags = Rooms(region, net, live=True), LiveTags(region, net)
    position: dict[str, Position] = {}
    found: dict[str, tuple[str, ...]] = {}
    for id, trip in net.trips.items():
        load, against = trip.details, tuple[str, ...]()
        if trip.status == "proposed" and load.destination not in net.rows:
            against = ("not in this net, so it has not been alerted",)
        elif trip.status == "proposed":
            position = position or positions(region.plan, net, rooms)
            need = Need(patients=load.patients, contaminated=load.contaminated, needs=load.needs, bed=load.bed)
            weighed = _ranked(region, net, position, need, {load.destination}, now)
            against = weighed[0].cautions if weighed else ()
        if against := tuple(dict.fromkeys(against + transport_cautions(net, trip, rooms, tags))):
            found[id] = against
    return found


def _ranked(
    region: Region, net: NetState, position: dict[str, Position], need: Need, among: set[str], now: float
) -> list[Suggestion]:
    plan = region.plan
    wanted = [
        ability
        for ability, (_, stems) in _ABILITIES.items()
        if mentions(need.needs, stems) or (ability == "decon" and need.contaminated)
    ]
    beds = beds_needed(net, need.patients, need.needs, need.bed) if "beds" in net.forms else {}
    if "med_surg" in beds and mentions(need.needs, ("med surg",)) and "surgery" in wanted:
        wanted.remove("surgery")
    trauma = bool(need.patients.red) or mentions(need.needs, ("trauma",))
    allotments = _first_round(plan, [one.tally for one in position.values()], need.patients)
    ranked = [
        _weigh(region, net, hospital, position[hospital.id], need, wanted, trauma, allotments, beds, now)
        for hospital in plan.hospitals
        if hospital.id in among
    ]
    return [suggestion for _, suggestion in sorted(ranked, key=lambda pair: pair[0])]


def _weigh(
    region: Region,
    net: NetState,
    hospital: Hospital,
    position: Position,
    need: Need,
    wanted: list[str],
    trauma: bool,
    allotments: list[Allotment],
    beds: dict[BedCategory, int],
    now: float,
) -> tuple[tuple[float, ...], Suggestion]:
    plan, tally, said = region.plan, position.tally, position.capacity
    report = said.value if said else None
    reasons, doubts, against = list[str](), list[str](), list[str]()
    if position.closed is not None:
        against.append("Closed")
    if region.is_diverting(hospital.id):
        against.append("on diversion")

    by_beds = "beds" in net.forms and bool(position.beds)  # then the emergency department's room comes second
    beds_left = {category: max(tally.beds_left.get(category, 0), 0) for category in beds}
    beds_short = sum(max(count - beds_left[category], 0) for category, count in beds.items())
    if by_beds:
        enough, words = _beds_in_words(tally, beds)
        (reasons if enough else against).append(words)
    elif beds and tally.basis:
        doubts.append("no beds reported yet")

    colours = [colour for colour in COLOURS if need.patients[colour] and colour in tally.room]
    room = {colour: tally.room[colour] for colour in colours}
    short = sum(max(need.patients[colour] - room[colour], 0) for colour in colours)
    listed = ", ".join(f"{max(room[colour], 0)} {getattr(plan.words, colour)}" for colour in colours)
    if tally.basis:
        which = "first wave has room" if tally.basis == "first_wave" else "room"
        if short:
            (doubts if by_beds else against).append(f"{which} for only {listed}")
        elif not (need.patients.total or any(count > 0 for count in tally.room.values())):
            (doubts if by_beds else against).append("no room left")
        elif listed:
            reasons.append(f"{which} for {listed}")
    elif by_beds or "capacity" not in net.forms:
        against += [] if by_beds else ["no report yet"]
    elif not hospital.emergency:
        against.append("not listed as an emergency department")
    elif allotments and all(hospital.trauma_level or not one.trauma_centre for one in allotments):
        reasons += [f"first round: {one.note or 'may be sent before any report'}" for one in allotments]
    else:
        (doubts if hospital.id == net.terms.primary else against).append("no report yet")
    if said and (said.stamp.made is None or now - said.stamp.made + said.stamp.older_s > plan.deadlines.stale_s):
        doubts.append("its report is stale")
    if said and said.doubt:
        doubts.append(f"its report {said.doubt}")

    for ability in wanted:
        name, able = _ABILITIES[ability][0], _is_able(hospital, report, ability)
        if by_beds and ability in beds:  # its beds have answered that
            continue
        if able:
            reasons.append(f"has {name}")
        elif able is None:
            doubts.append(f"{name} not known")
        else:
            against.append(f"no {name}")
    for_adults = hospital.children_only and "pediatric" not in (*wanted, *beds)
    if for_adults:
        doubts.append("children only")
    if trauma and hospital.trauma_level:
        reasons.append(f"level {hospital.trauma_level} trauma centre")
    no_surgery = trauma and "surgery" not in wanted and report and report.surgery is False
    if no_surgery:
        doubts.append("no surgery now")
    if hospital.id == net.terms.primary:
        reasons.append("primary receiver")
    load = (tally.en_route + tally.arrived + tally.self_presented + tally.other_nets).total
    reasons.append(f"{load or 'no'} patient{'s' * (load != 1)} so far")
    if tally.proposed.total:
        reasons.append(f"{tally.proposed.total} more proposed")

    load += tally.proposed.total
    free = sum(max(count, 0) for count in tally.room.values())
    rank = (
        position.closed is not None,
        len(against),
        beds_short or (0 if by_beds else short),
        for_adults,
        -min(beds_left.values(), default=0) if hospital.id != net.terms.primary else -math.inf if beds else 0,
        len(doubts),
        hospital.id != net.terms.primary,
        trauma != bool(hospital.trauma_level) if trauma else 0,
        round(load / (load + free + 1), 1),  # an even spread: the least filled first
        (hospital.trauma_level or 9) if trauma else bool(hospital.trauma_level),  # keep the centres for the gravest
        load,
        -sum(room.values()),
    )
    return rank, Suggestion(hospital.id, hospital.name, not against, tuple(reasons), tuple(against + doubts))


def _beds_in_words(tally: Tally, beds: dict[BedCategory, int]) -> tuple[bool, str]:
    """Whether there are enough, and how many."""
    left = {category: max(count, 0) for category, count in tally.beds_left.items()}
    if not beds:
        count = sum(left.values())
        return bool(count), f"{count} staffed bed{'s' * (count > 1)} left" if count else "no beds"
    if unknown := [BEDS[category] for category in beds if category not in left]:
        return False, f"{', '.join(unknown)} beds not reported"
    enough = all(left[category] >= max(count, 1) for category, count in beds.items())
    listed = ", ".join(f"{left[category]} {BEDS[category]}" for category in beds)
    return enough, f"beds left: {listed}" if enough else f"beds left: only {listed}"


def _is_able(hospital: Hospital, report: Capacity | None, ability: str) -> bool | None:
    reported: bool | None = getattr(report, ability, None)
    return getattr(hospital, ability, None) if reported is None else reported


def _first_round(plan: Plan, tallies: list[Tally], patients: Patients) -> list[Allotment]:
    """The allotments that take these patients, or none if they don't all fit in what is left."""
    sent = sum((one.en_route + one.arrived for one in tallies), patients)
    used = [one for one in plan.first_round if any(patients[colour] for colour in one.colours)]
    covered = sum(patients[colour] for colour in {colour for one in used for colour in one.colours})
    fits = all(sum(sent[colour] for colour in one.colours) <= one.patients for one in used)
    return used if fits and covered == patients.total else []
