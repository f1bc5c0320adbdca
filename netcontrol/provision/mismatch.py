"""Holds the plan against the certificates, since a broker denies another region's topics without a word."""

from pathlib import Path

from netcontrol.provision import certificates


def region_mismatch(cert_file: Path | None, region: str) -> str | None:
    """What to say if `netcontrol init` made the board's certificate for another region than the plan's."""
    try:
        made_for = certificates.region_of(cert_file.read_bytes()) if cert_file else None
    except (OSError, ValueError):  # the connection says what is wrong with the file
        return None
    if made_for in (None, region):
        return None
    return (
        f"The plan's region is {region}, but the certificates and the units are for {made_for}, so this board reaches "
        f'nobody. Set region = "{made_for}" in the plan, and restart the board.'
    )
