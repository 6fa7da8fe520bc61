"""One publication as each sample library would catalogue it."""

import re
from collections.abc import Iterator
from dataclasses import dataclass

from stdnum import isbn

from broker.cli.samples.publications import Form, Publication, Work, pick
from merge.marc.holdings import to_852
from merge.marc.record import Field, Record
from merge.source import Holding
from merge.text import fold

SAMPLE_NOTE = "Sample record: the work is real; the imprint, identifiers and holdings are invented."
_ARTICLES = {"eng": "(The|An?) ", "fre": "(Les? |La |L')", "ger": "(Der|Die|Das) "}
_FAMILY_NAME_FIRST = ("chi", "jpn")
# Content, media and carrier under RDA; the general designation under AACR2.
_RDA_TYPES = {
    Form.PRINT: (("text", "txt"), ("unmediated", "n"), ("volume", "nc")),
    Form.EBOOK: (("text", "txt"), ("computer", "c"), ("online resource", "cr")),
    Form.AUDIOBOOK: (("spoken word", "spw"), ("audio", "s"), ("audio disc", "sd")),
}
_DESIGNATIONS = {Form.EBOOK: "[electronic resource]", Form.AUDIOBOOK: "[sound recording]"}
_PHYSICAL = {Form.EBOOK: "cr |||||||||||", Form.AUDIOBOOK: "sd fsngnnmmned"}


@dataclass(frozen=True, slots=True)
class Library:
    id: str
    name: str
    groups: tuple[str, ...]
    branches: tuple[str, ...]
    share: int  # of the publications that it holds, in per cent
    forms: tuple[Form, ...]
    rda: bool = False
    brief: bool = False
    isbn_length: int | None = 13  # None where identifiers were never recorded
    xml: bool = False


def catalogue(library: Library, publication: Publication, number: int) -> Record:
    work, form = publication.work, publication.form
    fields = [
        Field("001", f"{library.id[0]}{number:06}"),
        Field("008", _fixed_data(publication)),
        *_identifiers(library, publication),
        *_headings(library, publication),
        *_description(library, publication),
        Field.of("500", "  ", ("a", SAMPLE_NOTE)),
        *map(_subject, work.subjects[:1] if library.brief else work.subjects),
        *_holdings(library, publication, number),
    ]
    if form in _PHYSICAL:
        fields.append(Field("007", _PHYSICAL[form]))
    if not library.brief:
        fields.append(Field.of("534", "  ", ("p", "First published:"), ("c", f"{work.first_year}.")))
    kind = "i" if form is Form.AUDIOBOOK else "a"
    leader = f"00000n{kind}m a2200000{'7' if library.brief else ' '}{'i' if library.rda else 'a'} 4500"
    return Record.build(leader, sorted(fields, key=lambda field: field.tag))


def journal(library: Library, title: str, number: int) -> Record:
    held = Holding(location="Periodicals", call_number="PER 12", status="Available", available=True)
    fields = [
        Field("001", f"{library.id[0]}{number:06}"),
        Field("008", "240101c19729999xx qr p       0   a0eng d"),
        Field.of("245", "00", ("a", f"{title}.")),
        Field.of("310", "  ", ("a", "Quarterly")),
        Field.of("500", "  ", ("a", "Sample record: this journal is invented.")),
        to_852(library.branches[0], held),
    ]
    return Record.build("00000nas a2200000 a 4500", fields)


def _fixed_data(publication: Publication) -> str:
    work = publication.work
    if publication.form is Form.AUDIOBOOK:
        material = "nnnn" + " " * 8 + ("f" if work.is_fiction else " ") + "  n "
    else:
        material = (
            " " * 5 + ("o" if publication.form is Form.EBOOK else " ") + f"     000 {work.is_fiction:d} "
        )
    return f"240101s{publication.year}    xx {material}{work.language} d"


def _identifiers(library: Library, publication: Publication) -> Iterator[Field]:
    if library.isbn_length:
        number = isbn.to_isbn10(publication.isbn) if library.isbn_length == 10 else publication.isbn
        qualifier = " (pbk.)" if library.brief and publication.form is Form.PRINT else ""
        yield Field.of("020", "  ", ("a", number + qualifier))
    yield Field.of("040", "  ", ("a", library.id), ("b", "eng"), ("e", "rda" if library.rda else ""))


