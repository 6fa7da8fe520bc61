"""Records as files: a reader's selection, and unAPI for reference managers."""

import re

import trio
from starlette.exceptions import HTTPException
from starlette.requests import Request
from starlette.responses import Response

from broker.federation.hit import Hit
from broker.web.pages.asked import one_of
from broker.web.pages.lookup import by_id, in_search, origin
from broker.web.rendering import render
from broker.web.translations import _
from broker.web.visits import visit_of
from broker.z3950.diagnostics import DiagnosticError
from merge.formats.export import FORMATS
from merge.marc.record import RecordError

MAX_SELECTION = 200
LOOKUPS_AT_ONCE = 4
OFFERED = {name: FORMATS[name] for name in ("ris", "bibtex", "csv", "marc", "marcxml", "unimarc", "mods")}
_UNAPI = {name: FORMATS[name] for name in ("marc", "marcxml", "mods", "ris", "bibtex")}


async def selection(request: Request) -> Response:
    """All that was asked for, or an error that names a record: never a file with some left out."""
    visit, given = await visit_of(request), request.query_params
    name, ids = one_of(FORMATS, "format", given.get("format")), list(dict.fromkeys(given.getlist("id")))
    if not ids:
        raise HTTPException(400, _("Nothing was selected. Go back and tick the records that you want."))
    if len(ids) > MAX_SELECTION:
        raise HTTPException(400, _("At most {limit} records can be exported at once.", limit=MAX_SELECTION))
    asked = origin(given)
    found = await in_search(visit, asked, set(ids)) if asked else {}
    missing, errors = [id for id in ids if id not in found], list[Exception]()

    async def look_up() -> None:
        while missing and not errors:
            id = missing.pop()
            try:
                found[id] = await by_id(visit, id)
            except HTTPException as error:
                errors.append(HTTPException(error.status_code, f"{id[:80]}: {error.detail}"))
            except DiagnosticError as error:
                errors.append(error)

    async with trio.open_nursery() as nursery:
        for _worker in range(LOOKUPS_AT_ONCE):
            nursery.start_soon(look_up)
    if errors:
        raise errors[0]
    return _file([found[id] for id in ids], name)


async def unapi(request: Request) -> Response:
    visit, id, name = await visit_of(request), *map(request.query_params.get, ("id", "format"))
    if not (id and name):
        listed = render(request, "pages/unapi.xml", id=id, formats=_UNAPI)
        return Response(listed, 300 if id else 200, media_type="application/xml")
    if name not in _UNAPI:
        raise HTTPException(406, _("The formats are: {formats}.", formats=", ".join(_UNAPI)))
    return _file([await by_id(visit, id)], name)


def _file(hits: list[Hit], name: str) -> Response:
    chosen = FORMATS[name]
    try:
        data = b"".join(chosen.write(hit.record for hit in hits))
    except RecordError as error:
        raise HTTPException(
            422, _("A record cannot be written as {format}: {cause}.", format=chosen.label, cause=error)
        ) from None
    stem = re.sub("[^A-Za-z0-9]+", "-", hits[0].id)[:60] if len(hits) == 1 else "records"
    headers = {"Content-Disposition": f'attachment; filename="{stem}.{chosen.extension}"'}
    return Response(data, headers=headers, media_type=chosen.media_type)
