"""The whole board, with its web server, to be started from a command or from Python."""

import contextlib
import socket
import ssl
import threading
import time
from typing import Self

import uvicorn

from firmware.protocol.files.tomlfile import SettingsError
from netcontrol.board import Board
from netcontrol.config import BoardConfig, Web
from netcontrol.plans.plan import Plan
from netcontrol.storage import accounts, database, record
from netcontrol.storage.accounts import Accounts
from netcontrol.web.app import application
from netcontrol.web.live import Changes

__all__ = ["Server"]


class Server:
    """Runs on threads of its own for the length of a `with`, and answers from its start. Raises SettingsError."""

    def __init__(self, config: BoardConfig, plan: Plan) -> None:
        self._config, self._plan = config, plan
        self.url = config.web.url

    def __enter__(self) -> Self:
        config, changes = self._config, Changes()
        with contextlib.ExitStack() as started:
            started.callback(database.claim(config.storage.dir).close)
            _check_certificate(config.web)
            listener = started.enter_context(_listen(config.web))
            started.callback(database.leave_logs, [config.storage.dir / one.FILE for one in (accounts, record)])
            self.accounts = started.enter_context(contextlib.closing(Accounts(config.storage.dir)))
            self.board = Board(config, self._plan)
            self.board.on_change = changes.announce
            if self.accounts.damage:
                self.board.storage.note(f"{self.accounts.damage} Check them with `netcontrol accounts`.")
            self.board.start()
            started.callback(self.board.stop)
            settings = uvicorn.Config(
                application(self.board, self.accounts, config.web, changes),
                ssl_certfile=config.web.cert_file,
                ssl_keyfile=config.web.key_file,
                ws="none",
                lifespan="off",
                proxy_headers=False,
                server_header=False,
                log_config=None,
                log_level="warning",
                timeout_keep_alive=30,  # longer than the pause between a page's updates
                timeout_graceful_shutdown=2,
            )
            web = uvicorn.Server(settings)
            self._thread = threading.Thread(target=web.run, args=([listener],), name="web", daemon=True)
            self._thread.start()
            started.callback(self._thread.join, 5)
            started.callback(changes.end)
            started.callback(setattr, web, "should_exit", True)
            while self.is_alive() and not web.started:
                time.sleep(0.01)
            self._started = started.pop_all()
        return self

    def __exit__(self, *_: object) -> None:
        self._started.close()

    def is_alive(self) -> bool:
        return self._thread.is_alive()


def _listen(web: Web) -> socket.socket:
    host, port = web.address
    try:
        listener = socket.create_server((host, port), family=socket.AF_INET6 if ":" in host else socket.AF_INET)
    except OSError as error:
        cure = "Stop what uses the port, or choose another address."
        raise SettingsError(f"web.listen: can't listen on {web.listen}: {error.strerror}. {cure}") from None
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)  # its connections inherit this; Nagle costs 40 ms
    return listener


def _check_certificate(web: Web) -> None:
    if web.cert_file:
        try:
            ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER).load_cert_chain(web.cert_file, web.key_file, password="")
        except OSError as error:
            cure = "Give a certificate and its key in PEM, without a passphrase, that this user may read."
            raise SettingsError(f"web.cert_file, web.key_file: {error.strerror}. {cure}") from None
