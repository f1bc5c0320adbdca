"""Which page is up, and where a press goes.

An alarm covers everything. Then come a self-test or a lesson, what waits for ACK, the page she opened, and last the
home page: the net in hand, or the idle screen. MENU leads from home to the menu, and from anywhere else to home.
"""

from functools import partial

from msgspec.structs import replace

from firmware.core import answers, guided_test, incidents, radio, rules
from firmware.core.signals import Button, Pressed
from firmware.core.state import Incoming, Notice
from firmware.core.turn import Turn
from firmware.core.updates import Tick
from firmware.ui import delivery, guided, home, lesson, menu, notices, resting
from firmware.ui.page import Cursor, Page, in_hand
from firmware.ui.screen import Screen
from firmware.ui.seen import GLANCE_S

BUSY_S = 6  # a notice doesn't come up under a finger that is still pressing
REFLEX_S = GLANCE_S  # an arrow or SEND this soon after a notice came up was meant for the report under it
LATER_S = 30
MENU_S = 120
LEFT_S = 20  # a page on which one press would decide something is not left up for the next person


def screen(turn: Turn, cursor: Cursor) -> Screen:
    """What to show now: `follow`, and then `draw`."""
    return _with_warnings(turn, cursor, follow(turn, cursor))


def draw(turn: Turn, cursor: Cursor) -> Screen:
    """The screen at the cursor. Like every function that builds a page, it changes nothing."""
    return _with_warnings(turn, cursor, _page(turn, cursor) or _home(turn, cursor))


def follow(turn: Turn, cursor: Cursor, by: Button | None = None) -> Page:
    """Moves the cursor to keep up with the state, and notes what is now on the screen. `by` is the press just made."""
    _choose_notice(turn, cursor, by)
    if not (page := _page(turn, cursor)):
        cursor.home()
        page = _home(turn, cursor)
    cursor.opened = page.again or cursor.opened
    if turn.state.alarming and not cursor.waited_for_ack:
        by = "menu"  # from rest, any ACK is for the alarm
    elif page.screen.name in ("sending", "received") and cursor.last_screen in ("", "green_form"):
        by = by or "menu"  # it is her own report, and no SEND can be on its way for the page before
    cursor.last_screen = page.screen.name
    cursor.seen = cursor.seen.after(page.stakes, turn.now, by)
    cursor.waited_for_ack = "ack" in page.keys and page.screen.name != "idle"
    return page


def apply(turn: Turn, cursor: Cursor, happening: object) -> None:
    """A press means what the screen says. All else goes straight to the rules."""
    if isinstance(happening, Pressed):
        alarm = incidents.sounding_first(turn.state)
        _press(turn, cursor, happening)
        now_in_hand = in_hand(turn, cursor)
        surprises = alarm and now_in_hand and alarm.test != now_in_hand.test  # a test's ACK may uncover a real net
        follow(turn, cursor, None if surprises else happening.button)
    else:
        rules.apply(turn, happening)
    if isinstance(happening, Tick):
        _tick(turn, cursor)


def _press(turn: Turn, cursor: Cursor, pressed: Pressed) -> None:
    page, button = follow(turn, cursor), pressed.button
    cursor.pressed_at = turn.now
    if cursor.showing and turn.now < cursor.reflex_until and button not in ("ack", "menu"):
        cursor.showing, cursor.busy_until, cursor.seen = None, turn.now + BUSY_S, cursor.seen_beneath
        page = follow(turn, cursor)
    elif cursor.showing and button not in page.keys:
        if button == "menu" or page.screen.name not in ("closed", "missed"):  # her next press may be for that net
            cursor.showing, cursor.busy_until = None, turn.now + LATER_S
            cursor.home()
        if button == "menu":
            _go_home(turn, cursor)
        return
    if cursor.seen.is_new(button, turn.now):
        return
    action = page.keys.get(button, partial(_go_home, turn, cursor) if button == "menu" else None)
    if action and (page.repeats or not pressed.repeat):
        if not (cursor.showing or turn.state.alarming):
            cursor.busy_until = turn.now + BUSY_S
        action()


def _go_home(turn: Turn, cursor: Cursor) -> None:
    cursor.home()
    delivery.back_to_report(in_hand(turn, cursor))


def _tick(turn: Turn, cursor: Cursor) -> None:
    live, idle_s = turn.live, turn.now - cursor.pressed_at
    if live.guided:
        guided.tick(turn, cursor, live.guided)
    elif test := live.radio_test:
        radio.abandon_test(turn, test, guided_test.ABANDONED_S)
    elif cursor.opened:
        if idle_s > (LEFT_S if cursor.seen.since else MENU_S):
            cursor.opened, cursor.index, cursor.seen = None, 0, replace(cursor.seen, since={})
    else:
        home.tick(turn, cursor)


def _choose_notice(turn: Turn, cursor: Cursor, by: Button | None) -> None:
    state, live, held = turn.state, turn.live, cursor.focus
    incident = in_hand(turn, cursor)
    cursor.focus = incident.number if incident else None
    if held != cursor.focus:
        cursor.bed = 0
    if state.alarming or held != cursor.focus:  # a page about a net that has closed must not stay up
        cursor.opened, cursor.index = None, 0
    waiting = [] if state.alarming or live.guided or live.radio_test else answers.waiting(state)
    closed = [each for each in waiting if isinstance(each, Notice) and each.incident == held != cursor.focus]
    if closed:  # at once, or her next presses would go to another net
        cursor.showing, cursor.leaf, cursor.reflex_until = closed[-1], 0, 0
    elif not any(each is cursor.showing for each in waiting):
        entering = not (cursor.showing or cursor.opened or by) and incident and incident.editing
        if showing := waiting[0] if waiting and turn.now >= cursor.busy_until else None:
            cursor.leaf = 0
            if isinstance(showing, Incoming) and "send" in cursor.seen.since:  # or her SEND may mark another ambulance
                cursor.home()
        cursor.showing = showing
        cursor.reflex_until, cursor.seen_beneath = turn.now + REFLEX_S if entering else 0, cursor.seen


def _page(turn: Turn, cursor: Cursor) -> Page | None:
    """Whatever covers the home page."""
    live = turn.live
    if turn.state.alarming:
        return resting.alert(turn, cursor)
    if live.guided:
        return guided.page(turn, cursor, live.guided)
    if live.radio_test:
        return lesson.page(turn, cursor, live.radio_test)
    if cursor.showing:
        return notices.page(turn, cursor, cursor.showing)
    return cursor.opened(turn, cursor) if cursor.opened else None


def _home(turn: Turn, cursor: Cursor) -> Page:
    page = home.page(turn, cursor)
    return replace(page, keys={"menu": partial(cursor.open, menu.main), **page.keys})


def _with_warnings(turn: Turn, cursor: Cursor, page: Page) -> Screen:
    incident = in_hand(turn, cursor)
    if not incident or turn.state.alarming or cursor.opened or cursor.showing:
        return page.screen
    return home.with_warnings(turn, cursor, incident, page.screen)
