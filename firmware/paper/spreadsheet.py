"""The unit's record and its victim tracking sheet as CSV."""

from collections.abc import Iterable, Sequence
from datetime import datetime

from msgspec.structs import asdict, astuple

from firmware.paper.records import LoggedEvent
from firmware.paper.tracking import Patient
from firmware.protocol.events import SelfTest
from firmware.protocol.files import csv_cells
from firmware.protocol.vocabulary import COLOURS

_RECORD = ("time", "net", "test", "type", *COLOURS, "details", "delivered", "journal", "seq")


def record(lines: Iterable[LoggedEvent]) -> str:
    return _table(_RECORD, ["time"], map(_row, lines))


def tracking(patients: Iterable[Patient]) -> str:
    return _table(Patient.__struct_fields__, ["told_at", "arrived_at"], map(astuple, patients))


def _row(line: LoggedEvent) -> Sequence[object]:
    fields = asdict(line.event)
    if "patients" in fields:
        fields |= asdict(fields.pop("patients"))
    counts = [fields.pop(colour, None) for colour in COLOURS]
    if isinstance(line.event, SelfTest):
        del fields["checks"]
        for check in line.event.checks:
            fields[check.name] = (
                "pass" if check.ok else f"{'not tested' if check.ok is None else 'FAIL'} ({check.detail})"
            )
    details = "; ".join(f"{name}: {said}" for name, value in fields.items() if (said := _words(value)))
    return line.at, line.net, line.test, line.event.type, *counts, details, line.delivered, *line.key


def _table(header: Sequence[str], times: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    lines = [[*header, *csv_cells.time_columns(times)]]
    for row in rows:
        moments = (at if isinstance(at := row[header.index(name)], datetime) else None for name in times)
        lines.append([*map(_cell, row), *csv_cells.time_cells(moments)])
    return csv_cells.table(lines)


def _cell(value: object) -> str:
    words = " ".join("".join(each if each.isprintable() else " " for each in _words(value)).split())
    return csv_cells.as_text(words) if isinstance(value, str | tuple) else words


def _words(value: object) -> str:
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, datetime):
        return value.isoformat(" ", "seconds")
    if isinstance(value, tuple):
        return ", ".join(value)
    return "" if value is None else str(value)
