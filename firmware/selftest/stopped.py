"""The self-test of a unit that isn't running. Its result waits in the journal until the unit next runs."""

import fcntl
import os
import secrets
import sqlite3
from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress
from datetime import UTC

import msgspec

from firmware import __version__
from firmware.config import UnitConfig
from firmware.core import health
from firmware.core.state import Live, State
from firmware.core.turn import Turn
from firmware.core.updates import ChecksDone
from firmware.drivers.hardware import Hardware
from firmware.protocol.events import SelfTest
from firmware.selftest import parts, unattended
from firmware.selftest.supply import Supply
from firmware.storage import journal
from firmware.storage.journal import Journal, JournalEntry, Snapshot
from firmware.storage.unit_clock import UnitClock


def is_stopped(config: UnitConfig) -> bool:
    """A running unit holds the journal's lock, even when it is too busy, or too hung, to answer."""
    try:
        with (config.storage.dir / "journal.lock").open("rb") as lock:
            fcntl.flock(lock, fcntl.LOCK_SH | fcntl.LOCK_NB)
    except OSError as error:
        return not isinstance(error, BlockingIOError)
    return True


def examine(config: UnitConfig, hardware: Hardware) -> SelfTest:
    with suppress(OSError):  # the storage check will say what is wrong
        config.storage.dir.mkdir(parents=True, exist_ok=True)
    supply = Supply(hardware.sysfs)
    supply.poll()
    with parts.borrowed(config, hardware) as said:
        supply.poll()
        checks = unattended.run(config, hardware, said, supply.low)
    return SelfTest(all(check.ok for check in checks), False, checks, __version__)


def store(config: UnitConfig, hardware: Hardware, result: SelfTest) -> str | None:
    """Returns why it couldn't, if so. A damaged journal is left for the unit, which rescues what it can."""
    folder, timeline = config.storage.dir, UnitClock(hardware.clock_is_set)
    try:
        with _as_user_of(folder.stat()), (folder / "journal.lock").open("ab") as lock:
            fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
            with closing(Journal(folder)) as book:
                blank = State(journal=secrets.token_hex(8), examined_at=timeline.now())
                snapshot = book.snapshot() or Snapshot(blank, timeline.moment())
                timeline.resume(snapshot.moment)  # the snapshot keeps its moment: the unit has been away since then
                turn = Turn(snapshot.state, Live(), config.site, timeline.now(), timeline.wall())
                health.examined(turn, ChecksDone(result.checks))
                entry = JournalEntry(
                    journal=turn.state.journal, seq=turn.state.seq, event=result, nonce=secrets.token_hex(4),
                    at=turn.wall and turn.wall.astimezone(UTC).replace(microsecond=0), made=turn.now, era=timeline.era,
                )  # fmt: skip
                book.commit([entry], (), msgspec.json.encode(snapshot))
    except BlockingIOError:
        return "the unit started meanwhile"
    except OSError as error:
        return f"{folder}: {error.strerror}"
    except (journal.Damaged, journal.TooNew, sqlite3.Error, UnicodeDecodeError) as error:
        return f"{folder / journal.FILE}: {error}"
    return None


@contextmanager
def _as_user_of(folder: os.stat_result) -> Iterator[None]:
    """Under sudo, a journal that root made would lock the service out."""
    if os.geteuid() != 0:
        yield
        return
    group = os.getegid()
    try:
        os.setegid(folder.st_gid)
        os.seteuid(folder.st_uid)
        yield
    finally:
        os.seteuid(0)
        os.setegid(group)
