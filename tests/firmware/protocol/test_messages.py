"""Whatever arrives is a typed value or is refused, and no value that the types allow can upset the unit."""

import json
from contextlib import suppress

import msgspec
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from firmware.core.turn import RecordEvent
from firmware.core.updates import NetsListed, OrdersGiven, PlanGiven
from firmware.protocol import messages
from firmware.protocol.events import Capacity
from firmware.protocol.messages import Envelope, Nets, Orders, Refused, decode, decode_event, decode_nets, encode_event
from firmware.protocol.vocabulary import Broadcast, LocalPlan, Patients, Request
from tests.firmware.nurse import START, Nurse, net, transport
from tests.firmware.ui import layout

EVENT = {
    "journal": "j",
    "seq": 1,
    "type": "capacity",
    "net": None,
    "at": None,
    "age_s": 0,
    "red": 1,
    "yellow": 2,
    "green": 3,
}
STATE = {
    "nets": Nets(open=(net(opened_at=START, broadcasts=(Broadcast("b", "Gas"),), forms=("capacity", "beds")),)),
    "orders": Orders(requests=(Request("n1", 1, 1),), transports=(transport(eta_at=START, tags=("A1",)),)),
    "plan": LocalPlan(first_wave=Patients(1, 2, 3), phone="555-0100"),
}
ODD = st.sampled_from(
    [None, True, 0, -1, 999, 1000, 2**53, 10**40, 1e-9, 1e10, 1e308, "", " ", "\n", "{0}{x}", "W" * 200, "😀" * 200,
     "a b " * 500, "0001-01-01T00:00:00+23:59", "9999-12-31T23:59:59-23:59", "2026-03-02T08:15:00", [], {}, [[]],
     ["beds", "beds"], ["😀" * 200] * 300]
)  # fmt: skip


def mangled(value, data):
    """The same JSON with one part, at any depth, replaced."""
    if isinstance(value, dict | list) and value and data.draw(st.integers(0, 9)):
        key = data.draw(st.sampled_from(list(value) if isinstance(value, dict) else range(len(value))))
        value[key] = mangled(value[key], data)
        return value
    return data.draw(ODD)


def test_an_event_shares_one_object_with_its_envelope():
    envelope, event = decode_event(json.dumps(EVENT | {"later": {"field": 1}}).encode())
    assert event == Capacity(1, 2, 3)
    assert decode_event(encode_event(envelope, event)) == (envelope, event)


def test_an_unknown_type_is_no_error():
    assert decode_event(json.dumps(EVENT | {"type": "later"}).encode())[1] is None


@pytest.mark.parametrize(
    "change",
    [
        {"red": -1},
        {"red": 100},
        {"red": 1.5},
        {"red": True},
        {"ob": "yes"},
        {"seq": 0},
        {"age_s": -1},
        {"x": "x" * 40_000},
    ],
)
def test_an_impossible_event_is_refused(change):
    with pytest.raises(Refused):
        decode_event(json.dumps(EVENT | change).encode())


@pytest.mark.parametrize("payload", [b"", b"\xff", b"null", b'{"journal": "\\ud800"}', b'{"x":' + b"[" * 30_000])
def test_what_is_not_a_message_is_refused(payload):
    for reader in (decode_event, decode_nets):
        with pytest.raises(Refused):
            reader(payload)


@given(st.text('[]{}"\\ ', max_size=80), st.lists(st.booleans(), min_size=28, max_size=36))
def test_nesting_is_limited_whatever_the_text_holds(text, lists):
    value = text
    for is_list in lists:
        value = [text, value, text] if is_list else {text: value}
    payload = json.dumps(EVENT | {"later": value}).encode()
    if 1 + len(lists) <= messages.LEVELS:
        assert decode_event(payload)[1] == Capacity(1, 2, 3)
    else:
        with pytest.raises(Refused, match="32 levels"):
            decode_event(payload)


def test_a_net_that_is_nested_too_deeply_hides_no_other_and_an_endless_list_is_refused():
    deep = '{"id": "odd", "hospitals": [], "x": %s}' % ("[" * 40 + "]" * 40)
    nets, refusal = decode_nets(b'{"open": [%s, {"id": "n1", "hospitals": []}]}' % deep.encode())
    assert [each.id for each in nets.open] == ["n1"] and "32 levels" in str(refusal)
    with pytest.raises(Refused, match="1000"):
        decode_nets(json.dumps({"open": [0] * 1001}).encode())


@settings(max_examples=300)
@given(st.data())
def test_a_mangled_event_is_refused_or_within_its_limits(data):
    with suppress(Refused):
        _, event = decode_event(json.dumps(mangled(dict(EVENT), data)).encode())
        assert event is None or 0 <= event.red <= 99


@settings(max_examples=400)
@given(st.data())
def test_mangled_state_is_refused_or_shown_stored_and_answered_within_the_limits(data):
    bodies = json.loads(messages.encode(STATE))
    which = data.draw(st.sampled_from(list(bodies)))
    bodies[which] = mangled(bodies[which], data)
    nurse = Nurse()
    with suppress(Refused):
        nurse.happens(PlanGiven(decode(json.dumps(bodies["plan"]).encode(), LocalPlan)))
    with suppress(Refused):
        nurse.happens(NetsListed(decode_nets(json.dumps(bodies["nets"]).encode())[0].open))
    with suppress(Refused):
        orders = decode(json.dumps(bodies["orders"]).encode(), Orders)
        nurse.happens(OrdersGiven(orders.requests, orders.transports))
    for _ in range(60):
        if not (nurse.sounding or nurse.cursor.showing):
            break
        assert layout.faults(nurse.press("ack").screen) == []
    for button in ("red_up", "send", "menu"):
        assert layout.faults(nurse.press(button).screen) == []
    assert msgspec.json.decode(msgspec.json.encode(nurse.state), type=type(nurse.state)) == nurse.state
    for record in (each for each in nurse.effects if isinstance(each, RecordEvent)):
        payload = encode_event(
            Envelope(journal="j", seq=record.seq, type=record.event.type, net=record.net), record.event
        )
        assert decode_event(payload)[1] == record.event
