"""The broker as a Z39.50 target for tests: in this process, or as `python -m broker serve`.

async with catalogue(alder=books(3), birch=Scripted(books(2), uses={4})) as broker:
    origin = await broker.connect()
    assert (await origin.search("@attr 1=4 history")).count == 3
    assert "3 hits" in await broker.zoomsh("search history")
"""

import contextlib
import subprocess
import sys
from dataclasses import dataclass, field
from pathlib import Path

import trio

from broker.federation.federation import open_federation
from broker.query import rpn
from broker.query.pqf import parse_pqf
from broker.server.listener import serve_z3950
from broker.service import Service
from broker.settings.config import Config
from broker.settings.files import convert
from broker.z3950 import messages as m
from broker.z3950.association import Association, Role
from broker.z3950.enums import Option
from broker.z3950.values import Surrogate
from merge.marc.record import Record
from tests.support.lab import free_ports, wait_for_ports
from tests.support.scripted import Scripted
from tests.support.tools import need

USUAL = Option.SEARCH | Option.PRESENT | Option.NAMED_RESULT_SETS | Option.SCAN | Option.SORT | Option.DELETE


def configured(**tables):
    """Settings as zbroker.toml would give them: configured(server={"max_result_sets": 2})."""
    return convert(tables, Config, Path("zbroker.toml"))


def search_request(query, databases=("Default",), **fields):
    """A query given as text is PQF."""
    wire = rpn.from_tree(parse_pqf(query), str.encode) if isinstance(query, str) else query
    return m.SearchRequest(tuple(databases), wire, **fields)


def titles(response):
    """Positions past the end of the set are left out."""
    held = [
        each for each in response.records if not isinstance(each, Surrogate) or each.diagnostic.code != 13
    ]
    return [Record(each.data).first("245", "a") for each in held]


def condition(response):
    (diagnostic,) = response.diagnostics
    return diagnostic.code


class Origin:
    """A client that does just what the test says. `traffic` has (True if sent, bytes) for a decoder."""

    def __init__(self, stream):
        self.stream = stream
        self.association = Association(Role.ORIGIN)
        self.agreed = None
        self.traffic = []

    async def send(self, *messages):
        data = b"".join(each if isinstance(each, bytes) else self.association.send(each) for each in messages)
        self.traffic.append((True, data))
        await self.stream.send_all(data)

    async def receive(self):
        """The next message, or None once the broker has hung up."""
        while (message := self.association.next_message()) is None:
            try:
                data = await self.stream.receive_some()
            except trio.BrokenResourceError:
                return None
            if not data:
                return None
            self.traffic.append((False, data))
            self.association.receive(data)
        return message

    async def ask(self, message):
        await self.send(message)
        return await self.receive()

    async def init(self, options=USUAL, **fields):
        self.agreed = await self.ask(m.InitRequest(options=options, **fields))
        return self.agreed

    async def search(self, query, databases=("Default",), **fields):
        return await self.ask(search_request(query, databases, **fields))

    async def present(self, start=1, count=1, result_set="default", **fields):
        return await self.ask(m.PresentRequest(result_set, start, count, **fields))


@dataclass
class Broker:
    service: Service
    port: int
    draining: trio.Event = field(default_factory=trio.Event)
    stopped: trio.Event = field(default_factory=trio.Event)
    members: dict = field(default_factory=dict)  # the scripted ones, by id
    streams: list = field(default_factory=list)

    def reload(self, **tables):
        federation = self.service.federation
        members = [target.member for target in federation.targets.values()]
        federation.configure(configured(**tables), members)

    async def dial(self, tls=None):
        """An origin that has sent nothing yet. `tls` is a client's SSLContext."""
        self.streams.append(stream := await trio.open_tcp_stream("127.0.0.1", self.port))
        if tls:
            stream = trio.SSLStream(stream, tls, server_hostname="localhost", https_compatible=True)
        return Origin(stream)

    async def connect(self, options=USUAL, **fields):
        origin = await self.dial()
        await origin.init(options, **fields)
        return origin

    async def yaz(self, *commands, database="Default", before=(), scheme="tcp"):
        """What yaz-client prints for these commands; those `before` come ahead of the connection."""
        opening = f"open {scheme}:127.0.0.1:{self.port}/{database}"
        return await _run(["yaz-client"], "\n".join((*before, opening, *commands, "quit\n")))

    async def zoomsh(self, *commands, database="Default", before=(), scheme="tcp"):
        opening = f"connect {scheme}:127.0.0.1:{self.port}/{database}"
        return await _run(["zoomsh", *before, opening, *commands, "quit"], "")


async def _run(command, script):
    need(command[0])
    done = await trio.run_process(
        command, stdin=script.encode(errors="surrogateescape"), capture_stdout=True, stderr=subprocess.STDOUT
    )
    return done.stdout.decode(errors="surrogateescape")


@contextlib.asynccontextmanager
async def serving(members, config=None, *, learn=False, **tables):
    """The broker over these members, in this process. With `learn`, it learns them before it serves."""
    config = config or configured(**tables)
    async with open_federation(config, members) as federation:
        if learn:
            await federation.prepare(list(federation.targets.values()))
        listeners = await trio.open_tcp_listeners(0, host="127.0.0.1")
        broker = Broker(Service(federation), listeners[0].socket.getsockname()[1])

        async def run():
            await serve_z3950(broker.service, listeners, broker.draining)
            broker.stopped.set()

        try:
            async with trio.open_nursery() as nursery:
                nursery.start_soon(run)
                yield broker
                nursery.cancel_scope.cancel()
        except ExceptionGroup as group:  # so that a test's own failure reads as usual
            raise group.exceptions[0] from None
        finally:
            for stream in broker.streams:
                await trio.aclose_forcefully(stream)


@contextlib.asynccontextmanager
async def catalogue(settings=None, **members):
    """The broker over scripted members, each given as a `Scripted` or as its records."""
    scripted = {id: each if isinstance(each, Scripted) else Scripted(each) for id, each in members.items()}
    async with contextlib.AsyncExitStack() as stack:
        for target in scripted.values():
            await stack.enter_async_context(target)
        known = [target.member(id) for id, target in scripted.items()]
        broker = await stack.enter_async_context(serving(known, **settings or {}))
        broker.members = scripted
        yield broker


@dataclass(frozen=True)
class Served:
    process: subprocess.Popen
    port: int
    http_port: int


@contextlib.contextmanager
def serve_command(targets, state, *flags, **popen):
    """`python -m broker serve` on free ports, once both are open. It gets SIGTERM at the end."""
    port = free_ports(2)
    command = [sys.executable, "-m", "broker", "serve", "--targets", targets, "--state", state, *flags]
    command += ["--listen", f"127.0.0.1:{port}", "--http", f"127.0.0.1:{port + 1}"]
    with subprocess.Popen(command, **popen) as process:
        try:
            wait_for_ports(process, port, port + 1)
            yield Served(process, port, port + 1)
        finally:
            process.terminate()
