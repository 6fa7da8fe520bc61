"""Searching: one page of results, or a stream that leads up to it."""

from collections.abc import Awaitable, Callable
from typing import Literal

import trio

from broker.access.visit import Visit
from broker.federation.cql_sort import sort_key
from broker.federation.hit import Hit
from broker.federation.result_set import ResultSet
from broker.federation.search import Search
from broker.federation.sort import KEYS_BETWEEN_PAUSES, Results, SortKey
from broker.query.cql import parse_cql
from broker.query.parse import detect, parse
from broker.query.tree import Query
from broker.web.api import parameters, shapes, views
from broker.web.pages import facets
from broker.web.pages.asked import MAX_RECORDS, ORDERS
from broker.web.pages.cards import library_names
from broker.web.paging import Page, in_order, largest_page, read_page, self_contained
from merge.compose import compose

PACE = 0.1  # seconds between reports of progress, each of which ranks all that has come


async def search(visit: Visit, asked: parameters.Search) -> shapes.Result:
    query, keys = _understand(asked)
    return await _result(visit, asked, await visit.search(query, asked.database), keys)


async def stream(
    visit: Visit, asked: parameters.Search, tell: Callable[[shapes.Event], Awaitable[None]]
) -> None:
    query, keys = _understand(asked)
    foreseeable = not (keys or asked.filter or asked.start > 1)
    size = min(asked.limit, largest_page(visit)) if foreseeable else 0
    told, paid = None, 0
    with visit.searching(query, asked.database) as running:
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
                while not running.done:
                    await running.changed()
        found = await running.result()
    visit.count_records(-paid)  # the page itself is charged now
    await tell(await _result(visit, asked, found, keys))


def _understand(asked: parameters.Search) -> tuple[Query, list[SortKey]]:
    language = detect(asked.q) if asked.language == "auto" else asked.language
    keys = [key] if (key := ORDERS[asked.sort][1]) else []
    if language != "cql":
        return self_contained(parse(asked.q, language)), keys
    parsed = parse_cql(asked.q)
    return self_contained(parsed.query), keys or list(map(sort_key, parsed.sort_keys))


def _progress(running: Search, size: int) -> shapes.Progress:
    clusters = running.preview()
    hits = [Hit(compose(each.records), tuple(each.records)) for each in clusters[:size]]
    return shapes.Progress(len(clusters), views.outcomes(running.outcomes), list(map(views.record, hits)))


async def _result(
    visit: Visit, asked: parameters.Search, found: ResultSet, keys: list[SortKey]
) -> shapes.Result:
    size = min(asked.limit, largest_page(visit))
    results, unsorted = await in_order(visit, found, keys)
    counted, passing = await _examine(visit, asked, results) if asked.facets or asked.filter else (None, [])
    precision: Literal["exact", "maximum", "minimum"]
    if counted and asked.filter:
        chosen, after = passing[asked.start - 1 :][:size], asked.start + size
        hits = await _hits_at(visit, found, results, chosen)
        page = Page(hits, len(passing), False, after if size and after <= len(passing) else None, "")
        precision = "exact" if counted.complete else "minimum"
    else:
        page = await read_page(visit, results, asked.start, size)
        precision = "maximum" if page.estimated else "exact"
    return shapes.Result(
        count=page.total,
        precision=precision,
        partial=results.partial,
        start=asked.start,
        next=page.next,
        notes=[note for note in (unsorted, page.shortfall) if note],
        targets=views.outcomes(results.outcomes),
        records=list(map(views.record, page.hits)),
        facets=counted,
    )


async def _examine(
    visit: Visit, asked: parameters.Search, results: Results
) -> tuple[shapes.Facets, list[int]]:
    """The facets of the fetched records that pass the filters, and where those stand, from 0."""
    level = visit.level
    most = min(MAX_RECORDS, level.max_results or MAX_RECORDS)
    await results.reach(min(asked.depth, most, level.max_sorted))
    filters = [(facet, value) for facet, _, value in (each.partition(":") for each in asked.filter)]
    wanted = {facets.key(*pair) for pair in filters}
    examined = results.sources()[:most]
    complete = results.exhausted and len(examined) == results.placed
    passing = {}
    for position, sources in enumerate(examined):
        if position % KEYS_BETWEEN_PAUSES == 0:
            await trio.lowlevel.checkpoint()
        if wanted <= (values := facets.values_of(sources)).keys():
            passing[position] = values
        sources[0].record.shrink()
    offered = {
        facet: [shapes.FacetValue(each.value, each.label, each.count) for each in choices]
        for facet, choices in facets.choices(list(passing.values()), filters, library_names(visit)).items()
    }
    return shapes.Facets(len(examined), complete, offered), list(passing)


async def _hits_at(visit: Visit, found: ResultSet, results: Results, places: list[int]) -> list[Hit]:
    """In one go, so that the members are asked for other copies once and not for each record."""
    visit.check(found)
    positions = {id(sources): position for position, sources in enumerate(found.sources(), 1)}
    in_view = results.sources()
    visit.count_shown([in_view[place] for place in places])
    return await found.hits([positions[id(in_view[place])] for place in places])
