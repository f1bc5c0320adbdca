"""A small HTTP server for this machine alone.

It is the standard library's, since a web framework would double the time that a virtual unit takes to start. It has no
login, so it listens on loopback only, and refuses what another site's page could make a browser send.
"""

import logging
import socketserver
import threading
from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from http.server import BaseHTTPRequestHandler
from importlib.resources import files
from typing import Any, TypeVar
from urllib.parse import urlsplit

import msgspec
from msgspec import Struct

from firmware.protocol.files.tomlfile import SettingsError

T = TypeVar("T")
_log = logging.getLogger(__name__)

_MOST_BYTES = 64 * 2**20
_NAMES = ("127.0.0.1", "localhost")
_LOCAL = " ".join(f"http://{name}:*" for name in _NAMES)
_POLICY = f"default-src 'self'; img-src 'self' data:; frame-src {_LOCAL}; frame-ancestors {_LOCAL}"
_HEADERS = {
    "Cache-Control": "no-store",
    "X-Content-Type-Options": "nosniff",
    "Content-Security-Policy": _POLICY,
}
_TYPES = {"html": "text/html; charset=utf-8", "css": "text/css", "js": "text/javascript", "svg": "image/svg+xml"}


class HttpRequest(Struct, frozen=True):
    body: bytes
    query: str

    def json(self, kind: type[T], example: str) -> T:
        try:
            return msgspec.json.decode(self.body, type=kind)
        except (msgspec.DecodeError, UnicodeDecodeError, RecursionError) as error:
            raise HttpRefusal(400, f"{str(error)[:200]}. Send JSON such as {example}.") from None


class HttpReply(Struct, frozen=True):
    body: bytes | Iterator[bytes]
    type: str = "application/json"
    status: int = 200
    headers: tuple[tuple[str, str], ...] = ()


class HttpRefusal(Exception):
    def __init__(self, status: int, why: str) -> None:
        super().__init__(why)
        self.status = status


Routes = Mapping[str, Callable[[HttpRequest], object]]  # by "GET /path"; what isn't a Reply is sent as JSON


def pages(index: str, *others: str) -> Routes:
    """Files of simulator/static, the first of them at /."""

    def page(name: str) -> Callable[[HttpRequest], HttpReply]:
        return lambda _: HttpReply((files("simulator") / "static" / name).read_bytes(), _TYPES[name.rpartition(".")[2]])

    return {"GET /": page(index)} | {f"GET /{name}": page(name) for name in others}


class HttpServer(socketserver.ThreadingTCPServer):
    """Takes its port at once, or raises OSError; 0 is any free port. Answers from `start` on."""

    allow_reuse_address = daemon_threads = True
    request_queue_size = 64

    def __init__(self, port: int) -> None:
        super().__init__(("127.0.0.1", port), _Handler)
        self.port = self.server_address[1]
        self.url = f"http://127.0.0.1:{self.port}"
        self.routes: Routes = {}

    @classmethod
    def at(cls, port: int | None, usual: int) -> "HttpServer":
        """On the port asked for; with none, on the usual one, or any if that is taken. Raises SettingsError."""
        try:
            return cls(usual if port is None else port)
        except OSError as error:
            if port is None:
                return cls(0)
            raise SettingsError(f"Port {port}: {error.strerror}. Give another with --port, or 0 for any.") from None

    def start(self, routes: Routes) -> None:
        self.routes = routes
        threading.Thread(target=self.serve_forever, name="http", daemon=True).start()


class _Handler(BaseHTTPRequestHandler):
    server: HttpServer
    timeout = 30
    disable_nagle_algorithm = True

    def do_GET(self) -> None:
        try:
            answer = self._answer()
            reply = answer if isinstance(answer, HttpReply) else HttpReply(msgspec.json.encode(answer))
        except HttpRefusal as refusal:
            reply = HttpReply(msgspec.json.encode({"error": str(refusal)}), status=refusal.status)
        self.send_response(reply.status)
        for name, value in (("Content-Type", reply.type), *_HEADERS.items(), *reply.headers):
            self.send_header(name, value)
        if isinstance(reply.body, bytes):
            self.send_header("Content-Length", str(len(reply.body)))
        self.end_headers()
        for piece in (reply.body,) if isinstance(reply.body, bytes) else reply.body:
            self.wfile.write(piece)

    do_POST = do_PUT = do_PATCH = do_DELETE = do_OPTIONS = do_GET

    def handle(self) -> None:
        with suppress(ConnectionError):  # the page was closed
            super().handle()

    def log_message(self, format: str, *args: Any) -> None:
        _log.debug(format, *args)

    def _answer(self) -> object:
        host = self.headers.get("Host", "")
        if host.partition(":")[0].lower() not in _NAMES:
            raise HttpRefusal(403, f"Only this machine is answered. Use {self.server.url}/.")
        if self.headers.get("Origin", f"http://{host}") != f"http://{host}":
            raise HttpRefusal(403, f"Another page may not use the simulator. Open {self.server.url}/.")
        body, url = self._body(), urlsplit(self.path)
        if route := self.server.routes.get(f"{self.command} {url.path}"):
            return route(HttpRequest(body, url.query))
        if others := [name for name in self.server.routes if name.endswith(f" {url.path}")]:
            raise HttpRefusal(405, f"Use {' or '.join(others)}.")
        raise HttpRefusal(404, f"No such route. There are {', '.join(n for n in self.server.routes if '/api/' in n)}.")

    def _body(self) -> bytes:
        length = self.headers.get("Content-Length", "0")
        if "Transfer-Encoding" in self.headers or not (length.isascii() and length.isdecimal()):
            raise HttpRefusal(411, "The body's length is not given. Send a Content-Length.")
        if len(length) > 12 or int(length) > _MOST_BYTES:
            raise HttpRefusal(413, f"The body is over {_MOST_BYTES // 2**20} MB. Send less at a time.")
        return self.rfile.read(int(length))
