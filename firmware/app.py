"""The one loop. All that happens is a signal on its queue; it alone holds the state, and it waits for no part."""

import logging
import time
from contextlib import suppress
from functools import partial
from math import inf
from queue import Empty

from msgspec import Struct
from msgspec.structs import replace

from firmware.config import UnitConfig
from firmware.core.signals import PartHealth, Pressed
from firmware.core.state import Live
from firmware.core.turn import Effect, RecordEvent, RunChecks, Teach, Turn
from firmware.core.updates import LinkChanged, Recovered, StoreLost, Tick
from firmware.drivers import watchdog
from firmware.drivers.audio_line import AudioLine
from firmware.drivers.early_alarm import EarlyAlarm
from firmware.drivers.hardware import Hardware
from firmware.drivers.oled import Oled
from firmware.drivers.outputs import Outputs
from firmware.net import status
from firmware.net.link import UnitLink
from firmware.protocol.events import Report, SelfTest
from firmware.protocol.messages import Receipt
from firmware.selftest.service import SelfTestService
from firmware.storage.journal_writer import Committed, Opened, SetAside
from firmware.storage.taught_tones import TaughtTones
from firmware.storage.unit_clock import UnitClock
from firmware.storage.unit_storage import UnitStorage
from firmware.ui import pixels
from firmware.ui import router as ui
from firmware.ui.page import Cursor

__all__ = ["App", "View"]

_log = logging.getLogger(__name__)

TICK_S = 0.25
PATIENCE_S = 3  # for the journal to open, before the unit goes on without it
RECEIPT_FIRST_S = 0.015  # "Sending" waits this long: its frame would hold the bus against "Received"
HUNG_S = 15  # a worker that has made no progress for this long


class View(Struct, frozen=True):
    """What a person at the unit sees and hears."""

    screen: str = "starting"
    text: tuple[str, ...] = ()
    sounding: bool = False


