"""Bib-1's meaning, decided once: a query as conditions on a record's words and headings.

The evaluator tests these on one record, and the file index looks them up, so the two cannot differ on what
an attribute means.
"""

import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import groupby
from typing import TypeAlias

from broker.query import patterns
from broker.query.access_points import ACCESS_POINTS, EVERYTHING, HEADINGS, RESPONSIBILITY, YEAR, Kind, Source
from broker.query.cql_names import UNITS
from broker.query.errors import Problem, QueryError, unsupported
from broker.query.fields import ARTICLES
from broker.query.masking import mask_of
from broker.query.patterns import ANYTHING
from broker.query.tree import (
    Boolean,
    Completeness,
    Operator,
    Position,
    Query,
    Relation,
    SetReference,
    Structure,
    Term,
    Truncation,
    Use,
)
from merge.text import filing_form, fold, is_syllabic, spelt_out


@dataclass(frozen=True, slots=True)
class Words:
    """Neighbouring words of one field match these patterns in turn."""

    source: Source
    patterns: tuple[str, ...]


@dataclass(frozen=True, slots=True)
class Anchored:
    """A field or subfield starts with these words or, if `whole`, has no others."""

    source: Source
    patterns: tuple[str, ...]
    whole: bool
    subfield: bool = False

    @property
    def alternatives(self) -> list[str]:
        """Patterns for the complete text."""
        joined = " ".join(self.patterns)
        return [joined] if self.whole or joined.endswith(ANYTHING) else [joined, f"{joined} {ANYTHING}"]


@dataclass(frozen=True, slots=True)
class Ordered:
    """A whole field or number stands in this relation to the value."""

    source: Source
    relation: int
    value: str


@dataclass(frozen=True, slots=True)
class AllOf:
    """With no parts, this holds for every record."""

    parts: tuple["Condition", ...]


@dataclass(frozen=True, slots=True)
class AnyOf:
    """With no parts, this holds for no record."""

    parts: tuple["Condition", ...]


@dataclass(frozen=True, slots=True)
class Without:
    left: "Condition"
    right: "Condition"


@dataclass(frozen=True, slots=True)
class Near:
    left: "Condition"
    right: "Condition"
    distance: int
    relation: int
    ordered: bool
    exclusion: bool
    in_words: bool  # or else in fields


Leaf: TypeAlias = Words | Anchored | Ordered
Condition: TypeAlias = Leaf | AllOf | AnyOf | Without | Near

_REGEXES = (Truncation.REGEX_1, Truncation.REGEX_2)
_EDGES = (Truncation.RIGHT, Truncation.LEFT, Truncation.BOTH)
PHRASES = (Structure.PHRASE, Structure.KEY, Structure.STRING, Structure.URX, Structure.LOCAL_NUMBER)
_ORDERS = (Relation.LESS, Relation.LESS_OR_EQUAL, Relation.GREATER_OR_EQUAL, Relation.GREATER)
_YEARS = re.compile(r"\s*([0-9]{4})\s*[-/]\s*([0-9]{4})\s*")
_KNOWN = (
    ("relation", Problem.RELATION, {*Relation} - {Relation.PHONETIC, Relation.STEM}),
    ("position", Problem.POSITION, {*Position}),
    ("structure", Problem.STRUCTURE, {*Structure}),
    ("truncation", Problem.TRUNCATION, {*Truncation}),
    ("completeness", Problem.COMPLETENESS, {*Completeness}),
)


def condition(query: Query) -> Condition:
    """What a record must satisfy. Raises `QueryError` where a record alone cannot settle it."""
    if isinstance(query, Term):
        return _term(query)
    if isinstance(query, SetReference):
        raise unsupported(Problem.RESULT_SET, "result set as an operand", query.name)
    left, right = condition(query.left), condition(query.right)
    if isinstance(query, Boolean):
        if query.operator is Operator.AND_NOT:
            return Without(left, right)
        return (AllOf if query.operator is Operator.AND else AnyOf)((left, right))
    if not Relation.LESS <= query.relation <= Relation.NOT_EQUAL:
        raise unsupported(Problem.PROXIMITY_RELATION, "proximity relation", int(query.relation))
    if query.unit not in UNITS.values() or query.unit == UNITS["character"]:
        raise unsupported(Problem.PROXIMITY_UNIT, "proximity unit", query.unit)
    in_words = query.unit == UNITS["word"]
    return Near(left, right, query.distance, query.relation, query.ordered, query.exclusion, in_words)


def sources_of(term: Term) -> tuple[Source, ...]:
    """Where a term is looked for, once all its attributes are known to be understood."""
    use = Use.ANY if term.attributes.use is None else term.attributes.use
    if use not in ACCESS_POINTS:
        raise unsupported(Problem.INDEX, "access point", int(use))
    for name, problem, known in _KNOWN:
        if (value := getattr(term.attributes, name)) is not None and value not in known:
            raise unsupported(problem, f"{name} attribute", int(value))
    return ACCESS_POINTS[use]


def is_anchored(term: Term) -> bool:
    position, completeness = term.attributes.position, term.attributes.completeness
    return position not in (None, Position.ANY) or completeness not in (None, Completeness.INCOMPLETE)


