"""The record in words."""

from msgspec import Struct

from firmware.protocol import events
from firmware.protocol.vocabulary import BED_CATEGORIES, COLOURS, Patients
from netcontrol.plans.plan import Plan
from netcontrol.rules import entries
from netcontrol.rules.entries import Adopted, Entry, UnitEvent
from netcontrol.rules.net import NetState
from netcontrol.rules.ordering import said_in

KINDS = {"mci": "Mass casualty", "hazmat": "Hazmat", "ndms": "NDMS beds", "evacuation": "Evacuation"}
FLAGS = {flag: words.heading or words.label for flag, words in events.FLAG_WORDS.items()}
BEDS: dict[str, str] = {category: words.label for category, words in events.BED_WORDS.items()}
AMBULANCE = {"returning": "returns to the scene", "out_of_service": "is out of service"}
_ENDED = {
    "control": "The unit saw the net close",
    "staff": "Staff closed the net on the unit",
    "false_alarm": "Staff dismissed it as a false alarm",
    "missed": "Missed: the net closed before anyone pressed ACK",
}


class TimelineLine(Struct, frozen=True):
    wall: float  # when it was done, as near as is known
    who: str
    hospital: str | None
    text: str
    routine: bool  # a unit did it unaided, as the board told it to


def duration(seconds: float) -> str:
    """Coarse, for an age."""
    seconds = max(int(seconds), 0)
    if seconds < 3600:
        return f"{seconds} s" if seconds < 60 else f"{seconds // 60} min"
    if seconds < 6 * 3600:
        return f"{seconds // 3600} h {seconds % 3600 // 60} min"
    return f"{seconds // 3600} h" if seconds < 48 * 3600 else f"{seconds // 86_400} days"


def patients_in_words(plan: Plan, patients: Patients) -> str:
    return ", ".join(f"{patients[c]} {getattr(plan.words, c)}" for c in COLOURS if patients[c]) or "nobody"


def timeline(plan: Plan, net: NetState) -> list[TimelineLine]:
    """In the order in which things were done, not delivered."""
    lines, logged = [], {entry.id for entry in list(net.log)}
    for entry in list(net.log):
        steady, wall = entry.time.steady, entry.time.wall
        who = entry.by.name if entry.by else "unit" if entry.hospital else "the board"
        routine = False
        if isinstance(entry.what, Adopted) and entry.what.source in logged:
            continue
        if said := said_in(entry):
            event, stamp = said
            steady, wall = stamp.made_by, stamp.received.wall - (stamp.age_s or 0)
            text, routine = _event(plan, net, event), _is_routine(event)
            if stamp.source != "unit":
                text += f" (by {stamp.source})"
            elif stamp.age_s is None or stamp.age_s > 60:
                text += " (made at an unknown time)" if stamp.age_s is None else f" ({duration(stamp.age_s)} late)"
            text += " (not applied: something newer was known)" * (entry.id in net.outdated)
            row = net.rows.get(entry.hospital or "")
            if (
                row
                and isinstance(event, events.Ack)
                and event.by == "staff"
                and (stamp.journal, stamp.seq) in row.after_joined
            ):
                text += " (to the radio's alert)"
            text += " (from a cloned or restored card)" * stamp.reused
        else:
            text = _action(plan, net, entry)
        lines.append((steady, entry.id, TimelineLine(wall, who, entry.hospital, text, routine)))
    return [line for *_, line in sorted(lines)]


def _is_routine(event: events.Event) -> bool:
    match event:
        case events.Alert(source="control") | events.Ack(by="unit") | events.Ended(why="control"):
            return True
    return isinstance(event, events.Told | events.Joined)


