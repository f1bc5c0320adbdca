"""When the unit's certificates run out. The standard library gives a date only for the other side's."""

import base64
import re
from datetime import UTC, datetime
from pathlib import Path

from firmware.protocol.brokers import Mqtt
from firmware.protocol.vocabulary import Check

_WARNING_DAYS = 30
_CURE = "Ask Net Control for a new bundle."


def expiry(settings: Mqtt, clock_is_set: bool) -> Check:
    """Of the unit's own certificate, or of the authority that it trusts, whichever comes first."""
    ends = {}
    for whose, path in (("unit's", settings.cert_file), ("authority's", settings.ca_file)):
        try:
            if path:
                dates = _last_days(path)
                ends[whose] = dates[0] if whose == "unit's" else max(dates)  # a bundle of authorities keeps old ones
        except OSError as error:
            return Check("certificate", False, f"Can't read {path}: {error.strerror}. {_CURE}")
        except (ValueError, IndexError):
            return Check("certificate", False, f"No certificate can be read in {path}. {_CURE}")
    whose, end = min(ends.items(), key=lambda each: each[1])
    days = (end - datetime.now(UTC)).days
    if not clock_is_set:
        return Check("certificate", None, f"The {whose} is good until {end:%Y-%m-%d}, but the clock is not set.")
    if days < 0:
        return Check("certificate", False, f"The {whose} expired on {end:%Y-%m-%d}. {_CURE}")
    if days < _WARNING_DAYS:
        return Check("certificate", False, f"The {whose} expires on {end:%Y-%m-%d}. {_CURE}")
    return Check("certificate", True, f"The {whose} is the first to expire, on {end:%Y-%m-%d}.")


def _last_days(path: Path) -> list[datetime]:
    from pyasn1.codec.der.decoder import decode  # these take a few megabytes, and only this check needs them
    from pyasn1.error import PyAsn1Error
    from pyasn1_modules.rfc5280 import Certificate

    blocks = re.findall(rb"-----BEGIN CERTIFICATE-----(.+?)-----END CERTIFICATE-----", path.read_bytes(), re.DOTALL)
    try:
        signed = (decode(base64.b64decode(block), Certificate())[0]["tbsCertificate"] for block in blocks)
        return [each["validity"]["notAfter"].getComponent().asDateTime for each in signed]
    except PyAsn1Error as error:
        raise ValueError(error) from None
