"""Which column of a list gives what, under our own headings and those of HIFLD, CMS and people's workbooks."""

import difflib
import re
from collections.abc import Container

from netcontrol.plans.trauma import CHILDREN

YES_OR_NO = ("radio", "ndms", "emergency", "burn", "ob", "pediatric", "children_only", "decon")
FIRST_WAVE = ("first_wave_red", "first_wave_yellow", "first_wave_green")
COLUMNS = (
    *("id", "name", "sectors", "phone", "fax", "trauma_level", *YES_OR_NO, *FIRST_WAVE, "note"),
    *("latitude", "longitude"),
)


def key(heading: str) -> str:
    """Without case, spacing or a remark such as (Y/N). "Phone #" and "Phone No." are "Phone Number"."""
    text = re.sub(r"\((y(es)? ?/ ?no?|optional|required|if any|\d ?- ?\d)\)", "", heading.lower())
    return re.sub(r"[\W_]", "", re.sub(r"(#|[ _](no|num)\b)\W*$", "number", text))


def _numbers(*kinds: str) -> str:
    """A line to the emergency department is better than the switchboard's."""
    direct = ("ed", "er", "emergency", "emergencydepartment", "emergencydept", "emergencyroom", "eddirect", "erdirect")
    places = (*direct, "24/7", "24hour", "24hr", "hospital", "facility", "", "main", "switchboard", "general")
    return ",".join(
        name
        for place in places
        for kind in kinds
        for name in (place + kind, f"{place}{kind}number", kind + place, f"{kind}number{place}")
    )


def _levels(*ages: str) -> str:
    kinds = ("trauma level", "trauma", "trauma designation", "trauma center level", "trauma center", "level")
    return ",".join(f"{age} {kind},{kind} {age},trauma {age} {kind}" for kind in kinds for age in ages)


# The headings for each column, the best first. Those from "point" on are read but are no part of a plan.
_NAMES = {column: column for column in COLUMNS} | {
    "id": "id, radio id, radio identifier, hospital id, identifier, facility id, provider id, provider number, ccn,"
    "cms certification number, cms certification number (ccn), hospital code, facility code, code, abbreviation",
    "name": "hospital name, facility name, name of hospital, name of facility, provider name, fac name, name, hospital,"
    "facility",
    "sectors": "sectors, sector",
    "phone": _numbers("phone", "telephone", "tel") + ", switchboard, main line, phone 1",
    "fax": _numbers("fax", "facsimile"),
    "trauma_level": _levels("adult", "adults") + ", trauma level, trauma center level, trauma centre level,"
    "trauma designation, trauma, trauma center, trauma centre",
    "emergency": "emergency, emergency services, emergency department, emergency room, has ed, ed, er",
    "burn": "burn, burns, burn center, burn centre, burn unit",
    "ob": "ob, obstetrics, obstetric, ob/gyn, labor and delivery",
    "pediatric": "pediatric, pediatrics, paediatric, paediatrics, peds",
    "decon": "decon, decontamination",
    "note": "note, notes",
    "latitude": "latitude, lat, facility latitude, y, point y",
    "longitude": "longitude, lon, long, lng, facility longitude, x, point x",
    "point": "coordinates, lat/long, lat/lon, georeference, geocoded column, geometry, location",
    "city": "city, city/town, town, facility city",
    "campus": "campus, campus name",
    "address": "address, street address, address 1, facility address",
    "county": "county, county name, county/parish, parish, facility county",
    "state": "state, state code, state name, facility state, st",
    "trauma_for": "trauma type, trauma center type, trauma population, trauma age group, adult/pediatric, adult/peds,"
    "designation type, level type, verification type, population served, age group",
    "pediatric_trauma_level": _levels(
        "pediatric", "pediatrics", "paediatric", "peds", "ped", "pedi", "child", "children", "children's"
    ),
    "trauma_status": "trauma status, trauma center status, trauma level status, trauma designation status,"
    "designation status, verification status",
    "comment": "comment, comments, remark, remarks",
    "status": "status, facility status, operating status",
    "type": "hospital type, facility type, type",
}
_RANKED = {column: list(dict.fromkeys(map(key, names.split(",")))) for column, names in _NAMES.items()}
_COLUMN = {name: column for column, names in _RANKED.items() for name in names}


def known(headings: list[str]) -> set[str]:
    """Without X and Y, which a hospital's row may hold for yes."""
    return {_COLUMN[name] for name in map(key, headings) if name in _COLUMN and len(name) > 1}


def under(group: str, heading: str) -> str:
    """One heading for two rows. "ED" under "Phone" is a phone, and "Pediatric" under "Trauma" is no yes or no."""
    both = f"{group} {heading}".strip()
    if known([both]) or known([f"{heading} {group}"]):
        return both if known([both]) else f"{heading} {group}"
    upper, lower = known([group]), known([heading])
    narrowed = upper & {"phone", "fax", "trauma_level"} and lower <= {"emergency", "pediatric", "name"}
    person = re.search(
        "manager|coordinator|director|admin|ceo|person|security|billing|media", group.lower()
    ) and lower & {"name", "phone"}
    contact = "contact" in group.lower() and "name" in lower
    if narrowed or person or contact:
        return both
    if "trauma_level" in lower and re.search(CHILDREN, group.lower()) and "adult" not in group.lower():
        return f"Pediatric {heading}"
    return heading


def places(headings: list[str]) -> dict[str, list[int]]:
    """Where each column is, the best first. Raises ValueError if nothing says which of two to take."""
    keys, found = [key(heading) for heading in headings], {}
    for column, names in _RANKED.items():
        if there := [name for name in names if name in keys]:
            if keys.count(there[0]) > 1 and column in (*COLUMNS, "pediatric_trauma_level"):
                raise ValueError(f"two columns are headed {headings[keys.index(there[0])]!r}. Remove or rename one.")
            found[column] = [keys.index(name) for name in there if name == there[0] or keys.count(name) == 1]
    return found


def misspelt(heading: str, found: Container[str]) -> str | None:
    """The column that this heading may have been meant for, if the list lacks it."""
    missing = {name: column for name, column in _COLUMN.items() if column in COLUMNS and column not in found}
    close = difflib.get_close_matches(key(heading), [name for name in missing if len(name) > 3], 1, 0.8)
    return missing[close[0]] if close else None
