"""A member's record, whatever its syntax, as MARC 21 with holdings. What arrived decides how it is read."""

import re
from dataclasses import replace

from msgspec import Struct

from broker.targets import opac
from broker.targets.connector import SYNTAXES, Dialect, Evidence
from broker.targets.text import charset_of, text_of
from broker.z3950 import oids, values
from broker.z3950.ber import ProtocolError
from broker.z3950.formats import grs1, summary, sutrs
from broker.z3950.formats import opac as opac_format
from merge.formats import minimal
from merge.formats.recognise import from_xml
from merge.marc.holdings import LAYOUTS, holdings, recognise_layout
from merge.marc.load import inspect, load
from merge.marc.record import END_OF_FIELD, SUBFIELD, Record, RecordError
from merge.source import Holding

_NAMES = {oid: name for name, oid in SYNTAXES.items()}
_UNIMARC = (oids.UNIMARC, oids.RUSMARC)
_XML = re.compile(rb"(?:\xef\xbb\xbf)?\s*<[?!A-Za-z]|\xff\xfe<\0|\xfe\xff\0<")
_SUBFIELD = SUBFIELD.encode()


class Reading(Struct, frozen=True, gc=False):
    record: Record
    holdings: tuple[Holding, ...]
    evidence: Evidence | None = None
    lost_holdings: int = 0


def read(sent: values.Record, dialect: Dialect, *, study: bool = False) -> Reading:
    """Read one record, or raise RecordError. With `study`, also say what it was."""
    if _is_marc(sent):
        return _from_marc(sent, dialect, study)
    try:
        if sent.syntax == oids.OPAC and not _XML.match(sent.data):
            return _from_opac(sent, dialect, study)
        return _bibliographic(sent, dialect, study)
    except ProtocolError as error:
        raise RecordError(f"a malformed {oids.name(sent.syntax or 'untagged')} record: {error}") from None


def holdings_in(record: Record, dialect: Dialect) -> tuple[Holding, ...]:
    """The copies in a record's own fields."""
    layout, tags = LAYOUTS[dialect.holdings], record.parts()[0]
    if not dialect.holdings_known:
        layout = LAYOUTS[recognise_layout([record]) or (dialect.holdings if layout.tag in tags else "marc21")]
    if layout.tag not in tags:
        return ()
    return holdings(record, layout, dialect.privacy.named_subfields(layout.tag))


def _is_marc(sent: values.Record) -> bool:
    return not sent.structured and sent.data[:5].isdigit() and END_OF_FIELD[0] in sent.data


def _bibliographic(sent: values.Record, dialect: Dialect, study: bool) -> Reading:
    data, copies = sent.data, tuple[Holding, ...]()
    if _is_marc(sent):
        return _from_marc(sent, dialect, study)
    if sent.syntax == oids.SUTRS:
        data = sutrs.read(sent)
    if _XML.match(data):
        syntax = oids.XML
        record, copies = from_xml(data, charset=dialect.record_charset)
    elif sent.syntax == oids.GRS1:
        syntax, record = oids.GRS1, _from_grs1(sent, dialect)
    elif sent.syntax == oids.SUMMARY:
        syntax, record = oids.SUMMARY, _from_summary(sent, dialect)
    elif sent.syntax == oids.SUTRS and _SUBFIELD not in data:
        syntax, record = oids.SUTRS, minimal.from_sutrs(text_of(data, dialect.record_charset))
    elif sent.structured and sent.syntax != oids.SUTRS:
        raise RecordError(f"records in the syntax {oids.name(sent.syntax or 'with no name')} cannot be read")
    else:
        return _from_marc(sent._replace(data=data), dialect, study)
    evidence = Evidence(_NAMES.get(syntax, syntax), data) if study else None
    if evidence and syntax in (oids.XML, oids.SUTRS):
        evidence = replace(evidence, charset=charset_of(data, dialect.record_charset))
    return Reading(record, opac.tidied(copies) or holdings_in(record, dialect), evidence)


def _from_marc(sent: values.Record, dialect: Dialect, study: bool) -> Reading:
    unimarc = sent.syntax in _UNIMARC or dialect.unimarc
    charset, guessed = dialect.record_charset, dialect.charset_guessed
    if study:
        found = inspect(sent.data, charset=charset, guessed=guessed, unimarc=unimarc)
        syntax = "rusmarc" if sent.syntax == oids.RUSMARC else "unimarc" if found.unimarc else "marc21"
        record, evidence = found.record, Evidence(syntax, sent.data, found.charset, found.unimarc)
    else:
        record, evidence = load(sent.data, charset=charset, guessed=guessed, unimarc=unimarc), None
    return Reading(record, holdings_in(record, dialect), evidence)


def _from_opac(sent: values.Record, dialect: Dialect, study: bool) -> Reading:
    whole = opac_format.read(sent)
    if whole.bibliographic is None:
        raise RecordError("an OPAC record has holdings but no bibliographic record")
    inner = _bibliographic(whole.bibliographic, dialect, study)
    copies, charset, lost = opac.read_holdings(whole, dialect)
    evidence = inner.evidence and replace(inner.evidence, syntax="opac", holdings_charset=charset)
    return Reading(inner.record, copies or inner.holdings, evidence, lost)


def _from_grs1(sent: values.Record, dialect: Dialect) -> Record:
    def plain(element: grs1.Element) -> minimal.Grs1Element:
        content = element.content
        if isinstance(content, bytes):
            return element.tag_type, element.tag, text_of(content, dialect.record_charset)
        if isinstance(content, tuple) and not isinstance(content, values.External):
            return element.tag_type, element.tag, [plain(each) for each in content]
        return element.tag_type, element.tag, content if type(content) is int else None

    return minimal.from_grs1([plain(each) for each in grs1.read(sent)])


def _from_summary(sent: values.Record, dialect: Dialect) -> Record:
    brief = summary.read(sent)
    parts = {
        "id": brief.target_system_key,
        "title": brief.title,
        "author": brief.author,
        "place": brief.publication_place,
        "date": brief.publication_date,
        "summary": brief.abstract,
    }
    return minimal.describe(
        (part, text_of(data, dialect.record_charset)) for part, data in parts.items() if data
    )
