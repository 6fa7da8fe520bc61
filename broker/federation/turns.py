"""Merging is done one search at a time, in the order in which searches have their members' answers.

Left to the event loop, searches that overlap would advance in step and all finish with the last. Between two
merges the loop gets a few rounds for light work: sending the page just made, and asking members.
"""

from collections.abc import Iterator
from contextlib import contextmanager

import trio

LIGHT_ROUNDS = 6  # as many as take a finished search to its client, or a new one to its members


class Turn:
    def __init__(self, line: "Line", windows: int) -> None:
        self._line, self._windows = line, windows
        self.held = False

    @property
    def free(self) -> bool:
        """No search is merging, or waiting to."""
        return not self._line.lock.locked()

    async def wait(self) -> None:
        self._line.windows += self._windows
        try:
            await self._line.lock.acquire()
        finally:
            self._line.windows -= self._windows
        self.held = True

    async def make_way(self) -> None:
        for _ in range(LIGHT_ROUNDS):
            await trio.lowlevel.checkpoint()


class Line:
    def __init__(self) -> None:
        self.lock = trio.StrictFIFOLock()
        self.windows = 0  # that members have answered, of the searches that wait

    @contextmanager
    def turn(self, windows: int) -> Iterator[Turn]:
        """A turn that can be waited for within the block, and that ends with it."""
        turn = Turn(self, windows)
        try:
            yield turn
        finally:
            if turn.held:
                self.lock.release()
