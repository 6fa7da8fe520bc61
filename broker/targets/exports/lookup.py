"""Answering a query's conditions from a built index.

What FTS5 can say exactly, it answers alone. For the rest it gives candidates, and the evaluator decides.
"""

import json
import sqlite3
from collections.abc import Callable, Iterable, Iterator
from functools import reduce
from operator import and_
from typing import NamedTuple

from broker.query.access_points import Source
from broker.query.conditions import AllOf, Anchored, AnyOf, Condition, Near, Ordered, Without, Words
from broker.query.evaluate import COMPARISONS, holds
from broker.query.fields import Fields
from broker.query.patterns import ANYTHING, fixed_prefix, is_plain, tester
from broker.query.tree import Relation
from broker.targets.exports.tokens import PAST_END, TokenKind, text_of, token
from merge.marc.record import Record

# FTS5 has a shallow parser stack and cannot be interrupted while it gathers prefixes, so a larger
# expression is asked in pieces.
_MAX_NESTING = 12
_MAX_PREFIXES = 24
_MAX_TOKENS = 128
_HEADING_KINDS = (TokenKind.FILED, TokenKind.OTHER_FORM)


class _Rows(NamedTuple):
    certain: set[int]
    possible: set[int]  # the certain ones among them


def expression(wanted: Condition, depth: int = 0) -> str | None:
    """An FTS5 query for exactly the records that satisfy a condition, where there is one."""
    parts: list[str | None]
    joint = " OR "
    match wanted:
        case Words(source, patterns):
            joint, parts = " + ", [_phrase(source, TokenKind.WORD, pattern) for pattern in patterns]
        case Anchored(source, subfield=False) if source.has_headings:
            parts = [_phrase(source, kind, each) for kind in _HEADING_KINDS for each in wanted.alternatives]
        case AllOf(inner) | AnyOf(inner) if depth < _MAX_NESTING:
            joint = " AND " if isinstance(wanted, AllOf) else " OR "
            parts = [expression(part, depth + 1) for part in inner]
        case Without(left, right) if depth < _MAX_NESTING:
            joint, parts = " NOT ", [expression(left, depth + 1), expression(right, depth + 1)]
        case _:
            return None
    whole = joint.join(filter(None, parts))
    is_small = whole.count("*") <= _MAX_PREFIXES and whole.count('"') <= 2 * _MAX_TOKENS
    return f"({whole})" if parts and all(parts) and is_small else None


def _phrase(source: Source, kind: TokenKind, pattern: str) -> str | None:
    text = pattern.removesuffix(ANYTHING)
    return f'"{token(source, kind, text)}"{"*" * (text != pattern)}' if is_plain(text) else None


