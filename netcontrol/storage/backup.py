"""A backup is a zip of the record and the accounts, each copied by SQLite's own backup, which a live board allows."""

import secrets
import shutil
import sqlite3
import tempfile
import zipfile
import zlib
from contextlib import closing
from pathlib import Path

from firmware.protocol.files.tomlfile import SettingsError
from netcontrol.storage import accounts, database, record

_FILES = record.FILE, accounts.FILE


def back_up(folder: Path, target: Path) -> None:
    """An earlier backup at `target` is replaced only by a whole and sound one."""
    if not all((folder / name).exists() for name in _FILES):
        raise SettingsError(f"{folder}: no board has run here yet. Check storage.dir.")
    if target.exists() and not zipfile.is_zipfile(target):
        raise SettingsError(f"{target}: it exists, and is not a backup. Name another file.")
    try:
        with tempfile.TemporaryDirectory(dir=target.absolute().parent) as scratch:
            draft = Path(scratch) / "backup.zip"
            draft.touch(0o600)
            with zipfile.ZipFile(draft, "w", zipfile.ZIP_DEFLATED) as archive:
                for name in _FILES:
                    copy = Path(scratch) / name
                    with closing(database.connect(folder / name)) as live, closing(sqlite3.connect(copy)) as db:
                        live.backup(db)
                    if not database.is_sound(copy):
                        raise SettingsError(f"{folder / name}: damaged. Restart the board, which saves what it can.")
                    archive.write(copy, name)
            database.sync(draft)
            draft.replace(target)
    except (OSError, sqlite3.Error) as error:
        why = getattr(error, "strerror", None) or error
        raise SettingsError(f"{target}: no backup was made: {why}. Check the folder and its free space.") from None


def restore(source: Path, folder: Path) -> list[Path]:
    """Returns the files that were there before, which are kept. Nothing is touched unless the backup is sound."""
    try:
        with closing(database.claim(folder)), tempfile.TemporaryDirectory(dir=folder) as scratch:
            with zipfile.ZipFile(source) as archive:
                for name in _FILES:
                    copy = Path(scratch) / name
                    copy.touch(0o600)
                    with archive.open(name) as packed, copy.open("wb") as file:
                        shutil.copyfileobj(packed, file)
                    if not database.is_sound(copy):
                        raise zipfile.BadZipFile(f"its {name} is damaged")
            with closing(record.Record(Path(scratch))) as restored:
                if restored.damage:
                    raise zipfile.BadZipFile(f"its {record.FILE} is damaged")
                restored.restored(secrets.token_hex(8))
            kept = [database.set_aside(folder / name, "before-restore") for name in _FILES]
            (folder / record.MARK).unlink(missing_ok=True)
            for name in _FILES:
                database.sync(Path(scratch) / name)
                database.give_to_folder_owner(Path(scratch) / name, folder)
                (Path(scratch) / name).replace(folder / name)
            return [path for path in kept if path.exists()]
    except (OSError, EOFError, KeyError, zipfile.BadZipFile, zlib.error, sqlite3.Error) as error:
        raise SettingsError(f"{source}: can't be restored: {error}. Give a file made by `netcontrol backup`.") from None
