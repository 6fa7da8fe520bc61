"""The form on which a reader asks for a loan or a copy: of a record, or of anything that they can cite."""

from collections.abc import Mapping
from datetime import UTC, date, datetime, timedelta

from starlette.datastructures import QueryParams
from starlette.requests import Request
from starlette.responses import RedirectResponse, Response

from broker.access.visit import Visit
from broker.federation.hit import Hit
from broker.settings.tasks import check_email
from broker.targets.target import Target
from broker.tasks.model import Caller, Citation, Contact, Kind, OrderRequest, Requester
from broker.web.context import proxy_header, service_of
from broker.web.forms import checked_form
from broker.web.operator_texts import in_readers_language
from broker.web.orders.common import Problem, attempt, caller_of, private_page
from broker.web.pages.cards import Card, library_names
from broker.web.pages.lookup import by_id_or_search, origin
from broker.web.translations import _, current
from broker.web.visits import proxy_login

_PERSONAL = ("name", "email", "phone", "patron_id", "deliver_to", "note")
_OF_THE_PART = ("volume", "article_title", "article_author", "pages", "year", "doi")
_OF_THE_WHOLE = ("title", "author", "edition", "publisher", "isbn", "issn")
_FIELDS = (*_PERSONAL, *_OF_THE_PART, *_OF_THE_WHOLE, "service", "needed_by", "pickup", "declared")


async def request_item(request: Request) -> Response:
    caller = await caller_of(request, "order")
    visit, posted = caller.visit, request.method == "POST"
    form = await checked_form(request) if posted else _filled_in(request, visit)
    typed = {name: form.get(name, "").strip() for name in _FIELDS}
    asked, hit = origin(request.query_params), None
    if "id" in request.path_params:
        hit, _permanent = await by_id_or_search(visit, request.path_params["id"], asked)
    mistakes = _mistakes(request, visit, typed, hit) if posted else {}
    problem = Problem(400, _("Please correct what is marked below.")) if mistakes else None
    if posted and not mistakes:
        with attempt() as problem:
            receipt = await service_of(request).tasks.create(caller, _order(request, visit, typed, hit))
            if receipt.repeated and not await _is_own(request, caller, receipt.package.reference):
                problem.status = 409
                problem.text = _("This has been requested already, so it was not requested again.")
            else:
                news = "repeated" if receipt.repeated else "placed"
                return RedirectResponse(f"/orders/{receipt.package.reference}?done={news}", 303)
    home = _own_library(request, visit)
    return private_page(
        request,
        "form",
        problem,
        card=Card(hit, library_names(visit)) if hit else None,
        asked=asked,
        typed=typed,
        mistakes=mistakes,
        homes=_homes(request, visit),
        held_at_home=home if hit and home and home.id in hit.holders else None,
        declaration=_declaration(request),
        known_address=_known_address(request, visit),
        needs_address=_needs_address(request, visit),
    )


def _filled_in(request: Request, visit: Visit) -> Mapping[str, str]:
    """`cited` is what /openurl was told. It cannot say who the reader is, or make their declaration."""
    cited = QueryParams(request.query_params.get("cited", ""))
    known = {name: cited[name] for name in (*_OF_THE_PART, *_OF_THE_WHOLE, "service") if name in cited}
    return known | {"email": _known_address(request, visit) or visit.email or ""}


async def _is_own(request: Request, caller: Caller, reference: str) -> bool:
    """An anonymous reader may have made the same request in another browser session."""
    return any(
        each.reference == reference for each in await service_of(request).tasks.packages(caller, Kind.ORDER)
    )


def _own_library(request: Request, visit: Visit) -> Target | None:
    service = service_of(request)
    stated = proxy_login(request) and proxy_header(request, service.config.web.login_library_header)
    return service.federation.targets.get((visit.level.library or stated).lower())


def _homes(request: Request, visit: Visit) -> list[Target]:
    """The libraries among whose pickup places this reader may choose."""
    own = _own_library(request, visit)
    libraries = [own] if own or visit.level.library else service_of(request).federation.targets.values()
    return sorted(
        (each for each in libraries if each and each.member.settings.pickup), key=lambda each: each.name
    )


def _known_address(request: Request, visit: Visit) -> str:
    """The reader's address, if it needs no confirming. That of an account without a login is not theirs."""
    stated = proxy_login(request) and proxy_header(request, service_of(request).config.web.login_email_header)
    address = (visit.email or stated.partition(";")[0]) if visit.has_logged_in else ""
    return address if _is_address(address) else ""


def _needs_address(request: Request, visit: Visit) -> bool:
    return service_of(request).config.orders.reader_mail and not visit.has_logged_in


def _is_address(text: str) -> bool:
    try:
        check_email(text, "")
    except ValueError:
        return False
    return True


def _declaration(request: Request) -> str:
    """Empty if none is needed."""
    config = service_of(request).config
    if not config.orders.needs_declaration:
        return ""
    return in_readers_language(config.orders.copyright_declaration, config.web)[0] or _(
        "I will use this copy only for private study or non-commercial research, and will not pass it on."
    )


def _mistakes(request: Request, visit: Visit, typed: dict[str, str], hit: Hit | None) -> dict[str, str]:
    found = {}
    if not typed["name"]:
        found["name"] = _("Give your name.")
    if (typed["email"] or _needs_address(request, visit)) and not _is_address(typed["email"]):
        found["email"] = _("Give one address, such as reader@example.org.")
    elif not (typed["email"] or typed["phone"] or typed["patron_id"] or visit.account):
        found["email"] = _("Give an e-mail address, a telephone number or your library card number.")
    places = [
        f"{each.id}/{place}" for each in _homes(request, visit) for place in each.member.settings.pickup
    ]
    if places and typed["pickup"] not in places:
        found["pickup"] = _("Choose one from the list.")
    if not (hit or typed["title"] or typed["isbn"] or typed["issn"]):
        found["title"] = _("Give the title, or an ISBN or ISSN.")
    if typed["service"] == "copy" and _declaration(request):
        if not typed["pages"]:
            found["pages"] = _("Give the pages that you need.")
        if not typed["declared"]:
            found["declared"] = _("A copy can be supplied only with this declaration.")
    try:
        # A day's grace, as the reader's today may be yesterday here.
        yesterday = datetime.now(UTC).date() - timedelta(1)
        if typed["needed_by"] and date.fromisoformat(typed["needed_by"]) < yesterday:
            found["needed_by"] = _("That day has passed.")
    except ValueError:
        found["needed_by"] = _("Give the day as year-month-day, such as 2031-05-24.")
    return found


def _order(request: Request, visit: Visit, typed: dict[str, str], hit: Hit | None) -> OrderRequest:
    copy, own, known = (
        typed["service"] == "copy",
        _own_library(request, visit),
        _known_address(request, visit),
    )
    library, _slash, pickup = (typed["pickup"] if _homes(request, visit) else "").partition("/")
    address = known or typed["email"]
    return OrderRequest(
        hit,
        Citation(**{name: typed[name] for name in (*_OF_THE_PART, *(() if hit else _OF_THE_WHOLE))}),
        Requester(**{name: typed[name] for name in _PERSONAL}),
        copy=copy,
        needed_by=typed["needed_by"] and date.fromisoformat(typed["needed_by"]).isoformat(),
        library=own.id if own else library,
        pickup=pickup,
        declaration=_declaration(request) if copy else "",
        contact=Contact(address, current.get().tag, confirmed=bool(known)) if address else None,
    )
