"""The unit's record and its victim tracking sheet as CSV."""

import csv
import io
from collections.abc import Iterable, Sequence
from datetime import datetime

from msgspec.structs import asdict, astuple

from firmware.paper.records import LoggedEvent
from firmware.paper.tracking import Patient
from firmware.protocol.events import SelfTest
from firmware.protocol.files.csv_cells import without_formulas
from firmware.protocol.vocabulary import COLOURS

_RECORD = ("time", "net", "test", "type", *COLOURS, "details", "delivered", "journal", "seq")


def record(lines: Iterable[LoggedEvent]) -> str:
    return _table(_RECORD, map(_row, lines))


def tracking(patients: Iterable[Patient]) -> str:
    return _table(Patient.__struct_fields__, map(astuple, patients))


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


def _table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    text = io.StringIO()
    csv.writer(text).writerows([header, *([_cell(value) for value in row] for row in rows)])
    return text.getvalue()


def _cell(value: object) -> str:
    return without_formulas(" ".join("".join(each if each.isprintable() else " " for each in _words(value)).split()))


def _words(value: object) -> str:
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, datetime):
        return value.isoformat(" ", "seconds")
    if isinstance(value, tuple):
        return ", ".join(value)
    return "" if value is None else str(value)
