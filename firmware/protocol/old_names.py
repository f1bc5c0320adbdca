"""Keeps the names of earlier releases working, with a deprecation warning, from a package's table of moved names.

A key is an old module, "module:name" or "module:Class.attribute". Its value is the same thing's present name. A program
that sets an old name, as a test's patch does, changes the code that runs.
"""

import sys
import warnings
from collections.abc import Mapping, Sequence
from importlib import import_module
from importlib.machinery import ModuleSpec, PathFinder
from types import ModuleType
from typing import Any

_moved: dict[str, str] = {}
_modules: set[str] = set()  # those that have gone, and those that have lost a name or a module


def keep(moved: Mapping[str, str]) -> None:
    _moved.update(moved)
    _modules.update(name for old in moved for name in (old.partition(":")[0], _holder(old)))
    for name in _modules & sys.modules.keys() - _moved.keys():
        sys.modules[name].__class__ = _WithOldNames
    if _FINDER not in sys.meta_path:
        sys.meta_path.insert(0, _FINDER)


class _WithOldNames(ModuleType):
    """A module that has lost some names, or one that stands in for a module that has gone."""

    def _place(self, name: str) -> tuple[ModuleType, str] | None:
        present = _moved.get(self.__name__)
        new = _moved.get(f"{self.__name__}:{name}", f"{present}:{name}" if present and name[:2] != "__" else None)
        return (import_module(new.partition(":")[0]), new.partition(":")[2]) if new else None

    def __getattr__(self, name: str) -> Any:
        if name == "__all__" and self.__name__ in _moved:
            return [each for each in dir(self) if each[0] != "_"]
        if f"{self.__name__}.{name}" in _moved:
            _warn(f"{self.__name__}.{name}", _moved[f"{self.__name__}.{name}"])
            with warnings.catch_warnings(action="ignore", category=DeprecationWarning):
                return import_module(f"{self.__name__}.{name}")
        if not (place := self._place(name)):
            raise AttributeError(f"module {self.__name__!r} has no attribute {name!r}")
        if self.__name__ not in _moved:  # a module that has gone warned when it was imported
            _warn(f"{self.__name__}:{name}", _moved[f"{self.__name__}:{name}"])
        return getattr(*place)

    def __setattr__(self, name: str, value: object) -> None:
        setattr(*place, value) if (place := self._place(name)) else super().__setattr__(name, value)

    def __delattr__(self, name: str) -> None:
        delattr(*place) if (place := self._place(name)) else super().__delattr__(name)

    def __dir__(self) -> list[str]:
        if not (present := _moved.get(self.__name__)):
            return list(super().__dir__())
        renamed = (old.partition(":")[2] for old in _moved if old.startswith(f"{self.__name__}:"))
        return [*vars(import_module(present)), *renamed]


class _Finder:
    def find_spec(self, name: str, path: Sequence[str] | None, _target: object = None) -> ModuleSpec | None:
        if name in _moved:
            return ModuleSpec(name, self)  # type: ignore[arg-type]
        if name not in _modules or not (spec := PathFinder.find_spec(name, path)):
            return None
        loader: Any = spec.loader
        run = loader.exec_module

        def run_and_add(module: ModuleType) -> None:
            run(module)
            module.__class__ = _WithOldNames
            for old, new in _moved.items():
                kind, dot, attribute = old.removeprefix(f"{name}:").partition(".")
                if dot and old.startswith(f"{name}:"):
                    setattr(getattr(module, kind), attribute, _renamed(old, new))

        loader.exec_module = run_and_add
        return spec

    def create_module(self, spec: ModuleSpec) -> ModuleType:
        _warn(spec.name, import_module(_moved[spec.name]).__name__)
        return _WithOldNames(spec.name)

    def exec_module(self, _module: ModuleType) -> None:
        """The module that took its place has run."""


_FINDER = _Finder()


def _holder(old: str) -> str:
    """The module or package of which it was an attribute."""
    return old.partition(":")[0] if ":" in old else old.rpartition(".")[0]


def _renamed(old: str, new: str) -> property:
    def read(thing: object) -> Any:
        _warn(old, new)
        return getattr(thing, new.rpartition(".")[2])

    return property(read, lambda thing, value: setattr(thing, new.rpartition(".")[2], value))


def _warn(old: str, new: str) -> None:
    warnings.warn(f"{old} is now {new}".replace(":", "."), DeprecationWarning, stacklevel=3)
