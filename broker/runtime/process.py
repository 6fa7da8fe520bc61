"""One serving process: the federation, the listeners on it, and the upkeep around them."""

import logging
import signal
import socket
from collections.abc import AsyncIterator, Callable, Sequence
from contextlib import asynccontextmanager
from typing import Any

import trio

from broker.federation.federation import open_federation
from broker.runtime import vitals
from broker.runtime.collector import collect_garbage, tune_collector
from broker.runtime.open_files import raise_file_limit
from broker.runtime.settings import Settings, reloaded
from broker.server.listener import serve_z3950
from broker.service import Service
from broker.settings.config import Config
from broker.settings.targets import Member
from broker.web.serve import serve_web

SIGNALS = (signal.SIGINT, signal.SIGTERM, signal.SIGHUP)

log = logging.getLogger(__name__)


class Process:
    def __init__(self, service: Service, settings: Settings) -> None:
        self.service = service
        self.settings = settings
        self.draining = trio.Event()
        self.life = trio.CancelScope()

    def apply(self, settings: Settings) -> None:
        self.settings = settings
        settings.announce()
        if not settings.stale:
            self.service.federation.configure(settings.config, settings.members)


@asynccontextmanager
async def serving(settings: Settings, z3950: Any, http: socket.socket | None) -> AsyncIterator[Process]:
    """Serve on a trio listener and a socket until `draining` is set and all is answered.

    The body runs meanwhile, and is cancelled then.
    """
    raise_file_limit()
    config, members = settings.config, settings.members
    async with open_federation(config, members, learn=True) as federation, trio.open_nursery() as upkeep:
        process = Process(Service(federation), settings)

        async def listen() -> None:
            with process.life:
                async with trio.open_nursery() as listeners:
                    listeners.start_soon(serve_z3950, process.service, [z3950], process.draining)
                    if http:
                        listeners.start_soon(serve_web, process.service, http, process.draining)
            upkeep.cancel_scope.cancel()

        upkeep.start_soon(listen)
        upkeep.start_soon(process.service.tasks.run)
        upkeep.start_soon(vitals.watch_lag, federation)
        upkeep.start_soon(collect_garbage, federation)
        upkeep.start_soon(vitals.report, federation)
        tune_collector()
        yield process


async def run_broker(
    config: Config,
    members: Sequence[Member],
    z3950: socket.socket,
    http: socket.socket | None,
    ready: Callable[[], None],
    read_config: Callable[[], Config] | None = None,
) -> None:
    """Serve on bound sockets until SIGTERM or Ctrl-C, then drain. `ready` is called once they answer.

    SIGHUP reads the target files again, and the rest of the settings if there is a `read_config`.
    """
    listener = trio.SocketListener(trio.socket.from_stdlib_socket(z3950))
    with trio.open_signal_receiver(*SIGNALS) as signals:
        async with serving(Settings(config, members), listener, http) as process:
            ready()
            async for number in signals:
                if number == signal.SIGHUP:
                    process.apply(await reloaded(process.settings, read_config or (lambda: config)))
                elif not process.draining.is_set():
                    log.info("stopping once what has been asked is answered")
                    process.draining.set()
                elif number == signal.SIGINT:
                    process.life.cancel()
