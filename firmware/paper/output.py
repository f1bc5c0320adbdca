"""Writes a finished document to the file that the user named."""

from pathlib import Path

from firmware.protocol.files.tomlfile import SettingsError

_KEPT = (".db", ".db-wal", ".toml", ".pem")


def save(path: Path, content: bytes) -> None:
    """Raises SettingsError."""
    if path.suffix in _KEPT:
        raise SettingsError(f"{path}: that is a name for a journal, settings or a key. Choose another.")
    try:
        path.write_bytes(content)
    except OSError as error:
        raise SettingsError(f"{path}: {error.strerror}. Name a file in a folder that you can write to.") from None
