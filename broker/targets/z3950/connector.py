"""Search, Present and Scan at one Z39.50 member, over pooled associations."""

from collections.abc import Awaitable, Callable, Hashable
from functools import partial
from typing import TypeVar

from broker.query import rpn
from broker.query.tree import Query, Term
from broker.settings.targets import Member
from broker.targets.connector import Dialect, Failure, ScanEntry, ScanPage, TargetError, Window
from broker.targets.pool import Pool
from broker.targets.z3950.link import Link, login_for
from broker.targets.z3950.records import SYNTAXES, take
from broker.z3950 import messages as m
from broker.z3950 import urls, values
from broker.z3950.diagnostics import Diagnostic, DiagnosticError
from merge.marc import charsets

T = TypeVar("T")

_NO_LIMIT = 2_000_000_000


class Z3950Connector:
    def __init__(self, member: Member) -> None:
        url = urls.parse(member.settings.url)
        self._id = member.id
        self._databases = url.databases or ("Default",)
        self.pool = Pool(
            partial(Link.open, url, login_for(member.settings), member.id), member.settings.connections
        )

    async def run(self) -> None:
        await self.pool.run()

    async def fetch(self, query: Query, dialect: Dialect, window: Window) -> None:
        try:
            wire = rpn.from_tree(query, partial(charsets.encode, charset=dialect.term_charset))
        except DiagnosticError as error:
            raise TargetError(Failure.IMPOSSIBLE, str(error), error.diagnostic) from None

        async def work(link: Link) -> None:
            # A first window is always searched afresh, so that it shows the catalogue as it is now.
            if window.start == 1 or link.holds != wire:
                await self._search(link, wire, dialect, window)
            window.hits = link.hits
            while window.wanted:
                await self._present(link, dialect, window)

        async with self.pool.turns:
            window.asked = True
            await self._on_a_link(work, wire if window.start > 1 else None)

    async def scan(self, term: Term, dialect: Dialect, before: int, after: int) -> ScanPage:
        try:
            start = rpn.term_from_tree(term, partial(charsets.encode, charset=dialect.term_charset))
        except DiagnosticError as error:
            raise TargetError(Failure.IMPOSSIBLE, str(error), error.diagnostic) from None
        request = m.ScanRequest(self._databases, start, before + after, before + 1, step_size=0)
        async with self.pool.turns:
            response = await self._on_a_link(lambda link: link.request(request, m.ScanResponse))
        if response.diagnostics and not response.entries:
            raise TargetError.rejected(response.diagnostics[0])
        read = partial(charsets.decode, charset=dialect.term_charset)
        entries = tuple(
            ScanEntry(read(each.term), read(each.display or each.term), each.count)
            for each in response.entries
            if isinstance(each, values.ScanEntry)
        )
        at = before if response.position is None else max(0, response.position - 1)
        return ScanPage(entries[:at], entries[at:])

    async def _on_a_link(self, work: Callable[[Link], Awaitable[T]], holding: Hashable = None) -> T:
        """A pooled association may have died unseen, so work that fails on one gets a second try."""
        fresh = False
        while True:
            link, pooled = await self.pool.take(holding, fresh=fresh)
            try:
                return await work(link)
            except TargetError as error:
                if not pooled or error.failure is not Failure.UNREACHABLE:
                    raise
                fresh = True
            finally:
                await self.pool.give_back(link)

    async def _search(self, link: Link, query: values.RpnQuery, dialect: Dialect, window: Window) -> None:
        request = m.SearchRequest(self._databases, query)
        if dialect.piggyback and window.position == 1 and window.wanted:
            request = m.SearchRequest(
                self._databases,
                query,
                small_set_upper_bound=1,
                large_set_lower_bound=_NO_LIMIT,
                medium_set_present_number=min(window.wanted, dialect.chunk),
                small_set_elements=dialect.element_set,
                medium_set_elements=dialect.element_set,
                syntax=SYNTAXES[dialect.syntax],
            )
        link.holds = None
        response = await link.request(request, m.SearchResponse)
        if not response.succeeded:
            raise _failure(response.diagnostics, "the search failed, with no reason given")
        if response.count < 0:
            link.reusable = False
            raise TargetError(Failure.GARBLED, f"it counted {response.count} hits")
        link.holds, link.hits, window.hits = query, response.count, response.count
        if request.medium_set_present_number:
            take(response.records, self._id, dialect, window)

    async def _present(self, link: Link, dialect: Dialect, window: Window) -> None:
        request = m.PresentRequest(
            start=window.position,
            count=min(window.wanted, dialect.chunk),
            elements=dialect.element_set,
            syntax=SYNTAXES[dialect.syntax],
        )
        response = await link.request(request, m.PresentResponse)
        if response.diagnostics:
            raise TargetError.rejected(response.diagnostics[0])
        if not response.records:
            window.ended = True
            window.notes.append(f"it counted {window.hits} hits but gave only {window.position - 1}")
        take(response.records, self._id, dialect, window)


def _failure(diagnostics: tuple[Diagnostic, ...], otherwise: str) -> TargetError:
    return TargetError.rejected(diagnostics[0]) if diagnostics else TargetError(Failure.REJECTED, otherwise)
