"""A nurse at the panel. She knows what the screen shows and what the radio said, and nothing else.

Each task is a generator that yields the seconds until her next move, so that the rest of the region goes on meanwhile.
She decides on a press, and it lands a moment later, whatever has happened to the screen by then.
"""

from contextlib import suppress

from bench.people.sight import AMBULANCE_DUE
from bench.people.stand_ins import WORLD

REACTION_S = 0.3
READING_S = 0.8  # a calm nurse looks at a new page this long
BOUNCE_S = 0.2  # between the two halves of a double press
CALLED_AWAY_AFTER = 3  # presses
_NOTICE_WAITS_S = 8  # until she has stopped pressing
_MOST_PRESSES = 60
_ANSWERS = (
    "ack read",
    "ack more",
    "ack heard",
    "ack answer",
    "ack report",
    "ack totals",
    "ack hush",
    "ack keep",
    "ack use",
)
_HOME = ("idle", "standby", "received", "by_voice", "capacity")


class GivesUp(Exception):
    """She is called away, or the unit doesn't offer what she came for."""


class VirtualNurse:
    def __init__(self, hospital, region):
        self.hospital, self._region, self._judge = hospital, region, region.judge
        self._at, self._nets = region.truth.at[hospital], region.truth.nets
        self.announced = None  # the net that the radio last spoke of. She hears whom it calls, and when it closes.
        self.wakes_at = self.finger = self._task = None

    @property
    def sees(self):
        return self._at.sight

    def begin(self, task, details):
        """She drops whatever she was doing."""
        self._manner, self._presses, self.finger = details.pop("manner", "calmly"), 0, None
        self._at.by_habit = self._interrupted = False
        self._task = getattr(self, task)(**details)
        self.go_on()
        return self._task is not None

    def go_on(self):
        try:
            self.wakes_at = WORLD.now + next(self._task)
        except (StopIteration, GivesUp):
            self.stop()

    def stop(self):
        self.wakes_at = self.finger = self._task = None

    def acks(self):
        if self.sees.name == "alert":
            yield from self._press("ack", read=False)

    def attends(self):
        began = WORLD.now
        yield from self._clear()
        yield from self._wait_for_notices()
        yield from self._say_what_the_alert_was()
        yield from self._wait_for_notices()
        if self.sees.name in _HOME:
            self._judge.attended(self.hospital, began)
            for _ in range(12 if self._judge.truth.ambulances else 0):  # the last line shows several things in turn
                if self.sees.says(*AMBULANCE_DUE):
                    break
                yield 2
            self._judge.watched_home(self.hospital, began)

    def reports(self, red, yellow):
        yield from self._go_to("capacity", "Report capacity")
        yield from self._set_counts(red, yellow)
        yield from self._send()

    def edits(self, red):
        yield from self._go_to("capacity", "Report capacity")
        yield from self._set_counts(red)

    def resends(self):
        yield from self._clear()
        if self.sees.name in ("capacity", "received"):
            yield from self._press("pediatric")
            yield from self._send()

    def counts_beds(self, categories):
        yield from self._go_to("beds", "Report beds")
        for left in reversed(range(categories)):
            yield from self._press("green_up")
            if left:
                yield from self._press("ack")
        yield from self._send()

    def denies_decon(self):
        yield from self._go_to("more", "Closed, decon")
        yield from self._move_to("Can decontaminate", "ack")
        yield from self._press("red_down")
        yield from self._send()

    def marks_arrived(self, ambulance):
        yield from self._clear()
        start, from_home, self._interrupted = self._presses, self.sees.name in _HOME, False
        if self.sees.hint.startswith("ACK: ") and self.sees.hint.endswith("due"):
            yield from self._press("ack")
        else:
            yield from self._open_menu()
            yield from self._pick("An ambulance is here" if self.sees.says("is here") else "Ambulances")
        first = self.sees.chosen == {ambulance} and self.sees.name != "transport"
        if self.sees.name == "ambulance":
            for _ in range(3):
                if self.sees.says("others") and ambulance not in self.sees.ambulances:
                    yield from self._press("red_down")
            yield from self._press("send" if ambulance in self.sees.ambulances else "menu")
        else:
            yield from self._pick(ambulance)
            yield from self._pick("Arrived")
        if first and from_home and self._manner == "calmly" and not self._interrupted:
            self._judge.marked_arrival(self.hospital, ambulance, self._presses - start)

    def looks_for_ambulances(self):
        yield from self._clear()
        began, found = WORLD.now, set()
        yield from self._open_menu()
        with suppress(GivesUp):  # the menu may have no such row, which is an answer too
            yield from self._pick("Ambulances")
            if self.sees.name == "menu":  # its rows moved under her finger, so the press did nothing
                return
            for _ in range(8 if len(self.sees.lines) > 5 else 0):  # the list is longer than the screen
                found |= self.sees.ambulances
                yield from self._press("red_down", read=False)
        self._judge.looked_for_ambulances(self.hospital, found | self.sees.ambulances, began)

    def counts_walk_in(self):
        yield from self._go_to("self_presented", "Self-presented")
        yield from self._press("red_up")
        yield from self._send()

    def sends_totals(self):
        yield from self._go_to("totals", "Totals")
        yield from self._send()

    def shuts(self):
        yield from self._go_to("more", "Closed, decon")
        yield from self._move_to("Hospital closed", "ack")
        yield from self._press("red_up")
        yield from self._pick("Damage")
        yield from self._send()

    def reopens(self):
        yield from self._clear()
        if self.sees.says("▲ to reopen"):
            yield from self._press("red_up")
        else:
            yield from self._open_menu()
            yield from self._pick("Reopen")
            yield from self._press("send")
        yield from self._set_counts(1)
        yield from self._send()

    def by_habit(self):
        """She takes three big numbers, or a receipt that offers the arrows, for the report that the net asked for."""
        if self._at.pressed_at < WORLD.now - 120 and (len(self.sees.numbers) == 3 or self.sees.name == "received"):
            self._at.by_habit = True
            for button in ("red_up", "red_up", "send"):
                yield from self._press(button)

    def fumbles(self, buttons):
        for button in buttons.lower().split():
            if self.sees.name == "menu" and self.sees.lit.startswith(("Self-test", "Teach")):
                return
            yield from self._press(button, read=False)

    def _press(self, button, read=True):
        if self._presses >= (CALLED_AWAY_AFTER if self._manner == "but is called away" else _MOST_PRESSES):
            raise GivesUp
        if read:
            yield from self._read(button)
        self._presses, self.finger, aimed_at = self._presses + 1, button, self.sees.name
        yield REACTION_S
        self._interrupted |= self.sees.name != aimed_at
        if self.sees.name == "alert" and button == "ack":
            self._region.lift_handset(self.hospital)
        self._region.press(self.hospital, button)
        if self._manner == "pressing twice" and button in ("ack", "send"):
            yield BOUNCE_S
            self._region.press(self.hospital, button)
        self.finger = None

    def _read(self, button=None):
        """In a hurry she doesn't wait, and nobody waits to answer the first alarm with the counts."""
        since = max(self._at.since, self._at.hint[1]) if self.sees.hint.endswith("stand by") else self._at.since
        left = since + READING_S - REACTION_S - WORLD.now
        routine = self._at.straight_through and (button != "ack" or self.sees.name == "alert")
        if left > 0 and self._manner != "in a hurry" and not routine:
            yield left

    def _clear(self):
        """Answers whatever waits for her."""
        while True:
            yield from self._read()
            sees = self.sees
            steps_left = sees.name == "green_form" and not sees.says("yet delivered")
            if sees.name == "still_open" and self._is_over(self.announced):
                yield from self._press("send")
            elif sees.name in ("alert", "closed") or steps_left or sees.hint.lower().startswith(_ANSWERS):
                yield from self._press("ack")
            else:
                return

    def _wait_for_notices(self):
        while self._at.pressed_at > WORLD.now - _NOTICE_WAITS_S:
            yield _NOTICE_WAITS_S + 0.1
            yield from self._clear()

    def _is_over(self, net):
        return net in self._nets and not self._nets[net].open and not self.sees.nets - {net}

    def _say_what_the_alert_was(self):
        if not (net := self._nets.get(self.announced)):
            return
        if not self.sees.hint and self.sees.name != "idle":
            yield 2  # a warning is taking its turn on the last line
        if self.sees.hint.startswith("Not called?"):
            while (
                self.sees.hint.startswith("Not called?")
                and self.hospital not in net.listed
                and self.sees.nets <= {net.name}
            ):
                yield from self._press("ack")
        elif self.sees.hint.startswith(("Is it", "Which net")):
            yield from self._press("ack")
            if self.sees.name == "which_net":
                yield from self._pick(net.name)
            true = self._is_over(net.name) if self.sees.name == "confirm_close" else net.name in self.sees.nets
            yield from self._press("send" if true and self.sees.name.startswith("confirm") else "menu")

    def _go_to(self, page, label):
        yield from self._clear()
        if self.sees.name != page:
            yield from self._open_menu()
            yield from self._pick(label)
        if self.sees.name != page:
            raise GivesUp

    def _open_menu(self):
        for _ in range(3):
            if self.sees.name != "menu":
                yield from self._press("menu")

    def _pick(self, label):
        yield from self._move_to(label, "red_down")
        yield from self._press("ack")

    def _move_to(self, label, button):
        page, passed = self.sees.name, set()
        while label not in self.sees.lit:
            if self.sees.name != page or self.sees.lit in passed:
                raise GivesUp
            passed.add(self.sees.lit)
            yield from self._press(button, read=button == "ack")

    def _set_counts(self, *wanted):
        for at, (colour, count) in enumerate(zip(("red", "yellow"), wanted, strict=False)):
            while (shown := self.sees.counts) and shown[at] != count:
                yield from self._press(f"{colour}_{'up' if shown[at] < count else 'down'}", read=False)
        if self.sees.name != "capacity":
            raise GivesUp

    def _send(self):
        yield from self._press("send")
        if self.sees.name.startswith("confirm") and self._manner == "calmly":
            yield from self._press("send")
