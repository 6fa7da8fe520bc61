"""Asking whether a search finds one known record, without fetching its hits.

The search is ANDed with words of that record's title, so a count tells whether the record is among them.
"""

from typing import NamedTuple

from broker.query.tree import Boolean, Operator, Query, Use, combine
from broker.targets.learning.prober import Answer, Prober
from broker.targets.learning.samples import words_of
from merge.marc.record import Record

TITLE_WORDS = 3


class Witness(NamedTuple):
    record: Record
    title: Query

    async def ask(self, prober: Prober, *queries: Query) -> Answer:
        return await prober.ask(Boolean(Operator.AND, self.title, combine(Operator.AND, queries)))

    async def is_missed(self, prober: Prober, answer: Answer) -> bool:
        """Whether an answer without hits is the fault of the search, and not of the title's words."""
        return not answer.hits and bool((await prober.ask(self.title)).hits)


def witness(prober: Prober, record: Record) -> Witness | None:
    """None if the member cannot be asked in this way."""
    most = min(TITLE_WORDS, (prober.member.max_terms or 99) - 2)
    words = title_words(record)[: max(most, 1)]
    if not (words and prober.member.allows("and") and prober.member.has(Use.TITLE) is not False):
        return None
    return Witness(record, combine(Operator.AND, (prober.term(word, Use.TITLE) for word in words)))


def title_words(record: Record) -> list[str]:
    """The longest first, as they are the rarest. Accents are left to the test of charsets."""
    words = dict.fromkeys(word.lower() for word in words_of(record.first("245", "a")) if word.isascii())
    return sorted(words, key=len, reverse=True)
