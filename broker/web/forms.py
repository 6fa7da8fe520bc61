"""Posted forms. One that changes anything is read with `checked_form`, which refuses other sites' forms."""

import secrets
from urllib.parse import parse_qsl

from starlette.datastructures import QueryParams
from starlette.exceptions import HTTPException
from starlette.requests import Request

from broker.web.context import signer_of
from broker.web.translations import _
from broker.web.visits import LOGIN_COOKIE, proxy_login

FORM_COOKIE = "zbroker_form"
MAX_FIELDS = 1_000


async def read_form(request: Request) -> QueryParams:
    kind = request.headers.get("content-type", "").partition(";")[0].strip().lower()
    if kind != "application/x-www-form-urlencoded":
        raise HTTPException(415, _("A form must be sent as application/x-www-form-urlencoded."))
    text = (await request.body()).decode(errors="replace")
    try:
        return QueryParams(parse_qsl(text, keep_blank_values=True, max_num_fields=MAX_FIELDS))
    except ValueError:
        raise HTTPException(413, _("A form can have {limit} fields at most.", limit=MAX_FIELDS)) from None


async def checked_form(request: Request) -> QueryParams:
    """The form of a page that has {{ csrf_field() }} in it."""
    form, nonce = await read_form(request), request.cookies.get(FORM_COOKIE, "")
    own_site = request.headers.get("sec-fetch-site", "same-origin") in ("same-origin", "none")
    if not (nonce and own_site and signer_of(request).verify(form.get("csrf", ""), *_bound(request, nonce))):
        raise HTTPException(
            403,
            _("This form has expired, or cookies are turned off. Go back, reload the page and try again."),
        )
    return form


def csrf_token(request: Request) -> str:
    """If the browser has no form cookie yet, `request.state.form_nonce` is the one to set."""
    nonce = request.cookies.get(FORM_COOKIE) or getattr(request.state, "form_nonce", "")
    if not nonce:
        request.state.form_nonce = nonce = secrets.token_urlsafe(18)
    return signer_of(request).sign(*_bound(request, nonce))


def _bound(request: Request, nonce: str) -> tuple[str, ...]:
    return "form", nonce, proxy_login(request) or request.cookies.get(LOGIN_COOKIE, "")
