"""What fronts give to `service.tasks` and get back. Times are in UTC, and text that is not given is empty.

What a package holds is stored under these field names: a new field needs a default, and a renamed one a
migration.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date, datetime, timedelta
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
    doi: str = ""


@dataclass(frozen=True, slots=True)
class Requester:
    """Personal details, erased after the retention period. `email` is just text: see `Contact`."""

    name: str = ""
    email: str = ""
    phone: str = ""
    patron_id: str = ""
    institution: str = ""
    deliver_to: str = ""  # may have several lines
    billing: str = ""  # a method, a customer reference or a purchase order; never a card number
    note: str = ""  # may have several lines


@dataclass(frozen=True, slots=True)
class Contact:
    """Where a reader is told of each step. It is erased with the other personal details."""

    address: str
    language: str = ""
    confirmed: bool = False  # the address is known to be the reader's


@dataclass(frozen=True, slots=True)
class OrderRequest:
    """With a hit, its record fills the citation and its holders make the rota; without, they are sought."""

    hit: Hit | None = None
    citation: Citation = Citation()
    requester: Requester = Requester()
    copy: bool = False  # a copy to keep, not a loan
    needed_by: str = ""
    transaction: str = ""  # the requester's own number for it, as in an ILL request
    library: str = ""  # the id of the reader's home library, unless the account has one
    pickup: str = ""  # one of that library's places
    declaration: str = ""  # the copyright declaration, in the words that the reader agreed to
    contact: Contact | None = None


class OrderState(StrEnum):
    """An order's `status`, as programs are given it. Each covers one or more steps."""

    QUEUED = "queued"  # the broker is finding holders, or sending it to one
    SENT = "sent"  # the mail server, or the lender's system, has taken it
    ACCEPTED = "accepted"  # a member has
    WAITING = "waiting"  # for staff
    FILLED = "filled"
    UNFILLED = "unfilled"
    CANCELLED = "cancelled"


class Step(StrEnum):
    """Where an order stands in its life cycle. `orders.life_cycle` says what leads from one to another."""

    UNCONFIRMED = "unconfirmed"  # the reader has yet to confirm their address
    UNAPPROVED = "unapproved"
    QUEUED = "queued"
    SENDING = "sending"  # the lender may have it, and may answer, before the broker knows that it arrived
    SENT = "sent"
    ACCEPTED = "accepted"
    WAITING = "waiting"
    SHIPPED = "shipped"
    RECEIVED = "received"
    OVERDUE = "overdue"
    RECALLED = "recalled"
    RETURNED = "returned"
    COMPLETED = "completed"
    POSTED = "posted"  # a copy on paper
    DELIVERED = "delivered"  # a file or a link
    FILLED = "filled"
    UNFILLED = "unfilled"
    CANCELLED = "cancelled"

    @property
    def state(self) -> OrderState:
        """Once the item has left the lender, the order counts as filled."""
        return _STATES.get(self, OrderState.FILLED)


_STATES = {Step(state): state for state in OrderState} | {
    Step.UNCONFIRMED: OrderState.QUEUED,
    Step.UNAPPROVED: OrderState.WAITING,
    Step.SENDING: OrderState.QUEUED,
}
CLOSED = (Step.COMPLETED, Step.DELIVERED, Step.FILLED, Step.UNFILLED, Step.CANCELLED)


class Stage(StrEnum):
    """The statuses of ISO 18626."""

    REQUEST_RECEIVED = "RequestReceived"
    EXPECT_TO_SUPPLY = "ExpectToSupply"
    WILL_SUPPLY = "WillSupply"
    LOANED = "Loaned"
    OVERDUE = "Overdue"
    RECALLED = "Recalled"
    RETRY_POSSIBLE = "RetryPossible"
    UNFILLED = "Unfilled"
    COPY_COMPLETED = "CopyCompleted"
    LOAN_COMPLETED = "LoanCompleted"
    COMPLETED_WITHOUT_RETURN = "CompletedWithoutReturn"
    CANCELLED = "Cancelled"


class Party(StrEnum):
    READER = "reader"
    STAFF = "staff"  # of the borrowing library, or of the consortium
    LENDER = "lender"
    BROKER = "broker"


