"""What a client gets for an error that its route let pass: a page for a browser, JSON for a program."""

from collections.abc import Mapping
from http import HTTPStatus
from typing import Any
from urllib.parse import urlencode

from starlette.exceptions import HTTPException
from starlette.requests import Request
from starlette.responses import JSONResponse, RedirectResponse, Response

from broker.access.denied import AccessDenied, Denial, LimitReached
from broker.federation.outcome import NoAnswer
from broker.query.errors import QueryError
from broker.web.rendering import page
from broker.web.translations import N_, _, retold
from broker.z3950.diagnostics import Bib1, DiagnosticError

_DENIALS = {
    Denial.LOGIN_NEEDED: 401,
    Denial.LOGIN_WRONG: 401,
    Denial.ADDRESS: 403,
    Denial.THROTTLED: 429,
    Denial.BUSY: 503,
}
_CONDITIONS: dict[int, tuple[int, str]] = {
    Bib1.NO_SUCH_DATABASE: (404, N_("There is no such library or group of libraries here.")),
    Bib1.DATABASE_ACCESS_DENIED: (403, N_("None of the libraries is open to you.")),
    Bib1.DATABASE_UNAVAILABLE: (503, N_("No library can be searched just now. Please try again shortly.")),
    Bib1.TEMPORARY_SYSTEM_ERROR: (503, N_("The catalogue is busy just now. Please try again shortly.")),
    Bib1.RESULT_SET_DELETED: (503, N_("These results have expired. Reload the page to search again.")),
}
_HEADINGS = {
    400: N_("That did not work"),
    403: N_("Not allowed"),
    404: N_("Not found"),
    429: N_("Please slow down"),
}

# What broker.access and broker.query say, as far as readers are likely to meet it.
_REFUSALS = (
    N_("A login is needed."),
    N_("The login is not valid."),
    N_("Access is not allowed from this address."),
    N_("Too many failed logins; try again in {seconds} s."),
    N_("The limit is {limit} searches a minute; try again in {seconds} s."),
    N_("The limit is {limit} records a minute; try again in {seconds} s."),
)
_REFUSED = N_("A limit has been reached. Please try again later.")
_QUERY_MISTAKES = (
    N_("This quotation is never closed."),
    N_("The query has no words to search for."),
    N_("The term is empty."),
    N_("Unsupported qualifier {name}."),
    N_("Unsupported index {name}."),
)


def explain(error: Exception) -> tuple[int, str, dict[str, str]]:
    """The status, a sentence that is fit for the public, and the headers that go with them."""
    if isinstance(error, HTTPException):
        plain = error.status_code == 404 and error.detail == HTTPStatus.NOT_FOUND.phrase
        text = _("There is no page at this address.") if plain else error.detail
        if error.status_code == 405:
            text = retold(text, (), N_("That cannot be done here."))
        return error.status_code, text, dict(error.headers or {})
    if isinstance(error, AccessDenied | LimitReached):
        status = _DENIALS[error.reason] if isinstance(error, AccessDenied) else 429
        headers = {"Retry-After": str(error.retry_after)} if error.retry_after else {}
        if status == 401:
            headers["WWW-Authenticate"] = 'Basic realm="zbroker", charset="UTF-8"'
        return status, retold(sentence(error.diagnostic.addinfo), _REFUSALS, _REFUSED), headers
    if isinstance(error, QueryError):
        return 400, query_mistake(str(error)), {}
    if isinstance(error, NoAnswer):  # its own text has the members' addresses
        return 502, _("None of the libraries could answer."), {}
    if isinstance(error, DiagnosticError):
        if known := _CONDITIONS.get(error.diagnostic.code):
            return known[0], _(known[1]), {}
        return 400, retold(sentence(str(error)), (), N_("That cannot be done here.")), {}
    return 500, _("Something went wrong on our side. It has been logged."), {}


def sentence(text: str) -> str:
    return f"{text[:1].upper()}{text[1:]}."


def query_mistake(cause: str) -> str:
    return retold(sentence(cause), _QUERY_MISTAKES, N_("This search cannot be understood."))


async def _respond(request: Request, error: Exception) -> Response:
    status, text, headers = explain(error)
    if "text/html" not in request.headers.get("accept", "") or request.url.path.startswith("/api/"):
        return JSONResponse({"error": {"status": status, "message": text}}, status, headers)
    if status == 401 and "authorization" not in request.headers:
        back = f"{request.scope['raw_path'].decode()}?{request.scope['query_string'].decode()}".rstrip("?")
        return RedirectResponse(
            "/login?" + urlencode({"next": back if request.method == "GET" else "/"}), 303
        )
    heading = _("Not available just now") if status >= 500 else _(_HEADINGS.get(status, _HEADINGS[400]))
    response = page(request, "error.html", status, heading=heading, text=text)
    response.headers.update(headers)
    return response


HANDLERS: Mapping[Any, Any] = dict.fromkeys((HTTPException, DiagnosticError, QueryError, Exception), _respond)
