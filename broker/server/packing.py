"""Response records into messages of the agreed size, with or without segmentation."""

import math
from dataclasses import dataclass

from broker.z3950 import codec, oids
from broker.z3950.diagnostics import Bib1, Diagnostic
from broker.z3950.values import Fragment, Record, ResponseRecord, Surrogate

# The standard counts only the records' own bytes, but origins size their buffers by the agreed number.
_RECORD_WRAPPING = 48
_MESSAGE_WRAPPING = 32
_FRAGMENT_WRAPPING = 28
SMALLEST_FRAGMENT = 64


@dataclass(frozen=True, slots=True)
class Sizes:
    message: int
    exceptional: float  # the largest record that may be sent at all
    alone: bool = False  # one record was asked for, so it may pass `message`
    segments: float = 1  # messages in all, the response among them
    fragments: bool = False
    reserved: int = 0  # of each message, for its reference id and the like

    @property
    def capacity(self) -> int:
        return self.message - self.reserved - _MESSAGE_WRAPPING

    def fragment(self, database: str | None) -> int:
        """How much of a record one segment carries."""
        return self.capacity - _wrapping(database) - _FRAGMENT_WRAPPING


class Packer:
    """Takes records in order until one is refused. Full segments gather in `segments`, the rest in `last`."""

    def __init__(self, sizes: Sizes) -> None:
        self.segments: list[tuple[ResponseRecord, ...]] = []
        self.last: list[ResponseRecord] = []
        self.count = 0
        self._sizes = sizes
        self._spare = sizes.segments - 1
        self._free = sizes.capacity

    @property
    def room(self) -> float:
        """About how many more bytes of records could be taken."""
        return self._free + self._spare * self._sizes.message

    def add(self, record: Record | Surrogate) -> bool:
        sizes = self._sizes
        if isinstance(record, Record):
            length = len(record.data)
            if length > sizes.exceptional:
                record = _in_place_of(record, Bib1.RECORD_EXCEEDS_MAXIMUM_SIZE)
            elif sizes.fragments and _size(record) > sizes.capacity:
                return self._add_in_fragments(record)
            elif length > sizes.message and not sizes.alone:
                record = _in_place_of(record, Bib1.RECORD_EXCEEDS_MESSAGE_SIZE)
        if self.last and _size(record) > self._free:
            if self._spare < 1:
                return False
            self._next_segment()
        self._put(record)
        self.count += 1
        return True

    def _add_in_fragments(self, record: Record) -> bool:
        step = self._sizes.fragment(record.database)
        pieces = math.ceil(len(record.data) / step)
        if pieces > self._sizes.segments:
            return self.add(_in_place_of(record, Bib1.SEGMENTS_MAY_NOT_FIT))
        if pieces > self._spare + (not self.last):
            return False
        for index in range(pieces):
            if self.last:
                self._next_segment()
            self._put(_fragment(record, index * step, (index + 1) * step))
        self.count += 1
        return True

    def _put(self, record: ResponseRecord) -> None:
        self.last.append(record)
        self._free -= _size(record)

    def _next_segment(self) -> None:
        self.segments.append(tuple(self.last))
        self.last, self._free = [], self._sizes.capacity
        self._spare -= 1


def _fragment(record: Record, start: int, end: int) -> Fragment:
    """In the Fragment syntax: under the record's own identifier, a piece would pass for a broken record."""
    left = max(len(record.data) - end, 0)
    value = {
        "realSyntax": None if start else record.syntax,
        "remainingOctets": left,
        "fragment": record.data[start:end],
    }
    data = codec.encode("fragment.Fragment", value)
    if not start:
        return Fragment("starting", data, oids.FRAGMENT, record.database)
    return Fragment("intermediate" if left else "final", data, oids.FRAGMENT)


def _in_place_of(record: Record, condition: Bib1) -> Surrogate:
    return Surrogate(Diagnostic(condition, str(len(record.data))), record.database)


def _wrapping(database: str | None) -> int:
    return _RECORD_WRAPPING + len((database or "").encode(errors="replace"))


def _size(record: ResponseRecord) -> int:
    own = record.diagnostic.addinfo.encode(errors="replace") if isinstance(record, Surrogate) else record.data
    return len(own) + _wrapping(record.database)
