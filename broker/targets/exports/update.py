"""Replacing an index with one of the export as it is now, unless that export looks wrong."""

import fcntl
import os
import shutil
import sqlite3
import time
import uuid
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import BrokenExecutor, Executor
from contextlib import closing, contextmanager, suppress
from dataclasses import replace
from pathlib import Path

import msgspec

from broker.targets.exports.build import Build
from broker.targets.exports.files import File, files_of
from broker.targets.exports.index import FileIndex
from broker.targets.exports.reading import TooManyChanges
from broker.targets.exports.report import BuildReport, FileIndexError, RefusedError
from merge.marc.read import FileFormatError

_LOCK_POLL_SECONDS = 0.05
HELD_BACK = "the older index stays in use"

Progress = Callable[[float], None]  # is told the share done, and may raise to stop the build


def update(
    index: FileIndex,
    progress: Progress = lambda share: None,
    *,
    accept: bool = False,
    afresh: bool = False,
    pool: Executor | None = None,
) -> BuildReport:
    """Raises FileIndexError. With `accept`, an export is taken even if it is cut or much smaller."""
    source = index.source
    try:
        with turn(index.path.with_suffix(".lock"), lambda: progress(0)):
            try:
                return _Update(index, progress, pool, accept=accept).run(afresh=afresh)
            except (OSError, FileFormatError, RefusedError):
                if index.is_version_1():
                    _Update(index, progress, pool, accept=False).migrate()
                raise
    except (FileFormatError, OverflowError) as error:
        raise RefusedError(f"{source}: {error}") from error
    except OSError as error:
        if error.filename and not str(error.filename).startswith(str(index.path.parent)):
            raise FileIndexError(f"{error.filename}: {error.strerror or error}") from error
        cause = error.strerror or error
        raise FileIndexError(f"{source}: cannot write its index {index.path}: {cause}") from error
    except BrokenExecutor as error:
        raise FileIndexError(
            f"{source}: a process that was indexing it has died; is memory short?"
        ) from error
    except sqlite3.Error as error:
        raise FileIndexError(f"{source}: cannot write its index {index.path}: {error}") from error


def refusal(index: FileIndex, files: Sequence[File]) -> str:
    """Why just these files were refused, by whichever process tried them."""
    with suppress(OSError, ValueError):
        signature, _, cause = index.path.with_suffix(".refused").read_text("utf-8").partition("\n")
        if index.path.exists() and signature == index.signature_for(files):
            return cause
    return ""


@contextmanager
def turn(path: Path, waiting: Callable[[], None]) -> Iterator[None]:
    """A lock between threads and processes, which dies with its holder."""
    path.parent.mkdir(parents=True, exist_ok=True)
    with path.open("ab") as lock:
        while True:
            with suppress(BlockingIOError):
                fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
                break
            waiting()
            time.sleep(_LOCK_POLL_SECONDS)
        yield


class _Update:
    def __init__(self, index: FileIndex, progress: Progress, pool: Executor | None, *, accept: bool) -> None:
        self._index, self._progress, self._pool, self._accept = index, progress, pool, accept
        self._draft, self._old = index.path.with_suffix(".draft"), index.report()

    def run(self, *, afresh: bool) -> BuildReport:
        index, files, accept = self._index, files_of(self._index.source), self._accept
        signature, refused = index.signature_for(files), index.path.with_suffix(".refused")
        if self._old and index.signature == signature and not (afresh or (accept and self._old.cut)):
            return replace(self._old, changed=0)
        if not (accept or afresh) and (cause := refusal(index, files)):
            raise RefusedError(cause)
        if not all(file.path.is_file() for file in files):  # opening a pipe would wait for a writer
            raise RefusedError(f"{index.source}: it is a pipe or a device; save the export as a file")
        self._progress(0)
        try:
            report = self._build(
                files, self._old if index.signature.startswith(index.method) else None, afresh
            )
            if files_of(index.source) != files:
                raise FileIndexError(f"{index.source}: it is still being written")
            if cause := self._objection(report):
                refused.write_text(f"{signature}\n{index.source}: {cause}", "utf-8", "replace")
                raise RefusedError(f"{index.source}: {cause}")
            self._install(signature, report)
        finally:
            self._draft.unlink(missing_ok=True)
        refused.unlink(missing_ok=True)
        self._progress(1)
        return report

    def migrate(self) -> None:
        """Build a version 1 index anew from its own records, for when the export cannot be used."""
        copy, built = self._index.path.with_suffix(".mrc"), self._index.path.stat().st_mtime_ns
        try:
            with self._index.open() as old, copy.open("wb") as stream:
                stream.writelines(raw for (raw,) in old.execute("SELECT raw FROM records ORDER BY row"))
            report = self._build([File("", copy, copy.stat().st_size, built)], None, afresh=True)
            self._install(self._index.method, report)
        finally:
            copy.unlink(missing_ok=True)
            self._draft.unlink(missing_ok=True)

    def _build(self, files: Sequence[File], base: BuildReport | None, afresh: bool) -> BuildReport:
        def build(base: BuildReport | None) -> BuildReport:
            self._draft.unlink(missing_ok=True)
            if base:
                shutil.copyfile(self._index.path, self._draft)
            with closing(sqlite3.connect(self._draft)) as database:
                index = self._index
                work = Build(database, index.charset, index.rules, self._pool, self._progress)
                report = work.run(files, base, accept=self._accept)
                database.commit()
            return report

        if base and not afresh:
            try:
                return build(base)
            except TooManyChanges:
                pass
            except sqlite3.DatabaseError as error:
                if error.sqlite_errorcode & 0xFF != sqlite3.SQLITE_CORRUPT:
                    raise
        return build(None)

    def _objection(self, new: BuildReport) -> str:
        old = self._old
        if not (new.records or new.hidden or new.deleted):
            if new.passed_over and not (new.damaged or new.left_out()):
                return new.passed_over[0]
            causes = (
                new.cut,
                *(f"record {position}: {cause}" for position, cause in new.damaged),
                new.left_out(),
            )
            return ": ".join(["it has no readable records of books", *filter(None, causes)][:2])
        if self._accept or not old:
            return ""
        if new.cut and not (old.cut and new.records >= old.records):
            return f"it is not all there ({new.cut}), so {HELD_BACK}"
        if self._index.is_version_1():  # it counted every kind of record as a book
            old = replace(old, records=old.records - new.authorities - new.holdings - new.stray_holdings)
        if new.loses_much_of(old):
            return f"it has {new.records:,} records where there were {old.records:,}, so {HELD_BACK}"
        return ""

    def _install(self, signature: str, report: BuildReport) -> None:
        with closing(sqlite3.connect(self._draft)) as database, database:
            database.executescript("PRAGMA journal_mode = OFF; DELETE FROM about")
            about = signature, msgspec.json.encode(report).decode(), uuid.uuid4().hex
            database.execute("INSERT INTO about VALUES (?, ?, ?)", about)
        with self._draft.open("r+b") as written:
            os.fsync(written.fileno())
        self._draft.replace(self._index.path)
