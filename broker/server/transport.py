"""What may come before the first APDU: a PROXY header, then a TLS handshake.

No APDU starts with the byte that starts TLS, so one port serves both kinds of origin.
"""

import ipaddress
import logging
import ssl
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path

import trio

from broker.access.policy import read_address
from broker.server import proxy
from broker.settings.access import network
from broker.settings.server import ServerSettings

_TLS_HANDSHAKE = b"\x16"

log = logging.getLogger(__name__)


class Peekable(trio.abc.HalfCloseableStream):
    """A socket whose first bytes can be looked at and then read as if they had not been."""

    def __init__(self, stream: trio.SocketStream) -> None:
        self.ahead = b""
        self.local: tuple[str, int] = stream.socket.getsockname()[:2]
        self._stream = stream

    async def peek_more(self) -> None:
        if not (data := await self._stream.receive_some(4_096)):
            raise trio.BrokenResourceError("the peer hung up")
        self.ahead += data

    async def receive_some(self, max_bytes: int | None = None) -> bytes:
        if not self.ahead:
            return await self._stream.receive_some(max_bytes)
        await trio.lowlevel.checkpoint()
        data = self.ahead[:max_bytes]
        self.ahead = self.ahead[len(data) :]
        return data

    async def send_all(self, data: bytes | bytearray | memoryview) -> None:
        await self._stream.send_all(data)

    async def wait_send_all_might_not_block(self) -> None:
        await self._stream.wait_send_all_might_not_block()

    async def send_eof(self) -> None:
        await self._stream.send_eof()

    async def aclose(self) -> None:
        await self._stream.aclose()


def plain_address(address: str) -> str:
    """An IPv4 address as itself, even where it came through an IPv6 socket."""
    return str(read_address(address) or address)


async def origin_address(stream: Peekable, peer: str, trusted: Iterable[str]) -> str:
    """A trusted proxy must state the address, or its clients would all get its rights. Others may not."""
    if not any(ipaddress.ip_address(peer) in network(each) for each in trusted):
        return peer
    while (header := proxy.read_header(stream.ahead)) is None:
        await stream.peek_more()
    stream.ahead = stream.ahead[header.length :]
    return plain_address(header.address or "")


class Tls:
    """Follows the certificate's files, so that a renewal needs no restart."""

    def __init__(self) -> None:
        self._context: ssl.SSLContext | None = None
        self._loaded: object = None

    async def secure(self, stream: Peekable, settings: ServerSettings) -> trio.abc.Stream:
        """The stream itself, unless the origin starts a handshake."""
        if not stream.ahead:
            await stream.peek_more()
        if not stream.ahead.startswith(_TLS_HANDSHAKE):
            return stream
        if not (context := self._current(settings)):
            raise trio.BrokenResourceError("it asked for TLS, and [server] has no usable tls_certificate")
        # Every APDU states its length, so a connection that is cut short cannot pass for a whole one.
        secured = trio.SSLStream(stream, context, server_side=True, https_compatible=True)
        await secured.do_handshake()
        return secured

    def _current(self, settings: ServerSettings) -> ssl.SSLContext | None:
        if not settings.tls_certificate:
            return None
        state: object = None
        with suppress(OSError):
            files = filter(None, (settings.tls_certificate, settings.tls_key))
            state = [(name, Path(name).stat().st_mtime_ns) for name in files]
        if state != self._loaded:
            self._loaded = state
            try:
                self._context = settings.tls_context()
            except ValueError as error:
                log.warning("keeping the certificate in use: %s", error)
        return self._context
