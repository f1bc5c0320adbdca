"""The MQTT topics and payloads. docs/protocol.md is the manual for them."""

from datetime import datetime
from typing import Annotated, Literal, TypeVar, get_args

import msgspec
from msgspec import Meta, Struct

from firmware.protocol.events import Closure, Event, StandingReport, VoiceReport
from firmware.protocol.vocabulary import Fault, Id, Net, Request, Seconds, Serial, ShortText, Transport

__all__ = [
    "ControlStatus", "Envelope", "Nets", "Orders", "Ping", "Receipt", "Refused", "Topics", "UnitStatus", "decode",
    "decode_event", "decode_nets", "encode", "encode_event",
]  # fmt: skip

T = TypeVar("T")

UNIT_BYTES = 32_768  # the most that a unit may send in one message
CONTROL_BYTES = 1_048_576  # the most that the board may
MOST_NETS = 1000  # in a list: each bad one takes time from the loop that starts the alarm
LEVELS = 32  # of nesting; our own messages have 5
_TOO_DEEP = f"nested more than {LEVELS} levels deep"
_BRACKETS = bytes.maketrans(b"{}", b"[]"), bytes(set(range(256)) - set(b'[]{}"'))
EVENT_TYPES = {kind.__struct_config__.tag: kind for kind in get_args(Event)}


class Topics(Struct, frozen=True):
    """One region's topics. With "+" for the hospital, a method gives the board's subscription."""

    region: str

    @property
    def root(self) -> str:
        return f"opennet/v1/{self.region}"

    def unit(self, hospital: str, leaf: str) -> str:
        """`leaf` is status, event or ping."""
        return f"{self.root}/unit/{hospital}/{leaf}"

    def control(self, leaf: str) -> str:
        """`leaf` is status, nets or board."""
        return f"{self.root}/control/{leaf}"

    def to(self, hospital: str, leaf: str) -> str:
        """`leaf` is receipt, orders, plan or pong."""
        return f"{self.root}/control/to/{hospital}/{leaf}"


class Envelope(Struct, frozen=True, kw_only=True):
    """The fields of every event. They share one JSON object with the event's own."""

    journal: Id
    seq: Annotated[int, Meta(ge=1, le=2**53)]
    type: Id
    net: Id | None = None
    at: datetime | None = None
    age_s: Seconds | None = None
    incident: Serial | None = None  # the unit's own number for the net, the same before and after it has an id
    nonce: Id | None = None  # tells two events apart when a cloned or restored card reuses a seq
    edition: Serial = 1  # 2: the unit joins an alert to a net only when sure, and lowers its counts as patients come


class Receipt(Struct, frozen=True, omit_defaults=True):
    """Net Control has committed this event."""

    journal: Id
    seq: Serial
    nonce: Id | None = None


class UnitStatus(Struct, frozen=True, kw_only=True):
    """A unit's health; with `online` false, its will."""

    online: bool
    boot: Id | None = None  # new at each start; two that alternate are two units with one id
    every_s: Seconds | None = None  # the unit repeats its status this often
    release: ShortText = ""
    alerting: bool = False
    testing: bool = False
    waiting: Serial = 0  # events with no receipt yet
    refused: Serial = 0  # messages that it couldn't read
    faults: Annotated[tuple[Fault, ...], Meta(max_length=32)] = ()
    # What it holds of Net Control's state, so that a board which knows less can tell, and can take it over.
    store: Id | None = None
    version: Serial = 0  # the highest of that store
    nets: tuple[Net, ...] = ()  # those open on the unit, with this hospital alone and no broadcasts
    transports: tuple[Transport, ...] = ()  # those that have neither arrived nor been called off


class ControlStatus(Struct, frozen=True, omit_defaults=True):
    """The board's presence; with `online` false, its will."""

    online: bool
    every_s: Seconds | None = None  # the board repeats its status this often
    store: Id | None = None  # if given, the nets and every hospital's orders have been published from this store
    unlisted: bool = False  # no net is open, and no list or orders are published until one is


