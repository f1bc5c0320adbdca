"""The words that the unit and Net Control share. Limits are in the types and are checked once, on decoding."""

from datetime import datetime
from typing import Annotated, Literal, get_args

from msgspec import Meta, Struct

__all__ = [
    "BED_CATEGORIES", "COLOURS", "Broadcast", "Check", "Fault", "LocalPlan", "Net", "Patients", "Request", "Transport",
    "Words",
]  # fmt: skip

Id = Annotated[str, Meta(min_length=1, max_length=64)]
ShortText = Annotated[str, Meta(max_length=200)]
LongText = Annotated[str, Meta(max_length=2000)]
Count = Annotated[int, Meta(ge=0, le=99)]
Total = Annotated[int, Meta(ge=0, le=999)]
Serial = Annotated[int, Meta(ge=0, le=2**53)]
Seconds = Annotated[float, Meta(ge=0, le=1e10)]

Colour = Literal["red", "yellow", "green", "black"]
Kind = Literal["mci", "hazmat", "ndms", "evacuation"]
Form = Literal["capacity", "beds"]
BedCategory = Literal["med_surg", "psychiatric", "burn", "pediatric", "critical_care", "ob", "rehab", "long_term_acute"]

COLOURS: tuple[Colour, ...] = get_args(Colour)
KINDS: tuple[Kind, ...] = get_args(Kind)
BED_CATEGORIES: tuple[BedCategory, ...] = get_args(BedCategory)
NDMS_CATEGORIES = BED_CATEGORIES[:5]


class Patients(Struct, frozen=True):
    """A number of patients by triage colour."""

    red: Total = 0
    yellow: Total = 0
    green: Total = 0
    black: Total = 0

    def __add__(self, other: "Patients") -> "Patients":
        return Patients(*(self[colour] + other[colour] for colour in COLOURS))

    def __getitem__(self, colour: Colour) -> int:
        count: int = getattr(self, colour)
        return count

    @property
    def total(self) -> int:
        return self.red + self.yellow + self.green + self.black


class Broadcast(Struct, frozen=True):
    """Net Control's word to every hospital in a net."""

    id: Id
    text: LongText
    topic: ShortText = "hazard"


class Net(Struct, frozen=True, kw_only=True):
    """Net Control's notice of an open net."""

    id: Id
    hospitals: tuple[str, ...]
    kind: Id = "mci"  # a Kind; one that a unit doesn't know still alarms, and asks for capacity
    test: bool = False
    nature: LongText = ""
    opened_at: datetime | None = None
    report_within_s: Seconds = 600
    stage: Id = "alert"  # "notification" informs and asks for nothing; anything else alarms
    level: ShortText = ""  # in the plan's words: "Level 2"
    forms: tuple[Form, ...] = ()  # none: what the kind usually asks for
    bed_categories: tuple[BedCategory, ...] = ()  # none: the five of NDMS
    broadcasts: tuple[Broadcast, ...] = ()
    scene_cleared: bool = False
    totals_wanted: bool = False
    alerted_at: datetime | None = None  # when a notification was upgraded to an alert
    added: dict[str, datetime] | None = None  # when each hospital was listed, if not from the opening; None: not said

    @property
    def name(self) -> str:
        return ": ".join(filter(None, (self.level, self.nature)))


def forms_for(kind: str, chosen: tuple[Form, ...] = ()) -> tuple[Form, ...]:
    """The reports that a net asks for."""
    if chosen:
        return chosen
    if kind == "evacuation":
        return ("capacity", "beds")
    return ("beds",) if kind == "ndms" else ("capacity",)


class Request(Struct, frozen=True):
    """How many times Net Control has asked one hospital again. A unit acts when a number rises."""

    net: Id
    update: Serial = 0
    roll_call: Serial = 0


class Transport(Struct, frozen=True, kw_only=True):
    """One ambulance, as its destination is told of it. It may belong to a closed net: a late victim."""

    id: Id
    net: Id
    unit: ShortText
    patients: Patients
    revision: Serial = 1  # rises with each correction or redirect; each revision has to be heard
    status: Literal["en_route", "arrived", "redirected", "cancelled"] = "en_route"
    redirected_to: ShortText = ""  # the new destination's name
    test: bool = False
    scene: ShortText = ""
    contaminated: bool = False
    needs: ShortText = ""
    tags: tuple[ShortText, ...] = ()
    eta_min: Total | None = None  # as given when the transport was entered
    eta_at: datetime | None = None
    bed: BedCategory | None = None  # the kind of bed that each of its patients takes, in a net that counts beds


class Words(Struct, frozen=True):
    """What a plan calls the triage colours."""

    red: ShortText = "Red"
    yellow: ShortText = "Yellow"
    green: ShortText = "Green"
    black: ShortText = "Black"
    contaminated: ShortText = "Contaminated"


class LocalPlan(Struct, frozen=True, kw_only=True):
    """The part of a region's plan that one hospital's unit keeps."""

    words: Words = Words()
    dispatch: ShortText = "Net Control"  # its name on the air
    phone: ShortText = ""
    fax: ShortText = ""
    first_wave: Patients | None = None  # must be accepted, and may be raised
    diversion: bool = False  # hospitals post diversion status at rest
    ambulance_status: bool = False  # the plan wants to know if an ambulance returns to the scene
    air_note: ShortText = ""  # the plan's rule for the air, such as "No vital signs on the air."
    capacity_within_s: Seconds = 600
    beds_within_s: Seconds = 900


class Fault(Struct, frozen=True):
    """A part of a unit that isn't well. A suspect part hasn't failed, but missed what another part caught."""

    part: Id
    detail: ShortText
    suspect: bool = False


class Check(Struct, frozen=True):
    """One line of a self-test. `ok` is None for what couldn't be tested, which is never a pass."""

    name: Id
    ok: bool | None
    detail: LongText
