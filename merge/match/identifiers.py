"""Standard numbers, each in one spelling. Cancelled and invalid ones ($z, $y) are never read."""

import re
from collections.abc import Callable, Iterator
from itertools import compress, cycle
from operator import mul

from merge import isbn
from merge.marc.record import Field, Record

Identifier = tuple[str, str]  # the scheme and the number

MAX_IDENTIFIERS = 100  # read from one record
SHORTEST_PUBLISHERS_NUMBER = 3  # digits
PUBLISHERS_NUMBER = "publisher's number"
PLATE_NUMBER = "plate number"

_ISSN = re.compile(r"(?<!\d)(\d{4})[- ]?(\d{3}[\dX])(?!\d)", re.ASCII)
_OCLC = re.compile(r"\s*(?:\(OCoLC\)\s*(?:oc[mnl]7?(?=\d{8})|oc[mn]|on)?|oc[mn])\s*0*([1-9]\d*)\s*", re.I)
_LCCN = re.compile(r"([a-z]{0,3})(?:(\d{2}|\d{4})-(\d{1,6})|(\d{10}|\d{8}))(?!\d)", re.ASCII)
_BARCODE = re.compile(r"0?(\d{12,13}|M\d{9})", re.ASCII)
_LABEL = re.compile(r"^\D{2,}")
_DIGITS = re.compile("[0-9]+").findall
_SUFFIX = re.compile(r"\d-?([a-z])\W*$").search
_DOI = re.compile(r"10\.\d{4,9}/\S+")
_DOI_LINK = re.compile(r"doi\.org/(10\.\d{4,9}/[^\s\x1f]+)")


def _check_11(stem: str) -> str:
    return "0123456789X"[-sum(map(mul, map(int, stem), range(len(stem) + 1, 1, -1))) % 11]


def issn(text: str) -> str:
    found = _ISSN.search(text.upper())
    if not found or found[2][3] != _check_11(found[1] + found[2][:3]) or found[0].strip("0- ") == "":
        return ""
    return f"{found[1]}-{found[2]}"


def _isbns(field: Field) -> Iterator[Identifier]:
    return (("ISBN", isbn.identifying(value)) for value in field.values("a"))


def _issns(field: Field) -> Iterator[Identifier]:
    yield "ISSN", issn(field.first("a"))


def _lccns(field: Field) -> Iterator[Identifier]:
    if found := _LCCN.match(field.first("a").replace(" ", "").lower()):
        number = found[4] or found[2] + found[3].zfill(6)
        if number.strip("0"):
            yield "LCCN", found[1] + number


def _system_numbers(field: Field) -> Iterator[Identifier]:
    if found := _OCLC.fullmatch(field.first("a")):
        yield "OCLC", found[1]


def _superseded(field: Field) -> Iterator[Identifier]:
    # Outside OCLC's own records, 019 is a local field with other contents.
    return (("OCLC", value.strip().lstrip("0")) for value in field.values("a") if value.strip().isdigit())


def _national(field: Field) -> Iterator[Identifier]:
    agency = field.first("2").strip().lower()
    for value in field.values("a"):
        number = "".join(filter(str.isalnum, value.partition("(")[0])).upper()
        if len(number.lstrip("0")) > 3:
            yield f"national number ({agency})" if agency else "national number", number


def _other(field: Field) -> Iterator[Identifier]:
    value = field.first("a")
    if found := _DOI.search(value):
        yield "DOI", found[0].lower().rstrip(".")
    elif field.data[:1] in ("1", "2", "3") or not field.first("2"):
        yield _barcode(value)


def _barcode(text: str) -> Identifier:
    """A UPC, an ISMN and an ISBN are all EANs, and are given in 13 digits."""
    found = _BARCODE.fullmatch(text.upper().replace("-", "").replace(" ", "").partition("(")[0])
    number = found[1].replace("M", "9790").zfill(13) if found else ""
    if number.startswith(("978", "979")) and not number.startswith("9790"):
        return "ISBN", isbn.identifying(number)
    valid = len(set(number)) > 1 and not sum(map(mul, map(int, number), cycle((1, 3)))) % 10
    return "ISMN" if number.startswith("9790") else "EAN", number if valid else ""


def _publishers_numbers(field: Field) -> Iterator[Identifier]:
    """Only the digits and a letter that closes them count, as the label's name and prefix come and go."""
    value = field.first("a").partition("(")[0][:100]
    if (barcode := _barcode(_LABEL.sub("", value)))[1]:
        yield barcode
    elif len(digits := "".join(_DIGITS(value)).lstrip("0")) >= SHORTEST_PUBLISHERS_NUMBER:
        suffix = _SUFFIX(value)
        scheme = PLATE_NUMBER if field.data[:1] == "2" else PUBLISHERS_NUMBER
        yield scheme, digits + (suffix[1].lower() if suffix else "")


def _links(field: Field) -> Iterator[Identifier]:
    # A second indicator of 1 or 2 links to another version, or to something related.
    if field.data[1:2] == "0" and (found := _DOI_LINK.search(field.data)):
        yield "DOI", found[1].lower().rstrip(".")


_READERS: dict[str, Callable[[Field], Iterator[Identifier]]] = {
    "010": _lccns,
    "015": _national,
    "016": _national,
    "019": _superseded,
    "020": _isbns,
    "022": _issns,
    "024": _other,
    "028": _publishers_numbers,
    "035": _system_numbers,
    "856": _links,
}
IDENTIFYING = frozenset({*_READERS, "003"})  # the tags that are read


def of_field(field: Field) -> list[Identifier]:
    reader = _READERS.get(field.tag)
    return [found for found in reader(field) if found[1]] if reader else []


def identifiers(record: Record) -> tuple[Identifier, ...]:
    """The record's valid standard numbers, in its own order."""
    tags, bodies = record.parts()
    numbered = compress(zip(tags, bodies, strict=True), map(_READERS.__contains__, tags))
    found = [each for tag, data in numbered for each in _READERS[tag](Field(tag, data)) if each[1]]
    if record.control("003").strip() == "OCoLC" and (
        own := _OCLC.fullmatch("(OCoLC)" + record.control("001"))
    ):
        found.append(("OCLC", own[1]))
    return tuple(dict.fromkeys(found))[:MAX_IDENTIFIERS]
