"""The messages of ISO 18626, version 1.2. What is written follows the schema; what is read need not.

Deployed systems leave out required elements, add their own, and differ in namespaces and letter case.
"""

import re
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass
from datetime import UTC, date, datetime
from enum import StrEnum
from typing import TypeVar

from broker.tasks.model import Order, Stage
from merge import isbn
from merge.formats import xml
from merge.formats.xml import branch, leaf
from merge.marc.record import RecordError

NAMESPACE = "http://illtransactions.org/2013/iso18626"
MEDIA_TYPE = "application/xml; charset=utf-8"
SUPPLYING_AGENCY_MESSAGE = "supplyingAgencyMessage"

_KINDS = ("request", SUPPLYING_AGENCY_MESSAGE, "requestingAgencyMessage")
_SEQUENCE_MARK = re.compile(r"#(?:seq|lastSeq):-?\d+#")  # ReShare numbers its messages in their notes
_VOLUME_AND_ISSUE = re.compile(r"(.+?)\s*\((.+)\)")

E = TypeVar("E", bound=StrEnum)


class Action(StrEnum):
    RECEIVED = "Received"
    CANCEL = "Cancel"
    RENEW = "Renew"
    SHIPPED_RETURN = "ShippedReturn"
    NOTIFICATION = "Notification"


class Reason(StrEnum):
    REQUEST_RESPONSE = "RequestResponse"
    STATUS_REQUEST_RESPONSE = "StatusRequestResponse"
    RENEW_RESPONSE = "RenewResponse"
    CANCEL_RESPONSE = "CancelResponse"
    STATUS_CHANGE = "StatusChange"
    NOTIFICATION = "Notification"


class ErrorType(StrEnum):
    UNSUPPORTED_ACTION = "UnsupportedActionType"
    UNSUPPORTED_REASON = "UnsupportedReasonForMessageType"
    UNRECOGNISED_ELEMENT = "UnrecognisedDataElement"
    UNRECOGNISED_VALUE = "UnrecognisedDataValue"
    BADLY_FORMED = "BadlyFormedMessage"


class MessageError(Exception):
    def __init__(self, kind: ErrorType, cause: str) -> None:
        super().__init__(cause)
        self.kind = kind


@dataclass(frozen=True, slots=True)
class Header:
    """An agency is the kind of its symbol, and the symbol."""

    supplier: tuple[str, str] = ("", "")
    requester: tuple[str, str] = ("", "")
    request_id: str = ""
    supplier_id: str = ""
    secret: str = ""


@dataclass(frozen=True, slots=True)
class Borrower:
    """What a request says of those who make it."""

    name: str
    email: str
    delivery: tuple[str, ...]  # the lines of the address
    copyright_compliance: str


@dataclass(frozen=True, slots=True)
class Envelope:
    """As much of a message as its confirmation needs."""

    kind: str = SUPPLYING_AGENCY_MESSAGE
    header: Header = Header()
    content: xml.Element | None = None


@dataclass(frozen=True, slots=True)
class SupplierMessage:
    reason: Reason
    status: Stage | None
    yes: bool | None
    time: datetime | None  # at which it came about, by the lender's clock
    due: date | None
    note: str  # with the reason for a refusal
    terms: str  # conditions and costs, to which staff may have to agree
    item_id: str  # a barcode, or the address of a copy


# Writing


def request(header: Header, order: Order, borrower: Borrower, now: datetime) -> bytes:
    assert order.stop
    who, lines = order.requester, borrower.delivery
    address = branch(
        "physicalAddress", leaf("line1", "".join(lines[:1])), leaf("line2", ", ".join(lines[1:]))
    )
    email = branch(
        "electronicAddress",
        leaf("electronicAddressType", "Email"),
        leaf("electronicAddressData", borrower.email),
    )
    return document(
        "request",
        write_header(header, now),
        _item(order),
        branch(
            "publicationInfo",
            leaf("publisher", order.citation.publisher),
            leaf("publicationDate", order.citation.year),
            leaf("placeOfPublication", order.citation.place),
        ),
        _service(order, borrower),
        branch("supplierInfo", leaf("callNumber", order.stop.holding.call_number)),
        # A copy with no address is delivered by a link.
        "" if order.copy else branch("requestedDeliveryInfo", branch("address", address)),
        branch(
            "requestingAgencyInfo",
            leaf("name", borrower.name),
            branch("address", address),
            branch("address", email) if borrower.email else "",
        ),
        branch("patronInfo", leaf("patronId", who.patron_id), leaf("surname", who.name)),
    )


