"""One member as the federation sees it: it answers by a deadline or says why not."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import trio

from broker.query.tree import Attributes, Query, Term, Use
from broker.settings.config import Config
from broker.settings.targets import Member
from broker.targets.connector import Connector, Failure, ScanPage, TargetError, Window
from broker.targets.file import FileConnector
from broker.targets.health import Health
from broker.targets.interpreter import Interpreter
from broker.targets.kinds import connector_for

_TRIAL = Term("history", Attributes(Use.TITLE))
_AILMENTS = (Failure.UNREACHABLE, Failure.TIMEOUT, Failure.REFUSED, Failure.GARBLED)


class Target:
    def __init__(self, member: Member, config: Config, connector: Connector | None = None) -> None:
        self.member = member
        self.id = member.id
        self.name = member.settings.name or member.id
        self.timeout = member.settings.timeout or config.search.timeout
        self.window = member.settings.window or config.search.window
        self.health = Health()
        self.connector = connector or connector_for(member, config)
        self.interpreter = Interpreter(member, self.connector, Path(config.state))

    async def fetch(self, query: Query, window: Window, deadline: float) -> None:
        """Fill the window with the query's hits, translated and filtered as this member needs."""
        began = trio.current_time()
        try:
            with self._attempt(deadline):
                await self.interpreter.fetch(query, window)
        except TargetError as error:
            if error.failure is Failure.TIMEOUT and not window.asked:
                raise TargetError(
                    Failure.BUSY, "every connection to it was busy until the deadline"
                ) from None
            if error.failure in _AILMENTS and not window.optional:
                self.health.failed(str(error))
            raise
        if not window.optional:
            self.health.succeeded(trio.current_time() - began)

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

    @contextmanager
    def _attempt(self, deadline: float) -> Iterator[None]:
        if self.health.resting:
            raise TargetError(Failure.RESTING, f"down, and being tried again ({self.health.last_error})")
        with trio.move_on_at(deadline) as scope:
            yield
        if scope.cancelled_caught:
            raise TargetError(Failure.TIMEOUT, f"timed out after {self.timeout:g} s")

    async def _answers(self) -> bool:
        with trio.move_on_after(self.timeout):
            try:
                await self.interpreter.fetch(_TRIAL, Window(1, 1, optional=True))
            except TargetError as error:
                return error.failure not in _AILMENTS
            return True
        return False
