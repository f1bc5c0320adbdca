"""`netcontrol restore`"""

import argparse
from pathlib import Path

from netcontrol import config
from netcontrol.commands._options import add_config
from netcontrol.storage.backup import restore


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", type=Path, metavar="FILE", help="a zip made by `netcontrol backup`")
    add_config(parser)


def run(args: argparse.Namespace) -> int:
    for kept in restore(args.file, config.load(args.config).storage.dir):
        print(f"Kept what was there as {kept}")
    print("Restored. Start the board, take over on its page if it asks, and check `netcontrol accounts`.")
    return 0
