"""One step of the rules: the state, the moment, and the effects that the step asks for."""

from datetime import datetime

from msgspec import Struct

from firmware.core.sounds import Sound
from firmware.core.state import Incident, Live, Notice, NoticeKind, Site, State
from firmware.core.tones import Tone
from firmware.protocol.events import Arrival, Event, Reopened, Report


class RecordEvent(Struct, frozen=True):
    """Put an event in the journal, and then on the wire."""

    seq: int
    event: Event
    net: str | None
    incident: int | None
    test: bool


class Play(Struct, frozen=True):
    sound: Sound


class Alerted(Struct, frozen=True):
    """An alarm began: wake the display, and if it came by radio, keep what is said next."""

    by_radio: bool


class Replay(Struct, frozen=True):
    on: bool


class Teach(Struct, frozen=True):
    """Keep what a lesson taught."""

    tone: Tone | None
    light_gap_s: float | None


class RunChecks(Struct, frozen=True):
    """Run the unattended checks."""


Effect = RecordEvent | Play | Alerted | Replay | Teach | RunChecks


class Turn(Struct):
    state: State
    live: Live
    site: Site
    now: float
    wall: datetime | None  # local time, or None while the clock is unset
    effects: list[Effect] = []

    def record(self, event: Event, incident: Incident | None = None, net: str | None = None) -> int:
        self.state.seq += 1
        net = incident.net.id if incident and incident.net else net
        number, test = (incident.number, incident.test) if incident else (None, False)
        self.effects.append(RecordEvent(self.state.seq, event, net, number, test))
        if isinstance(event, Report | Arrival | Reopened):
            self.state.room_seq = self.state.seq
        return self.state.seq

    def play(self, sound: Sound) -> None:
        self.live.nagged[sound] = self.now
        self.effects.append(Play(sound))

    def notify(
        self, kind: NoticeKind, incident: Incident, text: str = "", title: str = "", broadcast: str = ""
    ) -> None:
        """Queues a notice, in place of an unanswered one about the same thing."""
        if kind not in ("broadcast", "by_voice"):
            self.withdraw(incident, kind)
        self.state.notices.append(
            Notice(kind=kind, incident=incident.number, test=incident.test, text=text, title=title, broadcast=broadcast)
        )
        self.play("notice")

    def withdraw(self, incident: Incident, *kinds: NoticeKind) -> None:
        notices = self.state.notices
        notices[:] = [notice for notice in notices if not (notice.incident == incident.number and notice.kind in kinds)]
