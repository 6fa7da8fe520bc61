"""searchRetrieve, scan and explain at one SRU member."""

from collections.abc import Awaitable, Callable
from contextlib import suppress
from http import HTTPStatus
from typing import Any, TypeVar

from broker.query.cql_names import INDEXES
from broker.query.cql_writer import to_cql
from broker.query.errors import QueryError
from broker.query.tree import Query, Term
from broker.settings.targets import Member
from broker.targets.connector import (
    Dialect,
    Failure,
    Identity,
    ScanPage,
    ServerError,
    Stage,
    TargetError,
    Window,
)
from broker.targets.intake import FORM_REFUSALS, Intake
from broker.targets.pool import Pool
from broker.targets.sru import responses
from broker.targets.sru.diagnostics import UNSUPPORTED_VERSION
from broker.targets.sru.http import HttpLink, Reply, TooLargeError
from broker.targets.sru.responses import Item, Response
from broker.targets.sru.retry_after import RetryAfter
from broker.z3950 import oids, values
from broker.z3950.diagnostics import Bib1, Diagnostic, printable
from merge.marc import charsets
from merge.text import fold

T = TypeVar("T")

VERSIONS = ("1.2", "1.1", "2.0")
USUAL_INDEXES = {use: name for name, use in reversed(INDEXES.items())}

_TOO_LONG = (HTTPStatus.REQUEST_URI_TOO_LONG, HTTPStatus.REQUEST_HEADER_FIELDS_TOO_LARGE)
_TOO_MUCH = (Bib1.TOO_MANY_RECORDS, Bib1.RECORD_EXCEEDS_MAXIMUM_SIZE, Bib1.PRESENT_SYSTEM_ERROR)


