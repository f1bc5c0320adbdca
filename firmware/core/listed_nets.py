"""Every net that Net Control lists, for any hospital: when it came and closed, and which an alert may be for."""

from datetime import datetime
from typing import Literal

from firmware.core.phases import ONE_NET_S
from firmware.core.state import Incident, ListedNet, State
from firmware.core.turn import Turn
from firmware.core.updates import NetsListed
from firmware.protocol.vocabulary import Net, forms_for

SLOW_S = 1800  # a dispatcher may open the net on the board this long after alerting by radio
_KEPT_S = 3600  # after its close
_NAME = 80


def follow(turn: Turn, news: NetsListed, stale: bool) -> None:
    """A list that is `stale` adds only the nets that call this hospital, and closes nothing."""
    state = turn.state
    include_own(turn)
    for net in news.nets:
        ours, known = turn.site.hospital in net.hospitals, state.of_net(net.id)
        if known and not ours and not stale and news.stamp.store != state.listed_nets[net.id].store:
            state.listed_nets[net.id].dropped = True  # a board that took the net over has yet to learn of this hospital
        elif not stale or (ours and net.id not in state.closed and (not known or known.phase == "notified")):
            state.listed_nets[net.id] = _sighted(turn, net, news, stale)
    if stale or not news.whole:
        return
    listed, held = {net.id for net in news.nets}, _held(state)
    for id, seen in list(state.listed_nets.items()):
        if id in listed:
            continue
        if seen.closed_at is not None:
            if turn.now - seen.closed_at > _KEPT_S and id not in held:
                del state.listed_nets[id]
        elif id in held and not _was_closed(id, seen, news):
            seen.dropped = True
        else:
            seen.closed_at = turn.now


def include_own(turn: Turn) -> None:
    """A state from the first release, or from a journal that opened late, has nets that are not in `listed_nets`."""
    state = turn.state
    for incident in state.incidents:
        if (net := incident.net) and net.id not in state.listed_nets:
            seen = state.listed_nets[net.id] = _blank(net, "later", incident.opened, state.nets_stamp.store)
            seen.calls = (incident.opened,)


def elapsed_s(turn: Turn, net: Net) -> float:
    """How much of this hospital's time to report has gone already, if the two clocks make that believable."""
    seen = turn.state.listed_nets[net.id]
    elapsed = turn.now - max(seen.calls, default=turn.now)
    return elapsed if elapsed < net.report_within_s else 0


def alerts(incident: Incident) -> tuple[float, ...]:
    """When the radio first and last alerted for it."""
    return incident.opened, incident.radio_at or incident.opened


def possible(state: State, alert: Incident) -> list[str]:
    """The open nets that a person may say the alert was for, the nearest in time first."""
    found = [id for id, seen in state.listed_nets.items() if seen.alerts and seen.closed_at is None]
    return sorted(found, key=lambda id: abs(_after_s(state.listed_nets[id], alert)))


def likely(state: State, alert: Incident) -> list[str]:
    """Those of them that are near enough in time to be offered unasked."""
    return [id for id in possible(state, alert) if id == alert.about or _is_likely(state.listed_nets[id], alert)]


def closed_since(state: State, alert: Incident) -> list[str]:
    """The nets that the alert was likely for, and that have closed since."""
    return [
        id
        for id, seen in state.listed_nets.items()
        if seen.closed_at is not None and seen.closed_at >= alerts(alert)[1] and _is_likely(seen, alert)
    ]


def passes_us_by(state: State, net_id: str) -> bool:
    """It is a real net that asks other hospitals for capacity."""
    return state.listed_nets[net_id].wants_room and state.listed_nets[net_id].listed == "no"


def offers(state: State) -> set[tuple[int, str]]:
    """Each answered alert, with each net that staff are asked about."""
    return {(each.number, id) for each in state.incidents if each.phase == "radio" for id in likely(state, each)}


def name_of(state: State, net_id: str | None) -> str:
    seen = state.listed_nets.get(net_id or "")
    return seen.name if seen else ""


def is_listed(state: State, incident: Incident) -> bool:
    """Net Control lists the net, so it will be closed from there."""
    seen = state.listed_nets.get(incident.net.id if incident.net else incident.about or "")
    return bool(seen and not seen.dropped and (incident.net or incident.phase == "standby"))


def closes_by_hand(turn: Turn, incident: Incident) -> bool:
    return turn.live.link != "up" or not is_listed(turn.state, incident)


def _sighted(turn: Turn, net: Net, news: NetsListed, stale: bool) -> ListedNet:
    hospital, old = turn.site.hospital, turn.state.listed_nets.get(net.id)
    new = _blank(net, "no", turn.now, news.stamp.store)
    old = old if old and old.closed_at is None else None
    if old and (old.alerts, old.test) == (new.alerts, new.test):
        new.came, new.calls = old.came, old.calls
    else:
        new.calls = _when(turn, net.alerted_at or (None if old else net.opened_at), news)
    added = (net.added or {}).get(hospital)
    if hospital not in net.hospitals:
        return new
    if old and old.listed != "no":
        new.listed = old.listed
    elif old or added:
        new.listed, new.calls = "later", new.calls + (_when(turn, added, news) or (turn.now,))
    else:  # a board that doesn't say whom it added may have added this one since her ACK, while the link was down
        answered = any(each.phase == "radio" for each in turn.state.incidents)
        new.listed = "later" if stale or (net.added is None and news.retained and answered) else "from_opening"
    return new


def _blank(net: Net, listed: Literal["from_opening", "later", "no"], came: float, store: str | None) -> ListedNet:
    alerts = net.stage != "notification"
    wants_room = alerts and not net.test and "capacity" in forms_for(net.kind, net.forms)
    return ListedNet(
        name=net.name[:_NAME], kind=net.kind, test=net.test, alerts=alerts, wants_room=wants_room, listed=listed,
        came=came, calls=(), store=store,
    )  # fmt: skip


def _when(turn: Turn, at: datetime | None, news: NetsListed) -> tuple[float, ...]:
    """A time of the board's, on the unit's own clock. With no way to compare them, only live news has a time."""
    if turn.wall and at and at.tzinfo:
        return (turn.now - max((turn.wall - at).total_seconds(), 0),)
    return () if news.retained else (turn.now,)


def _was_closed(net_id: str, seen: ListedNet, news: NetsListed) -> bool:
    """A board that never knew the net, or has forgotten it, can't close it by leaving it out."""
    return news.stamp.store in (None, seen.store) if news.closed is None else net_id in news.closed


def _held(state: State) -> set[str | None]:
    return {each.net.id if each.net else each.about for each in state.incidents if each.net or each.phase == "standby"}


def _after_s(seen: ListedNet, alert: Incident) -> float:
    return min((at - alerts(alert)[1] for at in seen.calls or (seen.came,)), key=abs)


def _is_likely(seen: ListedNet, alert: Incident) -> bool:
    return seen.alerts and -ONE_NET_S <= _after_s(seen, alert) <= SLOW_S
