"""Whether each unit is there and well, from its status. None of this is stored."""

from collections import deque
from typing import Literal

from msgspec import Struct, field

from firmware.protocol.messages import UnitStatus
from firmware.protocol.vocabulary import Check, Fault
from netcontrol.rules.entries import Moment
from netcontrol.rules.region import Region

_MISSED = 3  # repeats of its status, after which a unit is silent: 45 s at the usual 15
_SUSPECT_S = 86_400  # how long a reused seq stays flagged
_TWINS_S = 300
_FLOOD_S = 300


class Presence(Struct):
    """Times are steady."""

    brokers: set[str] = field(default_factory=set)  # those on which it last said that it is online
    status: UnitStatus | None = None  # the last that said online
    contact: float | None = None
    expected: float = 0  # from when its next status is awaited
    boots: deque[str] = field(default_factory=lambda: deque(maxlen=4))
    twins: float | None = None
    refused: int = 0  # its messages that the board couldn't use
    refused_last: tuple[float, str] | None = None


class SelfTestResult(Struct, frozen=True):
    ok: bool
    guided: bool
    age_s: float | None
    not_passed: tuple[Check, ...]


class UnitHealth(Struct, frozen=True):
    """`none`: no unit was ever heard. `unknown`: the board itself has no broker."""

    state: Literal["ok", "fault", "silent", "none", "unknown"]
    problems: tuple[str, ...]
    last_contact_s: float | None
    alerting: bool = False
    testing: bool = False
    waiting: int = 0
    release: str = ""
    faults: tuple[Fault, ...] = ()
    refused: int = 0  # by the board
    unreadable: int = 0  # the board's messages that the unit couldn't read
    selftest: SelfTestResult | None = None
    diversion: bool = False
    closed: bool = False  # the hospital itself, until someone reopens it
    closed_reason: str = ""
    closure_id: str = ""  # changes with each closing and reopening


def hear(presence: Presence, broker: str, status: UnitStatus, retained: bool, now: float) -> None:
    if not status.online:
        presence.brokers.discard(broker)
        return
    presence.brokers.add(broker)
    presence.expected = now
    if retained:  # of unknown age, so it proves no contact, and may be from an earlier start
        presence.status = presence.status or status
        return
    presence.status, presence.contact = status, now
    if status.boot and list(presence.boots)[-1:] != [status.boot]:
        presence.boots.append(status.boot)
        if len(presence.boots) - len(set(presence.boots)) >= 2:  # once back may be a slow broker; twice is not
            presence.twins = now


def health(region: Region, hospital: str, presence: Presence | None, connected: bool, now: Moment) -> UnitHealth:
    known = presence is not None or hospital in region.last_event
    presence = presence or Presence()
    status = presence.status or UnitStatus(online=False)
    contacts = [when for when in (presence.contact, region.last_event.get(hospital)) if when is not None]
    quiet = bool(status.every_s and now.steady - presence.expected > _MISSED * status.every_s)
    online = bool(presence.brokers) and not quiet

    problems = [f"{fault.part}: {fault.detail}" for fault in status.faults]
    result = None
    if (tests := region.selftests.get(hospital)) and (said := tests.said):
        test, made = said.value, said.stamp.made
        not_passed = tuple(check for check in test.checks if not check.ok)
        result = SelfTestResult(test.ok, test.guided, None if made is None else now.steady - made, not_passed)
        if failed := [check.name for check in not_passed if check.ok is False]:
            problems.append(f"Its last self-test failed: {', '.join(failed)}")
    if presence.twins is not None and now.steady - presence.twins < _TWINS_S:
        problems.append("Two units use this id: one has a cloned card. Enroll each by itself.")
    if hospital in region.reused and now.steady - region.reused[hospital] < _SUSPECT_S:
        problems.append("It reused an event number: its card was cloned or restored. Confirm its reports by voice.")
    if presence.refused_last and now.steady - presence.refused_last[0] < _FLOOD_S:
        problems.append(f"{presence.refused} of its messages were refused, the last for: {presence.refused_last[1]}")

    state: Literal["ok", "fault", "silent", "none", "unknown"] = "fault" if problems else "ok"
    if not connected:
        state = "unknown"
    elif not online:
        state = "silent" if known else "none"
    closure = region.closures[hospital].standing if hospital in region.closures else None
    return UnitHealth(
        state,
        tuple(problems),
        now.steady - max(contacts) if contacts else None,
        alerting=online and status.alerting and not status.testing,
        testing=online and status.testing,
        waiting=status.waiting,
        release=status.release,
        faults=status.faults,
        refused=presence.refused,
        unreadable=status.refused,
        selftest=result,
        diversion=region.is_diverting(hospital),
        closed=bool(closure and closure.value.closed),
        closed_reason=closure.value.reason if closure else "",
        closure_id=closure.stamp.id if closure else "",
    )
