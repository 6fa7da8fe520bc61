"""What can be wrong with a query, with the diagnostic that each protocol has for it."""

from enum import Enum


class Problem(Enum):
    """A kind of fault. `bib1` and `sru` are its numbers in the two diagnostic lists."""

    SYNTAX = 108, 10
    QUERY_TOO_LONG = 11, 12
    TERM_TOO_LONG = 11, 23
    TOO_DEEP = 6, 13
    TOO_MANY_TERMS = 6, 38
    ATTRIBUTE_SET = 121, 15
    ATTRIBUTE_TYPE = 113, 48
    INDEX = 114, 16
    RELATION = 117, 19
    RELATION_MODIFIER = 117, 20
    STRUCTURE = 118, 48
    POSITION = 119, 32
    TRUNCATION = 120, 28
    TOO_MANY_WILDCARDS = 7, 30
    COMPLETENESS = 122, 48
    COMBINATION = 123, 24
    EMPTY_TERM = 125, 27
    MALFORMED_TERM = 125, 36
    TERM_TYPE = 229, 36
    RESULT_SET = 18, 50
    BOOLEAN_MODIFIER = 110, 46
    PROXIMITY = 110, 39
    PROXIMITY_RELATION = 131, 40
    PROXIMITY_DISTANCE = 202, 41
    PROXIMITY_UNIT = 132, 42
    SORT_KEY = 207, 88
    SORT_MODIFIER = 237, 81

    def __init__(self, bib1: int, sru: int) -> None:
        self.bib1 = bib1
        self.sru = sru


class QueryError(ValueError):
    """A query cannot be read, written or evaluated.

    `position` counts characters from 0, and is None where there is no text to point into.
    `detail` is the value at fault, for a diagnostic's additional information; by default, the message.
    """

    def __init__(self, kind: Problem, cause: str, position: int | None = None, detail: str = "") -> None:
        super().__init__(cause if position is None else f"{cause} (at character {position + 1})")
        self.kind = kind
        self.cause = cause
        self.position = position
        self.detail = detail or str(self)


def unsupported(kind: Problem, what: str, value: object, position: int | None = None) -> QueryError:
    """The error for a value that is well formed but cannot be honoured."""
    shown = str(value)[:80]
    return QueryError(kind, f"unsupported {what} {shown!r}", position, shown)
