"""Whether a record is what a reader typed, allowing for the slips that readers make, and how nearly.

A record fits only if it accounts for every telling word, so a book that nobody holds finds nothing.
"""

import re
import unicodedata
from collections.abc import Iterable
from dataclasses import dataclass

from broker.query.evaluate import matches
from broker.query.spelling import corrections, number_forms
from broker.query.typed import MINOR_WORDS, Typed, major
from merge.formats.display import year
from merge.marc.record import Field, Record
from merge.text import APOSTROPHES, fold, spelt_out, words

MAX_SLIPS = 2

_NAMES = ("100", "110", "111", "700", "710", "711")
_TITLES = ("130", "240", "245", "246", "730", "740")
_SUBJECTS = ("600", "610", "611", "630", "650", "651", "653", "655")
_PROPER_END = re.compile(r"[:;(]| = |, or,? |(?<=\w{4})\. ")  # older records keep the subtitle in $a
_ELISION = re.compile(f"[{APOSTROPHES}]")
_JOINS = re.compile(r"(?<=\w)[-./]+(?=\w)")
_LETTERS = re.compile(r"[^\W_]+")


@dataclass(frozen=True, slots=True)
class Fit:
    spelt: tuple[tuple[str, str], ...]  # each folded word that the record has otherwise, and how it writes it
    slips: frozenset[str]  # those of its folded words that were mistyped
    titled: bool  # all of its title proper was typed
    same_year: bool
    closeness: tuple[float, ...]  # among records that are alike in the above, the greater is the better

    @property
    def order(self) -> tuple[float, ...]:
        """The best sorts first."""
        return len(self.slips), -self.titled, *(-each for each in self.closeness)


class _Words:
    """The words of some fields, in each way that they can be read."""

    def __init__(self, texts: Iterable[str]) -> None:
        self.text = text = unicodedata.normalize("NFC", " ".join(texts))
        readings = {text, _ELISION.sub(" ", text), _JOINS.sub("", text), spelt_out(text)}
        self.folded = {word for reading in readings for word in words(reading)}

    def written(self, folded: str) -> str:
        return next((word for word in _LETTERS.findall(self.text) if fold(word) == folded), folded)


class _Comparison:
    def __init__(self, record: Record) -> None:
        fields = [_linked(field) for field in record.fields() if not field.is_control]

        def texts(tags: tuple[str, ...], codes: str) -> list[str]:
            return [value for field in fields if field.tag in tags for value in field.values(codes)]

        self.titles = [field for field in fields if field.tag == "245"]
        self.title = _Words(texts(_TITLES, "abfknps"))
        self.names = _Words(texts(_NAMES, "abcq") + texts(("245",), "c"))
        self.persons = [words(field.first("a")) for field in fields if field.tag in ("100", "700")]
        self.surnames = _Words(name.partition(",")[0] for name in texts(_NAMES, "a"))
        self.headings = _Words([self.title.text, self.names.text, *texts(_SUBJECTS, "abvxyz")])
        self.everything = _Words(value for field in fields for value in field.values("abcdnpqrtvxyz"))
        self.found: set[str] = set()  # the record's words that were typed
        self.spelt: dict[str, str] = {}
        self.slips: set[str] = set()

    def has(self, word: str, *places: _Words) -> bool:
        """Whether a written word is in one of these places, or nearly is in the first."""
        parts = words(word)
        for place in places:
            for reading in (parts, ["".join(parts)], words(spelt_out(word)), words(_ELISION.sub(" ", word))):
                if place.folded.issuperset(reading):
                    self.found.update(reading)
                    return True
            if place is not self.names and all(self._has_form(part, place) for part in parts):
                return True
        return all(self._has_form(part, places[0]) or self._has_slip(part, places[0]) for part in parts)

    def _has_form(self, part: str, place: _Words) -> bool:
        if part in place.folded:
            self.found.add(part)
            return True
        return self._take(part, sorted(number_forms(part) & place.folded), place)

    def _has_slip(self, part: str, place: _Words) -> bool:
        near = corrections(part, sorted(place.folded))
        near.sort(key=lambda each: each not in self.title.folded)
        self.slips.update(near[:1])
        return self._take(part, near, place)

    def _take(self, part: str, others: list[str], place: _Words) -> bool:
        if others:
            self.found.add(others[0])
            self.spelt[part] = place.written(others[0])
        return bool(others)

    def has_initial(self, letter: str) -> bool:
        """That of a person whose surname was typed, or else of any word of the title or the names."""
        if forenames := [
            word for name in self.persons if name and name[0] in self.found for word in name[1:]
        ]:
            return letter in self.title.folded or any(word.startswith(letter) for word in forenames)
        return any(word.startswith(letter) for word in self.headings.folded)


def fit(typed: Typed, record: Record) -> Fit | None:
    """None if the record is not what was typed."""
    own = _Comparison(record)
    by_number = typed.isbn is not None and matches(typed.isbn, record)
    if not (by_number or _has_all(typed, own)):
        return None
    said = set(words(" ".join((*typed.words, *typed.author, *typed.details, typed.year))))
    known = own.found | said | MINOR_WORDS
    propers = [_proper(title, with_parts=typed.cited) for title in own.titles]
    titled = by_number or any(proper and _share(proper, known) == 1 for proper in propers)
    same_year = not typed.year or typed.year in (year(record), *own.title.folded)
    if not (titled or same_year) or (typed.cited and not titled and own.found.isdisjoint(own.title.folded)):
        return None
    whole = [word for title in own.titles[:1] for word in words(" ".join(title.values("abnp")))]
    closeness = (
        by_number,
        _share(own.found, own.title.folded | own.names.folded),
        typed.year == year(record),
        _share(words(" ".join(typed.author)), own.names.folded),
        -len(own.spelt),
        _share(words(" ".join(typed.words)), own.title.folded) + _share(whole, own.found | said),
        _share(words(" ".join(typed.details)), own.everything.folded),
    )
    return Fit(tuple(own.spelt.items()), frozenset(own.slips), titled, same_year, closeness)


def _has_all(typed: Typed, own: _Comparison) -> bool:
    # A book that is asked for by name is not found in the subjects or notes of another.
    places = (own.title, own.names) if typed.cited or typed.author else (own.headings, own.everything)
    if not all(own.has(word, *places) for word in typed.telling):
        return False
    # What follows "by" may still be part of the title.
    title = () if typed.cited else (own.title,)
    for at, name in enumerate(reversed(major(typed.author) or typed.author)):
        # A record may give no more of a forename than its initial, and a forename may be misspelt too.
        if not (
            own.has(name, own.surnames, own.names, *title)
            or (title and own.has(name, *title))
            or (at and (fold(name)[:1] in own.names.folded or own.has(name, own.names)))
        ):
            return False
    return len(own.slips) <= MAX_SLIPS and all(map(own.has_initial, typed.initials))


def _proper(title: Field, *, with_parts: bool) -> list[str]:
    """The telling words of a title without its subtitle. A citation names the part of a set as well."""
    text = " ".join([_PROPER_END.split(title.first("a"))[0], *(title.values("np") if with_parts else ())])
    return [word for word in words(text) if len(word) > 1 or not word.isascii() or word.isdigit()]


def _share(some: Iterable[str], among: set[str]) -> float:
    counted = [word in among for word in some]
    return sum(counted) / len(counted) if counted else 0.0


def _linked(field: Field) -> Field:
    return field._replace(tag=field.first("6")[:3]) if field.tag == "880" else field
