"""The staff's page of merge overrides, to which the record page's forms are sent too."""

from datetime import date
from urllib.parse import unquote, urlsplit

import trio
from starlette.datastructures import QueryParams
from starlette.requests import Request
from starlette.responses import RedirectResponse, Response

from broker.access.visit import Visit
from broker.settings.files import SettingsError
from broker.settings.overrides import change_overrides, overrides_path, read_overrides
from broker.web.context import service_of
from broker.web.errors import sentence
from broker.web.forms import checked_form
from broker.web.orders.common import Problem, caller_of, private_page
from broker.web.pages.cards import library_names, record_path
from merge.overrides import Override, record_id


async def listing(request: Request) -> Response:
    visit, path = (await caller_of(request, "staff")).visit, overrides_path(service_of(request).config)
    form, problem, listed = QueryParams(), None, tuple[Override, ...]()
    try:
        if request.method == "POST":
            form = await checked_form(request)
            try:
                pairs = _pairs(form, visit)
                forget = form.get("action") == "forget"
                added, removed = ([], [each.pair for each in pairs]) if forget else (pairs, [])
                await trio.to_thread.run_sync(change_overrides, path, added, removed)
                return RedirectResponse("/staff/overrides?done=changed", 303)
            except SettingsError:
                raise
            except ValueError as error:
                problem = Problem(400, sentence(str(error)))
        listed = (await trio.to_thread.run_sync(read_overrides, path)).listed
    except SettingsError as error:
        problem = Problem(503, str(error))
    return private_page(
        request, "staff_overrides", problem, listed=listed[::-1], typed=form, path_of=record_path
    )


def _pairs(form: QueryParams, visit: Visit) -> list[Override]:
    """The record with each of the others."""
    action, id, others = form.get("action"), _id(form.get("id", "")), list(map(_id, form.getlist("other")))
    if action not in ("merge", "apart", "forget") or not others:
        raise ValueError("name two records, and say whether they must merge or stay apart")
    members = library_names(visit)
    for member in (each.partition(":")[0] for each in (id, *others) if action != "forget"):
        if member not in members:
            raise ValueError(f'there is no member "{member}"')
    note, by = " ".join(form.get("note", "").split()), visit.account or ""
    return [Override((id, other), action == "merge", note, by, date.today().isoformat()) for other in others]


def _id(typed: str) -> str:
    """A record's id, or the address of its page."""
    if "/record/" in typed:
        typed = unquote(urlsplit(typed.strip()).path.partition("/record/")[2])
    return record_id(typed.strip())
