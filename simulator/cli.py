"""The `opennet-sim` command. Each subcommand imports only what it needs: tests start many units."""

import argparse
import sys
from pathlib import Path

from firmware import __version__
from firmware.protocol.files.tomlfile import SettingsError


def _port(text: str) -> int:
    if not (text.isdecimal() and int(text) <= 65535):
        raise argparse.ArgumentTypeError(f"{text!r} is not a port. Give 1 to 65535, or 0 for any that is free.")
    return int(text)


def main(argv: list[str] | None = None) -> int:
    parser = argparse.ArgumentParser(prog="opennet-sim", description="OpenNet's real firmware, on virtual parts.")
    parser.add_argument("--version", action="version", version=__version__)
    commands = parser.add_subparsers(required=True, dest="command", metavar="COMMAND")
    unit = commands.add_parser("unit", help="one unit, with its panel in the browser")
    unit.add_argument("--config", type=Path, help="a unit.toml (default: a unit with no network)")
    unit.add_argument("--port", type=_port, help="the panel's port (default: 8100, or any if that is taken)")
    unit.add_argument("--i2c-khz", type=int, choices=(100, 400), help="make the display as slow as on this bus")
    demo = commands.add_parser("demo", help="a broker, Net Control's board and three units, on one page")
    demo.add_argument("--port", type=_port, help="the page's port (default: 8000, or any if that is taken)")
    demo.add_argument("--region", default="cincinnati", help="a plan that ships with the board, or the path of one")
    demo.add_argument("--no-browser", action="store_true", help="only print the page's address")
    demo.add_argument("--drill", action="store_true", help="play a whole net with no browser, print each step, exit")
    args = parser.parse_args(argv)
    try:
        if args.command == "unit":
            import simulator.unit

            return simulator.unit.run(args.config, args.port, args.i2c_khz and args.i2c_khz * 1000)
        import simulator.demo

        return simulator.demo.run(
            args.region, args.port, "drill" if args.drill else "print" if args.no_browser else "browser"
        )
    except ModuleNotFoundError as error:
        print(
            f'The simulator needs {error.name}. In the project\'s folder, run: pip install ".[demo]"', file=sys.stderr
        )
        return 2
    except SettingsError as error:
        print(error, file=sys.stderr)
        return 2
    except KeyboardInterrupt:
        return 130
