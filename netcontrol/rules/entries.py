"""All that can go into the record. An action's fields are also the body of its API route, and its docstring the text.

Stored entries have to open in every later release: add fields with defaults, and rename nothing.
"""

from typing import Annotated, Literal, get_args

from msgspec import Meta, Struct

from firmware.protocol.events import Event
from firmware.protocol.messages import Envelope
from firmware.protocol.vocabulary import (
    BedCategory,
    Form,
    Id,
    Kind,
    LongText,
    Patients,
    Request,
    Serial,
    ShortText,
    Total,
)

Role = Literal["controller", "scene", "hospital", "viewer"]
ROLES: tuple[Role, ...] = get_args(Role)
Via = Literal["radio", "phone", "fax", "web"]

_Name = Annotated[str, Meta(min_length=1, max_length=200)]
_Period = Annotated[int, Meta(ge=0, le=366 * 86_400)]
_Tags = Annotated[tuple[Annotated[str, Meta(max_length=32)], ...], Meta(max_length=100)]


class Person(Struct, frozen=True):
    name: str
    role: Role
    hospital: str | None = None


class Moment(Struct, frozen=True):
    """In seconds. `wall` is only shown. Ages, deadlines and order rest on `steady`, which no change of clock moves."""

    wall: float
    steady: float


class _What(Struct, frozen=True, kw_only=True, omit_defaults=True, tag_field="do"):
    pass


class Open(_What, frozen=True, kw_only=True, tag="open"):
    """Opens a net. With neither sectors nor hospitals it calls all. What is left out comes from the plan."""

    kind: Kind = "mci"
    test: bool = False
    nature: LongText = ""
    sectors: tuple[ShortText, ...] = ()
    hospitals: tuple[ShortText, ...] = ()
    stage: Literal["alert", "notification"] = "alert"
    level: ShortText = ""
    estimate: Patients | None = None
    forms: tuple[Form, ...] = ()
    bed_categories: tuple[BedCategory, ...] = ()
    report_within_s: Annotated[int, Meta(ge=1, le=366 * 86_400)] | None = None  # as long as a plan allows
    repeat_every_s: _Period | None = None  # 0: never
    primary: ShortText | None = ""  # empty or "None": there is none
    verified: bool = False


class Change(_What, frozen=True, kw_only=True, tag="change"):
    """Upgrades a notification to an alert, adds sectors or hospitals, or changes what is said of the incident."""

    stage: Literal["alert"] | None = None
    sectors: tuple[ShortText, ...] = ()
    hospitals: tuple[ShortText, ...] = ()
    nature: LongText | None = None
    level: ShortText | None = None
    estimate: Patients | None = None
    repeat_every_s: _Period | None = None
    primary: ShortText | None = None  # empty or "None": there is none any more
    verified: bool | None = None


class Ask(_What, frozen=True, kw_only=True, tag="ask"):
    """Asks for a new report, or calls the roll again. With no hospitals it asks all."""

    what: Literal["update", "roll_call"] = "update"
    hospitals: tuple[ShortText, ...] = ()


class NoAnswer(_What, frozen=True, kw_only=True, tag="no_answer"):
    """Records that a silent hospital was called and didn't answer."""

    hospital: ShortText
    via: Literal["radio", "phone"]


class Announce(_What, frozen=True, kw_only=True, tag="announce"):
    """Broadcasts to every hospital in the net."""

    text: Annotated[str, Meta(min_length=1, max_length=2000)]
    topic: _Name = "hazard"


class NewTransport(_What, frozen=True, kw_only=True, tag="transport"):
    """Enters a transport: a proposal from the scene, agreed at once from a controller. `late` is for a closed net."""

    unit: _Name
    patients: Patients
    destination: _Name
    scene: ShortText = ""
    contaminated: bool = False
    needs: ShortText = ""
    tags: _Tags = ()
    eta_min: Total | None = None
    late: bool = False
    bed: BedCategory | None = None  # in a net that counts beds; if left out, it follows from `needs` and the colours


class Agree(_What, frozen=True, kw_only=True, tag="agree"):
    """Agrees to a proposal, or names another destination, with a reason. A stale `revision` is refused."""

    transport: Id
    destination: ShortText = ""
    reason: ShortText = ""
    revision: Serial | None = None


class Redirect(_What, frozen=True, kw_only=True, tag="redirect"):
    """Sends a transport to another hospital. Both are told."""

    transport: Id
    destination: _Name
    reason: _Name


class Correct(_What, frozen=True, kw_only=True, tag="correct"):
    """Corrects the fields that are given. The destination has to hear it again."""

    transport: Id
    unit: _Name | None = None
    patients: Patients | None = None
    scene: ShortText | None = None
    contaminated: bool | None = None
    needs: ShortText | None = None
    tags: _Tags | None = None
    eta_min: Total | None = None
    reason: ShortText = ""
    bed: BedCategory | None = None


class CancelTransport(_What, frozen=True, kw_only=True, tag="cancel_transport"):
    """Cancels a transport. It stays in the record."""

    transport: Id
    reason: ShortText = ""


class SceneCount(_What, frozen=True, kw_only=True, tag="scene_count"):
    """The scene's own count of the patients that it sent. The newest for each scene stands."""

    patients: Patients
    scene: ShortText = ""


