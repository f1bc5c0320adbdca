"""The mutants of a file.

Functions, methods, properties, parameter defaults and module-level values are all mutated. Left out are types, the
options and field defaults of a class, docstrings and the fixed text of f-strings.

The operators are mutmut's, less those whose mutants nearly always crash or repeat another, which would flatter the
score: a changed case of a string, None for a value, and a dropped positional argument. One is added, which mutmut
lacks: a call or a store is left out.
"""

import re
import textwrap
from collections import Counter
from collections.abc import Iterator
from itertools import zip_longest
from pathlib import Path

import libcst as cst
from libcst.metadata import MetadataWrapper, WhitespaceInclusivePositionProvider
from mutmut.mutation.mutators import mutation_operators

from bench.mutants.mutant import Mutant
from bench.mutants.scope import ROOT, Mistake

_UNUSED = {"string.lower", "string.upper", "assignment"}
_TYPES = {"Literal", "Annotated", "TypeVar", "Meta"}
_CONTEXT = 4  # words on either side of a change, in its name


def of_file(area: str, path: str) -> list[Mutant]:
    source = (ROOT / path).read_text()
    wrapper = MetadataWrapper(cst.parse_module(source), unsafe_skip_copy=True)
    spans, lines = wrapper.resolve(WhitespaceInclusivePositionProvider), source.splitlines(keepends=True)
    starts = [sum(map(len, lines[:number])) for number in range(len(lines) + 1)]
    mutants, seen = [], Counter[str]()
    for name, node in _mutable(wrapper.module):
        for changed in _changed(node):
            start, end = (starts[at.line - 1] + at.column for at in (spans[node].start, spans[node].end))
            new = wrapper.module.code_for_node(changed)
            if isinstance(node, cst.Match):
                new = textwrap.indent(new, re.search(r"^( *)match ", source[start:end], re.MULTILINE)[1])
            change, line = _describe(source, start, end, new)
            place = f"{area}.{Path(path).stem}.{name}"
            seen[place + change] += 1
            change += f" #{seen[place + change]}" * (seen[place + change] > 1)
            mutants.append(Mutant(place, change, path, line, start, end, new))
    return mutants


def of_mistake(mistake: Mistake) -> Mutant:
    source = (ROOT / mistake.path).read_text()
    if source.count(mistake.old) != 1:
        raise SystemExit(f"{mistake.path} must hold {mistake.old!r} once. Correct NAMED in bench/mutants/scope.py.")
    start = source.index(mistake.old)
    line = source.count("\n", 0, start) + 1
    return Mutant("named", mistake.what, mistake.path, line, start, start + len(mistake.old), mistake.new)


def _mutable(parent: cst.Module | cst.IndentedBlock, prefix: str = "") -> Iterator[tuple[str, cst.CSTNode]]:
    """Each node, with the name of the function or value that it is in."""
    for each in parent.body:
        if isinstance(each, cst.ClassDef):
            yield from _mutable(each.body, f"{prefix}{each.name.value}.")
        elif isinstance(each, cst.FunctionDef):
            yield from ((prefix + each.name.value, node) for part in (each.params, each.body) for node in _walk(part))
        elif isinstance(each, cst.SimpleStatementLine) and not prefix:
            match each.body[0]:
                case cst.Assign([cst.AssignTarget(cst.Name(name))], value) | cst.AnnAssign(cst.Name(name), _, value):
                    if name.isupper():  # any other is a type
                        yield from ((name, node) for node in _walk(value))


def _walk(node: cst.CSTNode) -> Iterator[cst.CSTNode]:
    head = node.value if isinstance(node, cst.Subscript) else node.func if isinstance(node, cst.Call) else None
    is_type = isinstance(head, cst.Name) and head.value in _TYPES
    if not (is_type or isinstance(node, cst.Annotation | cst.BaseParenthesizableWhitespace)):
        yield node
        for child in node.children:
            yield from _walk(child)


def _changed(node: cst.CSTNode) -> Iterator[cst.CSTNode]:
    for kind, name, operator in mutation_operators:
        if isinstance(node, kind) and name not in _UNUSED:
            for changed in operator(node):
                if name != "argument.removal" or _keywords(changed) < _keywords(node):
                    yield changed
    match node:
        case cst.Expr(cst.Call()) | cst.Del():
            yield cst.Pass()
        case cst.Assign(targets) if any(_is_stored(each.target) for each in targets):
            yield cst.Pass()


def _keywords(call: cst.Call) -> int:
    return sum(arg.keyword is not None for arg in call.args)


def _is_stored(target: cst.CSTNode) -> bool:
    if isinstance(target, cst.Tuple):
        return all(_is_stored(each.value) for each in target.elements)
    return isinstance(target, cst.Attribute | cst.Subscript)


def _describe(source: str, start: int, end: int, new: str) -> tuple[str, int]:
    """Such as `if now - began «<= → <» LIMIT_S:`, which stays the same when the line moves; and the line's number."""
    first, last = source.rfind("\n", 0, start) + 1, source.index("\n", end - 1)
    before, after = _words(source[first:last]), _words(source[first:start] + new + source[end:last])
    bare = [[word.strip() for word in each] for each in (before, after)]
    head = _in_common(*bare)
    tail = _in_common(*(each[head:][::-1] for each in bare))
    line = source.count("\n", 0, first) + "".join(before[: head + 1]).count("\n") + 1
    old, put = (textwrap.shorten("".join(each[head : len(each) - tail]), 70) for each in (before, after))
    left, right = "".join(before[:head][-_CONTEXT:]), "".join(before[len(before) - tail :][:_CONTEXT])
    return " ".join(f"{left} «{old} → {put}» {right}".split()), line


def _in_common(one: list[str], other: list[str]) -> int:
    """How many words both begin with."""
    return next((at for at, pair in enumerate(zip_longest(one, other)) if pair[0] != pair[1]), len(one))


def _words(code: str) -> list[str]:
    """Each with the space before it. Comments are left out."""
    words = re.findall(r"""\s*(?:"[^"\n]*"|#.*|[\w.]+|[<>=!+|&/-]=|\S)""", code)
    return [word for word in words if not word.lstrip().startswith("#")]
