"""`netcontrol roster`: a region's plan file, from a list of its hospitals."""

import argparse
import re
import sys
from pathlib import Path

import tomlkit
from msgspec import Struct
from msgspec.structs import asdict, fields

from firmware.protocol.files.tomlfile import SettingsError
from netcontrol.plans import headings, plan, roster


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.epilog = f"The columns are {', '.join(headings.COLUMNS)}. Only name is needed."
    parser.add_argument("file", type=Path, metavar="FILE", help="CSV or .xlsx")
    parser.add_argument("--sheet", metavar="NAME", help="of a workbook (default: the one most like a roster)")
    for area, example in (("state", "OH,KY"), ("county", "Warren,KY:Boone")):
        text = f"keep only the hospitals there, such as {example}"
        parser.add_argument(f"--{area}", type=_names, action="extend", default=[], metavar="NAMES", help=text)
    parser.add_argument("--region", help="as in the units' settings (default: that of --like, or the file's name)")
    parser.add_argument("--name", help="the region's name on the board")
    parser.add_argument("--time-zone", metavar="ZONE", help="such as America/Chicago (default: that of --like, or UTC)")
    parser.add_argument("--like", metavar="PLAN", help="take the procedure and ids from this plan: a name or a path")
    parser.add_argument("--output", type=Path, metavar="FILE.toml", help="a new file (default: standard output)")


def _names(text: str) -> list[str]:
    if names := [name.strip() for name in text.split(",") if name.strip()]:
        return names
    raise argparse.ArgumentTypeError("give one or more names, with commas between")


def run(args: argparse.Namespace) -> int:
    model = asdict(plan.load(args.like, Path())) if args.like else {}
    region = args.region or model.get("region") or re.sub(r"[^a-z0-9]+", "-", args.file.stem.lower()).strip("-")
    if region.lower() != model.get("region"):  # another region's name and telephone numbers would mislead
        model |= {"name": region, "source": "", "dispatch": plan.Dispatch(), "example": False, "hospitals": ()}
    listed = roster.read(args.file, args.state, args.county, args.sheet, model["hospitals"])
    model |= {key: value for key in ("name", "time_zone") if (value := getattr(args, key))}
    model |= {"region": region, "sectors": (), "hospitals": listed.hospitals}
    try:
        made = plan.Plan(**model)
        if not (made.name.isprintable() and 1 <= len(made.name.strip()) <= 200):
            raise ValueError("name: must be 1 to 200 characters on one line. Change it.")
    except ValueError as error:
        key, _, problem = str(error).partition(":")
        raise SettingsError(f"--{key.replace('_', '-')}:{problem}") from None
    _write(tomlkit.dumps(_table(made, defaults=True)).encode(), args.output)
    sectors = ", ".join(f"{name} ({sum(name in one.sectors for one in made.hospitals)})" for name in made.sectors)
    _say(f"Region {made.region}, time zone {made.time_zone}. Hospitals: {len(made.hospitals)}.")
    _say(f"Sectors: {sectors or 'none'}.")
    if listed.columns:
        _say(f"Columns read: {', '.join(f'{heading} as {column}' for heading, column in listed.columns)}.")
    for warning in listed.warnings:
        _say(warning)
    _say("Check the plan, fill in [dispatch], and give its path as `region` in the board's settings.")
    return 0


def _say(line: str) -> None:
    print(line, file=sys.stderr)


def _write(text: bytes, path: Path | None) -> None:
    if not path:
        sys.stdout.buffer.write(text)
        sys.stdout.buffer.flush()
        return
    try:
        with path.open("xb") as file:
            file.write(text)
    except FileExistsError:
        raise SettingsError(f"{path}: already there, and left as it is. Choose a new name for --output.") from None
    except OSError as error:
        raise SettingsError(f"{path}: {error.strerror}. Choose another place for --output.") from None


def _table(struct: Struct, defaults: bool) -> dict[str, object]:
    """To be edited, the region's settings are all written; of each hospital or level, only what is known."""
    table = {}
    for field in fields(struct):
        value = getattr(struct, field.name)
        if value is None or (value == field.default and not defaults):
            continue
        if isinstance(value, Struct):
            value = _table(value, defaults)
        elif isinstance(value, tuple):
            value = [_table(entry, defaults=False) if isinstance(entry, Struct) else entry for entry in value]
        if value != []:  # `levels = []` would forbid adding a [[levels]] table
            table[field.name] = value
    return table
