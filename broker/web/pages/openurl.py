"""/openurl: from a citation in a database or a reference manager to the libraries that hold it."""

from urllib.parse import urlencode

from starlette.exceptions import HTTPException
from starlette.requests import Request
from starlette.responses import RedirectResponse, Response

from broker.access.visit import Visit
from broker.federation.outcome import NoAnswer
from broker.web.context import service_of
from broker.web.pages.asked import Asked, Row
from broker.web.pages.cards import record_path
from broker.web.pages.context_object import Referent, read_referent
from broker.web.translations import _
from broker.web.visits import visit_of


async def resolve(request: Request) -> Response:
    """By standard number, as that names the edition; if no member has that, by title and author.

    The whole citation travels on, so that a reader who requests the item need not type it again.
    """
    visit = await visit_of(request)
    body = await request.body() if request.method == "POST" else b""
    cited = read_referent(b"&".join([request.scope["query_string"], body]))
    by_number, by_words = _by_number(cited), _by_words(cited)
    if by_number.empty and by_words.empty:
        raise HTTPException(400, _("This link gives no title, author or number to search for."))
    found = "" if by_number.empty else await _where_found(visit, by_number)
    if visit.may.order and not (found or by_words.empty):
        found = await _where_found(visit, by_words)
    onward = found or ("/request" if visit.may.order else (by_number if by_words.empty else by_words).url())
    if visit.may.order or (visit.account is None and service_of(request).gate.policy.some_may_order):
        onward += ("&" if "?" in onward else "?") + urlencode({"cited": urlencode(cited.citation)})
    return RedirectResponse(onward, 303)


def _by_number(cited: Referent) -> Asked:
    numbers = [(each, "isbn") for each in cited.isbns] + [(each, "issn") for each in cited.issns]
    return Asked(tuple(Row(text, field, "or" if n else "and") for n, (text, field) in enumerate(numbers)))


def _by_words(cited: Referent) -> Asked:
    if cited.other_number and not (cited.title or cited.isbns or cited.issns):
        return Asked((Row(cited.other_number),))
    if not cited.title and (cited.isbns or cited.issns):
        return Asked()  # the author's other books are not what was cited
    rows = Row(cited.title, "title"), Row(cited.author, "author")
    return Asked(tuple(row for row in rows if row.text))


async def _where_found(visit: Visit, asked: Asked) -> str:
    """The address of the one record, or of the list; empty if there is none."""
    try:
        results = await visit.search(asked.query())
    except NoAnswer:
        return ""
    if not (hits := await visit.fetch(results, 1, 2)):
        return ""
    if len(hits) > 1:
        return asked.url()
    return f"{record_path(hits[0].id)}?{urlencode({'search': asked.parameters()})}"
