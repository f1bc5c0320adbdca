"""`opennet run`: the appliance."""

import argparse
import logging
import signal
import sys
from pathlib import Path
from queue import SimpleQueue

from firmware import config
from firmware.drivers import hardware
from firmware.drivers.early_alarm import EarlyAlarm


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--config", type=Path, default=config.DEFAULT_PATH, help="unit.toml (default: %(default)s)")


def run(args: argparse.Namespace) -> int:
    has_pins = hardware.is_raspberry_pi() or any(Path("/dev").glob("gpio[cm]*"))
    if has_pins or args.config != config.DEFAULT_PATH or args.config.exists():
        settings = config.load(args.config)
    if not has_pins:
        own = f" --config {args.config}" if args.config.exists() else ""
        print(
            "This machine has no GPIO header, so it can't be a unit. Try the simulator:\n"
            f"  opennet-sim demo\n  opennet-sim unit{own}",
            file=sys.stderr,
        )
        return 2
    parts = hardware.raspberry_pi(settings)
    early_alarm = EarlyAlarm(settings, parts)
    early_alarm.start()
    from firmware.app import App  # takes seconds on a Pi Zero

    _log_without_waiting()
    app = App(settings, parts, early_alarm)
    signal.signal(signal.SIGTERM, lambda *_: app.stop())
    signal.signal(signal.SIGINT, lambda *_: app.stop())
    signal.signal(signal.SIGHUP, lambda *_: app.stop(when_quiet=True))  # new settings: systemd starts it again
    app.run()
    return 0


def _log_without_waiting() -> None:
    """A stalled disk stalls journald, and so whoever writes to it."""
    from logging.handlers import QueueHandler, QueueListener

    lines: SimpleQueue[logging.LogRecord] = SimpleQueue()
    logging.basicConfig(level=logging.INFO, format="%(message)s", handlers=[QueueHandler(lines)])
    QueueListener(lines, logging.StreamHandler()).start()
