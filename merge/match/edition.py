"""What an edition statement says, and when two of them name different editions."""

import re

from msgspec import Struct

from merge import vocabulary
from merge.match.likeness import comparable
from merge.match.numbering import with_digits
from merge.match.recurring import remembered
from merge.match.title import FILLERS
from merge.text import words

_TERMS = vocabulary.terms("edition")
_IMPLIED_NUMBERS = {"first": 1, "second": 2}
_RELEASE = re.compile(r"\d+(?:\.\d+)+").search
_YEARS = range(1450, 2100)
# A cataloguer never leaves out that an edition is one of these.
_OTHER_TEXTS = frozenset({"abridged", "adapted", "teacher", "student", "international"})
_STEM = 4  # letters, by which "Canadian" and "canadienne" are one name


class Edition(Struct, frozen=True, gc=False):
    number: int = 0
    revised: bool = False
    kinds: frozenset[str] = frozenset()  # what the vocabulary knows: "abridged", "paperback"
    name: frozenset[str] = frozenset()  # stems of the other words that qualify the word for edition
    release: str = ""  # "2.1"
    years: frozenset[int] = frozenset()

    @property
    def named(self) -> frozenset[str]:
        return self.kinds | self.name


NO_EDITION = Edition()


@remembered
def edition(statement: str) -> Edition:
    read = _with_numbers(_TERMS.read(words(statement)))
    read = [(term, meaning) for term, meaning in read if term not in FILLERS and meaning != "passed_over"]
    meanings = [meaning for _, meaning in read]
    counted = [_IMPLIED_NUMBERS[meaning] for meaning in meanings if meaning in _IMPLIED_NUMBERS]
    for at, (term, _) in enumerate(read):
        if term.isdecimal() and len(term) < 5 and not _counts_printings(meanings, at):
            counted.append(int(term))
    others = [term for term, meaning in read if not meaning and len(term) > 1 and not term.isdecimal()]
    release = _RELEASE(statement)
    return Edition(
        next((number for number in counted if number not in _YEARS), 0),
        "revised" in meanings,
        frozenset(meanings) - {"", "edition", "printing", "revised", "unabridged", *_IMPLIED_NUMBERS},
        # Without a known word for edition the language is unknown, and so is what the words mean.
        frozenset(term[:_STEM] for term in others if "edition" in meanings),
        release[0] if release else "",
        frozenset(number for number in counted if number in _YEARS),
    )


def _with_numbers(read: list[tuple[str, str]]) -> list[tuple[str, str]]:
    meanings = dict(read)
    return [(term, meanings.get(term, "")) for term in with_digits([term for term, _ in read])]


def _counts_printings(meanings: list[str], at: int) -> bool:
    """A number belongs to the word after it, or at the end to the word before it, as in Persian."""
    following = meanings[at + 1 : at + 2]
    return following == ["printing"] if following else meanings[at - 1] == "printing"


def differ(a: Edition, b: Edition) -> bool:
    if a.number and b.number and a.number != b.number:
        first, later = (a, b) if a.number < b.number else (b, a)
        # The first revised edition is the second edition.
        return (first.number, first.revised, later.number, later.revised) != (1, True, 2, False)
    if a.release and b.release and a.release != b.release:
        return True
    if a.years and b.years and a.years.isdisjoint(b.years):
        return True
    if (a.kinds ^ b.kinds) & _OTHER_TEXTS or _revises(a, b) or _revises(b, a):
        return True
    ours, theirs = a.named, b.named
    if not ours or not theirs or not ours.isdisjoint(theirs) or (a.revised and b.revised):
        return False
    return comparable("".join(a.name), "".join(b.name))


def _revises(first: Edition, later: Edition) -> bool:
    return first.number == 1 and not first.revised and later.revised and not later.number


def is_new(old: Edition, new: Edition) -> bool:
    """Whether the later of two statements says anything that the earlier does not."""
    return new.number > max(old.number, 1) or new.revised > old.revised or not new.named <= old.named
