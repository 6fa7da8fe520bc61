"""Sharing a build's batches among the cores, in order and with only a few in memory."""

import gc
import os
import signal
import threading
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Executor, Future, ProcessPoolExecutor
from contextlib import contextmanager
from itertools import islice
from multiprocessing import get_context
from typing import TypeVar

BATCH = 500  # records
MAX_WORKERS = 4  # SQLite's one writer cannot keep up with more
_AHEAD = 8  # batches
_OWN = 4  # batches that are done before any goes to a worker, whose first costs it several times as much

T = TypeVar("T")
U = TypeVar("U")


@contextmanager
def worker_pool() -> Iterator[Executor]:
    """Forked workers, which end with this process however it ends. Call it before there are any threads."""
    lifeline, thresholds = os.pipe(), gc.get_threshold()
    # A build makes many short-lived objects and few cycles, and a worker must not copy the old ones.
    gc.freeze()
    gc.set_threshold(100_000)
    try:
        count = min(os.cpu_count() or 1, MAX_WORKERS)
        with ProcessPoolExecutor(count, get_context("fork"), _start_worker, lifeline) as pool:
            pool.submit(int).result()  # forks them all now, so that they inherit no lock or database
            yield pool
    finally:
        gc.set_threshold(*thresholds)
        gc.unfreeze()
        for end in lifeline:
            os.close(end)


def _start_worker(reading: int, writing: int) -> None:
    def end_with_parent() -> None:
        os.read(reading, 1)
        os._exit(1)

    os.close(writing)
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=end_with_parent, daemon=True).start()


def in_turn(pool: Executor | None, work: Callable[[T], U], batches: Iterable[T]) -> Iterator[U]:
    """The result for each batch. Without a pool, the work is done here."""
    batches = iter(batches)
    yield from map(work, islice(batches, _OWN if pool else None))
    if pool is None:
        return
    waiting: deque[Future[U]] = deque()
    for batch in batches:
        waiting.append(pool.submit(work, batch))
        if len(waiting) > _AHEAD:
            yield waiting.popleft().result()
    while waiting:
        yield waiting.popleft().result()
