"""Everything that matching reads from a record. Only records that meet a candidate are described.

A description depends on the record's bytes alone, and never changes. Equal ones match the same records.
"""

import re
from collections.abc import Mapping

from msgspec import Struct, structs

from merge import isbn, vocabulary
from merge.marc.record import Record
from merge.match.carrier import RECORDINGS, Carrier, carrier
from merge.match.dates import Dates, dates
from merge.match.edition import NO_EDITION, Edition, edition
from merge.match.extent import NO_EXTENT, OPEN, Extent, extent, playing_extent
from merge.match.identifiers import issn
from merge.match.likeness import FIRST_SIGN
from merge.match.material import SCALE, Material, material
from merge.match.numbering import part_numbers, series_number
from merge.match.recurring import MAX_STATEMENT, remembered
from merge.match.title import FILLERS, Title, read_title
from merge.text import fold, words

MAX_FIELD_LENGTH = 2000  # of all the fields with one tag

TRADE_WORDS = FILLERS | vocabulary.word_set("trade", "university", "unknown")
_COUNTRIES = {"xx": "", "vp": "", "us": "u", "uk": "k"}
_NO_LANGUAGE = frozenset({"und", "mul", "zxx", "xxx"})
# MARC's withdrawn codes, and ISO 639-2's other code for a language.
_LANGUAGE_ALIASES = {
    "scr": "hrv", "scc": "srp", "mol": "rum", "ron": "rum", "fra": "fre", "deu": "ger", "nld": "dut",
    "zho": "chi", "ces": "cze", "ell": "gre", "fas": "per", "cym": "wel", "nob": "nor", "nno": "nor",
}  # fmt: skip
_NOTHING: frozenset[str] = frozenset()

_A, _C, _V, _Z = (re.compile(f"\x1f{code}([^\x1f\x1e]*)").findall for code in "acvz")
_AB = re.compile("\x1f[ab]([^\x1f\x1e]*)").findall
_PUBLISHERS = re.compile("\x1f[bf]([^\x1f\x1e]*)").findall
_RELATED_ISSNS = re.compile("\x1f[lxy]([^\x1f\x1e]*)").findall
_LANGUAGES = re.compile("[a-z]{3}").findall
_HEIGHT = re.compile(r"(\d{1,3})(?: 1/2| ?x ?\d+)?\.? ?(?:cm|см)").search
_LINK = re.compile("\x1f6(\\d{3})").search
# A name that belongs to one library's copy, such as a former owner's.
_OF_ONE_COPY = re.compile("\x1f(?:5|4fmo|4dnr|eformer owner)").search


class Imprint(Struct, frozen=True, gc=False):
    publisher: frozenset[str]  # the words that are not those of the trade
    place: frozenset[str]
    written: str  # the publishers and then the places, as the record has them


class Names(Struct, frozen=True, gc=False):
    main: str  # the surname in the main entry
    initial: str
    surnames: frozenset[str]
    bodies: frozenset[str]  # the words of every corporate name
    main_entry: str  # the field, for a closer look
    corporate: bool  # whether the main entry is a body or a meeting
    added_bodies: str


class Numbers(Struct, frozen=True, gc=False):
    """What a record says about standard numbers, beside the numbers that identify it."""

    isbns: frozenset[str] = _NOTHING  # but for those of a whole set
    cancelled_isbns: frozenset[str] = _NOTHING
    isbn_volumes: frozenset[str] = _NOTHING
    related_issns: frozenset[str] = _NOTHING
    documents: frozenset[str] = _NOTHING  # government document numbers


class Description(Struct, frozen=True, gc=False):
    level: str  # "serial", "component", "monograph", or empty where the leader leaves it open
    carrier: Carrier
    languages: frozenset[str]
    translated: bool
    title: Title
    other_titles: str  # field 246
    uniform_title: str
    names: Names
    responsible: frozenset[str]  # surnames, and the names in statements of responsibility and performers
    imprint: Imprint
    country: str
    dates: Dates
    edition: Edition
    extent: Extent
    height: int
    series: frozenset[str]
    series_numbers: tuple[tuple[str, ...], ...]
    numbers: Numbers
    material: Material
    other_script: "Description | None"  # the same, read through the record's 880s


