"""Simple Dublin Core, in the wrapper that SRU gives it."""

from merge.formats import xml
from merge.formats.display import clean, name
from merge.formats.minimal import describe, part_for
from merge.formats.reference import reference
from merge.marc.record import Record

NAMESPACE = "http://purl.org/dc/elements/1.1/"
_WRAPPER = f'<srw_dc:dc xmlns:srw_dc="info:srw/schema/1/dc-schema" xmlns:dc="{NAMESPACE}">'
_XSI_TYPE = "{http://www.w3.org/2001/XMLSchema-instance}type"
_TYPES = {"audio": "Sound", "music": "Sound", "video": "MovingImage", "image": "StillImage", "map": "Image"}
_TYPES |= {"software": "Software", "object": "PhysicalObject", "kit": "Collection", "archive": "Collection"}


def to_dublin_core(record: Record) -> bytes:
    cited = reference(record)
    shown, creators = cited.shown, cited.authors
    elements = {
        "title": (shown.title, shown.original_title),
        "creator": [name(each.field) for each in creators],
        "contributor": [name(each.field) for each in cited.credits if each not in creators],
        "subject": shown.subjects,
        "description": (shown.summary, *shown.notes),
        "publisher": (shown.publisher,),
        "date": (shown.year,),
        "type": (_TYPES.get(shown.format, "Text"), shown.format),
        "format": (shown.extent,),
        "identifier": (
            *(f"urn:isbn:{number}" for number in shown.isbns),
            *(f"urn:issn:{number}" for number in shown.issns),
            shown.doi and f"https://doi.org/{shown.doi}",
            *(link.url for link in shown.links),
        ),
        "language": (shown.language,),
        "relation": (*shown.series, cited.host.title),
    }
    content = "".join(xml.leaf(f"dc:{tag}", value) for tag, values in elements.items() for value in values)
    return f"{_WRAPPER}{content}</srw_dc:dc>".encode()


def from_element(root: xml.Element) -> Record:
    """The record in or under an element, in simple or qualified Dublin Core."""
    title = next(root.iter("{*}title"), None)
    holder = root if title is None or title is root else title.getparent()
    elements = [] if holder is None else [element for element in holder if xml.name(element)]
    types = {clean(xml.text(each)): _type_of(each) for each in elements if xml.name(each) == "identifier"}
    return describe(((_part(xml.name(element)), xml.text(element)) for element in elements), types)


def _type_of(identifier: xml.Element) -> str:
    stated = identifier.get(_XSI_TYPE) or identifier.get("type") or identifier.get("scheme") or ""
    return stated.rpartition(":")[2].lower()


def _part(tag: str) -> str:
    return "extent" if tag == "format" else part_for(tag)
