"""Holds the record against what is out there: what is open by either account, and whether the two differ.

Each net and transport comes with a suggestion, `keep`. What is live anywhere is kept, and what is known to be over is
not. Where nothing tells, it is kept, because a needless alarm costs less than a net that ends unseen.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator

from msgspec import Struct
from msgspec.structs import replace

from firmware.protocol.events import Closure, StandingReport
from firmware.protocol.messages import Orders
from firmware.protocol.vocabulary import Net, Transport
from netcontrol.rules import retained_state
from netcontrol.rules.entries import CancelTransport, Correct, Redirect
from netcontrol.rules.evidence import FoundState, OwnRecord
from netcontrol.rules.net import NetState, TransportState

GAP = (
    "No broker has the last board's latest state, so hospitals without a working unit could not be checked. "
    "Ask each of them for its room, whether it is closed, and which ambulances it expects."
)
_TRUST = {"events": 0, "unit": 1, "orders": 2, "list": 2}


class FoundNet(Struct, frozen=True, kw_only=True):
    id: str
    notice: Net  # the fullest copy
    on_broker: bool = False
    on_units: tuple[str, ...] = ()
    in_record: bool = False  # as open
    closed: bool = False  # by a person, here or on another board; it can't be kept
    keep: bool
    differs: bool


class FoundTransport(Struct, frozen=True, kw_only=True):
    id: str
    revision: int
    copies: dict[str, Transport]  # as each hospital was told
    out_there: bool  # false: only this board's record has it
    clashes: bool = False  # this board changed it, not knowing that another had
    unarrived: bool = False  # its arrival in this record has since been undone
    finished: str = ""  # "arrived" or "called_off", by another board's word
    keep: bool
    differs: bool

    @property
    def latest(self) -> tuple[str, Transport]:
        """With the hospital that it is going to, if that one's copy was seen."""
        return max(self.copies.items(), key=lambda copy: (copy[1].revision, not is_sent_on(copy[1])))


class FoundClosure(Struct, frozen=True):
    hospital: str
    closed: bool
    reason: str
    differs: bool


class Survey(Struct, frozen=True):
    nets: list[FoundNet]
    transports: list[FoundTransport]
    closures: list[FoundClosure]
    unnamed: dict[str, str]  # transports of which only the id is known, each with its hospital
    newer: list[FoundState]  # from a record that this one doesn't contain
    has_gap: bool = False  # the last board may have entered things of which no broker has a copy

    @property
    def differs(self) -> bool:
        found: list[FoundNet | FoundTransport | FoundClosure] = [*self.nets, *self.transports, *self.closures]
        return bool(self.unnamed) or any(one.differs for one in found)


def survey(own: OwnRecord, states: Iterable[FoundState]) -> Survey:
    seen = _current(own, list(states))
    # A unit that holds another store beside this board's own list is merely late.
    ours_is_out = own.speaking or any(one.kind == "list" and one.store == own.store for one in seen)
    newer = [
        one
        for one in seen
        if own.is_behind(one)
        and not (one.kind == "unit" and one.store != own.store and ours_is_out and not _ended_elsewhere(own, seen, one))
    ]
    # A board that was taken over from may still run, but it has no say in what is over.
    deciding = [one for one in newer if one.store not in own.charge.confirmed]
    ours = retained_state.orders(own.region)
    nets = list(_nets(own, seen, deciding))
    transports = list(_transports(own, ours, seen, deciding, {net.id for net in nets if net.keep}))
    named = own.charge.passed | {one.id for one in transports}
    unnamed = {id: one.hospital for one in seen for id in one.unnamed if id not in named}
    return Survey(nets, transports, list(_closures(own, ours, deciding)), unnamed, newer, _has_gap(own, seen, newer))


def _ended_elsewhere(own: OwnRecord, seen: list[FoundState], unit: FoundState) -> set[str]:
    """The open nets that a unit once answered, and has since dropped under a board of which no broker has a trace."""
    if (
        unit.kind != "unit"
        or unit.store == own.store
        or any(one.kind == "list" and one.store == unit.store for one in seen)
    ):
        return set()
    return {net.id for net in own.region.open_nets if _lacks(unit, net) and net.rows[unit.hospital].unit_answer}


