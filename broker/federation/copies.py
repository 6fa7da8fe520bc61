"""Complete holdings: finding, for records about to be shown, the copies that a window cut off."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import product

import trio

from broker.federation.cursor import ask
from broker.federation.record_ids import for_member
from broker.federation.record_lookup import look_up
from broker.query.tree import Attributes, Boolean, Operator, Query, Term, Use, combine
from broker.targets.connector import Window
from broker.targets.target import Target
from merge.cluster import clues
from merge.overrides import Overrides
from merge.source import SourceRecord
from merge.text import fold

RECORDS_PER_QUERY = 20  # members limit the operators in a query
MAX_CANDIDATES = 200  # fetched for one query
CANDIDATE_SECONDS = 3.0  # a slow member is asked for no more candidates than it can send in this time
# A query for the copies of a record also finds the record itself. A member that would need longer than this
# to send a page's records again is asked only about those that it is not yet known to hold.
REPEAT_SECONDS = 0.1
ENOUGH_PLAIN_WORDS = 3  # to do without those that have accents or hyphens
ENOUGH_WORDS = 4  # to tell a title from others without a name, which catalogues index less alike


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
    lookups = [
        (lookup, {each.source for each in records}) for records in shown if (lookup := _lookup(records))
    ]
    found: dict[str, list[SourceRecord]] = {place.target.id: [] for place in places}
    short = set(failed)

    async def look(place: Place, query: Query) -> None:
        target = place.target
        size = round(CANDIDATE_SECONDS / max(target.pace.record, CANDIDATE_SECONDS / MAX_CANDIDATES))
        answer = await ask(target, query, Window(1, max(size, 1), optional=True), target.deadline())
        found[target.id] = answer.window.records
        if answer.error or answer.window.more or answer.window.lossy:
            short.add(target.id)
        if answer.error:
            failed.add(target.id)

    async with trio.open_nursery() as nursery:
        for place in places:
            target = place.target
            slow = target.pace.record * len(shown) > REPEAT_SECONDS
            own = dict.fromkeys(lookup for lookup, holders in lookups if not (slow and target.id in holders))
            if own and target.id not in failed:
                query = combine(Operator.OR, own)
                nursery.start_soon(
                    look, place, Boolean(Operator.AND, query, place.within) if place.within else query
                )
    return [record for records in found.values() for record in records], tuple(sorted(short))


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
    parts = [any_spelling(word, Use.TITLE) for word in words]
    if parts and known.name and len(parts) < ENOUGH_WORDS:
        parts.append(any_spelling(known.name, Use.AUTHOR))
    if parts:
        return combine(Operator.AND, parts)
    numbers = [Term(isbn, Attributes(Use.ISBN)) for isbn in known.isbns[:1]]
    numbers += [Term(issn, Attributes(Use.ISSN)) for issn in known.issns[:1]]
    return combine(Operator.OR, numbers) if numbers else None
