"""Does the wanted book come first, and does a first page name everyone who holds its books?

    python -m benchmarks.relevance --lab DIR    (a running plain lab)

The truth comes from the lab's own files: each member's records, and which source record each was copied from.
"""

import argparse
import random
import tempfile
from collections import Counter, defaultdict
from pathlib import Path

import trio

from broker.federation.federation import open_federation
from broker.query.tree import Attributes, Operator, Term, Use, combine
from broker.settings.config import Config
from broker.settings.search import SearchSettings
from broker.settings.targets import load_members
from merge.marc.read import read
from merge.text import fold, words

MIN_MATCHES = 20
PAGE = 20


def read_titles(lab):
    """(member, 001) -> the title proper, and the words of the whole title."""
    titles = {}
    for path in sorted(lab.glob("*/records.mrc")):
        with path.open("rb") as file:
            for _, record in read(file):
                whole = f"{record.first('245', 'a')} {record.first('245', 'b')}"
                titles[path.parent.name, record.control("001")] = record.first("245", "a"), set(words(whole))
    return titles


def short_titles(titles):
    """Titles of up to three words, whose words match many records."""
    having = defaultdict(set)
    for key, (_, its_words) in titles.items():
        for word in its_words:
            having[word].add(key)
    short = {
        fold(title): title.strip(" /:;,.") for title, _ in titles.values() if 1 <= len(words(title)) <= 3
    }
    return [
        title
        for folded, title in sorted(short.items())
        if len(set.intersection(*(having[word] for word in folded.split()))) >= MIN_MATCHES
    ]


async def exact_title_first(federation, titles, use):
    wanted, first = short_titles(titles), 0
    for title in wanted:
        query = combine(Operator.AND, [Term(word, Attributes(use)) for word in title.split() if fold(word)])
        hits = await (await federation.search(query, federation.resolve([]))).fetch(1, 1)
        first += any(fold(hit.record.first("245", "a")) == fold(title) for hit in hits)
    print(f"exact title first, ANDed under Use {use:d}: {first} of {len(wanted)} ({first / len(wanted):.1%})")


async def holders_named(federation, titles, lab, count):
    origin, holders = {}, defaultdict(set)
    for line in (lab / "holdings.tsv").read_text().splitlines():
        member, number, source = line.split("\t")
        origin[member, number] = source
        holders[source].add(member)
    common = [
        word for word, _ in Counter(w for _, each in titles.values() for w in sorted(each)).most_common(150)
    ]
    queries = [Term(word, Attributes(use)) for word in common for use in (Use.TITLE, Use.ANY, Use.SUBJECT)]
    random.Random(852).shuffle(queries)
    tally = Counter()
    for query in queries:
        found = await federation.search(query, federation.resolve([]))
        if not found.estimated:
            continue
        for hit in await found.fetch(1, PAGE):
            due = set().union(*(holders[origin[each.source, each.id]] for each in hit.sources))
            tally.update(due=len(due), named=len(due & set(hit.holders)))
        tally["queries"] += 1
        if tally["queries"] == count:
            break
    print(
        f"holders named on {tally['queries']} first pages past the window, complete_holdings = "
        f"{federation.config.search.complete_holdings}: {tally['named']} of {tally['due']} "
        f"({tally['named'] / tally['due']:.2%})"
    )


async def measure(lab, count, state):
    titles, members = read_titles(lab), load_members(lab / "targets.d")[0]
    for complete in (True, False):
        config = Config(state=state, search=SearchSettings(timeout=60, complete_holdings=complete))
        async with open_federation(config, members) as federation:
            await federation.prepare(federation.resolve([]))
            await holders_named(federation, titles, lab, count)
            for use in (Use.TITLE, Use.ANY) if not complete else ():
                await exact_title_first(federation, titles, use)


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--lab", type=Path, required=True)
    parser.add_argument("--queries", type=int, default=50, help="for the holdings")
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as state:
        trio.run(measure, arguments.lab, arguments.queries, state)


if __name__ == "__main__":
    main()
