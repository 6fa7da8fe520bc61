"""The ways in which a member may have written a word, a standard number or a span of years."""

import re
import unicodedata
from collections.abc import Iterable
from functools import lru_cache

from stdnum.isbn import format as hyphenated

from broker.query.fields import ARTICLES
from merge import isbn
from merge.marc import charsets
from merge.text import fold

EARLIEST, LATEST = 1000, 2099

_ISSN = re.compile(r"([0-9]{4})[- ]?([0-9]{3}[0-9X])")
_HIGH_BYTES = bytes(range(0x80, 0x100))
_SIGNS = str.maketrans("’‘ʼ‐‑‒–—“”„", "'''-----\"\"\"")


def can_write(text: str, charset: str) -> bool:
    try:
        charsets.encode(text, charset)
    except UnicodeError:
        return False
    return True


def distinct(text: str, names: Iterable[str]) -> list[str]:
    """Of these charsets, the first for each run of bytes that the text can become."""
    found: dict[bytes, str] = {}
    for name in names:
        if can_write(text, name):
            found.setdefault(charsets.encode(text, name), name)
    return list(found.values())


def proves(text: str, charset: str) -> bool:
    """Whether finding the text would show that the member reads this charset.

    An accent that has bytes of its own at a word's edge may just have been dropped as punctuation.
    """
    cores = (charsets.encode(word, charset).strip(_HIGH_BYTES) for word in text.split())
    return fold(b" ".join(cores).decode("ascii", "replace").replace("\ufffd", "0")) != fold(text)


@lru_cache(maxsize=4096)
def nearest(text: str, charset: str) -> tuple[str, ...]:
    """The text with only the accents that the charset has, and with none. Nothing for another script."""
    letters = unicodedata.normalize("NFC", text).translate(_SIGNS)
    kept = "".join(char if can_write(char, charset) else _plain(char) for char in letters)
    bare = "".join(char if char.isascii() else _plain(char) for char in letters)
    return tuple(each for each in dict.fromkeys((kept, bare)) if each.strip() and can_write(each, charset))


def _plain(char: str) -> str:
    return fold(char) or ("" if unicodedata.category(char)[0] in "LM" else " ")


@lru_cache(maxsize=4096)
def isbns(text: str, forms: tuple[str, ...]) -> tuple[str, ...]:
    """A whole ISBN in the wanted forms; nothing for any other text."""
    if not (number := isbn.read_whole(text)):
        return ()
    if not isbn.is_valid(number):  # misprints are catalogued as they stand
        return tuple(dict.fromkeys((number, text.strip())))
    lengths = {"13": isbn.to_13(number), "10": isbn.to_10(number) or number}
    written = [hyphenated(lengths[form[:2]]) if "hyphens" in form else lengths[form] for form in forms]
    if "-" in text and any("hyphens" in form for form in forms):
        written.append(text.strip())
    return tuple(dict.fromkeys(written))


def issns(text: str) -> tuple[str, ...]:
    found = _ISSN.fullmatch(text.strip().upper())
    return (f"{found[1]}-{found[2]}", found[1] + found[2]) if found else ()


def year_prefixes(first: int, last: int) -> list[str]:
    """The fewest centuries ("19"), decades ("198") and years that make up a span."""
    prefixes = []
    while first <= last:
        size = next(size for size in (100, 10, 1) if first % size == 0 and first + size - 1 <= last)
        prefixes.append(str(first // size))
        first += size
    return prefixes


def literal_headings(text: str) -> list[str]:
    """A title as an index may hold it that keeps articles, and the space before closing punctuation."""
    text = text.strip()
    bare = text.partition(" ")[2] if text.lower().startswith(ARTICLES) else text
    return [article + bare + end for article in ("", *ARTICLES) for end in ("", " ")]
