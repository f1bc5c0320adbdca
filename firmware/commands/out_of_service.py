"""`opennet out-of-service`: systemd runs it after every stop, since a killed unit leaves a healthy-looking screen."""

import argparse
from pathlib import Path

from firmware import config
from firmware.drivers import gpio, hardware
from firmware.drivers.oled import Oled
from firmware.protocol.files.tomlfile import SettingsError
from firmware.ui import pixels


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--config", type=Path, default=config.DEFAULT_PATH, help="unit.toml (default: %(default)s)")


def run(args: argparse.Namespace) -> int:
    try:
        settings = config.load(args.config)
    except SettingsError:  # which may be why it stopped
        settings = config.UnitConfig(hospital=config.NOT_ENROLLED)
    parts = hardware.raspberry_pi(settings)
    gpio.release(settings, parts.pins)
    oled = Oled(settings.display, parts.display_bus, lambda _: None)
    oled.show(pixels.out_of_service, False)
    oled.start()
    oled.close()
    return 0
