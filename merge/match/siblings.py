"""Titles that are nearly the same because the books belong together: parts, opposites and companions.

Such books often share author, imprint and even length, and the forgiving comparison of words takes the
little that parts them for a slip.
"""

import re

from merge.match.description import Description
from merge.match.likeness import GENERIC_TITLE, same_book_length, unmatched
from merge.match.numbering import PART_WORDS
from merge.text import words

COMPANIONS = frozenset(
    words("workbook supplement addendum addenda solutions answers teachers instructors sequel")
)
_SIGN_NAMES = frozenset({"plus", "sharp"})
_FEW_WORDS = 3  # more than these make a subtitle, which may well mention a supplement
_SAME_SIGN = {"i": "1", "l": "1", "v": "5", "x": "10"}
_PERIODS = frozenset(
    words(
        "spring summer autumn winter january february march april may june july august september october "
        "november december"
    )
)
_OPPOSED = (
    *(("", prefix) for prefix in words("in un non im ir dis anti pre post sub wo fe")),
    *(("micro", "macro"), ("inter", "intra"), ("hyper", "hypo"), ("im", "ex"), ("in", "ex"), ("pre", "post")),
    *(("north", "south"), ("east", "west"), ("endo", "exo"), ("im", "e")),
)
_DIGIT = re.compile("[0-9]").search
_PART_NUMBERS = re.compile(rf"\b(?:{'|'.join(sorted(PART_WORDS))}) (\d+)\b").findall
_EDITION_NUMBERS = re.compile(r"\b(\d\d?) (?:ed|edition)\b").findall


def siblings(a: Description, b: Description) -> str:
    """What parts the two, or an empty string."""
    if a.title_area == b.title_area:
        return ""
    if _DIGIT(a.title_area) and _DIGIT(b.title_area):
        for find, reason in ((_PART_NUMBERS, "different parts"), (_EDITION_NUMBERS, "different editions")):
            ours, theirs = set(find(a.title_area)), find(b.title_area)
            if ours and theirs and ours.isdisjoint(theirs):
                return reason
    if a.title == b.title:
        return ""
    changed = a.title_words ^ b.title_words
    if _other_designation(a.tokens, b.tokens):
        return "different parts"
    if _opposed(a, b) or _opposed(b, a) or (_SIGN_NAMES.issuperset(changed) and changed):
        return "different titles"
    if _runs_on(a, b) or _runs_on(b, a):
        return "different titles"
    return "a work and its companion" if _companion(a, b) or _companion(b, a) else ""


def _other_designation(ours: tuple[str, ...], theirs: tuple[str, ...]) -> bool:
    """Whether the titles are alike but for a letter, a number or a month: "Vitamin A" and "Vitamin D"."""
    if len(ours) != len(theirs):
        return False
    changed = [
        (x, y) for x, y in zip(ours, theirs, strict=True) if _SAME_SIGN.get(x, x) != _SAME_SIGN.get(y, y)
    ]
    return bool(changed) and all(_designates(x) and _designates(y) for x, y in changed)


def _designates(word: str) -> bool:
    return (len(word) == 1 and word.isascii()) or word.isdigit() or word in _PERIODS


def _opposed(a: Description, b: Description) -> bool:
    """Whether a prefix turns a word of one title into a word of the other: "organic" and "inorganic"."""
    ours = a.title_words - b.title_words
    theirs = ours and {word for word in b.title_words - a.title_words if word not in a.title}
    return bool(theirs) and any(
        word.startswith(own) and other + word.removeprefix(own) in theirs
        for word in ours
        for own, other in _OPPOSED
    )


def _runs_on(a: Description, b: Description) -> bool:
    """Whether a short title is only the beginning of the other: "Emma" and "Emma and her sisters"."""
    if len(a.title_words) > GENERIC_TITLE or a.proper == b.proper or not b.proper.startswith(a.title):
        return False
    # A title that was cut short shows by its pages; one that goes on with "and" names something more.
    if same_book_length(a.extent, b.extent) and b.tokens[len(a.tokens) :][:1] != ("and",):
        return False
    added = b.proper_words.intersection(words(b.opening)) - a.heading - a.series
    return bool(unmatched(added, a.title_area))


def _companion(a: Description, b: Description) -> bool:
    if COMPANIONS.isdisjoint(a.title_words) and "guide" not in a.title_words:
        return False
    added = a.title_words.difference(b.title_area.split())
    if len(added) > _FEW_WORDS or any(word in a.tokens and word not in b.tokens for word in ("with", "and")):
        return False
    return not COMPANIONS.isdisjoint(added) or {"study", "guide"} <= added
