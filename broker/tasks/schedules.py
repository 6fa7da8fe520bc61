"""Periodic Query Schedule: making and changing one. `alerts` runs it."""

from dataclasses import replace
from datetime import UTC, timedelta

from broker.tasks import checks, exports, saved
from broker.tasks.context import Context
from broker.tasks.mail import outbox
from broker.tasks.model import Caller, Package, Schedule, ScheduleRequest, Status
from broker.tasks.plan import Plan
from broker.tasks.store import jobs, packages, schema
from broker.tasks.store.database import Transaction
from broker.z3950.diagnostics import Bib1, DiagnosticError

MAX_PERIOD = timedelta(days=366)


async def plan(context: Context, caller: Caller, request: ScheduleRequest, old: Package | None) -> Plan:
    if caller.visit.account is None:
        raise DiagnosticError(Bib1.ES_NOT_AUTHORIZED, "a schedule needs an account to run under")
    before = packages.content_of(old, Schedule) if old else None
    query = before.search.query if before and request.query is None else request.query
    period = before.period if before and request.period is None else request.period
    if query is None or period is None:
        raise DiagnosticError(Bib1.ES_MISSING_PARAMETER, "a schedule needs a query and a period")
    if not timedelta(0) <= period <= MAX_PERIOD:
        raise DiagnosticError(Bib1.ES_UNSUPPORTED_VALUE, f"the period can be up to {MAX_PERIOD.days} days")
    databases = before.search.databases if before and request.databases is None else request.databases
    search = await saved.search_of(context, caller, query, databases or ())
    changes = {
        "search": search,
        "period": max(period, timedelta(minutes=context.config.store.min_period_minutes)),
        "active": request.active,
        "weekdays_only": request.weekdays_only,
        "until": request.until and request.until.replace(tzinfo=request.until.tzinfo or UTC),
        "format": request.export and (await exports.specification_of(context, caller, request.export)).format,
        "result_set": request.result_set and checks.line(request.result_set, "name", checks.MAX_NAME),
        "append": request.append,
        "language": request.language,
        "total_count": 0,
    }
    given = {key: value for key, value in changes.items() if value is not None}
    schedule = replace(before or Schedule(search, period), **given)  # type: ignore[arg-type]
    if old and before and packages.folded(old.account or "") != packages.folded(caller.visit.account):
        _check_shared(before, schedule)
    # One that has nowhere to put its titles can still be paused.
    if request.destination or (schedule.active and not schedule.result_set):
        outbox.own_address(caller.visit, context.config, request.destination)

    def apply(tx: Transaction, package: Package) -> Package:
        # A run may have ended since the request was read.
        stored = packages.content_of(packages.load(tx, package.reference) or package, Schedule)
        new = replace(schedule, last_run=stored.last_run, last_count=stored.last_count, known=stored.known)
        if new.active and new.until and new.until <= tx.time:
            raise DiagnosticError(Bib1.ES_UNSUPPORTED_VALUE, "the schedule's end has passed")
        if stored.search.pqf != new.search.pqf:
            tx.run(schema.seen.delete().where(schema.seen.c.package == package.reference))
            new = replace(new, known=())
        jobs.drop(tx, package.reference)
        if new.active:
            jobs.put(tx, package.reference, jobs.Work.SCHEDULE, next_run(new, tx) if new.known else 0)
        return replace(package, content=new)

    return Plan(schedule, Status.ACTIVE if schedule.active else Status.PENDING, apply)


def _check_shared(before: Schedule, after: Schedule) -> None:
    """A run writes with the owner's rights, which must not reach a saved set that was never shared."""
    elsewhere = packages.folded(after.result_set) != packages.folded(before.result_set)
    if after.result_set and (elsewhere or (before.append and not after.append)):
        why = "only a schedule's owner can choose its saved set, or have that replaced"
        raise DiagnosticError(Bib1.ES_NOT_AUTHORIZED, why)


def next_run(schedule: Schedule, tx: Transaction) -> float:
    """Runs that were missed are not made up for."""
    due = max(tx.time, (schedule.last_run or tx.time) + schedule.period)
    while schedule.weekdays_only and due.weekday() >= 5:
        due += timedelta(days=1)
    return due.timestamp()
