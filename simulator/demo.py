"""`opennet-sim demo`: a region on one page."""

import os
import signal
import sys
import threading
import time
import webbrowser
from typing import Literal

from msgspec import Struct

from simulator import drill
from simulator.region import USER, DemoRegion, Failure
from simulator.web import HttpRefusal, HttpRequest, HttpServer, Routes, pages

_USUAL_PORT = 8000


class _Network(Struct, forbid_unknown_fields=True):
    cut: bool


class _Radios(Struct, forbid_unknown_fields=True):
    action: Literal["alert", "handset"]


def run(plan_name: str, port: int | None, how: Literal["browser", "print", "drill"]) -> int:
    for name in ("SIGINT", "SIGTERM", "SIGHUP"):  # a script's `demo &` starts with SIGINT ignored
        if hasattr(signal, name):
            signal.signal(getattr(signal, name), signal.default_int_handler)
    server = HttpServer.at(0 if how == "drill" else port, _USUAL_PORT)
    print("Starting the broker, Net Control's board and the units...", flush=True)
    try:
        with DemoRegion(plan_name, server.url, usual_ports=server.port == _USUAL_PORT) as region:
            if how == "drill":
                drill.play(region)
                return 0
            server.start(_routes(region, server.url))
            print(f"\nThe demo is at {server.url}/\n")
            print(f"The board alone is at {region.board.url}/ (user {USER}, password {region.password}).")
            print("Ctrl-C stops it all, and keeps nothing.", flush=True)
            if how == "browser":
                threading.Thread(target=_open_browser, args=(server.url,), daemon=True).start()
            while True:
                time.sleep(0.5)
                region.check()
    except Failure as failure:
        print(failure, file=sys.stderr)
        return 1
    except KeyboardInterrupt:
        return 130 if how == "drill" else 0


def _open_browser(url: str) -> None:
    """With no desktop, `webbrowser` would start a text browser over the terminal."""
    if sys.platform != "linux" or os.environ.get("DISPLAY") or os.environ.get("WAYLAND_DISPLAY"):
        webbrowser.open(url)


def _routes(region: DemoRegion, page: str) -> Routes:
    shared = set.intersection(*(set(region.plan.by_id[id].sectors) for id in region.units))

    def describe(_: HttpRequest) -> object:
        return {
            "page": page,
            "region": region.plan.name,
            "sector": min(shared, default=None),
            "board": region.board.url,
            "user": USER,
            "password": region.password,
            "units": [{"id": id, "name": unit.name, "url": unit.url} for id, unit in region.units.items()],
            "cut": region.network.is_cut,
        }

    def network(request: HttpRequest) -> object:
        region.network.cut(request.json(_Network, '{"cut": true}').cut)
        return {}

    def radios(request: HttpRequest) -> object:
        action = request.json(_Radios, '{"action": "alert"}, or "handset"').action
        try:
            for unit in region.units.values():
                unit("/api/radio", {"action": action})
        except Failure as failure:
            raise HttpRefusal(502, str(failure)) from None
        return {}

    return {
        **pages("demo.html", "demo.css", "demo.js", "icon.svg"),
        "GET /api/demo": describe,
        "POST /api/network": network,
        "POST /api/radios": radios,
    }
