"""The entries by which a board takes in what was found, so that it then publishes what the units already hold.

A net is rebuilt from ordinary entries, dated as its notice says. `Resumed` then sets what no ordinary entry can.
"""

from collections.abc import Iterator
from datetime import UTC, datetime

from msgspec.structs import replace

from firmware.protocol import events
from firmware.protocol.messages import Orders
from firmware.protocol.vocabulary import KINDS, NDMS_CATEGORIES, Net, Request, Transport, forms_for
from netcontrol.rules import entries, retained_state
from netcontrol.rules.decide import Refusal
from netcontrol.rules.doubt import FoundTransport, Survey, is_later, is_sent_on
from netcontrol.rules.entries import Entry, InCharge, Moment, Person, ResumedTrip, TakeOver
from netcontrol.rules.evidence import MOST_CLOSED, Charge, FoundState, OwnRecord
from netcontrol.rules.region import Region

_BOARD = Person("the board", "controller")
_OVER = "It was over when this board took over."
_UNNAMED = "A net that closed before the takeover"
_YEAR_S = 366 * 86_400


def take_over(own: OwnRecord, found: Survey, ticks: TakeOver, by: Person | None, now: Moment) -> list[Entry]:
    """With no person, `found` differs in nothing open."""
    keep = _ticked(found, ticks)
    base = Entry(time=now, by=by or _BOARD, what=entries.NetResumed())
    notices = {net.id: net.notice for net in found.nets}
    trips: dict[str, list[FoundTransport]] = {}
    for trip in found.transports:
        if trip.differs or trip.id not in keep:
            hospital, latest = trip.latest
            trips.setdefault(latest.net, []).append(trip)
            notices.setdefault(latest.net, Net(id=latest.net, hospitals=(hospital,), test=latest.test, nature=_UNNAMED))
    made: list[Entry] = []
    for net_id, notice in notices.items():
        entry, mine = replace(base, net=net_id), own.region.nets.get(net_id)
        if net_id in own.region.known and (not mine or (mine.closed and net_id not in trips)):
            continue
        if not (mine and mine.closed):
            made += _net(entry, retained_state.notice(mine) if mine else None, notice)
        resumed = []
        for trip in trips.get(net_id, ()):
            known = mine.trips.get(trip.id) if mine else None
            is_late = net_id not in keep and bool(notice.test or (mine and mine.closed))  # no other outlives the close
            one = _trip(own, trip, trip.id in keep, late=known.details.late if known else is_late)
            made += [] if known else [replace(entry, made=trip.id, what=one.details)]
            resumed.append(one)
        requests = {
            one.hospital: next((each for each in one.orders.requests if each.net == net_id), Request(net_id))
            for one in found.newer
            if one.kind == "orders" and one.hospital in notice.hospitals
        }
        for what in own.unsent(mine) if mine else ():
            requests = _asked_again(requests, what) if isinstance(what, entries.Ask) else requests
        age_s = _doubted_s(own, now) + 1  # before the reports that were taken by voice, which allow for them already
        partial = found.has_gap or any(net.id == net_id and net.differs and not net.on_broker for net in found.nets)
        what = entries.NetResumed(requests=requests, trips=tuple(resumed), age_s=age_s, partial=partial)
        made.append(replace(entry, what=what))
        for trip in trips.get(net_id, ()):
            if trip.id not in keep and trip.out_there and not trip.finished and trip.latest[1].status == "en_route":
                made.append(replace(entry, what=entries.CancelTransport(transport=trip.id, reason=_OVER)))
        if net_id not in keep and not (mine and mine.closed):
            made.append(replace(entry, edition=2, what=entries.Close(reason=_OVER)))
    return made + list(_words(own, found, keep, base))


def in_charge(own: OwnRecord, states: list[FoundState], term: int = 0, listed: bool = True) -> InCharge:
    """Accounts for all that was seen, so that none of it is news again. It goes with a new store id."""
    replaced, lists = {own.store: own.region.version}, dict[str, int]()
    for one in states:
        if one.store or one.kind in ("list", "orders"):
            replaced[one.store] = max(one.version, replaced.get(one.store, own.replaced(one)))
        if listed and one.kind == "list" and own.is_behind(one):
            lists[one.store] = max(one.version, lists.get(one.store, 0))
    closed = dict.fromkeys(id for one in states if own.is_behind(one) for id in one.closed)
    named = [each.id for one in states for each in one.nets if own.lacks_net(each.id)]
    named += [each.id for one in states for each in one.orders.transports if own.lacks(each)]
    named += [id for one in states for id in one.unnamed]
    passed = tuple(dict.fromkeys(named))
    return InCharge(term=term, replaced=replaced, listed=lists, closed=tuple(closed)[-MOST_CLOSED:], passed=passed)


