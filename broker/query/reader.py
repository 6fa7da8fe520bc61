"""What the parsers share: a cursor over tokens, and the tree's limits."""

import re
from collections.abc import Iterable
from itertools import groupby
from typing import NamedTuple

from broker.query.errors import Problem, QueryError
from broker.query.tree import (
    MAX_DEPTH,
    MAX_TERM_LENGTH,
    MAX_TERMS,
    Attributes,
    Boolean,
    Operator,
    Proximity,
    Query,
    Term,
    combine,
)

MAX_QUERY_LENGTH = 65_536
_NUMBER = re.compile("[0-9]{1,9}")
_SURROGATE = re.compile("[\ud800-\udfff]")


class Token(NamedTuple):
    kind: str  # "word", "quoted", "symbol" or "end"
    text: str  # without its quotation marks, escapes untouched
    position: int

    @property
    def keyword(self) -> str:
        """The token as an operator would be spelled. Quoted text is never one."""
        return "" if self.kind == "quoted" else self.text.lower()

    @property
    def is_text(self) -> bool:
        return self.kind in ("word", "quoted")


class Reader:
    """Tokens by a pattern whose groups are named for their kinds; `open` is a quotation with no end."""

    def __init__(self, text: str, pattern: re.Pattern[str]) -> None:
        check_text(text)
        self._tokens = []
        for found in pattern.finditer(text):
            group = found.lastgroup or ""
            if group == "open":
                raise QueryError(Problem.SYNTAX, "this quotation is never closed", found.start())
            self._tokens.append(Token(group.rstrip("_"), found[group], found.start()))
        self._end = Token("end", "", len(text))
        self._next = 0
        self._terms = 0

    def peek(self, ahead: int = 0) -> Token:
        index = self._next + ahead
        return self._tokens[index] if index < len(self._tokens) else self._end

    def take(self) -> Token:
        token = self.peek()
        self._next += 1
        return token

    def accept(self, *keywords: str) -> Token | None:
        return self.take() if self.peek().keyword in keywords else None

    def expect(self, keyword: str) -> None:
        if not self.accept(keyword):
            raise self.expected(repr(keyword))

    def text(self, what: str) -> Token:
        if not self.peek().is_text:
            raise self.expected(what)
        return self.take()

    def expected(self, what: str) -> QueryError:
        token = self.peek()
        found = "the query ends" if token.kind == "end" else f"found {token.text[:40]!r}"
        return QueryError(Problem.SYNTAX, f"expected {what}, but {found}", token.position)

    def finish(self, what: str = "an operator or the end of the query") -> None:
        if self.peek().kind != "end":
            raise self.expected(what)

    def descend(self, depth: int) -> int:
        """The depth inside one more operator or bracket."""
        if depth >= MAX_DEPTH:
            raise _too_deep(self.peek().position)
        return depth + 1

    def count_operand(self, position: int) -> None:
        self._terms += 1
        if self._terms > MAX_TERMS:
            raise _too_many(position)

    def term(self, text: str, attributes: Attributes, position: int) -> Term:
        self.count_operand(position)
        if len(text) > MAX_TERM_LENGTH:
            raise _too_long(position)
        return Term(text, attributes)


def check_text(text: str) -> None:
    if len(text) > MAX_QUERY_LENGTH:
        cause = f"the query is longer than {MAX_QUERY_LENGTH} characters"
        raise QueryError(Problem.QUERY_TOO_LONG, cause, MAX_QUERY_LENGTH, str(MAX_QUERY_LENGTH))
    if found := _SURROGATE.search(text):
        raise QueryError(Problem.MALFORMED_TERM, "the query is not valid Unicode", found.start())


def check_limits(query: Query) -> Query:
    """The query itself, if it is within the tree's limits."""
    pending, operands = [(query, 0)], 0
    while pending:
        node, depth = pending.pop()
        if depth > MAX_DEPTH:
            raise _too_deep(None)
        if isinstance(node, Boolean | Proximity):
            pending += [(node.left, depth + 1), (node.right, depth + 1)]
        elif (operands := operands + 1) > MAX_TERMS:
            raise _too_many(None)
        elif isinstance(node, Term) and len(node.text) > MAX_TERM_LENGTH:
            raise _too_long(None)
    return query


def chain(first: Query, rest: Iterable[tuple[Operator, Query]]) -> Query:
    """Operators applied from left to right. Runs of one are balanced, so a long list stays shallow."""
    for operator, run in groupby(rest, key=lambda step: step[0]):
        operands = [operand for _, operand in run]
        if operator is Operator.AND_NOT:
            first = Boolean(operator, first, combine(Operator.OR, operands))
        else:
            first = combine(operator, [first, *operands])
    return first


def number(text: str) -> int | None:
    """A small number in ASCII digits, or None."""
    return int(text) if _NUMBER.fullmatch(text) else None


def _too_deep(position: int | None) -> QueryError:
    return QueryError(Problem.TOO_DEEP, f"the query is nested more than {MAX_DEPTH} deep", position)


def _too_many(position: int | None) -> QueryError:
    cause = f"the query has more than {MAX_TERMS} terms"
    return QueryError(Problem.TOO_MANY_TERMS, cause, position, str(MAX_TERMS - 1))


def _too_long(position: int | None) -> QueryError:
    cause = f"a term is longer than {MAX_TERM_LENGTH} characters"
    return QueryError(Problem.TERM_TOO_LONG, cause, position, str(MAX_TERM_LENGTH))
