"""The journal, book or set of which a record describes a part (field 773), for matching and for citing."""

import re

from msgspec import Struct

from merge import isbn, vocabulary
from merge.marc.record import Field

MAX_NUMBERING = 200  # characters

_LABELS = vocabulary.terms("numbering")
_NUMBER = r"[A-Za-z]?\d{1,6}(?:\s?[-–/]\s?[A-Za-z]?\d{1,6})?"
_PIECES = re.compile(rf"(?<![A-Za-z]){_NUMBER}|\d{{1,6}}(?:[-–/]\d{{1,6}})?|[^\W\d]+|[,;:()=]").findall
_YEAR = re.compile(r"((?:1[5-9]|20)\d\d)(?:[-/]\d{1,4})?").fullmatch
# "96(3):1681-1684", as abstracting services write it, and the standard form of $q, "96:3<1681".
_COMPACT = re.compile(rf"(\d{{1,4}}) ?\((\d{{1,3}}(?:[-/]\d{{1,3}})?)\)(?: ?[:,] ?({_NUMBER}))?").match
# "79(1999)4", as German catalogues write volume, year and issue.
_GERMAN = re.compile(
    r"(\d{1,3}) ?\(((?:1[5-9]|20)\d\d)(?:/\d{2,4})?\),? ?(\d{1,2}(?:/\d{1,2})?)(?=,|$)"
).match
_DAY = re.compile(r"\d\d?(?:\. ?\d\d?\.|\.? [^\W\d]{3,}\.?) ?\d{4}").match  # "12. März 1999"
_STANDARD = re.compile(r"([^:<]*):?([^:<]*)[^<]*<?(.*)").match
_ORDINAL = re.compile(r"(?<=\d)(?:e|er|re|st|nd|rd|th)\b")
_NAMED = {"volume": "volume", "number": "issue", "issue": "issue", "pages": "page", "year": "year"}


class Host(Struct, frozen=True, gc=False):
    """What the field does not give is empty."""

    title: str
    issn: str  # as written
    isbn: str
    volume: str
    issue: str
    pages: str  # "201-203"
    year: str
    unlabelled: tuple[str, ...]  # numbers of which the field does not say what they count
    has_day: bool  # as a newspaper's issue has

    @property
    def first_page(self) -> str:
        return self.pages.partition("-")[0]

    @property
    def last_page(self) -> str:
        """In full, where the field has "201-3"."""
        first, _, last = self.pages.partition("-")
        return first[: -len(last)] + last if last.isdigit() and first.isdigit() else last


def host(field: Field) -> Host:
    found: dict[str, str] = {}
    unlabelled: list[str] = []
    title, numbering = field.first("t"), field.values("g")
    if not numbering and ". - " in title:  # the whole statement: "Argovia. - Aarau. - Jg. 113(2001), S. 45"
        title, *areas = title.split(". - ")
        numbering = [area for area in areas if _LABELS.meanings(area[:MAX_NUMBERING])][:2]
    for text in numbering:
        # German catalogues repeat the subfield with a name in front: "volume:12".
        name, _, value = text[:MAX_NUMBERING].partition(":")
        if name in _NAMED:
            found.setdefault(_NAMED[name], value.strip())
        else:
            unlabelled += _read_numbering(text[:MAX_NUMBERING], found)
    if (coded := field.first("q")[:MAX_NUMBERING]) and (standard := _STANDARD(coded)):
        unlabelled = []
        for label, value in zip(("volume", "issue", "page"), standard.groups(), strict=True):
            found[label] = found.get(label) or value.strip(" -")
    get = found.get
    return Host(
        title or field.first("s") or field.first("p") or field.first("a"),
        field.first("x"),
        isbn.read(field.first("z")),
        get("volume", ""),
        get("issue", ""),
        get("page", ""),
        get("year", ""),
        tuple(unlabelled),
        any(map(_DAY, numbering)),
    )


def _read_numbering(text: str, found: dict[str, str]) -> list[str]:
    """Put each number under its label, and return those that have none."""
    text = text.replace("[", "").replace("]", "")  # which are round a number that is not printed
    if german := _GERMAN(text):
        found.update(zip(("volume", "year", "issue"), german.groups(), strict=True))
        text = text[german.end() :]
    elif (compact := _COMPACT(text)) and not _YEAR(compact[1]):
        labelled = zip(("volume", "issue", "page"), compact.groups(), strict=True)
        found.update({label: _plain(value) for label, value in labelled if value})
        text = text[compact.end() :]
    pieces = _PIECES(_ORDINAL.sub("", text.replace("№", "no ")))
    labels = ["".join(_LABELS.meanings(piece)[:1]) if piece.isalpha() else "" for piece in pieces]
    unlabelled = []
    for at, piece in enumerate(pieces):
        if not piece[-1].isdigit():
            continue
        # A label stands before its number, or else after it, as in "44. Jg." and "12巻".
        free = (n for n in (at - 1, at + 1) if 0 <= n < len(pieces) and labels[n])
        place = next(free, None)
        year = _YEAR(_plain(piece))
        if place is not None and (place < at or not year):
            found.setdefault(labels[place], _plain(piece))
            labels[place] = ""
        elif year:
            found.setdefault("year", year[1])
        else:
            unlabelled.append(_plain(piece))
    if len(pieces) == 1 and unlabelled and "-" in unlabelled[0]:  # a bare range is of pages
        found.setdefault("page", unlabelled.pop())
    elif len(unlabelled) == 1 < len(pieces) and text.startswith(unlabelled[0]) and not _DAY(text):
        found["volume"] = found.get("volume") or unlabelled.pop()  # "94 (2019)"
    return unlabelled


def _plain(number: str) -> str:
    return number.replace(" ", "").replace("–", "-")
