"""Numbers and nets in words, for the screen and for the air."""

from collections.abc import Iterable

from firmware.core.state import Incident, Sheet
from firmware.core.turn import Turn
from firmware.protocol.events import BED_WORDS, BUTTON_FLAGS, FLAG_WORDS, Beds, Capacity, Report
from firmware.protocol.vocabulary import COLOURS, Colour, Patients
from firmware.ui.font import TIE

KINDS = {"mci": "Mass casualty", "hazmat": "Hazmat", "ndms": "NDMS bed count", "evacuation": "Evacuation"}
BEDS = {name: (words.label, words.short) for name, words in BED_WORDS.items()}
SHEETS: dict[Sheet, str] = {"capacity": "capacity", "beds": "beds", "self_presented": "walk-ins", "totals": "totals"}


def colour(turn: Turn, which: Colour) -> str:
    word: str = getattr(turn.state.plan.words, which)
    return word


def answer(value: bool | None) -> str:
    return "?" if value is None else "yes" if value else "no"


def listed(items: Iterable[str]) -> str:
    """A number stays on the line of its name."""
    return ", ".join(item.replace(" ", TIE) if len(item) < 20 else item for item in items)


def count(turn: Turn, which: Colour, number: int) -> str:
    """A plan's word may end in a digit, and "2 Priority 1" must not be misread."""
    word = colour(turn, which)
    return f"{word}: {number}" if word[-1:].isdigit() else f"{number} {word}"


def patients(turn: Turn, counts: Patients) -> str:
    return listed(count(turn, each, counts[each]) for each in COLOURS if counts[each]) or "no patients"


def figures(turn: Turn, report: Report, brief: bool = False) -> str:
    if isinstance(report, Beds):
        return listed(f"{BEDS[name][brief]} {beds}" for name in BEDS if (beds := getattr(report, name)) is not None)
    if not isinstance(report, Capacity):
        return patients(turn, report.patients)
    if report.closed:
        return f"CLOSED: {report.closed_reason}"
    return listed(count(turn, each, number) for each in COLOURS if (number := getattr(report, each)) is not None)


def abilities(report: Report, brief: bool = False) -> str:
    """An unanswered flag is left out, or when `brief`, shown as a question mark."""
    if not isinstance(report, Capacity) or report.closed:
        return ""
    if brief:
        return "  ".join(over_buttons(report))
    answers = ((words.label, getattr(report, flag)) for flag, words in FLAG_WORDS.items())
    return listed(f"{label} {answer(value)}" for label, value in answers if value is not None)


def over_buttons(report: Capacity) -> list[str]:
    return [f"{FLAG_WORDS[flag].button} {answer(getattr(report, flag))}" for flag in BUTTON_FLAGS]


def name_of(incident: Incident) -> str:
    if incident.net:
        return incident.net.name or KINDS.get(incident.kind, incident.kind)
    if incident.phase == "standby":
        return "Not called"
    return "Radio net" if incident.kind == "mci" else KINDS[incident.kind]


def net_named(turn: Turn, net_id: str) -> str:
    """Any net that Net Control lists, for this hospital or not."""
    seen = turn.state.listed_nets.get(net_id)
    return (seen.name or KINDS.get(seen.kind, seen.kind)) if seen else ""


def ambulances(count: int) -> str:
    return f"{count} ambulance{'s' * (count != 1)}"


def time_left(turn: Turn, incident: Incident, sheet: Sheet) -> str:
    if (due := incident.due.get(sheet)) is None:
        return ""
    if not incident.timed:
        return "due"
    left = int(due - turn.now + 0.999)
    return "LATE" if left <= 0 else f"{left // 60}:{left % 60:02}" if left < 6000 else f"{left // 3600} h"


def ago(seconds: float) -> str:
    minutes = int(seconds // 60)
    return f"{minutes} min" if minutes < 100 else f"{minutes // 60} h" if minutes < 2880 else f"{minutes // 1440} days"


def phone(turn: Turn) -> str:
    return turn.state.plan.phone or turn.site.phone


def fax(turn: Turn) -> str:
    return turn.state.plan.fax or turn.site.fax
