"""Puts an earlier release's unit and board in the place of this tree's, under today's names."""

import io
import runpy
import subprocess
import sys
import tarfile
from importlib import import_module
from pathlib import Path
from types import ModuleType

ROOT = Path(__file__).parents[2]
PACKAGES = ("firmware", "netcontrol")


def use(commit, folder):
    """Nothing of the product may have been imported yet."""
    done = subprocess.run(["git", "-C", ROOT, "archive", commit, *PACKAGES], capture_output=True)
    if done.returncode:
        sys.exit(f"Can't read {commit} from git: {done.stderr.decode().strip()}")
    with tarfile.open(fileobj=io.BytesIO(done.stdout)) as archive:
        archive.extractall(folder, filter="data")
    sys.path.insert(0, folder)
    if not Path(folder, "firmware/moved.py").exists():
        for package in PACKAGES:
            _add_present_names(runpy.run_path(ROOT / package / "moved.py")["MOVED"])


def _add_present_names(moved):
    for old, new in moved.items():
        module, _, name = old.partition(":")
        present = new.partition(":")[2]
        if not name:
            _register(new, import_module(module))
        elif "." not in name and hasattr(import_module(module), name):
            setattr(sys.modules[module], present, getattr(sys.modules[module], name))


def _register(name, module):
    parent, _, last = name.rpartition(".")
    try:
        import_module(parent)
    except ImportError:
        _register(parent, ModuleType(parent))
    sys.modules[name] = module
    setattr(sys.modules[parent], last, module)
