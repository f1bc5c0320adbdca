"""Makes small mistakes in the rules, one at a time, and counts those that the fast tests notice."""

import argparse
import os
import random
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

import msgspec

from bench.mutants import changes, scope, verdict
from bench.mutants.mutant import Mutant
from bench.mutants.trial import TrialOrder

LIMIT_S = 0.5
Killers = dict[str, str | None]  # by mutant: the test that killed it


def main(arguments: list[str] | None = None) -> int:
    parser = argparse.ArgumentParser(prog="python -m bench.mutants", description=__doc__)
    parser.add_argument("paths", nargs="*", help="mutate only these files or folders")
    parser.add_argument("--named", action="store_true", help="try only the mistakes that scope.py names")
    parser.add_argument("--sample", type=int, metavar="N", help="try only so many, chosen by --seed")
    parser.add_argument("--seed", type=int, default=1, help="default: %(default)s")
    parser.add_argument("--survivors", action="store_true", help="trust the last run's kills, and try only the rest")
    parser.add_argument("--tests", nargs="+", metavar="FILE", help="use only these tests")
    parser.add_argument(
        "--seconds", type=float, metavar="S",
        help=f"of tests for each mutant; default: {LIMIT_S}, and no limit for one whose survival would fail the run",
    )  # fmt: skip
    parser.add_argument("--jobs", type=int, default=os.cpu_count() or 1, help="default: one a core")
    parser.add_argument(
        "--results", type=Path, metavar="FILE", default=Path.home() / ".cache/opennet/mutants.json",
        help="remembers which test killed each mutant, to try it first next time; default: %(default)s",
    )  # fmt: skip
    args = parser.parse_args(arguments)
    if args.jobs < 1 or (args.sample is not None and args.sample < 1):
        parser.error("--jobs and --sample must be 1 or more")
    trials = [] if args.named else _trials(args.paths)
    if not trials and not args.named:
        parser.error("none of those paths has mutants: see AREAS in bench/mutants/scope.py")
    if args.sample:
        everything = [mutant for mutants, _ in trials for mutant in mutants]
        chosen = set(random.Random(args.seed).sample(everything, min(args.sample, len(everything))))
        trials = [([each for each in mutants if each in chosen], tests) for mutants, tests in trials]
    whole = not (args.paths or args.sample or args.named)
    if whole or args.named:
        trials.append(([changes.of_mistake(each) for each in scope.NAMED], sorted({one.tests for one in scope.NAMED})))

    killers = msgspec.json.decode(args.results.read_bytes(), type=Killers) if args.results.exists() else {}
    reasons = verdict.explanations()
    args.results.parent.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(prefix="mutants-") as folder:
        _copy_tree(Path(folder))
        for mutants, tests in trials:
            if due := [each for each in mutants if not (args.survivors and killers.get(each.name))]:
                print(f"Trying {len(due)} {due[0].place.partition('.')[0]} mutants.", flush=True)
                vital = {each.name for each in due if each.place == "named" or scope.touches(each.place)}
                limits = (args.seconds, set()) if args.seconds else (LIMIT_S, vital - reasons.keys())
                killers |= _run(Path(folder), TrialOrder(args.tests or tests, due, killers, args.jobs, *limits))
                args.results.write_bytes(msgspec.json.encode(killers))

    tried, killed = [each for mutants, _ in trials for each in mutants], {name for name in killers if killers[name]}
    lines, met = verdict.report(tried, killed, reasons)
    outdated = verdict.outdated(tried, killed, reasons) if whole else []
    passed, times = met and not outdated, os.times()
    print(*lines, *outdated, f"{'Passed' if passed else 'FAILED'} in {sum(times[:4]):.0f} s of CPU.", sep="\n")
    return 0 if passed else 1


def _trials(paths: list[str]) -> list[tuple[list[Mutant], list[str]]]:
    """For each area, its mutants and its test files."""
    wanted, trials = [Path(path).resolve() for path in paths] or [scope.ROOT], []
    for name, area in scope.AREAS.items():
        sources = [path for path in scope.files(area.sources) if any(map((scope.ROOT / path).is_relative_to, wanted))]
        if mutants := [mutant for path in sources for mutant in changes.of_file(name, path)]:
            trials.append((mutants, scope.files(area.tests)))
    return trials


def _copy_tree(folder: Path) -> None:
    for name in scope.COPIED:
        copy = shutil.copytree if (scope.ROOT / name).is_dir() else shutil.copy
        copy(scope.ROOT / name, folder / name)


def _run(folder: Path, order: TrialOrder) -> Killers:
    (folder / "order.json").write_bytes(msgspec.json.encode(order))
    command = [sys.executable, "-m", "bench.mutants.trial", "order.json", "results.json"]
    if subprocess.run(command, cwd=folder, env=os.environ | {"PYTHONHASHSEED": "0"}).returncode:
        sys.exit(2)
    return msgspec.json.decode((folder / "results.json").read_bytes(), type=Killers)


if __name__ == "__main__":
    sys.exit(main())