def _item(order: Order) -> str:
    assert order.stop
    item = order.citation
    parts = _VOLUME_AND_ISSUE.fullmatch(item.volume)
    volume, issue = parts.groups() if parts else (item.volume, "")
    numbers = {"ISBN": isbn.read(item.isbn) or item.isbn, "ISSN": item.issn, "DOI": item.doi}
    elements = {
        "supplierUniqueRecordId": order.stop.number,
        "title": item.title,
        "author": item.author,
        "seriesTitle": item.series,
        "edition": item.edition,
        "titleOfComponent": item.article_title,
        "authorOfComponent": item.article_author,
        "volume": volume,
        "issue": issue,
        "pagesRequested": item.pages,
    }
    identifiers = (
        branch(
            "bibliographicItemId",
            leaf("bibliographicItemIdentifier", number),
            leaf("bibliographicItemIdentifierCode", code),
        )
        for code, number in numbers.items()
        if number
    )
    return _required("bibliographicInfo", *(leaf(*each) for each in elements.items()), *identifiers)


def _service(order: Order, borrower: Borrower) -> str:
    needed_by = _day(order.needed_by)
    notes = (
        order.requester.note,
        order.needed_by and not needed_by and f"Needed by: {order.needed_by}",
        order.requester.billing and f"Billing: {order.requester.billing}",
        order.declaration and f"The reader has declared: {order.declaration}",
    )
    return branch(
        "serviceInfo",
        leaf("requestType", "New"),
        leaf("serviceType", "Copy" if order.copy else "Loan"),
        leaf("preferredFormat", "PDF" if order.copy else ""),
        leaf("needBeforeDate", f"{needed_by}T23:59:59Z" if needed_by else ""),
        leaf("copyrightCompliance", borrower.copyright_compliance if order.copy else ""),
        leaf("note", "\n".join(each for each in notes if each)),
    )


def requester_message(header: Header, action: Action, note: str, now: datetime) -> bytes:
    return document(
        "requestingAgencyMessage", write_header(header, now), leaf("action", action), leaf("note", note)
    )


def confirmation(
    envelope: Envelope, now: datetime, reason: Reason | None, error: MessageError | None
) -> bytes:
    header = envelope.header
    return document(
        f"{envelope.kind}Confirmation",
        branch(
            "confirmationHeader",
            _agency("supplyingAgencyId", header.supplier) if header.supplier[1] else "",
            _agency("requestingAgencyId", header.requester) if header.requester[1] else "",
            leaf("timestamp", _timestamp(now)),
            leaf("requestingAgencyRequestId", header.request_id),
            leaf("timestampReceived", _timestamp(now)),
            leaf("messageStatus", "ERROR" if error else "OK"),
        ),
        leaf("reasonForMessage", reason or ""),
        branch("errorData", leaf("errorType", error.kind), leaf("errorValue", str(error))) if error else "",
    )


def document(kind: str, *content: str) -> bytes:
    # The schema puts even the attribute in its namespace, which takes a prefix.
    root = f'<ISO18626Message xmlns="{NAMESPACE}" xmlns:ill="{NAMESPACE}" ill:version="1.2">'
    return (
        f'<?xml version="1.0" encoding="UTF-8"?>\n{root}{branch(kind, *content)}</ISO18626Message>'.encode()
    )


def write_header(header: Header, now: datetime) -> str:
    login = (leaf("accountId", header.requester[1]), leaf("securityCode", header.secret))
    return branch(
        "header",
        _agency("supplyingAgencyId", header.supplier),
        _agency("requestingAgencyId", header.requester),
        _required("multipleItemRequestId"),
        leaf("timestamp", _timestamp(now)),
        leaf("requestingAgencyRequestId", header.request_id),
        leaf("supplyingAgencyRequestId", header.supplier_id),
        branch("requestingAgencyAuthentication", *login) if header.secret else "",
    )


def _agency(tag: str, agency: tuple[str, str]) -> str:
    return branch(tag, leaf("agencyIdType", agency[0] or "ISIL"), leaf("agencyIdValue", agency[1]))


def _required(tag: str, *content: str) -> str:
    return branch(tag, *content) or f"<{tag}/>"


def _timestamp(time: datetime) -> str:
    return time.astimezone(UTC).isoformat(timespec="milliseconds").replace("+00:00", "Z")


