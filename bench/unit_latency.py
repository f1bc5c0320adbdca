"""The unit's three latencies, each beside its floor: python -m bench.unit_latency"""

import json
import random
import signal
import socket
import sqlite3
import statistics
import subprocess
import sys
import tempfile
import threading
import time
from contextlib import ExitStack
from pathlib import Path
from queue import SimpleQueue

import paho.mqtt.client as paho
from gpiozero import DigitalInputDevice, DigitalOutputDevice
from luma.oled.device import ssd1309

from firmware.app import App
from firmware.config import Display
from firmware.storage import journal
from firmware.ui import pixels
from simulator.display import Controller
from simulator.header import Header
from tests.firmware.running import TONES, Running
from tests.netcontrol.station import Process, write_settings
from tests.rig import Mosquitto, until

I2C_HZ = 400_000
chance = random.Random(7)


def p99(seconds):
    return sorted(seconds)[round(len(seconds) * 0.99) - 1] * 1000


def median(seconds):
    return statistics.median(seconds) * 1000


def flash_to_sounder(unit, times):
    parts, taken = unit.parts, []
    pin = parts.config.pins.sounder
    for _ in range(times):
        time.sleep(chance.uniform(0, 0.25))  # anywhere in the loop's tick
        until("silence", lambda: not parts.outputs().sounder)
        pulses, began = parts.outputs().sounder_pulses, time.monotonic()
        parts.shine(True)
        until("the alarm", lambda: parts.outputs().sounder_pulses > pulses and parts.outputs().contact)  # noqa: B023
        taken.append(parts.header.changed_at[pin] - began)  # the first blast is still on
        parts.shine(False)
        unit.press("ack")
        time.sleep(0.8)  # the radio counts as reset
    return taken


def bare_flash(times):
    """A gpiozero callback that switches an output, with no glitch filter."""
    header, taken = Header(), []
    factory = header.factory()
    with DigitalInputDevice(23, pin_factory=factory) as light, DigitalOutputDevice(18, pin_factory=factory) as sounder:
        light.when_activated, light.when_deactivated = sounder.on, sounder.off
        for _ in range(times):
            began = time.monotonic()
            header.drive(23, True)
            taken.append(header.changed_at[18] - began)
            header.drive(23, False)
    return taken


def alarm(folder, times=100):
    broker = Mosquitto(folder)
    settings = f'[mqtt]\nbrokers = ["{broker.url}"]\n[radio]\nlight_gap_s = 0.5\n{TONES}'
    try:
        with Running(folder / "alarm", settings, i2c_hz=I2C_HZ) as unit:
            well = flash_to_sounder(unit.shows("idle"), times)
            broker.process.send_signal(signal.SIGSTOP)
            thaw, commit = threading.Event(), journal.Journal.commit
            journal.Journal.commit = lambda *_: thaw.wait()  # a write that never returns
            try:
                stalled = flash_to_sounder(unit, times)
                assert "storage" in unit.app._live.faults, "the disk was not stalled"
            finally:
                journal.Journal.commit = commit
                thaw.set()
    finally:
        broker.kill()
    floor = f"bare gpiozero callback {p99(bare_flash(times)):.2f} ms"
    yield "first flash to sounder, p99", f"{p99(well):.0f} ms", floor, p99(well) <= 150
    yield "  with disk and broker stalled", f"{p99(stalled):.0f} ms", floor, p99(stalled) <= 150


def pixel(folder, times=300):
    """A press counts when the display's own memory holds the new digit, and that frame has ended."""
    with Running(folder / "pixel", TONES, i2c_hz=I2C_HZ) as unit:
        parts, taken, frames = unit.parts, [], SimpleQueue()
        parts.shine(True)
        unit.shows("alert").press("ack").shows("capacity")
        parts.shine(False)

        def digit():
            return parts.display.picture().crop((0, 22, 42, 41)).tobytes()

        changed = parts.display._changed
        parts.display._changed = lambda: (frames.put((parts.display.frame_at, digit())), changed())
        for number in range(times):
            time.sleep(chance.uniform(0.1, 0.2))
            button, before, began = ("red_up", "red_down")[number % 2], digit(), time.monotonic()
            parts.hold(button, True)
            while (frame := frames.get(timeout=5))[1] == before or frame[0] < began:
                pass
            taken.append(frame[0] - began)
            parts.hold(button, False)
    device, bare = ssd1309(Controller(Display(), I2C_HZ)), []
    for _ in range(times):
        picture, began = pixels.out_of_service(), time.monotonic()
        device.display(picture)
        bare.append(time.monotonic() - began)
    figure = f"{p99(taken):.0f} ms (median {median(taken):.0f})"
    yield "press to last pixel at 400 kHz, p99", figure, f"bare luma frame {p99(bare):.0f} ms", p99(taken) <= 60


