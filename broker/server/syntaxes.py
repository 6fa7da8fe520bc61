"""A merged record in each record syntax."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

from broker.server.capabilities import BRIEF, ELEMENT_SETS, FULL, SYNTAXES, XML_SCHEMAS, XML_SYNTAXES
from broker.z3950 import oids, values
from broker.z3950.diagnostics import Bib1, DiagnosticError
from broker.z3950.formats import grs1, opac, summary, sutrs
from broker.z3950.values import External
from merge.formats.brief import brief
from merge.formats.display import display
from merge.formats.dublin_core import to_dublin_core
from merge.formats.marcxml import to_marcxml
from merge.formats.mods import to_mods
from merge.formats.opac import to_opac_xml
from merge.formats.text import describe_holding, to_text
from merge.marc.holdings import merged_holdings
from merge.marc.record import Record
from merge.marc.write import encode_losslessly, to_iso2709, to_unimarc
from merge.source import Holding

_TAGSET_M, _TAGSET_G, _LOCAL_TAGS = 1, 2, 3
_XML_WRITERS = {"marcxml": to_marcxml, "mods": to_mods, "dc": to_dublin_core, "opac": to_opac_xml}
SCHEMAS = {other.lower(): name for name, others in XML_SCHEMAS.items() for other in (name, *others)}


@dataclass(frozen=True, slots=True)
class Form:
    """How the origin wants records. Any of `syntaxes` will do, the first best; none leaves it open."""

    syntaxes: tuple[str, ...] = ()
    elements: str | None = None
    schema: str | None = None
    or_any_syntax: bool = False


def writer(form: Form, charset: str) -> Callable[[Record], External]:
    """The function that puts a record in this form, or `DiagnosticError` if there is none."""
    elements, schema = form.elements or FULL, form.schema
    if schema is None and elements.lower() in SCHEMAS:
        elements, schema = FULL, elements
    accepted = (*form.syntaxes, *(SYNTAXES if form.or_any_syntax or not form.syntaxes else ()))
    if not any(each in SYNTAXES for each in accepted):
        raise DiagnosticError(Bib1.UNSUPPORTED_SYNTAX, accepted[0])
    syntax = next((each for each in accepted if each in (XML_SYNTAXES if schema else SYNTAXES)), None)
    if form.schema and (syntax is None or form.schema.lower() not in SCHEMAS):
        raise DiagnosticError(Bib1.UNSUPPORTED_SCHEMA, form.schema)
    if syntax is None or elements.upper() not in ELEMENT_SETS:
        raise DiagnosticError(Bib1.INVALID_ELEMENT_SET, form.elements or "")

    def write(record: Record) -> External:
        record = brief(record) if elements.upper() == BRIEF else record
        if syntax in XML_SYNTAXES:
            return External(syntax, _XML_WRITERS[SCHEMAS[(schema or "marcxml").lower()]](record))
        return _WRITERS[syntax](record, charset)

    return write


def _text(text: str, charset: str) -> bytes | None:
    return encode_losslessly(text, charset) if text else None


def _sutrs(record: Record, charset: str) -> External:
    return sutrs.write(b"\n".join(encode_losslessly(line, charset) for line in to_text(record).split("\n")))


def _opac(record: Record, charset: str) -> External:
    holdings = tuple(_holding(source, holding, charset) for source, holding in merged_holdings(record))
    return opac.write(opac.OpacRecord(values.Record(oids.MARC21, to_iso2709(record, charset)), holdings))


def _holding(source: str, holding: Holding, charset: str) -> opac.Holding:
    copy = opac.Circulation(
        available_now=bool(holding.available),
        availability_date=_text(holding.due, charset),
        item_id=_text(holding.item_id, charset),
    )
    return opac.Holding(
        nuc_code=_text(source, charset),
        # Many clients show this alone, so it always says who holds the copy.
        local_location=_text(holding.library or source, charset),
        shelving_location=_text(holding.location, charset),
        call_number=_text(holding.call_number, charset),
        public_note=_text("; ".join(filter(None, (holding.status, holding.note))), charset),
        enum_and_chron=_text(holding.volume, charset),
        # A circulation record must say yes or no, so a copy of unknown availability has none.
        circulation_data=() if holding.available is None else (copy,),
    )


def _summary(record: Record, charset: str) -> External:
    shown = display(record)
    call_numbers = (holding.call_number for _, holding in merged_holdings(record))
    return summary.write(
        summary.Summary(
            title=encode_losslessly(shown.title, charset),
            author=_text(next(iter(shown.authors), ""), charset),
            call_number=_text(next(filter(None, call_numbers), ""), charset),
            record_type=record.leader[6].encode(),
            bibliographic_level=record.leader[7].encode(),
            format=(shown.format.encode(),),
            publication_place=_text(shown.place, charset),
            publication_date=_text(shown.year, charset),
            target_system_key=_text(record.control("001"), charset),
            abstract=_text(shown.summary, charset),
        )
    )


def _grs1(record: Record, charset: str) -> External:
    return grs1.write(
        grs1.Element(tag_type, tag, encode_losslessly(text, charset))
        for tag_type, tag, texts in _elements(record)
        for text in texts
        if text
    )


def _elements(record: Record) -> Iterator[tuple[int, int | str, tuple[str, ...]]]:
    shown = display(record)
    yield _TAGSET_M, 14, (record.control("001"),)  # localControlNumber
    yield _TAGSET_G, 1, (shown.title,)
    yield _TAGSET_G, 2, shown.authors
    yield _TAGSET_G, 3, (shown.place,)
    yield _TAGSET_G, 4, (shown.year,)
    yield _TAGSET_G, 6, (shown.summary,)
    yield _TAGSET_G, 17, shown.notes  # description
    yield _TAGSET_G, 20, (shown.language,)
    yield _TAGSET_G, 21, shown.subjects
    yield _TAGSET_G, 22, (shown.format,)  # resourceType
    yield _TAGSET_G, 28, (*shown.isbns, *shown.issns, *(link.url for link in shown.links))
    yield _TAGSET_G, 31, (shown.publisher,)
    yield _LOCAL_TAGS, "edition", (shown.edition,)
    yield _LOCAL_TAGS, "extent", (shown.extent,)
    yield _LOCAL_TAGS, "series", shown.series
    yield _LOCAL_TAGS, "holding", tuple(describe_holding(*held) for held in merged_holdings(record))


_WRITERS: dict[str, Callable[[Record, str], External]] = {
    oids.MARC21: lambda record, charset: External(oids.MARC21, to_iso2709(record, charset)),
    oids.UNIMARC: lambda record, charset: External(oids.UNIMARC, to_unimarc(record, charset)),
    oids.RUSMARC: lambda record, charset: External(oids.RUSMARC, to_unimarc(record, charset)),
    oids.OPAC: _opac,
    oids.SUTRS: _sutrs,
    oids.GRS1: _grs1,
    oids.SUMMARY: _summary,
}
