"""Fills one window over one association: a Search if need be, then as many Presents as it takes."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any, NamedTuple

from broker.query import rpn
from broker.query.tree import Query, Use
from broker.targets.connector import SYNTAXES, Dialect, Failure, Stage, TargetError, YearOrder
from broker.targets.intake import FORM_REFUSALS, Intake
from broker.targets.z3950.connection import OriginConnection
from broker.targets.z3950.fragments import Joiner
from broker.z3950 import messages as m
from broker.z3950 import oids, values
from broker.z3950.diagnostics import UNSUPPORTED_VALUE, Bib1, Diagnostic, DiagnosticError
from broker.z3950.enums import Option, PresentStatus, ResultSetStatus, SortRelation, SortStatus
from merge.marc import charsets

MAX_HITS = 2_000_000_000  # also "no limit" for the bound of a large set
MAX_FAILURES_IN_A_ROW = 3  # of Presents for a single record

_NO_PIGGYBACK = (Bib1.PIGGYBACK_UNSUPPORTED, Bib1.PIGGYBACK_UNSUPPORTED_FOR_DATABASE)
_ONE_DATABASE_ONLY = (Bib1.DATABASE_COMBINATION_UNSUPPORTED, Bib1.TOO_MANY_DATABASES)
_SET_GONE = (Bib1.RESULT_SET_DELETED, Bib1.NO_SUCH_RESULT_SET)
_TOO_LARGE = (Bib1.RECORD_EXCEEDS_MESSAGE_SIZE, Bib1.RECORD_EXCEEDS_MAXIMUM_SIZE)
_TOO_MANY = (Bib1.TOO_MANY_RECORDS, Bib1.PRESENT_OUT_OF_RANGE, *_TOO_LARGE)
_ONE_BAD_RECORD = (Bib1.PRESENT_SYSTEM_ERROR, *_TOO_LARGE)
_ABOUT_RECORDS = frozenset({*FORM_REFUSALS, *_TOO_MANY, *_ONE_BAD_RECORD})
# A Search that fails with one of these would fail just the same without its piggyback.
_NOT_THE_PIGGYBACK = frozenset(
    {
        *UNSUPPORTED_VALUE.values(),
        *_ONE_DATABASE_ONLY,
        Bib1.TEMPORARY_SYSTEM_ERROR,
        Bib1.UNSUPPORTED_ATTRIBUTE_TYPE,
        Bib1.UNSUPPORTED_ATTRIBUTE_SET,
        Bib1.UNSUPPORTED_COMBINATION,
        Bib1.USE_REQUIRED,
        Bib1.DATABASE_UNAVAILABLE,
        Bib1.NO_SUCH_DATABASE,
        Bib1.DATABASE_ACCESS_DENIED,
    }
)


class NegativeCountError(TargetError):
    def __init__(self, count: int) -> None:
        super().__init__(Failure.GARBLED, f"it counted {count} hits", stage=Stage.SEARCH)


class Search(NamedTuple):
    databases: tuple[str, ...]
    query: Query
    term_charset: str
    attribute_set: str = oids.BIB1
    order: YearOrder | None = None


@dataclass(slots=True)
class Quirks:
    """What one member has shown of itself since the broker started."""

    corrections: dict[str, Any] = field(default_factory=dict)
    piggybacks: bool = False  # a Search that asked for records has worked


def term_charset(connection: OriginConnection, stated: str) -> str:
    """Negotiation says nothing of composition, so a need for decomposed terms outlasts it."""
    agreed = connection.identity.charset
    return stated if agreed is None or (agreed, stated) == (charsets.UTF8, "utf-8-nfd") else agreed


def impossible(error: DiagnosticError, stage: Stage) -> TargetError:
    """The diagnostic's detail is the term, which a reason must not quote."""
    return TargetError(Failure.IMPOSSIBLE, error.diagnostic.message, error.diagnostic, stage)


