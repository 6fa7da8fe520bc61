"""The virtual target's sockets: who is let in, and how it all stops."""

import logging
from collections import Counter
from functools import partial

import trio

from broker.observe import metrics
from broker.server.buffers import Buffers
from broker.server.connection import PARTING_SECONDS, REFUSAL_SECONDS, SHUTDOWN, Connection
from broker.server.transport import Peekable, Tls, origin_address, plain_address
from broker.service import Service
from broker.z3950.ber import ProtocolError
from broker.z3950.diagnostics import Bib1, Diagnostic

MAX_REFUSALS = 100  # being told why at one time; any more are just hung up on

log = logging.getLogger(__name__)


async def serve_z3950(service: Service, listeners: list[trio.SocketListener], draining: trio.Event) -> None:
    """Serve until `draining` is set; then close the listeners, finish what was asked, and send Close."""
    door = _Door(service)
    async with trio.open_nursery() as associations:
        async with trio.open_nursery() as accepting:
            accepting.start_soon(
                partial(trio.serve_listeners, door.receive, listeners, handler_nursery=associations)
            )
            await draining.wait()
            accepting.cancel_scope.cancel()
        await door.drain()
        associations.cancel_scope.cancel()


class _Door:
    def __init__(self, service: Service) -> None:
        self._service = service
        self._tls = Tls()
        self._buffers = Buffers()
        self._admitted: Counter[str] = Counter()  # by address
        self._open = 0
        self._refusing = 0
        self._connections: set[Connection] = set()
        self._draining = False
        self._empty = trio.Event()

    async def drain(self) -> None:
        self._draining = True
        for connection in self._connections:
            connection.drain()
        if not self._connections:
            return
        with trio.move_on_after(self._service.config.server.drain_timeout):
            await self._empty.wait()
        for connection in self._connections:
            connection.end(SHUTDOWN)
        with trio.move_on_after(PARTING_SECONDS):
            await self._empty.wait()

    async def receive(self, socket: trio.SocketStream) -> None:
        """Whatever one connection does, the others go on."""
        peer = "a client"
        self._open += 1
        metrics.ASSOCIATIONS.inc()
        try:
            peer = plain_address(socket.socket.getpeername()[0])
            if self._open <= self._service.config.server.max_associations + MAX_REFUSALS:
                await self._admit(Peekable(socket), peer)
        except ProtocolError as error:
            log.warning("refusing %s: %s", peer, error)
        except (OSError, trio.BrokenResourceError, trio.TooSlowError) as error:
            log.debug("no association with %s: %r", peer, error.__cause__ or error)
        except Exception:
            log.exception("the connection of %s failed in the broker", peer)
        finally:
            self._open -= 1
            metrics.ASSOCIATIONS.dec()

    async def _admit(self, stream: Peekable, peer: str) -> None:
        settings = self._service.config.server
        with trio.fail_after(REFUSAL_SECONDS):  # a proxy sends its header at once
            address = await origin_address(stream, peer, settings.trusted_proxies)
        if self._open - self._refusing > settings.max_associations:
            await self._refuse(stream, address, Diagnostic(Bib1.OUT_OF_RESOURCES, "too many associations"))
        elif self._admitted[address] >= settings.max_associations_per_address:
            cause = f"at most {settings.max_associations_per_address} associations from one address"
            await self._refuse(stream, address, Diagnostic(Bib1.TOO_MANY_SESSIONS, cause))
        else:
            self._admitted[address] += 1
            try:
                await self._serve(stream, address, settings.client_timeout)
            finally:
                self._admitted[address] -= 1
                if not self._admitted[address]:
                    del self._admitted[address]

    async def _refuse(self, stream: Peekable, address: str, reason: Diagnostic) -> None:
        if self._refusing < MAX_REFUSALS:
            log.warning("refusing %s: %s", address, reason.addinfo)
            self._refusing += 1
            try:
                await self._serve(stream, address, REFUSAL_SECONDS, reason)
            finally:
                self._refusing -= 1

    async def _serve(
        self, stream: Peekable, address: str, patience: float, refusal: Diagnostic | None = None
    ) -> None:
        settings = self._service.config.server
        with trio.fail_after(patience):
            secured = await self._tls.secure(stream, settings)
        if settings.require_tls and secured is stream:
            refusal = refusal or Diagnostic(Bib1.WRONG_INTERFACE, "connect with TLS")
        if self._draining:
            return
        connection = Connection(self._service, secured, address, stream.local, self._buffers)
        self._connections.add(connection)
        try:
            await connection.run(refusal)
        finally:
            self._connections.remove(connection)
            if self._draining and not self._connections:
                self._empty.set()
