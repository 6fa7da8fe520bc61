"""Keeping one member's index current.

A running broker does large jobs in a process of their own, where the work shares no interpreter lock with
searches, runs at a lower priority, and can use every core.
"""

import os
import pickle
import subprocess
import sys
import threading
from collections.abc import Callable
from concurrent.futures import Executor
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from queue import Empty, SimpleQueue
from typing import IO, NamedTuple

from broker.settings.targets import Member
from broker.targets.exports.entries import Rules
from broker.targets.exports.files import files_of
from broker.targets.exports.harvest_folder import HarvestFolder
from broker.targets.exports.index import FileIndex
from broker.targets.exports.report import BuildReport, FileIndexError, RefusedError
from broker.targets.exports.update import refusal, turn, update
from broker.targets.exports.workers import worker_pool
from broker.targets.lasting_ids import CONTROL_NUMBER
from broker.targets.profile.hidden import privacy_of
from merge.marc.read import FileFormatError

SMALL_BYTES = 1 << 19  # an export of this size is indexed in less time than a process takes to start
_NICENESS = 5
_POLL_SECONDS = 0.2


class Step(NamedTuple):
    doing: str
    share: float | None  # of it that is done, where that is known


Watcher = Callable[[Step], None]  # may raise to stop the job


@dataclass(frozen=True)
class Job:
    member: Member
    state: Path
    harvest: bool = False  # now, and not only if one is due
    accept: bool = False
    afresh: bool = False

    @property
    def folder(self) -> HarvestFolder | None:
        return HarvestFolder(self.member.settings, self.state) if self.member.settings.oai else None

    def index(self) -> FileIndex:
        settings, folder = self.member.settings, self.folder
        rules = Rules(privacy_of(settings.facts()), settings.record_number or CONTROL_NUMBER)
        source = folder.export if folder else Path(settings.file)
        return FileIndex(source, self.state / "indexes", settings.record_charset, rules)

    def is_small(self) -> bool:
        """Whether it takes no more than a moment."""
        if self._harvests():
            return False
        try:
            return sum(file.size for file in files_of(self.index().source)) <= SMALL_BYTES
        except (OSError, FileFormatError):
            return not self.index().is_version_1()

    def is_due(self) -> bool:
        return self.accept or self.afresh or self._harvests() or self.index().stale()

    def run(self, watcher: Watcher) -> BuildReport:
        """Do the job from a thread of a running broker. Raises FileIndexError."""
        index = self.index()
        if not (self.accept or self.afresh or self._harvests()):
            with suppress(OSError, FileFormatError):
                if cause := refusal(index, files_of(index.source)):
                    raise RefusedError(cause)
        if self.is_small():
            return self.work(watcher, None)
        try:
            # The workers of one broker all see the change. Only the first need start a process.
            with turn(index.path.with_suffix(".job"), lambda: watcher(Step("Waiting for", None))):
                return self._in_process(watcher) if self.is_due() else update(index)
        except OSError as error:
            raise FileIndexError(f"cannot write its index {index.path}: {error.strerror}") from error

    def work(self, watcher: Watcher, pool: Executor | None) -> BuildReport:
        """Do the job in this process. Raises FileIndexError."""
        if self._harvests() and (folder := self.folder):
            from broker.targets.exports.harvest import harvest  # httpx is slow to import

            try:
                harvest(
                    self.member, folder, lambda share: watcher(Step("Harvesting", share)), afresh=self.afresh
                )
            except FileIndexError:
                with suppress(FileIndexError):  # the last whole harvest can still be searched
                    self._update(watcher, pool)
                raise
        return self._update(watcher, pool)

    def _update(self, watcher: Watcher, pool: Executor | None) -> BuildReport:
        return update(
            self.index(),
            lambda share: watcher(Step("Indexing", share)),
            accept=self.accept,
            afresh=self.afresh,
            pool=pool,
        )

    def _harvests(self) -> bool:
        return (folder := self.folder) is not None and (self.harvest or self.afresh or folder.is_due())

    def _in_process(self, watcher: Watcher) -> BuildReport:
        with subprocess.Popen(
            [sys.executable, "-P", "-c", f"from {__name__} import main; main()"],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            env=os.environ | {"PYTHONPATH": os.pathsep.join(filter(None, sys.path))},
            process_group=0,  # so that Ctrl-C reaches only the broker, which then stops it
        ) as process:
            assert process.stdin and process.stdout
            messages: SimpleQueue[object] = SimpleQueue()
            listener = threading.Thread(target=_listen, args=(process.stdout, messages), daemon=True)
            listener.start()
            try:
                pickle.dump(self, process.stdin)
                process.stdin.flush()
                outcome = _outcome(messages, watcher)
                if outcome is not None:
                    process.wait()
            finally:
                process.kill()
                listener.join()
        if isinstance(outcome, BuildReport):
            return outcome
        raise outcome or FileIndexError("the process that was indexing it has died; is memory short?")


def _listen(stream: IO[bytes], messages: SimpleQueue[object]) -> None:
    with suppress(EOFError, pickle.UnpicklingError):
        while True:
            messages.put(pickle.load(stream))
    messages.put(None)


def _outcome(messages: SimpleQueue[object], watcher: Watcher) -> BuildReport | FileIndexError | None:
    message: object = Step("Indexing", None)
    while isinstance(message, Step):
        watcher(message)
        with suppress(Empty):
            message = messages.get(timeout=_POLL_SECONDS)
    return message if isinstance(message, BuildReport | FileIndexError) else None


def main() -> None:
    def send(message: object) -> None:
        pickle.dump(message, sys.stdout.buffer)
        sys.stdout.buffer.flush()

    def end_with_parent() -> None:
        os.read(sys.stdin.fileno(), 1)
        os._exit(1)

    os.nice(_NICENESS)
    job: Job = pickle.load(sys.stdin.buffer)
    with worker_pool() as pool:
        threading.Thread(target=end_with_parent, daemon=True).start()
        try:
            send(job.work(send, pool))
        except FileIndexError as error:
            send(error)
