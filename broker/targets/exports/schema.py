"""The tables of an index.

`entries` has every record of every file, so that a change is found by comparing digests. `books` has what
those come to. A book's row starts with its year, so the full-text index gives its hits in order of year.
"""

from broker.targets.exports.tokens import TOKENIZER
from merge.formats import display
from merge.marc.record import Record

ENTRY_BITS = 32
ENTRY_MASK = (1 << ENTRY_BITS) - 1
_UNDATED = 10_000
FIRST_UNDATED_ROW = _UNDATED << ENTRY_BITS

# The file is nobody's until it is renamed into place, so it needs no journal.
WRITING = "PRAGMA journal_mode = OFF; PRAGMA synchronous = OFF; PRAGMA cache_size = -32768;"
TABLES = f"""
    PRAGMA page_size = 8192;
    CREATE TABLE about (signature TEXT NOT NULL, report TEXT NOT NULL, generation TEXT NOT NULL);
    CREATE TABLE parts (id INTEGER PRIMARY KEY, place INTEGER NOT NULL, about BLOB NOT NULL);
    CREATE TABLE entries (
        id INTEGER PRIMARY KEY, part INTEGER NOT NULL, digest INTEGER NOT NULL, row INTEGER NOT NULL,
        kind INTEGER NOT NULL, key TEXT NOT NULL, number TEXT NOT NULL, link TEXT NOT NULL,
        plain INTEGER NOT NULL  -- a book whose id is its one 001
    );
    CREATE TABLE raws (id INTEGER PRIMARY KEY, raw BLOB NOT NULL);
    -- `raw` is null where the book is just its entry.
    CREATE TABLE books (row INTEGER PRIMARY KEY, raw BLOB, new_id INTEGER NOT NULL);
    CREATE VIEW records AS
        SELECT row, coalesce(books.raw, raws.raw) AS raw
        FROM books CROSS JOIN raws ON id = row & {ENTRY_MASK};
    CREATE TABLE vocabulary (token TEXT PRIMARY KEY) WITHOUT ROWID;
    CREATE VIRTUAL TABLE tokens USING fts5(body, content='', columnsize=0, tokenize="{TOKENIZER}");
    INSERT INTO tokens (tokens, rank) VALUES ('hashsize', 33554432);
"""
# These are quicker to make once the first entries are in.
INDEXES = """
    CREATE INDEX IF NOT EXISTS by_key ON entries (key);
    CREATE INDEX IF NOT EXISTS by_digest ON entries (part, digest);
    CREATE INDEX IF NOT EXISTS by_link ON entries (link) WHERE link != '';
    CREATE INDEX IF NOT EXISTS by_kind ON entries (kind, link) WHERE kind != 0;
    CREATE INDEX IF NOT EXISTS by_new_id ON books (new_id) WHERE new_id;
"""


def first_row_for(record: Record) -> int:
    """Added to its entry's id, this is a record's row. The newest come first, and the undated last."""
    year = display.year_key(record)
    return FIRST_UNDATED_ROW if year is None else (_UNDATED - 1 - year) << ENTRY_BITS
