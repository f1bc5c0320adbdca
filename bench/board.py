"""The board's speed and memory, each beside its floor: python -m bench.board [crowd] [browser] [years]

The board is `netcontrol serve` in its own process, on Mosquitto, all on loopback.
"""

import json
import multiprocessing
import resource
import selectors
import shutil
import socket
import sys
import tempfile
import time
from contextlib import ExitStack, closing, contextmanager
from pathlib import Path

import paho.mqtt.client as paho
import psutil
from playwright.sync_api import sync_playwright

from bench.table import show
from firmware.protocol import events
from firmware.protocol.messages import Envelope
from firmware.protocol.vocabulary import Check
from netcontrol.plans import plan
from netcontrol.rules.entries import Close, Entry, Moment, Open, UnitEvent
from netcontrol.storage.board_storage import BoardStorage
from netcontrol.storage.record import Record
from tests.netcontrol import busy
from tests.netcontrol.station import PASSWORD, Api, Process, netcontrol, sign_in, write_settings
from tests.rig import Mosquitto, Wire

BROKER = "allow_anonymous true\nmax_queued_messages 200000\nmax_inflight_messages 1000"  # as a region's has
ANSWER = (("alert", {"source": "control"}), ("ack", {"by": "unit"}), ("ack", {"by": "staff"}))
REPORT = {"red": 3, "yellow": 5, "green": 10}
LINEAR = 1.5  # the most that a unit's cost may rise, among ten times as many
_QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-quic", "--disable-sync"]


@contextmanager
def region(plan_text=None, settings=BROKER):
    with ExitStack() as stack:
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory()))
        broker = Mosquitto(folder, settings)
        stack.callback(broker.kill)
        name = busy.write_plan(folder)
        if plan_text:
            (folder / name).write_text(plan_text)
        board = Process(write_settings(folder, [broker], name))
        stack.callback(board.kill)
        yield folder, broker, board


def event(seq, type, net, fields):
    return json.dumps({"journal": "j", "seq": seq, "type": type, "net": net, "at": None, "age_s": 0} | fields).encode()


def _packet(first, *parts):
    """MQTT by hand, since 4,000 paho clients would measure paho."""
    body, length = b"".join(parts), b""
    rest = len(body)
    while rest > 127:
        length, rest = length + bytes([rest % 128 + 128]), rest // 128
    return bytes([first]) + length + bytes([rest]) + body


def _text(text):
    return len(text).to_bytes(2) + text.encode()


def _burst(port, root, ids, net):
    """Each unit has a connection and sends four events at once, none twice. Returns seconds, and receipts missing."""
    with ExitStack() as stack, selectors.DefaultSelector() as waiting:
        units = {}
        for id in ids:
            unit = units[id] = stack.enter_context(socket.create_connection(("127.0.0.1", port)))
            unit.sendall(_packet(0x10, _text("MQTT"), b"\x04\x02\x00\x00", _text(root[-5:] + id)))
            unit.sendall(_packet(0x82, b"\x00\x01", _text(f"{root}/control/to/{id}/receipt"), b"\x00"))
            unit.recv(9, socket.MSG_WAITALL)
            waiting.register(unit, selectors.EVENT_READ, bytearray())
        messages = [
            event(seq, type, net, fields) for seq, (type, fields) in enumerate((*ANSWER, ("capacity", REPORT)), 1)
        ]
        began = time.perf_counter()
        for id, unit in units.items():
            topic = _text(f"{root}/unit/{id}/event")
            unit.sendall(b"".join(_packet(0x32, topic, n.to_bytes(2), one) for n, one in enumerate(messages, 2)))
        while waiting.get_map() and time.perf_counter() - began < 60:
            for key, _ in waiting.select(1):
                key.data.extend(key.fileobj.recv(4096))
                if key.data.count(b"/receipt") == len(messages):
                    waiting.unregister(key.fileobj)
        missing = sum(len(messages) - key.data.count(b"/receipt") for key in waiting.get_map().values())
        return time.perf_counter() - began, missing


def _bare(port, ready):
    """The floor: paho answers each event, and stores nothing."""

    def answer(client, _data, message):
        client.publish(f"floor/control/to/{message.topic.split('/')[-2]}/receipt", message.payload, 1)

    client = paho.Client(paho.CallbackAPIVersion.VERSION2)
    client.max_inflight_messages = 0
    client.on_message, client.on_subscribe = answer, lambda *_: ready.set()
    client.connect("127.0.0.1", port)
    client.socket().setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    client.subscribe("floor/unit/+/event", 1)
    client.loop_forever()


@contextmanager
def floor(port):
    ready = multiprocessing.Event()
    process = multiprocessing.Process(target=_bare, args=(port, ready))
    process.start()
    try:
        assert ready.wait(30)
        yield
    finally:
        process.kill()
        process.join()


