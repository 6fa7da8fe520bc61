"""One ordinary book, to be varied a field at a time, for the tests of merging."""

import io
from itertools import count

from merge.cluster import Clusterer
from merge.marc.read import read
from merge.match.entry import Entry
from merge.match.judge import Judge
from merge.settings import MergeSettings
from merge.source import SourceRecord
from tests.support.marc import make
from tests.support.tools import shared

ISBN, OTHER_ISBN = "020   $a9780306406157", "020   $a9781861972712"
_BOOK = (
    "100 1 $aMarsh, Helen,$d1941-",
    "245 10$aTidal rivers of the north :$ba natural history /$cby Helen Marsh.",
    "260   $aLeeds :$bHeron Press,$c{year}.",
    "300   $axii, 310 p. :$bill. ;$c24 cm.",
)
_positions = count(1)


def book(*changes, year=1988, form=" ", language="eng", kind="am", source="alder", holdings=()):
    """A line replaces the book's field of that tag, and a bare tag removes it."""
    position = next(_positions)
    fixed = f"008 880101s{year or '    '}    xx      {form}     000 0 {language} d"
    changed = {line[:3] for line in changes}
    kept = [line.format(year=year) for line in (f"001 {position}", fixed, *_BOOK) if line[:3] not in changed]
    ordered = sorted([*kept, *(line for line in changes if len(line) > 3)], key=lambda line: line[:3])
    record = make(*ordered, leader=f"00000n{kind} a2200000 a 4500")
    return SourceRecord(source, record.control("001"), position, record, holdings)


def clusters(records, **settings):
    clusterer = Clusterer(MergeSettings(**settings))
    clusterer.add(records)
    return [cluster.records for cluster in clusterer.seal()]


def merges(*records, **settings):
    return len(clusters(records, **settings)) == 1


def verdict(a, b):
    return Judge("normal").verdict(Entry(a, None), Entry(b, None))


def shared_records(name):
    stream = io.BytesIO(shared(f"data/{name}").read_bytes())
    return [SourceRecord(name, record.control("001"), position, record) for position, record in read(stream)]
