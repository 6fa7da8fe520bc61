"""Messages from lenders. One is confirmed once it is on disk, and speaks only for its sender's own turn."""

import logging
import re
from collections.abc import Collection, Sequence
from datetime import UTC, datetime

from broker.access.policy import read_address
from broker.settings.access import network
from broker.settings.lending import read_agency
from broker.settings.targets import TargetSettings
from broker.tasks import checks
from broker.tasks.context import Context
from broker.tasks.iso18626 import messages
from broker.tasks.iso18626.messages import Envelope, ErrorType, Header, MessageError, Reason, SupplierMessage
from broker.tasks.model import Answer, Change, Document, Order, OrderState, Package, Stage, Step, Turn
from broker.tasks.orders import answers, documents, links, states, turns
from broker.tasks.store import jobs, packages, schema
from broker.tasks.store.database import StoreError, Transaction
from broker.tasks.store.packages import content_of
from broker.z3950.diagnostics import DiagnosticError

_CHANGES = {
    Stage.REQUEST_RECEIVED: Change.EXPECT,
    Stage.EXPECT_TO_SUPPLY: Change.EXPECT,
    Stage.WILL_SUPPLY: Change.ACCEPT,
    Stage.LOANED: Change.SHIP,
    Stage.OVERDUE: Change.OVERDUE,
    Stage.RECALLED: Change.RECALL,
    Stage.RETRY_POSSIBLE: Change.REFUSE,
    Stage.UNFILLED: Change.REFUSE,
    Stage.CANCELLED: Change.REFUSE,
    Stage.COPY_COMPLETED: Change.POST,
    Stage.LOAN_COMPLETED: Change.COMPLETE,
    Stage.COMPLETED_WITHOUT_RETURN: Change.COMPLETE,
}
# These can follow each other in any order, so only their times tell which is the latest.
_RECURRING = (Change.RENEW, Change.OVERDUE, Change.RECALL, Change.EXPECT)
_ON_LOAN = (Step.SHIPPED, Step.RECEIVED, Step.OVERDUE)
_REQUEST_ID = re.compile(r"([A-Za-z0-9-]{1,40})(?:\.([0-9]{1,6}))?")

log = logging.getLogger(__name__)


async def receive(context: Context, body: bytes, address: str, secrets: Sequence[str]) -> tuple[int, bytes]:
    """The HTTP status and the confirmation. The standard reports a mistake in a message under status 200."""
    envelope, reason, error, status = Envelope(), None, None, 400
    try:
        envelope = messages.read_envelope(body)
        status = 403
        members = _senders(context, envelope.header, address, secrets)
        status = 200
        message = messages.read_supplier_message(envelope)
        reason = message.reason
        await context.store.write(_take, context, envelope.header, members, message)
        context.bell.ring()
    except MessageError as refusal:
        error = refusal
        log.warning("an ISO 18626 message from %s was refused: %s", address or "an unknown address", error)
    except StoreError as fault:
        status, error = 503, MessageError(ErrorType.UNRECOGNISED_VALUE, fault.diagnostic.addinfo)
        log.error("an ISO 18626 message could not be stored: %s", fault.cause)
    except DiagnosticError as limit:
        error = MessageError(ErrorType.UNRECOGNISED_VALUE, limit.diagnostic.addinfo)
    now = datetime.fromtimestamp(context.store.clock(), UTC)
    return status, messages.confirmation(envelope, now, reason, error)


def _senders(context: Context, header: Header, address: str, secrets: Sequence[str]) -> list[str]:
    """The members that the message is proved to be from. Branches of one library may share an agency."""
    proved = [
        id
        for id, target in context.federation.targets.items()
        if (settings := target.member.settings).iso18626
        if _names(header.supplier, settings.agency) and _admits(settings, address, [*secrets, header.secret])
    ]
    if not proved:
        why = f"supplyingAgencyId: {header.supplier[1]!r} is not known from this address or with this secret"
        raise MessageError(ErrorType.UNRECOGNISED_VALUE, why)
    return proved


def _names(given: tuple[str, str], agency: str) -> bool:
    """Systems differ in what they call the kind of symbol, so only the symbol counts."""
    kind, symbol = read_agency(agency)
    return given[1].casefold() in (symbol.casefold(), f"{kind}:{symbol}".casefold())


def _admits(settings: TargetSettings, address: str, secrets: Sequence[str]) -> bool:
    """Where both the addresses and a secret are set, both must fit."""
    origin, secret = read_address(address), settings.iso18626_secret
    proofs = [any(links.same(each, secret) for each in secrets)] if secret else []
    if settings.iso18626_from:
        proofs.append(origin is not None and any(origin in network(each) for each in settings.iso18626_from))
    return bool(proofs) and all(proofs)


