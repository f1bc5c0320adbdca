"""Who may do what, and when. An action becomes entries, or a refusal that says what to do."""

from collections.abc import Iterator

from msgspec.structs import replace

from firmware.protocol import events
from firmware.protocol.conversion import likely
from firmware.protocol.messages import CONTROL_BYTES, encode
from firmware.protocol.vocabulary import BED_CATEGORIES, NDMS_CATEGORIES, BedCategory, Patients, forms_for
from netcontrol.plans.plan import Plan
from netcontrol.rules import entries, retained_state
from netcontrol.rules.entries import Action, Entry, Moment, Person, Role
from netcontrol.rules.net import NetState, TransportState
from netcontrol.rules.region import Region

_ALSO: dict[type, Role] = {  # a controller may do everything, and a viewer nothing
    entries.NewTransport: "scene",
    entries.Correct: "scene",
    entries.CancelTransport: "scene",
    entries.SceneCount: "scene",
    entries.ClearScene: "scene",
    entries.VoiceEvent: "hospital",
}
_AFTER_CLOSE = (
    entries.NewTransport | entries.Redirect | entries.Correct | entries.CancelTransport | entries.SceneCount
    | entries.VoiceEvent | entries.Close | entries.Agree
)  # fmt: skip
_SHORTEST_REPEAT_S = 60


class Refusal(Exception):
    """Its text is for the person. `field` is the one at fault, and `status` is HTTP's."""

    def __init__(self, text: str, field: str | None = None, status: int = 422) -> None:
        super().__init__(text)
        self.field, self.status = field, status


def roles_for(action: type) -> tuple[Role, ...]:
    return ("controller", _ALSO[action]) if action in _ALSO else ("controller",)


def decide(region: Region, net: NetState | None, action: Action, by: Person, now: Moment, fresh: str) -> list[Entry]:
    """The first entry is the action's own; none if it was done already. `fresh` is random, for a new id."""
    plan = region.plan
    if by.role not in roles_for(type(action)):
        raise Refusal(f"The role {by.role} may not do this. Ask Net Control.", status=403)
    entry = Entry(time=now, by=by, net=net.id if net else None, what=action)
    if isinstance(action, entries.VoiceEvent):
        action = _told(plan, net, action, by)
        return [replace(entry, hospital=action.hospital, what=action)]
    if isinstance(action, entries.Dismiss):
        return [entry] if action.notice in region.notices else []
    if isinstance(action, entries.Open):
        net_id, action = (
            f"{retained_state.utc(now.wall).astimezone(plan.zone):%Y%m%d-%H%M}-{fresh[:4]}",
            _open(plan, action),
        )
        entry = replace(entry, net=net_id, made=net_id, what=action)
        _fits_the_wire(region, action)
        return [entry, *_consequences(region, entry, action, action.hospitals, action.primary or None, fresh)]
    assert net
    if net.closed and not isinstance(action, _AFTER_CLOSE):
        raise Refusal("This net is closed. Open a new one.", status=409)
    match action:
        case entries.Change():
            action = _change(plan, net, action)
            _fits_the_wire(region, action)
            entry, terms = replace(entry, what=action), replace(net.terms, stage=action.stage or net.terms.stage)
            alerted = (*net.rows, *action.hospitals) if terms.stage != net.terms.stage else action.hospitals
            return [entry, *_consequences(region, entry, terms, alerted, action.primary, fresh)]
        case entries.Ask():
            if not net.is_alert:
                raise Refusal("A notification asks for nothing. Upgrade it to an alert first.", status=409)
            action = replace(action, hospitals=tuple({_listed(net, name): 0 for name in action.hospitals}))
        case entries.NoAnswer():
            action = replace(action, hospital=_listed(net, action.hospital))
            entry = replace(entry, hospital=action.hospital)
        case entries.Announce():
            _fits_the_wire(region, action)
            entry = replace(entry, made=f"B{len(net.broadcasts) + 1}-{fresh}")
        case entries.NewTransport():
            action = _new_transport(plan, net, action, by)
            entry = replace(entry, made=f"T{len(net.trips) + 1}-{fresh}")
        case entries.Agree() | entries.Redirect() | entries.Correct() | entries.CancelTransport():
            if not (revised := _revise(plan, net, action)):
                return []
            action = revised
        case entries.Close() if net.closed:
            return []
        case entries.Close(cancelled=False) if (
            plan.procedure.end_before_close and net.has_scene and not net.scene_cleared
        ):
            raise Refusal("Under this plan the scene is cleared first, on Close-out. Or call the net off.", None, 409)
        case entries.Close():
            entry = replace(entry, edition=2)
    return [replace(entry, what=action)]


