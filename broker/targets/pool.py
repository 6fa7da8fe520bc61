"""Warm connections to one member, never more than its limit."""

from collections.abc import Awaitable, Callable, Hashable
from typing import Generic, Protocol, TypeVar

import trio

IDLE_SECONDS = 120.0  # well inside the time after which servers drop an association


class Pooled(Protocol):
    @property
    def holds(self) -> Hashable:
        """What the connection has ready, such as a result set; a borrower who wants that gets it first."""

    @property
    def reusable(self) -> bool:
        """False after a failure, or while an answer is outstanding."""

    async def aclose(self) -> None:
        """Close politely if there is time, and in any case. Never raises."""


C = TypeVar("C", bound=Pooled)


class Pool(Generic[C]):
    def __init__(self, connect: Callable[[], Awaitable[C]], limit: int) -> None:
        self._connect = connect
        self._limit = limit
        self.turns = trio.Semaphore(limit)  # `take` and `give_back` are called while holding one
        self._idle: list[tuple[C, float]] = []  # with the time of last use, oldest first
        self._closed = False

    @property
    def idle(self) -> int:
        return len(self._idle)

    @property
    def busy(self) -> int:
        return self._limit - self.turns.value

    @property
    def waiting(self) -> int:
        return self.turns.statistics().tasks_waiting

    async def take(self, wanted: Hashable = None, *, fresh: bool = False) -> tuple[C, bool]:
        """A connection, and whether it had been used before. `fresh` gives up on the idle ones."""
        if fresh:
            await self._close_idle(float("inf"))
        if not self._idle:
            return await self._connect(), False
        holding = (at for at, (each, _) in enumerate(self._idle) if wanted and each.holds == wanted)
        return self._idle.pop(next(holding, -1))[0], True

    async def give_back(self, connection: C) -> None:
        if connection.reusable and not self._closed:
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
            self._closed = True
            await self._close_idle(float("inf"))

    async def _close_idle(self, last_used_before: float) -> None:
        while self._idle and self._idle[0][1] < last_used_before:
            await self._idle.pop(0)[0].aclose()
