"""Writing an export's records into a new SQLite index."""

import hashlib
import sqlite3
from collections.abc import Callable
from dataclasses import dataclass
from typing import BinaryIO, NamedTuple

from broker.query.keys import RECORD_NUMBER
from broker.targets.file_tokens import TOKENIZER, document
from merge.marc.read import read
from merge.marc.record import Field, Record, RecordError

MAX_LISTED_DAMAGE = 1000
_PROGRESS_EVERY = 200  # records

# The file is nobody's until it is renamed into place, so it needs no journal.
_SCHEMA = f"""
    PRAGMA journal_mode = OFF;
    PRAGMA synchronous = OFF;
    CREATE TABLE about (signature TEXT NOT NULL, report TEXT NOT NULL, generation TEXT NOT NULL);
    CREATE TABLE records (row INTEGER PRIMARY KEY, raw BLOB NOT NULL);
    CREATE TABLE vocabulary (token TEXT PRIMARY KEY) WITHOUT ROWID;
    CREATE VIRTUAL TABLE tokens USING fts5(body, content='', columnsize=0, tokenize="{TOKENIZER}");
    INSERT INTO tokens (tokens, rank) VALUES ('hashsize', 33554432);
"""
# FTS5's own vocabulary cannot be read backwards, which Scan needs.
_FINISH = """
    INSERT INTO tokens (tokens) VALUES ('optimize');
    CREATE VIRTUAL TABLE temp.found USING fts5vocab(main, tokens, row);
    INSERT INTO vocabulary SELECT term FROM temp.found;
"""


class Damage(NamedTuple):
    position: int  # in the file, from 1
    cause: str


@dataclass(frozen=True, slots=True)
class BuildReport:
    records: int  # indexed
    new_ids: int  # of those, how many had no 001 or one already taken
    skipped: int
    damaged: tuple[Damage, ...]  # the first MAX_LISTED_DAMAGE of the skipped


def fill(
    database: sqlite3.Connection, stream: BinaryIO, charset: str | None, progress: Callable[[int], None]
) -> BuildReport:
    """Index every readable record of the stream. Rows are numbered from 1, without gaps, in file order."""
    database.executescript(_SCHEMA)
    taken: set[str] = set()
    damaged: list[Damage] = []
    row = new_ids = skipped = 0
    for position, outcome in read(stream, charset=charset):
        if position % _PROGRESS_EVERY == 0:
            progress(stream.tell())
        record = _identified(outcome, taken) if isinstance(outcome, Record) else outcome
        if isinstance(record, RecordError):
            skipped += 1
            if skipped <= MAX_LISTED_DAMAGE:
                damaged.append(Damage(position, str(record)))
            continue
        row += 1
        new_ids += record is not outcome
        database.execute("INSERT INTO records VALUES (?, ?)", (row, record.raw))
        database.execute("INSERT INTO tokens (rowid, body) VALUES (?, ?)", (row, document(record)))
    database.executescript(_FINISH)
    return BuildReport(row, new_ids, skipped, tuple(damaged))


def _identified(record: Record, taken: set[str]) -> Record | RecordError:
    """The record with one 001 that no other has. A new one comes from its content, not from its position."""
    own = chosen = record.control("001").strip()
    attempt = 0
    while not (key := RECORD_NUMBER.of_term(chosen)) or key in taken:
        digest = hashlib.sha256(record.raw).hexdigest()[:12]
        # Only exact copies need a second attempt, and the count of ids so far is free at once.
        chosen = f"{own or 'record'}-{digest}" + (f"-{len(taken) + attempt}" if attempt else "")
        attempt += 1
    taken.add(key)
    if chosen == own and record.parts()[0].count("001") == 1:
        return record
    try:
        others = (field for field in record.fields() if field.tag != "001")
        return Record.build(record.leader, [Field("001", chosen), *others])
    except RecordError as error:
        return RecordError(f"there is no room for an id: {error}")
