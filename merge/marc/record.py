"""The one record type: MARC 21 in UTF-8, kept as ISO 2709 bytes until a field is asked for.

A `Record` is always sound: valid UTF-8, a true leader and directory, fields stored in directory order.
Bytes from outside become one only through `merge.marc.load`, which sees to that.
"""

from collections import deque
from collections.abc import Callable, Iterable, Sequence
from functools import lru_cache
from operator import itemgetter
from typing import NamedTuple, TypeAlias

from msgspec import Struct

SUBFIELD = "\x1f"
END_OF_FIELD = b"\x1e"
END_OF_RECORD = b"\x1d"
LEADER_LENGTH = 24
MAX_FIELD_BYTES = 9_999
MAX_RECORD_BYTES = 99_999

_USUAL_HEAD = 2_000  # bytes of leader and directory
# The records that were decoded last keep their fields, which take several times the room of the bytes.
# That is enough for a search's records to be decoded once, and needs no caller to free anything.
_DECODED_SLOTS = 2_000
_SLOT_BYTES = 4_096  # a larger record takes more slots
_DELIMITERS = str.maketrans("\x1d\x1e\x1f", "   ")

Parts: TypeAlias = tuple[Sequence[str], Sequence[str]]  # the tags and, in step with them, the fields' data


class RecordError(ValueError):
    """A record cannot be read or written; the message gives the cause."""


class Field(NamedTuple):
    """A control field's value, or a data field's two indicators and its delimited subfields."""

    tag: str
    data: str

    @classmethod
    def of(cls, tag: str, indicators: str, *subfields: tuple[str, str]) -> "Field":
        """Make a data field. Empty subfields are left out, and a value cannot hold a delimiter."""
        parts = (f"{SUBFIELD}{code}{value.translate(_DELIMITERS)}" for code, value in subfields if value)
        return cls(tag, indicators + "".join(parts))

    @property
    def is_control(self) -> bool:
        return self.tag.startswith("00")

    @property
    def indicators(self) -> str:
        return self.data[:2]

    def subfields(self) -> list[tuple[str, str]]:
        return [(part[0], part[1:]) for part in self.data.split(SUBFIELD)[1:] if part]

    def values(self, codes: str) -> list[str]:
        """The values of the subfields with any of these codes, in the field's order."""
        return [part[1:] for part in self.data.split(SUBFIELD)[1:] if part and part[0] in codes]

    def first(self, code: str) -> str:
        """The first subfield with this code, or an empty string."""
        return self.data.partition(SUBFIELD + code)[2].partition(SUBFIELD)[0]


class Record(Struct, eq=False, gc=False):
    """An immutable MARC 21 record."""

    raw: bytes
    _parts: Parts | None = None

    @classmethod
    def build(cls, leader: str, fields: Iterable[Field]) -> "Record":
        """Write fields under a leader, whose structural positions are set here."""
        return cls(pack(leader[:9] + "a" + leader[10:], ((tag, data.encode()) for tag, data in fields)))

    @property
    def leader(self) -> str:
        return self.raw[:LEADER_LENGTH].decode("ascii")

    def parts(self) -> Parts:
        """The cheapest way through a record."""
        if (parts := self._parts) is None:
            head, *bodies, _ = self.raw.decode().split("\x1e")
            self.keep_parts(parts := (tags_of(head), bodies))
        return parts

    def keep_parts(self, parts: Parts) -> None:
        """Keep the decoded fields until enough other records have been decoded."""
        self._parts = parts
        for _slot in range(0, len(self.raw), _SLOT_BYTES):
            _decoded.append(self)
            _decoded.popleft()._parts = None

    def fields(self, *tags: str) -> list[Field]:
        """The fields with these tags, or all of them, in the record's order."""
        pairs = zip(*self.parts(), strict=True)
        return [Field(tag, data) for tag, data in pairs if not tags or tag in tags]

    def control(self, tag: str) -> str:
        """The data of the first field with this tag, or an empty string."""
        tags, bodies = self._parts or self.parts()
        return bodies[tags.index(tag)] if tag in tags else ""

    def first(self, tag: str, code: str) -> str:
        """A subfield of the first field with this tag, or an empty string."""
        return Field(tag, self.control(tag)).first(code)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Record) and self.raw == other.raw

    def __hash__(self) -> int:
        return hash(self.raw)

    def __repr__(self) -> str:
        return f"<Record {self.control('001')!r} {self.first('245', 'a')!r}>"


_decoded = deque([Record(b"")] * _DECODED_SLOTS)


def tags_of(head: str) -> Sequence[str]:
    """The tags in a leader and directory."""
    if LEADER_LENGTH + 12 < len(head) < _USUAL_HEAD:
        return _tag_reader(len(head))(head)
    return [head[at : at + 3] for at in range(LEADER_LENGTH, len(head), 12)]


@lru_cache(maxsize=256)
def _tag_reader(length: int) -> Callable[[str], Sequence[str]]:
    return itemgetter(*[slice(at, at + 3) for at in range(LEADER_LENGTH, length, 12)])


def pack(leader: str, fields: Iterable[tuple[str, bytes]]) -> bytes:
    """ISO 2709 bytes for fields that are already encoded."""
    directory, bodies, offset = [], [], 0
    for tag, data in fields:
        length = len(data) + 1
        if length > MAX_FIELD_BYTES:
            raise RecordError(f"field {tag} has {length} bytes; ISO 2709 allows {MAX_FIELD_BYTES}")
        directory.append(f"{tag}{length:04}{offset:05}")
        bodies.append(data)
        offset += length
    base = LEADER_LENGTH + 12 * len(directory) + 1
    total = base + offset + 1
    if total > MAX_RECORD_BYTES:
        raise RecordError(f"the record has {total} bytes; ISO 2709 allows {MAX_RECORD_BYTES}")
    leader = leader.ljust(LEADER_LENGTH)
    head = f"{total:05}{leader[5:10]}22{base:05}{leader[17:20]}4500{''.join(directory)}"
    return END_OF_FIELD.join([head.encode("ascii", "replace"), *bodies, END_OF_RECORD])
