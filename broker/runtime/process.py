"""One serving process: the federation, the listeners on it, and the upkeep around them."""

import importlib
import importlib.util
import socket
from collections.abc import Callable, Sequence

import trio

from broker.federation.federation import open_federation
from broker.server.listener import serve_z3950
from broker.service import Service
from broker.settings.config import Config
from broker.settings.targets import Member


async def run_broker(
    config: Config,
    members: Sequence[Member],
    z3950: socket.socket,
    http: socket.socket | None,
    ready: Callable[[], None],
) -> None:
    """Serve on bound sockets until SIGTERM or Ctrl-C, then drain. `ready` is called once they answer."""
    import signal

    draining = trio.Event()
    with trio.open_signal_receiver(signal.SIGINT, signal.SIGTERM) as signals:
        async with open_federation(config, members, learn=True) as federation, trio.open_nursery() as nursery:
            service = Service(federation)
            listener = trio.SocketListener(trio.socket.from_stdlib_socket(z3950))
            nursery.start_soon(serve_z3950, service, [listener], draining)
            if (
                http
                and importlib.util.find_spec("broker.web")
                and importlib.util.find_spec("broker.web.serve")
            ):
                nursery.start_soon(
                    importlib.import_module("broker.web.serve").serve_web, service, http, draining
                )
            ready()
            await anext(signals)
            draining.set()