class Lookup:
    """One request's use of an open index. Once `must_stop` says so, its methods raise TimeoutError."""

    def __init__(self, database: sqlite3.Connection, must_stop: Callable[[], bool]) -> None:
        self._database = database
        self._must_stop = must_stop

    def count(self, match: str) -> int:
        self._check_time()
        return int(self._one("SELECT count(*) FROM tokens WHERE tokens MATCH ?", match))

    def page(self, match: str, limit: int, which: str = "1 ORDER BY rowid") -> list[int]:
        """The first rows that match, of those that `which` chooses and orders."""
        self._check_time()
        sql = f"SELECT rowid FROM tokens WHERE tokens MATCH ? AND {which} LIMIT ?"
        return [row for (row,) in self._database.execute(sql, (match, limit))]

    def record(self, row: int) -> Record:
        self._check_time()
        return Record(self._database.execute("SELECT raw FROM records WHERE row = ?", (row,)).fetchone()[0])

    def vocabulary(self, low: str, high: str, *, backwards: bool = False) -> Iterator[str]:
        """The tokens from `low` up to, but without, `high`. Some may be of records that have since gone."""
        order = "DESC" if backwards else "ASC"
        sql = f"SELECT token FROM vocabulary WHERE token >= ? AND token < ? ORDER BY token {order}"
        for (stored,) in self._database.execute(sql, (low, high)):
            self._check_time()
            yield stored

    def rows(self, wanted: Condition, within: Iterable[str] = ()) -> list[int]:
        """Every row that satisfies a condition and has all the tokens `within`, in order."""
        certain, possible = self._narrow(wanted)
        for match in within:
            possible = possible & self.matching([match])
        return [row for row in sorted(possible) if row in certain or holds(wanted, Fields(self.record(row)))]

    def _narrow(self, wanted: Condition) -> _Rows:
        self._check_time()
        if exact := expression(wanted):
            return _exactly(self.matching([exact]))
        match wanted:
            case AllOf(()):
                return _exactly(self._everything())
            case AllOf(parts):
                return reduce(lambda a, b: _Rows(*map(and_, a, b)), map(self._narrow, parts))
            case AnyOf(parts):
                either = _Rows(set(), set())
                for certain, possible in map(self._narrow, parts):
                    either.certain.update(certain)
                    either.possible.update(possible)
                return either
            case Without(left, right):
                kept, removed = self._narrow(left), self._narrow(right)
                return _Rows(kept.certain - removed.possible, kept.possible - removed.certain)
            case Near(left, right, exclusion=exclusion):
                return _Rows(set(), self._narrow(left if exclusion else AllOf((left, right))).possible)
            case Words(source, (pattern,)):
                return _exactly(self.matching(self._expanded(source, TokenKind.WORD, pattern)))
            case Words(source, patterns):
                return self._candidates(source, patterns)
            case Anchored():
                return self._anchored(wanted)
            case Ordered():
                return self._ordered(wanted)
        raise AssertionError(wanted)

    def _anchored(self, wanted: Anchored) -> _Rows:
        source = wanted.source
        if wanted.subfield or not source.has_headings:
            # Here a wildcard may run over several words, so only what stands before it is known.
            known = (p if is_plain(p) else fixed_prefix(p) + ANYTHING for p in wanted.patterns)
            return self._candidates(source, known)
        matches = (
            match
            for kind in _HEADING_KINDS
            for pattern in wanted.alternatives
            for match in self._expanded(source, kind, pattern)
        )
        return _exactly(self.matching(matches))

    def _ordered(self, wanted: Ordered) -> _Rows:
        source, compare = wanted.source, COMPARISONS[wanted.relation]
        if not (source.keys or source.has_headings):
            return self._candidates(source, ())
        kind = TokenKind.WORD if source.keys else TokenKind.FILED
        first, bound = token(source, kind), token(source, kind, wanted.value)
        is_below = wanted.relation in (Relation.LESS, Relation.LESS_OR_EQUAL)
        stored = self.vocabulary(first, bound + " ") if is_below else self.vocabulary(bound, first + PAST_END)
        return _exactly(self.matching(f'"{each}"' for each in stored if compare(each, bound)))

    def _candidates(self, source: Source, patterns: Iterable[str]) -> _Rows:
        """The records that have a word for each pattern, in whatever place."""
        words = tuple(Words(source, (pattern,)) for pattern in set(patterns) - {ANYTHING})
        return _Rows(set(), self._narrow(AllOf(words or (Words(source, (ANYTHING,)),))).possible)

    def _expanded(self, source: Source, kind: TokenKind, pattern: str) -> Iterator[str]:
        """An FTS5 query for each stored token that a pattern matches."""
        start, test = token(source, kind, fixed_prefix(pattern)), tester(pattern)
        return (f'"{each}"' for each in self.vocabulary(start, start + PAST_END) if test(text_of(each)))

    def matching(self, matches: Iterable[str]) -> set[int]:
        rows: set[int] = set()
        for match in matches:
            # One value for all the rows: stepping through them here would cost several times as much.
            rows.update(json.loads(self._one("SELECT json_group_array(rowid) FROM tokens(?)", match)))
        return rows

    def _everything(self) -> set[int]:
        return set(json.loads(self._one("SELECT json_group_array(row) FROM records")))

    def _one(self, sql: str, *parameters: str) -> str:
        return str(self._database.execute(sql, parameters).fetchone()[0])

    def _check_time(self) -> None:
        if self._must_stop():
            raise TimeoutError


def _exactly(rows: set[int]) -> _Rows:
    return _Rows(rows, rows)
