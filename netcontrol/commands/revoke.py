"""`netcontrol revoke`: shuts a hospital's certificates out of the brokers."""

import argparse

from firmware.protocol.files.tomlfile import SettingsError
from netcontrol.commands._options import add_config
from netcontrol.provision import region as regions


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("hospital", metavar="ID", help="the hospital whose unit is lost")
    parser.add_argument("--older", action="store_true", help="spare its newest bundle, as after a renewal")
    add_config(parser)


def run(args: argparse.Namespace) -> int:
    hospital = args.hospital.strip().upper()
    with regions.opened(args.config) as region:
        if not (enrolments := region.enrolments(hospital)):
            raise SettingsError(f"{hospital} was never enrolled. `netcontrol enroll --list` shows who was.")
        if args.older and enrolments[-1].revoked:
            raise SettingsError(f"{hospital}'s newest bundle is revoked already. Enrol it again.")
        doomed = [one for one in (enrolments[:-1] if args.older else enrolments) if not one.revoked]
        region.revoke(doomed)  # with none, too: that mends a list that was lost
        region.save()
    if not any(one.revoked for one in region.enrolments(hospital)):
        print(f"{hospital} has no older certificate, so nothing was revoked.")
        return 0
    print(f"Revoked {len(doomed)} of {hospital}'s {len(enrolments)} certificates.")
    print("A broker obeys from its next restart; a reload leaves the unit connected.")
    if args.config.absolute() == regions.DEFAULT_CONFIG:
        print("netcontrol-broker.service restarts by itself when its list changes.")
    if len(region.register.brokers) > 1:
        print(f"Now copy {args.config.absolute().parent}/broker to each other broker: until then, it lets the unit in.")
    return 0
