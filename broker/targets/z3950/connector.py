"""Search, Present and Scan at one Z39.50 member, over pooled associations."""

from collections.abc import Awaitable, Callable
from dataclasses import replace
from functools import partial
from typing import Any, TypeVar

from broker.query import rpn
from broker.query.tree import Query, Term
from broker.settings.targets import Member
from broker.targets.connector import (
    Dialect,
    Failure,
    Identity,
    ScanEntry,
    ScanPage,
    Stage,
    TargetError,
    Window,
)
from broker.targets.intake import Intake, RawIntake
from broker.targets.pool import Pool
from broker.targets.text import text_of
from broker.targets.z3950.connection import OriginConnection
from broker.targets.z3950.opener import Opener
from broker.targets.z3950.retrieval import (
    NegativeCountError,
    Quirks,
    Retrieval,
    Search,
    impossible,
    term_charset,
)
from broker.z3950 import messages as m
from broker.z3950 import oids, urls, values
from broker.z3950.diagnostics import Bib1, Diagnostic, DiagnosticError
from broker.z3950.enums import Option, ScanStatus
from merge.marc import charsets

T = TypeVar("T")
R = TypeVar("R", bound=m.Message)

EXPLAIN_DATABASE = "IR-Explain-1"


class Z3950Connector:
    def __init__(self, member: Member) -> None:
        url = urls.parse(member.settings.url)
        self._id = member.id
        self._quirks = Quirks()
        self.databases = url.databases or ("Default",)
        self.corrections = self._quirks.corrections
        self._opener = Opener(member, url, self.corrections)
        self.pool = Pool[OriginConnection](member.settings.connections)

    async def run(self) -> None:
        await self.pool.run()

    async def identify(self, dialect: Dialect) -> Identity:
        async def work(connection: OriginConnection) -> Identity:
            return connection.identity

        return await self._on_a_connection(dialect, work)

    async def fetch(self, query: Query, dialect: Dialect, window: Window) -> None:
        search = Search(self.databases, query, dialect.term_charset, order=window.order)
        await self._retrieve(search, dialect, Intake(self._id, dialect, window), self._quirks)

    async def fetch_raw(self, query: Query, dialect: Dialect, window: Window) -> list[values.Record]:
        """As `fetch`, but the records are given as they came, and not put in the window."""
        intake = RawIntake(window)
        await self._retrieve(
            Search(self.databases, query, dialect.term_charset), dialect, intake, self._quirks
        )
        return intake.records

    async def explain(
        self, query: Query, dialect: Dialect, syntax: str, limit: int = 50
    ) -> list[values.Record]:
        """The Explain records that a query under Exp-1 finds, as they came."""
        search = Search((EXPLAIN_DATABASE,), query, dialect.term_charset, oids.EXP1)
        intake = RawIntake(Window(1, limit))
        # How the Explain database behaves says nothing of the catalogue, so its quirks are not kept.
        await self._retrieve(search, replace(dialect, syntax=syntax, element_set="F"), intake, Quirks())
        return intake.records

    async def request(self, message: m.Message, kind: type[R], dialect: Dialect) -> R:
        """Send any other request, such as an order. It is never sent twice, so it gets a new association."""
        connect = partial(self._opener.open, self._opener.offer(self._corrected(dialect)))
        return await self.pool.use(
            connect, lambda connection: connection.request(message, kind), suits=lambda _: False
        )

    async def scan(self, term: Term, dialect: Dialect, before: int, after: int) -> ScanPage:
        async def work(connection: OriginConnection) -> m.ScanResponse:
            if Option.SCAN not in connection.identity.options:
                why = Diagnostic(Bib1.UNSUPPORTED_TERM_LIST, "the catalogue does not offer Scan")
                raise TargetError(Failure.IMPOSSIBLE, why.addinfo, why, Stage.SCAN)
            encode = partial(charsets.encode, charset=term_charset(connection, dialect.term_charset))
            try:
                start = rpn.term_from_tree(term, encode)
            except DiagnosticError as error:
                raise impossible(error, Stage.SCAN) from None
            request = m.ScanRequest(self.databases, start, before + after, before + 1, 0, oids.BIB1)
            return await connection.request(request, m.ScanResponse)

        return _page(await self._on_a_connection(dialect, work), dialect, before, after)

    async def _retrieve(self, search: Search, dialect: Dialect, intake: Intake, quirks: Quirks) -> None:
        window = intake.window
        holding = search if window.start > 1 else None

        async def attempt(**changes: Any) -> None:
            def work(connection: OriginConnection) -> Awaitable[None]:
                spoken = replace(self._corrected(dialect), **changes) if changes else self._corrected(dialect)
                return Retrieval(connection, search, spoken, intake, quirks).run()

            await self._on_a_connection(dialect, work, holding, window)

        try:
            await attempt()
        except NegativeCountError:
            raise
        except TargetError as error:
            broke = error.stage is Stage.SEARCH and error.failure in (Failure.UNREACHABLE, Failure.GARBLED)
            if not broke or quirks.piggybacks or not self._corrected(dialect).piggyback:
                raise
            # A few servers fall over when a Search asks for records.
            await attempt(piggyback=False, syntax_in_search=False)
            if not quirks.piggybacks:
                quirks.corrections |= {"piggyback": False, "syntax_in_search": False}

    def _corrected(self, dialect: Dialect) -> Dialect:
        if not self.corrections:
            return dialect
        corrected = replace(dialect, **self.corrections)
        return corrected if corrected.chunk <= dialect.chunk else replace(corrected, chunk=dialect.chunk)

    async def _on_a_connection(
        self,
        dialect: Dialect,
        work: Callable[[OriginConnection], Awaitable[T]],
        holding: Search | None = None,
        window: Window | None = None,
    ) -> T:
        def suits(connection: OriginConnection) -> bool:
            offer = self._opener.offer(self._corrected(dialect))
            return (connection.offer.version, connection.offer.negotiate) == (offer.version, offer.negotiate)

        def connect() -> Awaitable[OriginConnection]:
            return self._opener.open(self._opener.offer(self._corrected(dialect)))

        return await self.pool.use(connect, work, suits=suits, holding=holding, window=window)


def _page(response: m.ScanResponse, dialect: Dialect, before: int, after: int) -> ScanPage:
    if not any(isinstance(each, values.ScanEntry) for each in response.entries):
        reasons = (
            *response.diagnostics,
            *(each for each in response.entries if isinstance(each, Diagnostic)),
        )
        if not reasons and response.status is ScanStatus.FAILURE:
            reasons = (Diagnostic(Bib1.UNSPECIFIED, "the scan failed, with no reason given"),)
        if reasons and reasons[0].code != Bib1.SCAN_END_OF_LIST:
            raise TargetError.rejected(reasons[0], Stage.SCAN)

    def side(entries: tuple[values.ScanEntry | Diagnostic, ...]) -> tuple[ScanEntry, ...]:
        return tuple(
            ScanEntry(
                text_of(each.term, dialect.term_charset),
                text_of(each.display or each.term, dialect.term_charset),
                each.count if each.count is None or each.count >= 0 else None,
            )
            for each in entries
            if isinstance(each, values.ScanEntry)
        )

    at = before if response.position is None else max(0, response.position - 1)
    return ScanPage(side(response.entries[max(0, at - before) : at]), side(response.entries[at : at + after]))
