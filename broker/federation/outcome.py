"""What became of a search at each member."""

from collections.abc import Sequence
from enum import StrEnum

from msgspec import Struct

from broker.targets.connector import Failure
from broker.z3950.diagnostics import Bib1, Diagnostic, DiagnosticError


class State(StrEnum):
    SEARCHING = "searching"
    OK = "ok"
    PARTIAL = "partial"  # it gave a count, then failed before all the records asked for had come
    TIMEOUT = "timeout"
    FAILED = "failed"
    SKIPPED = "skipped"  # it was not asked
    CANCELLED = "cancelled"

    @classmethod
    def after(cls, failure: Failure) -> "State":
        if failure in (Failure.TIMEOUT, Failure.BUSY):
            return cls.TIMEOUT
        return cls.SKIPPED if failure in (Failure.IMPOSSIBLE, Failure.BREAKER_OPEN) else cls.FAILED


class Outcome(Struct, frozen=True):
    target: str
    name: str
    state: State = State.SEARCHING
    hits: int | None = None  # None, never 0, when the member gave no count
    fetched: int = 0
    unreadable: int = 0
    seconds: float = 0.0  # for the first window
    reason: str = ""  # why the state is not OK
    notes: tuple[str, ...] = ()
    diagnostic: Diagnostic | None = None
    lossy: bool = False  # it answered, but records may be missing for a reason that a note gives

    @property
    def whole(self) -> bool:
        """None of its hits is missing."""
        return self.state is State.OK and not (self.lossy or self.unreadable)

    @property
    def remarks(self) -> str:
        """The reason and the notes, as one line."""
        return "; ".join(filter(None, (self.reason, *self.notes)))


class NoAnswer(DiagnosticError):
    """No member could answer. The condition is the members' own where they agree on one."""

    def __init__(self, outcomes: Sequence[Outcome]) -> None:
        self.outcomes = tuple(outcomes)
        given = [outcome.diagnostic for outcome in outcomes]
        if given and given[0] and all(each and each.code == given[0].code for each in given):
            super().__init__(given[0].code, given[0].addinfo)
        else:
            reasons = "; ".join(f"{outcome.target}: {outcome.reason}" for outcome in outcomes)
            super().__init__(Bib1.DATABASE_UNAVAILABLE, reasons[:1000] or "there are no members to search")
