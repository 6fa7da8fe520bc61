"""Watching a member's export or repository while the broker runs, and saying what is wrong with it."""

import logging
import math
import re
import time
from contextlib import suppress

import trio

from broker.targets.exports.files import files_of
from broker.targets.exports.index import FileIndex
from broker.targets.exports.job import Job
from broker.targets.exports.report import BuildReport, FileIndexError, RefusedError
from broker.targets.exports.update import HELD_BACK
from merge.marc.read import FileFormatError

WATCH_SECONDS = 10.0
GRACE_SECONDS = 1.0  # a search waits this long for a small export's new index before it uses the old one
FIRST_RETRY, LAST_RETRY = 5.0, 900.0  # after a failure that is not the export's fault; the wait doubles

log = logging.getLogger(__name__)


class Upkeep:
    def __init__(self, job: Job, index: FileIndex) -> None:
        self._job, self._index, self._id = job, index, job.member.id
        self.report: BuildReport | None = index.report()
        self.sorts = bool(self.report) and not index.is_version_1()
        self._problem = ""
        self._working = ""  # what a long job is doing
        self._wanted, self._tried = trio.Event(), trio.Event()
        self._retry_at, self._pause = -math.inf, FIRST_RETRY
        self._failed_on: object = None

    @property
    def trouble(self) -> str:
        """Why the index is not that of a whole and current export, if someone has to look into it."""
        if not self._problem and self.report and self.report.cut:
            return f"its export is not all there ({self.report.cut})"
        return self._problem

    @property
    def as_of(self) -> str:
        """The day of the export or of the last harvest, unless that has not reached the index."""
        folder = self._job.folder if self._job.folder and not self._index.stale() else None
        moment = folder.harvested if folder else self.report.exported if self.report else 0
        with suppress(OSError):
            moment = moment or self._index.path.stat().st_mtime
        return time.strftime("%Y-%m-%d", time.localtime(moment)) if moment else ""

    async def indexed(self) -> None:
        """Wait until the export as it is now has been indexed, or has failed to be."""
        self._wanted.set()
        await self._tried.wait()

    async def catch_up(self) -> str:
        """Give a changed export a moment. Returns why the index is not current, if it is not."""
        if not self._working and await trio.to_thread.run_sync(self._index.stale):
            small = await trio.to_thread.run_sync(self._job.is_small)
            with trio.move_on_after(GRACE_SECONDS if small else 0):
                await self.indexed()
            if await trio.to_thread.run_sync(self._index.stale):
                return self._problem or "its export is being indexed"
            return ""
        if self._working and not (self._job.folder and self.report):
            return self._problem or self._working
        return self._problem

    async def run(self) -> None:
        while True:
            with trio.move_on_after(min(WATCH_SECONDS, self._pause)):
                await self._wanted.wait()
            if await trio.to_thread.run_sync(self._job.is_due):
                state = await trio.to_thread.run_sync(self._state)
                if state != self._failed_on or trio.current_time() >= self._retry_at:
                    await self._try(state)
            else:
                self._problem, self._failed_on = "", None
            await trio.to_thread.run_sync(self._look)
            self._tried.set()
            self._wanted, self._tried = trio.Event(), trio.Event()

    async def _try(self, state: object) -> None:
        if not await trio.to_thread.run_sync(self._job.is_small):
            self._working = "it is being harvested" if self._job.folder else "its export is being indexed"
        try:
            report = await trio.to_thread.run_sync(
                self._job.run, lambda _: trio.from_thread.check_cancelled()
            )
        except FileIndexError as error:
            before, self._problem = self._problem, self._without_folders(str(error))
            if self._problem != before:
                log.warning("%s: %s%s", self._id, error, way_out(self._id, error))
            self._retry_at, self._failed_on = trio.current_time() + self._pause, state
            if not isinstance(error, RefusedError):
                self._pause = min(2 * self._pause, LAST_RETRY)
        else:
            self._problem, self._failed_on, self._pause = "", None, FIRST_RETRY
            if report.changed:
                log.info("%s: indexed %d records, of which %d anew", self._id, report.records, report.changed)
                for position, cause in report.damaged:
                    log.warning("%s: record %d was skipped: %s", self._index.source, position, cause)
        finally:
            self._working = ""

    def _without_folders(self, problem: str) -> str:
        """Readers see it too."""
        source, state = self._index.source, re.escape(str(self._job.state.absolute()))
        problem = problem.replace(str(source), source.name)
        return re.sub(f"(?: in)? {state}/[^:]*", "", problem).replace(f"{source.parent}/", "")

    def _look(self) -> None:
        """Another process may have replaced the index."""
        self.report = self._index.report()
        self.sorts = bool(self.report) and not self._index.is_version_1()

    def _state(self) -> object:
        """A change in this is a reason to try again at once."""
        try:
            return files_of(self._index.source)
        except (OSError, FileFormatError) as error:
            return str(error)


def way_out(id: str, error: Exception | str) -> str:
    return f". If that is right: zbroker learn {id} --accept" if HELD_BACK in str(error) else ""