def _has_gap(own: OwnRecord, seen: list[FoundState], newer: list[FoundState]) -> bool:
    """No broker has a list of nets, or a unit has been sent something later than all that the brokers have."""
    kept = [one for one in seen if one.kind in ("list", "orders")]
    if not any(one.kind == "list" for one in kept):
        return bool(newer or own.charge.unchecked)
    units = (one for one in newer if one.kind == "unit")
    return any(
        unit.version > max((one.version for one in kept if one.store == unit.store), default=-1) for unit in units
    )


def _current(own: OwnRecord, states: list[FoundState]) -> list[FoundState]:
    """Without the copies that a later one of the same store outdates. The most trusted come last."""
    newest = defaultdict(int, {("list", "", store): version for store, version in own.charge.listed.items()})
    for one in states:
        newest[one.kind, one.hospital, one.store] = max(newest[one.kind, one.hospital, one.store], one.version)
    current = []
    for one in states:
        if one.kind == "unit":
            listed, ordered = newest["list", "", one.store], newest["orders", one.hospital, one.store]
            one = replace(one, nets=()) if one.version < listed else one
            missed = one.version < max(ordered, own.charge.listed.get(one.store, 0))
            current.append(replace(one, orders=Orders()) if missed else one)
        elif one.kind == "events" or own.replaced(one) < one.version == newest[one.kind, one.hospital, one.store]:
            current.append(one)
    return sorted(current, key=lambda one: (_TRUST[one.kind], own.is_behind(one), one.version))


def _nets(own: OwnRecord, seen: list[FoundState], deciding: list[FoundState]) -> Iterator[FoundNet]:
    region, closed = own.region, {id for one in seen for id in one.closed}
    copies: dict[str, list[tuple[FoundState, Net]]] = {net.id: [] for net in region.open_nets}
    for one in seen:
        for net in one.nets:
            copies.setdefault(net.id, []).append((one, net))
    doubters = _doubters(own, deciding)
    ended = {id for one in deciding if one.store not in own.charge.former for id in _ended_elsewhere(own, seen, one)}
    lists, decides = [one for one in seen if one.kind == "list"], set(map(id, deciding))
    for net_id, found in copies.items():
        mine, on_broker = region.nets.get(net_id), any(one.kind == "list" for one, _ in found)
        units = tuple(dict.fromkeys(one.hospital for one, _ in found if one.hospital))
        notice = found[-1][1] if found else retained_state.notice(region.nets[net_id])
        hospitals = (*notice.hospitals, *(each for _, net in found for each in net.hospitals), *units)
        notice = replace(
            notice, hospitals=tuple(each for each in dict.fromkeys(hospitals) if each in region.plan.by_id)
        )
        if added := {each: at for _, net in found for each, at in (net.added or {}).items()}:
            notice = replace(notice, added=added)  # a unit gives only its own
        item = FoundNet(id=net_id, notice=notice, on_broker=on_broker, on_units=units, keep=True, differs=True)
        is_newer = bool(found) and id(found[-1][0]) in decides
        if mine and not mine.closed:
            if net_id in closed:
                yield replace(item, in_record=True, closed=True, keep=False)
                continue
            opened, ours = mine.log[0].id, retained_state.notice(mine)
            unsent = opened > own.published
            later = [one for one in doubters if not own.predates(one, opened)]
            dropped = not unsent and (
                any(_lacks(one, mine) for one in later if one.kind == "list" or (one.kind == "unit" and not found))
                or any(one.store == own.store and one.version >= opened and _lacks(one, mine) for one in lists)
            )
            unproved = bool(own.charge.unchecked) and not (found or unsent)
            reworded = is_newer and on_broker and (notice.nature, notice.level) != (ours.nature, ours.level)
            if found and found[-1][0].kind == "events":  # they give only the id
                notice = replace(ours, hospitals=notice.hospitals)
            elif not is_newer:
                notice = replace(notice, nature=ours.nature, level=ours.level)
            differs = dropped or unproved or reworded or net_id in ended or _says_more(notice, ours)
            keep = bool(units) if net_id in ended else bool(found) or not dropped
            yield replace(item, notice=notice, in_record=True, keep=keep, differs=differs)
        elif net_id in region.known:
            if is_newer and on_broker:
                yield replace(item, closed=True, keep=False)
        elif own.lacks_net(net_id) and net_id not in closed:
            backlog = found[-1][0].kind == "events" and any(one.kind == "list" for one in deciding)
            yield replace(item, keep=not backlog)


