"""Warm connections to one member, never more than its limit."""

from collections.abc import Awaitable, Callable, Hashable
from typing import Generic, Protocol, TypeVar

import trio

from broker.targets.connector import Failure, TargetError, Window
from broker.z3950.diagnostics import Bib1

IDLE_SECONDS = 120.0  # well inside the time after which servers drop an association


class Pooled(Protocol):
    @property
    def holds(self) -> Hashable:
        """What the connection has ready, such as a result set; a borrower who wants that gets it first."""

    @property
    def reusable(self) -> bool:
        """False after a failure, or while an answer is outstanding."""

    async def aclose(self) -> None:
        """Close politely if there is time, and in any case. Never raises, even when cancelled."""


C = TypeVar("C", bound=Pooled)
T = TypeVar("T")


class Pool(Generic[C]):
    """A connection is opened only during a turn and in place of an idle one, so the turns are the limit."""

    def __init__(self, limit: int) -> None:
        self._limit = limit
        self._turns = trio.Semaphore(limit)
        self._idle: list[tuple[C, float]] = []  # with the time of last use, oldest first
        self._closed = False
        self._lent: dict[int, C] = {}
        self._connecting = 0
        self._change = trio.Event()  # set whenever a turn ends

    @property
    def idle(self) -> int:
        return len(self._idle)

    @property
    def busy(self) -> int:
        return self._limit - self._turns.value

    @property
    def waiting(self) -> int:
        return self._turns.statistics().tasks_waiting

    async def use(
        self,
        connect: Callable[[], Awaitable[C]],
        work: Callable[[C], Awaitable[T]],
        *,
        suits: Callable[[C], bool] = lambda _: True,
        holding: Hashable = None,
        window: Window | None = None,
    ) -> T:
        """Do work on an idle connection that suits it, or on a new one. The window is told of its turn.

        An idle connection may have died unseen, so work that fails on one is tried again on a new one.
        """
        async with self._turns:
            if window:
                window.asked = True
            try:
                return await self._use(connect, work, suits, holding)
            finally:
                self._change.set()
                self._change = trio.Event()

    async def _use(
        self,
        connect: Callable[[], Awaitable[C]],
        work: Callable[[C], Awaitable[T]],
        suits: Callable[[C], bool],
        holding: Hashable,
    ) -> T:
        if (connection := self._take(suits, holding)) is not None:
            try:
                return await self._lend(connection, work, used=True)
            except TargetError as error:
                if not _is_stale(error):
                    raise
            await self._close_idle()  # whatever ended that one has most likely ended these
        elif self._idle:
            await self._idle.pop(0)[0].aclose()
        try:
            connection = await self._open(connect)
        except TargetError:
            if (connection := await self._next_free(suits)) is None:
                raise
        return await self._lend(connection, work, used=False)

    async def _open(self, connect: Callable[[], Awaitable[C]]) -> C:
        self._connecting += 1
        try:
            return await connect()
        finally:
            self._connecting -= 1

    async def _next_free(self, suits: Callable[[C], bool]) -> C | None:
        """A member that allows fewer sessions than the limit can still be served by those it has allowed."""
        if not (self._idle or self._lent) and self._connecting:
            await self._change.wait()
        while (connection := self._take(suits, None)) is None and any(map(suits, self._lent.values())):
            await self._change.wait()
        return connection

    def _take(self, suits: Callable[[C], bool], holding: Hashable) -> C | None:
        fit = [at for at, (each, _) in enumerate(self._idle) if suits(each)]
        ready = [at for at in fit if holding is not None and self._idle[at][0].holds == holding]
        return self._idle.pop((ready or fit)[-1])[0] if fit else None

    async def _lend(self, connection: C, work: Callable[[C], Awaitable[T]], *, used: bool) -> T:
        sound, self._lent[id(connection)] = True, connection
        try:
            return await work(connection)
        except TargetError as error:
            sound = not (used and _is_stale(error))
            raise
        finally:
            del self._lent[id(connection)]
            if sound and connection.reusable and not self._closed:
                self._idle.append((connection, trio.current_time()))
            else:
                await connection.aclose()

    async def run(self) -> None:
        """Close connections that have stood idle, and all of them when cancelled."""
        try:
            while True:
                await trio.sleep(IDLE_SECONDS / 4)
                await self._close_idle(trio.current_time() - IDLE_SECONDS)
        finally:
            await self.aclose()

    async def aclose(self) -> None:
        self._closed = True
        await self._close_idle()

    async def _close_idle(self, last_used_before: float = float("inf")) -> None:
        while self._idle and self._idle[0][1] < last_used_before:
            await self._idle.pop(0)[0].aclose()


def _is_stale(error: TargetError) -> bool:
    """A proxy whose own connection to the catalogue has lapsed reports that as a passing fault."""
    passing = error.diagnostic is not None and error.diagnostic.code == Bib1.TEMPORARY_SYSTEM_ERROR
    return passing or error.failure is Failure.UNREACHABLE
