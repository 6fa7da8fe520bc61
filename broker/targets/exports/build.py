"""Bringing a draft of the index into line with the export. A first build starts from empty tables."""

import json
import math
import sqlite3
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Executor
from functools import partial
from itertools import islice

from broker.targets.exports import schema
from broker.targets.exports.entries import HOLDINGS_KEY, Entry, Kind, Rules, current, with_holdings
from broker.targets.exports.files import File
from broker.targets.exports.ids import identified, packed
from broker.targets.exports.reading import Part, Reader
from broker.targets.exports.report import MAX_LISTED_DAMAGE, BuildReport, Damage
from broker.targets.exports.tokens import document
from broker.targets.exports.workers import BATCH, in_turn
from merge.marc.privacy import Privacy
from merge.marc.record import Record

# Changes leave unused tokens and small segments behind, and each costs more than a record of a full build.
# So the index is built from nothing once those since the last such build come to this share of the records.
MOST_CHURN = 0.5
_READING_SHARE = 0.2  # of a build's time, for its progress

# Most books are one entry with nothing to join or tell apart, and need not be read at this step.
_ALONE = """plain AND NOT EXISTS (SELECT 1 FROM entries o WHERE o.key = e.key AND o.id != e.id)
    AND NOT EXISTS (SELECT 1 FROM entries o WHERE o.link = e.key AND o.link != '')"""
_ENTRIES = """SELECT place, e.id, kind, number, link, raw, row, digest FROM entries e
    CROSS JOIN raws ON raws.id = e.id CROSS JOIN parts ON parts.id = part WHERE key = ? ORDER BY e.id"""


