"""An export's records in SQLite FTS5, searched with Bib-1's meaning.

An index file never changes. A build writes a new one and renames it into place, and each request opens
the one that is there, so threads and processes share a folder without waiting for each other.
"""

import hashlib
import os
import sqlite3
import threading
import time
import unicodedata
from collections.abc import Callable, Iterator, Sequence
from contextlib import closing, contextmanager
from functools import cache
from importlib.metadata import version
from pathlib import Path

import msgspec

from broker.query.access_points import ACCESS_POINTS
from broker.query.errors import QueryError
from broker.query.tree import Query, Term
from broker.release import VERSION as RELEASE
from broker.targets.connector import YearOrder
from broker.targets.exports.entries import Rules
from broker.targets.exports.files import File, files_of
from broker.targets.exports.hits import Hits
from broker.targets.exports.lookup import Lookup
from broker.targets.exports.report import BuildReport
from broker.targets.exports.scan import ScanEntry, scan
from broker.targets.exports.tokens import LAYOUT
from broker.z3950.diagnostics import Bib1, DiagnosticError
from merge.marc.record import Record, RecordError

VERSION = 3  # raise it when the schema, folding or the forms of a heading change
MAX_SECONDS = 10.0  # for one search or scan
MAX_SCAN_ENTRIES = 1000  # on each side of the term
_REMEMBERED_SEARCHES = 32
_FORMAT = f"{VERSION} {LAYOUT} "
# Version 1 has the same tables for searching, so it answers until it has been built again, in file order.
_FORMAT_1 = f"1 {LAYOUT} "


def _never() -> bool:
    return False


class FileIndex:
    uses = frozenset(map(int, ACCESS_POINTS))

    def __init__(
        self, source: Path, folder: Path, charset: str | None = None, rules: Rules | None = None
    ) -> None:
        self.source, self.charset, self.rules = source, charset, rules or Rules()
        # Not resolved: pointing a link at a newer export must not orphan the index that still answers.
        name = hashlib.sha256(os.fsencode(source.absolute())).hexdigest()[:16]
        self.path = folder.absolute() / f"{name}.sqlite"
        # An index can be changed only by what would give each of its records the same tokens again.
        self.method = f"{_FORMAT}{_digest((charset, self.rules, _folding()))} "
        self._remembered: dict[tuple[str, Query, YearOrder | None], Hits] = {}
        self._lock = threading.Lock()

    @property
    def signature(self) -> str:
        """How the index was made, and from what; empty if there is none."""
        return self._about("signature")

    def signature_for(self, files: Sequence[File]) -> str:
        return self.method + _digest([(file.name, file.size, file.modified) for file in files])

    def stale(self) -> bool:
        """Whether there is no index of the export as it is now."""
        try:
            return self.signature != self.signature_for(files_of(self.source))
        except (OSError, RecordError):
            return True

    def is_version_1(self) -> bool:
        return self.signature.startswith(_FORMAT_1)

    def report(self) -> BuildReport | None:
        """What the build of the current index found; None while there is no index that can be searched."""
        if not self.signature.startswith((_FORMAT, _FORMAT_1)):
            return None
        return msgspec.json.decode(self._about("report"), type=BuildReport)

    def search(
        self,
        query: Query,
        start: int,
        count: int,
        order: YearOrder | None = None,
        abandoned: Callable[[], bool] = _never,
    ) -> tuple[int, list[Record]]:
        """How many records match, and up to `count` of them from position `start` (from 1), best first."""
        offset, count = max(start - 1, 0), max(count, 0)
        with self._lookup(abandoned) as (lookup, signature, generation):
            key = generation, query, order
            if (hits := self._remembered.get(key)) is None:
                hits = Hits(lookup, query, order, facets=signature.startswith(_FORMAT))
                with self._lock:
                    self._remembered[key] = hits
                    if len(self._remembered) > _REMEMBERED_SEARCHES:
                        del self._remembered[next(iter(self._remembered))]
            rows = hits.first(lookup, offset + count) if count and offset < hits.count else ()
            return hits.count, [lookup.record(row) for row in rows[offset : offset + count]]

    def scan(
        self, term: Term, before: int, after: int, abandoned: Callable[[], bool] = _never
    ) -> tuple[list[ScanEntry], list[ScanEntry]]:
        """The entries before the term, and those from the term or the next one on; both in rising order."""
        before, after = (min(max(number, 0), MAX_SCAN_ENTRIES) for number in (before, after))
        with self._lookup(abandoned) as (lookup, _, _):
            return scan(lookup, term, before, after)

    def open(self) -> closing[sqlite3.Connection]:
        return closing(sqlite3.connect(f"{self.path.as_uri()}?mode=ro&immutable=1", uri=True))

    def _about(self, column: str) -> str:
        try:
            with self.open() as database:
                return str(database.execute(f"SELECT {column} FROM about").fetchone()[0])
        except sqlite3.Error:
            return ""

    @contextmanager
    def _lookup(self, abandoned: Callable[[], bool]) -> Iterator[tuple[Lookup, str, str]]:
        """The current index, its signature and its generation, with every failure made a diagnostic."""
        deadline = time.monotonic() + MAX_SECONDS

        def must_stop() -> bool:
            return time.monotonic() > deadline or abandoned()

        unavailable = DiagnosticError(Bib1.DATABASE_UNAVAILABLE, f"{self.source.name} is not indexed yet")
        if not self.path.exists():
            raise unavailable
        try:
            with self.open() as database:
                signature, generation = database.execute("SELECT signature, generation FROM about").fetchone()
                if not signature.startswith((_FORMAT, _FORMAT_1)):
                    raise unavailable
                database.set_progress_handler(must_stop, 100_000)
                yield Lookup(database, must_stop), signature, generation
        except QueryError as error:
            raise DiagnosticError(error.kind.bib1, error.detail) from error
        except (TimeoutError, sqlite3.Error) as error:
            if must_stop():
                advice = f"no answer in {MAX_SECONDS:g} s; make the query narrower"
                raise DiagnosticError(Bib1.RESOURCES_EXHAUSTED, advice) from error
            cause = f"the index of {self.source.name} cannot be read: {error}"
            raise DiagnosticError(Bib1.TEMPORARY_SYSTEM_ERROR, cause) from error


@cache
def _folding() -> tuple[str, ...]:
    return RELEASE, unicodedata.unidata_version, version("anyascii"), version("opencc")


def _digest(value: object) -> str:
    return hashlib.sha256(ascii(value).encode()).hexdigest()[:16]
