"""A self-test's record for the maintenance file, as text and as a PDF."""

import textwrap
from datetime import datetime

from msgspec import Struct

from firmware.protocol.events import SelfTest

_TITLE = "OpenNet self-test record"
_VERDICTS = {True: "pass", False: "FAIL", None: "NOT TESTED"}
_SIGNATURE = ("Tested by", "Signature", "Date")
_COLUMNS = 79


class MaintenanceRecord(Struct, frozen=True):
    name: str
    id: str
    at: datetime | None
    result: SelfTest


def text(record: MaintenanceRecord) -> str:
    lines = [_TITLE, "", *(_hanging(f"{label + ':':10}", value) for label, value in _heading(record)), ""]
    lines += [_hanging(f"{_VERDICTS[each.ok]:12}{each.name:14}", each.detail) for each in record.result.checks]
    return "\n".join([*lines, "", "", "  ".join(f"{label}: {'_' * 15}" for label in _SIGNATURE)])


def pdf(record: MaintenanceRecord) -> bytes:
    from firmware.paper.page import (
        LEFT,
        WIDTH,
        PrintedPages,  # fpdf2 takes seconds to load on a small Pi
    )

    pages = PrintedPages(_TITLE)
    pages.pdf.add_page()
    pages.write(LEFT, 14, WIDTH, 10, _TITLE, 20, bold=True)
    y = 28.0
    for label, value in _heading(record):
        height = pages.height(WIDTH - 25, value, 11, bold=True) + 1.5
        pages.write(LEFT, y, 25, height, label, 11)
        pages.write(LEFT + 25, y, WIDTH - 25, height, value, 11, bold=True)
        y += height
    y += 4
    for check in record.result.checks:
        height = pages.height(WIDTH - 57, check.detail, 9.5) + 2.5
        if y + height > 240:
            pages.pdf.add_page()
            pages.write(LEFT, 14, WIDTH, 6, f"{_TITLE}, continued: {record.id}, {_when(record)}", 11)
            y = 24
        pages.rule(LEFT, y, WIDTH, 0.2)
        pages.write(LEFT, y, 28, height, _VERDICTS[check.ok], 9.5, bold=not check.ok)
        pages.write(LEFT + 29, y, 27, height, check.name, 9.5, bold=not check.ok)
        pages.write(LEFT + 57, y, WIDTH - 57, height, check.detail, 9.5)
        y += height
    pages.rule(LEFT, y, WIDTH, 0.2)
    for x, width, label in zip((0, 70, 140), (64, 64, 40), _SIGNATURE, strict=True):
        pages.field(LEFT + x, y + 9, width, label)
    return pages.done()


def _heading(record: MaintenanceRecord) -> list[tuple[str, str]]:
    result = record.result
    passed, failed, untested = (sum(check.ok is ok for check in result.checks) for ok in _VERDICTS)
    verdict = "PASSED" if result.ok else "FAILED" if failed else "INCOMPLETE"
    return [
        ("Hospital", f"{record.name} ({record.id})"),
        ("Date", _when(record)),
        ("Release", result.release),
        ("Test", "guided and unattended checks" if result.guided else "unattended checks only"),
        ("Result", f"{verdict}: {passed} passed, {failed} failed, {untested} not tested"),
    ]


def _when(record: MaintenanceRecord) -> str:
    return f"{record.at:%Y-%m-%d %H:%M %Z}" if record.at else "unknown, as the unit's clock was not set"


def _hanging(lead: str, rest: str) -> str:
    indent = " " * len(lead)
    return textwrap.fill(rest or "-", _COLUMNS, initial_indent=lead, subsequent_indent=indent, break_long_words=False)
