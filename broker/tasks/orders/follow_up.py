"""The job that tells each party of an order's changes, and keeps the order's deadlines.

It is one transaction, so a change is told exactly once. It then waits for the next deadline, if there is one.
"""

from datetime import date, datetime, time, timedelta
from zoneinfo import ZoneInfo

import trio

from broker.settings.lending import WEEKDAYS, OrderSettings
from broker.tasks.context import Context
from broker.tasks.model import Change, Order, Package, Step
from broker.tasks.orders import documents, notices, states
from broker.tasks.orders.confirming import DAYS_TO_CONFIRM
from broker.tasks.store import jobs, packages
from broker.tasks.store.database import Transaction
from broker.tasks.store.jobs import Job
from broker.tasks.store.packages import content_of


async def run(context: Context, job: Job) -> None:
    if await context.store.write(_follow_up, context, job):
        await trio.to_thread.run_sync(context.store.scrub)


def working_days_after(day: date, count: int, settings: OrderSettings) -> date:
    while count:
        day += timedelta(1)
        count -= WEEKDAYS[day.weekday()] in settings.working_days and day not in settings.holidays
    return day


def _follow_up(tx: Transaction, context: Context, job: Job) -> bool:
    """Whether a copy was erased."""
    if not jobs.holds(tx, job):
        return False
    jobs.drop(tx, job.subject)
    if (package := packages.load(tx, job.subject.split()[0])) is None:
        return False
    package = _told(tx, context, package)
    order = content_of(package, Order)
    if order.delivery:
        if not order.delivery.downloads_left or order.delivery.expires <= tx.time:
            return documents.erase(tx, package)[1]
        jobs.put(tx, job.subject, job.kind, order.delivery.expires.timestamp())
    elif deadline := _deadline(context, package):
        when, change = deadline
        if when <= tx.time:
            states.apply(
                tx, package, change, library=context.name_of(order.stop.member) if order.stop else ""
            )
        else:
            jobs.put(tx, job.subject, job.kind, when.timestamp())
    return False


def _told(tx: Transaction, context: Context, package: Package) -> Package:
    order, settings = content_of(package, Order), context.config.orders
    for notice in order.untold:
        notices.tell(tx, context, package, notice)
    # The wait starts when the lender gets the order, and again when it says that it is looking into it.
    restarts = any(each.change in (Change.SEND, Change.EXPECT) for each in order.untold)
    if restarts and settings.silent_days and order.step is Step.SENT:
        today = tx.time.astimezone(ZoneInfo(context.config.web.time_zone)).date()
        package = states.amended(package, answer_by=working_days_after(today, settings.silent_days, settings))
    return packages.save(tx, states.amended(package, untold=()))


def _deadline(context: Context, package: Package) -> tuple[datetime, Change] | None:
    def end_of(day: date) -> datetime:
        return datetime.combine(day + timedelta(1), time.min, ZoneInfo(context.config.web.time_zone))

    match order := content_of(package, Order):
        case Order(step=Step.UNCONFIRMED):
            return package.created + timedelta(DAYS_TO_CONFIRM), Change.CANCEL
        case Order(step=Step.SENT) if order.answer_by and context.config.orders.silent_days:
            return end_of(order.answer_by), Change.PASS_OVER
        case Order(step=Step.SHIPPED | Step.RECEIVED) if order.due:
            return end_of(order.due), Change.OVERDUE
    return None
