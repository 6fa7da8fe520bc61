"""How a member has been doing, and the circuit breaker that spares searches a dead one."""

import logging
import time
from collections import deque
from collections.abc import Awaitable, Callable, Sequence

import trio

from broker.observe import metrics
from broker.observe.status import Report

FAILURES_TO_OPEN = 2
LONGEST_PAUSE = 15.0

log = logging.getLogger(__name__)


class Health:
    def __init__(self, target: str) -> None:
        self._target = target
        self.latencies: deque[float] = deque(maxlen=50)
        self.last_error = ""
        self.last_error_at: float | None = None  # seconds since the epoch
        self.last_success_at: float | None = None
        self.failures = 0  # in a row
        self._opened = trio.Event()
        self._pause = 0.0
        self._lapses_at: float | None = None  # only for a retired member

    @property
    def breaker_open(self) -> bool:
        """The breaker is open: searches pass this member by."""
        return self._opened.is_set() and (self._lapses_at is None or trio.current_time() < self._lapses_at)

    def retire(self) -> None:
        """After a reload only old result sets ask the member. With no trials, its breaker lapses."""
        self._lapses_at = trio.current_time() + LONGEST_PAUSE

    def succeeded(self, seconds: float) -> None:
        self.latencies.append(seconds)
        self.last_success_at = time.time()
        self.failures = 0
        self._pause = 0.0

    def note(self, reason: str) -> None:
        """Trouble that shows the member to be alive, such as a diagnostic."""
        self.last_error, self.last_error_at = reason, time.time()
        self.failures = 0

    def failed(self, reason: str) -> None:
        self.last_error, self.last_error_at = reason, time.time()
        self.failures += 1
        if self.failures >= FAILURES_TO_OPEN:
            self._open()

    def report(self) -> Report:
        return Report(
            self.failures, self.last_error, self.last_error_at, self.last_success_at, tuple(self.latencies)
        )

    def confer(self, reports: Sequence[Report]) -> None:
        """Add up all workers' failures, or each would have to wait out a dead member for itself."""
        well_at = max([self.last_success_at or 0, *(report.last_success_at or 0 for report in reports)])
        ailing = [report for report in reports if report.failures and (report.last_error_at or 0) > well_at]
        if sum(report.failures for report in ailing) >= FAILURES_TO_OPEN and not self.breaker_open:
            self.last_error, self.last_error_at = ailing[0].last_error, ailing[0].last_error_at
            self._open()

    def _open(self) -> None:
        if self._lapses_at is not None:
            self._opened.set()
            self.retire()
        elif not self.breaker_open:
            self._opened.set()
            metrics.BREAKER_TRIPS.labels(self._target).inc()
            terms = {"reason": self.last_error}  # a member's Close or diagnostic may quote the query
            log.warning("%s: passed by until it answers again", self._target, extra={"terms": terms})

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
                self._opened, self.last_success_at = trio.Event(), time.time()
                log.info("%s: answering again", self._target)
