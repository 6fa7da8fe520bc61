"""Records dealt out among replayed members, indexed in memory so that an answer costs next to nothing."""

import random
import re
from collections import defaultdict
from collections.abc import Iterable

from broker.query.evaluate import can_evaluate, matcher
from broker.query.fields import values
from broker.query.tree import Boolean, Operator, Query, Term, Use
from broker.z3950.diagnostics import Bib1, DiagnosticError
from merge.marc.record import Field, Record
from merge.text import words

_WORDS = (Use.TITLE, Use.AUTHOR, Use.SUBJECT)  # which together are Any
_NOTHING: frozenset[int] = frozenset()


class Stock:
    """Each record goes to one member, the same one every time, under a new number."""

    def __init__(self, records: Iterable[Record], members: int) -> None:
        chance = random.Random(1)
        self.records: list[bytes] = []
        self._held: list[set[int]] = [set() for _ in range(members)]
        self._postings: dict[tuple[int, str], set[int]] = defaultdict(set)
        for number, record in enumerate(records):
            fields = [field for field in record.fields() if field.tag not in ("001", "003")]
            self.records.append(Record.build(record.leader, [Field("001", f"r{number}"), *fields]).raw)
            chance.choice(self._held).add(number)
            for use in _WORDS:
                for word in words(" ".join(values(record, use))):
                    self._postings[use, word].add(number)
            for isbn in values(record, Use.ISBN):
                self._postings[Use.ISBN, _digits(isbn)].add(number)

    def search(self, member: int, query: Query) -> list[int]:
        """Places in `records`. Raises DiagnosticError for what has no index here."""
        return sorted(self._find(self._held[member], query))

    def _find(self, among: set[int], query: Query) -> set[int]:
        if isinstance(query, Term):
            return self._term(among, query)
        if not isinstance(query, Boolean):
            raise DiagnosticError(Bib1.UNSUPPORTED_SEARCH)
        left = self._find(among, query.left)
        if query.operator is Operator.OR:
            return left | self._find(among, query.right)
        right = self._find(left, query.right)
        return right if query.operator is Operator.AND else left - right

    def _term(self, among: set[int], term: Term) -> set[int]:
        given = term.attributes
        if given.truncation not in (None, 100):
            raise DiagnosticError(Bib1.UNSUPPORTED_TRUNCATION, str(given.truncation))
        if given.relation not in (None, 3):
            raise DiagnosticError(Bib1.UNSUPPORTED_RELATION, str(given.relation))
        if given.use == Use.ISBN:
            return among & self._postings.get((Use.ISBN, _digits(term.text)), _NOTHING)
        if given.use not in (*_WORDS, Use.ANY, None):
            raise DiagnosticError(Bib1.UNSUPPORTED_USE, str(given.use))
        uses, wanted = (given.use,) if given.use in _WORDS else _WORDS, words(term.text)
        for word in wanted or [""]:
            among = set().union(*(among & self._postings.get((use, word), _NOTHING) for use in uses))
        in_order = len(wanted) > 1 or given.position in (1, 2) or given.completeness in (2, 3)
        if not (in_order and can_evaluate(term)):
            return among
        fits = matcher(term)
        return {number for number in among if fits(Record(self.records[number]))}


def _digits(isbn: str) -> str:
    return re.sub("[^0-9X]", "", isbn.strip().upper().partition(" ")[0])
