"""Minimal MARC 21 records from targets that can give only a description: SUTRS, GRS-1, Dublin Core, MODS."""

import hashlib
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import TypeAlias

from stdnum import issn

from merge import isbn
from merge.formats.display import clean
from merge.marc.load import from_fields
from merge.marc.record import Field, Record, RecordError
from merge.marc.structure import assemble
from merge.marc.unimarc import YEAR
from merge.text import fold

# An element of a GRS-1 record: its tag type, its tag value, and its text or its own elements.
Grs1Element: TypeAlias = tuple[int | None, int | str, "str | int | Sequence[Grs1Element] | None"]

MAX_DEPTH = 32
MAX_TEXT = 1_000_000
# The parts of a description, with the labels that catalogues give them.
_LABELS = {
    "id": "record id, record number, control number, local control number, local number, system number",
    "title": "title, main title, ti, titre, titel, titulo",
    "subtitle": "subtitle",
    "author": "author, authors, creator, main author, personal name, au, auteur, autor, verfasser",
    "body": "corporate author, corporate name",
    "contributor": "contributor, other author, other authors, added author, editor",
    "edition": "edition, ausgabe",
    "place": "place, publication place, place of publication",
    "publisher": "publisher, pb, editeur, verlag",
    "imprint": "imprint, published, publication, publication info",
    "date": "date, year, issued, publication date, date of publication, py, annee, jahr",
    "extent": "extent, physical description, pages",
    "series": "series",
    "subject": "subject, subjects, keyword, keywords, su, sujet, schlagwort",
    "summary": "summary, abstract, description",
    "note": "note, notes",
    "language": "language, langue, sprache",
    "type": "type, format, resource type",
    "identifier": "identifier, link, url, linkage, doi",
    "isbn": "isbn",
    "issn": "issn",
}
_PARTS = {label.replace(" ", ""): part for part, labels in _LABELS.items() for label in labels.split(", ")}
_GRS1_TAGS = {
    (1, 12): "identifier",
    (1, 14): "id",
    (2, 1): "title",
    (2, 2): "author",
    (2, 3): "place",
    (2, 4): "date",
    (2, 5): "identifier",
    (2, 6): "summary",
    (2, 17): "summary",
    (2, 20): "language",
    (2, 21): "subject",
    (2, 22): "type",
    (2, 28): "identifier",
    (2, 31): "publisher",
    (2, 32): "contributor",
}
_TEXT_FIELDS = {"edition": "250", "extent": "300", "note": "500", "summary": "520", "subject": "653"}
_LANGUAGES = {
    name: names[:3]
    for names in (
        *("eng en english", "fre fr fra french", "ger de deu german", "spa es spanish", "ita it italian"),
        *("por pt portuguese", "rus ru russian", "chi zh zho chinese", "jpn ja japanese", "ara ar arabic"),
        *("dut nl nld dutch", "pol pl polish", "swe sv swedish", "dan da danish", "nor no norwegian"),
        *("fin fi finnish", "cze cs ces czech", "gre el ell greek", "lat la latin", "kor ko korean"),
    )
    for name in names.split()
}
# A word in the stated type, and the leader's type and level for it.
_TYPES = {"serial": "as", "journal": "as", "periodical": "as", "article": "ab", "sound": "im", "audio": "im"}
_TYPES |= {
    "video": "gm",
    "moving": "gm",
    "movingimage": "gm",
    "map": "em",
    "cartographic": "em",
    "score": "cm",
}
_TYPES |= {
    "notated": "cm",
    "music": "jm",
    "image": "km",
    "stillimage": "km",
    "software": "mm",
    "dataset": "mm",
}
_LABELLED = re.compile(r"\s{0,40}([^\W\d_][\w ()/-]{0,30}?)[ .]{0,30}:(?!//)\s*(.*)")
_TAGGED = re.compile(r"=?(\d{3}|LDR)[ :]{1,2}(.*)")
_SUBFIELD_MARK = re.compile(r"(?:\$\$|[$|‡_])([a-z0-9])")
_AFTER_NUMBER = re.compile(r"[(:;,]| (?![Xx]\b)(?=[^\W\d])")  # a binding or a price
_IMPRINT = re.compile(r"(?:([^:]*):)?(.*?)(?:,([^,]*\d{4}[^,]*))?", re.DOTALL)


def part_for(label: str) -> str:
    """The part of a description that a label names, or an empty string."""
    return _PARTS.get(fold(label.replace("(s)", "")).replace(" ", ""), "")


