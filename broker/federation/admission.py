"""Whether there is room for another search. Saying no at once is cheap; timing out later is not.

A search queues for members' connections, for the processor to read their answers, and for its turn at
merging. Each queue's length is turned into seconds by how fast it has been moving, so the limit suits
5 members or 500, near or far.
"""

import math
from collections import deque
from collections.abc import Collection, Sequence

import trio

from broker.federation.merge_queue import MergeQueue
from broker.targets.target import Target

# The part of its time that a search may spend queueing. A long queue absorbs a burst; but under lasting
# overload it never empties and only adds delay, so for a while after each refusal it is kept short.
PATIENCE, STRAINED_PATIENCE = 0.35, 0.15
MERGE_PATIENCE = 0.6  # the wait for merging uses up no member's deadline, so it may be longer
USUAL_SECONDS = 5.0  # the time of a search, where the operator has set no timeout
STRAIN_SECONDS = 2.0
ALWAYS_ADMITTED = 8  # so few searches are not what keeps a processor busy
BUSY_LAG = 0.005  # a timer that fires this late has waited for other work
BUSY_SECONDS = 0.5  # of that without a break is saturation, and long enough to measure the pace
PACE_SAMPLES = 20


def _time_allowed(target: Target) -> float:
    return target.set_timeout or USUAL_SECONDS


class Admission:
    def __init__(self) -> None:
        self.starting = 0  # admitted, and not yet in the members' queues
        self.merge_queue = MergeQueue()
        self._refused_at = -math.inf
        self._busy: deque[tuple[float, int]] = deque(maxlen=PACE_SAMPLES)  # (time, windows finished)

    def sample(self, lag: float, targets: Collection[Target]) -> None:
        """Call several times a second with how late the timer was."""
        finished = sum(target.finished for target in targets)
        if lag < BUSY_LAG or (self._busy and finished < self._busy[-1][1]):  # fewer, after a reload
            self._busy.clear()
        self._busy.append((trio.current_time(), finished))

    def forget_pace(self) -> None:
        """The process has stood still, which says nothing of how fast it works."""
        self._busy.clear()

    def has_room(self, chosen: Sequence[Target], everyone: Collection[Target], running: int) -> bool:
        now = trio.current_time()
        strained = now - self._refused_at < STRAIN_SECONDS
        patience, for_merging = (STRAINED_PATIENCE,) * 2 if strained else (PATIENCE, MERGE_PATIENCE)
        room = self._members_have_room(chosen, patience)
        if room and running >= ALWAYS_ADMITTED:
            timeout = min(map(_time_allowed, chosen))
            room = self.merge_queue.backlog <= for_merging * timeout
            room = room and self._processor_has_room(chosen, everyone, patience * timeout)
        if not room:
            self._refused_at = now
        return room

    def _members_have_room(self, chosen: Sequence[Target], patience: float) -> bool:
        awake = [target for target in chosen if not target.health.breaker_open]
        # A few clogged members are passed by when their turn comes; the others are still worth asking.
        clogged = sum(target.backlog(self.starting) > _time_allowed(target) * patience for target in awake)
        return clogged * 2 <= len(awake)

    def _processor_has_room(
        self, chosen: Sequence[Target], everyone: Collection[Target], allowed: float
    ) -> bool:
        if not self._busy or (seconds := self._busy[-1][0] - self._busy[0][0]) < BUSY_SECONDS:
            return True
        pace = (self._busy[-1][1] - self._busy[0][1]) / seconds
        # What waits for a member that has stalled is not waiting for the processor.
        moving = [target for target in everyone if target.answered_at >= self._busy[0][0]] or everyone
        unfinished = sum(target.unfinished for target in moving) + self.starting * len(chosen)
        return unfinished <= pace * allowed
