"""What each record of an export is, and which books the export holds once later records have had their say.

Records are grouped by a key, which is their number as a search compares it. What one key's books are depends
only on the entries that have the key, and on the holdings records that name it.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from enum import IntEnum
from typing import NamedTuple

from broker.query.keys import RECORD_NUMBER
from broker.targets.lasting_ids import CONTROL_NUMBER, NO_NUMBER, SHARED_NUMBER, digest, number_at
from merge.marc.privacy import Privacy
from merge.marc.record import Field, Record
from merge.marc.structure import assemble

HOLDINGS_KEY = ":"  # starts the key of a holdings record, whose numbers are not those of the books

_HOLDINGS_TYPES, _OTHER_TYPES = "uvxy", "qwz"  # leader/06; the others are community data and classification
_JOINED_TAGS = ("853", "854", "855", "856", "863", "864", "865", "866", "867", "868")


@dataclass(frozen=True, slots=True)
class Rules:
    """What a member's settings say of its records. An index is built again when they change."""

    privacy: Privacy = field(default_factory=Privacy)
    record_number: str = CONTROL_NUMBER


class Kind(IntEnum):
    BOOK = 0
    HOLDINGS = 1
    DELETED = 2
    SUPPRESSED = 3
    AUTHORITY = 4


class Label(NamedTuple):
    kind: Kind
    key: str
    number: str  # as it is written; a later file's record replaces those with the same one
    link: str  # the key of a holdings record's book


class Entry(NamedTuple):
    file: int  # the place of its file in the export's order
    position: int  # rises within a file
    kind: Kind
    number: str
    link: str
    record: Record


def label(record: Record, rules: Rules) -> Label:
    status, type = record.leader[5], record.leader[6]
    if type in _OTHER_TYPES:
        return Label(Kind.AUTHORITY, "", "", "")
    is_holdings = type in _HOLDINGS_TYPES
    kind = Kind.HOLDINGS if is_holdings else Kind.BOOK
    kind = Kind.DELETED if status == "d" else Kind.SUPPRESSED if rules.privacy.hides(record) else kind
    number = record.control("001").strip()
    if is_holdings:
        link = RECORD_NUMBER.of_term(record.control("004"))
        number = number or f"~{link}~{record.control('852')}"
        return Label(kind, HOLDINGS_KEY + number, number, link)
    if "$" in rules.record_number:
        number = number_at(record, rules.record_number) or number
    if not (key := RECORD_NUMBER.of_term(number)):
        key = number = f"~{digest(record)}"
    elif rules.record_number in (SHARED_NUMBER, NO_NUMBER):
        number += f"~{digest(record)}"
    return Label(kind, key, number, "")


def current(entries: Sequence[Entry]) -> list[Entry]:
    """Those of one key's entries that still hold, in order.

    Records of one file that share a number all stand, since some catalogues do repeat numbers.
    """
    standing: dict[str, list[Entry]] = {}
    for entry in sorted(entries, key=lambda each: (each.file, each.position)):
        same = standing.setdefault(entry.number, [])
        if entry.kind is Kind.DELETED or (same and same[-1].file != entry.file):
            same.clear()
        if entry.kind in (Kind.BOOK, Kind.HOLDINGS):
            same.append(entry)
    return sorted((each for same in standing.values() for each in same), key=lambda each: each[:2])


def with_holdings(book: Record, holdings: Sequence[Record]) -> Record:
    """The book with the fields of its holdings records, as if they had been exported inside it."""
    if not holdings:
        return book
    own = book.fields()
    present = set(own)
    more = [each for record in holdings for each in _holdings_fields(record) if each not in present]
    return assemble(book.leader, [*own, *more])


def _holdings_fields(record: Record) -> Iterator[Field]:
    """An 852 for each item, or else for each place, which then says what volumes are held."""
    volumes = "; ".join(filter(None, (each.first("a") for each in record.fields("866"))))
    items = [
        Field.of("852", "", ("3", each.first("3")), ("p", each.first("p"))).data
        for each in record.fields("876")
    ]
    for place in record.fields("852"):
        held = Field.of("852", "", ("3", "" if place.first("3") else volumes)).data
        yield from (Field("852", place.data + item) for item in items or [held])
    yield from record.fields(*_JOINED_TAGS)
