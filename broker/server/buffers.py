"""One budget for the bytes that all associations hold on their way in and out.

Each may hold a large request or response, but not all of them at once. An ordinary origin holds its bytes for
moments, so the ones that go are those that have held theirs longest.
"""

from collections.abc import Callable

BUDGET = 256 << 20
UNCOUNTED = 32 << 10  # an association that holds no more than this is never ended for it


class Buffers:
    def __init__(self) -> None:
        self._held: dict[Callable[[], None], int] = {}  # oldest first
        self._total = 0

    def hold(self, end: Callable[[], None], size: int) -> None:
        """Note what an association now holds. `end` stands for it, and is called if it must go."""
        if size <= UNCOUNTED:
            self._total -= self._held.pop(end, 0)
            return
        self._total += size - self._held.get(end, 0)
        self._held[end] = size
        while self._total > BUDGET and len(self._held) > 1:
            oldest = next(iter(self._held))
            self._total -= self._held.pop(oldest)
            oldest()
