"""The checks that need no person. They run side by side, and one that hangs or breaks can't hold up the others."""

import logging
import threading
import time
from collections.abc import Callable, Iterable, Iterator
from functools import partial

from firmware.config import NOT_ENROLLED, UnitConfig
from firmware.drivers.hardware import Hardware
from firmware.protocol.vocabulary import Check
from firmware.selftest import certificates, machine, network, parts

_log = logging.getLogger(__name__)

_LIMIT_S = 40
_MOST_BROKERS = 8  # with _MOST_CHARACTERS, this keeps a result within one message
_MOST_CHARACTERS = 400

_Job = tuple[list[str], Callable[[], Iterable[Check]]]  # the names of its checks, and what makes them


def run(
    config: UnitConfig, hardware: Hardware, said: parts.DriverReports, low_voltage: bool | None
) -> tuple[Check, ...]:
    """A part that the site has switched off is left out."""
    started: list[tuple[list[str], list[Check], threading.Thread]] = []
    for names, job in _jobs(config, hardware, said, low_voltage):
        done: list[Check] = []
        started.append((names, done, threading.Thread(target=_do, args=(job, done), name="check", daemon=True)))
        started[-1][2].start()
    give_up, checks = time.monotonic() + _LIMIT_S, []
    for names, done, thread in started:
        thread.join(max(0, give_up - time.monotonic()))
        ended = list(done)
        if thread.is_alive():
            ended.append(Check("", False, f"It hung for {_LIMIT_S} s. Restart the unit, and test again."))
        ended += [Check("", None, "It didn't finish. See the log.")] * len(names)
        checks += [
            Check(name, each.ok, each.detail[:_MOST_CHARACTERS]) for name, each in zip(names, ended, strict=False)
        ]
    return tuple(checks)


def _do(job: Callable[[], Iterable[Check]], done: list[Check]) -> None:
    try:
        for check in job():
            done.append(check)
    except Exception:
        _log.exception("A check could not be run")


def _jobs(
    config: UnitConfig, hardware: Hardware, said: parts.DriverReports, low_voltage: bool | None
) -> Iterator[_Job]:
    mqtt, brokers = config.mqtt, config.mqtt.addresses

    def storage() -> Check:
        problem = said.get("storage")
        return Check("storage", False, problem) if problem else machine.storage(config.storage.dir)

    yield ["display"], lambda: [parts.display(config, said)]
    if config.audio.enabled:
        yield ["sound card"], lambda: [parts.sound_card(said)]
    yield ["pins"], lambda: [parts.pins(config, said)]
    yield ["storage"], lambda: [storage()]
    yield ["clock"], lambda: [machine.clock(hardware.clock_is_set)]
    yield ["power"], lambda: [machine.power(low_voltage)]
    yield ["temperature"], lambda: [machine.temperature(hardware.sysfs)]
    if config.hospital == NOT_ENROLLED:
        yield ["enrolment"], lambda: [Check("", False, "It reports to nobody. Ask Net Control for its bundle.")]
    if (mqtt.cert_file or mqtt.ca_file) and any(broker.tls for broker in brokers):
        yield ["certificate"], lambda: [certificates.expiry(mqtt, bool(machine.clock(hardware.clock_is_set).ok))]
    for number, broker in enumerate(brokers[:_MOST_BROKERS], 1):
        names = [f"{step} {number}" if len(brokers) > 1 else step for step in network.steps(config, broker)]
        yield names, partial(network.walk, config, broker, hardware.sysfs)
    if len(brokers) > _MOST_BROKERS:
        yield ["other brokers"], lambda: [Check("", None, f"Only the first {_MOST_BROKERS} are tested.")]
