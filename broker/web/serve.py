"""The HTTP listener. Hypercorn speaks the protocol; accepting is done here, so that every wait is bounded."""

import logging
import socket
from typing import Any

import trio
from hypercorn.app_wrappers import ASGIWrapper
from hypercorn.config import Config
from hypercorn.trio.tcp_server import TCPServer
from hypercorn.trio.worker_context import WorkerContext

from broker.service import Service
from broker.settings.web import WebSettings
from broker.web.app import create_app
from broker.web.guard import MAX_HEAD_BYTES

_BUSY = (
    b"HTTP/1.1 503 Service Unavailable\r\nRetry-After: 5\r\nContent-Length: 0\r\nConnection: close\r\n\r\n"
)
_PIECE = 65_536

log = logging.getLogger(__name__)


class _Client:
    """A stream that ends its conversation if the client stops reading.

    Hypercorn shields its sends from cancellation, and after a failed one it can wait for ever on a
    pipelined request. A conversation in which nothing is sent also ends, as HTTP/2 can stall without a send.
    """

    def __init__(self, stream: trio.SocketStream, settings: WebSettings) -> None:
        self.socket = stream.socket
        self.receive_some, self.send_eof, self.aclose = stream.receive_some, stream.send_eof, stream.aclose
        self._stream, self._patience = stream, settings.client_timeout
        self._silence = settings.request_timeout + 3 * settings.client_timeout  # idle, a body, the work
        self.scope = trio.move_on_after(self._silence)

    async def send_all(self, data: bytes) -> None:
        try:
            for start in range(0, len(data), _PIECE):
                with trio.fail_after(self._patience):
                    await self._stream.send_all(data[start : start + _PIECE])
                self.scope.relative_deadline = self._silence
        except (trio.TooSlowError, trio.BrokenResourceError) as error:
            self.socket.close()
            self.scope.cancel()
            raise trio.BrokenResourceError from error


async def serve_web(service: Service, listener: socket.socket, draining: trio.Event) -> None:
    """Serve until `draining` is set, then for [web] drain_timeout at most. The listener is closed."""
    app: Any = create_app(service, listener.getsockname()[0], draining)
    config = Config()
    config.errorlog = log
    config.include_server_header = False
    config.h11_max_incomplete_size = config.h2_max_header_list_size = MAX_HEAD_BYTES
    config.h2_max_concurrent_streams = 8
    context = WorkerContext(None)
    clients: set[trio.SocketStream] = set()

    async def converse(stream: trio.SocketStream) -> None:
        settings = service.config.web
        # A connection counts as idle until a request's head is whole, so this bounds slow senders too.
        config.keep_alive_timeout = settings.client_timeout
        client: Any = _Client(stream, settings)
        state: Any = {}
        clients.add(stream)
        try:
            with client.scope:
                if len(clients) > settings.max_connections:
                    await client.send_all(_BUSY)
                else:
                    await TCPServer(ASGIWrapper(app), config, context, state, client).run()
        except Exception:
            log.debug("an HTTP connection broke", exc_info=True)
        finally:
            clients.discard(stream)

    async def cut_off() -> None:
        try:
            await trio.sleep_forever()
        finally:
            for stream in clients:
                stream.socket.close()

    async with trio.open_nursery() as outer:
        outer.start_soon(cut_off)
        async with trio.open_nursery() as conversations:
            async with trio.open_nursery() as accepting:
                listeners = [trio.SocketListener(trio.socket.from_stdlib_socket(listener))]
                accepting.start_soon(
                    lambda: trio.serve_listeners(converse, listeners, handler_nursery=conversations)
                )
                await draining.wait()
                accepting.cancel_scope.cancel()
            await context.terminated.set()
            outer.cancel_scope.relative_deadline = service.config.web.drain_timeout
        outer.cancel_scope.cancel()
