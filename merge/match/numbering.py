"""Numbers in titles and series, however they are spelled."""

import re
from collections.abc import Sequence
from itertools import pairwise

from merge import vocabulary
from merge.text import fold, words

_UNITS = ("", "i", "ii", "iii", "iv", "v", "vi", "vii", "viii", "ix")
ROMAN = {
    tens + unit: 10 * ten + one
    for ten, tens in enumerate(("", "x", "xx", "xxx", "xl", "l", "lx", "lxx", "lxxx", "xc"))
    for one, unit in enumerate(_UNITS)
    if tens + unit
}
_SPELLED = {fold(term): int(value) for _, term, value in vocabulary.entries("number")}
_VALUES = _SPELLED | {numeral: value for numeral, value in ROMAN.items() if len(numeral) > 1}
_HAN_TEN = "十"
_TENS = frozenset({word for word, value in _SPELLED.items() if value >= 20} | {_HAN_TEN})
_AFTER_PART_WORD = {"i": 1, "l": 1, "v": 5, "x": 10}  # "vol. l" is a typist's 1 more often than 50
_NUMERALS = frozenset({*_VALUES, *_AFTER_PART_WORD})
DIGITS = re.compile(r"\d{1,12}").findall
_SERIES_NUMBER = re.compile(r"0*(\d{1,12})(?: ?([a-uw-z])\b)?").findall
_TYPED_ONE = re.compile(r"\bl(?=\d\d)|(?<=\d)l(?=\d| ?p)")
_ORDINAL = re.compile(r"0*(\d{1,12})(?:st|nd|rd|th|d|e|er|re|eme|a|o|te|е|й|я)?")

_BEFORE_NUMBER = vocabulary.word_set("part")
_AFTER_NUMBER = vocabulary.word_set("part_after")
PART_WORDS = _BEFORE_NUMBER | _AFTER_NUMBER
NUMBERED = PART_WORDS | vocabulary.word_set("numbered")


def with_digits(tokens: list[str]) -> list[str]:
    """The words with each number in plain digits: "Twenty-first", "21st" and "XXI" become "21"."""
    if _NUMERALS.isdisjoint(tokens) and "".join(tokens).isalpha():
        return tokens
    result: list[str] = []
    before = ""
    for token in tokens:
        if token.isalpha() and token not in _NUMERALS:
            result.append(token)
        elif value := _VALUES.get(token) or (_AFTER_PART_WORD.get(token) if before in NUMBERED else None):
            if value < 10 and before in _TENS:
                value += int(result.pop())
            elif token == _HAN_TEN and before in _SPELLED:
                value *= int(result.pop())
            result.append(str(value))
        elif found := _ORDINAL.fullmatch(token := with_ones(token)):
            short_year = len(token) == 2 and len(before) == 4 and before.isdigit() and token > before[2:]
            result.append(before[:2] + token if short_year else found[1])
        else:
            result.append(token)
        before = token
    return result


def with_ones(text: str) -> str:
    """Mend the typist's letter l for the digit 1, as in "l945" and "66l p."."""
    return _TYPED_ONE.sub("1", text) if "l" in text else text


def numbers(text: str) -> frozenset[int]:
    return frozenset(map(int, DIGITS(text)))


def part_numbers(tokens: Sequence[str]) -> frozenset[str]:
    """The numbers of "vol. 2" and "2. Band"."""
    if PART_WORDS.isdisjoint(tokens):
        return frozenset()
    found = [after for word, after in pairwise(tokens) if word in _BEFORE_NUMBER and after.isdigit()]
    return frozenset(
        found or [n for n, word in pairwise(tokens) if word in _AFTER_NUMBER and n.isdigit() and len(n) < 4]
    )


def series_number(text: str) -> tuple[str, ...]:
    """The numbers of "no. 148-B", each with any letter that follows it."""
    found = _SERIES_NUMBER(" ".join(with_digits(words(text))))
    return tuple([part for pair in found for part in pair if part])
