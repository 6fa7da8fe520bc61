"""Spellings that the broker's folding takes for the same text, and that a member's index may keep apart."""

import re
import unicodedata
from collections.abc import Iterator, Mapping
from enum import Enum
from functools import lru_cache
from itertools import combinations, islice, product

from merge.text import APOSTROPHES, filing_form, han_converter, has_han, spelt_out

_UMLAUTS = {"ue": "ü", "oe": "öø", "ae": "äæ", "aa": "å"}


class Marks(Enum):
    """What a plain letter, or a spelt-out pair, may stand for; the commonest first."""

    UMLAUTS = _UMLAUTS
    # Nordic collations make letters of their own of these, so no kind of search is sure to ignore them.
    NORDIC = _UMLAUTS | {"u": "ü", "o": "öø", "a": "äå"}
    ACCENTS = (
        _UMLAUTS
        | {"e": "éèêëěę", "a": "áäàāãâåą", "i": "íīïîı", "o": "óöōôøőò", "u": "üúūûůű", "y": "ý", "ss": "ß"}
        | {"c": "çčć", "n": "ñń", "s": "šśş", "z": "žż", "r": "ř", "l": "ł", "g": "ğ"}
    )


MAX_MARKED = 2  # letters of one word that are given an accent
MAX_GUESSED_LENGTH = 24

_APOSTROPHE = re.compile(f"[{APOSTROPHES}ʻʹʾʿ]")
_ROMANISED = ((re.compile("[lnrstz](?=.)"), "ʹ"), (re.compile("^o|(?:^|(?<=[aeiouhkprt]))(?=[aeiou])"), "ʻʼ"))
_TO_ARABIC = str.maketrans("کیۀ۰۱۲۳۴۵۶۷۸۹", "كيه٠١٢٣٤٥٦٧٨٩", "\u0640")
_TO_PERSIAN = str.maketrans("كيىة٠١٢٣٤٥٦٧٨٩", "کییه۰۱۲۳۴۵۶۷۸۹", "\u0640")
_HIRAGANA, _KATAKANA = ("".join(map(chr, range(first, first + 86))) for first in (ord("ぁ"), ord("ァ")))
_KANA = (str.maketrans(_HIRAGANA, _KATAKANA), str.maketrans(_KATAKANA, _HIRAGANA))
_MARKED = re.compile(
    "[\u00c0-\u036f\u0386-\u03ce\u0401\u0451\u0591-\u05c7\u064b-\u0652\u1e00-\u1fff\ufe20-\ufe23]"
)


def unmarked(text: str) -> str:
    """Without accents, vowel points and the marks of romanisation."""
    return _MARKED.sub(lambda found: filing_form(found[0]), unicodedata.normalize("NFC", text))


@lru_cache(maxsize=4096)
def variants(text: str, *, strict: bool) -> tuple[str, ...]:
    """A text beyond ASCII, and the spellings that follow from it. `strict` adds the one without accents."""
    found = [text, _APOSTROPHE.sub("'", text), spelt_out(text), *([unmarked(text)] if strict else [])]
    found += [text.translate(table) for table in (_TO_ARABIC, _TO_PERSIAN, *_KANA)]
    if has_han(text):
        traditional = han_converter("s2t")(simplified := han_converter("t2s")(han_converter("jp2t")(text)))
        found += [simplified, traditional, *(han_converter(way)(traditional) for way in ("t2tw", "t2jp"))]
    distinct = {unicodedata.normalize("NFC", each).lower(): each for each in reversed(found) if each.strip()}
    return tuple(sorted(distinct.values(), key=found.index))


@lru_cache(maxsize=1024)  # every member is sent the same
def guesses(word: str, marks: Marks, most: int) -> tuple[str, ...]:
    """A plain word with marks on its letters: on one letter first, and then on two."""
    lower = word.lower()
    signed = [_APOSTROPHE.sub(sign, lower) for sign in ("", "ʼ", "ʻ", "ʹ")] if "'" in lower else []
    return (*signed, *islice(_marked(lower, marks.value), most if len(word) <= MAX_GUESSED_LENGTH else 0))


def romanised(word: str) -> tuple[str, ...]:
    """A plain word with a soft sign after a consonant, or an ayn or alif before a vowel."""
    lower = word.lower() if word.isalpha() and len(word) <= MAX_GUESSED_LENGTH else ""
    places = (
        (found.end(), mark)
        for pattern, marks in _ROMANISED
        for found in pattern.finditer(lower)
        for mark in marks
    )
    return tuple(lower[:at] + mark + lower[at:] for at, mark in places)


def _marked(word: str, letters: Mapping[str, str]) -> Iterator[str]:
    places = sorted((found.span(), plain) for plain in letters for found in re.finditer(plain, word))
    for count in range(1, MAX_MARKED + 1):
        made = []
        for chosen in combinations(places, count):
            if count > 1 and chosen[0][0][1] > chosen[1][0][0]:
                continue
            for marks in product(*(enumerate(letters[plain]) for _, plain in chosen)):
                text = word
                for ((start, end), _), (_, letter) in reversed(list(zip(chosen, marks, strict=True))):
                    text = text[:start] + letter + text[end:]
                made.append((sum(rarity for rarity, _ in marks), text))
        yield from (text for _, text in sorted(made))
