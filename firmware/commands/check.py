"""`opennet check`: the settings in force, or what is wrong with them."""

import argparse
import json
import sys
from pathlib import Path

from firmware import config
from firmware.protocol.files.tomlfile import SettingsError
from firmware.storage import taught_tones


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--config", type=Path, default=config.DEFAULT_PATH, help="unit.toml (default: %(default)s)")


def run(args: argparse.Namespace) -> int:
    settings = config.load(args.config)
    taught_tones.load(settings.storage.dir)
    if problem := settings.mqtt.unreadable():
        raise SettingsError(f"{args.config}: {problem}")
    for table, values in config.in_force(settings).items():
        print(f"[{table}]")
        for key, value in values.items():
            print(f"# {key} is not set" if value is None else f"{key} = {_toml(value)}")
        print()
    if not settings.mqtt.brokers:
        print("No broker is set: the unit will alarm, but every report goes by the green form.", file=sys.stderr)
    return 0


def _toml(value: object) -> str:
    if isinstance(value, dict):
        return "{ " + ", ".join(f"{key} = {_toml(item)}" for key, item in value.items()) + " }"
    if isinstance(value, list | tuple):
        return f"[{', '.join(map(_toml, value))}]"
    return json.dumps(value, ensure_ascii=False)
