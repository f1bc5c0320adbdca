"""All that lies behind MENU."""

from functools import partial

from firmware.core import health, incidents, listed_nets, radio, reports, room
from firmware.core.state import Incident, Sheet
from firmware.core.turn import Replay, Turn
from firmware.ui import closing, delivery, help, radio_net, resting, sheets, transports, wording
from firmware.ui.page import Builder, Choice, Cursor, Page, both, chooser, in_hand, question


def main(turn: Turn, cursor: Cursor) -> Page:
    state, incident, due = turn.state, in_hand(turn, cursor), len(transports.due(turn))
    reporting = incident if incident and "capacity" in incident.forms else None
    choices = [Choice("An ambulance is here", partial(transports.open_due, turn, cursor))] if due else []
    if room.closed_reason(turn, reporting) if reporting else state.closed_reason:
        choices.append(_leads(cursor, "Reopen the hospital", partial(closing.reopening, reporting)))
    listed = (incident and incident.net) or transports.expected(turn)
    ambulances = [_leads(cursor, f"Ambulances ({due} due)", transports.listing)] if listed else []
    choices += _in_a_net(turn, cursor, incident, ambulances) if incident else ambulances
    if state.incidents:
        choices.append(_leads(cursor, "About this net", resting.about))
    if state.diversion or (state.plan.diversion and not any(each.wants_room for each in state.incidents)):
        choices.append(_leads(cursor, "End diversion" if state.diversion else "Go on diversion", _diversion))
    choices += [_leads(cursor, "Help", help.listing), _leads(cursor, "Unit status", resting.status)]
    if health.may_guide(turn):
        choices += [
            Choice("Self-test", both(partial(health.begin_guided, turn), cursor.home), decides=True),
            Choice("Teach the radio's alert", both(partial(radio.begin_test, turn, True), cursor.home), decides=True),
        ]
    return chooser(cursor, "menu", "Menu", choices, bool(incident and incident.test))


def _in_a_net(turn: Turn, cursor: Cursor, incident: Incident, ambulances: list[Choice]) -> list[Choice]:
    def takes_up(label: str, sheet: Sheet) -> Choice:
        return Choice(label, both(partial(reports.take_up, turn, incident, sheet), cursor.home), decides=True)

    state, leads = turn.state, partial(_leads, cursor)
    choices = [takes_up(f"Report {form}", form) for form in incident.forms]
    if "beds" in incident.forms:
        choices.append(leads("Terms: staffed, critical", sheets.bed_terms))
    choices += [*ambulances, takes_up("Self-presented patients", "self_presented")]
    if "capacity" in incident.forms:
        choices.append(leads(sheets.more_label(turn), partial(sheets.more, incident)))
    for other in sorted(state.incidents, key=lambda each: each.urgency):
        if other.on_the_panel and other is not incident:
            label = f"Other net: {'TEST ' * other.test}{wording.name_of(other)}"
            choices.append(Choice(label, partial(cursor.take, other), decides=True))
    if incident.phase == "radio":
        if listed_nets.possible(state, incident):
            choices.append(leads("Which net is this?", partial(radio_net.which, incident)))
        choices.append(leads("Kind, test, false alarm", partial(radio_net.kinds, incident)))
    if incidents.behind(state, incident):
        choices.append(Choice("This alert is a new net", lambda: cursor.take(incidents.split(turn, incident)), True))
    if turn.site.has_speaker and turn.live.replay_s:
        choices.append(Choice("Replay announcement", partial(_replay, turn, cursor)))
    choices += [takes_up("Totals", "totals"), leads("Green form words", partial(delivery.script, incident))]
    if listed_nets.closes_by_hand(turn, incident):
        choices.append(leads("Close this net", partial(radio_net.closing, incident, "staff")))
    return choices


def _leads(cursor: Cursor, label: str, builder: Builder) -> Choice:
    return Choice(label, partial(cursor.open, builder))


def _diversion(turn: Turn, cursor: Cursor) -> Page:
    on = not turn.state.diversion
    text = "Ask ambulances to go elsewhere? An incident cancels this." if on else "Take ambulances again?"
    post = both(partial(incidents.divert, turn, on), cursor.home)
    return question("diversion", "Diversion", text, "SEND yes    MENU no", {"send": post})


def _replay(turn: Turn, cursor: Cursor) -> None:
    def playing(turn: Turn, cursor: Cursor) -> Page:
        stop = both(partial(turn.effects.append, Replay(False)), cursor.home)
        text = f"A recording, not live: the {turn.live.replay_s:.0f} s said after the alert."
        return question("replay", "Replay", text, "ACK stop   MENU back", {"ack": stop})

    turn.effects.append(Replay(True))
    cursor.open(playing)
