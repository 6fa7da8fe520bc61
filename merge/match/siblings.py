"""Titles that are nearly the same because the books belong together: parts, opposites and companions.

Such books often share author, imprint and even length, and the forgiving comparison of words takes the
little that parts them for a slip.
"""

import re

from merge import vocabulary
from merge.match.creators import heading
from merge.match.description import Description
from merge.match.extent import same_book_length
from merge.match.likeness import unmatched
from merge.match.numbering import part_numbers
from merge.match.title import SHORT_TITLE
from merge.text import words

_COMPANIONS = vocabulary.listed("companion")
_COMPANION_WORDS = vocabulary.word_set("companion") | {"guide"}
_WITH = vocabulary.word_set("with")
_DESIGNATIONS = vocabulary.word_set("designation")
_SIGN_NAMES = frozenset({"plus", "sharp", "flat"})
_LETTER = re.compile("[a-z](?:plus|plusplus|sharp|flat)?").fullmatch  # as folding spells C, C++ and E♭
_FEW_WORDS = 3  # more than these make a subtitle, which may well mention a supplement
_SAME_SIGN = {"i": "1", "l": "1", "v": "5", "x": "10"}
_OPPOSED = (
    *(("", prefix) for prefix in words("in un non im ir dis anti pre post sub wo fe")),
    *(("micro", "macro"), ("inter", "intra"), ("hyper", "hypo"), ("im", "ex"), ("in", "ex"), ("pre", "post")),
    *(("north", "south"), ("east", "west"), ("endo", "exo"), ("im", "e")),
)
_DIGIT = re.compile("[0-9]").search
_EDITION_NUMBERS = re.compile(r"\b(\d\d?) (?:ed|edition)\b").findall


def siblings(a: Description, b: Description, trusted: bool) -> str:
    """What parts the two, or an empty string."""
    if _DIGIT(a.title.area) and _DIGIT(b.title.area):
        ours, theirs = part_numbers(a.title.area.split()), part_numbers(b.title.area.split())
        if ours and theirs and ours.isdisjoint(theirs):
            return "different parts"
        ours, theirs = frozenset(_EDITION_NUMBERS(a.title.area)), frozenset(_EDITION_NUMBERS(b.title.area))
        if ours and theirs and ours.isdisjoint(theirs):
            return "different editions"
    if a.title.text == b.title.text:
        return ""
    changed = a.title.words ^ b.title.words
    if _other_designation(a.title.tokens, b.title.tokens):
        return "different parts"
    if _opposed(a, b) or _opposed(b, a) or (_SIGN_NAMES.issuperset(changed) and changed):
        return "different titles"
    if not trusted and (_runs_on(a, b) or _runs_on(b, a)):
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
    return bool(_LETTER(word)) or word.isdigit() or word in _DESIGNATIONS


def _opposed(a: Description, b: Description) -> bool:
    """Whether a prefix turns a word of one title into a word of the other: "organic" and "inorganic"."""
    ours = a.title.words - b.title.words
    theirs = ours and {word for word in b.title.words - a.title.words if word not in a.title.text}
    return bool(theirs) and any(
        word.startswith(own) and other + word.removeprefix(own) in theirs
        for word in ours
        for own, other in _OPPOSED
    )


def _runs_on(a: Description, b: Description) -> bool:
    """Whether a short title is only the beginning of the other: "Emma" and "Emma and her sisters"."""
    if (
        len(a.title.words) > SHORT_TITLE
        or a.title.proper == b.title.proper
        or not b.title.proper.startswith(a.title.text)
    ):
        return False
    # A title that was cut short shows by its pages; one that goes on with "and" names something more.
    if same_book_length(a.extent, b.extent) and b.title.tokens[len(a.title.tokens) :][:1] != ("and",):
        return False
    added = b.title.proper_words.intersection(words(b.title.opening)) - heading(a) - a.series
    return bool(unmatched(added, a.title.area))


def _companion(a: Description, b: Description) -> bool:
    if _COMPANION_WORDS.isdisjoint(a.title.words):
        return False
    added = a.title.words.difference(b.title.area.split())
    if not _WITH.intersection(a.title.tokens) <= set(b.title.tokens):
        return False
    ours, theirs = f" {a.title.area} ", f" {b.title.area} "
    named = [
        term for term in [*_COMPANIONS, "study guide"] if f" {term} " in ours and f" {term} " not in theirs
    ]
    return any(0 < len(added) <= _FEW_WORDS + term.count(" ") and added & set(term.split()) for term in named)
