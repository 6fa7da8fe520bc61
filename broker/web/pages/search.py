"""The results page.

A search that ends quickly gives a plain page. Otherwise the one response is streamed: the top of the page,
a <template> whenever members have answered, and at last the plain results. The script only shows the
templates, so the page works without it, and no second request has to find the worker that runs the search.
"""

from functools import partial
from typing import Any

import trio
from starlette.requests import Request
from starlette.responses import RedirectResponse, Response

from broker.access.visit import Visit
from broker.federation.relaxing import Relaxed
from broker.federation.result_set import ResultSet
from broker.federation.search import Search
from broker.observe import metrics
from broker.query.tree import Query
from broker.web.context import service_of
from broker.web.errors import explain
from broker.web.pages import facets
from broker.web.pages.asked import ORDERS, Asked, Mistake
from broker.web.pages.entrance import form_values
from broker.web.pages.export import OFFERED
from broker.web.pages.listing import Lister, Listing
from broker.web.pages.progress import progress
from broker.web.rendering import Streamed, Write, page, render
from broker.web.visits import visit_of
from broker.z3950.diagnostics import DiagnosticError

PACE = 0.4  # seconds before the first update, and between updates

_SIGN_OF_LIFE = "<!---->"
_REST = "<!--results-->"  # where the streamed part goes in results.html


async def results(request: Request) -> Response:
    visit, asked = await visit_of(request), Asked.read(request.query_params)
    if asked.empty:
        return RedirectResponse("/advanced" if "op" in request.query_params else "/", 303)
    try:
        query = asked.query()
    except Mistake as mistake:
        return page(request, "pages/mistake.html", 400, mistake=mistake, **form_values(visit, asked))
    return _Results(request, visit, asked, query).response


class _Results:
    def __init__(self, request: Request, visit: Visit, asked: Asked, query: Query) -> None:
        self.response = Streamed(self._produce, "text/html", {"Cache-Control": "private, no-cache"})
        self._visit, self._asked, self._query = visit, asked, query
        self._lister = Lister(visit, asked, service_of(request).config.web.page_size)
        self._render = partial(
            render,
            request,
            orders=ORDERS,
            facet_names=facets.FACETS,
            formats=OFFERED,
            label=partial(facets.label, libraries=self._lister.libraries),
            **form_values(visit, asked),
        )
        self._writing = trio.Lock()
        self._relaxed: Relaxed | None = None
        self._ending: str | None = None  # of the page, once its top has been sent

    async def _produce(self, write: Write) -> None:
        status, problem, listing = 200, "", None
        headers: dict[str, str] = {}
        with (
            metrics.Request("web", "search") as measured,
            self._visit.searching(self._query, self._asked.databases, paging=self._asked.further) as search,
        ):
            async with trio.open_nursery() as nursery:
                nursery.start_soon(self._keep_posted, search, write)
                try:
                    listing = await self._finish(await search.result())
                except DiagnosticError as error:
                    measured.failed(error)
                    status, problem, headers = explain(error)
                async with self._writing:
                    nursery.cancel_scope.cancel()
        values = _values(search, listing, problem)
        if self._relaxed:
            values |= {"relaxed": self._relaxed, "progress": progress(self._relaxed.results.outcomes)}
        if self._ending is None:
            self.response.status_code = status
            self.response.headers.update(headers)
            await write(self._render("pages/results.html", streamed=False, **values))
        else:
            await write(self._render("pages/update.html", last=True, **values) + self._ending)

    async def _finish(self, strict: ResultSet) -> Listing:
        asked = self._asked
        self._relaxed = await self._visit.relax(asked.typed(), strict, asked.databases, paging=asked.further)
        return await self._lister.finish(self._relaxed.results if self._relaxed else strict)

    async def _keep_posted(self, search: Search, write: Write) -> None:
        told = None
        while True:
            await trio.sleep(PACE)
            if (search.outcomes, search.done) == told:
                async with self._writing:
                    await write(_SIGN_OF_LIFE)
                continue
            told = search.outcomes, search.done
            values = _values(search, await self._preview(search))
            async with self._writing:
                if self._ending is None:
                    top, self._ending = self._render("pages/results.html", streamed=True, **values).split(
                        _REST
                    )
                    await write(top)
                await write(self._render("pages/update.html", last=False, **values))

    async def _preview(self, search: Search) -> Listing | None:
        if self._lister.keys:
            return None  # what comes first is not known until all is in
        try:
            found = (
                search.result_set.sources() if search.done else [each.records for each in search.preview()]
            )
            listing = await self._lister.preview(found)
        except DiagnosticError:
            return None  # the last part meets the same trouble, and tells of it
        return listing if listing.entries else None


def _values(search: Search, listing: Listing | None, problem: str = "") -> dict[str, Any]:
    return {"progress": progress(search.outcomes), "listing": listing, "problem": problem, "relaxed": None}
