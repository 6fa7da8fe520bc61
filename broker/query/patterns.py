"""Truncated words and regular expressions, matched against folded text without backtracking.

Every kind of truncation becomes a pattern in one small syntax: folded text, `.`, `[]`, `*`, `+`, `?`, `|`
and brackets. Folding leaves none of those signs in text, so a pattern needs no escapes.
"""

import re
from collections.abc import Callable, Iterable
from functools import lru_cache
from typing import NamedTuple

from broker.query.errors import Problem, QueryError
from broker.query.masking import Part, Wildcard
from merge.text import fold

ANYTHING = ".*"
MAX_NESTING = 32
MAX_WILDCARDS = 32  # in a term; the cost of an automaton grows with their square
_MAX_REMEMBERED_STEPS = 1024
_WILDCARDS = {Wildcard.MANY: ANYTHING, Wildcard.ONE: ".", Wildcard.OPTIONAL: ".?"}
_TEXT = r"[^.\[\]*+?|()]"
_PLAIN = re.compile(f"{_TEXT}*")
_SIMPLE = re.compile(rf"(\.\*)?({_TEXT}*)(\.\*)?")
_PREFIX = re.compile(f"(?:{_TEXT}(?![*+?]))*")
_ATOMS = re.compile(r"\[[^\]]*\]|.", re.DOTALL)
_WRITTEN = re.compile(r"\[([^\]]+)\]|([.*+?|()])|([\[{])|((?:\\.|[^.*+?|()\[{])+)", re.DOTALL)


def is_plain(pattern: str) -> bool:
    return _PLAIN.fullmatch(pattern) is not None


def fixed_prefix(pattern: str) -> str:
    """Text that every match starts with. Alternatives are always in brackets, so they end it."""
    found = _PREFIX.match(pattern)
    return found[0] if found else ""


def from_key_mask(mask: Iterable[Part], key: Callable[[str], str]) -> str:
    return "".join(key(part) if isinstance(part, str) else _WILDCARDS[part] for part in mask)


def from_mask(mask: Iterable[Part]) -> list[str]:
    """A pattern for each word of a masked text."""
    whole = " ".join(from_key_mask(mask, _fold_within).split())
    _check_wildcards(whole)
    # A wildcard beside punctuation or a Han sign does not ask for a further word.
    return re.sub(r"^\.\* | \.\*$", ANYTHING, whole).split()


def from_regex(text: str) -> list[str]:
    """A pattern for each word of a regular expression."""
    whole = ""
    for members, sign, unsupported, plain in _WRITTEN.findall(text):
        if unsupported:
            raise _malformed(
                "counts in braces are not supported" if unsupported == "{" else "a [ is not closed"
            )
        if members:
            whole += "[" + "".join(char if char in "^-" else fold(char) for char in members) + "]"
        else:
            whole += sign or _fold_within(re.sub(r"\\(.)", r"\1", plain))
    _check_wildcards(whole)
    pieces, depth = [""], 0
    atoms = _ATOMS.findall(whole)
    for atom, following in zip(atoms, [*atoms[1:], ""], strict=False):
        depth += (atom == "(") - (atom == ")")
        if not 0 <= depth <= MAX_NESTING:
            raise _malformed(f"its brackets do not pair, or are more than {MAX_NESTING} deep")
        if atom == " " and not depth and following not in ("*", "+", "?"):
            pieces.append("")
        else:
            pieces[-1] += atom
    if depth:
        raise _malformed("a ( is not closed")
    patterns = [f"({piece})" if "|" in piece else piece for piece in pieces if piece]
    for pattern in patterns:
        _Automaton(pattern)
    return patterns


@lru_cache(maxsize=256)
def tester(pattern: str) -> Callable[[str], bool]:
    """A test of whether a whole text matches."""
    if not (simple := _SIMPLE.fullmatch(pattern)):
        return _Automaton(pattern).accepts
    left, text, right = simple.groups()
    if left:
        return (lambda value: text in value) if right else (lambda value: value.endswith(text))
    return (lambda value: value.startswith(text)) if right else (lambda value: value == text)


