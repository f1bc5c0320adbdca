"""Watches the call light from the first moment, while the rest of the unit is still being imported."""

import threading
from queue import SimpleQueue

from firmware.config import UnitConfig
from firmware.core.signals import LightChanged, PartHealth, Signal
from firmware.drivers.gpio import GpioPanel
from firmware.drivers.hardware import Hardware


class EarlyAlarm:
    """Owns the loop's queue and the panel. Until it is relieved, a flash starts the alarm with no rules involved."""

    def __init__(self, config: UnitConfig, hardware: Hardware) -> None:
        self.queue: SimpleQueue[object] = SimpleQueue()
        self.panel = GpioPanel(config, hardware.pins, self._post)
        self._on_duty, self._tried = True, threading.Event()
        self._lock = threading.Lock()
        self._sounding = False

    def start(self) -> None:
        """Returns once the pins have been tried, so that nothing else competes with that for the processor."""
        if not self._tried.is_set():
            self.panel.start()
            self._tried.wait(2)
            self._tried.set()

    def relieve(self) -> bool:
        """The rules take over. Returns whether the alarm is on; the flash that started it is on the queue."""
        with self._lock:
            self._on_duty = False
            return self._sounding

    def _post(self, signal: Signal) -> None:
        self.queue.put(signal)
        if isinstance(signal, PartHealth):
            self._tried.set()
        with self._lock:
            if self._on_duty and signal == LightChanged(True):
                self._sounding = True
                self.panel.alarm(True)
