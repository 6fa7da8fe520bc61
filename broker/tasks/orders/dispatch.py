"""The job that takes an order towards a lender: to find its holders, or to put it to the next of them."""

import logging
from collections.abc import Callable

import trio

from broker.access.denied import AccessDenied
from broker.query.errors import QueryError
from broker.tasks.checks import clipped
from broker.tasks.context import Context
from broker.tasks.iso18626 import outgoing
from broker.tasks.mail import outbox
from broker.tasks.model import Change, Order, Outcome, Package, Party, Route, Stage, Step, Stop, Turn
from broker.tasks.orders import answers, links, rota, states, turns
from broker.tasks.orders.letter import letter_for
from broker.tasks.sender import Reply, Verdict
from broker.tasks.store import jobs, packages
from broker.tasks.store.database import Transaction
from broker.tasks.store.jobs import Job
from broker.tasks.store.packages import content_of
from broker.translations import N_
from broker.z3950.diagnostics import DiagnosticError

DEADLINE_SECONDS = 60
LOCATE_ATTEMPTS = 3
SPARE_ATTEMPTS = 5  # at one step, for crashes and faults of the broker's own

log = logging.getLogger(__name__)


async def run(context: Context, job: Job) -> None:
    package = await context.store.read(packages.load, job.subject)
    if package is None:
        await context.store.write(jobs.drop, job.subject)
        return
    order = content_of(package, Order)
    if job.attempts > context.config.orders.attempts + SPARE_ATTEMPTS:
        why = "the broker keeps failing at it, though a member may have it; the log has the details"
        await _record(context, job, lambda tx, now: _to_staff(tx, now, why))
    elif not order.rota:
        stops = await _locate(context, package)
        await _record(context, job, lambda tx, now: _located(tx, job, now, stops))
    # The turn is on disk before the lender is asked, as its answer can overtake its confirmation.
    elif chosen := await _record(context, job, lambda tx, now: _choose(tx, context, now)):
        package, turn = chosen
        reply = await _ask(context, job, turn, content_of(package, Order))
        await _record(context, job, lambda tx, now: _answered(tx, context, job, now, turn, reply))


async def _record(
    context: Context, job: Job, step: Callable[[Transaction, Package], tuple[Package, Turn] | None]
) -> tuple[Package, Turn] | None:
    def record(tx: Transaction) -> tuple[Package, Turn] | None:
        # Read again, as staff may have added a note meanwhile.
        package = packages.load(tx, job.subject) if jobs.holds(tx, job) else None
        return step(tx, package) if package else None

    with trio.CancelScope(shield=True):  # or a member that has taken it would be asked again
        return await context.store.write(record)
    return None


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
        packages.save(tx, states.amended(package, rota=stops, turn=0))
        jobs.put(tx, job.subject, job.kind)
    else:
        _to_staff(tx, package)


def _to_staff(tx: Transaction, package: Package, trouble: str = "") -> None:
    order = content_of(package, Order)
    if trouble:
        why = trouble
    elif not order.rota:
        why = "no single title in the catalogue fits the request"
    elif left := [stop.member for stop in order.rota[order.turn :] if stop is not order.at_home]:
        why = f"no way to order from {', '.join(left)}"
    elif len(order.rota) == 1 and order.at_home:
        why = "only the reader's own library holds it"
    else:
        why = "no holder is left to ask"
    states.apply(tx, states.amended(package, turn=len(order.rota)), Change.HAND_TO_STAFF, note=clipped(why))


def _routes(context: Context, member: str) -> list[Route]:
    if (settings := context.settings_of(member)) is None:
        return []
    usable = {
        Route.ISO_18626: settings.iso18626 and context.config.orders.agency,
        Route.ITEM_ORDER: settings.item_order,
        Route.MAIL: settings.order_email and context.config.mail.enabled,
    }
    return [route for route in Route if usable[route]]


def _choose(tx: Transaction, context: Context, package: Package) -> tuple[Package, Turn] | None:
    """The lender that is to be asked now; None if the order has gone to the outbox or to staff."""
    order = content_of(package, Order)
    if turn := turns.get(tx, package.reference, order.turn_number):
        return package, turn
    if order.erased:
        _to_staff(tx, package, "its requester's details have been erased")
        return None
    if order.at_home and order.turn == 0:
        package = states.apply(tx, package, Change.FIND_AT_HOME, member=order.library)
    stops = order.rota
    if context.config.orders.fair_rota:
        stops = stops[: order.turn] + rota.in_fair_order(stops[order.turn :], turns.lent_lately(tx))
    for at, stop in enumerate(stops[order.turn :], order.turn):
        if stop.member != order.library and (routes := _routes(context, stop.member)):
            turn = turns.begin(tx, package.reference, stop.member, routes[0])
            package = states.amended(package, rota=stops, turn=at, turn_number=turn.number)
            package = _on_route(tx, context, states.apply(tx, package, Change.ASK), turn, turn.route)
            return None if turn.route is Route.MAIL else (package, turn)
    _to_staff(tx, package)
    return None


