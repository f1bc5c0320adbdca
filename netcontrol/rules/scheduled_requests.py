"""The entries that the board makes by itself. They follow from state and time alone, so a restart loses none."""

from collections.abc import Iterator

from netcontrol.plans.plan import Plan
from netcontrol.rules.entries import Ask, Entry, Moment
from netcontrol.rules.net import NetState
from netcontrol.rules.region import Region


def repeat_every_s(plan: Plan, net: NetState) -> int:
    """0: the net asks only once."""
    terms = net.terms
    if terms.repeat_every_s is not None:
        return terms.repeat_every_s
    level = plan.level(terms.level)
    lasting = terms.kind == "ndms" or (level and level.extended)
    return plan.deadlines.repeat_every_s if lasting and not terms.test else 0


def next_request(plan: Plan, net: NetState) -> float | None:
    """When the schedule next asks every hospital. It counts from the opening, so it keeps its hour of the day."""
    every_s = repeat_every_s(plan, net)
    if not every_s or not net.is_alert or net.closed or net.totals_wanted:
        return None
    after_s = ((net.scheduled - net.opened.steady + 0.001) // every_s + 1) * every_s
    return net.opened.steady + after_s if after_s <= plan.deadlines.repeat_for_s else None


def requests(region: Region, now: Moment) -> Iterator[Entry]:
    plan = region.plan
    for net in region.open_nets:
        due, chase_s = next_request(plan, net), plan.procedure.chase_every_s
        if due is not None and due <= now.steady:
            yield Entry(time=now, net=net.id, what=Ask())
        elif chase_s and net.is_alert and not net.scene_cleared:
            rested = {id: row for id, row in net.rows.items() if now.steady - row.prompted >= chase_s}
            silent = [id for id, row in rested.items() if not row.answer and any(map(row.owes, net.forms))]
            overdue = [
                id
                for id, row in rested.items()
                if row.answer
                and any(map(row.owes, net.forms))
                and now.steady - row.asking_since > (net.terms.report_within_s or 0)
            ]
            if silent:
                yield Entry(time=now, net=net.id, what=Ask(what="roll_call", hospitals=tuple(silent)))
            if overdue:
                yield Entry(time=now, net=net.id, what=Ask(what="update", hospitals=tuple(overdue)))
