"""Runs tests against mutants: python -m bench.mutants.trial ORDER RESULTS, in a scratch copy of the tree.

The tests are collected once and run unmutated, which must pass, and shows which lines each one runs. Then each mutant
gets a fork of this process, and only the tests that reach it, likeliest first, until one fails or its time is up.
So too little time can only lower the score.
"""

import gc
import importlib
import mmap
import os
import resource
import signal
import sys
import time
import traceback
from collections import Counter, defaultdict
from pathlib import Path

import coverage
import msgspec
import pytest
from _pytest.tmpdir import tmppath_result_key
from msgspec import Struct
from msgspec.structs import replace

from bench.mutants import mutant as mutation
from bench.mutants.mutant import Mutant
from bench.mutants.scope import SLOW_FIXTURES

SPARE_CPU_S = 0.5  # a test may take this, and three times what it took unmutated. A busy machine doesn't use it up.
STUCK_S = 60  # for a test that waits for ever
MOST_BYTES = 4 << 30
_SURVIVED, _KILLED, _BROKEN = 0, 1, 2


class TrialOrder(Struct):
    tests: list[str]
    mutants: list[Mutant]
    killers: dict[str, str | None]  # from an earlier run. It decides only which test goes first.
    jobs: int
    limit_s: float  # of CPU, after which a mutant counts as a survivor
    unlimited: set[str]  # the mutants that get every test that reaches them


