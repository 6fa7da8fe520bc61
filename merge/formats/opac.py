"""OPAC records in the XML form that YAZ reads and writes: a MARCXML record, then its holdings."""

from collections.abc import Iterator
from dataclasses import replace

from merge.formats import xml
from merge.formats.marcxml import to_marcxml
from merge.formats.xml import branch, leaf
from merge.marc.holdings import availability, merged_holdings
from merge.marc.record import Record
from merge.source import Holding


def to_opac_xml(record: Record) -> bytes:
    """A merged record with a holding for each 852; the member's id is the `nucCode`."""
    holdings = "".join(_holding(*held) for held in merged_holdings(record))
    return (
        b"<opacRecord><bibliographicRecord>%s</bibliographicRecord><holdings>%s</holdings></opacRecord>"
        % (
            to_marcxml(record),
            holdings.encode(),
        )
    )


def _holding(source: str, holding: Holding) -> str:
    circulation = ""
    if holding.available is not None:  # a circulation record must say yes or no, so "unknown" has none
        circulation = branch(
            "circulation",
            f'<availableNow value="{holding.available:d}"/>',
            leaf("availabilityDate", holding.due),
            leaf("itemId", holding.item_id),
            '<renewable value="0"/><onHold value="0"/>',
        )
    return branch(
        "holding",
        leaf("nucCode", source),
        leaf("localLocation", holding.library),
        leaf("shelvingLocation", holding.location),
        leaf("callNumber", holding.call_number),
        leaf("publicNote", "; ".join(filter(None, (holding.status, holding.note)))),
        leaf("enumAndChron", holding.volume),
        branch("circulations", circulation),
    )


def holdings_of(root: xml.Element) -> Iterator[Holding]:
    """A holding for each circulation record, or one for a location that has none."""
    for element in xml.children(root, "holdings", "holding"):
        note = xml.text(element, "publicNote")
        status, _, rest = note.partition("; ")  # some systems have nowhere else to put the status
        available = availability(status)
        volumes = (xml.text(volume) for volume in xml.children(element, "volumes", "volume"))
        shelf = Holding(
            library=xml.text(element, "localLocation"),
            location=xml.text(element, "shelvingLocation"),
            call_number=xml.text(element, "callNumber"),
            volume=xml.text(element, "enumAndChron") or ", ".join(filter(None, volumes)),
            status="" if available is None else status,
            available=available,
            note=note if available is None else rest,
        )
        copies = [_copy(shelf, copy) for copy in xml.children(element, "circulations", "circulation")]
        yield from copies or [shelf]


def _copy(shelf: Holding, copy: xml.Element) -> Holding:
    flags = (flag.get("value") or xml.text(flag) for flag in xml.children(copy, "availableNow"))
    said = next(flags, "").lower()
    status = xml.text(copy, "restrictions")  # where FOLIO puts it
    available = availability(status) if status else shelf.available
    if said and not (status and available is False):
        available = said in ("1", "true")
    return replace(
        shelf,
        location=xml.text(copy, "temporaryLocation") or shelf.location,
        volume=xml.text(copy, "enumAndChron") or shelf.volume,
        item_id=xml.text(copy, "itemId"),
        status=status or shelf.status,
        available=available,
        # Older versions of YAZ misspell this element.
        due=xml.text(copy, "availabilityDate") or xml.text(copy, "availabiltyDate"),
    )
