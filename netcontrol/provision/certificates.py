"""The region's certificate authority. No I/O: keys and certificates come and go as PEM text."""

import ipaddress
from collections.abc import Iterable, Mapping
from datetime import UTC, datetime, timedelta

from cryptography import x509
from cryptography.hazmat.primitives import hashes, serialization
from cryptography.hazmat.primitives.asymmetric import ec
from cryptography.x509.oid import ExtendedKeyUsageOID, NameOID
from msgspec import Struct

# A Pi with a flat clock battery wakes in the past, and must still trust its broker.
_VALID_FROM = datetime(2000, 1, 1, tzinfo=UTC)
_LIFE = timedelta(days=30 * 365)
_AUTHORITY = "OpenNet authority"
_PEM = serialization.Encoding.PEM


class Identity(Struct, frozen=True):
    key: ec.EllipticCurvePrivateKey
    certificate: x509.Certificate

    @classmethod
    def parse(cls, pem: str) -> "Identity":
        """Raises ValueError."""
        key = serialization.load_pem_private_key(pem.encode(), None)
        if not isinstance(key, ec.EllipticCurvePrivateKey):
            raise ValueError("not an elliptic-curve key")
        return cls(key, x509.load_pem_x509_certificate(pem.encode()))

    @property
    def expires(self) -> datetime:
        return self.certificate.not_valid_after_utc

    @property
    def public_pem(self) -> str:
        return self.certificate.public_bytes(_PEM).decode()

    @property
    def secret_pem(self) -> str:
        """The key and the certificate as one file, so that the two can't be replaced apart."""
        key = self.key.private_bytes(_PEM, serialization.PrivateFormat.PKCS8, serialization.NoEncryption())
        return key.decode() + self.public_pem


def new_authority(region: str) -> Identity:
    key, name = ec.generate_private_key(ec.SECP256R1()), _name(region, _AUTHORITY)
    draft = _draft(key, name, datetime.now(UTC) + _LIFE, signs=True).issuer_name(name)
    return Identity(key, draft.sign(key, hashes.SHA256()))


def for_client(authority: Identity, region: str, login: str, expires: datetime) -> Identity:
    """The broker takes `login` as the user name. A client's certificate is no use for posing as a broker."""
    return _issue(authority, _name(region, login), expires, x509.ExtendedKeyUsage([ExtendedKeyUsageOID.CLIENT_AUTH]))


def for_broker(authority: Identity, region: str, hosts: Iterable[str]) -> Identity:
    purpose = x509.ExtendedKeyUsage([ExtendedKeyUsageOID.SERVER_AUTH])
    names = x509.SubjectAlternativeName(map(_host, hosts))
    return _issue(authority, _name(region, "OpenNet broker"), authority.expires, purpose, names)


def revocation_list(authority: Identity, revoked: Mapping[int, datetime]) -> str:
    """Lasts as long as the authority: under a lapsed list, the broker would refuse every unit."""
    entries = [x509.RevokedCertificateBuilder(serial, at).build() for serial, at in revoked.items()]
    draft = (
        x509.CertificateRevocationListBuilder(revoked_certificates=entries)
        .issuer_name(authority.certificate.subject)
        .last_update(_VALID_FROM)
        .next_update(authority.expires)
        .add_extension(_signed_by(authority), critical=False)
        .add_extension(x509.CRLNumber(len(entries)), critical=False)
    )
    return draft.sign(authority.key, hashes.SHA256()).public_bytes(_PEM).decode()


def region_of(pem: bytes) -> str | None:
    """None for a certificate from another kind of authority. Raises ValueError."""
    issuer = x509.load_pem_x509_certificate(pem).issuer
    regions = [str(one.value) for one in issuer.get_attributes_for_oid(NameOID.ORGANIZATION_NAME)]
    return next((region for region in regions if issuer == _name(region, _AUTHORITY)), None)


def _issue(authority: Identity, name: x509.Name, expires: datetime, *extensions: x509.ExtensionType) -> Identity:
    key = ec.generate_private_key(ec.SECP256R1())
    draft = _draft(key, name, min(expires, authority.expires), signs=False).issuer_name(authority.certificate.subject)
    for extension in (_signed_by(authority), *extensions):
        draft = draft.add_extension(extension, critical=False)
    return Identity(key, draft.sign(authority.key, hashes.SHA256()))


def _draft(key: ec.EllipticCurvePrivateKey, name: x509.Name, expires: datetime, signs: bool) -> x509.CertificateBuilder:
    """Python 3.13 refuses a chain without key identifiers and key usage."""
    usage = x509.KeyUsage(
        digital_signature=not signs,
        key_cert_sign=signs,
        crl_sign=signs,
        content_commitment=False,
        key_encipherment=False,
        data_encipherment=False,
        key_agreement=False,
        encipher_only=False,
        decipher_only=False,
    )
    return (
        x509.CertificateBuilder()
        .subject_name(name)
        .public_key(key.public_key())
        .serial_number(x509.random_serial_number())
        .not_valid_before(_VALID_FROM)
        .not_valid_after(expires)
        .add_extension(x509.BasicConstraints(ca=signs, path_length=0 if signs else None), critical=True)
        .add_extension(usage, critical=True)
        .add_extension(x509.SubjectKeyIdentifier.from_public_key(key.public_key()), critical=False)
    )


def _signed_by(authority: Identity) -> x509.AuthorityKeyIdentifier:
    return x509.AuthorityKeyIdentifier.from_issuer_public_key(authority.key.public_key())


def _name(region: str, common: str) -> x509.Name:
    return x509.Name(
        [x509.NameAttribute(NameOID.ORGANIZATION_NAME, region), x509.NameAttribute(NameOID.COMMON_NAME, common)]
    )


def _host(host: str) -> x509.GeneralName:
    try:
        return x509.IPAddress(ipaddress.ip_address(host))
    except ValueError:
        return x509.DNSName(host.encode("idna").decode())
