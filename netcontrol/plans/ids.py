"""Makes ids for hospitals that have none, and keeps those of an earlier plan, which the units' certificates carry."""

import base64
import hashlib
import re
import unicodedata
from collections import Counter, defaultdict
from collections.abc import Callable, Sequence

from msgspec import Struct

from netcontrol.plans.plan import Hospital, spoken

MARKS = ("city", "address", "county")  # what tells hospitals of one name apart, the best first
_SHORT, _LONG = ("name", "city"), ("name", "city", "state", "address", "phone", "sectors")
_MADE = r"[A-Z]{1,4}-[A-Z2-7]{3}([A-Z2-7]{2})?"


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
        old, sure = pairs.get(at, (None, False))
        if old and old.id != id and (one.id_heading == "id" or old.id in own):
            remarks["The list changes their id, so enrol their units again"].append(f"{name}, {old.id} to {id}")
        elif old:
            if not sure:
                remarks["Kept an id, but check that it is the same hospital"].append(
                    f"{name} has {old.id}, of {old.name}"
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


def _paired(listed: list[NewHospital], earlier: Sequence[Hospital]) -> dict[int, tuple[Hospital, bool]]:
    """For each listed hospital that has one, its earlier self and whether that is sure. Only one-to-one fits count."""
    pairs: dict[int, tuple[Hospital, bool]] = {}
    by_clue = defaultdict(set)
    for one in earlier:
        for clue in _clues(one):
            by_clue[clue].add(one)
    near = [{old for clue in _clues(one.hospital) for old in by_clue[clue]} for one in listed]
    for fits, sure in _EVIDENCE:
        used = {old.id for old, _ in pairs.values()}
        found = [
            (at, old)
            for at, one in enumerate(listed)
            for old in near[at]
            if at not in pairs and old.id not in used and fits(one, old)
        ]
        new_fits, old_fits = Counter(at for at, _ in found), Counter(old.id for _, old in found)
        for at, old in found:
            if new_fits[at] == old_fits[old.id] == 1:
                # Among namesakes, a phone that has moved from one to another may mean that they are mixed up.
                rival = any(_same_name(listed[at], two) and _same_place(listed[at], two) for two in near[at] - {old})
                pairs[at] = old, sure and (_same_place(listed[at], old) or not rival)
    return pairs


def _clues(one: Hospital) -> set[object]:
    return {one.id, spoken(one.name), spoken(_unmarked(one.name))} | _place(one)


def _place(one: Hospital) -> set[object]:
    digits = re.sub(r"\D", "", one.phone).removeprefix("1")[:10]
    position = one.latitude and one.longitude and (round(one.latitude, 3), round(one.longitude, 3))
    return {clue for clue in (digits, position) if clue}


def _unmarked(name: str) -> str:
    return re.sub(r" \([^()]*\)$", "", name)


def _same_name(new: NewHospital, old: Hospital) -> bool:
    return spoken(new.hospital.name) in (spoken(old.name), spoken(_unmarked(old.name)))


def _same_place(new: NewHospital, old: Hospital) -> bool:
    return bool(_place(new.hospital) & _place(old))


def _same_mark(new: NewHospital, old: Hospital) -> bool:
    return any(spoken(f"{new.hospital.name} {new.cells[one]}") == spoken(old.name) for one in MARKS if one in new.cells)


def _same_id(new: NewHospital, old: Hospital) -> bool:
    return old.id == new.hospital.id if new.id_heading else old.id == _made(new.cells, _LONG)


def _same_town(new: NewHospital, old: Hospital) -> bool:
    return "city" in new.cells and old.id == _made(new.cells, _SHORT)


def _only_name(new: NewHospital, old: Hospital) -> bool:
    """The same name, with no sign in the earlier name or id that it was in another town."""
    if "city" not in new.cells:
        return _same_name(new, old)
    elsewhere = re.fullmatch(_MADE, old.id) and old.id != _made({"name": new.cells["name"]}, _SHORT)
    return spoken(new.hospital.name) == spoken(old.name) and not elsewhere


def _unopposed(new: NewHospital, old: Hospital) -> bool:
    moved = _place(new.hospital) and _place(old)
    return _only_name(new, old) and spoken(new.hospital.name) == spoken(old.name) and not moved


# The strongest first, each with whether it is sure.
_EVIDENCE: tuple[tuple[Callable[[NewHospital, Hospital], bool], bool], ...] = (
    (_same_mark, True),
    (lambda new, old: _same_name(new, old) and _same_id(new, old) and _same_place(new, old), True),
    (lambda new, old: _same_name(new, old) and _same_town(new, old), True),
    (lambda new, old: _only_name(new, old) and _same_place(new, old), True),
    (lambda new, old: _same_name(new, old) and _same_id(new, old), True),
    (lambda new, old: _same_name(new, old) and _same_place(new, old), False),
    (_unopposed, True),
    (_only_name, False),
    (_same_place, False),
    (_same_id, False),
)
