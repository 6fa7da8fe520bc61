"""CPU time of clustering, ranking and composing: in searches, on a whole file, and as the file grows.

    python -m benchmarks.matching RECORDS

RECORDS is a file of some thousands of MARC records with duplicates among them.
"""

import argparse
import gc
import random
import string
import time
from collections import defaultdict
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import TypeVar

from msgspec.structs import replace

from merge.cluster import Cluster, Clusterer
from merge.compose import compose
from merge.marc.read import read
from merge.marc.record import Field, Record
from merge.rank import Wanted, rank
from merge.settings import MergeSettings
from merge.source import SourceRecord
from merge.text import words

T = TypeVar("T")

MEMBERS = 8
COPIED_SHARE = 0.3  # of records that a second member holds too
HITS = range(120, 400)  # distinct records, for a word to make a typical search
PAGE = 20
REPEATS = 5


def timed(work: Callable[..., T], *arguments: object) -> tuple[T, float]:
    start = time.process_time()
    return work(*arguments), time.process_time() - start


def cluster(records: Sequence[SourceRecord]) -> list[Cluster]:
    clusterer = Clusterer(MergeSettings())
    clusterer.add(records)
    return clusterer.seal()


def unread(records: Sequence[Record]) -> list[SourceRecord]:
    """The records as they come off the wire: bytes, of which nothing is decoded yet."""
    return [SourceRecord("file", str(n), n, Record(record.raw)) for n, record in enumerate(records, 1)]


def dealt(records: Sequence[Record], chance: random.Random) -> list[SourceRecord]:
    """The records shared out among members, each of which numbers its own."""
    found = []
    for record in records:
        for member in chance.sample(range(MEMBERS), 2 if chance.random() < COPIED_SHARE else 1):
            number = str(len(found) + 1)
            copy = Record.build(record.leader, [Field("001", number), *record.fields()[1:]])
            found.append(SourceRecord(f"member{member}", number, len(found) + 1, copy))
    return found


def searches(records: Sequence[Record]) -> None:
    hits = defaultdict(list)
    for record in records:
        for word in set(words(f"{record.first('245', 'a')} {record.first('245', 'b')}")):
            hits[word].append(record)
    chance = random.Random(1)
    queries = sorted(word for word, found in hits.items() if len(found) in HITS and len(word) > 3)
    answers = {word: dealt(hits[word], chance) for word in chance.sample(queries, min(40, len(queries)))}
    if not answers:
        print("searches: too few records for a typical search")
        return
    gc.collect()
    gc.freeze()
    least: dict[str, float] = defaultdict(float)
    shown = 0
    for word, answer in answers.items():
        runs = defaultdict(list)
        for _ in range(REPEATS):
            undecoded = [replace(each, record=Record(each.record.raw)) for each in answer]
            clusters, seconds = timed(cluster, undecoded)
            runs["cluster"].append(seconds)
            runs["rank by any field"].append(timed(rank, clusters, Wanted((("any", word),), (word,)))[1])
            ranked, seconds = timed(rank, clusters, Wanted((("title", word),), (word,)))
            runs["rank by title"].append(seconds)
            runs["compose"].append(sum(timed(compose, each.records)[1] for each in ranked[:PAGE]))
        shown += len(ranked[:PAGE])
        for step, times in runs.items():
            least[step] += min(times)
    count = sum(map(len, answers.values()))
    print(f"{len(answers)} searches of {count // len(answers)} records, best of {REPEATS}, in µs a record:")
    for step in ("cluster", "rank by title", "rank by any field"):
        print(f"  {step} {least[step] / count * 1e6:.0f}")
    print(f"  compose {least['compose'] / shown * 1e6:.0f} for each record shown")


def enciphered(record: Record, seed: int) -> Record:
    """Another book with the same date and extent: its titles and names are under a substitution cipher."""
    letters = "".join(random.Random(seed).sample(string.ascii_lowercase, 26))
    table = str.maketrans(string.ascii_letters, letters + letters.upper())
    fields = [
        Field.of(
            field.tag, field.indicators, *((code, text.translate(table)) for code, text in field.subfields())
        )
        if field.tag in ("100", "110", "111", "245", "700", "710")
        else field
        for field in record.fields()
    ]
    return Record.build(record.leader, fields)


def annotated(record: Record, copy: int) -> Record:
    """The same book, as another library holds it."""
    return Record.build(record.leader, [*record.fields(), Field.of("590", "  ", ("a", f"Copy {copy}."))])


def one_title(count: int) -> list[Record]:
    """Reports that differ only in their number in a series, each catalogued in two ways."""
    return [
        Record.build(
            "00000nam a2200000   4500",
            [
                Field.of("110", "2 ", ("a", "Example Institute.")),
                Field.of("245", "10", ("a", "Annual report.")),
                Field.of("260", "  ", ("b", "The Institute,"), ("c", "1990.")),
                Field.of("300", "  ", ("a", f"64 {unit}")),
                Field.of("490", "0 ", ("a", "Papers ;"), ("v", f"no. {number}")),
            ],
        )
        for number in range(count // 2)
        for unit in ("p.", "pages")
    ]


def growth(name: str, small: Sequence[Record], large: Sequence[Record]) -> None:
    seconds = []
    for records in (small, large):
        fresh = unread(records)
        gc.disable()  # as `zbroker dedupe` does
        clusters, took = timed(cluster, fresh)
        gc.enable()
        seconds.append(took)
        print(f"{name}: {len(records):,} records give {len(clusters):,} clusters in {took:.2f} s")
    print(
        f"  {len(large) / len(small):.0f} times the records take {seconds[1] / seconds[0]:.1f} times as long"
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("records", type=Path)
    parser.add_argument("--searches-only", action="store_true")
    args = parser.parse_args()
    with args.records.open("rb") as stream:
        records = [record for _, record in read(stream) if isinstance(record, Record)]
    searches(records)
    if not args.searches_only:
        growth("one title", one_title(1_000), one_title(10_000))
        growth("whole file", records, records + [enciphered(r, seed) for seed in range(9) for r in records])
        growth("ten copies", records, [annotated(r, copy) for copy in range(10) for r in records])


if __name__ == "__main__":
    main()
