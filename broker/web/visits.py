"""Who is asking: by a trusted proxy's word, HTTP basic authentication, the login cookie, or else address."""

import base64
import time
import unicodedata
from urllib.parse import quote, unquote

from starlette.requests import Request
from starlette.responses import Response

from broker.access.denied import AccessDenied, Denial
from broker.access.visit import Visit
from broker.web.context import client_address, proxy_header, public_url, service_of, signer_of

LOGIN_COOKIE = "zbroker_login"


async def visit_of(request: Request) -> Visit:
    """Raises AccessDenied, which becomes 401, 403, 429 or 503 if the route lets it pass."""
    visit: Visit | None = getattr(request.state, "visit", None)
    if visit is None:
        gate, address = service_of(request).gate, client_address(request)
        if name := proxy_login(request):
            visit = gate.admit_by_proxy(address, name)
        elif login := basic_login(request):
            visit = await gate.admit(address, *login)
        else:
            visit = _resume(request, address) or await gate.admit(address)
        request.state.visit = visit
    return visit


def proxy_login(request: Request) -> str:
    return proxy_header(request, service_of(request).config.web.login_header)


def logged_in(request: Request) -> tuple[str, str] | None:
    """The name and password hash that a valid login cookie stands for."""
    parts = request.cookies.get(LOGIN_COOKIE, "").split("|")
    if len(parts) != 4 or parts[0] != "1":
        return None
    name, until = unquote(parts[1]), parts[2]
    hashed = service_of(request).gate.policy.password_hash(name)
    # The hash is signed but not sent, so a login lapses with the password.
    if hashed and signer_of(request).verify(parts[3], "login", name, until, hashed):
        return (name, hashed) if time.time() < int(until) else None
    return None


def remember(request: Request, response: Response, account: str) -> None:
    """Keep a login whose password the gate has just accepted."""
    service, name = service_of(request), unicodedata.normalize("NFC", account).casefold()
    until = str(int(time.time() + service.config.web.login_hours * 3_600))
    signature = signer_of(request).sign("login", name, until, service.gate.policy.password_hash(name) or "")
    set_cookie(request, response, LOGIN_COOKIE, f"1|{quote(name)}|{until}|{signature}")


def set_cookie(request: Request, response: Response, name: str, value: str) -> None:
    """It ends with the browser's session, as a library's computers are shared."""
    secure = public_url(request).startswith("https:")
    response.set_cookie(name, value, httponly=True, samesite="lax", secure=secure)


def _resume(request: Request, address: str) -> Visit | None:
    if (login := logged_in(request)) is None:
        return None
    try:
        return service_of(request).gate.resume(address, *login)
    except AccessDenied:  # the account is not for this address, but others may be
        return None


def basic_login(request: Request) -> tuple[str, str] | None:
    scheme, _, encoded = request.headers.get("authorization", "").partition(" ")
    if scheme.lower() != "basic":
        return None
    try:
        raw = base64.b64decode(encoded.strip(), validate=True)
    except ValueError:
        raise AccessDenied(Denial.LOGIN_WRONG) from None
    try:
        text = raw.decode()
    except UnicodeDecodeError:
        text = raw.decode("latin-1")
    user, _, password = text.partition(":")
    return user, password
