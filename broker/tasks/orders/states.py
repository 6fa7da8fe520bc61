"""Applying a change to an order: its step, its history, the lender's turn, and the work that follows."""

from dataclasses import replace
from datetime import date
from typing import Any

from broker.tasks.mail import outbox
from broker.tasks.model import Change, Event, Notice, Order, OrderState, Package, Party, Stage, Status, Step
from broker.tasks.orders import life_cycle, turns
from broker.tasks.orders.life_cycle import Transition
from broker.tasks.store import jobs, packages
from broker.tasks.store.database import Transaction
from broker.tasks.store.packages import content_of
from broker.z3950.diagnostics import Bib1, DiagnosticError

MAX_HISTORY = 500

_STATUS = {
    OrderState.QUEUED: Status.PENDING,
    OrderState.FILLED: Status.COMPLETE,
    OrderState.UNFILLED: Status.ABORTED,
    OrderState.CANCELLED: Status.ABORTED,
}


def apply(
    tx: Transaction,
    package: Package,
    change: Change,
    party: Party = Party.BROKER,
    note: str = "",
    *,
    by: str = "",
    library: str = "",
    text: str = "",
    stage: Stage | None = None,
    due: date | None = None,
    member: str = "",
) -> Package:
    """Raises DiagnosticError unless the life cycle allows it.

    `library` is the lender's name. `text` and `stage` replace the table's, and `member` the present lender.
    """
    old = content_of(package, Order)
    row = _allowed(old, change, party)
    if row.target and old.step in (Step.QUEUED, Step.SENDING) and change is not Change.ASK:
        if party in (Party.READER, Party.STAFF):
            outbox.check_idle(tx, package.reference)
        jobs.drop(tx, package.reference)
        outbox.withdraw(tx, package.reference)
    if row.outcome:
        turns.end(tx, package.reference, old.turn_number, row.outcome)
    order = _moved(old, row, stage, due)
    if row.text:
        member = member or (old.stop.member if old.stop and change is not Change.PLACE else "")
        line = (text or row.text).replace("{library}", library or member)
        event = Event(tx.time, order.state, line, member, by, note)
        notice = Notice(change, party, old.turn_number, note, row.outcome)
        history = (*old.history[:1], *old.history[1:][2 - MAX_HISTORY :], event)
        order = replace(order, history=history, untold=(*old.untold[1 - MAX_HISTORY :], notice))
        jobs.put(tx, jobs.follow_up_of(package.reference), jobs.Work.FOLLOW_UP)
    package = replace(package, content=order, status=_STATUS.get(order.state, Status.ACTIVE))
    if order.step is Step.QUEUED and (row.target or change is Change.PLACE):
        if order.needs_approval:
            return apply(tx, package, Change.REFER)
        jobs.put(tx, package.reference, jobs.Work.ORDER)
    return packages.save(tx, package)


def amended(package: Package, **fields: Any) -> Package:
    return replace(package, content=replace(content_of(package, Order), **fields))


def _allowed(order: Order, change: Change, party: Party) -> Transition:
    if not (row := life_cycle.transition(order, change, party)):
        if change is Change.CANCEL and order.step in (Step.SENT, Step.ACCEPTED):
            raise DiagnosticError(Bib1.ES_CANNOT_MODIFY, "a library has the order already; ask the staff")
        raise DiagnosticError(
            Bib1.ES_CANNOT_MODIFY, f'"{change}" does not apply to an order that is {order.step}'
        )
    if order.erased and row.target is Step.QUEUED and party is Party.STAFF:
        why = "its requester's details have been erased, so no library could supply it; it must be made anew"
        raise DiagnosticError(Bib1.ES_CANNOT_MODIFY, why)
    return row


def _moved(order: Order, row: Transition, stage: Stage | None, due: date | None) -> Order:
    order = replace(order, step=row.target or order.step, stage=stage or row.stage or order.stage)
    if row.target in (Step.QUEUED, Step.WAITING):
        turn = len(order.rota) if row.target is Step.WAITING else order.turn + bool(row.outcome)
        order = replace(order, turn=turn, turn_number=0, lender_listens=False)
    if row.target:
        order = replace(order, answer_by=None)
    match row.change:
        case Change.CONFIRM if order.contact:
            return replace(order, contact=replace(order.contact, confirmed=True))
        case Change.APPROVE:
            return replace(order, needs_approval=False)
        case Change.RETRY:
            return replace(order, needs_approval=False, turn=0, stage=None)
        case Change.ASK:
            return replace(order, stage=None)
        case Change.ASK_RENEWAL | Change.DENY_RENEWAL:
            return replace(order, renewal_asked=row.change is Change.ASK_RENEWAL)
        case Change.RENEW:  # even without a new date, or the loan would be overdue again at once
            return replace(order, renewal_asked=False, due=due)
        case Change.SHIP | Change.RECEIVE | Change.RECALL | Change.OVERDUE:
            return replace(order, due=due or order.due)
    return order


def for_requester(package: Package) -> Package:
    """Without what is meant for staff."""
    if not isinstance(order := package.content, Order):
        return package
    private = (life_cycle.NOTE, life_cycle.MESSAGE)
    history = tuple(replace(each, by="", detail="") for each in order.history if each.text not in private)
    return amended(package, history=history, untold=())
