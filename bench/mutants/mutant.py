"""One mutant, and how it is put into a running program without importing anything again."""

import ast
import importlib
import inspect
import sys
from functools import cache
from pathlib import Path

from msgspec import Struct


class Mutant(Struct, frozen=True):
    """The characters of `path` from `start` to `end` become `new`."""

    place: str  # area.module.function
    change: str
    path: str
    line: int
    start: int
    end: int
    new: str

    @property
    def name(self) -> str:
        return f"{self.place}: {self.change}"


@cache
def lines(mutant: Mutant) -> list[tuple[str, int]]:
    """A test can notice the mutant only if it runs one of these lines."""
    _, top = _definition(mutant)
    if not isinstance(top, ast.FunctionDef):
        return _uses(mutant.path, _target(top))
    inner = [each for each in ast.walk(top) if isinstance(each, ast.stmt) and _holds(each, mutant.line)][-1]
    first = inner.body[0].lineno if inner is top else inner.lineno  # a parameter's default
    return [(mutant.path, line) for line in range(first, inner.end_lineno + 1)]


def install(mutant: Mutant) -> None:
    """For good, so call it in a fork."""
    source, (classes, top) = _source(mutant.path), _definition(mutant)
    module = importlib.import_module(_module_name(mutant.path))
    rows = source.splitlines(keepends=True)
    first, last = (sum(map(len, rows[:number])) for number in (top.lineno - 1, top.end_lineno))
    text = source[first : mutant.start] + mutant.new + source[mutant.end : last]
    (changed,) = ast.parse("if 1:\n" + text).body[0].body if classes else ast.parse(text).body
    if not isinstance(top, ast.FunctionDef):
        return _rebind(mutant.path, changed)
    owner = module
    for name in classes:
        owner = getattr(owner, name)
    held = vars(owner)[top.name]
    function = inspect.unwrap(getattr(held, "fget", None) or getattr(held, "func", held))
    if function.__closure__:  # it calls super(), and has to keep the cell for that even if the mutant doesn't
        changed.body.insert(0, ast.parse("nonlocal __class__").body[0])
    (holder,), made = ast.parse("class Holder: pass").body, {}
    holder.body = [changed]
    exec(_compiled(holder, mutant.path), vars(module), made)
    for part in ("__code__", "__defaults__", "__kwdefaults__"):
        setattr(function, part, getattr(vars(made["Holder"])[top.name], part))
    return None


def _rebind(path: str, assignment: ast.stmt) -> None:
    """Gives the value to every module that has imported it, and works out again the values that are made from it."""
    names, name = vars(sys.modules[_module_name(path)]), _target(assignment)
    old = names[name]
    exec(_compiled(assignment, path), names)
    for module in (sys.modules[_module_name(other)] for other in _importers(path, name)):
        if vars(module).get(name) is old:
            setattr(module, name, names[name])
    for other, later in _made_from(path, name):
        _rebind(other, later)


@cache
def _importers(path: str, name: str) -> list[str]:
    """Those files, tests included, that could be using this value."""
    loaded = (each for title, each in sys.modules.items() if title.startswith(("firmware.", "netcontrol.", "tests.")))
    paths = (str(Path(each.__file__).relative_to(Path.cwd())) for each in loaded if getattr(each, "__file__", None))
    return [other for other in paths if name in _source(other) and (other == path or Path(path).stem in _source(other))]


@cache
def _mentions(path: str, name: str) -> list[tuple[str, ast.stmt, int]]:
    return [
        (other, top, node.lineno)
        for other in _importers(path, name)
        for top in _tree(other).body
        for node in ast.walk(top)
        if name in (getattr(node, "id", None), getattr(node, "attr", None)) and isinstance(node.ctx, ast.Load)
    ]


def _made_from(path: str, name: str) -> list[tuple[str, ast.stmt]]:
    return [(other, top) for other, top, _ in _mentions(path, name) if _target(top).isupper()]


def _uses(path: str, name: str) -> list[tuple[str, int]]:
    further = [use for other, top in _made_from(path, name) for use in _uses(other, _target(top))]
    return [(other, line) for other, _, line in _mentions(path, name)] + further


def _definition(mutant: Mutant) -> tuple[list[str], ast.stmt]:
    """The function or module-level assignment that is changed, and the classes around it."""
    classes, node = [], _tree(mutant.path)
    while isinstance(node := next(each for each in node.body if _holds(each, mutant.line)), ast.ClassDef):
        classes.append(node.name)
    return classes, node


def _compiled(statement: ast.stmt, path: str):
    """Without annotations, whose names may exist only for the type checker."""
    future = ast.parse("from __future__ import annotations").body
    return compile(ast.Module([*future, statement], []), path, "exec")


def _target(statement: ast.stmt) -> str:
    match statement:
        case ast.Assign([ast.Name(name)]) | ast.AnnAssign(ast.Name(name)):
            return name
    return ""


def _holds(statement: ast.stmt, line: int) -> bool:
    return statement.lineno <= line <= statement.end_lineno


def _module_name(path: str) -> str:
    return path.removesuffix(".py").removesuffix("/__init__").replace("/", ".")


@cache
def _source(path: str) -> str:
    return Path(path).read_text()


@cache
def _tree(path: str) -> ast.Module:
    return ast.parse(_source(path))
