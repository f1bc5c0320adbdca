"""The `opennet` command. Only the chosen command's module is imported, so that the unit starts quickly."""

import argparse
import importlib
import io
import os
import sys

from firmware import __version__
from firmware.protocol.files.tomlfile import SettingsError

COMMANDS = {
    "run": "be the appliance",
    "check": "show the settings in force, or what is wrong with them",
    "selftest": "prove that the unit works",
    "listen": "find alerts in a recording or on the live line",
    "learn": "learn the radio's alert from a recording",
    "green-form": "make the two-sided paper form as a PDF",
    "log": "export the unit's record or its victim tracking sheet as CSV",
    "adopt": "take the settings and keys from Net Control's bundle",
    "out-of-service": "say on the display and the contact that the unit has stopped",
}


def main(argv: list[str] | None = None) -> int:
    argv = sys.argv[1:] if argv is None else argv
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # a hospital's name may not fit the terminal's encoding
    parser = argparse.ArgumentParser(prog="opennet", description="The hospital disaster-net appliance.")
    parser.add_argument("--version", action="version", version=__version__)
    commands = parser.add_subparsers(required=True, metavar="COMMAND")
    for name, summary in COMMANDS.items():
        command = commands.add_parser(name, help=summary, description=f"{summary[0].upper()}{summary[1:]}.")
        if argv[:1] == [name]:
            module = importlib.import_module(f"firmware.commands.{name.replace('-', '_')}")
            module.add_arguments(command)
            command.set_defaults(run=module.run)
    args = parser.parse_args(argv)
    try:
        return int(args.run(args))
    except SettingsError as error:
        print(error, file=sys.stderr)
        return 2
    except KeyboardInterrupt:
        return 130
    except BrokenPipeError:  # the reader, such as `head`, has had enough
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 141
