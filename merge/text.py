"""Text as it is compared: without case, accents or punctuation."""

import re
import string
import unicodedata

# Apostrophes join ("Gulliver's" is one word), and so do the marks of romanisation and non-sorting.
_JOINERS = "'’ʼʻʹʺ\x88\x89\x98\x9c\u200c\u200d\u200e\u200f\u00ad"
_PLAIN = {"ø": "o", "ł": "l", "đ": "d", "ð": "d", "þ": "th", "æ": "ae", "œ": "oe", "ı": "i", "ħ": "h"}
_UNSPACED = re.compile("([\u3040-\u30ff\u3400-\u9fff\uf900-\ufaff\U00020000-\U0003134f])")
_KEPT = frozenset((string.ascii_lowercase + string.digits).encode())
_ASCII = bytes(byte if byte in _KEPT else 32 for byte in bytes(range(256)).lower())


class _Folding(dict[int, str]):
    """A translation table that works out each character when it is first seen."""

    MAX_REMEMBERED = 65_536

    def __missing__(self, point: int) -> str:
        folded = "".join(map(_fold_part, unicodedata.normalize("NFKD", chr(point)).casefold()))
        if len(self) < self.MAX_REMEMBERED:
            self[point] = folded
        return folded


def _fold_part(char: str) -> str:
    if char in _JOINERS or unicodedata.combining(char):
        return ""
    return _PLAIN.get(char, char) if unicodedata.category(char)[0] in "LNM" else " "


_FOLDING = _Folding()


def words(text: str) -> list[str]:
    """The folded words of a text. Han and kana are written without spaces, so each sign is a word."""
    if text.isascii():
        return text.encode().translate(_ASCII, b"'").decode().split()
    return _UNSPACED.sub(r" \1 ", text.translate(_FOLDING)).split()


def fold(text: str) -> str:
    """The folded words, joined by single spaces."""
    return " ".join(words(text))
