"""Notices a unit of the first release that ignores its orders.

Such a unit doesn't say which version it holds. If the board and its broker were put back together, the only sign is
that the unit is there, owes nothing, and has not answered a new transport with `told`.
"""

from msgspec import Struct, field

from firmware.protocol import events
from firmware.protocol.messages import Orders

FIRST_RELEASE = "0.1.0"  # another maker's unit may never send `told`
_ANSWER_S = 3

_Key = tuple[str, str, int]  # hospital, transport and revision


class IgnoredOrders(Struct):
    """Times are steady."""

    published: set[_Key] | None = None  # none: what comes next is no news to the units
    awaited: dict[_Key, float] = field(default_factory=dict)  # since when
    suspected: dict[str, float] = field(default_factory=dict)

    def publish(self, orders: dict[str, Orders], now: float) -> None:
        keys = {(hospital, one.id, one.revision) for hospital, each in orders.items() for one in each.transports}
        new = () if self.published is None else keys - self.published
        self.published = keys
        self.awaited = {key: since for key, since in self.awaited.items() if key in keys} | dict.fromkeys(new, now)

    def wait_anew(self, now: float) -> None:
        self.awaited, self.suspected = dict.fromkeys(self.awaited, now), {}

    def hear_event(self, hospital: str, event: events.Event | None) -> None:
        if isinstance(event, events.Told | events.Heard):
            self.awaited.pop((hospital, event.transport, event.revision), None)

    def is_ignoring(self, hospital: str, is_idle: bool, now: float) -> bool:
        """At each live status. `is_idle`: it is online with no event waiting.

        It takes two, because a unit that has just connected sends its status before it reads its orders.
        """
        if not (is_idle and any(key[0] == hospital and since < now for key, since in self.awaited.items())):
            self.suspected.pop(hospital, None)
            return False
        first = self.suspected.setdefault(hospital, now)
        return now - first >= _ANSWER_S and any(key[0] == hospital and at < first for key, at in self.awaited.items())