def _on_route(
    tx: Transaction, context: Context, package: Package, turn: Turn, route: Route, note: str = ""
) -> Package:
    config, settings = context.config, context.settings_of(turn.member)
    address = settings and settings.order_email
    turns.update(tx, turn, route=route.value)
    listens = route is Route.ISO_18626 or bool(config.orders.lender_links and address)
    package = packages.save(tx, states.amended(package, lender_listens=listens))
    if route is not Route.MAIL or not address:
        return package
    link = links.absolute(config, links.lender_path(tx, turn)) if config.orders.lender_links else ""
    name, home = context.name_of(turn.member), context.settings_of(content_of(package, Order).library)
    letter = letter_for(package, address, name, config, link, home)
    jobs.drop(tx, package.reference)
    outbox.queue(tx, config, letter, package.reference, purpose=outbox.Purpose.ORDER)
    return states.apply(
        tx, package, Change.DEFER, note=note, library=name, text=N_("Being mailed to {library}")
    )


async def _ask(context: Context, job: Job, turn: Turn, order: Order) -> Reply:
    target = context.federation.targets.get(turn.member)
    if target is None or turn.route not in _routes(context, turn.member):
        return Reply(Verdict.UNSUPPORTED)
    try:
        if turn.route is Route.ISO_18626:
            return await outgoing.send_request(context, target.member.settings, turn, order, job.attempts > 1)
        if context.sender is None:
            return Reply(Verdict.UNSUPPORTED)
        with trio.move_on_after(DEADLINE_SECONDS):
            return await context.sender.order(target, turn.package, order)
    except Exception:
        log.exception("%s: order %s failed in the broker", target.id, turn.package)
        return Reply(Verdict.LATER, "a fault in the broker; its log has the details")
    return Reply(Verdict.LATER, f"no answer in {DEADLINE_SECONDS} s, though it may have taken the order")


def _answered(
    tx: Transaction, context: Context, job: Job, package: Package, turn: Turn, reply: Reply
) -> None:
    name, note = context.name_of(turn.member), clipped(reply.detail)
    further = list(Route)[list(Route).index(turn.route) + 1 :]
    if reply.verdict is Verdict.ACCEPTED:
        answers.hand_over(tx, context, package, turn)
        if turn.route is Route.ISO_18626:  # a confirmation says only that the message arrived
            states.apply(tx, package, Change.SEND, note=note, library=name)
        else:
            states.apply(
                tx, package, Change.ACCEPT, Party.LENDER, note, library=name, stage=Stage.REQUEST_RECEIVED
            )
    elif reply.verdict is Verdict.REFUSED:
        states.apply(tx, package, Change.REFUSE, Party.LENDER, note, library=name)
    elif reply.verdict is Verdict.LATER and job.attempts < context.config.orders.attempts:
        jobs.retry(tx, job)
        states.apply(tx, package, Change.DEFER, note=note, library=name)
    elif route := next((each for each in _routes(context, turn.member) if each in further), None):
        jobs.put(tx, job.subject, job.kind)
        if route is not Route.MAIL:
            package = states.apply(tx, package, Change.DEFER, note=note, library=name)
        _on_route(tx, context, package, turn, route, note)
    else:
        # A lender that was not heard may have the request, and gets a cancellation. This one has said no.
        if reply.verdict is Verdict.UNSUPPORTED:
            turns.end(tx, turn.package, turn.number, Outcome.UNREACHED)
            package = states.amended(package, turn_number=0)
        states.apply(tx, package, Change.SKIP, note=note, library=name)


def mailed(tx: Transaction, context: Context, package: Package, error: str) -> None:
    """The outbox has sent the order's mail, or has given up."""
    order = content_of(package, Order)
    turn = turns.get(tx, package.reference, order.turn_number)
    assert turn and order.step is Step.SENDING, "an order moves on only with its mail withdrawn"
    name = context.name_of(turn.member)
    if error:
        states.apply(
            tx, package, Change.SKIP, note=error, library=name, text=N_("Could not be mailed to {library}")
        )
    else:
        answers.hand_over(tx, context, package, turn)
        states.apply(tx, package, Change.SEND, library=name, text=N_("Mailed to {library}"))
