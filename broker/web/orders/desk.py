"""The staff's pages: borrowing and lending, what can be done to an order, and the mail that has not gone."""

from starlette.exceptions import HTTPException
from starlette.requests import Request
from starlette.responses import RedirectResponse, Response

from broker.tasks.model import CLOSED, Change, Order, Step
from broker.web.context import service_of
from broker.web.forms import checked_form
from broker.web.orders.common import (
    attempt,
    caller_of,
    due_date,
    existing,
    member_names,
    private_page,
    slip_page,
)
from broker.web.pages.asked import one_of, whole_number

PAGE_SIZE = 50

VIEWS: dict[str, tuple[str, tuple[Step, ...]]] = {
    "all": ("All", ()),
    "waiting": ("Waiting for staff", (Step.UNAPPROVED, Step.WAITING)),
    "open": ("Under way", (Step.QUEUED, Step.SENDING, Step.SENT, Step.ACCEPTED, Step.SHIPPED, Step.POSTED)),
    "out": ("On loan", (Step.RECEIVED, Step.OVERDUE, Step.RECALLED, Step.RETURNED)),
    "closed": ("Closed", CLOSED),
}
LENDING_VIEWS = {"open": "Under way", "all": "All"}
BUTTONS = {
    Change.APPROVE: "Approve",
    Change.RECEIVE: "It has arrived",
    Change.RETURN: "We have sent it back",
    Change.ASK_RENEWAL: "Ask for a renewal",
    Change.ACCEPT: "Mark as accepted",
    Change.REFUSE: "Refused: ask the next library",
    Change.RETRY: "Ask the libraries again",
    Change.SHIP: "Mark as shipped",
    Change.POST: "Mark as posted",
    Change.RENEW: "Mark as renewed",
    Change.DENY_RENEWAL: "Mark as not renewed",
    Change.RECALL: "Mark as recalled",
    Change.COMPLETE: "Mark as back with the lender",
    Change.FILL: "Mark as supplied",
    Change.GIVE_UP: "Mark as not available",
    Change.CANCEL: "Cancel the order",
    Change.MESSAGE: "Send the note to the lender",
    Change.NOTE: "Only add the note",
}


async def listing(request: Request) -> Response:
    visit, desk = (await caller_of(request, "staff")).visit, service_of(request).tasks.desk
    given = request.query_params
    if reference := given.get("reference", "").strip():
        if visit.level.library and (own := await desk.lenders_page(visit, reference)):
            return RedirectResponse(own, 303)
        with existing():
            return RedirectResponse(f"/staff/orders/{(await desk.order(visit, reference)).reference}", 303)
    view, number = one_of(VIEWS, "show", given.get("show")), whole_number(given, "page", 1)
    orders = await desk.orders(visit, VIEWS[view][1], PAGE_SIZE + 1, (number - 1) * PAGE_SIZE)
    return private_page(
        request,
        "desk",
        orders=orders[:PAGE_SIZE],
        more=len(orders) > PAGE_SIZE,
        number=number,
        view=view,
        views=VIEWS,
        unsent=len(await desk.outbox(visit)),
        library=visit.level.library.lower(),
        names=member_names(request),
    )


async def order(request: Request) -> Response:
    visit, desk = (await caller_of(request, "staff")).visit, service_of(request).tasks.desk
    reference, problem, note = request.path_params["reference"], None, ""
    if request.method == "POST":
        form = await checked_form(request)
        if form.get("change") not in BUTTONS:
            raise HTTPException(400, "Choose what to do with the order.")
        note = form.get("note", "")
        with attempt() as problem:
            changed = await desk.change(visit, reference, Change(form["change"]), note, due_date(form))
            return RedirectResponse(f"/staff/orders/{changed.reference}?done=changed", 303)
    with existing():
        package = await desk.order(visit, reference)
    return private_page(
        request,
        "desk_order",
        problem,
        package=package,
        mails=await desk.outbox(visit, package.reference),
        lenders_page=await desk.lenders_page(visit, package.reference),
        buttons=BUTTONS,
        note=note,
        names=member_names(request),
    )


async def mail(request: Request) -> Response:
    visit, desk = (await caller_of(request, "staff")).visit, service_of(request).tasks.desk
    problem = None
    if request.method == "POST":
        form = await checked_form(request)
        with attempt() as problem:
            await desk.retry_mail(visit, form.get("id", ""))
            return RedirectResponse("/staff/mail?done=retried", 303)
    return private_page(request, "mail", problem, mails=await desk.outbox(visit))


async def lending(request: Request) -> Response:
    visit, desk = (await caller_of(request, "staff")).visit, service_of(request).tasks.desk
    if not visit.level.library:
        return RedirectResponse("/staff/orders", 303)
    view = one_of(LENDING_VIEWS, "show", request.query_params.get("show"))
    number = whole_number(request.query_params, "page", 1)
    found = await desk.lending(visit, view == "open", PAGE_SIZE + 1, (number - 1) * PAGE_SIZE)
    return private_page(
        request,
        "desk_lending",
        lendings=found[:PAGE_SIZE],
        more=len(found) > PAGE_SIZE,
        number=number,
        view=view,
        views=LENDING_VIEWS,
        library=visit.level.library.lower(),
        names=member_names(request),
    )


async def slip(request: Request) -> Response:
    visit, desk = (await caller_of(request, "staff")).visit, service_of(request).tasks.desk
    with existing():
        package = await desk.order(visit, request.path_params["reference"])
    assert isinstance(package.content, Order)
    return slip_page(request, package, package.content.stop, f"/staff/orders/{package.reference}")
