"""The victim tracking sheet: one line for each patient that this hospital was told of, or counted at its door."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from datetime import datetime

from msgspec import Struct

from firmware.core.state import State
from firmware.paper.records import LoggedEvent
from firmware.protocol.events import Arrival, SelfPresented, Told
from firmware.protocol.vocabulary import COLOURS, Colour


class Patient(Struct, frozen=True, kw_only=True):
    net: str
    test: bool
    colour: Colour
    category: str  # the colour in the plan's word
    status: str  # expected, arrived, redirected, cancelled or self-presented
    received: int  # 1 or 0, so that the column adds up to the patients who are here
    tag: str = ""
    unit: str = ""
    scene: str = ""
    told_at: datetime | None = None
    arrived_at: datetime | None = None
    contaminated: bool | None = None
    needs: str = ""
    tags_on_board: str = ""
    ambulance: str | None = None
    transport: str = ""


class _Trip(Struct):
    told: Told
    test: bool
    told_at: datetime | None
    arrival: Arrival | None = None
    arrived_at: datetime | None = None


def patients(lines: list[LoggedEvent], state: State) -> list[Patient]:
    """Net by net: those who came by ambulance, then those who came on their own."""
    found = [each for (net, _), trip in _trips(lines).items() for each in _on_board(net, trip, state)]
    found += _self_presented(lines, state)
    order = {net: at for at, net in enumerate(dict.fromkeys(line.net for line in lines))}
    return sorted(found, key=lambda each: order.get(each.net, len(order)))


def _trips(lines: Iterable[LoggedEvent]) -> dict[tuple[str, str], _Trip]:
    """The newest word stands, whether it is the staff's or Net Control's."""
    trips: dict[tuple[str, str], _Trip] = {}
    for line in lines:
        event = line.event
        if isinstance(event, Told):
            trip = trips.setdefault((line.net, event.transport), _Trip(event, line.test, line.at))
            undone = trip.told.status == "arrived" != event.status and trip.told.revision == event.revision
            if event.status == "arrived" and not trip.arrival:
                trip.arrival, trip.arrived_at = Arrival(event.transport), line.at
            elif undone or event.status in ("redirected", "cancelled"):
                trip.arrival = trip.arrived_at = None
            trip.told = event
        elif isinstance(event, Arrival) and (known := trips.get((line.net, event.transport))):
            if not (event.arrived and known.arrival):  # saying where the ambulance went is no second arrival
                known.arrived_at = line.at if event.arrived else None
            known.arrival = event if event.arrived else None
    return trips


def _on_board(net: str, trip: _Trip, state: State) -> Iterator[Patient]:
    told, arrival = trip.told, trip.arrival
    colours = [colour for colour in COLOURS for _ in range(told.patients[colour])]
    tags = [f"#{tag}" for tag in told.tags]  # or a spreadsheet would make 7 of 007
    paired = len(set(colours)) == 1 and len(tags) == len(colours)  # otherwise nobody said which tag has which colour
    status = "arrived" if arrival else told.status if told.status in ("redirected", "cancelled") else "expected"
    for at, colour in enumerate(colours):
        yield Patient(
            net=net, test=trip.test, colour=colour, category=getattr(state.plan.words, colour), status=status,
            received=int(bool(arrival)), tag=tags[at] if paired else "", unit=told.unit, scene=told.scene,
            told_at=trip.told_at, arrived_at=trip.arrived_at if arrival else None, contaminated=told.contaminated,
            needs=told.needs, tags_on_board=" ".join(tags), ambulance=arrival.ambulance if arrival else None,
            transport=told.transport,
        )  # fmt: skip


def _self_presented(lines: Iterable[LoggedEvent], state: State) -> Iterator[Patient]:
    """Each report is a running total: a rise adds patients at its time, and a fall takes back the latest."""
    counted: dict[tuple[str, Colour], list[LoggedEvent]] = defaultdict(list)
    for line in lines:
        if isinstance(line.event, SelfPresented):
            for colour in COLOURS:
                total = line.event.patients[colour]
                counted[line.net, colour] = (counted[line.net, colour] + [line] * total)[:total]
    for (net, colour), reports in counted.items():
        for report in reports:
            yield Patient(
                net=net, test=report.test, colour=colour, category=getattr(state.plan.words, colour),
                status="self-presented", received=1, arrived_at=report.at,
            )  # fmt: skip
