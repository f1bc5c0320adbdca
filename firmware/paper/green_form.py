"""The green form: emergency capacity on side 1, staffed beds on side 2."""

import math

from msgspec import Struct

from firmware.paper.page import LEFT, WIDTH, PrintedPages
from firmware.paper.records import LoggedEvent
from firmware.protocol.events import BED_WORDS, FLAG_WORDS, Beds, Capacity
from firmware.protocol.vocabulary import BED_CATEGORIES, COLOURS, NDMS_CATEGORIES, LocalPlan

_MEANINGS = ("needs care at once", "serious, but can wait", "minor injuries", "dead or dying")
_BEDS = {name: words.on_paper or words.label for name, words in BED_WORDS.items()}
_FLAGS_TOP, _FLAGS_HEIGHT = 120, 44  # the space between the counts and CLOSED


class GreenFormSides(Struct, frozen=True, kw_only=True):
    """A side with no report is blank."""

    hospital: str = ""
    plan: LocalPlan = LocalPlan()
    capacity: LoggedEvent | None = None
    beds: LoggedEvent | None = None
    hospital_id: str = ""


def pdf(form: GreenFormSides) -> bytes:
    pages = PrintedPages("Green form")
    _side_1(pages, form)
    _side_2(pages, form)
    return pages.done()


def _side_1(pages: PrintedPages, form: GreenFormSides) -> None:
    report = form.capacity.event if form.capacity and isinstance(form.capacity.event, Capacity) else None
    _head(pages, form, form.capacity, "Side 1: Emergency capacity", "For a mass-casualty or hazmat incident")
    pages.write(LEFT, 69, WIDTH, 7, "How many more patients can you take now?", 13, bold=True)
    for column, (colour, meaning) in enumerate(zip(COLOURS, _MEANINGS, strict=True)):
        x, word = LEFT + column * 46, getattr(form.plan.words, colour)
        pages.write(x, 77, 42, 8, word, 14, bold=True, align="C")
        _count(pages, x, 85, 42, 22, getattr(report, colour, None))
        gloss = meaning if word.lower() == colour else f"{colour} tag: {meaning}"
        pages.write(x, 108, 42, 8.5, gloss, 9.5, align="C")
    _flags(pages, report)
    closed = bool(report and report.closed)
    _tick(pages, LEFT, 169, "CLOSED", closed)
    reason = (report.closed_reason or "") if report and closed else ""
    pages.field(LEFT + 38, 167, WIDTH - 38, "Only if your own hospital is stricken. Say why.", reason)
    pages.write(LEFT, 184, WIDTH, 6, "Being full is not closed. Report again whenever these answers change.", 10.5)
    _foot(pages, form, "Beds are on side 2.")


def _flags(pages: PrintedPages, report: Capacity | None) -> None:
    """The rows share a fixed space. More than five stand in two columns."""
    columns, asked, ticks = (1, 120, (128, 158)) if len(FLAG_WORDS) <= 5 else (2, 48, (49, 69))
    rows = math.ceil(len(FLAG_WORDS) / columns)
    pitch = min(11, _FLAGS_HEIGHT / rows)
    for at, (flag, words) in enumerate(FLAG_WORDS.items()):
        x, y, answer = LEFT + at // rows * 92, _FLAGS_TOP + at % rows * pitch, getattr(report, flag, None)
        pages.write(x, y, asked, pitch - 2 / columns, words.question, 13)
        _tick(pages, x + ticks[0], y + pitch / 11, "Yes", answer is True, pitch / 11)
        _tick(pages, x + ticks[1], y + pitch / 11, "No", answer is False, pitch / 11)
        pages.rule(x, y + pitch - 1, (WIDTH + 4) / columns - 4, 0.2)


