"""The login form, and logging out."""

import re

from starlette.exceptions import HTTPException
from starlette.requests import Request
from starlette.responses import RedirectResponse, Response
from starlette.routing import Route

from broker.access.denied import AccessDenied, Denial
from broker.settings.access import ANONYMOUS
from broker.web.context import client_address, service_of
from broker.web.errors import explain
from broker.web.forms import checked_form
from broker.web.rendering import page
from broker.web.translations import _
from broker.web.visits import LOGIN_COOKIE, proxy_login, remember, visit_of

_OWN_PATH = re.compile(r"/(?![/\\])[!-~]*")


async def login(request: Request) -> Response:
    gate = service_of(request).gate
    if not gate.policy.has_web_logins:
        return RedirectResponse("/", 303)
    form = await checked_form(request) if request.method == "POST" else request.query_params
    onward = form["next"] if _OWN_PATH.fullmatch(form.get("next", "")) else "/"
    if proxy_login(request):  # the proxy guards this address, and has sent the reader through its own login
        try:
            await visit_of(request)
        except AccessDenied:
            raise HTTPException(403, _("The login is not valid.")) from None
        return RedirectResponse(onward, 303)
    if not gate.policy.has_logins:
        raise HTTPException(403, _("A login is needed."))
    if request.method != "POST":
        return page(request, "login.html", onward=onward, user="", problem="")
    user = form.get("user", "").strip()
    try:
        if user.casefold() in ("", ANONYMOUS):  # the gate would let these in with any password
            raise AccessDenied(Denial.LOGIN_WRONG)
        visit = await gate.admit(client_address(request), user, form.get("password", ""))
    except AccessDenied as denial:
        status, problem = explain(denial)[:2]
        if status == 401:  # which would need a challenge, and the browser's own login box with it
            status, problem = 403, _("That name and password do not match an account.")
        return page(request, "login.html", status, onward=onward, user=user[:256], problem=problem)
    response = RedirectResponse(onward, 303)
    remember(request, response, visit.account or "")
    return response


async def logout(request: Request) -> Response:
    await checked_form(request)
    response = RedirectResponse("/", 303, {"Clear-Site-Data": '"cache", "storage"'})
    response.delete_cookie(LOGIN_COOKIE)
    return response


routes = [Route("/login", login, methods=["GET", "POST"]), Route("/logout", logout, methods=["POST"])]
