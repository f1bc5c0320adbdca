"""A region's disaster plan, as data. Each field's comment says what the board does with it.

An ability is None when the plan doesn't state it. Unknown is never "no", and a hospital's own report outranks the plan.
"""

import re
import unicodedata
from collections.abc import Iterable
from datetime import datetime
from functools import cached_property
from pathlib import Path
from typing import Annotated
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

from msgspec import Meta, Struct
from msgspec.structs import force_setattr, replace

from firmware.protocol.conversion import likely
from firmware.protocol.files import tomlfile
from firmware.protocol.files.tomlfile import SettingsError
from firmware.protocol.vocabulary import Colour, LocalPlan, Patients, ShortText, Words

__all__ = ["Hospital", "Plan", "load", "shipped"]

_SHIPPED = Path(__file__).parent

_Name = Annotated[str, Meta(min_length=1, max_length=200)]
_Number = Annotated[int, Meta(ge=1, le=999)]
_Period = Annotated[int, Meta(ge=1, le=366 * 86_400)]


class Hospital(Struct, frozen=True, kw_only=True):
    id: str  # its unit's id, and its part of the MQTT topics; made upper case
    name: _Name  # a plan adds the id to a name that two hospitals share
    sectors: tuple[_Name, ...] = ()  # made lower case; with none, it is called only when all are, or by name
    phone: ShortText = ""  # shown when it has to be telephoned
    fax: ShortText = ""
    radio: bool = True  # false: its next step at roll call is the telephone, at once
    ndms: bool | None = None  # false: left out of an NDMS net unless it is named
    emergency: bool = True  # false: not listed as an emergency department, so not suggested until it reports room
    trauma_level: Annotated[int, Meta(ge=0, le=5)] | None = None  # 1 is the most able; 0: not a trauma centre
    burn: bool | None = None
    ob: bool | None = None
    pediatric: bool | None = None
    children_only: bool = False  # suggested for adults last, whatever its trauma level
    decon: bool | None = None
    first_wave: Patients | None = None  # its room before any report, and the least that a first report may offer
    note: ShortText = ""  # shown beside its name
    latitude: Annotated[float, Meta(ge=-90, le=90)] | None = None  # in degrees; north is positive,
    longitude: Annotated[float, Meta(ge=-180, le=180)] | None = None  # and so is east

    def __post_init__(self) -> None:
        if (self.latitude is None) != (self.longitude is None):
            raise ValueError("latitude: it goes with longitude. Give both, or neither.")
        if not re.fullmatch(r"[A-Za-z0-9][A-Za-z0-9_-]{0,15}", self.id):
            raise ValueError(f"id: {self.id!r} can't be an id. Use 1 to 16 letters, digits, - or _, with no spaces.")
        if self.first_wave and max(self.first_wave.red, self.first_wave.yellow, self.first_wave.green) > 99:
            raise ValueError("first_wave: a unit counts to 99 in each colour. Lower it.")
        force_setattr(self, "id", self.id.upper())
        force_setattr(self, "name", _spaced(self.name))
        force_setattr(self, "sectors", _lowered(self.sectors))


class Level(Struct, frozen=True, kw_only=True):
    """A size of incident. One with no threshold is only ever chosen by a person."""

    name: _Name  # shown, and sent to the units, as it is
    patients: _Number | None = None  # reached with this many patients,
    immediate: _Number | None = None  # or with this many red ones
    hazmat_patients: _Number | None = None  # in place of `patients`, on a hazmat net
    extended: bool = False  # lasts days or weeks: reports are asked for again, as for NDMS
    note: ShortText = ""  # shown beside the choice


class Allotment(Struct, frozen=True, kw_only=True):
    """Patients that may leave before any hospital has reported. The count is for the net, not for each hospital."""

    patients: _Number
    colours: Annotated[tuple[Colour, ...], Meta(min_length=1)]
    trauma_centre: bool = False  # only to a hospital with a trauma level
    note: ShortText = ""  # the reason shown with the suggestion; the board has no map, so a person picks the nearest


class Dispatch(Struct, frozen=True):
    """Whom a hospital calls. The units show it with the green form."""

    name: _Name = "Net Control"  # on the air
    phone: ShortText = ""
    fax: ShortText = ""


class Procedure(Struct, frozen=True, kw_only=True):
    """The steps in which plans differ."""

    notifications: bool = False  # a net may open as a notification, which only informs, and be upgraded to an alert
    call_back: bool = False  # a net is marked unverified until a call back is recorded; the alert never waits for it
    primary_receiver: bool = False  # a net names one hospital, which is told so and is suggested first
    air_note: ShortText = ""  # shown wherever a transport is entered, and on the units
    ambulance_status: bool = False  # an arrival says whether the ambulance returns or goes out of service
    diversion: bool = False  # hospitals post it and then aren't suggested; a real alert for capacity cancels it
    polls_all: bool = False  # every hospital is asked, whatever sectors were chosen
    chase_every_s: _Period | None = None  # the board asks the silent and the overdue again by itself, this often
    end_before_close: bool = False  # a net can't be closed, only cancelled, until its scene is cleared


