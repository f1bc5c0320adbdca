"""Whether a hospital is closed. That belongs to no net, and only a deliberate act reopens it."""

import math

from msgspec import Struct, field
from msgspec.structs import replace

from firmware.protocol.events import Capacity, Event, Reopened
from netcontrol.rules.ordering import Latest, Origin, Said

_KEPT = 64


class ClosureWord(Struct):
    """What one report or reopening said."""

    closed: bool | None
    reason: str = ""
    void: bool = False  # its radio alert turned out to be a test or a false alarm
    unasked: bool = False  # a unit's report said "not closed", which some say every time


class ClosureLog(Struct):
    """One hospital's words from every real net and from outside any."""

    words: Latest[ClosureWord] = field(default_factory=Latest)
    standing: Said[ClosureWord] | None = None  # none: it never closed

    def add(self, word: ClosureWord, stamp: Origin) -> None:
        if word.closed and stamp.age_s is None:  # in doubt, a closing is newer than a reopening taken by voice
            stamp = replace(stamp, age_s=0)
        self.words.offer(word, stamp)
        self.settle()
        history = self.words.history
        if len(history) > _KEPT:
            del history[1 if history[0] is self.standing else 0]

    def settle(self) -> None:
        self.standing = self.at(math.inf)

    def at(self, steady: float) -> Said[ClosureWord] | None:
        """The word that stood then. A unit of the first edition reopens by leaving Closed out of its next report."""
        standing, closers = None, set[tuple[str | None, int | None]]()
        for said in self.words.history:
            word, author = said.value, (said.stamp.journal, said.stamp.incident)
            if word.void or said.stamp.made_by > steady:
                continue
            if word.closed:
                standing = said
                closers.add(author)
            elif author in closers if word.closed is None else standing or not word.unasked:
                standing = said
                closers.clear()
        return standing


def word_in(event: Event, stamp: Origin) -> ClosureWord | None:
    """None if the event can neither close nor reopen."""
    if isinstance(event, Reopened):
        return ClosureWord(False)
    if not isinstance(event, Capacity):
        return None
    if event.closed:
        return ClosureWord(True, event.closed_reason or "")
    if event.closed is None and (stamp.edition > 1 or stamp.incident is None):
        return None
    return ClosureWord(event.closed, unasked=stamp.source == "unit" and stamp.edition == 1)
