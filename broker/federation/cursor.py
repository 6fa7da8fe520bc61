"""One member's part in one result set: how far its hits have been fetched, and how that went.

Fetching and merging go at different rates. How many records a request asks for depends on the member's pace,
and they wait in a buffer. How many a round takes from it never does, so timing cannot change the order.

A cursor holds no connection. Each window is asked for afresh, and the target searches again if it must.
"""

import logging
import math
from collections.abc import Callable
from copy import copy
from dataclasses import dataclass
from typing import Self

import trio
from msgspec import Struct
from msgspec.structs import replace

from broker.federation.outcome import Outcome, State
from broker.query.tree import Query
from broker.targets.connector import Failure, TargetError, Window, YearOrder
from broker.targets.other_spellings import FEW_HITS as RESPELT_HITS
from broker.targets.pace import FIRST_REQUEST
from broker.targets.target import Target
from broker.targets.translation.post_filter import post_filter
from merge.marc.record import Record
from merge.source import SourceRecord

MAX_NOTES = 5
WINDOW = 100  # the most records that a request reads ahead
READ_AHEAD_SECONDS = 0.25  # records that cost no more than this are worth fetching before they are needed
# A member with few hits is asked to send them all with its count, which saves a second request.
# The limits keep that cheap when another member's count then shows the search to be broad.
FEW_HITS, FEW_HITS_SECONDS = 50, 1.0
SPELLING_SECONDS = 2.5  # instead, for the few hits that a search for other spellings would follow
POSITIONS_PER_RECORD = 4  # that a round looks through, where some hits are filtered out or unreadable
POSITIONS_PER_ROUND = 1_000  # instead, for a cursor that looks for rare records within a time limit

_LATE = (Failure.TIMEOUT, Failure.BUSY)
_FILTERED = "its count is of a broader search, whose records the broker filters"
_NO_RECORD_YET = "it gave its count, but no record in time"

log = logging.getLogger(__name__)


@dataclass(slots=True)
class Answer:
    """A window, as far as it was filled, and what stopped it if anything did."""

    window: Window
    seconds: float = 0.0
    state: State = State.OK
    error: TargetError | None = None


async def ask(target: Target, query: Query, window: Window, deadline: float) -> Answer:
    """Fill a window by the deadline. Whatever goes wrong stays with this member."""
    answer, began = Answer(window), trio.current_time()
    try:
        await target.fetch(query, window, deadline)
    except TargetError as error:
        answer.error = error
        answer.state = State.after(error.failure)
    except Exception as error:
        log.exception("%s: the broker failed on this member's answer", target.id)
        answer.error = TargetError(Failure.GARBLED, f"internal error ({type(error).__name__})")
        answer.state = State.FAILED
    answer.seconds = trio.current_time() - began
    return answer


class Progress(Struct):
    """How far a cursor has come. With the outcome and the buffer, this is all that changes in it."""

    counted: int = 0  # the member's first count, which bounds the set
    estimated: bool = False  # the member said that its count is an upper bound
    position: int = 1  # the next to fetch
    merged: int = 0  # the last position that a round has taken or passed over
    ended: bool = False
    filtered: bool = False  # some hits have given no record
    last_window: int = 0  # a hash of its first records


