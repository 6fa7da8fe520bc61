"""A record as people read it: clean strings for tables and pages, sort keys and facet values.

Everything here is plain text from a catalogue. Whoever puts it in markup escapes it.
"""

import re
from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date

from merge import isbn
from merge.formats.roles import is_unrelated
from merge.marc.normal import normalise
from merge.marc.record import Field, Record
from merge.marc.unimarc import YEAR
from merge.match.carrier import says_online
from merge.text import fold

NAME_TAGS = ("100", "110", "111", "700", "710", "711")
SUBJECT_TAGS = ("600", "610", "611", "630", "648", "650", "651", "653", "655")
_NOTE_TAGS = (
    "500",
    "501",
    "502",
    "504",
    "505",
    "508",
    "511",
    "515",
    "518",
    "521",
    "530",
    "533",
    "538",
    "546",
)
# Non-sorting marks, controls, and the overrides that could reorder the text around a value.
_INVISIBLE = re.compile("[\x00-\x08\x0e-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069\ufeff]")
# Aleph and Alma write the non-sorting marks as <<Der>>, and records that were once in MAB as ¬Der¬.
_TYPED_MARKS = re.compile(r"<<(?=[^\s<>])([^<>]{1,40})>>|¬(?=\S)([^¬]{1,40})¬")
_NON_SORTING = re.compile("^(?:[\x88\x98][^\x89\x9c]*[\x89\x9c]|<<[^<>]{1,40}>>|¬[^¬]{1,40}¬)")
_HAS_WORD = re.compile(r"\w").search
_NAMES_SOMEONE = re.compile(r"\x1fa[^\w\x1f]*\w").search
_OTHER_TITLES = ("246", "240", "130", "222", "210", "740")
# No record in a catalogue is of something that will come out later, and none that was printed is earlier.
_LATEST_YEAR = date.today().year + 5
_EARLIEST_PRINT = 1450
_ABBREVIATED = re.compile(
    r"(?:(?<![^\W\d_])[^\W\d_]|\.|\b(?:eds?|etc|inc|co|ltd|jr|sr|dept|rev|enl|ill|illus|vols?|pp|bros|corp|st"
    r"|aufl|éd|izd|wyd|vyd|off|univ|pub|ser|no))\.$",
    re.IGNORECASE,
)
_LINK = re.compile(r"(?:https?|ftp)://[^\s<>\"]+$", re.IGNORECASE)
_FORMATS = {"c": "score", "d": "score", "e": "map", "f": "map", "g": "video", "i": "audio", "j": "music"}
_FORMATS |= {"k": "image", "m": "software", "o": "kit", "p": "archive", "r": "object"}


@dataclass(frozen=True, slots=True)
class Link:
    url: str  # always http, https or ftp
    label: str


@dataclass(frozen=True, slots=True)
class Display:
    """What a record does not give is empty."""

    title: str
    original_title: str  # in its own script
    responsibility: str
    authors: tuple[str, ...]
    edition: str
    publisher: str
    place: str
    year: str
    language: str  # a MARC code such as "eng"
    format: str
    extent: str
    series: tuple[str, ...]
    subjects: tuple[str, ...]
    notes: tuple[str, ...]
    summary: str
    isbns: tuple[str, ...]
    issns: tuple[str, ...]
    doi: str
    links: tuple[Link, ...]


def display(record: Record) -> Display:
    statement, published = title_field(record), imprint(record)
    return Display(
        title=_title(statement),
        original_title=next(
            (_title(f) for f in _in_own_script(record, "245") if f.data != statement.data), ""
        ),
        responsibility=trim(statement.first("c")),
        authors=authors(record),
        edition=trim(record.first("250", "a")),
        publisher=_unbracket(published.first("b") or record.first("028", "b")),
        place=_unbracket(published.first("a")),
        year=year(record),
        language=language(record),
        format=format_of(record),
        extent=joined(Field("300", record.control("300")), "abcefg"),
        series=_each(record.fields("440", "490") or record.fields("830"), "anpv"),
        subjects=subjects(record),
        notes=_distinct(clean(" ".join(field.values("abcdgrt"))) for field in record.fields(*_NOTE_TAGS)),
        summary=clean(" ".join(value for field in record.fields("520") for value in field.values("ab"))),
        isbns=_distinct(isbn.read(field.first("a")) for field in record.fields("020")),
        issns=_each(record.fields("022"), "a"),
        doi=next((clean(f.first("a")) for f in record.fields("024") if f.first("2").lower() == "doi"), ""),
        links=_links(record),
    )


