"""Whether a MARC 21 record answers a query, by Bib-1's meaning of all six attribute types."""

import operator
from bisect import bisect_left, bisect_right
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

from broker.query.conditions import (
    AllOf,
    Anchored,
    AnyOf,
    Condition,
    Near,
    Ordered,
    Without,
    Words,
    condition,
)
from broker.query.errors import QueryError
from broker.query.fields import Fields, values
from broker.query.patterns import is_plain, tester
from broker.query.tree import Query, Relation
from merge.marc.record import Record

__all__ = ["COMPARISONS", "can_evaluate", "holds", "matcher", "matches", "values"]

COMPARISONS: dict[int, Callable[[Any, Any], bool]] = {
    Relation.LESS: operator.lt,
    Relation.LESS_OR_EQUAL: operator.le,
    Relation.GREATER_OR_EQUAL: operator.ge,
    Relation.GREATER: operator.gt,
}
_FAR = 1 << 62


class _Span(NamedTuple):
    """Where a match is: the field's place in the record, and its first and last word there."""

    place: int
    first: int
    last: int


def can_evaluate(query: Query) -> bool:
    """False for unknown attributes, stemming, phonetic matching and result sets."""
    try:
        condition(query)
    except QueryError:
        return False
    return True


def matcher(query: Query) -> Callable[[Record], bool]:
    """A test for many records. Raises `QueryError` unless `can_evaluate(query)`."""
    wanted = condition(query)
    return lambda record: holds(wanted, Fields(record))


def matches(query: Query, record: Record) -> bool:
    return matcher(query)(record)


def holds(wanted: Condition, fields: Fields) -> bool:
    if isinstance(wanted, AnyOf):
        return any(holds(part, fields) for part in wanted.parts)
    if isinstance(wanted, AllOf):
        return all(holds(part, fields) for part in wanted.parts)
    if isinstance(wanted, Without):
        return holds(wanted.left, fields) and not holds(wanted.right, fields)
    return next(_spans(wanted, fields), None) is not None


def _spans(wanted: Condition, fields: Fields) -> Iterator[_Span]:
    match wanted:
        case Words():
            yield from _words(wanted, fields)
        case Anchored():
            tests = [tester(pattern) for pattern in wanted.alternatives]
            for place, text in _anchored_texts(wanted, fields):
                if any(test(text) for test in tests):
                    yield _Span(place, 0, len(wanted.patterns) - 1)
        case Ordered(source, relation, value):
            compare = COMPARISONS[relation]
            if source.keys:
                filed = list(fields.forms(source))
            else:
                filed = [(heading.occurrence.place, heading.filed) for heading in fields.headings(source)]
            yield from (_Span(place, 0, 0) for place, text in filed if compare(text, value))
        case AnyOf(parts):
            for part in parts:
                yield from _spans(part, fields)
        case AllOf(parts):
            each = [set(_spans(part, fields)) for part in parts]
            yield from set().union(*each) if all(each) else ()
        case Without(left, right):
            yield from () if holds(right, fields) else _spans(left, fields)
        case Near():
            yield from _near(wanted, fields)


def _words(wanted: Words, fields: Fields) -> Iterator[_Span]:
    opening, length = wanted.patterns[0], len(wanted.patterns)
    plain = is_plain(opening)
    for place, words in fields.runs(wanted.source):
        if plain and opening not in words:
            continue
        found = list(range(len(words) - length + 1))
        for offset, pattern in enumerate(wanted.patterns):
            if found:
                test = tester(pattern)
                found = [start for start in found if test(words[start + offset])]
        yield from (_Span(place, start, start + length - 1) for start in found)


def _anchored_texts(wanted: Anchored, fields: Fields) -> Iterator[tuple[int, str]]:
    if not wanted.subfield:
        yield from fields.forms(wanted.source)
        return
    for place, parts in fields.subfields(wanted.source):
        for index, part in enumerate(parts):
            # Words that start a subfield may run on into the next ones, each of which has at least one.
            yield place, part if wanted.whole else " ".join(parts[index : index + len(wanted.patterns)])


def _near(near: Near, fields: Fields) -> Iterator[_Span]:
    """The matches on either side that have a partner; under exclusion, those on the left that have none."""
    left, right = set(_spans(near.left, fields)), set(_spans(near.right, fields))
    paired = _paired(near, left, right, after=True, before=not near.ordered)
    if near.exclusion:
        yield from left - paired
    elif paired:
        yield from paired | _paired(near, right, left, after=not near.ordered, before=True)


def _paired(near: Near, spans: set[_Span], others: set[_Span], *, after: bool, before: bool) -> set[_Span]:
    """The spans with another at a wanted distance. Bisection keeps a field full of one word cheap."""

    def line(span: _Span) -> _Span:
        """Distances are measured along a field, or along the record when the unit is larger than a word."""
        return span if near.in_words else _Span(0, span.place, span.place)

    firsts = sorted((place, first) for place, first, _ in map(line, others))
    lasts = sorted((place, last) for place, _, last in map(line, others))

    def within(ends: list[tuple[int, int]], place: int, low: int, high: int) -> bool:
        return bisect_left(ends, (place, low)) < bisect_right(ends, (place, high))

    distances = _distances(near)
    return {
        span
        for span in spans
        for place, first, last in [line(span)]
        for low, high in distances
        if (after and within(firsts, place, last + low, last + high))
        or (before and within(lasts, place, first - high, first - low))
    }


def _distances(near: Near) -> list[tuple[int, int]]:
    """The wanted distances, as closed ranges. Neighbouring words are 1 apart."""
    distance = near.distance
    ranges: dict[int, list[tuple[int, int]]] = {
        Relation.LESS: [(0, distance - 1)],
        Relation.LESS_OR_EQUAL: [(0, distance)],
        Relation.EQUAL: [(distance, distance)],
        Relation.GREATER_OR_EQUAL: [(distance, _FAR)],
        Relation.GREATER: [(distance + 1, _FAR)],
        Relation.NOT_EQUAL: [(0, distance - 1), (distance + 1, _FAR)],
    }
    return ranges[near.relation]