class MutantRunner:
    """A pytest plugin that takes the place of its loop."""

    def __init__(self, order: TrialOrder) -> None:
        self.order, self.killers = order, dict[str, str | None]()
        self._items: list[pytest.Item] = []
        self._cost_s: list[float] = []
        self._reaching = defaultdict[tuple[str, int], set[int]](set)
        self._kills = defaultdict[str, Counter[int]](Counter)  # by function, and by file

    def pytest_runtestloop(self, session: pytest.Session) -> bool:
        if session.testsfailed:
            pytest.exit("The tests could not be collected.", 2)
        self._items = [
            item
            for item in session.items
            if not (SLOW_FIXTURES & set(item.fixturenames) or hasattr(item.obj, "hypothesis"))
            and not any(item.get_closest_marker(mark) for mark in ("skip", "skipif", "xfail"))
        ]
        for path in {mutant.path for mutant in self.order.mutants}:
            importlib.import_module(path.removesuffix(".py").replace("/", "."))
        self._control()
        gc.freeze()  # or each fork's collector would copy the whole heap
        self._try_all()
        self._control_in_a_fork()
        return True

    def _control(self) -> None:
        paths = {path for mutant in self.order.mutants for path, _ in mutation.lines(mutant)}
        tracer = coverage.Coverage(data_file=None, include=sorted(paths), config_file=False)
        tracer.set_option("run:disable_warnings", ["no-data-collected"])
        with tracer.collect():
            for number, item in enumerate(self._items):
                tracer.switch_context(str(number))
                began = time.process_time()
                if error := _failure(item):
                    traceback.print_exception(error)
                    pytest.exit(f"{item.nodeid} fails with no mutant, so nothing can be measured.", 2)
                self._cost_s.append(time.process_time() - began)
        for path in paths:
            for line, numbers in tracer.get_data().contexts_by_lineno(str(Path(path).resolve())).items():
                self._reaching[path, line] = {int(number) for number in numbers if number}

    def _control_in_a_fork(self) -> None:
        """Every function is replaced as for a mutant, but by itself. So it is only the change that can fail a test."""
        same = {each.place + each.path: replace(each, end=each.start, new="") for each in self.order.mutants}
        if not (pid := os.fork()):
            try:
                for each in same.values():
                    mutation.install(each)
                tests = set().union(*self._kills.values())
                failed = [self._items[number].nodeid for number in tests if _failure(self._items[number])]
                print(*failed, sep="\n", end="", flush=True)
                os._exit(bool(failed))
            except BaseException:
                traceback.print_exc()
                os._exit(_BROKEN)
        if os.waitpid(pid, 0)[1]:
            pytest.exit("Tests fail when they are run again with no mutant, so nothing can be measured.", 2)

    def _try_all(self) -> None:
        running: dict[int, tuple[Mutant, mmap.mmap]] = {}
        for mutant in self.order.mutants:
            self.killers[mutant.name] = None
            if not (tests := self._tests_for(mutant)):
                continue
            at_test = mmap.mmap(-1, 4)  # shared with the fork
            if not (pid := os.fork()):
                try:
                    os._exit(self._try(mutant, tests, at_test))
                except BaseException:
                    traceback.print_exc()
                    os._exit(_BROKEN)
            running[pid] = mutant, at_test
            if len(running) >= self.order.jobs:
                self._reap(running)
        while running:
            self._reap(running)

    def _tests_for(self, mutant: Mutant) -> list[int]:
        last, kills = self.order.killers.get(mutant.name), self._kills[mutant.place]
        own, nearby = f"test_{Path(mutant.path).stem}", self._kills[mutant.path]

        def promise(number: int) -> tuple[bool, float]:
            test = self._items[number].nodeid
            return test != last, self._cost_s[number] / (1 + 8 * (own in test) + 20 * kills[number] + nearby[number])

        return sorted(set().union(*(self._reaching[line] for line in mutation.lines(mutant))), key=promise)

    def _try(self, mutant: Mutant, tests: list[int], at_test: mmap.mmap) -> int:
        resource.setrlimit(resource.RLIMIT_DATA, (MOST_BYTES, MOST_BYTES))
        try:
            mutation.install(mutant)
        except (TypeError, LookupError, ArithmeticError):
            if not mutant.place.rpartition(".")[2].isupper():
                raise
            at_test[:] = tests[0].to_bytes(4)
            return _KILLED  # a module-level value that can't be worked out, so no test could import it
        for number in tests:
            at_test[:] = number.to_bytes(4)
            signal.setitimer(signal.ITIMER_PROF, SPARE_CPU_S + 3 * self._cost_s[number])
            signal.alarm(STUCK_S)
            if _failure(self._items[number]):
                return _KILLED
            if time.process_time() > self.order.limit_s and mutant.name not in self.order.unlimited:
                break
        return _SURVIVED

    def _reap(self, running: dict[int, tuple[Mutant, mmap.mmap]]) -> None:
        pid, status = os.wait()
        (mutant, at_test), code = running.pop(pid), os.waitstatus_to_exitcode(status)
        if code in (_KILLED, -signal.SIGPROF, -signal.SIGALRM):
            number = int.from_bytes(at_test)
            self._kills[mutant.place][number] += 1
            self._kills[mutant.path][number] = 3
            self.killers[mutant.name] = self._items[number].nodeid
        elif code != _SURVIVED:
            pytest.exit(f"Could not try {mutant.name}: its process ended with {code}.", 2)


def _failure(item: pytest.Item) -> BaseException | None:
    """Runs a test with its fixtures. pytest's own way makes reports, which take longer than most of these tests."""
    item._initrequest()
    stack = item.session._setupstate
    try:
        try:
            stack.setup(item)
            item.runtest()
        finally:
            item.stash[tmppath_result_key] = {}
            stack.teardown_exact(None)
    except (Exception, pytest.fail.Exception) as error:
        return error
    return None


def main(order_file: str, results_file: str) -> int:
    runner = MutantRunner(msgspec.json.decode(Path(order_file).read_bytes(), type=TrialOrder))
    os.environ["PYTEST_DISABLE_PLUGIN_AUTOLOAD"] = "1"
    options = ["-qq", "-s", "--assert=plain", "--basetemp=temporary", "-W", "ignore::pytest.PytestConfigWarning"]
    status = pytest.main([*options, *runner.order.tests], plugins=[runner])
    Path(results_file).write_bytes(msgspec.json.encode(runner.killers))
    return status


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
