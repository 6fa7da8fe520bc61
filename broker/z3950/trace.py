"""Any message as readable text: safe for a terminal, of bounded length, with no password or card."""

from collections.abc import Iterator
from dataclasses import fields, is_dataclass
from enum import Enum, Flag
from itertools import islice
from typing import Any

from broker.z3950 import oids
from broker.z3950.ber import ProtocolError
from broker.z3950.codec.primitives import read_name
from broker.z3950.diagnostics import Diagnostic, printable
from broker.z3950.external import unpack
from broker.z3950.messages import AccessControlResponse, ExtendedServicesRequest, InitRequest, Message
from broker.z3950.schema import FORMATS
from broker.z3950.values import External, IdPass, Record

MAX_TEXT = 200
MAX_LINES = 2000
MAX_DEPTH = 100

_HIDDEN = "(hidden)"
# Private formats in these can hold credentials too.
_SECRETS: dict[type, tuple[str, ...]] = {
    InitRequest: ("login", "user_information", "other_info"),
    AccessControlResponse: ("response", "other_info"),
    IdPass: ("password",),
    ExtendedServicesRequest: ("other_info",),
    # Ways to pay; and an update's qualifier and records, where catalogues take a cataloguer's password.
    dict: (
        "creditCard",
        "privateNotKnown",
        "actionQualifier",
        "correlationInfo",
        "record",
        "previousVersion",
    ),
}


def describe(message: Message) -> str:
    lines = list(islice(_lines("", message, 0), MAX_LINES + 1))
    return "\n".join(lines if len(lines) <= MAX_LINES else [*lines[:MAX_LINES], "  ..."])


def _lines(label: str, value: Any, depth: int) -> Iterator[str]:
    text, children = _parts(value)
    yield f"{'  ' * depth}{label}{text}".rstrip()
    for name, child in children if depth < MAX_DEPTH else ():
        if child is None or (isinstance(child, tuple) and not child):
            continue
        if name in _SECRETS.get(type(value), ()) and not isinstance(child, IdPass):
            yield f"{'  ' * (depth + 1)}{name}: {_HIDDEN}"
        else:
            yield from _lines(f"{name}: ", child, depth + 1)


def _parts(value: Any) -> tuple[str, list[tuple[str, Any]]]:
    """A value's own text, and its children by name."""
    if isinstance(value, Diagnostic):
        return _shortened(str(value)), []
    if is_dataclass(value):
        return type(value).__name__, [(each.name, getattr(value, each.name)) for each in fields(value)]
    if isinstance(value, Record):
        text, children = _external(value.external)
        return text, [("database", value.database), *children]
    if isinstance(value, External):
        return _external(value)
    if isinstance(value, dict):
        return "", list(value.items())
    if isinstance(value, tuple | list):
        if not any(isinstance(each, tuple | list | dict) or is_dataclass(each) for each in value):
            return ", ".join(map(_scalar, value[:MAX_TEXT])), []
        if isinstance(value, tuple) and len(value) == 2 and isinstance(value[0], str):  # a name and its value
            name = printable(_shortened(value[0]))
            return (f"{name} {_HIDDEN}", []) if name in _SECRETS[dict] else ("", [(name, value[1])])
        return "", [(str(number), each) for number, each in enumerate(value, 1)]
    return _scalar(value), []


def _external(external: External) -> tuple[str, list[tuple[str, Any]]]:
    text = f"{oids.name(external.oid or 'no stated format')}, {len(external.data)} bytes"
    if external.oid == oids.PROMPT1:  # even a challenge can suggest the password
        return f"{text} {_HIDDEN}", []
    if not external.structured or external.oid not in FORMATS:
        return text, []
    try:
        return text, [("value", unpack(external))]
    except ProtocolError as error:
        return f"{text}, undecodable: {error}", []


def _scalar(value: Any) -> str:
    if isinstance(value, Flag):
        return " ".join(str(each.name) for each in value)
    if isinstance(value, Enum):
        return value.name
    if isinstance(value, bytes):
        value = read_name(value[: 4 * MAX_TEXT + 4])
    if not isinstance(value, str):
        return str(value)
    name = oids.name(value)
    return name if name != value else f'"{printable(_shortened(value))}"'


def _shortened(text: str) -> str:
    return text if len(text) <= MAX_TEXT else text[:MAX_TEXT] + "..."