def with_requests(region: Region, charge: Charge, given: dict[str, Orders]) -> dict[str, Orders]:
    """A unit acts when a request's number rises. It may hold a higher one from the last board, so it is told of 0."""
    given = dict(given)
    for net in region.open_nets:
        for hospital in net.rows if net.id in charge.resumed else ():
            each = given.get(hospital) or Orders()
            if all(request.net != net.id for request in each.requests):
                given[hospital] = replace(each, requests=(*each.requests, Request(net.id)))
    return given


def _ticked(found: Survey, ticks: TakeOver) -> set[str]:
    suggested = {net.id: net.keep for net in found.nets} | {trip.id: trip.keep for trip in found.transports}
    over = {net.id for net in found.nets if net.closed} | {trip.id for trip in found.transports if trip.finished}
    for id in set(ticks.keep) - set(ticks.end):  # a page sends each id in both, and may be a moment out of date
        if id not in suggested:
            raise Refusal(f"Nothing with the id {id} is open. Look again at what was found.", "keep")
        if id in over:
            raise Refusal(f"{id} is over, and can't be kept. Take over, and then enter it anew.", "keep", 409)
    return {id for id, keep in suggested.items() if id in ticks.keep or (keep and id not in ticks.end)} - over


def _asked_again(requests: dict[str, Request], ask: entries.Ask) -> dict[str, Request]:
    """What this board asked with no broker counts on from the other board's numbers, or no unit would notice it."""
    asked = (hospital for hospital in ask.hospitals or requests if hospital in requests)
    return requests | {one: replace(requests[one], **{ask.what: getattr(requests[one], ask.what) + 1}) for one in asked}


def _net(entry: Entry, ours: Net | None, theirs: Net) -> Iterator[Entry]:
    """What `theirs` says beyond `ours`."""
    added, now = theirs.added or {}, entry.time
    if not ours:
        first = tuple(one for one in theirs.hospitals if one not in added)
        ours = Net(id=theirs.id, hospitals=first, nature=theirs.nature, level=theirs.level)
        ours = replace(ours, stage="notification" if theirs.alerted_at else theirs.stage)
        forms = forms_for(theirs.kind, theirs.forms)
        terms = entries.Open(
            kind=next((kind for kind in KINDS if kind == theirs.kind), "mci"),
            test=theirs.test,
            nature=theirs.nature,
            hospitals=first,
            stage="notification" if ours.stage == "notification" else "alert",
            level=theirs.level,
            forms=forms,
            bed_categories=theirs.bed_categories or (NDMS_CATEGORIES if "beds" in forms else ()),
            report_within_s=min(max(int(theirs.report_within_s), 1), _YEAR_S),
        )
        yield replace(entry, time=_then(theirs.opened_at, now), made=theirs.id, what=terms)
    changes = [
        replace(entry, time=_then(added.get(one, theirs.opened_at), now), what=entries.Change(hospitals=(one,)))
        for one in theirs.hospitals
        if one not in ours.hospitals
    ]
    if ours.stage == "notification" and theirs.stage != ours.stage:
        upgraded = _then(theirs.alerted_at or theirs.opened_at, now)
        changes.append(replace(entry, time=upgraded, what=entries.Change(stage="alert")))
    yield from sorted(changes, key=lambda change: change.time.steady)
    if (theirs.nature, theirs.level) != (ours.nature, ours.level):
        yield replace(entry, what=entries.Change(nature=theirs.nature, level=theirs.level))
    for one in theirs.broadcasts:
        if one.text and all(one.id != known.id for known in ours.broadcasts):
            yield replace(entry, made=one.id, what=entries.Announce(text=one.text, topic=one.topic or "hazard"))
    if theirs.scene_cleared > ours.scene_cleared:
        yield replace(entry, what=entries.ClearScene())
    if theirs.totals_wanted > ours.totals_wanted:
        yield replace(entry, what=entries.AskTotals())


