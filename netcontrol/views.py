"""What one person may see of the running board, copied out so that it can be rendered at leisure."""

from datetime import datetime

from msgspec import Struct
from msgspec.structs import replace

from netcontrol.board import Board
from netcontrol.rules import entries, radio, suggest, timeline
from netcontrol.rules.decide import Refusal
from netcontrol.rules.doubt import GAP, FoundClosure, FoundNet, FoundTransport
from netcontrol.rules.entries import Person
from netcontrol.rules.net import NetState
from netcontrol.rules.presence import UnitHealth
from netcontrol.rules.retained_state import utc
from netcontrol.rules.standing import Standing, standing, unanswered
from netcontrol.rules.tally import reconcile

_STRANGER_S = 300


class NetSummary(Struct, frozen=True):
    id: str
    kind: str
    test: bool
    nature: str
    stage: str
    opened_at: datetime
    open: bool
    cancelled: bool


class BoardNotice(Struct, frozen=True):
    id: int
    at: datetime
    text: str


class Doubt(Struct, frozen=True):
    """Why the board changes nothing until a controller takes over, and what it has found open."""

    why: str
    nets: list[FoundNet]
    transports: list[FoundTransport]
    closures: list[FoundClosure]
    unnamed: dict[str, str]  # transports of which only the id is known, each with its hospital
    gap: str = ""  # what could not be checked, and what to do about it


class Condition(Struct, frozen=True):
    """The board's own state, and what calls for a person."""

    now: datetime
    connected: bool  # to at least one broker
    brokers_down: dict[str, str]
    storage_failure: str | None
    notices: list[BoardNotice]
    hearings: list[radio.UnexplainedAlert]
    silent: list[str]
    faulty: list[str]
    strangers: list[str]  # units whose ids aren't in the plan; they get no receipt
    refused: int
    open_nets: list[NetSummary]
    late_victims: list[NetSummary]  # closed nets with a transport that is on the road, or not yet answered or heard
    proposed: dict[str, list[str]]  # by net, the transports that wait for Net Control
    unanswered: dict[str, list[str]] = {}  # by open net, the hospitals that are to be chased now
    closed: dict[str, str] = {}  # the hospitals that are closed, each with its reason
    doubt: Doubt | None = None
    other_board: str | None = None  # what is known of a second board that is running
    misconfigured: str | None = None


class TestResult(Struct, frozen=True):
    """One hospital in one test net. Times are from its call."""

    net: str
    at: datetime
    shift: str
    kind: str
    hospital: str
    unit_answered_s: float | None
    answered_s: float | None
    reported_s: float | None
    in_time: bool


def condition(board: Board, person: Person) -> Condition:
    with board.storage.reading:
        region, now = board.storage.region, board.storage.clock.now()
        states = {id: one.state for id, one in units(board, person).items()}
        nets = [net for net in region.nets.values() if _may_see(person, net)]
        awaited = [net for net in nets if net.closed and net.awaits_late_victim(person.hospital)]
        everything = person.role != "hospital"
        return Condition(
            utc(now.wall),
            board.link.connected,
            {str(broker): why for broker, why in board.link.down.items()},
            board.storage.failure,
            [BoardNotice(id, utc(one.time.wall), getattr(one.what, "text", "")) for id, one in region.notices.items()],
            radio.hearings(region, now) if everything else [],
            [id for id, state in states.items() if state == "silent"],
            [id for id, state in states.items() if state == "fault"],
            [id for id, heard in board.inbox.strangers.items() if everything and now.steady - heard < _STRANGER_S],
            board.inbox.refused,
            [_summary(net) for net in reversed(nets) if not net.closed],
            [_summary(net) for net in awaited],
            {
                net.id: [trip.id for trip in net.trips.values() if trip.status == "proposed"]
                for net in (*(net for net in nets if not net.closed), *awaited)
                if everything
            },
            doubt=_doubt(board, person),
            other_board=board.watch.other_board,
            misconfigured=board.misconfigured,
            unanswered={
                net.id: [id for id in unanswered(board.plan, net, now.steady) if id in states]
                for net in nets
                if not net.closed
            },
            closed={id: why for id in states if (why := region.why_closed(id)) is not None},
        )


def units(board: Board, person: Person) -> dict[str, UnitHealth]:
    with board.storage.reading:
        return {id: board.health(id) for id in board.plan.by_id if person.hospital in (None, id)}


