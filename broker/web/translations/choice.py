"""Choosing a request's language: by `lang` in the address, then its cookie, then Accept-Language."""

import re

from starlette.datastructures import MutableHeaders
from starlette.requests import Request
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from broker.service import Service
from broker.settings.web import WebSettings
from broker.translations import Language, languages
from broker.translations.tags import best_match
from broker.web.translations import current

LANGUAGE_COOKIE = "zbroker_language"
MAX_RANGES = 20  # of Accept-Language

# These are for programs, operators and staff, and are always in English.
_NOT_FOR_READERS = re.compile(r"/(?:sru|api|status|staff|lend|iso18626|static)(?:/|$)")
_RANGE = re.compile(r"\s*([A-Za-z0-9_-]{1,35})\s*(?:;\s*[qQ]\s*=\s*([01](?:\.[0-9]*)?)\s*)?")


class InReadersLanguage:
    def __init__(self, app: ASGIApp, service: Service) -> None:
        self._app, self._service = app, service
        self._settings: WebSettings | None = None
        self._offered: dict[str, Language] = {}

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if _NOT_FOR_READERS.match(scope["path"]):
            return await self._app(scope, receive, send)
        settings = self._service.config.web
        if settings is not self._settings:  # so a reload reads the operator's translations again
            self._settings, self._offered = settings, languages(settings.translations)
        request, offered = Request(scope), self._offered
        switched = best_match([request.query_params.get("lang", "")], offered)
        wanted = [
            request.cookies.get(LANGUAGE_COOKIE, ""),
            *accepted(request.headers.get("accept-language", "")),
            settings.language,
        ]
        language = offered[switched or best_match(wanted, offered) or "en"]
        request.state.languages = list(offered.values())

        async def labelled(message: Message) -> None:
            if message["type"] == "http.response.start":
                headers = MutableHeaders(scope=message)
                if headers.get("content-type", "").startswith("text/html"):
                    headers["Content-Language"] = language.tag
                    headers.add_vary_header("Accept-Language, Cookie")
                if switched:
                    cookie = f"{LANGUAGE_COOKIE}={language.tag}; Path=/; HttpOnly; SameSite=lax"
                    headers.append("Set-Cookie", cookie)
            await send(message)

        token = current.set(language)
        try:
            await self._app(scope, receive, labelled)
        finally:
            current.reset(token)


def accepted(header: str) -> list[str]:
    """The tags of an Accept-Language header, most wanted first."""
    ranges = filter(None, map(_RANGE.fullmatch, header.split(",")[:MAX_RANGES]))
    weighed = sorted(((float(each[2] or 1), each[1]) for each in ranges), key=lambda pair: -pair[0])
    return [tag for weight, tag in weighed if weight]
