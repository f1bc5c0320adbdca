"""`opennet selftest`: proves that the unit works, whether it is running or not, and prints the record."""

import argparse
import logging
import socket
import sys
import time
from datetime import datetime
from pathlib import Path

import msgspec

from firmware import config
from firmware.drivers import hardware
from firmware.paper import maintenance, output, records
from firmware.protocol.events import SelfTest
from firmware.protocol.files.tomlfile import SettingsError
from firmware.selftest import control_socket

_STARTING_S = 5
_SILENT_S = 15  # the unit says something every second
_UNATTENDED_S = 90
_RESTART = "Test again, and if that fails: sudo systemctl restart opennet"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--config", type=Path, default=config.DEFAULT_PATH, help="unit.toml (default: %(default)s)")
    parser.add_argument("--guided", action="store_true", help="the test that needs a person at the running unit")
    parser.add_argument("--last", action="store_true", help="test nothing, and show the newest stored result")
    parser.add_argument("--json", action="store_true", help="print the result as JSON")
    parser.add_argument("--pdf", type=Path, metavar="FILE", help="also write the record for the maintenance file")


def run(args: argparse.Namespace) -> int:
    settings = config.load(args.config)
    result, at = _stored(settings, args.guided) if args.last else _test(settings, args.guided)
    record = maintenance.MaintenanceRecord(settings.hospital.name, settings.hospital.id, at, result)
    if args.json:
        print(
            msgspec.json.encode({"ok": result.ok, "guided": result.guided, "at": at, "checks": result.checks}).decode()
        )
    else:
        print(maintenance.text(record))
    if args.pdf:
        output.save(args.pdf, maintenance.pdf(record))
    return 0 if result.ok else 1


def _stored(settings: config.UnitConfig, guided: bool) -> tuple[SelfTest, datetime | None]:
    lines, damage = records.lines(settings.storage.dir, since_damage=True)
    for line in reversed(lines):
        if isinstance(line.event, SelfTest) and (line.event.guided or not guided):
            return line.event, line.at
    kind, option = ("guided ", " --guided") if guided else ("", "")
    raise SettingsError(damage or f"No {kind}self-test is stored. Run one: opennet selftest{option}")


def _test(settings: config.UnitConfig, guided: bool) -> tuple[SelfTest, datetime | None]:
    if line := _call(settings):
        result = _ask(line, guided)
    elif guided:
        raise SettingsError("The guided test needs the running unit. Start it: sudo systemctl start opennet")
    else:
        from firmware.selftest import stopped

        logging.getLogger("firmware.drivers").setLevel(logging.ERROR)  # the result says it all, and more plainly
        parts = hardware.raspberry_pi(settings)
        result = stopped.examine(settings, parts)
        if why_not := stopped.store(settings, parts, result):
            print(f"The result was not stored, and won't reach the board: {why_not}.", file=sys.stderr)
    dated = any(check.name == "clock" and check.ok for check in result.checks)
    return result, datetime.now().astimezone().replace(microsecond=0) if dated else None


def _call(settings: config.UnitConfig) -> socket.socket | None:
    """None: the unit is stopped."""
    folder, give_up = settings.storage.dir, time.monotonic() + _STARTING_S
    try:
        while not (line := control_socket.call(folder)):
            from firmware.selftest import stopped

            if stopped.is_stopped(settings):
                return None
            if time.monotonic() > give_up:
                raise SettingsError(f"A unit is running on {folder}, but doesn't answer. {_RESTART}")
            time.sleep(0.2)
    except OSError as error:
        cure = "Run the command with sudo." if isinstance(error, PermissionError) else _RESTART
        raise SettingsError(f"Can't reach the unit through {folder}: {error.strerror or error}. {cure}") from None
    return line


def _ask(line: socket.socket, guided: bool) -> SelfTest:
    step, give_up = None, time.monotonic() + _UNATTENDED_S
    line.settimeout(_SILENT_S)
    try:
        with line, line.makefile("rb") as replies:
            line.sendall(b"guided\n" if guided else b"unattended\n")
            for reply in (msgspec.json.decode(raw, type=control_socket.SocketReply) for raw in replies):
                if reply.result:
                    return reply.result
                if reply.refusal:
                    raise SettingsError(reply.refusal)
                if reply.step not in (None, step):
                    step = reply.step
                    print(f"At the panel: {step}", file=sys.stderr)
                if not guided and time.monotonic() > give_up:
                    break
    except (OSError, msgspec.DecodeError):
        pass
    raise SettingsError(f"The unit stopped answering before the test was over. {_RESTART}")
