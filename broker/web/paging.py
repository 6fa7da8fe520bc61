"""Pages of a result set, within the caller's level."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import TypeAlias

import trio

from broker.access.visit import Visit
from broker.federation.extent import finish_if_quick
from broker.federation.hit import Hit
from broker.federation.narrowing import Limit
from broker.federation.outcome import State
from broker.federation.result_set import ResultSet
from broker.federation.sort import Results, SortedSet, SortKey, bases
from broker.web.public import public_reason
from merge.source import SourceRecord

MAX_PAGE = 100
MAX_RECORDS = 10_000  # that facets look through, and that the results page goes through
DEEPEN_SECONDS = 60.0  # after which no further round is begun, when a reader asks to look through more
NARROWING_SECONDS = 10.0  # of looking for records that fit a facet, before those found so far are given
# A filter that the members cannot be asked for looks through so many records, if they come in this time.
FILTERED_RECORDS, FILTERED_SECONDS = 1_000, 3.0

Sources: TypeAlias = Sequence[SourceRecord]

_NO_TIME = "there was no time to look through all the slower members' hits; asking again looks further"


@dataclass(frozen=True, slots=True)
class Page:
    hits: list[Hit]
    total: int
    estimated: bool  # the total is an upper bound
    next: int | None  # only where a record is known to stand
    shortfall: str  # why counted records that were asked for are missing


def largest_page(visit: Visit) -> int:
    level = visit.level
    return min(filter(None, (MAX_PAGE, level.max_results, level.records_per_minute)))


def most_records(visit: Visit) -> int:
    return min(MAX_RECORDS, visit.level.max_results or MAX_RECORDS)


def greatest_depth(visit: Visit) -> int:
    return min(most_records(visit), visit.level.max_sorted)


async def deepen(visit: Visit, results: Results, depth: int) -> None:
    """Fetch this many records for facets and filters to look through, or as many as the level allows."""
    await results.reach(min(depth, greatest_depth(visit)), DEEPEN_SECONDS)


async def deepen_for_filters(visit: Visit, results: Results) -> None:
    """The first round alone has too few records to filter."""
    await results.reach(min(FILTERED_RECORDS, greatest_depth(visit)), FILTERED_SECONDS)


def is_cut_off(visit: Visit, found: ResultSet) -> bool:
    return 0 < visit.level.max_results < found.count


async def narrow(visit: Visit, found: ResultSet, filters: Sequence[Limit]) -> tuple[ResultSet, list[Limit]]:
    """The set to list, and the filters that its records must still pass.

    A result that is all in hand is only filtered. So is one that the level cuts off, or narrowing would
    reveal records past its limit.
    """
    if not (filters and found.estimated) or is_cut_off(visit, found):
        return found, list(filters)
    narrowed = await visit.narrow(found, filters)
    await finish_if_quick(narrowed)
    narrowed.state_count()
    libraries = [each for each in filters if each[0] == "library"]
    # No one member can tell which of its books another holds too.
    return narrowed, libraries if len(libraries) > 1 else []


async def hits_of(visit: Visit, results: Results, chosen: Sequence[Sources]) -> list[Hit]:
    """For some of one search's sources. In one go, so that members are asked for other copies only once."""
    visit.check(results)
    [base] = bases(results)
    positions = {id(sources): position for position, sources in enumerate(base.sources(), 1)}
    return await base.hits([positions[id(sources)] for sources in chosen])


async def in_order(visit: Visit, found: ResultSet, keys: list[SortKey]) -> Results:
    return await visit.sort([found], keys) if keys and found.count else found


def order_note(results: Results) -> str:
    """Why the order does not hold for every record, in words that name no host."""
    if not isinstance(results, SortedSet):
        return ""
    return (
        results.unsorted if results.sorted is None else f"only the first {results.sorted} records are sorted"
    )


async def read_page(
    visit: Visit, results: Results, start: int, count: int, seconds: float = math.inf
) -> Page:
    """The total is the count that the search stated, until a page reaches the end and so learns the truth.

    It thus depends on the request alone, and not on how far others have paged through a cached set.
    After `seconds`, the page has the records that have been found.
    """
    until, most, late = trio.current_time() + seconds, visit.level.max_results, False
    if count and seconds < math.inf:
        reached = await results.reach(start + count, seconds)
        late = reached < start + count and not results.exhausted and trio.current_time() >= until
    hits = await visit.fetch(results, start, max(results.placed - start + 1, 0) if late else count)
    after = start + len(hits)
    withheld = 0 < most < after
    full = count > 0 and len(hits) == count
    more = full and not (withheld or late) and await results.reach(after) == after
    if results.exhausted and count and after > results.placed:
        total, estimated = results.placed, False
    else:
        total, estimated = max(results.count, after - 1 + more if hits else 0), results.estimated
    short = count > 0 and not more and after <= max(total, results.count)
    why = _NO_TIME if late else _shortfall(visit, results, withheld) * short
    return Page(hits, total, estimated, after if more else None, why)


def _shortfall(visit: Visit, results: Results, withheld: bool) -> str:
    failed = [each for each in results.outcomes if each.state is State.PARTIAL]
    if failed and not withheld and not results.exhausted:  # the set's own words may name hosts
        return "; ".join(f"{each.name} {public_reason(each)}" for each in failed)
    return visit.shortfall(results)