def _any(parts: list[Condition]) -> Condition:
    return parts[0] if len(parts) == 1 else AnyOf(tuple(parts))


def _term(term: Term) -> Condition:
    sources, relation = sources_of(term), term.attributes.relation
    if relation in (Relation.ALWAYS_MATCHES, Relation.NOT_EQUAL):
        present = AllOf(()) if EVERYTHING in sources else _any([Words(each, (ANYTHING,)) for each in sources])
        return present if relation == Relation.ALWAYS_MATCHES else Without(present, _equal(term, sources))
    if relation is not None and relation in _ORDERS:
        return _any([Ordered(source, relation, _bound(term.text, source)) for source in _ordered(sources)])
    return _equal(term, sources)


def _ordered(sources: tuple[Source, ...]) -> list[Source]:
    if EVERYTHING in sources:
        return list(HEADINGS)
    return [source for source in sources if source.kind is not Kind.TEXT] or list(sources)


def _bound(text: str, source: Source) -> str:
    value = source.keys.of_term(text) if source.keys else filing_form(text)
    if source is not YEAR:
        return value
    if not re.fullmatch("[0-9]{1,4}", value):
        raise QueryError(Problem.MALFORMED_TERM, f"{text[:80]!r} is not a year", detail=text[:80])
    return value.zfill(4)


def _equal(term: Term, sources: tuple[Source, ...]) -> Condition:
    """A term with an umlaut also finds the records that spell it out."""
    texts = [term.text]
    if term.attributes.truncation not in _REGEXES and fold(spelt := spelt_out(term.text)) != fold(term.text):
        texts.append(spelt)
    return _any([_as_written(replace(term, text=text), sources) for text in texts])


def _as_written(term: Term, sources: tuple[Source, ...]) -> Condition:
    if sources == (YEAR,) and (years := _YEARS.fullmatch(term.text)):
        since = Ordered(YEAR, Relation.GREATER_OR_EQUAL, years[1])
        return AllOf((since, Ordered(YEAR, Relation.LESS_OR_EQUAL, years[2])))
    is_regex = term.attributes.truncation in _REGEXES
    mask = mask_of(term)
    words = patterns.from_regex(term.text) if is_regex else patterns.from_mask(mask)
    texts = [source for source in sources if not source.keys]
    ways: list[Condition] = []
    if not texts or _has_digit(term.text):
        for source in sources:
            if source.keys:
                key = "".join(words) if is_regex else patterns.from_key_mask(mask, source.keys.of_term)
                ways += [Words(source, (key,))] if key else []
    if not words or not texts:
        return _any(ways)
    if is_anchored(term):
        return _any([*ways, *_anchored(term, texts, tuple(words))])
    if len(words) == 1 or term.attributes.structure in PHRASES:
        return _any([*ways, *(Words(source, tuple(words)) for source in texts)])
    return _any([*ways, _word_list(term, sources, words)])


def _has_digit(text: str) -> bool:
    return any(char.isdigit() for char in text)


def _anchored(term: Term, sources: list[Source], words: tuple[str, ...]) -> list[Condition]:
    position, completeness = term.attributes.position, term.attributes.completeness
    whole = completeness in (Completeness.SUBFIELD, Completeness.FIELD)
    subfield = completeness == Completeness.SUBFIELD or (not whole and position == Position.FIRST_IN_SUBFIELD)
    if EVERYTHING in sources:
        sources = [*sources, *HEADINGS]
    # "By Jane Austen" is no heading: a search for names that start with Jane is not meant to find it.
    sources = [source for source in sources if source is not RESPONSIBILITY]
    ways: list[Condition] = [Anchored(source, words, whole, subfield) for source in sources]
    if whole and len(words) > 1 and f"{words[0]} " in ARTICLES:  # uniform titles are catalogued without it
        ways += [Anchored(each, words[1:], whole, subfield) for each in sources if each.kind is Kind.TITLE]
    return ways


def _word_list(term: Term, sources: tuple[Source, ...], words: list[str]) -> Condition:
    """Each word on its own, in any of the fields. Truncation applies to every one."""
    runs: list[tuple[str, ...]] = [(word,) for word in words]
    if term.attributes.truncation not in _REGEXES:
        runs = [run for written in term.text.split() for run in _runs(Term(written, term.attributes))]
    parts = tuple(
        _any([Words(source, run) for source in sources if not source.keys or _has_digit(run[0])])
        for run in dict.fromkeys(runs)
    )
    is_free = term.attributes.structure in (Structure.FREE_TEXT, Structure.DOCUMENT_TEXT)
    return AnyOf(parts) if is_free else AllOf(parts)


def _runs(term: Term) -> Iterator[tuple[str, ...]]:
    """The patterns for a text without spaces. Signs of Thai, kana or Hangul must stay together."""
    if term.attributes.truncation in _EDGES:
        each = (patterns.from_mask(mask_of(Term(word, term.attributes))) for word in fold(term.text).split())
        words = [pattern for found in each for pattern in found]
    else:
        words = patterns.from_mask(mask_of(term))
    for together, group in groupby(words, is_syllabic):
        run = tuple(group)
        yield from [run] if together else ((word,) for word in run)
