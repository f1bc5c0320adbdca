"""The pages on which numbers are entered: capacity, beds, self-presented patients and totals."""

from collections.abc import Mapping
from functools import partial
from typing import get_args

from msgspec.structs import replace

from firmware.core import listed_nets, radio, reports
from firmware.core.signals import FlagButton
from firmware.core.state import Incident, Sheet
from firmware.core.turn import Turn
from firmware.protocol.events import BUTTON_FLAGS, FLAG_WORDS, Beds, Capacity
from firmware.protocol.vocabulary import COLOURS, BedCategory, Colour
from firmware.ui import closing, font, send_checks, wording
from firmware.ui.font import DIGITS, MEDIUM, SMALL, TINY
from firmware.ui.page import ARROWS, Cursor, Keys, Page, any_arrow, question, reader
from firmware.ui.screen import BODY_Y, LINE, WIDTH, Box, Item, Screen, Text, centred, folio, right, title_bar
from firmware.ui.seen import Stake

COLUMNS = (21, 64, 107)  # over the three pairs of arrows
_GAP = 5
_LISTED = 5  # bed categories that fit beside the one in hand
_MORE_ROWS = 3  # that fit on "More to report"
_MORE_FLAGS = [flag for flag in FLAG_WORDS if flag not in BUTTON_FLAGS]
_ASIDE_S = 20  # after this long, whoever presses SEND may not be the one who was on that page
_CATEGORY, _COUNTS = "category", "counts"  # their names among the stakes
BED_TERMS = (
    "Staffed: staff will be in or on call for that bed on the shift 24 hours from now.\f"
    "Critical care: every kind of intensive care bed, but not telemetry or step-down.\f"
    "Left ▲▼: hundreds.\nMiddle ▲▼: tens.\nRight ▲▼: ones.\nACK: next category."
)


def page(turn: Turn, cursor: Cursor, incident: Incident, sheet: Sheet) -> Page:
    if sheet == "capacity":
        return _capacity(turn, cursor, incident)
    return _beds(turn, cursor, incident) if sheet == "beds" else _patients(turn, cursor, incident, sheet)


def send(turn: Turn, cursor: Cursor, incident: Incident, sheet: Sheet) -> None:
    """It asks first if the numbers may not be what she means, or are not all in sight."""
    if sheet == "beds" and incident.editing:
        _note_category(turn, cursor, incident, anyway=reports.beds(incident) == Beds())
    report = reports.draft(turn, incident, sheet)
    may_be_for_another = send_checks.asked_behind(turn, cursor, incident) and not cursor.was_entering
    if may_be_for_another and sheet in reports.unsent(turn, incident):
        cursor.open(partial(_asking, send_checks.for_real, incident, sheet))
    elif sheet == "capacity" and turn.now - cursor.aside_at > _ASIDE_S and _set_aside(turn, incident):
        cursor.open(partial(_also, incident))
    elif reports.all_zero(report):
        cursor.open(partial(_asking, send_checks.all_zero, incident, sheet))
    elif sheet == "totals" and reports.maybe_twice(turn, incident).total:
        cursor.open(partial(_asking, send_checks.twice, incident, sheet))
    elif reports.counted_elsewhere(turn, incident, sheet):
        cursor.open(partial(_asking, send_checks.only_this_net, incident, sheet))
    elif sheet == "totals" and reports.ambulances_due(turn, incident):
        cursor.open(partial(_asking, send_checks.too_soon, incident, sheet))
    elif sheet == "beds" and any(getattr(report, name) is not None for name in _below_the_list(cursor, incident)):
        cursor.open(partial(_asking, send_checks.all_beds, incident, sheet))
    else:
        send_checks.send_now(turn, cursor, incident, sheet)


def sending(turn: Turn, incident: Incident, sheet: Sheet, with_counts: bool = True) -> dict[str, Stake]:
    """SEND is for these numbers, in this net. `with_counts`: the page shows red, yellow and green."""
    sent = None if incident.editing else incident.sent.get(sheet)
    report, voice_at = reports.draft(turn, incident, sheet), sent.at if sent and sent.by_voice else None
    shown = replace(report, closed=report.closed or None) if isinstance(report, Capacity) else report
    stakes = {"send": Stake((incident.number, incident.test, shown, voice_at), expected=voice_at is None)}
    return stakes | ({_COUNTS: Stake(_counts(turn, incident, sheet))} if with_counts else {})


