"""A member that has only an export: its records in SQLite FTS5, searched with Bib-1's meaning.

An index file never changes. A build writes a new one and renames it into place, and each request opens
the one that is there, so threads and processes share a folder without waiting for each other.
"""

import hashlib
import os
import sqlite3
import tempfile
import threading
import time
import uuid
from array import array
from collections.abc import Callable, Iterator, Sequence
from contextlib import closing, contextmanager
from pathlib import Path

import msgspec

from broker.query.access_points import ACCESS_POINTS
from broker.query.conditions import Condition, condition
from broker.query.errors import QueryError
from broker.query.tree import Query, Term
from broker.targets import file_scan
from broker.targets.file_build import BuildReport, Rules, fill
from broker.targets.file_lookup import Lookup, expression
from broker.targets.file_scan import ScanEntry
from broker.targets.file_tokens import LAYOUT
from broker.z3950.diagnostics import Bib1, DiagnosticError
from merge.marc.record import Record

__all__ = ["BuildReport", "FileIndex", "FileIndexError", "ScanEntry"]

VERSION = 2  # raise it when the schema, folding or the forms of a heading change
MAX_SECONDS = 10.0  # for one search or scan
MAX_SCAN_ENTRIES = 1000  # on each side of the term
_REMEMBERED_SEARCHES = 16
_BUILD_WAIT_SECONDS = 6 * 3600
_FORMAT = f"{VERSION} {LAYOUT} "
# Version 1 differs only in how some words are folded, so it answers until it has been built again.
_FORMAT_1 = f"1 {LAYOUT} "


class FileIndexError(Exception):
    """A build failed. The message names the file and the cause; any older index still answers."""


