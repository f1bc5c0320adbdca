"""Picks the hospitals of some states or counties out of a longer list."""

import re
import unicodedata
from collections.abc import Sequence

from firmware.protocol.conversion import likely

_STATES = """AL Alabama, AK Alaska, AZ Arizona, AR Arkansas, CA California, CO Colorado, CT Connecticut, DE Delaware,
DC District of Columbia, FL Florida, GA Georgia, HI Hawaii, ID Idaho, IL Illinois, IN Indiana, IA Iowa, KS Kansas,
KY Kentucky, LA Louisiana, ME Maine, MD Maryland, MA Massachusetts, MI Michigan, MN Minnesota, MS Mississippi,
MO Missouri, MT Montana, NE Nebraska, NV Nevada, NH New Hampshire, NJ New Jersey, NM New Mexico, NY New York,
NC North Carolina, ND North Dakota, OH Ohio, OK Oklahoma, OR Oregon, PA Pennsylvania, RI Rhode Island,
SC South Carolina, SD South Dakota, TN Tennessee, TX Texas, UT Utah, VT Vermont, VA Virginia, WA Washington,
WV West Virginia, WI Wisconsin, WY Wyoming, PR Puerto Rico, GU Guam, VI Virgin Islands, AS American Samoa,
MP Northern Mariana Islands"""
_CODES = {entry.strip()[3:].upper(): entry.strip()[:2] for entry in _STATES.split(",")}


def state_code(name: str) -> str:
    name = " ".join(name.upper().split())
    return _CODES.get(name, name)


def _county(name: str) -> str:
    """Lists differ over St. Mary's, ST. MARYS and Saint Marys County, and over De Kalb and DeKalb."""
    name = re.sub(r"\s(county|parish|borough|co\.?)$", "", unicodedata.normalize("NFD", name).strip().lower())
    return re.sub(r"[\W_]", "", re.sub(r"\bsaint", "st", name))


def picked(places: Sequence[tuple[str, str]], states: Sequence[str], counties: Sequence[str]) -> list[bool]:
    """Whether each (state, county) is asked for. A county may be written KY:Boone. Raises ValueError.

    With counties, the states only say where to look for those that name no state.
    """
    rows = [(state_code(state), _county(county)) for state, county in places]
    wanted = {state_code(state) for state in states}
    if stray := wanted - (listed := {state for state, _ in rows}):
        cure = likely(min(stray), sorted(listed - {""})) if any(listed) else "Add a column headed State."
        raise ValueError(f"--state: no hospital is in {min(stray)!r}. {cure}")
    if not counties:
        return [not wanted or state in wanted for state, _ in rows]
    chosen: set[tuple[str, str]] = set()
    for asked in counties:
        named, _, name = asked.rpartition(":")
        within, county = {state_code(named)} if named else wanted or listed, _county(name)
        found = {row for row in rows if row[1] == county and row[0] in within}
        if not (found and county):
            there = sorted(
                {place[1].lower() for place, row in zip(places, rows, strict=True) if row[0] in within} - {""}
            )
            cure = likely(name, there) if there else "Check its state, and that a column is headed County."
            raise ValueError(f"--county: no hospital is in {asked!r}. {cure}")
        if len(codes := sorted({state for state, _ in found} - {""})) > 1:
            raise ValueError(f"--county: {', '.join(codes)} each have a {name!r}. Say which, as in {codes[0]}:{name}.")
        chosen |= found
    if stray := wanted - {state for state, _ in chosen}:
        raise ValueError(f"--state: none of the counties is in {min(stray)}. Name some there, or leave the state out.")
    return [row in chosen for row in rows]
