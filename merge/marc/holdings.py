"""Copies and their availability: read from each system's item fields, and written as the broker's own 852."""

import re
from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache

from merge.marc.record import MAX_FIELD_BYTES, SUBFIELD, Field, Record
from merge.source import Holding
from merge.text import fold


def _listed(text: str) -> tuple[str, ...]:
    return tuple(re.split(r",\s+", text))


_AVAILABLE = _listed(
    """available, in, on shelf, checked in, not checked out, not charged, reshelving, check shelves,
    disponible, verfugbar"""
)
_UNAVAILABLE = _listed(
    """unavailable, not available, not for loan, out, checked out, checkedout, charged, on loan, due, missing,
    long missing, lost, aged to lost, declared lost, claimed returned, withdrawn, discard, damaged, held,
    on hold, on holdshelf, on holds shelf, awaiting pickup, awaiting delivery, paged, in transit, intransit,
    in process, in repair, repair, bindery, at bindery, on order, billed, indisponible, en pret,
    ausgeliehen"""
)
# Symphony has no status: a copy that is away is given one of these as its current location.
_SYMPHONY_AWAY = _listed("reserves, holds, inprocess, ill, cataloging, inshipping, longovrdue")
_MAX_PART = 240  # characters, so that every part of a holding fits one field in any script


@dataclass(frozen=True, slots=True)
class Layout:
    """Where a system puts its items. Each part lists subfield codes, whose values are joined."""

    tag: str
    library: str = ""
    location: str = ""
    call_number: str = ""
    volume: str = ""
    item_id: str = ""
    status: str = ""
    due: str = ""  # a copy with a due date is out
    note: str = ""
    available: tuple[str, ...] = _AVAILABLE  # whole statuses, in any case
    unavailable: tuple[str, ...] = _UNAVAILABLE  # or their first words
    otherwise_out: bool = False  # any other status means that the copy is out, and not that nothing is known
    # Subfields that are 0 while a copy can be lent, each with what any other number means.
    flags: tuple[tuple[str, str], ...] = ()
    signatures: tuple[str, ...] = ()  # sets of subfields, any of which marks a field as being in this layout


# Where two layouts share a tag, the one with the more particular signature comes first.
LAYOUTS = {
    "marc21": Layout("852", "a", "bc", "khijm", volume="3", item_id="p", note="z"),
    "koha": Layout(
        *("952", "b", "c", "o"),
        volume="h",
        item_id="p",
        status="k",
        due="q",
        note="z",
        flags=(("0", "Withdrawn"), ("1", "Lost"), ("4", "Damaged"), ("7", "Not for loan")),
        signatures=("abp", "aby", "ab9"),
    ),
    # The French recommendation for 995 uses only letters. The flags are those that Koha adds to it.
    "unimarc": Layout(
        *("995", "b", "e", "k"),
        volume="lv",
        item_id="f",
        due="n",
        note="u",
        flags=(
            ("0", "Withdrawn"),
            ("1", "Damaged"),
            ("2", "Lost"),
            ("3", "Withdrawn"),
            ("o", "Not for loan"),
        ),
        signatures=("bk", "bf", "b9"),
    ),
    "alma": Layout("AVA", "q", "c", "d", volume="v", status="e", signatures=("qe",)),
    "aleph": Layout("AVA", "b", "c", "d", status="e", signatures=("be",)),
    "evergreen": Layout("852", "b", "a", "c", item_id="g", status="n", signatures=("bgn",)),
    "polaris": Layout("852", "a", "b", "h", item_id="p", status="r", due="u", signatures=("ar",)),
    "ohiolink": Layout(
        "945", "", "a", "b", status="s", due="d", note="c", available=("n",), otherwise_out=True
    ),
    "sierra": Layout("920", "", "a", "b", status="c", signatures=("abc",)),
    "sudoc": Layout("930", "b", "", "a", signatures=("bj",)),
    "symphony": Layout(
        *("926", "a", "b", "c"),
        status="b",
        available=(*_AVAILABLE, "stacks"),
        unavailable=(*_UNAVAILABLE, *_SYMPHONY_AWAY),
        signatures=("abcd",),
    ),
}
_PLAIN = Layout("")
_SIGNED_TAGS = frozenset(layout.tag for layout in LAYOUTS.values() if layout.signatures)


def recognise_layout(records: Sequence[Record]) -> str | None:
    """The layout whose signature the most records have. It must fit most of the fields with its tag."""
    tags = {tag for record in records for tag in _SIGNED_TAGS.intersection(record.parts()[0])}
    best, most = None, 0
    for name, layout in LAYOUTS.items() if tags else ():
        if layout.signatures and layout.tag in tags:
            fits = [[_is_signed(field, layout) for field in each.fields(layout.tag)] for each in records]
            count = sum(map(any, fits))
            if count > most and 2 * sum(map(sum, fits)) > sum(map(len, fits)):
                best, most = name, count
    return best


def _is_signed(field: Field, layout: Layout) -> bool:
    return any(all(map(field.first, codes)) for codes in layout.signatures)


