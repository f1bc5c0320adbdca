"""Which of two things that a hospital said is the newer, when they come late, out of order and by different ways."""

from typing import Generic, TypeVar

from msgspec import Struct, field

from firmware.protocol.events import Event
from netcontrol.rules.entries import Adopted, CarriedEvent, CarriedFacts, Entry, Moment, UnitEvent, VoiceEvent

T = TypeVar("T")

_LOOK_BACK = 200  # bounds the cost of a backlog that comes newest first


class Origin(Struct, frozen=True):
    """When and how a hospital said something."""

    source: str  # "unit", or how a person took it
    received: Moment
    age_s: float | None = 0  # on receipt; none: unknown
    by: str | None = None
    journal: str | None = None
    seq: int = 0
    reused: bool = False
    nonce: str | None = None  # the same for all that a unit says between two starts
    incident: int | None = None
    edition: int = 1
    entry: int = 0  # that first held it
    adopted: bool = False
    first_id: str | None = None  # it was taken over from another board, which called it this
    carried: CarriedFacts | None = None

    @property
    def id(self) -> str:
        """It names what was said, and no other record has the same."""
        return self.first_id or f"{self.entry}-{int(self.received.wall * 1000)}"

    @property
    def made(self) -> float | None:
        return None if self.age_s is None else self.received.steady - self.age_s

    @property
    def made_by(self) -> float:
        """The latest that it can have been made."""
        return self.received.steady - (self.age_s or 0)

    @property
    def older_s(self) -> float:
        """How much older it is than `age_s` says. A takeover dates it so that it allows for all who had come."""
        return self.carried.older_s if self.carried else 0

    @property
    def wall(self) -> float:
        """When it was said, at the latest."""
        return max(self.received.wall - (self.age_s or 0) - self.older_s, 0)

    def since(self, steady: float) -> bool:
        """Known to have been made then or later."""
        return self.age_s is not None and self.made_by >= steady


def said_in(entry: Entry) -> tuple[Event, Origin] | None:
    """What a hospital said in an entry, if it did."""
    what, received, first = entry.what, entry.time, entry.id
    if isinstance(what, VoiceEvent):
        by = entry.by.name if entry.by else None
        facts = what.facts if isinstance(what, CarriedEvent) else None
        source = facts.source if facts else what.via
        return what.event, Origin(source, received, what.age_s, by, entry=first, first_id=entry.made, carried=facts)
    if isinstance(what, Adopted):
        received, first, what = what.received, what.source, what.delivered
    if isinstance(what, UnitEvent) and what.event:
        envelope = what.envelope
        place = envelope.journal, envelope.seq, what.reused, envelope.nonce, envelope.incident, envelope.edition
        return what.event, Origin("unit", received, envelope.age_s, None, *place, first, what is not entry.what)
    return None


def is_newer(one: Origin, other: Origin) -> bool:
    if one.carried and other.journal:
        is_weighed = other.journal == one.carried.journal and other.seq <= one.carried.seq
        return is_weighed or other.made is None or one.made_by - one.older_s >= other.made_by
    if other.carried and one.journal:
        return not is_newer(other, one)
    one_count = not (one.reused or other.reused) or (one.nonce and one.nonce == other.nonce)
    if one.journal and one.journal == other.journal and (one_count or None in (one.made, other.made)):
        return one.seq > other.seq
    if (one.made is None) != (other.made is None):
        return other.made is None  # an age is unknown only when it was said before a restart
    return one.made_by >= other.made_by


class Said(Struct, Generic[T], frozen=True):
    value: T
    stamp: Origin


class Latest(Struct, Generic[T]):
    """One fact about one hospital: each value that it has had, in the order in which they were said."""

    history: list[Said[T]] = field(default_factory=list)

    @property
    def said(self) -> Said[T] | None:
        return self.history[-1] if self.history else None

    @property
    def value(self) -> T | None:
        return self.history[-1].value if self.history else None

    def offer(self, value: T, stamp: Origin) -> bool:
        """Whether it now stands. It goes behind all that is newer, even where that has since been replaced."""
        place = len(self.history)
        for index in range(place - 1, max(place - _LOOK_BACK, 0) - 1, -1):
            other = self.history[index].stamp
            if not is_newer(stamp, other):
                place = index
            elif other.journal == stamp.journal:
                break
        self.history.insert(place, Said(value, stamp))
        return place == len(self.history) - 1

    def before(self, stamp: Origin) -> T | None:
        """The value that stood when something else was said."""
        return next((said.value for said in reversed(self.history) if is_newer(stamp, said.stamp)), None)
