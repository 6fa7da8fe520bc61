"""What fronts give to `service.tasks` and get back. Times are in UTC, and text that is not given is empty.

What a package holds is stored under these field names: a new field needs a default, and a renamed one a
migration.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta
from enum import IntEnum, StrEnum
from typing import TypeAlias

from broker.access.visit import Visit
from broker.federation.hit import Hit
from broker.federation.sort import Results
from broker.query.pqf import parse_pqf
from broker.query.tree import Query
from broker.z3950.diagnostics import Diagnostic
from merge.source import QUALIFIED_ID, Holding

DATABASE = "IR-Extend-1"


class Kind(IntEnum):
    """Each is the last number of the service's OID."""

    RESULT_SET = 1
    QUERY = 2
    SCHEDULE = 3
    ORDER = 4
    UPDATE = 5
    EXPORT_SPECIFICATION = 6
    EXPORT = 7


class Status(IntEnum):
    PENDING = 0
    ACTIVE = 1
    COMPLETE = 2
    ABORTED = 3


class Wait(IntEnum):
    WAIT = 1
    IF_POSSIBLE = 2
    DONT_WAIT = 3
    DONT_RETURN_PACKAGE = 4


class Right(IntEnum):
    DELETE = 1
    MODIFY = 2
    MODIFY_PERMISSIONS = 3
    PRESENT = 4
    INVOKE = 5


class AccessPoint(IntEnum):
    """The Use attributes of Ext-1."""

    USER = 1
    NAME = 2
    CREATED = 3
    STATUS = 4
    KIND = 5
    RETENTION = 6
    REFERENCE = 7


@dataclass(frozen=True, slots=True)
class Caller:
    visit: Visit
    session: str  # a secret of the association or the browser, which owns what an anonymous client makes


@dataclass(frozen=True, slots=True)
class Permission:
    user: str
    rights: tuple[Right, ...]


@dataclass(frozen=True, slots=True)
class Heading:
    """What every kind of package has. In a modification, None leaves a part as it is."""

    name: str | None = None
    description: str | None = None
    retention: timedelta | None = None
    permissions: tuple[Permission, ...] | None = None
    user: str | None = None  # for whom the client says it acts; it only tells one order from another


Records: TypeAlias = Results | Sequence[Hit]


# Item Order


@dataclass(frozen=True, slots=True)
class Citation:
    title: str = ""
    author: str = ""
    edition: str = ""
    place: str = ""
    publisher: str = ""
    year: str = ""
    series: str = ""
    isbn: str = ""
    issn: str = ""
    volume: str = ""  # and issue
    article_title: str = ""
    article_author: str = ""
    pages: str = ""
    record_id: str = ""  # a merged record's 001


@dataclass(frozen=True, slots=True)
class Requester:
    """Personal details, erased after the retention period. No mail is ever sent to `email`."""

    name: str = ""
    email: str = ""
    phone: str = ""
    patron_id: str = ""
    institution: str = ""
    deliver_to: str = ""  # may have several lines
    billing: str = ""  # a method, a customer reference or a purchase order; never a card number
    note: str = ""  # may have several lines


@dataclass(frozen=True, slots=True)
class OrderRequest:
    """With a hit, its record fills the citation and its holders make the rota; without, they are sought."""

    hit: Hit | None = None
    citation: Citation = Citation()
    requester: Requester = Requester()
    copy: bool = False  # a copy to keep, not a loan
    needed_by: str = ""
    transaction: str = ""  # the requester's own number for it, as in an ILL request


class OrderState(StrEnum):
    QUEUED = "queued"  # the broker is finding holders, or sending it to one
    SENT = "sent"  # the mail server has taken it
    ACCEPTED = "accepted"  # a member has
    WAITING = "waiting"  # for staff
    FILLED = "filled"
    UNFILLED = "unfilled"
    CANCELLED = "cancelled"


class Change(StrEnum):
    """What staff can do to an order."""

    ACCEPT = "accept"
    REFUSE = "refuse"  # the member has said no: on to the next
    RETRY = "retry"  # go through the rota again
    FILL = "fill"
    GIVE_UP = "give-up"
    CANCEL = "cancel"
    NOTE = "note"


_ALWAYS = (Change.FILL, Change.GIVE_UP, Change.CANCEL, Change.NOTE)
CHANGES = {
    OrderState.QUEUED: _ALWAYS,
    OrderState.SENT: (Change.ACCEPT, Change.REFUSE, *_ALWAYS),
    OrderState.ACCEPTED: (Change.REFUSE, *_ALWAYS),
    OrderState.WAITING: (Change.ACCEPT, Change.RETRY, *_ALWAYS),
    OrderState.FILLED: (Change.NOTE,),
    OrderState.UNFILLED: (Change.RETRY, Change.NOTE),
    OrderState.CANCELLED: (Change.RETRY, Change.NOTE),
}


@dataclass(frozen=True, slots=True)
class Stop:
    """One holder on a rota."""

    member: str
    record_id: str  # without the member's id
    holding: Holding  # its best copy, which is empty if the member lists none

    @property
    def number(self) -> str:
        """What the member's staff can look the record up by."""
        return found["number"] if (found := QUALIFIED_ID.fullmatch(self.record_id)) else self.record_id


