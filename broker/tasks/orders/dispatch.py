"""The job that takes an order one step: to find its holders, or to put it to the next of them."""

import logging
from collections.abc import Callable
from dataclasses import replace

import trio

from broker.access.denied import AccessDenied
from broker.query.errors import QueryError
from broker.settings.tasks import Prices
from broker.targets.target import Target
from broker.tasks import ledger
from broker.tasks.context import Context
from broker.tasks.mail import outbox
from broker.tasks.model import Order, OrderState, Package, Stop
from broker.tasks.orders import rota, states
from broker.tasks.orders.letter import letter_for
from broker.tasks.sender import Reply, Verdict
from broker.tasks.store import jobs, packages
from broker.tasks.store.database import Transaction
from broker.tasks.store.jobs import Job
from broker.tasks.store.packages import content_of
from broker.z3950.diagnostics import DiagnosticError

DEADLINE_SECONDS = 60
LOCATE_ATTEMPTS = 3
SPARE_ATTEMPTS = 5  # at one step, for crashes and faults of the broker's own

log = logging.getLogger(__name__)


async def run(context: Context, job: Job) -> None:
    package = await context.store.read(packages.load, job.subject)
    if package is None:
        return await context.store.write(jobs.drop, job.subject)
    order = content_of(package, Order)
    if job.attempts > context.config.orders.attempts + SPARE_ATTEMPTS:
        why = "the broker keeps failing at it, though a member may have it; the log has the details"
        return await _record(context, job, lambda tx, now: _to_staff(tx, now, why))
    if not order.rota:
        stops = await _locate(context, package)
        return await _record(context, job, lambda tx, now: _located(tx, job, now, stops))
    routes = (
        (turn, target)
        for turn, stop in enumerate(order.rota)
        if turn >= order.turn and (target := context.federation.targets.get(stop.member))
        if target.member.settings.item_order or _address(context, target)
    )
    if (route := next(routes, None)) is None:
        return await _record(context, job, _to_staff)
    turn, target = route
    reply = await _ask(context, target, package.reference, replace(order, turn=turn))
    return await _record(
        context, job, lambda tx, now: _answered(tx, context, job, states.at_turn(now, turn), target, reply)
    )


async def _record(context: Context, job: Job, step: Callable[[Transaction, Package], object]) -> None:
    def record(tx: Transaction) -> None:
        # Read again, as staff may have added a note meanwhile.
        if jobs.holds(tx, job) and (package := packages.load(tx, job.subject)):
            step(tx, package)

    with trio.CancelScope(shield=True):  # or a member that has taken it would be asked again
        await context.store.write(record)


async def _locate(context: Context, package: Package) -> tuple[Stop, ...] | str:
    """The holders; or why they could not be sought, in which case it is worth looking again later."""
    try:
        with trio.fail_after(DEADLINE_SECONDS):
            return await rota.locate(
                context.gate.on_behalf(package.account), content_of(package, Order).citation
            )
    except (AccessDenied, QueryError):
        return ()
    except (rota.Incomplete, trio.TooSlowError):
        return "not every member answered"
    except DiagnosticError as error:
        return str(error)


def _located(tx: Transaction, job: Job, package: Package, stops: tuple[Stop, ...] | str) -> None:
    if isinstance(stops, str):
        if job.attempts < LOCATE_ATTEMPTS:
            jobs.retry(tx, job)
        else:
            _to_staff(tx, package, f"its holders could not be sought: {stops}")
    elif stops:
        packages.save(tx, replace(package, content=replace(content_of(package, Order), rota=stops, turn=0)))
        jobs.put(tx, job.subject, job.kind)
    else:
        _to_staff(tx, package)


def _to_staff(tx: Transaction, package: Package, trouble: str = "") -> None:
    order = content_of(package, Order)
    if trouble:
        why = trouble
    elif not order.rota:
        why = "no single title in the catalogue fits the request"
    elif left := [stop.member for stop in order.rota[order.turn :]]:
        why = f"no way to order from {', '.join(left)}"
    else:
        why = "no holder is left to ask"
    jobs.drop(tx, package.reference)
    states.move(tx, states.at_turn(package, len(order.rota)), OrderState.WAITING, "Waiting for staff", why)


def _address(context: Context, target: Target) -> str | None:
    return target.member.settings.order_email if context.config.mail.enabled else None


async def _ask(context: Context, target: Target, reference: str, order: Order) -> Reply:
    if not (target.member.settings.item_order and context.sender):
        return Reply(Verdict.UNSUPPORTED)
    with trio.move_on_after(DEADLINE_SECONDS):
        try:
            return await context.sender.order(target, reference, order)
        except Exception:
            log.exception("%s: order %s failed in the broker", target.id, reference)
            return Reply(Verdict.LATER, "a fault in the broker; its log has the details")
    return Reply(Verdict.LATER, f"no answer in {DEADLINE_SECONDS} s, though it may have taken the order")


def _answered(
    tx: Transaction, context: Context, job: Job, package: Package, target: Target, reply: Reply
) -> None:
    if reply.verdict is Verdict.ACCEPTED:
        jobs.drop(tx, job.subject)
        ledger.post_order(tx, package.account, target.id, target.member.settings.order_price)
        states.move(tx, package, OrderState.ACCEPTED, f"Accepted by {target.name}", reply.detail)
    elif reply.verdict is Verdict.REFUSED:
        states.pass_on(tx, package, f"Refused by {target.name}", reply.detail)
    elif reply.verdict is Verdict.LATER and job.attempts < context.config.orders.attempts:
        jobs.retry(tx, job)
        states.move(tx, package, OrderState.QUEUED, f"{target.name} will be tried again", reply.detail)
    elif address := _address(context, target):
        jobs.drop(tx, job.subject)
        outbox.queue(
            tx, context.config, letter_for(package, address, target.name, context.config), job.subject
        )
        states.move(tx, package, OrderState.QUEUED, f"Being mailed to {target.name}", reply.detail)
    else:
        states.pass_on(tx, package, f"Could not be sent to {target.name}", reply.detail)


def mailed(tx: Transaction, context: Context, package: Package, error: str) -> None:
    """The outbox has sent the order's mail, or has given up."""
    stop = content_of(package, Order).stop
    assert stop, "an order leaves a member only with its mail withdrawn"
    target = context.federation.targets.get(stop.member)
    name = target.name if target else stop.member
    if error:
        states.pass_on(tx, package, f"Could not be mailed to {name}", error)
    else:
        price = (target.member.settings if target else Prices()).order_price
        ledger.post_order(tx, package.account, stop.member, price)
        states.move(tx, package, OrderState.SENT, f"Mailed to {name}")
