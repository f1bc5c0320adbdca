"""The journal as the paperwork needs it. Reading is safe while the unit runs, and raises SettingsError."""

import sqlite3
from collections.abc import Callable
from datetime import datetime
from pathlib import Path
from typing import TypeVar

from msgspec import Struct

from firmware.core.state import State
from firmware.protocol.events import Event, Joined, Marked
from firmware.protocol.files.tomlfile import SettingsError
from firmware.storage import journal

T = TypeVar("T")

_KEEP = "Keep the file. Net Control has every event that it received."


class LoggedEvent(Struct, frozen=True):
    """An event, with what was learnt about its net afterwards."""

    event: Event
    at: datetime | None  # local time; None: the clock was unset
    net: str  # "radio-N" for one that Net Control never named; empty at rest
    test: bool
    delivered: bool
    key: journal.Key


def lines(folder: Path, since_damage: bool = False) -> tuple[list[LoggedEvent], str | None]:
    """Oldest first; and if any event is damaged and left out, what to say of that.

    `since_damage` is for finding the last of a kind: of a line before a damaged event, that can't be known.
    """
    rows = _read(lambda folder: list(journal.scan(folder)), folder)
    entries = [row for row in rows if not isinstance(row, journal.Damaged)]
    damage = (
        f"{folder / journal.FILE}: damaged: {len(rows) - len(entries)} of {len(rows)} events can't be read. {_KEEP}"
    )
    tests = {entry.net: entry.test for entry, _ in entries if entry.net and entry.incident}
    nets: dict[tuple[str, int | None], str] = {}
    marks: dict[tuple[str, int | None], bool] = {}
    found = []
    for entry, delivered in reversed(entries):
        incident = entry.journal, entry.incident
        if entry.incident is None:  # at rest, or a late victim of a net that has closed
            net, test = entry.net or "", tests.get(entry.net or "", False)
        else:
            net = nets.setdefault(incident, entry.net or f"radio-{entry.incident}")
            if isinstance(entry.event, Marked | Joined):
                marks.setdefault(incident, entry.test)
            test = entry.test if entry.net else marks.get(incident, entry.test)
        found.append(LoggedEvent(entry.event, entry.at and entry.at.astimezone(), net, test, delivered, entry.key))
    if since_damage:
        del found[next((at for at, row in enumerate(reversed(rows)) if isinstance(row, journal.Damaged)), len(rows)) :]
    return found[::-1], damage if len(entries) < len(rows) else None


def state(folder: Path) -> State:
    return _read(journal.read_state, folder) or State(journal="")


def _read(read: Callable[[Path], T], folder: Path) -> T:
    path = folder / journal.FILE
    try:
        path.open("rb").close()
        return read(folder)
    except FileNotFoundError:
        problem = "there is no journal. Check storage.dir: the unit makes one when it first runs."
    except OSError as error:
        cure = "Run the command with sudo." if isinstance(error, PermissionError) else "Check storage.dir and its disk."
        problem = f"{error.strerror}. {cure}"
    except journal.TooNew as error:
        problem = f"written by a newer OpenNet ({error}). Upgrade this one."
    except (journal.Damaged, sqlite3.Error, UnicodeDecodeError) as error:
        problem = f"can't be read ({error}). Try again, with sudo."
        if journal.is_damage(error):
            problem = f"damaged ({error}). {_KEEP}"
    raise SettingsError(f"{path}: {problem}")
