"""The first step of a build: bringing the table of entries into line with the export's files.

A file with the same size and time is not opened. Of one that has changed, only the records with a new digest
are parsed.
"""

import errno
import json
import sqlite3
from array import array
from bisect import bisect_left
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Executor
from copy import copy
from functools import partial
from typing import BinaryIO, NamedTuple

import msgspec
from xxhash import xxh3_64_intdigest

from broker.targets.exports.entries import Kind, Rules, label
from broker.targets.exports.files import ARCHIVE_ERRORS, Expansion, File, contents
from broker.targets.exports.report import MAX_LISTED_DAMAGE, UNREADABLE, Damage
from broker.targets.exports.schema import first_row_for
from broker.targets.exports.workers import BATCH, in_turn
from merge.marc.read import FileFormatError, Parser, Piece, RecordFile
from merge.marc.record import RecordError

MAX_RECORDS = 50_000_000
_BATCH_BYTES = 2 << 20
_DELETED_BESIDE_ITS_RECORD = f"""SELECT 1
    FROM entries d INDEXED BY by_kind CROSS JOIN entries e INDEXED BY by_key
    ON e.key = d.key WHERE d.kind != 0 AND d.kind = {Kind.DELETED:d} AND d.part = ? AND e.part = d.part
    AND e.kind != d.kind AND d.id NOT IN gone AND e.id NOT IN gone"""


class TooManyChanges(Exception):
    """Building from nothing would be quicker, or is the only way to be right."""


class Part(msgspec.Struct):
    """A plain file, or one in an archive."""

    id: int
    file: str
    member: str  # its name in the archive
    stamp: tuple[int, int]  # the file's size and time
    rank: int = 0  # in the archive
    skipped: int = 0
    damaged: list[Damage] = []
    cut: str = ""
    foreign: str = ""  # why it is not MARC

    @property
    def name(self) -> str:
        return f"{self.file}/{self.member}" if self.member else self.file


class _Batch(NamedTuple):
    parser: Parser
    pieces: list[tuple[int, int, Piece]]  # each with its position and digest


_Read = tuple[int, int, int, str, str, str, bool, bytes]  # digest, first row, the label, plain, record


