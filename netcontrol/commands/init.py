"""`netcontrol init`: makes a region, or changes its brokers while its units stay enrolled."""

import argparse
import ipaddress
from pathlib import Path

import tomlkit

from firmware.protocol.brokers import Broker
from firmware.protocol.files.tomlfile import SettingsError, read_text
from netcontrol import config
from netcontrol.commands._options import add_config
from netcontrol.plans import plan
from netcontrol.provision import region as regions

_INSTALLED_STATE = "/var/lib/netcontrol"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--region", metavar="PLAN", help="a plan that ships with the board, or the path of one")
    parser.add_argument(
        "--broker",
        action="append",
        metavar="HOST[:PORT]",
        help="the name by which hospitals reach a broker (port 8883 unless given); repeat it for a standby",
    )
    parser.add_argument("--bind", metavar="ADDRESS", help="the one address that the broker listens on; default: all")
    add_config(parser)


def run(args: argparse.Namespace) -> int:
    path: Path = args.config.absolute()
    installed = path == regions.DEFAULT_CONFIG
    brokers = tuple(dict.fromkeys(map(_address, args.broker or ())))
    _check_bind(args.bind)
    settings = _settings(path, args.region, installed)
    name = plan.load(str(settings["region"]), path.parent).region
    with regions.opened(path, create=name) as region:
        before = region.register.brokers
        if region.register.region != name:
            raise SettingsError(
                f"{path.parent} holds the region {region.register.region}. For {name}, give --config in another folder."
            )
        if not (brokers or before):
            raise SettingsError("--broker: missing. Give the name by which hospitals reach this server.")
        region.set_brokers(brokers or before, args.bind or region.register.bind)
        mqtt = settings.setdefault("mqtt", {})
        mqtt.update(brokers=list(region.register.brokers), **regions.BOARD_FILES)
        for key in ("username", "password", "password_file", "key_file"):
            mqtt.pop(key, None)
        region.save({path: tomlkit.dumps(settings)})
    print(f"The region {name} is set up in {path.parent}. Back up that folder, and keep the copy secret.")
    if installed:
        print("Start it:  sudo systemctl restart netcontrol-broker netcontrol")
    else:
        print(f"Start it:  mosquitto -c {path.parent}/broker/mosquitto.conf  and  netcontrol serve --config {path}")
    if len(region.register.brokers) > 1:
        print(f"Copy {path.parent}/broker to the same place on each other broker.")
    if region.register.enrolments and region.register.brokers != before:
        print("The brokers have changed. A unit learns of that from a new bundle: enrol each hospital again.")
    return 0


def _settings(path: Path, region: str | None, installed: bool) -> tomlkit.TOMLDocument:
    """control.toml as it stands, comments included, or a new one."""
    if region and Path(region).is_file():
        region = str(Path(region).absolute())
    try:
        exists = path.exists()
    except OSError:
        exists = True  # reading it says why not
    if exists:
        config.load(path)
        settings = tomlkit.parse(read_text(path))
        settings["region"] = region or settings["region"]
        return settings
    if not region:
        raise SettingsError(f"--region: missing. Give a plan file's path, or one of: {', '.join(plan.shipped())}.")
    settings = tomlkit.document()
    settings.update(
        region=region, web={"listen": config.Web().listen}, storage={"dir": _INSTALLED_STATE if installed else "state"}
    )
    return settings


def _address(text: str) -> str:
    try:
        broker = Broker.parse(text.strip() if "://" in text else f"mqtts://{text.strip()}")
    except ValueError:
        broker = None
    if not (broker and broker.tls):
        raise SettingsError("--broker: not a host. Write it as net.example.org, net.example.org:8883 or [2001:db8::1].")
    return f"mqtts://{Broker(broker.host.rstrip('.'), broker.port, True)}"


def _check_bind(text: str | None) -> None:
    try:
        if text:
            ipaddress.ip_address(text)
    except ValueError:
        raise SettingsError(f"--bind: {text!r} is not an IP address. Write it as 192.0.2.10.") from None
