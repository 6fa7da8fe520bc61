"""Dataclasses whose fields are a SEQUENCE's components, in snake case."""

import re
from dataclasses import fields
from functools import cache
from typing import Any, TypeVar

T = TypeVar("T")


@cache
def _components(kind: Any) -> dict[str, str]:
    return {re.sub(r"_(.)", lambda found: found[1].upper(), each.name): each.name for each in fields(kind)}


def from_plain(kind: type[T], value: dict[str, Any], **nested: Any) -> T:
    names = _components(kind)  # type: ignore[arg-type]  # mypy doubts that a class is hashable
    return kind(**{names[key]: each for key, each in value.items() if key in names} | nested)


def to_plain(instance: Any, **nested: Any) -> dict[str, Any]:
    kind: Any = type(instance)
    return {key: getattr(instance, name) for key, name in _components(kind).items()} | nested
