"""The record page."""

from urllib.parse import quote

from starlette.requests import Request
from starlette.responses import Response

from broker.web.context import public_url, public_z3950, service_of
from broker.web.pages.cards import Card, library_names, search_url
from broker.web.pages.export import OFFERED
from broker.web.pages.libraries import libraries_of
from broker.web.pages.lookup import by_id_or_search, origin
from broker.web.pages.statuses import status_words
from broker.web.rendering import page
from broker.web.visits import visit_of
from broker.z3950.urls import Url
from merge.cluster import why

MAX_SOURCES = 60  # members' own records that are written out


async def show(request: Request) -> Response:
    visit, id, asked = await visit_of(request), request.path_params["id"], origin(request.query_params)
    hit, permanent = await by_id_or_search(visit, id, asked)
    libraries, sources = library_names(visit), hit.sources[:MAX_SOURCES]
    card = Card(hit, libraries)
    # A record found through its search was not looked up at the members that failed that search.
    unheard = [
        each
        for each in visit.resolve(())
        if each.id in hit.unasked or (each.health.failures and not permanent)
    ]
    return page(
        request,
        "pages/record.html",
        card=card,
        asked=asked,
        unheard=[each.name for each in unheard if each.id not in hit.holders],
        names=libraries,
        holding_libraries=libraries_of(hit, visit),
        sources=sources,
        reasons={each.record: each for each in why(sources, service_of(request).config.merge)},
        formats=OFFERED,
        search_url=search_url,
        status_words=status_words,
        doi_url="https://doi.org/" + quote(card.shown.doi),
        permalink=public_url(request) + card.path if permanent else "",
        z3950=Url(*public_z3950(request), ("Default",), docid=hit.id),
    )
