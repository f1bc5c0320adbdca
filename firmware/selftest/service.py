"""The self-test's side of the running unit. It watches the supply, runs the checks, and answers `opennet selftest`."""

import logging
import socket
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import suppress
from queue import Empty, SimpleQueue

import msgspec

from firmware.config import UnitConfig
from firmware.core.signals import PartHealth
from firmware.core.updates import ChecksDone, SelfTestAsked
from firmware.drivers.hardware import Hardware
from firmware.protocol.events import SelfTest
from firmware.protocol.vocabulary import Check
from firmware.selftest import control_socket
from firmware.selftest.control_socket import SocketReply
from firmware.selftest.supply import POLL_S, Supply

_log = logging.getLogger(__name__)

_BEGIN_S = 3  # for the rules to begin a guided test, if they will
_BUSY = "The unit has a net, an ambulance or a lesson in hand. Run the guided test when it is at rest."
_CUT_SHORT = "The guided test was quit, or gave way to an alert or an ambulance. Nothing was recorded."


class SelfTestService:
    """Its methods are called by the unit's loop, and none of them waits."""

    def __init__(self, config: UnitConfig, hardware: Hardware, post: Callable[[object], None]) -> None:
        self._config, self._hardware, self._post = config, hardware, post
        self._said: dict[str, str | None] = {}
        self._step: str | None = None
        self._callers: set[SimpleQueue[SocketReply]] = set()
        self._supply, self._supply_lock = Supply(hardware.sysfs), threading.Lock()
        self._listener: socket.socket | None = None
        self._closing = threading.Event()

    def start(self) -> None:
        """Begins to watch the supply, and to take requests from `opennet selftest`."""
        threading.Thread(target=self._watch_supply, name="supply", daemon=True).start()
        threading.Thread(target=self._take_calls, name="control socket", daemon=True).start()

    def heard(self, health: PartHealth) -> None:
        """A part has reported."""
        self._said[health.part] = health.problem

    def examine(self) -> None:
        """Posts one Examined."""
        threading.Thread(target=self._examine, name="self-test", daemon=True).start()

    def follow(self, step: str | None) -> None:
        """Where the guided test has got to."""
        step = None if step == "result" else step
        if step != self._step:
            self._step = step
            self._tell(SocketReply(step=step) if step else SocketReply(refusal=_CUT_SHORT))

    def recorded(self, result: SelfTest) -> None:
        """A result has gone to the journal."""
        self._tell(SocketReply(result=result))

    def close(self) -> None:
        """Takes no more requests."""
        self._closing.set()
        if listener := self._listener:
            control_socket.remove(self._config.storage.dir)
            with suppress(OSError):
                listener.shutdown(socket.SHUT_RDWR)  # closing alone doesn't wake the thread that waits on it
            listener.close()

    def _examine(self) -> None:
        with self._supply_lock:
            self._supply.poll()
            low = self._supply.low
            self._supply.forget()  # the test's result carries it from here on
        try:
            from firmware.selftest import unattended

            checks = unattended.run(self._config, self._hardware, self._said, low)
        except Exception:  # the rules wait for an answer, and start no other test until it comes
            _log.exception("The self-test could not be run")
            checks = (Check("software", False, "The checks can't be run. Run the installer again."),)
        self._post(ChecksDone(checks))

    def _watch_supply(self) -> None:
        told = False
        while not self._closing.is_set():
            with self._supply_lock:
                self._supply.poll()
                low = bool(self._supply.low)
            if low != told:
                told = low
                self._post(PartHealth("power", "Low voltage. Check the power supply and its cable." if low else None))
            self._closing.wait(POLL_S)

    def _take_calls(self) -> None:
        """The folder may not be there yet, or not writable, so listening is tried until it works."""
        while not self._closing.is_set():
            with suppress(OSError):
                self._listener = self._listener or control_socket.listen(self._config.storage.dir)
                while not self._closing.is_set():
                    line, _ = self._listener.accept()
                    threading.Thread(target=self._answer, args=(line,), name="caller", daemon=True).start()
            self._closing.wait(POLL_S)
        self.close()

    def _answer(self, line: socket.socket) -> None:
        news: SimpleQueue[SocketReply] = SimpleQueue()
        self._callers.add(news)
        line.settimeout(5)
        with suppress(OSError), line, line.makefile("rb") as lines:
            if (request := lines.readline(32).strip()) in (b"guided", b"unattended"):
                for reply in self._replies(request == b"guided", news):
                    line.sendall(msgspec.json.encode(reply) + b"\n")
        self._callers.discard(news)

    def _replies(self, guided: bool, news: SimpleQueue[SocketReply]) -> Iterator[SocketReply]:
        """A caller who asks for a guided test while one is under way follows that one."""
        self._post(SelfTestAsked(guided))
        begin_by = time.monotonic() + _BEGIN_S
        while not self._closing.is_set():
            try:
                reply = news.get(timeout=1)
            except Empty:
                idle = guided and not self._step and news.empty() and time.monotonic() > begin_by
                reply = SocketReply(refusal=_BUSY) if idle else SocketReply(step=self._step)
            if (reply.result and guided and not reply.result.guided) or not (guided or reply.result):
                reply = SocketReply()  # about the other kind of test
            yield reply
            if reply.result or reply.refusal:
                return

    def _tell(self, reply: SocketReply) -> None:
        for caller in self._callers.copy():
            caller.put(reply)
