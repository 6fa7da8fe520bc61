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
from broker.z3950.diagnostics import Bib1, DiagnosticError

_DENIALS = {
    Denial.LOGIN_NEEDED: 401,
    Denial.LOGIN_WRONG: 401,
    Denial.ADDRESS: 403,
    Denial.THROTTLED: 429,
    Denial.BUSY: 503,
}
_CONDITIONS: dict[int, tuple[int, str]] = {
    Bib1.NO_SUCH_DATABASE: (404, "There is no such library or group of libraries here."),
    Bib1.DATABASE_ACCESS_DENIED: (403, "None of the libraries is open to you."),
    Bib1.DATABASE_UNAVAILABLE: (503, "No library can be searched just now. Please try again shortly."),
    Bib1.TEMPORARY_SYSTEM_ERROR: (503, "The catalogue is busy just now. Please try again shortly."),
    Bib1.RESULT_SET_DELETED: (503, "These results have expired. Reload the page to search again."),
}
_HEADINGS = {400: "That did not work", 403: "Not allowed", 404: "Not found", 429: "Please slow down"}


def explain(error: Exception) -> tuple[int, str, dict[str, str]]:
    """The status, a sentence that is fit for the public, and the headers that go with them."""
    if isinstance(error, HTTPException):
        plain = error.status_code == 404 and error.detail == HTTPStatus.NOT_FOUND.phrase
        text = "There is no page at this address." if plain else error.detail
        return error.status_code, text, dict(error.headers or {})
    if isinstance(error, AccessDenied | LimitReached):
        status = _DENIALS[error.reason] if isinstance(error, AccessDenied) else 429
        headers = {"Retry-After": str(error.retry_after)} if error.retry_after else {}
        if status == 401:
            headers["WWW-Authenticate"] = 'Basic realm="zbroker", charset="UTF-8"'
        return status, sentence(error.diagnostic.addinfo), headers
    if isinstance(error, QueryError):
        return 400, sentence(str(error)), {}
    if isinstance(error, NoAnswer):  # its own text has the members' addresses
        return 502, "None of the libraries could answer.", {}
    if isinstance(error, DiagnosticError):
        return *_CONDITIONS.get(error.diagnostic.code, (400, sentence(str(error)))), {}
    return 500, "Something went wrong on our side. It has been logged.", {}


def sentence(text: str) -> str:
    return f"{text[:1].upper()}{text[1:]}."


async def _respond(request: Request, error: Exception) -> Response:
    status, text, headers = explain(error)
    if "text/html" not in request.headers.get("accept", "") or request.url.path.startswith("/api/"):
        return JSONResponse({"error": {"status": status, "message": text}}, status, headers)
    if status == 401 and "authorization" not in request.headers:
        back = f"{request.scope['raw_path'].decode()}?{request.scope['query_string'].decode()}".rstrip("?")
        return RedirectResponse(
            "/login?" + urlencode({"next": back if request.method == "GET" else "/"}), 303
        )
    heading = _HEADINGS.get(status, "Not available just now" if status >= 500 else HTTPStatus(status).phrase)
    response = page(request, "error.html", status, heading=heading, text=text)
    response.headers.update(headers)
    return response


HANDLERS: Mapping[Any, Any] = dict.fromkeys((HTTPException, DiagnosticError, QueryError, Exception), _respond)
