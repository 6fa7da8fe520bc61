"""MODS 3, written from a record and read as a minimal one."""

from collections.abc import Iterable, Iterator

from merge.formats import xml
from merge.formats.display import SUBJECT_TAGS, Display, clean, filing_title, joined, title_field, trim
from merge.formats.minimal import describe
from merge.formats.reference import BOOKS, Reference, reference
from merge.formats.text import status_of
from merge.formats.xml import branch, leaf
from merge.marc.holdings import merged_holdings
from merge.marc.record import Field, Record
from merge.source import Holding

NAMESPACE = "http://www.loc.gov/mods/v3"
_RESOURCES = {
    "at": "text",
    "ef": "cartographic",
    "cd": "notated music",
    "i": "sound recording-nonmusical",
    "j": "sound recording-musical",
    "k": "still image",
    "g": "moving image",
    "r": "three dimensional object",
    "m": "software, multimedia",
    "op": "mixed material",
}
_GENRES = dict.fromkeys(BOOKS, "book") | {"article": "article", "chapter": "chapter", "thesis": "thesis"}
_RELATORS = {"author": "aut", "editor": "edt", "translator": "trl", "director": "drt", "performer": "prf"}
_NAME_TYPES = {"00": "personal", "10": "corporate", "11": "conference"}
_SUBJECT_PARTS = {"v": "genre", "x": "topic", "y": "temporal", "z": "geographic"}
_SUBJECT_HEADS = {"648": "temporal", "651": "geographic", "655": "genre"}
_FORMS = {"e-book": "electronic", "e-serial": "electronic", "book": "print", "serial": "print"}
_FORMS |= {"large print": "large print", "braille": "braille", "microform": "microform"}


def to_mods(record: Record) -> bytes:
    """One `mods` element in UTF-8, with no XML declaration."""
    cited = reference(record)
    shown = cited.shown
    resource = next((name for kinds, name in _RESOURCES.items() if record.leader[6] in kinds), "text")
    content = (
        _title(record, shown),
        branch("titleInfo", leaf("title", shown.original_title), type="alternative"),
        *(_name(each.field, each.roles) for each in cited.credits),
        leaf("typeOfResource", resource),
        leaf("genre", _GENRES.get(cited.kind, ""), authority="marcgt" if cited.kind != "chapter" else ""),
        branch(
            "originInfo",
            branch("place", leaf("placeTerm", shown.place, type="text")),
            leaf("publisher", cited.publisher or shown.publisher),
            leaf("dateIssued", shown.year, encoding="marc"),
            leaf("edition", shown.edition),
            leaf(
                "issuance", {"s": "serial", "i": "integrating resource"}.get(record.leader[7], "monographic")
            ),
        ),
        branch("language", leaf("languageTerm", shown.language, type="code", authority="iso639-2b")),
        branch(
            "physicalDescription", leaf("form", _FORMS.get(shown.format, "")), leaf("extent", shown.extent)
        ),
        leaf("abstract", shown.summary),
        leaf("note", shown.responsibility, type="statement of responsibility"),
        *(leaf("note", note) for note in shown.notes),
        *map(_subject, record.fields(*SUBJECT_TAGS)),
        leaf("classification", joined(Field("050", record.control("050")), "ab"), authority="lcc"),
        leaf("classification", clean(record.first("082", "a")), authority="ddc"),
        *(
            branch("relatedItem", branch("titleInfo", leaf("title", one)), type="series")
            for one in shown.series
        ),
        _host(cited),
        *(leaf("identifier", number, type="isbn") for number in shown.isbns),
        *(leaf("identifier", number, type="issn") for number in shown.issns),
        leaf("identifier", shown.doi, type="doi"),
        leaf("identifier", clean(record.first("010", "a")), type="lccn"),
        *(branch("location", leaf("url", link.url, displayLabel=link.label)) for link in shown.links),
        *(_location(*held) for held in merged_holdings(record)),
        branch("recordInfo", leaf("recordIdentifier", clean(record.control("001")))),
    )
    return branch("mods", *content, xmlns=NAMESPACE, version="3.7").encode()


def _title(record: Record, shown: Display) -> str:
    field, filing = title_field(record), filing_title(record)
    article = shown.title.removesuffix(filing) if shown.title.endswith(filing) else ""
    return branch(
        "titleInfo",
        leaf("nonSort", article),
        leaf("title", joined(field, "afgk").removeprefix(article)),
        leaf("subTitle", joined(field, "b")),
        *(
            leaf("partNumber" if code == "n" else "partName", trim(v))
            for code, v in field.subfields()
            if code in "np"
        ),
    )


