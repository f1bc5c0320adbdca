"""Radio alerts that no net explains, for the board to show."""

from msgspec import Struct

from firmware.protocol import events
from netcontrol.rules.alerts import JOINS_WITHIN_S, ONE_EVENT_S, RadioNet, made
from netcontrol.rules.entries import Moment, UnitEvent
from netcontrol.rules.region import Region, is_real

_SHOWN_S = 12 * 3600


class UnexplainedAlert(Struct, frozen=True):
    """One hospital's radio alert or report, which no net explains."""

    hospital: str
    age_s: float | None
    staff: bool  # a person pressed ACK
    capacity: events.Capacity | None
    beds: events.Beds | None
    joins: bool  # it is recent and not over, so a net opened now would explain it
    beside: str | None = None  # a net that was open then or since, but is not known to be what the alert was about


def hearings(region: Region, now: Moment) -> list[UnexplainedAlert]:
    """A test of the radio and a false alarm are left out, and so is what is over and held no report."""
    found = []
    for radio in region.radio.values():
        if radio.explained_by or not radio.waiting or now.steady - radio.touched > _SHOWN_S:
            continue
        if is_real(region, radio) and (hearing := _hearing(region, radio, now.steady)):
            found.append(hearing)
    return sorted(found, key=lambda hearing: (not hearing.joins, hearing.hospital))


def _hearing(region: Region, radio: RadioNet, now: float) -> UnexplainedAlert | None:
    times, staff = [], False
    for entry in radio.waiting.values():
        event = entry.what.event if isinstance(entry.what, UnitEvent) else None
        if isinstance(event, events.Alert | events.Ack | events.Capacity | events.Beds):
            staff |= not isinstance(event, events.Alert) and getattr(event, "by", "staff") == "staff"
            times.append(made(entry))
    age_s = min((now - when for when in times if when is not None), default=None)
    joins = age_s is not None and age_s <= JOINS_WITHIN_S and not radio.ended
    capacity, beds = radio.capacity.said, radio.beds.said
    capacity = capacity if capacity and now - capacity.stamp.made_by <= _SHOWN_S else None
    beds = beds if beds and now - beds.stamp.made_by <= _SHOWN_S else None
    if not (joins or capacity or beds):
        return None
    reports = capacity.value if capacity else None, beds.value if beds else None
    return UnexplainedAlert(radio.hospital, age_s, staff, *reports, joins, _beside(region, radio))


def _beside(region: Region, radio: RadioNet) -> str | None:
    """The latest net that was open at the alert, or opened soon after it."""
    if (alerted := radio.alerted) is None:
        return None
    nets = (net for net in reversed(region.nets.values()) if net.was_open_after(alerted))
    return next((net.id for net in nets if net.opened.steady <= alerted + ONE_EVENT_S), None)
