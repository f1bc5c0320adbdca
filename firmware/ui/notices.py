"""What comes unasked and waits for ACK: transports, and Net Control's notices."""

from functools import partial

from msgspec.structs import replace

from firmware.core import answers, incidents, reports
from firmware.core.state import Incoming, Notice, NoticeKind
from firmware.core.turn import Turn
from firmware.ui import transports, wording
from firmware.ui.page import Cursor, Keys, Offer, Page, bring_up, message
from firmware.ui.screen import title_bar
from firmware.ui.seen import Stake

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
    "totals": ("Totals wanted", "{net}\nWhen your last patient is in, check and send your totals.", "totals"),
    "closed": ("Net closed", "Mute the radio.\nTell your incident commander.\n{text}", "done"),
    "missed": ("MISSED NET", "Nobody pressed ACK before it closed. Tell the charge nurse.\n{title} {text}", "read"),
    "still_open": ("Still open?", "{net} is still open on this unit. Has dispatch closed it?", "keep"),
    "recovered": ("Records are back", "{net}\n{text}\nCheck your numbers, and SEND them again.", "read"),
    "by_voice": ("Taken by voice", "Net Control has your {title}:\n{text}", "read"),
}


def page(turn: Turn, cursor: Cursor, item: Incoming | Notice) -> Page:
    if isinstance(item, Incoming):
        return transports.page(turn, cursor, item)
    incident, (title, text, verb) = turn.state.incident(item.incident), _NOTICES[item.kind]
    fields = {"text": item.text, "title": item.title, "net": wording.name_of(incident) if incident else ""}
    if item.kind == "closed":
        title, text = _closing(turn, title, text)
        fields["text"] = item.text if item.text[:1].strip() or "Closed:" not in text else f"Radio net{item.text}"
    elif item.kind == "by_voice" and incident:
        sheet = next(each for each in wording.SHEETS if each == item.title)
        said = sent.report if (sent := incident.sent.get(sheet)) else None
        if sheet in incident.forms and sheet in reports.unsent(turn, incident):
            said, text, verb = incident.unedited[sheet], text + "\nYour unsent edits differ.", "use these"
        fields |= {"title": wording.SHEETS[sheet], "text": wording.figures(turn, said) if said else ""}
    elif item.kind == "still_open" and incident and not incident.net:
        text = "The radio's own alert is still open here. Has dispatch closed that net too?"
    title, text = title.format(title=item.title.upper()), text.format(name=turn.site.name, **fields)
    bar = title_bar(title, "", item.test, "loud" if item.kind in ("broadcast", "missed") else "plain")
    answer = Offer(f"ACK {verb}", partial(_accept, turn, cursor, item), Stake(item))
    if not (item.kind == "still_open" and incident):
        return message(turn, cursor, item.kind, bar, text, answer)
    asked = message(turn, cursor, item.kind, bar, text, replace(answer, hint="ACK keep   SEND close"))
    keys: Keys = {**asked.keys, "send": partial(incidents.end, turn, incident, "staff")}
    return replace(asked, keys=keys, stakes={**asked.stakes, "send": Stake(item)})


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
