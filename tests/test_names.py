"""What is public, what the first release was called, and that no class shares its name."""

import ast
import re
import subprocess
import sys
import warnings
from collections import Counter
from importlib import import_module
from pathlib import Path
from unittest import mock

import pytest

from firmware import config
from firmware.storage import outbox

ROOT = Path(__file__).parent.parent
PACKAGES = ("firmware", "netcontrol", "simulator")
SOURCES = [path for package in PACKAGES for path in sorted((ROOT / package).rglob("*.py"))]
MOVED = {old: new for package in PACKAGES for old, new in import_module(f"{package}.moved").MOVED.items()}


def test_the_api_page_lists_just_what_the_modules_call_public():
    rows = re.findall(r"^\| `([\w.]+)` \| (.+?) \|", (ROOT / "docs/api.md").read_text(), re.MULTILINE)
    declaring = [path.relative_to(ROOT) for path in SOURCES if "\n__all__ = " in path.read_text()]
    modules = [import_module(".".join(path.with_suffix("").parts)) for path in declaring]
    assert rows
    assert {name: set(re.findall(r"`(\w+)`", names)) for name, names in rows} == {
        module.__name__: {name for name in module.__all__ if hasattr(module, name)} for module in modules
    }


def test_every_name_of_the_first_release_still_resolves():
    lines = [line.split() for line in (ROOT / "tests/names-0.1.0.txt").read_text().splitlines() if line[0] != "#"]
    with warnings.catch_warnings(action="ignore", category=DeprecationWarning):
        gone = [f"{module}.{name}" for module, *names in lines for name in names if not _has(module, name)]
    assert len(lines) > 100
    assert gone == []


def _has(module, name):
    return hasattr(import_module(module), name)


@pytest.mark.parametrize(
    ("program", "warning"),
    [
        ("import firmware.lookout", "firmware.lookout is now firmware.drivers.early_alarm"),
        ("from firmware.config import Config", "firmware.config.Config is now firmware.config.UnitConfig"),
        ("import firmware.app; firmware.journal.scan", "firmware.journal is now firmware.storage.journal"),
        ("from firmware.journal import *; Entry, scan", "firmware.journal is now firmware.storage.journal"),
        ("from netcontrol import plan", "netcontrol.plan is now netcontrol.plans.plan"),
    ],
)
def test_an_old_name_warns_the_program_that_uses_it(program, warning):
    done = subprocess.run([sys.executable, "-c", program], cwd=ROOT, capture_output=True, text=True)
    assert (done.returncode, f"<string>:1: DeprecationWarning: {warning}" in done.stderr) == (0, True), done.stderr


@pytest.mark.filterwarnings("ignore::DeprecationWarning")
def test_a_patch_under_an_old_name_reaches_the_code_that_runs_and_is_undone():
    with mock.patch("firmware.outbox.RESEND_S", 99):
        assert outbox.RESEND_S == 99
    with mock.patch("firmware.config.Config", "a stand-in"):
        assert config.UnitConfig == "a stand-in"
    assert (outbox.RESEND_S, config.UnitConfig.__name__) == (4, "UnitConfig")


def test_nothing_in_the_project_imports_an_old_name():
    used = set()
    paths = *SOURCES, *ROOT.glob("bench/**/*.py"), *ROOT.glob("tests/**/*.py"), *ROOT.glob("hardware/*.py")
    examples = re.findall(r"```python\n(.+?)```", "".join(map(Path.read_text, ROOT.glob("docs/*.md"))), re.DOTALL)
    for program in (*map(Path.read_text, paths), *examples):
        for node in ast.walk(ast.parse(program)):
            if isinstance(node, ast.ImportFrom):
                used |= {node.module, *(f"{node.module}{joint}{each.name}" for each in node.names for joint in ".:")}
            elif isinstance(node, ast.Import):
                used |= {each.name for each in node.names}
    assert used & MOVED.keys() == set()


def test_no_two_classes_share_a_name():
    names = Counter(name for path in SOURCES for name in re.findall(r"^class ([A-Z]\w*)", path.read_text(), re.M))
    assert [name for name, count in names.items() if count > 1] == []
