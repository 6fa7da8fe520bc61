"""What is asked: queries from a file or from the catalogue's own records, with popular ones repeated."""

import random
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import accumulate
from pathlib import Path

from broker.load.client import Client, search_request
from broker.query import rpn
from broker.query.errors import QueryError
from broker.query.fields import values
from broker.query.parse import parse
from broker.query.tree import Attributes, Operator, Query, Term, Use, combine, terms
from broker.settings.files import SettingsError, read_text
from broker.z3950 import messages as m
from broker.z3950.diagnostics import DiagnosticError
from broker.z3950.values import Record as WireRecord
from merge.marc.load import load
from merge.marc.record import Record, RecordError
from merge.text import words

SHARES = {Use.TITLE: 35, Use.ISBN: 25, Use.AUTHOR: 20, Use.SUBJECT: 10, Use.ANY: 10}  # of a sampled mix
PAGING = 0.2  # of those who have seen a page go on to the next
MAX_PAGES = 5
SAMPLE_WORDS = ("history", "life", "world", "war", "new", "art", "social", "great", "fiction", "the")
SAMPLE_RECORDS = 100


@dataclass(frozen=True, slots=True)
class Ask:
    query: Query
    pages: int = 1

    @property
    def kind(self) -> str:
        use = next(terms(self.query)).attributes.use
        return Use(use).name.lower() if use in SHARES else "other"


def read_queries(path: Path) -> list[Query]:
    """One query a line, in any of the languages. Blank lines and those that start with # are passed over."""
    queries = []
    for number, line in enumerate(read_text(path).split("\n"), 1):
        if (text := line.strip()) and not text.startswith("#"):
            try:
                queries.append(query := parse(text))
                rpn.from_tree(query, str.encode)
            except (QueryError, DiagnosticError) as error:
                raise SettingsError(f"{path}: line {number}: {error}") from None
            if not any(terms(query)):
                raise SettingsError(f"{path}: line {number}: a result set cannot be searched for here")
    if not queries:
        raise SettingsError(f"{path}: there are no queries in it; write one on each line")
    return queries


async def sample_records(client: Client, database: str) -> list[Record]:
    """Records that common words find. Raises DiagnosticError if there are none and the server says why."""
    found, trouble = [], None
    for word in SAMPLE_WORDS:
        request = search_request(Term(word, Attributes(Use.ANY)), database, SAMPLE_RECORDS)
        response = await client.ask(request, m.SearchResponse)
        trouble = trouble or next(iter(response.diagnostics), None)
        for each in response.records:
            try:
                found += [load(each.data)] if isinstance(each, WireRecord) else []
            except RecordError:
                continue
    if trouble and not found:
        raise DiagnosticError(trouble.code, trouble.addinfo)
    return found


def queries_for(records: Iterable[Record], seed: int) -> list[Query]:
    """What people would type to find these records, each kind in its share, in an order of popularity."""
    pools: dict[Use, dict[Query, None]] = {use: {} for use in SHARES}
    chance = random.Random(seed)
    for record in records:
        title = _long_words(record.first("245", "a"))
        name = _long_words(record.first("100", "a"))
        typed = {
            Use.TITLE: title[: chance.randint(1, 3)],
            Use.ISBN: [number.split()[0] for number in values(record, Use.ISBN)[:1] if number.strip()],
            Use.AUTHOR: name[: chance.randint(1, 2)],
            Use.SUBJECT: _long_words(record.first("650", "a"))[: chance.randint(1, 2)],
            Use.ANY: [*title[:1], *name[: chance.randint(0, 1)]],
        }
        for use, texts in typed.items():
            if texts:
                pools[use][combine(Operator.AND, [Term(text, Attributes(use)) for text in texts])] = None
    left = {use: chance.sample(list(pool), len(pool)) for use, pool in pools.items() if pool}
    ranked: list[Query] = []
    taken: Counter[Use] = Counter()
    while left:  # the kind that is furthest behind its share comes next
        use = min(left, key=lambda use: (taken[use] + 0.5) / SHARES[use])
        taken[use] += 1
        ranked.append(left[use].pop())
        if not left[use]:
            del left[use]
    return ranked


def _long_words(text: str) -> list[str]:
    return [word for word in words(text) if len(word) > 3]


def asks(queries: Sequence[Query], skew: float, seed: int) -> Iterator[Ask]:
    """Without end. By Zipf's law, the query in place n is asked in proportion to 1 / n ** skew."""
    chance = random.Random(seed)
    weights = list(accumulate(place**-skew for place in range(1, len(queries) + 1)))
    while True:
        pages = 1
        while pages < MAX_PAGES and chance.random() < PAGING:
            pages += 1
        yield Ask(chance.choices(queries, cum_weights=weights)[0], pages)