class Retrieval:
    def __init__(
        self, connection: OriginConnection, search: Search, dialect: Dialect, intake: Intake, quirks: Quirks
    ) -> None:
        self._connection, self._whole, self._dialect, self._quirks = connection, search, dialect, quirks
        self._intake, self._window = intake, intake.window
        self._syntax = SYNTAXES.get(dialect.syntax, dialect.syntax)
        self._count = dialect.chunk  # of the next Present
        self._alone = False  # the next record is too large to come with others
        self._refused_up_to = 0  # the end of a range that was refused as too long
        self._failures = 0
        self._searched_again = False
        self._search_refused_form = False
        self._shortfall: Diagnostic | None = None  # why the result set is only a part of the answer

    async def run(self) -> None:
        window, connection = self._window, self._connection
        window.term_charset = term_charset(connection, self._whole.term_charset)
        parts = await self._find()
        window.hits, offset = sum(hits for _, hits in parts), 0
        for search, hits in parts:
            end = offset + hits
            while window.wanted and window.position <= end:
                wanted = min(window.wanted, end - window.position + 1)
                if connection.holds != search:
                    await self._search(search)
                elif await self._present(window.position - offset, wanted):
                    continue
                elif search is parts[-1][0]:
                    self._intake.run_out()
                else:
                    window.note("one of its databases gave fewer records than it counted", lossy=True)
                    window.consumed += wanted
            offset = end
        self._intake.finish()
        if self._search_refused_form and self._intake.taken:  # yet Present took it
            self._quirks.corrections["syntax_in_search"] = False
        if self._shortfall:
            raise TargetError.rejected(self._shortfall, Stage.SEARCH)

    async def _find(self) -> list[tuple[Search, int]]:
        """The result sets that, end to end, make the answer: one, unless databases go singly."""
        whole = self._whole
        # A first window is always searched afresh, so that it shows the catalogue as it is now.
        if self._window.start > 1 and self._connection.holds == whole:
            return [(whole, self._connection.hits)]
        try:
            return [(whole, await self._search(whole))]
        except TargetError as error:
            if (
                len(whole.databases) < 2
                or whole.order
                or not error.diagnostic
                or error.diagnostic.code not in _ONE_DATABASE_ONLY
            ):
                raise
        singly = [whole._replace(databases=(name,)) for name in whole.databases]
        return [(search, await self._search(search)) for search in singly]

    async def _search(self, search: Search) -> int:
        dialect, window, connection = self._dialect, self._window, self._connection
        early = dialect.piggyback and search is self._whole and window.position == 1 and not search.order
        request = self._request(search, min(window.wanted, self._count) if early else 0)
        connection.holds = None
        response = await connection.request(request, m.SearchResponse)
        if _failure(response) and response.count >= 0 and self._may_be_the_piggyback(request, response):
            request, response = await self._plainly(request, response)
        connection.reusable = response.count >= 0  # a server that counts so has lost its way
        if response.count < 0 and not response.diagnostics:
            raise NegativeCountError(response.count)
        failure = _failure(response)
        if failure and not (response.result_set_status is ResultSetStatus.SUBSET and response.count > 0):
            raise TargetError.rejected(failure, Stage.SEARCH)
        if search.order and response.count > 1:
            await self._sort(request.result_set, search.order)
        connection.holds, connection.hits, self._shortfall = search, min(response.count, MAX_HITS), failure
        window.estimated |= response.result_set_status is ResultSetStatus.ESTIMATE
        for each in response.diagnostics[:1]:
            if each.code in _NO_PIGGYBACK:
                self._quirks.corrections["piggyback"] = False
            elif not failure and each.code not in _ABOUT_RECORDS:
                window.note(str(each), lossy=True)
        if request.medium_set_present_number:
            self._quirks.piggybacks |= bool(response.records)
            window.hits = connection.hits
            self._take_early(request, response.records)
        return connection.hits

    async def _sort(self, result_set: str, order: YearOrder) -> None:
        if Option.SORT not in self._connection.identity.options:
            raise TargetError.rejected(Diagnostic(Bib1.CANNOT_SORT, "it does not offer Sort"), Stage.SORT)
        relation = SortRelation.DESCENDING if order is YearOrder.NEWEST else SortRelation.ASCENDING
        key = values.SortKey(values.SortAttributes((values.Attribute(1, Use.YEAR),)), relation)
        request = m.SortRequest((result_set,), result_set, (key,))
        response = await self._connection.request(request, m.SortResponse)
        if response.status is not SortStatus.SUCCESS:
            raise TargetError.rejected(Diagnostic(Bib1.CANNOT_SORT), Stage.SORT)

    def _request(self, search: Search, records: int) -> m.SearchRequest:
        dialect = self._dialect
        encode = partial(charsets.encode, charset=self._window.term_charset)
        try:
            query = rpn.from_tree(search.query, encode, search.attribute_set)
        except DiagnosticError as error:
            raise impossible(error, Stage.SEARCH) from None
        syntax = self._syntax if dialect.syntax_in_search else None
        if not dialect.piggyback:
            return m.SearchRequest(search.databases, query, syntax=syntax)
        small = min(self._window.all_up_to, self._count) if records else 0
        return m.SearchRequest(
            search.databases,
            query,
            small_set_upper_bound=max(small, 1),  # some servers refuse 0, even when no record is wanted
            large_set_lower_bound=MAX_HITS if records else 2,
            medium_set_present_number=records,
            small_set_elements=dialect.element_set or None,
            medium_set_elements=dialect.element_set or None,
            syntax=syntax,
        )

    def _may_be_the_piggyback(self, request: m.SearchRequest, response: m.SearchResponse) -> bool:
        code = response.diagnostics[0].code if response.diagnostics else None
        if not (request.small_set_upper_bound or request.syntax) or code in _NOT_THE_PIGGYBACK:
            return False
        return not self._quirks.piggybacks or code in _NO_PIGGYBACK or code in _ABOUT_RECORDS

    async def _plainly(
        self, request: m.SearchRequest, refusal: m.SearchResponse
    ) -> tuple[m.SearchRequest, m.SearchResponse]:
        """Search again with nothing said about records."""
        plain = m.SearchRequest(request.databases, request.query)
        response = await self._connection.request(plain, m.SearchResponse)
        if _failure(response):
            return request, refusal
        code = refusal.diagnostics[0].code if refusal.diagnostics else None
        if code in _NO_PIGGYBACK:
            self._quirks.corrections["piggyback"] = False
        elif not self._quirks.piggybacks and code not in _ABOUT_RECORDS:
            self._quirks.corrections |= {"piggyback": False, "syntax_in_search": False}
        self._search_refused_form = code in FORM_REFUSALS and not self._quirks.piggybacks
        self._dialect = replace(self._dialect, piggyback=False, syntax_in_search=False)
        return plain, response

    def _take_early(self, request: m.SearchRequest, records: Sequence[values.ResponseRecord]) -> None:
        # Where no syntax was named, they are in the target's favourite, which may be a poorer one.
        if request.syntax or all(
            isinstance(each, values.Record) and each.syntax == self._syntax for each in records
        ):
            self._take(Joiner(self._syntax), self._window.position + self._window.wanted, False, records)

    async def _present(self, start: int, wanted: int) -> bool:
        """Ask once. False if the result set has nothing at `start`."""
        window, count = self._window, 1 if self._alone else min(wanted, self._count)
        request = m.PresentRequest(
            start=start, count=count, elements=self._dialect.element_set or None, syntax=self._syntax
        )
        self._alone, before = False, window.position
        take = partial(self._take, Joiner(self._syntax), before + count, count == 1)
        response = await self._connection.request(request, m.PresentResponse, take)
        take(response.records)
        if window.position > before:
            self._failures = 0
            if 0 < self._refused_up_to <= window.position:
                self._quirks.corrections["chunk"], self._refused_up_to = self._count, 0
            return True
        if response.diagnostics:
            return self._recover(response.diagnostics[0], count)
        if count > 1 and (self._alone or response.status is PresentStatus.PARTIAL_MESSAGE_SIZE):
            self._alone = True
            return True
        return False

    def _take(self, joiner: Joiner, end: int, alone: bool, items: Sequence[values.ResponseRecord]) -> None:
        window, intake = self._window, self._intake
        for item in joiner.join(items):
            if window.position >= end or window.room <= 0 or self._alone:
                return
            if isinstance(item, values.Record):
                intake.take(item)
            elif item.diagnostic.code == Bib1.RECORD_EXCEEDS_MESSAGE_SIZE and not alone:
                self._alone = True  # a record asked for by itself may be as large as the exceptional size
            elif item.diagnostic.code == Bib1.PRESENT_OUT_OF_RANGE and not alone:
                self._alone = True  # so the next Present finds the end
            elif item.diagnostic.code != Bib1.PRESENT_OUT_OF_RANGE:
                intake.refuse(item.diagnostic)

    def _recover(self, diagnostic: Diagnostic, count: int) -> bool:
        """Make ready for a Present that may do better, or raise. False if there is no more to be had."""
        code = diagnostic.code
        if code in _SET_GONE and not self._searched_again:
            self._searched_again, self._connection.holds = True, None
        elif count > 1 and code in (*_TOO_MANY, *_ONE_BAD_RECORD):
            self._count = count // 2
            self._refused_up_to = self._window.position + count if code in _TOO_MANY[:2] else 0
        elif code == Bib1.PRESENT_OUT_OF_RANGE:
            self._refused_up_to = 0
            return False
        elif code in _ONE_BAD_RECORD and self._failures < MAX_FAILURES_IN_A_ROW:
            self._failures += 1
            self._count, self._refused_up_to = self._dialect.chunk, 0
            self._alone = self._failures > 1
            self._intake.refuse(diagnostic)
        else:
            raise self._intake.give_up(diagnostic)
        return True


def _failure(response: m.SearchResponse) -> Diagnostic | None:
    """Some servers call a Search a success, and give no hits and the reason why."""
    if response.succeeded and (response.count > 0 or not response.diagnostics):
        return None
    if not response.diagnostics:
        return Diagnostic(Bib1.UNSPECIFIED, "the search failed, with no reason given")
    first = response.diagnostics[0]
    about_records = first.code in (Bib1.PRESENT_OUT_OF_RANGE, *_NO_PIGGYBACK, *FORM_REFUSALS)
    return None if response.succeeded and about_records and not response.count else first
