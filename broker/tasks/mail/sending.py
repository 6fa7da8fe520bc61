"""The job that sends one message of the outbox, and tells its order or export what became of it."""

import logging
from dataclasses import replace
from typing import Any

import trio
from sqlalchemy import Row

from broker.tasks.context import Context
from broker.tasks.mail import outbox
from broker.tasks.mail.transport import TIMEOUT_SECONDS, MailError, deliver
from broker.tasks.model import Kind, Status
from broker.tasks.orders import dispatch
from broker.tasks.store import jobs, packages
from broker.tasks.store.database import Transaction
from broker.tasks.store.jobs import Job
from broker.z3950.diagnostics import Bib1, Diagnostic

log = logging.getLogger(__name__)


async def run(context: Context, job: Job) -> None:
    row = await context.store.read(outbox.row_of, job.subject)
    if row is None:
        return await context.store.write(jobs.drop, job.subject)
    error: MailError | None = MailError("the mail server took too long")
    with trio.move_on_after(4 * TIMEOUT_SECONDS):
        try:
            await trio.to_thread.run_sync(
                deliver, context.config.mail, row.id, row.recipient, row.message, abandon_on_cancel=True
            )
            error = None
        except MailError as failure:
            error = failure
    if error:
        log.warning("mail %s was not sent: %s", row.id, error)
    with trio.CancelScope(shield=True):  # or it would be sent again
        return await context.store.write(_record, context, job, row, error)


def _record(
    tx: Transaction, context: Context, job: Job, row: Row[*tuple[Any, ...]], error: MailError | None
) -> None:
    lasting = bool(error and error.lasting)
    if not outbox.record_attempt(tx, context.config, job, row, str(error or ""), lasting=lasting):
        return
    package = packages.load(tx, row.package)
    if package and row.purpose == outbox.Purpose.ORDER:
        dispatch.mailed(tx, context, package, str(error or ""))
    elif package and package.kind is Kind.EXPORT:
        failed = (Diagnostic(Bib1.ES_EXECUTION_FAILED, "the mail could not be delivered"),) if error else ()
        packages.save(
            tx, replace(package, status=Status.ABORTED if error else Status.COMPLETE, diagnostics=failed)
        )
