"""`netcontrol user`. The password is asked for, or read from standard input: never from an argument."""

import argparse
import getpass
import sys

from firmware.protocol.files.tomlfile import SettingsError
from netcontrol import config
from netcontrol.commands import _options


def add_arguments(parser: argparse.ArgumentParser) -> None:
    _options.add_role(parser, "--remove", "remove this login, and sign it out everywhere")


def run(args: argparse.Namespace) -> int:
    settings = config.load(args.config)
    with _options.open_accounts(settings) as accounts:
        if not args.remove:
            hospital = _options.hospital(args, settings)
            accounts.set_user(args.name, _password(), args.role, hospital)
            print(f"{args.name} can sign in as {args.role}.")
        elif not accounts.remove_user(args.name):
            raise SettingsError(f"No login is named {args.name!r}. `netcontrol accounts` lists them.")
    return 0


def _password() -> str:
    if not sys.stdin.isatty():
        return sys.stdin.readline().rstrip("\r\n")
    password = getpass.getpass("Password: ")
    if getpass.getpass("Again: ") != password:
        raise SettingsError("The two passwords differ. Nothing was changed.")
    return password
