"""What several commands share."""

import argparse
import sys
from contextlib import closing
from pathlib import Path

from firmware.protocol.files.tomlfile import SettingsError
from netcontrol import config
from netcontrol.plans import plan
from netcontrol.rules.entries import ROLES
from netcontrol.storage.accounts import Accounts


def add_config(parser: argparse.ArgumentParser) -> None:
    default = Path("/etc/netcontrol/control.toml")
    parser.add_argument("--config", type=Path, default=default, metavar="FILE", help=f"default: {default}")


def add_role(parser: argparse.ArgumentParser, removal: str, summary: str) -> None:
    parser.add_argument("name", metavar="NAME", help="the name under which its actions are recorded")
    either = parser.add_mutually_exclusive_group(required=True)
    either.add_argument("--role", choices=ROLES)
    either.add_argument(removal, action="store_true", help=summary)
    parser.add_argument("--hospital", metavar="ID", help="for the role hospital: whose row it is")
    add_config(parser)


def hospital(args: argparse.Namespace, settings: config.BoardConfig) -> str | None:
    if not args.hospital:
        return None
    hospital_id: str = args.hospital.strip().upper()
    known = plan.load(settings.region, args.config.parent).by_id
    if hospital_id not in known:
        raise SettingsError(f"--hospital: the plan has no {hospital_id}. Use one of: {', '.join(list(known)[:60])}.")
    return hospital_id


def open_accounts(settings: config.BoardConfig) -> closing[Accounts]:
    accounts = Accounts(settings.storage.dir)
    if accounts.damage:
        print(accounts.damage, file=sys.stderr)
    return closing(accounts)