def _side_2(pages: PrintedPages, form: GreenFormSides) -> None:
    report = form.beds.event if form.beds and isinstance(form.beds.event, Beds) else None
    _head(pages, form, form.beds, "Side 2: Staffed beds", "For an NDMS bed count or an evacuation")
    pages.write(LEFT, 69, WIDTH, 7, "How many free, staffed beds do you have?", 13, bold=True)
    pages.write(LEFT, 76, WIDTH, 6, "Count a bed if it will have staff on the shift 24 hours from now.", 10.5)
    for row, category in enumerate(NDMS_CATEGORIES):
        y = 85 + row * 15
        pages.write(LEFT, y, 130, 13, _BEDS[category], 13)
        _count(pages, LEFT + WIDTH - 42, y, 42, 13, getattr(report, category, None))
        pages.rule(LEFT, y + 13, WIDTH - 46, 0.2)
    pages.write(LEFT, 162, WIDTH, 6, "Only if you are asked, in an evacuation:", 10.5, bold=True)
    others = BED_CATEGORIES[len(NDMS_CATEGORIES) :]
    width = min(42, WIDTH / len(others) - 3)
    for column, category in enumerate(others):
        x = LEFT + column * (WIDTH - width) / (len(others) - 1)
        pages.write(x, 169, width, 6, _BEDS[category], 11, align="C")
        _count(pages, x, 176, width, 13, getattr(report, category, None))
    _foot(pages, form, "Emergency capacity is on side 1.")


def _head(pages: PrintedPages, form: GreenFormSides, report: LoggedEvent | None, title: str, purpose: str) -> None:
    pages.pdf.add_page()
    pages.write(LEFT, 13, 130, 6, "DISASTER NET GREEN FORM", 11, bold=True)
    pages.write(LEFT, 19, 130, 10, title, 21, bold=True)
    pages.write(LEFT, 29, 130, 6, purpose, 11)
    if report and report.test:
        pages.box(LEFT + 134, 14, 46, 20, 1.5)
        pages.write(LEFT + 134, 15, 46, 13, "TEST", 28, bold=True, align="C")
        pages.write(LEFT + 134, 27, 46, 5, "Not a real incident", 10, align="C")
    else:
        _tick(pages, LEFT + 146, 21, "A test", False)
    pages.rule(LEFT, 37, WIDTH, 0.8)
    at = report.at if report else None
    label = f"Hospital ({form.hospital_id})" if form.hospital_id else "Hospital"  # two may share a name
    pages.field(LEFT, 39, 108, label, form.hospital, 15)
    pages.field(LEFT + 112, 45, 35, "Date", f"{at:%Y-%m-%d}" if at else "")
    pages.field(LEFT + 151, 45, 29, "Time (24-hour)", f"{at:%H:%M %Z}" if at else "")
    if report:
        note = "The date and time are those of the unit's last report. Correct anything that has changed since."
        unknown = "From the unit's last report, of unknown date. Check the numbers, then write the date and time."
        pages.write(LEFT, 61, WIDTH, 5, note if at else unknown, 9.5)


def _foot(pages: PrintedPages, form: GreenFormSides, other_side: str) -> None:
    plan, name = form.plan, form.hospital or "[hospital]"
    pages.box(LEFT, 194, WIDTH, 48)
    say = f'When {plan.dispatch} calls you, say "This is {name}", read out this side, and end with "{name} is clear."'
    pages.write(LEFT + 3, 196, 30, 18, "By radio", 11, bold=True)
    pages.write(LEFT + 35, 196, WIDTH - 38, 18, say, 10.5)
    pages.rule(LEFT, 215, WIDTH)
    pages.write(LEFT + 3, 216, 28, 24, "If the radio is dead", 11, bold=True)
    phone = "Phone the dispatch supervisor, say how to reach you, then fax this side."
    pages.write(LEFT + 35, 217, WIDTH - 38, 6, phone, 10.5)
    pages.field(LEFT + 35, 225, 68, "Phone", plan.phone)
    pages.field(LEFT + 109, 225, 68, "Fax", plan.fax)
    pages.field(LEFT, 245, 87, "Filled in by")
    pages.field(LEFT + 93, 245, 87, "Reach us on")
    keep = f"No patient names. Keep blanks on green paper beside the radio. {other_side}"
    pages.write(LEFT, 262, WIDTH, 5, keep, 9, align="C")


def _count(pages: PrintedPages, x: float, y: float, width: float, height: float, value: int | None) -> None:
    pages.box(x, y, width, height)
    pages.write(x, y, width, height, "" if value is None else str(value), height * 1.8, bold=True, align="C")


def _tick(pages: PrintedPages, x: float, y: float, label: str, ticked: bool, scale: float = 1) -> None:
    side = 7 * scale
    pages.box(x, y, side, side)
    pages.write(x, y - 0.5, side, side + 1, "X" * ticked, 17 * scale, bold=True, align="C")
    pages.write(x + side + 2, y, 24, side, label, 13, bold=ticked)
