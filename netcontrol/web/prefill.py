"""What the dialogs need to know, as JSON in the page: the hospitals to pick from, and what stands for each."""

from typing import Any

from firmware.core.vocabulary import BED_CATEGORIES, COLOURS
from netcontrol.plan import Plan
from netcontrol.rules.standing import HospitalStanding, Report, Standing
from netcontrol.rules.timeline import FLAGS, duration


def roster(plan: Plan, net: Standing | None) -> list[dict[str, Any]]:
    """The net's own hospitals come first."""
    listed = {id: one.name for id, one in net.hospitals.items()} if net else {}
    others = [{"id": one.id, "name": one.name, "outside": bool(net)} for one in plan.hospitals if one.id not in listed]
    return [{"id": id, "name": name} for id, name in listed.items()] + others


def by_hospital(net: Standing) -> dict[str, dict[str, Any]]:
    """For each hospital and dialog: the `fields` that it opens with, and a `note` on where they come from."""
    return {id: _dialogs(one) for id, one in net.hospitals.items()}


def _dialogs(one: HospitalStanding) -> dict[str, Any]:
    dialogs: dict[str, Any] = {}
    if said := one.capacity:
        left = {c: max(room + one.tally.en_route[c], 0) for c, room in one.tally.room.items()}
        fields = left | {name: said[name] for name in (*FLAGS, "closed", "closed_reason")}
        dialogs["capacity"] = _filled(said, fields, left) | {"closure": said["closed"] and str(said["at"])}
    if said := one.beds:
        dialogs["beds"] = _filled(said, {name: said[name] for name in BED_CATEGORIES}, {})
    for dialog, said in (("self-presented", one.self_presented), ("totals", one.totals)):
        if said:
            dialogs[dialog] = _filled(said, {"patients": {colour: said[colour] for colour in COLOURS}}, {})
    return dialogs


def _filled(said: Report, fields: dict[str, Any], left: dict[Any, int]) -> dict[str, Any]:
    when = "of unknown age" if said["age_s"] is None else f"of {duration(said['age_s'])} ago"
    less = ", less those who have come since" if any(n < (said[name] or 0) for name, n in left.items()) else ""
    return {"fields": fields, "note": f"From its report {when}{less}. Type over what has changed."}
