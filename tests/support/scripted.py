"""A Z39.50 target on loopback that behaves well until it is given quirks.

    async with Scripted(books(5), uses={4}, max_present=2) as target:
        connector = Z3950Connector(target.member())
        ...
        assert len(target.got(PresentRequest)) == 3

Common quirks are fields. For any other, `on` maps a request's type to `handler(session, request)`, plain or
async, which returns a message or bytes to send, HANG_UP, SILENCE, or None for the usual answer.
`session.answer(request)` is that usual answer, for a handler to alter.
"""

import contextlib
import inspect
from collections import Counter
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path

import trio

from broker.query import evaluate, rpn
from broker.query.errors import QueryError
from broker.query.tree import terms
from broker.settings.targets import Member, TargetSettings
from broker.z3950 import apdu, ber, oids, values
from broker.z3950 import messages as m
from broker.z3950.diagnostics import UNSUPPORTED_VALUE, Bib1, Diagnostic, DiagnosticError
from broker.z3950.enums import Option, PresentStatus, ScanStatus
from broker.z3950.formats import sutrs
from merge.formats.marcxml import to_marcxml
from merge.formats.text import to_tagged
from merge.marc import charsets
from merge.marc.record import Field, Record
from merge.marc.write import to_iso2709, to_unimarc
from merge.text import fold

HANG_UP, SILENCE = object(), object()


def book(id, title, author="Austen, Jane", *more, year="1995", isbn="", subject=""):
    fields = [
        Field("001", str(id)),
        Field("008", f"950101s{year}    xx            000 0 eng d"),
        Field.of("020", "  ", ("a", isbn)),
        Field.of("100", "1 ", ("a", author)),
        Field.of("245", "10", ("a", title)),
        Field.of("260", "  ", ("c", year)),
        Field.of("650", " 0", ("a", subject)),
    ]
    return Record.build(
        "00000nam a2200000 a 4500", [*(each for each in fields if each.data[2:] or each.is_control), *more]
    )


def books(count):
    """Records 1 to `count`, which all have "history" in the title."""
    return [book(number, f"A history of part {number}") for number in range(1, count + 1)]


def member(url, id="scripted", **settings):
    return Member(id, Path(f"{id}.toml"), TargetSettings(url=url, **settings))


@dataclass
class Scripted:
    records: list = field(default_factory=list)
    databases: tuple = ("books",)  # case-sensitive
    name: str = "Scripted"
    version: int = 3
    options: Option = Option.SEARCH | Option.PRESENT | Option.SCAN
    message_size: int = 1 << 20
    login: object = None  # the one IdPass or OpenLogin that is let in
    tls: object = None  # a server's SSLContext
    negotiates: bool = False  # agrees to UTF-8 terms
    term_charset: str = "utf-8"
    record_charset: str = "utf-8"
    syntaxes: tuple = (oids.MARC21, oids.XML, oids.SUTRS)  # the first is the default; UNIMARC is possible too
    uses: set | None = None  # any other Use gets diagnostic 114
    refuses: dict = field(default_factory=dict)  # attribute type: the values that get a diagnostic
    rewrite: object = None  # query -> the query that is really searched, or None for no hits
    render: object = None  # (record, syntax) -> what is sent for it, or None for the usual
    max_present: int = 1_000_000  # a longer Present comes back short
    on: dict = field(default_factory=dict)

    requests: list = field(default_factory=list)  # every message that came, in order
    queries: list = field(default_factory=list)  # every search that could be read, as a tree
    sessions: list = field(default_factory=list)  # every connection, in order
    most_at_once: int = 0
    port: int = 0

    async def __aenter__(self):
        self._running = self._run()
        return await self._running.__aenter__()

    async def __aexit__(self, *error):
        return await self._running.__aexit__(*error)

    @contextlib.asynccontextmanager
    async def _run(self):
        try:
            async with trio.open_nursery() as nursery:
                serve = partial(trio.serve_tcp, self._serve, self.port, host="127.0.0.1")
                self.port = (await nursery.start(serve))[0].socket.getsockname()[1]
                yield self
                nursery.cancel_scope.cancel()
        except ExceptionGroup as group:  # so that a test's own failure reads as usual
            raise group.exceptions[0] from None

    @property
    def url(self):
        return f"{'ssl:' if self.tls else ''}127.0.0.1:{self.port}/{'+'.join(self.databases)}"

    def member(self, id="scripted", **settings):
        return member(self.url, id, **settings)

    def got(self, kind):
        return [request for request in self.requests if isinstance(request, kind)]

    def session(self, stream):
        return Session(self, trio.SSLStream(stream, self.tls, server_side=True) if self.tls else stream)

    async def _serve(self, stream):
        session = self.session(stream)
        self.sessions.append(session)
        self.most_at_once = max(self.most_at_once, sum(not each.ended.is_set() for each in self.sessions))
        try:
            with contextlib.suppress(trio.BrokenResourceError, trio.ClosedResourceError):
                await session.run()
        finally:
            session.ended.set()
            await trio.aclose_forcefully(stream)


