"""A virtual unit's HTTP API and its panel. docs/simulator.md is the manual."""

import base64
import io
import time
from collections.abc import Callable, Iterator
from typing import Annotated, Literal

import msgspec
from msgspec import Meta, Struct

from firmware.core.signals import BUTTONS, Button
from simulator import sound
from simulator.parts import Parts
from simulator.radio import LightMode
from simulator.web import HttpRefusal, HttpReply, HttpRequest, Routes, pages


class _Press(Struct, forbid_unknown_fields=True):
    button: Button
    ms: Annotated[float, Meta(ge=0, le=60_000)] = 80
    bounce_ms: Annotated[float, Meta(ge=0, le=100)] = 0


class _Hold(Struct, forbid_unknown_fields=True):
    button: Button


class _Light(Struct, forbid_unknown_fields=True):
    mode: LightMode


class _Radio(Struct, forbid_unknown_fields=True):
    action: Literal["alert", "handset"]


class _Part(Struct, forbid_unknown_fields=True):
    part: str


def routes(parts: Parts, view: Callable[[], object]) -> Routes:
    """`view` gives the firmware's screen, text and alarm."""
    buttons = f"; the buttons are {', '.join(BUTTONS)}"

    def press(request: HttpRequest) -> object:
        order = request.json(_Press, '{"button": "ack", "ms": 80}' + buttons)
        parts.press(order.button, order.ms, order.bounce_ms)
        return {}

    def hold(request: HttpRequest, down: bool) -> object:
        parts.hold(request.json(_Hold, '{"button": "ack"}' + buttons).button, down)
        return {}

    def light(request: HttpRequest) -> object:
        parts.radio.light(request.json(_Light, '{"mode": "flash"}, or "on", "dim" or "off"').mode)
        return {}

    def radio(request: HttpRequest) -> object:
        action = request.json(_Radio, '{"action": "alert"}, or "handset"').action
        parts.radio.alert() if action == "alert" else parts.radio.lift_handset()
        return {}

    def audio(request: HttpRequest) -> object:
        try:
            return {"ends_in_s": parts.card.play(sound.decode(request.body))}
        except ValueError as error:
            raise HttpRefusal(400, str(error)) from None

    def set_broken(request: HttpRequest, broken: bool) -> object:
        try:
            parts.set_broken(request.json(_Part, '{"part": "display"}').part, broken)
        except ValueError as error:
            raise HttpRefusal(400, str(error)) from None
        return {"broken": sorted(parts.broken)}

    def clip(request: HttpRequest) -> HttpReply:
        for clip in tuple(parts.card.clips):
            if request.query == f"id={clip.id}":
                return HttpReply(clip.wav(), "audio/wav")
        raise HttpRefusal(404, "No such clip. GET /api/state lists those that are playing.")

    return {
        **pages("panel.html", "panel.css", "panel.js", "sound.js", "icon.svg"),
        "GET /api/screen": lambda _: view(),
        "GET /api/screen.png": lambda _: HttpReply(_png(parts), "image/png"),
        "GET /api/outputs": lambda _: parts.outputs(),
        "GET /api/state": lambda _: _state(parts, view()),
        "GET /api/events": lambda _: HttpReply(_events(parts, view), "text/event-stream"),
        "GET /api/clip.wav": clip,
        "POST /api/press": press,
        "POST /api/down": lambda request: hold(request, True),
        "POST /api/up": lambda request: hold(request, False),
        "POST /api/light": light,
        "POST /api/radio": radio,
        "POST /api/audio": audio,
        "POST /api/break": lambda request: set_broken(request, True),
        "POST /api/mend": lambda request: set_broken(request, False),
    }


def _png(parts: Parts) -> bytes:
    file = io.BytesIO()
    parts.display.picture().save(file, "PNG")
    return file.getvalue()


def _state(parts: Parts, view: object) -> dict[str, object]:
    playing = [clip for clip in tuple(parts.card.clips) if clip.ends_at > time.monotonic()]
    return {
        "hospital": parts.config.hospital,
        "view": view,
        "contrast": parts.display.contrast,
        "outputs": parts.outputs(),
        "radio": {"alerting": parts.radio.alerting, "light": parts.radio.mode},
        "down": sorted(parts.down),
        "broken": sorted(parts.broken),
        "clips": [{"id": clip.id, "source": clip.source} for clip in playing],
    }


def _events(parts: Parts, view: Callable[[], object]) -> Iterator[bytes]:
    """The state and the pixels at each change, and each second, which is how a closed page is noticed."""
    changes = -1
    yield b"retry: 500\n\n"
    while True:
        changes = parts.wait(changes, 1)
        state = _state(parts, view()) | {"png": base64.b64encode(_png(parts)).decode()}
        yield b"data: " + msgspec.json.encode(state) + b"\n\n"
