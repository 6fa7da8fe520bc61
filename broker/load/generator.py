"""Open-loop load: searches fall due at random whether or not earlier ones are answered.

A search is timed from when it was due, so a server that stalls is charged for everyone whom it kept waiting.
"""

import random
from collections import deque
from collections.abc import AsyncIterator, Callable, Iterator, Sequence
from contextlib import asynccontextmanager

import trio

from broker.load.client import Client, EndedError, search_request
from broker.load.figures import PAGE, Outcome, Sample
from broker.load.judge import judge
from broker.load.mix import Ask
from broker.query.tree import Query
from broker.z3950 import messages as m
from broker.z3950 import oids, values
from broker.z3950.ber import ProtocolError
from broker.z3950.diagnostics import Bib1, Diagnostic, printable
from broker.z3950.enums import ResultSetStatus
from broker.z3950.formats import search_result
from broker.z3950.urls import Url
from merge.marc.load import load
from merge.marc.record import Record, RecordError

PAGE_SIZE = 20
CONNECTING_AT_ONCE = 50
MAX_REASON = 200

_LIMITS = (Bib1.RESOURCES_EXHAUSTED, Bib1.OUT_OF_RESOURCES, Bib1.TOO_MANY_SESSIONS)


class _FailedError(Exception):
    def __init__(self, outcome: Outcome, reason: str) -> None:
        super().__init__(reason)
        self.outcome = outcome