class Change(StrEnum):
    """What can happen to an order."""

    PLACE = "place"
    CONFIRM = "confirm"
    REFER = "refer"  # to staff, for approval
    APPROVE = "approve"
    FIND_AT_HOME = "find-at-home"
    ASK = "ask"  # the next lender
    DEFER = "defer"  # it has not reached the lender yet
    SEND = "send"
    SKIP = "skip"  # the lender cannot be reached
    PASS_OVER = "pass-over"  # the lender is silent
    HAND_TO_STAFF = "hand-to-staff"
    EXPECT = "expect"  # the lender has it, but promises nothing
    ACCEPT = "accept"
    REFUSE = "refuse"  # the member has said no: on to the next
    RETRY = "retry"  # go through the rota again
    SHIP = "ship"
    POST = "post"
    DELIVER = "deliver"
    DOWNLOAD = "download"
    RECEIVE = "receive"
    ASK_RENEWAL = "ask-renewal"
    RENEW = "renew"
    DENY_RENEWAL = "deny-renewal"
    OVERDUE = "overdue"
    RECALL = "recall"
    RETURN = "return"
    COMPLETE = "complete"
    FILL = "fill"
    GIVE_UP = "give-up"
    CANCEL = "cancel"
    MESSAGE = "message"  # between staff and lender
    NOTE = "note"


class Route(StrEnum):
    """The ways to a lender, in order of choice."""

    ISO_18626 = "iso18626"
    ITEM_ORDER = "item-order"
    MAIL = "mail"


class Outcome(StrEnum):
    OPEN = "open"
    SUPPLIED = "supplied"
    REFUSED = "refused"
    SILENT = "silent"
    UNREACHED = "unreached"
    WITHDRAWN = "withdrawn"


@dataclass(frozen=True, slots=True)
class Turn:
    """One lender's turn at an order. A lender that is asked again has a new one."""

    package: str
    number: int  # from 1
    member: str
    route: Route
    outcome: Outcome = Outcome.OPEN
    handed: float | None = None  # when the lender got it
    supplier_id: str = ""  # the lender's own number for it
    heard: float = 0  # by the lender's clock, the time of its latest message

    @property
    def request_id(self) -> str:
        """Several lenders may share a system, which would take the same id twice for a repeat."""
        return self.package if self.number == 1 else f"{self.package}.{self.number}"


@dataclass(frozen=True, slots=True)
class Notice:
    """A change of which the other parties have yet to be told."""

    change: Change
    party: Party
    turn: int
    note: str = ""
    outcome: Outcome | None = None  # if it ended that turn


@dataclass(frozen=True, slots=True)
class Delivery:
    """A copy that the broker keeps for the reader. The file or the link itself is stored apart."""

    digest: str
    size: int  # 0 for a link
    expires: datetime
    downloads_left: int  # 0 once it has been erased


@dataclass(frozen=True, slots=True)
class Document:
    pdf: bytes = b""
    url: str = ""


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
    step: Step = Step.QUEUED
    rota: tuple[Stop, ...] = ()
    turn: int = 0  # an index into the rota; past its end once nobody is left
    history: tuple[Event, ...] = ()
    erased: bool = False  # the personal details are gone
    stage: Stage | None = None  # the last ISO 18626 status
    library: str = ""
    pickup: str = ""
    declaration: str = ""
    contact: Contact | None = None
    needs_approval: bool = False
    turn_number: int = 0  # that of the Turn of the lender that has it; 0 if none has
    lender_listens: bool = False  # the broker can tell that lender of a cancellation
    answer_by: date | None = None  # or the lender is passed over
    due: date | None = None
    renewal_asked: bool = False
    delivery: Delivery | None = None
    untold: tuple[Notice, ...] = ()

    @property
    def state(self) -> OrderState:
        return self.step.state

    @property
    def title(self) -> str:
        item = self.citation
        return item.title or item.article_title or item.isbn or item.issn

    @property
    def at_home(self) -> Stop | None:
        """The copy of the reader's own library, which is never asked."""
        return next((stop for stop in self.rota if stop.member == self.library), None)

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


# Lenders


@dataclass(frozen=True, slots=True)
class Link:
    """The parts of a lender's signed link."""

    reference: str
    number: int
    key: str


@dataclass(frozen=True, slots=True)
class Answer:
    change: Change
    note: str = ""
    due: date | None = None
    document: Document | None = None
    stage: Stage | None = None  # as an ISO 18626 message gave it


@dataclass(frozen=True, slots=True)
class Lending:
    """An order as one lender may see it: without its history, or anything about other lenders."""

    package: Package
    turn: Turn
    stop: Stop | None
    current: bool
    changes: tuple[Change, ...]
    path: str  # of its signed link


# Mail


class MailState(StrEnum):
    WAITING = "waiting"
    SENT = "sent"
    FAILED = "failed"


@dataclass(frozen=True, slots=True)
class Mail:
    """A message of the outbox: mail, or ISO 18626 to a lender."""

    id: str
    recipient: str
    subject: str
    created: datetime
    state: MailState
    attempts: int
    error: str  # of the last attempt
    next_attempt: datetime | None
    package: str  # the reference of the order, export or schedule that it is for
