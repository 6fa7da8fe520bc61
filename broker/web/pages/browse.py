"""Browsing the members' author, title and subject indexes as one."""

from urllib.parse import urlencode

from starlette.exceptions import HTTPException
from starlette.requests import Request
from starlette.responses import Response

from broker.federation.outcome import NoAnswer
from broker.federation.scan import Scan
from broker.query.tree import MAX_TERM_LENGTH
from broker.web.errors import explain
from broker.web.pages.asked import FIELDS, Asked, Row, heading, one_of
from broker.web.pages.entrance import form_values
from broker.web.pages.progress import progress
from broker.web.rendering import page
from broker.web.translations import _
from broker.web.visits import visit_of

INDEXES = ("author", "title", "subject")
PAGE_SIZE = 25
LEAD_IN = 2  # headings shown ahead of the one that was typed


async def index(request: Request) -> Response:
    visit, given = await visit_of(request), request.query_params
    field, databases = one_of(INDEXES, "by", given.get("by")), Asked.read(given).databases
    way = next((name for name in ("after", "before", "start") if given.get(name, "").strip()), "q")
    text = given.get(way, "").strip()
    if len(text) > MAX_TERM_LENGTH:
        raise HTTPException(400, _("A heading can have {limit} characters at most.", limit=MAX_TERM_LENGTH))
    status, problem, scan = 200, "", Scan((), 0, (), ended=True)
    if text:
        size = min(PAGE_SIZE, visit.level.max_results or PAGE_SIZE)
        position = {"after": 0, "before": size + 1, "start": 1, "q": min(LEAD_IN + 1, size)}[way]
        try:
            scan = await visit.scan(heading(text, FIELDS[field][1]), databases, size, position)
        except NoAnswer as error:
            (status, problem), scan = explain(error)[:2], Scan((), 0, error.outcomes, ended=True)

    def browse_url(**where: str) -> str:
        return "/browse?" + urlencode({"by": field, **where, "in": databases}, doseq=True)

    asked = Asked(exact=True, databases=databases)
    return page(
        request,
        "pages/browse.html",
        status,
        indexes=INDEXES,
        field=field,
        way=way,
        text=text,
        scan=scan,
        problem=problem,
        trouble=progress(scan.outcomes).trouble,
        browse_url=browse_url,
        search_url=lambda term: asked.url(rows=(Row(term, field),)),
        **form_values(visit, asked),
    )