@dataclass(frozen=True, slots=True)
class Event:
    """`text` suits the requester. `detail` is for staff, and is empty in what others are given."""

    time: datetime
    state: OrderState
    text: str
    member: str = ""
    by: str = ""  # the account of one of the staff
    detail: str = ""


@dataclass(frozen=True, slots=True)
class Order:
    citation: Citation
    requester: Requester = Requester()
    copy: bool = False
    needed_by: str = ""
    transaction: str = ""
    state: OrderState = OrderState.QUEUED
    rota: tuple[Stop, ...] = ()
    turn: int = 0  # an index into the rota; past its end once nobody is left
    history: tuple[Event, ...] = ()
    erased: bool = False  # the personal details are gone

    @property
    def stop(self) -> Stop | None:
        return self.rota[self.turn] if self.turn < len(self.rota) else None


# Saved searches and exports


@dataclass(frozen=True, slots=True)
class QueryRequest:
    query: Query | str  # or the name of a saved query to copy
    databases: tuple[str, ...] = ()


@dataclass(frozen=True, slots=True)
class SavedQuery:
    pqf: str
    databases: tuple[str, ...] = ()

    @property
    def query(self) -> Query:
        return parse_pqf(self.pqf)


@dataclass(frozen=True, slots=True)
class ResultSetRequest:
    records: Records
    append: bool = False  # in a modification


@dataclass(frozen=True, slots=True)
class SavedSet:
    count: int


@dataclass(frozen=True, slots=True)
class ExportSpecification:
    """Both a request and what its package holds."""

    format: str = "marc"  # a name in merge.formats.export.FORMATS
    destination: str = ""  # if given, it must be the account's own address


@dataclass(frozen=True, slots=True)
class ExportRequest:
    specification: ExportSpecification | str  # or the name of a saved one
    records: Records
    ranges: tuple[tuple[int, int | None], ...] = ()  # (start, count or all the rest); none is every record


@dataclass(frozen=True, slots=True)
class Export:
    specification: ExportSpecification
    count: int


@dataclass(frozen=True, slots=True)
class ScheduleRequest:
    """A new schedule needs a query and a period. In a modification, None leaves a part as it is."""

    query: Query | str | None = None  # or the name of a saved query
    period: timedelta | None = None  # raised to the shortest that the settings allow
    databases: tuple[str, ...] | None = None
    active: bool | None = None
    weekdays_only: bool | None = None
    until: datetime | None = None
    destination: str | None = None  # if given, it must be the account's own address
    export: ExportSpecification | str | None = None  # the new titles are attached in its format
    result_set: str | None = None  # the name of a saved set for the new titles, made if need be
    append: bool | None = None  # to that set, rather than replace it
    language: str | None = None  # the tag of that of its mail


@dataclass(frozen=True, slots=True)
class Schedule:
    search: SavedQuery
    period: timedelta
    active: bool = True
    weekdays_only: bool = False
    until: datetime | None = None
    format: str = ""
    result_set: str = ""
    append: bool = True
    last_run: datetime | None = None
    last_count: int = 0  # new titles, at the last run
    total_count: int = 0  # and since the last modification
    known: tuple[str, ...] = ()  # members whose titles have all been seen once
    language: str = ""  # of its mail; empty for the default of the pages


# Database Update


@dataclass(frozen=True, slots=True)
class UpdateRequest:
    database: str  # must be the id of one member
    action: str  # a word for people, such as "insert"
    count: int  # of records
    payload: bytes  # whatever the sender needs in order to pass it on; emptied once it has


@dataclass(frozen=True, slots=True)
class UpdateOutcome:
    succeeded: bool
    diagnostics: tuple[Diagnostic, ...] = ()
    payload: bytes = b""  # the member's answer, in the sender's own form


@dataclass(frozen=True, slots=True)
class Update:
    request: UpdateRequest
    outcome: UpdateOutcome | None = None


# Packages

Request: TypeAlias = (
    OrderRequest
    | QueryRequest
    | ResultSetRequest
    | ScheduleRequest
    | ExportSpecification
    | ExportRequest
    | UpdateRequest
)
Content: TypeAlias = Order | SavedQuery | SavedSet | Schedule | ExportSpecification | Export | Update


@dataclass(frozen=True, slots=True)
class Package:
    reference: str  # unique, and safe in a URL
    kind: Kind
    account: str | None  # None if an anonymous client made it
    created: datetime
    status: Status
    content: Content
    name: str = ""
    description: str = ""
    expires: datetime | None = None
    permissions: tuple[Permission, ...] = ()
    diagnostics: tuple[Diagnostic, ...] = ()


@dataclass(frozen=True, slots=True)
class Receipt:
    """The package is on disk."""

    package: Package
    done: bool  # otherwise the task was accepted, and goes on
    repeated: bool = False  # the same order had been made before, and this is that one


# Mail


class MailState(StrEnum):
    WAITING = "waiting"
    SENT = "sent"
    FAILED = "failed"


@dataclass(frozen=True, slots=True)
class Mail:
    id: str
    recipient: str
    subject: str
    created: datetime
    state: MailState
    attempts: int
    error: str  # of the last attempt
    next_attempt: datetime | None
    package: str  # the reference of the order, export or schedule that it is for
