"""What the merge takes in: one member's record, with the copies that the member holds."""

from dataclasses import dataclass

from msgspec import Struct

from merge.marc.record import Record


@dataclass(frozen=True, slots=True)
class Holding:
    """One copy, or one run of volumes. Text that the catalogue does not give is empty."""

    library: str = ""  # the branch, within the member
    location: str = ""
    call_number: str = ""
    volume: str = ""
    item_id: str = ""
    status: str = ""  # in the catalogue's own words
    available: bool | None = None  # None when the catalogue does not say
    due: str = ""
    note: str = ""


class SourceRecord(Struct, frozen=True, eq=False, gc=False):
    """A record and where it came from. Two are equal only if they are the same object."""

    source: str  # a target id, or a file's name
    id: str  # the source's own 001
    position: int  # in the source's own order, from 1
    record: Record
    holdings: tuple[Holding, ...] = ()
