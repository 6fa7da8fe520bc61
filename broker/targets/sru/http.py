"""One HTTP connection to an SRU member.

This uses httpx's transport and not its client, which would take proxies from the environment, inflate a
body without limit and log each URL with its search terms.
"""

import base64
import logging
import zlib
from collections.abc import Hashable
from contextlib import aclosing
from typing import NamedTuple

import httpx
import trio

from broker.release import VERSION
from broker.settings.targets import Member
from broker.targets import deadline
from broker.targets.connector import Failure, Stage, TargetError
from broker.targets.network import cause, tls_context
from broker.targets.pool import IDLE_SECONDS
from broker.targets.sru.retry_after import RetryAfter

MAX_BODY_BYTES = 16 << 20  # as sent, and again once inflated
MAX_REDIRECTS = 3
MAX_PAUSES = 3  # that a member may ask for, in answer to one request
MAX_URL_LENGTH = 4_000  # a longer request is posted, since web servers commonly stop at 8 KB

_ZLIB_OR_GZIP = 32 + zlib.MAX_WBITS

trace = logging.getLogger("broker.trace")


class Reply(NamedTuple):
    status: int
    body: bytes
    server: str
    retry_after: str = ""
    posted: bool = False


class TooLargeError(TargetError):
    def __init__(self) -> None:
        super().__init__(Failure.GARBLED, f"its answer is longer than {MAX_BODY_BYTES} bytes")


class HttpLink:
    holds: Hashable = None
    reusable = True  # the transport replaces a socket that was left in mid-answer

    def __init__(self, member: Member, retry_after: RetryAfter) -> None:
        settings = member.settings
        self._retry_after = retry_after
        self._label = member.id
        try:
            self._url = httpx.URL(settings.url.strip())
        except (httpx.InvalidURL, UnicodeError) as error:
            raise TargetError(Failure.UNREACHABLE, f"its address cannot be used: {cause(error)}") from None
        self._headers = {"User-Agent": f"zbroker/{VERSION}", "Accept": "*/*", "Accept-Encoding": "gzip"}
        if settings.user is not None:
            login = f"{settings.user}:{settings.password or ''}".encode()
            self._headers["Authorization"] = f"Basic {base64.b64encode(login).decode()}"
        self._transport = httpx.AsyncHTTPTransport(
            verify=tls_context(settings.ca_file, "http"),
            trust_env=False,
            limits=httpx.Limits(max_connections=1, keepalive_expiry=IDLE_SECONDS),
        )

    async def ask(self, parameters: dict[str, str]) -> Reply:
        """Send parameters, together with any that the member's address has."""
        for _ in range(MAX_PAUSES + 1):
            await self._retry_after.wait()
            deadline.renew()
            reply = await self._exchange(parameters)
            if not self._retry_after.heed(reply.status, reply.retry_after):
                return reply
        raise TargetError(Failure.BUSY, f"it keeps asking for a pause (HTTP {reply.status})")

    async def _exchange(self, parameters: dict[str, str]) -> Reply:
        trace.debug("%s: sent %s", self._label, parameters)
        try:
            request = self._request(parameters)
            for _ in range(MAX_REDIRECTS + 1):
                response = await self._transport.handle_async_request(request)
                try:
                    if not response.has_redirect_location:
                        return (await self._read(response))._replace(posted=request.method == "POST")
                finally:
                    with trio.CancelScope(shield=True):
                        await response.aclose()
                moved = _follow(request.url, response.headers["location"])
                request = httpx.Request(
                    request.method, moved, headers=self._headers_of(request), content=request.content
                )
        except httpx.ConnectError as error:
            raise TargetError(
                Failure.UNREACHABLE, f"cannot connect: {cause(error)}", stage=Stage.INIT
            ) from None
        except (httpx.TransportError, OSError) as error:
            raise TargetError(Failure.UNREACHABLE, f"the connection broke: {cause(error)}") from None
        except (httpx.InvalidURL, UnicodeError) as error:
            raise TargetError(Failure.GARBLED, f"the request cannot be sent: {cause(error)}") from None
        raise TargetError(Failure.GARBLED, f"it redirects more than {MAX_REDIRECTS} times")

    def _request(self, parameters: dict[str, str]) -> httpx.Request:
        # "+" for a space is a habit of forms, which not every server shares.
        query = str(self._url.params.merge(parameters)).replace("+", "%20").encode()
        if len(query) <= MAX_URL_LENGTH:
            return httpx.Request("GET", self._url.copy_with(query=query), headers=self._headers)
        form = self._headers | {"Content-Type": "application/x-www-form-urlencoded"}
        return httpx.Request("POST", self._url.copy_with(query=None), headers=form, content=query)

    @staticmethod
    def _headers_of(request: httpx.Request) -> dict[str, str]:
        return {name: value for name, value in request.headers.items() if name != "host"}

    async def _read(self, response: httpx.Response) -> Reply:
        encoding = response.headers.get("content-encoding", "").strip().lower()
        if encoding not in ("", "identity", "gzip", "x-gzip", "deflate"):
            raise TargetError(Failure.GARBLED, "its answer is compressed in a way that was not offered")
        body = bytearray()
        assert isinstance(response.stream, httpx.AsyncByteStream)
        chunks = aiter(response.stream)
        async with aclosing(chunks):  # type: ignore[type-var]  # it is a generator, though not declared one
            async for chunk in chunks:
                body += chunk
                if len(body) > MAX_BODY_BYTES:
                    raise TooLargeError
        data = bytes(body) if encoding in ("", "identity") else _inflate(body)
        trace.debug("%s: received HTTP %d with %d bytes", self._label, response.status_code, len(data))
        headers = response.headers
        return Reply(response.status_code, data, headers.get("server", ""), headers.get("retry-after", ""))

    async def aclose(self) -> None:
        with trio.CancelScope(shield=True):
            await self._transport.aclose()


def _follow(url: httpx.URL, location: str) -> httpx.URL:
    """Only the target file says where the broker, and the member's password, may go."""
    moved = url.join(location)
    same = (moved.scheme, moved.port) == (url.scheme, url.port)
    upgraded = (url.scheme, moved.scheme, moved.port) == ("http", "https", None)
    if moved.host != url.host or not (same or upgraded):
        place = moved.copy_with(userinfo=b"", query=None, fragment=None)
        raise TargetError(
            Failure.UNREACHABLE, f'it has moved to {place}; if that is right, make it the "url"'
        )
    return moved if moved.query or not url.query else moved.copy_with(query=url.query)


def _inflate(body: bytearray) -> bytes:
    try:
        data = zlib.decompressobj(_ZLIB_OR_GZIP).decompress(body, MAX_BODY_BYTES + 1)
    except zlib.error:
        raise TargetError(Failure.GARBLED, "its compressed answer is damaged") from None
    if len(data) > MAX_BODY_BYTES:
        raise TooLargeError
    return data
