"""The outbox. A message is queued in the transaction that gives cause for it, and sent by a job."""

from datetime import UTC, datetime
from enum import StrEnum
from typing import Any

from sqlalchemy import ColumnElement, Row, func, select

from broker.access.visit import Visit
from broker.settings.config import Config
from broker.tasks.mail.letters import Letter, compose, header_text
from broker.tasks.model import Mail, MailState
from broker.tasks.store import jobs, schema
from broker.tasks.store.database import Transaction
from broker.tasks.store.packages import MAX_LISTED, folded
from broker.tasks.store.schema import outbox
from broker.z3950.diagnostics import Bib1, DiagnosticError

MAX_NOTICES_A_DAY = 30  # about one order, to one address


class Purpose(StrEnum):
    ACCOUNT = ""  # an export, an alert or a reply
    ORDER = "order"  # the order itself, to a lender
    NOTICE = "notice"
    ISO_18626 = "iso18626"  # not mail, but kept and tried again in the same way


def own_address(visit: Visit, config: Config, wanted: str | None = None) -> str:
    """The only address that a client can have mail sent to."""
    if not visit.email:
        raise DiagnosticError(Bib1.ES_NOT_AUTHORIZED, "only an account with an e-mail address can be mailed")
    if wanted and folded(wanted) != folded(visit.email):
        raise DiagnosticError(Bib1.ES_NOT_AUTHORIZED, "mail goes only to the account's own address")
    if not config.mail.enabled:
        raise DiagnosticError(Bib1.ES_UNSUPPORTED_TYPE, "this broker has not been set up to send mail")
    return visit.email


def queue(
    tx: Transaction,
    config: Config,
    letter: Letter,
    package: str = "",
    account: str = "",
    purpose: Purpose = Purpose.ACCOUNT,
) -> None:
    """`account` is the one that it goes to."""
    about = {"id": letter.id, "package": package, "account": folded(account), "purpose": purpose.value}
    what = {"recipient": letter.recipient, "subject": header_text(letter.subject)}
    insert(tx, **about, **what, message=compose(letter, config, tx.time))
    jobs.put(tx, letter.id, jobs.Work.MAIL)


def notify(tx: Transaction, config: Config, letter: Letter, order: str) -> None:
    """News of an order. The limit is for a lender's system that keeps changing its mind."""
    recent = (
        outbox.c.package == order,
        outbox.c.recipient == letter.recipient,
        outbox.c.created > tx.now - 86_400,
    )
    if tx.run(select(func.count()).where(*recent)).scalar_one() < MAX_NOTICES_A_DAY:
        queue(tx, config, letter, order, purpose=Purpose.NOTICE)


def insert(tx: Transaction, **columns: object) -> None:
    start = {"state": MailState.WAITING.value, "attempts": 0, "error": "", "account": "", "created": tx.now}
    tx.run(outbox.insert().values(start | columns))


def row_of(tx: Transaction, id: str) -> Row[*tuple[Any, ...]] | None:
    return tx.run(select(outbox).where(outbox.c.id == id)).first()


def record_attempt(
    tx: Transaction, config: Config, job: jobs.Job, row: Row[*tuple[Any, ...]], error: str, *, lasting: bool
) -> bool:
    """Whether that was the last attempt: the message has gone, or has been given up."""
    if not jobs.holds(tx, job):
        return False
    own = outbox.update().where(outbox.c.id == row.id).values(attempts=outbox.c.attempts + 1, error=error)
    if error and not lasting and tx.now - row.created < config.mail.retry_days * 86_400:
        tx.run(own)
        jobs.retry(tx, job)
        return False
    tx.run(
        own.values(state=MailState.FAILED.value)
        if error
        else own.values(state=MailState.SENT.value, message=b"")
    )
    jobs.drop(tx, job.subject)
    return True


def has_room(tx: Transaction, config: Config, account: str) -> bool:
    recent = select(func.count()).where(
        outbox.c.account == folded(account), outbox.c.created > tx.now - 3_600
    )
    return int(tx.run(recent).scalar_one()) < config.mail.per_hour


def mails(tx: Transaction, *conditions: ColumnElement[bool]) -> list[Mail]:
    """Newest first."""
    columns = [column for column in outbox.c if column.name != "message"]
    joined = select(*columns, schema.jobs.c.due).outerjoin(schema.jobs, schema.jobs.c.subject == outbox.c.id)
    return [
        Mail(
            row.id,
            row.recipient,
            row.subject,
            datetime.fromtimestamp(row.created, UTC),
            MailState(row.state),
            row.attempts,
            row.error,
            row.due and datetime.fromtimestamp(row.due, UTC),
            row.package,
        )
        for row in tx.run(joined.where(*conditions).order_by(outbox.c.created.desc()).limit(MAX_LISTED))
    ]


def unsent(tx: Transaction) -> list[Mail]:
    return mails(tx, outbox.c.state != MailState.SENT.value)


def waiting_for(tx: Transaction, package: str) -> list[Mail]:
    """The package's own mail. News of an order goes out whatever becomes of the order."""
    own = outbox.c.purpose.in_([Purpose.ACCOUNT.value, Purpose.ORDER.value])
    return mails(tx, outbox.c.package == package, outbox.c.state == MailState.WAITING.value, own)


def longest_wait(tx: Transaction) -> float:
    """In seconds, of the mail that is still being tried."""
    waiting = select(func.min(outbox.c.created)).where(outbox.c.id.in_(select(schema.jobs.c.subject)))
    return max(0.0, tx.now - (tx.run(waiting).scalar_one() or tx.now))


def check_idle(tx: Transaction, package: str) -> None:
    """What is on its way to a member or to the mail server cannot be called back."""
    if any(jobs.is_leased(tx, each) for each in (package, *(mail.id for mail in waiting_for(tx, package)))):
        raise DiagnosticError(Bib1.ES_CANNOT_MODIFY, "it is being sent at this moment; try again shortly")


def withdraw(tx: Transaction, package: str) -> None:
    for mail in waiting_for(tx, package):
        jobs.drop(tx, mail.id)
        tx.run(outbox.delete().where(outbox.c.id == mail.id))