class BoardHello(Struct, frozen=True, kw_only=True):
    """What boards say to each other. A board that hears its own knows that it has read all that was retained."""

    nonce: Id  # new each time
    store: Id
    version: Serial = 0
    term: Serial = 0  # rises each time that a controller takes over
    in_charge: bool = False
    asking: bool = False  # it has just connected, and wants the others to answer


class Stamped(Struct, frozen=True, kw_only=True):
    """State from the board. A unit on several brokers knows an old copy by its lower `version` of the same `store`."""

    store: Id | None = None
    version: Serial = 0


class Nets(Stamped, frozen=True, kw_only=True):
    """Every open net. A net is closed when `closed` names it, or with no `closed`, when its own store drops it."""

    open: tuple[Net, ...]
    closed: tuple[Id, ...] | None = None  # the latest nets that a person closed


class Orders(Stamped, frozen=True, kw_only=True):
    """All that Net Control has for one hospital alone."""

    requests: tuple[Request, ...] = ()
    transports: tuple[Transport, ...] = ()
    finished: dict[Id, Literal["arrived", "called_off"]] = {}  # the latest transports to leave the list, and why
    reports: tuple[VoiceReport, ...] = ()
    closure: Closure | None = None
    standing: tuple[StandingReport, ...] = ()


class Ping(Struct, frozen=True):
    """A self-test's round trip. The board sends it back as the pong, and stores nothing."""

    nonce: Id


class Refused(ValueError):
    """A message that is too large, isn't JSON, or holds an impossible value."""


def encode(message: object) -> bytes:
    return msgspec.json.encode(message)


def decode(payload: bytes, kind: type[T], most_bytes: int = CONTROL_BYTES) -> T:
    message = _parse(payload, kind, most_bytes)
    if _is_too_deep(payload):
        raise Refused(_TOO_DEEP)
    return message


def _parse(payload: bytes, kind: type[T], most_bytes: int) -> T:
    if len(payload) > most_bytes:
        raise Refused(f"{len(payload)} bytes, and the limit is {most_bytes}")
    try:
        return msgspec.json.decode(payload, type=kind)
    except (msgspec.DecodeError, UnicodeDecodeError) as error:
        raise Refused(str(error)[:200]) from None
    except RecursionError:
        raise Refused(_TOO_DEEP) from None


def _is_too_deep(payload: bytes) -> bool:
    """Of valid JSON. Each pass takes off the innermost level."""
    if payload.count(b"[") + payload.count(b"{") <= LEVELS:
        return False
    unescaped = payload.replace(b"\\\\", b"").replace(b'\\"', b"")
    brackets = b"".join(unescaped.translate(*_BRACKETS).replace(b'""', b"").split(b'"')[::2])
    for _ in range(LEVELS):
        brackets = brackets.replace(b"[]", b"")
    return bool(brackets)


def encode_event(envelope: Envelope, event: Event) -> bytes:
    return encode(msgspec.to_builtins(envelope) | msgspec.to_builtins(event))


def decode_event(payload: bytes) -> tuple[Envelope, Event | None]:
    """The event is None when its type is unknown here; it is still to be stored and receipted."""
    envelope = decode(payload, Envelope, UNIT_BYTES)
    kind = EVENT_TYPES.get(envelope.type)
    return envelope, kind and _parse(payload, kind, UNIT_BYTES)


class _LooseNets(Stamped, frozen=True, kw_only=True):
    open: Annotated[tuple[msgspec.Raw, ...], Meta(max_length=MOST_NETS)]
    closed: tuple[Id, ...] | None = None


def decode_nets(payload: bytes) -> tuple[Nets, Refused | None]:
    """The readable nets, and the refusal of another if there was one: a bad entry mustn't hide its neighbour."""
    loose = _parse(payload, _LooseNets, CONTROL_BYTES)  # each net's nesting is judged by itself
    nets, refusal = [], None
    for raw in loose.open:
        try:
            nets.append(decode(bytes(raw), Net))
        except Refused as error:
            refusal = error
    return Nets(open=tuple(nets), closed=loose.closed, store=loose.store, version=loose.version), refusal