class Deadlines(Struct, frozen=True, kw_only=True):
    roll_call_s: _Period = 120  # with no person's answer by then, a hospital is chased
    capacity_s: _Period = 600  # then a capacity report is overdue
    beds_s: _Period = 900  # then a bed report is
    stale_s: _Period = 1800  # an older capacity report is marked stale
    repeat_every_s: _Period = 86_400  # a real NDMS net or an extended incident asks again this often,
    repeat_for_s: _Period = 14 * 86_400  # and for this long

    def __post_init__(self) -> None:
        if self.repeat_for_s < self.repeat_every_s:
            raise ValueError("repeat_for_s: shorter than repeat_every_s, so nothing would repeat. Raise it.")


class Shift(Struct, frozen=True):
    """Monthly tests are recorded by shift. A shift lasts until the next one starts."""

    name: _Name
    starts: str  # "07:00", in the plan's time zone

    def __post_init__(self) -> None:
        if not re.fullmatch(r"([01]?[0-9]|2[0-3]):[0-5][0-9]", self.starts):
            raise ValueError(f'starts: {self.starts!r} is not a time of day. Write it as "07:00" or "23:00".')
        force_setattr(self, "starts", self.starts.zfill(5))


class Plan(Struct, frozen=True, kw_only=True, dict=True):
    region: str  # its part of the MQTT topics, as in every unit's settings; made lower case
    name: _Name
    example: bool = False  # the board says on every page that the plan has to be verified locally
    source: ShortText = ""
    time_zone: str = "UTC"  # for every time that is shown
    sectors: tuple[_Name, ...] = ()  # in the order to offer them; they may overlap; none: those of the hospitals
    dispatch: Dispatch = Dispatch()
    words: Words = Words()  # used wherever a colour is named
    procedure: Procedure = Procedure()
    deadlines: Deadlines = Deadlines()
    shifts: Annotated[tuple[Shift, ...], Meta(min_length=1)] = (
        Shift("Day", "07:00"),
        Shift("Evening", "15:00"),
        Shift("Night", "23:00"),
    )
    levels: tuple[Level, ...] = ()  # from the least grave to the gravest, however they are numbered
    first_round: tuple[Allotment, ...] = ()
    hospitals: tuple[Hospital, ...]  # put in the order of roll call: alphabetical by name

    def __post_init__(self) -> None:
        if not re.fullmatch(r"[A-Za-z0-9][A-Za-z0-9_-]{0,63}", self.region):
            raise ValueError(f"region: {self.region!r} can't be a region. Use 1 to 64 letters, digits, - or _.")
        try:
            ZoneInfo(self.time_zone)
        except (ZoneInfoNotFoundError, ValueError, OSError):
            raise ValueError(f'time_zone: {self.time_zone!r} is unknown. Write it as "America/New_York".') from None
        if not self.hospitals:
            raise ValueError("hospitals: none are listed. Add a [[hospitals]] table for each.")
        _each_once("hospitals", "id", (hospital.id for hospital in self.hospitals))
        _each_once("levels", "name", (level.name for level in self.levels))
        _each_once("shifts", "start", (shift.starts for shift in self.shifts))
        _rising(self.levels)
        force_setattr(self, "region", self.region.lower())
        force_setattr(self, "sectors", _sectors(_lowered(self.sectors), self.hospitals))
        force_setattr(
            self, "hospitals", tuple(sorted(_told_apart(self.hospitals), key=lambda one: (one.name.casefold(), one.id)))
        )

    @cached_property
    def by_id(self) -> dict[str, Hospital]:
        """In the order of roll call."""
        return {hospital.id: hospital for hospital in self.hospitals}

    @cached_property
    def zone(self) -> ZoneInfo:
        return ZoneInfo(self.time_zone)

    def called(self, kind: str, sectors: Iterable[str] = (), hospitals: Iterable[str] = ()) -> tuple[str, ...]:
        """The ids that a net calls, in the order of roll call: the sectors' and the named ones, or with neither, all.

        Raises ValueError, with a sentence to show, for a sector or a hospital that the plan doesn't have.
        """
        areas, named = set(_lowered(sectors)), {name.strip().upper() for name in hospitals}
        if stray := areas.difference(self.sectors):
            cure = likely(min(stray), self.sectors) if self.sectors else "This plan has no sectors."
            raise ValueError(f"There is no sector {min(stray)!r}. {cure}")
        if stray := {name for name in named if name not in self.by_id}:
            raise ValueError(f"There is no hospital {min(stray)!r} in the plan.")
        everyone = not (areas or named) or (self.procedure.polls_all and bool(areas))
        return tuple(
            one.id
            for one in self.hospitals
            if one.id in named
            or ((everyone or not areas.isdisjoint(one.sectors)) and not (kind == "ndms" and one.ndms is False))
        )

    def level(self, name: str) -> Level | None:
        return next((level for level in self.levels if level.name.casefold() == name.strip().casefold()), None)

    def suggest_level(self, kind: str, patients: int, immediate: int = 0) -> Level | None:
        """The gravest level whose threshold the estimate reaches. A person decides."""
        for level in reversed(self.levels):
            least = (level.hazmat_patients if kind == "hazmat" else None) or level.patients
            if (least and max(patients, immediate) >= least) or (level.immediate and immediate >= level.immediate):
                return level
        return None

    def shift_at(self, moment: datetime) -> Shift:
        clock = f"{moment.astimezone(self.zone):%H:%M}"
        begun = [shift for shift in self.shifts if shift.starts <= clock]
        return max(begun or self.shifts, key=lambda shift: shift.starts)  # none begun: last night's goes on

    def for_unit(self, hospital_id: str) -> LocalPlan:
        """What that hospital's unit keeps. Raises KeyError for an id that isn't in the plan."""
        return LocalPlan(
            words=self.words,
            dispatch=self.dispatch.name,
            phone=self.dispatch.phone,
            fax=self.dispatch.fax,
            first_wave=self.by_id[hospital_id].first_wave,
            diversion=self.procedure.diversion,
            ambulance_status=self.procedure.ambulance_status,
            air_note=self.procedure.air_note,
            capacity_within_s=self.deadlines.capacity_s,
            beds_within_s=self.deadlines.beds_s,
        )


