"""The figures, and whether they meet the target."""

import tomllib
from collections import defaultdict
from pathlib import Path

from bench.mutants import scope
from bench.mutants.mutant import Mutant

EXPLAINED = Path(__file__).with_name("explained.toml")


def explanations() -> dict[str, str]:
    """By the mutant's name."""
    groups = tomllib.loads(EXPLAINED.read_text()).get("survivors", [])
    return {name: group["why"] for group in groups for name in group["mutants"]}


def report(mutants: list[Mutant], killed: set[str], reasons: dict[str, str]) -> tuple[list[str], bool]:
    """The lines to print, and whether the target is met. An explained survivor is still a survivor."""
    named = [each for each in mutants if each.place == "named"]
    made = [each for each in mutants if each.place != "named"]
    lines, by_file, unexplained = [], defaultdict[str, list[bool]](list), 0
    for mutant in made:
        by_file[mutant.path].append(mutant.name in killed)
        if mutant.name not in killed:
            vital = scope.touches(mutant.place)
            note = "explained" if mutant.name in reasons else f"UNEXPLAINED, touches {vital}" if vital else "survived"
            unexplained += note.startswith("UNEXPLAINED")
            lines.append(f"{mutant.path}:{mutant.line}: {note}: {mutant.name}")
    lines += ["", *(_score(path, results) for path, results in by_file.items())]
    results = [each.name in killed for each in made]
    if made:
        lines.append(_score(f"killed in all; the target is {scope.TARGET_PERCENT}%", results))
        lines.append(f'{unexplained} unexplained survivors touch an alarm, a receipt, "heard" or room.')
    lines += [f"{'killed' if each.name in killed else 'SURVIVED'}: {each.change} ({each.path})" for each in named]
    enough = 100 * sum(results) >= scope.TARGET_PERCENT * len(results)
    return lines, enough and not unexplained and all(each.name in killed for each in named)


def outdated(mutants: list[Mutant], killed: set[str], reasons: dict[str, str]) -> list[str]:
    """What the lists say of code that is no longer there. `mutants` must be all of them."""
    places, survivors = {each.place for each in mutants}, {each.name for each in mutants} - killed
    vital = [name for names in scope.VITAL.values() for name in names]
    gone = [name for name in vital if not any(scope.is_within(place, name) for place in places)]
    return [f"VITAL in scope.py names {name}, which has no mutants." for name in gone] + [
        f"{EXPLAINED.name} explains what does not survive: {name}" for name in reasons if name not in survivors
    ]


def _score(what: str, results: list[bool]) -> str:
    return f"{sum(results):5}/{len(results):<5} {1000 * sum(results) // len(results) / 10:5.1f}%  {what}"
