"""What the merge takes in: one member's record, with the copies that the member holds."""

import re
from dataclasses import dataclass

from msgspec import Struct

from merge.marc.record import Record

# An id whose number is not from 001 says where it is from, as in "123~999c".
FIELD_ID = re.compile(r"([^~]+)~([0-9]{3}[0-9a-z])")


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

    @property
    def number(self) -> str:
        """What the source's own catalogue calls the record; empty if it has no number there."""
        if found := FIELD_ID.fullmatch(self.id):
            return found[1]
        own = self.former_id if self.id.startswith("~") else self.id
        return "" if own.startswith("~") else own

    @property
    def former_id(self) -> str:
        """The id that it had before, in release 0.1.0 or while its source was not learned; often empty."""
        numbers = (field.data.strip() for field in self.record.fields("001"))
        return next((number for number in numbers if number != self.id), "")
