"""Members' answers between their arrival and the result set, where work on them can wait for its turn."""

from collections import deque
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from merge.source import SourceRecord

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
        with self._keeping_faults():
            while self._unread:
                self.records += self._unread.popleft()()

    def pass_on(self, add: Callable[[list[SourceRecord]], None]) -> None:
        """Give `add` the records that it has not had."""
        if self._fault:
            raise self._fault
        self.read()
        if new := self.records[self._passed :]:
            self._passed += len(new)
            with self._keeping_faults():
                add(new)

    @contextmanager
    def _keeping_faults(self) -> Iterator[None]:
        """A fault that a watcher meets leaves records out, so the search itself must fail too."""
        try:
            yield
        except Exception as error:
            self._fault = error
            raise
