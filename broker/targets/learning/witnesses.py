"""Asking whether a search finds one known record, without fetching its hits.

The search is ANDed with words of that record's title, so a count tells whether the record is among them.
"""

from typing import NamedTuple

from broker.query.tree import Boolean, Operator, Query, Use, combine
from broker.targets.learning.prober import Answer, Prober
from broker.targets.learning.samples import words_of
from merge.marc.record import Record

TITLE_WORDS = 3
LOOKED_THROUGH = 15  # records


class Witness(NamedTuple):
    record: Record
    title: Query

    async def ask(self, prober: Prober, *queries: Query) -> Answer:
        return await prober.ask(Boolean(Operator.AND, self.title, combine(Operator.AND, queries)))


async def missed(prober: Prober, record: Record, *queries: Query) -> Answer | None:
    """An answer that shows one of these searches to miss the record, if there is one."""
    if known := witness(prober, record):
        answer = await known.ask(prober, *queries)
        if answer.hits:
            return None
        if not answer.diagnostic:  # the title's words may be at fault instead
            return answer if (await prober.ask(known.title)).hits else None
    for query in queries:  # without AND, the hits themselves must be looked through
        answer = await prober.ask(query, LOOKED_THROUGH)
        whole = not answer.diagnostic and answer.hits <= len(answer.window.records)
        if whole and record.fields("245") not in (
            each.record.fields("245") for each in answer.window.records
        ):
            return answer
    return None


def witness(prober: Prober, record: Record) -> Witness | None:
    """None if the member cannot be asked in this way."""
    most = min(TITLE_WORDS, (prober.member.max_terms or 99) - 2)
    words = title_words(record)[: max(most, 1)]
    if not (words and prober.member.allows("and") and prober.member.has(Use.TITLE) is not False):
        return None
    return Witness(record, combine(Operator.AND, (prober.term(word, Use.TITLE) for word in words)))


def title_words(record: Record) -> list[str]:
    """The longest first, as they are the rarest. Only a title without any in ASCII gives its others."""
    words = list(dict.fromkeys(word.lower() for word in words_of(record.first("245", "a"))))
    return sorted([word for word in words if word.isascii()] or words, key=len, reverse=True)
