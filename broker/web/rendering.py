"""Pages from templates. Everything put into one is escaped."""

import re
from collections.abc import Awaitable, Callable, Mapping
from datetime import datetime
from functools import partial
from typing import Any, TypeAlias
from urllib.parse import quote, urlencode
from zoneinfo import ZoneInfo

import jinja2
from markupsafe import Markup
from starlette.requests import Request
from starlette.responses import HTMLResponse, Response
from starlette.types import Receive, Scope, Send

from broker.access.denied import AccessDenied
from broker.access.policy import Rights
from broker.translations import Language
from broker.web.assets import asset_url
from broker.web.context import is_local, service_of
from broker.web.forms import FORM_COOKIE, csrf_token
from broker.web.operator_texts import in_readers_language, markdown
from broker.web.translations import current, markup
from broker.web.visits import logged_in, set_cookie

Write: TypeAlias = Callable[[str], Awaitable[None]]

# Controls, what XML cannot hold, and the overrides that would turn the text after them around.
_UNSHOWABLE = re.compile(
    "[\x00-\x08\x0b\x0c\x0e-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069\ud800-\udfff\ufffe\uffff]"
)


def _showable(value: object) -> object:
    return type(value)(_UNSHOWABLE.sub("", value)) if type(value) is str or type(value) is Markup else value


def _counted(number: int, one: str, many: str = "") -> str:
    """For the pages of staff and operators, which are in English."""
    return f"{number:,} {one if number == 1 else many or one + 's'}"


def _day(text: str) -> str:
    """An ISO date in the reader's way. A catalogue's other ways of writing a date are ambiguous, and stay."""
    try:
        return current.get().day(datetime.fromisoformat(text).date())
    except ValueError:
        return text


def _in_language(request: Request, language: Language) -> str:
    """The address of the same page in another language."""
    if request.method != "GET":
        return f"/?lang={language.tag}"
    kept = [pair for pair in request.query_params.multi_items() if pair[0] != "lang"]
    path = "/" + quote(request.scope["path"].lstrip("/"), safe="/:")  # two slashes would name another site
    return f"{path}?" + urlencode([*kept, ("lang", language.tag)])


TEMPLATES = jinja2.Environment(
    loader=jinja2.PackageLoader("broker.web"),
    autoescape=True,
    undefined=jinja2.StrictUndefined,
    finalize=_showable,
    trim_blocks=True,
    lstrip_blocks=True,
    auto_reload=False,
)
TEMPLATES.globals.update(
    asset=asset_url, _=markup.gettext, ngettext=markup.ngettext, pgettext=markup.pgettext
)
TEMPLATES.filters.update(
    counted=_counted,
    number=lambda number: current.get().number(number),
    day=_day,
    markdown=markdown,
    bdi=markup.isolated,
    listed=markup.listed,
)


def page(request: Request, template: str, status: int = 200, /, **values: Any) -> HTMLResponse:
    response = HTMLResponse(render(request, template, **values), status)
    if nonce := getattr(request.state, "form_nonce", ""):
        set_cookie(request, response, FORM_COOKIE, nonce)
    return response


def render(request: Request, template: str, /, **values: Any) -> str:
    service, visit = service_of(request), getattr(request.state, "visit", None)
    try:
        account, may = (visit.account, visit.may) if visit else (None, Rights())
    except AccessDenied:
        account, may = None, Rights()
    return TEMPLATES.get_template(template).render(
        request=request,
        config=service.config,
        page_language=current.get(),
        offered_languages=getattr(request.state, "languages", ()),
        in_language=partial(_in_language, request),
        local_time=partial(current.get().time, zone=ZoneInfo(service.config.web.time_zone)),
        operator_text=lambda given: in_readers_language(given, service.config.web),
        account=account,
        may=may,
        local=is_local(request),
        can_log_in=service.gate.policy.has_web_logins,
        some_may_order=service.gate.policy.some_may_order,
        can_log_out=logged_in(request) is not None,
        csrf_field=lambda: Markup('<input type="hidden" name="csrf" value="{}">').format(csrf_token(request)),
        **values,
    )


class Streamed(Response):
    """A response that `produce` writes bit by bit. Unlike a generator, it unwinds when it is cancelled.

    The status goes out with the first bit, so an error before that gets its usual response.
    """

    def __init__(
        self,
        produce: Callable[[Write], Awaitable[None]],
        media_type: str,
        headers: Mapping[str, str] | None = None,
    ) -> None:
        self.status_code, self.media_type, self._produce = 200, media_type, produce
        self.init_headers({"Cache-Control": "no-store", "X-Accel-Buffering": "no", **(headers or {})})

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        begun = False

        async def write(text: str, more: bool = True) -> None:
            nonlocal begun
            if not begun:
                begun = True
                await send(
                    {"type": "http.response.start", "status": self.status_code, "headers": self.raw_headers}
                )
            await send({"type": "http.response.body", "body": text.encode(), "more_body": more})

        await self._produce(write)
        await write("", more=False)
