"""What the dialogs need to know, as JSON in the page: the hospitals to pick from, and what stands for each."""

from typing import Any

from firmware.protocol.vocabulary import COLOURS
from netcontrol.plans.plan import Plan
from netcontrol.rules.standing import HospitalStanding, ShownReport, Standing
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
        dialogs["capacity"] = _filled(said, {flag: said[flag] for flag in FLAGS}, one.tally.can_still_take)
    if one.closed:  # it may have closed in another net, and have no report in this one
        capacity = dialogs.setdefault("capacity", {"fields": {}})
        capacity["fields"] |= {"closed": True, "closed_reason": one.closed_reason}
        capacity["closure"] = f"{said and said['at']} {one.closed_reason}"
    if said := one.beds:
        dialogs["beds"] = _filled(said, {}, one.tally.beds_still_free)
    for dialog, said in (("self-presented", one.self_presented), ("totals", one.totals)):
        if said:
            dialogs[dialog] = _filled(said, {"patients": {colour: said[colour] for colour in COLOURS}}, {})
    return dialogs


def _filled(said: ShownReport, fields: dict[str, Any], left: dict[Any, int]) -> dict[str, Any]:
    """`left` is the report less those who have come since, so that saving it untouched offers no room twice."""
    when = "of unknown age" if said["age_s"] is None else f"of {duration(said['age_s'])} ago"
    lowered = [name for name, n in left.items() if n < (said[name] or 0)]
    note = f"From its report {when}{', less those who have come since' if lowered else ''}. Type over what has changed."
    return {"fields": fields | left, "note": note, "lowered": lowered, "age_s": said["age_s"]}
