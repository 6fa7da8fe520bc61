"""Measures of how alike two fields are, which the rules and the evidence share."""

from rapidfuzz.fuzz import ratio
from rapidfuzz.process import extractOne

from merge.match.description import Description
from merge.match.numbering import Extent

SAME_WORD = 80  # per cent alike: a slip of the pen, or another spelling
STEM = 8  # letters; beyond these, two words differ only in their endings
NEAR_PAGES = 4  # what counting or not counting the last leaves can explain
SHORTEST_BOOK = 20  # pages; shorter things are often of one length by chance
GENERIC_TITLE = 2  # words: "Annual report", "Poems"
_FIRST_NON_LATIN = "\u0370"


def unmatched(wanted: frozenset[str], text: str) -> list[str]:
    """The words that a folded text has in no form: not run together, abbreviated or misspelled."""
    if not wanted:
        return []
    tokens = text.split()
    joined = "".join(tokens)
    return [
        word
        for word in wanted
        if word not in tokens
        and (
            word.isdigit()
            or len(word) < 3
            or (
                word[:STEM] not in joined
                and not extractOne(word, tokens, scorer=ratio, score_cutoff=SAME_WORD)
            )
        )
    ]


def own_title_words(a: Description, b: Description) -> list[str]:
    """The words of the first title that are nowhere in the second record's title area."""
    return unmatched(a.title_words - b.title_words, b.title_area)


def comparable(a: str, b: str) -> bool:
    """False for texts in different scripts, which say nothing about each other."""
    if a.isascii() and b.isascii():
        return True
    return (max(a, default="") < _FIRST_NON_LATIN) == (max(b, default="") < _FIRST_NON_LATIN)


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


def publisher_share(a: Description, b: Description) -> float | None:
    found = share(a.publisher, b.publisher)
    if found == 0 and (a.publisher & (b.bodies | b.responsible) or b.publisher & (a.bodies | a.responsible)):
        return None  # one names the author or the issuing body, the other a printer or a seller
    return found


def page_gap(a: Extent, b: Extent) -> int:
    """How far apart the page counts are, on the kindest reading of several sequences."""
    if a.pages in b.sequences:
        return 0
    return min(abs(x.pages - n) for x, y in ((a, b), (b, a)) for n in y.sequences)


def same_length(a: Extent, b: Extent) -> bool:
    return page_gap(a, b) <= NEAR_PAGES if a.pages and b.pages else a.volumes == b.volumes != 0


def same_book_length(a: Extent, b: Extent) -> bool:
    """The same length, and one that is unlikely to be the same by chance."""
    return same_length(a, b) and (min(a.pages, b.pages) >= SHORTEST_BOOK or a.volumes > 1)