_NO_NUMBERS = Numbers()
_NUMBERING = frozenset({"020", "022", "086", "776"})


def describe(record: Record) -> Description:
    tags, bodies = record.parts()
    fields: dict[str, str] = {}
    for tag, data in zip(tags, bodies, strict=True):
        fields[tag] = (f"{fields[tag]}\x1e{data}" if tag in fields else data)[:MAX_FIELD_LENGTH]
    leader = record.leader
    original = None
    if "880" in fields:
        linked: dict[str, str] = {}
        for field in record.fields("880"):
            if link := _LINK(field.data):
                linked.setdefault(link[1], field.data[:MAX_FIELD_LENGTH])
        original = _describe(leader, fields | linked, None) if "245" in linked else None
    described = _describe(leader, fields, original)
    return original if original and not described.title.text else described


def _describe(leader: str, fields: Mapping[str, str], other_script: Description | None) -> Description:
    get = fields.get
    fixed = get("008", "")
    # "3 p. l., 180 p." is often split at the wrong place, as if "l." began the illustrations.
    physical = get("300", "").partition("\x1e")[0][:MAX_STATEMENT].replace("p.\x1fbl.", "p. l.")
    physical = physical.partition("\x1fe")[0].partition(" +")[0]
    statement = " ".join(_A(physical))
    length = extent(statement)
    medium = carrier(leader, fields, physical, length.pages > 0 or length.volumes != 0)
    level = _level(leader[7], fields)
    numbers = _NO_NUMBERS if _NUMBERING.isdisjoint(fields) else _numbers(fields)
    if level == "serial":
        length = NO_EXTENT  # it is whatever had come out when the record was made
    elif medium.content in RECORDINGS:
        length = playing_extent(statement)
    elif len(numbers.isbn_volumes) > 1 and not length.volumes:
        length = structs.replace(length, volumes=OPEN)
    kind = material(leader, medium.content, fields)
    title_field = get("245", "").partition("\x1e")[0]
    title = read_title(SCALE.sub(" ", title_field) if kind.scales else title_field)
    names = _names(fields)
    imprint, date, bracketed = _imprint(fields)
    code = fixed[15:18].rstrip(" |#")
    height = _HEIGHT(physical.partition("\x1fc")[2] or physical)
    series = get("490") or get("440") or get("830", "")
    return Description(
        level,
        medium,
        _languages(fixed[35:38], get("041", "")[:MAX_STATEMENT]),
        get("041", "")[:1] == "1" or "\x1fl" in get("240", "") or "transl" in title.area,
        title,
        get("246", ""),
        fold(" ".join(_A(fields["130"]))) if "130" in fields else "",
        names,
        names.surnames.union(title.statement, kind.performers),
        imprint,
        _COUNTRIES.get(code, code[2:] or code),  # a state's or a province's code ends in its country's letter
        dates(date[:MAX_STATEMENT], bracketed, fixed[6:15]),
        edition(" ".join(_A(fields["250"]))[:MAX_STATEMENT]) if "250" in fields else NO_EDITION,
        length,
        int(height[1]) if height else 0,
        _series(" ".join(_A(series))[:MAX_STATEMENT]) if series else _NOTHING,
        tuple(filter(None, map(series_number, _V(series)))) if series else (),
        numbers,
        kind,
        other_script,
    )


def _level(code: str, fields: Mapping[str, str]) -> str:
    if code in "si":
        return "serial"
    if code in "abd":
        return "component" if code != "d" and "773" in fields else ""
    return "monograph"


