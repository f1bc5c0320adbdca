"""What the link, the journal and the self-test tell the rules."""

from typing import Literal

from msgspec import Struct

from firmware.core.state import LinkState, State, StateVersion
from firmware.protocol.events import Closure, VoiceReport
from firmware.protocol.vocabulary import Check, LocalPlan, Net, Request, Transport


class Tick(Struct, frozen=True):
    """Time has passed."""


class Resumed(Struct, frozen=True):
    """The state was read back after a restart, this long after its last change; None if that is unknown."""

    gap_s: float | None


class Recovered(Struct, frozen=True):
    """The journal opened with this state, after the unit had met a net without it."""

    state: State


class LinkChanged(Struct, frozen=True):
    link: LinkState
    detail: str = ""
    answers: bool = False  # with an unknown link: Net Control is there, and has published no list of nets


class NetsListed(Struct, frozen=True):
    """Net Control's open nets. A list that isn't `whole` had an unreadable entry."""

    nets: tuple[Net, ...]
    stamp: StateVersion = StateVersion()
    whole: bool = True
    closed: tuple[str, ...] | None = None  # those that a person closed; None from a board that doesn't say
    retained: bool = False  # the broker's stored copy, so of unknown age


class OrdersGiven(Struct, frozen=True):
    requests: tuple[Request, ...] = ()
    transports: tuple[Transport, ...] = ()
    stamp: StateVersion = StateVersion()
    finished: dict[str, Literal["arrived", "called_off"]] = {}
    reports: tuple[VoiceReport, ...] = ()
    closure: Closure | None = None


class PlanGiven(Struct, frozen=True):
    plan: LocalPlan


class Saved(Struct, frozen=True):
    """Every event up to this one is committed to the journal."""

    seq: int


class Delivered(Struct, frozen=True):
    """Net Control's receipt came, or where the site takes that as final, the broker's acknowledgement."""

    seq: int


class StoreLost(Struct, frozen=True):
    """The journal was damaged, and is kept under this name."""

    name: str


class SelfTestAsked(Struct, frozen=True):
    """`opennet selftest` asks the running unit."""

    guided: bool


class ChecksDone(Struct, frozen=True):
    """The unattended checks are done."""

    checks: tuple[Check, ...]