def crowd():
    """40, 400 and 4,000 units answer at once."""
    most = resource.getrlimit(resource.RLIMIT_NOFILE)[1]
    resource.setrlimit(resource.RLIMIT_NOFILE, (min(most, 20_000), most))
    cpu_ms = {}
    for count in (40, 400, 4000):
        ids = [f"H{n}" for n in range(count)]
        roster = "".join(f'[[hospitals]]\nid = "{id}"\nname = "{id}"\n' for id in ids)
        with region(f'region = "crowd"\nname = "Crowd"\n{roster}') as (_, broker, board):
            with floor(broker.port):
                floor_s, _ = _burst(broker.port, "floor", ids, None)
            net, process = board.api.open(), psutil.Process(board.child.pid)
            cpu = sum(process.cpu_times()[:2])
            seconds, missing = _burst(broker.port, "opennet/v1/crowd", ids, net)
            cpu = sum(process.cpu_times()[:2]) - cpu
            reported = sum(bool(row["capacity"]) for row in board.api(f"nets/{net}")["hospitals"].values())
            peak_kb = int(Path(f"/proc/{process.pid}/status").read_text().split("VmHWM:")[1].split()[0])
        cpu_ms[count], megabytes = 1000 * cpu / count, peak_kb * 1024 / 1e6
        figure = f"{seconds:.2f} s, {missing} missing, {reported} shown, {megabytes:.0f} MB"
        met = seconds <= 10 and not missing and reported == count and megabytes < 300
        yield f"{count:,} units all receipted", figure, f"paho alone, no disk {floor_s:.2f} s", met
    fewer = f"of 400: {cpu_ms[400]:.2f} ms; of 40: {cpu_ms[40]:.2f} ms"
    yield "CPU for each of 4,000", f"{cpu_ms[4000]:.2f} ms", fewer, cpu_ms[4000] <= LINEAR * cpu_ms[400]


def browser():
    """From a report's publication to the frame that shows it, with 40 hospitals and 300 patients."""
    watch = """(want) => { window.shown = new Promise((done) => new MutationObserver((_, observer) => {
        if (!document.querySelector("#row-UCMC .room.red").textContent.endsWith(` of ${want}`)) return;
        observer.disconnect();
        requestAnimationFrame(() => setTimeout(() => done(performance.timeOrigin + performance.now())));
    }).observe(document.body, { subtree: true, childList: true, characterData: true })); }"""
    with region() as (_, broker, board), closing(Wire(broker)) as wire, sync_playwright() as playwright:
        scene = Api(board.url, netcontrol(board.settings, "token", "scene", "--role", "scene").stdout.strip())
        netcontrol(board.settings, "user", "dispatch", "--role", "controller", typed=PASSWORD)
        net, units = busy.run_incident(board.api, scene, wire)
        chromium = playwright.chromium.launch(executable_path=shutil.which("chromium"), args=_QUIET)
        page, times = sign_in(chromium, board.url, viewport={"width": 1920, "height": 1080}), []
        page.goto(f"/nets/{net}")
        for red in range(40, 90):
            time.sleep(0.3)
            page.evaluate(watch, red)
            began = 1000 * time.time()
            units["UCMC"].send("capacity", net, **REPORT | {"red": red})
            times.append(page.evaluate("window.shown") - began)
    times.sort()
    yield "report to painted page, worst of 50", f"{times[-1]:.0f} ms", f"median {times[25]:.0f} ms", times[-1] <= 250


def years():
    """Opening the record after daily self-tests and monthly test nets, beside its first month."""
    checks = tuple(
        Check(f"check {n}", True, "A sentence of about the usual length, with a figure: 42.") for n in range(12)
    )
    roster = plan.load("cincinnati", Path())
    for days in (30, 3650):
        with tempfile.TemporaryDirectory() as folder, closing(Record(Path(folder))) as record:
            made = 0
            for day in range(days):
                now = Moment(*[time.time() - (days - day) * 86_400] * 2)
                net, said = f"n{day}", [(None, events.SelfTest(True, False, checks))]
                said += [(net, events.Ack("staff")), (net, events.Capacity(**REPORT))] * (day % 30 == 0)
                whats = [(net, None, Open(test=True, hospitals=tuple(roster.by_id)))] * (day % 30 == 0)
                for id in roster.by_id:
                    for n, (of, one) in enumerate(said):
                        envelope = Envelope(journal="j", seq=3 * day + n + 1, type=one.type, net=of, age_s=0)
                        whats.append((of, id, UnitEvent(envelope=envelope, event=one)))
                whats += [(net, None, Close())] * (day % 30 == 0)
                numbered = enumerate(whats, made + 1)
                record.append([Entry(id=n, time=now, net=of, hospital=id, what=what) for n, (of, id, what) in numbered])
                made += len(whats)
            began = time.perf_counter()
            storage = BoardStorage(Path(folder), roster)
            seconds, size = time.perf_counter() - began, (Path(folder) / "record.db").stat().st_size
            storage.record.close()
            yield f"record of {days:,} days, checked and loaded", f"{seconds:.2f} s", f"{size / 1e6:.0f} MB", None


if __name__ == "__main__":
    chosen = [each for each in (crowd, browser, years) if each.__name__ in sys.argv[1:] or not sys.argv[1:]]
    sys.exit(show(row for measure in chosen for row in measure()))
