"""What the merge takes in: one member's record, with the copies that the member holds."""

import re
from dataclasses import dataclass

from msgspec import Struct

from merge.marc.record import Record

# A number with the subfield that it is from, as in "123~999c", or with a digest that tells its records apart.
QUALIFIED_ID = re.compile(r"(?P<number>[^~]+)~(?:(?P<place>[0-9A-Z]{3}[0-9a-z])|[0-9a-f]{12})")
_STAND_IN = re.compile(r"~|record-[0-9a-f]{12}")  # how a 001 begins that the broker gave to a record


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
    id: str  # lasting, and unique in the source; most often the 001
    position: int  # in the source's own order, from 1
    record: Record
    holdings: tuple[Holding, ...] = ()
    as_of: str = ""  # the day of the export or harvest that the holdings are from; empty if they are live

    @property
    def number(self) -> str:
        """What the source's own catalogue calls the record; empty if it has no number there."""
        if found := QUALIFIED_ID.fullmatch(self.id):
            return found["number"]
        own = self.former_id if self.id.startswith("~") else self.id
        return "" if _STAND_IN.match(own) else own

    @property
    def former_id(self) -> str:
        """The id that it had before, in release 0.1.0 or while its source was not learned; often empty."""
        own = self.record.control("001").strip()
        return "" if own == self.id else own
