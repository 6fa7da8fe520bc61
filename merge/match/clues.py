"""What to ask a catalogue for, to find its copy of a book that is already in hand."""

import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass

from merge import isbn
from merge.marc.record import Field, Record
from merge.match.identifiers import identifiers
from merge.match.title import ARTICLES
from merge.source import SourceRecord
from merge.text import fold, words

MAX_NUMBERS = 6
MAX_TITLE_WORDS = 5
ENOUGH_TITLE_WORDS = 3

_COMMON = ARTICLES | frozenset(words("and or not of in on to for by at with from de du des et und von"))
_BREAKS = re.compile(r'[\s,;:/()\[\]"?!=<>«»“”]+|--|\.\.\.')


@dataclass(frozen=True, slots=True)
class Clues:
    isbns: tuple[str, ...]  # without hyphens, each in its 13-digit and its 10-digit form
    issns: tuple[str, ...]  # with the hyphen
    title_words: tuple[str, ...]  # spelled as in the record, in its order
    name: str  # one word of the main entry; empty if there is none


def clues(records: Sequence[SourceRecord]) -> Clues:
    """The numbers of all the records, and words of the first."""
    numbers = dict.fromkeys(found for each in records for found in identifiers(each.record))
    isbns = [number for scheme, number in numbers if scheme == "ISBN"][:MAX_NUMBERS]
    issns = [number for scheme, number in numbers if scheme == "ISSN"][:MAX_NUMBERS]
    both_forms = tuple(form for number in isbns for form in (number, isbn.to_10(number)) if form)
    record = records[0].record
    name = _searchable(record.first("100", "a").partition(",")[0] or record.first("110", "a"))
    return Clues(both_forms, tuple(issns), _title_words(record), max(name, key=len, default=""))


def _title_words(record: Record) -> tuple[str, ...]:
    title = Field("245", record.control("245"))
    found = _searchable(title.first("a"))
    # Catalogues differ most in the subtitle, so it is used only where nothing else narrows the search.
    if not found or (len(found) < ENOUGH_TITLE_WORDS and not record.control("100")):
        found = list(dict.fromkeys(found + _searchable(title.first("b"))[:ENOUGH_TITLE_WORDS]))
    chosen = sorted(found[: 2 * MAX_TITLE_WORDS], key=len, reverse=True)[:MAX_TITLE_WORDS]
    return tuple(word for word in found if word in chosen)


def _searchable(text: str) -> list[str]:
    """The words that every index will have split alike; failing those, any words."""
    tokens = [token.strip(".'-") for token in _BREAKS.split(unicodedata.normalize("NFC", text))]
    tokens = [token for token in dict.fromkeys(tokens) if fold(token)]
    telling = [token for token in tokens if fold(token) not in _COMMON]
    return [token for token in telling if token.isalnum() and len(token) > 1] or telling or tokens
