"""Makes ids for hospitals that have none, and keeps those of an earlier plan, which the units' certificates carry."""

import base64
import hashlib
import math
import re
import unicodedata
from collections import Counter, defaultdict
from collections.abc import Sequence

from msgspec import Struct

from netcontrol.plans.plan import Hospital, spoken

MARKS = ("city", "campus", "address", "county")  # what tells hospitals of one name apart, the best first
_SHORT, _LONG = ("name", "city"), ("name", "city", "state", "address", "phone", "sectors")
_MADE = r"[A-Z]{1,4}-[A-Z2-7]{3}([A-Z2-7]{2})?"
_WEIGHTS = {"name": 3, "phone": 2, "position": 2, "id": 2, "town": 1, "mark": 1, "renamed": 1}
_SAME_SITE = 0.005  # degrees, about 500 m

_Fit = dict[str, bool | None]  # whether each sign agrees; None if one side doesn't give it


class NewHospital(Struct, frozen=True):
    """A hospital of the new list."""

    hospital: Hospital
    cells: dict[str, str]
    id_heading: str  # empty if its id was made


def make(rows: list[dict[str, str]]) -> None:
    """An id comes from the hospital's own row, so it stays the same when the list is sorted or cut."""
    counts = Counter(_made(row, _SHORT) for row in rows)
    for row in rows:
        row["id"] = _made(row, _SHORT if counts[_made(row, _SHORT)] == 1 else _LONG)


def _made(row: dict[str, str], columns: tuple[str, ...], salt: str = "") -> str:
    letters = [re.sub(r"[\W_]", "", unicodedata.normalize("NFKD", row.get(one, "")).upper()) for one in columns]
    salt += row.get("campus", "").upper() if columns == _LONG else ""
    digest = base64.b32encode(hashlib.sha256((" ".join(letters) + salt).encode()).digest()).decode()
    return f"{re.sub('[^A-Z]', '', letters[0])[:4] or 'H'}-{digest[: 5 if columns == _LONG else 3]}"


def kept(listed: list[NewHospital], earlier: Sequence[Hospital], remarks: dict[str, list[str]]) -> list[str]:
    """The id of each listed hospital. A column headed exactly `id` is the planner's own word, and is only compared."""
    pairs = _paired(listed, earlier)
    before = {one.id: one for one in earlier}
    own = {one.hospital.id for one in listed if one.id_heading == "id"}
    taken = before.keys() | {one.hospital.id for one in listed}
    ids = []
    for at, one in enumerate(listed):
        id, name = one.hospital.id, one.hospital.name
        old, doubt = pairs.get(at, (None, ""))
        if old and old.id != id and (one.id_heading == "id" or old.id in own):
            remarks["The list changes their id, so enrol their units again"].append(f"{name}, {old.id} to {id}")
        elif old:
            if doubt:
                remarks["Kept an id, but check that it is the same hospital"].append(
                    f"{name} has {old.id}, of {old.name} ({doubt})"
                )
            elif one.id_heading and old.id != id:
                remarks["Kept the id of the earlier plan, and not the list's"].append(f"{name}, {old.id} and not {id}")
            id = old.id
        else:
            while id in (before if id == one.hospital.id else taken) and one.id_heading != "id":
                id = _made(one.cells, _LONG, salt=id)  # the unit of another hospital has it
            taken.add(id)
            remarks["Not found in the earlier plan. If one was there, give it its old id"].append(f"{name}, {id}")
        ids.append(id)
    found = {old.id for old, _ in pairs.values()}
    for gone in earlier:
        if gone.id not in found:
            remarks["In the earlier plan, but not found in this list"].append(f"{gone.name}, {gone.id}")
    return ids


def _paired(listed: list[NewHospital], earlier: Sequence[Hospital]) -> dict[int, tuple[Hospital, str]]:
    """For each listed hospital that has one, its earlier self and any doubt. Each must be the other's one best fit."""
    by_clue = defaultdict(set)
    for one in earlier:
        for clue in _clues(one):
            by_clue[clue].add(one)
    fits: dict[int, dict[Hospital, _Fit]] = {}
    scores: dict[tuple[int, Hospital], int] = {}
    for at, new in enumerate(listed):
        fits[at] = {old: _fit(new, old) for clue in _clues(new.hospital) for old in by_clue[clue]}
        is_new_name = not any(fit["name"] for fit in fits[at].values())
        for old, fit in fits[at].items():
            if _may_be(new, old, fit):
                # So a new name on the old phone ties with the old name on a new phone, and neither gets the id.
                signs = fit | {"renamed": is_new_name and (fit["phone"] or fit["position"])}
                scores[at, old] = sum(_WEIGHTS[sign] for sign in signs if signs[sign]) - 2 * (fit["town"] is False)
    pairs: dict[int, tuple[Hospital, str]] = {}
    while found := _best(scores):
        pairs |= {at: (old, _doubt(old, fits[at])) for at, old in found.items()}
        used = set(found.values())
        scores = {(at, old): score for (at, old), score in scores.items() if at not in found and old not in used}
    return pairs


