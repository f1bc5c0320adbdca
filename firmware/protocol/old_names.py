"""Keeps the names of earlier releases working, with a deprecation warning, from a package's table of moved names.

A key is an old module, "module:name" or "module:Class.attribute". Its value is the same thing's present name.
"""

import sys
import warnings
from collections.abc import Mapping, Sequence
from importlib import import_module
from importlib.machinery import ModuleSpec, PathFinder
from types import ModuleType
from typing import Any


def keep(moved: Mapping[str, str]) -> None:
    sys.meta_path.insert(0, _Finder(moved))


class _Finder:
    """Stands in for a module that has gone, and adds the old names to one that is still there."""

    def __init__(self, moved: Mapping[str, str]) -> None:
        self._moved = moved
        self._modules = {name.partition(":")[0] for name in moved}

    def find_spec(self, name: str, path: Sequence[str] | None, _target: object = None) -> ModuleSpec | None:
        if name not in self._modules:
            return None
        if name in self._moved:
            return ModuleSpec(name, self)  # type: ignore[arg-type]
        if spec := PathFinder.find_spec(name, path):
            loader: Any = spec.loader
            run = loader.exec_module

            def run_and_add(module: ModuleType) -> None:
                run(module)
                self._add_to(module)

            loader.exec_module = run_and_add
        return spec

    def create_module(self, spec: ModuleSpec) -> ModuleType:
        moved, present = self._moved, import_module(self._moved[spec.name])
        _warn(spec.name, present.__name__, 2)

        def place(name: str) -> tuple[ModuleType, str]:
            module, _, new = moved.get(f"{spec.name}:{name}", f"{present.__name__}:{name}").partition(":")
            return import_module(module), new

        class Gone(ModuleType):
            def __getattr__(self, name: str) -> Any:
                if name == "__all__":
                    renamed = (key.partition(":")[2] for key in moved if key.startswith(f"{spec.name}:"))
                    return [each for each in (*vars(present), *renamed) if each[0] != "_" and "." not in each]
                if name == "__path__":
                    raise AttributeError(name)
                return getattr(*place(name))

            def __setattr__(self, name: str, value: object) -> None:
                """A program that patches the old module means the code that runs."""
                super().__setattr__(name, value) if name.startswith("__") else setattr(*place(name), value)

            def __delattr__(self, name: str) -> None:
                delattr(*place(name))

        return Gone(spec.name)

    def exec_module(self, _module: ModuleType) -> None:
        """The module that took its place has run."""

    def _add_to(self, module: ModuleType) -> None:
        prefix = f"{module.__name__}:"

        def old_name(name: str) -> Any:
            if not (new := self._moved.get(prefix + name)):
                raise AttributeError(f"module {module.__name__!r} has no attribute {name!r}")
            _warn(prefix + name, new, 2)
            place, _, attribute = new.partition(":")
            return getattr(import_module(place), attribute)

        vars(module)["__getattr__"] = old_name
        for old, new in self._moved.items():
            kind, dot, attribute = old.removeprefix(prefix).partition(".")
            if dot and old.startswith(prefix):
                setattr(getattr(module, kind), attribute, _renamed(old, new))


def _renamed(old: str, new: str) -> property:
    def read(thing: object) -> Any:
        _warn(old, new, 2)
        return getattr(thing, new.rpartition(".")[2])

    return property(read, lambda thing, value: setattr(thing, new.rpartition(".")[2], value))


def _warn(old: str, new: str, callers: int) -> None:
    warnings.warn(f"{old} is now {new}".replace(":", "."), DeprecationWarning, stacklevel=callers + 1)
