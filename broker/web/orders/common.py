"""What these pages share: who is calling, refusals in plain words, and the words for an order's states."""

import secrets
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import date
from typing import Any

from starlette.exceptions import HTTPException
from starlette.requests import Request
from starlette.responses import Response

from broker.access.denied import AccessDenied, Denial
from broker.access.policy import read_address
from broker.tasks.model import CLOSED, Caller, Package, Party, Step, Stop
from broker.tasks.orders import life_cycle
from broker.web.context import client_address, service_of
from broker.web.errors import explain, sentence
from broker.web.forms import FORM_COOKIE
from broker.web.pages.cards import record_path
from broker.web.rendering import page
from broker.web.translations import N_, _, retold
from broker.web.visits import visit_of
from broker.z3950.diagnostics import Bib1, DiagnosticError

# For each, its name and the tone of its badge.
STEPS = {
    Step.UNCONFIRMED: (N_("Not yet confirmed"), "warn"),
    Step.UNAPPROVED: (N_("Waiting for approval"), "warn"),
    Step.QUEUED: (N_("Being placed"), ""),
    Step.SENDING: (N_("Being placed"), ""),
    Step.SENT: (N_("Sent to a library"), ""),
    Step.ACCEPTED: (N_("Accepted"), "good"),
    Step.WAITING: (N_("Waiting for staff"), "warn"),
    Step.SHIPPED: (N_("On its way"), "good"),
    Step.RECEIVED: (N_("Arrived at your library"), "good"),
    Step.OVERDUE: (N_("Overdue"), "bad"),
    Step.RECALLED: (N_("Recalled"), "bad"),
    Step.RETURNED: (N_("Returned"), ""),
    Step.COMPLETED: (N_("Completed"), "good"),
    Step.POSTED: (N_("On its way"), "good"),
    Step.DELIVERED: (N_("Supplied"), "good"),
    Step.FILLED: (N_("Supplied"), "good"),
    Step.UNFILLED: (N_("Not available"), "bad"),
    Step.CANCELLED: (N_("Cancelled"), ""),
}

_REFUSED = {
    "order": N_("Requests cannot be made from here."),
    "save": N_("Searches cannot be saved from here."),
    "staff": N_("This page is for the library's staff."),
}
_STATUSES: dict[int, tuple[int, str]] = {
    Bib1.ES_QUOTA_EXCEEDED: (429, N_("A limit has been reached. Please try again later.")),
    Bib1.ES_NOT_AUTHORIZED: (403, N_("That cannot be done here.")),
    Bib1.ES_CANNOT_MODIFY: (409, N_("That cannot be changed just now.")),
    Bib1.ES_MISSING_PARAMETER: (400, N_("Something that is needed was left out.")),
    Bib1.ES_REQUEST_TOO_LARGE: (400, N_("Something that you typed is too long.")),
    Bib1.ES_UNSUPPORTED_VALUE: (400, N_("That cannot be done here.")),
}
_PROBLEMS: dict[int, tuple[int, str]] = {
    Bib1.ES_PACKAGE_NAME_IN_USE: (409, N_("You have used that name already. Please choose another.")),
    Bib1.TEMPORARY_SYSTEM_ERROR: (503, N_("That could not be recorded just now. Please try again shortly.")),
}

# What broker.tasks says when it refuses, and what it stores in an order's history.
_REFUSALS = (
    N_("The limit is {limit} orders a month."),
    N_("A library has the order already; ask the staff."),
    N_("This copy is no longer kept."),
)
EVENTS = (
    *(row.text for row in life_cycle.TRANSITIONS if row.text),
    N_("Being mailed to {library}"),
    N_("Mailed to {library}"),
    N_("Could not be mailed to {library}"),
)


@dataclass(slots=True)
class Problem:
    """Why a form is shown again."""

    status: int = 200
    text: str = ""


async def caller_of(request: Request, right: str | None = None) -> Caller:
    """Someone without the right is sent to log in, if that could help.

    What an anonymous reader makes belongs to the form cookie, and so to the browser until it is closed.
    """
    visit = await visit_of(request)
    if right and not getattr(visit.may, right):
        if visit.account is None and service_of(request).gate.policy.has_web_logins:
            raise AccessDenied(Denial.LOGIN_NEEDED)
        raise HTTPException(403, _(_REFUSED[right]))
    return Caller(visit, f"web {request.cookies.get(FORM_COOKIE) or secrets.token_urlsafe()}")


def check_address(request: Request) -> None:
    """For those who come with a key of their own, and so need no login."""
    service_of(request).gate.policy.check_address(read_address(client_address(request)))


def member_names(request: Request) -> dict[str, str]:
    """An order can be at a member that its viewer may not search."""
    return {id: target.name for id, target in service_of(request).federation.targets.items()}


def due_date(form: Mapping[str, str]) -> date | None:
    try:
        return date.fromisoformat(form["due"].strip()) if form.get("due", "").strip() else None
    except ValueError:
        raise DiagnosticError(Bib1.ES_UNSUPPORTED_VALUE, "give the due date as year-month-day") from None


@contextmanager
def attempt() -> Iterator[Problem]:
    """A refusal ends the block and fills in the problem, so that what was typed can be shown again."""
    problem = Problem()
    try:
        with existing():
            yield problem
    except AccessDenied:
        raise
    except DiagnosticError as error:
        code, why = error.diagnostic.code, error.diagnostic.addinfo
        if code in _PROBLEMS:
            problem.status, problem.text = _PROBLEMS[code][0], _(_PROBLEMS[code][1])
        elif code in _STATUSES:
            problem.status, general = _STATUSES[code]
            problem.text = retold(sentence(why), _REFUSALS, general)
        else:
            problem.status, problem.text = explain(error)[:2]


@contextmanager
def existing() -> Iterator[None]:
    try:
        yield
    except DiagnosticError as error:
        if error.diagnostic.code != Bib1.ES_NO_SUCH_PACKAGE:
            raise
        raise HTTPException(
            404, _("That is not here. It may have been removed, or be someone else's.")
        ) from None


def slip_page(request: Request, package: Package, stop: Stop | None, back: str) -> Response:
    home = service_of(request).federation.targets.get(getattr(package.content, "library", ""))
    values = {"names": member_names(request), "address": home.member.settings.postal_address if home else ""}
    return private_page(request, "desk_slip", package=package, stop=stop, back=back, **values)


def private_page(
    request: Request, template: str, problem: Problem | None = None, /, **values: Any
) -> Response:
    problem = problem or Problem()
    response = page(
        request,
        f"orders/{template}.html",
        problem.status,
        problem=problem.text,
        steps=STEPS,
        closed=CLOSED,
        changes=lambda order, party: life_cycle.changes(order, Party(party)),
        event_text=lambda text: retold(text, EVENTS),
        record_path=record_path,
        **values,
    )
    response.headers["Cache-Control"] = "no-store"  # a library's computers are shared
    return response
