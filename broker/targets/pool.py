"""Warm connections to one member, never more than its limit."""

from collections.abc import Awaitable, Callable, Hashable
from dataclasses import dataclass
from typing import Generic, Protocol, TypeVar

import trio

from broker.sharing.share import Share
from broker.targets.connector import Failure, ServerError, TargetError, Window
from broker.targets.deadline import count_connecting, count_queued, time_left
from broker.z3950.diagnostics import Bib1

IDLE_SECONDS = 120.0  # well inside the time after which servers drop an association
SMOOTHING = 0.2  # the weight of the latest turn in the usual length of one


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


@dataclass(slots=True, eq=False)
class _Turn(Generic[C]):
    connection: C | None  # that holds the turn's permit
    connecting: bool = False


class Pool(Generic[C]):
    """Every connection, busy, idle or being opened, holds a permit of `share`."""

    def __init__(self, limit: int) -> None:
        self.share = Share(limit)  # to be replaced before first use, where other processes have a part
        self._turns: set[_Turn[C]] = set()
        self._turned_away = 0  # turns that could not connect, and wait for a connection of the others
        self._change = trio.Event()  # set whenever a turn ends
        self._idle: list[tuple[C, float]] = []  # with the time of last use, oldest first
        self._closed = False
        self._turn_seconds = 0.0

    @property
    def idle(self) -> int:
        return len(self._idle)

    @property
    def busy(self) -> int:
        return len(self._turns)

    @property
    def waiting(self) -> int:
        return self.share.waiting

    def backlog(self, ahead: int = 0) -> float:
        """The seconds that a request may expect to wait, if `ahead` others get in line first."""
        lanes = max(1, self.share.held) if self.share.queued else self.share.limit
        return max(0, self.busy + self.waiting + ahead + 1 - lanes) * self._turn_seconds / lanes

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
        # A cancelled caller has no time left either, but that is not for want of a connection.
        await trio.lowlevel.checkpoint_if_cancelled()
        if self.backlog() > time_left():
            raise busy()
        came = trio.current_time()
        queued = self.backlog() > 0
        try:
            fresh = await self.share.acquire(lambda: self.idle > self._turned_away, retired=self._closed)
        finally:
            count_queued((began := trio.current_time()) - came)
        turn = _Turn(None if fresh else self._take(suits, holding) or self._idle.pop(0)[0])
        self._turns.add(turn)
        try:
            await trio.lowlevel.checkpoint_if_cancelled()
            # A request that is cut off costs the member its work and us the connection.
            if queued and time_left() < min(self._turn_seconds, began - came):
                raise busy()
            if not await self.share.pace(time_left()):
                raise TargetError(Failure.BUSY, "its limit on requests a second left no turn in time")
            count_queued(trio.current_time() - began)
            if window:
                window.asked = True
            result = await self._work(turn, connect, work, suits)
            weight = SMOOTHING if self._turn_seconds else 1
            self._turn_seconds += weight * (trio.current_time() - began - self._turn_seconds)
            return result
        finally:
            self._turns.remove(turn)
            self._change.set()
            self._change = trio.Event()
            await self._put_back(turn.connection)

    async def _work(
        self,
        turn: _Turn[C],
        connect: Callable[[], Awaitable[C]],
        work: Callable[[C], Awaitable[T]],
        suits: Callable[[C], bool],
    ) -> T:
        if (old := turn.connection) is not None:
            if tried := suits(old):
                try:
                    return await work(old)
                except TargetError as error:
                    if not _is_stale(error):
                        raise
            turn.connection = None
            await old.aclose()
            if tried:
                await self._close_idle()  # whatever ended that one has most likely ended these
        turn.connecting, began = True, trio.current_time()
        try:
            turn.connection = await connect()
        except TargetError:
            turn.connecting = False
            if (free := await self._next_free(suits)) is None:
                raise
            turn.connection = free
            self.share.release()  # that one came with a permit of its own
        turn.connecting = False
        count_connecting(trio.current_time() - began)
        return await work(turn.connection)

    async def _next_free(self, suits: Callable[[C], bool]) -> C | None:
        """A member that allows fewer sessions than the limit can still be served by those it has allowed."""

        def lent() -> list[C]:
            return [turn.connection for turn in self._turns if turn.connection is not None]

        self._turned_away += 1
        try:
            if not (self._idle or lent()) and any(turn.connecting for turn in self._turns):
                await self._change.wait()
            while (connection := self._take(suits, None)) is None and any(map(suits, lent())):
                await self._change.wait()
            return connection
        finally:
            self._turned_away -= 1
            self.share.wake()

    def _take(self, suits: Callable[[C], bool], holding: Hashable) -> C | None:
        fit = [at for at, (each, _) in enumerate(self._idle) if suits(each)]
        ready = [at for at in fit if holding is not None and self._idle[at][0].holds == holding]
        return self._idle.pop((ready or fit)[-1])[0] if fit else None

    async def _put_back(self, connection: C | None) -> None:
        if connection is None:
            self.share.release()
        elif connection.reusable and not self._closed and not self.share.give_way(0):
            self._idle.append((connection, trio.current_time()))
            self.share.wake()
        else:
            await self._close(connection)

    async def _close(self, connection: C) -> None:
        try:
            await connection.aclose()
        finally:
            self.share.release()

    async def run(self) -> None:
        """Close connections that have stood idle or that another process needs; all, when cancelled."""
        try:
            while True:
                with trio.move_on_after(IDLE_SECONDS / 4):
                    await self.share.contested.wait()
                if self._idle and self.share.give_way(trio.current_time() - self._idle[0][1]):
                    await self._close(self._idle.pop(0)[0])
                await self._close_idle(trio.current_time() - IDLE_SECONDS)
        finally:
            await self.aclose()

    async def aclose(self) -> None:
        self._closed = True
        await self._close_idle()

    async def _close_idle(self, last_used_before: float = float("inf")) -> None:
        while self._idle and self._idle[0][1] < last_used_before:
            await self._close(self._idle.pop(0)[0])


def busy() -> TargetError:
    return TargetError(Failure.BUSY, "every connection to it was busy")


def _is_stale(error: TargetError) -> bool:
    """A proxy whose own connection to the catalogue has lapsed reports that as a passing fault."""
    passing = error.diagnostic is not None and error.diagnostic.code == Bib1.TEMPORARY_SYSTEM_ERROR
    return passing or (error.failure is Failure.UNREACHABLE and not isinstance(error, ServerError))
