"""The JSON Schema of the MQTT messages, made from the types that encode and decode them."""

from typing import Any

import msgspec

from firmware.protocol.messages import (
    EVENT_TYPES,
    BoardHello,
    ControlStatus,
    Envelope,
    Nets,
    Orders,
    Ping,
    Receipt,
    UnitStatus,
)
from firmware.protocol.vocabulary import LocalPlan

# The name under $defs of each topic's payload. A topic starts with opennet/v1/<region>/.
TOPICS = {
    "unit/+/status": UnitStatus.__name__,
    "unit/+/event": "Event",
    "unit/+/ping": Ping.__name__,
    "control/status": ControlStatus.__name__,
    "control/nets": Nets.__name__,
    "control/board": BoardHello.__name__,
    "control/to/+/receipt": Receipt.__name__,
    "control/to/+/orders": Orders.__name__,
    "control/to/+/plan": LocalPlan.__name__,
    "control/to/+/pong": Ping.__name__,
}


def describe(topic: str | None = None) -> dict[str, Any]:
    """The schema of the payload on one of TOPICS, or with none, of any."""
    kinds = (UnitStatus, Envelope, Ping, ControlStatus, BoardHello, Nets, Receipt, Orders, LocalPlan)
    _, definitions = msgspec.json.schema_components((*kinds, *EVENT_TYPES.values()), ref_template="#/$defs/{name}")
    by_type = [
        {"if": {"properties": {"type": {"const": tag}}, "required": ["type"]}, "then": _ref(kind.__name__)}
        for tag, kind in EVENT_TYPES.items()
    ]
    definitions["Event"] = {
        "title": "Event",
        "description": "The envelope and the fields of its type, in one object. An unknown type is valid.",
        "allOf": [_ref(Envelope.__name__), *by_type],
    }
    names = dict.fromkeys([TOPICS[topic]] if topic else TOPICS.values())
    return {
        "$schema": "https://json-schema.org/draft/2020-12/schema",
        "title": f"The payload on opennet/v1/<region>/{topic or '#'}",
        "anyOf": [_ref(name) for name in names],
        "x-topics": {pattern: _ref(name) for pattern, name in TOPICS.items()},
        "$defs": definitions,
    }


def _ref(name: str) -> dict[str, str]:
    return {"$ref": f"#/$defs/{name}"}
