"""What the titles and series of two records say against their being one publication."""

import re

from rapidfuzz.distance import OSA

from merge import vocabulary
from merge.match.description import Description
from merge.match.extent import same_book_length
from merge.match.likeness import comparable, share, unmatched
from merge.match.numbering import NUMBERED, numbers, with_digits
from merge.match.siblings import siblings
from merge.match.title import Title, is_generic, own_words
from merge.text import fold, words

RECENT_YEARS = 10  # a title that names one of these may be that of a yearly report
LONG_BOOK = 100  # pages

_ABBREVIATED = NUMBERED | {"nos", "st", "saint"}
_NEW_SERIES = frozenset(
    word for _, term, key in vocabulary.entries("numbering") if key == "new_series" for word in words(term)
)
_OPUS_NUMBERS = re.compile(r"\b(?:op|opus|woo|kv?|d|rv|[bhtw]wv) (\d+)").findall  # or a thematic catalogue's
_VARIANTS = re.compile("\x1f[abnp]([^\x1f\x1e]*)").findall


def titles_comparable(a: Title, b: Title) -> bool:
    """A parallel title in another script leaves the titles proper to compare."""
    return comparable(a.text, b.text) or a.proper == b.proper


def other_title(a: Description, b: Description, trusted: bool) -> str:
    """With `trusted`, the titles may be worded differently, but may not name different parts."""
    if a.series_numbers and b.series_numbers and _other_number_in_series(a, b):
        return "different numbers in a series"
    x, y = a.title, b.title
    if x.area == y.area and x.sections == y.sections:
        return ""
    if (
        x.numbers != y.numbers
        and x.numbers - numbers(y.area)
        and y.numbers - numbers(x.area)
        and not _mistyped_year(a, b)
        and not _one_gives_the_opus(a, b)
    ):
        return "different numbers in the titles"
    if _other_section(x, y) or _lacks_part(a, b) or _lacks_part(b, a):
        return "different parts"
    # Identifiers are mistyped, so even a trusted one needs some word in common.
    reworded = x.proper == y.proper or (trusted and share(x.words, y.words))
    if not reworded and titles_comparable(x, y) and _has_own_word(a, b) and _has_own_word(b, a):
        return "different titles"
    if a.carrier.content == "map" and not trusted and own_words(x, y) and own_words(y, x):
        return "different sheets"  # a series names its sheets in the subtitle
    return siblings(a, b, trusted)


def _mistyped_year(a: Description, b: Description) -> bool:
    """Whether a long book, with one author, date and length, has a slip in a past year in its title."""
    changed = a.title.numbers ^ b.title.numbers
    if len(changed) != 2 or not (a.names.main == b.names.main != "" and a.dates.first == b.dates.first):
        return False
    early, late = sorted(changed)
    if early < 100 or late > a.dates.first - RECENT_YEARS or OSA.distance(str(early), str(late)) > 1:
        return False
    return a.extent.pages == b.extent.pages >= LONG_BOOK and len(a.title.words) > 4


def _one_gives_the_opus(a: Description, b: Description) -> bool:
    """Whether a named work has its opus number in one title, and another kind of number in the other.

    "Die Zauberflöte : KV 620" and "Die Zauberflöte : Oper in zwei Aufzügen" do not contradict each other.
    """
    x, y = a.title, b.title
    if (
        a.carrier.content not in ("score", "music audio")
        or x.proper != y.proper
        or is_generic(x.proper_words)
    ):
        return False
    ours, theirs = (numbers(" ".join(_OPUS_NUMBERS(each.area))) for each in (x, y))
    return (ours >= x.numbers and not theirs) or (theirs >= y.numbers and not ours)


def _has_own_word(a: Description, b: Description) -> bool:
    variants = " ".join(with_digits(words(" ".join(_VARIANTS(b.other_titles)))))
    own = a.title.proper_words - b.title.words - _ABBREVIATED
    # A variant title counts only if it is the whole of the other's title, as a former or a cover title is.
    return bool(unmatched(own, b.title.area)) and bool(unmatched(a.title.proper_words, variants))


def _other_number_in_series(a: Description, b: Description) -> bool:
    if any(_one_number(x, y) for x in a.series_numbers for y in b.series_numbers):
        return False
    if _by_year(a) != _by_year(b):  # a yearly lecture is cited by its year or by its number
        return False
    if 2 * len(a.series & b.series) > min(len(a.series), len(b.series)):
        return True
    # One book can be in two series, but then its title is the same or its length confirms it.
    return not same_book_length(a.extent, b.extent) and bool(
        own_words(a.title, b.title) or own_words(b.title, a.title)
    )


def _by_year(a: Description) -> bool:
    """Whether the only number in the series is about the year of publication."""
    levels = [level for number in a.series_numbers for level in number]
    return len(levels) == 1 and levels[0].isdecimal() and 0 <= a.dates.first - int(levels[0]) <= 2


def _one_number(a: tuple[str, ...], b: tuple[str, ...]) -> bool:
    """One may leave out a level, as "no. 9" does of "v. 7, no. 9"; a long set's lists of numbers vary."""
    short, long = sorted((a, b), key=len)
    if short in (long[: len(short)], long[-len(short) :]) or len(set(a) & set(b)) > 3:
        return True
    # Beside a year, which some put first and some last, the order of the levels says nothing.
    return any(len(number) == 4 for number in short) and set(short) <= set(long)


def _other_section(a: Title, b: Title) -> bool:
    """Whether the last sections differ, though the words of each may stand higher up in the other title."""
    if len(a.sections) != len(b.sections) or len(a.sections) < 2 or a.sections[:-1] != b.sections[:-1]:
        return False
    return share(a.sections[-1], b.sections[-1]) not in (None, 1)


def _lacks_part(a: Description, b: Description) -> bool:
    """Whether `a` names a part of which `b` says nothing."""
    x, y = a.title, b.title
    if not x.sections and not x.part_numbers:
        return False
    part = x.part - _NEW_SERIES if a.level == "serial" else x.part
    if a.extent.volumes == b.extent.volumes > 1 and not (y.sections or y.part_numbers):
        # Both describe the whole set, unless one is a later series of as many volumes.
        return any(word.isdigit() for word in part) and "1" not in part
    # A volume's number may stand in the title of one record, and with the series or the host in the other.
    host = b.material.host
    levels = [level for number in b.series_numbers for level in number] + [fold(host.volume) if host else ""]
    said = " ".join([y.area, *sorted(b.series), *levels, "1" if "i" in y.tokens else ""])
    if not x.part_numbers.issubset(said.split()):
        return True
    if not part or part == y.part:
        return False
    missing = unmatched(part, said)
    if not comparable("".join(part), y.text):
        missing = [word for word in missing if word.isdigit()]
    if x.part_numbers and x.part_numbers == y.part_numbers and not y.sections:
        return False  # both give the number of the volume, and one adds what is in it
    return bool(missing) and (
        bool(y.sections) or 2 * len(missing) >= len(part) or any(map(str.isdigit, missing))
    )