def clean(text: str) -> str:
    """One line of composed text, with nothing that a terminal would obey."""
    if not (text.isascii() and text.isprintable()):
        text = normalise(_INVISIBLE.sub("", text))
    return " ".join(text.split())


def trim(text: str) -> str:
    """Clean text without the punctuation that cataloguing rules put at its end."""
    text = clean(text).rstrip(" /:;,=")
    if text.endswith(" +"):  # which comes before accompanying material; that of "C++" has no space
        text = text.rstrip(" /:;,=+")
    if "<<" in text or "¬" in text:
        text = _TYPED_MARKS.sub(lambda found: found[1] or found[2], text)
    return text[:-1].rstrip() if text.endswith(".") and not _ABBREVIATED.search(text[-8:]) else text


def joined(field: Field, codes: str) -> str:
    return trim(" ".join(field.values(codes)))


def _unbracket(text: str) -> str:
    return trim(text.replace("[", "").replace("]", ""))


def _distinct(values: Iterable[str]) -> tuple[str, ...]:
    return tuple(dict.fromkeys(filter(None, values)))


def _each(fields: list[Field], codes: str) -> tuple[str, ...]:
    return _distinct(joined(field, codes) for field in fields)


def _title(field: Field) -> str:
    text = ""
    for code, value in field.subfields():
        if code == "h":  # the medium goes, but the mark that ends it belongs to the title
            text += value.rpartition("]")[2] if "]" in value else ""
        elif code in "abfgknps":
            bare = code == "b" and text and not text.rstrip().endswith((":", ";", "=", ".", ",", "/"))
            text += f" : {value}" if bare and not value.startswith((":", "=")) else f" {value}"
    return trim(text)


def _links(record: Record) -> tuple[Link, ...]:
    links: dict[str, Link] = {}
    for field in record.fields("856"):
        for url in (clean(value).replace(" ", "%20") for value in field.values("u")):
            if _LINK.match(url):
                links.setdefault(
                    url, Link(url, trim(field.first("y") or field.first("3") or field.first("z")))
                )
    return tuple(links.values())


def _in_own_script(record: Record, *tags: str) -> list[Field]:
    """The 880s that stand for these fields, under those fields' tags."""
    if "880" not in record.parts()[0]:
        return []
    return [Field(tag, field.data) for field in record.fields("880") if (tag := field.first("6")[:3]) in tags]


def _says_something(field: Field, codes: str) -> bool:
    """False for a placeholder such as "<>", which some systems put where only an 880 has the text."""
    return _HAS_WORD("".join(field.values(codes))) is not None


def imprint(record: Record) -> Field:
    """The field that says who published it; an empty one if there is none."""
    fields = [field for field in record.fields("260", "264") if _says_something(field, "ab")]
    fields = fields or _in_own_script(record, "260", "264")
    published = (field for field in fields if field.tag == "260" or field.indicators[1:] == "1")
    return next(published, fields[0] if fields else Field("260", ""))


def title_field(record: Record) -> Field:
    """Field 245; or where that is missing or a placeholder, the best other title."""
    field = Field("245", record.control("245"))
    if _says_something(field, "abknp"):
        return field
    others = sorted(record.fields(*_OTHER_TITLES), key=lambda other: _OTHER_TITLES.index(other.tag))
    # A real title can be all signs, as "?" is, so only an 880 takes the place of one.
    others = [
        Field.of("245", "00", *(s for s in other.subfields() if s[0] in "abnp"))
        for other in others
        if _title(field) in ("", "<>")
    ]
    return next(
        (each for each in (*_in_own_script(record, "245"), *others) if _says_something(each, "a")), field
    )


def title(record: Record) -> str:
    return _title(title_field(record))


def name(field: Field) -> str:
    """A personal, corporate or meeting name, without roles."""
    return joined(field, "abcdq" if field.tag.endswith("00") else "abcdn")


def name_fields(record: Record) -> list[Field]:
    """The main name first. Owners, publishers and names that only head a related work are left out."""
    fields = [field for field in record.fields(*NAME_TAGS) if _NAMES_SOMEONE(field.data)]
    fields = sorted(fields or _in_own_script(record, *NAME_TAGS), key=lambda field: field.tag[0])
    return [f for f in fields if f.tag[0] == "1" or not ("\x1ft" in f.data or is_unrelated(f))]


