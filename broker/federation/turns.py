"""Merging is done one search at a time, in the order in which searches have their members' answers.

Left to the event loop, searches that overlap would advance in step and all finish with the last. Between two
merges the loop gets a few rounds for other work, such as sending the page just made and asking members.
"""

from collections.abc import Iterator
from contextlib import contextmanager

import trio

QUICK_RECORDS = 20  # a merge of so few holds nobody up, and need not wait
LIGHT_ROUNDS = 6  # as many as take a finished search to its client, or a new one to its members

PACE_TURNS = 30  # over which the usual length of a turn is smoothed
LULL_SECONDS = 3.0  # the longest that work which has to be done regularly is put off
PUT_OFF_RECORDS = 8_000  # whose freeing may wait: enough for a burst


class Line:
    def __init__(self) -> None:
        self.waiting = 0
        self._lock = trio.StrictFIFOLock()
        self._emptied = trio.Event()
        self._began = self._turn_seconds = 0.0
        self._turns = self._put_off = 0

    @property
    def free(self) -> bool:
        """No search is merging, or waiting to."""
        return not self._lock.locked()

    @property
    def backlog(self) -> float:
        """The seconds that a search may expect to wait."""
        return self.waiting * self._turn_seconds

    async def enter(self) -> None:
        self.waiting += 1
        try:
            await self._lock.acquire()
        finally:
            self.waiting -= 1
        self._began = trio.current_time()

    def leave(self) -> None:
        self._turns = min(self._turns + 1, PACE_TURNS)
        self._turn_seconds += (trio.current_time() - self._began - self._turn_seconds) / self._turns
        self._lock.release()
        if self.free:
            self._emptied.set()
            self._emptied = trio.Event()

    async def lull(self) -> None:
        """Wait for a moment at which work that can be put off keeps no search waiting."""
        if not self.free:
            with trio.move_on_after(LULL_SECONDS):
                await self._emptied.wait()

    async def before_freeing(self, records: int) -> None:
        """Wait for the line to empty, unless the records are few, or many are waiting so already.

        Under lasting load no lull comes, and memory that is kept only makes the next searches dearer.
        """
        if not self.free and QUICK_RECORDS < records <= PUT_OFF_RECORDS - self._put_off:
            self._put_off += records
            try:
                await self._emptied.wait()
            finally:
                self._put_off -= records


class Turn:
    def __init__(self, line: Line) -> None:
        self._line = line
        self._began = trio.current_time()
        self.held = False

    @property
    def free(self) -> bool:
        return self._line.free

    async def wait(self, records: int) -> None:
        if records > QUICK_RECORDS:
            await self._line.enter()
            self.held = True
        self._began = trio.current_time()

    async def make_way(self) -> None:
        """For at most twice as long as the merge took, as the other work may be a long sort."""
        now = trio.current_time()
        until = now + 2 * (now - self._began)
        for _ in range(LIGHT_ROUNDS):
            await trio.lowlevel.checkpoint()
            if trio.current_time() > until:
                break


@contextmanager
def turn_in(line: Line) -> Iterator[Turn]:
    """A turn that can be waited for within the block, and that ends with it."""
    turn = Turn(line)
    try:
        yield turn
    finally:
        if turn.held:
            line.leave()