def _open(plan: Plan, action: entries.Open) -> entries.Open:
    if action.stage == "notification" and not plan.procedure.notifications:
        raise Refusal("This plan has no notifications. Open the net as an alert.", "stage")
    hospitals = _called(plan, action.kind, action)
    if not hospitals:
        raise Refusal("That calls no hospital. Choose other sectors, or name hospitals.", "sectors")
    forms, estimate = forms_for(action.kind, action.forms), action.estimate
    suggested = plan.suggest_level(action.kind, estimate.total, estimate.red) if estimate else None
    categories = BED_CATEGORIES if action.kind == "evacuation" else NDMS_CATEGORIES
    primary = _primary(plan, action.primary or "")
    deadline_s = plan.deadlines.beds_s if "beds" in forms else plan.deadlines.capacity_s
    return replace(
        action,
        hospitals=tuple(dict.fromkeys(hospitals + ((primary,) if primary else ()))),
        level=_level(plan, action.level) or (suggested.name if suggested else ""),
        forms=tuple(dict.fromkeys(forms)),
        bed_categories=tuple(dict.fromkeys(action.bed_categories or categories)) if "beds" in forms else (),
        report_within_s=action.report_within_s or deadline_s,
        repeat_every_s=_repeat(action.repeat_every_s),
        primary=primary,
    )


def _change(plan: Plan, net: NetState, action: entries.Change) -> entries.Change:
    called = _called(plan, net.terms.kind, action) if action.sectors or action.hospitals else ()
    primary = None if action.primary is None else _primary(plan, action.primary)
    level = None if action.level is None else _level(plan, action.level)
    change = replace(
        action,
        hospitals=tuple(id for id in dict.fromkeys((*called, primary)) if id and id not in net.rows),
        level=None if level == net.terms.level else level,
        nature=None if action.nature == net.terms.nature else action.nature,
        estimate=None if action.estimate == net.terms.estimate else action.estimate,
        repeat_every_s=_repeat(action.repeat_every_s),
        primary=None if primary == (net.terms.primary or "") else primary,
    )
    if change == entries.Change():
        raise Refusal("That changes nothing. Fill in what is to change.")
    return change


def _consequences(
    region: Region, entry: Entry, terms: entries.Open, alerted: tuple[str, ...], primary: str | None, fresh: str
) -> Iterator[Entry]:
    if primary is not None:
        text = "There is no longer a primary receiving hospital."
        text = f"{region.plan.by_id[primary].name} is the primary receiving hospital." if primary else text
        yield replace(entry, made=f"P-{fresh}", what=entries.Announce(text=text, topic="primary"))
    is_incident = terms.stage == "alert" and not terms.test and "capacity" in terms.forms
    if is_incident and region.plan.procedure.diversion:
        for hospital in filter(region.is_diverting, alerted):
            ended = entries.VoiceEvent(hospital=hospital, event=events.Diversion(on=False), via="web")
            yield Entry(time=entry.time, hospital=hospital, what=ended)


def _new_transport(plan: Plan, net: NetState, action: entries.NewTransport, by: Person) -> entries.NewTransport:
    if net.closed and not (action.late and by.role == "controller"):
        raise Refusal("This net is closed. Net Control can still enter a late victim.", status=409)
    _someone(action.patients)
    _counted(net, action.bed)
    destination = _hospital(plan, action.destination, "destination")
    return replace(action, destination=destination, late=bool(net.closed))


def _revise(plan: Plan, net: NetState, action: entries.Revision) -> entries.Revision | None:
    trip = _trip(net, action.transport)
    if isinstance(action, entries.Correct):
        if action.patients:
            _someone(action.patients)
        _counted(net, action.bed)
        same = dict.fromkeys(("unit", "patients", "scene", "contaminated", "needs", "tags", "bed"))
        action = replace(action, **{n: None for n in same if getattr(action, n) == getattr(trip.details, n)})
        if action == entries.Correct(transport=trip.id, reason=action.reason):
            raise Refusal("That changes nothing. Change what was wrong.")
    if trip.status == "cancelled":
        if isinstance(action, entries.CancelTransport):
            return None
        raise Refusal("That transport was cancelled. Enter a new one.", status=409)
    if isinstance(action, entries.CancelTransport) and trip.arrived_at:
        raise Refusal("It is marked as arrived. If that is a mistake, undo the arrival first.", status=409)
    if not isinstance(action, entries.Agree | entries.Redirect):
        return action
    destination = _hospital(plan, action.destination or trip.details.destination, "destination")
    unchanged = destination == trip.details.destination
    if isinstance(action, entries.Redirect):
        if not trip.agreed:
            return entries.Agree(transport=trip.id, destination=destination, reason=action.reason)
        if unchanged:
            raise Refusal("It is already going there. Choose another hospital.", "destination")
        if trip.arrived_at not in (None, destination):
            raise Refusal("It is marked as arrived. If that is a mistake, undo the arrival first.", status=409)
    elif action.revision not in (None, trip.revision):
        raise Refusal("The scene has just corrected this transport. Read it again, then agree.", status=409)
    elif trip.agreed:
        if unchanged:
            return None
        raise Refusal("It was already agreed for another hospital. Redirect it.", status=409)
    elif not (unchanged or action.reason):
        raise Refusal("Tell the scene why it goes to another hospital.", "reason")
    return replace(action, destination=destination)