def stand_in(name: str) -> Hospital:
    """For a hospital that a net lists and the plan lacks. After a takeover, `name` may be no valid id."""
    hospital = Hospital(id="X", name=name)
    force_setattr(hospital, "id", name)
    return hospital


def shipped() -> tuple[str, ...]:
    """The names of the plans that come with the board."""
    return tuple(sorted(path.stem for path in _SHIPPED.glob("*.toml")))


def load(name_or_path: str, base: Path) -> Plan:
    """A plan that ships with the board, or a file, whose relative path starts at `base`. Raises SettingsError."""
    name = name_or_path.strip()
    if name.lower() in shipped():
        return tomlfile.load(_SHIPPED / f"{name.lower()}.toml", Plan)
    if "\0" in name or (re.fullmatch(r"[\w -]{0,40}[.,;]?", name) and not (base / name).is_file()):
        raise SettingsError(f"region: no plan is named {name!r}. {likely(name, shipped())} Or give a plan file's path.")
    return tomlfile.load(base / name, Plan)


def spoken(name: str) -> str:
    return re.sub(r"[\W_]", "", re.sub(r"\bsaint\b", "st", unicodedata.normalize("NFKD", name).casefold()))


def namesakes(hospitals: Iterable[Hospital]) -> list[list[Hospital]]:
    """The groups whose names differ at most in case, accents and punctuation, and so sound the same on the air."""
    groups: dict[str, list[Hospital]] = {}
    for one in hospitals:
        groups.setdefault(spoken(one.name), []).append(one)
    return [group for group in groups.values() if len(group) > 1]


def qualified(hospital: Hospital, mark: str) -> Hospital:
    """With the mark after its name, within the 120 characters that a unit keeps."""
    end = f" ({mark[:60]})"
    return replace(hospital, name=hospital.name[: 120 - len(end)].rstrip() + end)


def _told_apart(hospitals: tuple[Hospital, ...]) -> Iterable[Hospital]:
    """Every screen, export and bundle takes its names from the plan, so this is the one place to do it."""
    by_id = {one.id: one for one in hospitals}
    while alike := [
        one for group in namesakes(by_id.values()) for one in group if not one.name.endswith(f"({one.id})")
    ]:
        by_id |= {one.id: qualified(one, one.id) for one in alike}
    return by_id.values()


def _spaced(name: str) -> str:
    """A pasted no-break space would put a name out of order at roll call, or split one sector into two."""
    return " ".join(name.split())


def _lowered(names: Iterable[str]) -> tuple[str, ...]:
    return tuple(dict.fromkeys(_spaced(name).lower() for name in names))


def _each_once(key: str, what: str, values: Iterable[str]) -> None:
    seen = set()
    for value in values:
        if value.casefold() in seen:
            raise ValueError(f"{key}: two have the {what} {value!r}. Change or remove one.")
        seen.add(value.casefold())


def _rising(levels: tuple[Level, ...]) -> None:
    for threshold in ("patients", "immediate", "hazmat_patients"):
        counts = [count for level in levels if (count := getattr(level, threshold))]
        if counts != sorted(set(counts)):
            raise ValueError(f"levels: {threshold} must rise from each to the next. List the least grave level first.")


def _sectors(declared: tuple[str, ...], hospitals: tuple[Hospital, ...]) -> tuple[str, ...]:
    """A misspelt sector would leave a hospital out of a net, so the declared ones and the used ones must agree."""
    used = {sector: hospital.id for hospital in hospitals for sector in hospital.sectors}
    if not declared:
        return tuple(sorted(used))
    if stray := min(used.keys() - set(declared), default=None):
        raise ValueError(f"sectors: {used[stray]} is in {stray!r}, which isn't listed. {likely(stray, declared)}")
    if empty := min(set(declared) - used.keys(), default=None):
        raise ValueError(f"sectors: no hospital is in {empty!r}. Put one in it, or remove it.")
    return declared
