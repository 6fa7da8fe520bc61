"""Real works from books.txt, and invented publications of them."""

import zlib
from collections.abc import Iterator
from dataclasses import dataclass
from enum import Enum
from importlib.resources import files

from stdnum import ean

_IMPRINTS = (
    ("Sampleton", "Example Press"),
    ("Mockford", "Specimen Books"),
    ("Nowhere", "Imaginary Editions"),
    ("Fableham", "Placeholder House"),
)
_LAST_YEAR = 2006  # for print, so that an ISBN of ten digits is no anachronism


class Form(Enum):
    PRINT = "print"
    EBOOK = "e-book"
    AUDIOBOOK = "audiobook"


@dataclass(frozen=True, slots=True)
class Work:
    author: str
    dates: str
    title: str
    subtitle: str
    first_year: int
    language: str
    subjects: tuple[str, ...]
    script_author: str = ""
    script_title: str = ""

    @property
    def is_fiction(self) -> bool:
        return self.subjects[0].endswith("--Fiction")


@dataclass(frozen=True, slots=True)
class Publication:
    number: int
    work: Work
    form: Form
    revised: bool
    place: str
    publisher: str
    year: int
    pages: int

    @property
    def isbn(self) -> str:
        stem = f"97867{self.number * 7919:07}"
        return stem + str(ean.calc_check_digit(stem))


def pick(count: int, *about: object) -> int:
    """A number below `count` that looks random, but is the same on every run and machine."""
    return (zlib.crc32(repr(about).encode()) >> 8) % count


def publications() -> Iterator[Publication]:
    """A printed edition of every work; of some also a revised one, an e-book or an audiobook."""
    number = 0
    for index, work in enumerate(_works()):
        year = min(max(work.first_year + 2, 1975 + pick(20, work.title, "year")), _LAST_YEAR)
        pages = 120 + pick(500, work.title, "pages")
        issues = [(Form.PRINT, False, year, pages)]
        if index % 4 == 0:
            issues.append((Form.PRINT, True, min(year + 9, _LAST_YEAR), pages + 48))
        if index % 5 == 0:
            issues.append((Form.EBOOK, False, _LAST_YEAR + 5 + index % 9, pages))
        if index % 7 == 0:
            issues.append((Form.AUDIOBOOK, False, _LAST_YEAR + 2 + index % 9, pages))
        for form, revised, year, pages in issues:
            number += 1
            place, publisher = _IMPRINTS[(index + revised) % len(_IMPRINTS)]
            yield Publication(number, work, form, revised, place, publisher, year, pages)


def _works() -> Iterator[Work]:
    table = files(__package__).joinpath("books.txt").read_text(encoding="utf-8")
    for line in table.splitlines()[1:]:
        author, dates, whole_title, year, language, subjects, *script = map(str.strip, line.split("|"))
        title, _, subtitle = whole_title.partition(" : ")
        yield Work(author, dates, title, subtitle, int(year), language, tuple(subjects.split("; ")), *script)
