"""A lender's answer, by ISO 18626 or by a signed link: applied once, and only to that lender's own turn."""

import hashlib

from sqlalchemy import func, select

from broker.tasks import ledger
from broker.tasks.context import Context
from broker.tasks.model import Answer, Change, Order, Outcome, Package, Party, Turn
from broker.tasks.orders import documents, life_cycle, states, turns
from broker.tasks.store.database import Transaction
from broker.tasks.store.packages import content_of
from broker.tasks.store.schema import seen
from broker.z3950.diagnostics import Bib1, DiagnosticError

MAX_ANSWERS = 1_000  # in one turn, so that no lender can use up another's

_SUPPLYING = (Change.SHIP, Change.POST, Change.DELIVER)


def is_current(order: Order, turn: Turn) -> bool:
    """The order is with this lender, or was supplied by it."""
    return turn.number == order.turn_number and turn.outcome in (Outcome.OPEN, Outcome.SUPPLIED)


def is_repeat(tx: Transaction, turn: Turn, *what: object) -> bool:
    """Whether the lender has said exactly this before. From now on it has."""
    mark = f"{turn.number} {hashlib.sha256(repr(what).encode(errors='replace')).hexdigest()[:32]}"
    own = (seen.c.package == turn.package, seen.c.mark.startswith(f"{turn.number} "))
    if tx.run(select(seen).where(*own, seen.c.mark == mark)).first():
        return True
    if tx.run(select(func.count()).where(*own)).scalar_one() >= MAX_ANSWERS:
        raise DiagnosticError(Bib1.ES_QUOTA_EXCEEDED, f"the limit is {MAX_ANSWERS} answers to one request")
    tx.insert(seen, [{"package": turn.package, "mark": mark}])
    return False


def hand_over(tx: Transaction, context: Context, package: Package, turn: Turn) -> None:
    """The lender is known to have the order, which is when its price is charged."""
    if turn.handed is None:
        turns.update(tx, turn, handed=tx.now)
        ledger.post_order(tx, package.account, turn.member, context.prices_of(turn.member).order_price)


def hear(tx: Transaction, context: Context, package: Package, turn: Turn, answer: Answer) -> Package | None:
    """None if the answer does not apply. Staff are told if a lender has supplied what was withdrawn."""
    order, name = content_of(package, Order), context.name_of(turn.member)
    if answer.change is Change.MESSAGE:
        note = f"From {name}: {answer.note}"
        return states.apply(tx, package, Change.MESSAGE, Party.LENDER, note, member=turn.member)
    if not is_current(order, turn):
        if answer.change in _SUPPLYING:
            late = "has supplied this after the request was withdrawn from it"
            what = "The copy was not kept." if answer.document else "If it arrives, send it back."
            note = f"{name} {late}. {what} {answer.note}".strip()
            states.apply(tx, package, Change.MESSAGE, Party.LENDER, note, member=turn.member)
        return None
    if not life_cycle.transition(order, answer.change, Party.LENDER):
        return None
    hand_over(tx, context, package, turn)
    if answer.document:
        kept = order.delivery
        # A person may mean to deliver an expired copy anew, but a system is only repeating itself.
        if (
            kept
            and kept.digest == documents.digest_of(answer.document)
            and (kept.downloads_left or answer.stage)
        ):
            return package
        package = documents.keep(tx, package, answer.document, context.config.orders)
    return states.apply(
        tx,
        package,
        answer.change,
        Party.LENDER,
        answer.note,
        library=name,
        stage=answer.stage,
        due=answer.due,
    )