class Reader:
    """Adds the new entries. Those that have gone are only listed, in the table `gone`."""

    def __init__(
        self,
        database: sqlite3.Connection,
        charset: str | None,
        rules: Rules,
        pool: Executor | None,
        allowance: float,
    ) -> None:
        """Raises TooManyChanges once more than `allowance` entries have come or gone."""
        self._database, self._charset, self._pool = database, charset, pool
        self._parse = partial(_parse, rules)
        self._allowance = allowance
        self.last_old_entry: int = database.execute("SELECT coalesce(max(id), 0) FROM entries").fetchone()[0]
        self._last_entry = self.last_old_entry
        stored = database.execute("SELECT about FROM parts ORDER BY place")
        self._old = [msgspec.json.decode(about, type=Part) for (about,) in stored]
        self._last_part = max((part.id for part in self._old), default=0)
        self.reordered = False  # files that were there before now apply in another order
        database.execute("CREATE TEMP TABLE gone (id INTEGER PRIMARY KEY)")

    def read(self, files: Sequence[File], progress: Callable[[int], None], *, accept: bool) -> list[Part]:
        """The parts in the order that they apply. With `accept`, cut ones count as whole from now on."""
        by_file: dict[str, list[Part]] = {}
        for part in self._old:
            by_file.setdefault(part.file, []).append(part)
        parts, done = list[Part](), 0
        for file in files:
            old = by_file.get(file.name, [])
            if old and old[0].stamp == (file.size, file.modified):
                parts += old
            else:
                parts += self._read_file(file, old, progress, done)
            done += file.size
        for part in parts if accept else ():
            part.cut = ""
        before, after = [part.id for part in self._old], [part.id for part in parts]
        kept = set(before) & set(after)
        for id in set(before) - kept:
            self._forget("part = ?", id)
        self.reordered = [id for id in before if id in kept] != [id for id in after if id in kept]
        self._database.execute("DELETE FROM parts")
        rows = ((part.id, place, msgspec.json.encode(part)) for place, part in enumerate(parts))
        self._database.executemany("INSERT INTO parts VALUES (?, ?, ?)", rows)
        return parts

    def _read_file(
        self, file: File, old: list[Part], progress: Callable[[int], None], done: int
    ) -> list[Part]:
        ids, parts = {part.member: part.id for part in old}, list[Part]()

        def add(member: str, rank: int = 0) -> Part:
            self._last_part += 1
            id = ids.pop(member, self._last_part)
            parts.append(Part(id, file.name, member, (file.size, file.modified), rank))
            return parts[-1]

        expansion = Expansion(file)
        with file.path.open("rb") as stream:
            try:
                for member, rank, content in contents(stream, expansion):
                    self._read_part(
                        add(member, rank), content, expansion, lambda: progress(done + stream.tell())
                    )
            except FileFormatError as error:
                self._forget("part = ?", (part := add("")).id)
                part.foreign = str(error)
            except (*ARCHIVE_ERRORS, OSError) as error:
                # For damaged data bz2 raises an OSError with no number, and zip seeks to before the start.
                if getattr(error, "errno", None) not in (None, errno.EINVAL):
                    raise OSError(error.args[0], error.args[1], str(file.path)) from error
                (parts[-1] if parts else add("")).cut = f"the archive is cut short or damaged: {error}"
        if not parts:
            add("").foreign = "the archive has no files"
        return sorted(parts, key=lambda part: part.rank)

    def _read_part(
        self, part: Part, stream: BinaryIO, expansion: Expansion, progress: Callable[[], None]
    ) -> None:
        known = array("q")
        if self.last_old_entry:
            sql = "SELECT DISTINCT digest FROM entries WHERE part = ? ORDER BY digest"
            known.extend(digest for (digest,) in self._database.execute(sql, (part.id,)))
        seen = bytearray(len(known))
        try:
            file = RecordFile(stream, self._charset, expansion.count)
            for read, damaged in in_turn(self._pool, self._parse, _new(file, known, seen, progress)):
                self._insert(part, read)
                part.skipped += len(damaged)
                part.damaged += damaged[: MAX_LISTED_DAMAGE - len(part.damaged)]
            part.cut = file.cut
        except FileFormatError as error:
            # A file that had records until now is more likely half copied than meant to be something else.
            part.foreign, part.cut = str(error), str(error) if known else ""
        gone, at = [], -1
        while (at := seen.find(0, at + 1)) >= 0:
            self._spend(1)
            gone.append(known[at])
        if gone:
            self._forget("part = ? AND digest IN (SELECT value FROM json_each(?))", part.id, json.dumps(gone))
        # Entries are in the order that they were first seen, which is no longer that of the file.
        if known and self._database.execute(_DELETED_BESIDE_ITS_RECORD, (part.id,)).fetchone():
            raise TooManyChanges

    def _insert(self, part: Part, read: list[_Read]) -> None:
        self._spend(len(read))
        numbered = list(enumerate(read, self._last_entry + 1))
        self._last_entry += len(read)
        if self._last_entry > MAX_RECORDS:
            raise OverflowError(f"it has more than {MAX_RECORDS:,} records")
        self._database.executemany(
            "INSERT INTO entries VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?)",
            [(id, part.id, each[0], each[1] + id, *each[2:7]) for id, each in numbered],
        )
        self._database.executemany("INSERT INTO raws VALUES (?, ?)", [(id, each[7]) for id, each in numbered])

    def _forget(self, which: str, *values: int | str) -> None:
        sql = f"INSERT OR IGNORE INTO gone SELECT id FROM entries WHERE {which}"
        count = self._database.execute(sql, values).rowcount
        self._spend(count if len(values) == 1 else 0)

    def _spend(self, entries: int) -> None:
        self._allowance -= entries
        if self._allowance < 0:
            raise TooManyChanges


def _new(
    file: RecordFile, known: "array[int]", seen: bytearray, progress: Callable[[], None]
) -> Iterator[_Batch]:
    """The pieces whose digests are not known. Those that are get their mark in `seen`."""
    new: list[tuple[int, int, Piece]] = []
    position = size = reported = 0
    count = len(known)
    for pieces in file.batches():
        if not file.parser.likely:
            file.parser.study(pieces)
        for piece in pieces:
            position += 1
            if isinstance(piece, RecordError):
                new.append((position, 0, piece))
                continue
            digest = xxh3_64_intdigest(piece) >> 1
            if (at := bisect_left(known, digest)) < count and known[at] == digest:
                seen[at] = 1
            else:
                new.append((position, digest, piece))
                size += len(piece)
        if position >= reported + BATCH:
            reported = position
            progress()
        if len(new) >= BATCH or size >= _BATCH_BYTES:
            yield _Batch(copy(file.parser), new)
            new, size = [], 0
    if new:
        yield _Batch(file.parser, new)


def _parse(rules: Rules, batch: _Batch) -> tuple[list[_Read], list[Damage]]:
    read, damaged = list[_Read](), []
    records = batch.parser.records([piece for _, _, piece in batch.pieces])
    for (position, digest, _), record in zip(batch.pieces, records, strict=True):
        if isinstance(record, RecordError):
            damaged.append(Damage(position, str(record)))
            continue
        if cause := record.first(UNREADABLE, "a"):
            damaged.append(Damage(position, cause))
            continue
        kind, key, number, link = label(record, rules)
        plain = kind is Kind.BOOK and "~" not in number and number == record.control("001")
        plain = plain and record.parts()[0].count("001") == 1
        raw = record.raw if kind is not Kind.AUTHORITY else b""
        read.append((digest, first_row_for(record), int(kind), key, number, link, plain, raw))
    return read, damaged
