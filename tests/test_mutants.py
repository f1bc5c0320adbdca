"""python -m bench.mutants, on a few mutants."""

import pytest

from bench.mutants import changes, scope, verdict
from bench.mutants.__main__ import main


@pytest.fixture
def run(tmp_path, capsys):
    def run(*arguments):
        status = main([*arguments, "--jobs", "1", "--results", str(tmp_path / "results.json")])
        return status, capsys.readouterr().out

    return run


def test_the_named_mistakes_are_all_noticed(run):
    status, printed = run("--named")
    assert (status, printed.count("\nkilled: ")) == (0, 5)


def test_a_sample_is_killed_by_its_own_tests_and_survives_tests_that_never_reach_it(run):
    sample = str(scope.ROOT / "firmware/storage/outbox.py"), "--sample", "4", "--seconds", "5"
    status, printed = run(*sample, "--tests", "tests/netcontrol/storage/test_syncing.py")
    assert status == 1 and " 0/4 " in printed and "UNEXPLAINED, touches a receipt" in printed
    status, printed = run(
        *sample, "--tests", "tests/firmware/storage/test_outbox.py", "tests/firmware/test_receipts.py"
    )
    assert status == 0 and " 4/4 " in printed


def test_methods_properties_and_tables_are_mutated_and_each_mutant_has_a_name_of_its_own():
    mutants = [each for name in ("phases", "state") for each in changes.of_file("unit", f"firmware/core/{name}.py")]
    places = {each.place for each in mutants}
    assert places >= {"unit.state.State.remember", "unit.state.Sent.unheard", "unit.phases.TRANSITIONS"}
    assert len({each.name for each in mutants}) == len(mutants)


def test_an_explained_survivor_passes_but_still_counts_against_the_target():
    mutants = changes.of_file("unit", "firmware/storage/outbox.py")[:10]
    names = [each.name for each in mutants]
    reasons = dict.fromkeys(names, "equivalent")
    assert not verdict.report(mutants, set(names[1:]), {})[1]
    assert verdict.report(mutants, set(names[1:]), reasons)[1]
    assert not verdict.report(mutants, set(names[2:]), reasons)[1]
