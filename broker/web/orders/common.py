"""What these pages share: who is calling, refusals in plain words, and the words for an order's states."""

import secrets
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

from starlette.exceptions import HTTPException
from starlette.requests import Request
from starlette.responses import Response

from broker.access.denied import AccessDenied, Denial
from broker.tasks.model import Caller, OrderState
from broker.web.context import service_of
from broker.web.errors import explain, sentence
from broker.web.forms import FORM_COOKIE
from broker.web.pages.cards import record_path
from broker.web.rendering import page
from broker.web.translations import N_, _, retold
from broker.web.visits import visit_of
from broker.z3950.diagnostics import Bib1, DiagnosticError

# For each, its name and the tone of its badge.
STATES = {
    OrderState.QUEUED: (N_("Being placed"), ""),
    OrderState.SENT: (N_("Sent to a library"), ""),
    OrderState.ACCEPTED: (N_("Accepted"), "good"),
    OrderState.WAITING: (N_("Waiting for staff"), "warn"),
    OrderState.FILLED: (N_("Supplied"), "good"),
    OrderState.UNFILLED: (N_("Not available"), "bad"),
    OrderState.CANCELLED: (N_("Cancelled"), ""),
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
)
EVENTS = (
    N_("Received"),
    N_("Accepted"),
    N_("Filled"),
    N_("Could not be filled"),
    N_("Cancelled"),
    N_("Refused"),
    N_("Started again"),
    N_("Waiting for staff"),
    N_("Accepted by {library}"),
    N_("Refused by {library}"),
    N_("{library} will be tried again"),
    N_("Being mailed to {library}"),
    N_("Mailed to {library}"),
    N_("Could not be sent to {library}"),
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
        if visit.account is None and service_of(request).gate.policy.has_logins:
            raise AccessDenied(Denial.LOGIN_NEEDED)
        raise HTTPException(403, _(_REFUSED[right]))
    return Caller(visit, f"web {request.cookies.get(FORM_COOKIE) or secrets.token_urlsafe()}")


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


def private_page(
    request: Request, template: str, problem: Problem | None = None, /, **values: Any
) -> Response:
    problem = problem or Problem()
    response = page(
        request,
        f"orders/{template}.html",
        problem.status,
        problem=problem.text,
        states=STATES,
        event_text=lambda text: retold(text, EVENTS),
        record_path=record_path,
        **values,
    )
    response.headers["Cache-Control"] = "no-store"  # a library's computers are shared
    return response
