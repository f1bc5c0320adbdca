"""The idle screen, the alert, and the unit's status."""

from functools import partial

from firmware import __version__
from firmware.core import health, incidents, radio
from firmware.core.turn import Turn
from firmware.ui import font, transports, wording
from firmware.ui.page import Cursor, Page, both, bring_up, in_hand, reader
from firmware.ui.screen import WIDTH, Item, Screen, Text, body, centred, leaves, tag, title_bar
from firmware.ui.seen import Stake

_COUNTS_FIRST_S = 1.5  # after ACK she sees the counts before any notice
_RADIO_PARTS = ("light", "audio", "radio", "call light test", "alert tones test", "sound card test")


def alert(turn: Turn, cursor: Cursor) -> Page:
    """One net at a time, since each needs its own ACK."""
    first = incidents.sounding_first(turn.state)
    assert first
    items: list[Item] = [centred(64, 0, "OPEN", font.HUGE), centred(64, 27, "NET", font.HUGE)]
    if first.test:
        items[1:] = [Text(4, 27, "NET", font.HUGE), *tag(90, 35, "TEST")]
    more = sum(each.sounding for each in turn.state.incidents) - 1
    named = wording.name_of(first) if first.net else "radio" if more or len(turn.state.incidents) > 1 else ""
    hint = f"ACK 1 of {more + 1}: {named}" if more else f"Press ACK: {named}" if named else "Press ACK"

    def answer() -> None:
        bring_up(turn, cursor, incidents.acknowledge(turn) or first)
        cursor.busy_until = turn.now + _COUNTS_FIRST_S

    screen = Screen("alert", tuple(items), font.fit(hint, WIDTH), negative=turn.now % 2 >= 1)
    stakes = {"ack": Stake((first.number, first.test), expected=True)}
    return Page(screen, {"ack": answer, "menu": lambda: None}, stakes=stakes)


def idle(turn: Turn) -> Page:
    """Dim, sparse and wandering, against burn-in. The wandering also shows that the unit is alive."""
    due = len(transports.due(turn))
    if unanswered := health.unanswered(turn):
        fault = unanswered[0]
        lines = leaves(fault.detail)[0]
        items = *title_bar("Check the radio" if fault.suspect else "FAULT", _clock(turn), style="loud"), *body(lines)
        hint = f"ACK hush   {due} due: MENU" if due else "ACK hush   MENU more"
        screen = Screen("idle", items, hint, dim=turn.now % 2 >= 1)
        return Page(screen, {"ack": partial(health.silence, turn, fault)})
    rows = (
        (0, font.fit(turn.site.name, WIDTH - 6), font.SMALL),
        (10, _clock(turn), font.MEDIUM),
        (25, f"{_radio(turn)}  {_link(turn)}", font.SMALL),
        (35, _remark(turn), font.SMALL),
        (47, f"ACK: {wording.ambulances(due)} due" if due else "Press MENU", font.SMALL),
    )
    across, down = abs(int(turn.now / 2) % 64 - 32), abs(int(turn.now / 60) % 14 - 7)
    placed = (Text((WIDTH - font.width(text, face)) * across // 32, y + down, text, face) for y, text, face in rows)
    return Page(Screen("idle", tuple(placed), dim=True), {})


def status(turn: Turn, cursor: Cursor) -> Page:
    """Reading to the end acknowledges the faults."""
    live, proven = turn.live, turn.state.proven_at
    faults = health.faults(turn)
    lines = [
        *(f"{fault.detail}\f" for fault in faults),
        f"{_radio(turn)}. {_link(turn)}"
        + (f": {live.link_detail}." if live.link != "up" and turn.site.has_link else "."),
        f"Waiting to send: {live.waiting}",
        f"Self-test: {wording.ago(turn.now - proven)} ago" if proven else "Self-test: never passed",
        f"{turn.site.hospital}, OpenNet {__version__}",
    ]
    hush = both(*(partial(health.silence, turn, fault) for fault in faults), cursor.home)
    return reader(cursor, "status", "Unit status", "\n".join(lines), hush)


def about(turn: Turn, cursor: Cursor) -> Page | None:
    standing_by = [each for each in turn.state.incidents if each.phase == "notified"]
    if not (shown := [*filter(None, [in_hand(turn, cursor)]), *standing_by]):
        return None
    parts = []
    for incident in shown:
        kind = wording.KINDS.get(incident.kind, incident.kind)
        opened = f"Open for {wording.ago(turn.now - incident.opened)}" if incident.timed else ""
        lines = [f"{'TEST: ' * incident.test}{kind}", opened if incident.on_the_panel else "Notification only"]
        parts.append("\n".join([wording.name_of(incident), *lines]))
        parts += [
            f"{each.topic.upper()}: {each.text}" for each in reversed(incident.net.broadcasts if incident.net else ())
        ]
    return reader(cursor, "about", "About this net", "\f".join(parts))


def _clock(turn: Turn) -> str:
    return f"{turn.wall:%H:%M}" if turn.wall else "--:--"


def _radio(turn: Turn) -> str:
    faults = [fault for fault in health.faults(turn) if fault.part in _RADIO_PARTS]
    if not (turn.site.has_light or turn.site.has_audio):
        return "No radio"
    return "Radio OK" if not faults else "Radio ?" if all(fault.suspect for fault in faults) else "Radio BAD"


def _link(turn: Turn) -> str:
    return (
        {"up": "Link OK", "unknown": "Link ?", "down": "Link DOWN"}[turn.live.link] if turn.site.has_link else "No link"
    )


def _remark(turn: Turn) -> str:
    """The one thing most worth knowing at rest."""
    state, faults = turn.state, health.faults(turn)
    remarks = (
        (radio.needs_reset(turn), "Lift and replace handset"),
        (state.closed_reason, "HOSPITAL CLOSED"),
        (transports.due(turn), "Ambulance on its way"),
        (state.incidents, "Notification: stand by"),
        (state.diversion, "ON DIVERSION"),
        (faults, font.fit(f"Fault: {', '.join(fault.part for fault in faults)}", WIDTH)),
        (turn.site.has_link and turn.live.waiting and turn.live.link != "up", f"{turn.live.waiting} waiting to send"),
        (health.guided_due(turn), "Self-test due"),
    )
    return next((remark for holds, remark in remarks if holds), "")
