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
from broker.targets.file import FileConnector
from broker.targets.health import Health
from broker.targets.interpreter import Interpreter
from broker.targets.kinds import connector_for
from broker.targets.pool import Delay, Pool, busy, delay
from broker.z3950.diagnostics import Diagnostic

_TRIAL = Term("history", Attributes(Use.TITLE))
_AILMENTS = (Failure.UNREACHABLE, Failure.TIMEOUT, Failure.REFUSED, Failure.GARBLED)


class Target:
    def __init__(self, member: Member, config: Config, connector: Connector | None = None) -> None:
        self.member = member
        self.id = member.id
        self.name = member.settings.name or member.id
        self.timeout, self.window = _allowance(member, config)
        self.health = Health(self.id)
        self.connector = connector or connector_for(member, config)
        self.pool: Pool[Any] | None = getattr(self.connector, "pool", None)
        self.interpreter = Interpreter(member, self.connector, Path(config.state))
        # The same on every node that would get the same answers from it.
        asking = (self.id, member.settings, member.settings.password, self.window)
        self.fingerprint = hashlib.sha256(ascii(asking).encode()).hexdigest()
        self.unfinished = self.finished = 0  # windows that clients wait for
        self.answered_at = -math.inf

    def suits(self, config: Config) -> bool:
        """Whether the member would be asked in the same way under these settings."""
        return (self.timeout, self.window) == _allowance(self.member, config)

    def backlog(self, ahead: int) -> float:
        """The seconds that a request would wait for a connection, behind `ahead` more."""
        return self.pool.backlog(ahead) if self.pool else 0.0

    async def fetch(self, query: Query, window: Window, deadline: float) -> None:
        """Fill the window with the query's hits, translated and filtered as this member needs."""
        began, needed = trio.current_time(), not window.optional
        self.unfinished += needed
        try:
            with self._attempt(deadline, window) as waited:
                await self.interpreter.fetch(query, window)
        except TargetError as error:
            if needed and error.failure in _AILMENTS:
                self.health.failed(str(error))
            elif needed and error.failure is Failure.REJECTED:
                # Without its addinfo, which may quote the query.
                self.health.note(str(Diagnostic(error.diagnostic.code) if error.diagnostic else error))
            raise
        finally:
            self.unfinished -= needed
            self.finished += needed and window.hits is not None
            self._count(window)
        if needed:
            self.health.succeeded(trio.current_time() - began - waited.seconds)

    async def scan(self, term: Term, before: int, after: int, deadline: float) -> ScanPage:
        with self._attempt(deadline):
            return await self.interpreter.scan(term, before, after)

    async def prepare(self) -> None:
        """Do now what a first search would be the worse without. A failure shows when it is searched."""
        if isinstance(self.connector, FileConnector):
            await self.connector.indexed()
        await self.interpreter.prepare(self.timeout)

    async def run(self, *, learn: bool) -> None:
        """Upkeep, until cancelled. With `learn`, that includes keeping the profile fresh."""
        async with trio.open_nursery() as nursery:
            nursery.start_soon(self.connector.run)
            nursery.start_soon(self.health.recover, self._answers)
            if learn:
                nursery.start_soon(self.interpreter.run)

    def _count(self, window: Window) -> None:
        metrics.child(metrics.TARGET_RECORDS, self.id).inc(len(window.records))
        metrics.child(metrics.SKIPPED_RECORDS, self.id).inc(len(window.skipped))

    @contextmanager
    def _attempt(self, deadline: float, window: Window | None = None) -> Iterator[Delay]:
        began, waited, outcome = trio.current_time(), Delay(), "cancelled"
        token = delay.set(waited)
        try:
            if self.health.breaker_open:
                raise TargetError(
                    Failure.BREAKER_OPEN, f"down, and being tried again ({self.health.last_error})"
                )
            with trio.move_on_at(deadline) as scope:
                yield waited
            if scope.cancelled_caught:
                # A member that is answering others is not to blame for time spent in our own queue.
                late = waited.seconds > (deadline - began) / 2 and self.answered_at >= began
                if late or (window and not window.asked):
                    raise busy()
                raise TargetError(Failure.TIMEOUT, f"timed out after {self.timeout:g} s")
            outcome, self.answered_at = "ok", trio.current_time()
        except TargetError as error:
            outcome = error.failure.value
            raise
        finally:
            delay.reset(token)
            metrics.child(metrics.TARGET_REQUESTS, self.id, outcome).inc()
            if outcome in ("ok", "timeout", "rejected"):
                metrics.child(metrics.TARGET_SECONDS, self.id).observe(
                    trio.current_time() - began - waited.seconds
                )

    async def _answers(self) -> bool:
        with trio.move_on_after(self.timeout):
            try:
                await self._try()
            except TargetError as error:
                return error.failure not in (*_AILMENTS, Failure.BUSY)
            return True
        return False

    async def _try(self) -> None:
        try:
            await self.interpreter.fetch(_TRIAL, Window(1, 1, optional=True))
        except TargetError as error:
            if error.failure is not Failure.IMPOSSIBLE or not isinstance(self.connector, Remote):
                raise
            await self.connector.identify(self.interpreter.dialect)  # it has no title index


def _allowance(member: Member, config: Config) -> tuple[float, int]:
    return member.settings.timeout or config.search.timeout, member.settings.window or config.search.window