def describe(pairs: Iterable[tuple[str, str]], types: Mapping[str, str] | None = None) -> Record:
    """A record from the parts of a description. Without an id of its own it gets one from its content.

    `types` has the stated type of an identifier, such as "isbn", under its value.
    """
    said: dict[str, list[str]] = {part: [] for part in _LABELS}
    for part, value in pairs:
        if part and (value := clean(value)):
            said[part].append(value)
    if not said["title"]:
        raise RecordError("the record has no title")
    first = {part: values[0] if values else "" for part, values in said.items()}
    if first["imprint"] and (match := _IMPRINT.fullmatch(first["imprint"][:500])):
        for part, value in zip(("place", "publisher", "date"), match.groups(""), strict=True):
            first[part] = first[part] or value.strip()
    kinds = fold(" ".join(said["type"]))
    names = [
        *(("00", "1 ", name) for name in said["author"]),
        *(("10", "2 ", name) for name in said["body"]),
        *(("00", "1 ", name) for name in said["contributor"]),
    ]
    has_main = bool(said["author"] or said["body"])
    title, _, responsibility = first["title"].partition(" / ")
    title, _, subtitle = title.partition(" : ")
    fields = [
        Field("001", first["id"] or hashlib.sha256(repr(said).encode(errors="replace")).hexdigest()[:16]),
        Field("008", _fixed(first, kinds)),
        Field.of(
            "245", f"{has_main:d}0", ("a", title), ("b", subtitle or first["subtitle"]), ("c", responsibility)
        ),
        Field.of("260", "  ", ("a", first["place"]), ("b", first["publisher"]), ("c", first["date"])),
        *(Field.of("246", "3 ", ("a", other)) for other in said["title"][1:]),
        *(Field.of("490", "0 ", ("a", series)) for series in said["series"]),
        *(Field.of("020", "  ", ("a", value)) for value in said["isbn"]),
        *(Field.of("022", "  ", ("a", value)) for value in said["issn"]),
        *(_identifier(value, (types or {}).get(value, "")) for value in said["identifier"]),
        *(Field.of(tag, "  ", ("a", value)) for part, tag in _TEXT_FIELDS.items() for value in said[part]),
        *(
            Field.of(("1" if has_main and not index else "7") + ending, indicators, ("a", name))
            for index, (ending, indicators, name) in enumerate(names)
        ),
    ]
    kind = next((_TYPES[word] for word in kinds.split() if word in _TYPES), "am")
    filled = (field for field in fields if field.is_control or len(field.data) > 2)
    return assemble(f"00000n{kind} a22000003  4500", sorted(filled, key=lambda field: field.tag))


def _fixed(first: dict[str, str], kinds: str) -> str:
    dates = f"s{year[0]}    " if (year := YEAR.search(first["date"])) else "nuuuuuuuu"
    stated = next(iter(fold(first["language"]).split()), "")
    language = _LANGUAGES.get(stated, stated if len(stated) == 3 and stated.isascii() else "   ")
    form = "o" if re.search(r"\b(?:e ?book|e serial|online|electronic)\b", kinds) else " "
    return f"000000{dates}xx      {form}           {language} d"


def _identifier(value: str, stated: str) -> Field:
    """A catalogue's own number can look like an ISBN, so a stated type counts for more than the shape."""
    if doi := re.fullmatch(
        r"(?:doi:? ?|https?://(?:dx\.)?doi\.org/)?(10\.\d{4,9}/\S+)", value, re.IGNORECASE
    ):
        return Field.of("024", "7 ", ("a", doi[1]), ("2", "doi"))
    if re.match("https?://", value):
        return Field.of("856", "4 ", ("u", value))
    number = re.sub(r"(?i)^(?:urn:)?is[bs]n[: ]*", "", value)
    number = _AFTER_NUMBER.split(number, maxsplit=1)[0].strip()
    untyped = stated in ("", "uri", "urn")
    if (untyped or "isbn" in stated) and isbn.is_valid(digits := isbn.read_whole(number)):
        return Field.of("020", "  ", ("a", digits))
    if issn.is_valid(number) and ("issn" in stated or (untyped and (number != value or "-" in number))):
        return Field.of("022", "  ", ("a", issn.format(number)))
    return Field.of("024", "8 ", ("a", value))


