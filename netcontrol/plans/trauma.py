"""Reads a trauma designation, in which "adult" and "pediatric" may stand before or after the level that they qualify.

The cell becomes one letter for each word: a digit for a level, A for adults, C for children, O for another service, and
the marks ; , and /. The words between two levels are divided at the strongest mark. Where that leaves several ways,
those that give every level a word win, and if they disagree the cell is not understood.
"""

import re
import unicodedata
from itertools import pairwise, product
from typing import Any

CHILDREN = r"\b(pa?ediatrics?|pa?eds?|pedi|child(ren)?(['’]?s)?)\b"  # noqa: RUF001
_NONE = r"\b(no|n|none|not designated|non-?designated|undesignated|not an? trauma cent(er|re))\b"
_LEVELS = ("0 zero", "1 i one", "2 ii two", "3 iii three", "4 iv four", "5 v five")
_LETTERS = (
    {word: level[0] for level in _LEVELS for word in level.split()}
    | dict.fromkeys(("adult", "adults"), "A")
    | dict.fromkeys(("rehab", "rehabilitation", "burn", "stroke"), "O")
    | dict.fromkeys(("/", "&", "+", "and"), "/")
    | dict.fromkeys(("level", "trauma", "center", "centre", "acs", "state", "verified", "designated"), "")
    | {"child": "C", ";": ";", "|": ";", ",": ",", "for": "", "only": "", "both": ""}
)
_AS_WELL = r"\d/C"  # HIFLD's "LEVEL II / PEDIATRIC" is a level, and care for children as well
_CURE = 'Write 1 to 5, none, or "Level II Adult, Level I Pediatric"'


def for_children(cell: str) -> frozenset[int]:
    """The level in a column of levels for children, if there is one. Raises ValueError with the cure."""
    if not re.fullmatch(r"\d", level := _letters(cell).replace("C", "").strip(";,/")):
        raise ValueError("Write 1 to 5, or none")
    return frozenset({int(level)} - {0})


def is_in_force(status: str) -> bool:
    words = set(re.findall(r"\w+", status.lower())) - {"acs", "state", "fully", "and"}
    return words <= {"designated", "redesignated", "verified", "reverified", "active", "current", "full", "yes", "y"}


def read(cell: str, children_only: bool, child_column: frozenset[int] = frozenset()) -> tuple[dict[str, Any], str]:
    """The hospital's fields, and any doubt to be said. Raises ValueError with the cure.

    A level for children counts only in a children's hospital, or adults would be sent because of it.
    """
    letters = _letters(cell)
    readings = _readings(letters)
    if len(readings) != 1:
        raise ValueError(_CURE)
    ((adult, child),) = readings
    child |= child_column
    if any(child) and not any(adult):
        adult = frozenset()
    found: dict[str, Any] = {"pediatric": True} if any(child) or letters == "C" else {}
    if len(counted := adult or (child if children_only else frozenset())) > 1 or not (adult or found):
        raise ValueError(_CURE)
    if not counted:
        return found, "No trauma level for adults, so it is left unknown"
    doubt = (
        "Check that this trauma level is for adults too"
        if re.fullmatch(_AS_WELL, letters) and not children_only
        else ""
    )
    return found | {"trauma_level": min(counted)}, doubt


def _letters(cell: str) -> str:
    text = re.sub(r"^(\d)[.,]00?$", r"\1", unicodedata.normalize("NFKC", cell).lower())
    text = re.sub(r"\b(level|lvl|l)(?=\b|\d|[iv]+\b)", "level ", text)
    text = re.sub(_NONE, "0", re.sub(CHILDREN, "child", text))
    text = re.sub(r"/ ?child only$", " child", text)
    text = re.sub(r"\(([^()]*\b(\d|[iv]+)\b[^()]*(adult|child)[^()]*|(adult|child)[^()]*\b(\d|[iv]+))\)", r";\1;", text)
    words = re.findall(r"\w+|[^\s\w():.\[\]\N{EN DASH}\N{EM DASH}-]", text)
    either = re.search(r"\b(\d|[iv]+) ?(/|&|and| ) ?(\d|[iv]+)\b", text)  # "Level I/II Pediatric", or "I I"
    if either or not _LETTERS.keys() >= set(words):  # such a word may be "pending" or "former"
        raise ValueError(_CURE)
    return "".join(_LETTERS[word] for word in words).strip(";,/")


def _readings(letters: str) -> set[tuple[frozenset[int], frozenset[int]]]:
    """The levels for adults and those for children, in each way that the cell can be read."""
    levels = [at for at, letter in enumerate(letters) if letter.isdigit()]
    cuts = []
    for left, right in pairwise(levels):
        gap = range(left + 1, right + 1)
        marked = ([at for at in gap if letters[at] == mark] for mark in ";,/")
        cuts.append(next(filter(None, marked), list(gap)))
    if len(levels) > 6:
        return set()
    ways = [
        [letters[start:end].strip(";,/") for start, end in zip((0, *way), (*way, None), strict=True)]
        for way in product(*cuts)
    ]
    readings = set()
    for parts in [way for way in ways if not any(map(str.isdigit, way))] or ways:
        if any(re.search(r";|C\d.*A|A.*\dC", part) for part in parts):  # "Pediatric Level I; Adult" lacks a level
            continue
        own = [(int(level[0]), part) for part in parts if (level := re.search(r"\d", part)) and "O" not in part]
        adult = (level for level, part in own if "A" in part or "C" not in part or re.fullmatch(_AS_WELL, letters))
        readings.add((frozenset(adult), frozenset(level for level, part in own if "C" in part)))
    return readings
