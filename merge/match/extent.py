"""How long a publication is, from 300 $a. A number before a word that no table knows counts nothing."""

import re
from itertools import pairwise

from msgspec import Struct

from merge import vocabulary
from merge.match.numbering import DIGITS, ROMAN, with_ones
from merge.match.recurring import remembered
from merge.text import words

OPEN = -1
NEAR_PAGES = 4  # what counting or not counting the last leaves can explain
SHORTEST_BOOK = 20  # pages; shorter things are often of one length by chance

_TERMS = vocabulary.terms("extent")
_THOUSANDS = re.compile(r"(?<=\b\d),(?=\d{3}\b)")
# Sizes, the format of an old book, preliminary leaves, and the volumes that one library holds so far.
_UNCOUNTED = re.compile(
    r"\d+(?: 1/2)? ?(?:x ?\d+ ?)?[cm]m|\d+ ?(?:mo|vo|to)\b|\d+ ?p\.? ?[lℓ]\b|(?<!\d)\d ?[lℓ]\b|<[^>]*>"
)
_RUN_TOGETHER = re.compile(r"(?<=\d)(?=[^\W\d])|(?<=[^\W\d])(?=\d)")
_PAGE_RANGE = re.compile(r"(\d{1,5})\]? ?[-–] ?\[?(\d{1,5})").findall
_FIVE_PAGES = re.compile(r"\W*v(?:[ ,]+|[ ,.]*(?=p\b))(?=p\b|[\d\[])").match  # "v, 168 p."
_CUT_SHORT = re.compile(r"p\., \d$")
_PLAIN = re.compile(r" ?(?:([ivx][ivxl]*), )?([0-9]{1,5}) ?p(?:ages|\.)?[ :;.,]*").fullmatch
_MOST_PAGES = 99_999


class Extent(Struct, frozen=True, gc=False):
    pages: int = 0  # of the longest sequence
    sequences: frozenset[int] = frozenset()  # each sequence, and their sum
    preliminaries: int = 0
    volumes: int = 0  # or discs; OPEN for a set that is still coming out
    minutes: int = 0


NO_EXTENT = Extent()


def extent(statement: str) -> Extent:
    # Most statements are "xii, 310 p.", which `read_extent` reads alike at ten times the cost.
    if plain := _PLAIN(statement):
        return Extent(int(plain[2]), frozenset((int(plain[2]),)), ROMAN.get(plain[1], 0), 1)
    return read_extent(statement)


@remembered
def read_extent(statement: str) -> Extent:
    text = _UNCOUNTED.sub(" ", _THOUSANDS.sub("", with_ones(statement.lower())))
    read = _read(text)
    if not read:
        return NO_EXTENT
    preliminaries = ROMAN.get(read[0][0], 0)
    volumes = 0
    if not _FIVE_PAGES(text):
        if read[0][1] == "volume":
            volumes, preliminaries = OPEN, 0
        elif len(read) > 1 and read[1][1] == "volume" and read[0][0].isdecimal():
            volumes = int(read[0][0][:4])
    if volumes and any(read[at][1] == "bound_in" and read[at + 1][0] == "1" for at in range(len(read) - 1)):
        volumes = 0
    counts = _page_counts(read)
    if not counts or _CUT_SHORT.search(text):
        return Extent(volumes=volumes)
    # An offprint that is paged 259-302 has 44 pages to another cataloguer.
    spans = [int(last) - int(first) + 1 for first, last in _PAGE_RANGE(text) if int(last) > int(first)]
    return Extent(max(counts), frozenset((*counts, sum(counts), *spans)), preliminaries, volumes or 1)


def _read(text: str) -> list[tuple[str, str]]:
    read = _TERMS.read(words(_RUN_TOGETHER.sub(" ", text)))
    return [each for each in read if each[1] != "passed_over"]


def _page_counts(read: list[tuple[str, str]]) -> list[int]:
    """The numbers that stand before a word for pages, or after one, as in "S. 259-302"."""
    counts: list[int] = []
    waiting: list[int] = []
    unit = "page"  # bare numbers are pages
    for at, (term, meaning) in enumerate(read):
        following = read[at + 1][1] if at + 1 < len(read) else ""
        if term.isdecimal():
            waiting += [int(term)] if len(term) <= len(str(_MOST_PAGES)) else []
        elif meaning == "page" and following != "plate":
            counts += waiting
            waiting, unit = [], meaning
        elif term not in ROMAN or (meaning == "volume" and at and not _more_pages(read, at)):
            # In "310, 8 plates" the last number belongs to this word, and the others are pages.
            counts += waiting[:-1] if meaning in ("page", "plate") else []
            waiting, unit = [], meaning
        elif meaning == "volume" and at == 1:
            waiting = []
    if any(meaning == "page" for _, meaning in read) or all(not meaning for _, meaning in read):
        return counts + waiting if unit == "page" else counts
    return []


def _more_pages(read: list[tuple[str, str]], at: int) -> bool:
    """Whether a "v" is the numeral in a list of sequences, as in "310, v p."."""
    return at > 1 or [meaning for _, meaning in read[at + 1 : at + 2]] == ["page"]


@remembered
def playing_extent(statement: str) -> Extent:
    """The discs or tapes of a recording, and its playing time where that is given as one figure."""
    units = DIGITS(statement[:4])
    read = _read(statement.lower())
    times = [
        (meaning, int(number[:5]))
        for (number, _), (_, meaning) in pairwise(read)
        if meaning in ("hour", "minute") and number.isdecimal()
    ]
    total = dict(times)
    one_figure = len(total) == len(times) and sum(term.isdecimal() for term, _ in read) <= len(times) + 1
    minutes = 60 * total.get("hour", 0) + total.get("minute", 0) if one_figure else 0
    return Extent(volumes=int(units[0]) if units else 0, minutes=minutes)


def page_gap(a: Extent, b: Extent) -> int:
    """How far apart the page counts are, on the kindest reading of several sequences."""
    if a.pages in b.sequences:
        return 0
    return min([abs(x.pages - n) for x, y in ((a, b), (b, a)) for n in y.sequences])


def same_length(a: Extent, b: Extent) -> bool:
    return page_gap(a, b) <= NEAR_PAGES if a.pages and b.pages else a.volumes == b.volumes != 0


def same_book_length(a: Extent, b: Extent) -> bool:
    """The same length, and one that is unlikely to be the same by chance."""
    return same_length(a, b) and (min(a.pages, b.pages) >= SHORTEST_BOOK or a.volumes > 1)
