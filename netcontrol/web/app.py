"""Joins the routes, the pages and the access rules into one ASGI application."""

import sqlite3
from collections.abc import Awaitable, Callable
from pathlib import Path
from urllib.parse import quote

import msgspec
from starlette.applications import Starlette
from starlette.concurrency import run_in_threadpool
from starlette.exceptions import HTTPException
from starlette.requests import ClientDisconnect, Request
from starlette.responses import HTMLResponse, RedirectResponse, Response, StreamingResponse
from starlette.routing import Mount, Route
from starlette.staticfiles import StaticFiles
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from firmware.protocol.files.tomlfile import SettingsError
from netcontrol.board import Board
from netcontrol.config import Web
from netcontrol.rules.decide import Refusal
from netcontrol.storage.accounts import SESSION_S, Accounts
from netcontrol.web import api, bodies, openapi
from netcontrol.web.access import Access
from netcontrol.web.live import Changes
from netcontrol.web.pages import PAGES, WebPage, WebPages


def application(board: Board, accounts: Accounts, web: Web, changes: Changes) -> ASGIApp:
    access, pages = Access(accounts, web), WebPages(board)

    def api_route(route: api.Route) -> Route:
        def answer(request: Request, body: bytes) -> Response:
            person, given = access.identify(request), dict(request.path_params)
            if person.role not in route.roles:
                raise Refusal(f"The role {person.role} may not do this. Ask Net Control.", status=403)
            net, key = given.pop("net", ""), request.headers.get("idempotency-key", "")
            # Only the pages send forms, whose stray fields are ignored. curl calls any body a form.
            is_form = "x-csrf-token" in request.headers and "urlencoded" in request.headers.get("content-type", "")
            parsed = route.body and bodies.parse(body, is_form, route.body, given)
            result = route.answer(api.Call(board, person, net, parsed, key))
            if not isinstance(route.returns, str):
                return _json(result, route.status)
            name = quote("-".join(request.url.path.split("/")[-2:]).removeprefix("api-"))
            return Response(result, 200, {"content-disposition": f'attachment; filename="{name}"'}, route.returns)

        return Route(route.path, _threaded(answer), methods=["POST" if route.body else "GET"])

    def page_route(path: str, page: WebPage) -> Route:
        def answer(request: Request, _body: bytes) -> Response:
            return pages.show(page, request, access.identify(request), access.csrf_token(request))

        return Route(path, _threaded(answer))

    def login(request: Request, body: bytes) -> Response:
        form = {name: values[-1] for name, values in bodies.form_fields(body).items()}
        name, target = form.get("name", "").strip(), form.get("next") or request.query_params.get("next", "/")
        if request.method != "POST":
            return HTMLResponse(pages.login(name, target, nobody=all(kind != "user" for kind, _ in accounts.listing())))
        try:
            secret = access.sign_in(request, name, form.get("password", ""))
        except Refusal as refusal:
            return HTMLResponse(pages.login(name, target, str(refusal)), refusal.status)
        ours = target.startswith("/") and target[1:2] not in ("/", "\\") and target.isprintable()
        response = RedirectResponse(target if ours else "/", 303)
        response.set_cookie(access.cookie, secret, 12 * SESSION_S, secure=access.is_secure, httponly=True)
        return response

    def logout(request: Request, _body: bytes) -> Response:
        access.identify(request)
        accounts.sign_out(request.cookies.get(access.cookie, ""))
        response = _json({})
        response.delete_cookie(access.cookie)
        return response

    def stream(request: Request, _body: bytes) -> Response:
        access.identify(request)
        return StreamingResponse(changes.stream(), 200, {"x-accel-buffering": "no"}, "text/event-stream")

    def describe(request: Request, _body: bytes) -> Response:
        access.identify(request)
        return _json(openapi.document())

    async def healthz(_request: Request) -> Response:
        broker, storage = board.link.connected and not board.misconfigured, not board.storage.failure
        return _json({"ok": broker and storage, "broker": broker, "storage": storage})

    async def readyz(_request: Request) -> Response:
        facts = (
            (board.misconfigured, "The plan's region is not the certificates'."),
            (board.storage.failure, "Nothing can be saved."),
            (board.watch.why is not None, "The board is in doubt. A controller has to take over."),
            (not board.link.speaking, "No broker has this board's state."),
        )
        why = next((words for fact, words in facts if fact), None)
        return _json({"ready": not why, "why": why}, 503 if why else 200)

    def refused(request: Request, error: Exception) -> Response:
        if isinstance(error, HTTPException):
            error = Refusal(f"{error.detail}.", status=error.status_code)
        elif not isinstance(error, Refusal):
            error = Refusal("The board can't read its disk. Go on by voice and on paper.", status=503)
        if request.url.path.startswith(("/api/", "/openapi", "/logout")) or "x-live" in request.headers:
            response = _json(openapi.Problem(str(error), error.field), error.status)
            response.headers.update({"www-authenticate": "Bearer"} if error.status == 401 else {})
            return response
        if error.status == 401:
            return RedirectResponse(f"/login?next={quote(request.url.path)}", 303)
        return HTMLResponse(pages.problem(str(error)), error.status)

    routes = [
        *map(api_route, api.ROUTES),
        *(page_route(path, page) for path, page in PAGES.items()),
        Route("/login", _threaded(login), methods=["GET", "POST"]),
        Route("/logout", _threaded(logout), methods=["POST"]),
        Route("/api/changes", _threaded(stream)),
        Route("/openapi.json", _threaded(describe)),
        Route("/healthz", healthz),
        Route("/readyz", readyz),
        Mount("/static", StaticFiles(directory=Path(__file__).parent / "static")),
    ]
    errors = Refusal, HTTPException, SettingsError, sqlite3.Error, ClientDisconnect
    return _guarded(Starlette(routes=routes, exception_handlers=dict.fromkeys(errors, refused)), web)


def _threaded(answer: Callable[[Request, bytes], Response]) -> Callable[[Request], Awaitable[Response]]:
    async def endpoint(request: Request) -> Response:
        return await run_in_threadpool(answer, request, await bodies.read(request))

    return endpoint


def _json(value: object, status: int = 200) -> Response:
    return Response(msgspec.json.encode(value), status, media_type="application/json")


def _guarded(app: ASGIApp, web: Web) -> ASGIApp:
    ancestors = " ".join(web.frame_ancestors) or "'none'"
    policy = f"default-src 'self'; base-uri 'none'; form-action 'self'; frame-ancestors {ancestors}"
    headers = [
        (b"content-security-policy", policy.encode()),
        (b"x-content-type-options", b"nosniff"),
        (b"referrer-policy", b"same-origin"),
        (b"cache-control", b"no-store"),  # the Back button must never show old numbers as current
    ]

    async def guarded(scope: Scope, receive: Receive, send: Send) -> None:
        async def send_with_headers(message: Message) -> None:
            if message["type"] == "http.response.start":
                message["headers"] = [*message.get("headers", ()), *headers]
            await send(message)

        await app(scope, receive, send_with_headers)

    return guarded
