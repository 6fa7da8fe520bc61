"""For tests of connectors: fetching a window, certificates, yaz-ztest and a scripted SRU server."""

import contextlib
import ssl
import subprocess
from dataclasses import dataclass, field
from functools import partial
from urllib.parse import parse_qsl, urlsplit

import h11
import pytest
import trio

from broker.query.tree import Attributes, Term, Use
from broker.settings.config import Config
from broker.targets.connector import Dialect, TargetError, Window
from broker.targets.kinds import connector_for
from merge.formats.marcxml import to_marcxml
from tests.support.lab import free_ports, wait_for_ports
from tests.support.scripted import Scripted, member
from tests.support.tools import need

HISTORY = Term("history", Attributes(Use.TITLE))


def title(text):
    return Term(text, Attributes(Use.TITLE))


def ids(window):
    return [record.id for record in window.records]


def numbers(first, last):
    return [str(number) for number in range(first, last + 1)]


@dataclass
class Origin:
    connector: object
    target: object = None
    window: Window | None = None  # the last one, even if it failed

    async def fetch(self, query=HISTORY, start=1, size=100, **dialect):
        self.window = Window(start, size, evidence=[])
        with trio.fail_after(30):
            await self.connector.fetch(query, Dialect(**dialect), self.window)
        return self.window

    async def error(self, *args, **more):
        with pytest.raises(TargetError) as caught:
            await self.fetch(*args, **more)
        return caught.value


@contextlib.asynccontextmanager
async def origin_for(url, **settings):
    origin = Origin(connector_for(member(url, **settings), Config()))
    try:
        yield origin
    finally:
        await origin.connector.pool.aclose()


@contextlib.asynccontextmanager
async def facing(target, **settings):
    """An origin whose member is this scripted target, Z39.50 or SRU."""
    async with target, origin_for(target.url, **settings) as origin:
        origin.target = target
        yield origin


def certificate(folder, name="IP:127.0.0.1"):
    """A self-signed certificate with its key, in one file."""
    need("openssl")
    path = folder / f"{name.replace(':', '-')}.pem"
    command = (
        "openssl req -x509 -newkey ec -pkeyopt ec_paramgen_curve:prime256v1 -nodes -days 2 -subj /CN=test"
    )
    made = subprocess.run(
        [*command.split(), "-addext", f"subjectAltName={name}", "-keyout", "-"],
        check=True,
        capture_output=True,
    )
    path.write_bytes(made.stdout)
    return str(path)


def server_tls(pem):
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    context.load_cert_chain(pem)
    return context


@contextlib.contextmanager
def yaz_server(program, folder, *flags, scheme="tcp"):
    """The port of yaz-ztest or zebrasrv, once it listens."""
    need(program)
    port = free_ports()
    command = [program, "-S", "-l", folder / "server.log", *flags, f"{scheme}:127.0.0.1:{port}"]
    with subprocess.Popen(command, cwd=folder) as process:
        try:
            wait_for_ports(process, port, log=folder / "server.log")
            yield port
        finally:
            process.kill()


def sru_response(*parts, root="searchRetrieveResponse"):
    inner = b"".join(part if isinstance(part, bytes) else part.encode() for part in parts)
    return b'<zs:%s xmlns:zs="http://www.loc.gov/zing/srw/">%s</zs:%s>' % (
        root.encode(),
        inner,
        root.encode(),
    )


def sru_diagnostic(number, details=""):
    uri = f"<uri>info:srw/diagnostic/1/{number}</uri>"
    return f'<diagnostic xmlns="http://www.loc.gov/zing/srw/diagnostic/">{uri}<details>{details}</details></diagnostic>'


def sru_refusal(number, details="", hits=0):
    diagnostics = f"<zs:diagnostics>{sru_diagnostic(number, details)}</zs:diagnostics>"
    return sru_response(f"<zs:numberOfRecords>{hits}</zs:numberOfRecords>", diagnostics)


def sru_page(hits, contents, first=1):
    records = (
        b"<zs:record><zs:recordData>%s</zs:recordData><zs:recordPosition>%d</zs:recordPosition></zs:record>"
        % (each, at)
        for at, each in enumerate(contents, first)
    )
    return sru_response(
        f"<zs:numberOfRecords>{hits}</zs:numberOfRecords><zs:records>", *records, "</zs:records>"
    )


@dataclass
class ScriptedSru(Scripted):
    """Every query finds every record.

    `reply(parameters)` may give a body, or (status, headers, body), in place of the usual answer.
    A body may also be an iterator of chunks.
    """

    reply: object = lambda parameters: None
    path: str = "/sru/books"
    heads: list = field(default_factory=list)  # of the requests; `requests` has their parameters

    @property
    def url(self):
        return f"{'https' if self.tls else 'http'}://127.0.0.1:{self.port}{self.path}"

    def page(self, start, count, label=None):
        found = map(to_marcxml, self.records[start - 1 :][: min(count, self.max_present)])
        return sru_page(len(self.records), found, start if label is None else label)

    def session(self, stream):
        session = super().session(stream)
        session.run = partial(self._talk, session.stream)
        return session

    async def _talk(self, stream):
        http, form = h11.Connection(h11.SERVER), b""
        while not isinstance(event := http.next_event(), h11.ConnectionClosed):
            if event is h11.NEED_DATA:
                http.receive_data(await stream.receive_some())
            elif isinstance(event, h11.Request):
                self.heads.append(event)
                form = urlsplit(event.target).query
            elif isinstance(event, h11.Data):
                form += event.data
            else:
                self.requests.append(asked := dict(parse_qsl(form.decode())))
                reply = self.reply(asked) or self.page(
                    int(asked.get("startRecord", 1)), int(asked["maximumRecords"])
                )
                status, headers, body = reply if isinstance(reply, tuple) else (200, {}, reply)
                await stream.send_all(
                    http.send(h11.Response(status_code=status, headers=list(headers.items())))
                )
                for chunk in [body] if isinstance(body, bytes) else body:
                    await stream.send_all(http.send(h11.Data(chunk)))
                await stream.send_all(http.send(h11.EndOfMessage()))
                http.start_next_cycle()
