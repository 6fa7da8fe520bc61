"""Whether there is room for another search. Saying no at once is cheap; timing out later is not.

A search queues in two places: for members' connections, and for the processor. Each queue's length is turned
into seconds by how fast it has been moving, so the limit suits 5 members or 500, near or far.
"""

from collections import deque
from collections.abc import Collection, Sequence

import trio

from broker.targets.target import Target

PATIENCE = 0.3  # of a search's time: the most that it should spend queueing
ALWAYS_ADMITTED = 8  # so few searches are not what keeps a processor busy
BUSY_LAG = 0.005  # a timer that fires this late has waited for other work
BUSY_SECONDS = 0.5  # of that without a break is saturation, and long enough to measure the pace
PACE_SAMPLES = 20


class Admission:
    def __init__(self) -> None:
        self.starting = 0  # admitted, and not yet in the members' queues
        self._busy: deque[tuple[float, int]] = deque(maxlen=PACE_SAMPLES)  # (time, windows finished)

    def sample(self, lag: float, targets: Collection[Target]) -> None:
        """Call several times a second with how late the timer was."""
        finished = sum(target.finished for target in targets)
        if lag < BUSY_LAG or (self._busy and finished < self._busy[-1][1]):  # fewer, after a reload
            self._busy.clear()
        self._busy.append((trio.current_time(), finished))

    def has_room(self, chosen: Sequence[Target], everyone: Collection[Target], running: int) -> bool:
        awake = [target for target in chosen if not target.health.resting]
        # A few clogged members are passed by when their turn comes; the others are still worth asking.
        clogged = sum(target.backlog(self.starting) > target.timeout * PATIENCE for target in awake)
        if clogged * 2 > len(awake):
            return False
        if running < ALWAYS_ADMITTED or not self._busy:
            return True
        (began, before), (now, after) = self._busy[0], self._busy[-1]
        if now - began < BUSY_SECONDS:
            return True
        unfinished = sum(target.unfinished for target in everyone) + self.starting * len(chosen)
        patience = min(target.timeout for target in chosen) * PATIENCE
        return unfinished <= (after - before) / (now - began) * patience
