"""`opennet green-form`: the two-sided paper form, blank or filled in."""

import argparse
import os
import sys
from pathlib import Path

from msgspec.structs import replace

from firmware import config
from firmware.paper import green_form, output, records
from firmware.protocol.files.tomlfile import SettingsError
from firmware.protocol.vocabulary import LocalPlan


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--config", type=Path, help=f"unit.toml (default: {config.DEFAULT_PATH}); a blank form needs none"
    )
    parser.add_argument("--filled", action="store_true", help="fill in each side from its last report")
    parser.add_argument(
        "-o", "--output", type=Path, default=Path("green-form.pdf"), metavar="FILE", help="(default: %(default)s)"
    )


def run(args: argparse.Namespace) -> int:
    form = green_form.GreenFormSides()
    if args.config or args.filled or os.access(config.DEFAULT_PATH, os.R_OK):
        settings = config.load(args.config or config.DEFAULT_PATH)
        form = _filled(settings) if args.filled else _blank(settings)
    output.save(args.output, green_form.pdf(form))
    print(f"Wrote {args.output}. Side 1: {_origin(form.capacity)}. Side 2: {_origin(form.beds)}.")
    return 0


def _blank(settings: config.UnitConfig) -> green_form.GreenFormSides:
    """The paper is for when things have failed, so a bad journal doesn't stop it."""
    try:
        plan = records.state(settings.storage.dir).plan
    except SettingsError as error:
        print(f"The form lacks the region's own words and numbers. {error}", file=sys.stderr)
        plan = LocalPlan()
    plan = replace(plan, phone=plan.phone or settings.green_form.phone, fax=plan.fax or settings.green_form.fax)
    return green_form.GreenFormSides(hospital=settings.hospital.name, hospital_id=settings.hospital.id, plan=plan)


def _filled(settings: config.UnitConfig) -> green_form.GreenFormSides:
    lines, damage = records.lines(settings.storage.dir, since_damage=True)
    last = {line.event.type: line for line in lines}
    if not last.keys() & {"capacity", "beds"}:
        why = damage or "this unit has sent no report yet."
        raise SettingsError(f"--filled: {why} Leave the option out for a blank form.")
    return replace(_blank(settings), capacity=last.get("capacity"), beds=last.get("beds"))


def _origin(report: records.LoggedEvent | None) -> str:
    if not report:
        return "blank"
    return f"the {'TEST ' * report.test}report of " + (f"{report.at:%Y-%m-%d %H:%M}" if report.at else "unknown date")
