"""What a lesson at the panel taught, kept beside the journal, where the unit may write."""

import logging
import os
import threading
from pathlib import Path
from typing import Annotated

from msgspec import Meta, Struct
from msgspec.structs import replace

from firmware.core.signals import PartHealth, Post
from firmware.core.tones import Tone
from firmware.protocol.files import tomlfile
from firmware.radio.notation import to_toml

_log = logging.getLogger(__name__)

FILE = "taught.toml"
NAME = "taught"  # of its pattern, among those of the settings


class Taught(Struct, frozen=True, kw_only=True):
    light_gap_s: Annotated[float, Meta(ge=0.5, le=30)] | None = None
    tones: tuple[Tone, ...] = ()

    def updated(self, tone: Tone | None, light_gap_s: float | None) -> "Taught":
        tones = (replace(tone, name=NAME),) if tone else self.tones
        return Taught(light_gap_s=light_gap_s or self.light_gap_s, tones=tones)

    def added_to(self, tones: tuple[Tone, ...]) -> tuple[Tone, ...]:
        return *(tone for tone in tones if not (self.tones and tone.name == NAME)), *self.tones


class _File(Struct):
    radio: Taught


class TaughtTones:
    """What the running unit has been taught. A file that can't be read or written is a fault, and stops nothing."""

    def __init__(self, folder: Path, post: Post) -> None:
        self._folder, self._post, self._taught = folder, post, Taught()

    def load(self) -> None:
        try:
            self._taught = load(self._folder)
        except tomlfile.SettingsError as error:
            _log.error("%s", error)
            self._post(PartHealth("lesson", "The taught alert can't be read. Teach it again."))

    def keep(self, tone: Tone | None, light_gap_s: float | None) -> Taught:
        """Never waits for the disk."""
        self._taught = self._taught.updated(tone, light_gap_s)
        threading.Thread(target=self._save, args=(self._taught,), name="lesson", daemon=True).start()
        return self._taught

    def _save(self, taught: Taught) -> None:
        try:
            save(self._folder, taught)
            self._post(PartHealth("lesson"))
        except OSError:
            self._post(PartHealth("lesson", "The lesson wasn't saved. Check the SD card and teach again."))


def load(folder: Path) -> Taught:
    """Raises SettingsError."""
    path = folder / FILE
    return tomlfile.load(path, _File).radio if os.path.exists(path) else Taught()  # noqa: PTH110  (never raises)


def save(folder: Path, taught: Taught) -> None:
    gap = f"light_gap_s = {taught.light_gap_s}\n" if taught.light_gap_s else ""
    text = "\n".join(
        ["# Taught at the panel. Delete this file to forget it.", f"[radio]\n{gap}", *map(to_toml, taught.tones)]
    )
    fresh = folder / f"{FILE}.new"
    with fresh.open("w", encoding="utf-8") as file:
        file.write(text)
        file.flush()
        os.fsync(file.fileno())
    fresh.replace(folder / FILE)
