"""GRS-1: a record as a tree of tagged elements. Metadata and variants are not kept."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any, TypeAlias

from broker.z3950 import oids
from broker.z3950.external import pack, unpack
from broker.z3950.values import External, Quantity, Record
from broker.z3950.wire.common import read_quantity, string_or_numeric, write_quantity

# Bytes are text or octets, a string is an object identifier, and None is an empty or absent element.
Content: TypeAlias = "bytes | bool | int | str | Quantity | External | tuple[Element, ...] | None"

_KINDS = {bytes: "string", bool: "trueOrFalse", int: "numeric", str: "oid", External: "ext"}


@dataclass(frozen=True, slots=True)
class Element:
    """By custom, tag type 1 is tagSet-M, 2 is tagSet-G and 3 has local names."""

    tag_type: int | None
    tag: int | str
    content: Content


def read(record: External | Record) -> tuple[Element, ...]:
    return _read_elements(unpack(record, oids.GRS1))


def _read_elements(elements: Any) -> tuple[Element, ...]:
    return tuple(
        Element(each.get("tagType"), each["tagValue"][1], _read_content(*each["content"]))
        for each in elements
    )


def _read_content(kind: str, value: Any) -> Content:
    if kind == "subtree":
        return _read_elements(value)
    if kind == "intUnit":
        return read_quantity(value)
    content: Content = value.encode() if kind == "date" else value
    return content if kind in ("date", "octets", *_KINDS.values()) else None


def write(elements: Iterable[Element]) -> External:
    return pack(oids.GRS1, _write_elements(elements))


def _write_elements(elements: Iterable[Element]) -> list[Any]:
    return [
        {
            "tagType": each.tag_type,
            "tagValue": string_or_numeric(each.tag),
            "content": _write_content(each.content),
        }
        for each in elements
    ]


def _write_content(content: Content) -> Any:
    if content is None:
        return "elementEmpty", True
    if isinstance(content, Quantity):
        return "intUnit", write_quantity(content)
    if isinstance(content, tuple) and not isinstance(content, External):
        return "subtree", _write_elements(content)
    return _KINDS[type(content)], content
