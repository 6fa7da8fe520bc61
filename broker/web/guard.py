"""For every request: limits on size and time, security headers, and no work for a client who has left."""

import logging
from collections.abc import AsyncIterator, Awaitable, Callable
from contextlib import AsyncExitStack, asynccontextmanager

import trio
from starlette.datastructures import Headers, MutableHeaders
from starlette.responses import PlainTextResponse
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from broker.service import Service

MAX_HEAD_BYTES = 65_536
MAX_TARGET_BYTES = 32_768
MAX_HEADERS = 100
UPLOADS_AT_ONCE = 4  # each is held in memory

SECURITY_HEADERS = {
    "Content-Security-Policy": "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; "
    "connect-src 'self'; form-action 'self'; base-uri 'none'; frame-ancestors 'none'",
    "X-Content-Type-Options": "nosniff",
    "X-Frame-Options": "DENY",
    "Referrer-Policy": "same-origin",  # an address holds what the reader searched for
    "Cross-Origin-Opener-Policy": "same-origin",
    "Permissions-Policy": "camera=(), microphone=(), geolocation=()",
    "Cache-Control": "private, no-cache",
}

log = logging.getLogger(__name__)


class _Refused(Exception):
    def __init__(self, status: int, text: str) -> None:
        self.response = PlainTextResponse(text + "\n", status, {"Connection": "close"})


class Guard:
    def __init__(
        self, app: ASGIApp, service: Service, upload_limit: Callable[[Service, Scope], Awaitable[int]]
    ) -> None:
        """`upload_limit` gives the MB that a request may have if it is an upload, and otherwise 0."""
        self._app, self._service, self._upload_limit = app, service, upload_limit
        self._uploads = trio.Semaphore(UPLOADS_AT_ONCE)

    @asynccontextmanager
    async def _allowance(self, scope: Scope) -> AsyncIterator[tuple[int, float]]:
        """The KB that the body may have, and the seconds that it may take."""
        settings = self._service.config.web
        if not (megabytes := await self._upload_limit(self._service, scope)):
            yield settings.max_request_kb, settings.client_timeout
        elif not self._uploads.value:
            raise _Refused(503, "Too many files are being uploaded. Please try again shortly.")
        else:
            async with self._uploads:
                yield (megabytes << 10) + settings.max_request_kb, settings.request_timeout

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            await send({"type": "websocket.close"})
            return
        settings = self._service.config.web
        patience = trio.CancelScope()
        ending = False

        async def secured(message: Message) -> None:
            if message["type"] == "http.response.start":
                patience.deadline = float("inf")
                headers = MutableHeaders(scope=message)
                for name, value in SECURITY_HEADERS.items():
                    headers.setdefault(name, value)
                if (settings.public_url or "").startswith("https:"):
                    headers["Strict-Transport-Security"] = "max-age=31536000"
            await send(message)

        async with trio.open_nursery() as nursery, AsyncExitStack() as held:

            async def watch() -> None:
                # This also takes in what is left of a refused body, or Hypercorn's queue would fill.
                while (await receive())["type"] != "http.disconnect":
                    pass
                if not ending:
                    nursery.cancel_scope.cancel()

            async def sending(message: Message) -> None:
                nonlocal ending
                # Hypercorn reports a disconnect from within the last send, which must not be cut short.
                ending = message["type"] == "http.response.body" and not message.get("more_body")
                await secured(message)

            try:
                try:
                    max_kb, seconds = await held.enter_async_context(self._allowance(scope))
                    _check_head(scope, max_kb)
                    body = await _read_body(receive, max_kb, seconds)
                finally:
                    nursery.start_soon(watch)
                if body is not None:
                    with patience:
                        patience.relative_deadline = settings.request_timeout
                        await self._app(scope, _replay(body), sending)
                    if patience.cancelled_caught:
                        raise _Refused(504, f"No answer was ready in {settings.request_timeout:g} seconds.")
            except _Refused as refusal:
                await refusal.response(scope, receive, sending)
            except Exception:  # the application has sent its error page
                log.exception("a web request failed in the broker")
            nursery.cancel_scope.cancel()


def _check_head(scope: Scope, max_kb: int) -> None:
    if len(scope["raw_path"]) + len(scope["query_string"]) > MAX_TARGET_BYTES:
        raise _Refused(414, f"The address is longer than {MAX_TARGET_BYTES >> 10} KB.")
    headers = scope["headers"]
    if len(headers) > MAX_HEADERS or sum(len(name) + len(value) for name, value in headers) > MAX_HEAD_BYTES:
        raise _Refused(431, f"The limit is {MAX_HEADERS} headers of {MAX_HEAD_BYTES >> 10} KB in all.")
    length = Headers(scope=scope).get("content-length", "")
    if length.isdecimal() and float(length) > max_kb << 10:
        raise _too_large(max_kb)


async def _read_body(receive: Receive, max_kb: int, seconds: float) -> bytes | None:
    """None if the client left first."""
    body = bytearray()
    with trio.move_on_after(seconds):
        while (message := await receive())["type"] == "http.request":
            body += message.get("body", b"")
            if len(body) > max_kb << 10:
                raise _too_large(max_kb)
            if not message.get("more_body"):
                return bytes(body)
        return None
    raise _Refused(408, f"The request did not arrive in {seconds:g} seconds.")


def _too_large(max_kb: int) -> _Refused:
    return _Refused(
        413, f"The request is larger than {f'{max_kb >> 10} MB' if max_kb > 1_024 else f'{max_kb} KB'}."
    )


def _replay(body: bytes) -> Receive:
    waiting = [{"type": "http.request", "body": body}]

    async def receive() -> Message:
        if not waiting:
            await trio.sleep_forever()  # a disconnect comes as a cancellation
        return waiting.pop()

    return receive
