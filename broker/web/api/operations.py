"""The API's routes as one table, from which both the router and the OpenAPI description are made."""

from collections.abc import Awaitable, Callable
from dataclasses import dataclass
from typing import Any

from msgspec import Struct
from starlette.requests import Request

from broker.query.cql_names import index_use
from broker.query.errors import Problem, unsupported
from broker.query.pqf import to_pqf
from broker.query.tree import Attributes, Term, Use
from broker.web.api import parameters, search, shapes, views
from broker.web.context import service_of
from broker.web.pages.asked import heading
from broker.web.pages.lookup import by_id
from broker.web.visits import visit_of

ROOT = "/api/v1"
JSON, LINES, PROBLEM = "application/json", "application/x-ndjson", "application/problem+json"


@dataclass(frozen=True, slots=True)
class Operation:
    name: str
    path: str
    summary: str
    takes: type[Struct]
    gives: Any
    answer: Callable[[Request, Any], Awaitable[Struct]] | None  # None is the stream


async def _search(request: Request, asked: parameters.Search) -> shapes.Result:
    return await search.search(await visit_of(request), asked)


async def _record(request: Request, _: parameters.Nothing) -> shapes.FullRecord:
    hit = await by_id(await visit_of(request), request.path_params["id"])
    return views.full_record(hit, service_of(request).config.merge)


async def _scan(request: Request, asked: parameters.Scan) -> shapes.Terms:
    visit = await visit_of(request)
    if (use := index_use(asked.index)) is None:
        raise unsupported(Problem.INDEX, "index", asked.index)
    whole = asked.unit == "headings"
    attributes = heading("", Use.ANY).attributes._replace(use=use) if whole else Attributes(use)
    count = min(asked.limit, visit.level.max_results or asked.limit)
    # The page before is still the page before where a level makes pages shorter.
    position = min(asked.position, count + 1) if asked.position <= asked.limit + 1 else asked.position
    page = await visit.scan(Term(asked.term, attributes), asked.database, count, position)
    terms = [
        shapes.Term(each.term, each.display, each.count, to_pqf(Term(each.term, attributes)))
        for each in page.entries
    ]
    return shapes.Terms(page.position, page.ended, page.partial, views.outcomes(page.outcomes), terms)


async def _databases(request: Request, _: parameters.Nothing) -> shapes.Databases:
    known = (await visit_of(request)).databases()
    return shapes.Databases(
        [shapes.Database(each.name, each.title, [member.id for member in each.members]) for each in known]
    )


OPERATIONS = (
    Operation("search", "/search", "A page of merged records", parameters.Search, shapes.Result, _search),
    Operation(
        "stream",
        "/search/stream",
        "An object a line: progress as members answer, then the result or a failure",
        parameters.Search,
        shapes.Event,
        None,
    ),
    Operation(
        "record",
        "/records/{id}",
        "A record with every member's holdings, and why its sources were merged",
        parameters.Nothing,
        shapes.FullRecord,
        _record,
    ),
    Operation("scan", "/scan", "A page of the members' merged index", parameters.Scan, shapes.Terms, _scan),
    Operation(
        "databases", "/databases", "What can be searched", parameters.Nothing, shapes.Databases, _databases
    ),
)
