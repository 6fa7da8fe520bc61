"""Searching: one page of results, or a stream that leads up to it."""

import math
from collections.abc import Awaitable, Callable, Sequence
from typing import Literal

import trio

from broker.access.visit import Visit
from broker.federation.extent import likely_count
from broker.federation.hit import Hit
from broker.federation.narrowing import Limit
from broker.federation.relaxing import Relaxed
from broker.federation.result_set import ResultSet
from broker.federation.search import Search
from broker.federation.sort import Results, SortKey, bases
from broker.query.tree import Query
from broker.query.typed import read_typed
from broker.web.api import parameters, shapes, views
from broker.web.pages import facets
from broker.web.pages.asked import sort_keys
from broker.web.pages.cards import library_names
from broker.web.paging import (
    NARROWING_SECONDS,
    Page,
    Sources,
    deepen,
    deepen_for_filters,
    hits_of,
    in_order,
    is_cut_off,
    largest_page,
    most_records,
    narrow,
    order_note,
    read_page,
)
from broker.web.queries import understand
from merge.compose import compose

PACE = 0.1  # seconds between reports of progress, each of which ranks all that has come


async def search(visit: Visit, asked: parameters.Search) -> shapes.Result:
    query, keys = _understand(asked)
    return await _result(
        visit, asked, await visit.search(query, asked.database, paging=_further(asked)), keys
    )


def _further(asked: parameters.Search) -> bool:
    return bool(asked.filter) or asked.start > 1


async def stream(
    visit: Visit, asked: parameters.Search, tell: Callable[[shapes.Event], Awaitable[None]]
) -> None:
    query, keys = _understand(asked)
    foreseeable = not (keys or asked.filter or asked.start > 1)
    # Only the result counts towards a monthly quota, so a client that has one gets no records ahead of it.
    size = min(asked.limit, largest_page(visit)) if foreseeable and not visit.level.records_per_month else 0
    told, paid = None, 0
    with visit.searching(query, asked.database, paging=_further(asked)) as running:
        while not running.done:
            if running.outcomes == told:
                await running.changed()
                continue
            told = running.outcomes
            progress = _progress(running, size)
            # Or a client that hangs up before the end would have its records for nothing.
            visit.count_records(max(len(progress.records) - paid, 0))
            paid = max(paid, len(progress.records))
            await tell(progress)
            with trio.move_on_after(PACE):
                await running.ended()
        found = await running.result()
    visit.count_records(-paid)  # the page itself is charged now
    await tell(await _result(visit, asked, found, keys))


def _understand(asked: parameters.Search) -> tuple[Query, list[SortKey]]:
    parsed = understand(asked.q, asked.language)
    return parsed.query, sort_keys(asked.sort, parsed.sort_keys)


def _progress(running: Search, size: int) -> shapes.Progress:
    clusters = running.preview()
    hits = [Hit(compose(each.records), tuple(each.records)) for each in clusters[:size]]
    return shapes.Progress(len(clusters), views.outcomes(running.outcomes), list(map(views.record, hits)))


async def _result(
    visit: Visit, asked: parameters.Search, found: ResultSet, keys: list[SortKey]
) -> shapes.Result:
    typed = read_typed(asked.q, asked.language) if asked.relax else None
    if relaxed := await visit.relax(typed, found, asked.database, paging=_further(asked)) if typed else None:
        found = relaxed.results
    size = min(asked.limit, largest_page(visit))
    filters = [(facet, value) for facet, _, value in (each.partition(":") for each in asked.filter)]
    found, unmet = await narrow(visit, found, filters)
    results = await in_order(visit, found, keys)
    counted, passing = None, list[Sources]()
    if asked.facets or filters:
        await deepen(visit, results, asked.depth)
        if unmet:
            await deepen_for_filters(visit, results)
        counted, passing = await _examine(visit, found, results, filters, unmet)
    precision: Literal["exact", "maximum", "minimum"]
    if counted and unmet:
        chosen, after = passing[asked.start - 1 :][:size], asked.start + size
        visit.count_shown(chosen)
        hits = await hits_of(visit, results, chosen)
        page = Page(hits, len(passing), False, after if size and after <= len(passing) else None, "")
        precision = "exact" if counted.complete else "minimum"
    else:
        page = await read_page(visit, results, asked.start, size, NARROWING_SECONDS if filters else math.inf)
        precision = "maximum" if page.estimated else "exact"
    return shapes.Result(
        count=page.total,
        precision=precision,
        likely=likely_count(bases(results)[0], page.hits) if precision == "maximum" else None,
        partial=results.partial,
        start=asked.start,
        next=page.next,
        notes=[note for note in (order_note(results), page.shortfall) if note],
        targets=views.outcomes(results.outcomes),
        records=list(map(views.record, page.hits)),
        facets=counted,
        relaxed=_relaxation(relaxed) if relaxed else None,
    )


def _relaxation(relaxed: Relaxed) -> shapes.Relaxation:
    return shapes.Relaxation(
        relaxed.words, dict(relaxed.corrected), relaxed.other_title, bool(relaxed.other_year), relaxed.more
    )


async def _examine(
    visit: Visit, found: ResultSet, results: Results, filters: Sequence[Limit], unmet: Sequence[Limit]
) -> tuple[shapes.Facets, list[Sources]]:
    """The facets, and the merged records that pass the `unmet` filters, which `found` was not narrowed by."""
    merged, libraries = results.sources()[: most_records(visit)], library_names(visit)
    complete = results.exhausted and len(merged) == results.placed
    passing = await facets.passing(merged, unmet)
    if results.exhausted or unmet or is_cut_off(visit, found):
        choices, examined = facets.choices(passing, filters, libraries), len(merged)
    else:
        choices, examined = await facets.choices_in_part(found, passing, filters, libraries)
    offered = {
        facet: [shapes.FacetValue(each.value, each.label, each.count) for each in own]
        for facet, own in choices.items()
    }
    return shapes.Facets(examined, complete, offered), [each.sources for each in passing]
