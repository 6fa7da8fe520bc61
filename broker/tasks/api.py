"""Extended Services as every front uses them. Whatever cannot be done raises DiagnosticError."""

import logging
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from typing import TypeVar

import trio

from broker.access.gate import Gate
from broker.federation.federation import Federation
from broker.federation.hit import Hit
from broker.query.errors import QueryError
from broker.query.tree import Query
from broker.tasks import exports, finding, model, plan, saved, schedules, updates
from broker.tasks.context import Context
from broker.tasks.mail import outbox
from broker.tasks.model import Caller, Heading, Kind, Package, Receipt, Request, Right, Status, Wait
from broker.tasks.orders import states, taking
from broker.tasks.orders.desk import Desk
from broker.tasks.orders.lenders import Lenders
from broker.tasks.orders.readers import Readers
from broker.tasks.plan import Plan
from broker.tasks.sender import Sender
from broker.tasks.store import jobs, packages, schema
from broker.tasks.store.database import Store, StoreError, Transaction
from broker.tasks.store.packages import SAVED, Who
from broker.tasks.worker import Worker
from broker.z3950.diagnostics import Bib1, DiagnosticError

WAIT_SECONDS = 25.0  # less than the 30 for which clients wait
LOOK_SECONDS = 0.25

T = TypeVar("T")

_NOTHING = Heading()
_KINDS: dict[type, Kind] = {
    model.ResultSetRequest: Kind.RESULT_SET,
    model.QueryRequest: Kind.QUERY,
    model.ScheduleRequest: Kind.SCHEDULE,
    model.OrderRequest: Kind.ORDER,
    model.UpdateRequest: Kind.UPDATE,
    model.ExportSpecification: Kind.EXPORT_SPECIFICATION,
    model.ExportRequest: Kind.EXPORT,
}

log = logging.getLogger(__name__)


