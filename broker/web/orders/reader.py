"""A reader's requests: the list, and one of them, which the key in its mail opens from any browser."""

from contextlib import suppress

from starlette.exceptions import HTTPException
from starlette.requests import Request
from starlette.responses import RedirectResponse, Response

from broker.access.denied import AccessDenied
from broker.tasks.model import Caller, Change, Kind
from broker.web.context import service_of
from broker.web.forms import checked_form
from broker.web.orders.common import (
    Problem,
    attempt,
    caller_of,
    check_address,
    existing,
    member_names,
    private_page,
)
from broker.web.pages.cards import library_names
from broker.web.translations import _
from broker.web.visits import visit_of

_CHANGES = (Change.CONFIRM, Change.ASK_RENEWAL, Change.CANCEL)


async def own_orders(request: Request) -> Response:
    caller = await caller_of(request)
    orders = await service_of(request).tasks.packages(caller, Kind.ORDER)
    if not orders:  # or else someone who may no longer order can still follow what was ordered
        await caller_of(request, "order")
    return private_page(request, "own", orders=orders, names=library_names(caller.visit))


async def own_order(request: Request) -> Response:
    """Opening it changes nothing, as mail scanners open links."""
    if request.method != "POST":
        return await _shown(request)
    proof, form = await _proof(request), await checked_form(request)
    if form.get("change") not in _CHANGES:
        raise HTTPException(400, _("That cannot be done here."))
    with attempt() as problem:
        await service_of(request).tasks.readers.change(
            proof, request.path_params["reference"], Change(form["change"])
        )
        url = request.url.include_query_params(done=form["change"])
        return RedirectResponse(f"{url.path}?{url.query}", 303)
    return await _shown(request, problem)


async def download(request: Request) -> Response:
    proof, reference = await _proof(request), request.path_params["reference"]
    await checked_form(request)
    with attempt() as problem:
        readers = service_of(request).tasks.readers
        reference = (await readers.order(proof, reference)).reference
        document = await readers.download(proof, reference)
        if document.url:  # the pages' security policy lets no form lead to another site
            return await _shown(request, lenders_link=document.url)
        headers = {
            "Content-Disposition": f'attachment; filename="{reference}.pdf"',
            "Content-Security-Policy": "default-src 'none'; sandbox allow-downloads",
            "Cache-Control": "no-store",
        }
        return Response(document.pdf, headers=headers, media_type="application/pdf")
    return await _shown(request, problem)


async def cancel(request: Request) -> Response:
    caller = await caller_of(request)
    await checked_form(request)
    with attempt() as problem:
        await service_of(request).tasks.delete(caller, Kind.ORDER, request.path_params["reference"])
        return RedirectResponse("/orders?done=removed", 303)
    return await _shown(request, problem)


async def _proof(request: Request) -> Caller | str:
    if not (key := request.query_params.get("key")):
        return await caller_of(request)
    check_address(request)
    with suppress(AccessDenied):  # the key is enough, even where searching needs a login
        await visit_of(request)
    return key


async def _shown(request: Request, problem: Problem | None = None, lenders_link: str = "") -> Response:
    proof = await _proof(request)
    with existing():
        package = await service_of(request).tasks.readers.order(proof, request.path_params["reference"])
    key, names = (
        (proof, member_names(request)) if isinstance(proof, str) else ("", library_names(proof.visit))
    )
    return private_page(
        request, "order", problem, package=package, names=names, key=key, lenders_link=lenders_link
    )
