"""Ranks the hospitals for a transport, and says why. The board has no map, and a person decides."""

from msgspec import Struct
from msgspec.structs import astuple

from firmware.core.events import Capacity
from firmware.core.vocabulary import COLOURS, BedCategory, Id, Line, Patients
from netcontrol.plan import Allotment, Hospital, Plan
from netcontrol.rules.net import NetState
from netcontrol.rules.region import Region
from netcontrol.rules.tally import Tally, tallies

_ABILITIES = {  # its name, and the words in "special needs" that ask for it
    "burn": ("burn care", ("burn",)),
    "ob": ("OB", ("ob", "obstetric", "pregnan", "labor", "labour")),
    "pediatric": ("pediatrics", ("peds", "pediatric", "paediatric", "child", "infant", "baby")),
    "surgery": ("surgery", ("surg",)),
    "decon": ("decon", ("decon",)),
}


class Need(Struct, frozen=True, kw_only=True):
    """Ranks the net's hospitals for these patients. `transport` is to be moved, so its hospital is left out."""

    patients: Patients = Patients()
    contaminated: bool = False
    needs: str = ""  # burn, OB, pediatric, surgery, decon and trauma are understood
    transport: Id | None = None
    bed: BedCategory | None = None
    tags: tuple[Line, ...] = ()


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
    return _ranked(region, net, tallies(region.plan, net), need, others, now)


def cautions(region: Region, net: NetState, now: float) -> dict[str, tuple[str, ...]]:
    """By proposal, what speaks against the hospital that the scene chose, if anything does."""
    proposed = {id: trip.details for id, trip in net.trips.items() if trip.status == "proposed"}
    tally = tallies(region.plan, net) if proposed else {}
    found: dict[str, tuple[str, ...]] = {}
    for id, load in proposed.items():
        need = Need(patients=load.patients, contaminated=load.contaminated, needs=load.needs)
        if load.destination not in net.rows:
            found[id] = ("not in this net, so it has not been alerted",)
        elif (weighed := _ranked(region, net, tally, need, {load.destination}, now)) and weighed[0].cautions:
            found[id] = weighed[0].cautions
    return found


def _ranked(
    region: Region, net: NetState, tally: dict[str, Tally], need: Need, among: set[str], now: float
) -> list[Suggestion]:
    plan = region.plan
    words = "".join(letter if letter.isalpha() else " " for letter in need.needs.lower()).split()
    wanted = [
        ability
        for ability, (_, stems) in _ABILITIES.items()
        if any(word == stem or (len(stem) > 2 and word.startswith(stem)) for word in words for stem in stems)
        or (ability == "decon" and need.contaminated)
    ]
    trauma = bool(need.patients.red) or "trauma" in words
    allotments = _first_round(plan, tally, need.patients)
    ranked = [
        _weigh(region, net, hospital, tally[hospital.id], need, wanted, trauma, allotments, now)
        for hospital in plan.hospitals
        if hospital.id in among
    ]
    return [suggestion for _, suggestion in sorted(ranked, key=lambda pair: pair[0])]


def _weigh(
    region: Region,
    net: NetState,
    hospital: Hospital,
    tally: Tally,
    need: Need,
    wanted: list[str],
    trauma: bool,
    allotments: list[Allotment],
    now: float,
) -> tuple[tuple[float, ...], Suggestion]:
    plan, said = region.plan, net.rows[hospital.id].capacity.said
    report = said.value if said else None
    reasons, doubts, against = list[str](), list[str](), list[str]()
    if report and report.closed:
        against.append("Closed")
    if region.is_diverting(hospital.id):
        against.append("on diversion")

    colours = [colour for colour in COLOURS if need.patients[colour] and colour in tally.room]
    room = {colour: tally.room[colour] for colour in colours}
    short = sum(max(need.patients[colour] - room[colour], 0) for colour in colours)
    listed = ", ".join(f"{max(room[colour], 0)} {getattr(plan.words, colour)}" for colour in colours)
    if tally.basis:
        which = "first wave has room" if tally.basis == "first_wave" else "room"
        if short:
            against.append(f"{which} for only {listed}")
        elif not (need.patients.total or any(count > 0 for count in tally.room.values())):
            against.append("no room left")
        elif listed:
            reasons.append(f"{which} for {listed}")
    elif "capacity" not in net.forms:
        beds = net.rows[hospital.id].beds.value
        if count := sum(filter(None, astuple(beds))) if beds else 0:
            reasons.append(f"reported {count} staffed bed{'s' * (count > 1)}")
        else:
            against.append("no beds" if beds else "no report yet")
    elif not hospital.emergency:
        against.append("not listed as an emergency department")
    elif allotments and all(hospital.trauma_level or not one.trauma_centre for one in allotments):
        reasons += [f"first round: {one.note or 'may be sent before any report'}" for one in allotments]
    else:
        (doubts if hospital.id == net.terms.primary else against).append("no report yet")
    if said and (said.stamp.made is None or now - said.stamp.made > plan.deadlines.stale_s):
        doubts.append("its report is stale")

    for ability in wanted:
        name, able = _ABILITIES[ability][0], _is_able(hospital, report, ability)
        if able:
            reasons.append(f"has {name}")
        elif able is None:
            doubts.append(f"{name} not known")
        else:
            against.append(f"no {name}")
    for_adults = hospital.children_only and "pediatric" not in wanted
    if for_adults:
        doubts.append("children only")
    if trauma and hospital.trauma_level:
        reasons.append(f"level {hospital.trauma_level} trauma centre")
    no_surgery = trauma and "surgery" not in wanted and report and report.surgery is False
    if no_surgery:
        doubts.append("no surgery now")
    if hospital.id == net.terms.primary:
        reasons.append("primary receiver")
    load = (tally.en_route + tally.arrived + tally.self_presented).total
    reasons.append(f"{load or 'no'} patient{'s' * (load != 1)} so far")
    if tally.proposed.total:
        reasons.append(f"{tally.proposed.total} more proposed")

    load += tally.proposed.total
    free = sum(max(count, 0) for count in tally.room.values())
    rank = (
        bool(report and report.closed),
        len(against),
        short,
        for_adults,
        len(doubts),
        hospital.id != net.terms.primary,
        trauma != bool(hospital.trauma_level) if trauma else 0,
        round(load / (load + free + 1), 1),  # an even spread: the least filled first
        (hospital.trauma_level or 9) if trauma else bool(hospital.trauma_level),  # keep the centres for the gravest
        load,
        -sum(room.values()),
    )
    return rank, Suggestion(hospital.id, hospital.name, not against, tuple(reasons), tuple(against + doubts))


def _is_able(hospital: Hospital, report: Capacity | None, ability: str) -> bool | None:
    reported: bool | None = getattr(report, ability, None)
    return getattr(hospital, ability, None) if reported is None else reported


def _first_round(plan: Plan, tally: dict[str, Tally], patients: Patients) -> list[Allotment]:
    """The allotments that take these patients, or none if they don't all fit in what is left."""
    sent = sum((one.en_route + one.arrived for one in tally.values()), patients)
    used = [one for one in plan.first_round if any(patients[colour] for colour in one.colours)]
    covered = sum(patients[colour] for colour in {colour for one in used for colour in one.colours})
    fits = all(sum(sent[colour] for colour in one.colours) <= one.patients for one in used)
    return used if fits and covered == patients.total else []