class Generator:
    """Associations are used in turn. One that has ended is opened again when its turn comes."""

    def __init__(
        self,
        url: Url,
        *,
        timeout: float = 30.0,
        login: values.IdPass | None = None,
        judge: Callable[[Query, Sequence[Record], bool], str] = lambda query, page, _: judge(query, page),
    ) -> None:
        """`judge` says what is wrong with a page. It is also told whether every member answered in full."""
        self.database = url.databases[0] if url.databases else "Default"
        self.samples: list[Sample] = []
        self.began = trio.current_time()
        self.rate = 0.0  # searches a second; it may be changed during a run
        self.lost = 0  # associations that ended under us
        self.late = 0.0  # the longest that this process itself was behind its plan
        self._url, self._timeout, self._login, self._judge = url, timeout, login, judge
        self._idle: deque[Client | None] = deque()
        self._free = trio.Semaphore(0)

    async def connect(self) -> Client:
        return await Client.connect(self._url.host, self._url.port, self._login)

    async def open(self, count: int) -> None:
        """Add associations, or raise EndedError for the first that cannot be had."""
        numbers, failures = iter(range(count)), []

        async def open_some() -> None:
            try:
                for _ in numbers:
                    with trio.fail_after(self._timeout):
                        self._idle.append(await self.connect())
                    self._free.release()
            except (EndedError, trio.TooSlowError) as error:
                failures.append(str(error) or f"no answer to Init within {self._timeout:g} s")
                nursery.cancel_scope.cancel()

        async with trio.open_nursery() as nursery:
            for _ in range(min(count, CONNECTING_AT_ONCE)):
                nursery.start_soon(open_some)
        if failures:
            raise EndedError(f"{failures[0]} (with {len(self._idle)} associations open)")

    def close(self) -> None:
        for client in filter(None, self._idle):
            client.close()

    async def run(self, asks: Iterator[Ask], rate: float, seconds: float, seed: int = 1) -> list[Sample]:
        """Poisson arrivals for this long; then the last answers are waited for."""
        chance = random.Random(seed)
        self.began = due = trio.current_time()
        self.rate = rate
        async with trio.open_nursery() as nursery:
            while (due := due + chance.expovariate(self.rate)) < self.began + seconds:
                await trio.sleep_until(due)
                self.late = max(self.late, trio.current_time() - due)
                nursery.start_soon(self.perform, next(asks), due)
        return self.samples

    async def perform(self, ask: Ask, due: float) -> None:
        """One person's search and paging, with a sample for each request."""
        kind, seen, reason = ask.kind, set[str](), "no association was free in time"
        try:
            with trio.fail_at(due + self._timeout) as patience:
                async with self._association() as client:
                    reason = f"no answer within {self._timeout:g} s"
                    request = search_request(ask.query, self.database, PAGE_SIZE)
                    found = await client.ask(request, m.SearchResponse)
                    # An estimate is an upper bound, so such a set may end early.
                    exact = found.result_set_status is not ResultSetStatus.ESTIMATE
                    response: m.SearchResponse | m.PresentResponse = found
                    missing = _missing(found)
                    for page in range(1, ask.pages + 1):
                        took, wanted = trio.current_time() - due, min(PAGE_SIZE, found.count - len(seen))
                        count = self._check(ask.query, response, wanted if exact else None, seen, not missing)
                        lacking = missing if kind != PAGE else ""
                        outcome = Outcome.PARTIAL if lacking else Outcome.OK
                        self._note(Sample(due - self.began, took, kind, outcome, lacking, count))
                        if page == ask.pages or count < PAGE_SIZE or len(seen) >= found.count:
                            break
                        kind, due = PAGE, trio.current_time()
                        patience.deadline = due + self._timeout
                        more = min(PAGE_SIZE, found.count - len(seen))
                        present = m.PresentRequest(start=len(seen) + 1, count=more, syntax=oids.MARC21)
                        response = await client.ask(present, m.PresentResponse)
        except (trio.TooSlowError, EndedError, _FailedError) as error:
            outcome = error.outcome if isinstance(error, _FailedError) else Outcome.ERROR
            self._note(
                Sample(due - self.began, trio.current_time() - due, kind, outcome, str(error) or reason)
            )

    def _note(self, sample: Sample) -> None:
        self.samples.append(sample._replace(reason=printable(sample.reason)[:MAX_REASON]))

    @asynccontextmanager
    async def _association(self) -> AsyncIterator[Client]:
        await self._free.acquire()
        client = self._idle.popleft()
        try:
            yield (client := client or await self.connect())
        except EndedError:
            self.lost += client is not None
            raise
        finally:
            self._idle.append(client if client and not client.closed else None)
            self._free.release()

    def _check(
        self,
        query: Query,
        response: m.SearchResponse | m.PresentResponse,
        wanted: int | None,
        seen: set[str],
        whole: bool,
    ) -> int:
        """The number of records on a sound page. `seen` gains their ids."""
        if response.diagnostics:
            raise _failure(response.diagnostics[0])
        if isinstance(response, m.SearchResponse) and not response.succeeded:
            raise _FailedError(Outcome.ERROR, "the search failed, with no reason given")
        page = []
        for each in response.records:
            if isinstance(each, values.Record):
                page.append(_read(each.data))
            elif isinstance(each, values.Surrogate) and (
                wanted or each.diagnostic.code != Bib1.PRESENT_OUT_OF_RANGE
            ):
                raise _failure(each.diagnostic)
        if wanted is not None and len(page) != wanted:
            raise _FailedError(
                Outcome.WRONG, "a page has not the number of records that the hit count promised"
            )
        ids = {record.control("001") for record in page}
        if len(ids - seen) < len(page):
            raise _FailedError(Outcome.WRONG, "a record came twice")
        if problem := self._judge(query, page, whole):
            raise _FailedError(Outcome.WRONG, problem)
        seen |= ids
        return len(page)


def _read(data: bytes) -> Record:
    try:
        return load(data)
    except RecordError:
        raise _FailedError(Outcome.WRONG, "a record is not sound MARC") from None


def _failure(diagnostic: Diagnostic) -> _FailedError:
    busy = diagnostic.code == Bib1.TEMPORARY_SYSTEM_ERROR and "too busy" in (diagnostic.addinfo or "")
    return _FailedError(
        Outcome.REFUSED if busy or diagnostic.code in _LIMITS else Outcome.ERROR, str(diagnostic)
    )


def _missing(found: m.SearchResponse) -> str:
    """The members that did not answer in full."""
    if found.result_set_status is None:
        return ""
    try:
        names = [each.name for each in search_result.read(found.search_info) if each.reason]
    except ProtocolError:
        names = []
    if names:
        return f"without {', '.join(names)}"
    return "only a subset" if found.result_set_status is ResultSetStatus.SUBSET else ""
