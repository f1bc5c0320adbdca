"""Room and Closed, which belong to the hospital. Real nets share them, and a test keeps its own.

A report means "this many more". So a draft is what was last entered, less everyone who has come since.
"""

from collections.abc import Mapping
from typing import TypeVar

from msgspec.structs import asdict, replace

from firmware.core.state import Incident, Incoming, Sheet
from firmware.core.turn import Turn
from firmware.protocol.events import Beds, Capacity, Reopened, Report
from firmware.protocol.vocabulary import COLOURS, Patients

Counted = TypeVar("Counted", Capacity, Beds)

NO_REASON = "No reason given"


def sharing(turn: Turn, incident: Incident) -> list[Incident]:
    """The nets that spend the same room as this one, itself included."""
    return [incident] if incident.test else _real(turn)


def left(turn: Turn, incident: Incident) -> Capacity:
    """A net starts from zero or the first wave. `closed` is set only while a change of it waits for SEND."""
    kept = incident.drafts.get("capacity")
    if not isinstance(kept, Capacity):
        wave = turn.state.plan.first_wave or Patients()
        kept = replace(turn.site.presets, **{colour: min(wave[colour], 99) for colour in COLOURS[:3]})
    return lowered(kept, incident, "capacity")


def lowered(entered: Counted, incident: Incident, sheet: Sheet) -> Counted:
    for counts in incident.come.get(sheet, {}).values():
        answered = {name: count for name in counts if (count := getattr(entered, name)) is not None}
        entered = replace(entered, **{name: max(count - counts[name], 0) for name, count in answered.items()})
    return entered


def closed_reason(turn: Turn, incident: Incident) -> str:
    """Why this net's next report would say Closed; empty if it wouldn't."""
    kept = incident.drafts.get("capacity")
    if isinstance(kept, Capacity) and kept.closed is not None:
        return (kept.closed_reason or NO_REASON) if kept.closed else ""
    return "" if incident.test else turn.state.closed_reason


def restart(incident: Incident, sheet: Sheet, counts: Report) -> None:
    """These counts allow for everyone who has come so far."""
    incident.drafts[sheet] = counts
    incident.come.pop(sheet, None)
    incident.unedited.pop(sheet, None)


def report(turn: Turn, incident: Incident, counts: Capacity) -> None:
    """The hospital's newest word. Other real nets follow it, but one that has had no report still starts from zero."""
    if incident.test:
        restart(incident, "capacity", counts)
        return
    if counts.closed is not None:
        incident.was_closed = turn.state.closed_reason if incident.was_closed is None else incident.was_closed
        set_closure(turn, (counts.closed_reason or NO_REASON) if counts.closed else "")
    for each in _real(turn):
        if each is incident or "capacity" in each.sent:
            restart(each, "capacity", replace(counts, closed=None, closed_reason=None))
            each.room_from = incident.number


def report_beds(turn: Turn, incident: Incident, counts: Beds) -> None:
    """Other real nets that have had a count follow it, in each category that it answers."""
    restart(incident, "beds", counts)
    answered = {name: count for name, count in asdict(counts).items() if count is not None}
    for each in sharing(turn, incident):
        if each is not incident and "beds" in each.sent:
            each.beds_from = sorted({*each.beds_from, incident.number})
            for sheets in (each.drafts, each.unedited):
                if isinstance(kept := sheets.get("beds"), Beds):
                    sheets["beds"] = replace(kept, **answered)
            for come in each.come.get("beds", {}).values():
                come.update(dict.fromkeys(come.keys() & answered.keys(), 0))


def set_closure(turn: Turn, reason: str) -> None:
    """It outranks a change that was waiting for SEND."""
    turn.state.closed_reason = reason
    for each in _real(turn):
        if isinstance(kept := each.drafts.get("capacity"), Capacity):
            each.drafts["capacity"] = replace(kept, closed=None, closed_reason=None)


def reopen(turn: Turn) -> None:
    """With no report of room."""
    set_closure(turn, "")
    turn.record(Reopened())


def take_back(turn: Turn, incident: Incident) -> list[Incident]:
    """Undoes what a test or a false alarm did while it passed for real. Returns the nets that lose their draft."""
    if incident.was_closed is not None:
        turn.state.closed_reason, incident.was_closed = incident.was_closed, None
    followers = []
    for each in _real(turn):
        each.come.get("capacity", {}).pop(_walk_ins(incident), None)
        sources: dict[Sheet, list[int | None]] = {"capacity": [each.room_from], "beds": [*each.beds_from]}
        lost = [sheet for sheet, numbers in sources.items() if incident.number in numbers]
        for sheet in lost:
            for sheets in (each.drafts, each.unedited, each.sent):
                sheets.pop(sheet, None)
        followers += [each] if lost else []
    return followers


def follow_ambulance(turn: Turn, was: Incoming | None, now: Incoming) -> None:
    """Its patients have come, or an arrival was undone or corrected."""
    transport = now.transport
    own = turn.state.of_net(transport.net)
    for each in ([own] if own else []) if transport.test else _real(turn):
        _lower(each, "capacity", transport.id, _colours(was), _colours(now))
        _lower(each, "beds", transport.id, _beds(was), _beds(now))


def follow_walk_ins(turn: Turn, incident: Incident, was: Patients, now: Patients) -> None:
    for each in sharing(turn, incident):
        _lower(each, "capacity", _walk_ins(incident), asdict(was), asdict(now))


def plus(*counts: Patients) -> Patients:
    """No more than a report can hold."""
    return Patients(*(min(sum(each[colour] for each in counts), 999) for colour in COLOURS))


def _lower(incident: Incident, sheet: Sheet, source: str, was: Mapping[str, int], now: Mapping[str, int]) -> None:
    """An undo gives back only what was taken from this draft."""
    if was != now:
        come = incident.come.setdefault(sheet, {}).setdefault(source, {})
        for name in was.keys() | now.keys():
            come[name] = max(come.get(name, 0) + now.get(name, 0) - was.get(name, 0), 0)


def _colours(incoming: Incoming | None) -> Mapping[str, int]:
    return asdict(incoming.transport.patients) if incoming and incoming.arrived else {}


def _beds(incoming: Incoming | None) -> Mapping[str, int]:
    bed = incoming.transport.bed if incoming and incoming.arrived else None
    return {bed: incoming.transport.patients.total} if bed and incoming else {}


def _walk_ins(incident: Incident) -> str:
    return f"walk-ins {incident.number}"


def _real(turn: Turn) -> list[Incident]:
    return [each for each in turn.state.incidents if not each.test]