def _counts(turn: Turn, incident: Incident, sheet: Sheet) -> object:
    report = reports.draft(turn, incident, sheet)
    counts = getattr(report, "patients", report)
    return incident.number, sheet, *(getattr(counts, name, None) for name in (*COLOURS[:3], "closed"))


def _send_from_aside(turn: Turn, cursor: Cursor, incident: Incident, sheet: Sheet) -> None:
    """SEND on a page that lacks the counts shows them instead, unless they are the ones that she last saw."""
    cursor.aside_at = turn.now
    if cursor.seen.last.get(_COUNTS) == _counts(turn, incident, sheet):
        send(turn, cursor, incident, sheet)
    else:
        reports.take_up(turn, incident, sheet)
        cursor.home()


def _asking(ask: send_checks.Question, incident: Incident, sheet: Sheet, turn: Turn, cursor: Cursor) -> Page | None:
    return ask(turn, cursor, incident, sheet, page(turn, cursor, incident, sheet))


def _set_aside(turn: Turn, incident: Incident) -> list[str]:
    """What was entered under "More to report" and never sent, in words."""
    draft, told = reports.capacity(turn, incident), incident.unedited.get("capacity")
    changed = [name for name in ("black", *_MORE_FLAGS) if told and getattr(draft, name) != getattr(told, name)]
    black = "?" if draft.black is None else draft.black
    words = {flag: f"{FLAG_WORDS[flag].label} {wording.answer(getattr(draft, flag))}" for flag in _MORE_FLAGS}
    return [words.get(name, f"{wording.colour(turn, 'black')} {black}") for name in changed if not draft.closed]


def _also(incident: Incident, turn: Turn, cursor: Cursor) -> Page | None:
    if not (entered := _set_aside(turn, incident)):
        return None

    def agree() -> None:
        cursor.aside_at = turn.now
        send(turn, cursor, incident, "capacity")

    keys = send_checks.answers(turn, cursor, incident, "capacity", _capacity(turn, cursor, incident))
    keys["send"], keys["ack"] = agree, partial(cursor.open, partial(more, incident))
    text = f"Entered earlier, not sent:\n{wording.listed(entered)}"
    return question("confirm_more", "Send these too?", text, "SEND yes   ACK change", keys, incident.test)


def _capacity(turn: Turn, cursor: Cursor, incident: Incident) -> Page:
    draft = reports.capacity(turn, incident)
    items = title_bar(_title(turn, incident), wording.time_left(turn, incident, "capacity"), incident.test)
    if draft.closed:
        items += [centred(64, 16, "CLOSED", DIGITS), centred(64, 40, font.fit(draft.closed_reason or "", WIDTH))]
        hint = "SEND, or MENU to reopen"
    else:
        items += _columns(turn, {colour: getattr(draft, colour) for colour in COLOURS[:3]})
        items += [centred(x, 43, text) for x, text in zip(COLUMNS, wording.over_buttons(draft), strict=True)]
        hint = "Lift handset. ▲▼, SEND" if radio.needs_reset(turn) else "Can take? ▲▼, then SEND"
        hint = send_checks.comes_first(turn, cursor, incident) or hint
    keys: Keys = {button: partial(reports.step_count, turn, incident, *step) for button, step in ARROWS.items()}
    keys |= {flag: partial(reports.toggle, turn, incident, flag) for flag in get_args(FlagButton)}
    if draft.closed:  # nothing changes, but she is shown why
        keys = dict.fromkeys(keys, partial(reports.take_up, turn, incident, "capacity"))
    keys["send"] = partial(send, turn, cursor, incident, "capacity")
    return Page(Screen("capacity", tuple(items), hint), keys, stakes=sending(turn, incident, "capacity"))


def _title(turn: Turn, incident: Incident) -> str:
    """A radio net bears the name of the net that has passed the hospital by, so that she can tell if it is the same."""
    likely = listed_nets.likely(turn.state, incident) if incident.phase == "radio" else []
    if likely and all(listed_nets.passes_us_by(turn.state, id) for id in likely):
        return f"{wording.net_named(turn, likely[0])}?"
    return wording.name_of(incident)


def more_label(turn: Turn) -> str:
    """What the menu calls the page below."""
    names = [*(FLAG_WORDS[flag].label for flag in _MORE_FLAGS), wording.colour(turn, "black")]
    return "Closed, " + ", ".join(names if len(names) < _MORE_ROWS else (names[0], "more")).lower()


