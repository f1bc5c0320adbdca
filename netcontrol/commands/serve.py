"""`netcontrol serve`"""

import argparse
import logging
import signal
import threading

from firmware.protocol.files.tomlfile import SettingsError
from netcontrol import config
from netcontrol.commands._options import add_config
from netcontrol.plans import plan
from netcontrol.server import Server


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_config(parser)


def run(args: argparse.Namespace) -> int:
    settings = config.load(args.config)
    if not settings.mqtt.brokers:
        raise SettingsError(f'{args.config}: mqtt.brokers: missing. Add brokers = ["mqtts://host:8883"] under [mqtt].')
    region = plan.load(settings.region, args.config.parent)
    logging.basicConfig(level=logging.INFO, format="%(asctime)s %(levelname)s %(message)s")
    stopping = threading.Event()
    signal.signal(signal.SIGTERM, lambda *_: stopping.set())
    with Server(settings, region) as server:
        logging.info("Net Control for %s is at %s", region.name, server.url)
        while server.is_alive() and not stopping.wait(1):
            pass
    return 0 if stopping.is_set() else 1
