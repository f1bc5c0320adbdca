"""`netcontrol enroll`: makes a hospital's bundle, for a new unit or a renewal."""

import argparse
import difflib
import os
from datetime import UTC, datetime
from pathlib import Path

from firmware.protocol.files import bundle as bundles
from firmware.protocol.files.tomlfile import SettingsError
from netcontrol import config
from netcontrol.commands._options import add_config
from netcontrol.plans import plan
from netcontrol.provision import region as regions

_MOST_DAYS = 30 * 365


def add_arguments(parser: argparse.ArgumentParser) -> None:
    what = parser.add_mutually_exclusive_group(required=True)
    what.add_argument("hospital", nargs="?", metavar="ID", help="the hospital's id in the plan")
    what.add_argument("--list", action="store_true", help="list the certificates made so far, and when each expires")
    parser.add_argument("--days", type=int, default=5 * 365, help="how long the bundle is valid; default: five years")
    parser.add_argument("--out", type=Path, default=Path(), metavar="FOLDER", help="default: the current folder")
    add_config(parser)


def run(args: argparse.Namespace) -> int:
    if not 1 <= args.days <= _MOST_DAYS:
        raise SettingsError(f"--days: must be from 1 to {_MOST_DAYS}. Change it.")
    with regions.opened(args.config) as region:
        if args.list:
            _list(region.register.enrolments)
            return 0
        hospital = _hospital(args.config, args.hospital, region.register.region)
        path: Path = args.out / f"{hospital.id}{bundles.SUFFIX}"
        if os.path.lexists(path):
            raise SettingsError(f"{path}: already there. Use that bundle, or delete it to make another.")
        region.save({path: bundles.encode(region.enroll(hospital.id, hospital.name, args.days))})
        *older, newest = region.enrolments(hospital.id)
    _give_to_caller(path)
    print(f"{path} enrols {hospital.name} until {newest.expires:%Y-%m-%d}. It holds a secret key.")
    print("Copy it to the boot partition of the unit's SD card, then delete every other copy.")
    if any(_state(one) == "valid" for one in older):
        print(f"Its earlier bundles still work. Once the unit has this one: netcontrol revoke {hospital.id} --older")
    return 0


def _hospital(settings: Path, typed: str, region: str) -> plan.Hospital:
    roster = plan.load(config.load(settings).region, settings.absolute().parent)
    if roster.region != region:
        raise SettingsError(f"{settings}: region: the plan is for {roster.region}, the keys for {region}. Change it.")
    if hospital := roster.by_id.get(typed.strip().upper()):
        return hospital
    close = difflib.get_close_matches(typed.upper(), roster.by_id, 1)
    cure = f"Did you mean {close[0]}?" if close else "Use its id there, or add it to the plan."
    raise SettingsError(f"There is no hospital {typed!r} in the plan. {cure}")


def _list(enrolments: list[regions.Enrolment]) -> None:
    print(f"{'hospital':16}  {'issued':10}  {'expires':10}  {'state':7}  serial")
    for one in sorted(enrolments, key=lambda one: one.hospital):
        print(f"{one.hospital:16}  {one.issued:%Y-%m-%d}  {one.expires:%Y-%m-%d}  {_state(one):7}  {one.serial}")


def _state(enrolment: regions.Enrolment) -> str:
    return "revoked" if enrolment.revoked else "expired" if enrolment.expires < datetime.now(UTC) else "valid"


def _give_to_caller(path: Path) -> None:
    """Under sudo the bundle would be root's, and its maker couldn't copy it."""
    try:
        os.chown(path, int(os.environ["SUDO_UID"]), -1, follow_symlinks=False)
    except (KeyError, ValueError, OSError):  # no sudo, or a FAT card, which has no owners
        return