def _doubters(own: OwnRecord, deciding: list[FoundState]) -> list[FoundState]:
    """Another record's silence ends nothing that this board is already running."""
    return [one for one in deciding if one.store == own.store or not own.speaking]


def _lacks(seen: FoundState, net: NetState) -> bool:
    return (seen.kind == "list" or seen.hospital in net.rows) and all(one.id != net.id for one in seen.nets)


def _says_more(theirs: Net, ours: Net) -> bool:
    return bool(
        set(theirs.hospitals) - set(ours.hospitals)
        or {one.id for one in theirs.broadcasts} - {one.id for one in ours.broadcasts}
        or (ours.stage == "notification" and theirs.stage != ours.stage)
        or theirs.scene_cleared > ours.scene_cleared
        or theirs.totals_wanted > ours.totals_wanted
    )


def _transports(
    own: OwnRecord, ours: dict[str, Orders], seen: list[FoundState], deciding: list[FoundState], live: set[str]
) -> Iterator[FoundTransport]:
    mine, theirs = _copies(ours.items()), _copies((one.hospital, one.orders) for one in seen)
    newer = _copies((one.hospital, one.orders) for one in deciding)
    finished: dict[str, dict[str, str]] = defaultdict(dict)  # by id and hospital
    for one in deciding:
        for id, why in one.orders.finished.items():
            finished[id][one.hospital] = why
    for id, copies in sorted((mine | theirs).items(), key=lambda item: (len(item[0]), item[0])):  # T2, then T10
        item = FoundTransport(id=id, revision=0, copies=copies, out_there=id in theirs, keep=True, differs=True)
        hospital, latest = item.latest
        # If all that is left is the word to a hospital that it was turned away from, its destination knows its end.
        ends = [end for at, end in finished[id].items() if (at == hospital) != is_sent_on(latest)]
        item = replace(item, revision=latest.revision, finished=min(ends, default=""))
        net, told = own.region.nets.get(latest.net), mine.get(id, {}).get(hospital)
        if item.finished:
            if (told and told.status == "en_route") or (is_sent_on(latest) and own.lacks(latest)):
                yield replace(item, keep=False)
        elif net and id in newer and _clashes(own, net, id, newer[id]):
            yield replace(item, clashes=True)
        elif net and latest.status == "en_route" and _undid(own, deciding, net.trips.get(id)):
            yield replace(item, unarrived=True)
        elif item.out_there and own.lacks(latest):
            yield item
        elif item.out_there and told:
            later = newer.get(id, {}).get(hospital)
            if (
                later
                and later.revision == told.revision
                and replace(later, bed=told.bed) != told
                and told.status != "arrived"
            ):
                yield replace(item, copies=copies | {hospital: later})
            elif told.status == "en_route":
                yield replace(item, copies=mine[id], revision=told.revision, differs=False)
        elif net and told and told.status == "en_route":
            entered = max((entry.id for entry in net.log if entry.made == id), default=0)
            unsent = entered > own.published
            witnesses = (one for one in _doubters(own, deciding) if not own.predates(one, entered))
            dropped = any(one.kind == "list" or one.hospital == hospital for one in witnesses)
            over = net.id not in live and (dropped or (net.terms.test and not net.closed))
            differs = not unsent and (dropped or bool(own.charge.unchecked))
            yield replace(item, keep=unsent or not over, differs=differs)


def _clashes(own: OwnRecord, net: NetState, id: str, theirs: dict[str, Transport]) -> bool:
    """Each board has given it a revision that the other never had."""
    ours = [
        what
        for what in own.unsent(net)
        if isinstance(what, Redirect | Correct | CancelTransport) and what.transport == id
    ]
    return bool(ours) and max(copy.revision for copy in theirs.values()) > net.trips[id].revision - len(ours)


