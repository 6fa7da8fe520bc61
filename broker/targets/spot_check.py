"""Whether a member's live answer plainly has nothing to do with the query.

A member may stem words and index more fields than the broker does, so the test is far looser than the
query's own meaning: a word fits if its stem stands anywhere in the record. What cannot be judged fits.
"""

import re
from collections.abc import Sequence
from functools import cached_property

from broker.query.access_points import ACCESS_POINTS
from broker.query.evaluate import can_evaluate, matches, values
from broker.query.tree import Boolean, Operator, Proximity, Query, Relation, Structure, Term, Truncation, Use
from broker.targets.connector import Dialect
from broker.targets.translation.repertoire import NUMBERS, YEARS
from broker.targets.translation.terms import STOP_WORDS
from merge import isbn
from merge.marc.record import Record
from merge.source import SourceRecord
from merge.text import fold

MISFIT = "its hits do not fit the search"  # how the reason in an outcome begins
SAMPLE = 6
# A few hits may come through a see-reference or the full text, so it takes this many, and most of the sample.
LEAST_MISFITS, LEAST_SHARE = 3, 2 / 3
STEM = 4  # letters

_BRIEF_SCHEMA = re.compile("dc|dublin|mods", re.IGNORECASE)
_ENDING = re.compile(r"(.)\1?(?:ing|ed)$|(.)(?:ies|es|s|y|e)$")
_UMLAUT = re.compile("(?<=[aou])e")  # Mueller and Müller are filed together
_ALPHABETS = (re.compile("[\u0400-\u052f]+"), re.compile("[\u0370-\u03ff]+"))  # Cyrillic and Greek
_LITERAL = (None, Truncation.NONE, Truncation.RIGHT, Truncation.LEFT, Truncation.BOTH)
_EITHER = (Structure.FREE_TEXT, Structure.DOCUMENT_TEXT)


class SpotCheck:
    """One query's sample. It may take several windows to fill, and costs nothing once it is judged."""

    def __init__(self, query: Query) -> None:
        self._query = query
        self._fitting = self._misfits = 0

    @property
    def finding(self) -> str:
        """Nothing unless the records plainly do not answer the query."""
        sampled = self._fitting + self._misfits
        plain = self._misfits >= max(LEAST_MISFITS, LEAST_SHARE * sampled)
        return f"{self._misfits} of {sampled} sampled records did not match the search" if plain else ""

    def take(self, records: Sequence[SourceRecord]) -> None:
        for source in records[:: max(len(records) // SAMPLE, 1)][: SAMPLE - self._fitting - self._misfits]:
            if SAMPLE - self._fitting < LEAST_SHARE * SAMPLE:
                return
            if fits(self._query, source.record):
                self._fitting += 1
            else:
                self._misfits += 1


def gives_whole_records(dialect: Dialect) -> bool:
    brief = dialect.syntax in ("sutrs", "grs-1") or dialect.element_set.upper() == "B"
    return not (brief or _BRIEF_SCHEMA.search(dialect.sru_schema))


def fits(query: Query, record: Record) -> bool:
    return _Hit(record).fits(query)


class _Hit:
    def __init__(self, record: Record) -> None:
        self._record = record
        self._text = " ".join(record.parts()[1]).lower()

    @cached_property
    def _folded(self) -> str:
        return _UMLAUT.sub("", fold(self._text).replace(" ", ""))

    @cached_property
    def _title(self) -> str:
        return fold(self._record.first("245", "a"))

    def fits(self, query: Query) -> bool:
        match query:
            case Boolean(Operator.OR, left, right):
                return self.fits(left) or self.fits(right)
            case Boolean(Operator.AND_NOT, left, right):
                return self.fits(left) and not (can_evaluate(right) and matches(right, self._record))
            case Proximity(left, exclusion=True):
                return self.fits(left)
            case Boolean(_, left, right) | Proximity(left, right):
                return self.fits(left) and self.fits(right)
        return not isinstance(query, Term) or self._has(query)

    def _has(self, term: Term) -> bool:
        use, relation, _, structure, truncation, _ = term.attributes
        if use in (*YEARS, Use.LANGUAGE):
            judged = can_evaluate(term) and values(self._record, use)
            return not judged or matches(term, self._record)
        if relation not in (None, Relation.EQUAL, Relation.RELEVANCE) or truncation not in _LITERAL:
            return True
        if use in (Use.ISBN, Use.ISSN):
            return self._holds(term.text)
        if use is not None and (use in NUMBERS or use not in ACCESS_POINTS):
            return True
        return (any if structure in _EITHER else all)(map(self._holds, term.text.split() or [""]))

    def _holds(self, word: str) -> bool:
        return all(map(self._holds_stem, _stems(word)))

    def _holds_stem(self, stem: str) -> bool:
        if stem in self._text or _UMLAUT.sub("", stem) in self._folded:
            return True
        # A member may transliterate a word, so only a record whose title is in that script is judged.
        return any(each.match(stem) and not each.search(self._title) for each in _ALPHABETS)


def _stems(word: str) -> list[str]:
    """Nothing for scripts that members segment in ways of their own, or whose words take prefixes."""
    if number := isbn.read_whole(word):
        return [number[-10:-1]]  # the digits that both lengths share
    words = [each for each in fold(word).split() if each not in STOP_WORDS]
    latin = [_ENDING.sub(r"\1\2", each) for each in words if each.isascii()]
    inflected = [each[:-2] for each in words if any(letters.fullmatch(each) for letters in _ALPHABETS)]
    return [stem[:STEM] for stem in (*latin, *inflected)]
