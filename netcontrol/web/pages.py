"""The pages. Each is rendered whole; a browser fetches it again at every change and mends its `data-live` parts."""

from collections.abc import Callable
from datetime import datetime
from typing import Any

import jinja2
import msgspec
from starlette.requests import Request
from starlette.responses import HTMLResponse, RedirectResponse, Response

from firmware.protocol.vocabulary import BED_CATEGORIES, COLOURS
from netcontrol import views
from netcontrol.board import Board
from netcontrol.rules import timeline
from netcontrol.rules.decide import Refusal
from netcontrol.rules.entries import Person
from netcontrol.rules.retained_state import utc
from netcontrol.web import prefill

_Shown = tuple[str, dict[str, Any]] | Response  # a template and its values
WebPage = Callable[[Board, Person, Request], _Shown]
_HEALTH_ORDER = ("silent", "fault", "unknown", "ok", "none")


class WebPages:
    def __init__(self, board: Board) -> None:
        plan = board.plan

        def clock(when: datetime | float, pattern: str = "%H:%M") -> str:
            return format((when if isinstance(when, datetime) else utc(when)).astimezone(plan.zone), pattern)

        self._board = board
        self._templates = jinja2.Environment(
            loader=jinja2.PackageLoader("netcontrol.web"),
            autoescape=True,
            undefined=jinja2.StrictUndefined,
            trim_blocks=True,
            lstrip_blocks=True,
            auto_reload=False,
        )
        self._templates.filters.update(
            clock=clock,
            duration=timeline.duration,
            stopwatch=lambda seconds: f"{int(seconds) // 60}:{int(seconds) % 60:02}",
            in_words=lambda patients: timeline.patients_in_words(plan, patients),
            hospital_name=lambda id: plan.by_id[id].name if id in plan.by_id else id,
            fields=msgspec.to_builtins,
        )
        self._templates.globals.update(
            plan=plan,
            roster=lambda net: prefill.roster(plan, net),
            prefill=prefill.by_hospital,
            WORDS={name: getattr(plan.words, name) for name in (*COLOURS, "contaminated")},
            COLOURS=COLOURS,
            BED_CATEGORIES=BED_CATEGORIES,
            KINDS=timeline.KINDS,
            FLAGS=timeline.FLAGS,
            BEDS=timeline.BEDS,
            AMBULANCE=timeline.AMBULANCE,
        )

    def show(self, page: WebPage, request: Request, person: Person, csrf_token: str) -> Response:
        shown = page(self._board, person, request)
        if isinstance(shown, Response):
            return shown
        template, values = shown
        common = {
            "person": person,
            "control": person.role == "controller",
            "condition": views.condition(self._board, person),
            "csrf_token": csrf_token,
            "path": request.url.path,
            "updating": "x-live" in request.headers,  # then the forms are left out: an update never touches them
            "net": None,
        }
        return HTMLResponse(self._templates.get_template(f"{template}.html").render(common | values))

    def login(self, name: str, target: str, error: str = "", nobody: bool = False) -> str:
        return self._templates.get_template("login.html").render(name=name, target=target, error=error, nobody=nobody)

    def problem(self, text: str) -> str:
        return self._templates.get_template("problem.html").render(text=text)


def _overview(board: Board, person: Person, _request: Request) -> _Shown:
    units = sorted(views.units(board, person).items(), key=lambda unit: _HEALTH_ORDER.index(unit[1].state))
    return "overview", {"units": units}


def _open(_board: Board, person: Person, _request: Request) -> _Shown:
    if person.role != "controller":
        raise Refusal("Only Net Control can open a net.", status=403)
    return "open", {}


def _of_net(template: str) -> WebPage:
    def page(board: Board, person: Person, request: Request) -> _Shown:
        net = views.net(board, person, request.path_params["net"])
        if person.hospital:
            return RedirectResponse(f"/nets/{net.id}/hospitals/{person.hospital}", 303)
        if person.role == "scene" and template == "net" and "board" not in request.query_params:
            return RedirectResponse(f"/nets/{net.id}/transports", 303)
        lines = views.lines(board, person, net.id) if template == "review" else []
        return template, {"net": net, "lines": lines, "cautions": views.cautions(board, person, net.id)}

    return page


def _hospital(board: Board, person: Person, request: Request) -> _Shown:
    net, id = views.net(board, person, request.path_params["net"]), request.path_params["hospital"]
    if id not in net.hospitals:
        raise Refusal("That hospital is not in this net, or is not yours.", status=404)
    cautions = {} if person.hospital else views.cautions(board, person, net.id)
    return "hospital", {"net": net, "id": id, "one": net.hospitals[id], "cautions": cautions}


def _wall(board: Board, person: Person, _request: Request) -> _Shown:
    nets = [views.net(board, person, one.id) for one in views.condition(board, person).open_nets]
    nets.sort(key=lambda net: (net.test, net.stage != "alert", net.kind == "ndms"))  # the most urgent, then the newest
    net = nets[0] if nets else None
    rows = sorted(net.hospitals.items(), key=lambda row: not row[1].next_step) if net else []  # the silent first
    return "wall", {"net": net, "rows": rows, "others": nets[1:], "units": views.units(board, person).items()}


def _history(board: Board, person: Person, request: Request) -> _Shown:
    nets, zone = views.nets(board, person), board.plan.zone
    years = sorted({one.opened_at.astimezone(zone).year for one in nets} or {datetime.now(zone).year}, reverse=True)
    year = next((one for one in years if str(one) == request.query_params.get("year")), years[0])
    results = views.tests(board, person, year)
    by_hospital: dict[str, dict[str, views.TestResult]] = {}
    for result in results:
        by_hospital.setdefault(result.hospital, {})[result.net] = result
    return "history", {
        "nets": [one for one in nets if one.opened_at.astimezone(zone).year == year],
        "years": years,
        "year": year,
        "tests": list({result.net: result for result in results}.values()),
        "results": by_hospital,
    }


PAGES: dict[str, WebPage] = {
    "/": _overview,
    "/open": _open,
    "/take-over": lambda _board, _person, _request: ("take_over", {}),
    "/wall": _wall,
    "/history": _history,
    "/nets/{net}": _of_net("net"),
    "/nets/{net}/transports": _of_net("transports"),
    "/nets/{net}/end": _of_net("end"),
    "/nets/{net}/review": _of_net("review"),
    "/nets/{net}/hospitals/{hospital}": _hospital,
}
