"""Choosing a request's language: by `lang` in the address, then its cookie, then Accept-Language."""

import re
from collections.abc import Collection, Iterable

from babel.core import get_global
from starlette.datastructures import MutableHeaders
from starlette.requests import Request
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from broker.service import Service
from broker.settings.web import WebSettings
from broker.web.translations import current
from broker.web.translations.language import Language, languages

LANGUAGE_COOKIE = "zbroker_language"
MAX_RANGES = 20  # of Accept-Language

# These are for programs, operators and staff, and are always in English.
_NOT_FOR_READERS = re.compile(r"/(?:sru|api|status|staff|static)(?:/|$)")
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


def best_match(wanted: Iterable[str], offered: Collection[str]) -> str | None:
    """For the first language that is offered: the same tag, or else the same script, or else any variety."""
    for tag in wanted:
        parts = _parts(tag)
        if varieties := [each for each in offered if _parts(each)[0] == parts[0]]:
            ranked = (
                (_parts(each) != parts, _script(each) != _script(tag), len(each), each) for each in varieties
            )
            return min(ranked)[-1]
    return None


def _parts(tag: str) -> list[str]:
    return re.split("[-_]", tag.lower())


def _script(tag: str) -> str:
    language, *rest = _parts(tag)
    if rest and len(rest[0]) == 4:
        return rest[0]
    likely = get_global("likely_subtags")
    full = likely.get("_".join([language, *map(str.upper, rest[:1])])) or likely.get(language, "")
    return "".join(_parts(full)[1:2])
