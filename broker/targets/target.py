"""One member as the federation sees it: it answers by a deadline or says why not."""

import hashlib
import math
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import trio

from broker.observe import metrics
from broker.query.tree import Attributes, Query, Term, Use
from broker.settings.config import Config
from broker.settings.targets import Member
from broker.targets.connector import Connector, Failure, Remote, ScanPage, TargetError, Window
from broker.targets.deadline import Deadline, enforce
from broker.targets.exports.connector import FileConnector
from broker.targets.health import Health
from broker.targets.interpreter import Interpreter
from broker.targets.kinds import connector_for
from broker.targets.pace import Pace
from broker.targets.pool import Pool, busy
from broker.z3950.diagnostics import Diagnostic

# Unless the operator sets a timeout, a member has this long for each response. An Alma may take 7 s.
SILENCE_SECONDS = 8.0
# All of its responses to one search or page must come within this. Clients commonly give up at 30 s.
LONGEST_SECONDS = 25.0

_TRIAL = Term("history", Attributes(Use.TITLE))
AILMENTS = (Failure.UNREACHABLE, Failure.TIMEOUT, Failure.REFUSED, Failure.GARBLED)


class Target:
    def __init__(self, member: Member, config: Config, connector: Connector | None = None) -> None:
        self.member = member
        self.id = member.id
        self.name = member.settings.name or member.id
        self.set_timeout, self.window = _allowance(member, config)  # None where the operator set none
        self.timeout = self.set_timeout or SILENCE_SECONDS
        self.health = Health(self.id)
        self.connector = connector or connector_for(member, config)
        self._pace = Pace(remote=isinstance(self.connector, Remote))
        self._seeded = False
        self.pool: Pool[Any] | None = getattr(self.connector, "pool", None)
        searched = member.in_index() if member.settings.is_indexed else member
        self.interpreter = Interpreter(searched, self.connector, Path(config.state))
        self.upkeep = self.connector.upkeep if isinstance(self.connector, FileConnector) else None
        # The server of a member that is searched in an index, which is asked only for copies and orders.
        self.live: Target | None = None if searched is member else Target(member.at_server(), config)
        # The same on every node that would get the same answers from it.
        asking = (self.id, member.settings, member.settings.password, self.window)
        self.fingerprint = hashlib.sha256(ascii(asking).encode()).hexdigest()
        self.unfinished = self.finished = 0  # windows that clients wait for
        self.answered_at = -math.inf

    @property
    def server(self) -> "Target":
        """What speaks to the member's `url`, if it has one."""
        return self.live or self

    def can_sort(self, query: Query) -> bool:
        """Whether it gives this query's hits in order of year."""
        return self.upkeep.sorts if self.upkeep else self.interpreter.can_sort(query)

    def suits(self, config: Config) -> bool:
        """Whether the member would be asked in the same way under these settings."""
        return (self.set_timeout, self.window) == _allowance(self.member, config)

    @property
    def pace(self) -> Pace:
        if not (self._seeded or self._pace.known):
            facts = self.interpreter.knowledge.facts
            stored = [facts[name].value for name in ("pace.search", "pace.record") if name in facts]
            match stored:
                case [int(search), int(record)]:
                    self._pace.seed(search / 1000, record / 1000)
        self._seeded |= self._pace.known
        return self._pace

    def deadline(self) -> float:
        """When work that begins now must be over, however many requests it takes."""
        return trio.current_time() + (self.set_timeout or LONGEST_SECONDS)

    def backlog(self, ahead: int) -> float:
        """The seconds that a request would wait for a connection, behind `ahead` more."""
        return self.pool.backlog(ahead) if self.pool else 0.0

    async def fetch(self, query: Query, window: Window, deadline: float) -> None:
        """Fill the window with the query's hits, translated and filtered as this member needs."""
        began, needed, pace = trio.current_time(), not window.optional, self.pace
        self.unfinished += needed
        try:
            with self._attempt(deadline, window) as timed:
                await self.interpreter.fetch(query, window)
        except TargetError as error:
            slow = error.failure is Failure.TIMEOUT
            counted = window.hits is not None or window.start > 1
            # The last request of a round may be left less time than even a healthy member needs.
            hurried = deadline - began < min(self.timeout / 2, 2 * pace.usual(window.size))
            if slow and hurried:
                raise
            if slow and (needed or counted):
                pace.overrun(window.size if counted else 0, trio.current_time() - began)
            if needed and slow and counted:  # it is alive, and will be asked for less
                self.health.note(str(error))
            elif needed and error.failure in AILMENTS:
                self.health.failed(str(error))
            elif needed and error.failure is Failure.REJECTED:
                # Without its addinfo, which may quote the query.
                self.health.note(str(Diagnostic(error.diagnostic.code) if error.diagnostic else error))
            raise
        finally:
            self.unfinished -= needed
            self.finished += needed and window.hits is not None
            self._count(window)
        pace.observe(window.consumed, timed.at_member - timed.connecting, first=window.start == 1)
        if needed:
            self.health.succeeded(timed.at_member)
        if window.misfit:
            self.health.note(window.misfit)

    async def scan(self, term: Term, before: int, after: int, deadline: float) -> ScanPage:
        with self._attempt(deadline):
            return await self.interpreter.scan(term, before, after)

    async def prepare(self) -> None:
        """Do now what a first search would be the worse without. A failure shows when it is searched."""
        # A harvest may take long, so records that were harvested before will do.
        if self.upkeep and not (self.member.settings.oai and self.upkeep.report):
            await self.upkeep.indexed()
        await self.server.interpreter.prepare(self.timeout)

    async def run(self, *, learn: bool) -> None:
        """Upkeep, until cancelled. With `learn`, that includes keeping the profile fresh."""
        async with trio.open_nursery() as nursery:
            nursery.start_soon(self.connector.run)
            nursery.start_soon(self.health.recover, self._answers)
            if learn:
                nursery.start_soon(self.interpreter.run)
            if self.live:
                await self.live.run(learn=learn)

    def _count(self, window: Window) -> None:
        metrics.child(metrics.TARGET_RECORDS, self.id).inc(len(window.records))
        metrics.child(metrics.SKIPPED_RECORDS, self.id).inc(len(window.skipped))

    @contextmanager
    def _attempt(self, end: float, window: Window | None = None) -> Iterator[Deadline]:
        deadline, outcome = Deadline(end, self._silence(window.size if window else 0)), "cancelled"
        try:
            if self.health.breaker_open:
                raise TargetError(
                    Failure.BREAKER_OPEN, f"down, and being tried again ({self.health.last_error})"
                )
            with enforce(deadline):
                yield deadline
            if deadline.scope.cancelled_caught:
                # A member that is answering others is not to blame for time spent in our own queue.
                late = deadline.queued > deadline.at_member and self.answered_at >= deadline.began
                if late or (window and not window.asked):
                    raise busy()
                seconds = self.set_timeout or round(trio.current_time() - deadline.began)
                raise TargetError(Failure.TIMEOUT, f"timed out after {seconds:g} s")
            outcome, self.answered_at = "ok", trio.current_time()
        except TargetError as error:
            outcome = error.failure.value
            raise
        finally:
            metrics.child(metrics.TARGET_REQUESTS, self.id, outcome).inc()
            if outcome in ("ok", "timeout", "rejected"):
                metrics.child(metrics.TARGET_SECONDS, self.id).observe(deadline.at_member)

    def _silence(self, records: int) -> float:
        """How long one response may take. A member that is known to be slow has twice its usual time."""
        if self.set_timeout:
            return math.inf
        return max(SILENCE_SECONDS, 2 * self._pace.usual(records))

    async def _answers(self) -> bool:
        with enforce(Deadline(self.deadline(), self._silence(1))):
            try:
                await self._try()
            except TargetError as error:
                return error.failure not in (*AILMENTS, Failure.BUSY)
            return True
        return False

    async def _try(self) -> None:
        try:
            await self.interpreter.fetch(_TRIAL, Window(1, 1, optional=True))
        except TargetError as error:
            if error.failure is not Failure.IMPOSSIBLE or not isinstance(self.connector, Remote):
                raise
            await self.connector.identify(self.interpreter.dialect)  # it has no title index


def _allowance(member: Member, config: Config) -> tuple[float | None, int | None]:
    return member.settings.timeout or config.search.timeout, member.settings.window or config.search.window