def _told(plan: Plan, net: NetState | None, action: entries.VoiceEvent, by: Person) -> entries.VoiceEvent:
    event = action.event
    hospital = _listed(net, action.hospital) if net else _hospital(plan, action.hospital, "hospital")
    if by.role == "hospital" and hospital != by.hospital:
        raise Refusal(f"This login reports for {by.hospital} only.", status=403)
    if isinstance(event, events.Diversion) and not plan.procedure.diversion:
        raise Refusal("This plan has no diversion status.", status=409)
    if isinstance(event, events.Beds) and event == events.Beds():
        raise Refusal("Enter the beds in at least one category.", "med_surg")
    if net and isinstance(event, events.Heard | events.Arrival):
        trip = _trip(net, event.transport)
        if not trip.concerns(hospital):
            raise Refusal(f"That transport was never sent to {hospital}. Agree or redirect it first.", status=409)
        if isinstance(event, events.Heard) and event.revision > trip.revision:
            raise Refusal(f"That transport is only at revision {trip.revision}.", "revision")
    if net and isinstance(event, events.Read) and all(event.broadcast != one.id for one, _ in net.broadcasts):
        raise Refusal("This net has no such broadcast.", "broadcast", 404)
    return replace(action, hospital=hospital, via="web" if by.role == "hospital" else action.via)


def _called(plan: Plan, kind: str, action: entries.Open | entries.Change) -> tuple[str, ...]:
    try:
        return plan.called(kind, action.sectors, action.hospitals)
    except ValueError as error:
        raise Refusal(str(error), "sectors" if "sector" in str(error) else "hospitals") from None


def _hospital(plan: Plan, name: str, field: str) -> str:
    if name.strip().upper() not in plan.by_id:
        raise Refusal(f"There is no hospital {name!r} in the plan. Give its id.", field)
    return name.strip().upper()


def _primary(plan: Plan, name: str) -> str:
    """Empty for none."""
    is_none = name.strip().upper() in ("", "NONE") and name.strip().upper() not in plan.by_id
    return "" if is_none else _hospital(plan, name, "primary")


def _counted(net: NetState, bed: BedCategory | None) -> None:
    if bed and "beds" in net.forms and bed not in net.terms.bed_categories:
        raise Refusal(f"This net doesn't count those beds. Choose {', '.join(net.terms.bed_categories)}.", "bed")


def _listed(net: NetState, name: str) -> str:
    if name.strip().upper() not in net.rows:
        raise Refusal(f"{name} is not in this net. Check the id, or add the hospital first.", "hospital")
    return name.strip().upper()


def _level(plan: Plan, name: str) -> str:
    if not (name and plan.levels):
        return name
    if not (level := plan.level(name)):
        raise Refusal(f"This plan has no level {name!r}. {likely(name, (one.name for one in plan.levels))}", "level")
    return level.name


def _repeat(every_s: int | None) -> int | None:
    if every_s and every_s < _SHORTEST_REPEAT_S:
        raise Refusal(f"Ask again every {_SHORTEST_REPEAT_S} s at the most, or give 0 for never.", "repeat_every_s")
    return every_s


def _someone(patients: Patients) -> None:
    if not patients.total:
        raise Refusal("A transport needs at least one patient. Enter how many, by colour.", "patients.red")


def _trip(net: NetState, transport: str) -> TransportState:
    if transport not in net.trips:
        raise Refusal("This net has no such transport.", "transport", 404)
    return net.trips[transport]


def _fits_the_wire(region: Region, action: Action) -> None:
    """A unit refuses a longer list of nets, and would then miss the next alert. Half is kept for opening a net."""
    room = CONTROL_BYTES - 32_768 if isinstance(action, entries.Open) else CONTROL_BYTES // 2
    if len(encode([action, *map(retained_state.notice, region.open_nets)])) > room:
        raise Refusal("The open nets hold more text than a unit accepts. Close a net that is over.", status=409)
