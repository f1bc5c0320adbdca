"""All that the unit knows. `State` is stored with the journal; `Live` is learnt afresh after each start.

Times are seconds on the unit's own clock, which never jumps and goes on counting across a restart.
"""

from typing import ClassVar, Literal

from msgspec import Struct, field

from firmware.core import old_fields
from firmware.core.phases import CALLED, ON_THE_PANEL, SOUNDING, Phase
from firmware.core.signals import Learnt
from firmware.protocol.events import Capacity, Report, VoiceReport
from firmware.protocol.vocabulary import (
    NDMS_CATEGORIES,
    BedCategory,
    Check,
    Colour,
    Fault,
    Form,
    LocalPlan,
    Net,
    Patients,
    Request,
    Transport,
    forms_for,
)

Sheet = Literal["capacity", "beds", "self_presented", "totals"]  # each is the type of the event that reports it
NoticeKind = Literal[
    "notification", "changed", "update", "roll_call", "broadcast", "scene_cleared", "totals", "closed", "missed",
    "still_open", "recovered", "by_voice",
]  # fmt: skip
LinkState = Literal["up", "unknown", "down"]
_ACTED_ON = 200


class Site(Struct, frozen=True, kw_only=True):
    """What the rules need of the settings."""

    hospital: str
    name: str
    presets: Capacity = Capacity(0, 0, 0)
    has_light: bool = True
    has_audio: bool = True
    has_speaker: bool = False
    has_link: bool = True
    receipts: bool = True  # False: the broker's acknowledgement is final
    light_gap_s: float = 2.5
    repeat_s: float = 60
    phone: str = ""
    fax: str = ""


class Sent(Struct, kw_only=True):
    """A report after SEND."""

    report: Report
    seq: int
    at: float
    clock: str = ""  # the time of day, for the green form
    delivered: bool = False
    on_paper: bool = False  # it fell back to the green form
    heard: bool | None = None
    page: int = 0  # of the green form's steps
    by_voice: bool = False  # Net Control took it from a person, and it was never an event of this unit's

    @property
    def unheard(self) -> bool:
        """The link didn't carry it, and nobody has said how it went on the radio."""
        return self.on_paper and not self.delivered and self.heard is None


class Incident(Struct, kw_only=True, metaclass=old_fields.TakesRetired):
    """One net, as this hospital takes part in it. With no `net`, only the radio has spoken of it."""

    number: int
    opened: float
    phase: Phase = "new"
    net: Net | None = None
    about: str | None = None  # the net that a radio alert waits behind, or stands by for
    merged: list[int] = []  # the radio alerts that a person said were this net
    kind: str = "mci"
    test: bool = False
    noticed_at: float | None = None  # when Net Control's call came
    radio_at: float | None = None  # the radio's latest alert
    opened_wall: float | None = None  # POSIX seconds, if the clock was set
    timed: bool = True  # False after a restart of unknown length: the time left is unknown too
    age_known: bool = True  # the same, but it stays False when a new alert starts the clock again
    was_diverting: bool = False
    was_closed: str | None = None  # `State.closed_reason` before a report in this net changed it
    request: Request | None = None  # the last of Net Control's requests that was acted on
    drafts: dict[Sheet, Report] = {}
    unedited: dict[Sheet, Report] = {}  # capacity and beds as they stood before the changes that are not yet sent
    come: dict[Sheet, dict[str, dict[str, int]]] = {}  # since that draft: by ambulance or net, then by colour or bed
    room_from: int | None = None  # the incident whose report the capacity draft was taken from
    beds_from: list[int] = []  # the incidents whose counts have replaced some of the beds draft
    correction: dict[Colour, int] = {}  # what staff added to the totals that the unit counted
    corrected_from: Patients | None = None  # what the unit had counted when they did
    due: dict[Sheet, float] = {}
    sent: dict[Sheet, Sent] = {}
    at_hand: Sheet = "capacity"
    editing: bool = True  # False: looking at what became of the last report
    touched: float = 0

    RETIRED: ClassVar = old_fields.FLAGS
    active, alarm, acked, again = map(old_fields.flag, old_fields.FLAGS)

    @property
    def sounding(self) -> bool:
        return self.phase in SOUNDING

    @property
    def on_the_panel(self) -> bool:
        return self.phase in ON_THE_PANEL

    @property
    def forms(self) -> tuple[Form, ...]:
        return forms_for(self.kind, self.net.forms if self.net else ()) if self.on_the_panel else ()

    @property
    def wants_room(self) -> bool:
        """It is real, has called this hospital, and asks for capacity."""
        return self.phase in CALLED and not self.test and "capacity" in self.forms

    @property
    def categories(self) -> tuple[BedCategory, ...]:
        return (self.net.bed_categories if self.net else ()) or NDMS_CATEGORIES

    @property
    def rank(self) -> tuple[bool, bool, bool]:
        """Sorts the gravest first: a real net before a test, and patients who are coming now before a count of beds."""
        return self.phase not in CALLED, self.test, "capacity" not in self.forms

    @property
    def urgency(self) -> tuple[bool, bool, bool, bool, bool, float]:
        """Sorts the one that most needs a person first."""
        deadline = min(self.due.values(), default=-self.opened)
        return not self.sounding, self.rank[0], not self.due, *self.rank[1:], deadline


