"""What really happened, and what each person has had before her eyes. Nothing here is read from the product's state."""

from math import inf

from msgspec import Struct, field

from bench.people.sight import Sight
from bench.people.stand_ins import WORLD
from bench.people.story import HOSPITALS

UNSEEN_S = 0.7  # rule 6
TOGETHER_S = 300  # rule 5
PUT_OFF_S = 31  # a notice that she has put off stays away this long


class TrueNet(Struct, eq=False):
    name: str
    id: str
    sort: str
    opened_at: float
    alerted_at: float | None  # None while it is a notification
    listed: dict[str, float]  # since when
    closed_at: float | None = None
    asked_again: bool = False

    @property
    def open(self):
        return self.closed_at is None

    @property
    def test(self):
        return self.sort == "a TEST"

    @property
    def asks_beds(self):
        return self.sort in ("a bed count", "an evacuation")

    @property
    def asks_room(self):
        return not self.asks_beds and self.alerted_at is not None

    def calls(self, hospital):
        return self.open and self.alerted_at is not None and hospital in self.listed

    def add(self, hospital):
        self.listed[hospital] = WORLD.now
        return True

    def upgrade(self):
        self.alerted_at = WORLD.now
        return True


class TrueAmbulance(Struct, eq=False):
    name: str
    id: str
    net: TrueNet
    to: str | None  # None: cancelled
    red: int
    contaminated: bool
    changed_at: float
    arrived: dict[str, float] = {}  # where it was marked as arrived, and when
    uncertain: bool = False  # a board that knew less has taken over since its last change

    @property
    def ended_with_its_test(self):
        return self.net.test and not self.net.open

    def change(self, **details):
        for name, value in details.items():
            setattr(self, name, value)
        self.changed_at = WORLD.now
        return True


class AtHospital(Struct):
    name: str
    linked: bool = True
    denied: bool = False
    clock_set: bool = True
    restarted_at: float = -inf
    sounding: bool = False
    sight: Sight | None = None
    subject: tuple = ()  # the thing that a press would be about
    since: float = -inf  # when that came up
    before_s: float = 0  # how long that had been up
    hint: tuple = ("", -inf)  # what the last line offers, and since when
    before: Sight | None = None  # the page that it replaced
    by_her: bool = False  # her own press brought it up
    straight_through: bool = False  # an alarm from rest, or the counts that follow it
    pressed_at: float = -inf
    button: str = ""  # the last
    put_off_at: float = -inf  # when she last answered a notice with another button than ACK
    joined: set[str] = field(default_factory=set)  # the nets that came to join a radio alert, as surely one event
    by_habit: bool = False


class PanelPress(Struct):
    """One press, with the screen as it was when the button went down, and the journal entries that it made."""

    at: AtHospital
    button: str
    sight: Sight
    seen_s: float
    entries: list = []

    def made(self, *types):
        return [entry for entry in self.entries if entry.event.type in types]


class RegionTruth(Struct):
    tally: dict
    nets: dict[str, TrueNet] = {}
    ambulances: dict[str, TrueAmbulance] = {}
    by_id: dict = {}
    at: dict[str, AtHospital] = field(default_factory=lambda: {name: AtHospital(name) for name in HOSPITALS})
    broken: dict[str, str] = {}
    board_linked: bool = True
    any_board_linked: bool = True
    board_changed_at: float = -inf  # when a board with another record last came into play
    in_charge: bool = True  # no board has changed since a person last confirmed what is open
    broker_forgot: bool = False

    @property
    def board_hears(self):
        return self.board_linked and self.in_charge

    @property
    def record_whole(self):
        return self.board_changed_at == -inf

    def reaches(self, hospital):
        """Whether what the board says now has to get there."""
        at = self.at[hospital]
        return self.board_hears and at.linked and not at.denied

    def check(self, kind, holds, detail=""):
        """`kind` names the rule, and says what is wrong when it is broken."""
        self.tally["check", kind] += 1
        if not holds:
            self.broken.setdefault(kind, f"at {WORLD.now - 1000:.1f} s: {detail}")

    def opened(self, name, net_id, sort, hospitals):
        now = WORLD.now
        alerted_at = None if sort == "a notification" else now
        self.nets[name] = self.by_id[net_id] = TrueNet(
            name, net_id, sort, now, alerted_at, dict.fromkeys(hospitals, now)
        )
        return True

    def closed(self, net):
        net.closed_at = WORLD.now
        return True

    def sent(self, name, transport_id, net, to, red, contaminated):
        ambulance = TrueAmbulance(name, transport_id, net, to, red, contaminated, WORLD.now)
        self.ambulances[name] = self.by_id[transport_id] = ambulance
        return True
