"""Which net, if any, takes in what a unit said on a radio alert. What a net takes in answers its roll call.

An answer to one alert is no answer to another. So a net takes an event in only if the unit claimed it, or if the alert
and the net are surely one event. Each event is judged again whenever more is known, and given back if that was wrong.
"""

from collections.abc import Iterator

from firmware.protocol import events
from netcontrol.rules.alerts import ONE_EVENT_S, RadioKey, RadioNet, made
from netcontrol.rules.entries import Adopted, Disowned, Entry, Moment, UnitEvent
from netcontrol.rules.net import NetState
from netcontrol.rules.region import Region

_ANSWERS = (events.Ack, events.Capacity, events.Beds)


def adoptions(region: Region, now: Moment) -> Iterator[Entry]:
    for key in sorted(region.unsettled, key=str):
        radio = region.radio[key]
        placed: dict[int, tuple[Entry, str | None]] = {id: (entry, None) for id, entry in radio.waiting.items()}
        if echo := _echo(region, key, radio):
            placed[echo.id] = echo, None
        for entry, was in (placed | radio.adopted).values():
            assert isinstance(entry.what, UnitEvent)
            home, old = _home(region, key, entry, entry.what), region.nets.get(was or "")
            if home == was or (was and not home and (not old or old.closed)):  # a closed net's roll call is history
                continue
            if old:
                yield Entry(time=now, net=old.id, hospital=radio.hospital, what=Disowned(source=entry.id))
            if home:
                copy = Adopted(source=entry.id, received=entry.time, delivered=entry.what)
                yield Entry(time=now, net=home, hospital=radio.hospital, what=copy)


def _home(region: Region, key: RadioKey, entry: Entry, delivered: UnitEvent) -> str | None:
    radio = region.radio[key]
    envelope, when = delivered.envelope, made(entry)
    net = region.nets.get(envelope.net or radio.claimed or "")
    row = net.rows.get(radio.hospital) if net else None
    if net and row:
        is_echo = envelope.edition == 1 and radio.joined and envelope.seq == radio.joined.seq + 1
        names_it = envelope.net and not (is_echo and isinstance(delivered.event, events.Ack) and radio.staff)
        said_so = radio.joined.made_by if radio.joined and not names_it else entry.time.steady - (envelope.age_s or 0)
        if row.added is not None and said_so < row.listed:  # it can't have answered a call that came later
            return None
        is_no_answer = net.is_incident and not isinstance(delivered.event, _ANSWERS)
        return net.id if names_it or is_no_answer or _is_believed(region, key, net) else None
    if radio.named or radio.claimed or radio.about or radio.is_false:
        return None
    if when is None:  # last month's numbers must never pass for today's
        return None
    fitting = [net for net in region.nets.values() if net.was_open_after(when) and _fits(net, key, radio)]
    if radio.alerts:
        earlier = [seq for seq in radio.alerts if seq <= delivered.envelope.seq]
        alerted = radio.alerts[max(earlier, default=min(radio.alerts))]
    elif key[2] is not None:
        alerted = radio.began
    else:  # a unit that tells of no alerts and numbers no incidents can only mean the one net that has called it
        calling = [net for net in region.nets.values() if _has_called(net, radio.hospital, when)]
        if len(calling) == 1 and any(net is calling[0] for net in fitting):
            return calling[0].id
        alerted = when
    sure = (net.id for net in fitting if alerted is not None and _is_sure(region, radio, net, alerted, entry.time))
    follows = not isinstance(delivered.event, (*_ANSWERS, events.Alert)) and any(radio.home == n.id for n in fitting)
    return next(sure, radio.home if follows else None)


def _is_sure(region: Region, radio: RadioNet, net: NetState, alerted: float, received: Moment) -> bool:
    """The net listed the hospital from its opening, came within five minutes, and was then the only one that did."""
    row, known = net.rows.get(radio.hospital), max(net.alerted.steady, received.steady)
    if not row or row.added is not None or abs(net.alerted.steady - alerted) > ONE_EVENT_S:
        return False
    return not any(
        other is not net
        and other.is_alert
        and other.was_open_after(alerted)
        and abs(other.alerted.steady - alerted) <= ONE_EVENT_S
        and other.alerted.steady <= known
        and (not radio.marked.value or radio.could_be(other))
        for other in region.nets.values()
    )


def _is_believed(region: Region, key: RadioKey, net: NetState) -> bool:
    """A unit of the first edition claims its alert for whichever net next lists it, so its claim is checked."""
    radio = region.radio[key]
    joined = radio.joined
    if not (joined and radio.could_be(net)):
        return False
    is_another_makers = not (joined.nonce or _echo(region, key, radio))
    if joined.edition > 1 or is_another_makers:
        return True
    alerted = radio.alerted
    return _is_sure(region, radio, net, net.alerted.steady if alerted is None else alerted, net.alerted)


def _echo(region: Region, key: RadioKey, radio: RadioNet) -> Entry | None:
    """The ACK by staff that such a unit sends by itself straight after `joined`. It counts only once adopted."""
    net = region.nets.get(radio.claimed or "")
    row = net.rows.get(radio.hospital) if net else None
    ack = row.acks.get((key[1], radio.joined.seq + 1)) if row and radio.joined else None
    return ack if ack and isinstance(ack.what, UnitEvent) and ack.what.envelope.incident == key[2] else None


def _fits(net: NetState, key: RadioKey, radio: RadioNet) -> bool:
    hospital, journal, incident = key
    row = net.rows.get(hospital)
    if not (row and radio.could_be(net)) or (radio.ended and radio.ended.stamp.made_by < row.called):
        return False
    # A unit that knows this net under another number has sounded for it, and needs an ACK for it.
    return incident is None or all(number == incident for of, number in row.incidents if of == journal)


def _has_called(net: NetState, hospital: str, when: float) -> bool:
    return hospital in net.rows and net.rows[hospital].called <= when and net.was_open_after(when)
