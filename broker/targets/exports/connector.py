"""A member that is searched in the broker's own index of its records."""

import math
import time
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import TypeVar

import trio
from msgspec import structs

from broker.query.errors import QueryError
from broker.query.tree import Query, Term
from broker.settings.targets import Member
from broker.targets import deadline
from broker.targets.connector import Dialect, Failure, ScanEntry, ScanPage, TargetError, Window
from broker.targets.exports.hits import is_quick
from broker.targets.exports.ids import unpacked
from broker.targets.exports.job import Job
from broker.targets.exports.upkeep import Upkeep
from broker.targets.intake import Intake
from broker.targets.records import holdings_in
from broker.z3950.diagnostics import Bib1, Diagnostic, DiagnosticError

# A search that needs more CPU than this starts again on the member's one thread for slow searches.
QUICK_CPU_SECONDS = 1.0
_MARGIN_SECONDS = 0.1

T = TypeVar("T")
_Question = Callable[[Callable[[], bool]], T]  # it is given a way to tell that it should stop


class FileConnector:
    def __init__(self, member: Member, state: Path) -> None:
        self._id = member.id
        job = Job(member, state)
        self.index = job.index()
        self.upkeep = Upkeep(job, self.index)
        # Searches that FTS5 answers alone never wait behind those that read records to decide.
        self._quick = trio.CapacityLimiter(member.settings.connections)
        self._untried = trio.CapacityLimiter(member.settings.connections)
        self._slow = trio.CapacityLimiter(1)

    async def fetch(self, query: Query, dialect: Dialect, window: Window) -> None:
        window.asked = True
        if not window.optional:  # an extra follows a search that has just looked at the export
            await self._catch_up(window)
        start, wanted, lane = window.position, max(window.wanted, window.all_up_to), self._quick
        with suppress(QueryError):  # the index reports it
            lane = self._quick if is_quick(query) else self._untried
        window.hits, records = await self._ask(
            lambda stop: self.index.search(query, start, wanted, window.order, stop), lane
        )
        intake, before = Intake(self._id, dialect, window), len(window.records)
        for record in records[: window.wanted]:
            intake.put(*unpacked(record), holdings_in(record, dialect))
            window.consumed += 1
        day = self.upkeep.as_of
        window.records[before:] = [structs.replace(each, as_of=day) for each in window.records[before:]]

    async def scan(self, term: Term, dialect: Dialect, before: int, after: int) -> ScanPage:
        await self._catch_up(Window(1, 0))
        sides = await self._ask(lambda stop: self.index.scan(term, before, after, stop), self._untried)
        return ScanPage(*(tuple(ScanEntry(e.term, e.display, e.count) for e in side) for side in sides))

    async def run(self) -> None:
        await self.upkeep.run()

    async def _catch_up(self, window: Window) -> None:
        cause = await self.upkeep.catch_up()
        if cause and not (report := self.upkeep.report or self.index.report()):
            raise TargetError(Failure.REJECTED, cause)
        if cause:
            window.note(f"from an older export ({cause})")
        if (report := self.upkeep.report) and report.cut:
            window.note(f"its export is not all there ({report.cut})", lossy=True)

    async def _ask(self, question: _Question[T], lane: trio.CapacityLimiter) -> T:
        """A search that runs out of time is at fault itself, so it must not count as the member's failure."""
        try:
            with trio.move_on_after(max(0, deadline.time_left() - _MARGIN_SECONDS)):
                with suppress(_NotQuick):
                    return await _in_thread(question, lane, QUICK_CPU_SECONDS)
                return await _in_thread(question, self._slow, math.inf)
        except DiagnosticError as error:
            raise TargetError.rejected(error.diagnostic) from None
        advice = "no answer in time; make the query narrower"
        raise TargetError.rejected(Diagnostic(Bib1.RESOURCES_EXHAUSTED, advice))


class _NotQuick(Exception):
    pass


async def _in_thread(question: _Question[T], lane: trio.CapacityLimiter, cpu_seconds: float) -> T:
    abandoned = False

    def answer() -> T:
        allowed = time.thread_time() + cpu_seconds
        try:
            return question(lambda: abandoned or time.thread_time() > allowed)
        except DiagnosticError as error:
            if error.diagnostic.code == Bib1.RESOURCES_EXHAUSTED and time.thread_time() > allowed:
                raise _NotQuick from None
            raise

    try:
        return await trio.to_thread.run_sync(answer, abandon_on_cancel=True, limiter=lane)
    finally:
        abandoned = True
