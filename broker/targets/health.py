"""How a member has been doing, and the circuit breaker that spares searches a dead one."""

import time
from collections import deque
from collections.abc import Awaitable, Callable

import trio

FAILURES_TO_OPEN = 2
LONGEST_PAUSE = 15.0


class Health:
    def __init__(self) -> None:
        self.latencies: deque[float] = deque(maxlen=200)
        self.last_error = ""
        self.last_error_at: float | None = None  # seconds since the epoch
        self.last_success_at: float | None = None
        self.failures = 0  # in a row
        self._opened = trio.Event()
        self._pause = 0.0

    @property
    def resting(self) -> bool:
        """The breaker is open: searches pass this member by."""
        return self._opened.is_set()

    def succeeded(self, seconds: float) -> None:
        self.latencies.append(seconds)
        self.last_success_at = time.time()
        self.failures = 0
        self._pause = 0.0

    def failed(self, reason: str) -> None:
        self.last_error, self.last_error_at = reason, time.time()
        self.failures += 1
        if self.failures >= FAILURES_TO_OPEN:
            self._opened.set()

    async def recover(self, answers: Callable[[], Awaitable[bool]]) -> None:
        """Whenever the breaker opens, try the member until it answers. Runs until cancelled.

        The first try is at once, so that one client's slow queries do not keep a sound member from the
        others. Only a real search resets the pause: a member that passes trials and fails searches
        is left alone for longer each time.
        """
        while True:
            await self._opened.wait()
            await trio.sleep(self._pause)
            self._pause = min(LONGEST_PAUSE, self._pause * 2 or 0.5)
            if await answers():
                self._opened = trio.Event()
