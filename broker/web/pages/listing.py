"""One page of results: narrowed by facets, with the editions of a work together.

A work stands where its first edition does, so fetching more records never moves one. Editions are grouped
within stretches as long as the first page's, so that one fetched later does not join a page already read.
"""

from collections import Counter
from collections.abc import Hashable, Sequence
from dataclasses import dataclass, field, replace

from broker.access.visit import Visit
from broker.federation.result_set import ResultSet
from broker.federation.sort import Results
from broker.web.pages import facets
from broker.web.pages.asked import Asked
from broker.web.pages.cards import Card, library_names
from broker.web.paging import Sources, deepen, greatest_depth, hits_of, most_records

EDITIONS_SHOWN = 6


@dataclass(slots=True)
class Work:
    key: str
    editions: list[Sources]
    everywhere: int  # its editions in every stretch
    stretch: int


@dataclass(frozen=True, slots=True)
class Entry:
    card: Card
    others: list[Card]  # the first few of the other editions
    editions: int
    everywhere: int
    work: str


@dataclass(slots=True)
class Listing:
    asked: Asked  # with what its links need to find the same records, should they search afresh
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
        self.keys = asked.sort_keys()
        self._most = most_records(visit)
        self._paid = 0

    async def preview(self, found: Sequence[Sources]) -> Listing:
        listing, works = await self._arrange(found)
        self._pay(works)
        listing.entries = [self._entry(work, Card.of(work.editions[0], self.libraries)) for work in works]
        return listing

    async def finish(self, base: ResultSet) -> Listing:
        asked, visit = self._asked, self._visit
        results: Results = await visit.sort([base], self.keys) if self.keys and base.count else base
        in_order = 0 if results is base or results.exhausted else results.placed
        await deepen(visit, results, asked.depth)
        listing, works = await self._arrange(results.sources())
        while (needed := self._needed(listing, works)) > listing.looked_at:
            if await results.reach(needed) <= listing.looked_at:
                break
            listing, works = await self._arrange(results.sources())

        self._pay(works)
        hits = await hits_of(visit, base, [work.editions[0] for work in works])
        listing.entries = [
            self._entry(work, Card(hit, self.libraries)) for work, hit in zip(works, hits, strict=True)
        ]
        listing.final, listing.estimated, listing.sorted = True, not base.exhausted, in_order
        listing.total = base.placed if base.exhausted else max(base.count, base.placed)
        if not listing.whole and listing.looked_at < (deepest := greatest_depth(visit)):
            listing.deeper = min(deepest, max(listing.looked_at * 2, 500))
        if base.estimated:
            listing.asked = replace(
                asked,
                seen=asked.seen or (0 if listing.whole or asked.narrowed else listing.looked_at),
                depth=listing.looked_at if asked.page > 1 or self.keys else asked.depth,
            )
        return listing

    def _needed(self, listing: Listing, works: list[Work]) -> int:
        """How many records it may take to fill the page, with its works whole, and to know of a next one."""
        if self._asked.narrowed:  # it may match nothing more, so only the reader's own choice looks further
            return 0
        if (short := self._asked.page * self._size + 1 - listing.works) > 0:
            return min(listing.looked_at + max(short, listing.looked_at // 4), self._most)
        return min((works[-1].stretch + 1) * self._asked.seen * self._asked.grouped, self._most)

    async def _arrange(self, found: Sequence[Sources]) -> tuple[Listing, list[Work]]:
        asked, found = self._asked, found[: self._most]
        matching = [
            each for each in await facets.passing(found, asked.filters) if asked.work in ("", each.work)
        ]
        editions = Counter(each.work for each in matching)
        works: dict[Hashable, Work] = {}
        for position, sources, key, _ in matching:
            together = asked.grouped and not asked.work and not key.startswith("/")  # it has a title
            stretch = position // asked.seen if asked.seen else 0
            if (place := (key, stretch) if together else position) not in works:
                works[place] = Work(key, [], editions[key], stretch)
            works[place].editions.append(sources)
        before = (asked.page - 1) * self._size
        shown = list(works.values())[before : before + self._size]
        choices = facets.choices(matching, asked.filters, self.libraries)
        pages = -(-len(works) // self._size)
        return Listing(asked, len(found), len(matching), len(works), before + 1, pages, choices), shown

    def _pay(self, works: list[Work]) -> None:
        if len(works) > self._paid:
            self._visit.count_shown([work.editions[0] for work in works[self._paid :]])
            self._paid = len(works)

    def _entry(self, work: Work, card: Card) -> Entry:
        others = [Card.of(each, self.libraries) for each in work.editions[1 : 1 + EDITIONS_SHOWN]]
        for sources in work.editions[: 1 + EDITIONS_SHOWN]:
            for each in sources:
                each.record.shrink()
        return Entry(card, others, len(work.editions), work.everywhere, work.key)
