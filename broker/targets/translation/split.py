"""A translated query as searches that the member can really do, whose hits together hold all of its own.

A member may lack OR or AND, or take only so many terms. An OR then becomes a search for each alternative.
An operand of AND or AND-NOT that still does not fit is left out, which can only find more.
"""

from itertools import product
from typing import NamedTuple

from broker.query.expansion import MAX_SENT_TERMS
from broker.query.tree import Boolean, Operator, Proximity, Query, Term, Use, combine, operands, terms
from broker.targets.translation.repertoire import YEARS, Repertoire

MAX_SEARCHES = 12  # for one query of a client's
MAX_LOOKUPS = 40  # for one of the broker's own, which asks for a page of titles at once

_LIMITS = (*YEARS, Use.LANGUAGE)  # these narrow a search, but by themselves find much of a catalogue


class Split(NamedTuple):
    searches: list[Query]
    wider: bool = False  # operands were left out
    partial: bool = False  # alternatives were left out


def split(query: Query, member: Repertoire, most: int) -> Split:
    """At most `most` searches."""
    if not isinstance(query, Boolean | Proximity) or _fits(query, member):
        return Split([query])
    if isinstance(query, Proximity):
        both = query.left if query.exclusion else Boolean(Operator.AND, query.left, query.right)
        return split(both, member, most)._replace(wider=True)
    if query.operator is Operator.OR:
        return _any(operands(query, Operator.OR), member, most)
    if query.operator is Operator.AND:
        return _all(operands(query, Operator.AND), member, most)
    return _without(query, member, most)


def obstacle(query: Query, member: Repertoire) -> str:
    """Why the member cannot take this as one search; nothing if it can."""
    if isinstance(query, Term):
        return ""
    if lacking := [each for each in operators(query) if not member.allows(each.value)]:
        return f"it is not known to do {lacking[0].name.replace('_', '-')} rightly"
    most = _max_terms(member)
    return f"it takes at most {most} terms" if size(query) > most else ""


def size(query: Query) -> int:
    return sum(1 for _ in terms(query))


def operators(query: Query) -> list[Operator]:
    """Each of those that the query has, once."""
    if not isinstance(query, Boolean | Proximity):
        return []
    own = [query.operator] if isinstance(query, Boolean) else []
    return list(dict.fromkeys((*own, *operators(query.left), *operators(query.right))))


def _max_terms(member: Repertoire) -> int:
    return min(member.max_terms or MAX_SENT_TERMS, MAX_SENT_TERMS)


def _fits(query: Query, member: Repertoire) -> bool:
    return not obstacle(query, member)


def _any(alternatives: list[Query], member: Repertoire, most: int) -> Split:
    alternatives = list(dict.fromkeys(alternatives))
    parts, spare = [], max(most - len(alternatives), 0)
    for each in alternatives:
        parts.append(split(each, member, most if member.allows("or") else 1 + spare))
        spare -= len(parts[-1].searches) - 1
    groups: list[list[Query]] = []
    room = 0  # for more terms in the last group
    for search in dict.fromkeys(search for part in parts for search in part.searches):
        if size(search) > room or not member.allows("or"):
            groups.append([])
            room = _max_terms(member)
        groups[-1].append(search)
        room -= size(search)
    return Split(
        [combine(Operator.OR, group) for group in groups[:most]],
        any(part.wider for part in parts),
        len(groups) > most or any(part.partial for part in parts),
    )


def _all(conjuncts: list[Query], member: Repertoire, most: int) -> Split:
    """The operand that is likely to find least is always sent, and each other one if there is room."""

    def rank(part: Split) -> tuple[bool, bool, int]:
        words = [term for search in part.searches for term in terms(search, negated=False)]
        shortest = 0 if member.allows("and") else min(len(term.text) for term in words)
        return part.partial, all(term.attributes.use in _LIMITS for term in words), -shortest

    (searches, wider, partial), *others = sorted((split(each, member, most) for each in conjuncts), key=rank)
    for part in others:
        joined: list[Query] = [Boolean(Operator.AND, *pair) for pair in product(searches, part.searches)]
        if part.partial or len(joined) > most or not all(_fits(each, member) for each in joined):
            wider = True
        else:
            searches, wider = joined, wider or part.wider
    return Split(searches, wider, partial)


def _without(query: Boolean, member: Repertoire, most: int) -> Split:
    """Each alternative of the right operand is taken away in turn, if it can be searched exactly."""
    (searches, wider, partial), right = split(query.left, member, most), split(query.right, member, most)
    for taken in [] if right.wider else right.searches:
        narrowed: list[Query] = [Boolean(Operator.AND_NOT, search, taken) for search in searches]
        if all(_fits(each, member) for each in narrowed):
            searches = narrowed
        else:
            wider = True
    return Split(searches, wider or right.wider or right.partial, partial)
