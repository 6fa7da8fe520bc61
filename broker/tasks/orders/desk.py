"""What staff see and do: everyone's orders, and the mail that has not gone."""

from collections.abc import Sequence

from sqlalchemy import true

from broker.access.visit import Visit
from broker.settings.access import ANONYMOUS
from broker.tasks import checks
from broker.tasks.context import Context
from broker.tasks.mail import outbox
from broker.tasks.model import Change, Kind, Mail, MailState, OrderState, Package
from broker.tasks.orders import states
from broker.tasks.store import jobs, packages, schema
from broker.tasks.store.database import Transaction
from broker.z3950.diagnostics import Bib1, DiagnosticError


class Desk:
    def __init__(self, context: Context) -> None:
        self._context = context
        self._store = context.store

    async def orders(
        self, visit: Visit, states: Sequence[OrderState] = (), limit: int = 100, offset: int = 0
    ) -> list[Package]:
        """Newest first."""
        _staff(visit)
        page = max(0, min(limit, packages.MAX_LISTED)), max(0, min(offset, 1 << 31))
        return await self._store.read(orders, states, *page)

    async def order(self, visit: Visit, reference: str) -> Package:
        _staff(visit)
        return await self._store.read(order, reference)

    async def change(self, visit: Visit, reference: str, wanted: Change, note: str = "") -> Package:
        changed = await self._store.write(change, reference, wanted, _staff(visit), note)
        self._context.bell.ring()
        return changed

    async def outbox(self, visit: Visit, reference: str | None = None) -> list[Mail]:
        """The mail that waits or has failed; or all that there is for one package."""
        _staff(visit)
        if reference is None:
            return await self._store.read(outbox.unsent)
        return await self._store.read(
            outbox.mails, schema.outbox.c.package == packages.folded(reference).upper()
        )

    async def retry_mail(self, visit: Visit, id: str) -> None:
        _staff(visit)
        await self._store.write(_retry_mail, id)
        self._context.bell.ring()


def _staff(visit: Visit) -> str:
    if not visit.may.staff:
        raise DiagnosticError(Bib1.ES_NOT_AUTHORIZED, "this is for staff")
    return visit.account or ANONYMOUS


def orders(tx: Transaction, wanted: Sequence[OrderState], limit: int, offset: int) -> list[Package]:
    table = schema.packages
    in_state = table.c.state.in_([str(each) for each in wanted]) if wanted else true()
    return packages.where(tx, table.c.kind == int(Kind.ORDER), in_state, limit=limit, offset=offset)


def order(tx: Transaction, reference: str) -> Package:
    package = packages.load(tx, reference)
    if package is None or package.kind is not Kind.ORDER:
        raise DiagnosticError(Bib1.ES_NO_SUCH_PACKAGE, reference[: checks.MAX_NAME])
    return package


def change(tx: Transaction, reference: str, wanted: Change, by: str, note: str) -> Package:
    return states.change(tx, order(tx, reference), wanted, by, checks.lines(note, "note"))


def _retry_mail(tx: Transaction, id: str) -> None:
    table = schema.outbox
    row = tx.run(table.select().where(table.c.id == packages.folded(id))).first()
    if row is None or row.state == MailState.SENT:
        raise DiagnosticError(Bib1.ES_NO_SUCH_PACKAGE, "no such mail is waiting")
    if row.state == MailState.FAILED and not row.account:
        raise DiagnosticError(Bib1.ES_CANNOT_MODIFY, "the order has moved on; start the order again instead")
    if not jobs.is_leased(tx, row.id):
        tx.run(table.update().where(table.c.id == row.id).values(state=MailState.WAITING.value))
        jobs.put(tx, row.id, jobs.Work.MAIL)
