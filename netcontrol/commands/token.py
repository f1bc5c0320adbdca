"""`netcontrol token`"""

import argparse

from firmware.protocol.files.tomlfile import SettingsError
from netcontrol import config
from netcontrol.commands import _options


def add_arguments(parser: argparse.ArgumentParser) -> None:
    _options.add_role(parser, "--revoke", "revoke every token of this name, at once")


def run(args: argparse.Namespace) -> int:
    settings = config.load(args.config)
    with _options.open_accounts(settings) as accounts:
        if not args.revoke:
            print(accounts.new_token(args.name, args.role, _options.hospital(args, settings)))
        elif not accounts.revoke_tokens(args.name):
            raise SettingsError(f"No token is named {args.name!r}. `netcontrol accounts` lists them.")
    return 0
