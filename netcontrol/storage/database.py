"""Opens one SQLite file: synced commits, a format version, and a damaged file kept aside."""

import contextlib
import os
import secrets
import sqlite3
import time
from collections.abc import Callable, Iterable, Iterator, Sequence
from pathlib import Path

from firmware.protocol.files.sqlite_files import SQLITE_ERRORS, move_aside, read_only, readable_rows, shows_damage
from firmware.protocol.files.tomlfile import SettingsError

FORMAT = 2  # of the record. Format 1 has the same tables, and fewer kinds of entry.
_OTHER_FORMATS = {"accounts.db": 1}


def _format(path: Path) -> int:
    return _OTHER_FORMATS.get(path.name, FORMAT)


def connect(path: Path) -> sqlite3.Connection:
    """To a file that exists. Callers take turns by their own lock."""
    db = sqlite3.connect(f"{path.absolute().as_uri()}?mode=rw", uri=True, check_same_thread=False)
    try:
        db.execute("PRAGMA synchronous = FULL")  # in WAL mode, NORMAL doesn't sync each commit
    except sqlite3.Error:
        db.close()
        raise
    return db


def is_sound(path: Path) -> bool:
    """Refuses a file from a later release."""
    try:
        with contextlib.closing(connect(path)) as db:
            found = db.execute("PRAGMA user_version").fetchone()[0]
            if found > _format(path):
                raise SettingsError(
                    f"{path}: format {found} is from a newer release, and this one reads up to {_format(path)}. "
                    "Upgrade the board, or restore a backup made by this release."
                )
            return bool(found) and db.execute("PRAGMA quick_check(1)").fetchone()[0] == "ok"
    except SQLITE_ERRORS as error:
        if shows_damage(error):
            return False
        raise


def leave_logs(paths: Iterable[Path]) -> None:
    """SQLite removes a closed file's log and index, and can't read it on a disk where it can't make them again."""
    for path in paths:
        with contextlib.suppress(*SQLITE_ERRORS), contextlib.closing(read_only(path)) as db:
            db.execute("PRAGMA user_version")


def prepare(
    path: Path, schema: str, salvage: str, damaged: bool = False, intact: Callable[[Sequence[object]], bool] = bool
) -> str | None:
    """Leaves a sound file at `path`. Returns what has to be said if it was damaged.

    The `intact` rows of the table `salvage` are saved.
    """
    try:
        path.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
        if not path.exists():
            with contextlib.suppress(FileExistsError), _draft(path, schema) as draft:
                path.hardlink_to(draft)  # unlike a rename, it loses to another command that got there first
            return None
        if not damaged and is_sound(path):
            return None
        with _draft(path, schema) as draft:
            saved = _salvage(path, draft, salvage, intact)
            kept = set_aside(path, "damaged")
            draft.replace(path)
    except (OSError, sqlite3.Error) as error:
        raise SettingsError(f"{path}: {error}. Check that the disk has room and that this user may write.") from None
    return f"{path.name} was damaged and is kept as {kept.name}. {saved} {salvage} were saved; others may be lost."


def set_aside(path: Path, why: str) -> Path:
    kept = path.with_name(f"{path.stem}.{why}-{time.strftime('%Y%m%d-%H%M%S')}-{secrets.token_hex(2)}.db")
    move_aside(path, kept)
    return kept


def sync(path: Path) -> None:
    with path.open("r+b") as file:
        os.fsync(file.fileno())


def give_to_folder_owner(path: Path, folder: Path) -> None:
    """A command run with sudo must not leave a file that the board's own user can't open."""
    if hasattr(os, "geteuid") and os.geteuid() == 0:
        with contextlib.suppress(OSError):
            os.chown(path, folder.stat().st_uid, folder.stat().st_gid)


@contextlib.contextmanager
def _draft(path: Path, schema: str) -> Iterator[Path]:
    """An empty database beside `path`, so that a crash never leaves half of one in its place."""
    draft = path.with_name(f"{path.name}.{secrets.token_hex(4)}.new")
    draft.touch(0o600)
    try:
        give_to_folder_owner(draft, path.parent)
        with contextlib.closing(connect(draft)) as db:
            db.executescript(f"BEGIN; {schema}; PRAGMA user_version = {_format(path)}; COMMIT")
            db.execute("PRAGMA journal_mode = WAL")
        yield draft
    finally:
        draft.unlink(missing_ok=True)


def _salvage(path: Path, draft: Path, table: str, intact: Callable[[Sequence[object]], bool]) -> int:
    saved = 0
    with contextlib.closing(connect(draft)) as new, new:
        for row in filter(intact, readable_rows(lambda: read_only(path), table)):
            with contextlib.suppress(sqlite3.IntegrityError):
                new.execute(f"INSERT INTO {table} VALUES ({','.join('?' * len(row))})", row)
                saved += 1
    return saved


def claim(folder: Path) -> sqlite3.Connection:
    """Keeps a second board, or a restore, out of the folder until the result is closed or the process ends."""
    try:
        folder.mkdir(mode=0o700, parents=True, exist_ok=True)
        lock = sqlite3.connect(folder / "in-use", timeout=1, check_same_thread=False)
        give_to_folder_owner(folder / "in-use", folder)
        lock.executescript("PRAGMA journal_mode = OFF; BEGIN EXCLUSIVE")
    except (OSError, sqlite3.Error) as error:
        if "locked" in str(error):
            raise SettingsError(f"{folder}: a board is running on this folder. Stop it first.") from None
        raise SettingsError(f"{folder}: {error}. Check storage.dir, and that this user may write there.") from None
    return lock
