"""Copies and their availability: read from each system's item fields, and written as the broker's own 852."""

import re
from dataclasses import dataclass, replace

from merge.marc.record import MAX_FIELD_BYTES, Field, Record
from merge.source import Holding
from merge.text import fold

_AVAILABLE = tuple(
    re.split(
        r",\s+",
        """available, in, on shelf, checked in, not checked out, not charged, reshelving,
        disponible, verfugbar""",
    )
)
_UNAVAILABLE = tuple(
    re.split(
        r",\s+",
        """unavailable, not available, out, checked out, checkedout, charged, on loan, due, missing, lost,
        withdrawn, discard, damaged, held, on hold, on holdshelf, on holds shelf, in transit, intransit,
        in process, in repair, on order, billed, indisponible, en pret, ausgeliehen""",
    )
)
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
    otherwise: bool | None = None  # what any other status means
    flags: str = ""  # subfields that are 0 while a copy can be lent


LAYOUTS = {
    "marc21": Layout("852", "a", "bc", "khijm", volume="3", item_id="p", note="z"),
    "unimarc": Layout("995", "b", "e", "k", volume="lv", item_id="f", due="n", note="u"),
    "aleph": Layout("AVA", "b", "c", "d", status="e"),
    "alma": Layout("AVA", "q", "c", "d", volume="v", status="e"),
    "evergreen": Layout("852", "b", "a", "c", item_id="g", status="n"),
    "koha": Layout("952", "b", "c", "o", volume="h", item_id="p", due="q", note="z", flags="0147"),
    "ohiolink": Layout("945", "", "a", "b", status="s", due="d", note="c", available=("n",), otherwise=False),
    "polaris": Layout("852", "a", "b", "h", item_id="p", status="r", due="u"),
    "sierra": Layout("920", "", "a", "b", status="c"),
    "sudoc": Layout("930", "b", "", "a"),
    "symphony": Layout(
        "926", "a", "b", "c", status="b", unavailable=(*_UNAVAILABLE, "reserves"), otherwise=True
    ),
}
_PLAIN = Layout("")


def availability(status: str, layout: Layout = _PLAIN) -> bool | None:
    """What a status in a catalogue's own words says about borrowing the copy now."""
    if not (said := fold(status)):
        return None
    if any(said == fold(word) for word in layout.available):
        return True
    if any(f"{said} ".startswith(f"{fold(word)} ") for word in layout.unavailable):
        return False
    return layout.otherwise


def holdings(record: Record, layout: Layout) -> tuple[Holding, ...]:
    if layout.tag not in record.parts()[0]:
        return ()
    found = (_holding(field, layout) for field in record.fields(layout.tag))
    return tuple(holding for holding in found if holding != Holding())


def _holding(field: Field, layout: Layout) -> Holding:
    def part(codes: str) -> str:
        return " ".join(" ".join(field.values(codes)).split()) if codes else ""

    if field.tag == "852" and not layout.status and _is_ours(field):
        source, holding = from_852(field)
        return replace(holding, library=holding.library or source)
    status, due = part(layout.status), part(layout.due)
    available = availability(status, layout)
    if flags := part(layout.flags).split():
        available = all(flag == "0" for flag in flags)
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
