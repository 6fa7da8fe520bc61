"""Browsing the members' author, title and subject indexes as one."""

from dataclasses import replace
from urllib.parse import urlencode

from starlette.exceptions import HTTPException
from starlette.requests import Request
from starlette.responses import Response

from broker.federation.outcome import NoAnswer
from broker.federation.scan import Entry, Scan
from broker.query.tree import MAX_TERM_LENGTH
from broker.web.errors import explain
from broker.web.pages.asked import FIELDS, MAX_ROWS, Asked, Row, heading, one_of
from broker.web.pages.entrance import form_values
from broker.web.pages.namesakes import as_one, persons, whole_persons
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

    def search_url(group: list[Entry]) -> str:
        return asked.url(rows=tuple(Row(each.term, field, "or") for each in group[:MAX_ROWS]))

    entries, groups = scan.entries, [[entry] for entry in scan.entries]
    if field == "author":
        entries = entries if scan.ended else tuple(whole_persons(entries, backwards=way == "before"))
        groups = persons(entries)
    typed = scan.entries[scan.position - 1 : scan.position] if way == "q" else ()
    asked = Asked(exact=True, databases=databases)
    return page(
        request,
        "pages/browse.html",
        status,
        indexes=INDEXES,
        field=field,
        way=way,
        text=text,
        scan=replace(scan, entries=entries),
        lines=[(as_one(group), search_url(group), any(each in typed for each in group)) for group in groups],
        problem=problem,
        trouble=progress(scan.outcomes).trouble,
        browse_url=browse_url,
        **form_values(visit, asked),
    )