def availability(status: str, layout: Layout = _PLAIN) -> bool | None:
    """What a status in a catalogue's own words says about borrowing the copy now."""
    if not (said := _comparable(status)):
        return None
    if said in _folded(layout.available):
        return True
    if layout.otherwise_out or any(f"{said} ".startswith(f"{word} ") for word in _folded(layout.unavailable)):
        return False
    return None


@lru_cache(maxsize=256)
def _folded(statuses: tuple[str, ...]) -> Collection[str]:
    return frozenset(map(_comparable, statuses))


def _comparable(status: str) -> str:
    """Some systems' statuses are signs, such as "-" for a copy that is in and "!" for one on hold."""
    return fold(status) or status.strip()


def restated(copy: Holding, available: tuple[str, ...], unavailable: tuple[str, ...]) -> Holding:
    """The copy, given what a library's own statuses mean. An OPAC record may have its status as a note."""
    status, note = (copy.status, copy.note) if copy.status else copy.note.partition("; ")[::2]
    if _comparable(status) in _folded(unavailable):
        return replace(copy, status=status, note=note, available=False)
    if _comparable(status) in _folded(available) and not copy.due:
        return replace(copy, status=status, note=note, available=True)
    return copy


def holdings(record: Record, layout: Layout, hidden: str = "") -> tuple[Holding, ...]:
    """The record's copies, without the text of the subfields whose codes are in `hidden`."""
    if layout.tag not in record.parts()[0]:
        return ()
    found = (_holding(field, layout, hidden) for field in record.fields(layout.tag))
    return tuple(holding for holding in found if holding != Holding())


def _holding(field: Field, layout: Layout, hidden: str) -> Holding:
    ours = field.tag == "852" and not layout.status and _is_ours(field)
    if any(SUBFIELD + code in field.data for code in hidden):
        # The $x of a broker's own 852 gives only the availability.
        kept = (part for part in field.subfields() if part[0] not in hidden or (ours and part[0] == "x"))
        field = Field.of(field.tag, field.indicators, *kept)

    def part(codes: str) -> str:
        return " ".join(" ".join(field.values(codes)).split()) if codes else ""

    if ours:
        source, holding = from_852(field)
        return replace(holding, library=holding.library or source)
    status, due = part(layout.status), part(layout.due)
    available = availability(status, layout)
    flags = [(part(code).lstrip("-"), meaning) for code, meaning in layout.flags]
    if raised := dict.fromkeys(meaning for flag, meaning in flags if flag.isdigit() and flag.strip("0")):
        status, available = status if status and not available else ", ".join(raised), False
    elif not status and {flag.isdigit() for flag, _ in flags if flag} == {True}:
        available = True
    if due and not (status and available):
        available = False
    return Holding(
        library=part(layout.library),
        location=part(layout.location),
        call_number=part(layout.call_number),
        volume=part(layout.volume),
        item_id=part(layout.item_id),
        status=status,
        available=available,
        due=due,
        note=part(layout.note),
    )


_LABELLED = re.compile("(Status|Due|Note): (.*)", re.DOTALL)
_AVAILABILITY = {True: "available", False: "unavailable", None: ""}


def _is_ours(field: Field) -> bool:
    """Whether an 852 has the circulation notes of `to_852`, as another broker's or an export's does."""
    return field.first("x") in ("available", "unavailable") or any(map(_LABELLED.match, field.values("z")))


def to_852(source: str, holding: Holding | None) -> Field:
    """A member's copy; with no holding, just the fact that the member has the title.

    852 has no subfields for circulation, so status and due date are labelled public notes.
    """
    if holding is None:
        return Field.of("852", "  ", ("a", source))
    parts = (
        ("a", source),
        ("3", holding.volume),
        ("b", holding.library),
        ("c", holding.location),
        ("h", holding.call_number),
        ("p", holding.item_id),
        ("x", _AVAILABILITY[holding.available]),
        ("z", holding.status and f"Status: {holding.status}"),
        ("z", holding.due and f"Due: {holding.due}"),
        ("z", f"Note: {holding.note}" if _LABELLED.match(holding.note) else holding.note),
    )
    field = Field.of("852", "  ", *parts)
    if len(field.data.encode()) < MAX_FIELD_BYTES:
        return field
    return Field.of("852", "  ", *((code, value[:_MAX_PART]) for code, value in parts))


def from_852(field: Field) -> tuple[str, Holding]:
    """The source and holding that `to_852` wrote."""
    notes = {}
    for value in field.values("z"):
        match = _LABELLED.match(value)
        notes[match[1] if match else "Note"] = match[2] if match else value
    return field.first("a"), Holding(
        library=field.first("b"),
        location=field.first("c"),
        call_number=field.first("h"),
        volume=field.first("3"),
        item_id=field.first("p"),
        status=notes.get("Status", ""),
        available={"available": True, "unavailable": False}.get(field.first("x")),
        due=notes.get("Due", ""),
        note=notes.get("Note", ""),
    )


def merged_holdings(record: Record) -> list[tuple[str, Holding]]:
    """Each source and holding of a merged record."""
    return [from_852(field) for field in record.fields("852")]
