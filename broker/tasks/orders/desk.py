"""What staff see and do. Those of one library have its borrowing and lending, and the others everything."""

from collections.abc import Sequence
from datetime import date

from sqlalchemy import select, true

from broker.access.visit import Visit
from broker.settings.access import ANONYMOUS
from broker.tasks import checks
from broker.tasks.context import Context
from broker.tasks.mail import outbox
from broker.tasks.model import (
    CLOSED,
    Change,
    Kind,
    Lending,
    Mail,
    MailState,
    Order,
    Outcome,
    Package,
    Party,
    Step,
)
from broker.tasks.orders import lenders, links, states, turns
from broker.tasks.store import jobs, packages, schema
from broker.tasks.store.database import Transaction
from broker.z3950.diagnostics import Bib1, DiagnosticError


class Desk:
    def __init__(self, context: Context) -> None:
        self._context = context
        self._store = context.store

    async def orders(
        self, visit: Visit, steps: Sequence[Step] = (), limit: int = 100, offset: int = 0
    ) -> list[Package]:
        """Newest first."""
        return await self._store.read(orders, steps, *_page(limit, offset), _library(visit))

    async def order(self, visit: Visit, reference: str) -> Package:
        return await self._store.read(order, reference, _library(visit))

    async def change(
        self, visit: Visit, reference: str, wanted: Change, note: str = "", due: date | None = None
    ) -> Package:
        by = visit.account or ANONYMOUS
        changed = await self._store.write(change, reference, wanted, by, note, due, _library(visit))
        self._context.bell.ring()
        return changed

    async def lending(
        self, visit: Visit, only_open: bool, limit: int = 100, offset: int = 0
    ) -> list[Lending]:
        """What the staff's own library has been asked for, newest first."""
        return await self._store.read(_lending, _library(visit), only_open, *_page(limit, offset))

    async def lenders_page(self, visit: Visit, reference: str) -> str:
        """The signed link, for the lender's own staff and the consortium's. Empty for anyone else."""
        return await self._store.read(_lenders_page, _library(visit), packages.folded(reference).upper())

    async def outbox(self, visit: Visit, reference: str | None = None) -> list[Mail]:
        """The mail that waits or has failed; or all that there is for one package."""
        return await self._store.read(_outbox, _library(visit), reference)

    async def retry_mail(self, visit: Visit, id: str) -> None:
        await self._store.write(_retry_mail, _library(visit), id)
        self._context.bell.ring()


def _library(visit: Visit) -> str:
    """Empty for the consortium's staff."""
    if not visit.may.staff:
        raise DiagnosticError(Bib1.ES_NOT_AUTHORIZED, "this is for staff")
    return visit.level.library.lower()


def _page(limit: int, offset: int) -> tuple[int, int]:
    return max(0, min(limit, packages.MAX_LISTED)), max(0, min(offset, 1 << 31))


def orders(
    tx: Transaction, steps: Sequence[Step], limit: int, offset: int, library: str = ""
) -> list[Package]:
    table = schema.packages
    at_step = table.c.step.in_([str(each) for each in steps]) if steps else true()
    own = table.c.library == library if library else true()
    return packages.where(tx, table.c.kind == int(Kind.ORDER), at_step, own, limit=limit, offset=offset)


def order(tx: Transaction, reference: str, library: str = "") -> Package:
    package = packages.load(tx, reference)
    if not (package and isinstance(package.content, Order) and library in ("", package.content.library)):
        raise DiagnosticError(Bib1.ES_NO_SUCH_PACKAGE, reference[: checks.MAX_NAME])
    return package


def change(
    tx: Transaction,
    reference: str,
    wanted: Change,
    by: str,
    note: str,
    due: date | None = None,
    library: str = "",
) -> Package:
    package, note = order(tx, reference, library), checks.lines(note, "note")
    changed = states.apply(tx, package, wanted, Party.STAFF, note, by=by, due=due)
    checks.due_date(wanted, due, tx.time)
    if wanted is Change.MESSAGE and not note:
        raise DiagnosticError(Bib1.ES_MISSING_PARAMETER, "write the message in the note")
    return changed


def _lending(tx: Transaction, library: str, only_open: bool, limit: int, offset: int) -> list[Lending]:
    table, orders = schema.turns, schema.packages
    wanted = [table.c.member == library]
    if only_open:
        under_way = select(orders.c.reference).where(orders.c.step.not_in(map(str, (*CLOSED, Step.POSTED))))
        in_hand = table.c.outcome.in_([Outcome.OPEN.value, Outcome.SUPPLIED.value])
        wanted += [in_hand, table.c.package.in_(under_way)]
    found = turns.where(tx, *wanted, limit=limit, offset=offset)
    return [lenders.lending_of(tx, order(tx, turn.package), turn) for turn in found]


def _lenders_page(tx: Transaction, library: str, reference: str) -> str:
    table = schema.turns
    asked = turns.where(tx, table.c.package == reference, table.c.member == library if library else true())
    return links.lender_path(tx, asked[0]) if asked else ""


def _outbox(tx: Transaction, library: str, reference: str | None) -> list[Mail]:
    table, orders = schema.outbox, schema.packages
    own = (
        table.c.package.in_(select(orders.c.reference).where(orders.c.library == library))
        if library
        else true()
    )
    if reference is None:
        return outbox.mails(tx, own, table.c.state != MailState.SENT.value)
    return outbox.mails(tx, own, table.c.package == packages.folded(reference).upper())


def _retry_mail(tx: Transaction, library: str, id: str) -> None:
    table, row = schema.outbox, outbox.row_of(tx, packages.folded(id))
    if row is None or row.state == MailState.SENT:
        raise DiagnosticError(Bib1.ES_NO_SUCH_PACKAGE, "no such mail is waiting")
    if library:
        order(tx, row.package, library)
    if row.state == MailState.FAILED and row.purpose == outbox.Purpose.ORDER:
        raise DiagnosticError(Bib1.ES_CANNOT_MODIFY, "the order has moved on; start the order again instead")
    if not jobs.is_leased(tx, row.id):
        tx.run(table.update().where(table.c.id == row.id).values(state=MailState.WAITING.value))
        jobs.put(
            tx, row.id, jobs.Work.ISO_18626 if row.purpose == outbox.Purpose.ISO_18626 else jobs.Work.MAIL
        )
