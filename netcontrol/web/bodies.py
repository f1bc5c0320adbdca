"""Turns a request's JSON or form into a typed struct, or says which field is wrong and what it should be."""

import re
from typing import Any, TypeVar
from urllib.parse import parse_qs

import msgspec
from msgspec import inspect
from starlette.requests import Request

from firmware.protocol.conversion import InputMistake, Phrasing, convert
from netcontrol.rules.decide import Refusal
from netcontrol.rules.entries import Open

T = TypeVar("T")

MOST_BYTES = 131_072
_PLAIN = {
    r"^(missing$|Expected `str` of length >= 1)": "must be filled in",
    r"^Expected": "must be",
    r"`str` of length <= (\d+)": r"at most \1 characters",
    r"`array` of length <= (\d+)": r"at most \1 items",
    r"`(int|float)` <= (\S+)": r"\2 or less",
    r"`(int|float)` >= (\S+)": r"\2 or more",
    r"(?<=be )`int.*": "a whole number",
    r"(?<=be )`float.*": "a number",
    r"(?<=be )`bool.*": "true or false",
    r"(?<=be )`str.*": "text",
    r"(?<=be )`array.*": "a list",
    r"(?<=be )`object.*": "an object",
    r"$": ".",
}


async def read(request: Request) -> bytes:
    body = b""
    async for chunk in request.stream():
        body += chunk
        if len(body) > MOST_BYTES:
            raise Refusal(f"The request is larger than {MOST_BYTES} bytes.", status=413)
    return body


def form_fields(body: bytes) -> dict[str, list[str]]:
    return parse_qs(body.decode(errors="replace"), keep_blank_values=True)


def parse(body: bytes, is_form: bool, kind: type[T], given: dict[str, Any]) -> T:
    """`given` comes from the path, and outranks the body."""
    shape = inspect.type_info(kind)
    assert isinstance(shape, inspect.StructType)
    try:
        fields = _from_form(form_fields(body), shape) if is_form else msgspec.json.decode(body or b"{}")
    except (ValueError, RecursionError):
        raise Refusal("The body is not valid JSON.", status=400) from None
    if not isinstance(fields, dict):
        raise Refusal("The body must be a JSON object.", status=400)
    if kind is Open and not fields:  # its defaults would sound a real alarm at every hospital
        raise Refusal('Say what to open, such as {"kind": "mci", "test": true}.', "kind")
    try:
        return convert(fields, kind, Phrasing("field", _exactly, _PLAIN), given, strict=not is_form)
    except InputMistake as mistake:
        key = re.sub(r"\[\d+\]", "", mistake.key)
        raise Refusal(f"{key}: {mistake.problem}", key) from None


def _exactly(value: Any, choices: tuple[Any, ...], key: str) -> Any:
    if value not in choices:
        raise InputMistake(key, f"must be one of {', '.join(map(str, choices))}.")
    return value


def _plain(shape: inspect.Type) -> inspect.Type:
    """Without its "or null"."""
    return shape.types[0] if isinstance(shape, inspect.UnionType) else shape


def _from_form(form: dict[str, list[str]], shape: inspect.StructType, prefix: str = "") -> dict[str, Any]:
    """A blank is left out, unless it is text. Of repeats the last counts, so a checkbox can follow a hidden "false"."""
    fields: dict[str, Any] = {}
    for field in shape.fields:
        kind, values = _plain(field.type), form.get(prefix + field.name, [])
        if isinstance(kind, inspect.StructType):
            if inner := _from_form(form, kind, f"{field.name}."):  # four blanks are not four zeros
                fields[field.name] = inner
        elif isinstance(kind, inspect.CollectionType) and values:
            parts = re.split(r"[,;\s]+", " ".join(values)) if field.name == "tags" else values
            fields[field.name] = [part for part in parts if part.strip()]
        elif values and (values[-1].strip() or isinstance(kind, inspect.StrType)):
            text = values[-1].strip().replace("\r\n", "\n")
            fields[field.name] = re.sub(r"^0+(?=\d)", "", text) if isinstance(kind, inspect.IntType) else text
    return fields