def bare_end(port, path, topic, then):
    """A paho client that commits what it hears, synced, before `then`."""
    db = sqlite3.connect(path, check_same_thread=False)
    db.executescript("PRAGMA journal_mode = WAL; PRAGMA synchronous = FULL; CREATE TABLE events (body)")
    client, ready = paho.Client(paho.CallbackAPIVersion.VERSION2), threading.Event()

    def commit(payload):
        with db:
            db.execute("INSERT INTO events VALUES (?)", (payload,))

    client.on_socket_open = lambda _c, _d, sock: sock.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    client.on_connect = lambda *_: client.subscribe(topic, 1)
    client.on_subscribe = lambda *_: ready.set()
    client.on_message = lambda _c, _d, message: then(client, commit, message.payload)
    client.connect("127.0.0.1", port)
    client.loop_start()
    ready.wait()
    return client, commit


def bare_board(port, path):
    bare_end(
        port, path, "bare/event", lambda client, commit, body: (commit(body), client.publish("bare/receipt", "", 1))
    )
    print(flush=True)
    sys.stdin.read()


class Timed(App):
    """Notes when the screen comes to say received."""

    received = SimpleQueue()

    def __setattr__(self, name, value):
        if name == "view" and value.screen == "received" != self.view.screen:
            self.received.put(time.monotonic())
        super().__setattr__(name, value)


def receipt(folder, times=150):
    with ExitStack() as stack:
        broker = Mosquitto(folder)
        stack.callback(broker.kill)
        board = Process(write_settings(folder, [broker]))
        stack.callback(board.kill)
        command = [sys.executable, "-m", "bench.unit_latency", str(broker.port), folder / "board.db"]
        peer = stack.enter_context(subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE))
        peer.stdout.readline()
        answers, taken, bare = SimpleQueue(), [], []
        client, commit = bare_end(
            broker.port, folder / "unit.db", "bare/receipt", lambda *_: answers.put(time.monotonic())
        )
        stack.callback(client.loop_stop)
        unit = stack.enter_context(
            Running(folder / "receipt", f'[mqtt]\nbrokers = ["{broker.url}"]\n{TONES}', i2c_hz=I2C_HZ)
        )
        unit.app.__class__ = Timed
        board.api.open(sectors=["central"])
        unit.shows("alert").press("ack", "green_up")
        for number in range(times):
            unit.press(("red_up", "red_down")[number % 2])
            time.sleep(chance.uniform(0.1, 0.15))
            began = time.monotonic()
            unit.parts.hold("send", True)
            taken.append(Timed.received.get(timeout=10) - began)
            unit.parts.hold("send", False)
            time.sleep(chance.uniform(0.1, 0.15))
            body, began = json.dumps({"seq": number, "fill": "x" * 250}), time.monotonic()
            commit(body)
            client.publish("bare/event", body, 1)
            bare.append(answers.get(timeout=10) - began)
    ratio = median(taken) / median(bare)
    floor = f"bare paho round trip with two synced commits {median(bare):.1f} ms"
    yield "SEND to receipt, median", f"{median(taken):.1f} ms, {ratio:.1f} times", floor, ratio <= 3


def measure():
    for part in (alarm, pixel, receipt):
        with tempfile.TemporaryDirectory() as folder:
            yield from part(Path(folder))


if __name__ == "__main__":
    if sys.argv[1:]:
        bare_board(int(sys.argv[1]), sys.argv[2])
    else:
        from bench.table import show

        sys.exit(show(measure()))