class FileIndex:
    uses = frozenset(map(int, ACCESS_POINTS))

    def __init__(
        self, source: Path, folder: Path, charset: str | None = None, rules: Rules | None = None
    ) -> None:
        self._source = source
        self._charset = charset
        self._rules = rules or Rules()
        self._rules_digest = hashlib.sha256(ascii(self._rules).encode()).hexdigest()[:16]
        # Not resolved: pointing a link at a newer export must not orphan the index that still answers.
        name = hashlib.sha256(os.fsencode(source.absolute())).hexdigest()[:16]
        self._path = folder.absolute() / f"{name}.sqlite"
        self._remembered: dict[tuple[str, Condition], Sequence[int]] = {}
        self._lock = threading.Lock()

    def stale(self) -> bool:
        """Whether there is no index of the file as it is now."""
        try:
            return self._about("signature") != self._signature(self._source.stat())
        except OSError:
            return True

    def report(self) -> BuildReport | None:
        """What the build of the current index found; None while there is no index that can be searched."""
        if not self._about("signature").startswith((_FORMAT, _FORMAT_1)):
            return None
        return msgspec.json.decode(self._about("report"), type=BuildReport)

    def build(self, progress: Callable[[int, int], None] | None = None) -> BuildReport:
        """Index the file. `progress` is told the bytes done and their total, and may raise to stop it."""
        was_stale = self.stale()
        try:
            self._path.parent.mkdir(parents=True, exist_ok=True)
            # SQLite's lock works between threads and processes on every system, and dies with its holder.
            with closing(sqlite3.connect(self._path.with_suffix(".lock"), _BUILD_WAIT_SECONDS)) as lock:
                lock.execute("BEGIN EXCLUSIVE")
                if was_stale and not self.stale() and (built_meanwhile := self.report()):
                    return built_meanwhile
                try:
                    return self._build(progress or (lambda done, total: None))
                except (OSError, ValueError, FileIndexError):
                    self._migrate()
                    raise
        except OSError as error:
            raise FileIndexError(f"{error.filename or self._source}: {error.strerror or error}") from error
        except sqlite3.Error as error:
            raise FileIndexError(f"{self._source}: cannot write its index {self._path}: {error}") from error
        except ValueError as error:
            raise FileIndexError(f"{self._source}: {error}") from error

    def search(self, query: Query, start: int, count: int) -> tuple[int, list[Record]]:
        """How many records match, and up to `count` of them from position `start` (from 1), in file order."""
        offset, count = max(start - 1, 0), max(count, 0)
        with self._lookup() as (lookup, generation):
            wanted = condition(query)
            rows: Sequence[int]
            if exact := expression(wanted):
                total = lookup.count(exact)
                rows = lookup.page(exact, offset, min(count, total)) if count and offset < total else ()
            else:
                every = self._rows(lookup, generation, wanted)
                total, rows = len(every), every[offset : offset + count]
            return total, [lookup.record(row) for row in rows]

    def scan(self, term: Term, before: int, after: int) -> tuple[list[ScanEntry], list[ScanEntry]]:
        """The entries before the term, and those from the term or the next one on; both in rising order."""
        before, after = (min(max(number, 0), MAX_SCAN_ENTRIES) for number in (before, after))
        with self._lookup() as (lookup, _):
            return file_scan.scan(lookup, term, before, after)

    def _rows(self, lookup: Lookup, generation: str, wanted: Condition) -> Sequence[int]:
        """The rows for a query that FTS5 cannot answer alone, kept so that paging does not pay again."""
        key = generation, wanted
        if (rows := self._remembered.get(key)) is None:
            rows = array("I", lookup.rows(wanted))
            with self._lock:
                self._remembered[key] = rows
                if len(self._remembered) > _REMEMBERED_SEARCHES:
                    del self._remembered[next(iter(self._remembered))]
        return rows

    def _build(self, progress: Callable[[int, int], None]) -> BuildReport:
        if self._source.is_fifo():  # opening it would wait for a writer
            raise FileIndexError(f"{self._source}: it is a pipe; save the export as a file")
        with self._source.open("rb") as stream, self._draft() as database:
            status = os.fstat(stream.fileno())
            progress(0, status.st_size)
            report = fill(
                database, stream, self._charset, self._rules, lambda done: progress(done, status.st_size)
            )
            if not (report.records or report.hidden):
                causes = (f": record {position}: {cause}" for position, cause in report.damaged)
                raise FileIndexError(f"{self._source}: it has no readable records{next(causes, '')}")
            about = self._signature(status), msgspec.json.encode(report).decode(), uuid.uuid4().hex
            database.execute("INSERT INTO about VALUES (?, ?, ?)", about)
        progress(status.st_size, status.st_size)
        return report

    def _migrate(self) -> None:
        """Fold a version 1 index anew from its own records, for when the export cannot be read."""
        if not (signature := self._about("signature")).startswith(_FORMAT_1):
            return
        with self._open() as old, tempfile.TemporaryFile(dir=self._path.parent) as stream:
            stream.writelines(raw for (raw,) in old.execute("SELECT raw FROM records ORDER BY row"))
            stream.seek(0)
            with self._draft() as database:
                fill(database, stream, "utf-8", self._rules, lambda done: None)
                about = _FORMAT + signature.removeprefix(_FORMAT_1), self._about("report"), uuid.uuid4().hex
                database.execute("INSERT INTO about VALUES (?, ?, ?)", about)

    @contextmanager
    def _draft(self) -> Iterator[sqlite3.Connection]:
        """A new database, which replaces the index if the block ends without an error."""
        draft = self._path.with_suffix(".draft")
        draft.unlink(missing_ok=True)
        try:
            with closing(sqlite3.connect(draft)) as database:
                yield database
                database.commit()
            with draft.open("r+b") as written:
                os.fsync(written.fileno())
            draft.replace(self._path)
        finally:
            draft.unlink(missing_ok=True)

    def _signature(self, status: os.stat_result) -> str:
        return f"{_FORMAT}{status.st_size} {status.st_mtime_ns} {self._charset} {self._rules_digest}"

    def _open(self) -> closing[sqlite3.Connection]:
        return closing(sqlite3.connect(f"{self._path.as_uri()}?mode=ro&immutable=1", uri=True))

    def _about(self, column: str) -> str:
        try:
            with self._open() as database:
                return str(database.execute(f"SELECT {column} FROM about").fetchone()[0])
        except sqlite3.Error:
            return ""

    @contextmanager
    def _lookup(self) -> Iterator[tuple[Lookup, str]]:
        """The current index and what tells it from other builds, with every failure made a diagnostic."""
        deadline = time.monotonic() + MAX_SECONDS
        unavailable = DiagnosticError(Bib1.DATABASE_UNAVAILABLE, f"{self._source.name} is not indexed yet")
        if not self._path.exists():
            raise unavailable
        try:
            with self._open() as database:
                signature, generation = database.execute("SELECT signature, generation FROM about").fetchone()
                if not signature.startswith((_FORMAT, _FORMAT_1)):
                    raise unavailable
                database.set_progress_handler(lambda: time.monotonic() > deadline, 100_000)
                yield Lookup(database, deadline), generation
        except QueryError as error:
            raise DiagnosticError(error.kind.bib1, error.detail) from error
        except (TimeoutError, sqlite3.Error) as error:
            if time.monotonic() > deadline:
                advice = f"no answer in {MAX_SECONDS:g} s; make the query narrower"
                raise DiagnosticError(Bib1.RESOURCES_EXHAUSTED, advice) from error
            cause = f"the index of {self._source.name} cannot be read: {error}"
            raise DiagnosticError(Bib1.TEMPORARY_SYSTEM_ERROR, cause) from error
