"""`netcontrol schema`: the JSON Schema of the MQTT messages."""

import argparse
import json

from netcontrol.exports import schema


def add_arguments(parser: argparse.ArgumentParser) -> None:
    topics = ", ".join(schema.TOPICS)
    parser.add_argument(
        "topic", nargs="?", choices=schema.TOPICS, metavar="TOPIC", help=f"one of {topics} (default: all)"
    )


def run(args: argparse.Namespace) -> int:
    print(json.dumps(schema.describe(args.topic), indent=2))
    return 0
