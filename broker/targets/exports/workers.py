"""Sharing a build's batches among the cores, in order and with only a few in memory."""

from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Executor, Future
from typing import TypeVar

BATCH = 500  # records
_AHEAD = 8  # batches

T = TypeVar("T")
U = TypeVar("U")


def in_turn(pool: Executor | None, work: Callable[[T], U], batches: Iterable[T]) -> Iterator[U]:
    """The result for each batch. Without a pool, the work is done here."""
    if pool is None:
        yield from map(work, batches)
        return
    waiting: deque[Future[U]] = deque()
    for batch in batches:
        waiting.append(pool.submit(work, batch))
        if len(waiting) > _AHEAD:
            yield waiting.popleft().result()
    while waiting:
        yield waiting.popleft().result()
