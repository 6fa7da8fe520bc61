"""The operator's pages: the service and its members at a glance, one member's profile, and a trial plan."""

from contextlib import suppress
from typing import Any

import trio
from starlette.exceptions import HTTPException
from starlette.requests import Request
from starlette.responses import Response
from starlette.routing import Route

from broker.access.denied import AccessDenied, Denial
from broker.federation.planning import trial
from broker.observe.status import status
from broker.query.errors import QueryError
from broker.query.parse import LANGUAGES, parse
from broker.query.pqf import to_pqf
from broker.release import VERSION
from broker.web.context import is_local, service_of
from broker.web.pages.asked import one_of
from broker.web.rendering import page
from broker.web.status import figures
from broker.web.visits import visit_of


async def overview(request: Request) -> Response:
    await _admit(request)
    targets = sorted(service_of(request).federation.targets.items())
    now = await status(id for id, _ in targets)
    members = [figures.member(target, now.members[id]) for id, target in targets]
    return _page(
        request,
        "overview",
        now=now,
        sample=figures.sample(now),
        members=members,
        version=VERSION,
        store_trouble=service_of(request).tasks.worker.trouble,
        mail_stuck=service_of(request).tasks.worker.mail_stuck,
    )


async def profile(request: Request) -> Response:
    await _admit(request)
    id = request.path_params["id"].lower()
    if (target := service_of(request).federation.targets.get(id)) is None:
        raise HTTPException(404, "There is no such member.")
    member = figures.member(target, (await status([id])).members[id])
    return _page(request, "profile", member=member, groups=figures.grouped(target.server.interpreter.facts()))


async def plan(request: Request) -> Response:
    await _admit(request)
    text = request.query_params.get("q", "")
    language = one_of(LANGUAGES, "language", request.query_params.get("language"))
    values: dict[str, Any] = {"text": text, "language": language, "read": "", "trials": [], "error": None}
    if not text.strip():
        return _page(request, "plan", **values)
    try:
        query = parse(text, language)
        values["read"] = to_pqf(query)
    except QueryError as error:
        return _page(request, "plan", 400, **values | {"error": error})
    targets = service_of(request).federation.targets
    for id in sorted(targets):
        values["trials"].append((targets[id], trial(query, targets[id], targets)))
        await trio.lowlevel.checkpoint()
    return _page(request, "plan", **values)


async def _admit(request: Request) -> None:
    """These pages show members' addresses and errors, whatever databases the operator's own level has."""
    if is_local(request):
        with suppress(AccessDenied):
            await visit_of(request)  # only so that the page can say who is logged in
        return
    visit = await visit_of(request)
    if visit.may.operator:
        return
    if visit.account is None and service_of(request).gate.policy.has_web_logins:
        raise AccessDenied(Denial.LOGIN_NEEDED)
    raise HTTPException(403, "The status pages are for accounts that have operator = true.")


def _page(request: Request, name: str, code: int = 200, /, **values: Any) -> Response:
    response = page(request, f"status/{name}.html", code, languages=LANGUAGES, show=figures, **values)
    response.headers["Cache-Control"] = "no-store"
    return response


routes = [Route("/status", overview), Route("/status/plan", plan), Route("/status/targets/{id}", profile)]
