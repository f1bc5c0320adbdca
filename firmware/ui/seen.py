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
    since: dict[str, tuple[object, float]] = {}  # by button, or other part of a page: its subject, and when that came

    def after(self, stakes: Mapping[str, Stake], now: float, by: Button | None = None) -> "Seen":
        """`by` is the press that brought these up, if one did."""
        since = {}
        for name, stake in stakes.items():
            known = self.since.get(name)
            foreseen = stake.expected and by not in (None, name)
            since[name] = known if known and known[0] == stake.subject else (stake.subject, -inf if foreseen else now)
        return Seen(since)

    def is_new(self, name: str, now: float) -> bool:
        return name in self.since and now - self.since[name][1] < GLANCE_S
