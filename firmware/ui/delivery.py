"""The pages after SEND: sending, received, and the green form's steps."""

from functools import partial

from firmware.core import listed_nets, reports
from firmware.core.state import Incident, Sent
from firmware.core.turn import Turn
from firmware.protocol.events import Beds, Capacity, Report, SelfPresented, Totals
from firmware.protocol.vocabulary import BED_CATEGORIES, COLOURS
from firmware.ui import font, sheets, wording
from firmware.ui.page import ARROWS, Cursor, Keys, Page, any_arrow, asking, reader
from firmware.ui.screen import WIDTH, Item, Screen, body, centred, folio, leaves, right, tag, title_bar

_LEADS = {"capacity": "We can take", "beds": "Staffed beds:", "totals": "Totals:", "self_presented": "Self-presented:"}


def page(turn: Turn, cursor: Cursor, incident: Incident, sent: Sent) -> Page:
    """Capacity's counts and flags still work here, since a mistake is mended by sending again."""
    sheet = incident.at_hand
    if sent.on_paper and not sent.delivered:
        return _green_form(turn, incident, sent)
    keys: Keys = {}  # after a count of patients nothing does: the next press may be meant for the report
    now, hint = reports.draft(turn, incident, sheet), "MENU more"
    if sheet in incident.forms:
        keys |= {key: act for key, act in sheets.page(turn, cursor, incident, sheet).keys.items() if key != "ack"}
        hint = "Wait, or ▲▼ to change" if not sent.delivered else "▲▼ change   MENU more"
    if isinstance(now, Capacity) and now.closed:
        hint = "MENU to reopen"
    elif isinstance(now, Beds):  # an arrow would change a category that isn't in sight
        unanswered = [at for at, name in enumerate(incident.categories) if getattr(now, name) is None]
        keys |= dict.fromkeys(ARROWS, partial(_count_beds, turn, cursor, incident, min(unanswered, default=0)))
        hint = f"{len(unanswered)} not counted: press ▲" if unanswered else hint
    name, word, line = _outcome(turn, incident, sent)
    items: list[Item] = [centred(64, 0, word, font.MEDIUM), centred(64, 16, font.fit(line, WIDTH))]
    if incident.test:
        items = [*tag(0, 3, "TEST"), right(WIDTH - 8, 0, word, font.MEDIUM), items[1]]
    lines = _summary(turn, sent.report)
    if sheet in incident.forms and (lines_now := _summary(turn, now)) != lines:
        lines = (
            _summary(turn, now, "Now")
            if wording.figures(turn, now) != wording.figures(turn, sent.report)
            else lines_now
        )
    items += [centred(64, 30 + row * 10, text) for row, text in enumerate(lines)]
    return Page(Screen(name, tuple(items), hint), keys, stakes=sheets.sending(turn, incident, sheet) if keys else {})


def _count_beds(turn: Turn, cursor: Cursor, incident: Incident, category: int) -> None:
    cursor.bed = category
    reports.take_up(turn, incident, "beds")


def _outcome(turn: Turn, incident: Incident, sent: Sent) -> tuple[str, str, str]:
    """The screen's name, its large word, and the line under it."""
    if sent.by_voice:
        return "by_voice", "By voice", "Net Control has these"
    if not sent.delivered:
        saved = "Saved. " if reports.is_saved(turn, sent) else ""
        return "sending", "Sending", f"{saved}No answer yet: {int(turn.now - sent.at)} s"
    if not turn.site.receipts:
        return "sent", "Sent", "to the broker"
    line = "by Net Control"
    if turn.live.link == "down":
        line = "Link down: radio arrivals" if turn.state.room_seq else "earlier. The link is down."
    elif incident.phase == "standby":
        line = "Not called: volunteered"
    elif not listed_nets.is_listed(turn.state, incident):
        line = "but no net has it yet"
    elif sent.on_paper:
        line = "Delivered: the link is back"
    elif sum(each.on_the_panel for each in turn.state.incidents) > 1:
        line = f"for {wording.name_of(incident)}"
    return "received", "Received", line


def back_to_report(incident: Incident | None) -> None:
    """Puts down the count of patients, for the report that the net asked for."""
    if incident:
        reports.put_down(incident)


