"""What every kind of member must do, whatever it speaks: give a window of a query's hits, and scan."""

import hashlib
from dataclasses import dataclass, field
from enum import Enum
from typing import Protocol

from broker.query.tree import Query, Term
from broker.z3950.diagnostics import Diagnostic
from merge.marc.record import Record
from merge.source import Holding, SourceRecord


class Failure(Enum):
    UNREACHABLE = "unreachable"  # no connection, or it broke
    TIMEOUT = "timeout"
    BUSY = "busy"  # not sent: the limit on connections or requests left no turn in time
    REFUSED = "refused"  # the login or the association was turned down
    GARBLED = "garbled"  # the answer broke the protocol or a limit
    REJECTED = "rejected"  # the member answered with a diagnostic
    IMPOSSIBLE = "impossible"  # not sent: the query cannot be put to this member
    RESTING = "resting"  # not sent: the member's circuit breaker is open


class TargetError(Exception):
    """One member could not answer. The message is for people, and holds no search terms of ours."""

    def __init__(self, failure: Failure, reason: str, diagnostic: Diagnostic | None = None) -> None:
        super().__init__(reason)
        self.failure = failure
        self.diagnostic = diagnostic

    @classmethod
    def rejected(cls, diagnostic: Diagnostic) -> "TargetError":
        return cls(Failure.REJECTED, str(diagnostic), diagnostic)


@dataclass(frozen=True, slots=True)
class Dialect:
    """How to talk to a member, apart from the query itself. None is "detect it"."""

    term_charset: str = "utf-8"
    record_charset: str | None = None
    syntax: str = "marc21"
    element_set: str = "F"
    piggyback: bool = True
    chunk: int = 100  # records asked for in one request
    holdings: str = "marc21"  # a name in merge.marc.holdings.LAYOUTS


@dataclass(slots=True)
class Window:
    """A run of a member's hits. It is filled as they come, so a deadline keeps what had arrived."""

    start: int
    size: int
    optional: bool = False  # an extra that the broker wants: its failure says nothing of the member's health
    asked: bool = False  # the wait for a free connection is over
    hits: int | None = None
    consumed: int = 0  # positions passed, whether or not they gave a record
    ended: bool = False  # the member has no more, whatever it counted
    records: list[SourceRecord] = field(default_factory=list)
    skipped: list[str] = field(default_factory=list)  # a cause for each record that could not be read
    notes: list[str] = field(default_factory=list)  # what the reader should know about this answer

    @property
    def position(self) -> int:
        """The next position to fetch."""
        return self.start + self.consumed

    @property
    def wanted(self) -> int:
        """How many positions are still to fetch."""
        room = 0 if self.ended else self.size - self.consumed
        return room if self.hits is None else max(0, min(room, self.hits - self.position + 1))

    def add(self, source: str, record: Record, holdings: tuple[Holding, ...] = ()) -> None:
        """Take the record at the next position. One without a 001 is known by a digest of its bytes."""
        number = record.control("001").strip() or hashlib.sha256(record.raw).hexdigest()[:16]
        self.records.append(SourceRecord(source, number, self.position, record, holdings))
        self.consumed += 1

    def skip(self, cause: str) -> None:
        """Pass the next position, whose record cannot be had or read."""
        self.skipped.append(cause)
        self.consumed += 1


@dataclass(frozen=True, slots=True)
class ScanEntry:
    term: str  # as the member's index has it, and so a valid start for the next scan
    display: str
    count: int | None


@dataclass(frozen=True, slots=True)
class ScanPage:
    """Entries in the member's own order. `after` begins at the term, or at the next one."""

    before: tuple[ScanEntry, ...]
    after: tuple[ScanEntry, ...]


class Connector(Protocol):
    """Each method raises only TargetError. The caller sets the deadline."""

    async def fetch(self, query: Query, dialect: Dialect, window: Window) -> None: ...

    async def scan(self, term: Term, dialect: Dialect, before: int, after: int) -> ScanPage: ...

    async def run(self) -> None:
        """Do background upkeep until cancelled, then let go of connections."""
