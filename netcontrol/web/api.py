"""The API's routes, as one table. The server and the OpenAPI document are both made from it."""

import re
from collections.abc import Callable
from typing import Annotated, Any

import msgspec
from msgspec import Meta, Struct

from firmware.protocol import events
from netcontrol import views
from netcontrol.board import Board
from netcontrol.exports import downloads
from netcontrol.plans.plan import Plan
from netcontrol.rules import entries
from netcontrol.rules.decide import roles_for
from netcontrol.rules.entries import ROLES, Person, Role, Via
from netcontrol.rules.presence import UnitHealth
from netcontrol.rules.standing import Standing
from netcontrol.rules.suggest import Need, Suggestion
from netcontrol.rules.timeline import TimelineLine

_NET = "/api/nets/{net}"
_CSV, _XML = "text/csv", "application/xml"
_NOT_HOSPITALS: tuple[Role, ...] = ("controller", "scene", "viewer")


class Call(Struct, frozen=True):
    board: Board
    person: Person
    net: str
    body: Any
    key: str  # Idempotency-Key


class Done(Struct, frozen=True, omit_defaults=True):
    id: str | None = None  # of the net, transport or broadcast that was made


class Route(Struct, frozen=True):
    path: str
    summary: str
    answer: Callable[[Call], Any]
    returns: Any  # a type, or a media type for bytes
    body: type | None = None  # none: it is a GET
    roles: tuple[Role, ...] = ROLES
    status: int = 200


class _Ack(Struct, frozen=True):
    """Records that a person at the hospital answered roll call."""


def _action(path: str, kind: type, status: int = 200) -> Route:
    def act(call: Call) -> Done:
        return Done(call.board.act(call.net or None, call.body, call.person, call.key))

    return Route(path, str(kind.__doc__), act, Done, kind, roles_for(kind), status)


def _told(kind: Any, at: str = _NET) -> Route:
    """The fields of a unit's event, with how a person took it down and how long ago."""
    how: list[Any] = [("hospital", str), ("via", Via, "radio"), ("age_s", Annotated[int, Meta(ge=0, le=86_400)], 0)]
    name = kind.__name__.lstrip("_")
    body = msgspec.defstruct(f"{name}Told", how, bases=(kind,), kw_only=True, frozen=True)

    def act(call: Call) -> Done:
        fields = msgspec.structs.asdict(call.body)
        told = {key: fields.pop(key) for key in ("hospital", "via", "age_s")}
        event: Any = events.Ack("staff") if kind is _Ack else kind(**fields)
        return Done(call.board.act(call.net or None, entries.VoiceEvent(event=event, **told), call.person, call.key))

    leaf = re.sub(r"(?<=.)([A-Z])", r"-\1", name).lower()
    return Route(
        f"{at}/hospitals/{{hospital}}/{leaf}", str(kind.__doc__), act, Done, body, roles_for(entries.VoiceEvent)
    )


def _net(call: Call) -> Standing:
    return views.net(call.board, call.person, call.net)


def _lines(call: Call) -> list[TimelineLine]:
    return views.lines(call.board, call.person, call.net)


def _tests(call: Call) -> list[views.TestResult]:
    return views.tests(call.board, call.person)


ROUTES = (
    Route("/api/board", "What calls for a person.", lambda c: views.condition(c.board, c.person), views.Condition),
    Route("/api/plan", "The region's plan.", lambda c: c.board.plan, Plan),
    Route("/api/units", "Each unit's health.", lambda c: views.units(c.board, c.person), dict[str, UnitHealth]),
    Route("/api/nets", "Every net, newest first.", lambda c: views.nets(c.board, c.person), list[views.NetSummary]),
    Route(_NET, "A net as it stands.", _net, Standing),
    Route(f"{_NET}/timeline", "All that happened in a net.", _lines, list[TimelineLine]),
    Route(f"{_NET}/have.xml", "Its reports as EDXL-HAVE.", lambda c: downloads.have_xml(c.board.plan, _net(c)), _XML),
    Route(f"{_NET}/hospitals.csv", "Its hospitals.", lambda c: downloads.hospitals_csv(c.board.plan, _net(c)), _CSV),
    Route(f"{_NET}/transports.csv", "Its transports.", lambda c: downloads.transports_csv(c.board.plan, _net(c)), _CSV),
    Route(
        f"{_NET}/timeline.csv",
        "Its timeline.",
        lambda c: downloads.timeline_csv(c.board.plan, _net(c), _lines(c)),
        _CSV,
    ),
    Route("/api/tests", "Each hospital in each test net.", _tests, list[views.TestResult], roles=_NOT_HOSPITALS),
    Route(
        "/api/tests.csv",
        "The same.",
        lambda c: downloads.tests_csv(c.board.plan, _tests(c)),
        _CSV,
        None,
        _NOT_HOSPITALS,
    ),
    Route(
        f"{_NET}/suggestions",
        str(Need.__doc__),
        lambda call: views.suggestions(call.board, call.person, call.net, call.body),
        list[Suggestion],
        Need,
        _NOT_HOSPITALS,
    ),
    _action("/api/nets", entries.Open, 201),
    _action(f"{_NET}/change", entries.Change),
    _action(f"{_NET}/ask", entries.Ask),
    _action(f"{_NET}/broadcasts", entries.Announce, 201),
    _action(f"{_NET}/transports", entries.NewTransport, 201),
    _action(f"{_NET}/transports/{{transport}}/agree", entries.Agree),
    _action(f"{_NET}/transports/{{transport}}/redirect", entries.Redirect),
    _action(f"{_NET}/transports/{{transport}}/correct", entries.Correct),
    _action(f"{_NET}/transports/{{transport}}/cancel", entries.CancelTransport),
    _action(f"{_NET}/hospitals/{{hospital}}/no-answer", entries.NoAnswer),
    *map(_told, (_Ack, events.Capacity, events.Beds, events.SelfPresented, events.Totals)),
    *map(_told, (events.Heard, events.Arrival, events.Read)),
    _told(events.Diversion, "/api"),
    _told(events.Reopened, "/api"),
    _action(f"{_NET}/scene-count", entries.SceneCount),
    _action(f"{_NET}/clear-scene", entries.ClearScene),
    _action(f"{_NET}/ask-totals", entries.AskTotals),
    _action(f"{_NET}/close", entries.Close),
    _action("/api/take-over", entries.TakeOver),
    _action("/api/dismiss", entries.Dismiss),
)