class Tasks:
    def __init__(self, federation: Federation, gate: Gate, sender: Sender | None = None) -> None:
        self.context = Context(federation, gate, Store.of(federation.config), sender)
        self.desk = Desk(self.context)
        self.readers = Readers(self.context)
        self.lenders = Lenders(self.context)
        self.worker = Worker(self.context)
        self._store = self.context.store

    @property
    def can_mail(self) -> bool:
        return self.context.config.mail.enabled

    async def run(self) -> None:
        """The background work, until cancelled."""
        await self.worker.run()

    async def work(self) -> None:
        """Do once all that `run` would do now."""
        await self.worker.work()
        await self.worker.ledger.flush()

    async def create(
        self, caller: Caller, request: Request, heading: Heading = _NOTHING, wait: Wait = Wait.IF_POSSIBLE
    ) -> Receipt:
        kind, who, config = _KINDS[type(request)], Who.of(caller), self.context.config
        _authorise(caller, kind)
        planned = await self._plan(caller, request, heading, None)

        def create(tx: Transaction) -> tuple[Package, bool]:
            order, mark = planned.content, planned.fingerprint
            if isinstance(order, model.Order) and mark and (same := taking.earlier(tx, order, mark)):
                # A client with no password may have made it in another session, whose own words stay private.
                return (replace(same, name="", description="") if who.session else same), True
            return plan.create(tx, config, who, kind, heading, planned), False

        package, repeated = await self._write(create)
        if kind is Kind.ORDER and not repeated:
            caller.visit.totals.orders += 1
            caller.visit.totals.cost += config.usage.order_price
        # Members can take days over an order, so it is waited for only by a client that insists.
        if wait is Wait.WAIT or (wait is Wait.IF_POSSIBLE and kind is Kind.UPDATE):
            package = await self._settled(package)
        done = _is_done(package) and (wait is Wait.WAIT or kind is not Kind.ORDER)
        return Receipt(states.for_requester(package), done, repeated)

    async def modify(
        self,
        caller: Caller,
        kind: Kind,
        name: str,
        request: Request | None,
        heading: Heading = _NOTHING,
        user: str | None = None,
    ) -> Receipt:
        """A `heading.name` that is neither `name` nor None renames the package."""
        _authorise(caller, kind)
        who = Who.of(caller)
        heading = replace(heading, name=None) if heading.name == name else heading
        rights = [Right.MODIFY_PERMISSIONS] if heading.permissions is not None else []
        if request or not rights or replace(heading, permissions=None) != _NOTHING:
            rights.append(Right.MODIFY)

        def reach(tx: Transaction) -> Package:
            first = packages.reach(tx, who, kind, name, rights[0], user)
            return packages.reach(tx, who, kind, first.reference, rights[-1])

        old = await self._store.read(reach)
        if request and (kind not in SAVED or _KINDS[type(request)] is not kind):
            raise DiagnosticError(Bib1.ES_CANNOT_MODIFY, "this task cannot be changed once it has been made")
        planned = await self._plan(caller, request, heading, old) if request else None
        package = await self._write(
            lambda tx: plan.modify(tx, self.context.config, reach(tx), heading, planned)
        )
        return Receipt(states.for_requester(package), done=True)

    async def delete(self, caller: Caller, kind: Kind, name: str, user: str | None = None) -> None:
        """An open order is cancelled, if its lender can be told. Staff keep their record of any order."""
        who = Who.of(caller)
        await self._write(lambda tx: _delete(tx, packages.reach(tx, who, kind, name, Right.DELETE, user)))

    async def get(self, caller: Caller, kind: Kind, name: str, user: str | None = None) -> Package:
        """`name` is a package's name or its reference, and `user` the owner of one that is shared."""
        found = await self._store.read(packages.reach, Who.of(caller), kind, name, Right.PRESENT, user)
        return states.for_requester(found)

    async def packages(self, caller: Caller, kind: Kind | None = None) -> list[Package]:
        """Newest first."""
        wanted = [packages.allows(Who.of(caller), Right.PRESENT)]
        wanted += [schema.packages.c.kind == int(kind)] if kind else []
        found = await self._store.read(lambda tx: packages.where(tx, packages.is_live(tx), *wanted))
        return list(map(states.for_requester, found))

    async def find(self, caller: Caller, query: Query) -> list[Package]:
        try:
            return list(
                map(states.for_requester, await self._store.read(finding.find, Who.of(caller), query))
            )
        except QueryError as error:
            raise DiagnosticError(error.kind.bib1, error.detail) from None

    async def saved_hits(self, caller: Caller, name: str, user: str | None = None) -> list[Hit]:
        who = Who.of(caller)
        members = {target.id: target.interpreter.dialect.privacy for target in caller.visit.resolve(())}
        return await self._store.read(
            lambda tx: saved.hits_of(
                tx, packages.reach(tx, who, Kind.RESULT_SET, name, Right.PRESENT, user), members
            )
        )

    async def _plan(self, caller: Caller, request: Request, heading: Heading, old: Package | None) -> Plan:
        context = self.context
        match request:
            case model.OrderRequest():
                order = taking.order_of(context, caller.visit, request)
                quota = caller.visit.level.orders_per_month
                return Plan(
                    order,
                    Status.PENDING,
                    lambda tx, package: taking.start(tx, context.config, package, quota),
                    taking.fingerprint(Who.of(caller), order, request.citation.year, heading),
                )
            case model.QueryRequest():
                return Plan(await saved.search_of(context, caller, request.query, request.databases))
            case model.ResultSetRequest():
                return await saved.plan_set(context, caller, request)
            case model.ScheduleRequest():
                return await schedules.plan(context, caller, request, old)
            case model.ExportSpecification():
                return Plan(await exports.specification_of(context, caller, request))
            case model.ExportRequest():
                return await exports.plan(context, caller, request)
            case model.UpdateRequest():
                return updates.plan(context, caller.visit, request)

    async def _write(self, work: Callable[[Transaction], T]) -> T:
        try:
            result = await self._store.write(work)
        except StoreError as error:
            log.error("a task was refused: %s", error.cause)
            raise
        self.context.bell.ring()
        return result

    async def _settled(self, package: Package) -> Package:
        """As it is when it is done, or the wait is over. It is on disk, so no fault here may refuse it."""
        with trio.move_on_after(WAIT_SECONDS), suppress(StoreError):
            while not _is_done(package):
                rung = self.context.bell.next
                stored = await self._store.read(packages.load, package.reference)
                package = stored or package
                with trio.move_on_after(0 if _is_done(package) else LOOK_SECONDS):
                    await rung.wait()
        return package


def _authorise(caller: Caller, kind: Kind) -> None:
    right = {Kind.ORDER: "order", Kind.UPDATE: "update"}.get(kind, "save")
    if not getattr(caller.visit.may, right):
        whom = "this account" if caller.visit.account else "a client that has not logged in"
        raise DiagnosticError(Bib1.ES_NOT_AUTHORIZED, f"{whom} may not {right}")


def _is_done(package: Package) -> bool:
    """For an order, the broker's part is done once a member or the staff have it."""
    if package.kind is Kind.ORDER:
        return package.status is not Status.PENDING
    return package.kind in SAVED or package.status in (Status.COMPLETE, Status.ABORTED)


def _delete(tx: Transaction, package: Package) -> None:
    if package.kind in SAVED:
        outbox.withdraw(tx, package.reference)
        packages.remove(tx, package.reference)
        return
    if isinstance(order := package.content, model.Order):
        if order.state is model.OrderState.FILLED and order.step not in model.CLOSED:
            raise DiagnosticError(Bib1.ES_CANNOT_MODIFY, "a library has the order already; ask the staff")
        if order.step not in model.CLOSED:
            package = states.apply(tx, package, model.Change.CANCEL, model.Party.READER)
    else:
        outbox.check_idle(tx, package.reference)
    jobs.drop(tx, package.reference)
    outbox.withdraw(tx, package.reference)
    # The row stays until upkeep drops it, or deleting would get round the limit on tasks a day.
    package = replace(package, expires=tx.time, permissions=())
    packages.share(tx, package)
    packages.save(tx, package, owner="")
