"""Units that heard the radio before they heard the board: what to show, and which net their events belong to."""

from collections.abc import Iterator
from datetime import UTC

from msgspec import Struct

from firmware.core import events
from netcontrol.rules.entries import Adopted, Delivered, Disowned, Entry, Moment
from netcontrol.rules.net import NetState
from netcontrol.rules.order import Latest, said_in
from netcontrol.rules.region import RadioKey, RadioNet, Region

JOINS_WITHIN_S = 30 * 60  # what a unit said this long before a net opened still joins it
_SHOWN_S = 12 * 3600


class Hearing(Struct, frozen=True):
    """One hospital's radio alert or report, which no net has taken in."""

    hospital: str
    age_s: float | None
    staff: bool  # a person pressed ACK
    capacity: events.Capacity | None
    beds: events.Beds | None
    joins: bool  # a net opened now would take it in
    beside: str | None = None  # a net that was open then or since, but is not known to be what the alert was about


def hearings(region: Region, now: Moment) -> list[Hearing]:
    """A test of the radio and a false alarm are left out, and so is what is over and held no report."""
    found = []
    for radio in region.radio.values():
        marked = radio.marked.value
        if not radio.waiting or _is_false(radio) or (marked and marked.test) or now.steady - radio.touched > _SHOWN_S:
            continue
        capacity, beds = Latest[events.Capacity](), Latest[events.Beds]()
        times, staff, joins = [], False, False
        for entry in radio.waiting.values():
            made, said = _made(entry), said_in(entry)
            if not said or now.steady - (entry.time.steady if made is None else made) > _SHOWN_S:
                continue
            event, stamp = said
            if isinstance(event, events.Capacity):
                capacity.offer(event, stamp)
            elif isinstance(event, events.Beds):
                beds.offer(event, stamp)
            elif not isinstance(event, events.Alert | events.Ack):
                continue
            staff |= not isinstance(event, events.Alert) and getattr(event, "by", "staff") == "staff"
            if made is not None:
                times.append(made)
                joins |= not radio.ended and now.steady - made <= JOINS_WITHIN_S
        if joins or capacity.value or beds.value:
            age_s = now.steady - max(times) if times else None
            found.append(Hearing(radio.hospital, age_s, staff, capacity.value, beds.value, joins))
    return sorted(found, key=lambda hearing: (not hearing.joins, hearing.hospital))


def adoptions(region: Region, now: Moment) -> Iterator[Entry]:
    for key in region.unsettled:
        radio = region.radio[key]
        claimed = radio.claimed in region.nets
        strays = [(entry, net) for entry, net in radio.adopted.values() if claimed and net != radio.claimed]
        for entry, wrong in strays:
            if wrong in region.nets:
                yield Entry(time=now, net=wrong, hospital=radio.hospital, what=Disowned(source=entry.id))
        for entry in (*(entry for entry, _ in strays), *radio.waiting.values()):
            if isinstance(entry.what, Delivered) and (net := _home(region, key, entry, entry.what)):
                copy = Adopted(source=entry.id, received=entry.time, delivered=entry.what)
                yield Entry(time=now, net=net, hospital=radio.hospital, what=copy)


def _home(region: Region, key: RadioKey, entry: Entry, delivered: Delivered) -> str | None:
    radio, made = region.radio[key], _made(entry)
    if radio.claimed in region.nets:
        return radio.claimed
    home = region.nets.get(radio.home or "") if key[2] is not None else None
    if home and not (home.closed and (made is None or made > home.closed.steady)):
        return home.id
    if made is None or _is_false(radio):  # last month's numbers must never pass for today's
        return None
    fitting = [net for net in region.nets.values() if _fits(net, key, radio, made)]
    form = delivered.event.type if delivered.event else ""
    best = max(fitting, key=lambda net: (not net.closed, form in net.forms, net.opened.steady), default=None)
    return best.id if best else None


def _fits(net: NetState, key: RadioKey, radio: RadioNet, made: float) -> bool:
    hospital, journal, incident = key
    row, marked = net.rows.get(hospital), radio.marked.value
    if not row or made < row.listed - JOINS_WITHIN_S or (net.closed and made > net.closed.steady):
        return False
    if (marked and marked.test != net.terms.test) or (radio.ended and radio.ended.stamp.made_by < row.listed):
        return False
    # A unit that knows this net under another number has a second incident on its hands.
    return incident is None or all(number == incident for of, number in row.incidents if of == journal)


def _is_false(radio: RadioNet) -> bool:
    return bool(radio.ended and radio.ended.value.why == "false_alarm")


def _made(entry: Entry) -> float | None:
    """By its age, or failing that by the unit's clock."""
    assert isinstance(entry.what, Delivered)
    age_s, at = entry.what.envelope.age_s, entry.what.envelope.at
    if age_s is None and at:
        age_s = max(entry.time.wall - at.replace(tzinfo=at.tzinfo or UTC).timestamp(), 0)
    return None if age_s is None else entry.time.steady - age_s