def _headings(library: Library, publication: Publication) -> Iterator[Field]:
    work = publication.work
    linked = bool(work.script_title) and not library.brief
    name = [("a", work.author), ("d", "" if library.brief else work.dates), ("e", "author" * library.rda)]
    yield Field.of("100", "1 ", ("6", "880-01" * linked), *_punctuated(name, {"d": ",", "e": ","}))
    title = [
        ("a", work.title),
        ("h", "" if library.rda else _DESIGNATIONS.get(publication.form, "")),
        ("b", "" if library.brief else work.subtitle),
        ("c", "" if library.brief else ("" if library.rda else "by ") + _as_signed(work)),
    ]
    article = re.match(_ARTICLES.get(work.language, ""), work.title)
    indicators = f"1{article.end() if article else 0}"
    yield Field.of("245", indicators, ("6", "880-02" * linked), *_punctuated(title, {"b": " :", "c": " /"}))
    if linked:
        script = "(N" if work.language == "rus" else "$1"
        yield Field.of("880", "1 ", ("6", f"100-01/{script}"), ("a", work.script_author))
        yield Field.of("880", "10", ("6", f"245-02/{script}"), ("a", work.script_title))


def _as_signed(work: Work) -> str:
    names = work.author.split(", ")
    return " ".join(names if work.language in _FAMILY_NAME_FIRST else reversed(names))


def _punctuated(subfields: list[tuple[str, str]], marks: dict[str, str]) -> list[tuple[str, str]]:
    """ISBD's way: the mark that introduces a subfield ends the one before, and a full stop ends the last."""
    present = [(code, text) for code, text in subfields if text]
    endings = [marks.get(code, "") for code, _ in present[1:]] + ["" if present[-1][1][-1] == "." else "."]
    return [(code, text + ending) for (code, text), ending in zip(present, endings, strict=True)]


def _description(library: Library, publication: Publication) -> Iterator[Field]:
    rda, form = library.rda, publication.form
    if publication.revised:
        yield Field.of("250", "  ", ("a", "Second edition." if rda else "2nd ed."))
    imprint = [
        ("a", "" if library.brief else publication.place),
        ("b", publication.publisher),
        ("c", str(publication.year) if rda or library.brief else f"c{publication.year}"),
    ]
    yield Field.of(
        "264" if rda else "260", " 1" if rda else "  ", *_punctuated(imprint, {"b": " :", "c": ","})
    )
    pages = f"{publication.pages} {'pages' if rda else 'p.'}"
    extent, size = {
        Form.PRINT: (pages if library.brief else f"xii, {pages}", "20 cm"),
        Form.EBOOK: (f"1 online resource ({pages})", ""),
        Form.AUDIOBOOK: (f"{publication.pages // 40} {'audio' if rda else 'sound'} discs", "12 cm"),
    }[form]
    yield Field.of(
        "300", "  ", *_punctuated([("a", extent), ("c", "" if library.brief else size)], {"c": " ;"})
    )
    if rda:
        lists = zip(("336", "337", "338"), ("content", "media", "carrier"), _RDA_TYPES[form], strict=True)
        for tag, name, (term, code) in lists:
            yield Field.of(tag, "  ", ("a", term), ("b", code), ("2", f"rda{name}"))


def _subject(heading: str) -> Field:
    main, *divisions = heading.removeprefix("@").split("--")
    subfields = [("a", main)]
    for division in divisions:
        is_period = any(char.isdigit() for char in division)
        subfields.append(("v" if division in ("Fiction", "Drama") else "y" if is_period else "x", division))
    return Field.of("651" if heading.startswith("@") else "650", " 0", *_punctuated(subfields, {}))


def _holdings(library: Library, publication: Publication, number: int) -> Iterator[Field]:
    work = publication.work
    if publication.form is Form.EBOOK:
        yield to_852(library.branches[0], Holding(location="Online", status="Available", available=True))
        yield Field.of("856", "40", ("u", f"https://{library.id}.example.org/ebooks/{publication.isbn}"))
        return
    mark = fold(work.author)[:3].upper()
    section = "AUDIO" if publication.form is Form.AUDIOBOOK else "FIC" if work.is_fiction else "GEN"
    for copy, branch in enumerate(library.branches[: 1 + pick(len(library.branches), library.id, number)]):
        is_out = pick(4, library.id, number, copy) == 0
        yield to_852(
            branch,
            Holding(
                location="Open shelves" if library.brief else "Stacks",
                call_number=f"{section} {mark}" + ("" if library.brief else f" {publication.year}"),
                item_id=f"{library.id[:3].upper()}{number:05}{copy}",
                status="On loan" if is_out else "Available",
                available=not is_out,
            ),
        )