def more(incident: Incident, turn: Turn, cursor: Cursor) -> Page:
    """Black, Closed and the flags that have no button, which the first report leaves out."""
    draft = reports.capacity(turn, incident)
    rows = [("black", wording.colour(turn, "black"), "?" if draft.black is None else str(draft.black))]
    for flag in _MORE_FLAGS:
        rows.append((flag, FLAG_WORDS[flag].row or FLAG_WORDS[flag].label, wording.answer(getattr(draft, flag))))
    rows.insert(_MORE_ROWS - 1, ("closed", "Hospital closed", "YES" if draft.closed else "no"))  # in sight at once
    at = cursor.index % len(rows)
    field, first = rows[at][0], max(0, at + 1 - _MORE_ROWS)
    items = title_bar("More to report", wording.time_left(turn, incident, "capacity"), incident.test)
    for row, (name, label, value) in enumerate(rows[first : first + _MORE_ROWS]):
        y, lit = BODY_Y + row * LINE, name == field
        items += [
            Box(0, y, WIDTH * lit, LINE),
            Text(2, y, font.fit(label, 100), dark=lit),
            right(126, y, value, dark=lit),
        ]
    items.append(centred(64, 43, "▲ yes   ▼ no" if field in FLAG_WORDS else "▲▼ change"))
    if len(rows) > _MORE_ROWS:
        items.append(right(WIDTH, 43, folio(at, len(rows))))

    def change(by: int) -> None:
        cursor.aside_at = turn.now
        if field in FLAG_WORDS:
            reports.set_flag(turn, incident, field, by > 0)
        elif field == "closed":
            following = closing.reopening if draft.closed else closing.reasons
            cursor.open(partial(following, incident), 0 if draft.closed else 1)  # on the first reason
        elif not draft.closed:
            reports.step_count(turn, incident, "black", by)

    keys = any_arrow(change)
    keys["ack"] = partial(cursor.turn_to, at + 1)
    keys["send"] = partial(_send_from_aside, turn, cursor, incident, "capacity")
    screen = Screen("more", tuple(items), "ACK next, then SEND")
    return Page(screen, keys, field == "black", sending(turn, incident, "capacity", with_counts=False))


