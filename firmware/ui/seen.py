"""What has been seen, for every page: a press counts only for what has been on the screen long enough.

Each page says what its buttons would answer, confirm or send (`Page.stakes`). This notes when each of those changed.
"""

from collections.abc import Mapping
from math import inf

from msgspec import Struct

from firmware.core.signals import Button

GLANCE_S = 0.7


class Stake(Struct, frozen=True):
    """What a press would act on. Equal subjects are the same thing to a person."""

    subject: object
    expected: bool = False  # she knows what is coming if she brought it up herself, so only a double press is refused


class Seen(Struct, frozen=True):
    since: dict[str, tuple[object, float]] = {}  # by button, or other part of the page: its subject, and when that came
    last: dict[str, object] = {}  # the subject that each had when it was last on any page

    def after(self, stakes: Mapping[str, Stake], now: float, by: Button | None = None) -> "Seen":
        """`by` is the press that brought these up, if one did."""
        since = {}
        for name, stake in stakes.items():
            subject, came = self.since.get(name, (None, -inf))
            foreseen = stake.expected and by not in (None, name)
            since[name] = stake.subject, came if foreseen or subject == stake.subject else now
        return Seen(since, self.last | {name: stake.subject for name, stake in stakes.items()})

    def is_new(self, name: str, now: float, within_s: float = GLANCE_S) -> bool:
        return name in self.since and now - self.since[name][1] < within_s
