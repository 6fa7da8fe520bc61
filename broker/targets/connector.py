"""What every kind of member must do, whatever it speaks: give a window of a query's hits, and scan."""

from dataclasses import dataclass, field
from enum import Enum
from typing import Any, Protocol, runtime_checkable

from broker.query.tree import Query, Term
from broker.z3950 import oids
from broker.z3950.diagnostics import Diagnostic
from broker.z3950.enums import Option
from merge.marc.privacy import Privacy
from merge.source import SourceRecord

MAX_WINDOW_BYTES = 16 << 20
MAX_REASON = 500  # characters, since a reason may quote the member


class Failure(Enum):
    UNREACHABLE = "unreachable"  # no connection, or it broke
    TIMEOUT = "timeout"
    BUSY = "busy"  # not sent: the limit on connections or requests left no turn in time
    REFUSED = "refused"  # the login or the association was turned down
    GARBLED = "garbled"  # the answer broke the protocol or a limit
    REJECTED = "rejected"  # the member answered with a diagnostic
    IMPOSSIBLE = "impossible"  # not sent: the query cannot be put to this member
    BREAKER_OPEN = "resting"  # not sent; the value is a label in the metrics


class Stage(Enum):
    """The service that failed. Records that come with a Search response belong to Present."""

    INIT = "init"
    SEARCH = "search"
    SORT = "sort"
    PRESENT = "present"
    SCAN = "scan"


class YearOrder(Enum):
    NEWEST = "newest"
    OLDEST = "oldest"


class TargetError(Exception):
    """One member could not answer. The message is for people, and holds no search terms of ours."""

    def __init__(
        self, failure: Failure, reason: str, diagnostic: Diagnostic | None = None, stage: Stage | None = None
    ) -> None:
        super().__init__(reason[:MAX_REASON])
        self.failure = failure
        self.diagnostic = diagnostic
        self.stage = stage

    @classmethod
    def rejected(cls, diagnostic: Diagnostic, stage: Stage | None = None) -> "TargetError":
        return cls(Failure.REJECTED, str(diagnostic), diagnostic, stage)


class ServerError(TargetError):
    """The member itself reported its failure, as with HTTP 500, so the connection is not at fault."""


# The record syntaxes that a member can be asked for, the richest first.
SYNTAXES = {
    "opac": oids.OPAC,
    "marc21": oids.MARC21,
    "unimarc": oids.UNIMARC,
    "rusmarc": oids.RUSMARC,
    "xml": oids.XML,
    "grs-1": oids.GRS1,
    "sutrs": oids.SUTRS,
}


@dataclass(frozen=True, slots=True)
class Dialect:
    """How to talk to a member, apart from the query itself. None is "detect it"."""

    term_charset: str = "utf-8"  # unless the member agrees to UTF-8 at Init
    record_charset: str | None = None
    charset_guessed: bool = False  # `record_charset` rests on a sample, so a record may show it wrong
    holdings_charset: str | None = None  # of the strings in an OPAC record
    negotiate: bool = True  # propose UTF-8 for terms at Init
    syntax: str = "marc21"  # a name in SYNTAXES, or an object identifier
    element_set: str = "F"  # an empty one is left out
    unimarc: bool | None = None  # the MARC flavour
    piggyback: bool = True
    syntax_in_search: bool = True
    chunk: int = 100  # records asked for in one request
    version: int = 3  # the highest to offer
    login: str = "auto"  # "idpass" or "open" is tried first; a style in the target file is the only one tried
    holdings: str = "marc21"  # a name in merge.marc.holdings.LAYOUTS
    holdings_known: bool = False  # otherwise a record whose items are plainly in another layout is read so
    available_statuses: tuple[str, ...] = ()
    unavailable_statuses: tuple[str, ...] = ()
    record_number: str = "001"  # as in lasting_ids
    privacy: Privacy = field(default_factory=Privacy)
    sru_version: str = "1.2"
    sru_schema: str = "marcxml"  # an empty one is left out
    cql_indexes: tuple[tuple[int, str], ...] = ()  # (Use, index), laid over the usual names
    cql_relations: tuple[tuple[str, str], ...] = ()  # for "phrase", and for single words by Use number


@dataclass(frozen=True, slots=True)
class Identity:
    """What a member said of itself at Init, and how the association was opened."""

    id: str = ""
    name: str = ""
    release: str = ""
    version: int = 3
    options: Option = Option.SEARCH | Option.PRESENT
    message_size: int = 0
    charset: str | None = None  # agreed for terms
    login: str | None = None  # the style that was accepted


@dataclass(frozen=True, slots=True)
class Evidence:
    """One record as it came, whatever was asked for."""

    syntax: str  # a name in SYNTAXES, or an object identifier
    raw: bytes  # of an OPAC record, the bibliographic record inside
    charset: str | None = None  # None when the bytes do not show it
    unimarc: bool | None = None  # None for what is not ISO 2709
    holdings_charset: str | None = None


@dataclass(slots=True)
class Window:
    """A run of a member's hits. It is filled as they come, so a deadline keeps what had arrived."""

    start: int
    size: int
    optional: bool = False  # an extra that the broker wants: its failure says nothing of the member's health
    all_up_to: int = 0  # if the member has no more hits than this, they are all wanted, whatever the size
    order: YearOrder | None = None  # the member is to sort its hits first
    asked: bool = False  # the wait for a free connection is over
    hits: int | None = None
    estimated: bool = False  # the member has said that its count is an upper bound, so running out is no loss
    consumed: int = 0  # positions passed, whether or not they gave a record
    ended: bool = False  # the member has no more, whatever it counted
    filtered: bool = False  # the broker drops some of the hits, so `hits` may be more than it keeps
    lossy: bool = False  # records may be missing from the answer, and a note says why
    misfit: str = ""  # its hits plainly do not answer the search, and this says so
    records: list[SourceRecord] = field(default_factory=list)
    skipped: list[str] = field(default_factory=list)  # a cause for each record that could not be read
    notes: list[str] = field(default_factory=list)  # what the reader should know about this answer
    evidence: list[Evidence] | None = None  # given a list, it gets an entry for each of `records`
    term_charset: str = ""  # that the query was sent in
    room: int = MAX_WINDOW_BYTES  # once it is used up, the remaining positions are left to the next window

    @property
    def position(self) -> int:
        """The next position to fetch."""
        return self.start + self.consumed

    @property
    def wanted(self) -> int:
        """How many positions are still to fetch."""
        few = self.hits is not None and self.hits <= self.all_up_to
        size = self.all_up_to if few else self.size
        left = 0 if self.ended or self.room <= 0 else size - self.consumed
        return left if self.hits is None else max(0, min(left, self.hits - self.position + 1))

    @property
    def more(self) -> bool:
        """The member has counted hits beyond the positions passed."""
        return not self.ended and self.position <= (self.hits or 0)

    def note(self, text: str, *, lossy: bool = False) -> None:
        self.lossy |= lossy
        if (text := text[:MAX_REASON]) not in self.notes:
            self.notes.append(text)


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


@runtime_checkable
class Remote(Connector, Protocol):
    """A member across a network, whose habits have to be found out."""

    # Facts of `Dialect` that the member refused, with the values that then worked. They override any dialect.
    corrections: dict[str, Any]

    async def identify(self, dialect: Dialect) -> Identity: ...
