"""An order's changes of state. Each is a line in its history."""

from dataclasses import replace

from broker.tasks.checks import MAX_LINE, one_line
from broker.tasks.mail import outbox
from broker.tasks.model import CHANGES, Change, Event, Order, OrderState, Package, Status
from broker.tasks.store import jobs, packages
from broker.tasks.store.database import Transaction
from broker.tasks.store.packages import content_of
from broker.z3950.diagnostics import Bib1, DiagnosticError

MAX_HISTORY = 500
CLOSED = (OrderState.FILLED, OrderState.UNFILLED, OrderState.CANCELLED)

_STATUS = {
    OrderState.QUEUED: Status.PENDING,
    OrderState.FILLED: Status.COMPLETE,
    OrderState.UNFILLED: Status.ABORTED,
    OrderState.CANCELLED: Status.ABORTED,
}
_PLAIN_CHANGES = {
    Change.ACCEPT: (OrderState.ACCEPTED, "Accepted"),
    Change.FILL: (OrderState.FILLED, "Filled"),
    Change.GIVE_UP: (OrderState.UNFILLED, "Could not be filled"),
    Change.CANCEL: (OrderState.CANCELLED, "Cancelled"),
}


def move(
    tx: Transaction, package: Package, state: OrderState, text: str, detail: str = "", by: str = ""
) -> Package:
    order = content_of(package, Order)
    member = order.stop.member if order.stop else ""
    event = Event(tx.time, state, text, member, by, detail if by else one_line(detail)[:MAX_LINE])
    history = (*order.history[:1], *order.history[1:][2 - MAX_HISTORY :], event)
    order = replace(order, state=state, history=history)
    return packages.save(tx, replace(package, content=order, status=_STATUS.get(state, Status.ACTIVE)))


def at_turn(package: Package, turn: int) -> Package:
    return replace(package, content=replace(content_of(package, Order), turn=turn))


def pass_on(tx: Transaction, package: Package, text: str, detail: str = "", by: str = "") -> Package:
    """Leave the present member for the next."""
    package = move(tx, package, OrderState.QUEUED, text, detail, by)
    jobs.put(tx, package.reference, jobs.Work.ORDER)
    return packages.save(tx, at_turn(package, content_of(package, Order).turn + 1))


def change(tx: Transaction, package: Package, wanted: Change, by: str, note: str = "") -> Package:
    order = content_of(package, Order)
    if wanted not in CHANGES[order.state]:
        raise DiagnosticError(
            Bib1.ES_CANNOT_MODIFY, f'"{wanted}" does not apply to an order that is {order.state}'
        )
    if wanted is Change.NOTE:
        return move(tx, package, order.state, "Note", note, by)
    if order.erased and wanted in (Change.REFUSE, Change.RETRY):
        why = "its requester's details have been erased, so no library could supply it; it must be made anew"
        raise DiagnosticError(Bib1.ES_CANNOT_MODIFY, why)
    outbox.check_idle(tx, package.reference)
    jobs.drop(tx, package.reference)
    outbox.withdraw(tx, package.reference)
    if wanted is Change.REFUSE:
        return pass_on(tx, package, "Refused", note, by)
    if wanted is Change.RETRY:
        jobs.put(tx, package.reference, jobs.Work.ORDER)
        return move(tx, at_turn(package, 0), OrderState.QUEUED, "Started again", note, by)
    return move(tx, package, *_PLAIN_CHANGES[wanted], note, by)


def for_requester(package: Package) -> Package:
    """Without what is meant for staff."""
    if not isinstance(order := package.content, Order):
        return package
    history = tuple(replace(each, by="", detail="") for each in order.history if each.text != "Note")
    return replace(package, content=replace(order, history=history))
