"""The ways in: the one box, the advanced form, and the addresses for other programs."""

from typing import Any

from starlette.requests import Request
from starlette.responses import Response

from broker.access.denied import AccessDenied, Denial
from broker.access.visit import Database, Visit
from broker.web.context import public_url, public_z3950
from broker.web.pages.asked import FIELDS, JOINS, Asked, Row
from broker.web.rendering import page, render
from broker.web.translations import _
from broker.web.visits import visit_of
from broker.z3950.urls import Url

ROWS_OFFERED = 3


def form_values(visit: Visit, asked: Asked) -> dict[str, Any]:
    """What the search forms show."""
    others = visit.databases()[1:]
    libraries = [each for each in others if [target.id for target in each.members] == [each.name]]
    # Leaving something out makes no sense in the first row, which has no such choice.
    rows = [Row(), *asked.rows] if asked.rows and asked.rows[0].join == "not" else list(asked.rows)
    return {
        "asked": asked,
        "fields": {name: _(label) for name, (label, _use) in FIELDS.items()},
        "joins": {name: _(label) for name, label in JOINS.items()},
        "rows": rows + [Row(field=name) for name in list(FIELDS)[len(rows) : ROWS_OFFERED]],
        "libraries": sorted(libraries, key=lambda each: each.title.casefold()),
        "groups": [each for each in others if each not in libraries],
    }


async def home(request: Request) -> Response:
    visit = await visit_of(request)
    return page(request, "pages/home.html", **form_values(visit, Asked.read(request.query_params)))


async def advanced(request: Request) -> Response:
    visit = await visit_of(request)
    return page(request, "pages/advanced.html", **form_values(visit, Asked.read(request.query_params)))


async def opensearch(request: Request) -> Response:
    description = render(request, "pages/opensearch.xml", base=public_url(request))
    return Response(description, media_type="application/opensearchdescription+xml")


async def connect(request: Request) -> Response:
    databases: tuple[Database, ...] = ()
    try:
        databases = (await visit_of(request)).databases()
    except AccessDenied as denial:  # the addresses are no secret, and a login is no use without them
        if denial.reason is not Denial.LOGIN_NEEDED:
            raise
    z3950 = Url(*public_z3950(request), ("Default",))
    return page(request, "pages/connect.html", databases=databases, z3950=z3950, base=public_url(request))