class App:
    def __init__(self, config: UnitConfig, hardware: Hardware, lookout: EarlyAlarm | None = None) -> None:
        self.view = View()
        self._config, self._site = config, config.site
        self._early_alarm = lookout or EarlyAlarm(config, hardware)
        self._queue, self._panel = self._early_alarm.queue, self._early_alarm.panel
        post, hospital = self._queue.put, config.hospital
        self._oled = Oled(config.display, hardware.display_bus, post)
        self._audio = AudioLine(config.radio.tones, hardware.line_in, hardware.line_out, post)
        self._outputs = Outputs(self._panel, self._oled, self._audio)
        self._link = UnitLink(config.mqtt, hospital.region, hospital.id, self._site.receipts, partial(post, None))
        self._self_test = SelfTestService(config, hardware, post)
        self._clock = UnitClock(hardware.clock_is_set)
        self._storage = UnitStorage(config.storage.dir, self._clock, self._link, post)
        self._live, self._cursor = Live(), Cursor()
        self._taught = TaughtTones(config.storage.dir, post)
        # Until the journal has opened, the rules run on a blank state so that an alert sounds. What happened in that
        # time is kept here, and happens again to the stored state.
        self._early: list[tuple[object, float]] | None = []
        self._stopping = self._stop_when_quiet = False
        self._complain_at = self._draw_at = -inf

    def stop(self, when_quiet: bool = False) -> None:
        """Safe from any thread, and from a signal handler. `when_quiet` waits until it would interrupt nothing."""
        self._stop_when_quiet = True
        self._stopping |= not when_quiet
        self._queue.put(None)

    def run(self) -> None:
        self._early_alarm.start()
        self._storage.writer.start()
        self._oled.start()
        if self._site.has_audio:
            self._audio.start()
        self._taught.load()
        watchdog.notify("READY=1")
        try:
            self._loop()
        finally:
            watchdog.notify("STOPPING=1")
            self._oled.show(pixels.out_of_service, False)
            for part in (self._self_test, self._link, self._storage.writer, self._audio, self._panel, self._oled):
                part.close()

    def _loop(self) -> None:
        started = tick_at = now = time.monotonic()
        self.view = View(sounding=self._early_alarm.relieve())
        for _ in range(self._queue.qsize()):  # all that came during the start, before the sounder follows the state
            self._guarded(self._queue.get())
        while not self._stopping:
            with suppress(Empty):
                wake_at = min(tick_at, self._draw_at) if self._draw_at > now else tick_at
                wait_s = 0 if self._link.unread else wake_at - time.monotonic()
                self._guarded(self._queue.get(timeout=max(0, wait_s)))
            now = time.monotonic()
            if self._early is not None and now > started + PATIENCE_S:
                self._guarded(Opened())
            for heard in self._link.read(now):
                self._guarded(heard)
            if now >= tick_at:
                tick_at = now + TICK_S
                self._guarded(Tick())
                self._supervise(now)
            self._follow(self._turn(now), now)

    def _turn(self, monotonic: float) -> Turn:
        return Turn(self._storage.state, self._live, self._site, self._clock.now(monotonic), self._clock.wall())

    def _guarded(self, signal: object, monotonic: float | None = None) -> None:
        """A mistake of ours in one rule must not take the alarm down with it."""
        try:
            self._handle(signal, monotonic or time.monotonic())
        except Exception:
            self._complain()

    def _complain(self) -> None:
        self._cursor = Cursor()
        if time.monotonic() >= self._complain_at:
            self._complain_at = time.monotonic() + 60
            _log.exception("Software error")
            self._queue.put(PartHealth("software", "Software error. Send the log to the maintainers."))

    def _handle(self, signal: object, monotonic: float) -> None:
        if isinstance(signal, Opened):
            self._opened(signal)
            return
        if isinstance(signal, PartHealth):
            self._self_test.heard(signal)
        elif isinstance(signal, Committed):
            signal = self._storage.committed(signal)
        elif isinstance(signal, Receipt):
            signal = self._storage.receipted(signal)
        elif isinstance(signal, SetAside):
            signal = StoreLost(signal.name)
        elif isinstance(signal, LinkChanged):
            self._storage.outbox.hurry()
        if signal is not None:
            self._step(signal, monotonic)

    def _step(self, signal: object, monotonic: float) -> None:
        turn = self._turn(monotonic)
        if self._early is not None and self._counts_early(signal):
            self._early.append((signal, monotonic))
        try:
            ui.apply(turn, self._cursor, signal)
        finally:
            for effect in turn.effects if self._early is None else ():
                self._carry_out(effect, turn)

    def _counts_early(self, signal: object) -> bool:
        """A press counts only as the answer to an alarm, since no other page of the stored state has been seen."""
        return self._storage.state.alarming or not isinstance(signal, Pressed)

    def _opened(self, opened: Opened) -> None:
        """A journal that opens late doesn't displace a net that the unit has met without it."""
        early, self._early, state = self._early, None, self._storage.state
        self._storage.outbox.restore(opened.undelivered)
        if early is not None:
            self._live = Live()
            self._restore(opened)
            for signal, monotonic in early:
                if self._counts_early(signal):
                    self._guarded(signal, monotonic)
            self._link.start()
            self._self_test.start()
        elif opened.snapshot:
            if state.incidents or state.notices:
                self._guarded(Recovered(opened.snapshot.state))
            else:
                self._restore(opened)
            self._link.repeat()

    def _restore(self, opened: Opened) -> None:
        self._cursor, self._live.nagged = Cursor(), {}
        self._guarded(self._storage.restore(opened))

    def _carry_out(self, effect: Effect, turn: Turn) -> None:
        match effect:
            case RecordEvent(event=event):
                self._storage.record(effect, turn)
                if isinstance(event, SelfTest):
                    self._self_test.recorded(event)
                elif isinstance(event, Report):
                    self._draw_at = time.monotonic() + RECEIPT_FIRST_S
            case RunChecks():
                self._self_test.examine()
            case Teach(tone, light_gap_s):
                self._site = replace(self._site, light_gap_s=light_gap_s or self._site.light_gap_s)
                self._audio.listen_for(self._taught.keep(tone, light_gap_s).added_to(self._config.radio.tones))
            case _:
                self._outputs.carry_out(effect, turn)

    def _follow(self, turn: Turn, now: float) -> None:
        """Makes the parts agree with the state: the sounder first, then the disk, the wire and the screen."""
        state, live = turn.state, turn.live
        alarming = state.alarming
        if alarming != self.view.sounding:
            self._panel.alarm(alarming)
            self.view = replace(self.view, sounding=alarming)
        try:
            live.waiting, live.replay_s = len(self._storage.outbox), self._audio.recorded_s
            if self._early is None:
                self._storage.save()
                self._storage.publish()
                self._link.report(status.of_unit(turn), now)
            if live.waiting and now < self._draw_at:
                return
            self._outputs.follow(turn)
            self._self_test.follow(live.guided.step if live.guided else None)
            screen = ui.screen(turn, self._cursor) if self._early is None or alarming else pixels.STARTING
        except Exception:
            self._complain()
            screen = pixels.BARE_ALERT if alarming else pixels.OUT_OF_SERVICE
        if self._outputs.show(screen):
            self.view = View(screen.name, screen.text, alarming)

    def _supervise(self, now: float) -> None:
        """Feeds the watchdog on evidence. Only hung pins are worth a restart while that could cost something."""
        state, live = self._storage.state, self._live
        self._guarded(PartHealth("storage", self._storage.writer.problem))
        others = {"display": self._oled.progress} | ({"audio": self._audio.progress} if self._site.has_audio else {})
        hung = [part for part, progress in others.items() if now - progress > HUNG_S]
        self._guarded(PartHealth("worker", f"The {hung[0]} has hung. The unit will restart." if hung else None))
        in_use = self._cursor.pressed_at and self._clock.now() - self._cursor.pressed_at < 60
        busy = state.alarming or self._storage.outbox.unsaved or in_use or live.guided or live.radio_test
        if now - self._panel.progress < HUNG_S and (busy or not hung):
            watchdog.notify("WATCHDOG=1")
        self._stopping |= self._stop_when_quiet and not (busy or state.episode)