def _names(fields: Mapping[str, str]) -> Names:
    get = fields.get
    added, added_bodies = get("700", ""), get("710", "") + get("711", "")
    if added and _OF_ONE_COPY(added):
        added = "".join([field for field in added.split("\x1e") if not _OF_ONE_COPY(field)])
    people = [_person(name[:MAX_STATEMENT]) for name in _A(get("100", "") + added)]
    main, initial = people[0] if "100" in fields and people else ("", "")
    main_body = get("110") or get("111", "")
    bodies = main_body + added_bodies
    return Names(
        main,
        initial,
        frozenset([surname for surname, _ in people if surname]),
        frozenset(words(" ".join(_AB(bodies)))) - FILLERS if bodies else _NOTHING,
        get("100") or main_body,
        "100" not in fields and main_body != "",
        added_bodies,
    )


def _person(name: str) -> tuple[str, str]:
    """The longest word before the comma, and the first letter after it."""
    surname, _, forenames = name.partition(",")
    initial = forenames.lstrip()[:1]
    if name.isascii() and surname.isalpha() and initial.isalpha():
        return surname.lower(), initial.lower()
    return max(words(surname), key=len, default=""), "".join(words(forenames[:4]))[:1]


def _imprint(fields: Mapping[str, str]) -> tuple[Imprint, str, bool]:
    """The imprint, its date, and whether that is in brackets."""
    field = fields["260"].partition("\x1e")[0] if "260" in fields else _publication(fields.get("264", ""))
    if "\x1fb" not in field:  # the publisher may follow the place without a subfield of its own
        field = field.replace(" : ", "\x1fb", 1)
    before, _, date = field.partition("\x1fc")
    date = date or before.rpartition(",")[2]  # some records have no subfields within the imprint
    date = date.partition("\x1fe")[0].partition("\x1ff")[0]
    bracketed = date.lstrip().startswith("[") or before.count("[") > before.count("]")
    named = before if field.count("\x1f") == before.count("\x1f") + 1 else field
    return _places_and_publishers(named[: 2 * MAX_STATEMENT]), date, bracketed


@remembered
def _places_and_publishers(field: str) -> Imprint:
    publishers, places = " ".join(_PUBLISHERS(field))[:MAX_STATEMENT], " ".join(_A(field))[:MAX_STATEMENT]
    return Imprint(_telling(publishers), _telling(places), f"{publishers} {places}")


def _publication(fields: str) -> str:
    """Of RDA's statements, that of publication. The separate copyright date is put where AACR2 has it."""
    statements = fields.split("\x1e")
    chosen = next((data for data in statements if data[1:2] == "1"), statements[0])
    copyrights = [date for data in statements if data[1:2] == "4" and data is not chosen for date in _C(data)]
    return chosen + ("" if "\x1fc" in chosen else "\x1fc") + "".join(f", {date}" for date in copyrights)


@remembered
def _telling(text: str) -> frozenset[str]:
    """The words that name a publisher or a place. An initial is none, but a Han character is."""
    return frozenset([word for word in words(text) if len(word) > 1 or word >= FIRST_SIGN]) - TRADE_WORDS


@remembered
def _series(text: str) -> frozenset[str]:
    name = frozenset(words(text))
    return name - FILLERS - {"series"} or name


def _numbers(fields: Mapping[str, str]) -> Numbers:
    get = fields.get
    valid = [line for line in get("020", "").split("\x1e") if "\x1fa" in line]
    return Numbers(
        frozenset([isbn.identifying(_A(line)[0]) for line in valid if "set" not in line]) - {""},
        frozenset(map(isbn.identifying, _Z(get("020", "")))) - {""},
        _NOTHING.union(*[part_numbers(words(line.replace("\x1fq", " "))) for line in valid]),
        frozenset(map(issn, _RELATED_ISSNS(get("022", "") + get("776", "")))) - {""},
        frozenset(map(fold, _A(get("086", "")))),
    )


@remembered
def _languages(code: str, field: str) -> frozenset[str]:
    texts = _A(field)
    if field.startswith("1"):  # a translation's $a once ran on to name the original's language too
        texts = [text[:3] for text in texts]
    codes = _LANGUAGES(" ".join([code, *texts]).lower())
    return frozenset([_LANGUAGE_ALIASES.get(each, each) for each in codes]) - _NO_LANGUAGE
