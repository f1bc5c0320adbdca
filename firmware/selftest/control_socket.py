"""How `opennet selftest` reaches a running unit, which holds the pins: a Unix socket in the storage folder.

The caller sends one line, "guided" or "unattended". The unit answers with a `Reply` a line, and hangs up.
"""

import os
import socket
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from msgspec import Struct

from firmware.protocol.events import SelfTest

_FILE = "selftest.sock"
_MOST_BYTES = 100  # of a socket's path: 107 on Linux, 103 on macOS


class SocketReply(Struct, frozen=True, omit_defaults=True):
    """With no field set, it only shows that the unit is alive."""

    step: str | None = None
    result: SelfTest | None = None
    refusal: str | None = None


def call(folder: Path) -> socket.socket | None:
    """None: no unit runs on this folder. Raises OSError."""
    line = socket.socket(socket.AF_UNIX)
    line.settimeout(2)
    try:
        with _address(folder) as address:
            line.connect(address)
    except OSError as error:
        line.close()
        if isinstance(error, FileNotFoundError | NotADirectoryError | ConnectionRefusedError):
            return None
        raise
    return line


def listen(folder: Path) -> socket.socket:
    """For the unit's own user, and root. Raises OSError."""
    if other := call(folder):
        other.close()
        raise OSError("another unit is listening")
    remove(folder)
    listener = socket.socket(socket.AF_UNIX)
    try:
        with _address(folder) as address:
            listener.bind(address)
        (folder / _FILE).chmod(0o600)
        listener.listen()
    except OSError:
        listener.close()
        raise
    return listener


def remove(folder: Path) -> None:
    with suppress(OSError):
        (folder / _FILE).unlink()


@contextmanager
def _address(folder: Path) -> Iterator[str]:
    """A folder whose path is too long for a socket's is reached by way of an open handle."""
    if len(os.fsencode(folder / _FILE)) <= _MOST_BYTES:
        yield str(folder / _FILE)
        return
    handle = os.open(folder, os.O_RDONLY)
    try:
        yield f"/proc/self/fd/{handle}/{_FILE}"
    finally:
        os.close(handle)