class Session:
    """One connection. It keeps no rules of turn, so that a handler can break them."""

    def __init__(self, target, stream):
        self.target, self.stream = target, stream
        self.version, self.term_charset = 3, target.term_charset
        self.sets = {}
        self.ended = trio.Event()
        self._framer = ber.Framer()

    async def receive(self):
        """The next message, or None once the origin has gone."""
        while (frame := self._framer.next_frame()) is None:
            if not (data := await self.stream.receive_some()):
                return None
            self._framer.feed(data)
        self.target.requests.append(message := apdu.decode(frame))
        return message

    async def send(self, message):
        await self.stream.send_all(
            message if isinstance(message, bytes) else apdu.encode(message, self.version)
        )

    async def hang_up(self):
        await trio.aclose_forcefully(self.stream)

    async def run(self):
        while (request := await self.receive()) is not None:
            reply = self.target.on.get(type(request), lambda *_: None)(self, request)
            reply = (await reply if inspect.isawaitable(reply) else reply) or self.answer(request)
            if reply is HANG_UP:
                return
            if reply is not SILENCE:
                await self.send(reply)
            if isinstance(reply, m.Close) or (isinstance(reply, m.InitResponse) and not reply.accepted):
                return

    def answer(self, request):
        answer, failed = {
            m.InitRequest: (self._init, None),
            m.SearchRequest: (self._search, partial(m.SearchResponse, succeeded=False)),
            m.PresentRequest: (self._present, partial(m.PresentResponse, status=PresentStatus.FAILURE)),
            m.ScanRequest: (self._scan, partial(m.ScanResponse, status=ScanStatus.FAILURE)),
        }.get(type(request), (lambda _: m.Close(), None))
        try:
            response = answer(request)
        except DiagnosticError as error:
            response = failed(diagnostics=(error.diagnostic,))
        except QueryError as error:
            response = failed(diagnostics=(Diagnostic(error.kind.bib1, error.detail),))
        return replace(response, reference_id=request.reference_id)

    def _init(self, request):
        target = self.target
        self.version = min(request.version, target.version)
        agreed = target.negotiates and request.charsets and self.version > 2
        if agreed:
            self.term_charset = "utf-8"
        return m.InitResponse(
            accepted=target.login is None or request.login == target.login,
            version=self.version,
            options=request.options & target.options,
            preferred_message_size=min(request.preferred_message_size, target.message_size),
            exceptional_record_size=min(request.exceptional_record_size, target.message_size),
            implementation_name=target.name,
            charsets=values.Charsets() if agreed else None,
        )

    def _check(self, databases, asked):
        for name in databases:
            if name not in self.target.databases:
                raise DiagnosticError(109, name)
        for term in asked:
            if self.target.uses is not None and term.attributes.use not in self.target.uses:
                raise DiagnosticError(Bib1.UNSUPPORTED_USE, str(term.attributes.use))
            for kind, value in enumerate(term.attributes, 1):
                if value in self.target.refuses.get(kind, ()):
                    raise DiagnosticError(UNSUPPORTED_VALUE[kind], str(value))

    def _decode(self, term):
        return charsets.decode(term, self.term_charset)

    def _search(self, request):
        self._check(request.databases, ())
        query = rpn.to_tree(request.query, self._decode)
        self.target.queries.append(query)
        self._check((), terms(query))
        query = self.target.rewrite(query) if self.target.rewrite else query
        found = list(filter(evaluate.matcher(query), self.target.records)) if query else []
        self.sets[request.result_set] = found
        count = min(len(found), request.medium_set_present_number)
        if len(found) <= request.small_set_upper_bound:
            count = len(found)
        elif len(found) >= request.large_set_lower_bound:
            count = 0
        try:
            return m.SearchResponse(len(found), records=self._records(found[:count], request.syntax))
        except DiagnosticError as error:
            return m.SearchResponse(
                len(found), diagnostics=(error.diagnostic,), present_status=PresentStatus.FAILURE
            )

    def _present(self, request):
        if (found := self.sets.get(request.result_set)) is None:
            raise DiagnosticError(30, request.result_set)
        if not 1 <= request.start <= request.start + request.count - 1 <= len(found):
            raise DiagnosticError(Bib1.PRESENT_OUT_OF_RANGE, str(request.start))
        records = self._records(found[request.start - 1 :][: request.count], request.syntax)
        status = PresentStatus.PARTIAL_MESSAGE_SIZE if len(records) < request.count else PresentStatus.SUCCESS
        return m.PresentResponse(records, next_position=request.start + len(records), status=status)

    def _records(self, found, syntax):
        syntax = syntax or self.target.syntaxes[0]
        if found and syntax not in self.target.syntaxes:
            raise DiagnosticError(239, syntax)
        records, room = [], self.target.message_size
        for record in found[: self.target.max_present]:
            sent = (self.target.render and self.target.render(record, syntax)) or self._render(record, syntax)
            room -= len(getattr(sent, "data", b""))
            if records and room < 0:
                break
            records.append(sent)
        return tuple(records)

    def _render(self, record, syntax):
        charset = self.target.record_charset
        if syntax == oids.SUTRS:
            return values.Record.of(sutrs.write(charsets.encode(to_tagged(record), charset)))
        if syntax == oids.XML:
            return values.Record(syntax, to_marcxml(record))
        write = to_unimarc if syntax in (oids.UNIMARC, oids.RUSMARC) else to_iso2709
        return values.Record(syntax, write(record, charset))

    def _scan(self, request):
        start = rpn.term_to_tree(request.start, self._decode)
        self._check(request.databases, [start])
        counts = Counter(
            word
            for record in self.target.records
            for word in set(fold(" ".join(evaluate.values(record, start.attributes.use))).split())
        )
        wanted = (request.position or 1) - 1
        before = sorted(word for word in counts if word < fold(start.text))[-wanted:] if wanted else []
        after = sorted(word for word in counts if word >= fold(start.text))[: request.count - wanted]
        entries = (
            values.ScanEntry(charsets.encode(word, self.term_charset), counts[word])
            for word in before + after
        )
        return m.ScanResponse(tuple(entries), position=len(before) + 1)
