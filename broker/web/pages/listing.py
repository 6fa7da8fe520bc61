"""One page of results: narrowed by facets, with the editions of a work together.

A work stands where its first edition does, so fetching more records never moves one. Editions are grouped
within stretches as long as the first page's, so that one fetched later does not join a page already read.
"""

import math
from collections import Counter
from collections.abc import Hashable, Sequence
from dataclasses import dataclass, field, replace

import trio

from broker.access.visit import Visit
from broker.federation.extent import likely_count
from broker.federation.result_set import ResultSet
from broker.federation.sort import SortedSet, bases
from broker.web.pages import facets
from broker.web.pages.asked import Asked
from broker.web.pages.cards import Card, library_names
from broker.web.paging import (
    NARROWING_SECONDS,
    Sources,
    deepen,
    deepen_for_filters,
    greatest_depth,
    hits_of,
    in_order,
    is_cut_off,
    most_records,
    narrow,
)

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
    likely: int = 0  # a realistic count, where the total is only an upper bound
    filtered: bool = False  # the filters were applied only to the records looked at
    sampled: bool = False  # the facets come from a sample, and each searches the whole result
    cut_short: bool = False  # more records may fit, but there was no time to fill the page
    sorted: int = 0  # how many, if the order holds for only the first
    roughly_sorted: bool = False  # some library's records may be out of order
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
        self._filters: Sequence[tuple[str, str]] = asked.filters  # that the set has not been narrowed by

    async def preview(self, found: Sequence[Sources]) -> Listing:
        listing, works, _ = await self._arrange(found)
        self._pay(works)
        listing.entries = [self._entry(work, Card.of(work.editions[0], self.libraries)) for work in works]
        return listing

    async def finish(self, found: ResultSet) -> Listing:
        asked, visit = self._asked, self._visit
        base, self._filters = await narrow(visit, found, asked.filters)
        until = trio.current_time() + (NARROWING_SECONDS if base is not found else math.inf)
        results = await in_order(visit, base, self.keys)
        await deepen(visit, results, asked.depth)
        if filtered := bool(self._filters or asked.work):
            await deepen_for_filters(visit, results)
        listing, works, matching = await self._arrange(results.sources())
        while (needed := self._needed(listing, works)) > listing.looked_at:
            if await results.reach(needed, until - trio.current_time()) <= listing.looked_at:
                listing.cut_short = not results.exhausted and trio.current_time() >= until
                break
            listing, works, matching = await self._arrange(results.sources())
        listing.filtered = filtered
        listing.sampled = not (results.exhausted or filtered or is_cut_off(visit, base))
        if listing.sampled:
            listing.facets, _ = await facets.choices_in_part(base, matching, asked.filters, self.libraries)

        self._pay(works)
        hits = await hits_of(visit, results, [work.editions[0] for work in works])
        listing.entries = [
            self._entry(work, Card(hit, self.libraries)) for work, hit in zip(works, hits, strict=True)
        ]
        [listed] = bases(results)
        listing.final = True
        listing.total = listed.placed if listed.exhausted else max(listed.count, listed.placed)
        if filtered and not listed.exhausted:  # those shown are too few and too alike to judge the rest by
            hits = await listed.hits(range(1, min(self._size, listed.placed) + 1))
        listing.likely = 0 if listed.exhausted else likely_count(listed, hits)
        if isinstance(results, SortedSet):
            listing.sorted, listing.roughly_sorted = results.sorted or 0, bool(results.unsorted)
        if not (listing.whole or listing.sorted) and listing.looked_at < (deepest := greatest_depth(visit)):
            listing.deeper = min(deepest, max(listing.looked_at * 2, 500))
        if base.estimated:
            listing.asked = replace(
                asked,
                seen=asked.seen or (0 if listing.whole or listing.filtered else listing.looked_at),
                depth=listing.looked_at if asked.page > 1 or self.keys else asked.depth,
            )
        return listing

    def _needed(self, listing: Listing, works: list[Work]) -> int:
        """How many records it may take to fill the page, with its works whole, and to know of a next one."""
        # A filter may match nothing more, so only the reader's own choice looks further.
        if self._filters or self._asked.work:
            return 0
        if (short := self._asked.page * self._size + 1 - listing.works) > 0:
            return min(listing.looked_at + max(short, listing.looked_at // 4), self._most)
        return min((works[-1].stretch + 1) * self._asked.seen * self._asked.grouped, self._most)

    async def _arrange(self, found: Sequence[Sources]) -> tuple[Listing, list[Work], list[facets.Described]]:
        asked, found = self._asked, found[: self._most]
        matching = [
            each for each in await facets.passing(found, self._filters) if asked.work in ("", each.work)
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
        listing = Listing(asked, len(found), len(matching), len(works), before + 1, pages, choices)
        return listing, shown, matching

    def _pay(self, works: list[Work]) -> None:
        if len(works) > self._paid:
            self._visit.count_shown([work.editions[0] for work in works[self._paid :]])
            self._paid = len(works)

    def _entry(self, work: Work, card: Card) -> Entry:
        others = [Card.of(each, self.libraries) for each in work.editions[1 : 1 + EDITIONS_SHOWN]]
        return Entry(card, others, len(work.editions), work.everywhere, work.key)