def _check_wildcards(pattern: str) -> None:
    if sum(map(pattern.count, "*+?|")) > MAX_WILDCARDS:
        raise QueryError(Problem.TOO_MANY_WILDCARDS, f"a term has more than {MAX_WILDCARDS} wildcards")


def _fold_within(text: str) -> str:
    """Folded, but with a space kept where the text starts or ends between words."""
    within = fold(f"q{text}q")[1:-1]
    if not (folded := fold(text)):
        return within
    return " " * within.startswith(" ") + folded + " " * within.endswith(" ")


def _malformed(cause: str) -> QueryError:
    return QueryError(Problem.MALFORMED_TERM, f"the regular expression cannot be read: {cause}")


class _Fragment(NamedTuple):
    """Part of a pattern: whether it matches nothing too, and the atoms, as bits, that open and close it."""

    optional: bool
    first: int
    last: int


class _Automaton:
    """Glushkov's construction. A state is the set of atoms just matched, so each character is one step."""

    def __init__(self, pattern: str) -> None:
        self._pending = _ATOMS.findall(pattern)[::-1]
        self._atoms = [""]  # bit 0 is the start
        self._follow = [0]
        whole = self._alternatives()
        self._follow[0] = whole.first
        self._final = whole.last | whole.optional
        self._steps: dict[tuple[int, str], int] = {}

    def accepts(self, text: str) -> bool:
        state = 1
        for char in text:
            known = self._steps.get((state, char))
            if not (state := self._step(state, char) if known is None else known):
                return False
        return bool(state & self._final)

    def _step(self, state: int, char: str) -> int:
        reachable = 0
        for atom in _bits(state):
            reachable |= self._follow[atom]
        following = sum(1 << atom for atom in _bits(reachable) if _admits(self._atoms[atom], char))
        if len(self._steps) >= _MAX_REMEMBERED_STEPS:
            self._steps.clear()
        self._steps[state, char] = following
        return following

    def _alternatives(self) -> _Fragment:
        whole = self._sequence()
        while self._pending and self._pending.pop() == "|":  # or it was the closing bracket
            other = self._sequence()
            whole = _Fragment(
                whole.optional or other.optional, whole.first | other.first, whole.last | other.last
            )
        return whole

    def _sequence(self) -> _Fragment:
        whole = _Fragment(True, 0, 0)
        while self._pending and self._pending[-1] not in ("|", ")"):
            item = self._repeated()
            self._link(whole.last, item.first)
            whole = _Fragment(
                whole.optional and item.optional,
                whole.first | item.first * whole.optional,
                item.last | whole.last * item.optional,
            )
        return whole

    def _repeated(self) -> _Fragment:
        atom = self._pending.pop()
        if atom in ("*", "+", "?"):
            raise _malformed(f"nothing stands before {atom}")
        if atom == "(":
            item = self._alternatives()
        else:
            item = _Fragment(False, 1 << len(self._atoms), 1 << len(self._atoms))
            self._atoms.append(atom)
            self._follow.append(0)
        while self._pending and self._pending[-1] in ("*", "+", "?"):
            sign = self._pending.pop()
            if sign != "?":
                self._link(item.last, item.first)
            item = item._replace(optional=item.optional or sign != "+")
        return item

    def _link(self, ends: int, starts: int) -> None:
        for atom in _bits(ends):
            self._follow[atom] |= starts


def _bits(value: int) -> Iterable[int]:
    while value:
        lowest = value & -value
        yield lowest.bit_length() - 1
        value ^= lowest


def _admits(atom: str, char: str) -> bool:
    if len(atom) == 1:
        return atom in (".", char)
    ranges = re.findall("(.)(?:-(.))?", atom[1:-1].removeprefix("^"))
    return any(low <= char <= (high or low) for low, high in ranges) != atom.startswith("[^")
