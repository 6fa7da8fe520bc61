"""The hourly job that erases personal details and drops what has expired."""

from dataclasses import replace

import trio
from sqlalchemy import select

from broker.settings.config import Config
from broker.tasks.context import Context
from broker.tasks.model import Kind, MailState, Order, Package, Requester
from broker.tasks.orders import confirming
from broker.tasks.store import jobs, packages, schema
from broker.tasks.store.database import Transaction
from broker.tasks.store.jobs import Job

SUBJECT = "upkeep"
EVERY_SECONDS = 3_600
BATCH = 200  # packages in one transaction, so that orders are not kept waiting
DAY = 86_400


def ensure(tx: Transaction) -> None:
    if not jobs.exists(tx, SUBJECT):
        jobs.put(tx, SUBJECT, jobs.Work.UPKEEP)


async def run(context: Context, job: Job) -> None:
    if await context.store.write(_sweep, context.config, job):
        await trio.to_thread.run_sync(context.store.scrub)


def _sweep(tx: Transaction, config: Config, job: Job) -> bool:
    table, mail = schema.packages, schema.outbox
    long_ago = tx.now - config.store.personal_days * DAY
    expired = packages.where(
        tx,
        table.c.expires <= tx.now,
        # Work that is still to be done outlives its retention time, and a day's tasks count towards a limit.
        table.c.step.not_in(map(str, packages.IN_HAND)),
        table.c.kind.in_(map(int, packages.SAVED)) | (table.c.created <= tx.now - DAY),
        (table.c.kind != int(Kind.ORDER)) | (table.c.created <= tx.now - config.store.task_days * DAY),
        table.c.reference.not_in(select(schema.jobs.c.subject)),
        limit=BATCH,
    )
    for package in expired:
        packages.remove(tx, package.reference)
    # A copy stays for as long as its reader was promised, and the link to it must work until then.
    promised = table.c.reference.in_(select(schema.documents.c.package))
    stale = packages.where(tx, table.c.erase_from <= long_ago, ~promised, limit=BATCH)
    for package in stale:
        _erase(tx, package)
    sent = tx.run(mail.delete().where(mail.c.created <= long_ago, mail.c.state != MailState.WAITING.value))
    confirming.forget_old(tx)
    places = table.update().where(table.c.created <= long_ago, table.c.requester.startswith("place:"))
    forgotten = tx.run(places.values(requester=""))
    jobs.put(tx, SUBJECT, job.kind, 0 if BATCH in (len(expired), len(stale)) else tx.now + EVERY_SECONDS)
    return bool(expired or stale or sent.rowcount or forgotten.rowcount)


def _erase(tx: Transaction, package: Package) -> None:
    """What was ordered from whom remains, but not who asked for it."""
    order = packages.content_of(package, Order)
    history = tuple(replace(event, detail="") for event in order.history)
    order = replace(order, requester=Requester(), transaction="", history=history, erased=True)
    order = replace(order, contact=None, pickup="", untold=())
    package = replace(package, content=order, account=None, name="", description="", permissions=())
    packages.share(tx, package)
    packages.save(tx, package, owner="", requester="", fingerprint=None)
