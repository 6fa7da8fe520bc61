"""Merging is done one search at a time, in the order in which searches have their members' answers.

Left to the event loop, searches that overlap would advance in step and all finish with the last. Between two
merges the loop gets a few rounds for other work, such as sending the page just made and asking members.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field

import trio

QUICK_RECORDS = 20  # a merge of so few holds nobody up, and need not wait
LIGHT_ROUNDS = 6  # as many as take a finished search to its client, or a new one to its members


@dataclass(slots=True)
class Line:
    lock: trio.StrictFIFOLock = field(default_factory=trio.StrictFIFOLock)
    waiting: int = 0
    served: int = 0


class Turn:
    def __init__(self, line: Line) -> None:
        self._line = line
        self._began = trio.current_time()
        self.held = False

    @property
    def free(self) -> bool:
        """No search is merging, or waiting to."""
        return not self._line.lock.locked()

    async def wait(self, records: int) -> None:
        if records > QUICK_RECORDS:
            self._line.waiting += 1
            try:
                await self._line.lock.acquire()
            finally:
                self._line.waiting -= 1
            self.held = True
            self._line.served += 1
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
            line.lock.release()