def _beds(turn: Turn, cursor: Cursor, incident: Incident) -> Page:
    draft, categories = reports.beds(incident), incident.categories
    at = cursor.bed % len(categories)
    category = categories[at]
    items = title_bar(wording.BEDS[category][0], wording.time_left(turn, incident, "beds"), incident.test)
    for x, digit, step in zip((11, 33, 55), f"{getattr(draft, category) or 0:03}", ("100", "10", "1"), strict=True):
        items += [centred(x, 13, digit, DIGITS), centred(x, 33, step)]
    items.append(Text(0, 43, "MENU: terms"))
    first = max(0, min(at - _LISTED // 2, len(categories) - _LISTED))
    for row, name in enumerate(categories[first : first + _LISTED]):  # rows of 8: these labels have no tails
        y, lit = BODY_Y + row * 8, name == category
        count = getattr(draft, name)
        label, value = wording.BEDS[name][1].upper(), "?" if count is None and not lit else str(count or 0)
        items += [Box(70, y + 1, 58 * lit, 8), Text(72, y, label, TINY, lit), right(127, y, value, TINY, lit)]

    def advance() -> None:
        _note_category(turn, cursor, incident)
        cursor.bed += 1
        reports.take_up(turn, incident, "beds")

    worth = dict(zip(COLOURS, (100, 10, 1), strict=False))
    keys: Keys = {
        button: partial(reports.step_beds, turn, incident, category, worth[colour] * by)
        for button, (colour, by) in ARROWS.items()
    }
    keys["ack"], keys["send"] = advance, partial(send, turn, cursor, incident, "beds")
    hint = "▲▼ staffed beds, " + ("SEND" if at + 1 == len(categories) else "ACK")
    hint = hint if at else send_checks.comes_first(turn, cursor, incident) or hint
    stakes = {"ack": Stake(("beds", incident.number), expected=True), _CATEGORY: Stake((incident.number, category))}
    return Page(Screen("beds", tuple(items), hint), keys, stakes=stakes | sending(turn, incident, "beds"))


def _note_category(turn: Turn, cursor: Cursor, incident: Incident, anyway: bool = False) -> None:
    """The zero that she leaves in a category is an answer only if she has had time to see it."""
    category = incident.categories[cursor.bed % len(incident.categories)]
    if getattr(reports.beds(incident), category) is None and (anyway or not cursor.seen.is_new(_CATEGORY, turn.now)):
        reports.step_beds(turn, incident, category, 0)


def _below_the_list(cursor: Cursor, incident: Incident) -> tuple[BedCategory, ...]:
    """The categories that haven't been on the screen since the beds were last asked for."""
    return incident.categories[max(cursor.bed + _LISTED // 2 + 1, _LISTED) :]


def bed_terms(_turn: Turn, cursor: Cursor) -> Page:
    return reader(cursor, "bed_terms", "Counting beds", BED_TERMS)


def _patients(turn: Turn, cursor: Cursor, incident: Incident, sheet: Sheet) -> Page:
    counts = reports.totals(turn, incident) if sheet == "totals" else reports.self_presented(incident)
    title = "Totals" if sheet == "totals" else "Self-presented"
    items = title_bar(title, wording.time_left(turn, incident, sheet), incident.test, "loud")
    items += _columns(turn, {colour: counts[colour] for colour in COLOURS[:3]}, boxed=True)
    black = f"{font.fit(wording.colour(turn, 'black'), 60)} {counts.black}"
    items += [Text(0, 43, black), right(WIDTH, 43, "ACK: edit")]
    keys: Keys = {
        button: partial(reports.step_patients, turn, incident, sheet, *step) for button, step in ARROWS.items()
    }
    keys["ack"] = partial(cursor.open, partial(_black, incident, sheet))
    keys["send"] = partial(send, turn, cursor, incident, sheet)
    hint = "Here now, in all: ▲▼, SEND"
    if sheet == "totals":
        due = reports.ambulances_due(turn, incident)
        hint = f"{wording.ambulances(due)} due. SEND?" if due else "▲▼ correct, then SEND"
    if sum(each.on_the_panel for each in turn.state.incidents) > 1:
        hint = font.fit(f"SEND: only for {wording.name_of(incident)}", WIDTH)
    return Page(Screen(sheet, tuple(items), hint), keys, stakes=sending(turn, incident, sheet))


def _black(incident: Incident, sheet: Sheet, turn: Turn, cursor: Cursor) -> Page:
    counts = reports.totals(turn, incident) if sheet == "totals" else reports.self_presented(incident)
    items = title_bar("Totals" if sheet == "totals" else "Self-presented", test=incident.test)
    items += [
        centred(64, 13, font.fit(wording.colour(turn, "black"), WIDTH)),
        centred(64, 26, str(counts.black), DIGITS),
    ]
    keys = any_arrow(partial(reports.step_patients, turn, incident, sheet, "black"))
    keys["ack"], keys["send"] = cursor.home, partial(_send_from_aside, turn, cursor, incident, sheet)
    return Page(
        Screen("black", tuple(items), "▲▼ change   ACK done"),
        keys,
        stakes=sending(turn, incident, sheet, with_counts=False),
    )


def _columns(turn: Turn, counts: Mapping[Colour, int], boxed: bool = False) -> list[Item]:
    """A plan's long word pushes its neighbours along; three that can't fit are set smaller, and then cut.

    Patients who are here are `boxed`, so that their count is never taken for room.
    """
    words = [font.plain(wording.colour(turn, colour)) for colour in counts]
    face = SMALL if sum(map(font.width, words)) <= WIDTH - 2 * _GAP else TINY
    if sum(font.width(word, face) for word in words) > WIDTH - 2 * _GAP:
        words = [font.fit(word, (WIDTH - 2 * _GAP) // 3, face) for word in words]
    items: list[Item] = []
    left, needed = 0, sum(font.width(word, face) + _GAP for word in words) - _GAP
    for x, word, count in zip(COLUMNS, words, counts.values(), strict=True):
        width = font.width(word, face)
        left = max(left, min(x - width // 2, WIDTH - needed))
        items.append(Text(left, BODY_Y, word, face))
        if boxed:
            items += [Box(x - 20, 23, 40, 18), centred(x, 25, str(count), MEDIUM, dark=True)]
        else:
            items.append(centred(x, 22, str(count), DIGITS))
        left, needed = left + width + _GAP, needed - width - _GAP
    return items
