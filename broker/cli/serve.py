"""zbroker serve: the virtual target and the web pages."""

import signal
import socket
from dataclasses import replace
from functools import partial
from typing import Annotated

import trio
import typer

from broker.cli import options
from broker.cli.exports import jobs_for, run_jobs
from broker.observe.logs import start_logging
from broker.runtime.process import run_broker
from broker.runtime.settings import Settings, SettingsFile
from broker.runtime.sockets import AddressInUseError, address_of
from broker.runtime.sockets import listen as bind
from broker.runtime.supervisor import StartError, Supervisor
from broker.settings.config import Config
from broker.settings.files import SettingsError
from broker.settings.running import MAX_WORKERS

Listen = Annotated[
    str | None,
    typer.Option("--listen", envvar="ZBROKER_LISTEN", metavar="HOST:PORT", help="Z39.50 (127.0.0.1:2100)."),
]
Http = Annotated[
    str | None,
    typer.Option("--http", envvar="ZBROKER_HTTP", metavar="HOST:PORT", help="The web (127.0.0.1:8210)."),
]
Workers = Annotated[
    int | None,
    typer.Option(
        "--workers", envvar="ZBROKER_WORKERS", metavar="N", min=1, max=MAX_WORKERS, help="Processes (1)."
    ),
]
Redis = Annotated[
    str | None,
    typer.Option(
        "--redis", envvar="ZBROKER_REDIS", metavar="URL", help="Share limits and cache with other nodes."
    ),
]


def serve(
    targets: options.Targets = None,
    state: options.State = None,
    config: options.ConfigFile = None,
    listen: Listen = None,
    http: Http = None,
    workers: Workers = None,
    redis: Redis = None,
    trace: options.Trace = False,
) -> None:
    """Serve the members as one catalogue, over Z39.50 and on the web. SIGHUP reloads the settings."""
    signal.signal(signal.SIGHUP, signal.SIG_IGN)  # until there is something to reload
    options.start_trace(trace)

    bound: dict[str, str] = {}  # what an address with port 0 turned out to be, for pages that show it
    file = SettingsFile(config, targets=targets, state=state, listen=listen, http=http, workers=workers)

    def read_config() -> Config:
        read = file.read()
        read = replace(read, listen=bound.get(read.listen, read.listen))
        try:
            return read if redis is None else replace(read, redis=replace(read.redis, url=redis))
        except ValueError as error:
            raise SettingsError(f"--redis: {error}") from None

    settings = read_config()
    options.warn_if_empty(config)
    members = options.usable_members(settings)
    z3950, web = bind(settings.listen, "--listen"), _web_socket(settings, chosen=http is not None)
    bound[settings.listen] = address_of(z3950)
    settings = replace(settings, listen=address_of(z3950))
    # An older index answers while it is rebuilt, and nobody should wait for a harvest.
    run_jobs(job for job in jobs_for(members, settings) if not (job.folder or job.index().report()))
    start_logging(settings.log)
    lines = [f"Z39.50: {address_of(z3950)}/Default", *([f"Web:    http://{address_of(web)}/"] if web else [])]
    ready = partial(print, *lines, sep="\n", flush=True)
    if settings.workers == 1:
        trio.run(run_broker, settings, members, z3950, web, ready, read_config)
        return
    try:
        trio.run(Supervisor(Settings(settings, members), z3950, web, trace=trace).run, ready, read_config)
    except StartError as error:
        options.fail(str(error))


def _web_socket(settings: Config, *, chosen: bool) -> socket.socket | None:
    """An address that nobody asked for is not worth failing over: it may be another broker's."""
    try:
        return bind(settings.http, "--http")
    except AddressInUseError as error:
        if chosen or settings.http != Config.http:
            raise
        options.warn(f"{error}. Serving Z39.50 only, without the web pages, SRU and metrics.")
        return None