def nets(board: Board, person: Person) -> list[NetSummary]:
    """Every net in the record, newest first. A hospital sees its open ones."""
    if person.role == "hospital":
        return condition(board, person).open_nets
    found: dict[str, NetSummary] = {}
    for entry in board.storage.record.openings():
        what, id = entry.what, str(entry.net)
        if isinstance(what, entries.Open):
            found[id] = NetSummary(id, what.kind, what.test, what.nature, what.stage, utc(entry.time.wall), True, False)
        elif isinstance(what, entries.Close) and id in found:
            found[id] = replace(found[id], open=False, cancelled=what.cancelled)
    with board.storage.reading:
        found |= {id: _summary(net) for id, net in board.storage.region.nets.items()}
    return list(reversed(found.values()))


def net(board: Board, person: Person, net_id: str) -> Standing:
    state = _find(board, person, net_id)
    with board.storage.reading:
        whole = standing(board.plan, state, board.health, board.storage.clock.now(), board.storage.region)
        if not (own := person.hospital):
            return whole
        return replace(
            whole,
            hospitals={own: whole.hospitals[own]},
            not_called={},
            transports=[one for one in whole.transports if state.trips[one.id].concerns(own)],
            broadcasts=[
                replace(one, read=(own,) * (own in one.read), unread=(own,) * (own in one.unread))
                for one in whole.broadcasts
            ],
            counts=reconcile(replace(state, scene_counts={}), {own: whole.hospitals[own].tally}),
        )


def lines(board: Board, person: Person, net_id: str) -> list[timeline.TimelineLine]:
    whole = timeline.timeline(board.plan, _find(board, person, net_id))
    return [line for line in whole if person.hospital in (None, line.hospital)]


def suggestions(board: Board, person: Person, net_id: str, need: suggest.Need) -> list[suggest.Suggestion]:
    _not_for_hospitals(person)
    state = _find(board, person, net_id)
    with board.storage.reading:
        return suggest.suggest(board.storage.region, state, need, board.storage.clock.now().steady)


def cautions(board: Board, person: Person, net_id: str) -> dict[str, tuple[str, ...]]:
    _not_for_hospitals(person)
    state = _find(board, person, net_id)
    with board.storage.reading:
        return suggest.cautions(board.storage.region, state, board.storage.clock.now().steady)


def tests(board: Board, person: Person, year: int | None = None) -> list[TestResult]:
    """Oldest first."""
    _not_for_hospitals(person)
    results = []
    for summary in reversed(nets(board, person)):
        in_year = year in (None, summary.opened_at.astimezone(board.plan.zone).year)
        counts = summary.test and in_year and not summary.cancelled
        if counts and (test := net(board, person, summary.id)).stage == "alert":
            shift = board.plan.shift_at(test.opened_at).name
            for id, one in test.hospitals.items():
                in_time = one.reported_s is not None and one.reported_s <= (test.report_within_s or 0)
                times = one.unit_answered_s, one.answered_s, one.reported_s
                results.append(TestResult(test.id, test.opened_at, shift, test.kind, id, *times, in_time))
    return results


def _doubt(board: Board, person: Person) -> Doubt | None:
    if (why := board.watch.why) is None:
        return None
    if person.role == "hospital":
        return Doubt(why, [], [], [], {})
    found = board.watch.survey()
    due = [one for one in found.transports if one.latest[1].status == "en_route"]
    return Doubt(why, found.nets, due, found.closures, found.unnamed, GAP if found.has_gap else "")


def _find(board: Board, person: Person, net_id: str) -> NetState:
    found = board.storage.find(net_id)
    if not (found and _may_see(person, found)):
        raise Refusal("There is no such net.", status=404)
    return found


def _may_see(person: Person, net: NetState) -> bool:
    return not person.hospital or person.hospital in net.rows


def _not_for_hospitals(person: Person) -> None:
    if person.role == "hospital":
        raise Refusal("A hospital's login shows its own row only.", status=403)


def _summary(net: NetState) -> NetSummary:
    terms, opened_at = net.terms, utc(net.opened.wall)
    return NetSummary(
        net.id, terms.kind, terms.test, terms.nature, terms.stage, opened_at, not net.closed, net.cancelled
    )
