"""Database Update: passed to one named member, at most once, as an update cannot safely be repeated."""

import logging
from dataclasses import replace

import trio

from broker.access.visit import Visit
from broker.targets.target import Target
from broker.tasks import checks
from broker.tasks.context import Context
from broker.tasks.model import Package, Status, Update, UpdateOutcome, UpdateRequest
from broker.tasks.plan import Plan
from broker.tasks.store import jobs, packages
from broker.tasks.store.database import Transaction
from broker.tasks.store.jobs import Job
from broker.z3950.diagnostics import Bib1, Diagnostic, DiagnosticError

MAX_RECORDS = 100
MAX_BYTES = 1 << 20
MAX_KEPT = 64 << 10  # bytes of a member's answer; of a longer one, the status and diagnostics
DEADLINE_SECONDS = 60

_UNKNOWN = "it is not known whether the member made the change; look before sending it again"

log = logging.getLogger(__name__)


def plan(context: Context, visit: Visit, request: UpdateRequest) -> Plan:
    target = _member(context, visit, request.database)
    if request.count < 1:
        raise DiagnosticError(Bib1.ES_MISSING_PARAMETER, "the update has no records")
    if request.count > MAX_RECORDS:
        raise DiagnosticError(Bib1.ES_TOO_MANY_RECORDS, f"the limit is {MAX_RECORDS} records")
    if len(request.payload) > MAX_BYTES:
        raise DiagnosticError(Bib1.ES_REQUEST_TOO_LARGE, f"the limit is {MAX_BYTES} bytes")

    def apply(tx: Transaction, package: Package) -> Package:
        jobs.put(tx, package.reference, jobs.Work.UPDATE)
        return package

    request = replace(request, database=target.id, action=checks.line(request.action, "action"))
    return Plan(Update(request), Status.PENDING, apply)


def _member(context: Context, visit: Visit, database: str) -> Target:
    if not visit.may.update:
        raise DiagnosticError(Bib1.ES_NOT_AUTHORIZED, "this account may not update")
    named = [target for target in visit.resolve([database]) if target.id == database.lower()]
    if not named:
        raise DiagnosticError(
            Bib1.ES_UNSUPPORTED_VALUE, "an update goes to one member: name it as the database"
        )
    if not (named[0].member.settings.update and context.sender):
        raise DiagnosticError(Bib1.ES_NOT_AUTHORIZED, f"{named[0].id} does not take updates")
    return named[0]


async def run(context: Context, job: Job) -> None:
    package = await context.store.read(packages.load, job.subject)
    if package is None:
        return await context.store.write(jobs.drop, job.subject)
    outcome = _failed(_UNKNOWN) if job.attempts > 1 else await _send(context, package)
    with trio.CancelScope(shield=True):
        return await context.store.write(_record, job, outcome)


async def _send(context: Context, package: Package) -> UpdateOutcome:
    request = packages.content_of(package, Update).request
    with trio.move_on_after(DEADLINE_SECONDS):
        try:
            # The settings may have changed while it waited.
            target = _member(context, context.gate.on_behalf(package.account), request.database)
            assert context.sender
            outcome = await context.sender.update(target, request)
        except DiagnosticError as error:
            return UpdateOutcome(False, (error.diagnostic,))
        except Exception:
            log.exception("%s: update %s failed in the broker", request.database, package.reference)
        else:
            context.federation.use(list(context.federation.targets.values()))  # which empties the cache
            return outcome
    return _failed(_UNKNOWN)


def _failed(why: str) -> UpdateOutcome:
    return UpdateOutcome(False, (Diagnostic(Bib1.ES_EXECUTION_FAILED, why),))


def _record(tx: Transaction, job: Job, outcome: UpdateOutcome) -> None:
    if jobs.holds(tx, job) and (package := packages.load(tx, job.subject)):
        jobs.drop(tx, job.subject)
        # Records are not kept for years, nor read whenever packages are listed.
        request = replace(packages.content_of(package, Update).request, payload=b"")
        done = Update(request, replace(outcome, payload=b"") if len(outcome.payload) > MAX_KEPT else outcome)
        status = Status.COMPLETE if outcome.succeeded else Status.ABORTED
        packages.save(tx, replace(package, content=done, status=status, diagnostics=outcome.diagnostics))
