"""`opennet-sim unit`: the real firmware on virtual parts."""

import logging
import signal
import tempfile
import threading
import time
from contextlib import ExitStack
from pathlib import Path

from firmware import config
from firmware.app import App
from simulator import api
from simulator.parts import Parts
from simulator.web import HttpServer

_USUAL_PORT = 8100
_ALONE = """
hospital = { id = "UCMC", name = "University Hospital", region = "cincinnati" }
audio = { speaker = "virtual" }
green_form = { phone = "513-555-0100", fax = "513-555-0101" }
"""
_CLAIM_S = 5


def run(settings: Path | None, port: int | None, i2c_hz: int | None) -> int:
    """With no settings, a unit with no network, which forgets everything when it stops."""
    logging.basicConfig(level=logging.INFO, format="%(asctime)s %(levelname)s %(message)s")
    with ExitStack() as stack:
        if settings is None:
            settings = Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="opennet-"))) / "unit.toml"
            settings.write_text(_ALONE)
        parts = Parts(config.load(settings), i2c_hz)
        server = HttpServer.at(port, _USUAL_PORT)
        app = App(parts.config, parts.hardware)
        for stop in (signal.SIGINT, signal.SIGTERM):
            signal.signal(stop, lambda *_: app.stop())
        threading.Thread(target=_serve, args=(server, parts, app), daemon=True).start()
        app.run()
    return 0


def _serve(server: HttpServer, parts: Parts, app: App) -> None:
    """Answers only when the buttons are watched, so that a script's first press counts."""
    give_up = time.monotonic() + _CLAIM_S
    while not parts.watched and time.monotonic() < give_up:
        time.sleep(0.005)
    server.start(api.routes(parts, lambda: app.view))
    print(f"{parts.config.hospital.name}: {server.url}/", flush=True)
