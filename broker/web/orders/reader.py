"""A reader's requests: the form, the list, and how one stands."""

from datetime import UTC, date, datetime, timedelta

from starlette.datastructures import QueryParams
from starlette.requests import Request
from starlette.responses import RedirectResponse, Response

from broker.access.visit import Visit
from broker.federation.hit import Hit
from broker.settings.tasks import check_email
from broker.tasks.model import Caller, Citation, Kind, OrderRequest, Requester
from broker.web.context import service_of
from broker.web.forms import checked_form
from broker.web.orders.common import Problem, attempt, caller_of, existing, private_page
from broker.web.pages.cards import Card, library_names
from broker.web.pages.lookup import by_id_or_search, origin
from broker.web.translations import _

_FIELDS = (
    "name",
    "email",
    "phone",
    "patron_id",
    "deliver_to",
    "note",
    "service",
    "needed_by",
    "volume",
    "article_title",
    "pages",
)


async def request_item(request: Request) -> Response:
    caller = await caller_of(request, "order")
    visit, posted = caller.visit, request.method == "POST"
    form = await checked_form(request) if posted else QueryParams({"email": visit.email or ""})
    typed = {name: form.get(name, "").strip() for name in _FIELDS}
    asked = origin(request.query_params)
    hit, _permanent = await by_id_or_search(visit, request.path_params["id"], asked)
    mistakes = _mistakes(typed, visit) if posted else {}
    problem = Problem(400, _("Please correct what is marked below.")) if mistakes else None
    if posted and not mistakes:
        with attempt() as problem:
            receipt = await service_of(request).tasks.create(caller, _order(hit, typed))
            if receipt.repeated and not await _is_own(request, caller, receipt.package.reference):
                problem.status, problem.text = (
                    409,
                    _("This has been requested already, so it was not requested again."),
                )
            else:
                news = "repeated" if receipt.repeated else "placed"
                return RedirectResponse(f"/orders/{receipt.package.reference}?done={news}", 303)
    card = Card(hit, library_names(visit))
    return private_page(request, "form", problem, card=card, asked=asked, typed=typed, mistakes=mistakes)


async def own_orders(request: Request) -> Response:
    caller = await caller_of(request)
    orders = await service_of(request).tasks.packages(caller, Kind.ORDER)
    if not orders:  # or else someone who may no longer order can still follow what was ordered
        await caller_of(request, "order")
    return private_page(request, "own", orders=orders, names=library_names(caller.visit))


async def own_order(request: Request, problem: Problem | None = None) -> Response:
    caller = await caller_of(request)
    with existing():
        package = await service_of(request).tasks.get(caller, Kind.ORDER, request.path_params["reference"])
    return private_page(request, "order", problem, package=package, names=library_names(caller.visit))


async def cancel(request: Request) -> Response:
    caller = await caller_of(request)
    await checked_form(request)
    with attempt() as problem:
        await service_of(request).tasks.delete(caller, Kind.ORDER, request.path_params["reference"])
        return RedirectResponse("/orders?done=removed", 303)
    return await own_order(request, problem)


async def _is_own(request: Request, caller: Caller, reference: str) -> bool:
    """An anonymous reader may have made the same request in another browser session."""
    return any(
        each.reference == reference for each in await service_of(request).tasks.packages(caller, Kind.ORDER)
    )


def _mistakes(typed: dict[str, str], visit: Visit) -> dict[str, str]:
    found = {}
    if not typed["name"]:
        found["name"] = _("Give your name.")
    try:
        check_email(typed["email"] or None, "")
    except ValueError:
        found["email"] = _("Give one address, such as reader@example.org.")
    if not (typed["email"] or typed["phone"] or typed["patron_id"] or visit.account):
        found["email"] = _("Give an e-mail address, a telephone number or your library card number.")
    try:
        # A day's grace, as the reader's today may be yesterday here.
        if typed["needed_by"] and date.fromisoformat(typed["needed_by"]) < datetime.now(
            UTC
        ).date() - timedelta(1):
            found["needed_by"] = _("That day has passed.")
    except ValueError:
        found["needed_by"] = _("Give the day as year-month-day, such as 2031-05-24.")
    return found


def _order(hit: Hit, typed: dict[str, str]) -> OrderRequest:
    return OrderRequest(
        hit,
        Citation(**{name: typed[name] for name in ("volume", "article_title", "pages")}),
        Requester(
            **{name: typed[name] for name in ("name", "email", "phone", "patron_id", "deliver_to", "note")}
        ),
        copy=typed["service"] == "copy",
        needed_by=typed["needed_by"] and date.fromisoformat(typed["needed_by"]).isoformat(),
    )
