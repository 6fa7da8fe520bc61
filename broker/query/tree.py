"""The query tree. Every language parses into it, and its meaning is Bib-1's."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from enum import Enum, IntEnum
from typing import NamedTuple, TypeAlias

MAX_DEPTH = 64
MAX_TERMS = 256
MAX_TERM_LENGTH = 1024


class Use(IntEnum):
    """The access points that the broker reasons about. Any other number passes through."""

    PERSONAL_NAME = 1
    CORPORATE_NAME = 2
    CONFERENCE_NAME = 3
    TITLE = 4
    SERIES = 5
    UNIFORM_TITLE = 6
    ISBN = 7
    ISSN = 8
    LCCN = 9
    LOCAL_NUMBER = 12
    DEWEY = 13
    LC_CALL_NUMBER = 16
    SUBJECT = 21
    DATE = 30
    YEAR = 31
    LANGUAGE = 54
    PLACE = 59
    ABSTRACT = 62
    NOTE = 63
    NAME = 1002
    AUTHOR = 1003
    PERSONAL_AUTHOR = 1004
    STANDARD_ID = 1007
    ANY = 1016
    SERVER_CHOICE = 1017
    PUBLISHER = 1018
    DOC_ID = 1032
    ANYWHERE = 1035
    OCLC_NUMBER = 1211


class Relation(IntEnum):
    LESS = 1
    LESS_OR_EQUAL = 2
    EQUAL = 3
    GREATER_OR_EQUAL = 4
    GREATER = 5
    NOT_EQUAL = 6
    PHONETIC = 100
    STEM = 101
    RELEVANCE = 102
    ALWAYS_MATCHES = 103


class Position(IntEnum):
    FIRST_IN_FIELD = 1
    FIRST_IN_SUBFIELD = 2
    ANY = 3


class Structure(IntEnum):
    PHRASE = 1
    WORD = 2
    KEY = 3
    YEAR = 4
    DATE = 5
    WORD_LIST = 6
    RAW_DATE = 100
    NORMALISED_NAME = 101
    RAW_NAME = 102
    STRUCTURE = 103
    URX = 104
    FREE_TEXT = 105
    DOCUMENT_TEXT = 106
    LOCAL_NUMBER = 107
    STRING = 108
    NUMERIC_STRING = 109


class Truncation(IntEnum):
    RIGHT = 1
    LEFT = 2
    BOTH = 3
    NONE = 100
    HASH = 101
    REGEX_1 = 102
    REGEX_2 = 103
    Z39_58 = 104


class Completeness(IntEnum):
    INCOMPLETE = 1
    SUBFIELD = 2
    FIELD = 3


class Attributes(NamedTuple):
    """The six Bib-1 types in their numeric order; None is a type left to the target."""

    use: int | None = None
    relation: int | None = None
    position: int | None = None
    structure: int | None = None
    truncation: int | None = None
    completeness: int | None = None


class Operator(Enum):
    AND = "and"
    OR = "or"
    AND_NOT = "not"


@dataclass(frozen=True, slots=True)
class Term:
    text: str
    attributes: Attributes = Attributes()  # noqa: RUF009 (a tuple, so safe to share)


@dataclass(frozen=True, slots=True)
class Boolean:
    operator: Operator
    left: "Query"
    right: "Query"


@dataclass(frozen=True, slots=True)
class Proximity:
    left: "Query"
    right: "Query"
    distance: int
    ordered: bool = False
    relation: int = Relation.LESS_OR_EQUAL
    unit: int = 2  # words, in the standard's numbering
    exclusion: bool = False


@dataclass(frozen=True, slots=True)
class SetReference:
    """An earlier result set as an operand. Whoever owns the set puts its query here before searching."""

    name: str


Query: TypeAlias = Term | Boolean | Proximity | SetReference


def combine(operator: Operator, operands: Iterable[Query]) -> Query:
    """AND or OR over one or more operands, as a balanced tree so that long lists stay shallow."""
    queries = list(operands)
    if not queries:
        raise ValueError("nothing to combine")
    if len(queries) == 1:
        return queries[0]
    half = (len(queries) + 1) // 2
    return Boolean(operator, combine(operator, queries[:half]), combine(operator, queries[half:]))


def operands(query: Query, operator: Operator) -> list[Query]:
    """What a run of one operator joins: the opposite of `combine`."""
    if isinstance(query, Boolean) and query.operator is operator:
        return operands(query.left, operator) + operands(query.right, operator)
    return [query]


def terms(query: Query, *, negated: bool = True) -> Iterator[Term]:
    """The terms from left to right; with `negated` false, not those that AND-NOT takes away."""
    if isinstance(query, Term):
        yield query
    elif not isinstance(query, SetReference):
        yield from terms(query.left, negated=negated)
        if negated or not (isinstance(query, Boolean) and query.operator is Operator.AND_NOT):
            yield from terms(query.right, negated=negated)
