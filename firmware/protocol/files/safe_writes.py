"""Writes small files so that a power cut or a full disk leaves each of them whole."""

import os
import stat
import tempfile
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path

from firmware.protocol.files.tomlfile import SettingsError


def write_private(texts: Mapping[Path, str]) -> None:
    """For settings and keys. Replaces no file until all are on disk, then each in turn. Raises SettingsError."""
    staged: dict[Path, Path] = {}
    try:
        for path, text in texts.items():
            handle, name = tempfile.mkstemp(prefix=f".{path.name}.", dir=path.parent)
            staged[path] = Path(name)
            with os.fdopen(handle, "w", encoding="utf-8", newline="\n") as file:
                if path.parent.stat().st_mode & stat.S_ISGID:  # how the installer lends a folder to its service
                    staged[path].chmod(0o640)
                file.write(text)
                file.flush()
                os.fsync(handle)
        for path, temporary in staged.items():
            temporary.replace(path)
            sync_folder(path.parent)
    except OSError as error:
        raise unwritable(path, error) from None
    finally:
        for temporary in staged.values():
            temporary.unlink(missing_ok=True)


def write_mark(path: Path, mark: bytes) -> None:
    """Overwrites a store's mark, which has a fixed size. It may fail, and isn't synced: one that lags notices less."""
    with suppress(OSError):
        handle = os.open(path, os.O_WRONLY | os.O_CREAT, 0o666)
        try:
            os.write(handle, mark)
        finally:
            os.close(handle)


def unwritable(path: Path, error: OSError) -> SettingsError:
    cure = "Run the command with sudo." if isinstance(error, PermissionError) else "Check the folder and its disk."
    return SettingsError(f"{path}: {error.strerror}. {cure}")


def sync_folder(folder: Path) -> None:
    if os.name == "posix":
        handle = os.open(folder, os.O_RDONLY)
        try:
            os.fsync(handle)
        finally:
            os.close(handle)