def _take(
    tx: Transaction, context: Context, header: Header, members: Collection[str], message: SupplierMessage
) -> None:
    package, turn = _addressed(tx, context, header, members)
    if answers.is_repeat(tx, turn, message):
        return
    time = message.time.timestamp() if message.time else turn.heard
    order = content_of(package, Order)
    turns.update(tx, turn, supplier_id=header.supplier_id or turn.supplier_id)
    answer = _meaning(order, message)
    # An old link must not replace a newer one, but it is better than none.
    if answer and time < turn.heard and (answer.change in _RECURRING or (answer.document and order.delivery)):
        answer = None
    changed = answers.hear(tx, context, package, turn, answer) if answer else None
    if not changed and answers.is_current(order, turn):
        changed = _with_due_date(tx, context, package, turn, message, is_news=time > turn.heard)
    if changed:
        turns.update(tx, turn, heard=max(time, turn.heard))
    package = changed or package
    words = [checks.clipped(each, checks.MAX_TEXT) for each in (message.terms, message.note) if each]
    if words and (message.reason is Reason.NOTIFICATION or _are_unheard(words, package, turn)):
        answers.hear(tx, context, package, turn, Answer(Change.MESSAGE, "; ".join(words)))


def _are_unheard(words: Sequence[str], package: Package, turn: Turn) -> bool:
    """A note that came with a change is in the history already, and lenders repeat their terms."""
    order = content_of(package, Order)
    heard = "\n".join(event.detail for event in order.history if event.member == turn.member)
    return answers.is_current(order, turn) and any(each not in heard for each in words)


def _with_due_date(
    tx: Transaction, context: Context, package: Package, turn: Turn, message: SupplierMessage, is_news: bool
) -> Package | None:
    """For a message that brings the date forward, or has the one that is missing because it was overtaken."""
    order = content_of(package, Order)
    if not (message.due and message.status is Stage.LOANED and order.step in (*_ON_LOAN, Step.RECALLED)):
        return None
    dated = states.amended(package, due=message.due)
    if order.due is None:
        jobs.put(tx, jobs.follow_up_of(package.reference), jobs.Work.FOLLOW_UP)
        return packages.save(tx, dated)
    if is_news and message.due < order.due:
        return answers.hear(
            tx, context, dated, turn, Answer(Change.MESSAGE, f"It is now due on {message.due}.")
        )
    return None


def _addressed(
    tx: Transaction, context: Context, header: Header, members: Collection[str]
) -> tuple[Package, Turn]:
    ours = context.config.orders.agency
    if not (ours and _names(header.requester, ours)):
        raise MessageError(
            ErrorType.UNRECOGNISED_VALUE, f"requestingAgencyId: this is not {header.requester[1]!r}"
        )
    if (found := _REQUEST_ID.fullmatch(header.request_id)) and (package := packages.load(tx, found[1])):
        table = schema.turns
        own = [table.c.package == package.reference, table.c.member.in_(members)]
        if asked := turns.where(tx, *own, *([table.c.number == int(found[2])] if found[2] else [])):
            return package, asked[-1]
    # Another lender's order looks like none at all.
    why = f"requestingAgencyRequestId: no request {header.request_id!r} was sent to this agency"
    raise MessageError(ErrorType.UNRECOGNISED_VALUE, why)


def _meaning(order: Order, message: SupplierMessage) -> Answer | None:
    note, status = checks.clipped(message.note, checks.MAX_TEXT), message.status
    is_later = bool(message.due and (order.due is None or message.due > order.due))
    if message.reason is Reason.RENEW_RESPONSE:
        if message.yes is False:
            return Answer(Change.DENY_RENEWAL, note)
        if order.state is not OrderState.FILLED:  # it has overtaken the news of the loan itself
            return Answer(Change.SHIP, note, message.due)
        is_granted = is_later or (order.renewal_asked and message.yes)
        return Answer(Change.RENEW, note, message.due) if is_granted else None
    if message.reason is Reason.CANCEL_RESPONSE and message.yes is False:
        return Answer(Change.MESSAGE, f"It cannot be cancelled, and may be on its way. {note}".strip())
    if message.reason is Reason.NOTIFICATION or status is None:
        return None
    change = _CHANGES[status]
    if change in (Change.SHIP, Change.POST) and documents.is_link(message.item_id):
        return Answer(Change.DELIVER, note, document=Document(url=message.item_id), stage=status)
    if (
        change is Change.SHIP
        and order.step in _ON_LOAN
        and is_later
        and (order.due or order.step is Step.OVERDUE)
    ):
        return Answer(Change.RENEW, note, message.due)
    if change is Change.EXPECT and order.stage in (status, Stage.EXPECT_TO_SUPPLY):
        return None  # saying it again gains the lender no time
    return Answer(change, note, message.due, stage=status)
