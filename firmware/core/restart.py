"""What the stored state means after a restart."""

from msgspec.structs import replace

from firmware.core import incidents, listed_nets, reports
from firmware.core.state import Incident
from firmware.core.turn import Alerted, Turn
from firmware.core.updates import Recovered, Resumed
from firmware.protocol.vocabulary import LocalPlan

BRIEF_S = 120


def resumed(turn: Turn, news: Resumed) -> None:
    """After a long or unknown absence the radio may have been reset and alerted again, so a lit light is news."""
    state = turn.state
    turn.live.dark_at = turn.live.link_since = turn.now
    if news.gap_s is None or news.gap_s > BRIEF_S:
        if state.episode and state.episode.flashing:
            turn.live.interrupted_until = turn.now + turn.site.light_gap_s + 1
        state.episode = None
    if news.gap_s is None:
        for incident in state.incidents:
            incident.timed = incident.age_known = False
        for incoming in state.incoming.values():
            incoming.told_at = None
    listed_nets.include_own(turn)
    turn.live.saved = state.seq
    if state.alarming:
        turn.effects.append(Alerted(by_radio=True))


def recovered(turn: Turn, news: Recovered) -> None:
    """What was stored joins what has happened since, and the newer stands.

    The stored times and receipts are those of another journal id, so its reports are asked for again.
    """
    state, stored = turn.state, news.state
    state.plan = stored.plan if state.plan == LocalPlan() else state.plan
    state.findings = stored.findings | state.findings
    state.incoming = {id: replace(each, told_at=None) for id, each in stored.incoming.items()} | state.incoming
    state.notices += [replace(each, incident=0) for each in stored.notices if each.kind == "missed"]
    state.diversion |= stored.diversion
    state.closed_reason = state.closed_reason or stored.closed_reason
    for was in stored.incidents:
        if was.net and was.net.id in state.closed:
            continue
        if not (incident := state.of_net(was.net.id) if was.net else None):
            incident = _reopen(turn, was)
            state.notices += [
                replace(each, incident=incident.number) for each in stored.notices if each.incident == was.number
            ]
        incident.come = {
            sheet: come for sheet, come in was.come.items() if sheet not in incident.drafts
        } | incident.come
        incident.drafts, incident.correction = was.drafts | incident.drafts, was.correction | incident.correction
        if was.on_the_panel:
            walked_in = reports.self_presented(was).total
            turn.notify("recovered", incident, f"{walked_in} had self-presented." if walked_in else "")
    listed_nets.include_own(turn)
    for incident in state.incidents:
        incidents.settle_diversion(turn, incident)


def _reopen(turn: Turn, was: Incident) -> Incident:
    turn.state.seq += 1  # it takes a number of its own, and records nothing
    incident = Incident(
        number=turn.state.seq, opened=turn.now, touched=turn.now, timed=False, age_known=False, net=was.net,
        kind=was.kind, test=was.test, phase=was.phase, about=was.about, request=was.request,
    )  # fmt: skip
    turn.state.incidents.append(incident)
    incidents.ask(turn, incident, turn.now)
    return incident
