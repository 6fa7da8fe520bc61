"""The holdings of an OPAC record. They go by way of OPAC XML, so that both forms mean the same."""

from collections.abc import Iterable
from dataclasses import replace

from broker.targets.connector import Dialect
from broker.targets.text import charset_of
from broker.z3950 import values
from broker.z3950.formats import opac
from merge.formats import xml
from merge.formats.opac import holdings_of
from merge.marc import charsets
from merge.marc.holdings import LAYOUTS, holdings
from merge.marc.load import load
from merge.marc.record import RecordError
from merge.source import Holding


def read_holdings(record: opac.OpacRecord, dialect: Dialect) -> tuple[tuple[Holding, ...], str | None, int]:
    """The holdings, the charset that their text was in, and how many could not be read."""
    shelves = [each for each in record.holdings if isinstance(each, opac.Holding)]
    every = b"\n".join(text for shelf in shelves for text in _texts(shelf) if text)
    charset = charset_of(every, dialect.holdings_charset, likely=dialect.record_charset)
    written = "".join(_as_xml(shelf, charset) for shelf in shelves)
    found = list(tidied(holdings_of(xml.parse(f"<opacRecord><holdings>{written}</holdings></opacRecord>"))))
    lost = record.unreadable
    for each in record.holdings:
        if isinstance(each, values.Record):
            try:
                marc = load(
                    each.data, charset=dialect.holdings_charset or dialect.record_charset, unimarc=False
                )
            except RecordError:
                lost += 1
            else:
                found += holdings(marc, LAYOUTS["marc21"], dialect.privacy.named_subfields("852"))
    return tuple(found), charset, lost


def tidied(copies: Iterable[Holding]) -> tuple[Holding, ...]:
    """Some systems join branch and collection in one element, with a spaced hyphen."""

    def parted(copy: Holding) -> Holding:
        branch, joined, collection = copy.library.partition(" - ")
        return replace(copy, library=branch, location=collection) if joined and not copy.location else copy

    return tuple(map(parted, copies))


def _texts(shelf: opac.Holding) -> list[bytes | None]:
    return [
        *_shelf(shelf).values(),
        *(text for copy in shelf.circulation_data for text in _copy(copy).values()),
        *map(_volume, shelf.volumes),
    ]


def _shelf(shelf: opac.Holding) -> dict[str, bytes | None]:
    return {
        "localLocation": shelf.local_location or shelf.nuc_code,
        "shelvingLocation": shelf.shelving_location,
        "callNumber": shelf.call_number,
        "publicNote": shelf.public_note,
        "enumAndChron": shelf.enum_and_chron,
    }


def _copy(copy: opac.Circulation) -> dict[str, bytes | None]:
    return {
        "availableNow": b"%d" % copy.available_now,
        "availabilityDate": copy.availability_date,
        "restrictions": copy.restrictions,
        "itemId": copy.item_id,
        "enumAndChron": copy.enum_and_chron,
        "temporaryLocation": copy.temporary_location,
    }


def _volume(volume: opac.Volume) -> bytes:
    return (volume.enum_and_chron or b"").strip() or b" ".join(
        filter(None, (volume.enumeration, volume.chronology))
    )


def _as_xml(shelf: opac.Holding, charset: str | None) -> str:
    def leaves(parts: dict[str, bytes | None]) -> str:
        return "".join(
            xml.leaf(name, charsets.decode(data, charset) if charset else data.decode())
            for name, data in parts.items()
            if data
        )

    return xml.branch(
        "holding",
        leaves(_shelf(shelf)),
        xml.branch("volumes", *(leaves({"volume": _volume(each)}) for each in shelf.volumes)),
        xml.branch(
            "circulations",
            *(xml.branch("circulation", leaves(_copy(each))) for each in shelf.circulation_data),
        ),
    )
