"""Who is told of a change to an order, and in what words. Lenders and staff are written to in English."""

from broker.tasks.context import Context
from broker.tasks.iso18626 import outgoing
from broker.tasks.iso18626.messages import Action
from broker.tasks.mail import outbox
from broker.tasks.mail.letters import Letter
from broker.tasks.model import Change, Notice, Order, Outcome, Package, Party, Route, Turn
from broker.tasks.orders import links, turns
from broker.tasks.orders.reader_letters import reader_letter
from broker.tasks.store.database import Transaction
from broker.tasks.store.packages import content_of

_TO_STAFF = {
    Change.REFER: ("waits for approval", "A reader's request needs your approval."),
    Change.HAND_TO_STAFF: ("waits for staff", "The broker could not place this request."),
    Change.MESSAGE: ("has a message from a lender", "A lender has written about this request."),
    Change.RECALL: ("is recalled", "The lender wants this item back."),
    Change.OVERDUE: ("is overdue", "This loan is past its due date."),
    Change.ASK_RENEWAL: ("needs a renewal", "The reader asks for a renewal. Please ask the lender."),
    Change.CANCEL: ("is withdrawn", "The lender could not be told. Please tell it yourself."),
}
# For each, the action of ISO 18626 and the words of a mail.
_TO_LENDER = {
    Change.RECEIVE: (Action.RECEIVED, "", ""),
    Change.DOWNLOAD: (Action.RECEIVED, "", ""),
    Change.ASK_RENEWAL: (Action.RENEW, "renewal requested", "Our reader asks you to renew this loan."),
    Change.RETURN: (Action.SHIPPED_RETURN, "returned", "The item is on its way back to you."),
    Change.MESSAGE: (Action.NOTIFICATION, "a message", "The borrowing library writes:"),
}
_WITHDRAWN = (Action.CANCEL, "cancelled", "This request has been withdrawn. Please do not send the item.")
_PASSED_OVER = (
    Action.CANCEL,
    "passed over",
    "We had no answer from you in time, so this request has been withdrawn. Please do not send the item.",
)


def tell(tx: Transaction, context: Context, package: Package, notice: Notice) -> None:
    if letter := reader_letter(tx, context, package, notice):
        outbox.notify(tx, context.config, letter, package.reference)
    turn = turns.get(tx, package.reference, notice.turn)
    reached = notice.party is Party.LENDER or _tell_lender(tx, context, package, notice, turn)
    if notice.change in (Change.ASK_RENEWAL, Change.CANCEL):
        if not reached and notice.party is Party.READER:
            _tell_staff(tx, context, package, notice)
    elif notice.change in _TO_STAFF and notice.party is not Party.STAFF:
        _tell_staff(tx, context, package, notice)


def _tell_lender(
    tx: Transaction, context: Context, package: Package, notice: Notice, turn: Turn | None
) -> bool:
    """False if there was something to tell, and no way to tell it."""
    if notice.outcome in (None, Outcome.SUPPLIED):
        words = _TO_LENDER.get(notice.change)
    else:
        words = _PASSED_OVER if notice.outcome is Outcome.SILENT else _WITHDRAWN
    if words is None:
        return True
    if turn is None:
        return notice.change is not Change.ASK_RENEWAL
    action, subject, text = words
    note = notice.note if notice.change is Change.MESSAGE else ""  # any other is for staff alone
    if turn.route is Route.ISO_18626:
        # Even without a confirmation, the lender may have the request.
        outgoing.queue(tx, turn, action, text if notice.outcome is Outcome.SILENT else note)
        return True
    if turn.handed is None or not subject:
        return True
    config, settings = context.config, context.settings_of(turn.member)
    if not (settings and settings.order_email and config.mail.enabled):
        return False
    if not (config.orders.lender_links or notice.outcome is Outcome.SILENT):
        return False
    link = links.absolute(config, links.lender_path(tx, turn)) if config.orders.lender_links else ""
    body = _paragraphs(text, note, _about(package), link and f"The request, and your answer to it:\n{link}")
    subject = f"ILL request {package.reference}: {subject}"
    letter = Letter(settings.order_email, subject, body, reply_to=config.orders.reply_to)
    outbox.notify(tx, config, letter, package.reference)
    return True


def _tell_staff(tx: Transaction, context: Context, package: Package, notice: Notice) -> None:
    config, home = context.config, context.settings_of(content_of(package, Order).library)
    if config.mail.enabled and (address := (home and home.staff_email) or config.orders.staff_email):
        subject, text = _TO_STAFF[notice.change]
        link = links.absolute(config, f"/staff/orders/{package.reference}")
        body = _paragraphs(text, notice.note, _about(package), link)
        outbox.notify(
            tx, config, Letter(address, f"Order {package.reference} {subject}", body), package.reference
        )


def _about(package: Package) -> str:
    return f"Transaction-id: {package.reference}\nTitle: {content_of(package, Order).title}"


def _paragraphs(*texts: str) -> str:
    return "\n\n".join(filter(None, texts)) + "\n"
