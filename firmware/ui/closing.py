"""The pages on which a hospital is reported Closed, and is reopened."""

from functools import partial

from msgspec.structs import replace

from firmware.core import reports, room
from firmware.core.state import Incident
from firmware.core.turn import Turn
from firmware.ui import font
from firmware.ui.page import Choice, Cursor, Keys, Page, both, chooser, question
from firmware.ui.screen import WIDTH


def reasons(incident: Incident, turn: Turn, cursor: Cursor) -> Page:
    choices = [
        Choice(reason, both(partial(reports.set_closed, turn, incident, reason), cursor.home), decides=True)
        for reason in reports.CLOSED_REASONS
    ]
    choices.insert(0, Choice("Not closed", cursor.home, True))
    listed = chooser(cursor, "closed_reason", "Closed because", choices, incident.test)
    # SEND picks too. Otherwise she could leave believing that Closed had gone, and nothing would remind her.
    keys: Keys = {**listed.keys, "send": listed.keys["ack"]}
    return replace(listed, keys=keys, stakes={**listed.stakes, "send": listed.stakes["ack"]})


def reopening(incident: Incident | None, turn: Turn, cursor: Cursor) -> Page | None:
    """In a net that asks for capacity, the hospital reopens with its next report."""
    if not (reason := room.closed_reason(turn, incident) if incident else turn.state.closed_reason):
        return None
    reopen = partial(reports.set_closed, turn, incident, None) if incident else partial(room.reopen, turn)
    then = "Then check your numbers, and SEND them." if incident else "Ambulances may then be sent here again."
    text, yes = f"{font.fit(f'Closed: {reason}', WIDTH)}\n{then}", both(reopen, cursor.home)
    return question(
        "confirm_reopen", "Reopen?", text, "SEND yes    MENU no", {"send": yes}, bool(incident and incident.test)
    )
