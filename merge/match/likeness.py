"""Measures of how alike two texts are, which the rules and the evidence share."""

from bisect import bisect

from rapidfuzz.distance import OSA
from rapidfuzz.fuzz import ratio
from rapidfuzz.process import extractOne

SAME_WORD = 80  # per cent alike: a slip of the pen, or another spelling
STEM = 8  # letters; beyond these, two words differ only in their endings
SWAPPED = range(6, 10)  # letters; in these words two that change places are a slip, which SAME_WORD may miss
FIRST_SIGN = "\u0e00"  # from here on, a folded word may be one sign of an unspaced script

# Where each begins: Greek, Cyrillic, Armenian, Hebrew, Arabic, Indic, Thai, others, kana, Han and Hangul.
_SCRIPTS = "\u0370\u0400\u0530\u0590\u0600\u0900\u0e00\u1000\u3040\u3400\uac00"
_RARE_HAN = "\ud800"


def unmatched(wanted: frozenset[str], text: str) -> list[str]:
    """The words that a folded text has in no form: not run together, abbreviated or misspelled."""
    if not wanted:
        return []
    tokens = text.split()
    missing = wanted.difference(tokens)
    joined = text.replace(" ", "")
    return [word for word in missing if not _has_variant(word, tokens, joined)]


def _has_variant(word: str, tokens: list[str], joined: str) -> bool:
    if len(word) < 3 or word.isdigit():
        return False
    if word[:STEM] in joined or extractOne(word, tokens, scorer=ratio, score_cutoff=SAME_WORD):
        return True
    return len(word) in SWAPPED and bool(extractOne(word, tokens, scorer=OSA.distance, score_cutoff=1))


def comparable(a: str, b: str) -> bool:
    """False for texts in different scripts, which say nothing about each other."""
    return (a.isascii() and b.isascii()) or _script(a) == _script(b)


def _script(text: str) -> int:
    last = max(text, default="")
    return bisect(_SCRIPTS, "\u3400" if last > _RARE_HAN else last)


def share(a: frozenset[str], b: frozenset[str]) -> float | None:
    """The share of the smaller set of words that is in the other; None if they cannot be compared."""
    if not a or not b:
        return None
    if a <= b or b <= a:
        return 1
    text_a, text_b = " ".join(sorted(a)), " ".join(sorted(b))
    if not comparable(text_a, text_b):
        return None
    return max(1 - len(unmatched(a - b, text_b)) / len(a), 1 - len(unmatched(b - a, text_a)) / len(b))