class Cursor:
    def __init__(
        self,
        target: Target,
        query: Query,
        *,
        keep: Callable[[Record], bool] | None = None,
        patience: float = math.inf,
        optional: bool = False,
        order: YearOrder | None = None,
    ) -> None:
        """`keep` tests each record. `patience` is how long a round may look for records that pass a test."""
        self.target, self.query, self.keep = target, query, keep
        self.patience, self.optional, self.order = patience, optional, order
        self.outcome = Outcome(target.id, target.name)
        self.progress = Progress()
        self.buffer: list[SourceRecord] = []
        self.error: TargetError | None = None  # of the latest window
        self.on_change: Callable[[], None] | None = None

    @property
    def unfetched(self) -> int:
        return 0 if self.progress.ended else max(0, self.progress.counted - self.progress.position + 1)

    @property
    def remaining(self) -> int:
        """At most this many records are still to be merged."""
        return len(self.buffer) + self.unfetched

    @property
    def unmerged(self) -> int:
        """Positions that no round has passed. Unlike `remaining`, this does not depend on timing."""
        return max(self.progress.counted - self.progress.merged, 0) if self.remaining else 0

    @property
    def passed_by(self) -> bool:
        """The member was not asked, and would not be now."""
        failure = self.error.failure if self.error else None
        still_down = failure is Failure.BREAKER_OPEN and self.target.health.breaker_open
        return self.outcome.state is State.SKIPPED and (still_down or failure is Failure.IMPOSSIBLE)

    @property
    def refused(self) -> bool:
        """This query cannot be put to the member, though a simpler one might be."""
        failure = self.error.failure if self.error else None
        return self.outcome.hits is None and failure in (Failure.REJECTED, Failure.IMPOSSIBLE)

    def afresh(self, *, keep: Callable[[Record], bool] | None, patience: float) -> "Cursor":
        """An optional cursor at the start of the same hits, which need not be counted again."""
        other = Cursor(self.target, self.query, keep=keep, patience=patience, optional=True)
        other.progress.counted, other.outcome = self.progress.counted, replace(self.outcome, fetched=0)
        return other

    def snapshot(self) -> Self:
        """A cursor that goes on from here by itself."""
        other = copy(self)
        other.progress, other.buffer, other.on_change = copy(self.progress), self.buffer[:], None
        return other

    async def open(self, count: int, deadline: float, *, all_up_to: int = FEW_HITS) -> None:
        """Get the count, and with it as many of `count` records as one request safely can."""
        pace = self.target.pace
        seconds = min(self.patience, (deadline - trio.current_time() - pace.search) / 2)
        size = max(1, min(count, pace.largest_request, pace.records_in(seconds)))
        few = 0 if self.target.window else min(all_up_to, pace.records_in(min(FEW_HITS_SECONDS, seconds)))
        # Other spellings are looked for only if the first window has every hit, which pace must not decide.
        if (
            pace.largest_request >= FIRST_REQUEST
            and seconds >= SPELLING_SECONDS >= RESPELT_HITS * pace.record
        ):
            few = max(few, min(all_up_to, RESPELT_HITS, self.target.window or RESPELT_HITS))
        await self._fetch(size, deadline, few if few > size else 0)

    def lacks(self, count: int) -> int:
        """How many positions must be fetched, at least, before a round can take `count` records."""
        ahead = self._horizon(count) - self.progress.position + 1
        return max(0, min(count - len(self.buffer), self.unfetched, ahead))

    async def fill(self, count: int, deadline: float) -> None:
        """Fetch what a round needs to take `count` records, as far as time and the member allow."""
        pace, give_up = self.target.pace, trio.current_time() + self.patience
        while size := self.lacks(count):
            if (self.progress.merged or self.progress.filtered) and not self.target.window:
                size = max(size, min(WINDOW, pace.records_in(max(READ_AHEAD_SECONDS, pace.request))))
            if self.progress.filtered:
                size = min(size, max(1, pace.records_in(give_up - trio.current_time())))
            if not await self.step(size, deadline):
                return
            if self.progress.filtered and trio.current_time() + pace.seconds_for(1) > give_up:
                return

    async def step(self, most: int, deadline: float) -> bool:
        """Make one request, of a size that should be answered in time. False if it is no use going on."""
        pace, before = self.target.pace, self.progress.position
        left = deadline - trio.current_time() - pace.request
        # A request that is cut off costs the member its work and us the connection, so a margin is kept.
        size = min(most, pace.largest_request, max(1, pace.records_surely_in(left * 0.8)))
        await self._fetch(size, deadline)
        in_time = trio.current_time() + pace.seconds_for(1) < deadline
        return in_time and not self.error and self.progress.position > before

    def ready(self, count: int) -> list[SourceRecord]:
        """The records that a round would take."""
        horizon = self._horizon(count)
        return [each for each in self.buffer[:count] if each.position <= horizon]

    def take(self, count: int) -> list[SourceRecord]:
        records, progress = self.ready(count), self.progress
        del self.buffer[: len(records)]
        if records and len(records) == count and not self.target.window:
            progress.merged = records[-1].position
        else:
            progress.merged = min(self._horizon(count), progress.position - 1)
        return records

    def stall(self) -> None:
        """A client waits for more of this member's records, and none came in time."""
        if self.error:
            self.outcome = replace(self.outcome, state=State.PARTIAL, reason=str(self.error))

    def _horizon(self, count: int) -> int:
        """The last position that a round of this size looks at."""
        if self.target.window:
            return self.progress.merged + count
        rare = self.patience < math.inf and not self.optional
        return self.progress.merged + max(count * POSITIONS_PER_RECORD, POSITIONS_PER_ROUND * rare)

    async def _fetch(self, size: int, deadline: float, all_up_to: int = 0) -> None:
        """A caller that is cancelled leaves the cursor as it was."""
        progress = self.progress
        window = Window(progress.position, size, self.optional, all_up_to, self.order)
        window.estimated = progress.estimated
        answer = await ask(self.target, self.query, window, deadline)
        self._doubt(window)
        broader = window.filtered
        if self.keep:
            await post_filter(window, self.keep)
        self.advance(answer, broader=broader)

    def _doubt(self, window: Window) -> None:
        """Note the signs that a member's positions do not mean what they should."""
        progress = self.progress
        if window.start > 1 and window.hits not in (None, progress.counted) and not window.estimated:
            window.note(
                "its hits changed while they were fetched, so some may have been passed over", lossy=True
            )
        if len(window.records) > 1:
            mark = hash((window.records[0].record.raw, window.records[1].record.raw))
            if progress.last_window == mark:
                window.ended = True
                window.note("it sends the same records, whichever are asked for", lossy=True)
            progress.last_window = mark

    def advance(self, answer: Answer, *, broader: bool = False) -> None:
        window, old, progress = answer.window, self.outcome, self.progress
        hits = window.hits if old.hits is None else old.hits
        if old.hits is None:
            progress.counted = window.hits or 0
        progress.position, progress.ended, progress.estimated = (
            window.position,
            window.ended,
            window.estimated,
        )
        progress.filtered |= window.filtered or bool(window.skipped)
        self.buffer += window.records
        self.error = answer.error
        fetched, unreadable = old.fetched + len(window.records), old.unreadable + len(window.skipped)
        notes = [*old.notes, *window.notes, *(f"unreadable record: {cause}" for cause in window.skipped)]
        notes = [note for note in notes if note not in (_NO_RECORD_YET, window.misfit)]
        if self.unfetched and broader:
            notes.append(_FILTERED)
        elif hits is not None and not self.unfetched and (window.filtered or _FILTERED in notes):
            hits, notes = fetched + unreadable, [note for note in notes if note != _FILTERED]
        # A member that has given its count is alive. Being slow only leaves it with a smaller window.
        slow = answer.error and answer.error.failure in _LATE and hits is not None
        if slow and progress.position == 1:
            notes.append(_NO_RECORD_YET)
        error = None if slow else answer.error
        reason = str(error or window.misfit)
        if unreadable and not fetched and not reason:
            reason = old.reason  # it still has not sent one record that can be read
        self.outcome = replace(
            old,
            state=State.OK if not reason else answer.state if hits is None else State.PARTIAL,
            hits=hits,
            fetched=fetched,
            unreadable=unreadable,
            seconds=old.seconds or answer.seconds,
            reason=reason,
            notes=tuple(dict.fromkeys(notes))[:MAX_NOTES],
            diagnostic=error.diagnostic if error else None,
            lossy=old.lossy or window.lossy,
        )
        if self.on_change:
            self.on_change()
