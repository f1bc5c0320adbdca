"""`opennet log`: the unit's record, or its victim tracking sheet, as CSV."""

import argparse
import sys
from pathlib import Path

from firmware import config
from firmware.paper import output, records, spreadsheet, tracking
from firmware.protocol.files.tomlfile import SettingsError


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--config", type=Path, default=config.DEFAULT_PATH, help="unit.toml (default: %(default)s)")
    parser.add_argument("--tracking", action="store_true", help="the victim tracking sheet: one line a patient")
    parser.add_argument("--net", metavar="ID", help='one net only: its id, or "last"')
    parser.add_argument("-o", "--output", type=Path, metavar="FILE", help="a file for Excel (default: standard output)")


def run(args: argparse.Namespace) -> int:
    folder = config.load(args.config).storage.dir
    lines, damage = records.lines(folder)
    net = None if args.net is None else _chosen(args.net, lines)
    if args.tracking:
        patients = tracking.patients(lines, records.state(folder))
        table = spreadsheet.tracking(each for each in patients if net in (None, each.net))
    else:
        table = spreadsheet.record(each for each in lines if net in (None, each.net))
    if args.output:
        output.save(args.output, table.encode("utf-8-sig"))  # without the mark, Excel garbles accents
    else:
        sys.stdout.buffer.write(table.encode())
        sys.stdout.flush()
    if damage:
        print(f"{damage} The rest are exported.", file=sys.stderr)
    return int(bool(damage))


def _chosen(wanted: str, lines: list[records.LoggedEvent]) -> str:
    nets = list(dict.fromkeys(line.net for line in lines if line.net))
    if wanted in nets:
        return wanted
    if not nets:
        raise SettingsError("--net: this unit has recorded no net. Leave the option out.")
    if wanted != "last":
        raise SettingsError(f"--net: no net is called {wanted!r}. The latest are: {', '.join(nets[::-1][:5])}.")
    return nets[-1]