def _event(plan: Plan, net: NetState, event: events.Event) -> str:
    match event:
        case events.Alert():
            return (
                "Alerted by " + {"light": "the call light", "audio": "the tones", "control": "the board"}[event.source]
            )
        case events.Ack():
            return "Roll call: the unit answered by itself" if event.by == "unit" else "Roll call: staff answered"
        case events.Capacity():
            counts = [f"{n} {getattr(plan.words, c)}" for c in COLOURS if (n := getattr(event, c)) is not None]
            flags = [f"{name} {_yes(getattr(event, flag))}" for flag, name in FLAGS.items()]
            closed = f"CLOSED ({event.closed_reason or 'no reason given'}). " if event.closed else ""
            return f"{closed}Can take {', '.join(counts)}; {', '.join(flags)}"
        case events.Beds():
            return "Beds: " + ", ".join(
                f"{BEDS[c]} {n}" for c in BED_CATEGORIES if (n := getattr(event, c)) is not None
            )
        case events.GreenForm():
            return f"Read the green form on the radio, and was {'heard' if event.heard else 'NOT heard'}"
        case events.Marked():
            return f"Staff marked the radio's net as {KINDS[event.kind]}{', a test' * event.test}"
        case events.Ended():
            return _ENDED[event.why]
        case events.Told():
            return f"The unit has {_trip(net, event.transport)}, revision {event.revision}"
        case events.Heard():
            return f"Heard of {_trip(net, event.transport)}, revision {event.revision}"
        case events.Arrival():
            then = f"; the ambulance {AMBULANCE[event.ambulance]}" if event.ambulance else ""
            return f"{_trip(net, event.transport)} {'arrived' if event.arrived else 'has not arrived after all'}{then}"
        case events.SelfPresented():
            return f"Came on their own so far: {patients_in_words(plan, event.patients)}"
        case events.Totals():
            return f"Final totals: {patients_in_words(plan, event.patients)}"
        case events.Read():
            return "Read the broadcast " + next((b.text[:40] for b, _ in net.broadcasts if b.id == event.broadcast), "")
    return "The unit joined its radio alert to this net" if isinstance(event, events.Joined) else event.type


def _action(plan: Plan, net: NetState, entry: Entry) -> str:
    what = entry.what
    why = f": {reason}" if (reason := getattr(what, "reason", "")) else ""
    match what:
        case entries.Open():
            kind = f"{'TEST ' * what.test}{KINDS[what.kind]} {what.stage}"
            return f"Opened: {kind} for {len(what.hospitals)} hospitals. {_fields(plan, what, 'nature', 'level')}"
        case entries.Change():
            changes = _fields(plan, what, *what.__struct_fields__[1:])
            changes += "No primary receiver" if what.primary == "" and not changes else ""
            return f"Upgraded to an alert. {changes}" if what.stage else f"Changed. {changes}"
        case entries.Ask():
            whom = ", ".join(what.hospitals) or "all"
            return f"Asked {whom} for an update" if what.what == "update" else f"Called the roll again for {whom}"
        case entries.NoAnswer():
            return f"No answer by {what.via}"
        case entries.Announce():
            return f"Broadcast ({what.topic}): {what.text}"
        case entries.NewTransport():
            verb = "Late victim" if what.late else "Sent" if entry.by and entry.by.role == "controller" else "Proposed"
            details = _fields(plan, what, "patients", "contaminated", "needs", "tags", "eta_min", "scene", "bed")
            return f"{verb}: {_trip(net, str(entry.made))} to {what.destination}. {details}"
        case entries.Agree():
            return f"Agreed: {_trip(net, what.transport)} to {what.destination}{why}"
        case entries.Redirect():
            return f"Redirected {_trip(net, what.transport)} to {what.destination}{why}"
        case entries.Correct():
            return f"Corrected {_trip(net, what.transport)}. {_fields(plan, what, *what.__struct_fields__[1:])}"
        case entries.CancelTransport():
            return f"Cancelled {_trip(net, what.transport)}{why}"
        case entries.SceneCount():
            return f"The count of the scene {what.scene}".strip() + f": {patients_in_words(plan, what.patients)}"
        case entries.Disowned():
            return "Withdrawn: an event from this unit's radio alert is not known to belong to this net"
        case entries.NetResumed():
            return "This board took the net over, as the brokers and units had it"
        case entries.ClearScene():
            return "The scene is cleared"
        case entries.AskTotals():
            return "Asked for final totals"
        case entries.Close():
            return f"{'Cancelled' if what.cancelled else 'Closed'} the net{why}"
    delivered = what.delivered if isinstance(what, Adopted) else what
    return f"An event of an unknown type, {delivered.envelope.type}" if isinstance(delivered, UnitEvent) else entry.kind


def _fields(plan: Plan, what: Struct, *names: str) -> str:
    parts = []
    for name in names:
        value = getattr(what, name)
        if value in (None, "", ()) or (value is False and isinstance(what, entries.NewTransport)):
            continue
        if isinstance(value, Patients):
            value = patients_in_words(plan, value)
        elif isinstance(value, tuple | bool):
            value = ", ".join(value) if isinstance(value, tuple) else _yes(value)
        label = {"eta_min": "ETA in minutes", "repeat_every_s": "Seconds between requests"}.get(name, name.title())
        parts.append(f"{label}: {value}")
    return "; ".join(parts)


def _trip(net: NetState, transport: str) -> str:
    trip = net.trips.get(transport)
    return f"T{trip.number} ({trip.details.unit})" if trip else "an unknown transport"


def _yes(flag: bool | None) -> str:
    return "unanswered" if flag is None else "yes" if flag else "no"