class ClearScene(_What, frozen=True, kw_only=True, tag="clear_scene"):
    """Says that the last patient has left the scene."""


class AskTotals(_What, frozen=True, kw_only=True, tag="ask_totals"):
    """Asks every hospital for its final count."""


class Close(_What, frozen=True, kw_only=True, tag="close"):
    """Closes the net, or with `cancelled`, calls it off."""

    cancelled: bool = False
    reason: ShortText = ""


class Dismiss(_What, frozen=True, kw_only=True, tag="dismiss"):
    """Takes a notice off the board. It stays in the record."""

    notice: Serial


class VoiceEvent(_What, frozen=True, kw_only=True, tag="told"):
    """What a unit would have sent, taken from a person. It was said `age_s` ago."""

    hospital: ShortText
    event: Event
    via: Via
    age_s: float = 0


class CarriedFacts(Struct, frozen=True, kw_only=True):
    """What the board before this one knew of something that a hospital said."""

    source: str
    older_s: float = 0  # it was said this long before the takeover, which dates its entry
    made_in: str | None = None  # the net that it answered; none: a radio alert
    come: dict[str, Serial] = {}  # who had come since
    journal: str | None = None  # with `seq`, the newest of the unit's events that this outranks for certain
    seq: Serial = 0


class CarriedEvent(VoiceEvent, frozen=True, kw_only=True, tag="carried"):
    """A report or a closure that was taken over from another board."""

    facts: CarriedFacts


class UnitEvent(_What, frozen=True, kw_only=True, tag="delivered"):
    """A unit's event. One of a type unknown here is kept as it came, in `payload`."""

    envelope: Envelope
    event: Event | None = None
    payload: bytes = b""
    reused: bool = False  # another event has this journal and seq: the card was cloned or restored


class Adopted(_What, frozen=True, kw_only=True, tag="adopted"):
    """A copy of an event that came outside any net, and belongs to this one."""

    source: int
    received: Moment
    delivered: UnitEvent


class Disowned(_What, frozen=True, kw_only=True, tag="disowned"):
    """Takes an adoption back, since the unit has said that the event belongs to another net."""

    source: int


class Noted(_What, frozen=True, kw_only=True, tag="noted"):
    """Something about the board itself that a person has to know."""

    text: str
    loss: bool = False  # the record may have lost a net that is still open at the hospitals


class TakeOver(_What, frozen=True, kw_only=True, tag="take_over"):
    """Puts a board that is in doubt in charge. With an empty body it keeps what `doubt` in /api/board suggests.

    `keep` and `end` overrule that, by the ids of nets and transports. An id that is in both is kept.
    """

    keep: tuple[Id, ...] = ()
    end: tuple[Id, ...] = ()


class Doubted(_What, frozen=True, kw_only=True, tag="doubted"):
    """The board may not speak until a controller takes over, or unless `firm`, until it has checked its record."""

    why: str
    firm: bool = False
    published: Serial = 0  # the last entry that units may have been told of
    former_store: str = ""  # the record's id before it was restored or salvaged


class InCharge(_What, frozen=True, kw_only=True, tag="in_charge"):
    """The board has accounted for what was out there. `evidence.Charge` explains the fields."""

    term: Serial = 0
    replaced: dict[str, Serial] = {}
    listed: dict[str, Serial] = {}
    closed: tuple[Id, ...] = ()
    passed: tuple[Id, ...] = ()


class ResumedTrip(Struct, frozen=True, kw_only=True, omit_defaults=True):
    id: Id
    details: NewTransport
    revision: Serial
    eta_at: float | None = None  # wall time
    cancelled: bool = False
    withdrawn: bool = False  # no unit holds it, so none is told
    arrived_at: str | None = None
    unarrived: bool = False  # its arrival was undone
    left: dict[str, tuple[NewTransport, Serial]] = {}


class NetResumed(_What, frozen=True, kw_only=True, tag="resumed"):
    """Sets a net's requests, by hospital, and its transports to what another board had last published."""

    requests: dict[str, Request] = {}
    trips: tuple[ResumedTrip, ...] = ()
    age_s: float = 0  # of the arrivals, at the least
    partial: bool = False  # no broker had the other board's state, so patients who had come may be unknown here


Revision = Agree | Redirect | Correct | CancelTransport
Action = (
    Open | Change | Ask | NoAnswer | Announce | NewTransport | Revision
    | SceneCount | ClearScene | AskTotals | Close | Dismiss | VoiceEvent
)  # fmt: skip


class Entry(Struct, frozen=True, kw_only=True, omit_defaults=True):
    id: int = 0  # given when it is stored
    time: Moment
    by: Person | None = None  # none: a unit, or the board itself
    net: str | None = None
    hospital: str | None = None
    made: str | None = None  # the id of the net, transport or broadcast that it makes
    what: Action | UnitEvent | Adopted | Disowned | Noted | Doubted | InCharge | NetResumed | CarriedEvent
    request: tuple[str, str] | None = None  # digests of the Idempotency-Key and of the request that it came with
    edition: int = 1  # of a close. With 1 the net's transports ended with it, and must not come back now

    @property
    def kind(self) -> str:
        event = self.what.event if isinstance(self.what, VoiceEvent | UnitEvent) else None
        return event.type if event else str(self.what.__struct_config__.tag)