def authors(record: Record) -> tuple[str, ...]:
    """Everyone who had a hand in it, editors and translators too."""
    return _distinct(map(name, name_fields(record)))


def subjects(record: Record) -> tuple[str, ...]:
    """Whole headings, with their subdivisions."""
    return _distinct(
        " -- ".join(filter(None, [joined(field, "abcdqnpt"), *map(trim, field.values("vxyz"))]))
        for field in record.fields(*SUBJECT_TAGS)
    )


def topics(record: Record) -> tuple[str, ...]:
    """Subject headings without subdivisions, as a facet wants them."""
    return _each(record.fields(*SUBJECT_TAGS[:-1]), "abcdqt")


def year(record: Record) -> str:
    """Four digits, or an empty string."""
    fixed = record.control("008")
    coded = fixed[7:11]
    if fixed[6:7] == "r" and _is_possible(fixed[11:15]):  # a reprint cannot precede its original
        coded = max(coded, fixed[11:15]) if _is_possible(coded) else coded
    if _is_possible(coded) and int(coded) >= _EARLIEST_PRINT:
        return coded
    statements = [*record.fields("260", "264"), *_in_own_script(record, "260", "264")]
    statements.sort(key=lambda field: field.tag == "264" and field.indicators[1:] != "1")  # publication first
    dates = [value for field in statements for value in field.values("c")]
    if not dates and not _is_possible(coded):
        dates = [value for field in statements for value in field.values("ab")]
        dates += [value for field in record.fields("362", "502", "773") for value in field.values("adg")]
        dates.append(record.first("773", "t").partition(". - ")[2])
    years = list(filter(_is_possible, [*YEAR.findall(" ".join(dates)), coded]))
    # An early year beside a modern one is of another calendar, as in "1376 [1997]".
    modern = (each for each in years if int(each) >= _EARLIEST_PRINT)
    return next(modern, coded if _is_possible(coded) else "".join(years[:1]))


def _is_possible(text: str) -> bool:
    return YEAR.fullmatch(text) is not None and int(text) <= _LATEST_YEAR


def language(record: Record) -> str:
    for code in (record.control("008")[35:38].lower(), record.first("041", "a")[:3].lower()):
        if len(code) == 3 and code.isascii() and code.isalpha() and code not in ("und", "zxx"):
            return code
    return ""


def format_of(record: Record) -> str:
    """book, e-book, large print, braille, microform, manuscript, serial, e-serial, article, or a medium."""
    kind, level = record.leader[6], record.leader[7]
    if kind in _FORMATS:
        return _FORMATS[kind]
    if level in "ab":
        return "article"
    form, medium = record.control("008")[23:24], record.first("245", "h").lower()
    online = (
        form in ("o", "q", "s")
        or says_online(medium)
        or record.first("338", "b") == "cr"
        or says_online(record.first("300", "a"))
    )
    if level in "is":
        return "e-serial" if online else "serial"
    if online:
        return "e-book"
    if form in ("a", "b", "c") or "microform" in medium:
        return "microform"
    return {"d": "large print", "f": "braille"}.get(form, "manuscript" if kind == "t" else "book")


def filing_title(record: Record) -> str:
    """The title without its leading article, in its own case."""
    field = title_field(record)
    start = field.first("a")
    rest = _NON_SORTING.sub("", start)
    if rest == start and field.indicators[1:] in tuple("123456789"):
        # The count takes an accent for a character; one that ends within a word is a cataloguer's slip.
        spelled, skip = normalise(start, "NFD"), int(field.indicators[1])
        if skip < len(spelled) and not spelled[skip - 1].isalnum():
            rest = spelled[skip:]
    return _title(Field("245", field.data.replace("\x1fa" + start, "\x1fa" + rest, 1)))


def title_key(record: Record) -> str:
    return fold(filing_title(record))


def author_key(record: Record) -> str:
    return fold(next(iter(authors(record)), ""))


def year_key(record: Record) -> int | None:
    return int(found) if (found := year(record)) else None


def facets(record: Record) -> dict[str, tuple[str, ...]]:
    """The record's values for each facet but the library, which its holdings give."""
    return {
        "format": (format_of(record),),
        "year": _distinct([year(record)]),
        "language": _distinct([language(record)]),
        "author": authors(record),
        "subject": topics(record),
    }
