"""Merging is done one search at a time, in the order in which searches have their members' answers.

Left to the event loop, searches that overlap would advance in step and all finish with the last.
"""

from collections.abc import AsyncIterator
from contextlib import asynccontextmanager

import trio

QUICK_RECORDS = 20  # a merge of so few holds nobody up, and need not wait
SMOOTHING = 30  # the number of merges over which the usual length of one is averaged
# It takes this many passes of the event loop to get a finished search to its client, or a new one to its
# members. They are let through between two merges.
PASSES_BETWEEN_MERGES = 6


class MergeQueue:
    def __init__(self) -> None:
        self.waiting = 0
        self._lock = trio.StrictFIFOLock()
        self._usual_seconds = self._last_seconds = self._released_at = 0.0
        self._merges = 0

    @property
    def backlog(self) -> float:
        """The seconds that a search may expect to wait."""
        return self.waiting * self._usual_seconds

    @asynccontextmanager
    async def admit(self, records: int) -> AsyncIterator[None]:
        """Wait until the merges ahead are done, and keep those behind waiting until the block ends."""
        if records <= QUICK_RECORDS:
            yield
            return
        queued = self._lock.locked()
        self.waiting += 1
        try:
            await self._lock.acquire()
        finally:
            self.waiting -= 1
        began = merging = trio.current_time()
        try:
            if queued:
                await self._let_others_run()
            merging = trio.current_time()
            yield
        finally:
            self._merges = min(self._merges + 1, SMOOTHING)
            self._released_at = now = trio.current_time()
            self._last_seconds = now - merging
            self._usual_seconds += (now - began - self._usual_seconds) / self._merges
            self._lock.release()

    async def _let_others_run(self) -> None:
        """Stop early if the other work is long, such as a sort, or it would starve the queue."""
        for _ in range(PASSES_BETWEEN_MERGES):
            if trio.current_time() > self._released_at + 2 * self._last_seconds:
                break
            await trio.lowlevel.checkpoint()
