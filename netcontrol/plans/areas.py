"""Picks the hospitals of some states or counties out of a longer list."""

import difflib
import re
import unicodedata
from collections.abc import Sequence
from functools import cache

from firmware.protocol.conversion import likely

_STATES = """AL Alabama, AK Alaska, AZ Arizona, AR Arkansas, CA California, CO Colorado, CT Connecticut, DE Delaware,
DC District of Columbia, FL Florida, GA Georgia, HI Hawaii, ID Idaho, IL Illinois, IN Indiana, IA Iowa, KS Kansas,
KY Kentucky, LA Louisiana, ME Maine, MD Maryland, MA Massachusetts, MI Michigan, MN Minnesota, MS Mississippi,
MO Missouri, MT Montana, NE Nebraska, NV Nevada, NH New Hampshire, NJ New Jersey, NM New Mexico, NY New York,
NC North Carolina, ND North Dakota, OH Ohio, OK Oklahoma, OR Oregon, PA Pennsylvania, RI Rhode Island,
SC South Carolina, SD South Dakota, TN Tennessee, TX Texas, UT Utah, VT Vermont, VA Virginia, WA Washington,
WV West Virginia, WI Wisconsin, WY Wyoming, PR Puerto Rico, GU Guam, VI Virgin Islands, AS American Samoa,
MP Northern Mariana Islands"""
_SHORTENED = """AL Ala, AZ Ariz, AR Ark, CA Calif, CA Cal, CO Colo, CT Conn, DE Del, DC Washington DC, FL Fla, IL Ill,
IL Ills, IN Ind, KS Kan, KS Kans, MA Mass, MI Mich, MN Minn, MS Miss, MT Mont, NE Neb, NE Nebr, NV Nev, NM N Mex,
NC N Car, NC N Carolina, ND N Dak, ND N Dakota, OK Okla, OR Ore, OR Oreg, PA Penn, PA Penna, SC S Car, SC S Carolina,
SD S Dak, SD S Dakota, TN Tenn, TX Tex, WA Wash, WV W Va, WV W Virginia, WI Wis, WI Wisc, WY Wyo,
VI US Virgin Islands"""
_CODES = {
    name.replace(" ", "").upper(): entry.strip()[:2]
    for entry in f"{_STATES},{_SHORTENED}".split(",")
    for name in entry.strip().split(" ", 1)
}


def state_code(name: str) -> str:
    return _CODES.get(re.sub(r"[\W\d_]", "", name.upper()), " ".join(name.upper().split()))


def is_state(code: str) -> bool:
    return code in _CODES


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
    listed = {state for state, _ in rows}
    if wanted and not any(listed):
        raise ValueError("--state: the list gives no states. Add a column headed State, or leave out --state.")
    if stray := wanted - listed:
        cure = likely(min(stray), sorted(listed - {""}))
        raise ValueError(f"--state: no hospital is in {min(stray)!r}. {cure}")
    if not counties:
        return [not wanted or state in wanted for state, _ in rows]
    chosen: set[tuple[str, str]] = set()
    for asked in counties:
        named, _, name = asked.rpartition(":")
        within, county = {state_code(named)} if named else wanted or listed, _county(name)
        found = {row for row in rows if row[1] == county and row[0] in within}
        if not (found and county):
            raise ValueError(f"--county: {_why_none(asked, within, places)}")
        if len(codes := sorted({state for state, _ in found} - {""})) > 1:
            raise ValueError(f"--county: {', '.join(codes)} each have a {name!r}. Say which, as in {codes[0]}:{name}.")
        chosen |= found
    if stray := wanted - {state for state, _ in chosen}:
        raise ValueError(f"--state: none of the counties is in {min(stray)}. Name some there, or leave the state out.")
    return [row in chosen for row in rows]


def _why_none(asked: str, within: set[str], places: Sequence[tuple[str, str]]) -> str:
    name = asked.rpartition(":")[2]
    if not any(county for _, county in places):
        return "the list gives no counties. Add a column headed County, or leave out --county."
    if any(within) and not any(state for state, _ in places):
        return f"the list gives no states. Add a column headed State, or write only {name}."
    if others := {
        state_code(state) or "no state" for state, county in places if county and _county(county) == _county(name)
    }:
        where = ", ".join(sorted(within))
        return f"the list has {name!r} in {', '.join(sorted(others))}, and not in {where}. Check the state."
    there = sorted({county.lower() for state, county in places if county and state_code(state) in within})
    return f"no hospital is in {asked!r}. {likely(name, there) if there else 'Check its state.'}"


def unsure(places: Sequence[tuple[str, str]], taken: Sequence[bool], by_county: bool) -> list[bool]:
    """Whether each place that was not picked might have been, were it filled in and spelt like the others."""
    chosen = {(state_code(at[0]), _county(at[1])) for at, picked in zip(places, taken, strict=True) if picked}

    @cache
    def may_be(state: str, county: str) -> bool:
        if not by_county:
            return not is_state(state)
        there = [name for code, name in chosen if code == state or not is_state(state)]
        parts = {_county(part) for part in (county, *re.split(r"[,;/&(]| and ", county))}
        whole = _county(county)
        overlaps = any(name in whole or (len(whole) > 3 and whole in name) for name in there)  # Summit - North; Dade
        return bool(there) and (
            not county or overlaps or any(difflib.get_close_matches(part, there, 1, 0.85) for part in parts)
        )

    return [
        not picked and may_be(state_code(state), county) for (state, county), picked in zip(places, taken, strict=True)
    ]
