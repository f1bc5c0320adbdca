"""Turns plain values from a settings file or a request into a typed struct, or says which key is wrong and why."""

import re
from collections.abc import Callable, Iterable, Mapping
from typing import Any, TypeVar, cast

import msgspec
from msgspec import Struct, inspect

T = TypeVar("T")


class InputMistake(Exception):
    def __init__(self, key: str, problem: str) -> None:
        self.key, self.problem = key, problem  # a key is a path, such as radio.tones[0].repeat


class Phrasing(Struct, frozen=True):
    """How one kind of input is read, and how its mistakes are put to the person who made them."""

    noun: str  # what a key is called
    choose: Callable[[Any, tuple[Any, ...], str], Any]  # takes a value, its choices and its key; raises InputMistake
    plain: Mapping[str, str]  # patterns in msgspec's messages, replaced in this order


def convert(value: Any, kind: type[T], phrasing: Phrasing, given: Mapping[str, Any] = {}, **options: Any) -> T:
    """Text is trimmed. `given` outranks the value's own keys, and `options` are msgspec's. Raises InputMistake."""
    try:
        checked = {**_checked(value, inspect.type_info(kind), "", phrasing), **given}
        return cast(T, msgspec.convert(checked, kind, **options))
    except msgspec.ValidationError as error:
        problem, _, where = str(error).partition(" - at `$.")
    key = where.rstrip("`")
    if missing := re.match(r"Object missing required field `(.+)`", problem):
        key, problem = f"{key}.{missing[1]}".lstrip("."), "missing"
    for jargon, plain in phrasing.plain.items():
        problem = re.sub(jargon, plain, problem)
    raise InputMistake(key, problem)


def likely(word: str, choices: Iterable[str]) -> str:
    """The cure for a word that isn't among the choices."""
    import difflib  # slow to import, and only a mistake needs it

    known = list(choices)
    close = difflib.get_close_matches(word.lower(), known, 1)
    return f"Did you mean {close[0]}?" if close else f"Use one of: {', '.join(known)}."


def _checked(value: Any, shape: inspect.Type, key: str, phrasing: Phrasing) -> Any:
    """msgspec would ignore an unknown key, and a misspelt "sectors" must not open a net for everyone."""
    if isinstance(shape, inspect.UnionType):
        for option in shape.types:
            value = _checked(value, option, key, phrasing)
    elif isinstance(shape, inspect.StructType) and isinstance(value, dict):
        fields, prefix = {field.encode_name: field.type for field in shape.fields}, f"{key}." if key else ""
        for name in value:
            if name not in fields:
                cure = likely(name, fields) if fields else "Leave it out."
                raise InputMistake(prefix + name[:64], f"no such {phrasing.noun}. {cure}")
        return {name: _checked(item, fields[name], prefix + name, phrasing) for name, item in value.items()}
    elif isinstance(shape, inspect.CollectionType) and isinstance(value, list):
        return [_checked(item, shape.item_type, f"{key}[{index}]", phrasing) for index, item in enumerate(value)]
    elif isinstance(shape, inspect.DictType) and isinstance(value, dict):
        return {name: _checked(item, shape.value_type, f"{key}.{name}", phrasing) for name, item in value.items()}
    elif isinstance(shape, inspect.LiteralType) and value is not None:
        return phrasing.choose(value, shape.values, key)
    return value.strip() if isinstance(value, str) else value
