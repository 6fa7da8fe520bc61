"""OPAC: a bibliographic record with its holdings and their circulation. Fields have the standard's names."""

from dataclasses import dataclass
from typing import Any

from broker.z3950 import oids
from broker.z3950.ber import ProtocolError
from broker.z3950.external import pack, unpack
from broker.z3950.formats.fields import from_plain, to_plain
from broker.z3950.values import External, Record
from broker.z3950.wire.retrieval import as_record


@dataclass(frozen=True, slots=True)
class Volume:
    enumeration: bytes | None = None
    chronology: bytes | None = None
    enum_and_chron: bytes | None = None


@dataclass(frozen=True, slots=True)
class Circulation:
    available_now: bool
    availability_date: bytes | None = None
    available_thru: bytes | None = None
    restrictions: bytes | None = None
    item_id: bytes | None = None
    renewable: bool = False
    on_hold: bool = False
    enum_and_chron: bytes | None = None
    midspine: bytes | None = None
    temporary_location: bytes | None = None


@dataclass(frozen=True, slots=True)
class Holding:
    type_of_record: bytes | None = None
    encoding_level: bytes | None = None
    format: bytes | None = None
    receipt_acq_status: bytes | None = None
    general_retention: bytes | None = None
    completeness: bytes | None = None
    date_of_report: bytes | None = None
    nuc_code: bytes | None = None
    local_location: bytes | None = None
    shelving_location: bytes | None = None
    call_number: bytes | None = None
    shelving_data: bytes | None = None
    copy_number: bytes | None = None
    public_note: bytes | None = None
    reproduction_note: bytes | None = None
    terms_use_repro: bytes | None = None
    enum_and_chron: bytes | None = None
    volumes: tuple[Volume, ...] = ()
    circulation_data: tuple[Circulation, ...] = ()


@dataclass(frozen=True, slots=True)
class OpacRecord:
    """A `Record` among the holdings is a MARC holdings record. `unreadable` counts holdings left out."""

    bibliographic: Record | None
    holdings: tuple[Holding | Record, ...] = ()
    unreadable: int = 0


def read(record: External | Record) -> OpacRecord:
    value = unpack(record, oids.OPAC)
    given = value.get("holdingsData", ())
    holdings = tuple(_read_holding(*each) for each in given if not isinstance(each, ProtocolError))
    bibliographic = as_record(value["bibliographicRecord"]) if "bibliographicRecord" in value else None
    return OpacRecord(bibliographic, holdings, len(given) - len(holdings))


def _read_holding(kind: str, value: Any) -> Holding | Record:
    if kind == "marcHoldingsRecord":
        return as_record(value)
    return from_plain(
        Holding,
        value,
        volumes=tuple(from_plain(Volume, each) for each in value.get("volumes", ())),
        circulation_data=tuple(from_plain(Circulation, each) for each in value.get("circulationData", ())),
    )


def write(record: OpacRecord) -> External:
    value = {
        "bibliographicRecord": record.bibliographic and record.bibliographic.external,
        "holdingsData": [_write_holding(each) for each in record.holdings] or None,
    }
    return pack(oids.OPAC, value)


def _write_holding(holding: Holding | Record) -> Any:
    if isinstance(holding, Record):
        return "marcHoldingsRecord", holding.external
    return "holdingsAndCirc", to_plain(
        holding,
        volumes=[to_plain(each) for each in holding.volumes] or None,
        circulationData=[to_plain(each) for each in holding.circulation_data] or None,
    )
