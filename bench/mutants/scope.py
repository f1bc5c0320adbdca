"""What is mutated and what tests it. Every path is here, so this is the only file to edit when one moves."""

from fnmatch import fnmatchcase
from pathlib import Path

from msgspec import Struct

ROOT = Path(__file__).parents[2]
COPIED = ("firmware", "netcontrol", "simulator", "bench", "tests", "pyproject.toml")
TARGET_PERCENT = 90


class Area(Struct, frozen=True):
    """Both are glob patterns. Of the tests, those that use Hypothesis or one of SLOW_FIXTURES are left out."""

    sources: tuple[str, ...]
    tests: tuple[str, ...]


AREAS = {
    "unit": Area(
        sources=(
            "firmware/core/*.py",
            "firmware/ui/seen.py",
            "firmware/ui/router.py",
            "firmware/storage/unit_storage.py",
            "firmware/storage/outbox.py",
        ),
        tests=(
            "tests/firmware/core/test_*.py",
            "tests/firmware/ui/test_*.py",
            "tests/firmware/storage/test_outbox.py",
            "tests/firmware/test_receipts.py",
        ),
    ),
    "board": Area(
        sources=("netcontrol/rules/*.py",),
        tests=(
            "tests/netcontrol/rules/test_*.py",
            "tests/netcontrol/test_doubt.py",
            "tests/netcontrol/test_room_after_takeover.py",
            "tests/netcontrol/test_two_boards.py",
            "tests/netcontrol/test_writes.py",
        ),
    ),
}
SLOW_FILES = ("tests/firmware/ui/test_layout.py", "tests/firmware/core/test_properties.py")
SLOW_FIXTURES = {"broker", "browser"}

# What decides each of these, as area.module or area.module.function. A survivor there needs a reason in explained.toml.
VITAL = {
    "an alarm": (
        "unit.phases", "unit.radio", "unit.listed_nets", "unit.control", "unit.incidents", "unit.restart",
        "unit.state.Incident", "unit.router.follow", "unit.router._page", "board.radio", "board.doubt._nets",
        "board.retained_state.notice", "board.retained_state.may_change",
    ),
    "a receipt": ("unit.unit_storage", "unit.outbox", "unit.reports", "unit.state.Sent"),
    "heard": (
        "unit.ambulances", "unit.answers", "unit.seen", "unit.state.Incoming", "unit.router._press",
        "unit.router._choose_notice", "board.net.TransportState", "board.net._revise", "board.net._hear",
        "board.net._answer", "board.standing._transport", "board.retained_state.orders",
        "board.retained_state._transport", "board.takeover._trip",
    ),
    "room": (
        "unit.room", "unit.voice", "board.room", "board.closure", "board.beds", "board.ordering", "board.tally._tally",
        "board.tally._left", "board.tally.positions", "board.retained_state._known_only_here", "board.resume",
        "board.region.is_real", "board.region._close_or_reopen", "board.doubt._closures", "board.takeover.take_over",
        "board.takeover._words",
    ),
}  # fmt: skip


class Mistake(Struct, frozen=True):
    """A mutant that no operator makes. `old` must occur once in the file."""

    what: str
    path: str
    old: str
    new: str
    tests: str


NAMED = (
    Mistake(
        "a receipt also counts for every earlier report",
        "firmware/core/reports.py", "sent.seq == news.seq", "sent.seq <= news.seq",
        "tests/firmware/test_receipts.py",
    ),
    Mistake(
        "a receipt for another journal counts for this one",
        "firmware/storage/unit_storage.py", " if receipt.journal == self.state.journal else None", "",
        "tests/firmware/test_receipts.py",
    ),
    Mistake(
        "the board receipts what it has not synced",
        "netcontrol/storage/database.py", "synchronous = FULL", "synchronous = OFF",
        "tests/netcontrol/storage/test_syncing.py",
    ),
    Mistake(
        "the watchdog is fed while the pin thread hangs",
        "firmware/app.py", "now - self._panel.progress < HUNG_S and ", "",
        "tests/firmware/test_supervision.py",
    ),
    Mistake(
        "a real alert is taken for the test before it",
        "firmware/core/radio.py", "if incident.test or (incident.phase", "if (incident.phase",
        "tests/firmware/core/test_alerts.py",
    ),
)  # fmt: skip


def files(patterns: tuple[str, ...]) -> list[str]:
    found = []
    for pattern in patterns:
        if not (paths := sorted(ROOT.glob(pattern))):
            raise SystemExit(f"Nothing matches {pattern}. If it has moved, correct bench/mutants/scope.py.")
        found += [str(path.relative_to(ROOT)) for path in paths]
    return [path for path in found if path not in SLOW_FILES]


def is_within(place: str, name: str) -> bool:
    return fnmatchcase(f"{place}.", f"{name}.*")


def touches(place: str) -> str | None:
    return next((what for what, names in VITAL.items() if any(is_within(place, name) for name in names)), None)
