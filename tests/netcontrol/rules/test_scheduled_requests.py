"""The requests that the board makes by itself: on a schedule, and to chase those who are late."""

import pytest

from firmware.protocol.events import Ack, Capacity
from netcontrol.rules import entries as do
from tests.netcontrol.rules.small import SmallDesk

DAY_S = 86_400


def asked(desk):
    """For each hospital that has been asked again: how often for a report, and how often in roll call."""
    return {id: (row.update, row.roll_call) for id, row in desk.state.rows.items() if row.update or row.roll_call}


def chasing(**terms):
    return SmallDesk(procedure={"chase_every_s": 300, "notifications": True}).opened(**terms)


@pytest.mark.parametrize(
    ("terms", "every_s"),
    [
        ({}, 0),
        ({"kind": "ndms"}, DAY_S),
        ({"kind": "ndms", "test": True}, 0),
        ({"kind": "ndms", "repeat_every_s": 0}, 0),
        ({"level": "Long"}, DAY_S),
        ({"level": "Short"}, 0),
        ({"repeat_every_s": 600}, 600),
    ],
)
def test_a_real_bed_count_or_an_extended_incident_asks_daily_unless_a_person_says_otherwise(terms, every_s):
    net = SmallDesk(levels=[{"name": "Short"}, {"name": "Long", "extended": True}]).opened(**terms).standing()
    assert (net.repeat_every_s, net.next_request_s) == (every_s, every_s or None)


def test_the_schedule_keeps_its_hour_asks_once_after_an_outage_and_ends_with_the_plans_limit():
    desk = SmallDesk(deadlines={"repeat_for_s": 4 * DAY_S}).opened(kind="ndms", hospitals=("UCMC",))
    assert (desk.at(1000 + DAY_S - 0.26).standing().next_request_s, asked(desk)) == (0.3, {})
    assert (desk.at(1000 + DAY_S).standing().next_request_s, asked(desk)) == (DAY_S, {"UCMC": (1, 0)})
    assert (desk.at(1000 + 4 * DAY_S - 0.5).standing().next_request_s, asked(desk)) == (0.5, {"UCMC": (2, 0)})
    assert (desk.at(1000 + 4 * DAY_S).standing().next_request_s, asked(desk)) == (None, {"UCMC": (3, 0)})


@pytest.mark.parametrize("action", [do.Close(), do.AskTotals()])
def test_the_schedule_stops_with_the_close_or_the_call_for_totals(action):
    desk = SmallDesk().opened(repeat_every_s=600)
    desk.do(action)
    assert desk.standing().next_request_s is None


@pytest.mark.parametrize(
    ("terms", "change"),
    [
        ({"stage": "notification", "repeat_every_s": DAY_S}, {"stage": "alert"}),
        ({}, {"level": "Long"}),
        ({}, {"repeat_every_s": DAY_S}),
    ],
)
def test_a_schedule_that_begins_late_does_not_ask_at_once_for_what_it_missed(terms, change):
    desk = SmallDesk(levels=[{"name": "Long", "extended": True}], procedure={"notifications": True}).opened(**terms)
    desk.at(1000 + 2 * DAY_S - 100).do(do.Change(**change))
    assert (desk.standing().next_request_s, asked(desk)) == (100, {})


def test_the_silent_are_called_again_and_those_who_answered_are_asked_once_their_report_is_overdue():
    desk = chasing()
    desk.unit(Capacity(1, 1, 1), "JEWI")
    desk.unit(Ack("staff"), "CHRI")
    assert asked(desk.at(1299.5)) == {}
    assert asked(desk.at(1300)) == {"UCMC": (0, 1)}
    assert asked(desk.at(1600)) == {"UCMC": (0, 2)}
    assert asked(desk.at(1600.5)) == {"UCMC": (0, 2), "CHRI": (1, 0)}
    assert (desk.row().waited_s, desk.row("CHRI").report_due_s) == (600.5, -0.5), "their clocks run on"


def test_nobody_is_chased_in_a_notification_or_once_the_scene_is_cleared():
    cleared = chasing()
    cleared.do(do.ClearScene())
    assert asked(cleared.at(2000)) == asked(chasing(stage="notification").at(2000)) == {}


def test_only_a_report_made_since_the_request_settles_it():
    desk = SmallDesk().opened()
    desk.unit(Capacity(1, 1, 1), age_s=None)
    assert desk.row().report_due_s is None
    desk.at(1100).do(do.Ask(hospitals=("ucmc",)))
    desk.at(1200).unit(Capacity(2, 2, 2), age_s=100.5)
    assert desk.row().report_due_s == 500
    desk.unit(Capacity(3, 3, 3), age_s=100)
    assert desk.row().report_due_s is None
