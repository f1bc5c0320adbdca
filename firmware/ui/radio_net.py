"""What a person may say of a net that only the radio has spoken of. None of it stands in the way of the counts."""

from functools import partial
from typing import Literal

from firmware.core import incidents, listed_nets, reports
from firmware.core.state import Incident
from firmware.core.turn import Turn
from firmware.protocol.vocabulary import KINDS, Kind
from firmware.ui import font, wording
from firmware.ui.page import (
    ARROWS,
    ButtonAction,
    Choice,
    Cursor,
    Keys,
    Offer,
    Page,
    both,
    chooser,
    over_the_counts,
    question,
)
from firmware.ui.screen import WIDTH, Screen, body, title_bar
from firmware.ui.seen import Stake


def offer(turn: Turn, cursor: Cursor, alert: Incident) -> Offer | None:
    """Standing by takes one press. To call an alert a test, a bed count or another net's is confirmed with SEND."""
    if alert.phase != "radio":
        return None
    if not (likely := listed_nets.likely(turn.state, alert)):
        over = listed_nets.closed_since(turn.state, alert)
        if over and not alert.test and all(turn.state.listed_nets[id].test for id in over):
            return Offer("Was it the TEST? ACK", partial(cursor.open, partial(_was_the_test, alert, over[-1])))
        return Offer("Is it over? Press ACK", partial(cursor.open, partial(closing, alert, "staff"))) if over else None
    if all(listed_nets.passes_us_by(turn.state, id) for id in likely):
        return Offer("Not called? ACK: stand by", partial(_say, turn, cursor, alert, likely[0]), Stake(likely[0]))
    if len(likely) > 1:
        return Offer("Which net is it? Press ACK", partial(cursor.open, partial(which, alert)))
    seen = turn.state.listed_nets[likely[0]]
    what = "the TEST" if seen.test else "the same net" if seen.wants_room else "the bed count"
    return Offer(f"Is it {what}? ACK", partial(cursor.open, partial(_sure_of, alert, likely[0])))


def offer_from(turn: Turn, cursor: Cursor, incident: Incident) -> Offer | None:
    """Once a test or a bed count has its report: the radio's alert may have been for it, and still passes for real."""
    if not incident.net or incident.wants_room:
        return None
    for alert in turn.state.incidents:
        if alert.phase == "radio" and listed_nets.likely(turn.state, alert) == [incident.net.id]:
            asks = partial(cursor.open, partial(_sure_of, alert, incident.net.id))
            return Offer("Was the alert for this? ACK", asks)
    return None


def standing_by(turn: Turn, incident: Incident) -> Page:
    name = font.fit(wording.net_named(turn, incident.about or ""), WIDTH)
    lines = name, "Stand by, and listen.", "This sounds if Net Control", "calls your hospital."
    title = title_bar("Not called", test=incident.test)
    if turn.live.link != "up":
        lines = name, "Listen to the radio. This", "can't tell you now if your", "hospital is called."
        title = title_bar("Link down" if turn.live.link == "down" else "Link ?", test=incident.test, style="loud")
    keys: Keys = dict.fromkeys(ARROWS, partial(reports.take_up, turn, incident, incident.forms[0]))
    items = *title, *body(lines)
    return Page(Screen("standby", items, "▲ volunteer a report"), keys, repeats=False)


def which(alert: Incident, turn: Turn, cursor: Cursor) -> Page | None:
    if alert.phase != "radio":
        return None
    choices = [
        Choice(_labelled(turn, id), partial(cursor.open, partial(_sure_of, alert, id)))
        for id in listed_nets.possible(turn.state, alert)
    ]
    return chooser(cursor, "which_net", "The alert was for", [Choice("None of these", cursor.home), *choices])


def kinds(alert: Incident, turn: Turn, cursor: Cursor) -> Page | None:
    if alert.phase != "radio":
        return None

    def mark(kind: Kind, test: bool) -> None:
        cursor.home()
        tests = [id for id in listed_nets.likely(turn.state, alert) if turn.state.listed_nets[id].test]
        if test and len(tests) == 1:
            _say(turn, cursor, alert, tests[0])
        else:
            incidents.mark(turn, alert, kind, test)

    kind = next(each for each in KINDS if each == alert.kind)
    choices = [
        *(
            Choice(f"{wording.KINDS[each]}{' ✓' * (each == kind)}", partial(mark, each, alert.test), True)
            for each in KINDS
        ),
        Choice("It is real" if alert.test else "It is a test", partial(mark, kind, not alert.test), True),
        Choice("False alarm", partial(cursor.open, partial(closing, alert, "false_alarm"))),
    ]
    return chooser(cursor, "radio_only", "This net is", choices, alert.test)


def closing(incident: Incident, why: Literal["staff", "false_alarm"], turn: Turn, cursor: Cursor) -> Page | None:
    if not listed_nets.closes_by_hand(turn, incident) or (incident.net and why == "false_alarm"):
        return None
    title, text = "Close this net?", "Only when dispatch has said on the radio that the net is closed."
    if why == "false_alarm":
        title, text = "False alarm?", "Only if the radio does not show OPEN NET, or you ran its TEST. This is recorded."
    keys: Keys = {**over_the_counts(cursor), "send": both(partial(incidents.end, turn, incident, why), cursor.home)}
    return question("confirm_close", title, text, "SEND yes    MENU no", keys, incident.test)


def _sure_of(alert: Incident, net_id: str, turn: Turn, cursor: Cursor) -> Page | None:
    if alert.phase != "radio" or net_id not in listed_nets.possible(turn.state, alert):
        return None
    return _confirm(turn, cursor, net_id, partial(_say, turn, cursor, alert, net_id))


def _was_the_test(alert: Incident, net_id: str, turn: Turn, cursor: Cursor) -> Page | None:
    """That test has closed, so the alert ends too."""
    if alert.phase != "radio" or net_id not in listed_nets.closed_since(turn.state, alert):
        return None
    return _confirm(turn, cursor, net_id, both(partial(incidents.end_as_a_test, turn, alert), cursor.home))


def _confirm(turn: Turn, cursor: Cursor, net_id: str, yes: ButtonAction) -> Page:
    name = font.fit(_labelled(turn, net_id), WIDTH)
    text, keys = f"{name}\nOnly if dispatch said on the radio that its alert was for this.", over_the_counts(cursor)
    return question("confirm_net", "The radio's alert?", text, "SEND yes    MENU no", keys | {"send": yes})


def _labelled(turn: Turn, net_id: str) -> str:
    return f"{'TEST: ' * turn.state.listed_nets[net_id].test}{wording.net_named(turn, net_id)}"


def _say(turn: Turn, cursor: Cursor, alert: Incident, net_id: str) -> None:
    cursor.take(incidents.say_which(turn, alert, net_id))
