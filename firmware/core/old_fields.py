"""Keeps the fields of the first release that have since been replaced working for programs written against it."""

from inspect import Parameter, Signature
from typing import Any

from msgspec import StructMeta

from firmware.core.phases import CALLED, SOUNDING, Phase

FLAGS = ("active", "alarm", "acked", "again")


def phase_of(has_net: bool, active: bool, alarm: bool) -> Phase:
    """The phase that the first release's flags stood for."""
    if alarm:
        return "alarm" if has_net else "radio_alarm"
    if active:
        return "open" if has_net else "radio"
    return "notified" if has_net else "new"


class TakesRetired(StructMeta):
    """The struct's constructor also takes the names in its RETIRED, and sets those that are still properties."""

    RETIRED: tuple[str, ...]

    def __call__(cls, **fields: Any) -> Any:
        retired = {name: fields.pop(name) for name in cls.RETIRED if name in fields}
        made = super().__call__(**fields)
        for name in filter(lambda name: hasattr(cls, name), retired):
            setattr(made, name, retired[name])
        return made

    @property
    def __signature__(cls) -> Signature:
        current = vars(StructMeta)["__signature__"].__get__(cls).parameters.values()
        return Signature([*current, *(Parameter(name, Parameter.KEYWORD_ONLY, default=False) for name in cls.RETIRED)])


def flag(name: str) -> Any:
    """One of FLAGS, as a property that reads and sets the phase."""

    def read(incident: Any) -> dict[str, bool]:
        phase = incident.phase
        acked = phase in ("radio", "behind", "standby", "open")
        return {"active": phase in CALLED, "alarm": phase in SOUNDING, "acked": acked, "again": phase == "behind"}

    def write(incident: Any, value: bool) -> None:
        flags = read(incident) | {name: value}
        incident.phase = phase_of(bool(incident.net), flags["active"], flags["alarm"])

    return property(lambda incident: read(incident)[name], write)
