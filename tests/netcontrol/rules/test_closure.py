"""Closed belongs to the hospital, and only a deliberate act reopens it."""

import pytest
from msgspec.structs import replace

from firmware.protocol.events import Alert, Capacity, Ended, Marked, Reopened, Standby
from netcontrol.exports import downloads
from netcontrol.rules import region, retained_state
from netcontrol.rules.entries import Close
from netcontrol.storage.memory import MemoryRecord
from tests.netcontrol.desk import FIRST_EDITION, SECOND_EDITION

FIRE, ROOM = Capacity(0, 0, 0, closed=True, closed_reason="Fire"), Capacity(9, 9, 9)


def closure(desk):
    own = retained_state.orders(desk.region).get("UCMC")
    return own and own.closure


def is_closed(desk):
    return desk.region.why_closed("UCMC") is not None


def test_closed_shows_in_every_real_net_and_outlives_them(desk):
    first = desk.open()
    desk.unit(ROOM)
    desk.open()
    desk.voice(FIRE)
    desk.do(Close())
    desk.unit(ROOM, net=first)
    row = desk.row(net=first)
    assert (row.capacity["closed"], row.capacity["closed_reason"], row.tally.room["red"]) == (True, "Fire", 0)
    desk.net = first
    desk.do(Close())
    for terms in ({"kind": "ndms"}, {}):
        desk.open(hospitals=("UCMC", "CHRI"), **terms)
        row, last = desk.row(), desk.suggestions(red=1)[-1]
        assert (row.closed, row.closed_reason, row.capacity, row.attention) == (True, "Fire", None, ("closed",))
        assert (last.hospital, last.cautions[0]) == ("UCMC", "Closed")
    assert (row.unit.closed, row.unit.closed_reason, row.unit.closure_id) == (True, "Fire", closure(desk).id)
    assert downloads.have_xml(desk.region.plan, desk.standing()).count(b"<EMSTrafficReason>Fire<") == 1
    assert downloads.hospitals_csv(desk.region.plan, desk.standing()).count(b",yes,Fire,") == 1
    desk.voice(Reopened(), net=None)
    assert (desk.row().closed, desk.row(net=first).closed) == (False, True), "a closed net keeps what it had"


def test_a_test_neither_closes_nor_reopens_nor_shows_closed(desk):
    test = desk.open(test=True)
    desk.unit(FIRE)
    assert (desk.row().closed, is_closed(desk), closure(desk)) == (True, False, None)
    desk.open()
    desk.unit(FIRE)
    for event in (replace(ROOM, closed=False), Reopened()):
        desk.unit(event, net=test)
    assert (desk.row(net=test).closed, desk.row(net=test).tally.room["red"], is_closed(desk)) == (False, 9, True)


@pytest.mark.parametrize("unit", [FIRST_EDITION, SECOND_EDITION, {}])
def test_closed_by_phone_is_not_undone_by_the_next_send(desk, unit):
    desk.open()
    desk.unit(ROOM, **unit)
    desk.voice(FIRE, via="phone")
    desk.unit(ROOM, **unit)
    desk.voice(ROOM)
    assert (is_closed(desk), desk.row().tally.room["red"]) == (True, 0)


@pytest.mark.parametrize("act", [Reopened(), replace(ROOM, closed=False)])
@pytest.mark.parametrize(("age_s", "closed"), [(10, False), (70, True), (None, True)])
def test_a_reopening_counts_only_if_it_was_made_after_the_closing(desk, act, age_s, closed):
    desk.open()
    desk.voice(FIRE)
    first = closure(desk)
    desk.wait(60)
    desk.unit(act, age_s=age_s, seq=4, **SECOND_EDITION)
    now = closure(desk)
    assert (first.reason, first.journal, now.journal, now.seq) == ("Fire", None, "j1", 4)
    assert (now.closed, now.id == first.id, desk.row().capacity["closed"]) == (closed, closed, closed)


def test_a_closing_of_unknown_age_outranks_an_earlier_reopening(desk):
    desk.open()
    desk.voice(Reopened(), net=None)
    desk.unit(FIRE, age_s=None)
    assert is_closed(desk)


def test_a_unit_that_always_says_not_closed_is_sent_no_closure(desk):
    desk.open()
    desk.unit(replace(ROOM, closed=False))
    assert closure(desk) is None


@pytest.mark.parametrize(
    ("unit", "then", "closed"),
    [
        (FIRST_EDITION, {}, False),
        (FIRST_EDITION, {"incident": 2}, True),
        (FIRST_EDITION, {"journal": "new"}, True),
        (SECOND_EDITION, {}, True),
        ({}, {}, True),
    ],
)
@pytest.mark.parametrize("in_order", [True, False])
def test_only_an_old_unit_reopens_by_saying_nothing_and_only_what_it_closed(desk, unit, then, closed, in_order):
    desk.open()
    steps = [lambda: desk.unit(FIRE, seq=1, age_s=9, **unit), lambda: desk.unit(ROOM, seq=2, **unit | then)]
    for step in steps if in_order else reversed(steps):
        step()
    assert is_closed(desk) == closed
    desk.voice(FIRE)
    for seq in range(3, 100):
        desk.unit(ROOM, seq=seq, **unit | then)
    assert is_closed(desk)


@pytest.mark.parametrize("withdrawal", ["test", "false alarm", "standby"])
@pytest.mark.parametrize("was_closed", [True, False])
def test_a_word_on_a_radio_alert_is_withdrawn_with_it(desk, withdrawal, was_closed):
    desk.open()
    if was_closed:
        desk.voice(FIRE)
    for event in (Alert("light"), replace(ROOM, closed=not was_closed)):
        desk.unit(event, net=None, **SECOND_EDITION)
    assert is_closed(desk) != was_closed
    test = desk.open(test=True, hospitals=("CHRI",))
    said = {"test": Marked("mci", True), "false alarm": Ended("false_alarm"), "standby": Standby(test)}
    desk.unit(said[withdrawal], net=None, **SECOND_EDITION)
    assert (is_closed(desk), retained_state.may_change(desk.region, desk.log[-1])) == (was_closed, True)


@pytest.mark.parametrize("where", ["net", "radio", "test", "radio test", "reopened", "old unit reopened"])
def test_a_restart_after_months_knows_who_is_closed(desk, where):
    desk.open(test=where == "test")
    desk.wait(900)
    desk.unit(FIRE, net=None if "radio" in where else desk.net, **FIRST_EDITION)
    if where == "radio test":
        desk.unit(Marked("mci", True), net=None, **FIRST_EDITION)
    elif where == "reopened":
        desk.voice(Reopened(), net=None)
    elif where == "old unit reopened":
        desk.unit(ROOM, **FIRST_EDITION)
    desk.do(Close())
    desk.open()
    desk.unit(ROOM, seq=50, **FIRST_EDITION | {"incident": 9})
    desk.do(Close())
    before, record = closure(desk), MemoryRecord("a")
    record.append(desk.log)
    desk.region = region.Region(desk.region.plan)
    for entry in record.current(desk.now.steady + 1, desk.region.plan.by_id):
        region.apply(desk.region, entry)
    region.forget(desk.region, desk.now.steady + 2 * region.RECENT_S)
    assert (closure(desk), is_closed(desk), desk.region.nets) == (before, where in ("net", "radio"), {})
    assert desk.region.room_events == {"UCMC": ("j1", 50)}
