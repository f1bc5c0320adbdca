"""Runs seeded histories of a whole region, and exits 1 if any breaks a rule. See docs/people.md."""

import argparse
import gc
import multiprocessing
import os
import sys
import tempfile
import time
from collections import Counter
from pathlib import Path

from bench.people import old_release

_BATCH = 100
_SHRUNK = 3  # failures of each kind; the shortest is told


def main():
    parser = argparse.ArgumentParser(prog="python -m bench.people", description=__doc__)
    parser.add_argument("--histories", type=int, default=100_000)
    parser.add_argument("--seed", type=int, default=0, help="of the first history; the others count up from it")
    parser.add_argument("--jobs", type=int, default=os.cpu_count())
    parser.add_argument("--release", metavar="COMMIT", help="run that commit's unit and board, from git history")
    parser.add_argument(
        "--replay", type=Path, metavar="FILE", help="play its stories; of a single one, show every screen"
    )
    options = parser.parse_args()
    if options.histories < 1 or options.jobs < 1:
        parser.error("--histories and --jobs have to be 1 or more")
    with tempfile.TemporaryDirectory() as folder:
        if options.release:
            old_release.use(options.release, folder)
        return _replay(options.replay) if options.replay else _campaign(options)


def _replay(path):
    from bench.people import campaign, story

    try:
        stories = story.read(path)
    except (OSError, ValueError) as error:
        sys.exit(f"{path}: {error}")
    failed = False
    for title, steps in stories.items():
        print(f"# {title}")
        for kind, detail in campaign.play(steps, trace=print if len(stories) == 1 else None).items():
            print(f"  BROKEN {kind}, {detail}")
            failed = True
    return int(failed)


def _campaign(options):
    from bench.people import campaign, chance, story

    began, tally, failures = time.monotonic(), Counter(), {}
    seeds = range(options.seed, options.seed + options.histories)
    gc.freeze()
    gc.set_threshold(20_000)
    with multiprocessing.get_context("fork").Pool(options.jobs) as pool:
        batches = [seeds[at : at + _BATCH] for at in range(0, len(seeds), _BATCH)]
        for done, (counted, failed) in enumerate(pool.imap(campaign.run, batches), 1):
            tally += counted
            for kind, found in failed.items():
                failures.setdefault(kind, []).extend(found)
                if len(failures[kind]) <= _SHRUNK:
                    print(f"Seed {found[0]} breaks rule {kind}", file=sys.stderr)
            if done % 100 == 0:
                print(f"{done * _BATCH:,} histories, {len(failures)} kinds of broken rule", file=sys.stderr)
    took_s, used = time.monotonic() - began, os.times()

    print("What happened")
    for kind in story.SENTENCES:
        print(f"{tally['happening', kind]:10,}  {story.SENTENCES[kind]}")
    print("\n   checked    broken  by rule (broken: in how many histories)")
    for kind in sorted(kind for family, kind in tally if family == "check"):
        print(f"{tally['check', kind]:10,}{len(failures.get(kind, ())):10,}  {kind}")
    for kind, found in sorted(failures.items()):
        stories = {seed: campaign.shrink(chance.history(seed), kind) for seed in found[:_SHRUNK]}
        seed = min(stories, key=lambda seed: len(stories[seed]))
        print(f"\n# Rule {kind}\n# Seed {seed}, {campaign.play(stories[seed]).get(kind)}\n{story.tell(stories[seed])}")
    bad = len(set().union(*failures.values()))
    cpu_ms = (used.children_user + used.children_system) * 1000 / len(seeds)
    print(f"\n{len(seeds):,} histories from seed {options.seed} in {took_s:.0f} s, {cpu_ms:.0f} ms of CPU each.")
    print(f"{bad:,} broke a rule, of {len(failures)} kinds." if bad else "No rule was broken.")
    return int(bool(bad))


if __name__ == "__main__":
    sys.exit(main())