def _trip(own: OwnRecord, found: FoundTransport, keep: bool, late: bool) -> ResumedTrip:
    by_name = {one.name: id for id, one in own.region.plan.by_id.items()}

    def details(hospital: str, told: Transport) -> entries.NewTransport:
        elsewhere = by_name.get(told.redirected_to, told.redirected_to or "another hospital")
        return entries.NewTransport(
            unit=told.unit or "Ambulance",
            patients=told.patients,
            destination=elsewhere if is_sent_on(told) else hospital,
            scene=told.scene,
            contaminated=told.contaminated,
            needs=told.needs,
            tags=tuple(tag[:32] for tag in told.tags[:100]),
            eta_min=told.eta_min,
            late=late,
            bed=told.bed,
        )

    hospital, latest = found.latest
    arrived = [at for at, copy in found.copies.items() if copy.status == "arrived"]
    one = ResumedTrip(
        id=found.id,
        details=details(hospital, latest),
        revision=latest.revision,
        eta_at=_wall(latest.eta_at) if latest.eta_at else None,
        cancelled=latest.status == "cancelled",
        arrived_at=details(hospital, latest).destination if found.finished == "arrived" else next(iter(arrived), None),
        unarrived=found.unarrived,
        left={at: (details(at, copy), copy.revision) for at, copy in found.copies.items() if is_sent_on(copy)},
    )
    net = own.region.nets.get(latest.net)
    known = net.trips.get(found.id) if net else None
    if not (keep or one.arrived_at or (found.out_there and not found.finished)):
        return replace(one, cancelled=True, withdrawn=True)
    if found.clashes and net and known and not one.arrived_at:
        # This board's details are the later. But a correction says nothing against the other board's redirect.
        redirected = any(isinstance(what, entries.Redirect) and what.transport == found.id for what in own.unsent(net))
        merged = known.details if redirected else replace(known.details, destination=one.details.destination)
        revision = max(known.revision, one.revision) + 1
        told = {*found.copies, *known.left, known.details.destination} - {merged.destination}
        left = dict.fromkeys(sorted(told), (merged, revision))
        return replace(one, details=merged, revision=revision, cancelled=known.cancelled, eta_at=None, left=left)
    disputed = found.differs and found.out_there and not one.arrived_at
    if disputed and not found.unarrived and known and known.agreed and known.revision == one.revision:
        # Each board changed it in its own way, so the hospital has to hear this one's.
        return replace(one, details=known.details, revision=one.revision + 1, cancelled=known.cancelled, eta_at=None)
    return one


def _words(own: OwnRecord, found: Survey, keep: set[str], base: Entry) -> Iterator[Entry]:
    """The reports and closures that only the other board knew. Units send all the others again."""
    age_s = _doubted_s(own, base.time)
    given = {one.hospital: one.orders for one in found.newer if one.kind == "orders"}
    ours = retained_state.orders(own.region)
    logs = (net.log for net in own.region.open_nets)
    unsent = {(one.hospital, one.net, one.kind) for log in logs for one in log if one.id > own.published}

    def carry(hospital: str, said: events.StandingReport | events.Closure, event: events.Event) -> Entry:
        older_s = max(base.time.wall - age_s - _wall(said.at), 0) if said.at else _YEAR_S
        facts, net = entries.CarriedFacts(source="radio", older_s=older_s, journal=said.journal, seq=said.seq), None
        if isinstance(said, events.StandingReport):
            facts, net = replace(facts, source=said.source, made_in=said.made_in, come=said.come), said.net
        what = entries.CarriedEvent(hospital=hospital, event=event, via="radio", age_s=age_s, facts=facts)
        return replace(base, net=net, hospital=hospital, made=said.id, what=what)

    for hospital, each in given.items():
        held = ours.get(hospital, Orders()).standing
        have = [(one.id, one.net, one.come) for one in held]
        for one in each.standing:
            is_news = (one.id, one.net, one.come) not in have and (hospital, one.net, one.report.type) not in unsent
            same = (mine for mine in held if (mine.net, mine.report.type) == (one.net, one.report.type))
            if one.net in keep and is_news and not any(is_later(mine, one) for mine in same):
                yield carry(hospital, one, one.report)
    for state in found.newer:  # a word that agrees is carried too, to outrank the older ones that the unit repeats
        log, closure = own.region.closures.get(state.hospital), state.orders.closure
        mine = log.standing.stamp if log and log.standing else None
        if (
            not closure
            or state.store in own.charge.confirmed
            or is_later(ours.get(state.hospital, Orders()).closure, closure)
        ):
            continue
        if not (mine and (mine.id == closure.id or mine.entry > own.published)):
            shut = events.Capacity(0, 0, 0, closed=True, closed_reason=closure.reason or None)
            yield carry(state.hospital, closure, shut if closure.closed else events.Reopened())


def _doubted_s(own: OwnRecord, now: Moment) -> float:
    """Since the doubt began, or since this board began to work with no broker. All that was found is older."""
    unsent = [entry for net in own.region.nets.values() for entry in net.log if entry.by and entry.id > own.published]
    alone_s = now.steady - min(entry.time.steady for entry in unsent) + 1 if unsent else 0
    return max(alone_s, now.steady - own.charge.doubt.time.steady if own.charge.doubt else 0)


def _then(when: datetime | None, now: Moment) -> Moment:
    wall = min(max(_wall(when), 0), now.wall + _YEAR_S) if when else now.wall
    return Moment(wall, now.steady - max(now.wall - wall, 0))


def _wall(when: datetime) -> float:
    return min(max(when.replace(tzinfo=when.tzinfo or UTC).timestamp(), 86_400), 2**35)