class Build:
    def __init__(
        self,
        database: sqlite3.Connection,
        charset: str | None,
        rules: Rules,
        pool: Executor | None,
        progress: Callable[[float], None],
    ) -> None:
        """`progress` is told the share done, and may raise to stop the build."""
        self._database, self._charset, self._rules = database, charset, rules
        self._pool, self._progress = pool, progress

    def run(self, files: Sequence[File], base: BuildReport | None, *, accept: bool) -> BuildReport:
        """`base` is the report of the index that the draft is a copy of. Raises TooManyChanges."""
        database, size = self._database, max(1, sum(file.size for file in files))
        database.executescript(schema.WRITING + ("" if base else schema.TABLES))
        allowance = MOST_CHURN * base.records - base.churn if base else math.inf
        reader = Reader(database, self._charset, self._rules, self._pool, allowance)
        parts = reader.read(files, lambda done: self._progress(_READING_SHARE * done / size), accept=accept)
        database.executescript(schema.INDEXES)
        changed = self._change(reader) if base else self._fill()
        return self._report(files, parts, changed, base.churn + changed if base else 0)

    def _fill(self) -> int:
        execute = self._database.execute
        self._make_books("1")
        # One merge at the end costs less than many on the way.
        self._configure(automerge=0, crisismerge=1000)
        count = self._count("books")
        for batch in self._documents("records", count):
            self._database.executemany("INSERT INTO tokens (rowid, body) VALUES (?, ?)", batch)
        execute("INSERT INTO tokens (tokens) VALUES ('optimize')")
        self._configure(automerge=4, crisismerge=16)
        # FTS5's own vocabulary cannot be read backwards, which Scan needs.
        execute("CREATE VIRTUAL TABLE temp.found USING fts5vocab(main, tokens, row)")
        execute("INSERT INTO vocabulary SELECT term FROM temp.found")
        return count

    def _change(self, reader: Reader) -> int:
        database, execute = self._database, self._database.execute
        self._list_changed_keys(reader)
        touched = "SELECT * FROM records WHERE row IN (SELECT row FROM entries WHERE key IN changed)"
        execute(f"CREATE TEMP TABLE old AS {touched}")
        execute("DELETE FROM books WHERE row IN (SELECT row FROM old)")
        execute("DELETE FROM entries WHERE id IN gone")
        execute("DELETE FROM raws WHERE id IN gone")
        self._make_books("key IN changed")
        execute(f"CREATE TEMP TABLE new AS {touched}")
        # FTS5 keeps no text, so it must be told which tokens to delete.
        for batch in self._documents("old", self._count("old")):
            database.executemany("INSERT INTO tokens (tokens, rowid, body) VALUES ('delete', ?, ?)", batch)
        for batch in self._documents("new", self._count("new")):
            database.executemany("INSERT INTO tokens (rowid, body) VALUES (?, ?)", batch)
            tokens = set(" ".join([body for _, body in batch]).split(" "))
            execute(
                "INSERT OR IGNORE INTO vocabulary SELECT value FROM json_each(?) WHERE value != ''",
                (json.dumps(sorted(tokens), ensure_ascii=False),),
            )
        return self._count("changed")

    def _list_changed_keys(self, reader: Reader) -> None:
        """The keys of the books that may be different now."""
        execute, add = self._database.execute, "INSERT OR IGNORE INTO changed SELECT"
        execute("CREATE TEMP TABLE changed (key TEXT PRIMARY KEY) WITHOUT ROWID")
        execute(f"{add} key FROM entries WHERE id IN gone")
        execute(f"{add} key FROM entries WHERE id > ?", (reader.last_old_entry,))
        if reader.reordered:
            execute(f"{add} key FROM entries GROUP BY key HAVING count(*) > 1")
        of_holdings = f"key GLOB '{HOLDINGS_KEY}*'"
        execute(f"{add} link FROM entries WHERE key IN (SELECT key FROM changed WHERE {of_holdings})")
        execute(f"DELETE FROM changed WHERE key = '' OR {of_holdings}")

    def _make_books(self, which: str) -> None:
        execute = self._database.execute
        execute(
            f"INSERT INTO books SELECT row, NULL, 0 FROM entries e WHERE {which} AND {_ALONE} ORDER BY row"
        )
        rest = f"""SELECT DISTINCT key FROM entries e WHERE {which} AND kind = {Kind.BOOK:d}
            AND row NOT IN (SELECT row FROM books)"""
        execute(f"CREATE TEMP TABLE rest AS {rest}")
        for count, (key,) in enumerate(execute("SELECT key FROM rest")):
            self._database.executemany("INSERT INTO books VALUES (?, ?, ?)", list(self._books(key)))
            if count % BATCH == 0:
                self._progress(_READING_SHARE)

    def _books(self, key: str) -> Iterator[tuple[int, bytes | None, bool]]:
        books = self._current(key)
        linked = self._database.execute("SELECT key FROM entries WHERE link = ? AND link != ''", (key,))
        keys = sorted({each for (each,) in linked})
        holdings = [each.record for own in keys for each in self._current(own).values() if each.link == key]
        records = [each.record for each in books.values()]
        for row, book, (former, id) in zip(
            books, records, identified(records, self._rules.record_number), strict=True
        ):
            stored = packed(with_holdings(book, holdings), former, id)
            yield row, None if stored is book else stored.raw, former != book.control("001").strip()

    def _current(self, key: str) -> dict[int, Entry]:
        """By row. A record that a file has twice, byte for byte, counts once."""
        rows, entries = {}, {}
        for place, id, kind, number, link, raw, row, digest in self._database.execute(_ENTRIES, (key,)):
            rows[id], entries[place, digest] = row, Entry(place, id, Kind(kind), number, link, Record(raw))
        return {rows[each.position]: each for each in current(list(entries.values()))}

    def _documents(self, table: str, count: int) -> Iterator[list[tuple[int, str]]]:
        """In order of row, since FTS5 writes a segment whenever a row is lower than the last."""
        rows = self._database.execute(f"SELECT row, raw FROM {table} ORDER BY row")
        batches = iter(partial(rows.fetchmany, BATCH), [])
        for number, batch in enumerate(in_turn(self._pool, partial(_tokenise, self._rules.privacy), batches)):
            self._progress(_READING_SHARE + (1 - _READING_SHARE) * number * BATCH / count)
            yield batch

    def _configure(self, **settings: int) -> None:
        self._database.executemany("INSERT INTO tokens (tokens, rank) VALUES (?, ?)", settings.items())

    def _count(self, rows: str) -> int:
        return int(self._database.execute(f"SELECT count(*) FROM {rows}").fetchone()[0])

    def _report(self, files: Sequence[File], parts: list[Part], changed: int, churn: int) -> BuildReport:
        def of_kind(kind: Kind, more: str = "") -> int:
            return self._count(f"entries e WHERE kind != 0 AND kind = {kind:d} {more}")

        def named(part: Part, text: str) -> str:
            return f"{part.name}: {text}" if len(parts) > 1 or part.member else text

        damaged = (Damage(at, named(part, cause)) for part in parts for at, cause in part.damaged)
        stray = of_kind(
            Kind.HOLDINGS, "AND (link = '' OR NOT EXISTS (SELECT 1 FROM entries o WHERE o.key = e.link))"
        )
        return BuildReport(
            records=self._count("books"),
            new_ids=self._count("books WHERE new_id"),
            skipped=sum(part.skipped for part in parts),
            damaged=tuple(islice(damaged, MAX_LISTED_DAMAGE)),
            hidden=of_kind(Kind.SUPPRESSED),
            deleted=of_kind(Kind.DELETED),
            authorities=of_kind(Kind.AUTHORITY),
            holdings=of_kind(Kind.HOLDINGS) - stray,
            stray_holdings=stray,
            passed_over=tuple(named(part, part.foreign) for part in parts if part.foreign)[
                :MAX_LISTED_DAMAGE
            ],
            cut=next((named(part, part.cut) for part in parts if part.cut), ""),
            exported=max(file.modified for file in files) / 1e9,
            changed=changed,
            churn=churn,
        )


def _tokenise(privacy: Privacy, rows: list[tuple[int, bytes]]) -> list[tuple[int, str]]:
    """The whole record is kept, as its holdings may be in hidden fields. Only public words are indexed."""
    return [(row, document(privacy.public(Record(raw)))) for row, raw in rows]
