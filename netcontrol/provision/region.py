"""A region's files, beside control.toml.

authority/   the key that signs, and the register of what it has signed; never leaves this server
broker/      all that a broker needs; copied to each of the others
board.pem    the board's login
region.pem   the authority's certificate
"""

import contextlib
import fcntl
from collections.abc import Iterator
from datetime import UTC, datetime, timedelta
from pathlib import Path

import msgspec
from msgspec import Struct

from firmware.protocol.brokers import Broker
from firmware.protocol.files.bundle import Bundle
from firmware.protocol.files.safe_writes import unwritable, write_private
from firmware.protocol.files.tomlfile import SettingsError, read_text
from netcontrol.provision import certificates, mosquitto
from netcontrol.provision.certificates import Identity

DEFAULT_CONFIG = Path("/etc/netcontrol/control.toml")
BOARD_FILES = {"ca_file": "region.pem", "cert_file": "board.pem"}
_KEY, _REGISTER, _REVOKED = "authority/authority.pem", "authority/register.json", "broker/revoked.pem"


class Enrolment(Struct, kw_only=True):
    hospital: str
    serial: str  # hexadecimal, as `openssl x509 -serial` prints it
    issued: datetime
    expires: datetime
    revoked: datetime | None = None


class Register(Struct, kw_only=True):
    region: str
    brokers: tuple[str, ...] = ()
    bind: str | None = None
    enrolments: list[Enrolment] = []  # oldest first


class RegionFiles:
    """Changes are kept in memory until `save`."""

    def __init__(self, folder: Path, authority: Identity, register: Register) -> None:
        self.register = register
        self._folder, self._authority = folder, authority
        self._unsaved: dict[str, str] = {}

    def set_brokers(self, brokers: tuple[str, ...], bind: str | None) -> None:
        """Issues the brokers' and the board's certificates afresh. Enrolled units go on trusting them."""
        self.register.brokers, self.register.bind = brokers, bind
        authority, name, addresses = self._authority, self.register.region, [Broker.parse(url) for url in brokers]
        board = certificates.for_client(authority, name, mosquitto.BOARD_LOGIN, authority.expires)
        broker = certificates.for_broker(authority, name, dict.fromkeys(one.host for one in addresses))
        ports = sorted({one.port for one in addresses})
        self._unsaved |= {
            _KEY: authority.secret_pem,
            BOARD_FILES["ca_file"]: authority.public_pem,
            BOARD_FILES["cert_file"]: board.secret_pem,
            "broker/region.pem": authority.public_pem,
            "broker/broker.pem": broker.secret_pem,
            "broker/access.acl": mosquitto.access_list(name),
            "broker/mosquitto.conf": mosquitto.configuration(self._folder / "broker", ports, bind),
        }
        self.revoke([])

    def enroll(self, hospital: str, name: str, days: int) -> Bundle:
        register, now = self.register, datetime.now(UTC).replace(microsecond=0)
        unit = certificates.for_client(self._authority, register.region, hospital, now + timedelta(days))
        serial = f"{unit.certificate.serial_number:040X}"
        register.enrolments.append(Enrolment(hospital=hospital, serial=serial, issued=now, expires=unit.expires))
        return Bundle(
            id=hospital,
            name=name,
            region=register.region,
            brokers=register.brokers,
            authority=self._authority.public_pem,
            identity=unit.secret_pem,
        )

    def enrolments(self, hospital: str) -> list[Enrolment]:
        return [one for one in self.register.enrolments if one.hospital == hospital]

    def revoke(self, enrolments: list[Enrolment]) -> None:
        for one in enrolments:
            one.revoked = one.revoked or datetime.now(UTC).replace(microsecond=0)
        revoked = {int(one.serial, 16): one.revoked for one in self.register.enrolments if one.revoked}
        self._unsaved[_REVOKED] = certificates.revocation_list(self._authority, revoked)

    def save(self, also: dict[Path, str] | None = None) -> None:
        """The register goes first, so that no certificate exists that can't be revoked.

        The list of revoked ones goes last, since a change to it restarts the broker.
        """
        register = msgspec.json.format(msgspec.json.encode(self.register)).decode() + "\n"
        texts = {self._folder / name: text for name, text in ({_REGISTER: register} | self._unsaved).items()}
        write_private(dict(sorted((texts | (also or {})).items(), key=lambda item: item[0].match(_REVOKED))))


@contextlib.contextmanager
def opened(config: Path, create: str | None = None) -> Iterator[RegionFiles]:
    """Locks out the other commands meanwhile. `create` names the region to make, if there is none yet."""
    folder = config.absolute().parent
    try:
        if create:
            (folder / "broker").mkdir(0o750, parents=True, exist_ok=True)
            (folder / "authority").mkdir(0o700, exist_ok=True)
        elif not (folder / "authority").exists():
            raise SettingsError(f"{folder}: no region has been set up here. Run `netcontrol init`, or give --config.")
        lock = (folder / "authority/lock").open("w")
    except OSError as error:
        raise unwritable(folder, error) from None
    with lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        if create and not any((folder / name).exists() for name in (_KEY, BOARD_FILES["ca_file"])):
            yield RegionFiles(folder, certificates.new_authority(create), Register(region=create))
        else:
            yield _read(folder)


def _read(folder: Path) -> RegionFiles:
    """A lost authority is never made anew in silence: that would cut off every unit."""
    path = folder / _KEY
    try:
        authority = Identity.parse(read_text(path))
        path = folder / _REGISTER
        return RegionFiles(folder, authority, msgspec.json.decode(path.read_bytes(), type=Register))
    except (SettingsError, OSError, ValueError, TypeError, msgspec.DecodeError):
        raise SettingsError(f"{path}: missing or damaged. Restore {path.parent} from its backup.") from None
