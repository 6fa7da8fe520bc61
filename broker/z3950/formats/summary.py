"""Summary: a brief bibliographic record. Fields have the standard's names."""

from dataclasses import dataclass

from broker.z3950 import oids
from broker.z3950.external import pack, unpack
from broker.z3950.formats.fields import from_plain, to_plain
from broker.z3950.values import External, Record


@dataclass(frozen=True, slots=True)
class Summary:
    title: bytes
    author: bytes | None = None
    call_number: bytes | None = None
    record_type: bytes | None = None
    bibliographic_level: bytes | None = None
    format: tuple[bytes, ...] = ()
    publication_place: bytes | None = None
    publication_date: bytes | None = None
    target_system_key: bytes | None = None
    satisfying_element: bytes | None = None
    rank: int | None = None
    document_id: bytes | None = None
    abstract: bytes | None = None


def read(record: External | Record) -> Summary:
    value = unpack(record, oids.SUMMARY)
    return from_plain(Summary, value, format=tuple(each["type"] for each in value.get("format", ())))


def write(summary: Summary) -> External:
    return pack(oids.SUMMARY, to_plain(summary, format=[{"type": each} for each in summary.format] or None))
