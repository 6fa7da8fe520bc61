"""Narrowing a large result by facets: the members are searched again, with each limit that they can take.

A member's index only cuts down what is fetched. Every record is still tested for the facet's very value.
"""

import re
from collections.abc import Callable, Sequence
from functools import partial
from typing import TypeAlias

from broker.federation.copies import Place, any_spelling
from broker.federation.cursor import FEW_HITS, Cursor
from broker.federation.outcome import State
from broker.federation.result_set import ResultSet
from broker.federation.year_terms import takes_years, years
from broker.query.tree import Attributes, Operator, Query, Term, Use, combine
from broker.targets.exports.hits import FacetLimit
from broker.targets.exports.tokens import FACETS
from broker.targets.target import Target
from broker.targets.translation.plan import Exactness
from merge.formats import display
from merge.marc.record import Record
from merge.text import fold

PATIENCE = 3.0  # seconds that a round looks through one member's hits for those that fit
MAX_WORDS = 3  # of a heading, that are searched for
MAX_SENT = 4  # limits; any others are only filtered
# Name and subject indexes leave out some fields that the facets read, such as those for meetings.
# So all of a member's hits are looked through as well, at the end, where that takes no more than this.
SWEEP_HITS, SWEEP_SECONDS = 2_000, 2.0

Limit: TypeAlias = tuple[str, str]  # a facet and one of its values

_HEADINGS = {"author": Use.AUTHOR, "subject": Use.SUBJECT}
_DATES = re.compile(r",\s*(?:[a-z]+\.?\s*)?-?\d.*")  # as in ", 1775-1817" or ", d. 1616"
_FIRST_PART = re.compile(r"[^,.(\d]*")  # of a heading: what is surely in $a, which every index holds


def facet_key(facet: str, value: str) -> Limit:
    """Libraries write one heading with different accents, case and punctuation, and may omit dates."""
    if facet == "author":
        value = _DATES.sub("", value)
    return facet, fold(value) if facet in _HEADINGS else value.lower()


def facet_values(record: Record) -> dict[Limit, str]:
    """By key, each of a record's values as it is written. A year counts for its decade too."""
    own = display.facets(record)
    own["year"] += tuple(f"{year[:3]}0s" for year in own["year"])
    return {facet_key(facet, value): value for facet, written in own.items() for value in written}


class _Limited(Cursor):
    """If the member refuses the limits, as for having too many terms, its hits are only filtered."""

    def __init__(self, whole: Cursor, query: Query, keep: Callable[[Record], bool]) -> None:
        super().__init__(whole.target, query, keep=keep, patience=PATIENCE)
        self._whole = whole.query

    async def open(self, count: int, deadline: float, *, all_up_to: int = FEW_HITS) -> None:
        await super().open(count, deadline, all_up_to=all_up_to)
        if self.refused and self.query != self._whole:
            self.query = self._whole
            await super().open(count, deadline, all_up_to=all_up_to)


def narrowed(base: ResultSet, limits: Sequence[Limit]) -> ResultSet:
    """A set that is yet to be searched. Given several libraries, it has the records of each."""
    libraries = {value.lower() for facet, value in limits if facet == "library"}
    on_records = [limit for limit in limits if limit[0] != "library"]
    keep = partial(_fits, {facet_key(*limit) for limit in on_records}) if on_records else None
    cursors, sweeps = [], []
    for old in base.cursors:
        target, counted = old.target, old.progress.counted
        if libraries and target.id not in libraries:
            continue
        sent = {limit: term for limit in on_records[:MAX_SENT] if (term := _term(target, *limit))}
        query = combine(Operator.AND, [old.query, *sent.values()])
        cursor = _Limited(old, query, keep) if keep else Cursor(target, query)
        cursors.append(cursor)
        if old.outcome.hits == 0:
            cursor.outcome = old.outcome
        quick = counted <= SWEEP_HITS and target.pace.seconds_for(counted) <= SWEEP_SECONDS
        if quick and any(facet in _HEADINGS for facet, _ in sent):
            sweeps.append(old.afresh(keep=keep, patience=PATIENCE))
    found = ResultSet(base.query, cursors, base.config, base.queue)
    # Another library's record of the same book may lack the heading, and it is a copy all the same.
    holding = [old for old in base.cursors if old.outcome.hits and old.outcome.state is State.OK]
    found.elsewhere, found.sweeps = [Place(old.target, old.query) for old in holding], sweeps
    return found


def _fits(wanted: set[Limit], record: Record) -> bool:
    return wanted <= facet_values(record).keys()


def _term(target: Target, facet: str, value: str) -> Query | None:
    """What finds at least the records with this value, if the member can be relied on to search it."""
    if target.upkeep and facet in FACETS:
        return FacetLimit(value, facet=facet)
    if facet == "year":
        if not re.fullmatch("[0-9]{4}|[0-9]{3}0s", value):
            return None
        span = int(value[:4]), int(value[:4]) + 9 * value.endswith("s")
        return years(*span) if takes_years(target, *span) else None
    term: Query
    if facet == "language":
        # Few catalogues have this index, so it must have been seen to work.
        if target.pool and not target.interpreter.repertoire.firm(f"use.{Use.LANGUAGE:d}"):
            return None
        use, term = Use.LANGUAGE, Term(value.lower(), Attributes(Use.LANGUAGE))
    elif facet in _HEADINGS and (words := _heading_words(value)):
        use = _HEADINGS[facet]
        term = combine(Operator.AND, [any_spelling(word, use) for word in words])
    else:
        return None
    safe = target.interpreter.plan(term).exactness in (Exactness.EXACT, Exactness.BROADER)
    return term if safe and use in target.interpreter.access_points() else None


def _heading_words(heading: str) -> list[str]:
    """Short words may be stop words, and those without accents are found in any charset."""
    first = _FIRST_PART.match(heading)
    words = [word for word in (first[0] if first else "").split() if word.isalpha() and len(word) > 2]
    return ([word for word in words if word.isascii()] or words)[:MAX_WORDS]
