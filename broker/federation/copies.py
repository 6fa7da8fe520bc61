"""Complete holdings: finding, for records about to be shown, the copies that a window cut off."""

from collections.abc import Sequence
from dataclasses import dataclass

import trio

from broker.federation.cursor import ask
from broker.query.tree import Attributes, Boolean, Operator, Query, Term, Use, combine
from broker.targets.connector import Window
from broker.targets.target import Target
from merge.cluster import clues
from merge.source import SourceRecord
from merge.text import fold

RECORDS_PER_QUERY = 20  # members limit the operators in a query
MAX_CANDIDATES = 200  # fetched for one query
ENOUGH_PLAIN_WORDS = 3  # to do without those that have accents or hyphens
ENOUGH_WORDS = 4  # to tell a title from others without a name, which catalogues index less alike


@dataclass(frozen=True, slots=True)
class Place:
    """A member that may hold more than it has given, and the query that its copies must also match."""

    target: Target
    within: Query | None


async def candidates(
    shown: Sequence[Sequence[SourceRecord]], places: Sequence[Place]
) -> tuple[list[SourceRecord], tuple[str, ...]]:
    """Records that may be copies of those shown, and the members that failed to give all such in time."""
    lookups = list(dict.fromkeys(filter(None, map(_lookup, shown))))
    batches = [lookups[at : at + RECORDS_PER_QUERY] for at in range(0, len(lookups), RECORDS_PER_QUERY)]
    found: dict[str, list[SourceRecord]] = {place.target.id: [] for place in places}
    short: set[str] = set()

    async def look(place: Place) -> None:
        deadline = trio.current_time() + place.target.timeout
        for batch in batches:
            query = combine(Operator.OR, batch)
            if place.within:
                query = Boolean(Operator.AND, query, place.within)
            answer = await ask(place.target, query, Window(1, MAX_CANDIDATES, optional=True), deadline)
            found[place.target.id] += answer.window.records
            if answer.error or answer.window.position <= (answer.window.hits or 0):
                short.add(place.target.id)
            if answer.error:
                return

    async with trio.open_nursery() as nursery:
        for place in places:
            nursery.start_soon(look, place)
    return [record for records in found.values() for record in records], tuple(sorted(short))


def _any_spelling(word: str, use: Use) -> Query:
    """Some indexes tell "José" from "Jose", and some hold "COVID-19" as two words, some as one."""
    folded = fold(word)
    spellings = {each.lower(): each for each in (folded.replace(" ", ""), folded, word) if each}
    return combine(Operator.OR, (Term(each, Attributes(use)) for each in spellings.values()))


def _lookup(records: Sequence[SourceRecord]) -> Query | None:
    """Title words and a name find a copy in any catalogue; identifiers serve where there is no title."""
    known = clues(records)
    plain = [word for word in known.title_words if word.isascii() and word.isalnum()]
    words = plain if len(plain) >= ENOUGH_PLAIN_WORDS else known.title_words
    parts = [_any_spelling(word, Use.TITLE) for word in words]
    if parts and known.name and len(parts) < ENOUGH_WORDS:
        parts.append(_any_spelling(known.name, Use.AUTHOR))
    if parts:
        return combine(Operator.AND, parts)
    numbers = [Term(isbn, Attributes(Use.ISBN)) for isbn in known.isbns[:1]]
    numbers += [Term(issn, Attributes(Use.ISSN)) for issn in known.issns[:1]]
    return combine(Operator.OR, numbers) if numbers else None
