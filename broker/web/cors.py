"""Letting scripts on the sites in [web] cors_origins read SRU and the JSON API, and nothing else."""

from starlette.middleware.cors import CORSMiddleware
from starlette.types import ASGIApp, Receive, Scope, Send

from broker.service import Service

_OPEN = ("/api/", "/sru/")


def with_cors(app: ASGIApp, service: Service) -> ASGIApp:
    async def answer(scope: Scope, receive: Receive, send: Send) -> None:
        origins = service.config.web.cors_origins
        if not (origins and f"{scope['path']}/".startswith(_OPEN)):
            await app(scope, receive, send)
            return
        # A script may state a login of its own, but never borrows the reader's cookie.
        await CORSMiddleware(
            app,
            allow_origins=[each.removesuffix("/").lower() for each in origins],
            allow_methods=("GET", "POST"),
            allow_headers=("Authorization", "SOAPAction"),
            expose_headers=("Retry-After",),
        )(scope, receive, send)

    return answer