def _best(scores: dict[tuple[int, Hospital], int]) -> dict[int, Hospital]:
    rivals = defaultdict(list)
    for pair, score in scores.items():
        for side in pair:
            rivals[side].append(score)
    return {
        at: old
        for (at, old), score in scores.items()
        if all(sum(rival >= score for rival in rivals[side]) == 1 for side in (at, old))
    }


def _may_be(new: NewHospital, old: Hospital, fit: _Fit) -> bool:
    """A name alone is not enough for a hospital that seems to be somewhere else."""
    if fit["phone"] or fit["position"] or fit["id"]:
        return True
    may_have_moved = fit["position"] is False or ("city" in new.cells and not fit["town"] and _is_row_number(old.id))
    return bool(fit["name"]) and fit["town"] is not False and not (fit["phone"] is False and may_have_moved)


def _doubt(old: Hospital, fits: dict[Hospital, _Fit]) -> str:
    fit = fits[old]
    doubts = [f"another {sign}" for sign in ("name", "phone", "position") if fit[sign] is False]
    if fit["town"] is False or fit["mark"] is False:
        doubts.append("perhaps another town or campus")
    if not (fit["phone"] or fit["position"]):
        doubts += sorted(
            f"phone or position of {two.id}" for two in fits if fits[two]["phone"] or fits[two]["position"]
        )
    return ", ".join(doubts)


def _fit(new: NewHospital, old: Hospital) -> _Fit:
    one, name = new.hospital, spoken(new.hospital.name)
    here, there = _position(one), _position(old)
    is_marked = name != spoken(old.name) and name == spoken(_unmarked(old.name))
    marks = (one.id, *(new.cells[column] for column in MARKS if column in new.cells))
    mark = any(spoken(f"{one.name} {text}") == spoken(old.name) for text in marks)
    is_lasting_id = new.id_heading == "id" or (new.id_heading and not _is_row_number(one.id))
    return {
        "name": name == spoken(old.name) or is_marked or mark,
        "mark": mark if mark or is_marked else None,
        "town": _same_town(new, old, mark),
        "phone": _phone(one) == _phone(old) if _phone(one) and _phone(old) else None,
        "position": math.dist(here, there) < _SAME_SITE if here and there else None,
        "id": one.id == old.id if is_lasting_id else old.id == _made(new.cells, _LONG),
    }


def _same_town(new: NewHospital, old: Hospital, same_mark: bool) -> bool | None:
    """A plan holds no towns, but a name or an id that was made from one shows whether it is this one."""
    if not (city := new.cells.get("city")):
        return None
    names = (old.name, _unmarked(old.name), new.cells["name"])
    made = {_made({"name": name, "city": city}, _SHORT) for name in names}
    made |= {_made(new.cells, _LONG, salt) for salt in ("", new.hospital.id)}
    if old.id in made or spoken(old.name) == spoken(f"{_unmarked(old.name)} {city}"):
        return True
    has_town = re.fullmatch(_MADE, old.id) and all(old.id != _made({"name": name}, _SHORT) for name in names)
    return False if has_town and not same_mark else None


def _is_row_number(id: str) -> bool:
    """Such an id passes to another hospital when the list is sorted or cut."""
    return id.isdigit() and len(id) <= 3


def _clues(one: Hospital) -> set[object]:
    position = tuple(round(degrees, 3) for degrees in _position(one))
    return {clue for clue in (one.id, spoken(one.name), spoken(_unmarked(one.name)), _phone(one), position) if clue}


def _phone(one: Hospital) -> str:
    return re.sub(r"\D", "", one.phone).removeprefix("1")[:10]


def _position(one: Hospital) -> tuple[float, ...]:
    return (one.latitude, one.longitude) if one.latitude and one.longitude else ()


def _unmarked(name: str) -> str:
    return re.sub(r" \([^()]*\)$", "", name)
