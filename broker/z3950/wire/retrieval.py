"""Records, their composition, and scan entries."""

from collections.abc import Iterable
from typing import Any

from broker.z3950 import codec, messages, oids
from broker.z3950.ber import ProtocolError
from broker.z3950.diagnostics import Bib1, Diagnostic
from broker.z3950.values import (
    ElementSets,
    External,
    Fragment,
    Record,
    ResponseRecord,
    ScanEntry,
    Surrogate,
)
from broker.z3950.wire import common
from broker.z3950.wire.diagnostics import read_default, read_diagnostics, write_default, write_diagnostics
from broker.z3950.wire.queries import term_octets

_OCTET_STRING = (b"\x04", b"\x24")


def as_record(external: External, database: str | None = None) -> Record:
    """Some targets wrap MARC in an ASN.1 OCTET STRING; it is the same plain record."""
    oid, data, structured = external
    if structured and data.startswith(_OCTET_STRING):
        return Record(oid, codec.decode("build.OCTETS", data), database)
    return Record(oid, data, database, structured)


def read_records(items: Any) -> tuple[ResponseRecord, ...]:
    return tuple(map(_read_record, items))


def _undecodable(what: str, error: ProtocolError) -> Diagnostic:
    return Diagnostic(Bib1.PRESENT_SYSTEM_ERROR, f"undecodable {what}: {error}")


def _read_record(item: Any) -> ResponseRecord:
    if isinstance(item, ProtocolError):
        return Surrogate(_undecodable("record", item))
    kind, value = item["record"]
    database = item.get("name")
    if kind == "retrievalRecord":
        try:
            return as_record(value, database)
        except ProtocolError as error:
            return Surrogate(_undecodable("record", error), database)
    if kind == "surrogateDiagnostic":
        return Surrogate(read_diagnostics([value])[0], database)
    place, piece = kind.removesuffix("Fragment"), value[1]
    if isinstance(piece, External):
        return Fragment(place, piece.data, piece.oid, database)
    return Fragment(place, piece, None, database)


def write_records(records: Iterable[ResponseRecord], version: int) -> list[Any]:
    items = []
    for record in records:
        value: Any
        if isinstance(record, Record):
            value = "retrievalRecord", (record.syntax, record.data, record.structured)
        elif isinstance(record, Surrogate):
            value = "surrogateDiagnostic", write_diagnostics([record.diagnostic], version)[0]
        else:
            common.needs_version_3("a fragment", version)
            tagged = "externallyTagged", External(record.syntax, record.data, record.syntax == oids.FRAGMENT)
            value = (
                f"{record.place}Fragment",
                tagged if record.syntax else ("notExternallyTagged", record.data),
            )
        items.append({"name": record.database, "record": value})
    return items


def read_outcome(apdu: Any) -> dict[str, Any]:
    """The records or diagnostics of a Search or Present response."""
    kind, value = apdu.get("records", ("responseRecords", ()))
    if kind == "responseRecords":
        return {"records": read_records(value)}
    return {
        "diagnostics": (read_default(value),) if kind == "nonSurrogateDiagnostic" else read_diagnostics(value)
    }


def write_outcome(
    response: messages.SearchResponse | messages.PresentResponse, version: int
) -> dict[str, Any]:
    diagnostics = response.diagnostics
    records: Any = None
    if len(diagnostics) > 1 and version >= 3:
        records = "multipleNonSurDiagnostics", write_diagnostics(diagnostics, version)
    elif diagnostics:
        records = "nonSurrogateDiagnostic", write_default(diagnostics[0], version)
    elif response.records or isinstance(response, messages.PresentResponse):
        # Some origins fail on a Present response with no records element, so that one always has it.
        records = "responseRecords", write_records(response.records, version)
    return {"records": records, "numberOfRecordsReturned": 0 if diagnostics else len(response.records)}


def read_element_sets(value: Any) -> ElementSets:
    kind, names = value
    return (
        str(names)
        if kind == "genericElementSetName"
        else tuple((each["dbName"], each["esn"]) for each in names)
    )


def write_element_sets(names: ElementSets) -> Any:
    if isinstance(names, str):
        return "genericElementSetName", names
    return "databaseSpecific", [{"dbName": database, "esn": name} for database, name in names]


def read_composition(apdu: Any) -> dict[str, Any]:
    ranges = tuple(
        (each["startingPosition"], each["numberOfRecords"]) for each in apdu.get("additionalRanges", ())
    )
    found: dict[str, Any] = {"additional_ranges": ranges}
    kind, value = apdu.get("recordComposition", (None, None))
    if kind == "simple":
        found["elements"] = read_element_sets(value)
    elif kind == "complex":
        found["comp_spec"] = common.read_comp_spec(value)
    return found


def write_composition(request: messages.PresentRequest, version: int) -> dict[str, Any]:
    apdu: dict[str, Any] = {}
    if request.additional_ranges:
        common.needs_version_3("additional ranges", version)
        apdu["additionalRanges"] = [
            {"startingPosition": start, "numberOfRecords": count}
            for start, count in request.additional_ranges
        ]
    if spec := request.comp_spec:
        common.needs_version_3("a composition specification", version)
        apdu["recordComposition"] = "complex", common.write_comp_spec(spec)
    elif request.elements is not None:
        apdu["recordComposition"] = "simple", write_element_sets(request.elements)
    return apdu


def read_entries(apdu: Any) -> dict[str, Any]:
    lists = apdu.get("entries", {})
    return {
        "entries": tuple(map(_read_entry, lists.get("entries", ()))),
        "diagnostics": read_diagnostics(lists.get("nonsurrogateDiagnostics", ())),
    }


def _read_entry(entry: Any) -> ScanEntry | Diagnostic:
    if isinstance(entry, ProtocolError):
        return _undecodable("entry", entry)
    kind, value = entry
    if kind == "surrogateDiagnostic":
        return read_diagnostics([value])[0]
    return ScanEntry(term_octets(value["term"]), value.get("globalOccurrences"), value.get("displayTerm"))


def write_entries(response: messages.ScanResponse, version: int) -> dict[str, Any]:
    entries = [_write_entry(entry, version) for entry in response.entries]
    diagnostics = write_diagnostics(response.diagnostics, version)
    lists = {"entries": entries or None, "nonsurrogateDiagnostics": diagnostics or None}
    return {"numberOfEntriesReturned": len(entries), "entries": lists if entries or diagnostics else None}


def _write_entry(entry: ScanEntry | Diagnostic, version: int) -> Any:
    if isinstance(entry, Diagnostic):
        return "surrogateDiagnostic", write_diagnostics([entry], version)[0]
    return "termInfo", {
        "term": ("general", entry.term),
        "displayTerm": entry.display,
        "globalOccurrences": entry.count,
    }
