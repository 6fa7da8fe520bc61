"""A member that has only an export, searched through an index that follows the file."""

import logging
from collections.abc import Callable
from pathlib import Path
from typing import TypeVar

import trio

from broker.query.tree import Query, Term
from broker.settings.targets import Member
from broker.targets.connector import Dialect, Failure, ScanEntry, ScanPage, TargetError, Window
from broker.targets.file_build import Rules, unpacked
from broker.targets.file_index import FileIndex, FileIndexError
from broker.targets.intake import Intake
from broker.targets.lasting_ids import CONTROL_NUMBER
from broker.targets.profile.hidden import privacy_of
from broker.targets.records import holdings_in
from broker.z3950.diagnostics import DiagnosticError

WATCH_SECONDS = 10.0
GRACE_SECONDS = 2.0  # a search waits this long for a new index before it uses the old one

T = TypeVar("T")

log = logging.getLogger(__name__)


def index_of(member: Member, state: Path) -> FileIndex:
    settings = member.settings
    rules = Rules(privacy_of(settings.facts()), settings.record_number or CONTROL_NUMBER)
    return FileIndex(Path(settings.file), state / "indexes", settings.record_charset, rules)


class FileConnector:
    def __init__(self, member: Member, state: Path) -> None:
        self._id = member.id
        self._source = Path(member.settings.file)
        self.index = index_of(member, state)
        self._threads = trio.CapacityLimiter(member.settings.connections)
        self._wanted, self._tried = trio.Event(), trio.Event()
        self._problem = ""
        self._failed_on: object = None

    async def fetch(self, query: Query, dialect: Dialect, window: Window) -> None:
        window.asked = True
        if warning := await self._catch_up():
            window.notes.append(warning)
        window.hits, records = await self._ask(
            lambda: self.index.search(query, window.position, window.wanted)
        )
        intake = Intake(self._id, dialect, window)
        for record in records:
            intake.put(*unpacked(record), holdings_in(record, dialect))
            window.consumed += 1

    async def scan(self, term: Term, dialect: Dialect, before: int, after: int) -> ScanPage:
        await self._catch_up()
        sides = await self._ask(lambda: self.index.scan(term, before, after))
        return ScanPage(*(tuple(ScanEntry(e.term, e.display, e.count) for e in side) for side in sides))

    async def indexed(self) -> None:
        """Wait until the file as it is now has been indexed, or has failed to be."""
        self._wanted.set()
        await self._tried.wait()

    async def run(self) -> None:
        """Index the file whenever it has changed."""
        while True:
            with trio.move_on_after(WATCH_SECONDS):
                await self._wanted.wait()
            if self.index.stale() and (state := self._state()) != self._failed_on:
                try:
                    report = await trio.to_thread.run_sync(
                        self.index.build, lambda done, total: trio.from_thread.check_cancelled()
                    )
                except FileIndexError as error:
                    self._problem, self._failed_on = (
                        str(error).replace(str(self._source), self._source.name),
                        state,
                    )
                    log.warning("%s: %s", self._id, error)
                else:
                    self._problem, self._failed_on = "", None
                    log.info("%s: indexed %d records", self._id, report.records)
                    for position, cause in report.damaged:
                        log.warning("%s: record %d was skipped: %s", self._source, position, cause)
            self._tried.set()
            self._wanted, self._tried = trio.Event(), trio.Event()

    def _state(self) -> object:
        """What must change before a file that could not be indexed is tried again."""
        try:
            status = self._source.stat()
        except OSError as error:
            return error.errno
        return status.st_size, status.st_mtime_ns, status.st_ctime_ns

    async def _catch_up(self) -> str:
        """Give a changed file time to be indexed. Returns a warning if an older index has to do."""
        if not self.index.stale():
            return ""
        with trio.move_on_after(GRACE_SECONDS):
            await self.indexed()
        if not self.index.stale():
            return ""
        cause = self._problem or "its export is being indexed"
        if self.index.report() is None:
            raise TargetError(Failure.REJECTED, cause)
        return f"from an older export ({cause})"

    async def _ask(self, question: Callable[[], T]) -> T:
        try:
            return await trio.to_thread.run_sync(question, abandon_on_cancel=True, limiter=self._threads)
        except DiagnosticError as error:
            raise TargetError.rejected(error.diagnostic) from None