def _host(cited: Reference) -> str:
    host = cited.host
    part = branch(
        "part",
        branch("detail", leaf("number", host.volume), type="volume"),
        branch("detail", leaf("number", host.issue), type="issue"),
        branch("extent", leaf("start", host.first_page), leaf("end", host.last_page), unit="pages"),
    )
    issuance = "" if not host.title else "continuing" if cited.kind == "article" else "monographic"
    return branch(
        "relatedItem",
        branch("titleInfo", leaf("title", host.title)),
        branch("originInfo", leaf("issuance", issuance)),
        leaf("identifier", host.issn, type="issn"),
        leaf("identifier", host.isbn, type="isbn"),
        part,
        type="host",
    )


def _name(field: Field, known_roles: Iterable[str] = ()) -> str:
    """Reference managers know few relator codes, and take any other name for an author's."""
    codes = [*map(trim, field.values("4")), *(_RELATORS.get(role, "ctb") for role in sorted(known_roles))]
    personal = field.tag.endswith("00")
    roles = [
        *(
            leaf("roleTerm", trim(term), type="text")
            for term in field.values("j" if field.tag[1:] == "11" else "e")
        ),
        *(leaf("roleTerm", code, type="code", authority="marcrelator") for code in dict.fromkeys(codes)),
    ]
    return branch(
        "name",
        leaf("namePart", joined(field, "abq" if personal else "abcdn")),
        leaf("namePart", joined(field, "c") if personal else "", type="termsOfAddress"),
        leaf("namePart", joined(field, "d") if personal else "", type="date"),
        *(branch("role", role) for role in roles),
        type=_NAME_TYPES[field.tag[1:]],
        usage="primary" if field.tag[0] == "1" else "",
    )


def _subject(field: Field) -> str:
    if field.tag[1:] in _NAME_TYPES:
        head = _name(field) + branch("titleInfo", leaf("title", joined(field, "t")))
    elif field.tag == "630":
        head = branch("titleInfo", leaf("title", joined(field, "anp")))
    else:
        head = leaf(_SUBJECT_HEADS.get(field.tag, "topic"), joined(field, "ab"))
    parts = (
        leaf(_SUBJECT_PARTS[code], trim(value)) for code, value in field.subfields() if code in _SUBJECT_PARTS
    )
    known = {"0": "lcsh", "2": "mesh"}.get(field.indicators[1:], "") if field.tag != "653" else ""
    return branch("subject", head, *parts, authority=known or trim(field.first("2")))


def _location(source: str, holding: Holding) -> str:
    copy = branch(
        "copyInformation",
        leaf("subLocation", holding.library),
        leaf("subLocation", holding.location),
        leaf("shelfLocator", holding.call_number),
        leaf("note", status_of(holding), type="status"),
        leaf("note", holding.note),
        leaf("enumerationAndChronology", holding.volume),
        leaf("itemIdentifier", holding.item_id),
    )
    return branch("location", leaf("physicalLocation", source), branch("holdingSimple", copy))


_PATHS = {
    "id": "recordInfo/recordIdentifier",
    "edition": "originInfo/edition",
    "publisher": "originInfo/publisher",
    "date": "originInfo/dateIssued",
    "language": "language/languageTerm",
    "extent": "physicalDescription/extent",
    "summary": "abstract",
    "identifier": "location/url",
}
_TYPE_PATHS = ("originInfo/issuance", "typeOfResource", "physicalDescription/form")


def from_element(mods: xml.Element) -> Record:
    return describe(_parts(mods))


def _parts(mods: xml.Element) -> Iterator[tuple[str, str]]:
    for part, path in (*_PATHS.items(), *(("type", path) for path in _TYPE_PATHS)):
        yield from ((part, xml.text(element)) for element in xml.children(mods, *path.split("/")))
    for info in sorted(xml.children(mods, "titleInfo"), key=lambda info: "type" in info.attrib):
        article = xml.text(info, "nonSort")
        title = article + ("" if article.endswith(("'", "’", "-")) else " ") + xml.text(info, "title")
        sections = (xml.text(part) for part in info if xml.name(part) in ("partNumber", "partName"))
        yield "title", " : ".join(filter(None, (". ".join([title, *sections]), xml.text(info, "subTitle"))))
    for name in xml.children(mods, "name"):
        parts = sorted(xml.children(name, "namePart"), key=lambda part: part.get("type") != "family")
        corporate = name.get("type") in ("corporate", "conference")
        yield "body" if corporate else "author", (". " if corporate else ", ").join(map(xml.text, parts))
    for place in xml.children(mods, "originInfo", "place", "placeTerm"):
        yield "place" if place.get("type") != "code" else "", xml.text(place)
    for note in xml.children(mods, "note"):
        yield "note" if note.get("type") != "statement of responsibility" else "", xml.text(note)
    for subject in xml.children(mods, "subject"):
        yield "subject", " -- ".join(filter(None, map(xml.text, subject)))
    for item in xml.children(mods, "relatedItem"):
        yield "series" if item.get("type") == "series" else "", xml.text(item, "titleInfo", "title")
    for identifier in xml.children(mods, "identifier"):
        if identifier.get("invalid") != "yes":
            kind = identifier.get("type", "")
            yield kind if kind in ("isbn", "issn") else "identifier", xml.text(identifier)
