"""Complete holdings: finding, for records about to be shown, the copies that a window cut off."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import product
from typing import TypeAlias

import trio

from broker.federation.cursor import Answer, ask
from broker.federation.record_ids import for_member
from broker.federation.record_lookup import look_up
from broker.federation.year_terms import takes_years, years
from broker.query.tree import Attributes, Boolean, Operator, Query, Term, Use, combine
from broker.targets.connector import Window
from broker.targets.target import Target
from merge.cluster import clues
from merge.formats.display import year_key
from merge.overrides import Overrides
from merge.source import SourceRecord
from merge.text import fold

RECORDS_PER_QUERY = 20  # members limit the operators in a query
MAX_CANDIDATES = 200  # fetched for one query
CANDIDATE_SECONDS = 2.0  # a slow member is asked for no more candidates than it can send in this time
# A query for the copies of a record also finds the record itself. A member that would need longer than this
# to send a page's records again is asked only about those that it is not yet known to hold.
REPEAT_SECONDS = 0.1
ENOUGH_PLAIN_WORDS = 3  # to do without those that have accents or hyphens
ENOUGH_WORDS = 4  # to tell a title from others without a name, which catalogues index less alike

_Lookup: TypeAlias = tuple[Query, Sequence[SourceRecord]]  # what finds the copies of these records


@dataclass(frozen=True, slots=True)
class Place:
    """A member that may hold more than it has given, and the query that its copies must also match."""

    target: Target
    within: Query | None


async def candidates(
    shown: Sequence[Sequence[SourceRecord]], places: Sequence[Place], failed: set[str]
) -> tuple[list[SourceRecord], tuple[str, ...]]:
    """Records that may be copies of those shown, and the members that did not give all such.

    A member that fails joins `failed`, and those in it are not asked.
    """
    lookups = [(lookup, records) for records in shown if (lookup := _lookup(records))]
    found: dict[str, list[SourceRecord]] = {place.target.id: [] for place in places}
    short = set(failed)

    async def look(place: Place, own: Sequence[_Lookup]) -> None:
        answer = await _ask_for(place, own)
        found[place.target.id] = answer.window.records
        if answer.error or answer.window.more or answer.window.lossy:
            short.add(place.target.id)
        if answer.error:
            failed.add(place.target.id)

    async with trio.open_nursery() as nursery:
        for place in places:
            target, own = place.target, lookups
            if target.pace.record * len(shown) > REPEAT_SECONDS:
                own = [each for each in lookups if all(held.source != target.id for held in each[1])]
            if own and target.id not in failed:
                nursery.start_soon(look, place, own)
    return [record for records in found.values() for record in records], tuple(sorted(short))


async def _ask_for(place: Place, lookups: Sequence[_Lookup]) -> Answer:
    """If there are too many candidates, as for the title "Report", only the same years are asked for."""
    target, deadline = place.target, place.target.deadline()
    most = max(1, round(CANDIDATE_SECONDS / max(target.pace.record, CANDIDATE_SECONDS / MAX_CANDIDATES)))

    def query(parts: Iterable[Query]) -> Query:
        any_of = combine(Operator.OR, dict.fromkeys(parts))
        return Boolean(Operator.AND, any_of, place.within) if place.within else any_of

    has_years = takes_years(target, 1900, 1900)
    # Across a network, the records are worth sending only if they are all of the hits.
    window = Window(1, 1 if has_years and target.pool else most, optional=True, all_up_to=most)
    answer = await ask(target, query(lookup for lookup, _ in lookups), window, deadline)
    if answer.error or not (has_years and window.more):
        return answer
    dated = (_dated(lookup, records) for lookup, records in lookups)
    return await ask(target, query(dated), Window(1, most, optional=True), deadline)


def _dated(lookup: Query, records: Sequence[SourceRecord]) -> Query:
    year = year_key(records[0].record)
    return Boolean(Operator.AND, lookup, years(year, year)) if year else lookup


async def partners(
    shown: Sequence[Sequence[SourceRecord]], places: Sequence[Place], overrides: Overrides
) -> list[SourceRecord]:
    """The records that an override merges with those shown, which no search by title need find."""
    have = [each for records in shown for each in records]
    wanted = {id for each in have for id in overrides.set_of(each) or ()} - {
        f"{r.source}:{r.id}" for r in have
    }
    found: dict[str, list[SourceRecord]] = {id: [] for id in sorted(wanted)[:RECORDS_PER_QUERY]}

    async def look(place: Place, id: str, query: Query) -> None:
        query = Boolean(Operator.AND, query, place.within) if place.within else query
        answer = await look_up(place.target, query, id.partition(":")[2], place.target.deadline())
        found[id] = answer.window.records

    async with trio.open_nursery() as nursery:
        for id, place in product(found, places):
            member = place.target.id
            if id.startswith(f"{member}:") and (
                query := for_member(Term(id, Attributes(Use.LOCAL_NUMBER)), member, {member})
            ):
                nursery.start_soon(look, place, id, query)
    return [record for records in found.values() for record in records]


def any_spelling(word: str, use: Use) -> Query:
    """Some indexes tell "José" from "Jose", and some hold "COVID-19" as two words, some as one."""
    folded = fold(word)
    spellings = {each.lower(): each for each in (folded.replace(" ", ""), folded, word) if each}
    return combine(Operator.OR, (Term(each, Attributes(use)) for each in spellings.values()))


def _lookup(records: Sequence[SourceRecord]) -> Query | None:
    """Title words and a name find a copy in any catalogue; identifiers serve where there is no title."""
    known = clues(records)
    plain = [word for word in known.title_words if word.isascii() and word.isalnum()]
    words = plain if len(plain) >= ENOUGH_PLAIN_WORDS else known.title_words
    longest = sorted(words, key=len, reverse=True)[:ENOUGH_WORDS]
    parts = [any_spelling(word, Use.TITLE) for word in longest]
    if parts and known.name and len(parts) < ENOUGH_WORDS:
        parts.append(any_spelling(known.name, Use.AUTHOR))
    if parts:
        return combine(Operator.AND, parts)
    numbers = [Term(isbn, Attributes(Use.ISBN)) for isbn in known.isbns[:1]]
    numbers += [Term(issn, Attributes(Use.ISSN)) for issn in known.issns[:1]]
    return combine(Operator.OR, numbers) if numbers else None
