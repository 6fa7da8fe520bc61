"""Limits on asking readers to confirm an address, the only mail that can go to a stranger.

They count the requests of the last 24 hours that are still unconfirmed, over all workers and nodes.
"""

import hashlib

from sqlalchemy import func, select, true

from broker.tasks.store import schema
from broker.tasks.store.database import Transaction
from broker.tasks.store.schema import confirmations
from broker.z3950.diagnostics import Bib1, DiagnosticError

DAY = 86_400
TO_ONE_MAILBOX, FROM_ONE_REQUESTER, IN_ALL = 3, 10, 300
DAYS_TO_CONFIRM = 2


def admit(tx: Transaction, reference: str, address: str) -> None:
    table = schema.packages
    requester = tx.run(select(table.c.requester).where(table.c.reference == reference)).scalar_one()
    forget_old(tx)
    for condition, most in (
        (confirmations.c.mailbox == _mailbox(address), TO_ONE_MAILBOX),
        (confirmations.c.requester == requester, FROM_ONE_REQUESTER),
        (true(), IN_ALL),
    ):
        if tx.run(select(func.count()).select_from(confirmations).where(condition)).scalar_one() >= most:
            raise DiagnosticError(Bib1.ES_QUOTA_EXCEEDED, "too many requests are waiting to be confirmed")
    row = {"package": reference, "mailbox": _mailbox(address), "requester": requester, "created": tx.now}
    tx.insert(confirmations, [row])


def settle(tx: Transaction, reference: str) -> None:
    tx.run(confirmations.delete().where(confirmations.c.package == reference))


def forget_old(tx: Transaction) -> None:
    tx.run(confirmations.delete().where(confirmations.c.created <= tx.now - DAY))


def _mailbox(address: str) -> str:
    """Many providers deliver a.b+c@ to ab@, so these count as one."""
    user, _, domain = address.casefold().rpartition("@")
    return hashlib.sha256(f"{user.partition('+')[0].replace('.', '')}@{domain}".encode()).hexdigest()[:32]
