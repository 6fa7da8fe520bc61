"""The background work of one process. Every worker on every node runs it; leases share the jobs out."""

import logging
from collections.abc import Awaitable, Callable, Iterator
from contextlib import contextmanager

import trio

from broker.observe import metrics
from broker.tasks import alerts, updates, upkeep
from broker.tasks.context import Context
from broker.tasks.iso18626 import outgoing
from broker.tasks.ledger import Ledger
from broker.tasks.mail import outbox, sending
from broker.tasks.model import Kind, OrderState
from broker.tasks.orders import dispatch, follow_up
from broker.tasks.store import jobs, packages, schema
from broker.tasks.store.database import StoreError, Transaction
from broker.tasks.store.jobs import Job, Work

JOBS_AT_ONCE = 8
POLL_SECONDS = 2.0
FLUSH_SECONDS = 5.0
SURVEY_SECONDS = 30.0
STUCK_SECONDS = 900  # four tries at a message
GRACE_SECONDS = 3.0  # for jobs under way when the process stops

_HANDLERS: dict[Work, Callable[[Context, Job], Awaitable[None]]] = {
    Work.ORDER: dispatch.run,
    Work.FOLLOW_UP: follow_up.run,
    Work.ISO_18626: outgoing.run,
    Work.MAIL: sending.run,
    Work.SCHEDULE: alerts.run,
    Work.UPDATE: updates.run,
    Work.UPKEEP: upkeep.run,
}

log = logging.getLogger(__name__)


class Worker:
    def __init__(self, context: Context) -> None:
        self.ledger = Ledger(context.gate.meter, context.store)
        self.trouble = ""  # why the store could not be used, if it could not when last tried
        self.mail_stuck = False
        self._context = context
        self._store = context.store
        self._prepared = False
        self._running: set[trio.CancelScope] = set()

    async def run(self) -> None:
        """Until cancelled. No fault gets out, as searching must go on without the store."""
        try:
            async with trio.open_nursery() as nursery:
                nursery.start_soon(self._repeat, self.ledger.flush, FLUSH_SECONDS)
                nursery.start_soon(self._repeat, self.survey, SURVEY_SECONDS)
                try:
                    await self._take_jobs(nursery)
                finally:
                    for scope in self._running:
                        scope.deadline = trio.current_time() + GRACE_SECONDS
        finally:
            with trio.CancelScope(shield=True), self._surviving():
                await self.ledger.save()
            self._store.close()

    async def work(self, subject: str | None = None) -> None:
        """Do all that is due, or all for one subject, a job at a time. Raises StoreError."""
        while job := await self._claim(subject):
            await self._perform(job)

    async def survey(self) -> None:
        """Bring up to date what the metrics and the status page say of the backlog."""
        wait, waiting = await self._store.read(_backlog)
        self.mail_stuck = wait > STUCK_SECONDS
        metrics.OUTBOX_WAIT.set(wait)
        metrics.ORDERS_WAITING.set(waiting)

    async def _repeat(self, chore: Callable[[], Awaitable[None]], seconds: float) -> None:
        while True:
            with self._surviving():
                await chore()
            await trio.sleep(seconds)

    async def _take_jobs(self, nursery: trio.Nursery) -> None:
        while True:
            rung = self._context.bell.next
            with self._surviving():
                while len(self._running) < JOBS_AT_ONCE and (job := await self._claim()):
                    self._running.add(scope := trio.CancelScope(shield=True))
                    nursery.start_soon(self._perform_within, scope, job)
            with trio.move_on_after(POLL_SECONDS):
                await rung.wait()

    async def _claim(self, subject: str | None = None) -> Job | None:
        if not self._prepared:
            await self._store.write(upkeep.ensure)
            self._prepared = True
        # Looking first spares idle processes the writers' lock.
        job = await self._store.write(jobs.claim, subject) if await self._store.read(jobs.any_due) else None
        if self.trouble:
            log.info("the store can be used again")
            self.trouble = ""
        return job

    async def _perform_within(self, scope: trio.CancelScope, job: Job) -> None:
        with scope, self._surviving():
            await self._perform(job)
        self._running.discard(scope)
        self._context.bell.ring()

    async def _perform(self, job: Job) -> None:
        try:
            await _HANDLERS[job.kind](self._context, job)
        except StoreError:
            raise
        except Exception:
            log.exception("the %s job for %s failed, and will be tried again", job.kind, job.subject)
            await self._store.write(jobs.retry, job)

    @contextmanager
    def _surviving(self) -> Iterator[None]:
        try:
            yield
        except StoreError as error:
            if error.cause != self.trouble:
                log.error("orders and saved searches are out of service: %s", error.cause)
            self.trouble = error.cause
        except Exception:
            log.exception("background work failed, and will go on")


def _backlog(tx: Transaction) -> tuple[float, int]:
    table = schema.packages
    for_staff = (table.c.kind == int(Kind.ORDER), table.c.state == OrderState.WAITING.value)
    return outbox.longest_wait(tx), packages.count(tx, *for_staff)
