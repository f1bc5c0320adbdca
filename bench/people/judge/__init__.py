"""The judge. It is written from the product's rules (docs/people.md lists them), and knows nothing of its code.

It is told what people did, what each screen showed, what each unit sounded and recorded, and what the broker
delivered. Each family of rules is a class that listens for some of these by name.
"""

from contextlib import contextmanager

import msgspec

from bench.people.judge.alarms import AlarmRules
from bench.people.judge.ambulances import AmbulanceRules
from bench.people.judge.boards import BoardRules
from bench.people.judge.presses import PressRules
from bench.people.judge.room import RoomRules
from bench.people.judge.truth import UNSEEN_S, PanelPress, RegionTruth
from bench.people.sight import Sight
from bench.people.stand_ins import WORLD

_NEWS = (
    "nets_came", "orders_came", "event_came", "radio_alerted", "played", "said", "pressed", "looked", "attended",
    "watched_home",
    "marked_arrival", "looked_for_ambulances", "told_by_voice", "tag_reused", "refused", "accepted", "reviewed",
    "restarted", "record_lost", "confirmed",
)  # fmt: skip
_AT_REST = ("idle", "standby")


class RegionJudge:
    def __init__(self, tally):
        self.truth, self._press, self._screens, self._unread = RegionTruth(tally), None, {}, []
        families = [each(self.truth) for each in (AlarmRules, PressRules, RoomRules, AmbulanceRules, BoardRules)]
        for news in _NEWS:
            setattr(self, news, _to_all([getattr(family, news) for family in families if hasattr(family, news)]))

    def delivered(self, site, topic, payload):
        """The board publishes before its action returns, so this is read later, once the truth has been noted."""
        if not topic.endswith(("status", "receipt")):
            self._unread.append((site, topic, payload))

    def catch_up(self):
        for message in self._unread:
            self._read(*message)
        self._unread.clear()

    def _read(self, site, topic, payload):
        leaf = topic.rpartition("/")[2]
        if leaf == "event":
            self.event_came(topic.split("/")[-2].title(), msgspec.json.decode(payload))
        elif site in self.truth.at and leaf in ("nets", "orders") and payload:
            (self.nets_came if leaf == "nets" else self.orders_came)(site, msgspec.json.decode(payload))

    def recorded(self, hospital, entry):
        press = self._press if self._press and self._press.at.name == hospital else None
        if press:
            press.entries.append(entry)
        self.said(hospital, entry, press)

    @contextmanager
    def press(self, hospital, button):
        at = self.truth.at[hospital]
        self._press = press = PanelPress(at, button, at.sight, WORLD.now - at.since)
        yield
        self._press = None
        if press.seen_s < UNSEEN_S and not at.by_her and _was_for_the_page_beneath(press):
            press.sight, press.seen_s = at.before, at.before_s
        if button != "ack" and press.sight.hint.startswith("ACK "):
            at.put_off_at = WORLD.now
        self.pressed(press)
        at.pressed_at, at.button = WORLD.now, button
        if press.sight.name == "alert" and press.made("ack"):
            at.subject = ("answered",)  # another alarm behind it is a new thing, even if it looks the same

    def shown(self, hospital, screen, sounding):
        """Returns whether the screen's words have changed."""
        at = self.truth.at[hospital]
        old, at.sounding = at.sight, sounding
        if screen != self._screens.get(hospital):
            self._screens[hospital], at.sight = screen, Sight(screen)
        new = at.sight
        subject = _subject(new, at.subject)
        if old and _is_the_same_but_named(old, new, at.joined) and at.subject[0] == new.name:
            at.subject = subject
        if subject != at.subject:
            from_rest = new.name == "alert" and bool(old) and old.name in _AT_REST and "ACK" not in old.text
            follows = at.straight_through and old and old.name == "alert" and new.name in ("capacity", "beds")
            at.before_s = WORLD.now - at.since
            at.subject, at.since, at.before, at.straight_through = subject, WORLD.now, old, from_rest or follows
            at.by_her = at.pressed_at == WORLD.now
        if new.hint and new.hint != at.hint[0]:
            at.hint = new.hint, WORLD.now
        self.looked(at)
        return not old or old.text != new.text

    def review(self, pages, boards):
        self.reviewed(pages, boards)

    def unit_restarted(self, hospital, clock_set):
        at = self.truth.at[hospital]
        at.clock_set, at.restarted_at = clock_set, WORLD.now
        at.sight, at.subject, self._screens[hospital] = None, (), None
        self.restarted(at)

    def board_changed(self):
        self.truth.board_changed_at, self.truth.in_charge = WORLD.now, False
        self.record_lost()

    def taken_over(self, pages):
        self.truth.in_charge = True
        self.confirmed(pages)


def _was_for_the_page_beneath(press):
    """A notice came up over her numbers, and the press went to those."""
    before, sight = press.at.before, press.sight
    covered = (
        before and (before.numbers or before.name == "capacity") and sight.hint.startswith("ACK ") and not sight.numbers
    )
    return bool(covered) and press.button not in ("ack", "menu") and not press.made("ended")


def _is_the_same_but_named(old, new, joined):
    """The radio's alert and a notice are surely one event, and its page has taken the net's name.

    Or the page is the radio alert's before and after, and only its guess at the net, as in "Bus?", has changed.
    """
    named = new.nets and not old.nets and new.nets <= joined
    guessed = old.test == new.test and all(
        each.title.endswith(("?", "Radio net")) and each.counts for each in (old, new)
    )
    return (named or guessed) and (old.name, old.numbers) == (new.name, new.numbers)


def _subject(sight, last):
    """A later leaf of one notice needn't name its ambulance again."""
    if sight.name == "transport" and not sight.ambulances and last[:1] == ("transport",):
        return last
    about = sight.chosen if sight.name in ("transport", "incoming", "arrival", "ambulance") else ()
    return sight.name, sight.test, sight.nets, about, bool(sight.numbers)


def _to_all(listeners):
    def tell(*news):
        for listener in listeners:
            listener(*news)

    return tell
