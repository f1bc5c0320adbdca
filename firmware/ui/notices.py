"""What comes unasked and waits for ACK: transports, and Net Control's notices."""

from functools import partial

from firmware.core import answers, incidents
from firmware.core.state import Incoming, Notice, NoticeKind
from firmware.core.turn import Turn
from firmware.ui import font, transports, wording
from firmware.ui.page import Action, Cursor, Keys, Page, any_arrow, asking, bring_up
from firmware.ui.screen import WIDTH, Screen, body, folio, leaves, title_bar

_NOTICES: dict[NoticeKind, tuple[str, str, str]] = {  # title, text, and what ACK does
    "notification": ("Notification", "{text}\nFor information. No report is asked for yet.", "read"),
    "changed": ("Net updated", "{net}", "read"),
    "update": ("Update wanted", "{net}\nNet Control asks for your numbers again.", "report"),
    "roll_call": ("Roll call", 'Say: "This is {name}. Go ahead."', "answer"),
    "broadcast": ("{title}", "{text}", "read"),
    "scene_cleared": (
        "Scene cleared",
        "All patients have left the scene. The net is still open: do not mute the radio.",
        "read",
    ),
    "totals": ("Totals wanted", "When your last patient is in, check and send your totals.", "totals"),
    "closed": ("Net closed", "Mute the radio.\nTell your incident commander.\n{text}", "done"),
    "missed": ("MISSED NET", "Nobody pressed ACK before it closed. Tell the charge nurse.\n{title} {text}", "read"),
    "still_open": ("Still open?", "{net} is still open on this unit. Has dispatch closed it?", "keep"),
    "recovered": ("Records are back", "{net}\n{text}\nCheck your numbers, and SEND them again.", "read"),
    "by_voice": ("Taken by voice", "Net Control has your {title}:\n{text}", "read"),
}


def page(turn: Turn, cursor: Cursor, item: Incoming | Notice) -> Page:
    """ACK turns the leaves, and counts as the answer only on the last."""
    keys: Keys = {}
    accept: Action
    queued = len(answers.waiting(turn.state)) - 1
    if isinstance(item, Incoming):
        name, test, loud = "transport", item.transport.test, True
        title, corner, text = transports.announcement(turn, item)
        hint, accept = "ACK heard", partial(answers.hear, turn, item)
    else:
        name, test, loud, corner = item.kind, item.test, item.kind in ("broadcast", "missed"), ""
        incident = turn.state.incident(item.incident)
        title, text, verb = _NOTICES[item.kind]
        fields = {"text": item.text, "title": item.title, "net": wording.name_of(incident) if incident else ""}
        if item.kind == "closed":
            title, text = _closing(turn, title, text)
        elif item.kind == "by_voice" and incident:
            sheet = next(each for each in wording.SHEETS if each == item.title)
            figures = wording.figures(turn, sent.report) if (sent := incident.sent.get(sheet)) else ""
            fields |= {"title": wording.SHEETS[sheet], "text": figures}
        elif item.kind == "still_open" and incident and not incident.net:
            text = "The radio's own alert is still open here. Has dispatch closed that net too?"
        title, text = title.format(title=item.title.upper()), text.format(name=turn.site.name, **fields)
        hint, accept = f"ACK {verb}", partial(_accept, turn, cursor, item)
        if item.kind == "still_open" and incident:
            hint, keys["send"] = "ACK keep   SEND close", partial(incidents.end, turn, incident, "staff")
    pages = leaves(text)
    at = min(cursor.leaf, len(pages) - 1)
    keys["ack"] = accept
    if len(pages) > 1:
        keys |= any_arrow(lambda by: setattr(cursor, "leaf", max(0, at - by)))
    if at + 1 < len(pages):
        hint, keys["ack"] = f"ACK more ({folio(at, len(pages))})", partial(setattr, cursor, "leaf", at + 1)
    if "send" not in keys:
        extra = f"{hint}   +{queued} waiting" if queued else f"{hint}   MENU later"
        hint = extra if font.width(extra) <= WIDTH else hint
    items = *title_bar(title, corner, test, "loud" if loud else "plain"), *body(pages[at])
    subject = item.transport if isinstance(item, Incoming) else item
    return Page(Screen(name, items, hint), keys, repeats=False, stakes=asking(keys, (subject, at, pages[at])))


def _closing(turn: Turn, title: str, text: str) -> tuple[str, str]:
    """The radio is muted only when nothing is left to listen for."""
    if any(each.on_the_panel for each in turn.state.incidents):
        title, text = "One net closed", "Another is still open: do not mute the radio.\nClosed: {text}"
    elif due := len(transports.due(turn)):
        text = f"{wording.ambulances(due)} STILL DUE.\n{text}"
    return title, text


def _accept(turn: Turn, cursor: Cursor, notice: Notice) -> None:
    answers.accept(turn, notice)
    incident = turn.state.incident(notice.incident)
    if notice.kind in ("update", "totals") and incident and incident.on_the_panel:
        bring_up(turn, cursor, incident)
