"""`opennet adopt`: takes the hospital, the brokers and the keys from a bundle, and leaves every other setting alone."""

import argparse
import contextlib
import os
import shutil
import subprocess
import tempfile
from pathlib import Path

import tomlkit
from tomlkit.exceptions import TOMLKitError

from firmware import config
from firmware.protocol.files import bundle as bundles
from firmware.protocol.files.bundle import SUFFIX, Bundle
from firmware.protocol.files.safe_writes import unwritable, write_private
from firmware.protocol.files.tomlfile import SettingsError, read_text

_AUTHORITY, _IDENTITY = "region.pem", "unit.pem"
_NOTE = "opennet-enrolment.txt"
_OTHER_LOGINS = ("username", "password", "password_file", "key_file")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "bundle",
        type=Path,
        metavar="BUNDLE",
        help=f"the {SUFFIX} file; or the folder it was dropped in, where it is then erased and {_NOTE} is left",
    )
    parser.add_argument("--config", type=Path, default=config.DEFAULT_PATH, metavar="FILE", help="default: %(default)s")


def run(args: argparse.Namespace) -> int:
    try:
        print(_collect(args.bundle, args.config) if args.bundle.is_dir() else _adopt(args.bundle, args.config))
    except OSError as error:
        raise unwritable(Path(error.filename or args.config), error) from None
    return 0


def _collect(folder: Path, settings: Path) -> str:
    """The note is for a technician who has the card and no login."""
    # Mail and browsers add ".txt"; macOS leaves a "._" twin of each file.
    found = sorted(path for path in folder.glob("[!.]*") if SUFFIX in path.name.lower() and path.is_file())
    if not found:
        raise SettingsError(f"{folder}: no {SUFFIX} file is there. Give the bundle's path.")
    try:
        if len(found) > 1:
            raise SettingsError(f"{folder}: several bundles: {', '.join(path.name for path in found)}. Leave only one.")
        outcome = _adopt(found[0], settings)
    except SettingsError as error:
        _leave_note(folder, f"NOT ENROLLED from this bundle; the unit keeps its settings.\n{error}")
        raise
    try:
        _erase(found[0])
    except OSError as error:
        outcome += f"\n{found[0]} could not be erased: {error.strerror}. Delete it: it holds the unit's key."
    _leave_note(folder, outcome)
    return outcome


def _adopt(path: Path, settings: Path) -> str:
    bundle, expires = bundles.load(path)
    old = read_text(settings) if settings.exists() else ""
    new = _merged(old, bundle, settings)
    _check(new, settings)
    folder = settings.parent
    folder.mkdir(parents=True, exist_ok=True)
    keys = {folder / _AUTHORITY: bundle.authority, folder / _IDENTITY: bundle.identity}
    write_private(keys if new == old else keys | {settings: new})
    outcome = f"Enrolled as {bundle.id} in {bundle.region}, until {expires:%Y-%m-%d}."
    if _reload(settings):
        return f"{outcome} The unit restarts as soon as it is at rest."
    return f"{outcome} This takes effect when the unit next starts."


def _merged(text: str, bundle: Bundle, settings: Path) -> str:
    try:
        document = tomlkit.parse(text)
        document.setdefault("hospital", {}).update(id=bundle.id, name=bundle.name, region=bundle.region)
        mqtt = document.setdefault("mqtt", {})
        mqtt.update(brokers=list(bundle.brokers), ca_file=_AUTHORITY, cert_file=_IDENTITY)
        for key in _OTHER_LOGINS:
            mqtt.pop(key, None)
    except (TOMLKitError, AttributeError):
        config.load(settings)  # says what is wrong, and where
        raise SettingsError(f"{settings}: can't be edited. Give it plain [hospital] and [mqtt] tables.") from None
    return tomlkit.dumps(document)


def _check(text: str, settings: Path) -> None:
    with tempfile.TemporaryDirectory() as folder:
        trial = Path(folder, settings.name)
        trial.write_text(text, "utf-8")
        try:
            config.load(trial)
        except SettingsError as error:
            raise SettingsError(str(error).replace(str(trial), str(settings))) from None


def _reload(settings: Path) -> bool:
    """Tells the installed service, if these are its settings and it is running."""
    if settings.resolve() != config.DEFAULT_PATH or not shutil.which("systemctl"):
        return False
    return subprocess.run(["systemctl", "reload", "opennet.service"], capture_output=True).returncode == 0


def _erase(path: Path) -> None:
    """Overwrites first, since a file deleted from FAT is easily brought back."""
    with path.open("r+b") as file:
        file.write(bytes(path.stat().st_size))
        file.flush()
        os.fsync(file.fileno())
    path.unlink()


def _leave_note(folder: Path, text: str) -> None:
    with contextlib.suppress(OSError), (folder / _NOTE).open("w", encoding="utf-8", newline="\r\n") as file:
        file.write(f"{text}\n")
        file.flush()
        os.fsync(file.fileno())
