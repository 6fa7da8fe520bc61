"""Saved searches, and alerts: searches that run by themselves and mail what is new."""

from contextlib import suppress
from datetime import timedelta
from typing import NamedTuple

from starlette.datastructures import QueryParams
from starlette.exceptions import HTTPException
from starlette.requests import Request
from starlette.responses import RedirectResponse, Response

from broker.query.pqf import to_pqf
from broker.tasks.model import (
    Caller,
    Heading,
    Kind,
    Package,
    QueryRequest,
    SavedQuery,
    Schedule,
    ScheduleRequest,
)
from broker.web.context import service_of
from broker.web.forms import checked_form
from broker.web.orders.common import Problem, attempt, caller_of, private_page
from broker.web.pages.asked import Asked, Mistake, Row, one_of
from broker.web.pages.entrance import form_values
from broker.web.pages.lookup import origin
from broker.web.translations import _, current

PERIODS = {"day": timedelta(1), "week": timedelta(7), "month": timedelta(30)}
NAME_LENGTH = 80  # of the name that is suggested
MAX_ADDRESS = 2_000

_KINDS = {"search": Kind.QUERY, "alert": Kind.SCHEDULE}
_PAGE = "/search?"


class Entry(NamedTuple):
    package: Package
    url: str


async def listing(request: Request, problem: Problem | None = None) -> Response:
    caller, tasks = await caller_of(request, "save"), service_of(request).tasks
    searches, alerts = [list(map(_entry, await tasks.packages(caller, kind))) for kind in _KINDS.values()]
    return private_page(request, "saved", problem, searches=searches, alerts=alerts, periods=PERIODS)


async def new(request: Request) -> Response:
    caller, problem = await caller_of(request, "save"), None
    if (asked := origin(request.query_params)) is None:
        raise HTTPException(400, _("Search first, and then save the search from its results."))
    try:
        query = asked.query()
    except Mistake as mistake:
        raise HTTPException(400, str(mistake)) from None
    name, every = ", ".join(row.text for row in asked.rows)[:NAME_LENGTH], ""
    if request.method == "POST":
        form = await checked_form(request)
        name, every = (
            form.get("name", "").strip(),
            (form.get("every") and one_of(PERIODS, "every", form["every"])) or "",
        )
        # The page's address is kept, to show the search as the reader typed it.
        heading = Heading(name, asked.url() if len(asked.url()) <= MAX_ADDRESS else None)
        wanted = (
            ScheduleRequest(query, PERIODS[every], asked.databases, language=current.get().tag)
            if every
            else QueryRequest(query, asked.databases)
        )
        problem = Problem(400, _("Give the search a name."))
        if name:
            with attempt() as problem:
                await service_of(request).tasks.create(caller, wanted, heading)
                return RedirectResponse(f"/saved?done={'alerted' if every else 'saved'}", 303)
    return private_page(
        request,
        "save_form",
        problem,
        name=name,
        every=every,
        periods=PERIODS,
        address=_address(request, caller),
        **form_values(caller.visit, asked),
    )


async def change(request: Request) -> Response:
    caller, form = await caller_of(request, "save"), await checked_form(request)
    tasks, reference = service_of(request).tasks, request.path_params["reference"]
    kind = _KINDS[one_of(_KINDS, "kind", form.get("kind"))]
    action = one_of(("period", "pause", "resume", "delete"), "action", form.get("action"))
    with attempt() as problem:
        if action == "delete":
            await tasks.delete(caller, kind, reference)
        elif action == "period":
            period = PERIODS[one_of(PERIODS, "every", form.get("every"))] if form.get("every") else None
            await tasks.modify(
                caller,
                kind,
                reference,
                ScheduleRequest(period=period, weekdays_only=False if period else None),
            )
        else:
            await tasks.modify(caller, kind, reference, ScheduleRequest(active=action == "resume"))
        return RedirectResponse(f"/saved?done={'deleted' if action == 'delete' else 'changed'}", 303)
    return await listing(request, problem)


def _address(request: Request, caller: Caller) -> str:
    """Where alerts would go, if they can."""
    return (caller.visit.email or "") if service_of(request).tasks.can_mail else ""


def _entry(package: Package) -> Entry:
    search = package.content.search if isinstance(package.content, Schedule) else package.content
    assert isinstance(search, SavedQuery)
    if package.description.startswith(_PAGE):
        # A Z39.50 client may have written the description, or changed the query since.
        with suppress(HTTPException, Mistake):
            asked = Asked.read(QueryParams(package.description.removeprefix(_PAGE)))
            if not asked.empty and (to_pqf(asked.query()), asked.databases) == (search.pqf, search.databases):
                return Entry(package, asked.url())
    pqf = search.pqf if search.pqf.startswith("@") else f"@attr 1=1016 {search.pqf}"
    return Entry(package, Asked((Row(pqf),), databases=search.databases).url())
