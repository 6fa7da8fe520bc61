"""Queries for a book as people type them, made from its record. A habit that does not apply gives none."""

import re
import string
import unicodedata
from dataclasses import dataclass

from merge.formats import display


@dataclass(frozen=True)
class Book:
    title: str
    subtitle: str
    surname: str
    forenames: str
    year: str
    place: str
    publisher: str

    @classmethod
    def of(cls, record):
        def bare(text):
            return unicodedata.normalize("NFC", re.sub(r"[\[\]]", "", text)).strip(" /:;,.=")

        surname, _, forenames = bare(record.first("100", "a")).partition(", ")
        imprint = display.imprint(record)
        title, subtitle = (bare(record.first("245", code)) for code in "ab")
        place, publisher = (bare(imprint.first(code)) for code in "ab")
        return cls(title, subtitle, surname, forenames, display.year(record), place, publisher)

    @property
    def whole_title(self):
        return f"{self.title}: {self.subtitle}" if self.subtitle else self.title

    @property
    def initials(self):
        return " ".join(f"{name[0]}." for name in re.findall(r"\w+", self.forenames.partition(",")[0]))

    @property
    def can_be_cited(self):
        return self.forenames and self.year.isdigit() and self.publisher and self.place


def exact(book, chance):
    return book.title


def by_author(book, chance):
    name = chance.choice([book.surname, f"{book.forenames} {book.surname}"])
    return book.forenames and f"{book.title} by {name}"


def with_author(book, chance):
    return book.forenames and chance.choice([f"{book.title} {book.surname}", f"{book.surname} {book.title}"])


def apa(book, chance):
    names = f"{book.surname}, {book.initials}"
    return book.can_be_cited and f"{names} ({book.year}). {book.whole_title}. {book.publisher}."


def mla(book, chance):
    title = string.capwords(book.whole_title)
    return book.can_be_cited and f"{book.surname}, {book.forenames}. {title}. {book.publisher}, {book.year}."


def chicago(book, chance):
    title, imprint = string.capwords(book.whole_title), f"{book.place}: {book.publisher}"
    forms = [
        f"{book.surname}, {book.forenames}. {title}. {imprint}, {book.year}.",
        f"{book.surname}, {book.forenames}. {book.year}. {title}. {imprint}.",
        f"{book.forenames} {book.surname}, {title} ({imprint}, {book.year}), {chance.randrange(1, 99)}.",
    ]
    return book.can_be_cited and chance.choice(forms)


def initial(book, chance):
    forms = ["{t} {i} {s}", "{i} {s} {t}", "{s}, {i} {t}", "{s} {letter} {t}"]
    values = {"t": book.title, "i": book.initials, "s": book.surname, "letter": book.initials[:1]}
    return book.forenames and chance.choice(forms).format_map(values)


def year(book, chance):
    forms = [f"{book.title} {book.year}", f"{book.title} {book.surname} {book.year}"]
    return book.year.isdigit() and chance.choice([*forms, f"{book.title} ({book.year})"])


def typo(book, chance):
    """One letter left out, added, changed, or turned round with the next, anywhere in a word."""

    def slip(word):
        at, letter = chance.randrange(len(word) - 1), chance.choice(string.ascii_lowercase)
        head, this, following, tail = word[:at], word[at], word[at + 1], word[at + 2 :]
        return (
            head
            + chance.choice([following, letter + this + following, letter + following, following + this])
            + tail
        )

    return _one_word_changed(book.title.lower(), r"\b[a-z]{5,}\b", slip, chance)


def singular(book, chance):
    def without_ending(word):
        return re.sub("(?<=ch|sh|ss)es$|(?<=x)es$|s$", "", re.sub("ies$", "y", word))

    return _one_word_changed(book.title.lower(), r"(?<![\w'])[a-z]{3,}(?<![siu])s\b", without_ending, chance)


def no_accents(book, chance):
    text = chance.choice([book.title, f"{book.title} {book.surname}"])
    plain = "".join(char for char in unicodedata.normalize("NFD", text) if not unicodedata.combining(char))
    return plain.isascii() and plain != text and plain


def and_for_ampersand(book, chance):
    return " & " in book.title and book.title.replace(" & ", " and ")


def _one_word_changed(title, pattern, change, chance):
    if not (words := list(re.finditer(pattern, title))):
        return None
    word = chance.choice(words)
    changed = title[: word.start()] + change(word[0]) + title[word.end() :]
    return changed != title and changed


HABITS = (
    exact,
    by_author,
    with_author,
    apa,
    mla,
    chicago,
    initial,
    year,
    typo,
    singular,
    no_accents,
    and_for_ampersand,
)
