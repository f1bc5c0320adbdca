"""What Net Control's messages mean. Each one carries its whole state, so a repeat changes nothing."""

from msgspec.structs import replace

from firmware.core import ambulances, incidents, listed_nets, phases, voice
from firmware.core.phases import CALLED, ONE_NET_S
from firmware.core.state import Incident
from firmware.core.turn import Turn
from firmware.core.updates import NetsListed, OrdersGiven, PlanGiven
from firmware.protocol.events import Ack, Joined
from firmware.protocol.vocabulary import Net, Request, forms_for


def nets_listed(turn: Turn, news: NetsListed) -> None:
    """A doubtful list may still raise an alarm, but it closes nothing."""
    state, hospital = turn.state, turn.site.hospital
    stale = news.stamp.older_than(state.nets_stamp)
    offered = listed_nets.offers(state)
    listed_nets.follow(turn, news, stale)
    if not stale:
        state.nets_stamp = news.stamp
        _close(turn)
    for listed in news.nets:
        if hospital not in listed.hospitals:
            continue
        added = None if listed.added is None else {id: at for id, at in listed.added.items() if id == hospital}
        net, known = replace(listed, hospitals=(), added=added), state.of_net(listed.id)
        if known and (not stale or (known.phase == "notified" and net.stage != "notification")):
            _revise(turn, known, net)
        elif not known and not (stale and net.id in state.closed):
            _open(turn, net)
    if listed_nets.offers(state) - offered and not state.alarming:
        turn.play("notice")
    _obey_requests(turn)
    voice.apply(turn)


def orders_given(turn: Turn, news: OrdersGiven) -> None:
    state = turn.state
    if news.stamp.older_than(state.orders_stamp):
        ambulances.add_unknown(turn, news.transports)
        return
    state.orders_stamp, state.requests = news.stamp, news.requests
    ambulances.follow(turn, news)
    _obey_requests(turn)
    voice.follow(turn, news)


def plan_given(turn: Turn, news: PlanGiven) -> None:
    turn.state.plan = news.plan


def describe(net: Net) -> str:
    return net.name


def _close(turn: Turn) -> None:
    """Ends each net that has closed or no longer lists the hospital, and a standby with the last net that it is for."""
    state = turn.state
    for incident in list(state.incidents):
        seen = state.listed_nets.get(incident.net.id if incident.net else incident.about or "")
        if seen and incident.net and (seen.closed_at is not None or seen.listed == "no"):
            incidents.end(turn, incident, "control")
        elif seen and incident.phase == "standby" and seen.closed_at is not None:
            if others := [id for id in listed_nets.likely(state, incident) if listed_nets.passes_us_by(state, id)]:
                incident.about = others[0]
            else:
                incidents.end(turn, incident, "control")


def _open(turn: Turn, net: Net, told: Net | None = None) -> None:
    """`told` is what staff have been told of it already, as a notification."""
    if net.stage == "notification":
        incident = _name(turn, incidents.begin(turn), net)
        phases.move(incident, "notification")
        incidents.answer(turn, incident, "control")
        turn.notify("notification", incident, net.name)
    else:
        incident = _call(turn, net)
    _pass_on(turn, incident, told or Net(id=net.id, hospitals=()), net)


def _call(turn: Turn, net: Net) -> Incident:
    """A net calls this hospital. What that makes of each radio alert is rule 5, in firmware.core.phases."""
    state = turn.state
    alerts = [each for each in state.incidents if not each.net]
    explained = [each for each in alerts if _explains(turn, net, each)]
    alert = explained[0] if len(explained) == 1 and explained[0].phase in CALLED else None
    before = alert.forms if alert else ()
    if alert and phases.is_one_event(state, net.id, listed_nets.alerts(alert)) and alert.wants_room:
        incident = _join(turn, alert, net)
        phases.move(incident, "one_event")
        if not incident.sounding:
            turn.record(Ack("staff"), incident)
            if incident.forms != before:
                turn.notify("changed", incident, net.name)
        incidents.answer(turn, incident, "control")
        return incident
    if alert and not alert.sounding and _keeps_its_reports(turn, net, alert):
        incident = _join(turn, alert, net)
        incidents.alarm(turn, incident, "control")
        return incident
    incident = _name(turn, incidents.begin(turn), net)
    incidents.alarm(turn, incident, "control", listed_nets.elapsed_s(turn, net))
    for alert in alerts:
        if not alert.sounding and (alert in explained or (alert.phase == "standby" and alert.about == net.id)):
            if alert.phase == "behind" and (front := state.of_net(alert.about or "")) and not _is_asked(front):
                incidents.release(front)
            incidents.hand_over(turn, alert, incident)
        elif incident.wants_room:
            incidents.hide(turn, alert, incident)
    return incident