class ListedNet(Struct, kw_only=True):
    """A net in Net Control's list, whether or not it calls this hospital: something that an alert could be about."""

    name: str
    kind: str
    test: bool
    alerts: bool  # False for a notification
    wants_room: bool  # a real alert that asks for capacity
    listed: Literal["from_opening", "later", "no"]  # "later" also when that can't be known
    came: float  # when the unit first heard of it as it now is
    calls: tuple[float, ...]  # when it opened, and when it called this hospital, as far as those are known
    store: str | None  # of the board that last listed it
    closed_at: float | None = None
    dropped: bool = False  # the board's list lacks it, but nobody is known to have closed it


class Incoming(Struct, kw_only=True):
    """A transport, and what this hospital has done about it."""

    transport: Transport
    told_at: float | None  # None after a restart of unknown length
    heard: bool = False
    arrived: bool = False
    ambulance: Literal["returning", "out_of_service"] | None = None
    left: Literal["arrived", "called_off", "unexplained"] | None = None  # why Net Control's orders no longer list it
    over_at: float | None = None  # since when it has been over, and unlisted
    revised: bool = False  # staff have heard of it already, with other details

    @property
    def is_due(self) -> bool:
        return not self.arrived and self.transport.status in ("en_route", "arrived")


class Notice(Struct, frozen=True, kw_only=True):
    """Something that waits for a person's ACK."""

    kind: NoticeKind
    incident: int
    test: bool = False
    text: str = ""
    title: str = ""
    broadcast: str = ""


class StateVersion(Struct, frozen=True):
    """The version of the board's state."""

    store: str | None = None
    version: int = 0  # negative: not known to be the board's present state

    def older_than(self, other: "StateVersion") -> bool:
        comparable = self.store is not None and self.store == other.store
        return self.version < (other.version if comparable else 0)


class Episode(Struct, kw_only=True):
    """One alert on the radio, from its first flash or tone until the radio is reset."""

    began: float
    light: bool = False
    flashing: bool = False
    tone_at: float | None = None
    judged: bool = False  # a part that missed it has been named


class State(Struct, kw_only=True):
    journal: str
    seq: int = 0
    incidents: list[Incident] = []
    notices: list[Notice] = []
    incoming: dict[str, Incoming] = {}
    requests: tuple[Request, ...] = ()
    closed: list[str] = []  # the latest nets to close, so that an old list can't reopen them
    listed_nets: dict[str, ListedNet] = {}
    closed_reason: str = ""  # why the hospital is closed; empty while it is open
    room_seq: int = 0  # its latest event that bears on room, until Net Control has it
    voice_reports: tuple[VoiceReport, ...] = ()  # those that wait for their net's notice
    acted_on: list[str] = []  # the latest voice reports, closures and finished transports, so that none counts twice
    nets_stamp: StateVersion = StateVersion()
    orders_stamp: StateVersion = StateVersion()
    plan: LocalPlan = LocalPlan()
    diversion: bool = False
    episode: Episode | None = None
    findings: dict[str, Fault] = {}  # faults that only a later alert or test can clear
    examined_at: float = 0
    proven_at: float | None = None  # the last guided self-test that passed

    @property
    def alarming(self) -> bool:
        return any(incident.sounding for incident in self.incidents)

    def remember(self, key: str) -> bool:
        """Whether it is new."""
        new = key not in self.acted_on
        self.acted_on = [*(each for each in self.acted_on if each != key), key][-_ACTED_ON:]
        return new

    def incident(self, number: int | None) -> Incident | None:
        return next((incident for incident in self.incidents if incident.number == number), None)

    def of_net(self, net_id: str) -> Incident | None:
        return next((incident for incident in self.incidents if incident.net and incident.net.id == net_id), None)


class RadioTest(Struct, kw_only=True):
    """A person has said that the next alert is the radio's own TEST mode, and has yet to confirm it."""

    learn: bool
    began: float
    caught_at: float | None = None
    light: bool = False
    tone: bool = False
    longest_dark_s: float = 0
    levels: tuple[float, ...] = ()  # dBFS, the latest few: enough to bridge the gaps between beeps
    tone_dbfs: float | None = None  # the level when the tones were recognised
    learnt: Learnt | None = None


class Guided(Struct, kw_only=True):
    """A guided self-test under way."""

    step: str
    step_at: float
    checks: list[Check] = []
    pressed: set[str] = field(default_factory=set)


class Live(Struct, kw_only=True):
    link: LinkState = "unknown"
    link_detail: str = "starting"
    link_since: float = 0
    link_answers: bool = False  # Net Control is there, whatever else of it is unknown
    saved: int = 0  # the newest seq on the disk. In `State`, noting a commit would take another.
    waiting: int = 0  # events not yet delivered
    replay_s: float = 0
    lit: bool = False
    dark_at: float = 0
    interrupted_until: float = 0  # a light seen by then was flashing before the restart too
    handset_until: float = 0
    faults: dict[str, Fault] = {}
    silenced: set[str] = field(default_factory=set)
    nagged: dict[str, float] = {}  # when each sound was last played
    reminded: set[str] = field(default_factory=set)
    radio_test: RadioTest | None = None
    guided: Guided | None = None
    examining: bool = False