def from_sutrs(text: str) -> Record:
    """A record from labelled lines, from a tagged MARC display, or else from the text as it stands."""
    if len(text) > MAX_TEXT:
        raise RecordError(f"the text has {len(text):,} characters; the limit is {MAX_TEXT:,}")
    lines = [line.rstrip() for line in text.encode(errors="replace").decode().splitlines() if line.strip()]
    if any(re.match(r"=?(?:245|200)[ :]", line) and _SUBFIELD_MARK.search(line) for line in lines):
        return _from_tagged(lines)
    pairs: list[tuple[str, list[str]]] = []
    depth = 0
    for line in lines:
        match, indent = _LABELLED.fullmatch(line), len(line) - len(line.lstrip())
        # A wrapped value can hold a colon too; it stands deeper than its label.
        if match and not (pairs and pairs[-1][0] and pairs[-1][1][0] and indent > depth):
            pairs.append((part_for(match[1]), [match[2]]))
            depth = indent
        elif pairs:
            pairs[-1][1].append(line)
    described = [(part, " ".join(values)) for part, values in pairs]
    if any(part == "title" for part, _ in described):
        return describe(described)
    if len(pairs) > 2 and not any(part for part, _ in pairs):
        raise RecordError("the text has labels, but none that marks a title")
    return describe([*described, ("title", "".join(lines[:1])), ("note", " ".join(lines[1:]))])


def _from_tagged(lines: list[str]) -> Record:
    rows: list[tuple[str, list[str]]] = []
    for line in lines:
        if match := _TAGGED.fullmatch(line):
            rows.append((match[1], [match[2]]))
        elif re.fullmatch(r"\d{5}[a-z]{3}.{12,16}", line):
            rows.append(("LDR", [line]))
        elif rows and line[0].isspace():
            rows[-1][1].append(line.strip())
    leader, fields = "", []
    for tag, pieces in rows:
        data = " ".join(pieces)
        if tag == "LDR":
            leader = data
        elif tag.startswith("00"):
            fields.append(Field(tag, data.replace("\\", " ")))
        else:
            fields.append(_tagged_field(tag, data))
    return from_fields(leader, fields)


def _tagged_field(tag: str, data: str) -> Field:
    start = _SUBFIELD_MARK.search(data, 0, 8)
    if not start:
        return Field.of(tag, "  ", ("a", data.strip()))
    indicators = re.sub(r"\D", " ", data[: start.start()].removesuffix(" ")).rjust(2)[:2]
    mark = re.escape(start[0][:-1])
    # Where codes are set off by spaces, "$25.00" is a price and not a subfield.
    spaced = data[start.end() : start.end() + 1] == " "
    _, *parts = re.split(f"{mark}([a-z0-9]){'(?= |$)' if spaced else ''}", data[start.start() :])
    return Field.of(tag, indicators, *zip(parts[::2], map(str.strip, parts[1::2]), strict=True))


def from_grs1(elements: Sequence[Grs1Element]) -> Record:
    """A record from tagSet-G and -M elements, from named ones, or from MARC fields wrapped in GRS-1."""
    leaves = list(_leaves(elements, ()))
    if any(path[0][1] in ("245", "200") for path, _ in leaves):
        return from_fields("", [field for element in elements if (field := _wrapped_field(element))])
    return describe((next(filter(None, map(_grs1_part, reversed(path))), ""), text) for path, text in leaves)


_Tag: TypeAlias = tuple[int | None, int | str]


def _leaves(
    elements: Sequence[Grs1Element], path: tuple[_Tag, ...]
) -> Iterator[tuple[tuple[_Tag, ...], str]]:
    if len(path) > MAX_DEPTH:
        raise RecordError(f"the GRS-1 record is nested deeper than {MAX_DEPTH} levels")
    for kind, tag, content in elements:
        if isinstance(content, str | int):
            yield (*path, (kind, tag)), str(content)
        elif content:
            yield from _leaves(content, (*path, (kind, tag)))


def _grs1_part(tag: _Tag) -> str:
    kind, value = tag
    return part_for(value) if isinstance(value, str) else _GRS1_TAGS.get((kind or 2, value), "")


def _wrapped_field(element: Grs1Element) -> Field | None:
    """A field as Zebra wraps it: the tag holds the indicators, which hold the subfields."""
    tag, leaves = str(element[1]), list(_leaves([element], ()))
    if not (len(tag) == 3 and isinstance(element[1], str) and leaves):
        return None
    if tag.startswith("00"):
        return Field(tag, leaves[0][1])
    names = [[str(value) for _, value in path[1:]] for path, _ in leaves]
    indicators = next((name for name in names[0] if len(name) == 2), "  ").replace("_", " ")
    codes = (next((name for name in path if len(name) == 1), "a") for path in names)
    return Field.of(tag, indicators, *zip(codes, (text for _, text in leaves), strict=True))