class SruConnector:
    def __init__(self, member: Member) -> None:
        self._member = member
        self.corrections: dict[str, Any] = {}
        self.pool = Pool[HttpLink](member.settings.connections)
        self._retry_after = RetryAfter()
        self._first_label = 1  # the recordPosition of the first hit

    async def run(self) -> None:
        await self.pool.run()

    async def identify(self, dialect: Dialect) -> Identity:
        reply = await self._on_a_link(
            lambda link: link.ask(self._parameters("explain", self._version(dialect)))
        )
        _check_access(reply)
        return Identity(name=printable(reply.server[:200]))

    async def explain(self, dialect: Dialect) -> bytes:
        """The member's ZeeRex document."""
        response = await self._on_a_link(lambda link: self._ask(link, "explain", dialect, lambda _: {}))
        if document := response.explain:
            return document
        raise TargetError.rejected(
            response.faults[0].diagnostic if response.faults else Diagnostic(Bib1.NO_EXPLAIN)
        )

    async def fetch(self, query: Query, dialect: Dialect, window: Window) -> None:
        _cql(query, dialect, self._version(dialect))  # so that an impossible query waits for no turn
        intake = Intake(self._member.id, dialect, window)
        window.term_charset = charsets.UTF8
        window.size = max(window.size, window.all_up_to)  # SRU cannot make the size depend on the count
        await self._on_a_link(lambda link: self._fill(link, query, dialect, intake), window)
        intake.finish()

    async def scan(self, term: Term, dialect: Dialect, before: int, after: int) -> ScanPage:
        def parameters(version: str) -> dict[str, str]:
            return {
                "scanClause": _cql(term, dialect, version),
                "responsePosition": str(before + 1),
                "maximumTerms": str(max(1, before + after)),
            }

        response = await self._on_a_link(lambda link: self._ask(link, "scan", dialect, parameters))
        entries = tuple(response.terms)
        if response.faults and not entries:
            raise TargetError.rejected(response.faults[0].diagnostic, Stage.SCAN)
        # The response does not say where the term stands, and near the top of an index it stands higher.
        at = sum(fold(entry.term) < fold(term.text) for entry in entries[:before])
        return ScanPage(entries[:at], entries[at : at + after])

    async def _fill(self, link: HttpLink, query: Query, dialect: Dialect, intake: Intake) -> None:
        window, chunk = intake.window, dialect.chunk
        while window.wanted or window.hits is None:
            count = max(1, min(window.wanted, chunk))  # some servers refuse 0
            try:
                response = await self._search(link, query, dialect, window.position, count)
            except TooLargeError:
                if count == 1:
                    raise
                chunk = count // 2
                continue
            window.estimated |= response.estimated
            items, fault = response.items, next((each.diagnostic for each in response.faults), None)
            code = fault.code if fault and not items else None
            if code in _TOO_MUCH and count > 1:
                chunk = count // 2
            elif code == Bib1.PRESENT_OUT_OF_RANGE:
                window.hits = response.hits or window.hits or window.position - 1
                if window.wanted and count > 1:  # some servers mind the end of the range too
                    chunk = min(window.wanted, count // 2)
                elif window.wanted:
                    intake.run_out()
            elif fault and not items:
                raise _refusal(fault, intake)
            else:
                if fault:
                    window.note(str(fault), lossy=True)
                window.hits = _hits(response, window)
                _take(await self._unseen(link, query, dialect, window.position, items), intake)

    async def _search(
        self, link: HttpLink, query: Query, dialect: Dialect, start: int, count: int
    ) -> Response:
        # A server that numbers records from 0 may or may not count startRecord so; an overlap suits both.
        overlap = start > 1 and self._first_label == 0

        def parameters(version: str) -> dict[str, str]:
            return {
                "query": _cql(query, dialect, version),
                "startRecord": str(start - overlap) if start > 1 else "",
                "maximumRecords": str(count + overlap),
                "recordSchema": dialect.sru_schema,
            }

        try:
            return await self._ask(link, "searchRetrieve", dialect, parameters)
        except TargetError as error:
            error.stage = error.stage or Stage.SEARCH
            raise

    async def _unseen(
        self, link: HttpLink, query: Query, dialect: Dialect, position: int, items: list[Item]
    ) -> list[Item]:
        """A page without the records that come before the position."""
        label = items[0].position if items else None
        if position == 1 and label in (0, 1):
            self._first_label = label or 0
        if position == 1 or label is None:
            return items
        early = position - 1 - (label - self._first_label)
        if label == self._first_label:
            # Either it ignores startRecord, or it numbers each page afresh.
            first = (await self._search(link, query, dialect, 1, 1)).items
            return items[early:] if first and first[0].content == items[0].content else items
        return items[1:] if early == 1 and self._first_label == 0 else items

    async def _ask(
        self, link: HttpLink, operation: str, dialect: Dialect, parameters: Callable[[str], dict[str, str]]
    ) -> Response:
        """Ask in the first version that the member takes, and remember which that is."""
        version = first = self._version(dialect)
        untried = [each for each in VERSIONS if each != first]
        while True:
            given = {name: value for name, value in parameters(version).items() if value}
            response = _response(
                await link.ask(self._parameters(operation, version) | given), dialect.record_charset
            )
            refused = next((each for each in response.faults if each.number == UNSUPPORTED_VERSION), None)
            if not refused and version != first:
                self.corrections["sru_version"] = version
            if not (refused and untried):
                return response
            version = refused.details if refused.details in untried else untried[0]
            untried.remove(version)

    def _version(self, dialect: Dialect) -> str:
        return str(self.corrections.get("sru_version", dialect.sru_version))

    @staticmethod
    def _parameters(operation: str, version: str) -> dict[str, str]:
        # Version 2.0 needs neither, but a server of several versions goes by them.
        return {"version": version, "operation": operation}

    async def _on_a_link(self, work: Callable[[HttpLink], Awaitable[T]], window: Window | None = None) -> T:
        async def connect() -> HttpLink:
            return HttpLink(self._member, self._retry_after)

        return await self.pool.use(connect, work, window=window)


def _cql(query: Query, dialect: Dialect, version: str) -> str:
    try:
        cql = to_cql(query, USUAL_INDEXES | dict(dialect.cql_indexes), version, dict(dialect.cql_relations))
    except QueryError as error:
        diagnostic = Diagnostic(error.kind.bib1, error.detail)
        raise TargetError(Failure.IMPOSSIBLE, error.cause, diagnostic, Stage.SEARCH) from None
    form = dialect.term_charset if dialect.term_charset == "utf-8-nfd" else charsets.UTF8
    try:
        return charsets.encode(cql, form).decode()
    except UnicodeError:
        diagnostic = Diagnostic(Bib1.MALFORMED_TERM)
        raise TargetError(Failure.IMPOSSIBLE, str(diagnostic), diagnostic, Stage.SEARCH) from None


def _take(items: list[Item], intake: Intake) -> None:
    if not items and intake.window.wanted:
        intake.run_out()
    for _, content in items:
        if not intake.window.wanted:
            break
        if isinstance(content, Diagnostic):
            intake.refuse(content)
        else:
            intake.take(values.Record(oids.XML, content))


def _hits(response: Response, window: Window) -> int:
    hits = response.hits
    if hits is not None and hits >= 0:
        return hits
    if hits is None and window.hits is not None:
        return window.hits
    said = "gave no count of" if hits is None else f"counted {hits}"
    raise TargetError(Failure.GARBLED, f"it {said} hits", stage=Stage.SEARCH)


def _refusal(fault: Diagnostic, intake: Intake) -> TargetError:
    if fault.code in (*FORM_REFUSALS, *_TOO_MUCH):
        return intake.give_up(fault)
    if fault.code == Bib1.ACCESS_CONTROL_FAILURE:
        return TargetError(Failure.REFUSED, str(fault), fault, Stage.INIT)
    return TargetError.rejected(fault, Stage.SEARCH)


def _check_access(reply: Reply) -> None:
    if reply.status in (HTTPStatus.UNAUTHORIZED, HTTPStatus.FORBIDDEN):
        reason = f"refused the request (HTTP {reply.status}): check the user and password"
        raise TargetError(Failure.REFUSED, reason, stage=Stage.INIT)


def _response(reply: Reply, charset: str | None) -> Response:
    """Some servers send their diagnostics under an HTTP error, so the body is read whatever the status."""
    if reply.status in _TOO_LONG or (reply.posted and b"searchRetrieveResponse" not in reply.body):
        # A server that takes only GET refuses a POST in many ways, or ignores its body and explains itself.
        raise TargetError.rejected(Diagnostic(Bib1.TOO_MANY_CHARACTERS, f"HTTP {reply.status}"))
    _check_access(reply)
    if reply.status == HTTPStatus.OK:
        return responses.parse(reply.body, charset)
    with suppress(TargetError):
        if (response := responses.parse(reply.body, charset)).faults:
            return response
    hint = ": check the path in its address" if reply.status == HTTPStatus.NOT_FOUND else ""
    kind = ServerError if reply.status == HTTPStatus.INTERNAL_SERVER_ERROR else TargetError
    raise kind(Failure.UNREACHABLE, f"it answered with HTTP {reply.status}{hint}")
