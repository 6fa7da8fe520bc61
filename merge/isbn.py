"""The one reader of ISBNs, for records, queries and orders alike.

`read` finds the number in a text. The other functions take a number as it returns them: bare digits and X.
"""

import re
from operator import mul

_HYPHENS = dict.fromkeys("‐‑‒–—−－", "-")
_GAPS = dict.fromkeys("\t\u00a0\u2009\u202f\u3000", " ")
_DIGITS = {chr(zero + n): str(n) for zero in (0x660, 0x6F0, 0xFF10) for n in range(10)}  # Arabic, wide
# Russian catalogues type the check digit X on a Cyrillic keyboard. Every character keeps its place.
_PLAIN = str.maketrans(_HYPHENS | _GAPS | _DIGITS | dict.fromkeys("ХхＸｘ", "X"))
_SHAPE = "(?:97[89](?:[- ]{0,3}[0-9]){10}|(?:[0-9][- ]{0,3}){9}[0-9Xx])(?![0-9])"
# A look-ahead, so that a stray digit before the number, as in "v. 1 0-306-40615-2", does not hide it.
_CANDIDATES = re.compile(f"(?<![0-9])(?=({_SHAPE}))").finditer
_WHOLE = re.compile(_SHAPE).fullmatch
_BARE = re.compile("97[89][0-9]{10}|[0-9]{9}[0-9X]").fullmatch
_SBN = re.compile("(?<![0-9-])(?:[0-9]-?){8}[0-9Xx](?![0-9-])").search
_WEIGHTS_13 = (1, 3) * 6


def _plain(text: str) -> str:
    return text if text.isascii() else text.translate(_PLAIN)


def _compact(text: str) -> str:
    return text.replace("-", "").replace(" ", "").upper()


def _spans(text: str) -> list[tuple[int, int]]:
    """Where the text has ISBNs. Of two readings that overlap, the one whose check digit is right wins."""
    spans: list[tuple[int, int]] = []
    for found in _CANDIDATES(text):
        if not spans or found.start() >= spans[-1][1]:
            spans.append(found.span(1))
        elif _is_better(found[1], text[slice(*spans[-1])]):
            spans[-1] = found.span(1)
    return spans


def _is_better(later: str, earlier: str) -> bool:
    if len(_compact(earlier)) == 13:  # the end of a long misprint can pass for a short ISBN
        return False
    if (" " in later) != (" " in earlier):
        return " " in earlier and (is_valid(_compact(later)) or not is_valid(_compact(earlier)))
    return is_valid(_compact(later)) and not is_valid(_compact(earlier))


def as_written(text: str) -> list[str]:
    """Each ISBN in a text, with its own hyphens and spaces."""
    return [text[start:end] for start, end in _spans(_plain(text))]


def read(text: str) -> str:
    """The first ISBN in a text such as "0-14-143951-3 (pbk.)", in its own length, misprinted or not."""
    if _BARE(number := text.partition(" ")[0].replace("-", "")) and is_valid(number):
        return number
    text = _plain(text)
    if spans := _spans(text):
        return _compact(text[slice(*spans[0])])
    # A nine-digit SBN is an ISBN without its leading zero.
    return number if (found := _SBN(text)) and is_valid(number := "0" + _compact(found[0])) else ""


def read_whole(text: str) -> str:
    """The ISBN, if the text is one and nothing else."""
    text = _plain(text).strip()
    return _compact(text) if _WHOLE(text) else ""


def _check_13(stem: str) -> str:
    # Summing code points adds 48 for each unit of weight, 1,152 in all.
    return str((1152 - sum(map(mul, stem.encode(), _WEIGHTS_13))) % 10)


def _check_10(stem: str) -> str:
    return "0123456789X"[(2592 - sum(map(mul, stem.encode(), range(10, 1, -1)))) % 11]


def is_valid(number: str) -> bool:
    if len(number) == 13:
        return number[12] == _check_13(number[:12])
    return len(number) == 10 and number[9] == _check_10(number[:9])


def to_13(number: str) -> str:
    """Empty for a misprint."""
    if not is_valid(number):
        return ""
    return number if len(number) == 13 else f"978{number[:9]}{_check_13('978' + number[:9])}"


def to_10(number: str) -> str:
    """Empty for a misprint, and for the 979 range, which has no short form."""
    long = to_13(number)
    return long[3:12] + _check_10(long[3:12]) if long.startswith("978") else ""


def identifying(text: str) -> str:
    """The 13-digit form of the ISBN in a text; empty for a misprint or a placeholder such as 0000000000."""
    number = to_13(read(text))
    return "" if len(set(number[3:12])) == 1 or number[3:12] in "0123456789" else number
