"""A lender's side: the page behind its signed link, and the door for its ISO 18626 messages.

The link is the proof, so its forms need no cookie. Opening it changes nothing, as mail scanners open links.
"""

import re
import secrets
from collections.abc import Mapping

from starlette.datastructures import UploadFile
from starlette.exceptions import HTTPException
from starlette.requests import Request
from starlette.responses import RedirectResponse, Response
from starlette.types import Scope

from broker.service import Service
from broker.tasks.model import Answer, Change, Document, Link
from broker.web.context import client_address, service_of
from broker.web.forms import read_form
from broker.web.orders.common import (
    Problem,
    attempt,
    check_address,
    due_date,
    existing,
    member_names,
    private_page,
    slip_page,
)
from broker.web.visits import basic_login
from broker.z3950.diagnostics import Bib1, DiagnosticError

BUTTONS = {
    Change.ACCEPT: "We will supply it",
    Change.REFUSE: "We cannot supply it",
    Change.SHIP: "We have shipped it",
    Change.POST: "We have posted a paper copy",
    Change.RENEW: "Renew until that day",
    Change.DENY_RENEWAL: "We cannot renew it",
    Change.RECALL: "Recall it",
    Change.COMPLETE: "We have it back",
    Change.MESSAGE: "Only send the note",
}

_UPLOAD = re.compile(r"/lend/([^/]+)/([0-9]{1,9})/([^/]+)/copy")


async def page(request: Request) -> Response:
    if request.method != "POST":
        return await _shown(request)
    form = await read_form(request)
    if form.get("change") not in BUTTONS:
        raise HTTPException(400, "Choose an answer.")
    return await _answer(request, Change(form["change"]), form)


async def upload(request: Request) -> Response:
    async with request.form(max_files=1, max_fields=10) as form:
        file = form.get("file")
        pdf = await file.read() if isinstance(file, UploadFile) else b""
        typed = {name: value for name, value in form.items() if isinstance(value, str)}
    return await _answer(request, Change.DELIVER, typed, Document(pdf, typed.get("url", "").strip()))


async def upload_limit(service: Service, scope: Scope) -> int:
    """In MB; 0 unless this is an upload through a lender's valid link."""
    if not (scope["method"] == "POST" and (found := _UPLOAD.fullmatch(scope["path"]))):
        return 0
    try:
        await service.tasks.lenders.lending(Link(found[1], int(found[2]), found[3]))
    except DiagnosticError as error:  # if the store is down, the route will say so
        if error.diagnostic.code == Bib1.ES_NO_SUCH_PACKAGE:
            return 0
    return service.config.orders.max_upload_mb


async def slip(request: Request) -> Response:
    with existing():
        lending = await service_of(request).tasks.lenders.lending(_link(request))
    return slip_page(request, lending.package, lending.stop, lending.path)


async def iso18626(request: Request) -> Response:
    check_address(request)
    scheme, _, token = request.headers.get("authorization", "").partition(" ")
    shown = [request.query_params.get("secret", ""), token.strip() if scheme.lower() == "bearer" else ""]
    if login := basic_login(request):
        shown.append(login[1])
    lenders = service_of(request).tasks.lenders
    status, confirmation = await lenders.receive(await request.body(), client_address(request), shown)
    return Response(confirmation, status, media_type="application/xml")


def _link(request: Request) -> Link:
    check_address(request)
    number = request.path_params["number"]
    known = int(number) if re.fullmatch("[0-9]{1,9}", number) else 0
    return Link(request.path_params["reference"], known, request.path_params["key"])


async def _answer(
    request: Request, change: Change, typed: Mapping[str, str], document: Document | None = None
) -> Response:
    lenders, link = service_of(request).tasks.lenders, _link(request)
    with attempt() as problem:
        answer = Answer(change, typed.get("note", ""), due_date(typed), document)
        await lenders.answer(link, answer, typed.get("form", ""))
        return RedirectResponse(f"/lend/{link.reference}/{link.number}/{link.key}?done=answered", 303)
    return await _shown(request, problem, typed)


async def _shown(
    request: Request, problem: Problem | None = None, typed: Mapping[str, str] | None = None
) -> Response:
    with existing():
        lending = await service_of(request).tasks.lenders.lending(_link(request))
    return private_page(
        request,
        "lender",
        problem,
        lending=lending,
        package=lending.package,
        buttons=BUTTONS,
        typed=typed or {},
        form_id=secrets.token_urlsafe(9),
        names=member_names(request),
    )
