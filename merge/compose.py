"""The merged record: the best member's record, with everyone's numbers, links and holdings.

Provenance is an 035 `(source)id` whose source is the $a of an 852. Every source gets an 852, and an
inherited 035 that would pass for provenance is moved to $z, so the two can always be told apart.
"""

from collections.abc import Iterator, Sequence
from itertools import zip_longest

from merge.marc.holdings import to_852
from merge.marc.record import LEADER_LENGTH, MAX_RECORD_BYTES, Field, Record
from merge.match.identifiers import of_field
from merge.source import SourceRecord

# The 003 names the owner of the old 001; 852s are written afresh from the holdings.
_REPLACED = frozenset({"001", "003", "852"})
_GAINED = frozenset({"010", "015", "016", "020", "022", "024", "035", "856"})
_FIELD_OVERHEAD = 13  # a directory entry and a terminator
_ROOM = MAX_RECORD_BYTES - LEADER_LENGTH - 2
_NOTE_ROOM = 300
_MAX_ID_LENGTH = 500
_ESSENTIAL = frozenset({"008", "100", "110", "111", "245", "250", "260", "264", "300"})


def compose(records: Sequence[SourceRecord]) -> Record:
    """One valid ISO 2709 record for a cluster. What does not fit is counted in a 599 note."""
    base = records[0]
    prefixes = tuple({f"({each.source})" for each in records})
    own = [
        _demoted(field, prefixes) if field.tag == "035" else field
        for field in base.record.fields()
        if field.tag not in _REPLACED
    ]
    number = Field("001", f"{base.source}:{base.id[:_MAX_ID_LENGTH]}")
    provenance = list(
        dict.fromkeys(Field.of("035", "  ", ("a", f"({r.source}){r.id[:_MAX_ID_LENGTH]}")) for r in records)
    )
    shelves = _shelves(records)
    gained = list(_gains(records, prefixes))
    added = [*provenance, *gained, *(field for shelf in shelves for field in shelf)]
    if _size([number, *own, *added]) > _ROOM:
        own, added = _trimmed(_ROOM - _size([number]), own, provenance, gained, shelves)
    return Record.build(base.record.leader, [number, *_interleaved(own, added)])


def contributors(merged: Record) -> list[tuple[str, str]]:
    """The source and 001 of each record that went into a merged one, the base first."""
    sources = dict.fromkeys(field.first("a") for field in merged.fields("852"))
    numbers = [field.first("a") for field in merged.fields("035")]
    return [
        (source, number[len(source) + 2 :])
        for number in numbers
        for source in sources
        if number.startswith(f"({source})")
    ]


def _demoted(field: Field, prefixes: tuple[str, ...]) -> Field:
    if field.first("a").startswith(prefixes):
        return Field(field.tag, field.data.replace("\x1fa", "\x1fz"))
    return field


def _shelves(records: Sequence[SourceRecord]) -> list[list[Field]]:
    """The 852s of each source."""
    shelves: dict[str, list[Field]] = {}
    for each in records:
        shelf = shelves.setdefault(each.source, [])
        shelf += [to_852(each.source, holding) for holding in each.holdings or (None,)]
    return list(shelves.values())


def _gains(records: Sequence[SourceRecord], prefixes: tuple[str, ...]) -> Iterator[Field]:
    """The standard numbers and links that the base lacks, without local and private subfields."""
    if len(records) == 1:
        return
    present = records[0].record.fields(*_GAINED)
    offered = [
        field for each in records[1:] for field in each.record.fields(*_GAINED) if field not in present
    ]
    if not offered:
        return
    known = {key for field in present for key in _keys(field)}
    for field in offered:
        keys = _keys(field)
        if not known.issuperset(keys) and not field.first("a").startswith(prefixes):
            known.update(keys)
            public = (part for part in field.subfields() if part[0] not in "5689x")
            yield Field.of(field.tag, field.indicators, *public)


def _keys(field: Field) -> list[tuple[str, str]]:
    """What a field would add. A system number other than OCLC's means nothing outside its library."""
    if field.tag == "856":
        return [("link", link.strip()) for link in field.values("u")]
    if field.tag == "010":  # not repeatable
        return [("LCCN", "")] if field.first("a") else []
    if field.tag == "024" and field.first("a"):
        return of_field(field) or [("other", field.first("a").strip())]
    return of_field(field)


def _size(fields: Sequence[Field]) -> int:
    return len("".join([field.data for field in fields]).encode()) + _FIELD_OVERHEAD * len(fields)


def _trimmed(
    room: int, own: list[Field], provenance: list[Field], gained: list[Field], shelves: list[list[Field]]
) -> tuple[list[Field], list[Field]]:
    """Fill the room in order of need. Sources take turns, so that one long run crowds nobody out."""
    room -= _NOTE_ROOM

    def fitting(fields: Sequence[Field]) -> list[Field]:
        nonlocal room
        kept = []
        for field in fields:
            if (size := _size([field])) <= room:
                room -= size
                kept.append(field)
        return kept

    kept_own = fitting([field for field in own if field.tag in _ESSENTIAL])
    holdings = fitting([shelf[0] for shelf in shelves])
    numbers = fitting(provenance)
    kept_own += fitting([field for field in own if field.tag not in _ESSENTIAL])
    extras = fitting(gained)
    holdings += fitting([field for turn in list(zip_longest(*shelves))[1:] for field in turn if field])
    left_out = {
        "holdings": sum(map(len, shelves)) - len(holdings),
        "source record numbers": len(provenance) - len(numbers),
        "identifiers and links": len(gained) - len(extras),
        "fields of the description": len(own) - len(kept_own),
    }
    counts = ", ".join(f"{count} {what}" for what, count in left_out.items() if count)
    note = Field.of("599", "  ", ("a", f"Left out to keep this record within 99,999 bytes: {counts}."))
    places = {id(field): place for place, field in enumerate([*own, *(f for s in shelves for f in s)])}
    for fields in (kept_own, holdings):
        fields.sort(key=lambda field: places[id(field)])
    return kept_own, [*numbers, *extras, *holdings, note]


def _interleaved(own: list[Field], added: list[Field]) -> list[Field]:
    """Put each new field before the first with a higher tag; the cataloguer's own order is kept."""
    waiting = sorted(added, key=lambda field: field.tag)[::-1]
    fields = []
    for field in own:
        while waiting and waiting[-1].tag < field.tag:
            fields.append(waiting.pop())
        fields.append(field)
    return fields + waiting[::-1]