# Reading


def read_envelope(data: bytes) -> Envelope:
    content = _content(data, _KINDS)

    def said(*path: str) -> str:
        return xml.text(content, "header", *path)[:200]

    supplier, requester = (
        (said(tag, "agencyIdType"), said(tag, "agencyIdValue"))
        for tag in ("supplyingAgencyId", "requestingAgencyId")
    )
    numbers = said("requestingAgencyRequestId"), said("supplyingAgencyRequestId")
    secret = said("requestingAgencyAuthentication", "securityCode")
    return Envelope(xml.name(content), Header(supplier, requester, *numbers, secret), content)


def read_supplier_message(envelope: Envelope) -> SupplierMessage:
    content = envelope.content
    if content is None or envelope.kind != SUPPLYING_AGENCY_MESSAGE:
        raise MessageError(ErrorType.UNRECOGNISED_ELEMENT, "this agency only borrows, and takes no requests")

    def said(*path: str) -> str:
        return xml.text(content, *path)

    def labelled(label: str, *values: str) -> str:
        return f"{label}: {' '.join(values)}" if any(values) else ""

    if not (reason := _named(Reason, given := said("messageInfo", "reasonForMessage"))):
        raise MessageError(ErrorType.UNSUPPORTED_REASON, f"reasonForMessage: {given[:100]!r} is not known")
    status = _named(Stage, given := said("statusInfo", "status"))
    # The status of a notification or of a yes or no is often missing, or a mere placeholder.
    if not status and reason not in (Reason.NOTIFICATION, Reason.RENEW_RESPONSE, Reason.CANCEL_RESPONSE):
        raise MessageError(ErrorType.UNRECOGNISED_VALUE, f"status: {given[:100]!r} is not known")
    sent, changed = _time(said("header", "timestamp")), _time(said("statusInfo", "lastChange"))
    costs = [
        labelled("Cost", said(*path, "monetaryValue"), said(*path, "currencyCode"))
        for path in (("messageInfo", "offeredCosts"), ("deliveryInfo", "deliveryCosts"))
        if said(*path, "monetaryValue").strip("0.")
    ]
    why = said("messageInfo", "reasonUnfilled") or said("messageInfo", "reasonRetry")
    return SupplierMessage(
        reason,
        status,
        {"Y": True, "N": False}.get(said("messageInfo", "answerYesNo")[:1].upper()),
        sent if reason in (Reason.RENEW_RESPONSE, Reason.NOTIFICATION) else changed or sent,
        _day(said("statusInfo", "dueDate")),
        _joined([labelled("Reason", why), _SEQUENCE_MARK.sub("", said("messageInfo", "note")).strip()]),
        _joined([labelled("Condition", said("deliveryInfo", "loanCondition")), *costs[:1]]),
        said("deliveryInfo", "itemId"),
    )


def read_confirmation(data: bytes) -> str:
    """Why the lender did not take a message; empty if it did."""
    content = _content(data, [f"{kind}Confirmation" for kind in _KINDS])
    if xml.text(content, "confirmationHeader", "messageStatus").upper() == "OK":
        return ""
    said = (xml.text(content, "errorData", name) for name in ("errorType", "errorValue"))
    return ": ".join(filter(None, said)) or "it gave no reason"


def _content(data: bytes, kinds: Iterable[str]) -> xml.Element:
    try:
        root = xml.parse(data)
    except RecordError as error:
        raise MessageError(ErrorType.BADLY_FORMED, str(error)) from None
    for kind in kinds:
        if (
            xml.name(root) == "ISO18626Message"
            and (found := next(xml.children(root, kind), None)) is not None
        ):
            return found
    raise MessageError(ErrorType.BADLY_FORMED, "it is not an ISO18626Message of the kind that belongs here")


def _named(kind: type[E], text: str) -> E | None:
    return next((each for each in kind if each.lower() == text.lower()), None)


def _joined(parts: Iterable[str]) -> str:
    return "; ".join(filter(None, parts))


def _time(text: str) -> datetime | None:
    """Go writes a time that is not set as the year 1."""
    with suppress(ValueError):
        if 2000 <= (time := datetime.fromisoformat(text.partition("[")[0])).year < 3000:
            return time if time.tzinfo else time.replace(tzinfo=UTC)
    return None


def _day(text: str) -> date | None:
    """The day as it is written. In another zone, the lender's midnight would be another day."""
    return time.date() if (time := _time(text[:10])) else None
