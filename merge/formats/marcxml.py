"""MARCXML, written to the letter of its schema and read as loosely as catalogues write it."""

import re

from merge.formats import xml
from merge.marc.load import from_fields
from merge.marc.record import SUBFIELD, Field, Record, RecordError
from merge.marc.structure import mend_leader

NAMESPACE = "http://www.loc.gov/MARC21/slim"
_CONTROL_TAG = re.compile("00[1-9A-Za-z]")
_INDICATORS = frozenset("0123456789abcdefghijklmnopqrstuvwxyz ")
_CODES = {chr(point): xml.escape(chr(point)) for point in range(0x21, 0x7F) if chr(point) not in "@|"}


def to_marcxml(record: Record) -> bytes:
    """One `record` element in UTF-8, with no XML declaration, so that it can go inside another document."""
    controls, others = [], []
    for field in record.fields():
        tag, data = field
        if field.is_control:
            if _CONTROL_TAG.fullmatch(tag):
                controls.append(f'  <controlfield tag="{tag}">{xml.escape(data)}</controlfield>\n')
            continue
        # The schema wants a subfield in every field, and letter tags in one case.
        subfields = field.subfields() if SUBFIELD in data else [("a", data.strip())]
        inner = "".join(
            [
                f'    <subfield code="{_CODES[code]}">{xml.escape(value)}</subfield>\n'
                for code, value in subfields
                if code in _CODES
            ]
        )
        if inner:
            marks = data.partition(SUBFIELD)[0] if SUBFIELD in data else ""
            first, second = (mark if mark in _INDICATORS else " " for mark in marks.ljust(2)[:2])
            tag = tag if tag.islower() else tag.upper()
            others.append(
                f'  <datafield tag="{tag}" ind1="{first}" ind2="{second}">\n{inner}  </datafield>\n'
            )
    leader = f"  <leader>{xml.escape(mend_leader(record.leader))}</leader>\n"
    return f'<record xmlns="{NAMESPACE}">\n{leader}{"".join(controls)}{"".join(others)}</record>'.encode()


def from_marcxml(data: bytes | str) -> Record:
    """The first record of a MARCXML or MarcXchange document, MARC 21 or UNIMARC."""
    return from_element(xml.parse(data))


def from_element(root: xml.Element) -> Record:
    """The first MARC record in or under an element."""
    some_field = next(root.iter("{*}datafield", "{*}controlfield"), None)
    element = None if some_field is None else some_field.getparent()
    if element is None:
        raise RecordError(f"no MARC fields in the XML element <{xml.name(root)}>")
    leader, fields = "", []
    for child in element:
        kind, tag = xml.name(child), (child.get("tag") or "").strip()
        tag = tag.zfill(3) if tag.isdigit() else tag
        if kind == "datafield":
            indicators = "".join((child.get(key) or " ")[0] for key in ("ind1", "ind2"))
            parts = [((part.get("code") or "a")[0], _text(part)) for part in xml.children(child, "subfield")]
            fields.append(Field.of(tag, re.sub(r"[^!-~]|[#_\\]", " ", indicators), *parts))
        elif kind == "controlfield":
            value = child.text or ""
            fields.append(Field(tag, value) if tag.startswith("00") else Field.of(tag, "  ", ("a", value)))
        elif kind == "leader":
            leader = child.text or ""
    return from_fields(leader, fields)


def _text(element: xml.Element) -> str:
    value = "".join(element.itertext()) if len(element) else element.text or ""
    return " ".join(value.split()) if "\n" in value else value
