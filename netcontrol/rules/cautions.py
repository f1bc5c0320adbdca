"""What is wrong with a transport that is proposed or on the road, whatever room its destination has."""

from collections import defaultdict
from collections.abc import Iterable

from netcontrol.rules.net import NetState, TransportState
from netcontrol.rules.region import Region
from netcontrol.rules.room import Rooms


class LiveTags:
    """The triage tags on every ambulance that is proposed or on the road. Tests and real nets are kept apart."""

    def __init__(self, region: Region | None, net: NetState) -> None:
        self._net = net
        self._carriers: dict[str, list[tuple[NetState, TransportState]]] = defaultdict(list)
        others = region.nets.values() if region else ()
        for one in (net, *(one for one in others if one.id != net.id and one.terms.test == net.terms.test)):
            for trip in one.trips.values():
                if trip.details.tags and _is_live(one, trip):
                    for tag in set(map(_plain, trip.details.tags)):
                        self._carriers[tag].append((one, trip))

    def cautions(self, tags: Iterable[str], transport: str | None) -> tuple[str, ...]:
        """One for each tag that is on an ambulance other than `transport`."""
        found = []
        for plain, tag in {_plain(tag): tag for tag in tags}.items():
            others = [
                f"T{trip.number} ({trip.details.unit}){'' if net is self._net else ' of another net'}"
                for net, trip in self._carriers.get(plain, ())
                if trip.id != transport
            ]
            if plain and others:
                found.append(f"tag {tag.strip()} is also on {', '.join(others)}")
        return tuple(found)


def transport_cautions(net: NetState, trip: TransportState, rooms: Rooms, tags: LiveTags) -> tuple[str, ...]:
    if not _is_live(net, trip):
        return ()
    is_closed = rooms.closed(trip.details.destination) is not None
    return ("Closed",) * is_closed + tags.cautions(trip.details.tags, trip.id)


def same_ambulance(net: NetState, unit: str, transport: str | None) -> tuple[str, ...]:
    """A transport that is being entered may be one that the net has already."""
    return tuple(
        f"{trip.details.unit} already has T{trip.number}, which has not arrived"
        for trip in net.trips.values()
        if trip.id != transport and _is_live(net, trip) and _plain(trip.details.unit) == _plain(unit)
    )


def _is_live(net: NetState, trip: TransportState) -> bool:
    return trip.status in ("proposed", "en_route") and (not net.closed or net.outlives_close(trip))


def _plain(tag: str) -> str:
    return "".join(tag.split()).casefold()
