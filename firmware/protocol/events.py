"""What a unit records and tells Net Control. Each travels inside an `Envelope` (firmware.protocol.messages)."""

from datetime import datetime
from typing import Annotated, Any, Literal, get_args, get_type_hints

from msgspec import Meta, Struct

from firmware.protocol.vocabulary import BedCategory, Check, Count, Id, Kind, Patients, Serial, ShortText, Total

__all__ = [
    "Ack", "Alert", "Arrival", "Beds", "Capacity", "Closure", "Diversion", "Ended", "Event", "GreenForm", "Heard",
    "Joined", "Marked", "Read", "Reopened", "Report", "SelfPresented", "SelfTest", "Standby", "Told", "Totals",
    "VoiceReport",
]  # fmt: skip


class _Event(Struct, frozen=True, tag_field="type"):
    @property
    def type(self) -> str:
        return str(self.__struct_config__.tag)


class Alert(_Event, frozen=True, tag="alert"):
    """The unit was alerted. One alert may come by all three sources."""

    source: Literal["light", "audio", "control"]
    undated: bool = False  # the light was flashing before a restart too, so this may be the old alert


class Ack(_Event, frozen=True, tag="ack"):
    """Roll call is answered, by the machine or by a person."""

    by: Literal["unit", "staff"]
    roll_call: Serial = 0  # which repeat of the roll call this answers
    notification: bool = False  # the unit knew the net only as a notification, so this answers no alert


class FlagWords(Struct, frozen=True):
    """Marks a field of `Capacity` as a yes/no flag. The settings, screens, green form and board all follow from it."""

    label: str  # as it is read out on the radio
    question: str  # on the green form
    needs: tuple[str, ...] = ()  # the beginnings of the words in a transport's special needs that ask for it
    button: str = ""  # its short label, if the panel has a button for it. Otherwise it is under "More to report".
    row: str = ""  # its row under "More to report", if that is not the label
    heading: str = ""  # its short label on the board, if that is not the label
    noun: str = ""  # what a suggested hospital "has", if that is not the label in lower case


class BedWords(Struct, frozen=True):
    """Marks a field of `Beds` as a bed category. Its name must also be in `BedCategory`."""

    label: str
    short: str  # for a narrow column on the unit
    needs: tuple[str, ...]  # as for a flag
    rank: int  # if special needs ask for several categories, the lowest rank is taken: it is the scarcest
    on_paper: str = ""  # on the green form, if that is not the label


_OB = ("ob", "obstetric", "pregnan", "labor", "labour")
_CHILD = ("peds", "pediatric", "paediatric", "child", "infant", "baby")
_CRITICAL = ("critical", "intensive", "icu", "ccu", "micu", "sicu", "picu", "nicu", "vent", "intubat")
_MEDICAL = ("med surg", "medsurg", "medical", "telemetry", "step down", "stepdown")


class Capacity(_Event, frozen=True, tag="capacity"):
    """How many more patients the hospital can take now. An unanswered item is null, never "no".

    A hospital that is closed stays so until `closed` is false.
    """

    red: Count
    yellow: Count
    green: Count
    surgery: Annotated[
        bool | None, FlagWords("Surgery", "Can you operate within 30 minutes?", ("surg",), button="Surg")
    ] = None
    ob: Annotated[
        bool | None, FlagWords("OB", "Can you admit obstetric (OB) patients?", _OB, button="OB", noun="OB")
    ] = None
    pediatric: Annotated[
        bool | None,
        FlagWords("Pediatric", "Can you admit children?", _CHILD, button="Ped", heading="Peds", noun="pediatrics"),
    ] = None
    black: Count | None = None
    decon: Annotated[
        bool | None, FlagWords("Decon", "Can you decontaminate patients?", ("decon",), row="Can decontaminate")
    ] = None
    closed: bool | None = None
    closed_reason: ShortText | None = None
    # A new flag goes here, since callers may give the fields above by position. List it in docs/protocol.md.


class Beds(_Event, frozen=True, tag="beds"):
    """Staffed beds. A category that wasn't asked for is null."""

    med_surg: Annotated[Total | None, BedWords("Med/surg", "Med", _MEDICAL, 8, "Medical and surgical")] = None
    psychiatric: Annotated[
        Total | None, BedWords("Psychiatric", "Psych", ("psych", "behavioral", "behavioural"), 5)
    ] = None
    burn: Annotated[Total | None, BedWords("Burn", "Burn", ("burn",), 2)] = None
    pediatric: Annotated[Total | None, BedWords("Pediatric", "Ped", _CHILD, 4)] = None
    critical_care: Annotated[
        Total | None,
        BedWords(
            "Critical care", "Crit", _CRITICAL, 1, "Critical care, of any kind. Leave out telemetry and step-down."
        ),
    ] = None
    ob: Annotated[Total | None, BedWords("OB", "OB", (*_OB, "matern"), 3, "Obstetric (OB)")] = None
    rehab: Annotated[Total | None, BedWords("Rehab", "Rehab", ("rehab",), 6)] = None
    long_term_acute: Annotated[Total | None, BedWords("Long-term acute", "LTAC", ("ltac", "long term"), 7)] = None


