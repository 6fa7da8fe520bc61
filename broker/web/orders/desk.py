"""The staff's pages: every order, what can be done to one, and the mail that has not gone."""

from starlette.exceptions import HTTPException
from starlette.requests import Request
from starlette.responses import RedirectResponse, Response

from broker.tasks.model import CHANGES, Change, OrderState
from broker.web.context import service_of
from broker.web.forms import checked_form
from broker.web.orders.common import attempt, caller_of, existing, private_page
from broker.web.pages.asked import one_of, whole_number

PAGE_SIZE = 50

VIEWS: dict[str, tuple[str, tuple[OrderState, ...]]] = {
    "all": ("All", ()),
    "waiting": ("Waiting for staff", (OrderState.WAITING,)),
    "open": ("Under way", (OrderState.QUEUED, OrderState.SENT, OrderState.ACCEPTED)),
    "closed": ("Closed", (OrderState.FILLED, OrderState.UNFILLED, OrderState.CANCELLED)),
}
BUTTONS = {
    Change.ACCEPT: "Mark as accepted",
    Change.REFUSE: "Refused: ask the next library",
    Change.RETRY: "Ask the libraries again",
    Change.FILL: "Mark as supplied",
    Change.GIVE_UP: "Mark as not available",
    Change.CANCEL: "Cancel the order",
    Change.NOTE: "Only add the note",
}


async def listing(request: Request) -> Response:
    visit, desk = (await caller_of(request, "staff")).visit, service_of(request).tasks.desk
    given = request.query_params
    if reference := given.get("reference", "").strip():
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
        names=_names(request),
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
            changed = await desk.change(visit, reference, Change(form["change"]), note)
            return RedirectResponse(f"/staff/orders/{changed.reference}?done=changed", 303)
    with existing():
        package = await desk.order(visit, reference)
    return private_page(
        request,
        "desk_order",
        problem,
        package=package,
        mails=await desk.outbox(visit, package.reference),
        changes=CHANGES,
        buttons=BUTTONS,
        note=note,
        names=_names(request),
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


def _names(request: Request) -> dict[str, str]:
    """Staff see orders at members that they may not search."""
    return {id: target.name for id, target in service_of(request).federation.targets.items()}
