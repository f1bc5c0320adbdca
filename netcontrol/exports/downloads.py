"""A net as CSV and as EDXL-HAVE."""

from collections.abc import Iterable, Mapping, Sequence
from datetime import datetime
from typing import Any

import msgspec

from firmware.protocol.events import Beds, Capacity
from firmware.protocol.files import csv_cells
from firmware.protocol.vocabulary import BED_CATEGORIES, COLOURS
from netcontrol.exports import have
from netcontrol.plans.plan import Plan, stand_in
from netcontrol.rules.retained_state import utc
from netcontrol.rules.standing import ShownReport, Standing
from netcontrol.rules.timeline import FLAGS, TimelineLine
from netcontrol.views import TestResult

_Row = dict[str, object]
_TIMES = ("at", "capacity_at", "beds_at", "entered_at", "eta_at")  # arrived_at is a hospital


def hospitals_csv(plan: Plan, net: Standing) -> bytes:
    rows = []
    for id, one in net.hospitals.items():
        capacity, beds, totals = one.capacity or {}, one.beds or {}, one.totals or {}
        row: _Row = {"hospital": id, "name": one.name, "roll_call": one.roll_call}
        row |= {name: getattr(one, name) for name in ("unit_answered_s", "answered_s", "reported_s")}
        row |= {f"capacity_{key}": capacity.get(key) for key in (*COLOURS, *FLAGS, "closed", "at", "source")}
        row |= {f"beds_{key}": beds.get(key) for key in (*BED_CATEGORIES, "at", "source")}
        for name in ("en_route", "arrived", "self_presented"):
            row |= {f"{name}_{colour}": getattr(one.tally, name)[colour] for colour in COLOURS}
        row |= {f"room_{colour}": one.tally.room.get(colour) for colour in COLOURS}
        row |= {f"totals_{colour}": totals.get(colour) for colour in COLOURS}
        row |= {"closed": one.closed, "closed_reason": one.closed_reason}
        row |= {"capacity_for_this_net": capacity.get("own"), "beds_for_this_net": beds.get("own")}
        row |= {f"other_nets_{colour}": one.tally.other_nets[colour] for colour in COLOURS}
        rows.append(row | {f"beds_left_{category}": one.tally.beds_left.get(category) for category in BED_CATEGORIES})
    return _csv(plan, list(rows[0]), rows, net)


def transports_csv(plan: Plan, net: Standing) -> bytes:
    columns = ["number", "entered_at", "by", "scene", "unit", *COLOURS, "contaminated", "needs", "tags", "eta_at"]
    columns += ["destination", "proposed_to", "reason", "status", "revision", "heard"]
    columns += ["arrived_at", "ambulance", "late", "bed"]
    rows = (msgspec.structs.asdict(one) | msgspec.structs.asdict(one.patients) for one in net.transports)
    return _csv(plan, columns, rows, net)


def timeline_csv(plan: Plan, net: Standing, lines: list[TimelineLine]) -> bytes:
    rows = (msgspec.structs.asdict(line) | {"at": utc(line.wall)} for line in lines)
    return _csv(plan, ["at", "who", "hospital", "text"], rows, net)


def tests_csv(plan: Plan, results: list[TestResult]) -> bytes:
    return _csv(plan, TestResult.__struct_fields__, map(msgspec.structs.asdict, results))


def have_xml(plan: Plan, net: Standing) -> bytes:
    statuses = []
    for id, one in net.hospitals.items():
        reports = [report for report in (one.capacity, one.beds) if report]
        received = one.tally.arrived + one.tally.self_presented
        status = have.Status(
            hospital=plan.by_id.get(id) or stand_in(id),
            updated=max((report["at"] for report in reports), default=net.opened_at),
            capacity=msgspec.convert(_now(net, one.capacity, one.tally.can_still_take), Capacity | None),
            beds=msgspec.convert(_now(net, one.beds, one.tally.beds_still_free), Beds | None),
            received=received if received.total else None,
            diversion=one.unit.diversion and net.open,
            closed=one.closed,
            closed_reason=one.closed_reason,
        )
        statuses.append(status)
    return have.export(statuses, test=net.test, nature=net.nature)


def _now(net: Standing, report: ShownReport | None, free: Mapping[Any, int]) -> ShownReport | None:
    """While the net is open, another system must not be offered room that patients have taken since the report."""
    return report | dict(free) if report and net.open else report


def _csv(plan: Plan, columns: Sequence[str], rows: Iterable[_Row], net: Standing | None = None) -> bytes:
    """Each row says whether it is from a test. With a byte order mark, Excel reads UTF-8."""
    mark = {"net": net.id, "real_or_test": "TEST" if net.test else "real"} if net else {}
    times = [column for column in columns if column in _TIMES]
    lines = [[*mark, *columns, *csv_cells.time_columns(times), "time_zone"]]
    for row in rows:
        local = {name: at.astimezone(plan.zone) for name in times if isinstance(at := row[name], datetime)}
        cells = map(_cell, [*mark.values(), *(local.get(column, row[column]) for column in columns)])
        lines.append([*cells, *csv_cells.time_cells(map(local.get, times)), plan.time_zone])
    return csv_cells.table(lines).encode("utf-8-sig")


def _cell(value: object) -> str:
    if isinstance(value, datetime):
        return value.isoformat()
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, str | tuple):
        return csv_cells.as_text(value if isinstance(value, str) else " ".join(value))
    return "" if value is None else str(value)
