"""Stylesheets, scripts and the logo."""

import hashlib
from functools import cache
from importlib.resources import files
from pathlib import Path, PurePath

import trio
from starlette.exceptions import HTTPException
from starlette.requests import Request
from starlette.responses import PlainTextResponse, Response
from starlette.routing import Route

from broker.settings.web import LOGO_TYPES
from broker.web.colours import stylesheet
from broker.web.context import service_of

_TYPES = {".css": "text/css", ".js": "text/javascript", ".svg": "image/svg+xml"}
# A search costs every member some work, which a crawler following facet links would multiply.
_ROBOTS = (
    "User-agent: *\nAllow: /$\nAllow: /connect\nAllow: /help\nAllow: /privacy\nAllow: /static/\nDisallow: /\n"
)


@cache
def _assets() -> dict[str, tuple[bytes, str]]:
    found = {each.name: each.read_bytes() for each in (files("broker.web") / "static").iterdir()}
    return {name: (data, hashlib.sha256(data).hexdigest()[:12]) for name, data in found.items()}


def asset_url(name: str) -> str:
    """The address of a file in static/. It changes with the file, so browsers may keep it for good."""
    return f"/static/{name}?v={_assets()[name][1]}"


async def static(request: Request) -> Response:
    name = request.path_params["name"]
    if name not in _assets():
        raise HTTPException(404)
    data, version = _assets()[name]
    keep = "public, max-age=31536000, immutable" if request.query_params.get("v") == version else "no-cache"
    return Response(data, headers={"Cache-Control": keep}, media_type=_TYPES.get(PurePath(name).suffix))


async def logo(request: Request) -> Response:
    if (path := service_of(request).config.web.logo) is None:
        raise HTTPException(404)
    try:
        data = await trio.Path(path).read_bytes()
    except OSError:
        raise HTTPException(404) from None
    # Drawing programs put styles inside an SVG; scripts stay forbidden.
    policy = "default-src 'none'; style-src 'unsafe-inline'; img-src data:; sandbox"
    headers = {"Cache-Control": "public, max-age=3600", "Content-Security-Policy": policy}
    return Response(data, headers=headers, media_type=LOGO_TYPES[Path(path).suffix.lower()])


async def colours(request: Request) -> Response:
    return Response(stylesheet(service_of(request).config.web), media_type="text/css")


async def robots(request: Request) -> Response:
    return PlainTextResponse(_ROBOTS)


routes = [
    Route("/static/{name}", static),
    Route("/logo", logo),
    Route("/colours.css", colours),
    Route("/robots.txt", robots),
]
