"""The operator's help and privacy pages. They are open to everyone, as they may say how to get a login."""

import logging
from contextlib import suppress
from pathlib import Path

import trio
from starlette.exceptions import HTTPException
from starlette.requests import Request
from starlette.responses import Response

from broker.access.denied import AccessDenied
from broker.settings.files import SettingsError, read_text
from broker.web.context import service_of
from broker.web.operator_texts import in_readers_language, markdown
from broker.web.rendering import page
from broker.web.translations import _
from broker.web.visits import visit_of

log = logging.getLogger(__name__)


async def help_page(request: Request) -> Response:
    return await _show(request, _("Help"), service_of(request).config.web.help_page)


async def privacy_page(request: Request) -> Response:
    return await _show(request, _("Privacy"), service_of(request).config.web.privacy_page)


async def _show(request: Request, heading: str, files: str | dict[str, str] | None) -> Response:
    with suppress(AccessDenied):
        await visit_of(request)  # for the account's links in the masthead
    file, tag = in_readers_language(files, service_of(request).config.web)
    if not file:
        raise HTTPException(404)
    try:
        body = await trio.to_thread.run_sync(lambda: markdown(read_text(Path(file))))
    except SettingsError as error:
        log.warning("%s", error)
        raise HTTPException(404) from None
    return page(request, "pages/information.html", heading=heading, body=body, tag=tag)