def _undid(own: OwnRecord, deciding: list[FoundState], trip: TransportState | None) -> bool:
    """This record has it as arrived, and a board that could have known of that has it on the road."""
    if not (trip and trip.arrived_at):
        return False
    marked = trip.arrivals[trip.arrived_at].history[-1].stamp

    def knew(one: FoundState) -> bool:
        if one.store == own.store or one.store in own.charge.former:
            return one.version > marked.entry
        return one.kind == "unit" or marked.source != "unit"  # a unit speaks for itself

    held = (each for one in filter(knew, deciding) for each in one.orders.transports)
    return marked.entry <= own.published and any((each.id, each.status) == (trip.id, "en_route") for each in held)


def is_sent_on(copy: Transport) -> bool:
    """It was sent on to another hospital, though it may have come here all the same."""
    return copy.status == "redirected" or bool(copy.redirected_to)


def is_later(ours: StandingReport | Closure | None, theirs: StandingReport | Closure) -> bool:
    """This record has a later word than the broker, as when it was taken down with no broker to publish it on."""
    if not (ours and ours.at and theirs.at and theirs.at.tzinfo):
        return False
    return ours.id != theirs.id and ours.at > theirs.at


def _copies(given: Iterable[tuple[str, Orders]]) -> dict[str, dict[str, Transport]]:
    """By id and hospital. Of two copies with one revision, the later stands."""
    copies: dict[str, dict[str, Transport]] = defaultdict(dict)
    for hospital, each in given:
        for transport in each.transports:
            if transport.revision >= copies[transport.id].get(hospital, transport).revision:
                copies[transport.id][hospital] = transport
    return dict(copies)


def _closures(own: OwnRecord, ours: dict[str, Orders], deciding: list[FoundState]) -> Iterator[FoundClosure]:
    mine = {hospital: one.closure for hospital, one in ours.items() if one.closure}
    theirs = {one.hospital: one.orders.closure for one in deciding if one.orders.closure}
    words = {hospital: log.standing for hospital, log in own.region.closures.items()}
    unsent = {hospital: mine[hospital] for hospital, said in words.items() if said and said.stamp.entry > own.published}
    theirs = {hospital: one for hospital, one in theirs.items() if not is_later(mine.get(hospital), one)}
    for hospital, closure in (mine | theirs | unsent).items():
        differs = closure.closed != (hospital in mine and mine[hospital].closed)
        if closure.closed or differs:
            yield FoundClosure(hospital, closure.closed, closure.reason, differs)


def reason(own: OwnRecord, found: Survey) -> str:
    """What the board has noticed about itself, as a sentence."""
    if own.charge.unchecked:
        return str(getattr(own.charge.unchecked.what, "why", ""))
    if any(one.store == own.store for one in found.newer):
        return "This board's record is older than what it had published: it was put back, or a copy of it has run."
    if not own.region.known:
        return "This board's record is new, and another board has run this region."
    if found.newer:
        return "Another board has run this region since this one did."
    return "A broker or a unit holds something that this board's record lacks."


def went_on(own: OwnRecord, found: Survey) -> str:
    """The notice for when the board needed no takeover."""
    gap = f" {GAP}" if found.has_gap and own.region.open_nets else ""
    return f"{reason(own, found)} Nothing that is open differed, so this board went on by itself.{gap}"


def overwritten(own: OwnRecord, seen: list[FoundState]) -> str:
    """The notice for when another board's state has been put right."""
    nets = {net.id: net.nature[:80] or net.id for one in seen for net in one.nets if own.lacks_net(net.id)}
    units = {each.id: each.unit for one in seen for each in one.orders.transports if own.lacks(each)}
    lacking = "; ".join([*nets.values(), *units.values()][:20])
    return (
        "Another board overwrote what the units are sent, and this one has put it right. Stop the other board. "
        "Hospitals may have seen a net end, or sound again."
    ) + (f" It had these, which this record lacks; enter here any that is real: {lacking}." if lacking else "")
