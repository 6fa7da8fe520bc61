"""One page of results: narrowed by facets, with the editions of a work together.

A work stands where its first edition does, so fetching more records never moves one.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import TypeAlias

import trio

from broker.access.visit import Visit
from broker.federation.result_set import ResultSet
from broker.federation.sort import KEYS_BETWEEN_PAUSES, Results
from broker.web.pages import facets
from broker.web.pages.asked import MAX_RECORDS, ORDERS, Asked
from broker.web.pages.cards import Card, library_names
from merge.rank import work_key
from merge.source import SourceRecord

EDITIONS_SHOWN = 6

Sources: TypeAlias = Sequence[SourceRecord]


@dataclass(slots=True)
class Work:
    key: str
    editions: list[Sources]


@dataclass(frozen=True, slots=True)
class Entry:
    card: Card
    others: list[Card]  # the first few of the other editions
    editions: int
    work: str


@dataclass(slots=True)
class Listing:
    looked_at: int  # merged records
    matching: int  # of those, how many pass the filters
    works: int
    first: int  # the number of the page's first entry
    pages: int
    facets: dict[str, list[facets.Choice]]
    entries: list[Entry] = field(default_factory=list)
    final: bool = False  # or else members are still answering
    total: int = 0
    estimated: bool = False
    sorted: int = 0  # how many, if the order holds for only the first
    deeper: int = 0  # a depth that would look at more records, if one is allowed

    @property
    def whole(self) -> bool:
        return self.looked_at >= self.total


class Lister:
    """Serves one request, during which the same records are listed several times."""

    def __init__(self, visit: Visit, asked: Asked, page_size: int) -> None:
        self.libraries = library_names(visit)
        self._visit, self._asked = visit, asked
        self._size = min(page_size, visit.level.records_per_minute or page_size)
        self._most = min(MAX_RECORDS, visit.level.max_results or MAX_RECORDS)
        self._known: dict[tuple[SourceRecord, int], tuple[str, facets.Values]] = {}
        self._paid = 0

    async def preview(self, found: Sequence[Sources]) -> Listing:
        listing, works = await self._arrange(found)
        listing.entries = [self._entry(work, Card.of(work.editions[0], self.libraries)) for work in works]
        return listing

    async def finish(self, base: ResultSet) -> Listing:
        asked, deepest = self._asked, min(self._most, self._visit.level.max_sorted)
        key = ORDERS[asked.order][1]
        results: Results = await self._visit.sort([base], [key]) if key and base.count else base
        in_order = 0 if results is base or results.exhausted else results.placed
        await results.reach(min(asked.depth, deepest))
        listing, works = await self._arrange(results.sources())
        # A filter may match nothing more, so only the reader's own choice makes it look further.
        while not asked.narrowed and (short := asked.page * self._size + 1 - listing.works) > 0:
            step = max(short, listing.looked_at // 4)
            if await results.reach(min(listing.looked_at + step, self._most)) <= listing.looked_at:
                break
            listing, works = await self._arrange(results.sources())

        positions = {id(sources): position for position, sources in enumerate(base.sources(), 1)}
        self._visit.check(base)
        hits = await base.hits([positions[id(work.editions[0])] for work in works])
        listing.entries = [
            self._entry(work, Card(hit, self.libraries)) for work, hit in zip(works, hits, strict=True)
        ]
        listing.final, listing.estimated, listing.sorted = True, not base.exhausted, in_order
        listing.total = base.placed if base.exhausted else max(base.count, base.placed)
        if not listing.whole and listing.looked_at < deepest:
            listing.deeper = min(deepest, max(listing.looked_at * 2, 500))
        return listing

    async def _arrange(self, found: Sequence[Sources]) -> tuple[Listing, list[Work]]:
        asked, found = self._asked, found[: self._most]
        wanted = {facets.key(*pair) for pair in asked.filters}
        works: dict[str | int, Work] = {}
        matching = []
        for number, sources in enumerate(found):
            if number % KEYS_BETWEEN_PAUSES == 0:
                await trio.lowlevel.checkpoint()
            key, values = self._describe(sources)
            if wanted <= values.keys() and asked.work in ("", key):
                matching.append(values)
                together = asked.grouped and not asked.work and not key.startswith("/")  # it has a title
                works.setdefault(key if together else number, Work(key, [])).editions.append(sources)
        before = (asked.page - 1) * self._size
        shown = list(works.values())[before : before + self._size]
        if len(shown) > self._paid:
            self._visit.count_shown([work.editions[0] for work in shown[self._paid :]])
            self._paid = len(shown)
        choices = facets.choices(matching, asked.filters, self.libraries)
        pages = -(-len(works) // self._size)
        return Listing(len(found), len(matching), len(works), before + 1, pages, choices), shown

    def _describe(self, sources: Sources) -> tuple[str, facets.Values]:
        key, record = (sources[0], len(sources)), sources[0].record
        if key not in self._known:
            self._known[key] = work_key(record), facets.values_of(sources)
            record.shrink()
        return self._known[key]

    def _entry(self, work: Work, card: Card) -> Entry:
        others = [Card.of(each, self.libraries) for each in work.editions[1 : 1 + EDITIONS_SHOWN]]
        for sources in work.editions[: 1 + EDITIONS_SHOWN]:
            for each in sources:
                each.record.shrink()
        return Entry(card, others, len(work.editions), work.key)
