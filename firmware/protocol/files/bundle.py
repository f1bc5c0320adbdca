"""The one file that enrols a unit: `netcontrol enroll` writes it and `opennet adopt` reads it."""

import contextlib
import re
import ssl
import tempfile
import tomllib
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

import msgspec
import tomlkit
from msgspec import Struct

from firmware.protocol.brokers import Mqtt
from firmware.protocol.files.tomlfile import SettingsError, read_text

SUFFIX = ".opennet"
_FORMAT = 1
_NO_CHECK_TIME = 0x200000  # OpenSSL's X509_V_FLAG_NO_CHECK_TIME: a new Pi's clock may be years behind


class Bundle(Struct, frozen=True, kw_only=True):
    id: str
    name: str
    region: str
    brokers: tuple[str, ...]
    authority: str  # PEM: the region's certificate
    identity: str  # PEM: the unit's private key, then its certificate

    def __repr__(self) -> str:
        return f"<Bundle for {self.id}>"


def encode(bundle: Bundle) -> str:
    document = tomlkit.document()
    document.add(tomlkit.comment("An OpenNet unit's enrolment. It holds a secret key: treat it like a password."))
    document["format"] = _FORMAT
    for key, value in msgspec.structs.asdict(bundle).items():
        document[key] = tomlkit.string(value, multiline=True) if key in ("authority", "identity") else value
    # In ASCII, a hospital's name survives any mailer's or editor's code page.
    return re.sub(r"[^\x00-\x7f]", lambda letter: f"\\U{ord(letter[0]):08X}", tomlkit.dumps(document))


def load(path: Path) -> tuple[Bundle, datetime]:
    """A bundle that has been proved to work, and when it expires. Raises SettingsError, which quotes no key."""

    def refusal(why: str) -> SettingsError:
        return SettingsError(f"{path}: {why}. Copy it again, or ask Net Control for a new one.")

    try:
        table = tomllib.loads(read_text(path))
        if isinstance(table.get("format"), int) and table["format"] > _FORMAT:
            raise SettingsError(f"{path}: made by a newer OpenNet. Upgrade this unit first.")
        bundle = msgspec.convert(table, Bundle)
    except (ValueError, RecursionError, msgspec.ValidationError):
        raise refusal("not a bundle, or damaged") from None
    try:
        if not Mqtt(brokers=bundle.brokers).addresses:
            raise ValueError
    except ValueError:
        raise refusal("its brokers' addresses are damaged") from None
    try:
        certificate = _shake_hands(bundle)
    except (ssl.SSLError, ValueError, TypeError):
        raise refusal("its key and certificates are damaged, or don't belong together") from None
    subject = dict(part[0] for part in certificate["subject"])
    if (subject.get("commonName"), subject.get("organizationName")) != (bundle.id, bundle.region):
        raise refusal("its certificate is for another hospital or region than it names")
    expires, now = datetime.fromtimestamp(ssl.cert_time_to_seconds(certificate["notAfter"]), UTC), datetime.now(UTC)
    if expires < now:
        raise SettingsError(
            f"{path}: expired on {expires:%Y-%m-%d}, and this unit's clock says {now:%Y-%m-%d}. "
            "Set the clock, or ask Net Control for a new bundle."
        )
    return bundle, expires


def _shake_hands(bundle: Bundle) -> dict[str, Any]:
    """Logs in to a pretend broker in memory, which is the standard library's one way to verify a certificate."""
    unit, broker = ssl.SSLContext(ssl.PROTOCOL_TLS_CLIENT), ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    with tempfile.TemporaryDirectory() as folder:
        identity = Path(folder, "identity.pem")
        identity.write_text(bundle.identity, "ascii")
        for context in unit, broker:
            context.load_cert_chain(identity, password="")
    unit.check_hostname, unit.verify_mode = False, ssl.CERT_NONE
    broker.verify_mode = ssl.CERT_REQUIRED
    broker.verify_flags |= _NO_CHECK_TIME | ssl.VERIFY_X509_STRICT
    broker.load_verify_locations(cadata=bundle.authority)
    up, down = ssl.MemoryBIO(), ssl.MemoryBIO()
    caller, answerer = unit.wrap_bio(down, up), broker.wrap_bio(up, down, server_side=True)
    for side in (caller, answerer) * 3:
        with contextlib.suppress(ssl.SSLWantReadError):
            side.do_handshake()
    return dict(answerer.getpeercert() or {})