def _words_of(report: type, kind: type) -> dict[Any, Any]:
    hints = get_type_hints(report, include_extras=True)
    return {name: note for name, hint in hints.items() for note in get_args(hint) if isinstance(note, kind)}


FLAG_WORDS: dict[str, FlagWords] = _words_of(Capacity, FlagWords)
BED_WORDS: dict[BedCategory, BedWords] = _words_of(Beds, BedWords)
BUTTON_FLAGS = tuple(flag for flag, words in FLAG_WORDS.items() if words.button)


class GreenForm(_Event, frozen=True, tag="green_form"):
    """The answer to "did they hear you?" after a report was read on the radio."""

    heard: bool


class Joined(_Event, frozen=True, tag="joined"):
    """A radio-only net turned out to be this net: the earlier events of the same `incident` belong to it."""


class Marked(_Event, frozen=True, tag="marked"):
    """Staff said what a radio-only net is."""

    kind: Kind
    test: bool


class Standby(_Event, frozen=True, tag="standby"):
    """Staff said that the radio's alert was about this net, which has not called the hospital."""

    about: Id


class Ended(_Event, frozen=True, tag="ended"):
    """The net is over on this unit. "missed": it closed before anyone pressed ACK."""

    why: Literal["control", "staff", "false_alarm", "missed"]


class Heard(_Event, frozen=True, tag="heard"):
    """A person acknowledged this revision of a transport."""

    transport: Id
    revision: Serial


class Told(_Event, frozen=True, tag="told"):
    """The unit was given a transport, or a change to it. This is its own record, for the tracking sheet."""

    transport: Id
    revision: Serial
    unit: ShortText = ""
    patients: Patients = Patients()
    status: ShortText = "en_route"
    scene: ShortText = ""
    needs: ShortText = ""
    contaminated: bool = False
    tags: tuple[ShortText, ...] = ()


class Arrival(_Event, frozen=True, tag="arrival"):
    """A transport arrived, or with `arrived` false, was marked so by mistake. The newest one stands."""

    transport: Id
    arrived: bool = True
    ambulance: Literal["returning", "out_of_service"] | None = None


class SelfPresented(_Event, frozen=True, tag="self_presented"):
    """Everyone so far in this net who came on their own. A running total: the newest one stands."""

    patients: Patients


class Totals(_Event, frozen=True, tag="totals"):
    """The hospital's final count: by ambulance and self-presented together."""

    patients: Patients


class Read(_Event, frozen=True, tag="read"):
    """A person paged to the end of a broadcast."""

    broadcast: Id


class Diversion(_Event, frozen=True, tag="diversion"):
    """The hospital went on or off diversion."""

    on: bool


class Reopened(_Event, frozen=True, tag="reopened"):
    """The hospital is no longer closed. It belongs to no net, and says nothing of room."""


class SelfTest(_Event, frozen=True, tag="selftest"):
    """The result of a self-test."""

    ok: bool
    guided: bool
    checks: Annotated[tuple[Check, ...], Meta(max_length=64)]
    release: ShortText = ""


Report = Capacity | Beds | SelfPresented | Totals


class _Known(Struct, frozen=True, kw_only=True):
    """Something that Net Control knows of a hospital, and that its unit may not.

    `journal` and `seq` name the newest event of that unit which Net Control had weighed against it. A unit that has
    said something about its room since then waits for the next copy.
    """

    id: Id  # a unit acts on each id once
    journal: Id | None = None
    seq: Serial = 0
    at: datetime | None = None  # when it was said, by the board's clock


class VoiceReport(_Known, frozen=True, kw_only=True):
    """A report that was taken from a person and still stands. Capacity and beds are less those who have come since."""

    net: Id
    report: Report


class StandingReport(_Known, frozen=True, kw_only=True):
    """For a board that takes over: a report that it could not work out from the units' events. Units ignore it."""

    net: Id
    report: Report  # as it was made
    come: dict[Id, Serial] = {}  # who have come since, by colour or bed category
    source: Literal["unit", "radio", "phone", "fax", "web"] = "radio"
    made_in: Id | None = None  # the net that it answered, which may be another; none: a radio alert


class Closure(_Known, frozen=True, kw_only=True):
    """Whether the hospital is closed, by the newest word from anyone."""

    closed: bool
    reason: ShortText = ""


Event = (
    Alert | Ack | Capacity | Beds | GreenForm | Joined | Marked | Ended | Told | Heard | Arrival | SelfPresented
    | Totals | Read | Diversion | SelfTest | Standby | Reopened
)  # fmt: skip
