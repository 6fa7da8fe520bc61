"""Every format that a list of records can be saved in."""

import codecs
import csv
import io
import re
import unicodedata
from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass

from merge.formats import marcxml, mods
from merge.formats.citations import citation_key, to_bibtex, to_ris
from merge.formats.display import clean
from merge.formats.dublin_core import to_dublin_core
from merge.formats.marcjson import to_marcjson
from merge.formats.opac import to_opac_xml
from merge.formats.reference import reference
from merge.formats.text import describe_holding, to_tagged, to_text
from merge.marc.holdings import merged_holdings
from merge.marc.record import Record
from merge.marc.write import to_iso2709, to_unimarc

Writer = Callable[[Iterable[Record]], Iterator[bytes]]
_COLUMNS = """id title authors edition place publisher year language format extent series subjects isbn issn
    links holdings"""
# A spreadsheet set up for semicolons starts a new cell after one, whatever the quotes say.
_AFTER_SEMICOLON = re.compile(r'(;[ "]*)(?=[-=+@])')


@dataclass(frozen=True, slots=True)
class Format:
    label: str
    media_type: str
    extension: str  # without the dot
    write: Writer  # gives the file piece by piece, so that any number of records takes little memory


def _each(one: Callable[[Record], bytes], start: str = "", between: str = "", end: str = "") -> Writer:
    def write(records: Iterable[Record]) -> Iterator[bytes]:
        yield start.encode()
        for index, record in enumerate(records):
            yield (between.encode() if index else b"") + one(record)
        yield end.encode()

    return write


def _xml(one: Callable[[Record], bytes], root: str, namespace: str = "") -> Writer:
    attribute = f' xmlns="{namespace}"' if namespace else ""
    return _each(
        one, f'<?xml version="1.0" encoding="UTF-8"?>\n<{root}{attribute}>\n', "\n", f"\n</{root}>\n"
    )


def _text(one: Callable[[Record], str], between: str = "\n") -> Writer:
    return _each(lambda record: one(record).encode(), between=between)


def _bibtex(records: Iterable[Record]) -> Iterator[bytes]:
    seen: Counter[str] = Counter()
    for record in records:
        key = citation_key(record)
        seen[key] += 1
        yield to_bibtex(record, key if seen[key] == 1 else f"{key}-{seen[key]}").encode() + b"\n"


def _csv(records: Iterable[Record]) -> Iterator[bytes]:
    yield codecs.BOM_UTF8 + csv_line(_COLUMNS.split())  # without the mark, Excel reads a legacy code page
    for record in records:
        cited = reference(record)
        shown = cited.shown
        cells = (
            clean(record.control("001")),
            shown.title,
            cited.names,
            shown.edition,
            shown.place,
            shown.publisher,
            shown.year,
            shown.language,
            shown.format,
            shown.extent,
            shown.series,
            shown.subjects,
            shown.isbns,
            shown.issns,
            [link.url for link in shown.links],
            [describe_holding(*held) for held in merged_holdings(record)],
        )
        yield csv_line(cell if isinstance(cell, str) else " | ".join(cell) for cell in cells)


def csv_line(cells: Iterable[str]) -> bytes:
    line = io.StringIO()
    csv.writer(line).writerow(map(_inert, cells))
    return line.getvalue().encode()


def _inert(cell: str) -> str:
    """The cell with an apostrophe before whatever a spreadsheet could take for a formula."""
    starts_formula = unicodedata.normalize("NFKC", cell[:1]).startswith(("=", "+", "-", "@"))
    return ("'" if starts_formula else "") + _AFTER_SEMICOLON.sub(r"\1'", cell)


FORMATS = {
    "marc": Format("MARC 21", "application/marc", "mrc", _each(lambda record: record.raw)),
    "marc8": Format(
        "MARC 21 in MARC-8", "application/marc", "mrc", _each(lambda one: to_iso2709(one, "marc-8"))
    ),
    "unimarc": Format("UNIMARC", "application/marc", "mrc", _each(to_unimarc)),
    "marcxml": Format(
        "MARCXML", "application/marcxml+xml", "xml", _xml(marcxml.to_marcxml, "collection", marcxml.NAMESPACE)
    ),
    "marcjson": Format("MARC-in-JSON", "application/json", "json", _each(to_marcjson, "[\n", ",\n", "\n]\n")),
    "mods": Format(
        "MODS", "application/mods+xml", "xml", _xml(mods.to_mods, "modsCollection", mods.NAMESPACE)
    ),
    "dc": Format(
        "Dublin Core",
        "application/xml",
        "xml",
        _xml(to_dublin_core, "dcCollection", "info:srw/schema/1/dc-schema"),
    ),
    "opac": Format("OPAC XML", "application/xml", "xml", _xml(to_opac_xml, "opacRecords")),
    "ris": Format("RIS", "application/x-research-info-systems", "ris", _text(to_ris, "\r\n")),
    "bibtex": Format("BibTeX", "application/x-bibtex", "bib", _bibtex),
    "csv": Format("CSV", "text/csv", "csv", _csv),
    "text": Format("Text", "text/plain", "txt", _text(to_text)),
    "tagged": Format("Tagged MARC", "text/plain", "txt", _text(to_tagged)),
}
