"""Writing an export's records into a new SQLite index."""

import hashlib
import sqlite3
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import BinaryIO, NamedTuple

from broker.query.keys import RECORD_NUMBER
from broker.targets.file_tokens import TOKENIZER, document
from broker.targets.lasting_ids import CONTROL_NUMBER, SHARED_NUMBER, identify, with_ids
from merge.marc.privacy import Privacy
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
    hidden: int = 0


@dataclass(frozen=True, slots=True)
class Rules:
    """What a member's settings say of its records. An index is built again when they change."""

    privacy: Privacy = field(default_factory=Privacy)
    record_number: str = CONTROL_NUMBER


def unpacked(stored: Record) -> tuple[str, Record]:
    """A stored record's id, which is its last 001, and the record with only the first."""
    if stored.parts()[0].count("001") == 1:
        return stored.control("001").strip(), stored
    *fields, id = stored.fields()
    return id.data, Record.build(stored.leader, fields)


def fill(
    database: sqlite3.Connection,
    stream: BinaryIO,
    charset: str | None,
    rules: Rules,
    progress: Callable[[int], None],
) -> BuildReport:
    """Index every readable record of the stream. Rows are numbered from 1, without gaps, in file order."""
    database.executescript(_SCHEMA)
    taken: set[str] = set()
    damaged: list[Damage] = []
    row = new_ids = skipped = hidden = 0
    sole: dict[str, int] = {}  # the row of each id that is a 001, until another record has that 001 too
    for position, outcome in read(stream, charset=charset):
        if position % _PROGRESS_EVERY == 0:
            progress(stream.tell())
        record = _identified(outcome, taken) if isinstance(outcome, Record) else outcome
        if isinstance(record, RecordError):
            skipped += 1
            if skipped <= MAX_LISTED_DAMAGE:
                damaged.append(Damage(position, str(record)))
            continue
        assert isinstance(outcome, Record)
        if rules.privacy.hides(record):
            hidden += 1
            continue
        row += 1
        new_ids += record is not outcome
        own, (id, _) = outcome.control("001").strip(), identify(outcome, rules.record_number)
        if id == own == record.control("001").strip():
            sole[id] = row
        elif id == own:
            id, _ = identify(outcome, SHARED_NUMBER)
            if first := sole.pop(own, None):
                _tell_apart(database, first, rules)
        _insert(database, row, with_ids(record, [id]), rules)
    database.executescript(_FINISH)
    return BuildReport(row, new_ids, skipped, tuple(damaged), hidden)


def _insert(database: sqlite3.Connection, row: int, record: Record, rules: Rules) -> None:
    """The whole record is kept, as its holdings may be in hidden fields. Only public words are indexed."""
    database.execute("INSERT OR REPLACE INTO records VALUES (?, ?)", (row, record.raw))
    body = document(rules.privacy.public(record))
    database.execute("INSERT INTO tokens (rowid, body) VALUES (?, ?)", (row, body))


def _tell_apart(database: sqlite3.Connection, row: int, rules: Rules) -> None:
    """A shared 001 would name another book in an export that has the records in another order."""
    record = Record(database.execute("SELECT raw FROM records WHERE row = ?", (row,)).fetchone()[0])
    body = document(rules.privacy.public(record))
    database.execute("INSERT INTO tokens (tokens, rowid, body) VALUES ('delete', ?, ?)", (row, body))
    _insert(database, row, with_ids(record, [identify(record, SHARED_NUMBER)[0]]), rules)


def _identified(record: Record, taken: set[str]) -> Record | RecordError:
    """The record with one 001 that no other has. This was its id in release 0.1.0, and still finds it."""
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
        others = (each for each in record.fields() if each.tag != "001")
        return Record.build(record.leader, [Field("001", chosen), *others])
    except RecordError as error:
        return RecordError(f"there is no room for an id: {error}")
