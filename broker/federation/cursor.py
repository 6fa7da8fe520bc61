"""One member's part in one result set: how far its hits have been fetched, and how that went.

A cursor holds no connection. Each window is asked for afresh, and the target searches again if it must.
"""

import logging
from dataclasses import dataclass

import trio
from msgspec.structs import replace

from broker.federation.outcome import Outcome, State
from broker.query.tree import Query
from broker.targets.connector import Failure, TargetError, Window
from broker.targets.target import Target
from merge.source import SourceRecord

MAX_NOTES = 5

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


@dataclass(slots=True)
class Cursor:
    target: Target
    query: Query
    outcome: Outcome
    position: int = 1
    ended: bool = False
    estimated: bool = False  # the member's own count
    failure: Failure | None = None  # of the latest window

    @classmethod
    def at_start(cls, target: Target, query: Query) -> "Cursor":
        return cls(target, query, Outcome(target.id, target.name))

    @property
    def remaining(self) -> int:
        """Hits that were counted and have not been fetched."""
        return 0 if self.ended else max(0, (self.outcome.hits or 0) - self.position + 1)

    @property
    def passed_by(self) -> bool:
        """The member was not asked, and would not be now."""
        still_down = self.failure is Failure.BREAKER_OPEN and self.target.health.breaker_open
        return self.outcome.state is State.SKIPPED and (still_down or self.failure is Failure.IMPOSSIBLE)

    async def next_window(self, deadline: float) -> Answer:
        """Fetch without moving: a caller that is cancelled leaves the cursor as it was."""
        window = Window(self.position, self.target.window or 100, estimated=self.estimated)
        return await ask(self.target, self.query, window, deadline)

    def advance(self, answer: Answer) -> list[SourceRecord]:
        window, old = answer.window, self.outcome
        self.position, self.ended, self.estimated = window.position, window.ended, window.estimated
        self.failure = answer.error.failure if answer.error else None
        # The first count stands, as it bounds the set; records added since are for the next search.
        hits = window.hits if old.hits is None else old.hits
        notes = [*old.notes, *window.notes, *(f"unreadable record: {cause}" for cause in window.skipped)]
        self.outcome = replace(
            old,
            state=State.PARTIAL if answer.error and hits is not None else answer.state,
            hits=hits,
            fetched=old.fetched + len(window.records),
            unreadable=old.unreadable + len(window.skipped),
            seconds=old.seconds or answer.seconds,
            reason=str(answer.error or ""),
            notes=tuple(dict.fromkeys(notes))[:MAX_NOTES],
            diagnostic=answer.error.diagnostic if answer.error else None,
        )
        return window.records
