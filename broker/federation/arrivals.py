"""Members' answers between their arrival and the result set, where work on them can wait for its turn."""

from collections import deque
from collections.abc import Callable, Iterator
from contextlib import contextmanager

import trio

from merge.source import SourceRecord

SLICE_SECONDS = 0.05

Reader = Callable[[], list[SourceRecord]]


class Arrivals:
    """Answers are read in the order in which they came, so when that is done changes nothing."""

    def __init__(self) -> None:
        self.size = 0  # in records, read or not
        self.records: list[SourceRecord] = []  # that have been read
        self._unread: deque[Reader] = deque()
        self._passed = 0
        self._fault: Exception | None = None

    def put(self, reader: Reader, size: int) -> None:
        self._unread.append(reader)
        self.size += size

    def read(self) -> None:
        while self._unread:
            self._read_next()

    async def read_in_slices(self) -> None:
        """Many members' XML can take seconds, in which other searches' deadlines would pass."""
        began = trio.current_time()
        while self._unread:
            self._read_next()
            if trio.current_time() - began > SLICE_SECONDS:
                await trio.lowlevel.checkpoint()
                began = trio.current_time()

    def pass_on(self, add: Callable[[list[SourceRecord]], None]) -> None:
        """Give `add` the records that it has not had."""
        if self._fault:
            raise self._fault
        self.read()
        if new := self.records[self._passed :]:
            self._passed += len(new)
            with self._keeping_faults():
                add(new)

    def _read_next(self) -> None:
        with self._keeping_faults():
            self.records += self._unread.popleft()()

    @contextmanager
    def _keeping_faults(self) -> Iterator[None]:
        """A fault that a watcher meets leaves records out, so the search itself must fail too."""
        try:
            yield
        except Exception as error:
            self._fault = error
            raise
