"""A query's hits in the index: counted, limited by facets, and ranked or sorted by year.

Scoring every hit of a common word would take seconds. So hits are ranked in tiers, each a narrower search
that FTS5 leaves as soon as it has enough rows. Within a tier the newest come first.
"""

from array import array
from bisect import bisect_left
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from broker.query import access_points as sources
from broker.query.access_points import ACCESS_POINTS, EVERYTHING, TITLE, Source
from broker.query.conditions import condition
from broker.query.tree import Boolean, Operator, Query, Term, Truncation, Use, terms
from broker.targets.connector import YearOrder
from broker.targets.exports.lookup import Lookup, expression
from broker.targets.exports.schema import FIRST_UNDATED_ROW
from broker.targets.exports.tokens import SHORT_TITLE, TokenKind, facet_token, token
from merge.text import words

MAX_RANKED_WORDS = 12
_MAIN_HEADINGS = (sources.PERSON, sources.BODY, sources.TOPIC, sources.PERSON_SUBJECT, sources.GEOGRAPHIC)
_BY_YEAR = {
    YearOrder.NEWEST: ("1 ORDER BY rowid",),
    YearOrder.OLDEST: (
        f"rowid < {FIRST_UNDATED_ROW} ORDER BY rowid DESC",
        f"rowid >= {FIRST_UNDATED_ROW} ORDER BY rowid",
    ),
}


@dataclass(frozen=True, slots=True)
class FacetLimit(Term):
    """ANDed with a query, it keeps the records that have this value of a facet. Only an index takes one."""

    facet: str = ""


class Hits:
    """What is known of one query in one index. It is kept, so that paging does not count again."""

    def __init__(self, lookup: Lookup, query: Query, order: YearOrder | None, *, facets: bool) -> None:
        """Without `facets`, limits are left to the caller, since the index is too old to have them."""
        query, limits = _without_limits(query)
        within = [f'"{facet_token(each.facet, each.text)}"' for each in limits if facets]
        wanted = condition(query)
        self._order, self._tiers = order, [] if order else _tiers(query)
        self._match, self._rows = "", array("q")
        if exact := expression(wanted):
            self._match = " AND ".join([exact, *within])
            self.count = lookup.count(self._match)
        else:
            self._rows = array("q", self._arranged(lookup, lookup.rows(wanted, within)))
            self.count = len(self._rows)

    def first(self, lookup: Lookup, count: int) -> Sequence[int]:
        """At least this many of the first rows, if there are so many."""
        count, rows = min(count, self.count), self._rows
        if len(rows) < count:
            found: dict[int, None] = {}
            wanted = min(2 * count, self.count)  # so that paging asks again less and less often
            for match, which in self._searches():
                if len(found) < count:
                    found |= dict.fromkeys(page := lookup.page(match, wanted, which))
                    if len(page) == wanted:
                        break
            # A tier that was cut short ends the list, as what follows it is not yet known.
            self._rows = rows = array("q", list(found)[:wanted])
        return rows

    def _searches(self) -> Iterator[tuple[str, str]]:
        if self.count > 1:
            for tier in self._tiers:
                yield f"{tier} AND {self._match}", "1 ORDER BY rowid"
        for which in _BY_YEAR[self._order or YearOrder.NEWEST]:
            yield self._match, which

    def _arranged(self, lookup: Lookup, rows: list[int]) -> list[int]:
        if self._order is YearOrder.OLDEST:
            dated = bisect_left(rows, FIRST_UNDATED_ROW)
            return rows[:dated][::-1] + rows[dated:]
        arranged = []
        for tier in self._tiers if len(rows) > 1 else ():
            better = lookup.matching([tier])
            arranged += [row for row in rows if row in better]
            rows = [row for row in rows if row not in better]
        return arranged + rows


def is_quick(query: Query) -> bool:
    """Whether FTS5 answers it alone. Raises QueryError."""
    return expression(condition(_without_limits(query)[0])) is not None


def _without_limits(query: Query) -> tuple[Query, list[FacetLimit]]:
    if not (isinstance(query, Boolean) and query.operator is Operator.AND):
        return query, []
    (left, limits), (right, more) = _without_limits(query.left), _without_limits(query.right)
    limits += more
    for limit, other in ((right, left), (left, right)):
        if isinstance(limit, FacetLimit):
            return other, [*limits, limit]
    return Boolean(Operator.AND, left, right) if limits else query, limits


def _tiers(query: Query) -> list[str]:
    """FTS5 queries for the better hits, the best first."""
    titled, headed = list[str](), list[str]()
    for term in terms(query, negated=False):
        searched = ACCESS_POINTS.get(term.attributes.use or Use.ANY, ())
        if term.attributes.truncation in (None, Truncation.NONE, Truncation.RIGHT, Truncation.Z39_58):
            titled += words(term.text) if EVERYTHING in searched or TITLE in searched else ()
            headed += words(term.text) if {EVERYTHING, *_MAIN_HEADINGS}.intersection(searched) else ()
    tiers = []
    if titled := titled[:MAX_RANKED_WORDS]:
        title, each = " ".join(titled), [_any([TITLE], word) for word in titled]
        whole = (f'"{token(TITLE, kind, title)}"' for kind in (TokenKind.FILED, TokenKind.OTHER_FORM))
        phrase = " + ".join(word[1:-1] for word in each)
        tiers = [f"({' OR '.join(whole)})", f'({phrase}) AND "{SHORT_TITLE}"', f"({phrase})"]
        tiers += [" AND ".join(each)] * (len(each) > 1)
    if headed := headed[:MAX_RANKED_WORDS]:
        tiers.append(" AND ".join(_any([TITLE, *_MAIN_HEADINGS], word) for word in headed))
    return tiers


def _any(places: Sequence[Source], word: str) -> str:
    return "({})".format(" OR ".join(f'"{token(source, TokenKind.WORD, word)}"' for source in places))
