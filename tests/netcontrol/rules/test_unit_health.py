"""What the board shows of a unit's health, and for how long."""

import pytest

from firmware.protocol.events import Ack, SelfTest, Told
from firmware.protocol.messages import Orders, UnitStatus
from firmware.protocol.vocabulary import Check, Fault
from netcontrol.rules import presence
from netcontrol.rules.ignored_orders import IgnoredOrders
from netcontrol.rules.presence import Presence, SelfTestResult, UnitHealth
from tests.firmware.nurse import transport
from tests.netcontrol.rules.small import SmallDesk


def online(*boots, retained=False, **status):
    heard = Presence()
    for boot in boots or (None,):
        presence.hear(heard, "broker", UnitStatus(online=True, boot=boot, **status), retained, 1000)
    return heard


def health(desk, heard):
    return presence.health(desk.region, "UCMC", heard, True, desk.now)


def test_a_units_status_is_passed_on_until_it_has_missed_three_repeats():
    lamp, desk = Fault("lamp", "Dead"), SmallDesk()
    heard = online(every_s=15, alerting=True, waiting=2, release="0.2", refused=3, faults=(lamp,))
    heard.refused = 4
    assert health(desk.at(1045), heard) == UnitHealth(
        "fault", ("lamp: Dead",), 45, alerting=True, waiting=2, release="0.2", faults=(lamp,), refused=4, unreadable=3
    )
    assert (health(desk.at(1045.5), heard).state, health(desk, heard).alerting) == ("silent", False)


def test_a_stored_status_is_shown_but_proves_no_contact():
    shown = health(SmallDesk(), online(retained=True, testing=True))
    assert (shown.testing, shown.last_contact_s) == (True, None)


@pytest.mark.parametrize(("age_s", "shown_s"), [(20, 120), (None, None)])
def test_the_last_self_test_shows_with_its_age_and_what_failed(age_s, shown_s):
    desk, not_passed = SmallDesk(), (Check("lamp", False, ""), Check("power", None, ""), Check("clock", False, ""))
    desk.unit(SelfTest(False, True, (Check("link", True, ""), *not_passed)), age_s=age_s)
    shown = health(desk.at(1100), None)
    assert (shown.selftest, shown.last_contact_s) == (SelfTestResult(False, True, shown_s, not_passed), 100)
    assert shown.problems == ("Its last self-test failed: lamp, clock",)


def test_twins_and_refused_messages_are_flagged_for_five_minutes_and_a_reused_number_for_a_day():
    desk, heard = SmallDesk(), online("a", "b", "a", "b")
    heard.refused, heard.refused_last = 7, (1000, "too large")
    desk.unit(Ack("unit"), reused=True)
    assert health(desk.at(1299.5), heard).problems == (
        "Two units use this id: one has a cloned card. Enroll each by itself.",
        "It reused an event number: its card was cloned or restored. Confirm its reports by voice.",
        "7 of its messages were refused, the last for: too large",
    )
    assert [len(health(desk.at(1000 + s), heard).problems) for s in (300, 86_399.5, 86_400)] == [1, 1, 0]


def awaiting():
    """A transport was published for University at 10 s."""
    ignored = IgnoredOrders()
    ignored.publish({}, 0)
    for now in (10, 10.5):
        ignored.publish({"UCMC": Orders(transports=(transport(),))}, now)
    return ignored


def test_a_unit_ignores_its_orders_if_it_is_idle_twice_three_seconds_apart_after_a_transport():
    ignored = awaiting()
    assert [ignored.is_ignoring("UCMC", True, now) for now in (10, 11, 13.5, 14)] == [False, False, False, True]
    assert [ignored.is_ignoring("CHRI", True, now) for now in (11, 20)] == [False, False]


@pytest.mark.parametrize(
    "excuse",
    [
        lambda ignored: ignored.is_ignoring("UCMC", False, 12),
        lambda ignored: ignored.wait_anew(12),
        lambda ignored: ignored.hear_event("UCMC", Told("t1", 1)),
        lambda ignored: ignored.publish({"UCMC": Orders(transports=(transport(revision=2),))}, 11),
    ],
    ids=["it was busy", "the link came back", "it answered", "the transport changed"],
)
def test_it_does_not_if_anything_explains_the_wait(excuse):
    ignored = awaiting()
    ignored.is_ignoring("UCMC", True, 11)
    excuse(ignored)
    assert not ignored.is_ignoring("UCMC", True, 14)
