import json
import re
from datetime import UTC, datetime
from pathlib import Path

import pytest
from jsonschema import Draft202012Validator

from firmware.protocol import events, messages
from firmware.protocol.vocabulary import Broadcast, Check, Fault, Net, Patients, Request, Transport
from netcontrol import cli
from netcontrol.exports.schema import TOPICS, describe
from netcontrol.plans import plan

NOW = datetime(2026, 3, 2, 8, 15, tzinfo=UTC)
EVENTS = [
    events.Alert("light"),
    events.Ack("staff"),
    events.Capacity(3, 4, 8, surgery=True),
    events.Beds(burn=2),
    events.GreenForm(True),
    events.Joined(),
    events.Standby("n1"),
    events.Reopened(),
    events.Marked("hazmat", False),
    events.Ended("staff"),
    events.Heard("t1", 1),
    events.Told("t1", 1, tags=("A1",)),
    events.Arrival("t1", ambulance="returning"),
    events.SelfPresented(Patients(green=2)),
    events.Totals(Patients(1, 2, 3)),
    events.Read("b1"),
    events.Diversion(True),
    events.SelfTest(False, True, (Check("lamp", None, "Not tested"),)),
]
NET = Net(id="n1", hospitals=("MMC",), opened_at=NOW, broadcasts=(Broadcast("b1", "Chlorine"),))
OTHERS = {
    "unit/+/status": messages.UnitStatus(online=True, faults=(Fault("display", "Check the cable"),)),
    "unit/+/ping": messages.Ping("x"),
    "control/status": messages.ControlStatus(False),
    "control/board": messages.BoardHello(nonce="x", store="a1"),
    "control/nets": messages.Nets(open=(NET,)),
    "control/to/+/receipt": messages.Receipt("j", 1),
    "control/to/+/orders": messages.Orders(
        requests=(Request("n1", 1),), transports=(Transport(id="t1", net="n1", unit="M7", patients=Patients(1)),)
    ),
    "control/to/+/plan": plan.load("marin", Path()).for_unit("MMC"),
    "control/to/+/pong": messages.Ping("x"),
}
VALIDATORS = {topic: Draft202012Validator(describe(topic)) for topic in TOPICS}


def sent(event):
    return json.loads(messages.encode_event(messages.Envelope(journal="j", seq=1, type=event.type, at=NOW), event))


def test_every_message_that_is_sent_is_valid():
    assert {event.type for event in EVENTS} == messages.EVENT_TYPES.keys()
    assert {*OTHERS, "unit/+/event"} == TOPICS.keys()
    for event in EVENTS:
        VALIDATORS["unit/+/event"].validate(sent(event))
    for topic, message in OTHERS.items():
        VALIDATORS[topic].validate(json.loads(messages.encode(message)))
        assert not VALIDATORS[topic].is_valid([])


@pytest.mark.parametrize("event", EVENTS, ids=lambda event: event.type)
def test_the_schema_and_the_decoder_agree_on_what_is_impossible(event):
    body, verdicts = sent(event), set()
    changes = [body | {key: value} for key in body for value in (None, -1, 100, "x" * 201, True)]
    for changed in [*changes, *({key: body[key] for key in body if key != gone} for gone in body)]:
        if isinstance(changed.get("at"), str) and changed["at"] != body["at"]:
            continue  # JSON Schema leaves the checking of formats to the validator's choice
        try:
            accepted = bool(messages.decode_event(json.dumps(changed).encode()))
        except messages.Refused:
            accepted = False
        assert VALIDATORS["unit/+/event"].is_valid(changed) == accepted, changed
        verdicts.add(accepted)
    assert verdicts == {True, False}


def test_a_newer_sender_is_valid():
    VALIDATORS["unit/+/event"].validate({"journal": "j", "seq": 1, "type": "new", "red": "anything"})
    VALIDATORS["unit/+/event"].validate(sent(events.Ack("unit")) | {"new": 1})


@pytest.mark.parametrize("topic", [[], ["control/nets"]])
def test_the_command_prints_a_schema(capsys, topic):
    assert cli.main(["schema", *topic]) == 0
    printed = json.loads(capsys.readouterr().out)
    Draft202012Validator.check_schema(printed)
    assert Draft202012Validator(printed).is_valid({"open": []})
    assert Draft202012Validator(printed).is_valid({"online": True}) == (not topic)


def test_the_manual_names_every_message_and_its_examples_are_valid():
    manual = (Path(__file__).parents[3] / "docs/protocol.md").read_text()
    for name in (*TOPICS, *messages.EVENT_TYPES):
        assert f"| `{name.replace('+', '<ID>')}` |" in manual
    examples = re.findall(r"On `(\S+)`:\s+```json(.+?)```", manual, re.DOTALL)
    assert len(examples) == manual.count("```json") > 0
    for topic, example in examples:
        VALIDATORS[topic.replace("UCMC", "+")].validate(json.loads(example))
