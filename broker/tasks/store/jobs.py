"""Work that is due, and the leases by which one process of many takes each piece.

A lease moves the job's due time to the lease's end, so the job of a process that dies comes due again.
Whoever records a job's result checks `holds` in the same transaction.
"""

import secrets
from dataclasses import dataclass
from enum import StrEnum

from sqlalchemy import ColumnElement, select, true

from broker.tasks.store.database import Transaction
from broker.tasks.store.schema import jobs

LEASE_SECONDS = 120
FIRST_RETRY_SECONDS, LAST_RETRY_SECONDS = 60, 3_600


class Work(StrEnum):
    ORDER = "order"
    FOLLOW_UP = "follow-up"
    MAIL = "mail"
    ISO_18626 = "iso18626"
    SCHEDULE = "schedule"
    UPDATE = "update"
    UPKEEP = "upkeep"


@dataclass(frozen=True, slots=True)
class Job:
    subject: str  # a package's reference, a message's id, or what `follow_up_of` gives
    kind: Work
    token: str
    attempts: int  # with this one


def put(tx: Transaction, subject: str, kind: Work, due: float = 0) -> None:
    """Start afresh, now or at `due`. A lease on the subject is void."""
    drop(tx, subject)
    tx.run(jobs.insert().values(subject=subject, kind=kind.value, due=due or tx.now, attempts=0))


def follow_up_of(reference: str) -> str:
    """The subject of the job that tells of an order's changes and keeps its deadlines."""
    return f"{reference} follow-up"


def drop(tx: Transaction, subject: str) -> None:
    tx.run(jobs.delete().where(jobs.c.subject == subject))


def exists(tx: Transaction, subject: str) -> bool:
    return _any(tx, jobs.c.subject == subject)


def any_due(tx: Transaction) -> bool:
    return _any(tx, jobs.c.due <= tx.now)


def is_leased(tx: Transaction, subject: str) -> bool:
    return _any(tx, jobs.c.subject == subject, jobs.c.token.is_not(None), jobs.c.due > tx.now)


def holds(tx: Transaction, job: Job) -> bool:
    return _any(tx, jobs.c.subject == job.subject, jobs.c.token == job.token)


def claim(tx: Transaction, subject: str | None = None) -> Job | None:
    wanted = select(jobs).where(jobs.c.due <= tx.now, jobs.c.subject == subject if subject else true())
    if (row := tx.run(wanted.order_by(jobs.c.due).limit(1)).first()) is None:
        return None
    job = Job(row.subject, Work(row.kind), secrets.token_hex(8), row.attempts + 1)
    lease = {"token": job.token, "due": tx.now + LEASE_SECONDS, "attempts": job.attempts}
    tx.run(jobs.update().where(jobs.c.subject == job.subject).values(lease))
    return job


def retry(tx: Transaction, job: Job) -> None:
    """Give the lease back, to be tried again after a pause that doubles each time."""
    pause = min(FIRST_RETRY_SECONDS << min(job.attempts - 1, 16), LAST_RETRY_SECONDS)
    own = jobs.update().where(jobs.c.subject == job.subject, jobs.c.token == job.token)
    tx.run(own.values(token=None, due=tx.now + pause))


def _any(tx: Transaction, *conditions: ColumnElement[bool]) -> bool:
    return tx.run(select(jobs.c.subject).where(*conditions).limit(1)).first() is not None