def _explains(turn: Turn, net: Net, alert: Incident) -> bool:
    """What a person called a test or a bed count goes only with a net of the same sort."""
    if not (alert.timed and alert.age_known) or alert.phase == "standby":
        return False
    if alert.wants_room or alert.phase == "behind":
        return phases.is_this_net(turn.state, net.id, listed_nets.alerts(alert))
    same_sort = alert.test == net.test and (net.test or alert.forms == forms_for(net.kind, net.forms))
    return same_sort and abs(turn.now - alert.opened) <= ONE_NET_S


def _keeps_its_reports(turn: Turn, net: Net, alert: Incident) -> bool:
    """A person said what the alert was, or only an outage kept the notice from coming in time. It still sounds."""
    seen = turn.state.listed_nets[net.id]
    alone = not any(other is not seen for other in turn.state.listed_nets.values() if other.closed_at is None)
    return not alert.wants_room or (alone and seen.listed == "from_opening")


def _is_asked(incident: Incident) -> bool:
    """Net Control itself may be waiting for a new report."""
    return bool(incident.request and incident.request.update)


def _name(turn: Turn, incident: Incident, net: Net) -> Incident:
    incident.net, incident.kind, incident.test, incident.noticed_at = net, net.kind, net.test, turn.now
    return incident


def _join(turn: Turn, alert: Incident, net: Net) -> Incident:
    _name(turn, alert, net).about = None
    turn.record(Joined(), alert)
    turn.withdraw(alert, "still_open")
    incidents.ask(turn, alert, alert.opened)
    return alert


def _revise(turn: Turn, incident: Incident, net: Net) -> None:
    old = incident.net
    if old is None or old == net:
        return
    if incident.phase == "notified" and net.stage != "notification":
        unread = {each.broadcast for each in turn.state.notices if each.incident == incident.number}
        turn.withdraw(incident, "notification", "changed", "roll_call", "broadcast")
        phases.move(incident, "end")
        turn.state.incidents.remove(incident)
        _open(turn, net, replace(old, broadcasts=tuple(each for each in old.broadcasts if each.id not in unread)))
        return
    before = incident.forms, incident.categories
    incident.net, incident.kind, incident.test = net, net.kind, net.test
    if old.test and not net.test and incident.phase in CALLED:
        incident.noticed_at = turn.now
        incidents.forget_reports(incident)
        incidents.alarm(turn, incident, "control")
        incidents.ask_anew(turn, incident)
    elif before != (incident.forms, incident.categories):
        incidents.ask(turn, incident, turn.now, again=True)
        turn.notify("update", incident)
    elif old.name != net.name:
        turn.notify("changed", incident, net.name)
    _pass_on(turn, incident, old, net)


def _pass_on(turn: Turn, incident: Incident, old: Net, net: Net) -> None:
    told = {broadcast.id for broadcast in old.broadcasts}
    for broadcast in net.broadcasts:
        if broadcast.id not in told:
            turn.notify("broadcast", incident, broadcast.text, broadcast.topic, broadcast.id)
    if incident.phase not in CALLED:
        return
    if net.totals_wanted and not old.totals_wanted:
        incident.due["totals"] = turn.now + net.report_within_s
        turn.withdraw(incident, "scene_cleared")
        turn.notify("totals", incident)
    elif net.scene_cleared and not old.scene_cleared:
        turn.notify("scene_cleared", incident)


def _obey_requests(turn: Turn) -> None:
    """A board that has taken a net over counts from zero again, so a number that falls is followed too."""
    requests = {request.net: request for request in turn.state.requests}
    for incident in turn.state.incidents:
        if not incident.net:
            continue
        request = requests.get(incident.net.id, Request(incident.net.id))
        old, incident.request = incident.request or Request(request.net), request
        if request.roll_call > old.roll_call:
            turn.record(Ack("unit", request.roll_call), incident)
            if not incident.sounding:
                turn.notify("roll_call", incident)
        if request.update > old.update and incident.phase in CALLED:
            if incident.sent:
                incident.timed = True
                incidents.ask(turn, incident, turn.now, again=True)
            if not incident.sounding:
                turn.notify("update", incident)
