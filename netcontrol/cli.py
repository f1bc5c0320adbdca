"""The `netcontrol` command. Only the chosen command's module is imported."""

import argparse
import importlib
import sys

from firmware.protocol.files.tomlfile import SettingsError

COMMANDS = {
    "serve": "be the board",
    "user": "add a login, change its password or remove it",
    "token": "print a new API token, or revoke one",
    "accounts": "list the logins and tokens",
    "backup": "copy the record and the accounts to one file, also while the board runs",
    "restore": "put a backup in the place of the record and the accounts",
    "roster": "make a region's plan from a CSV or .xlsx list of its hospitals",
    "schema": "print the JSON Schema of the MQTT messages",
    "init": "make a region's certificates and its broker's configuration",
    "enroll": "make the bundle that one hospital's unit needs",
    "revoke": "shut out a lost or stolen unit",
}


def main(argv: list[str] | None = None) -> int:
    argv = sys.argv[1:] if argv is None else argv
    parser = argparse.ArgumentParser(prog="netcontrol", description="Net Control's board.")
    commands = parser.add_subparsers(required=True, metavar="COMMAND")
    try:
        for name, summary in COMMANDS.items():
            command = commands.add_parser(name, help=summary, description=f"{summary[0].upper()}{summary[1:]}.")
            if argv[:1] == [name]:
                module = importlib.import_module(f"netcontrol.commands.{name}")
                module.add_arguments(command)
                command.set_defaults(run=module.run)
        args = parser.parse_args(argv)
        return int(args.run(args))
    except ModuleNotFoundError as error:
        print(f'The board needs {error.name}. In the project\'s folder, run: pip install ".[control]"', file=sys.stderr)
        return 2
    except SettingsError as error:
        print(error, file=sys.stderr)
        return 2
    except KeyboardInterrupt:
        return 130
