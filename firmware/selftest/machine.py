"""The computer's own checks: storage, clock, power and temperature."""

import os
import shutil
import sqlite3
import tempfile
import time
from collections.abc import Callable
from datetime import datetime
from pathlib import Path

from firmware.protocol.vocabulary import Check
from firmware.storage import journal

_LEAST_FREE_MB = 100
_HOT_C = 80  # where a Pi begins to slow itself down
_CLOCK_S = 1  # a battery clock is read on a thread, so the first answer is always no


def storage(folder: Path) -> Check:
    try:
        _write_and_read_back(folder)
        free_mb = shutil.disk_usage(folder).free // 1_000_000
    except OSError as error:
        return Check("storage", False, f"Can't write to {folder}: {error.strerror}. Check the SD card.")
    if free_mb < _LEAST_FREE_MB:
        return Check("storage", False, f"Only {free_mb} MB is free. Free some space on the SD card.")
    records = 0
    try:
        if (folder / journal.FILE).exists():
            for row in journal.scan(folder):
                if isinstance(row, journal.Damaged):
                    raise row
                records += 1
            journal.read_state(folder)
    except journal.TooNew:
        return Check("storage", False, "The journal is from a newer release. Upgrade OpenNet.")
    except (journal.Damaged, sqlite3.Error, UnicodeDecodeError) as error:
        return Check("storage", False, f"The journal can't be read. Replace the SD card. ({error})")
    return Check("storage", True, f"Written and read back. {free_mb:,} MB free. Records checked: {records:,}.")


def _write_and_read_back(folder: Path) -> None:
    sample = os.urandom(4096)
    with tempfile.TemporaryFile(dir=folder, buffering=0) as file:
        file.write(sample)
        os.fsync(file.fileno())
        if hasattr(os, "posix_fadvise"):  # or the answer would come from memory
            os.posix_fadvise(file.fileno(), 0, 0, os.POSIX_FADV_DONTNEED)
        if os.pread(file.fileno(), len(sample), 0) != sample:
            raise OSError(0, "what was written came back changed")


def clock(is_set: Callable[[], bool]) -> Check:
    give_up = time.monotonic() + _CLOCK_S
    while not is_set():
        if time.monotonic() > give_up:
            return Check("clock", False, "The clock is not set. Check its battery, and the time server.")
        time.sleep(0.05)
    return Check("clock", True, f"Set: {datetime.now().astimezone():%Y-%m-%d %H:%M %Z}.")


def power(low: bool | None) -> Check:
    if low is None:
        return Check("power", None, "No undervoltage sensor. Check that this is a Raspberry Pi.")
    if low:
        return Check("power", False, "Undervoltage was seen. Check the power supply and its cable.")
    return Check("power", True, "No undervoltage seen.")


def temperature(sysfs: Path) -> Check:
    readings = []
    for zone in sysfs.glob("class/thermal/thermal_zone*/temp"):
        try:
            readings.append(int(zone.read_text()) / 1000)
        except (OSError, ValueError):
            continue
    if not readings:
        return Check("temperature", None, "No temperature sensor. Check that this is a Raspberry Pi.")
    if max(readings) >= _HOT_C:
        return Check("temperature", False, f"Too hot: {max(readings):.0f} °C. Clear the vents, or move the unit.")
    return Check("temperature", True, f"{max(readings):.0f} °C.")
