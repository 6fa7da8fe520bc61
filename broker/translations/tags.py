"""Matching the languages that someone wants with those on offer."""

import re
from collections.abc import Collection, Iterable

from babel.core import get_global


def best_match(wanted: Iterable[str], offered: Collection[str]) -> str | None:
    """For the first language that is offered: the same tag, or else the same script, or else any variety."""
    for tag in wanted:
        parts = _parts(tag)
        if varieties := [each for each in offered if _parts(each)[0] == parts[0]]:
            ranked = (
                (_parts(each) != parts, _script(each) != _script(tag), len(each), each) for each in varieties
            )
            return min(ranked)[-1]
    return None


def _parts(tag: str) -> list[str]:
    return re.split("[-_]", tag.lower())


def _script(tag: str) -> str:
    language, *rest = _parts(tag)
    if rest and len(rest[0]) == 4:
        return rest[0]
    likely = get_global("likely_subtags")
    full = likely.get("_".join([language, *map(str.upper, rest[:1])])) or likely.get(language, "")
    return "".join(_parts(full)[1:2])