def _summary(turn: Turn, report: Report, lead: str = "") -> tuple[str, ...]:
    """Two lines that show a report: with the numbers' names if there is room, and else in the buttons' order."""
    lead = _LEADS[report.type] if isinstance(report, SelfPresented | Totals) else lead
    lines = font.wrap(f"{lead} {wording.figures(turn, report, brief=True)}", WIDTH)
    if isinstance(report, Capacity) and report.closed:
        return "CLOSED", font.fit(report.closed_reason or "", WIDTH)
    if len(lines) > 2:
        source = report.patients if isinstance(report, SelfPresented | Totals) else report
        names = BED_CATEGORIES if isinstance(report, Beds) else COLOURS
        numbers = " / ".join(str(number) for name in names if (number := getattr(source, name)) is not None)
        lines = font.wrap(f"{lead} {numbers}" if lead == "Now" else f"{lead}\n{numbers}", WIDTH)
    return (*lines, wording.abilities(report, brief=True))[:2]


def _steps(turn: Turn, report: Report, clock: str) -> list[tuple[str, tuple[str, ...]]]:
    """What to write and what to say, as (title, lines)."""
    name, figures, abilities = turn.site.name, wording.figures(turn, report), wording.abilities(report)
    where = "on side 2" if isinstance(report, Beds) else "on side 1" if isinstance(report, Capacity) else "it down"
    lead = "We are" if isinstance(report, Capacity) and report.closed else _LEADS[report.type]
    write = f"Hospital, date, time {clock}\n{figures}\n{abilities}"
    say = f'"This is {name}.\n{lead} {figures}.\n{abilities}{"." * bool(abilities)}\n{name} is clear."'
    return [*((f"Write {where}", leaf) for leaf in leaves(write)), *(("Say if called", leaf) for leaf in leaves(say))]


def _dead_radio(turn: Turn) -> str:
    phone, fax = wording.phone(turn), wording.fax(turn)
    by_fax = f"Fax form: {fax}" if fax else "Fax them the form."
    return f"Phone {phone or 'the dispatch supervisor'}\nSay how to reach you.\n{by_fax}"


def _green_form(turn: Turn, incident: Incident, sent: Sent) -> Page:
    """Until the last step the arrows only turn its pages, so that a slip changes nothing that she is reading out."""
    kept = "Saved; it will send itself." if reports.is_saved(turn, sent) else "Not on disk; still trying."
    kept = kept if turn.site.has_link else "This unit has no link."
    why = "Link down" if turn.live.link == "down" else "No answer"
    steps: list[tuple[str, tuple[str, ...]]]
    steps = [(why, ("Take a GREEN FORM.", "Write the report down,", "then read it on the radio.", kept))]
    steps += _steps(turn, sent.report, sent.clock)
    question = len(steps)
    steps.append(("On the radio", ("", "Did they hear you?")))
    steps += [("Radio dead too?", leaf) for leaf in leaves(_dead_radio(turn))]
    outcome = "They heard it by radio." if sent.heard else "Phone and fax it in."
    steps.append(("Heard" if sent.heard else "Not heard", (outcome, "Not yet delivered by link.", kept)))
    at, last = min(sent.page, len(steps) - 1), len(steps) - 1

    def go(page: int, heard: bool | None = None) -> None:
        sent.page, incident.touched = page, turn.now
        if heard is not None:
            reports.answer_heard(turn, incident, sent, heard)

    hint, keys, stakes = "ACK next", any_arrow(lambda by: go(max(0, min(at - by, max(at, question))))), {}
    keys["ack"] = partial(go, at + 1)
    if at == question:
        hint, keys["ack"], keys["menu"] = "ACK yes    MENU no", partial(go, last, True), partial(go, at + 1, False)
        stakes = asking(keys, sent.seq)
    elif at == last:
        keys = dict.fromkeys(ARROWS, partial(reports.take_up, turn, incident, incident.at_hand))
        hint, keys["ack"] = "ACK again   ▲▼ change", partial(go, 1)
        if following := next(iter(incident.due), None):
            hint = f"ACK: now the {wording.SHEETS[following]}"
            keys["ack"] = partial(reports.take_up, turn, incident, following)
        if incident.at_hand not in incident.forms:
            hint, keys = "ACK done", {"ack": partial(reports.put_down, incident)}
    title, lines = steps[at]
    corner = folio(at, question + 1) if at <= question else ""
    bar = title_bar(title, corner, incident.test, "loud" if at == 0 else "plain")
    return Page(Screen("green_form", (*bar, *body(lines)), hint), keys, repeats=False, stakes=stakes)


def script(incident: Incident, turn: Turn, cursor: Cursor) -> Page:
    """The green form's words at any time, for when Net Control asks by voice."""
    sheet = incident.at_hand
    sent = incident.sent.get(sheet)
    steps = _steps(turn, reports.draft(turn, incident, sheet), sent.clock if sent else "")
    steps += [("Radio dead too?", leaf) for leaf in leaves(_dead_radio(turn))]
    title = steps[min(cursor.index, len(steps) - 1)][0]
    return reader(cursor, "green_form_words", title, "\f".join("\n".join(lines) for _, lines in steps))
