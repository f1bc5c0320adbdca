"""control.toml. docs/board-server.md is the manual for it."""

import re
from pathlib import Path
from urllib.parse import urlsplit

import msgspec
from msgspec import Struct

from firmware.protocol.brokers import Mqtt, is_loopback
from firmware.protocol.files import tomlfile

__all__ = ["BoardConfig", "load"]


class Web(Struct, frozen=True, kw_only=True):
    listen: str = "127.0.0.1:8080"
    cert_file: Path | None = None
    key_file: Path | None = None
    behind_proxy: bool = False  # a proxy in front does the HTTPS, and names the client in X-Forwarded-For
    frame_ancestors: tuple[str, ...] = ()  # the sites that may show the board in a frame, and sign in to it

    def __post_init__(self) -> None:
        host, _ = self.address
        for site in self.frame_ancestors:
            if not re.fullmatch(r"https?://[\w.:\[\]-]+", site):
                raise ValueError(f'frame_ancestors: {site!r} is not a site. Write it as "https://wall.example.org".')
        if self.key_file and not self.cert_file:
            raise ValueError("cert_file: missing, and key_file needs it. Add it.")
        if not (self.cert_file or self.behind_proxy or is_loopback(host)):
            raise ValueError(
                f"listen: {host} is reached from other machines, so passwords would travel unencrypted. "
                "Set cert_file and key_file, or behind_proxy = true if a proxy does the HTTPS."
            )

    @property
    def address(self) -> tuple[str, int]:
        try:
            parts = urlsplit(f"//{self.listen}")
            if parts.hostname and parts.port and parts.netloc == self.listen:
                return parts.hostname, parts.port
        except ValueError:
            pass
        raise ValueError(f'listen: {self.listen!r} is not a host and port. Write it as "127.0.0.1:8080".')

    @property
    def url(self) -> str:
        return f"{'https' if self.cert_file else 'http'}://{self.listen}"


class BoardStorageSettings(Struct, frozen=True, kw_only=True):
    dir: Path = Path("state")


class BoardConfig(Struct, frozen=True, kw_only=True):
    region: str  # a plan that ships with the board, or the path of one
    mqtt: Mqtt = Mqtt()
    web: Web = Web()
    storage: BoardStorageSettings = BoardStorageSettings()


def load(path: Path) -> BoardConfig:
    config = tomlfile.load(path, BoardConfig)
    return msgspec.structs.replace(
        config, storage=BoardStorageSettings(dir=path.absolute().parent / config.storage.dir)
    )
